"""Plans with moves: fixing the moves so that only purchases are left to choose, and taking back needless ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optispares.model.moves import transfers
from optispares.model.points import Integers
from optispares.optimization.proof.fleet import Plan
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.moving import LinearFleet, MovingFleet, shared_out

_UNDOING_WORK = 5_000_000  # evaluations of a stock point


def after_moves(problem: Problem, target: Integers) -> Problem:
    """The problem of what to buy, once owned units have moved toward `target` as far as the budget allows."""
    fleet, goal = problem.fleet, problem.goal
    assert isinstance(fleet, MovingFleet)
    item, today = fleet.points.item, fleet.cheapest.stock
    target = fleet.completions(target)[0]
    beyond = (target - np.maximum(fleet.owned, fleet.points.lower)).clip(0)
    start = target - shared_out(item, beyond, fleet.flows(target)[0] - fleet.moved(target))
    start = fleet.completions(start)[0]
    if (over := fleet.cost_of(start) - problem.budget) > 0:  # the smallest outlays go first, to leave little over
        outlays = fleet.item_costs(*fleet.flows(start)) - fleet.item_costs(*fleet.flows(today))
        order = np.argsort(outlays, kind="stable")
        dropped = order[: np.searchsorted(outlays[order].cumsum(), over) + 1]
        start = np.where(np.isin(item, dropped[outlays[dropped] > 0]), today, start)
    if goal.budget is not None:
        goal = replace(goal, budget=max(problem.budget - fleet.plan(start).cost, 0.0) * (1 + 1e-13))
    return Problem(LinearFleet(fleet, fleet.unit_cost, start, fleet.points.upper), goal)


def without_needless_moves(problem: Problem, plan: Plan) -> Plan:
    """Take back each move without which the plan meets the goal and scores as well, within a set amount of work."""
    fleet = problem.fleet
    assert isinstance(fleet, MovingFleet)
    tries = _UNDOING_WORK // max(len(fleet.points), 1000)
    while True:
        before, groups = plan, [_moves(fleet, plan.stock)]
        while groups and tries > 0 and not fleet.clock.is_up():  # moves are tried together, and in halves if that fails
            group, stock, tries = groups.pop(), np.r_[plan.stock, 0], tries - 1
            if not len(group):
                continue
            np.add.at(stock, group[:, 0], group[:, 2])
            np.add.at(stock, group[:, 1], -group[:, 2])
            if (stock[:-1] >= fleet.points.lower).all():
                trial = fleet.plan(fleet.completions(stock[:-1])[0])
                if (
                    problem.meets(trial)
                    and problem.rank(trial)[0] <= problem.rank(plan)[0]
                    and _is_calmer(fleet, trial, plan)
                ):
                    plan = trial
                    continue
            if len(group) > 1:
                groups += np.array_split(group, 2)
            elif (units := group[0, 2]) > 1:
                groups += [np.c_[group[:, :2], [part]] for part in (units // 2, units - units // 2)]
        if plan is before:
            return plan


def _is_calmer(fleet: MovingFleet, trial: Plan, plan: Plan) -> bool:
    return trial.cost <= plan.cost and fleet.flows(trial.stock)[0].sum() < fleet.flows(plan.stock)[0].sum()


def _moves(fleet: MovingFleet, stock: Integers) -> Integers:
    """Rows of source, target and units, as the table of moves has them; -1 stands for a site with no demand."""
    idle, points = fleet.idle_stock(stock), fleet.points
    item, site = np.r_[points.item, fleet.idle_item], np.r_[points.site, fleet.idle_site]
    order = np.lexsort((site, item))
    change = np.r_[stock - fleet.owned, idle - fleet.idle_owned]
    source, target, units = transfers(item[order], change[order])
    point = np.where(order < len(points), order, -1)
    return np.c_[point[source], point[target], units][point[target] >= 0]
