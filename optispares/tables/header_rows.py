"""A header that is spread over several rows: names in pieces, groups above them, units below, years above months."""

import re
from dataclasses import replace
from typing import Any

from optispares.tables import headers, units
from optispares.tables.cells import as_text
from optispares.tables.grid import Grid, find_header
from optispares.tables.history.sheets import period_columns
from optispares.tables.history.stamps import names_a_period
from optispares.tables.schema import HISTORY, Table

_MOST_ROWS = 4
_NUMBER = re.compile(r"\W*[0-9][0-9.,' ]*\W*")
_PIVOT_CAPTIONS = ("columnlabels", "열레이블")
_NO_REMOVALS = re.compile(
    r"(?:forecasts?|plan(?:ned)?|budget|projected|receipts?|received|stock|inventory|on ?hand|amount|value|cost|price"
    r"|예측|계획|예상|전망|입고|재고|금액|단가) ?(?:demand|usage|qty|quantity|수요|수량|량)?"
)

Row = list[str]


def with_one_header(grid: Grid, table: Table) -> Grid:
    """The header's rows are joined in the last of them, so that every row keeps its number.

    Neighbours of the likeliest row join it only where that makes more of the columns known.
    """
    _, width, main = find_header(grid.rows, table)
    if not width:
        return grid
    start = max(main - _MOST_ROWS + 1, 0)
    near = grid.rows[start : main + _MOST_ROWS]
    size = max(map(len, near))
    rows = {start + at: [*map(as_text, row), *[""] * (size - len(row))] for at, row in enumerate(near)}
    rows |= {at: ["" if _gives_a_scale(text) else text for text in rows[at]] for at in range(start, main)}
    firsts, lasts = [main], [main]
    while firsts[-1] - 1 in rows and _may_stand_above(rows[firsts[-1] - 1], rows[main]):
        firsts.append(firsts[-1] - 1)
    while lasts[-1] + 1 in rows and _may_stand_below(rows[lasts[-1] + 1], rows[main]):
        lasts.append(lasts[-1] + 1)
    spans = [range(first, last + 1) for first in firsts for last in lasts if last - first < _MOST_ROWS]
    if len(spans) == 1:
        return grid
    names = {span: _joined([rows[at] for at in span], table) for span in spans}
    # Some groups must be heeded even though fewer columns are then known.
    pairs = zip(rows[main - 1], rows[main], strict=True) if len(firsts) > 1 else ()
    is_grouped = any(_is_known(name, table) and _changes_the_meaning([group], name, table) for group, name in pairs)

    def keys(span: range) -> set[str]:
        return {match.column.key for name in names[span] if (match := headers.match(table, name))}

    def merit(span: range) -> tuple[int, ...]:
        periods = {names[span][at] for at in period_columns(table, names[span])}
        with_years = sum(bool(re.search("[0-9]{4}", name)) for name in periods)
        explaining = sum(_only_explains(rows[at], rows[main], table) for at in span if at != main)
        known = len(keys(span) | keys(spans[0])) + len(periods)
        return span.start < main and is_grouped, known, len(keys(span)), with_years, explaining, -len(span)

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


def _gives_a_scale(text: str) -> bool:
    """As a title does, for the whole table."""
    return bool(re.match(r"(?i)\W*(?:단위|units?\b|in |all )", text) and units.title_unit(text)[0])


def _may_stand_above(row: Row, main: Row) -> bool:
    """A title stands alone at the left."""
    filled = [at for at, text in enumerate(row) if text]
    is_title = not filled or filled[-1] <= _first_filled(main)
    is_caption = any(headers.squeeze(row[at]) in _PIVOT_CAPTIONS for at in filled)
    return not is_title and not is_caption and all(names_a_period(text) for text in row if _is_number(text))


def _may_stand_below(row: Row, main: Row) -> bool:
    """Numbers may count months or weeks, but not in a row that names an item."""
    first = _first_filled(main)
    numbers = [text for text in row if _is_number(text)]
    if numbers and row[first] not in ("", main[first]):
        return False
    return any(row) and row != main and all(text.isdigit() or names_a_period(text) for text in numbers)


def _first_filled(row: Row) -> int:
    return next(at for at, text in enumerate(row) if text)


def _is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text)) and units.as_unit(text) is None


