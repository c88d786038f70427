"""From a plan that nearly meets a goal to one that meets it with little to spare, by marginal analysis."""

from __future__ import annotations

import math

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.proof.fleet import Fleet, Plan, Prices
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.priced import COST, LOSSES
from optispares.optimization.search.local import NOTE
from optispares.optimization.search.merits import ADD, REMOVE, SHED, Steering
from optispares.optimization.search.units import POINT, REPLAY, UNITS, first_strides, take_steps
from optispares.pipelines.network import Records

_TRACE_ROWS = 1 << 20


def steer(problem: Problem, prices: Prices, *, spend: bool = False, margin: float = 0.0) -> Steering:
    """Toward the targets, aiming past them by `margin` of themselves; with `spend`, toward the objective instead."""
    fleet, floors = problem.fleet, problem.mean_floors
    limits, rows = problem.limits * (1 - margin), np.flatnonzero(np.r_[True, floors[1:] > 0])
    limits[COST] = problem.budget * (1 + 1e-14 - margin * (not fleet.cost_step))  # running sums are not exact
    targets = (1 - (1 - floors) * (1 - margin) + 1e-16 * bool(margin)) * (fleet.members @ fleet.group_share)
    targets[floors == 0] = -math.inf
    if spend and problem.score_column is None:
        targets[0] = math.inf
    elif spend:
        limits[problem.score_column] = -math.inf
    # A target that has no price may still be missed, and then needs one.
    typical = max(prices.totals[COST + 1 :].max(), prices.means.max() * fleet.group_weights.min(), 1e-300)
    unit_prices = np.where(limits < math.inf, np.maximum(prices.totals, 1e-3 * typical), 0.0)
    loss_prices = np.maximum(prices.losses, 1e-4 * typical * fleet.group_weights) * fleet.members
    loss_prices[targets == -math.inf] = 0.0
    mean_prices = np.maximum(prices.means, loss_prices.sum(axis=1) / (fleet.members @ fleet.group_share)) + 1e-300
    weights = fleet.members * fleet.group_weights
    return Steering(limits, unit_prices, weights[rows], targets[rows], loss_prices[rows], mean_prices[rows])


def walk(fleet: Fleet, stock: Integers, rule: int, steering: Steering) -> tuple[Integers, Floats]:
    """The plan that `rule` leads to, or has come to when the time is up; and the trace of `units.take_steps`."""
    stock, traces, again, confirmed = stock.copy(), [], True, np.zeros(LOSSES + len(fleet.group_share))
    strides = first_strides(fleet.net.points["is_wide"] & np.repeat(fleet.sizes == 1, fleet.sizes))
    while again:
        trace = np.empty((_TRACE_ROWS + len(stock), UNITS + 1))
        steps, again = _take_steps(fleet, strides, stock, rule, steering, confirmed, trace)
        traces.append(trace[:steps].copy())
    return stock, np.concatenate(traces)


def without_retreats(problem: Problem, start: Integers, trace: Floats) -> Floats | None:
    """The trace of walks that added to `start`, as if the strides that they took back had never been taken.

    None if the time is up first.
    """
    fleet, order = problem.fleet, np.argsort(trace[:, POINT], kind="stable")
    is_back = trace[order, UNITS] < 0
    if not is_back.any():
        return trace
    kept = trace[np.sort(order[~is_back & ~np.roll(is_back, -1)])]
    steering, no_strides = steer(problem, Prices.of_one(fleet)), first_strides(is_back[:0])
    steps, _ = _take_steps(fleet, no_strides, start.copy(), REPLAY, steering, np.zeros(0), kept)
    return kept if steps == len(kept) else None


def _take_steps(
    fleet: Fleet, strides: Records, stock: Integers, rule: int, steering: Steering, confirmed: Floats, trace: Floats
) -> tuple[int, bool]:
    totals, notes = np.zeros(LOSSES + len(fleet.group_share)), np.zeros(len(stock), NOTE)
    totals[COST], stop = fleet.cost_of(stock), fleet.clock.flag
    return take_steps(fleet.net, fleet.tree, notes, strides, stock, rule, steering, totals, confirmed, trace, stop)


def reach_targets(problem: Problem, prices: Prices, stock: Integers, rule: int = ADD) -> tuple[Plan, Floats]:
    """Add units until `evaluate` agrees that the targets are met, or no unit helps."""
    traces = []
    for margin in (0.0, 1e-11, 1e-7):
        stock, trace = walk(problem.fleet, stock, rule, steer(problem, prices, margin=margin))
        traces.append(trace)
        if problem.meets(plan := problem.fleet.plan(stock)) or problem.fleet.clock.is_up():
            break
    return plan, np.concatenate(traces)


def round_to_goal(problem: Problem, prices: Prices, stock: Integers, best_score: float) -> Plan | None:
    """None where no plan that meets the goal is found before the cost runs far past that of the best known."""
    fleet = problem.fleet
    plan = fleet.plan(stock)
    if fleet.clock.is_up():
        return plan if problem.meets(plan) else None
    if problem.goal.has_targets and not (targets := Problem(fleet, problem.goal.targets_only())).meets(plan):
        targets.budget = 1.5 * (best_score if problem.objective == "cost" else problem.budget)
        plan, _ = reach_targets(targets, prices, stock)
        if not targets.meets(plan):
            return None
    if problem.objective == "cost":
        leaner = [fleet.plan(walk(fleet, plan.stock, REMOVE, steer(problem, prices, margin=1e-12))[0])]
    else:
        spending, stock = steer(problem, prices, spend=True, margin=1e-12), plan.stock
        if plan.cost > problem.budget:
            stock, _ = walk(fleet, stock, SHED, spending)
        leaner = [fleet.plan(walk(fleet, stock, ADD, spending)[0])]
    return min((found for found in (plan, *leaner) if problem.meets(found)), key=problem.rank, default=None)
