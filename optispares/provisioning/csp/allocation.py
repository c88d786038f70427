"""Concurrent spare parts: the first buy, for a period without resupply (Kim, Chong and Jun)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from optispares.errors import InfeasibleError, idle_options
from optispares.messages import Message
from optispares.model import Model, usage
from optispares.model.core import up_to_date
from optispares.model.counted import of_old_numbers
from optispares.model.usage import Systems
from optispares.optimization.stop import Clock
from optispares.provisioning import arguments
from optispares.provisioning.csp import knapsack
from optispares.provisioning.csp.items import Item, Step, cost_of, heuristic, items_of, money
from optispares.provisioning.csp.renewal import TINY, Floats
from optispares.results import Figure, Kind, Result, records
from optispares.tables.schema import CONDITIONS

USUAL_SECONDS = 60.0
USUAL_GAP = 1e-4
_HEURISTIC_SHARE = 0.4  # of the time

# Each objective's label and kind of figure.
OBJECTIVES: dict[str, tuple[str, Kind]] = {
    "sum": (Message("Sum of protection"), "number"),
    "product": (Message("Protection of all items at once"), "fraction"),
    "shortage": (Message("Expected units short"), "number"),
}


@dataclass(frozen=True, eq=False, repr=False)
class ConcurrentSpares(Result):
    """What to buy. Both costs include repairs; `objective` and `bound` are values of the measure `objective_name`."""

    model: Model
    items: pd.DataFrame
    trace: pd.DataFrame | None
    budget: float | None
    period_hours: float
    cost: float
    minimum_cost: float
    objective_name: str
    objective: float
    method: str
    status: str
    bound: float | None
    gap: float | None
    relaxed: bool
    interrupted: bool
    _notes: list[str]

    @property
    def title(self) -> str:
        return Message("Concurrent spares for {hours} hours", hours=f"{self.period_hours:,g}")

    def figures(self) -> list[Figure]:
        label, kind = OBJECTIVES[self.objective_name]
        side = Message("Lower bound") if self.objective_name == "shortage" else Message("Upper bound")
        proof = [Figure(side, self.bound, kind), Figure("Gap", self.gap, "fraction")]
        budget = [Figure("Budget", self.budget, "money"), Figure("Cost of the minimum", self.minimum_cost, "money")]
        return [
            Figure("Cost", self.cost, "money"),
            *(budget if self.budget is not None else []),
            Figure(label, self.objective, kind),
            *(proof if self.bound is not None else []),
            Figure("Items expected to run out", math.fsum(1 - self.items["protection"])),
            Figure("Method", self.method, "text"),
            Figure("Status", self.status, "text"),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"items": self.items} | ({} if self.trace is None else {"trace": self.trace})

    def remarks(self) -> list[str]:
        return self._notes

    def to_dict(self) -> dict[str, Any]:
        keys = ("cost", "minimum_cost", "objective", "objective_name", "method", "status", "bound", "gap", "relaxed")
        return {key: getattr(self, key) for key in keys} | {key: records(rows) for key, rows in self.tables().items()}


def csp(
    model: Model,
    *,
    budget: float | None = None,
    period_hours: float,
    method: str = "exact",
    objective: str = "sum",
    relax: bool = False,
    systems: Systems = None,
    gap: float = USUAL_GAP,
    time_limit: float | None = None,
    solver: str = "highs",
) -> ConcurrentSpares:
    """The spares to buy for `period_hours` of operation with no resupply.

    Each item gets the least stock that meets its `protection_level`, less the repairs that it can count on. With no
    `budget`, that is the answer. The rest of a budget goes to the `objective`: the "sum" of the items' protection,
    their "product", or the least expected "shortage". `method` is "exact" or "greedy", the published heuristic. With
    `relax`, a budget too small for the protection levels is spent without them. `systems` is a number of systems, or
    "fleet"; one by default.

    Kim, Chong and Jun, "Determining the proper level of concurrent spare parts under budget constraint".
    """
    model = up_to_date(model)
    arguments.one_of("method", method, ("exact", "greedy"))
    arguments.one_of("objective", objective, OBJECTIVES)
    budget, gap = None if budget is None else arguments.number("budget", budget), arguments.number("gap", gap, most=1)
    period_hours = arguments.number("period_hours", period_hours, above=0)
    usual = USUAL_SECONDS if method == "exact" else None
    clock = Clock(usual if time_limit is None else arguments.number("time_limit", time_limit))
    systems = arguments.systems_of(model, systems)

    search = {"gap": gap != USUAL_GAP, "time_limit": time_limit is not None, "solver": solver != "highs"}
    if budget is None:
        model.warn(idle_options("with no budget", **search, relax=relax, method=method != "exact"))
    elif method == "greedy":
        model.warn(idle_options("on greedy", **search | {"time_limit": False}))
    if solver != "highs":
        from optispares.optimization.solver import check_solver

        check_solver(solver)

    items = items_of(model, period_hours, systems)
    minimum = [item.minimum for item in items]
    funds = cost_of(items, minimum) if budget is None else money(budget)
    relaxed = cost_of(items, minimum) > funds
    floor = [0] * len(items) if relaxed and relax else minimum
    if (least := cost_of(items, floor)) > funds:
        what = "the expected repairs alone cost" if relax else "the protection levels cost"
        way_out = "" if relax else ", or let them give way with --relax"
        raise InfeasibleError(f"{what} {float(least):,.15g}, more than the budget of {budget:,.15g}; raise it{way_out}")

    losses = [_losses(item, objective) for item in items]
    with clock.share(_HEURISTIC_SHARE if method == "exact" else 1.0):
        stock, steps = (minimum, []) if budget is None else heuristic(items, funds, clock)
        is_cut_short = budget is not None and clock.is_up()
    choice = None
    if method == "exact" and budget is not None:
        problem = _above_floor(items, losses, floor, funds - least)
        start = [units - base for units, base in zip(stock, floor, strict=True)]
        choice = knapsack.solve(problem, start, gap=gap, clock=clock, solver=solver)
        stock = [base + units for base, units in zip(floor, choice.levels, strict=True)]

    table = _items_table(model, items, stock)
    loss = math.fsum(curve[units] for curve, units in zip(losses, stock, strict=True))
    proven = budget is None or (choice is not None and choice.gap <= gap)
    counted = usage.describe_systems(usage.system_counts(model, systems))
    notes: list[str] = [Message("The failures are those of {systems}.", systems=counted)]
    if model.tables["stock"][[*CONDITIONS, "min"]].to_numpy().any():
        notes.append(Message("This is a first buy: the table stock, with what is on hand, is not counted."))
    notes += of_old_numbers(model)
    if budget is None:
        notes.append(Message("With no budget, this is the least stock that meets every protection level."))
    if relaxed:
        below = int((table["stock"] < table["minimum"]).sum())
        notes.append(
            Message(
                "The budget cannot meet every protection level: {short} of {count} items fall short.",
                short=below,
                count=len(items),
            )
        )
    if is_cut_short:
        notes.append(Message("The heuristic was stopped before it had finished."))
    if choice is not None and not proven:
        notes.append(
            Message("The search ended before the plan was proven best; a longer --time-limit may close the gap.")
        )
    return ConcurrentSpares(
        model=model,
        items=table,
        trace=None if choice or budget is None else _trace(items, steps, losses, objective),
        budget=budget,
        period_hours=period_hours,
        cost=float(cost_of(items, stock)),
        minimum_cost=float(cost_of(items, minimum)),
        objective_name=objective,
        objective=_measure(loss, objective, len(items)),
        method="exact" if budget is None else method,
        status="optimal" if proven else "feasible",
        bound=None if choice is None else _measure(choice.bound, objective, len(items)),
        gap=None if choice is None else choice.gap,
        relaxed=relaxed,
        interrupted=clock.interrupted,
        _notes=notes,
    )


def _losses(item: Item, objective: str) -> Floats:
    """By stock, the item's part in the objective, as something to add up and make small."""
    covered, short = item.protection.covered, item.protection.short
    if objective == "product":
        logarithm = np.where(short < 0.5, np.log1p(-np.minimum(short, 0.5)), np.log(np.maximum(covered, TINY)))
        return item.by_stock(0.0 - logarithm)
    return item.by_stock(short if objective == "sum" else item.protection.units_short())


