"""Which families' bounds to work on. Work is counted in evaluations, so that no outcome depends on time."""

from __future__ import annotations

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.proof.families import FamilyBounds
from optispares.optimization.proof.fleet import Fleet, Prices, StockLimits
from optispares.optimization.proof.guide import Guide
from optispares.optimization.proof.labels import label
from optispares.optimization.proof.priced import LOSSES
from optispares.optimization.search.local import NOTE, has_many_levels, improve_families, is_easy_item, quick
from optispares.optimization.search.precision import empty_guide, knots_for, set_precision
from optispares.optimization.search.responses import appraise, follow_responses, update_responses
from optispares.pipelines.network import CONVOLUTION

# The further prices at which each group's loss is bounded, relative to its own.
_FACTORS = [0, 1e-3, 0.006, 0.02, 0.05, 0.1, 0.18, 0.3, 0.45, 0.6, 0.72, 0.82, 0.89, 0.94, 0.97, 0.99]
_FACTORS += [1.01, 1.03, 1.06, 1.11, 1.2, 1.4, 1.9]
_FINE_FACTORS = [0.955, 0.98, 0.997, 1.003, 1.02, 1.045]  # they tell only where the floors are exact
_LABEL_WEIGHT = 0.3  # about the share of the label cut in the best mixture of the two cuts
_EASY_ITEM_WORK, _EASY_ITEM_LEVEL = 200_000_000, 10  # with no sums, fine labels cost little
_TALLEST_TREE = 72  # exhaustive search is hopeless beyond
_MANY_LEVELS_SHARE = 0.03  # of the usual search, which for stock by the thousand would only hold the labels up
_LAST_LEVEL = 60
_SMALL_MODEL, _FIRST_TRY = 500, 100_000
_BATCH_WORK = 400_000


