"""The numbers of a history, or of the hours run, each with its row and its time, whichever shape the table has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import InputError
from optispares.tables import limits
from optispares.tables.history.periods import Days, Periods
from optispares.tables.history.timeline import Timeline
from optispares.tables.rows import Rows
from optispares.tables.values import is_blank

Counts = NDArray[np.float64]


def has(rows: Rows, key: str) -> bool:
    """Whether there is such a column, with anything in it. A long table is not made to carry those that it lacks."""
    return key in rows.values and bool((~is_blank(rows[key][:1])).any() or rows.filled(key).any())


def site_of(rows: Rows) -> NDArray[np.object_]:
    return rows["site"] if "site" in rows.values else np.full(len(rows), "", dtype=object)


def groups(rows: Rows, keys: Sequence[str]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each group that agrees in those of these columns that there are, and each row's group."""
    group = np.zeros(len(rows), dtype=np.intp)
    for place, key in enumerate(key for key in keys if key in rows.values):
        code, distinct = pd.factorize(rows[key])
        group = pd.factorize(group * len(distinct) + code)[0] if place else code
    return np.flatnonzero(np.diff(np.maximum.accumulate(group), prepend=-1)), group


@dataclass(frozen=True, eq=False)
class Entries:
    rows: Rows
    amounts: Counts  # by row, and by period's column if there are such; NaN for a blank
    when: NDArray[np.intp]  # each amount's place in the timeline
    timeline: Timeline
    has_period_columns: bool
    may_repeat: bool = True  # not so where the rows of an item stood under different headings

    @property
    def days(self) -> Days:
        return self.timeline.days[self.when]

    def where(self, kept: NDArray[np.bool_]) -> "Entries":
        return replace(self, rows=self.rows.where(kept), amounts=self.amounts[kept], when=self.when[kept])

    def first_alike(self, *keys: str) -> NDArray[np.intp]:
        """For each row, the first that has the same time and the same names."""
        first, group = groups(self.rows.assign(when=self.when[:, 0]), (*keys, "when"))
        return first[group]

    def summed(self, keys: Sequence[str], periods: Periods) -> tuple[Rows, Counts]:
        """The first row with each of these names, and their sums by period: NaN where no number is written."""
        first, series = groups(self.rows, keys)
        height, width = len(first), len(periods.years)
        if height * width > limits.CELLS:
            problem = f"{height:,} {keys[0]}s and sites by {width:,} periods are above the limit of {limits.CELLS:,}"
            raise InputError(self.rows.origin.fault(None, "date", problem, "shorten the history with --start"))
        period = self.index_in(periods)[self.when]
        counted = (period >= 0) & ~np.isnan(self.amounts)
        cells = (series[:, None] * width + period)[counted]
        sums = np.bincount(cells, self.amounts[counted], height * width).astype(float)
        sums[np.bincount(cells, minlength=len(sums)) == 0] = np.nan
        is_first = np.zeros(len(series), dtype=bool)
        is_first[first] = True
        return self.rows.where(is_first), sums.reshape(height, width)

    def index_in(self, periods: Periods) -> NDArray[np.int64]:
        """The period of each time in the timeline, or -1 if it lies outside them."""
        days = self.timeline.days
        index = periods.index(days)
        if self.timeline.periods is None:
            return np.where((days >= periods.start) & (days < periods.stop), index, -1)
        return np.where((index >= 0) & (index < len(periods.years)), index, -1)
