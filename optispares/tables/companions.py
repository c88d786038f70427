"""What lies beside a model's tables without being one: plans, results and READMEs."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from optispares.errors import InputError
from optispares.tables import advice, headers
from optispares.tables.cells import as_text
from optispares.tables.grid import TITLE_ROWS, find_header
from optispares.tables.schema import PLAN, listing
from optispares.tables.sources import Part, explaining
from optispares.tables.workbooks import Workbook, is_workbook

_SIGNATURES = ("Written by optispares", "작성: optispares")  # on the first sheet of a result workbook
# The sheets by which a result workbook is read back, in each language. Released names stay, so that old files open.
_RESULT_SHEETS = {
    "summary": ("summary", "요약"),
    "plan": ("plan", "재고계획"),
    "plan_by_site": ("planbysite", "부대별재고계획"),
    "items": ("items", "품목별내역"),
    "points": ("points", "지점별내역"),
}
_NO_SITES = {"Units short", "Left out", "기대 부족수량", "제외 사유"}  # headers of what csp and float write
_READ_ME = re.compile(r"readme\w*|license|guide|about|설명|안내")
_PLAN_NAMES = [headers.squeeze(name) for name in (PLAN.name, *listing(PLAN.names))]
_LARGE_BYTES = 2_000_000
# Each table that `--out` can write under the name of one of a model's has all the headers of one of these.
_RESULT_HEADERS = (
    {"bought", "backorders"},
    {"supply_availability"},
    {"ebo"},
    {"mission", "due"},
    {"header", "read_as"},
    {"bound", "gap"},
    {"protection", "units_short"},
    {"left_out"},
    {"name", "from", "to", "units", "cost"},
    {"on_hand", "buy", "cost"},
    {"on_hand", "surplus", "value"},
    {"name", "site", "stock", "order_quantity", "reorder_point"},
    {"observed_per_year"},
    {"replenishment", "material"},
    {"fill_rate", "backorders"},
    {"availability", "backorders"},
)


def is_result_table(header: Iterable[Any]) -> bool:
    spelt = set(map(as_text, header))
    return any(marks <= spelt for marks in _RESULT_HEADERS)


def result_sheet(name: str) -> str | None:
    """The table that a result workbook holds under this name, if it is one that is read back."""
    return next((table for table, names in _RESULT_SHEETS.items() if headers.squeeze(name) in names), None)


def is_signature(text: str) -> bool:
    return text.startswith(_SIGNATURES)


def marks_no_sites(header: str) -> bool:
    return header in _NO_SITES


def is_result_workbook(book: Workbook) -> bool:
    summaries = (book.grid(name) for name in book.names if result_sheet(name) == "summary")
    return any(is_signature(as_text(row[0])) for grid in summaries for row in grid.rows if row)


def is_read_me(name: str) -> bool:
    return bool(_READ_ME.fullmatch(headers.squeeze(name)))


def is_plan_name(name: str) -> bool:
    return headers.squeeze(name) in _PLAN_NAMES


def holds_unused_data(part: Part, sites: Collection[str]) -> bool:
    """Whether a file or sheet that is no table has something in it, and is no plan, result or README."""
    if is_read_me(part.name) or is_plan_name(part.name):
        return False
    named_as_plan = bool(re.search(r"(?<![a-z])plans?(?![a-z])|계획", part.name.casefold()))
    try:
        rows = _first_rows_of_file(part) if part.suffix else part.load(PLAN).rows[:TITLE_ROWS]
    except InputError:
        return not named_as_plan
    if rows is None:
        return False
    _, width, top = find_header(rows, PLAN)
    if not width or is_result_table(rows[top]):
        return False
    may_be_stock = not named_as_plan and advice.about_sheet(part.name, ["stock"])  # which looks just like a plan
    return bool(may_be_stock) or not _is_plan(rows[top], sites)


def _first_rows_of_file(part: Part) -> list[list[Any]] | None:
    """None for a result workbook. Of a large file, which may be anything, only the first line is read."""
    with explaining(path := Path(part.file)):
        if is_workbook(path) and is_result_workbook(Workbook(path)):
            return None
        if path.stat().st_size <= _LARGE_BYTES:
            return part.load(PLAN).rows[:TITLE_ROWS]
        with path.open(encoding="utf-8-sig", errors="replace") as stream:
            return [re.split("[,;\t]", stream.readline(10_000))]


def _is_plan(header: list[Any], sites: Collection[str]) -> bool:
    """A long table under our own headers, or a grid of the model's sites."""
    texts = [text for text in map(as_text, header) if text and not headers.means_total(text)]
    own = {match.column.key for text in texts if (match := headers.match(PLAN, text)) and not match.is_new}
    columns = [text for text in texts[1:] if text not in sites]
    return {"item", "stock"} <= own or (len(columns) <= 1 and len(texts) - len(columns) > 1)
