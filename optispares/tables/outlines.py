"""Parts lists that show their hierarchy by layout: by indenting names, or by writing each parent once."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any
from unicodedata import east_asian_width

from optispares.errors import Fault
from optispares.messages import Message
from optispares.tables import headers
from optispares.tables.cells import as_text, is_blank
from optispares.tables.grid import Grid, find_header, is_comment
from optispares.tables.history.sheets import period_columns
from optispares.tables.schema import HIERARCHY, PARTS, STRUCTURE, Table
from optispares.tables.sheets import listed

_INDENT = re.compile(r"(?:[\s\u200b.…·•*>_|+`\-–—－．\u2500-\u257f↳]|ㄴ)*")
_DITTO = {"", "〃", "″", '"', "ditto", "상동"}

Rows = dict[int, list[Any]]  # the filled rows below the header, by index


def with_hierarchy_written_out(grid: Grid, table: Table) -> Grid:
    """The list with a column `level` for its indentation, or with the parent in every row."""
    if table.name not in (STRUCTURE.name, PARTS.name) or not grid.rows:
        return grid
    top = find_header(grid.rows, table)[2]
    header = list(map(as_text, grid.rows[top]))
    meant = [(match.rank, at, match) for at, text in enumerate(header) if (match := headers.match(table, text))]
    places = {match.column.key: at for _, at, match in sorted(meant, reverse=True)}
    given = {
        key
        for key in ("parent", "level", "position")
        if key in places and any(not is_blank(_cell(row, places[key])) for row in grid.rows[top + 1 :])
    }
    is_store = "demand_per_year" in places or ("quantity" not in places and period_columns(table, header))
    if "item" in places and "name" in places and given - {"parent"}:
        return _with_headings_named(grid, top, places)
    if "item" not in places or given - {"parent"} or (is_store and not given):
        return grid
    if given and _is_filled_throughout(grid.rows[top + 1 :], places["parent"]):
        return grid
    rows = {
        index: row
        for index, row in enumerate(grid.rows[top + 1 :], top + 1)
        if not all(map(is_blank, row)) and row != grid.rows[top] and not is_comment(row, len(header), len(header))
    }
    return _with_parents_repeated(grid, top, rows, places) if given else _with_levels(grid, top, rows, places)


def with_groups_noted(grid: Grid, table: Table, first_grouped_row: int | None) -> Grid:
    """A spreadsheet's groups of rows may be assemblies, but as well suppliers or chapters."""
    if first_grouped_row is None or table.name not in (STRUCTURE.name, PARTS.name) or not grid.rows:
        return grid
    header = grid.rows[find_header(grid.rows, table)[2]]
    keys = {match.column.key for cell in header if (match := headers.match(table, as_text(cell)))}
    if "demand_per_year" in keys or not keys.isdisjoint(HIERARCHY):
        return grid
    problem = Message("the rows are grouped, but the groups are not read as assemblies")
    note = Fault(problem, Message("if they are, add a column level"), grid.file, first_grouped_row + 1)
    return replace(grid, notes=(*grid.notes, note))


def _is_filled_throughout(rows: list[list[Any]], at: int) -> bool:
    return all(len(row) > at and row[at] not in _DITTO for row in rows if row)


def _cell(row: list[Any], at: int) -> Any:
    return row[at] if at < len(row) else ""


def _with_headings_named(grid: Grid, top: int, places: dict[str, int]) -> Grid:
    """An assembly that is only a heading has a description, and neither a part number nor a price."""
    item, name = places["item"], places["name"]
    if _is_filled_throughout(grid.rows[top + 1 :], item):
        return grid
    whole, depth = list(grid.rows), places.get("level", places.get("position", item))
    for index, row in enumerate(grid.rows[top + 1 :], top + 1):
        has_no_price = is_blank(_cell(row, places.get("unit_cost", item)))
        if is_blank(_cell(row, item)) and has_no_price and not is_blank(_cell(row, depth)):
            whole[index] = _with_cell(row, item, _cell(row, name))
    return replace(grid, rows=whole)


def _with_cell(row: list[Any], at: int, cell: Any) -> list[Any]:
    return [*row[:at], *[""] * (at - len(row)), cell, *row[at + 1 :]]


