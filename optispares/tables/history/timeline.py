"""Reading the periods: from the dates of a table's rows, or the headers of its columns, to the time that they name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optispares.errors import Fault, InputError, idle_options
from optispares.messages import Message, word
from optispares.tables.cells import quoted
from optispares.tables.history.dates import Readings, cell_readings, header_readings, with_octobers
from optispares.tables.history.numbering import laid_out
from optispares.tables.history.orders import Place, only_order, possible_orders
from optispares.tables.history.periods import Days, Periods, first_days, named_periods
from optispares.tables.history.removals import Dating
from optispares.tables.history.stamps import UNSPECIFIED, Stamp, cell_stamp, header_stamp, with_fiscal_years


@dataclass(frozen=True, eq=False)
class Timeline:
    texts: Sequence[str]
    days: Days  # the first of the time that each text names
    periods: Periods | None  # None where the texts are single days
    dating: Dating  # with the user's start and end as days of this timeline
    remarks: list[str]
    notes: list[Fault]  # on options that have no effect


class UnreadDatesError(ValueError):
    """The argument lists the texts that name no time, by index."""


def timeline_of(texts: Sequence[str], dating: Dating, at: Place, *, are_headers: bool, unit: str = "") -> Timeline:
    """`unit` is that of a bare number, where the header of its column gives one."""
    mended = with_fiscal_years(with_octobers(texts))
    stamps, remarks = _stamps(mended, dating, are_headers, unit), list[str]()
    periods: Periods | None
    if stamps:
        days, periods = laid_out(texts, stamps, dating, at, remarks)
    else:
        readings = list(map(header_readings if are_headers else cell_readings, mended))
        if unread := [index for index, each in enumerate(readings) if not each]:
            raise UnreadDatesError([index for index in unread if not _is_marked(mended[index])] or unread)
        days, periods = _dated(texts, readings, dating, at, are_headers, remarks)
    is_open = bool(stamps) and stamps[0].number is not None and stamps[0].unit in (None, UNSPECIFIED)
    is_fiscal = any(each.is_fiscal or (each.year and each.unit == UNSPECIFIED) for each in stamps)
    is_said = is_open or dating.period is None or (periods is not None and periods.name == dating.period)
    notes = idle_options("where the dates say how long a period is", period=not is_said)
    notes += idle_options("where no year is marked as fiscal", fiscal_start=bool(dating.fiscal_start) and not is_fiscal)
    return Timeline(texts, days, periods, dating.for_periods(periods), remarks, notes)


def _stamps(texts: Sequence[str], dating: Dating, are_headers: bool, unit: str) -> list[Stamp]:
    """Empty unless every text is one."""
    stamps = []
    for text in texts:
        if (stamp := header_stamp(text) if are_headers else cell_stamp(text)) is None:
            return []
        is_open = stamp.unit is None and stamp.number is not None
        stamps.append(stamp._replace(unit=unit) if is_open and unit else stamp)
    if marked := next((each.unit for each in stamps if each.unit), None):  # 2019-01 beside Feb 2019 is a month
        stamps = [each._replace(unit=each.unit or marked) if each.number is not None else each for each in stamps]
    if are_headers and len(stamps) > 2 and any(map(_is_new_year_within_a_year, stamps, stamps[1:])):
        stamps = [each._replace(is_fiscal=True) for each in stamps]
    may_be_days = all(re.fullmatch("[0-9]{6}", text) and cell_readings(text) for text in texts)  # 200113
    is_beyond_months = any((each.number or 0) > 12 for each in stamps)
    return [] if may_be_days and is_beyond_months and not (unit or dating.period) else stamps


def _is_new_year_within_a_year(one: Stamp, following: Stamp) -> bool:
    """Whether January follows December under one year, which must then be a fiscal one."""
    return one.year is not None and (one[:3], following[:3]) == ((one.year, 12, "month"), (one.year, 1, "month"))


def _is_marked(text: str) -> bool:
    """Whether the text is a period that would be read, were all the others periods too."""
    return cell_stamp(text) is not None


def _dated(
    texts: Sequence[str], readings: list[Readings], dating: Dating, at: Place, are_headers: bool, remarks: list[str]
) -> tuple[Days, Periods | None]:
    """Among headers, the order of day and month that makes them whole periods is the likely one."""
    orders = possible_orders(texts, readings, dating.order, at)
    units = [next(iter(each.values())).unit for each in readings]
    if (odd := next((index for index, unit in enumerate(units) if unit != units[0]), None)) is not None:
        problem = f"{quoted(texts[odd])} is a {units[odd]}, but {quoted(texts[0])} is a {units[0]}"
        raise InputError(at(odd, problem, "write all the dates one way"))
    periods = {key: named_periods(named, are_headers=are_headers) for key, named in orders.items()}
    regular = {key: each for key, each in periods.items() if each and are_headers}
    unbroken = [key for key, each in regular.items() if len(each.years) == len(texts)]
    likely = {key: orders[key] for key in unbroken or regular or orders}
    days, chosen = first_days(only_order(texts, likely, at)), periods[next(iter(likely))]
    if chosen and len(orders) > 1:
        remarks.append(
            Message(
                "{header} is read as {day}, since that makes the columns {periods}; see --dates.",
                header=quoted(texts[-1]),
                day=np.datetime_as_string(days[-1]),
                periods=word(f"{chosen.name}s"),
            )
        )
    if chosen and units[0] == "day" and not are_headers:
        remarks.append(Message("Each date is taken to stand for a whole {period}.", period=word(chosen.name)))
    return days, chosen
