"""Solving the MILP until its plan, judged by `evaluate`, meets every constraint and is within the gap of its bound."""

from __future__ import annotations

import math
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optispares.formulation.checking import Row, outer_rows, take_values
from optispares.formulation.milp import Variables, weighted
from optispares.formulation.neighbours import candidates
from optispares.formulation.pieces import add_pieces
from optispares.formulation.ranges import Ranges
from optispares.formulation.running import Runner, spare_block, switched_off
from optispares.formulation.secants import add_secants
from optispares.formulation.surcharges import StockRows, trials
from optispares.model.points import Floats
from optispares.optimization.proof.fleet import Fleet, Plan
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.priced import LOSSES
from optispares.optimization.proof.tolerances import NEGLIGIBLE_GAP

_MOST_ROUNDS = 16
# With no time limit: the LPs for one proof, and the seconds for a MILP that can only improve a plan.
_MOST_NODES, _PATIENCE = 20_000, 20.0
_SMALL_MODEL = 200  # stock points
_FINER = 30.0  # pieces are drawn again once the score is this many times less than they were drawn for
_FIRST_MARGIN, _MARGIN_STEP = 2e-11, 30.0  # as a share of a row's terms
_FEW_NODES, _ROUGH_GAP = 300, 1e-3


@dataclass(frozen=True, eq=False)
class Drawn:
    """What the inner blocks were made for."""

    ranges: Ranges
    highest: Floats  # by column: the most that the pieces make of a total
    limits: Floats  # by column: how far the secants need to reach
    exact_at: Floats  # rows of losses at which the secants touch

    def add_secants(self, block: Any, fleet: Fleet, variables: Variables) -> None:
        add_secants(block, fleet, variables, np.minimum(self.highest, self.limits)[LOSSES:], self.exact_at)


