"""The time that a table's entries cover."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables.account import Findings
from optispares.tables.history.ends import cut_to
from optispares.tables.history.entries import Entries
from optispares.tables.history.periods import DAY, Days, Periods, periods_for_days
from optispares.tables.history.removals import today
from optispares.tables.rows import Rows
from optispares.tables.sheets import first_of, some

_LONG_LULL = 180  # days
_NOTABLE = 0.25  # of a history's time


def span_of(entries: Entries, found: Findings, remarks: list[str], *, keeps_empty: bool) -> Periods:
    """The periods in which the entries are counted, from the user's start to the user's end."""
    timeline, origin = entries.timeline, entries.rows.origin
    if timeline.periods is None:
        periods = _around_days(entries, remarks)
    else:
        periods = timeline.periods
        if not keeps_empty and np.isnan(entries.amounts).any():
            periods = _without_empty_ends(entries, periods, found)
        periods = cut_to(periods, timeline.dating, origin.file)
    is_inside = entries.index_in(periods) >= 0
    if not is_inside.any():
        days = timeline.days
        problem = f"no row lies between --start and --end: the dates run from {days.min()} to {days.max()}"
        raise InputError(origin.fault(None, "date", problem, "mend the options"))
    if entries.has_period_columns:
        if left := [text for text, inside in zip(timeline.texts, is_inside, strict=True) if not inside]:
            remarks.append(
                Message(
                    "Columns that are empty, or outside --start and --end, are left out: {columns}.",
                    columns=some(left, 3),
                )
            )
        return periods
    inside = is_inside[entries.when[:, 0]]
    if periods.is_numbered:
        found.notes += _skipped_numbers(entries, periods)
    else:
        found.notes += _stray_dates(entries.rows, entries.days[:, 0], inside)
    if outside := int((~inside).sum()):
        remarks.append(Message("Rows before --start or after --end are left out: {count}.", count=outside))
    return periods


def _without_empty_ends(entries: Entries, periods: Periods, found: Findings) -> Periods:
    """Empty periods at either end are a form's room to spare. Many that are past may be a time with no removals."""
    filled = periods.around(entries.days[~np.isnan(entries.amounts)])
    kept, dating = replace(filled, stop=min(filled.stop, periods.stop)), entries.timeline.dating
    starts, stops = periods.edges[:-1], periods.edges[1:]
    is_past = (stops <= today()) | periods.is_numbered
    before = (starts < kept.start) & (dating.start is None)
    empty = np.flatnonzero(before | ((starts >= kept.stop) & is_past & (dating.stop is None))).tolist()
    if periods.years[empty].sum() >= min(1, _NOTABLE * kept.years.sum()) - 1e-9:
        named = first_of([periods.label(at) for at in empty[:3]], len(empty))
        problem = Message("every row is blank in {periods}, so that time is left out", periods=named)
        fix = Message("if nothing was removed in them, give --blanks zero")
        found.notes.append(Fault(problem, fix, entries.rows.origin.file))
    return kept


def _skipped_numbers(entries: Entries, periods: Periods) -> list[Fault]:
    """Weeks 40 to 52 and 1 to 10 are likelier one winter than a year with a quiet summer."""
    index = entries.index_in(periods)
    named = np.unique(index[index >= 0])
    if len(named) < 2 or np.diff(named).max() - 1 <= max(2, _NOTABLE * len(periods.years)):
        return []
    before, after = (periods.label(at) for at in named[np.diff(named).argmax() :][:2].tolist())
    problem = f"there is no row between {before} and {after}, and that time counts as one with no removals"
    return [Fault(problem, "if the periods are of different years, add a column year", entries.rows.origin.file)]


def _around_days(entries: Entries, remarks: list[str]) -> Periods:
    days, dating = entries.timeline.days, entries.timeline.dating
    is_open = dating.start is None or dating.stop is None
    if is_open and days.min() == days.max():
        problem = f"every row is of {days[0]}, which does not show how long the history is"
        raise InputError(entries.rows.origin.fault(None, "date", problem, "give --start and --end"))
    periods = periods_for_days(days, dating.start, dating.stop)
    if is_open:
        remarks.append(
            Message(
                "The rows, of {first} to {last}, are taken to cover {start} to {end}; see --start and --end.",
                first=days.min(),
                last=days.max(),
                start=periods.start,
                end=periods.stop - DAY,
            )
        )
    return periods


def _stray_dates(rows: Rows, days: Days, inside: NDArray[np.bool_]) -> list[Fault]:
    """One mistyped year would stretch the time over which all removals are spread."""
    distinct = np.sort(pd.unique(days[inside].view(np.int64))).view(days.dtype)
    notes, lulls = [], np.diff(distinct) // DAY
    if len(lulls) > 4 and lulls.max() > max(_LONG_LULL, 8 * np.sort(lulls)[-3]):
        before, after = distinct[lulls.argmax() :][:2]
        stray = before if (days[inside] <= before).sum() < (days[inside] >= after).sum() else after
        problem = f"there is no row between {before} and {after}, and that time counts as one with no removals"
        fix = "mend the date if it is wrong, or give --start or --end"
        notes.append(rows.origin.fault(int((days == stray).argmax()), "date", problem, fix))
    if distinct[-1] > today() + DAY:
        problem, fix = f"{distinct[-1]} is still to come", "mend the date, or give --end"
        notes.append(rows.origin.fault(int((days == distinct[-1]).argmax()), "date", problem, fix))
    return notes
