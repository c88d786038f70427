"""The best availability, backorders or fill rate for each amount of money."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optispares.errors import InfeasibleError, InputError
from optispares.messages import Amount, Message, word
from optispares.model import Model
from optispares.model.core import up_to_date
from optispares.optimization.goal import Goal, percent, require_number
from optispares.optimization.planner import LONG_SERIES, METHODS, Options, Planner
from optispares.optimization.proof.fleet import Fleet
from optispares.optimization.proof.reach import ample_stock
from optispares.optimization.solution import BOUND_KINDS, Solution, gap_figure
from optispares.results import Figure, Result, records

USUAL_POINTS, MOST_POINTS = 20, 2000
COMPLETE_STOCK_POINTS = 100
_RANGE_SHARE = 0.2  # of the time, for finding each end of the curve


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Result):
    """Plans by rising cost. Each is the best found for its budget, and its `bound` is on the `objective` there."""

    model: Model
    objective: str
    method: str
    _plans: Sequence[Solution]
    _rivals: Sequence[Solution]
    _caveat: str = ""

    @property
    def _measures(self) -> list[str]:
        shows_fill_rate = self.objective == "fill_rate" or not self.model.has_systems
        return ["cost", "availability", "backorders", *["fill_rate"] * shows_fill_rate]

    @cached_property
    def points(self) -> pd.DataFrame:
        """One row for each plan. `next_point_price` is what a percentage point costs from there on: of availability,
        or of the fill rate where that is shown.
        """
        names = (*self._measures, "bound", "gap")
        table = pd.DataFrame({name: [getattr(plan, name) for plan in self._plans] for name in names}, dtype=float)
        table.insert(0, "point", np.arange(1, len(table) + 1))
        table["status"] = [plan.status for plan in self._plans]
        table["budget"] = [plan.goal.budget for plan in self._plans]
        table["knee"] = table.index == _knee(table["cost"].to_numpy(), table[self.objective].to_numpy())
        rates = table.get("fill_rate", table["availability"]).to_numpy()
        table["next_point_price"] = _prices_of_a_point(table["cost"].to_numpy(), rates)
        table.attrs["kinds"] = {"bound": BOUND_KINDS[self.objective]}
        return table

    @cached_property
    def baselines(self) -> pd.DataFrame:
        """What the heuristics reach with the same budgets, where that was asked for."""
        rows = [
            (plan.method, *(getattr(plan, name) for name in self._measures), plan.goal.budget) for plan in self._rivals
        ]
        table = pd.DataFrame(rows, columns=["method", *self._measures, "budget"]).astype({"availability": float})
        return table.sort_values(["method", "cost"], ignore_index=True)

    def plan(self, point: int) -> Solution:
        """The plan at a point, counted from 1."""
        if isinstance(point, bool) or not isinstance(point, int | np.integer) or not 1 <= point <= len(self._plans):
            raise InputError(f"there is no point {point!r}; the frontier has the points 1 to {len(self._plans)}")
        return self._plans[point - 1]

    @property
    def title(self) -> str:
        measure = word(self.objective.replace("_", " "))
        if self.method == "exact":
            return Message("Frontier of cost and {measure}", measure=measure)
        return Message("Frontier of cost and {measure}, by {method}", measure=measure, method=word(self.method))

    def figures(self) -> list[Figure]:
        table = self.points
        figures = [Figure("Points", len(table), "count")]
        if self.method == "exact":
            figures += [Figure("Proven optimal", int((table["status"] == "optimal").sum()), "count")]
            figures += [gap_figure("Largest gap", float(table["gap"].to_numpy().max()))]
        for knee in table[table["knee"]].to_dict("records"):
            figures += [
                Figure("Knee at point", knee["point"], "count"),
                Figure("Cost at the knee", knee["cost"], "money"),
            ]
            if "fill_rate" in knee:
                figures += [Figure("Fill rate at the knee", knee["fill_rate"], "fraction")]
            else:
                figures += [Figure("Availability at the knee", knee["availability"], "fraction")]
        return figures

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"points": self.points} | ({"baselines": self.baselines} if self._rivals else {})

    def remarks(self) -> list[str]:
        remarks = [self._caveat] if self._caveat else []
        if late := sum(bool(plan.unfinished) for plan in self._plans):
            remarks += [Message("At {count} of the points, a heuristic had no time to finish.", count=late)]
        if self.method == "exact" and (self.points["status"] != "optimal").any():
            remarks += [
                Message("Some gaps are open, though every bound holds. To work on them, give a longer --time-limit.")
            ]
        return remarks

    def to_dict(self) -> dict[str, Any]:
        tables = {name: records(table) for name, table in self.tables().items()}
        return {"objective": self.objective, "method": self.method} | tables


def _knee(costs: np.ndarray, values: np.ndarray) -> int:
    """The point farthest beyond the straight line between the two ends, or -1 where the curve has no bend."""
    if costs[-1] == costs[0] or values[-1] == values[0]:
        return -1
    lead = (values - values[0]) / (values[-1] - values[0]) - (costs - costs[0]) / (costs[-1] - costs[0])
    return int(lead.argmax()) if lead.max() > 1e-9 else -1


def _prices_of_a_point(costs: np.ndarray, availabilities: np.ndarray) -> list[float]:
    """The slope from each plan to the next one with a higher availability, for one percentage point."""
    prices = []
    for cost, availability in zip(costs, availabilities, strict=True):
        higher = np.flatnonzero((availabilities > availability + 1e-12) & (costs > cost))[:1]
        slopes = (costs[higher] - cost) / (availabilities[higher] - availability) / 100
        prices.append(float(slopes[0]) if len(slopes) else math.nan)
    return prices


def frontier(
    model: Model,
    *,
    points: int | None = None,
    budgets: Iterable[float] | None = None,
    availability_range: tuple[float, float] | None = None,
    complete: bool = False,
    objective: str | None = None,
    method: str = "exact",
    baselines: bool = False,
    pipeline: str = "vari-metric",
    gap: float = 1e-4,
    time_limit: float | None = None,
    threads: int | None = None,
    redistribute: bool = False,
) -> Frontier:
    """The best plan for each of a range of budgets, each with its own bound.

    Give the `budgets`; or a number of `points`, evenly spaced in cost over `availability_range` or a sensible range; or
    ask for the `complete` list of efficient plans of a small model. `baselines` adds both heuristics' plans for the
    same budgets; on a large model, for up to ten of them. `time_limit` is for the whole curve. The other options are
    those of `optimize`.
    """
    model = up_to_date(model)
    aim = Goal.checked(model, budget=0, objective=objective)
    objective = aim.objective
    if budgets is not None and (points is not None or availability_range is not None or complete):
        raise InputError("budgets fix the points by themselves; leave out points, availability_range and complete")
    if complete and (points is not None or method != "exact"):
        raise InputError("the complete list comes from the exact method, and has no set number of points")
    if points is not None and (type(points) is not int or not 2 <= points <= MOST_POINTS):
        raise InputError(f"points must be a whole number from 2 to {MOST_POINTS:,}, not {points!r}")
    planner = Planner(
        model,
        Options(method, pipeline, 0.0 if complete else gap, time_limit, threads, redistribute=redistribute),
        aim.counts_misses,
    )
    with planner.clock.within_default() if method == "exact" else planner.clock.running():
        if budgets is not None:
            plans, rivals, caveat = _trace(planner, objective, _checked(budgets), baselines)
            if caveat and not planner.clock.interrupted:
                plans, caveat = _one_for_each(plans, _checked(budgets))
        elif complete:
            plans, rivals, caveat = _list_all(
                planner, objective, *_cost_range(planner, objective, availability_range, True), baselines
            )
        else:
            low, high = _cost_range(planner, objective, availability_range, False)
            amounts = np.linspace(low, high, points or USUAL_POINTS)
            amounts[1:-1] = [min(float(f"{amount:.6g}"), high) for amount in amounts[1:-1]]
            plans, rivals, caveat = _trace(planner, objective, np.unique(amounts.clip(low)).tolist(), baselines)
            if points is None:  # of the budgets that buy the same plan, the least is kept
                plans = list({(plan.cost, plan.backorders): plan for plan in reversed(plans)}.values())
    plans.sort(key=lambda plan: (plan.cost, plan.goal.budget))
    return Frontier(model, objective, method, plans, rivals, caveat)


def _checked(budgets: Iterable[float]) -> list[float]:
    amounts = list(budgets) if isinstance(budgets, Iterable) else []
    if not 1 <= len(amounts) <= MOST_POINTS:
        raise InputError(f"budgets must be a list of 1 to {MOST_POINTS:,} amounts")
    for amount in amounts:
        require_number("each budget", amount)
    return sorted(map(float, amounts))


def _cost_range(
    planner: Planner, objective: str, ends: tuple[float, float] | None, from_nothing: bool
) -> tuple[float, float]:
    """Budgets that are sure to reach the two ends, since greedy does."""
    if ends is None:
        goals = _sensible_ends(planner.fleet, objective, from_nothing)
    elif not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError("availability_range takes its two ends, such as (0.9, 0.99)")
    else:
        goals = [Goal.checked(planner.fleet.model, availability=require_number("availability", end, 1)) for end in ends]
        if ends[0] >= ends[1]:
            raise InputError(f"availability_range must rise, and {percent(ends[0])} is not below {percent(ends[1])}")
    costs = []
    for goal in goals:
        with planner.clock.share(_RANGE_SHARE):
            costs.append(planner.cost_to_reach(goal))
    return min(costs), max(costs)


def _sensible_ends(fleet: Fleet, objective: str, from_nothing: bool) -> list[Goal]:
    """From the least stock, or from halfway if that gives very little, to 99.5% of what ample stock would add."""
    least, ample = fleet.cheapest.measures, fleet.plan(ample_stock(fleet)).measures
    if objective != "fill_rate" and not fleet.points.has_systems:
        fewest = ample.backorders + 0.005 * (least.backorders - ample.backorders)
        return [Goal(max_backorders=least.backorders), Goal(max_backorders=fewest)]
    name = "fill_rate" if objective == "fill_rate" else "availability"
    start, top = getattr(least, name), getattr(ample, name)
    ends = (0.0 if from_nothing or start > 0.25 * top else 0.5 * top, top - 0.005 * (top - start))
    ends = ends if top - start >= 1e-12 else (0.0, 0.0)
    return [Goal(fill_rate=end) if objective == "fill_rate" else Goal(availability=end) for end in ends]


def _rivals(planner: Planner, goal: Goal) -> list[Solution]:
    """One that is cut short would make its heuristic look worse than it is."""
    methods = [method for method in METHODS[1:] if method != planner.options.method]
    planner.run_baselines(goal, methods)
    return [plan for method in methods if not (plan := planner.solve(goal, method, traced=False)).unfinished]


def _trace(
    planner: Planner, objective: str, budgets: list[float], baselines: bool
) -> tuple[list[Solution], list[Solution], str]:
    """Where the time will not do for all the budgets, those that are taken are spread evenly over them."""
    clock, count = planner.clock, len(budgets)
    plans: list[Solution] = []
    rivals: list[Solution] = []
    sampled, whole = np.linspace(0, count - 1, LONG_SERIES).round(), clock.left()
    index, stride, ended_early = 0, 1, False
    while index < count and not (plans and (clock.interrupted or clock.is_spent())):
        clock.label, start = f"Point {index + 1} of {count}", clock.elapsed()
        goal, later = Goal(budgets[index], objective=objective), math.ceil((count - 1 - index) / stride)
        if plans and plans[-1].goal == goal:
            plans.append(plans[-1])
            index += 1
            continue
        is_ahead = whole == math.inf or clock.left() > whole * (count - 1 - index) / count
        if baselines and (not planner.spares_baselines(count) or (index in sampled and is_ahead)):
            rivals += _rivals(planner, goal)
        # While points end early, a hard one may take about twice its share.
        share = clock.left() / (1 + later / (2 if ended_early else 1))
        plans.append(planner.solve(goal, planner.options.method, seconds=share, series=count, traced=False))
        ended_early, taken = plans[-1].seconds < share / 2, clock.elapsed() - start
        # A point that overran its share shows what the next will need. The first has work that no other has.
        needed = taken if index and (taken > 1.5 * share or planner.options.method != "exact") else 0.0
        stride = max(math.ceil((count - 1 - index) * needed / max(clock.left_with_overtime(), 1e-9)), 1)
        index += 1 if index == count - 1 else min(stride, count - 1 - index)
    if len(plans) == count:
        return plans, rivals, ""
    if clock.interrupted:
        caveat = Message("The run was interrupted after {done} of {count} points.", done=len(plans), count=count)
    else:
        caveat = Message("The time limit allowed only {done} of {count} points.", done=len(plans), count=count)
    return plans, rivals, caveat


def _one_for_each(plans: list[Solution], budgets: list[float]) -> tuple[list[Solution], str]:
    """A budget that there was no time for takes the plan of the next lower one, and has no bound."""
    taken, filled = {plan.goal.budget: plan for plan in plans}, [plans[0]]
    for budget in budgets[1:]:
        goal = replace(filled[-1].goal, budget=budget)
        filled.append(taken.get(budget) or replace(filled[-1], goal=goal, status="feasible", bound=None, gap=None))
    return filled, Message(
        "The time limit left no time for {count} of the budgets. Each has the plan of a lower one, and no bound.",
        count=len(budgets) - len(plans),
    )


def _list_all(
    planner: Planner, objective: str, low: float, high: float, baselines: bool
) -> tuple[list[Solution], list[Solution], str]:
    """From the top down: the next efficient plan is the best of those that cost less than the last."""
    fleet, clock = planner.fleet, planner.clock
    if len(fleet.points) > COMPLETE_STOCK_POINTS:
        raise InputError(
            f"the complete list is for models of up to {COMPLETE_STOCK_POINTS} stock points, and this one has "
            f"{len(fleet.points):,}; ask for a number of points instead"
        )
    plans: list[Solution] = []
    rivals: list[Solution] = []
    budget = high
    while not plans or plans[-1].cost > low:
        clock.label = f"{len(plans)} efficient plans, down to a cost of {budget:,.0f}"
        if plans and (clock.is_up() or len(plans) == MOST_POINTS):
            cost = Amount(f"{plans[-1].cost:,.15g}")
            caveat = Message("The list was cut short: it lacks the plans that cost less than {cost}.", cost=cost)
            return plans, rivals, caveat
        try:
            plan = planner.solve(Goal(budget, objective=objective), "exact", series=1)
        except InfeasibleError:
            break
        while plans and _is_as_good(plan, plans[-1]):
            plans.pop()
        plans.append(plan)
        rivals += _rivals(planner, plan.goal) if baselines else []
        budget = max(plan.cost - max(fleet.cost_step / 2, 1e-10 * plan.cost), 0.0)
        budget = float(f"{budget:.13g}")
    return plans, rivals, ""


def _is_as_good(plan: Solution, dearer: Solution) -> bool:
    if plan.objective == "backorders":
        return plan.backorders <= dearer.backorders * (1 + 1e-14)
    return bool(getattr(plan, plan.objective) >= getattr(dearer, plan.objective) - 1e-15)
