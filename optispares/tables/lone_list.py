"""A list of items or a history that is a whole model, under whatever name its file or sheet has."""

import unicodedata
from collections.abc import Mapping
from dataclasses import replace

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables import advice, headers
from optispares.tables.cells import as_text, is_blank, quoted
from optispares.tables.grid import Grid, cells_under_header, find_header
from optispares.tables.header_rows import with_one_header
from optispares.tables.history.item_values import item_values
from optispares.tables.history.labelled_rows import items_named
from optispares.tables.history.naming import as_the_cells_show
from optispares.tables.history.sheets import period_columns
from optispares.tables.layouts import as_plain_table
from optispares.tables.schema import HISTORY, ITEMS, PARTS, TABLES, Table
from optispares.tables.schema.histories import TIME_KEYS
from optispares.tables.sheets import Sheet, listed, some
from optispares.tables.sources import Part
from optispares.tables.user_headers import UserHeaders

ITS_ITEMS = "{} (its items)"  # how messages name the list that is made for a history alone
_SIGNS = {"unit_cost", "demand_per_year", "lead_time_years"}  # one of these marks a list of items
_MOSTLY = 0.8  # a list has at least this many different items per row


def with_list_named(parts: list[Part], user: UserHeaders) -> list[Part]:
    """The parts of one file. Where no name says what they hold, the only list of items is named as its table.

    With no such list, the only history is.
    """
    named = [part for part in parts if part.table and part.table.name in (*TABLES, PARTS.name)]
    if len(named) > 1 or any(part.table in (ITEMS, PARTS) for part in named):
        return parts
    grids = {index: grid for index, part in enumerate(parts) if (grid := _loaded(part, user))}
    tables = {index: table for index, grid in grids.items() if (table := _table_in(grid, parts[index], user))}
    lists = [index for index, table in tables.items() if table is not HISTORY]
    lists = [index for index in lists if "item" in _keys(grids[index], user.applied_to(tables[index]))] or lists
    lists = [index for index in lists if parts[index].table is not HISTORY] or lists
    chosen = lists or ([] if any(part.table is HISTORY for part in parts) else list(tables))
    if len(chosen) != 1:
        return parts
    at = chosen[0]
    return [*parts[:at], replace(parts[at], name=tables[at].name, load=lambda _: grids[at]), *parts[at + 1 :]]


def unknown_headers(parts: list[Part], user: UserHeaders) -> Fault | None:
    """For a file whose only table is not recognized, what its headers would have to say."""
    grids = [grid for part in parts if (grid := _loaded(part, user)) and grid.rows]
    if len(grids) != 1 or any(part.table for part in parts):
        return None
    table = user.applied_to(ITEMS)
    sheet = _sheet(grids[0], table)
    unknown = [header for header in sheet.headers if header and not headers.match(table, header)]
    if len(sheet.headers) < 2 or not len(sheet.rows) or not unknown:
        return None
    others = f"say which gives the price, demand or lead time, as in {advice.flag('HEADER', 'unit_cost')}"
    others += f", or in a history the date, as in {advice.flag('HEADER', 'date')}"
    if "item" in _keys(grids[0], table):
        problem = f"this is not a model, unless one of the headers {some(unknown)} is a column under another name"
        return Fault(problem, others, sheet.file, sheet.header_row)
    likely = advice.likely_identifier(table, sheet)
    fix = f"if {quoted(likely)} names it, give" if likely else "say which does, as in"
    fix = f"{fix} {advice.flag(likely or 'HEADER', 'item')}; likewise {others}"
    return Fault("no header is known to name the item", fix, sheet.file, sheet.header_row)


def with_items_listed(sheets: Mapping[str, Sheet], user: UserHeaders) -> dict[str, Sheet]:
    """A history alone is a single store of the items that it names."""
    if set(sheets) != {HISTORY.name}:
        return dict(sheets)
    return {**sheets, ITEMS.name: cells_under_header(items_of(sheets[HISTORY.name], user), ITEMS)}