def _only_explains(row: Row, main: Row, table: Table) -> bool:
    """Whether a row gives the units of the known columns, or their names in another language."""

    def translates(text: str, name: str, match: headers.Match) -> bool:
        meant = [each.column for each in headers.meanings(table, text)]
        return text.isascii() != name.isascii() and match.column in meant

    known = [(text, name, headers.match(table, name)) for text, name in zip(row, main, strict=True)]
    cells = [(text, name, match) for text, name, match in known if match and text not in ("", name)]
    are_units = all(units.as_unit(text) is not None for text, _, _ in cells)
    if are_units and any(match.column.numeric and text not in ("-", "–", "—") for text, _, match in cells):
        return True
    return len(cells) > 1 and all(translates(*each) for each in cells)


def _joined(rows: list[Row], table: Table) -> list[Any]:
    """A cell also heads the columns to its right, up to the next cell of its own row or of a higher one."""
    names, carried = [], [""] * len(rows)
    for cells in zip(*rows, strict=True):
        given = [level for level, text in enumerate(cells) if text]
        above = carried[: given[0]] if given and _is_label(cells[given[0]]) else []
        pieces = [*above, *cells[len(above) :]]
        is_group = bool(given) and _is_label(cells[given[-1]])
        carried = [text if is_group and level < given[-1] else "" for level, text in enumerate(pieces)]
        names.append(_name([text for text in dict.fromkeys(pieces) if text], table))
    return names


def _is_label(text: str) -> bool:
    """As against a unit, which belongs to the one cell above it."""
    return units.as_unit(text) is None or headers.squeeze(text) in ("qty", "no", "code", "id")


def _name(pieces: list[str], table: Table) -> str:
    """The fullest wording that means something. A group's name may be left out, but never its unit."""
    whole = " ".join(pieces)
    if len(pieces) < 2 or _is_known(whole, table):
        return whole
    last = max((at for at, text in enumerate(pieces) if units.as_unit(text) is None), default=0)
    words, stated = pieces[: last + 1], [unit for text in pieces[last + 1 :] if (unit := units.as_unit(text))]
    choices = [(words[cut:], words[:cut]) for cut in range(len(words))]
    if len(words) > 2:
        choices.insert(1, ([words[0], words[-1]], words[1:-1]))  # a quarter between year and month
    if pieces[last + 1 :] and _is_label(pieces[-1]):
        choices.append((pieces[-1:], words))
    for kept, dropped in choices:
        for wording in _with_units(" ".join(kept), stated, dropped, table):
            if _is_known(wording, table) and not _changes_the_meaning(dropped, wording, table):
                return wording
    return " ".join([*words, *(f"({unit})" for unit in stated)])


def _with_units(name: str, stated: list[str], groups: list[str], table: Table) -> list[str]:
    if not stated:
        return [
            *(f"{name} ({unit})" for group in groups if (unit := units.as_unit(group) or units.unit_at_end(group))),
            name,
        ]
    match, unit = headers.match(table, name), stated[-1]
    if match is None:
        is_said_already = headers.user_column(table, name) == ""
    elif match.rank == headers.Rank.USER and not match.unit:
        is_said_already = unit != "%" and not units.title_unit(f"({unit})")[0]
    elif unit == units.PER_YEAR:
        is_said_already = match.name.endswith("per_year")
    else:
        is_said_already = match.unit == headers.unit_in(f"({unit})") if match.unit else unit in name
    yearly = [f"annual {name}", f"연간{name}"] * (unit == units.PER_YEAR)
    return [f"{name} ({unit})", *[name] * is_said_already, *yearly]


def _is_known(name: str, table: Table) -> bool:
    return bool(headers.match(table, name) or headers.user_column(table, name) == "" or names_a_period(name))


def _changes_the_meaning(groups: list[str], name: str, table: Table) -> bool:
    """`Min` below `Lead time` is not the least stock, and a month below `Forecast` is no history."""
    meant = {each.column.kind for group in groups for each in headers.meanings(table, group)[:1]}
    if match := headers.match(table, name):
        return match.column.key in ("min", "max") and not meant.isdisjoint({"duration", "money", "number"})
    if not names_a_period(name):
        return False
    needs_its_year = any(map(names_a_period, groups)) and not re.search("[0-9]{4}", name)
    return needs_its_year or "money" in meant or any(_NO_REMOVALS.fullmatch(group.casefold()) for group in groups)


def with_corner_named(grid: Grid, table: Table) -> Grid:
    """A pivot table may leave the cell above its items blank."""
    if table.name != HISTORY.name or not grid.rows:
        return grid
    top = find_header(grid.rows, table)[2]
    names = list(map(as_text, grid.rows[top]))
    if (
        not names
        or names[0]
        or any(headers.match(table, name) for name in names)
        or 1 not in period_columns(table, names)
    ):
        return grid
    return replace(grid, rows=[*grid.rows[:top], ["item", *grid.rows[top][1:]], *grid.rows[top + 1 :]])
