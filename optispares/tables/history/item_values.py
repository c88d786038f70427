"""What a history that stands alone says of its items, besides their removals."""

from dataclasses import replace
from typing import Any

import pandas as pd

from optispares.errors import Fault
from optispares.messages import Message
from optispares.tables import headers
from optispares.tables.account import Findings
from optispares.tables.history.dated_lists import with_columns
from optispares.tables.rows import Rows
from optispares.tables.schema import HISTORY, ITEMS
from optispares.tables.sheets import Sheet, some
from optispares.tables.typed import typed_rows
from optispares.tables.user_headers import UserHeaders

_KEYS = ("name", "unit_cost", "lead_time_years")


def item_values(named: Rows, sheet: Sheet, user: UserHeaders) -> tuple[dict[str, list[Any]], list[Fault]]:
    """By header, a value for each item, in the order in which `named` first has them. A faulty column is left out."""
    values, notes, history = {}, [], user.applied_to(HISTORY)
    free = [
        at
        for at, header in enumerate(sheet.headers)
        if header != named.origin.headers["item"] and not headers.match(history, header)
    ]
    others = with_columns(sheet, free)
    for key in _KEYS:
        table = replace(user.applied_to(ITEMS), columns=(ITEMS.column(key),))
        if not headers.places(table, others.headers, key):
            continue
        rows = typed_rows(table, others, found := Findings())
        if found.faults or not found.read:
            continue
        read = found.read[0]
        given = pd.Series(rows[key], index=list(rows.origin.rows))[rows.filled(key)]
        by_item = given.reindex(list(named.origin.rows)).groupby(named["item"], sort=False)
        if key == "name":
            typical = by_item.first()
        else:
            typical = (by_item.median() * read.match.column.divisor(read.match.unit)).round(9)
            if varying := typical.index[by_item.nunique() > 1].tolist():
                problem = Message("differs between the rows of {items}, so the median is taken", items=some(varying))
                notes.append(rows.origin.fault(None, key, problem, Message("change it in the copy if need be")))
        values[read.header] = typical.astype(object).where(typical.notna(), "").tolist()
        notes += found.notes if key == "unit_cost" else []
    return values, notes
