"""The two heuristics that the exact plan is measured against."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from optispares.model.points import Floats, Integers
from optispares.optimization.fleet import Fleet, Plan, Prices
from optispares.optimization.kernels.tally import BACKORDERS, COST, LOSSES
from optispares.optimization.kernels.units import ADD, ADD_BY_OWN_EBO
from optispares.optimization.rounding import reach_targets, steer, walk
from optispares.optimization.terms import Terms
from optispares.optimization.tuning import BACKORDER_ROW, FLEET_ROW, SITE_ROWS, Tuning, misses, opening_multipliers

_GROUNDED_LOSS = 800.0  # stands for an infinite loss in differences
_SMALL_MODEL = 2000  # stock points

# The columns of a trace. A step that changes several points is filed under -1 - the family's last point, an LRU's.
_POINT, _COST, _BACKORDERS, _AVAILABILITY, _UNITS = range(5)


@dataclass(eq=False)
class Run:
    """A baseline's outcome; its plan may miss the goal."""

    plan: Plan
    steps: list[Floats] = field(default_factory=list)
    tuning: Tuning | None = None  # greedy's last prices, a good start for the exact method

    def trace(self, fleet: Fleet) -> pd.DataFrame:
        start, points = fleet.cheapest, fleet.points
        rows = np.concatenate(
            [[[0, start.cost, start.measures.backorders, start.measures.availability, 0]], *self.steps]
        )
        where = rows[1:, _POINT].astype(np.int64)
        point = np.where(where < 0, -where - 1, where)
        sites = np.array([*points.site_names, "(several)"], object)
        return pd.DataFrame(
            {
                "step": np.arange(len(rows)),
                "item": ["", *np.array(points.item_names, object)[points.item[point]]],
                "site": ["", *sites[np.where(where < 0, -1, points.site[point])]],
                "units": rows[:, _UNITS].astype(np.int64),
                "cost": rows[:, _COST],
                "stock_total": (rows[:, _UNITS].cumsum() + start.stock.sum() + points.idle_lower.sum()).astype(
                    np.int64
                ),
                "availability": rows[:, _AVAILABILITY].clip(0, 1),
                "backorders": rows[:, _BACKORDERS].clip(0),
            }
        )


def marginal(terms: Terms) -> Run:
    """Kim and Lee's rule: add the unit with the largest fall in its own stock point's EBO for its cost."""
    fleet = terms.fleet
    return _finish(terms, Prices(1.0, 1.0, fleet.group_weights), Run(fleet.cheapest), ADD_BY_OWN_EBO)


def _finish(terms: Terms, prices: Prices, run: Run, rule: int) -> Run:
    """Single units: first to the targets, then until nothing more fits the budget."""
    fleet, plan, traces = terms.fleet, run.plan, []
    if terms.goal.has_targets:
        plan, trace = reach_targets(terms, prices, plan.stock, rule)
        traces.append(trace)
    if terms.objective != "cost":
        stock, trace = walk(fleet, plan.stock, rule, steer(terms, prices, spend=True))
        plan = fleet.plan(stock)
        traces.append(trace)
    return Run(plan, [*run.steps, *(np.c_[trace, np.ones(len(trace))] for trace in traces)], run.tuning)


def greedy(terms: Terms) -> Run:
    """Marginal analysis over each family's convexified curve, finished with single units.

    A family's best plans at rising prices are the vertices of its convex curve. The prices rise by stages, each for as
    long as its own part of the goal is unmet, and within a stage the families' steps are taken by gain for their cost.
    """
    if terms.objective != "cost" and terms.goal.has_targets:
        first = greedy(Terms(terms.fleet, terms.goal.targets_only()))
        assert first.tuning is not None
        multipliers = np.maximum(first.tuning.multipliers, opening_multipliers(terms))
        first.tuning = Tuning(multipliers, first.tuning.stock, first.tuning.totals, first.tuning.abandoned)
        return _finish(terms, _even_prices(terms.fleet, multipliers), first, ADD)
    climb = _Climb(terms)
    climb.go()
    prices = _even_prices(terms.fleet, climb.multipliers)
    runs = [_finish(terms, prices, run, ADD) for run in climb.endings]
    return min(runs, key=lambda run: (not terms.meets(run.plan), terms.rank(run.plan)))


