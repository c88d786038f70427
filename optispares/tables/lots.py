"""A stock export with a row for each lot, serial number or bin of an item."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from optispares.messages import Message
from optispares.tables import advice, headers
from optispares.tables.account import Findings
from optispares.tables.cells import as_text, quoted
from optispares.tables.repeats import filled_from_others, first_rows, without_repeats
from optispares.tables.rows import Rows
from optispares.tables.schema import HIERARCHY, Table
from optispares.tables.sheets import Sheet

_LOT = re.compile(
    "(?:lot|batch|charg|serial|sn|sernr|bin|storagebin|binlocation|storagelocation|sloc|lgort|subinventory|locator"
    "|로트|배치|시리얼|일련|제조|저장위치|보관위치)(?:no|num|number|id|code|번호)?"
)
_IN_LOTS = ("on_hand", "in_repair", "awaiting_repair", "in_transit")  # what is on order or due out is in no lot
_KEY = "lot"


def with_lots(table: Table, sheet: Sheet, rows: Rows) -> Rows:
    """Adds what tells one lot of an item from another, if any column does."""
    places = [
        at
        for at, header in enumerate(sheet.headers)
        if _LOT.fullmatch(headers.squeeze(header))
        and headers.user_column(table, header) is None
        and not headers.match(table, header)
    ]
    if not places or any(rows.filled(key).any() for key in HIERARCHY if key in rows.values):
        return rows
    kept = np.isin(sheet.rows, rows.origin.rows)
    texts = [np.array(list(map(as_text, sheet.columns[at][kept])), dtype=object) for at in places]
    origin = replace(rows.origin, headers=rows.origin.headers | {_KEY: sheet.headers[places[0]]})
    return Rows(rows.values | {_KEY: first_rows(*texts)}, origin)


def with_lots_summed(table: Table, rows: Rows, found: Findings) -> Rows:
    """Unless a lot stands twice: the rows may then be of different days, and are left to the check for repeats."""
    if _KEY not in rows.values or not rows.filled("on_hand").any():
        return rows
    identity, own = (*table.identity, "condition"), np.arange(len(rows))
    first = first_rows(*(rows[key] for key in identity))
    if (first == own).all() or (first_rows(first.astype(object), rows[_KEY]) != own).any():
        return rows
    header = rows.origin.headers[_KEY]
    found.unused[:] = [each for each in found.unused if (each.file, each.column) != (rows.origin.file, header)]
    problem = Message(
        "an item's rows are taken as lots, since they differ in {header}, and add up", header=quoted(header)
    )
    fix = Message("if each row gives the item's total, give {ignore}", ignore=advice.flag(header, ""))
    found.notes.append(rows.origin.fault(int((first != own).argmax()), "on_hand", problem, fix))
    sums = {key: pd.Series(rows[key]).groupby(first).transform("sum", min_count=1).to_numpy() for key in _IN_LOTS}
    shared = {key: filled_from_others(rows[key], first) for key in ("on_order", "due_out", "min", "max")}
    return without_repeats(replace(table, identity=identity, additive=False), rows.assign(**sums, **shared), found)
