"""A heuristic where owned units may move, as a practitioner would run it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optispares.optimization.baselines.run import Run
from optispares.optimization.proof.boxes import MovingIncumbent
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.moving import LinearFleet
from optispares.optimization.search.moving import after_moves, without_needless_moves


def with_moves(heuristic: Callable[[Problem], Run], problem: Problem) -> Run:
    """Plan as if the owned units were money, move them toward that plan, and buy the rest; or else move nothing."""
    best, goal = MovingIncumbent(problem, 0.0), problem.goal
    fleet, points = best.fleet, best.fleet.points
    low = np.where(fleet.is_movable[points.item], points.lower, np.maximum(points.lower, fleet.owned))
    if goal.budget is not None:
        freed = fleet.price @ (-fleet.excess(low)).clip(0)
        goal = replace(goal, budget=float(problem.budget - fleet.cheapest.cost + freed))
    ideal = heuristic(Problem(LinearFleet(fleet, fleet.unit_cost, low, points.upper), goal))
    stock = ideal.plan.stock
    for target in (fleet.cheapest.stock, ideal.plan.stock):
        if not fleet.clock.is_up():
            best.offer(stock := heuristic(after_moves(problem, target)).plan.stock)
    best.offer(ideal.plan.stock)
    plan = without_needless_moves(problem, best.plan) if best.plan else fleet.plan(fleet.completions(stock)[0])
    return Run(plan, iterate=ideal.iterate)
