"""Reading the periods: from the dates of a table's rows, or the headers of its columns, to the time that they name."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from optispares.errors import InputError
from optispares.messages import Message, word
from optispares.tables.cells import quoted
from optispares.tables.history.dates import Readings
from optispares.tables.history.orders import Place, only_order, possible_orders
from optispares.tables.history.periods import Days, Periods, first_days, named_periods
from optispares.tables.history.removals import Dating


@dataclass(frozen=True, eq=False)
class Timeline:
    texts: Sequence[str]
    days: Days  # the first of the time that each text names
    periods: Periods | None  # None where the texts are single days
    dating: Dating
    remarks: list[str] = field(default_factory=list)


def timeline_of(
    texts: Sequence[str], readings: Sequence[Readings], dating: Dating, at: Place, *, are_headers: bool
) -> Timeline:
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
    remarks: list[str] = []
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
    return Timeline(texts, days, chosen, dating, remarks)
