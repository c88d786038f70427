"""What a spreadsheet's merged, hidden, indented and uncalculated cells mean for the table that they lie in."""

from dataclasses import replace
from typing import Any

from optispares.errors import Fault
from optispares.messages import Message
from optispares.tables import headers
from optispares.tables.cells import as_text, is_blank
from optispares.tables.grid import Grid, Marks, find_header
from optispares.tables.history.sheets import period_columns
from optispares.tables.schema import STOCK, TABLES, Column, Table
from optispares.tables.sheets import listed, some

_HELD = [column.key for column in STOCK.columns if column.numeric and column.key not in ("min", "max")]
_ADDING_UP = (*_HELD, "stock", "count", "demand_per_year")


def with_marks_settled(grid: Grid, table: Table) -> Grid:
    """Only what touches a column that is read gets a note."""
    if grid.marks == Marks() or not grid.rows:
        return grid
    top = find_header(grid.rows, table)[2]
    header = list(map(as_text, grid.rows[top]))
    columns = {at: match.column for at, text in enumerate(header) if (match := headers.match(table, text))}
    periods = period_columns(table, header)
    rows, notes = _merged_once(grid, top, table, columns, periods)
    for (row, at), indent in grid.marks.indents.items() if table.name in ("structure", "parts") else ():
        if top < row < len(rows) and at in columns and columns[at].key in ("item", "name") and rows[row][at] != "":
            rows[row] = [*rows[row][:at], "  " * indent + as_text(rows[row][at]), *rows[row][at + 1 :]]
    notes += _hidden(grid, top, [*columns, *periods])
    problem = Message("the cell's formula is saved with 0, and may never have been calculated")
    fix = Message("recalculate the workbook and save it, or type the value")
    zeros = [(row, at) for row, at in grid.marks.zero_formulas if row > top and (at in columns or at in periods)]
    notes += listed(zeros, lambda cell: Fault(problem, fix, grid.file, cell[0] + 1, header[cell[1]]))
    return replace(grid, rows=rows, notes=(*grid.notes, *notes), marks=Marks())


def _merged_once(
    grid: Grid, top: int, table: Table, columns: dict[int, Column], periods: list[int]
) -> tuple[list[list[Any]], list[Fault]]:
    """A merged cell has been copied to each of its rows. That is wrong for a quantity that adds up over them."""
    rows, notes = list(grid.rows), []
    is_ledger = table.name not in TABLES and table.name not in ("parts", "plan")
    keys = [at for at, column in columns.items() if column.key in table.identity]
    for first, last, at in grid.marks.merged:
        key = columns[at].key if at in columns else "quantity of a period" if at in periods else ""
        is_quantity = key in (*_ADDING_UP, "quantity", "quantity of a period") or (
            is_ledger and key and columns[at].kind == "number"
        )
        if first <= top or as_text(rows[first][at]) in ("", "0") or not is_quantity:
            continue
        # Rows that repeat one item count once anyway, but a ledger's add up.
        below = range(first + 1, min(last + 1, len(rows)))
        others = [row for row in below if is_ledger or any(rows[row][k] != rows[first][k] for k in keys)]
        if not others:
            continue
        if key == "quantity" and not is_ledger:
            problem = Message("the quantity is merged over several rows, and is taken for each of them")
        else:
            problem = Message("the quantity is merged over several rows, and counts once, in the first")
            for row in others:
                rows[row] = [*rows[row][:at], 0.0, *rows[row][at + 1 :]]
        fix = Message("unmerge it, and give each row its own")
        notes.append(Fault(problem, fix, grid.file, first + 1, as_text(rows[top][at])))
    return rows, listed(notes)


def _hidden(grid: Grid, top: int, read: list[int]) -> list[Fault]:
    marks, fix = grid.marks, Message("delete what does not belong in the model, and unhide the rest")
    notes = [Fault(Message("the sheet is hidden, and is read"), fix, grid.file)] * marks.is_hidden
    rows = [row for row in marks.hidden_rows if top < row < len(grid.rows) and not all(map(is_blank, grid.rows[row]))]
    problem = Message("the row is hidden or filtered out, and is read")
    notes += listed(rows, lambda row: Fault(problem, fix, grid.file, row + 1))
    if names := [as_text(grid.rows[top][at]) for at in read if any(at in span for span in marks.hidden_columns)]:
        notes.append(Fault(Message("hidden columns are read: {columns}", columns=some(names)), fix, grid.file))
    return notes
