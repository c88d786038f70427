"""Whether a result may be written to a path."""

import codecs
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from optispares.errors import Fault, InputError
from optispares.output.views import PLAN_COLUMNS
from optispares.tables.cells import as_text
from optispares.tables.companions import is_result_table, is_result_workbook
from optispares.tables.grid import find_header
from optispares.tables.headers import match, meanings, table_named
from optispares.tables.history.sheets import period_columns
from optispares.tables.schema import INPUT_TABLES, ITEMS, PARTS, Table
from optispares.tables.sources import names_a_table, parts_of
from optispares.tables.workbooks import Workbook, is_workbook

FORMS = (".csv", ".json", ".xlsx", ".html")
_DATA_LOST = "this file holds data that is no result of optispares, and it would be lost"
_START_BYTES = 100_000
_RESULT_SHEETS = {"items", "sites", "systems", "stock", "missions", "columns"}  # results have such tables too
_RESULT_COLUMNS = {"unit_cost", "protection_level", "uptime_fraction", "due_out"}  # and these columns of a model


def check_target(
    path: Path, *, forms: Sequence[str] = FORMS, model: Path | None = None, inputs: Iterable[Path] = ()
) -> None:
    """Refuse a path that has the wrong extension, cannot be written, or would change a model or one of `inputs`."""

    def refuse(problem: str, fix: str = "choose another name") -> InputError:
        return InputError(Fault(problem, fix, file=str(path)))

    if path.suffix.lower() not in forms:
        raise refuse("the extension does not name a form that can be written here", f"use {' or '.join(forms)}")
    try:
        problem = _obstacle(path.resolve()) or _loss(path, model, inputs)
    except (OSError, RuntimeError) as error:  # a name too long, or links that go round
        problem = f"cannot be written ({getattr(error, 'strerror', error)})"
    if problem:
        raise refuse(problem)


def _obstacle(path: Path) -> str | None:
    nearest = next(folder for folder in path.parents if folder.exists())  # those below it will be made
    if path.exists() and not path.is_file():
        return "this is a folder" if path.is_dir() else "this is not an ordinary file"
    if not nearest.is_dir():
        return f"{nearest} is not a folder"
    if not os.access(nearest, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        return "there is no permission to write here"
    return None


def _loss(path: Path, model: Path | None, inputs: Iterable[Path]) -> str | None:
    if any(_same(path, each) for each in inputs):
        return "this file is an input, and would be lost"
    if model is not None and _same(path, model):
        return "this is the model, which would be lost"
    if model is not None and model.is_dir():
        if any(_same(path, file) for file in model.iterdir() if names_a_table(file)):
            return "this is one of the model's tables, which would be lost"
        if _same(path.resolve().parent, model) and names_a_table(path.resolve()):
            return "a file of this name would be read as one of the model's tables"
    return _other_model(path.resolve()) or _other_data(path.resolve())


def _other_model(path: Path) -> str | None:
    if path.is_file() and is_workbook(path):
        try:
            book = Workbook(path)
            tables = {table.name for name in book.names if (table := table_named(name))}
            if tables - (_RESULT_SHEETS if is_result_workbook(book) else set()):
                return "this workbook holds a model's tables, which would be lost"
        except InputError:
            return "this workbook cannot be opened to see whether it holds a model"
    if names_a_table(path) and path.parent.is_dir():
        beside = [file for file in path.parent.iterdir() if names_a_table(file) and file.is_file()]
        if path in beside and _is_input(path):
            return "this is one of a model's tables, which would be lost"
        if any(table_named(file.stem) in (ITEMS, PARTS) and _is_input(file) for file in beside):
            return "a file of this name would be read as a table of the model in that folder"
    return None


def _other_data(path: Path) -> str | None:
    """Of the files that hold a table, only an earlier result or plan may be written over."""
    if not path.is_file():
        return None
    if is_workbook(path):
        book = Workbook(path)
        is_data = not is_result_workbook(book) and any(book.grid(name).rows for name in book.names)
    elif path.suffix.lower() == ".html":
        page = path.read_bytes()
        is_data = b"<table" in page.lower() and b'id="result"' not in page
    else:
        is_data = path.suffix.lower() in (".csv", ".xlsx") and _is_foreign_text(path)
    return _DATA_LOST if is_data else None


def check_csv_target(path: Path, header: list[str]) -> None:
    """The last word on a CSV file in our own spelling, once it is known what is to replace it."""
    old = _header(path) if path.is_file() else header
    if old != header and not _is_result(old) and any(_may_be_read_as(table, old) for table in INPUT_TABLES.values()):
        raise InputError(Fault(_DATA_LOST, "choose another name", str(path)))


def _is_foreign_text(path: Path) -> bool:
    """A result's CSV has a byte-order mark, and a header in our own spelling that is not all a model's."""
    with path.open("rb") as stream:
        start = stream.read(_START_BYTES)
    if not re.search(rb"[,;\t|]|\n\s*\S|<t", start) or _is_result(header := _header(path)):
        return False
    is_ours = start.startswith(codecs.BOM_UTF8) and all(
        re.fullmatch("[a-z][a-z0-9_]*(?::.*)?", each) for each in header
    )
    has_times = any((each := match(ITEMS, name)) and each.column.kind == "duration" for name in header)
    is_input = has_times or {"item", "date"} <= set(header)  # no result gives an item's times or its history
    return not is_ours or is_input or all(match(ITEMS, name) for name in header)


def _header(path: Path) -> list[str]:
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        return re.split("[,;]", stream.readline(_START_BYTES).strip().replace('"', ""))


def _is_result(header: list[str]) -> bool:
    """Even if a spreadsheet has saved it again."""
    return header == PLAN_COLUMNS or is_result_table(header)


def _may_be_read_as(table: Table, header: list[str]) -> bool:
    """Whether the header names what the table's rows are about, and gives some number, date or parent of it."""
    columns = {each.column for name in header for each in meanings(table, name)}
    has_subject = any(column.required and column.kind == "name" for column in columns)
    has_values = any(column.numeric or column.name in ("date", "parent") for column in columns)
    return has_subject and (has_values or bool(period_columns(table, header)))


def _is_input(file: Path) -> bool:
    """Whether a file that is named as a table is one, and not an earlier result or plan."""
    try:
        if is_workbook(file) and is_result_workbook(Workbook(file)):
            return False
        table = table_named(file.stem)
        rows = parts_of(file, None)[0].load(table).rows
    except InputError:
        return True
    _, width, top = find_header(rows, table)
    if not width or not table or rows[top] == PLAN_COLUMNS:
        return False
    given = {each.column.key for cell in rows[top] if (each := match(table, as_text(cell))) and each.column.numeric}
    return bool(given - _RESULT_COLUMNS) or not is_result_table(rows[top])


def _same(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)
