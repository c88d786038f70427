"""A list of items with a row for each item and year, month or day: its rows are a history as well."""

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from optispares.tables import headers
from optispares.tables.history.naming import as_the_cells_show
from optispares.tables.schema import HIERARCHY, Table
from optispares.tables.schema.histories import HISTORY, TIME_KEYS
from optispares.tables.sheets import Sheet

_ANNUAL = re.compile("annual|year|연간", re.IGNORECASE)


def is_annual(header: str) -> bool:
    return bool(_ANNUAL.search(header))


def _keys_of(table: Table, sheet: Sheet) -> dict[int, str]:
    """By index, the column that each header means."""
    return {at: match.column.key for at, header in enumerate(sheet.headers) if (match := headers.match(table, header))}


def dated_columns(table: Table, sheet: Sheet) -> list[int]:
    """Those of the time, the quantity and the movement; none unless an item has rows that differ in the first two."""
    own = _keys_of(table, sheet)
    if not (items := [at for at, key in own.items() if key == "item"]) or not set(own.values()).isdisjoint(HIERARCHY):
        return []

    def past_keys(history: Table) -> dict[int, str]:
        may_be_past = {at for at in range(len(sheet.headers)) if own.get(at) in (None, "quantity", "demand_per_year")}
        keys = {at: key for at, key in _keys_of(history, sheet).items() if at in may_be_past}
        return {at: key for at, key in keys.items() if key not in ("item", "site")}

    keys = past_keys(HISTORY)
    times, counts = ([at for at, key in keys.items() if key in wanted] for wanted in (TIME_KEYS, ("quantity",)))
    if (
        len(counts) != 1
        or not times
        or (is_annual(sheet.headers[counts[0]]) and [keys[at] for at in times] != ["year"])
    ):
        return []
    rows = pd.DataFrame({at: sheet.columns[at] for at in (items[0], *times, *counts)})
    sizes = [len(rows.drop_duplicates([items[0], *others])) for others in ((), times, counts)]
    return list(past_keys(as_the_cells_show(HISTORY, sheet))) if sizes[0] < min(sizes[1:]) else []


def history_in(table: Table, sheet: Sheet, columns: list[int]) -> tuple[Table, Sheet]:
    """The list's items beside these columns, as a table `history`."""
    matches = {at: match for at, header in enumerate(sheet.headers) if (match := headers.match(table, header))}
    item = min((at for at in matches if matches[at].column.key == "item"), key=lambda at: matches[at].rank)
    return replace(HISTORY, user_headers={sheet.headers[item]: "item"}), with_columns(sheet, [item, *columns])


def with_columns(sheet: Sheet, columns: Iterable[int]) -> Sheet:
    kept = sorted(columns)
    return replace(sheet, headers=[sheet.headers[at] for at in kept], columns=[sheet.columns[at] for at in kept])
