"""Quick plans, for when greedy's time is up before it has one."""

from __future__ import annotations

import math

import numpy as np

from optispares.model.points import Integers
from optispares.optimization.proof.fleet import Plan
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.moving import MovingFleet
from optispares.optimization.proof.reach import ample_stock
from optispares.optimization.search.multipliers import Iterate
from optispares.optimization.search.rounding import round_to_goal

_ROUNDING_SHARE = 0.5
_DEVIATIONS = (0.0, 0.3, 0.6, 1.0, 1.3, 1.7, 2.1, 2.6, 3.2, 4.0, 5.0, 7.0, 10.0, 15.0, 25.0)


def hurried_plan(problem: Problem, start: Iterate) -> Plan | None:
    """From where greedy stood: by marginal analysis if there is time for that, and else by safety stock."""
    fleet = problem.fleet
    if isinstance(fleet, MovingFleet):
        with fleet.clock.overtime():
            plan = _with_safety_stock(problem, np.maximum(start.stock, fleet.cheapest.stock))
        return plan and fleet.plan(fleet.completions(plan.stock)[0])
    with fleet.clock.share(_ROUNDING_SHARE):
        plan = round_to_goal(problem, start.prices(problem), start.stock, math.inf)
    with fleet.clock.overtime():
        return plan or _with_safety_stock(problem, start.stock)


def _with_safety_stock(problem: Problem, start: Integers) -> Plan | None:
    """`start`, with each point that has holes raised to its pipeline's mean and the same number of deviations.

    That number is the least that bisection finds to meet the targets. None if not even ample stock meets them.
    """
    fleet, points = problem.fleet, problem.fleet.points
    if not problem.goal.has_targets:
        return None
    targets, state = Problem(fleet, problem.goal.targets_only()), fleet.net.points
    fleet.tally(start)
    half_batch = (points.order_quantity - 1) / 2
    mean = state["mean"] + half_batch
    deviation = np.sqrt((state["mean"] + state["excess"]).clip(0) + half_batch**2 / 3) + state["bunch"] / 2
    has_holes = np.diff(points.hole_start) > 0
    low, high, best = -1, len(_DEVIATIONS), None
    # Invariant: the level `low` misses the targets, and `best` is the plan of the level `high`.
    while high - low > 1 and not (best and fleet.clock.is_up()):
        middle = high - 1 if fleet.clock.is_up() else (low + high) // 2
        wanted = np.ceil(mean + _DEVIATIONS[middle] * deviation - 0.3).astype(np.int64) * has_holes
        plan = fleet.plan(np.maximum(start, wanted).clip(max=points.upper))
        low, high, best = (low, middle, plan) if targets.meets(plan) else (middle, high, best)
    best = best or fleet.plan(ample_stock(fleet))
    return best if targets.meets(best) else None