def _even_prices(fleet: Fleet, multipliers: Floats) -> Prices:
    """The fleet's price falls on each group by its size, as in the usual sum of log availabilities."""
    losses = multipliers[SITE_ROWS:] + multipliers[FLEET_ROW] * fleet.group_weights
    return Prices(float(multipliers[BACKORDER_ROW]), float(multipliers[FLEET_ROW]), losses)


class _Climb:
    def __init__(self, terms: Terms) -> None:
        self.terms, self.fleet = terms, terms.fleet
        self.multipliers = opening_multipliers(terms)
        self.stock = self.fleet.cheapest.stock
        self.rows = self._tally(self.stock)
        self.steps: list[Floats] = []
        self.endings: list[Run] = []

    def _tally(self, stock: Integers, families: Integers | None = None) -> Floats:
        rows = self.fleet.tally(stock, families)
        rows[:, LOSSES:] = np.minimum(rows[:, LOSSES:], _GROUNDED_LOSS)
        return rows

    def go(self) -> None:
        terms, fleet = self.terms, self.fleet
        is_small = len(fleet.points) < _SMALL_MODEL
        widest, finest = (0.15, 0.005) if is_small else (1.4, 0.02)
        idle = 0  # stages in a row that changed nothing
        for _ in range(5000):
            totals = self.rows.sum(axis=0)
            errors = misses(terms, totals)
            if errors.max() <= 0.0 or self.multipliers.max() > 1e150 or not self.multipliers.any():
                break
            stride = np.clip(0.6 * errors, finest, widest).clip(max=widest) * (errors > 0) * 1.5 ** min(idle, 12)
            multipliers = self.multipliers * np.exp(stride)
            prices = _even_prices(fleet, multipliers)
            trial = fleet.respond(prices, self.stock, thorough=is_small or errors.max() < 0.3)
            changed = fleet.families[fleet.by_family(np.logical_or, trial != self.stock)]
            rows = self._tally(trial, changed)
            ends = misses(terms, totals + (rows - self.rows[changed]).sum(axis=0)).max() <= 0.0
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
        terms, fleet = self.terms, self.fleet
        change = rows - self.rows[changed]
        gain = change[:, COST] - prices.of(change)
        order = np.argsort(-gain / np.maximum(change[:, COST], 1e-9 * np.abs(gain) + 1e-300), kind="stable")
        running = self.rows.sum(axis=0) + change[order].cumsum(axis=0)
        running[:, COST] += fleet.idle_cost
        allowed = terms.scores(running) < math.inf
        stops = np.flatnonzero(allowed if terms.objective == "cost" else ~allowed)
        if not len(stops):
            self._apply(trial, changed[order], rows[order])
            return False
        last = stops[0]
        self._apply(trial, changed[order[:last]], rows[order[:last]])
        self._end()
        # The other way to end: take the step that reaches the target, or skip the steps that do not fit and go on.
        rest, room = [order[last]], terms.budget - fleet.idle_cost - self.rows[:, COST].sum()
        if terms.objective != "cost":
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
        self.stock = np.where(np.repeat(taken, fleet.lasts - fleet.firsts), trial, self.stock)
        self.rows[families] = rows

    def _end(self) -> None:
        nobody = np.zeros(len(self.fleet.group_share), np.bool_)
        tuning = Tuning(self.multipliers, self.stock, self.rows.sum(axis=0), nobody)
        self.endings.append(Run(self.fleet.plan(self.stock), list(self.steps), tuning))