class Refiner:
    """Each pass over a family raises its *level*: labels get finer and the exhaustive search gets longer."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.work = fleet, 0.0
        self._is_easy_item = is_easy_item(fleet)
        self.has_parts = not self._is_easy_item.all()
        self._least_levels = self._is_easy_item * _EASY_ITEM_LEVEL
        self._levels = self._least_levels.copy()
        self._idle_passes = np.zeros(len(fleet.families), np.int64)
        self._search_factors = np.ones(len(fleet.families))  # grow where labels have ceased to gain
        self._search_shares = np.where(has_many_levels(fleet), _MANY_LEVELS_SHARE, 1.0)
        self._guide: Guide | None = None
        self.is_small = len(fleet.points) < _SMALL_MODEL  # so that the exhaustive search may well end
        self._has_been_solved = np.zeros(len(fleet.families), np.bool_)
        self._biases = np.ones(len(fleet.group_share))
        self._label_work = 100 * fleet.sizes  # of the last pass

    def charge_more(self, groups: np.ndarray) -> None:
        """From now on these groups pay more of the reduced costs, so that they gain less by straying."""
        self._biases[groups] *= 6

    def coarsen(self, level: int) -> None:
        """For prices far from the last, at which fine labels would be wasted at first."""
        self._levels = np.maximum(self._least_levels, np.minimum(self._levels, level))

    def open(self, prices: Prices, limits: StockLimits, stock: Integers, by_group: bool) -> FamilyBounds:
        """First bounds at these prices. With `by_group`, labels bound each group's loss at other prices too."""
        fleet = self.fleet
        factors = _FACTORS if self.has_parts else _FACTORS + _FINE_FACTORS
        other_prices = np.outer(_full_prices(fleet, prices), factors) if by_group else None
        bounds = FamilyBounds(fleet, prices, limits, stock, other_prices)
        self._idle_passes[:] = 0
        self._search(bounds, fleet.families, np.where(self._is_easy_item, _EASY_ITEM_WORK, _FIRST_TRY))
        self._label(bounds, np.flatnonzero(_gaps(bounds) > 0), is_first=True)
        return bounds

    def restrict(self, bounds: FamilyBounds, limits: StockLimits) -> FamilyBounds:
        """Bounds at the same prices within narrower limits, for which only the families concerned are done again."""
        fleet = self.fleet
        bounds, families = bounds.restricted(limits)
        stock, notes = bounds.stock.copy(), np.zeros(len(bounds.stock), NOTE)
        improve_families(quick(bounds.net), fleet.tree, notes, fleet.firsts[families], stock, True, fleet.clock.flag)
        bounds.offer(families, stock)
        self._idle_passes[families] = 0
        self._label(bounds, families)
        self._search(bounds, families)
        return bounds

    def gaps(self, bounds: FamilyBounds) -> Floats:
        """By family: how much the bound could still gain, less where the last passes gained nothing."""
        is_open = bounds.floors < bounds.values
        return (
            _gaps(bounds)
            * np.where(is_open, 0.75**self._idle_passes, self._idle_passes < 2)
            * (self._levels < _LAST_LEVEL)
        )

    def refine(self, bounds: FamilyBounds, negligible: float) -> None:
        """One more pass over the families that promise most for their work. Gaps that sum to `negligible` are left."""
        gaps, is_open = self.gaps(bounds), bounds.floors < bounds.values
        by_gap = np.argsort(gaps, kind="stable")
        families = by_gap[gaps[by_gap].cumsum() > min(negligible, 0.1 * gaps.sum())]
        work = (self._label_work + self._search_work() * is_open)[families]
        order = np.argsort(-gaps[families] / work, kind="stable")
        families, work = families[order], work[order]
        count = np.count_nonzero(gaps[families] / work >= 0.5 * gaps[families].sum() / max(work.sum(), 1))
        # Others fill the time that the largest takes.
        chosen = families[: max(count, np.searchsorted(work.cumsum(), 2 * work[:count].max(initial=0)))]
        before = _gaps(bounds)[chosen]
        # A family that has been solved at other prices needs only a longer search, unless its labels are wanted too.
        labelled = chosen[~self._has_been_solved[chosen] | (bounds.slopes.shape[1] > 1)]
        self._levels[labelled] += 1
        self._label(bounds, labelled)
        self._search(bounds, chosen[(bounds.floors < bounds.values)[chosen]])
        self._search_factors[chosen[_gaps(bounds)[chosen] > (0.7 if self.is_small else 0.97) * before]] *= 2
        self._idle_passes[chosen] = (self._idle_passes[chosen] + 1) * (_gaps(bounds)[chosen] > 0.98 * before)

    def _search_work(self) -> Integers:
        fleet = self.fleet
        work = 20.0 * fleet.sizes / (10 if fleet.net.law == CONVOLUTION else 1) + 0.1 * self._label_work
        if self.is_small:
            work = (np.maximum(work, _FIRST_TRY) * self._search_factors).clip(max=1e15)
        else:  # labels get at least half the time
            work = work * np.minimum(self._search_factors, 1e9 if fleet.net.law == CONVOLUTION else 5)
        work *= self._search_shares
        work *= fleet.by_family(np.maximum, fleet.tree.nodes["height"]) <= _TALLEST_TREE
        return np.where(self._is_easy_item, _EASY_ITEM_WORK, work).astype(np.int64)

    def _search(self, bounds: FamilyBounds, families: Integers, most: Integers | int = 1 << 60) -> None:
        work = np.minimum(self._search_work(), most)
        families = families[work[families] > 0]
        batches = _batches(families, np.where(self._is_easy_item, 300 * self.fleet.sizes, work)[families])
        self.work += sum(self.fleet.threads.each(lambda batch: bounds.search(batch, work[batch]).sum(), batches))
        solved = families[bounds.floors[families] >= bounds.values[families]]
        self._has_been_solved[solved] = True
        if self.is_small:  # from now on its labels need only close the nodes that are far from the best
            self._levels[solved] = np.maximum(np.minimum(self._levels, 5), self._least_levels)[solved]

    def _label(self, bounds: FamilyBounds, families: Integers, is_first: bool = False) -> None:
        if not len(families) or self.fleet.clock.is_up():
            return
        fleet, net, graph, stop = self.fleet, bounds.net, self.fleet.graph, self.fleet.clock.flag
        guide = self._appraised(bounds) if is_first or self._guide is None else self._guide
        set_precision(graph, guide, np.repeat(self._levels, np.diff(graph.family_start)))
        # A single item is a tree, whose responses are right after one pass. Elsewhere they swing unless damped.
        damping = np.where(self._is_easy_item | (self._levels == 0), 0.0, np.where(self._levels < 5, 0.2, 0.35))
        stock, notes, is_open = bounds.stock.copy(), np.zeros(len(bounds.stock), NOTE), bounds.floors < bounds.values

        def one_pass(batch: Integers) -> None:
            if stop[0]:
                return
            is_tree = self._is_easy_item[batch] & is_first
            if is_tree.any():  # its responses follow from any labels, so that its first bound can be its last
                trees, no_slopes = batch[is_tree], np.zeros((len(bounds.slopes), 0))
                labels, _, work = label(net, graph, guide, trees, no_slopes, stop)
                update_responses(net, graph, guide, trees[work > 0], labels, damping[trees[work > 0]], stop)
            labels, work = bounds.label(batch, guide)
            self._label_work[batch[work > 0]] = work[work > 0]
            done = batch[(work > 0) & ~is_tree]
            update_responses(net, graph, guide, done, labels, damping[done], stop)
            done = done[is_open[done]]
            follow_responses(quick(net), graph, guide, done, stock, stop)
            improve_families(quick(net), fleet.tree, notes, fleet.firsts[done], stock, True, stop)

        fleet.threads.each(one_pass, _batches(families, self._label_work[families]))
        bounds.offer(families[is_open[families]], stock)
        self.work += self._label_work[families].sum()

    def _appraised(self, bounds: FamilyBounds) -> Guide:
        """The guide, set for these prices. It keeps the responses that earlier passes have left."""
        fleet, graph = self.fleet, self.fleet.graph
        biases = self._biases
        if not self.has_parts:  # what a group gains by straying goes with its loss
            losses = fleet.tally(bounds.stock).sum(axis=0)[LOSSES:].clip(1e-100, 1.0)
            biases = biases * (losses / np.median(losses)).clip(1 / 4, 4)
        about = bounds.stock, _full_prices(fleet, bounds.prices), biases
        if self._guide is None:
            trial = empty_guide(graph, len(fleet.net.holes), np.full(len(graph.nodes), 2))
            appraise(quick(bounds.net), graph, trial, *about)
            knots = knots_for(graph, trial.nodes["stake"], np.repeat(self._is_easy_item, np.diff(graph.family_start)))
            self._guide = empty_guide(graph, len(fleet.net.holes), knots)
        appraise(quick(bounds.net), graph, self._guide, *about)
        return self._guide


def _gaps(bounds: FamilyBounds) -> Floats:
    weight = _LABEL_WEIGHT if bounds.slopes.shape[1] > 1 else 0.0
    return bounds.values - bounds.floors + weight * (bounds.floors - bounds.label_floors)


def _full_prices(fleet: Fleet, prices: Prices) -> Floats:
    """A group that is given up has next to no price of its own, and gets that of a group with no loss."""
    full = prices.means @ fleet.members * fleet.group_weights
    return np.where(prices.losses > 0.05 * full, prices.losses, full)


def _batches(families: Integers, work: Integers) -> list[Integers]:
    """The heaviest families first and alone, and the light ones together."""
    order = np.argsort(-work, kind="stable")
    size = max(min(_BATCH_WORK, work.sum() // 8), 20_000)
    return np.split(families[order], np.flatnonzero(np.diff((work[order].cumsum() - work[order]) // size)) + 1)
