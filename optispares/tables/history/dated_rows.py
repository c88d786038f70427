"""A table with a row for each event, or for each period's total."""

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.tables.cells import quoted
from optispares.tables.history.dates import cell_readings, with_octobers
from optispares.tables.history.entries import Entries
from optispares.tables.history.removals import Dating
from optispares.tables.history.timeline import timeline_of
from optispares.tables.rows import Rows
from optispares.tables.sheets import listed


def from_rows(rows: Rows, counted: str, dating: Dating) -> Entries:
    """`counted` is the column of the amounts."""
    code, distinct = pd.factorize(rows["date"])
    texts, first = distinct.tolist(), np.unique(code, return_index=True)[1]
    readings = [cell_readings(text) for text in with_octobers(texts)]

    def at(index: int, problem: str, fix: str) -> Fault:
        return rows.origin.fault(int(first[index]), "date", problem, fix)

    def unread(row: int) -> Fault:
        problem = f"{quoted(rows['date'][row])} is not a date" if rows["date"][row] else "is blank"
        return rows.origin.fault(row, "date", problem, "write it like 2025-01-31, or a month like 2025-01")

    if len(bad := np.flatnonzero(np.array([not each for each in readings])[code])):
        raise InputError(listed(bad, unread))
    timeline = timeline_of(texts, readings, dating, at, are_headers=False)
    return Entries(rows, rows[counted][:, None], code[:, None], timeline, has_period_columns=False)
