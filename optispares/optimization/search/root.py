"""Before any branching: good prices, a plan from them, and their bound. For a large fleet that is all it takes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from optispares.optimization.proof.families import FamilyBounds
from optispares.optimization.proof.fleet import Plan
from optispares.optimization.proof.limits import Ranges
from optispares.optimization.proof.priced import LOSSES
from optispares.optimization.proof.regions import Incumbent, Region
from optispares.optimization.search.cuts import PricedCut, apply_bounds, at_best_price, lowest_part
from optispares.optimization.search.linking import tangent_rows
from optispares.optimization.search.local import tried_from_above
from optispares.optimization.search.master import Blocks, Master, generate_columns
from optispares.optimization.search.multipliers import Iterate, next_to_abandon, tune
from optispares.optimization.search.polishing import Polisher, round_off
from optispares.optimization.search.progress import Progress
from optispares.optimization.search.refinement import Refiner

_FAR, _WORTH_STRAYING, _MOST_CHANGES = 0.5, 5e-5, 4
_FIRST_PASSES = 2


@dataclass(frozen=True, eq=False)
class Root:
    region: Region
    iterate: Iterate
    bounds: FamilyBounds | None = None
    cuts: tuple[PricedCut, ...] = ()  # that hold for all plans, whatever the goal
    earlier_cuts: tuple[PricedCut, ...] = ()  # from prices that gave up on other groups, or charged them otherwise
    weakest: Ranges | None = None  # the losses for which the bound is lowest

    def with_bounds(self, bounds: FamilyBounds, incumbent: Incumbent) -> Root:
        region, cuts = apply_bounds(self.region, bounds, incumbent)
        part = lowest_part(region, cuts + self.earlier_cuts, incumbent) if self.earlier_cuts else region
        return replace(self, region=replace(region, bound=part.bound), bounds=bounds, cuts=cuts, weakest=part.ranges)


def first_bound(root: Root, incumbent: Incumbent, refiner: Refiner) -> Root:
    """A coarse bound at the present prices, in less time than greedy takes. It may meet better plans on its way."""
    bounds = refiner.open(root.iterate.prices(incumbent.problem), {}, root.iterate.stock, by_group=True)
    for _ in range(_FIRST_PASSES):
        if not refiner.fleet.clock.is_up():
            refiner.refine(bounds, 0.0)
    iterate = replace(root.iterate, stock=bounds.stock, totals=refiner.fleet.tally(bounds.stock).sum(axis=0))
    return replace(root, iterate=iterate).with_bounds(bounds, incumbent)


def solve_root(root: Root, progress: Progress, refiner: Refiner, polisher: Polisher) -> Root:
    incumbent, problem = progress.incumbent, progress.incumbent.problem
    stock = tried_from_above(problem.fleet, root.iterate.prices(problem), root.iterate.stock)
    if (stock != root.iterate.stock).any():
        root = replace(root, iterate=replace(root.iterate, stock=stock, totals=problem.fleet.tally(stock).sum(axis=0)))
        round_off(incumbent, root.iterate.prices(problem), stock)
    if refiner.has_parts and not refiner.is_small and not root.cuts:  # tuning is slow, and gains from labels' plans
        root = first_bound(root, incumbent, refiner)
        if progress.is_over(root.region.bound):
            round_off(incumbent, root.iterate.prices(problem), root.iterate.stock)
            return root
    root = replace(root, iterate=tune(problem, root.iterate, 12 if len(problem.fleet.families) >= 100 else 6))
    if refiner.has_parts and not refiner.is_small and len(problem.fleet.families) < 100 and not progress.clock.is_up():
        root = replace(root, iterate=_settled(root.iterate, incumbent))
    rounded = round_off(incumbent, root.iterate.prices(problem), root.iterate.stock)
    if progress.clock.is_up():
        return root
    root, bounds = _opened(root, incumbent, refiner)

    passes = changes = 0
    while not progress.is_over(root.region.bound) and passes < progress.effort.most_passes:
        prices = bounds.prices
        gap = (incumbent.score - root.region.bound) * problem.score_price(prices)
        if changes < _MOST_CHANGES and (strays := _stray_groups(root, incumbent)).any():
            # Either giving up on a site is the better plan, or the bound makes it look better than it is.
            iterate = root.iterate if changes else _abandon_sites(root.iterate, root.region.ranges, rounded, incumbent)
            if iterate is root.iterate:
                refiner.charge_more(strays)
            root = replace(root, iterate=iterate, earlier_cuts=root.earlier_cuts + root.cuts[:1])
            (root, bounds), changes = _opened(root, incumbent, refiner), changes + 1
            continue
        if passes >= 2 and changes < _MOST_CHANGES and (moved := _moved_on(root.iterate, bounds, gap, incumbent)):
            root = replace(root, iterate=tune(problem, moved, 6))
            round_off(incumbent, root.iterate.prices(problem), root.iterate.stock)
            (root, bounds), changes = _opened(root, incumbent, refiner), changes + 1
            continue
        if refiner.gaps(bounds).sum() <= 0.2 * gap:
            break  # it is the mixing of the families' plans that holds the bound down, which only branching can mend
        if passes >= 3 and polisher.is_due(refiner.work):
            round_off(incumbent, prices, bounds.stock)
            polisher.polish(prices, bounds.stock, root.region.bound, refiner.work)
        refiner.refine(bounds, 0.02 * gap)
        root, passes = root.with_bounds(bounds, incumbent), passes + 1
    if refiner.has_parts:
        round_off(incumbent, bounds.prices, bounds.stock)
    return replace(root, iterate=replace(root.iterate, stock=bounds.stock))


def _moved_on(iterate: Iterate, bounds: FamilyBounds, gap: float, incumbent: Incumbent) -> Iterate | None:
    """The iterate with the plans that the bounds have met, if those are so much better that its prices are stale."""
    fleet = incumbent.problem.fleet
    if len(fleet.families) < 100 or bounds.prices.of(iterate.totals) - bounds.values.sum() < 0.2 * gap:
        return None
    return replace(iterate, stock=bounds.stock, totals=fleet.tally(bounds.stock).sum(axis=0))


def _settled(iterate: Iterate, incumbent: Incumbent) -> Iterate:
    """Few families answer to prices in jumps, between which feedback wavers. An LP finds the prices at the jump."""
    problem, fleet = incumbent.problem, incumbent.problem.fleet
    rows = tangent_rows(problem, iterate.totals)
    master = Master(fleet, Blocks(fleet), rows, iterate.prices(problem))
    for stock in (iterate.stock, (incumbent.plan or fleet.cheapest).stock):
        master.offer_plan(stock, fleet.tally(stock))
    mixture, stock = generate_columns(master, {}, iterate.stock, math.inf, 1e-5 * incumbent.score)
    if mixture is None or not mixture.is_feasible or not problem.score_price(mixture.prices):
        return iterate
    return replace(iterate, stock=stock, settled=mixture.prices)


def _opened(root: Root, incumbent: Incumbent, refiner: Refiner) -> tuple[Root, FamilyBounds]:
    by_group = refiner.has_parts or incumbent.problem.has_means
    bounds = refiner.open(root.iterate.prices(incumbent.problem), {}, root.iterate.stock, by_group)
    return root.with_bounds(bounds, incumbent), bounds


def _stray_groups(root: Root, incumbent: Incumbent) -> np.ndarray:
    """The groups whose loss in the relaxation is far from that in the plan, if that makes up much of the gap."""
    problem, ranges = incumbent.problem, root.region.ranges
    losses = root.iterate.totals[LOSSES:].clip(ranges.low, ranges.high)
    near = Ranges(np.maximum(ranges.low, np.minimum(losses - _FAR, 2.0)), np.minimum(ranges.high, losses + _FAR))
    if not (root.cuts and problem.has_means) or incumbent.gap_to(root.region.bound) < _WORTH_STRAYING:
        return np.zeros(len(losses), np.bool_)
    _, cut, price = root.cuts[0]
    gain = at_best_price(cut, problem, price, near).bound - root.region.bound
    best = [cut.best_losses(problem, price * factor, root.weakest or ranges) for factor in (0.999, 1.001)]
    is_far = (np.minimum(*best) < near.low) | (np.maximum(*best) > near.high)
    return is_far & (gain > 0.3 * (incumbent.score - root.region.bound))


def _abandon_sites(start: Iterate, ranges: Ranges, best: Plan | None, incumbent: Incumbent) -> Iterate:
    """Try giving up on one site after another, for as long as that gives a better plan than `best`."""
    problem, state, failures = incumbent.problem, start, 0
    rounds, tries = (12, 2) if problem.fleet.sizes.max() < 1000 else (6, 1)
    while failures < tries and not problem.fleet.clock.is_up():
        if (abandoned := next_to_abandon(problem, state, ranges.high > 1.0)) is None:
            break
        state = tune(problem, replace(state, abandoned=abandoned), rounds)
        plan = round_off(incumbent, state.prices(problem), state.stock)
        if plan is not None and (best is None or problem.rank(plan) < problem.rank(best)):
            start, best, failures = state, plan, 0
        else:
            failures += 1
    return start
