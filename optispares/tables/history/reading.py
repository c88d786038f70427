"""From a history's sheet to removals by period."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables.account import Findings
from optispares.tables.cells import quoted
from optispares.tables.history import blanks, ledger
from optispares.tables.history.dated_rows import time_keys
from optispares.tables.history.ends import without_unfinished
from optispares.tables.history.entries import Counts, Entries, site_of
from optispares.tables.history.labelled_rows import Names, labelled_rows
from optispares.tables.history.movements import spelling
from optispares.tables.history.periods import Periods
from optispares.tables.history.removals import Counting, Dating, Removals, today
from optispares.tables.history.shapes import entries_of
from optispares.tables.history.sheets import HistorySheet
from optispares.tables.history.spans import span_of
from optispares.tables.rows import Rows
from optispares.tables.sheets import listed, some

_KEYS = ("item", "site")


def read_history(
    history: HistorySheet,
    items: Collection[str],
    dating: Dating,
    found: Findings,
    counting: Counting | None = None,
    sites: Collection[str] = (),
) -> Removals:
    """Raises InputError for its faults. Doubts, and the columns that are not used, go to `found`."""
    counting, names, remarks = counting or Counting(), Names(items, sites), list[str]()
    history = history.as_rows
    rows = ledger.with_effects(labelled_rows(history, names, found, remarks), counting.movements, found, remarks)
    if not history.periods and time_keys(rows):
        rows = ledger.without_undated_others(rows, time_keys(rows))
    entries = entries_of(history, rows, names, dating, found, remarks)
    found.notes += entries.timeline.notes
    periods = span_of(entries, found, remarks, keeps_empty=counting.blanks == "zero")  # receipts show the span too
    entries = _without_repeats(ledger.removals_in(entries, counting.movements, found, remarks), history.is_list, found)
    rows, counts = _counts(history, entries, periods, counting, found, remarks)
    found.notes += _spelt_two_ways(rows, items)
    is_return = (entries.amounts < 0) & (entries.index_in(periods) >= 0)[entries.when]
    returned = float(-entries.amounts[is_return].sum())
    removals = Removals(rows["item"], site_of(rows), counts, periods, rows.origin, returned, remarks)
    if entries.timeline.periods and entries.timeline.dating.stop is None and periods.covered[-1] == 1:
        removals = without_unfinished(removals, found)
    if entries.has_period_columns and not periods.is_numbered and removals.periods.edges[-2] > today():
        problem, sheet = f"{removals.periods.label(-2)} is still to come, and is read as removals", history.sheet
        found.notes.append(Fault(problem, "if it is a forecast, give --end", sheet.file, sheet.header_row))
    return removals


def _counts(
    history: HistorySheet, entries: Entries, periods: Periods, counting: Counting, found: Findings, remarks: list[str]
) -> tuple[Rows, Counts]:
    """With no row there are no removals, and with no column there is no record. A blank may be either."""
    rows, counts = entries.summed(_KEYS, periods)
    is_blank, origin, sheet = np.isnan(entries.amounts), entries.rows.origin, history.sheet
    if entries.timeline.periods is None:
        if not entries.has_period_columns and not history.is_turned and is_blank.any():
            lacking_rows = np.flatnonzero(is_blank)
            raise InputError(listed(lacking_rows, lambda row: origin.fault(row, "quantity", "is blank", "fill it in")))
        return rows, np.nan_to_num(counts)
    is_headed = np.isin(np.arange(counts.shape[1]), entries.index_in(periods)) | (not entries.has_period_columns)
    if lacking := [periods.label(at) for at in np.flatnonzero(~is_headed).tolist()]:
        problem = f"there is no column for {some(lacking, 3)}, so that time is left out"
        found.notes.append(Fault(problem, "add a column of 0 if nothing was removed", sheet.file, sheet.header_row))
    unknown = np.broadcast_to(~is_headed, counts.shape).copy()
    if is_blank.any():
        has_cell = ~np.isnan(replace(entries, amounts=np.ones(is_blank.shape)).summed(_KEYS, periods)[1])
        blank, zeros = np.isnan(counts) & has_cell, int((counts == 0).sum())
        unknown[:, is_headed] = blanks.no_record(blank[:, is_headed], zeros, counting.blanks, rows, found, remarks)
        found.notes += blanks.wholly_blank(blank & ~unknown, zeros * (not counting.blanks), periods, sheet.file)
    return rows, np.where(unknown, np.nan, np.nan_to_num(counts))


def _spelt_two_ways(rows: Rows, items: Collection[str]) -> list[Fault]:
    """Where the items are those that the history names, a slip in typing makes a new one."""
    known, spellings, notes = set(items), dict[str, str](), []
    for row, name in enumerate(rows["item"].tolist()):
        other = spellings.setdefault(spelling(name).rstrip("."), name)
        if other != name and name in known and other in known:
            problem = Message("{name} and {other} are counted as two items", name=quoted(name), other=quoted(other))
            notes.append(rows.origin.fault(row, "item", problem, Message("if they are one, spell it one way")))
    return listed(notes)


def _without_repeats(entries: Entries, is_list: bool, found: Findings) -> Entries:
    """A list of items repeats a row wherever the item is fitted, which adds nothing. Other repeats add up.

    Among dated rows that needs no word, since two removals on one day may well look alike.
    """
    rows, periods = entries.rows, entries.timeline.periods
    if not entries.may_repeat or not (entries.has_period_columns or (periods and periods.is_numbered)):
        return entries
    first = entries.first_alike("item", "site", "movement")
    is_first = first == np.arange(len(first))
    if is_first.all():
        return entries
    adds = is_first | np.nan_to_num(entries.amounts).any(axis=1)
    if is_list:
        adds &= ~pd.DataFrame(entries.amounts).assign(first=first).duplicated().to_numpy()
    fix = Message("keep one row if they are the same removals")
    if periods and periods.is_numbered:
        fix = Message("if they are of different years, add a column year")

    def note(row: int) -> Fault:
        problem = Message("its removals are added to those of row {row}", row=str(rows.origin.rows[first[row]]))
        return rows.origin.fault(row, "item", problem, fix)

    found.notes += listed(np.flatnonzero(adds & ~is_first), note)
    return entries.where(adds)
