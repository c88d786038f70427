"""A file's or a sheet's cells, and the table that lies among them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optispares.errors import Fault, InputError
from optispares.tables import advice, headers, limits, units
from optispares.tables.cells import as_text, decimal_marks, is_blank, may_mark_thousands, quoted
from optispares.tables.schema import HISTORY, PLAN, Table, listing
from optispares.tables.schema.histories import PARTS_OF_EVENTS
from optispares.tables.sheets import Sheet, listed

TITLE_ROWS = 100  # how far down the header is looked for
_FOOT_ROWS = 5
_OF_EVENTS = set(map(headers.squeeze, listing(PARTS_OF_EVENTS)))


@dataclass(frozen=True)
class Marks:
    """What a spreadsheet knows of its cells besides their values. Rows and columns count from 0."""

    merged: tuple[tuple[int, int, int], ...] = ()  # first row, last row and column; the value is in each of the rows
    hidden_rows: tuple[int, ...] = ()
    hidden_columns: tuple[range, ...] = ()
    is_hidden: bool = False
    zero_formulas: tuple[tuple[int, int], ...] = ()  # whose 0 may stand for a value that was never calculated
    first_grouped_row: int | None = None  # in the sheet's outline
    indents: Mapping[tuple[int, int], int] = field(default_factory=dict)  # of the cell's format


@dataclass(frozen=True, eq=False)
class Grid:
    file: str  # as messages name it
    rows: list[list[Any]]  # from row 1; they may differ in length
    delimiter: str | None = None  # None in a workbook, and "" in a text file of one column
    notes: tuple[Fault, ...] = ()
    marks: Marks = field(default_factory=Marks)

    def head(self) -> "Grid":
        """The rows among which the header is."""
        return replace(self, rows=self.rows[: TITLE_ROWS + 5])


def refuse_oversize(file: str, height: int, width: int) -> None:
    sizes = ((height, limits.ROWS, "rows"), (width, limits.COLUMNS, "columns"), (height * width, limits.CELLS, "cells"))
    for size, limit, unit in sizes:
        if size > limit:
            fix = "delete stray cells far from the table, or split the model"
            raise InputError(Fault(f"{size:,} {unit} are above the limit of {limit:,}", fix, file))


def find_header(rows: list[list[Any]], table: Table | None) -> tuple[float, int, int]:
    """The row that names most of the table's columns, or else the widest: that count, its width, and its index."""
    best = (0.0, 0, 0)
    for index, row in enumerate(rows[:TITLE_ROWS]):
        filled = [place for place, cell in enumerate(row) if not is_blank(cell)]
        known = _columns_named([row[place] for place in filled[:200]], table) if table else 0.0
        # A row with as many known names as an earlier one wins only against a title, which stands alone.
        width = filled[-1] + 1 if filled else 0
        alone = sum(not is_blank(cell) for cell in rows[best[2]]) <= 1
        if known > best[0] or (known == best[0] and width > best[1] and (alone or not known)):
            best = (known, width, index)
    return best


def _columns_named(cells: list[Any], table: Table) -> float:
    """A trade name counts for a little less than our own, since a title or a site may be called Part or Base."""
    texts = {cell for cell in cells if isinstance(cell, str) and len(cell) < 100}
    texts = texts if table.user_headers else {text for text in texts if not text.replace(".", "").isdigit()}
    matches = [match for text in texts if (match := headers.match(table, text))]
    if table.name == PLAN.name and "item" not in {match.column.key for match in matches}:
        matches = [match for match in matches if not match.is_new]  # the sites of a grid
        matches = matches if len(matches) > 1 else []  # a title such as Stock
    if len(cells) == 1 and all(match.is_new for match in matches):
        return 0.5 * len(matches)  # it may be a title, or a site named Base in a list of one column
    if not matches and table.name == HISTORY.name and any(headers.squeeze(text) in _OF_EVENTS for text in texts):
        return 0.4
    own = {match.column.key for match in matches if not match.is_new}
    return len(own) + 0.99 * len({match.column.key for match in matches} - own)


def rows_above(grid: Grid, sheet: Sheet) -> list[Fault]:
    """A note for rows above the header that look like data rather than a title."""

    def is_data(row: list[Any]) -> bool:
        texts = [as_text(cell) for cell in row if not is_blank(cell)]
        wide = len(texts) >= max(2, 0.75 * len(sheet.headers)) and not texts[0].startswith("#")
        return wide and any(text.replace(".", "").isdigit() for text in texts)

    problem = f"the row lies above the header in row {sheet.header_row}, and is not read"
    return listed(
        [number for number, row in enumerate(grid.rows[: (sheet.header_row or 1) - 1], 1) if is_data(row)],
        lambda number: Fault(problem, "if it is data, move it below the header", grid.file, number),
    )


def sheet_of(grid: Grid, table: Table) -> Sheet:
    """`cells_under_header`, of a grid that is known to hold the table."""
    known, width, top = find_header(grid.rows, table)
    if not width and any(not is_blank(cell) for row in grid.rows for cell in row):
        raise InputError(Fault(f"there is no header in the first {TITLE_ROWS} rows", "move it up", grid.file))
    if width and not known and table.name != PLAN.name:
        raise InputError(_no_header(grid, table))
    if width:
        _refuse_spills(grid, top)
    return cells_under_header(grid, table)


