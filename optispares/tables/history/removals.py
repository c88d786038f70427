"""A history once it is read, whichever shape it had; and what the user may say about it."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optispares.errors import Fault, InputError
from optispares.messages import Message, word
from optispares.tables.cells import as_text, quoted
from optispares.tables.history.dates import ORDERS, Period, cell_readings
from optispares.tables.history.movements import Kind, spelling
from optispares.tables.history.periods import LENGTHS, Periods, day_after
from optispares.tables.history.stamps import cell_stamp
from optispares.tables.sheets import Origin

SIGNS = ("negative", "positive")  # stand for the movement types of a ledger that has none
_KINDS: dict[str, Kind] = dict.fromkeys(("issue", "출고", "불출"), "issue")
_KINDS |= dict.fromkeys(("return", "reversal", "반납"), "return")
_KINDS |= dict.fromkeys(("other", "receipt", "transfer", "ignore", "입고", "기타"), "other")


@dataclass(frozen=True, eq=False)
class Removals:
    """A row for each item and site, labelled as in `origin`, which has the first row that names them."""

    item: NDArray[np.object_]
    site: NDArray[np.object_]  # "" where none is given
    counts: NDArray[np.float64]  # by period; below 0 where returns prevail, and NaN where there is no record
    periods: Periods
    origin: Origin
    returned: float  # the sum of the negative quantities
    remarks: list[str]  # how it was read

    @property
    def summary(self) -> str:
        first, last = self.periods.span
        return Message(
            "The history is read in {periods} from {first} to {last}; removals: {count}.",
            periods=word(f"{self.periods.name}s"),
            first=first,
            last=last,
            count=f"{np.nansum(self.counts):,.12g}",
        )


@dataclass(frozen=True)
class Dating:
    """What the user says of the dates. The history covers the days [start, stop), or the periods of these numbers."""

    order: str | None = None  # of day, month and year
    start: np.datetime64 | None = None
    stop: np.datetime64 | None = None
    numbers: tuple[int | None, int | None] = (None, None)
    period: str | None = None  # the length of a numbered one
    fiscal_start: int | None = None  # a month

    @classmethod
    def checked(cls, order: Any, start: Any, end: Any, period: Any = None, fiscal_start: Any = None) -> "Dating":
        if order is not None and order not in ORDERS:
            raise InputError(Fault(f"{order!r} is not an order of dates", f"give {', '.join(ORDERS)}"))
        if period is not None and period not in list(LENGTHS):
            raise InputError(Fault(f"{period!r} is not a length of period", f"give {', '.join(LENGTHS)}"))
        low, high = (int(text) if re.fullmatch("[0-9]{1,3}", text) else None for text in map(as_text, (start, end)))
        first = None if start is None or low is not None else np.datetime64(_period("--start", start, order).start, "D")
        stop = None if end is None or high is not None else day_after(_period("--end", end, order))
        if (first is not None and stop is not None and stop <= first) or (high is not None and high < (low or 0)):
            raise InputError(Fault(f"--end {end} is before --start {start}", "exchange them"))
        return cls(order, first, stop, (low, high), period, None if fiscal_start is None else _month(fiscal_start))

    def for_periods(self, periods: Periods | None) -> "Dating":
        """With the numbers turned into the days on which numbered periods are laid."""
        low, high = self.numbers
        if periods is None or not periods.is_numbered:
            if low is not None or high is not None:
                problem = f"--start {low} is not a date" if low is not None else f"--end {high} is not a date"
                raise InputError(Fault(problem, "write it like 2025-12-31 or 2025-12"))
            return self
        if self.start is not None or self.stop is not None:
            problem = "the periods have numbers and no dates"
            raise InputError(Fault(problem, f"give --start and --end as numbers, such as {periods.number(0)}"))
        start = None if low is None else periods.first_day(np.array([low - 1]))[0]
        return replace(self, start=start, stop=None if high is None else periods.first_day(np.array([high]))[0])


@dataclass(frozen=True)
class Counting:
    """What the user says of the quantities."""

    movements: Mapping[str, Kind] = field(default_factory=dict)  # by the spelling of a type, or by one of the signs
    blanks: str | None = None  # "zero" or "unknown"

    @classmethod
    def checked(cls, movements: Any, blanks: Any) -> "Counting":
        """`movements` is a mapping, or texts such as Z61=issue or Z61,Z63=issue."""
        if blanks not in (None, "zero", "unknown"):
            raise InputError(Fault(f"{blanks!r} is not a meaning of blanks", "give zero or unknown"))
        fix, kinds = "write it like --movement Z61=issue, with issue, return or other", dict[str, Kind]()
        if isinstance(movements, Mapping):
            pairs = [([as_text(text)], as_text(kind)) for text, kind in movements.items()]
        else:
            given = movements if isinstance(movements, list | tuple) else [] if movements is None else [movements]
            cut = [as_text(each).rpartition("=") for each in given]
            pairs = [(re.split(",(?! )", types), kind) for types, _, kind in cut]
        for types, said in pairs:
            if (kind := _KINDS.get(spelling(said))) is None or not all(types):
                raise InputError(Fault(f"{quoted(','.join(types) + '=' + said)} does not say what a movement is", fix))
            kinds |= dict.fromkeys(map(spelling, types), kind)
        return cls(kinds, blanks)


def today() -> np.datetime64:
    return np.datetime64(datetime.date.today(), "D")


def _month(value: Any) -> int:
    stamp = cell_stamp(as_text(value))
    if stamp is None or stamp.year or stamp.unit not in (None, "month") or stamp.number not in range(1, 13):
        raise InputError(
            Fault(f"--fiscal-start {quoted(as_text(value))} is not a month", "write it like October or 10")
        )
    return stamp.number or 1


def _period(option: str, value: Any, order: str | None) -> Period:
    readings = cell_readings(as_text(value))
    periods = {readings[order]} if order and order in readings else set(readings.values())
    if len(periods) != 1:
        problem = f"{option} {quoted(as_text(value))} is not {'clearly one' if periods else 'a'} date"
        raise InputError(Fault(problem, "write it like 2025-12-31 or 2025-12"))
    return periods.pop()