class Rounds:
    """Holds the best plan that has passed every check."""

    def __init__(self, problem: Problem, runner: Runner, drawn: Drawn, own_aim: Any | None) -> None:
        """`own_aim` is what the user minimizes in place of the goal's objective, if anything."""
        self.problem, self.runner, self.drawn, self.own_aim = problem, runner, drawn, own_aim
        self.aim = runner.milp.objective.expr if own_aim is None else own_aim
        self._own = [
            variable for variable, _ in runner.variables.values_under(problem.fleet, problem.fleet.points.lower)
        ]
        self.rows = outer_rows(runner.milp, set(map(id, self._own)))
        self._foreign = list({id(each): each for row in self.rows for each in row.foreign}.values())
        self.is_complete = bool((problem.fleet.sizes == 1).all())
        self.is_proof = self.is_complete and all(row.is_linear for row in self.rows)  # is the MILP's bound?
        self.best: Plan | None = None
        self._foreign_at_best: list[Any] = []

    def check(self, plan: Plan) -> list[Row] | None:
        """None if the plan passes, or else the rows to blame. Leaves the variables at the plan's true values."""
        refused = take_values(self.runner.variables.values_under(self.problem.fleet, plan.stock))
        is_completed = not self._foreign or self.runner.complete(self.rows, self.aim, self._own)
        excesses = [row.excess() for row in self.rows]
        broken = [row for row, (over, size) in zip(self.rows, excesses, strict=True) if over > row.tolerance * size]
        if broken or refused or not is_completed:
            return broken
        if not self.problem.meets(plan):  # by less than the goal's rows are eased
            pairs = zip(self.rows, excesses, strict=True)
            return [row for row, (over, size) in pairs if row.is_goal and over > -_FIRST_MARGIN * size]
        return None

    def offer(self, plan: Plan, is_preferred: bool = False) -> list[Row] | None:
        """As `check`. A plan that passes becomes the best if it ranks higher, or else if it `is_preferred`."""
        broken = self.check(plan)
        if broken is None and (is_preferred or not self.best or self.problem.rank(plan) < self.problem.rank(self.best)):
            self.best, self._foreign_at_best = plan, [variable.value for variable in self._foreign]
        return broken

    def show_best(self) -> None:
        if self.best is not None:
            take_values(self.runner.variables.values_under(self.problem.fleet, self.best.stock))
            for variable, value in zip(self._foreign, self._foreign_at_best, strict=True):
                variable.set_value(value, skip_validation=True)

    def is_within(self, gap: float, bound: float) -> bool:
        score = math.inf if self.best is None else self.problem.score(self.best)
        return self.best is not None and (
            score - bound <= max(gap, NEGLIGIBLE_GAP) * score or self.problem.is_perfect(self.best)
        )

    def run(self, gap: float, has_time_limit: bool, known_bound: float) -> tuple[float, bool]:
        """The least score that any solution of the MILP can have, and whether the solver found it to have none.

        No MILP is needed once a plan is within the gap of `known_bound`.
        """
        with ExitStack() as redrawn:
            if self.own_aim is None and not self.is_complete:
                self._choose_near_constraints(redrawn)
            if self.is_within(gap, known_bound):
                return -math.inf, False
            if self.best and not self.is_complete and not has_time_limit:
                redrawn.enter_context(self.runner.clock.within(_PATIENCE))
            if self.own_aim is None and self.problem.objective == "availability" and self.runner.variables.supply_down:
                self._narrow_losses(redrawn)
            bound, is_infeasible = self._solve(redrawn, gap, None if has_time_limit else _MOST_NODES)
            if self.best and self.own_aim is None and self.problem.objective != "cost":
                self._break_ties(gap <= NEGLIGIBLE_GAP or len(self.problem.fleet.points) <= _SMALL_MODEL)
        # A bound that a checked plan beats shows that the solver has gone wrong.
        return -math.inf if self.best and bound > self.problem.score(self.best) else bound, is_infeasible

    def _solve(self, redrawn: ExitStack, gap: float, nodes: int | None) -> tuple[float, bool]:
        bound, margins, is_infeasible = -math.inf, dict[Row, float](), False
        # Invariant: `bound` comes from runs without margins, on inner blocks that were relaxations.
        for _ in range(_MOST_ROUNDS):
            self.show_best()
            tightened = [side for row, margin in margins.items() for side in _tightened(row, margin)]
            step = self.problem.fleet.cost_step if self.problem.objective == "cost" else 0.0
            proves = self.is_proof and self.own_aim is None and not margins
            outcome = self.runner.run(
                self.aim,
                self._size(),
                self.drawn.ranges,
                0.9 * gap,
                tightened,
                nodes if proves else None,
                step if proves else None,
            )
            if not margins:
                bound, is_infeasible = max(bound, self._score_at(outcome.bound)), outcome.infeasible
            if not outcome.solved:
                break
            broken = self.offer(plan := self._solvers_plan(), is_preferred=self.own_aim is not None)
            if self.is_within(gap, bound) or (self.own_aim is not None and self.best) or self.runner.clock.is_up():
                break
            if self._redraw(redrawn, plan):
                continue
            wider = {row: _wider_margin(row, margins.get(row, 0.0)) for row in broken or ()}
            if not wider or math.inf in wider.values():
                break
            margins |= wider
        return bound, is_infeasible

    def _choose_near_constraints(self, redrawn: ExitStack) -> None:
        """Added constraints may lead far from the goal's own vertices. So list the plans that they lead to instead."""
        fleet, variables, tried = self.problem.fleet, self.runner.variables, []
        if not (rows := StockRows.of(fleet, variables.stock, self.rows)).restricts(fleet):
            return
        for trial in trials(self.problem, rows):
            tried.append(trial.stock)
            self.offer(fleet.plan(trial.stock))
            if self.runner.clock.is_up():
                return
        start = trial.stock if self.best is None else self.best.stock
        near = candidates(trial.fleet, trial.prices, start, tried)
        block = redrawn.enter_context(spare_block(self.runner.milp, "curves"))
        self.drawn = replace(self.drawn, highest=add_pieces(block, fleet, variables, self.drawn.ranges, near))
        self._redraw(redrawn, fleet.plan(start))

    def _solvers_plan(self) -> Plan:
        fleet = self.problem.fleet
        stock = np.array([round(variable.value or 0) for variable in self.runner.variables.stock], np.int64)
        return fleet.plan(stock.clip(fleet.points.lower, fleet.points.upper))

    def _size(self) -> float:
        """About the most that the objective comes to."""
        problem, sizes = self.problem, self.drawn.ranges.sizes
        if self.own_aim is not None:
            return abs(pyo.value(self.own_aim, exception=False) or 0.0) or 1.0
        if problem.objective == "cost":
            return max(abs(pyo.value(self.aim)), float(problem.fleet.unit_cost.max()), 1e-9)
        if problem.objective == "availability":
            return float(problem.fleet.group_share @ sizes[LOSSES:])
        return float(sizes[problem.score_column])

    def _score_at(self, objective: float) -> float:
        if self.own_aim is not None or objective == -math.inf:
            return -math.inf
        if self.problem.objective == "availability" and not self.runner.variables.supply_down:
            return float(self.problem.fleet.unavailability(np.array([max(objective, 0.0)]))[0])
        return self.problem.rounded_up(objective)

    def _narrow_losses(self, redrawn: ExitStack) -> None:
        """Secants over every possible loss are a weak relaxation. Any good plan rules most of those losses out."""
        milp, fleet = self.runner.milp, self.problem.fleet
        if self.best is None:
            mean_loss = weighted(fleet.group_weights, milp.loss.values())
            with switched_off([milp.secants]):
                outcome = self.runner.run(mean_loss, self._size(), self.drawn.ranges, _ROUGH_GAP, nodes=_FEW_NODES)
            if outcome.solved:
                self.offer(self._solvers_plan())
        if self.best is not None:
            self._redraw(redrawn, self.best)

    def _redraw(self, redrawn: ExitStack, plan: Plan) -> bool:
        """Finer pieces for plans no worse than the best, and secants that touch at `plan`. False if neither is new."""
        problem, drawn, milp, variables = self.problem, self.drawn, self.runner.milp, self.runner.variables
        ranges, highest, exact_at, limits = drawn.ranges, drawn.highest, drawn.exact_at, drawn.limits
        if self.best and self.own_aim is None and problem.objective != "cost":
            finer = Ranges.of(problem, problem.score(self.best) * (1 + NEGLIGIBLE_GAP))
            if variables.supply_down and (finer.limits < limits / 2).any():
                limits = finer.limits
            if self.is_complete and (finer.sizes * _FINER < ranges.sizes).any():
                block = redrawn.enter_context(spare_block(milp, "curves"))
                ranges, limits, highest = finer, finer.limits, add_pieces(block, problem.fleet, variables, finer, [])
        if variables.supply_down and not (exact_at == plan.measures.group_loss).all(axis=1).any():
            exact_at = np.r_[exact_at, plan.measures.group_loss[None]]
        if limits is drawn.limits and exact_at is drawn.exact_at:
            return False
        self.drawn = Drawn(ranges, highest, limits, exact_at)
        self.drawn.add_secants(redrawn.enter_context(spare_block(milp, "secants")), problem.fleet, variables)
        return True

    def _break_ties(self, by_cost: bool) -> None:
        """Among plans with no availability take the fewest backorders, and among others as good, the cheapest."""
        best, milp, ranges = self.best, self.runner.milp, self.drawn.ranges
        assert best is not None
        self.show_best()
        if self.problem.objective == "availability" and best.measures.availability == 0:
            if self.runner.run(milp.backorders, best.measures.backorders, ranges, 0.0, nodes=_FEW_NODES).solved:
                plan = self._solvers_plan()
                self.offer(plan, is_preferred=plan.measures.backorders < best.measures.backorders)
        elif by_cost and best.cost > self.problem.fleet.cheapest.cost and not self.runner.clock.is_up():
            as_good = self.aim <= pyo.value(self.aim) * (1 + 1e-12)
            if self.runner.run(milp.cost, best.cost, ranges, 0.0, [as_good], _FEW_NODES).solved:
                self.offer(self._solvers_plan())


def _wider_margin(row: Row, margin: float) -> float:
    """By how much to tighten a row that the solver took as met; inf once that would be more than all its terms."""
    over, size = row.excess()
    wider = max(_FIRST_MARGIN * size, 2 * over, _MARGIN_STEP * margin)
    return wider if wider <= size else math.inf


def _tightened(row: Row, margin: float) -> list[Any]:
    low, body, high = row.constraint.lb, row.constraint.body, row.constraint.ub
    if low == high or not row.is_linear:
        return []
    return [*([] if low is None else [body >= low + margin]), *([] if high is None else [body <= high - margin])]
