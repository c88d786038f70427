"""Lays numbered and fiscal periods on the calendar."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from optispares.errors import InputError
from optispares.messages import Message, word
from optispares.tables.cells import quoted
from optispares.tables.history.orders import Place
from optispares.tables.history.periods import DAY, LENGTHS, NUMBER_ONE, Days, Periods
from optispares.tables.history.removals import Dating
from optispares.tables.history.stamps import UNSPECIFIED, Stamp

Numbers = NDArray[np.int64]
_IN_A_YEAR = {"day": 366, "week": 53, "four-weeks": 14, "month": 12, "quarter": 4, "half-year": 2, "year": 1}
_LAST_FISCAL_PERIOD = 16  # SAP closes a year in up to four special periods
_LAST_MONTHS_WEEK = 48


def laid_out(
    texts: Sequence[str], stamps: Sequence[Stamp], dating: Dating, at: Place, remarks: list[str]
) -> tuple[Days, Periods]:
    """The first day of the period that each text names, and those periods."""
    forms = [(each.year is None, each.number is None, each.unit) for each in stamps]
    if (odd := next((index for index, form in enumerate(forms) if form != forms[0]), None)) is not None:
        problem = f"{quoted(texts[odd])} is not the kind of period that {quoted(texts[0])} is"
        raise InputError(at(odd, problem, "write all the periods one way"))
    if any(each.is_part for each in stamps):
        remarks.append(Message("The weeks of a month are added up, and are taken to cover all of it."))
    numbers = np.array([1 if each.number is None else each.number for each in stamps], dtype=np.int64)
    if stamps[0].year is None:
        return _without_years(numbers, _unit_of_numbers(numbers, stamps[0], dating, at), remarks)
    years = np.array([each.year for each in stamps], dtype=np.int64)
    unit = _unit_in_years(texts, stamps[0], years, numbers, dating, at, remarks)
    if len(wrong := np.flatnonzero((numbers > _IN_A_YEAR[unit]) | (numbers < (unit != "week")))):
        problem = f"{quoted(texts[wrong[0]])} is not a {unit.removesuffix('s')} of a year"
        raise InputError(at(int(wrong[0]), problem, "mend it, or say how long a period is with --period"))
    first_month = 1
    if any(each.is_fiscal for each in stamps) or (stamps[0].unit == UNSPECIFIED and dating.fiscal_start):
        if stamps[0].unit == "month":  # the calendar's months, in a year that may start with any
            first_month = dating.fiscal_start or _first_month(texts, years, numbers, at)
            numbers = (numbers - first_month) % 12 + 1
        first_month = dating.fiscal_start or first_month
        remarks.append(_fiscal_remark(int(years.min()), first_month))
    days = _first_days(years, numbers, unit, first_month)
    if unit == "day":
        return days, Periods("D", 7, days.min(), days.min(), days.max() + DAY)
    return days, Periods(*LENGTHS[unit], days[0], days[0], days[0]).around(days)


def _unit_of_numbers(numbers: Numbers, stamp: Stamp, dating: Dating, at: Place) -> str:
    if unit := (stamp.unit if stamp.unit != UNSPECIFIED else None) or dating.period:
        return unit
    problem = f"the periods are numbered {numbers.min()} to {numbers.max()}"
    fix = "is each a week, a month or another length? Say it with --period week, month, quarter, year or day"
    raise InputError(at(0, problem, fix))


def _without_years(numbers: Numbers, unit: str, remarks: list[str]) -> tuple[Days, Periods]:
    """Numbers that start again, as from December to January, run on into the next year."""
    again = np.concatenate([[0], np.where(numbers[1:] == 1, numbers[:-1], 0)])
    if (np.diff(numbers + again.cumsum()) == 1).all():
        numbers = numbers + again.cumsum()
    remarks.append(
        Message(
            "No year is given, so the {periods} are known by their numbers, {first} to {last}.",
            periods=word("four-week periods" if unit == "four-weeks" else f"{unit}s"),
            first=str(numbers.min()),
            last=str(numbers.max()),
        )
    )
    periods = Periods(*LENGTHS[unit], NUMBER_ONE, NUMBER_ONE, NUMBER_ONE, is_numbered=True)
    days = periods.first_day(numbers - 1)
    periods = periods.around(days)
    return days, replace(periods, size=7) if unit == "day" else periods


def _unit_in_years(
    texts: Sequence[str], stamp: Stamp, years: Numbers, numbers: Numbers, dating: Dating, at: Place, remarks: list[str]
) -> str:
    """Where no word says it, the number at which the years end does."""
    if stamp.number is None:
        return "year"
    if unit := (stamp.unit if stamp.unit != UNSPECIFIED else None) or dating.period:
        return unit
    most, past = int(numbers.max()), set(numbers[years < years.max()].tolist())
    first, last = (quoted(texts[index]) for index in np.lexsort((numbers, years))[[0, -1]])
    if most <= 12 and not (most == 4 and past == {1, 2, 3, 4}):
        unit = "month"
    elif _LAST_FISCAL_PERIOD < most <= _IN_A_YEAR["week"] and (not past or most >= _LAST_MONTHS_WEEK):
        unit = "week"
    else:
        problem = f"the periods run from {first} to {last}, and none is numbered above {most}"
        likely = "quarter, month or week" if most == 4 else "week or four-weeks" if most <= 53 else "day"
        raise InputError(at(int(numbers.argmax()), problem, f"how long is each? Say it with --period {likely}"))
    if unit == "week" or stamp.unit or stamp.is_fiscal or texts[0].isdigit():
        named = {"first": first, "last": last, "periods": word(f"{unit}s")}
        remarks.append(Message("{first} to {last} are read as {periods}; see --period.", **named))
    return unit


def _first_month(texts: Sequence[str], years: Numbers, months: Numbers, at: Place) -> int:
    """That of a fiscal year: the one that leaves no month out, and of several the one in whose order they stand."""
    places = {first: years * 12 + (months - first) % 12 for first in range(1, 13)}
    unbroken = {first: each for first, each in places.items() if np.ptp(each) + 1 == len(np.unique(each))}
    in_order = [first for first, each in unbroken.items() if len(set(np.sign(np.diff(each)))) <= 1]
    likely = in_order or list(unbroken)
    if len({tuple(np.argsort(places[first])) for first in likely}) != 1:
        problem = f"{quoted(texts[0])} is a month of a fiscal year"
        raise InputError(at(0, problem, "with which month does that year start? Say it as in --fiscal-start October"))
    return 1 if 1 in likely else int(months[places[likely[0]].argmin()])


def _fiscal_remark(year: int, first_month: int) -> str:
    start = f"{year - (first_month > 1)}-{first_month:02}"
    return Message("FY{year} is taken to start with {month}; see --fiscal-start.", year=str(year), month=start)


def _first_days(years: Numbers, numbers: Numbers, unit: str, first_month: int) -> Days:
    """A fiscal year has the number of the year in which it ends. Its first week, as in ISO 8601, has its fourth day."""
    months = ((years - 1970 - (first_month > 1)) * 12 + first_month - 1).astype("M8[M]")
    kind, size = LENGTHS[unit]
    if kind == "M":
        return (months + (numbers - 1) * size).astype("M8[D]")
    starts = months.astype("M8[D]")
    if unit != "day":
        starts = np.busday_offset(starts + 3 * DAY, 0, roll="backward", weekmask="Mon")
    if unit == "four-weeks":  # thirteen in every year, so that they follow on without a break
        return starts.min() + ((years - years.min()) * 13 + numbers - 1) * size * DAY
    return starts + (numbers - 1) * size * DAY