def items_of(sheet: Sheet, user: UserHeaders) -> Grid:
    """A list of the items that a history names, with any description, price and lead time that it gives them."""
    named = items_named(user.applied_to(HISTORY), sheet)
    names = list(dict.fromkeys(named["item"].tolist()))
    values, notes = item_values(named, sheet, user)
    first: dict[str, str] = {}
    alike = [name for name in names if first.setdefault(_spelling(name), name) != name]

    def note(name: str) -> Fault:
        spelt = {"one": quoted(first[_spelling(name)]), "other": quoted(name)}
        problem = Message("{one} and {other} are taken as two items", **spelt)
        return Fault(problem, Message("if they are one, write them alike"), sheet.file)

    rows = [["item", *values], *map(list, zip(names, *values.values(), strict=True))]
    return Grid(ITS_ITEMS.format(sheet.file), rows, notes=(*listed(alike, note), *notes))


def _spelling(name: str) -> str:
    """With no list to check a history against, a slip would split an item's removals in silence."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).strip(".")


def _loaded(part: Part, user: UserHeaders) -> Grid | None:
    try:
        return part.load(user.applied_to(ITEMS))
    except InputError:
        if part.suffix in (".csv", ".tsv", ".xls"):
            raise
        return None


def _table_in(grid: Grid, part: Part, user: UserHeaders) -> Table | None:
    keys = _keys(grid, user.applied_to(PARTS))
    if {"item", "quantity"} <= keys and not keys & {"parent", "level", "demand_per_year"}:  # it may be indented
        keys = _keys(as_plain_table(grid, user.applied_to(PARTS)), user.applied_to(PARTS))
    table = PARTS if keys & {"parent", "level"} else ITEMS
    keys |= _keys(grid, user.applied_to(table))
    # A sheet named stock or inventory may well be a store's list, but only a price tells it from that table.
    signs = keys & ({"unit_cost"} if part.table else _SIGNS)
    if part.table in (None, HISTORY) and "demand_per_year" not in keys:
        history = user.applied_to(HISTORY)
        if not keys & _SIGNS:
            shown = as_the_cells_show(history, _sheet(grid.head(), history))
            history = shown if "item" in _keys(grid, shown) else history
        past = _keys(grid, history)
        if "lead_time_years" in keys:  # then it is a store's list, unless its prices change with time
            is_ledger = table is ITEMS and not past.isdisjoint(TIME_KEYS) and "quantity" in past
            return (
                HISTORY if is_ledger and _has_several_prices(grid, user.applied_to(ITEMS)) else table if signs else None
            )
        is_ledger = not past.isdisjoint(TIME_KEYS) and table is ITEMS and (not signs or _repeats_items(grid, history))
        if is_ledger or (not signs and len(period_columns(history, _header(grid, history))) > 1):
            return HISTORY
    return table if signs else None


def _repeats_items(grid: Grid, table: Table) -> bool:
    """As a ledger with prices does, and a list with a date of some kind does not."""
    sheet = _sheet(grid, table)
    places = headers.places(table, sheet.headers, "item")
    return bool(places) and len(set(sheet.columns[places[0]])) < _MOSTLY * len(sheet.rows)


def _has_several_prices(grid: Grid, table: Table) -> bool:
    sheet = _sheet(grid, table)
    columns = [
        sheet.columns[at] for key in ("item", "unit_cost") for at in headers.places(table, sheet.headers, key)[:1]
    ]
    priced = {cells for cells in zip(*columns, strict=True) if not is_blank(cells[-1])}
    return len(priced) > len({cells[0] for cells in priced})


def _sheet(grid: Grid, table: Table) -> Sheet:
    return cells_under_header(with_one_header(grid, table), table)


def _header(grid: Grid, table: Table) -> list[str]:
    rows = with_one_header(grid.head(), table).rows
    return list(map(as_text, rows[find_header(rows, table)[2]])) if rows else []


def _keys(grid: Grid, table: Table) -> set[str]:
    return {match.column.key for header in _header(grid, table) if (match := headers.match(table, header))}
