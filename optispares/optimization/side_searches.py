"""Two searches for least cost that frame the main one: for any plan at all before it, and for a cheaper one after."""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal

import numpy as np

from optispares.errors import InfeasibleError, NoPlanFoundError
from optispares.optimization.baselines.greedy import greedy
from optispares.optimization.baselines.moving import with_moves
from optispares.optimization.proof.boxes import MovingIncumbent
from optispares.optimization.proof.fleet import Plan
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.reach import ample_stock, out_of_reach
from optispares.optimization.proof.regions import Incumbent
from optispares.optimization.search.exact import search
from optispares.optimization.search.merits import REMOVE
from optispares.optimization.search.moving import after_moves, without_needless_moves
from optispares.optimization.search.multipliers import Iterate
from optispares.optimization.search.progress import Effort
from optispares.optimization.search.redistribution import search_with_moves
from optispares.optimization.search.refinement import Refiner
from optispares.optimization.search.rounding import steer, walk

_TIE_BREAKING_POINTS, _TIE_BREAKING_NODES = 200, 200


def any_plan(problem: Problem, refiner: Refiner, effort: Effort) -> Plan:
    """Some plan that meets the goal, for when the baselines have none.

    Raises InfeasibleError where it is proven that there is none, and NoPlanFoundError where that stays open.
    """
    fleet = problem.fleet
    ample = fleet.plan(ample_stock(fleet))
    cheapest = Incumbent(Problem(fleet, problem.goal.targets_only()), 0.0, ceiling=ample.cost * (1 + 1e-6) + 1)
    run = greedy(cheapest.problem)
    cheapest.consider(ample)
    cheapest.consider(run.plan)
    assert run.iterate is not None
    budget = math.inf if problem.goal.budget is None else problem.goal.budget
    bound, _ = search(cheapest, run.iterate, refiner, replace(effort, budget=budget, most_nodes=math.inf))
    return _within_budget(problem, cheapest, bound, ample)


def any_plan_with_moves(problem: Problem, effort: Effort) -> Plan:
    """Likewise, where owned units may move."""
    fleet, targets = problem.fleet, Problem(problem.fleet, problem.goal.targets_only())
    ample = fleet.plan(ample_stock(fleet))
    cheapest, run = MovingIncumbent(targets, 0.0, ceiling=ample.cost * (1 + 1e-6) + 1), with_moves(greedy, targets)
    cheapest.offer(ample.stock)
    cheapest.consider(run.plan)
    assert run.iterate is not None
    bound = search_with_moves(cheapest, run.iterate, replace(effort, budget=problem.budget, most_nodes=math.inf))
    return _within_budget(problem, cheapest, bound, ample)


def _within_budget(problem: Problem, cheapest: Incumbent, bound: float, ample: Plan) -> Plan:
    """The outcome of a search for the targets' least cost."""
    budget = math.inf if problem.goal.budget is None else problem.goal.budget
    if cheapest.plan is not None and problem.meets(cheapest.plan):
        return cheapest.plan
    if cheapest.plan is None and bound >= cheapest.score:
        raise out_of_reach(problem, ample)
    facts = [f"the targets cost at least {_rounded_down(bound, budget)}"] * (bound > 0)
    if cheapest.plan is not None:
        facts.append(f"a plan that costs {cheapest.plan.cost:,.15g} meets {'them' if facts else 'the targets'}")
    if bound > budget:
        raise InfeasibleError(f"the budget is too small: {', and '.join(facts)}")
    advice = "raise the budget a little" if cheapest.is_proven_by(bound) else "give a longer time limit"
    known = f": {', and '.join(facts)}" if facts else ""
    raise NoPlanFoundError(f"the search found no plan, and no proof that there is none{known}; {advice}")


def _rounded_down(bound: float, budget: float) -> str:
    """To four digits or to whole units, and to as many more as it takes to show that it exceeds the budget."""
    exact = Decimal(f"{bound:.15g}")
    for places in range(max(3 - exact.adjusted(), 0), 16 - exact.adjusted()):
        if (shown := exact.quantize(Decimal(10) ** -places, ROUND_FLOOR)) > Decimal(
            f"{budget:.15g}"
        ) or bound <= budget:
            return f"{shown.normalize():,f}"
    return f"{exact:,f}"


def leaner_with_moves(problem: Problem, plan: Plan, rivals: list[Plan], iterate: Iterate, refiner: Refiner) -> Plan:
    """The plan without the purchases and the moves that do nothing for it."""
    if problem.objective != "cost":
        buying = after_moves(problem, plan.stock)
        start = buying.fleet.plan(np.maximum(plan.stock, buying.fleet.points.lower))
        leaner = problem.fleet.plan(cheaper_tie(buying, start, rivals, iterate, refiner, None).stock)
        plan = leaner if (start.stock == plan.stock).all() and problem.meets(leaner) else plan
    return without_needless_moves(problem, plan)


def cheaper_tie(
    problem: Problem, plan: Plan, rivals: list[Plan], iterate: Iterate, refiner: Refiner, effort: Effort | None
) -> Plan:
    """The cheapest plan found that is as good as `plan` to the last digits, and no worse than `rivals`.

    With an `effort`, a small model gets a search for it.
    """
    fleet, goal = problem.fleet, problem.goal.targets_only()
    if problem.objective == "availability":
        goal = replace(goal, availability=max(plan.measures.availability * (1 - 1e-15), goal.availability or 0.0))
    elif problem.objective == "fill_rate":
        goal = replace(goal, fill_rate=max(plan.measures.fill_rate * (1 - 1e-15), goal.fill_rate or 0.0))
    else:
        most = min(plan.measures.backorders * (1 + 1e-14), goal.max_backorders or math.inf)
        goal = replace(goal, max_backorders=most)
    ties = Incumbent(Problem(fleet, goal), 0.0)
    ties.consider(plan)
    ties.consider(fleet.cheapest)
    if not fleet.clock.is_up():
        ties.consider(fleet.plan(walk(fleet, plan.stock, REMOVE, steer(ties.problem, iterate.prices(problem)))[0]))
    if effort is not None and len(fleet.points) <= _TIE_BREAKING_POINTS and not fleet.clock.is_up():
        search(ties, iterate, refiner, replace(effort, polishes_proven=False, most_nodes=_TIE_BREAKING_NODES))
    cheaper = ties.plan or plan
    is_no_worse = all(problem.rank(cheaper)[0] <= problem.rank(rival)[0] for rival in rivals)
    return cheaper if cheaper.cost < plan.cost and is_no_worse else plan
