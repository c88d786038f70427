"""Which rows make up a header: names in pieces, groups above them, units below, years above months."""

import re
from dataclasses import replace
from typing import Any

from optispares.tables import headers, units
from optispares.tables.cells import as_text
from optispares.tables.grid import Grid, find_header
from optispares.tables.header_names import changes_the_meaning, is_known, joined_names
from optispares.tables.history.sheets import period_columns
from optispares.tables.history.stamps import names_a_period
from optispares.tables.history.turning import ROW_CAPTIONS
from optispares.tables.schema import HISTORY, Table
from optispares.tables.schema.histories import TIME_KEYS

_MOST_ROWS = 4
_MOST_FILTERS = 10
_DAY = re.compile(r"[0-9]{1,4}[-./]\w{1,3}[-./][0-9]{1,4}")
_NO_LABEL = ("(blank)", "(비어 있음)")
_NUMBER = re.compile(r"\W*[0-9][0-9.,' ]*\W*")
_PIVOT_CAPTIONS = ("columnlabels", "열레이블")

Row = list[str]


def with_one_header(grid: Grid, table: Table) -> Grid:
    """The header's rows are joined in the last of them, so that every row keeps its number.

    Neighbours of the likeliest row join it only where that makes more of the columns known.
    """
    _, width, main = find_header(grid.rows, table)
    if not width:
        return grid
    if _names_a_pivots_fields(grid.rows[main : main + 2], table) or _is_a_pivots_filter(grid.rows, main, table):
        return with_one_header(replace(grid, rows=[*grid.rows[:main], [], *grid.rows[main + 1 :]]), table)
    start = max(main - _MOST_ROWS + 1, 0)
    near = grid.rows[start : main + _MOST_ROWS]
    size = max(map(len, near))
    rows = {start + at: [*map(as_text, row), *[""] * (size - len(row))] for at, row in enumerate(near)}
    rows |= {at: ["" if _gives_a_scale(text) else text for text in rows[at]] for at in range(start, main)}
    firsts, lasts = [main], [main]
    while firsts[-1] - 1 in rows and _may_stand_above(rows[firsts[-1] - 1], rows[main]):
        firsts.append(firsts[-1] - 1)
    while lasts[-1] + 1 in rows and _may_stand_below(rows[lasts[-1] + 1], rows[main], table):
        lasts.append(lasts[-1] + 1)
    spans = [range(first, last + 1) for first in firsts for last in lasts if last - first < _MOST_ROWS]
    if len(spans) == 1:
        return grid
    names = {span: joined_names([rows[at] for at in span], table) for span in spans}
    # Some groups must be heeded even though fewer columns are then known.
    pairs = zip(rows[main - 1], rows[main], strict=True) if len(firsts) > 1 else ()
    is_grouped = any(is_known(name, table) and changes_the_meaning([group], name, table) for group, name in pairs)

    def keys(span: range) -> set[str]:
        return {match.column.key for name in names[span] if (match := headers.match(table, name))}

    def merit(span: range) -> tuple[int, ...]:
        periods = {names[span][at] for at in period_columns(table, names[span])}
        with_years = sum(bool(re.search("[0-9]{4}", name)) for name in periods)
        explaining = sum(_only_explains(rows[at], rows[main], table) for at in span if at != main)
        known = len(keys(span) | keys(spans[0])) + len(periods)
        return (
            span.start < main and is_grouped,
            known,
            len(keys(span)),
            "item" in keys(span),
            with_years,
            explaining,
            -len(span),
        )

    # A row of data below the header would spoil the name of the identifier.
    naming = keys(spans[0]) & {key for key in table.identity if table.column(key).required}
    best = max((span for span in spans if naming <= keys(span)), key=merit)
    if len(best) == 1:
        return grid
    written = [grid.rows[at] for at in best]
    titles = [[cell for cell in grid.rows[at] if at < main and _gives_a_scale(as_text(cell))] for at in best[:-1]]
    header = names[best][: max(map(len, written))]
    body = [[] if row in written else row for row in grid.rows[best.stop :]]  # a long list may repeat its header
    return replace(grid, rows=[*grid.rows[: best.start], *titles, header, *body])