def cells_under_header(grid: Grid, table: Table) -> Sheet:
    """The header and the rows below it, less empty rows and columns, comments and repeats of the header."""
    _, width, top = find_header(grid.rows, table)
    if not width:
        return Sheet(grid.file, [], [], np.zeros(0, dtype=np.int64))
    header = grid.rows[top]
    body, size = grid.rows[top + 1 :], len(header)
    kept = [
        index
        for index, row in enumerate(body)
        if row and row != header and not (type(row[0]) is str and "#" in row[0] and is_comment(row, width, size))
    ]
    cells = np.empty((len(kept), size), dtype=object)
    if kept:
        cells[:] = [row if len(row) == size else (row + [""] * size)[:size] for row in map(body.__getitem__, kept)]
    names = [as_text(cell) for cell in header]
    used = [place for place in range(size) if names[place] or not all(map(is_blank, cells[:, place]))]
    rows = np.array(kept, dtype=np.int64) + top + 2
    title = "\n".join(_lines_around(grid.rows[:top], body[-_FOOT_ROWS:]))
    columns = [cells[:, place] for place in used]
    return Sheet(grid.file, [names[place] for place in used], columns, rows, top + 1, None, title)


def _lines_around(above: list[list[Any]], last: list[list[Any]]) -> list[str]:
    """The text above a header, and any line at the table's foot that gives a scale."""
    filled = [[as_text(cell) for cell in row if not is_blank(cell)] for row in last]
    foot = [texts[0] for texts in filled if len(texts) == 1 and " " in texts[0] and units.title_unit(texts[0])[0]]
    return [as_text(cell) for row in above for cell in row if not is_blank(cell)] + foot


def _no_header(grid: Grid, table: Table) -> Fault:
    first = next(index for index, row in enumerate(grid.rows) if not all(map(is_blank, row)))
    found = ", ".join(quoted(as_text(cell)) for cell in grid.rows[first][:4] if not is_blank(cell))
    wanted = ", ".join(column.name for column in table.columns[:4])
    key = "item" if "item" in table.identity else table.identity[0]
    example = advice.flag(advice.likely_identifier(table, cells_under_header(grid, table)) or "HEADER", key)
    fix = f"put a header above the data, such as {wanted}, or say what yours mean, as in {example}"
    return Fault(f"no row names a column of {table.name}; the first has {found}", fix, grid.file, first + 1)


def is_comment(row: list[Any], width: int, size: int) -> bool:
    """Under a header of `size` cells, filled up to `width`. A comment's own commas may make it longer than that."""
    is_marked = isinstance(row[0], str) and row[0].startswith("# ")
    return is_marked and width > 1 and (len(row) > size or all(map(is_blank, row[1:])))


def _refuse_spills(grid: Grid, top: int) -> None:
    """More cells than the header has: most likely an unquoted 1,200 has shifted the rest of its row."""
    rows, size = grid.rows, len(grid.rows[top])
    if max(map(len, rows)) <= size:
        return
    spills = [at for at, row in enumerate(rows) if at > top and len(row) > size and not all(map(is_blank, row[size:]))]

    def fault(index: int) -> Fault:
        problem = f"the row has {len(rows[index])} cells and the header has {size}"
        fix = f"put quotes around any cell that holds {grid.delimiter!r}, or give the extra column a header"
        return Fault(problem, fix, grid.file, index + 1)

    if spills := [index for index in spills if not str(rows[index][0]).startswith("# ")]:
        raise InputError(listed(spills, fault))


def with_decimals(parts: dict[str, tuple[Grid, Sheet, Table]], decimal: str | None) -> dict[str, Sheet]:
    """Gives each sheet the decimal mark that its own numbers prove, or else those of the sheets saved like it."""
    if decimal:
        return {name: replace(sheet, decimal=decimal) for name, (_, sheet, _) in parts.items()}
    marks = {name: _marks(sheet, table) for name, (_, sheet, table) in parts.items()}
    usual = next((grid.delimiter for grid, _, _ in parts.values() if grid.delimiter), ",")
    styles = {name: usual if grid.delimiter == "" else grid.delimiter for name, (grid, _, _) in parts.items()}
    sheets = {}
    for name, (_, sheet, table) in parts.items():
        alike = set().union(*(marks[other] for other in parts if styles[other] == styles[name]))
        proven = marks[name] or alike | ({"."} if styles[name] == "," else set())
        if not proven and re.search("[가-힣]", "".join(sheet.headers)):  # Korean has no decimal comma
            proven = {"."}
        is_settled = len(proven) == 1 and not _has_doubtful_column(sheet, table, min(proven))
        sheets[name] = replace(sheet, decimal=min(proven) if is_settled else None)
    return sheets


def _has_doubtful_column(sheet: Sheet, table: Table, mark: str) -> bool:
    return any(
        may_mark_thousands(cells, mark, header)
        for header, cells in zip(sheet.headers, sheet.columns, strict=True)
        if (match := headers.match(table, header)) and match.column.kind == "money"
    )


def _marks(sheet: Sheet, table: Table) -> set[str]:
    marks: set[str] = set()
    for header, cells in zip(sheet.headers, sheet.columns, strict=True):
        if (match := headers.match(table, header)) and match.column.numeric:
            marks |= decimal_marks(cells.tolist())
    return marks
