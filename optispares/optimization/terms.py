"""A goal in the search's terms: limits on a plan's totals, one figure to make small, and what prices prove of it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from optispares.model.points import Floats
from optispares.optimization.fleet import Fleet, Plan, Prices
from optispares.optimization.goal import Goal
from optispares.optimization.kernels.tally import BACKORDERS, COST, LOSSES

PRECISION = 1e-9  # the relative distance within which a bound and a plan are taken to be equal
_ROUNDING = 2e-15  # what `evaluate` may lose in working out an availability


@dataclass(frozen=True, eq=False)
class Ranges:
    """For each group, the range that its loss lies in."""

    low: Floats
    high: Floats


class Terms:
    """The limits are eased by a hair, so that they admit every plan that meets the goal under `evaluate`."""

    def __init__(self, fleet: Fleet, goal: Goal) -> None:
        self.fleet, self.goal, self.objective = fleet, goal, goal.objective
        groups = len(fleet.group_share)
        self.budget = math.inf if goal.budget is None else self._down_to_a_cost(goal.budget) * (1 + 1e-12)
        self.max_backorders = math.inf if goal.max_backorders is None else goal.max_backorders * (1 + 1e-12)
        self.max_unavailability = 1 - goal.availability + _ROUNDING if goal.availability else math.inf
        self.max_losses = np.full(groups, math.inf)
        if goal.site_availability:
            self.max_losses = np.log(fleet.points.group_maintenance / goal.site_availability) + _ROUNDING
        self.least_unavailability = float(fleet.unavailability(np.zeros(groups)).sum())
        self.weighs_fleet = self.objective == "availability" or bool(goal.availability)

    def _down_to_a_cost(self, amount: float) -> float:
        step, base = self.fleet.cost_step, self.fleet.cheapest.cost
        if not 0 < step > 1e-11 * amount:
            return amount
        return min(amount, base + step * math.floor((amount * (1 + 1e-12) - base) / step))

    def meets(self, plan: Plan) -> bool:
        goal, measures = self.goal, plan.measures
        return (
            (goal.budget is None or plan.cost <= goal.budget)
            and (goal.availability is None or measures.availability >= goal.availability)
            and (goal.site_availability is None or measures.group_availability.min() >= goal.site_availability)
            and (goal.max_backorders is None or measures.backorders <= goal.max_backorders)
        )

    def score(self, plan: Plan) -> float:
        """What the goal makes small: cost, backorders or unavailability."""
        if self.objective == "availability":
            return plan.unavailability
        return plan.cost if self.objective == "cost" else plan.measures.backorders

    def rank(self, plan: Plan) -> tuple[float, float]:
        """Lower is better, by the figures that users see; among equally good plans the cheaper comes first."""
        if self.objective == "cost":
            return plan.cost, plan.measures.backorders
        return -plan.measures.availability if self.objective == "availability" else plan.measures.backorders, plan.cost

    def scores(self, totals: Floats) -> Floats:
        """The score of each row of whole-plan totals, and inf where it clearly breaks a limit."""
        unavailability = self.fleet.unavailability(totals[:, LOSSES:]).sum(axis=1)
        allowed = (totals <= self.limits * (1 + 1e-11)).all(axis=1)
        allowed &= unavailability <= self.max_unavailability * (1 + 1e-11)
        column = COST if self.objective == "cost" else BACKORDERS
        return np.where(allowed, unavailability if self.objective == "availability" else totals[:, column], math.inf)

    @property
    def limits(self) -> Floats:
        return np.r_[self.budget, self.max_backorders, self.max_losses]

    @property
    def plain_bound(self) -> float:
        """What holds without any search."""
        return {"cost": self.fleet.cheapest.cost, "backorders": 0.0}.get(self.objective, self.least_unavailability)

    def rounded_up(self, bound: float) -> float:
        """A bound on cost rises to the next amount that a plan can cost."""
        step, base = self.fleet.cost_step, self.fleet.cheapest.cost
        if self.objective != "cost" or not 0 < step > 1e-9 * abs(bound) or not math.isfinite(bound):
            return bound
        return max(bound, base + step * math.ceil((bound * (1 - 1e-10) - base) / step))

    def narrowed(self, ranges: Ranges | None, best_score: float) -> Ranges:
        """Cut the ranges to what the fleet's target, or beating the best plan, leaves for each group."""
        ranges = ranges or Ranges(np.zeros(len(self.max_losses)), self.max_losses)
        ceiling = min(self.max_unavailability, best_score if self.objective == "availability" else math.inf)
        weights, at_low = self.fleet.group_weights, self.fleet.unavailability(ranges.low)
        room = (ceiling * (1 + 1e-12) - at_low.sum()) / weights * np.exp(np.minimum(ranges.low, 700))
        with np.errstate(divide="ignore"):
            high = ranges.low - np.log1p(-np.minimum(room, 1.0))
        return Ranges(ranges.low, np.minimum(ranges.high, high))

    def objective_price(self, prices: Prices) -> float:
        return {"cost": 1.0, "backorders": prices.backorders}.get(self.objective, prices.fleet)

    def group_terms(self, prices: Prices, ranges: Ranges) -> float:
        """The least that the fleet's priced unavailability can exceed the groups' priced losses by.

        The difference is concave in each loss, so that it is least at an end of the range.
        """
        ends = np.stack([ranges.low, ranges.high])
        charged = prices.losses * np.where(prices.losses > 0, ends, 0.0)
        return float((prices.fleet * self.fleet.unavailability(ends) - charged).min(axis=0).sum())

    def bound(self, prices: Prices, floor: float) -> float:
        """The bound on the score, given a floor on cost + priced backorders + priced unavailability."""
        allowances = {
            "cost": self.budget,
            "backorders": prices.backorders and prices.backorders * self.max_backorders,
            "availability": prices.fleet and prices.fleet * self.max_unavailability,
        }
        allowed = sum(amount for name, amount in allowances.items() if name != self.objective)
        surplus = (
            floor + self.fleet.idle_cost - allowed - 1e-12 * abs(floor)
        )  # less what the sums may have gained by rounding
        price = self.objective_price(prices)
        if math.isnan(surplus) or price <= 0.0:
            return math.inf if surplus > 0 else -math.inf
        return surplus / price
