"""The hours that the systems ran, set against the periods of a history."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from optispares.errors import Fault, InputError
from optispares.messages import Joined, Message, word
from optispares.tables.account import Findings
from optispares.tables.cells import quoted
from optispares.tables.history.entries import Counts, Entries, site_of
from optispares.tables.history.labelled_rows import Names, labelled_rows
from optispares.tables.history.periods import DAY, Periods, periods_for_days
from optispares.tables.history.removals import Dating
from optispares.tables.history.shapes import entries_of
from optispares.tables.history.sheets import HistorySheet
from optispares.tables.rows import Rows
from optispares.tables.sheets import Origin, first_of, listed

_ENOUGH = 0.5  # of a period: its hours are worked out from the part that has a record, if that is at least this share
_RISES = 6  # a row that grows in so many periods on end, and never falls, may be a meter's readings


@dataclass(frozen=True, eq=False)
class Usage:
    """A row for each system and site, labelled as in `origin`, which has the first row that names them."""

    system: NDArray[np.object_]
    site: NDArray[np.object_]  # "" where none is given
    hours: Counts  # in each period of the history, as far as it covers them; NaN where there is no record
    origin: Origin
    remarks: list[str]  # how it was read


def read_usage(usage: HistorySheet, periods: Periods, dating: Dating, found: Findings) -> Usage:
    """Raises InputError for its faults, and if it has no hours in any of the history's `periods`."""
    whole = replace(dating, start=None, stop=None, numbers=(None, None))
    entries = entries_of(usage, labelled_rows(usage, Names(), found, []), Names(), whole, found, [])
    own = entries.timeline.periods or _single_days(entries)
    rows, hours = entries.summed(usage.kind.identity, own)
    found.notes += _meter_readings(rows, hours)
    if entries.timeline.periods is None:  # a log has no row for a day on which nothing ran
        hours = np.nan_to_num(hours)
    hours = _spread(hours, own, periods)
    if np.isnan(hours).all() or own.is_numbered != periods.is_numbered:
        problem = f"it runs from {' to '.join(own.span)}, and the history from {' to '.join(periods.span)}"
        fix = "give the hours of the history's own periods, or have the table ignored in a table columns"
        raise InputError(Fault(problem, fix, usage.sheet.file))
    found.notes += _gaps(rows, hours, periods)
    remarks: list[str] = []
    if entries.timeline.periods and not _nests(own, periods):
        remarks.append(
            Message(
                "The hours of each {period} are spread evenly over its days, to give those of the history's {periods}.",
                period=word(own.name),
                periods=word(f"{periods.name}s"),
            )
        )
    return Usage(rows["system"], site_of(rows), hours, rows.origin, remarks)


def _single_days(entries: Entries) -> Periods:
    return replace(periods_for_days(entries.timeline.days, None, None), unit="D", size=1)


def _spread(hours: Counts, own: Periods, periods: Periods) -> Counts:
    """The hours in other periods, from the running totals of the hours and of the days that have a record."""
    edges, wanted = own.edges.astype(np.int64), np.clip(periods.edges, periods.start, periods.stop).astype(np.int64)

    def within(amounts: Counts) -> Counts:
        return np.diff(np.interp(wanted, edges, np.concatenate([[0], np.nancumsum(amounts)])))

    spread = np.full((len(hours), len(periods.years)), np.nan)
    for row, amounts in enumerate(hours):
        share = within(~np.isnan(amounts) * np.diff(edges)) / np.diff(wanted)
        np.divide(within(amounts), share, out=spread[row], where=share >= _ENOUGH)
    return spread


def _nests(own: Periods, periods: Periods) -> bool:
    """Whether no edge of `periods` cuts through one of the others."""
    edges = periods.edges[(periods.edges > own.start) & (periods.edges < own.stop - DAY)]
    return bool(np.isin(edges, own.edges).all())


def _gaps(rows: Rows, hours: Counts, periods: Periods) -> list[Fault]:
    def note(row: int) -> Fault:
        lacking = np.flatnonzero(np.isnan(hours[row])).tolist()
        problem = Message(
            "there are no hours for {system} in {periods}, which the history covers",
            system=Joined.by(", ", [quoted(name) for name in (rows["system"][row], site_of(rows)[row]) if name]),
            periods=first_of([periods.label(at) for at in lacking[:3]], len(lacking)),
        )
        return rows.origin.fault(row, "system", problem, Message("add them, with 0 where nothing ran"))

    return listed(np.flatnonzero(np.isnan(hours).any(axis=1)), note)


def _meter_readings(rows: Rows, hours: Counts) -> list[Fault]:
    steps = [np.diff(each[~np.isnan(each)]) for each in hours]
    if not all((each >= 0).all() for each in steps) or max((each > 0).sum() for each in steps) < _RISES:
        return []
    problem = Message("the hours only ever rise, as a meter's readings do, but each is read as one period's")
    return [Fault(problem, Message("if they are running totals, give their differences"), rows.origin.file)]
