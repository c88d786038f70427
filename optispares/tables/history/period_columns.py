"""A table with a column for each period."""

from collections import Counter

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.tables.account import Findings, Read, Unused
from optispares.tables.cells import quoted
from optispares.tables.headers import Match, Rank
from optispares.tables.history.dates import header_readings, with_octobers
from optispares.tables.history.entries import Counts, Entries
from optispares.tables.history.removals import Dating
from optispares.tables.history.sheets import HistorySheet
from optispares.tables.history.timeline import timeline_of
from optispares.tables.rows import Rows
from optispares.tables.sheets import listed
from optispares.tables.values import read_values

_FAULTY_COLUMNS = 5  # are reported


def from_columns(history: HistorySheet, rows: Rows, dating: Dating, found: Findings) -> Entries:
    """`rows` are the sheet's other columns, typed."""
    sheet, texts = history.sheet, with_octobers(history.sheet.headers)
    readings = {at: header_readings(texts[at]) for at in history.periods}
    units = {at: next(iter(each.values())).unit for at, each in readings.items()}
    unit = Counter(units.values()).most_common(1)[0][0]
    columns = [at for at in units if units[at] == unit]
    found.unused += [  # such as each year's subtotal
        Unused(history.table.name, sheet.file, sheet.headers[at], f"a {units[at]} among {unit}s")
        for at in units
        if units[at] != unit
    ]
    spelt = [sheet.headers[at] for at in columns]

    def at(index: int, problem: str, fix: str) -> Fault:
        return Fault(problem, fix, sheet.file, sheet.header_row, spelt[index])

    timeline = timeline_of(spelt, [readings[at] for at in columns], dating, at, are_headers=True)
    if (periods := timeline.periods) is None:
        fix = "head each column like 2025-01 or 2025-W03, or give single days as rows with a column date"
        raise InputError(at(0, "the columns' dates are not whole weeks or months apart", fix))
    index = periods.index(timeline.days)
    if (again := pd.Index(index).duplicated()).any():
        second = int(again.argmax())
        first = spelt[(index == index[second]).argmax()]
        problem = f"{periods.label(index[second])} already has the column {quoted(first)}"
        raise InputError(at(second, problem, "keep one column for each period"))
    amounts = _amounts(history, columns, rows, found)
    return Entries(rows, amounts, np.broadcast_to(np.arange(len(columns)), amounts.shape), timeline, True)


def _amounts(history: HistorySheet, columns: list[int], rows: Rows, found: Findings) -> Counts:
    sheet, match = history.sheet, Match(history.counted, Rank.OWN)
    spelt = f"{sheet.headers[columns[0]]} to {sheet.headers[columns[-1]]}"
    found.read.append(Read(history.kind.name, sheet.file, spelt, match))
    read = [read_values(sheet, at, match) for at in columns]
    if faulty := [each.faults for each in read if each.faults]:
        raise InputError(fault for faults in faulty[:_FAULTY_COLUMNS] for fault in faults)
    cells = np.column_stack([each.values for each in read])
    named, problem = np.isin(sheet.rows, rows.origin.rows), f"the row names no {history.subject}, and is not read"
    found.notes += listed(
        sheet.rows[~named & ~np.isnan(cells).all(axis=1)],
        lambda row: Fault(problem, "fill it in, or remove it", sheet.file, int(row)),
    )
    if np.isnan(cells[named]).all():
        raise InputError(Fault("every period's column is empty", "fill them in", sheet.file))
    return cells[named]
