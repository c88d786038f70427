"""From a history's sheet to removals by period."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables.account import Findings
from optispares.tables.history.ends import without_unfinished
from optispares.tables.history.entries import Counts, Entries
from optispares.tables.history.periods import Periods
from optispares.tables.history.removals import Dating, Removals, today
from optispares.tables.history.shapes import entries_of
from optispares.tables.history.sheets import HistorySheet
from optispares.tables.history.spans import span_of
from optispares.tables.repeats import first_rows
from optispares.tables.rows import Rows
from optispares.tables.sheets import listed, some

_KEYS = ("item", "site")


def read_history(history: HistorySheet, items: Collection[str], dating: Dating, found: Findings) -> Removals:
    """Raises InputError for its faults. Doubts, and the columns that are not used, go to `found`."""
    remarks: list[str] = []
    entries = entries_of(history, items, dating, found, remarks)
    remarks += entries.timeline.remarks
    if entries.has_period_columns:
        entries = _without_repeats(entries, history.is_list, found)
    elif len(blank := np.flatnonzero(np.isnan(entries.amounts))):
        raise InputError(
            listed(blank, lambda row: entries.rows.origin.fault(row, "quantity", "is blank", "fill it in"))
        )
    periods = span_of(entries, found, remarks)
    rows, counts = entries.summed(_KEYS, periods)
    if entries.has_period_columns:
        headed = _headed(history, entries, periods, found)
        counts[:, headed] = _with_blanks_settled(counts[:, headed], rows, remarks, found)
    else:
        counts = np.nan_to_num(counts)
    if (counts < 0).sum() > (counts > 0).sum():
        problem = "most quantities are negative, which marks a return"
        raise InputError(Fault(problem, "write removals as positive numbers", history.sheet.file))
    is_return = (entries.amounts < 0) & (entries.index_in(periods) >= 0)[entries.when]
    returned = float(-entries.amounts[is_return].sum())
    removals = Removals(rows["item"], rows["site"], counts, periods, rows.origin, returned, remarks)
    if entries.timeline.periods and dating.stop is None:
        removals = without_unfinished(removals, found)
    if entries.has_period_columns and removals.periods.edges[-2] > today():
        problem, sheet = f"{removals.periods.label(-2)} is still to come, and is read as removals", history.sheet
        found.notes.append(Fault(problem, "if it is a forecast, give --end", sheet.file, sheet.header_row))
    return removals


def _headed(history: HistorySheet, entries: Entries, periods: Periods, found: Findings) -> np.ndarray:
    """Whether each period has a column."""
    headed, sheet = np.isin(np.arange(len(periods.years)), entries.index_in(periods)), history.sheet
    if lacking := [periods.label(at) for at in np.flatnonzero(~headed).tolist()]:
        problem = f"there is no column for {some(lacking, 3)}, so that time is left out"
        found.notes.append(Fault(problem, "add a column of 0 if nothing was removed", sheet.file, sheet.header_row))
    return headed


def _with_blanks_settled(cells: Counts, rows: Rows, remarks: list[str], found: Findings) -> Counts:
    """A blank is 0, as in a pivot table. But where zeros are written out, blanks at a row's ends are no record."""
    blank = np.isnan(cells)
    outer = np.logical_and.accumulate(blank, axis=1) | np.logical_and.accumulate(blank[:, ::-1], axis=1)[:, ::-1]
    outer &= ~blank.all(axis=1, keepdims=True) & ((cells == 0).sum() > (blank & ~outer).sum())
    if (blank & ~outer).any():
        remarks.append(Message("A blank period counts as 0."))

    def note(row: int) -> Fault:
        problem = "the blank periods at the row's start or end count as time with no record, since others have a 0"
        return rows.origin.fault(row, "item", problem, "write 0 where nothing was removed")

    found.notes += listed(np.flatnonzero(outer.any(axis=1)), note)
    return np.where(outer, np.nan, np.nan_to_num(cells))


def _without_repeats(entries: Entries, is_list: bool, found: Findings) -> Entries:
    """A list of items repeats a row wherever the item is fitted, which adds nothing. Other repeats add up."""
    rows = entries.rows
    first = first_rows(*(rows[key] for key in _KEYS))
    is_first = first == np.arange(len(first))
    if is_first.all():
        return entries
    adds = is_first | np.nan_to_num(entries.amounts).any(axis=1)
    if is_list:
        adds &= ~pd.DataFrame(entries.amounts).assign(first=first).duplicated().to_numpy()

    def note(row: int) -> Fault:
        problem = f"its removals are added to those of row {rows.origin.rows[first[row]]}"
        return rows.origin.fault(row, "item", problem, "keep one row if they are the same removals")

    found.notes += listed(np.flatnonzero(adds & ~is_first), note)
    return entries.where(adds)