def _with_parents_repeated(grid: Grid, top: int, rows: Rows, places: dict[str, int]) -> Grid:
    """A blank parent means "as above" only in a list that starts with a parent, and never writes one twice running."""
    at, item = places["parent"], places["item"]
    rows = {index: row for index, row in rows.items() if not all(is_blank(_cell(row, each)) for each in (at, item))}
    parents = [as_text(_cell(row, at)) for row in rows.values()]
    parents = ["" if name in _DITTO else name for name in parents]
    if parents and not parents[0]:  # then each system may have a row of its own, right above its parts
        follows = [*parents[1:], ""]
        triples = zip(rows.items(), parents, follows, strict=True)
        kept = [(pair, name) for pair, name, below in triples if name or as_text(_cell(pair[1], item)) != below]
        rows, parents = dict(pair for pair, _ in kept), [name for _, name in kept]
    written = [name for name in parents if name]
    if not any(parents[:1]) or len(written) == len(parents) or any(one == other for one, other in pairwise(written)):
        return grid
    whole, parent, filled = list(grid.rows), "", []
    for (index, row), name in zip(rows.items(), parents, strict=True):
        parent = name or parent
        if not name:
            whole[index] = _with_cell(row, at, parent)
            filled.append(index)
        elif all(is_blank(_cell(row, each)) for each in places.values() if each != at):  # a heading above its parts
            whole[index] = []
    problem, fix = Message("is blank, and is taken to be as above"), Message("if it is not, fill it in")
    notes = listed(filled, lambda index: Fault(problem, fix, grid.file, index + 1, as_text(grid.rows[top][at])))
    return replace(grid, rows=whole, notes=(*grid.notes, *notes))


def _with_levels(grid: Grid, top: int, rows: Rows, places: dict[str, int]) -> Grid:
    rows = {index: row for index, row in rows.items() if not is_blank(_cell(row, places["item"]))}
    for at in (places[key] for key in ("item", "name") if key in places):
        cells = [_cell(row, at) for row in rows.values()]
        indents = [_indent(cell) for cell in cells]
        # Unless others have two of it, one sign belongs to the name, as in -501, .5 bolt and *Pump.
        own = {sign for sign in "-.*" if 2 * sign not in indents}
        indents = [
            "" if each in own and (each == "*" or cell[1].isdigit()) else each
            for each, cell in zip(indents, cells, strict=True)
        ]
        is_aligned_right = len(cells) > 3 and len({len(str(cell)) for cell in cells}) == 1
        if len(set(indents)) > 1 and not is_aligned_right:
            break
    else:
        return grid
    widths = [sum(2 if east_asian_width(sign) in "WF" else 1 for sign in each.expandtabs(4)) for each in indents]
    indented = [index for index, width in zip(rows, widths, strict=True) if width > min(widths)]
    if not indented:
        return grid
    levels, step = _levels(widths), min(width for width in widths if width > min(widths)) - min(widths)

    def note(problem: str, fix: str, index: int) -> tuple[Fault, ...]:
        return *grid.notes, Fault(problem, fix, grid.file, index + 1, as_text(grid.rows[top][at]))

    if len(levels) < len(widths) or (step == 1 and len(indented) == 1):
        problem = Message("the indentation is uneven, so it is not read as a hierarchy")
        odd = list(rows)[len(levels)] if len(levels) < len(widths) else indented[0]
        return replace(grid, notes=note(problem, Message("even it out, or add a column level"), odd))
    size, whole = len(grid.rows[top]), [[] if row == grid.rows[top] else row for row in grid.rows]
    whole[top] = [*grid.rows[top], "level"]
    for (index, row), indent, level in zip(rows.items(), indents, levels, strict=True):
        padded = [*row, *[""] * (size - len(row))]
        padded[at] = padded[at][len(indent) :] if indent else padded[at]
        whole[index] = [*padded[:size], str(level), *padded[size:]]
    if step > 1 and len(indented) > 1 and at == places["item"]:
        return replace(grid, rows=whole)
    problem = Message("an indented row is taken as a part of the row above it")
    return replace(grid, rows=whole, notes=note(problem, Message("if it is not, add a column level"), indented[0]))


def _indent(cell: Any) -> str:
    found = _INDENT.match(cell) if isinstance(cell, str) else None
    return found[0] if found and found.end() < len(cell) else ""


def _levels(widths: list[int]) -> list[int]:
    """Each row's depth from 1, up to the first row that goes back to no earlier indentation."""
    levels, open_widths = [], widths[:1]
    for width in widths:
        if width > open_widths[-1]:
            open_widths.append(width)
        elif width not in open_widths:
            break
        del open_widths[open_widths.index(width) + 1 :]
        levels.append(len(open_widths))
    return levels
