"""Marginal analysis as a good practitioner would run it."""

from __future__ import annotations

import math

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.baselines.run import Run, finish
from optispares.optimization.proof.fleet import Fleet, Prices
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.priced import BACKORDERS, COST, LOSSES
from optispares.optimization.search.local import respond
from optispares.optimization.search.merits import ADD
from optispares.optimization.search.multipliers import Iterate, opening_multipliers, overruns, spread_prices

_GROUNDED_LOSS = 800.0  # stands for an infinite loss in differences
_SMALL_MODEL = 2000  # stock points
_PRICE_OF_A_DIGIT = 1e18  # in units of the dearest item
# With next to no backorders left and most of the budget unspent, the stages grow longer.
_AMPLE, _NEXT_TO_NONE, _LONG_STRIDE = 2.0, 1e-6, 20.0


def greedy(problem: Problem) -> Run:
    """Marginal analysis over each family's convexified curve, finished with single units.

    A family's best plans at rising prices are the vertices of its convex curve. The prices rise by stages, each for as
    long as its own part of the goal is unmet, and within a stage the families' steps are taken by gain for their cost.
    """
    if problem.objective != "cost" and problem.goal.has_targets:
        first = greedy(Problem(problem.fleet, problem.goal.targets_only()))
        assert first.iterate is not None
        multipliers = np.maximum(first.iterate.multipliers, opening_multipliers(problem))
        first.iterate = Iterate(multipliers, first.iterate.stock, first.iterate.totals, first.iterate.abandoned)
        return finish(problem, _even_prices(problem.fleet, multipliers), first, ADD)
    climb = _Climb(problem)
    climb.go()
    if climb.is_beyond_digits and problem.objective in ("availability", "fill_rate"):
        return climb.endings[-1]
    prices = _even_prices(problem.fleet, climb.multipliers)
    runs = [finish(problem, prices, run, ADD) for run in climb.endings]
    return min(runs, key=lambda run: (not problem.meets(run.plan), problem.rank(run.plan)))


def _even_prices(fleet: Fleet, multipliers: Floats) -> Prices:
    """A mean's price falls on each group by its size, as in the usual sum of log availabilities."""
    return spread_prices(fleet, multipliers, fleet.group_weights)


class _Climb:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.fleet = problem, problem.fleet
        self.multipliers = opening_multipliers(problem)
        self.stock = self.fleet.cheapest.stock
        self.rows = self._tally(self.stock)
        self.steps: list[Floats] = []
        self.endings: list[Run] = []

    @property
    def is_beyond_digits(self) -> bool:
        """Whether a unit that does not pay yet would change no digit of an availability or a fill rate."""
        return bool(self.multipliers.max() > _PRICE_OF_A_DIGIT * (self.fleet.unit_cost.max(initial=0.0) or 1.0))

    def _tally(self, stock: Integers, families: Integers | None = None) -> Floats:
        rows = self.fleet.tally(stock, families)
        rows[:, LOSSES:] = np.minimum(rows[:, LOSSES:], _GROUNDED_LOSS)
        return rows

    def go(self) -> None:
        problem, fleet = self.problem, self.fleet
        is_small = len(fleet.points) < _SMALL_MODEL
        widest, finest = (0.15, 0.005) if is_small else (1.4, 0.02)
        idle = 0  # stages in a row that changed nothing
        for _ in range(5000):
            totals = self.rows.sum(axis=0)
            errors = overruns(problem, totals)
            if errors.max() <= 0.0 or self.is_beyond_digits or not self.multipliers.any() or fleet.clock.is_up():
                break
            stride = np.clip(0.6 * errors, finest, widest).clip(max=widest) * (errors > 0) * 1.5 ** min(idle, 12)
            if problem.objective != "cost" and errors.max() > _AMPLE and totals[BACKORDERS] < _NEXT_TO_NONE:
                stride = np.where(errors > 0, _LONG_STRIDE * widest, 0.0)
            multipliers = self.multipliers * np.exp(stride)
            prices = _even_prices(fleet, multipliers)
            trial = respond(fleet, prices, self.stock, thorough=is_small or errors.max() < 0.3)
            if fleet.clock.is_up():
                break
            changed = fleet.families[fleet.by_family(np.logical_or, trial != self.stock)]
            rows = self._tally(trial, changed)
            ends = overruns(problem, totals + (rows - self.rows[changed]).sum(axis=0)).max() <= 0.0
            if idle and len(changed):  # the stride was stretched to cross a gap, and has leapt past its end
                idle = max(idle // 2 - 1, 0)
                continue
            if ends and len(changed) > 1 and stride.max() > 2 * finest:
                widest = stride.max() / 2
                continue
            self.multipliers, idle = multipliers, 0 if len(changed) else idle + 1
            if self._take(prices, trial, changed, rows):
                return
        self._end()

    def _take(self, prices: Prices, trial: Integers, changed: Integers, rows: Floats) -> bool:
        """Take the changed families' steps, best first. Returns whether one reached the goal or broke the budget."""
        problem, fleet = self.problem, self.fleet
        change = rows - self.rows[changed]
        gain = change[:, COST] - prices.of(change)
        order = np.argsort(-gain / np.maximum(change[:, COST], 1e-9 * np.abs(gain) + 1e-300), kind="stable")
        running = self.rows.sum(axis=0) + change[order].cumsum(axis=0)
        running[:, COST] += fleet.idle_cost
        allowed = (problem.scores(running) < math.inf) & (running[:, COST] <= problem.budget * (1 - 1e-12))
        stops = np.flatnonzero(allowed if problem.objective == "cost" else ~allowed)
        if not len(stops):
            self._apply(trial, changed[order], rows[order])
            return False
        last = stops[0]
        self._apply(trial, changed[order[:last]], rows[order[:last]])
        self._end()
        # The other way to end: take the step that reaches the target, or skip the steps that do not fit and go on.
        rest, room = [order[last]], problem.budget - fleet.idle_cost - self.rows[:, COST].sum()
        if problem.objective != "cost":
            rest = []
            for step in order[last:]:
                if change[step, COST] <= room:
                    room -= change[step, COST]
                    rest.append(step)
        if rest:
            self._apply(trial, changed[rest], rows[rest])
            self._end()
        return True

    def _apply(self, trial: Integers, families: Integers, rows: Floats) -> None:
        fleet = self.fleet
        running = self.rows.sum(axis=0) + (rows - self.rows[families]).cumsum(axis=0)
        moved, index = trial - self.stock, np.arange(len(trial))
        first_moved = fleet.by_family(np.minimum, np.where(moved != 0, index, len(index)))
        is_single = fleet.by_family(np.add, (moved != 0).astype(np.int64)) == 1
        where = np.where(is_single, first_moved, -fleet.lasts)[families]
        availability = (fleet.group_weights * np.exp(-running[:, LOSSES:].clip(0))).sum(axis=1)
        units = fleet.by_family(np.add, moved)[families]
        self.steps.append(np.c_[where, running[:, COST] + fleet.idle_cost, running[:, BACKORDERS], availability, units])
        taken = np.zeros(len(fleet.families), np.bool_)
        taken[families] = True
        self.stock = np.where(np.repeat(taken, fleet.sizes), trial, self.stock)
        self.rows[families] = rows

    def _end(self) -> None:
        nobody = np.zeros(len(self.fleet.group_share), np.bool_)
        iterate = Iterate(self.multipliers, self.stock, self.rows.sum(axis=0), nobody)
        self.endings.append(Run(self.fleet.plan(self.stock), list(self.steps), iterate))
