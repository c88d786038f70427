"""Parts lists whose hierarchy is in their layout mean what the same list with parents means."""

import random

import pytest
import xlsxwriter

import optispares as sp
from tests.model import small

pytestmark = pytest.mark.filterwarnings("error")


def tree(seed):
    """Rows of depth, parent, item and quantity, in the order of an indented list."""
    rng, branch, rows = random.Random(seed), ["Jet"], []
    for number in range(12):
        depth = [0, 0, 1, 2][number] if number < 4 else rng.randint(0, len(branch) - 1)
        rows.append((depth, branch[depth], f"P{number}", rng.randint(1, 4)))
        branch[depth + 1 :] = [f"P{number}"]
    return rows


def links(model):
    return model.tables["structure"][["parent", "item", "quantity"]].to_numpy().tolist()


def folder(path, **tables):
    return small.folder(path / "m", **{"items": None, "structure": None} | tables)


@pytest.mark.parametrize("step", ["  ", "    ", "\t", "\xa0\xa0", "\u3000", "..", "--", ". ", "· ", "│ "])
@pytest.mark.parametrize("line", ["{0},{1},5,900", "5,{0},{1},900", '"{0}",{1},5,900'])
def test_indented_names(tmp_path, step, line):
    rows = tree(step)
    header = line.format("Part Number", "Qty").replace("5", "Price").replace("900", "mtbf_hours")
    end = "\r" if step == "    " else "\n"
    text = end.join([header, *(line.format(step * depth + item, count) for depth, _, item, count in rows)])
    path = folder(tmp_path, parts=text)
    assert links(sp.read(path)) == [list(row[1:]) for row in rows]
    if step == "  ":
        assert links(sp.read(sp.convert(path, tmp_path / "copy.xlsx"))) == [list(row[1:]) for row in rows]


def test_names_indented_by_their_cells_format(tmp_path):
    rows, path = tree(1), folder(tmp_path)
    with xlsxwriter.Workbook(path / "parts.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["품번", "수량", "단가", "MTBF(시간)"])
        for number, (depth, _, item, count) in enumerate(rows, 1):
            sheet.write_row(number, 0, [item, count, 1.234, 900], book.add_format({"indent": depth}))
    assert links(sp.read(path)) == [list(row[1:]) for row in rows]


@pytest.mark.parametrize(
    ("names", "words", "parents"),
    [
        (["A", " B", "C"], "row 3.* uneven", ["Jet", "Jet", "Jet"]),
        (["A", "    B", "  C"], "row 4.* uneven", ["Jet", "Jet", "Jet"]),
        (["A", " B", " C", "D"], "row 3.* taken as a part of the row above", ["Jet", "A", "A", "Jet"]),
        (["A", "ㄴB", "C"], "row 3.* taken as a part of the row above", ["Jet", "A", "Jet"]),
    ],
)
def test_a_doubtful_indentation_is_pointed_out(tmp_path, names, words, parents):
    text = "item,unit_cost,mtbf_hours\n" + "".join(f"{name},5,900\n" for name in names)
    with pytest.warns(sp.ModelWarning, match=words):
        assert [link[0] for link in links(sp.read(folder(tmp_path, parts=text)))] == parents


@pytest.mark.parametrize("names", [["A", "-501", "-502"], ["  8", "  9", " 10", "100"], ["  A", "  B"]])
def test_what_is_no_indentation(tmp_path, names):
    text = "item,unit_cost,mtbf_hours\n" + "".join(f"{name},5,900\n" for name in names)
    assert links(sp.read(folder(tmp_path, parts=text))) == [["Jet", name.strip(), 1] for name in names]


@pytest.mark.parametrize("has_own_row", [False, True])
def test_a_parent_that_is_written_once(tmp_path, has_own_row):
    rows, lines, before = sorted(list(row[1:]) for row in tree(2)), ["Assembly,Component,Qty"], None
    for parent, item, count in rows:
        lines += [f"{parent},,"] * (has_own_row and parent != before)
        lines.append(f"{parent if parent != before and not has_own_row else ''},{item},{count}")
        before = parent
    items = "item,unit_cost,mtbf_hours\n" + "".join(f"{item},5,900\n" for _, item, _ in rows)
    with pytest.warns(sp.ModelWarning, match="is blank, and is taken to be as above"):
        assert links(sp.read(folder(tmp_path, items=items, bom="\n".join(lines)))) == rows


def test_a_heading_with_no_part_number_is_a_label(tmp_path):
    text = "Level,Part No,Description,Qty,Price,mtbf_hours\n1,,Drive group,2,,\n2,D,Drum,1,3,900\n1,G,Gear,1,3,400\n"
    with pytest.warns(sp.ModelWarning, match="label.*'Drive group'"):
        found = links(sp.read(folder(tmp_path, parts=text)))
    assert found == [["Jet", "Drive group", 2], ["Drive group", "D", 1], ["Jet", "G", 1]]


def test_rows_of_systems_take_no_parent_from_above(tmp_path):
    fleet = small.TABLES["fleet"] + "Van,Base,2,100\n"
    structure = "parent,item\n,Jet\nJet,Radar\n,Van\nVan,Card\n"
    model = sp.read(small.folder(tmp_path, fleet=fleet, structure=structure))
    assert links(model) == [["Jet", "Radar", 1], ["Van", "Card", 1]]


def test_an_indented_list_that_is_the_whole_model(tmp_path):
    (tmp_path / "x.csv").write_text("Part No,Qty,Price\nA,2,5\n  B,3,1\n  C,1,1\nD,1,4\n")
    assert [link for link in links(sp.read(tmp_path / "x.csv")) if link[0] == "A"] == [["A", "B", 3], ["A", "C", 1]]
