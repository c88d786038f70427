"""`formulate`: a goal as a Pyomo model that users may extend, and its solution with what is proven about it."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from optispares.errors import InfeasibleError, InputError, NoPlanFoundError
from optispares.formulation.checking import own_parts, refuse_edits
from optispares.formulation.milp import build_milp
from optispares.formulation.neighbours import candidates
from optispares.formulation.outcome import no_plan, solution_of
from optispares.formulation.pieces import add_pieces
from optispares.formulation.ranges import Ranges
from optispares.formulation.rounds import Drawn, Rounds
from optispares.formulation.running import Runner
from optispares.model import Model
from optispares.model.core import up_to_date
from optispares.optimization.baselines.greedy import greedy
from optispares.optimization.goal import Floors, Goal
from optispares.optimization.planner import Options, Planner
from optispares.optimization.proof.fleet import Plan, Prices
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.reach import refuse_the_unreachable
from optispares.optimization.search.multipliers import opening_multipliers, spread_prices
from optispares.optimization.solution import BOUND_KINDS, Solution
from optispares.optimization.solver import HIGHS
from optispares.optimization.stop import Clock


class Formulation:
    """`milp` is a Pyomo model with `stock[item, site]`, `cost` and `backorders`; add constraints to it, and `solve`.

    Where `is_complete`, no stock point waits on another, and the MILP holds every plan. Otherwise it has a choice of
    plans for each family.
    """

    def __init__(self, model: Model, goal: Goal, pipeline: str) -> None:
        fleet = Planner(model, Options(pipeline=pipeline), goal.counts_misses).fleet
        self._problem = problem = Problem(fleet, goal)
        self.model = model
        self._start, self._prices = _greedy_start(problem)
        self.is_complete = bool((fleet.sizes == 1).all())
        self._milp, self._variables = build_milp(problem)
        self._aim = self.milp.objective, self.milp.objective.expr

        ranges, exact_at = Ranges.of(problem, math.inf), self._start.measures.group_loss[None]
        self.milp.curves, self.milp.secants = pyo.Block(), pyo.Block()
        choices = candidates(fleet, self._prices, self._start.stock)
        highest = add_pieces(self.milp.curves, fleet, self._variables, ranges, choices)
        self._drawn = Drawn(ranges, highest, ranges.limits, exact_at)
        self._drawn.add_secants(self.milp.secants, fleet, self._variables)
        self._as_formulated = own_parts(self.milp)

    @property
    def milp(self) -> Any:
        return self._milp

    def __repr__(self) -> str:
        scope = "every plan" if self.is_complete else "a choice of plans for each family"
        return f"MILP for the {self._problem.goal.describe()}, over {scope}"

    def solve(self, *, gap: float = 1e-4, time_limit: float | None = None, solver: str = HIGHS) -> Solution:
        """The best plan found that meets the goal and every added constraint, under `evaluate`.

        No such plan beats its `bound`. That is the MILP's where the MILP is complete, and otherwise the bound of
        `optimize`, which knows nothing of added constraints. With another objective there is none. Afterwards the
        model's variables hold the plan. Raises InfeasibleError, or NoPlanFoundError, as `optimize` does.
        """
        problem = self._problem
        options = Options("exact", problem.fleet.pipeline, gap, time_limit, None, solver)
        problem.fleet.clock = clock = Clock(time_limit)
        refuse_edits(self.milp, self._as_formulated)
        refuse_the_unreachable(problem)
        rounds = Rounds(problem, Runner(self.milp, self._variables, solver, clock), self._drawn, self._own_aim())
        has_goals_aim, bound, is_infeasible = rounds.own_aim is None, -math.inf, False
        judge = rounds.offer if has_goals_aim else rounds.check  # either gives the objective a first value
        judge(self._start)
        if has_goals_aim and not rounds.is_proof:
            with clock.within(clock.left() / 2):
                bound = _optimize(rounds, options)
        with clock.within_default():
            # Solvers' own bounds can be far off. Ours comes from the LPs of HiGHS, whoever has found the plan.
            for name in dict.fromkeys([solver, HIGHS] if has_goals_aim and rounds.is_proof else [solver]):
                if len(problem.fleet.points) and not rounds.is_within(gap, bound) and not clock.interrupted:
                    rounds.runner = replace(rounds.runner, solver=name)
                    floor, is_infeasible = rounds.run(gap, time_limit is not None, bound)
                    bound = floor if rounds.is_proof and name == HIGHS else bound
            if has_goals_aim and rounds.is_proof and not rounds.is_within(gap, bound) and not clock.is_up():
                bound = max(bound, _optimize(rounds, options))
            if rounds.best is None:
                raise no_plan(rounds, is_infeasible)
            rounds.show_best()
            return solution_of(rounds, bound, gap, self._prices)

    def _own_aim(self) -> Any | None:
        """What is minimized, if the user has put it in place of the goal's objective."""
        active = list(self.milp.component_data_objects(pyo.Objective, active=True))
        if len(active) != 1:
            raise InputError(
                f"the MILP has {len(active)} active objectives, and needs one; "
                "to use your own, first call milp.objective.deactivate()"
            )
        (objective,), (ours, our_expression) = active, self._aim
        if objective.sense != pyo.minimize:
            return -objective.expr
        return None if objective is ours and objective.expr is our_expression else objective.expr


def _greedy_start(problem: Problem) -> tuple[Plan, Prices]:
    """A plan near the optimum, if the goal can be met, and the prices that lead to it."""
    fleet = problem.fleet
    with suppress(InfeasibleError):  # `solve` says so
        refuse_the_unreachable(problem)
        if len(fleet.points) and (run := greedy(problem)).iterate is not None:
            return run.plan, run.iterate.prices(problem)
    return fleet.cheapest, spread_prices(fleet, opening_multipliers(problem), fleet.group_weights)


def _optimize(rounds: Rounds, options: Options) -> float:
    """Offer the plan of `optimize`, and return its bound on the score, which added constraints can only raise."""
    problem = rounds.problem
    planner = Planner(problem.fleet.model, options, problem.goal.counts_misses, rounds.runner.clock)
    try:
        solution = planner.solve(problem.goal, "exact")
    except NoPlanFoundError:
        return -math.inf
    is_grounded = solution.availability == 0 and (rounds.best is None or rounds.best.measures.availability == 0)
    rounds.offer(problem.fleet.plan(solution._units), is_preferred=is_grounded and problem.objective == "availability")
    if solution.bound is None:
        return -math.inf
    is_share = BOUND_KINDS[problem.objective] == "fraction"
    return 1 - solution.bound - math.ulp(0.5) if is_share else solution.bound


def formulate(
    model: Model,
    *,
    budget: float | None = None,
    availability: Floors | None = None,
    site_availability: Floors | None = None,
    max_backorders: float | None = None,
    fill_rate: float | None = None,
    max_wait_hours: float | None = None,
    objective: str | None = None,
    pipeline: str = "vari-metric",
) -> Formulation:
    """Any goal of `optimize` as a Pyomo model, to which constraints may be added before it is solved.

    >>> problem = formulate(model, budget=950, objective="backorders")
    >>> problem.milp.light = pyo.Constraint(expr=3 * problem.milp.stock["U1", "Shop"] <= 20)
    >>> problem.solve(gap=0)
    """
    model = up_to_date(model)
    goal = Goal.checked(
        model,
        budget=budget,
        availability=availability,
        site_availability=site_availability,
        max_backorders=max_backorders,
        fill_rate=fill_rate,
        max_wait_hours=max_wait_hours,
        objective=objective,
    )
    return Formulation(model, goal, pipeline)
