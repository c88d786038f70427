"""The knapsack as a Pyomo MILP, with a binary for each level that is still in question."""

from __future__ import annotations

import math

import pyomo.environ as pyo

from optispares.optimization.solver import HIGHS, Hints, solve_milp
from optispares.optimization.stop import Clock
from optispares.provisioning.csp.knapsack_problem import Knapsack, Levels

SCALED_LOSS = 1e6  # the best choice's loss as the solver sees it, far above the solver's tolerances
SCALED_COST = 1024  # the largest entry of the budget row
TOLERANCE = 1e-4  # in scaled loss: what those tolerances may have added to the solver's bound


def choose(
    problem: Knapsack,
    candidates: list[list[int]],
    too_dear: list[Levels],
    loss: float,
    *,
    gap: float,
    clock: Clock,
    solver: str,
) -> tuple[Levels | None, float]:
    """The solver's choice among `candidates` if it has one, and its bound on their loss."""
    lowest = [levels[0] for levels in candidates]
    open_items = [item for item, levels in enumerate(candidates) if len(levels) > 1]
    if not open_items:
        return lowest, problem.loss(lowest)
    scale = SCALED_LOSS / loss
    extra = {(item, k): (k - lowest[item]) * problem.prices[item] for item in open_items for k in candidates[item]}
    dearest = max(*extra.values(), 1)
    settled = math.fsum(problem.losses[item][levels[0]] for item, levels in enumerate(candidates) if len(levels) == 1)

    milp = pyo.ConcreteModel()
    milp.pick = pick = pyo.Var(list(extra), domain=pyo.Binary)
    milp.one_level = pyo.Constraint(open_items, rule=lambda _, item: sum(pick[item, k] for k in candidates[item]) == 1)
    # Costs are whole numbers, so half a coin more admits no choice, and rounding can then exclude none.
    left = (problem.budget - problem.cost(lowest) + 0.5) / dearest * SCALED_COST
    if any(extra.values()):
        spent = pyo.quicksum(cost / dearest * SCALED_COST * pick[key] for key, cost in extra.items() if cost)
        milp.budget = pyo.Constraint(expr=spent <= left)
    milp.barred = pyo.ConstraintList()
    for levels in too_dear:
        # Whatever has at least as much of every item costs too much as well.
        if all(k <= candidates[item][-1] for item, k in enumerate(levels)):
            less = [pick[item, k] for item, k in extra if k < levels[item]]
            milp.barred.add(pyo.quicksum(less) >= 1)
    losses = pyo.quicksum(scale * float(problem.losses[item][k]) * pick[item, k] for item, k in extra)
    milp.loss = pyo.Objective(expr=scale * settled + losses)

    # Another solver only proposes a choice, since solvers' own bounds can be false. Ours comes from the LPs of HiGHS.
    hints, is_solved = Hints(loose=set(map(id, pick.values())), proves=True), False
    for name in dict.fromkeys([solver, HIGHS]):
        seconds = clock.left() * (1.0 if name == HIGHS else 0.5)
        outcome = solve_milp(
            milp, solver=name, seconds=seconds, relative_gap=0.9 * gap, should_stop=clock.is_up, hints=hints
        )
        is_solved |= outcome.solved
    # The best choice so far is among the candidates, so a verdict of "infeasible" is a mistake.
    bound = 0.0 if outcome.infeasible else (outcome.bound - TOLERANCE) / scale
    if not is_solved:
        return None, bound
    for item in open_items:
        lowest[item] = max((pick[item, k].value or 0, k) for k in candidates[item])[1]
    return lowest, bound
