"""The items of a concurrent-spares problem, and the published heuristic for them."""

import heapq
import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from optispares.errors import InfeasibleError, InputError
from optispares.model import Model, usage
from optispares.model.usage import Systems
from optispares.optimization.stop import Clock
from optispares.progress import log
from optispares.provisioning.arguments import refuse
from optispares.provisioning.csp import renewal
from optispares.provisioning.csp.renewal import Floats, Protection
from optispares.tables.cells import quoted

MOST_FAILURES_IN_ALL = 2e7  # each has a place in a table


def money(amount: float) -> Fraction:
    """An amount as it was typed, so that prices add up to a budget just as they do on paper."""
    return Fraction(Decimal(f"{amount:.15g}"))


@dataclass(frozen=True, eq=False)
class Item:
    name: str
    price: Fraction
    units: int
    level: float
    needed: int  # the least n with W(t, n) >= level
    protection: Protection
    repairs: int
    repair_cost: Fraction  # of all the repairs

    @property
    def minimum(self) -> int:
        return max(self.needed - self.repairs, 0)

    @property
    def most(self) -> int:
        """The stock beyond which a unit adds nothing."""
        return max(len(self.protection.short) - 1 - self.repairs, 0)

    def by_stock(self, values: Floats) -> Floats:
        """Values by number of failures as values by stock, from 0 to `most`."""
        return values[min(self.repairs, len(values) - 1) :]

    def holding_value(self, stock: int) -> float:
        """Equation 10, which leaves out the repairs."""
        short = self.protection.short
        return float(short[min(stock, len(short) - 1)]) / float(self.price) if self.price else math.inf


def checked_usage(model: Model, period_hours: float, systems: Systems) -> tuple[Floats, Floats, Floats]:
    """By item: the units in use, the period over the MTBF, and the down time over the period."""
    table, counts = model.tables["items"], usage.system_counts(model, systems)
    loose = sum(counts.values()) if systems == "fleet" else float(systems or 1)
    units = usage.units_in_use(model, counts, loose=loose)
    used = units > 0
    exposure = np.where(used, usage.unit_rates(model) * period_hours, 0.0)
    down = np.where(used, usage.csp_down_hours(model) / period_hours, 0.0)
    maintained = table["maintained"].to_numpy(dtype=bool)
    refuse(
        usage.price_faults(model, maintained)
        + usage.rate_faults(model, np.isnan(exposure))
        + usage.down_time_faults(model, used & table["repairable"].to_numpy())
        + usage.size_faults(model, exposure * units, renewal.MOST_FAILURES)
    )
    if (total := exposure @ units) > MOST_FAILURES_IN_ALL:
        problem = f"the items would fail {total:,.0f} times in all, above the limit of {MOST_FAILURES_IN_ALL:,.0f}"
        raise InputError(f"{problem}; check the period and the number of systems")
    return units, exposure, down


def items_of(model: Model, period_hours: float, systems: Systems) -> list[Item]:
    units, exposure, down = checked_usage(model, period_hours, systems)
    table, items = model.tables["items"], []
    keys = ("item", "unit_cost", "repairable", "repair_cost", "protection_level")
    for row, name, price, repairable, repair_cost, level in table.loc[table["maintained"], list(keys)].itertuples():
        if row % 500 == 0:
            log.info("Working out protection: item %s of %s", f"{row + 1:,}", f"{len(table):,}")
        one = float(exposure[row]), float(down[row])
        count = int(units[row])
        protection = Protection.of(renewal.failures(*one, repairable=repairable).times(max(count, 1)))
        needed = protection.least(level)
        if level == 1 and one[0] > 0:
            # Only a constant down time puts a limit on the number of failures.
            if repairable or count > one[1] * renewal.MOST_FAILURES:
                raise InfeasibleError(f"no stock gives {quoted(name)} a protection_level of 1; lower it, to 0.999 say")
            needed = count * math.ceil(round(1 / one[1], 9))
            protection = protection.up_to(needed)
        repairs = math.floor(count * renewal.expected_repairs(*one) * (1 + 1e-12)) if repairable else 0
        items.append(Item(name, money(price), count, level, needed, protection, repairs, repairs * money(repair_cost)))
    return items


def cost_of(items: list[Item], stock: list[int]) -> Fraction:
    return sum((item.price * units + item.repair_cost for item, units in zip(items, stock, strict=True)), Fraction())


@dataclass(frozen=True)
class Step:
    item: int
    units: int  # +1 or -1, unless the time was up
    holding_value: float


def heuristic(items: list[Item], budget: Fraction, clock: Clock) -> tuple[list[int], list[Step]]:
    """Step 4 of the paper: from the minimum, add units while they fit, or take them away until the rest do.

    When the time is up it adds no more, or takes away as many of an item's units at once as it must.
    """
    stock = [item.minimum for item in items]
    left = budget - cost_of(items, stock)
    steps = _add_units(items, stock, left, clock) if left >= 0 else _remove_units(items, stock, left, clock)
    return stock, steps


def _add_units(items: list[Item], stock: list[int], left: Fraction, clock: Clock) -> list[Step]:
    steps = []
    queue = sorted((-item.holding_value(stock[index] + 1), index) for index, item in enumerate(items))
    while queue and not clock.flag[0]:
        value, index = heapq.heappop(queue)
        item = items[index]
        if item.price <= left and stock[index] < item.most:
            left -= item.price
            stock[index] += 1
            steps.append(Step(index, 1, -value))
            heapq.heappush(queue, (-item.holding_value(stock[index] + 1), index))
    return steps


def _remove_units(items: list[Item], stock: list[int], left: Fraction, clock: Clock) -> list[Step]:
    steps = []
    queue = sorted((item.holding_value(stock[index]), index) for index, item in enumerate(items))
    while left < 0:
        value, index = heapq.heappop(queue)
        if stock[index]:
            price = items[index].price
            units = min(math.ceil(-left / price), stock[index]) if clock.flag[0] and price else 1
            left += price * units
            stock[index] -= units
            steps.append(Step(index, -units, value))
            heapq.heappush(queue, (items[index].holding_value(stock[index]), index))
    return steps
