"""Merged, hidden and uncalculated cells of a workbook."""

import re
import zipfile

import pytest
import xlsxwriter

import optispares as sp
from tests.model import small

pytestmark = pytest.mark.filterwarnings("error")

ITEMS = [["item", "unit_cost", "mtbf_hours", None], ["Radar", 900, 1000], ["Card", 100, 4000]]


def model(path, table, rows, change):
    small.folder(path, **{table: None})
    with xlsxwriter.Workbook(path / f"{table}.xlsx") as book:
        sheet = book.add_worksheet(table.replace("history", "past"))
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(sheet)
    return path


def test_a_formula_that_was_never_calculated(tmp_path):
    path = model(tmp_path, "items", ITEMS, lambda sheet: sheet.write_formula("B2", "=9*100"))
    with pytest.raises(sp.InputError, match="row 2, column unit_cost: the cell's formula has no saved value"):
        sp.read(path)
    with zipfile.ZipFile(path / "items.xlsx") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path / "items.xlsx", "w") as archive:  # as a spreadsheet saves it without calculating
        for name, content in members.items():
            archive.writestr(name, re.sub(rb"<calcPr[^>]*>", b"", content))
    with pytest.warns(sp.ModelWarning) as caught:
        sp.read(path)
    assert "row 2, column unit_cost: the cell's formula is saved with 0" in str(caught[0].message)


def test_a_formula_that_has_its_value(tmp_path):
    path = model(tmp_path, "items", ITEMS, lambda sheet: sheet.write_formula("B2", "=9*100", None, 900))
    small.assert_same(sp.read(path), small.model())


def test_a_merged_quantity_counts_once(tmp_path):
    rows = [["item", "site", "on_hand", "max"], ["Radar", "Depot"], ["Radar", "Base"]]

    def merge(sheet):
        for cells, value in (("C2:C3", 2), ("D2:D3", 9)):
            sheet.merge_range(cells, value)

    with pytest.warns(sp.ModelWarning, match="row 2, column on_hand: the quantity is merged .* counts once"):
        copy = sp.convert(model(tmp_path / "m", "stock", rows, merge), tmp_path / "copy")
        found = sp.read(tmp_path / "m")
    assert found.tables["stock"][["on_hand", "max"]].to_numpy().tolist() == [[2, 9], [0, 9]]
    small.assert_same(sp.read(copy), found)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda sheet: sheet.set_row(2, options={"hidden": True}), "row 3: the row is hidden or filtered out"),
        (lambda sheet: sheet.set_row(1, 0), "row 2: the row is hidden"),
        (lambda sheet: sheet.set_column("B:D", options={"hidden": True}), "are read: 'unit_cost', 'mtbf_hours';"),
    ],
)
def test_what_is_hidden_is_read_with_a_warning(tmp_path, change, words):
    with pytest.warns(sp.ModelWarning, match=words):
        small.assert_same(sp.read(model(tmp_path, "items", ITEMS, change)), small.model())


def test_empty_hidden_rows_and_columns_do_not_matter(tmp_path):
    def hide(sheet):
        sheet.set_row(7, options={"hidden": True})
        sheet.set_column("E:XFD", options={"hidden": True})

    small.assert_same(sp.read(model(tmp_path, "items", ITEMS, hide)), small.model())


def test_a_hidden_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "m.xlsx") as book:
        book.add_worksheet("README")
        sheet = book.add_worksheet("items")
        sheet.write_column(0, 0, ["item", "A"])
        sheet.hide()
    with pytest.warns(sp.ModelWarning, match="sheet items: the sheet is hidden"):
        sp.read(tmp_path / "m.xlsx")