def _measure(loss: float, objective: str, size: int) -> float:
    return {"sum": size - loss, "product": math.exp(-loss), "shortage": loss}[objective]


def _above_floor(items: list[Item], losses: list[Floats], floor: list[int], left: Fraction) -> knapsack.Knapsack:
    coins = math.lcm(*(item.price.denominator for item in items))
    return knapsack.Knapsack(
        [curve[base:] for curve, base in zip(losses, floor, strict=True)],
        [int(item.price * coins) for item in items],
        math.floor(left * coins),
    )


def _items_table(model: Model, items: list[Item], stock: list[int]) -> pd.DataFrame:
    rows = [
        (
            item.name,
            item.units,
            item.level,
            item.repairs,
            item.minimum,
            units,
            item.by_stock(item.protection.covered)[units],
            item.by_stock(item.protection.units_short())[units],
            float(item.price * units + item.repair_cost),
        )
        for item, units in zip(items, stock, strict=True)
    ]
    keys = ["item", "fitted", "protection_level", "repairs", "minimum", "stock", "protection", "units_short", "cost"]
    table = pd.DataFrame(rows, columns=keys)
    described = model.tables["items"]
    table.insert(1, "name", described["name"][described["maintained"]].to_numpy())
    return table


def _trace(items: list[Item], steps: list[Step], losses: list[Floats], objective: str) -> pd.DataFrame:
    stock = [item.minimum for item in items]
    cost, loss = cost_of(items, stock), math.fsum(curve[units] for curve, units in zip(losses, stock, strict=True))
    rows = []
    for number, step in enumerate(steps, 1):
        item, before = items[step.item], stock[step.item]
        after = stock[step.item] = before + step.units
        cost += item.price * step.units
        loss = max(loss + losses[step.item][after] - losses[step.item][before], 0.0)
        value = step.holding_value if item.price else math.nan
        rows.append((number, item.name, step.units, after, value, float(cost), _measure(loss, objective, len(items))))
    return pd.DataFrame(rows, columns=["step", "item", "units", "stock", "holding_value", "cost", "objective"])
