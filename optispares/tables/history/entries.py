"""The numbers of a history, or of the hours run, each with its row and its time, whichever shape the table has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from optispares.errors import InputError
from optispares.tables import limits
from optispares.tables.history.periods import Days, Periods
from optispares.tables.history.timeline import Timeline
from optispares.tables.repeats import first_rows
from optispares.tables.rows import Rows

Counts = NDArray[np.float64]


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
        return first_rows(*(self.rows[key] for key in keys), self.when[:, 0].astype(object))

    def summed(self, keys: Sequence[str], periods: Periods) -> tuple[Rows, Counts]:
        """The first row with each of these names, and their sums by period: NaN where no number is written."""
        first = first_rows(*(self.rows[key] for key in keys))
        distinct, series = np.unique(first, return_inverse=True)
        height, width = len(distinct), len(periods.years)
        if height * width > limits.CELLS:
            problem = f"{height:,} {keys[0]}s and sites by {width:,} periods are above the limit of {limits.CELLS:,}"
            raise InputError(self.rows.origin.fault(None, "date", problem, "shorten the history with --start"))
        period = self.index_in(periods)[self.when]
        counted = (period >= 0) & ~np.isnan(self.amounts)
        cells = (series[:, None] * width + period)[counted]
        sums = np.bincount(cells, self.amounts[counted], height * width).astype(float)
        sums[np.bincount(cells, minlength=len(sums)) == 0] = np.nan
        return self.rows.where(first == np.arange(len(first))), sums.reshape(height, width)

    def index_in(self, periods: Periods) -> NDArray[np.int64]:
        """The period of each time in the timeline, or -1 if it lies outside them."""
        days = self.timeline.days
        index = periods.index(days)
        if self.timeline.periods is None:
            return np.where((days >= periods.start) & (days < periods.stop), index, -1)
        return np.where((index >= 0) & (index < len(periods.years)), index, -1)
