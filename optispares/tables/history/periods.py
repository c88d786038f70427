"""The periods into which a history falls, and how much of each it covers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optispares.messages import Message, word
from optispares.tables.history.dates import Period

Days = NDArray[np.datetime64]
DAY = np.timedelta64(1, "D")
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_NAMES = {("M", 1): "month", ("M", 3): "quarter", ("M", 6): "half-year", ("M", 12): "year"}
_NAMES |= {("D", 7): "week", ("D", 14): "two-week period", ("D", 28): "four-week period"}
LENGTHS = {"day": ("D", 1), "week": ("D", 7), "four-weeks": ("D", 28)}  # as the user names them
LENGTHS |= {"month": ("M", 1), "quarter": ("M", 3), "half-year": ("M", 6), "year": ("M", 12)}
NUMBER_ONE = np.datetime64("2001-01-01")  # where periods that have only numbers are laid: a Monday and a New Year
_DAYS_FOR_MONTHS = 180  # a shorter history has too few months to show their spread


@dataclass(frozen=True)
class Periods:
    """Periods of `size` months ("M") or days ("D"), counted from `origin`, as far as they lie in [start, stop)."""

    unit: str
    size: int
    origin: np.datetime64
    start: np.datetime64
    stop: np.datetime64
    is_numbered: bool = False  # they have numbers and no dates, so that their days are not to be shown

    @property
    def name(self) -> str:
        return _NAMES[self.unit, self.size]

    @property
    def edges(self) -> Days:
        """The first day of each period, and the day after the last."""
        first, last = self._number(np.array([self.start, self.stop - DAY]))
        return self.first_day(np.arange(first, last + 2))

    @property
    def covered(self) -> NDArray[np.float64]:
        """The share of each period that lies in the history."""
        return np.diff(np.clip(self.edges, self.start, self.stop)) / np.diff(self.edges)

    @property
    def years(self) -> NDArray[np.float64]:
        """The time that each period adds. A month is a twelfth of a year, as everywhere."""
        return self.covered * self.size / (12 if self.unit == "M" else 365)

    @property
    def span(self) -> tuple[str, str]:
        """The first and the last day, or the first and the last numbered period."""
        if self.is_numbered:
            return self.label(0), self.label(-2)
        return str(self.start), str(self.stop - DAY)

    def index(self, days: Days) -> NDArray[np.int64]:
        """The period of each day, which may lie outside the history."""
        return self._number(days) - self._number(np.array([self.start]))

    def label(self, index: int) -> str:
        day = self.edges[index]
        if self.is_numbered:
            return Message("{period} {number}", period=word(self.name), number=str(self.number(index)))
        return (
            str(day.astype("M8[M]"))
            if self.name == "month"
            else Message("the {period} from {day}", period=word(self.name), day=day)
        )

    def number(self, index: int) -> int:
        """What a numbered period is called."""
        return int(self._number(self.edges[[index]])[0]) + 1

    def around(self, days: Days) -> "Periods":
        """The whole periods from that of the first day to that of the last."""
        start, stop = self.first_day(self._number(np.array([days.min(), days.max()])) + np.arange(2))
        return replace(self, start=start, stop=stop)

    def _number(self, days: Days) -> NDArray[np.int64]:
        kind = f"M8[{self.unit}]"
        return (days.astype(kind) - self.origin.astype(kind)).astype(np.int64) // self.size

    def first_day(self, number: NDArray[Any]) -> Days:
        return (self.origin.astype(f"M8[{self.unit}]") + number * self.size).astype("M8[D]")


def first_days(periods: Sequence[Period]) -> Days:
    return np.array([period.start for period in periods], dtype="M8[D]")


def day_after(period: Period) -> np.datetime64:
    start = np.datetime64(period.start, "D")
    if period.unit in _MONTHS_IN:
        return (start.astype("M8[M]") + _MONTHS_IN[period.unit]).astype("M8[D]")
    return start + DAY * (7 if period.unit == "week" else 1)


def named_periods(named: Sequence[Period], *, are_headers: bool) -> Periods | None:
    """The periods that these stand for, all of one unit; None for days that are no more than days.

    Days stand for months if all have one place in theirs, and for weeks if all are one weekday. Among the dates of
    single removals that could be chance, so it takes more of them.
    """
    days, unit = np.unique(first_days(named)), named[0].unit
    months = days.astype("M8[M]")
    place = days - months.astype("M8[D]")
    is_last = (days + DAY).astype("M8[M]") != months
    step, month_step = (int(np.gcd.reduce(np.diff(each).astype(np.int64))) for each in (days, months))

    def periods(unit: str, size: int, origin: np.datetime64 = days[0]) -> Periods:
        return Periods(unit, size, origin, origin, origin).around(days)

    if unit != "day":
        return periods("D", 7) if unit == "week" else periods("M", _MONTHS_IN[unit])
    if len(days) >= (2 if are_headers else 3) and (is_last.all() or (place == place[0]).all()):
        size = month_step if ("M", month_step) in _NAMES else 1
        return periods("M", size, (months[0] - (size - 1) * int(is_last.all())).astype("M8[D]"))
    if len(days) >= (2 if are_headers else 6) and step % 7 == 0:
        return periods("D", step if ("D", step) in _NAMES else 7)
    return None


def periods_for_days(days: Days, start: np.datetime64 | None, stop: np.datetime64 | None) -> Periods:
    """Months, or for a short history weeks, in which to count removals on these days.

    Unless told, the history runs to the edge of its first and last month where the days up to there are no longer a
    lull than it has elsewhere. Otherwise it ends with its last removal, and that month is part-filled.
    """
    days = np.unique(days)
    lull = max(np.diff(days), default=DAY) - DAY
    months = Periods("M", 1, days[0], days[0], days[0]).around(days)
    if start is None:
        start = months.start if days[0] - months.start <= lull else days[0]
    if stop is None:
        stop = months.stop if months.stop - DAY - days[-1] <= lull else days[-1] + DAY
    if stop - start < _DAYS_FOR_MONTHS * DAY:
        return Periods("D", 7, start, start, stop)
    return replace(months, start=start, stop=stop)