def _names_a_pivots_fields(rows: list[list[Any]], table: Table) -> bool:
    """As `Sum of Qty | Years | Date` does, above the header: such a row may name more columns than the header."""
    if any(headers.squeeze(as_text(cell)) in _PIVOT_CAPTIONS for cell in rows[0][:10]):
        return True
    first = [as_text(row[0]) if row else "" for row in rows]
    is_measure = re.match("(?i)(?:sum|count) of |(?:합계|개수) ?:", first[0])
    return bool(is_measure and len(first) > 1 and (not first[1] or headers.match(table, first[1])))


def _is_a_pivots_filter(rows: list[list[Any]], at: int, table: Table) -> bool:
    """As `Plant | (All)` is, with a few more like it and an empty row between it and the pivot table."""
    sizes = [sum(bool(as_text(cell)) for cell in row) for row in rows[at : at + _MOST_FILTERS]]
    gap = next((place for place, size in enumerate(sizes) if size != 2), 0)
    below = rows[at + gap + 1 : at + gap + 3]
    if not gap or sizes[gap] or not below or not below[0]:
        return False
    return _names_a_pivots_fields(below, table) or headers.squeeze(as_text(below[0][0])) in ROW_CAPTIONS


def _gives_a_scale(text: str) -> bool:
    """As a title does, for the whole table."""
    return bool(re.match(r"(?i)\W*(?:단위|units?\b|in |all )", text) and units.title_unit(text)[0])


def _may_stand_above(row: Row, main: Row) -> bool:
    """A title stands alone at the left."""
    filled = [at for at, text in enumerate(row) if text]
    is_title = not filled or filled[-1] <= _first_filled(main)
    is_caption = any(headers.squeeze(row[at]) in _PIVOT_CAPTIONS for at in filled)
    are_periods = _names_a_time(row[0]) or all(names_a_period(text) for text in row if _is_number(text))
    return not is_title and not is_caption and are_periods


def _names_a_time(text: str) -> bool:
    """pandas writes year and month at the left of the rows that hold them."""
    return headers.squeeze(text) in TIME_KEYS


def _may_stand_below(row: Row, main: Row, table: Table) -> bool:
    """Numbers may count months or weeks, but not in a row that names an item. Under a known header a date is data."""
    first = _first_filled(main)
    numbers = [text for text in row if _is_number(text)]
    is_dated = any(names_a_period(text) and headers.match(table, name) for text, name in zip(row, main, strict=True))
    is_dated |= sum(bool(_DAY.match(text)) for text in row) == 1  # a header of days has several
    if (numbers or is_dated) and row[first] not in ("", main[first]) and not _names_a_time(row[first]):
        return False
    return row != main and all(text.isdigit() or names_a_period(text) for text in numbers)


def _first_filled(row: Row) -> int:
    return next(at for at, text in enumerate(row) if text)


def _is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text)) and units.as_unit(text) is None


def _only_explains(row: Row, main: Row, table: Table) -> bool:
    """Whether a row gives the units of the known columns, or their names in another language."""

    def translates(text: str, name: str, match: headers.Match) -> bool:
        meant = [each.column for each in headers.meanings(table, text)]
        return text.isascii() != name.isascii() and match.column in meant

    is_beside_the_items = row[_first_filled(main)] in ("", main[_first_filled(main)])
    if is_beside_the_items and sum(headers.squeeze(text) in ("qty", "quantity", "수량") for text in row) > 1:
        return True  # it tells each period's quantity from its amount
    known = [(text, name, headers.match(table, name)) for text, name in zip(row, main, strict=True)]
    cells = [(text, name, match) for text, name, match in known if match and text not in ("", name)]
    are_units = all(units.as_unit(text) is not None for text, _, _ in cells)
    if are_units and any(match.column.numeric and text not in ("-", "–", "—") for text, _, match in cells):
        return True
    return len(cells) > 1 and all(translates(*each) for each in cells)


def with_corner_named(grid: Grid, table: Table) -> Grid:
    """A pivot table may leave the cell above its items blank, and writes (blank) for rows that name none."""
    if table.name != HISTORY.name or not grid.rows:
        return grid
    top = find_header(grid.rows, table)[2]
    names = list(map(as_text, grid.rows[top]))
    if names and headers.squeeze(names[0]) in ROW_CAPTIONS:
        return replace(grid, rows=[["", *row[1:]] if row and row[0] in _NO_LABEL else row for row in grid.rows])
    if (
        not names
        or names[0]
        or any(headers.match(table, name) for name in names)
        or 1 not in period_columns(table, names)
    ):
        return grid
    return replace(grid, rows=[*grid.rows[:top], ["item", *grid.rows[top][1:]], *grid.rows[top + 1 :]])
