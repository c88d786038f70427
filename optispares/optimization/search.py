"""The exact method: prices give bounds, MILPs give plans, and branching closes the gap between them."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from optispares.model.points import Integers
from optispares.optimization.allocation import allocate
from optispares.optimization.branching import Region, secant_errors, split
from optispares.optimization.by_site import SiteBound
from optispares.optimization.fleet import Plan, Prices
from optispares.optimization.frame import secant_frame, tangent_frame
from optispares.optimization.kernels.tally import COST
from optispares.optimization.master import Blocks, Master, generate_columns, heaviest_columns
from optispares.optimization.proving import Proof
from optispares.optimization.record import Record
from optispares.optimization.shortlist import Shortlist, all_within, combinations, likely_changes
from optispares.optimization.solver import HIGHS
from optispares.optimization.terms import PRECISION
from optispares.optimization.tuning import Tuning, next_to_abandon, tune
from optispares.progress import log

MANY_FAMILIES = 100
_HEADWAY = 0.9
_WORTH_ABANDONING = 5e-4
_SMALL_MODEL, _FINE_GAP = 200, 1e-4


@dataclass(frozen=True)
class Settings:
    solver: str = HIGHS
    patience: float = math.inf  # the seconds in which the gap must fall by a tenth, or the search stops
    is_brief: bool = False  # whether to skip the MILP where rounding has closed the gap
    most_regions: float = math.inf


class Search:
    """After `run`, `record` has the best plan, and no plan that meets the goal scores below `bound`."""

    def __init__(self, record: Record, start: Tuning, settings: Settings) -> None:
        self.record, self.terms, self.fleet, self.settings = record, record.terms, record.terms.fleet, settings
        self.tuning, self.prices = start, start.prices(self.terms)
        self.bound = self.terms.plain_bound
        self._blocks = Blocks(self.fleet)
        self._by_site: SiteBound | None = None
        self._queue: list[tuple[float, int, Region]] = []
        self._numbers = itertools.count()
        self._listing_slack, self._listing_most = math.inf, 4000
        self._work = self._next_polish = self._next_milp = 0.0
        self._polishes = 0
        self._start = self.fleet.clock.elapsed()
        self._milestone = (self._start, math.inf)

    def run(self) -> None:
        if self._is_over():
            return
        with self.fleet.clock.enforced():
            self.tuning = tune(self.terms, self.tuning, 12 if len(self.fleet.families) >= MANY_FAMILIES else 6)
            self.prices = self.tuning.prices(self.terms)
            rounded = self.record.round(self.prices, self.tuning.stock)
            root = Region(self.bound, [], self.terms.narrowed(None, self.record.score), [])
            self._first_bound(root)
            if (
                not self._is_over()
                and self.record.gap_to(self.bound) > _WORTH_ABANDONING
                and self._abandon_sites(rounded)
            ):
                self._first_bound(root)
            if not (self.settings.is_brief and (self._is_over() or not self.settings.most_regions)):
                self._polish([self.tuning.stock])
            self._push(root)
            regions = self._branch(self.settings.most_regions)
            is_small = len(self.fleet.points) <= _SMALL_MODEL and not self.settings.is_brief
            if is_small and self.record.gap <= _FINE_GAP and self.record.is_proven_by(self.bound):
                self.record.gap = PRECISION / 2  # the very best plan is often only a little further
                self._branch(max(regions, 60))

    def _branch(self, most_regions: float) -> int:
        """Work on the region with the lowest bound, again and again. Returns how many regions were priced."""
        regions = 0
        while self._queue and not self._is_over() and regions < most_regions:
            region = heapq.heappop(self._queue)[-1]
            regions += region.proof is None
            with self.fleet.limited(region.limits):
                following = self._work_on(region)
            for each in following:
                self._push(each)
            self.bound = max(self.bound, min(self.record.score, self._queue[0][0] if self._queue else math.inf))
            if self._work > self._next_polish and not self._is_over():
                if region.proof is not None and not region.limits:  # the proof has met better plans on its way
                    self.record.round(region.proof.prices, region.proof.stock)
                self._polish([region.proof.stock] if region.proof else [])
        return regions

    def _is_over(self) -> bool:
        clock, gap = self.fleet.clock, self.record.gap_to(self.bound)
        if self.record.plan:
            log.info(f"{clock.stage}: gap {gap:.4%}; Ctrl-C keeps the best plan so far")
        if gap < _HEADWAY * self._milestone[1]:
            self._milestone = (clock.elapsed(), gap)
        since = self._milestone[0]
        is_stuck = clock.elapsed() - since > max(self.settings.patience, 0.6 * (since - self._start)) and gap < 0.5
        return self.record.is_settled_by(self.bound) or clock.is_up() or is_stuck

    def _push(self, region: Region) -> None:
        if region.bound < self.record.score:
            heapq.heappush(self._queue, (region.bound, -next(self._numbers), region))

    def _abandon_sites(self, best: Plan | None) -> bool:
        """Try giving up on one site after another, for as long as that beats `best`. Returns whether it did."""
        terms, record = self.terms, self.record
        start = state = self.tuning
        failures = 0
        while (
            failures < 2 and not self.fleet.clock.is_up() and (abandoned := next_to_abandon(terms, state)) is not None
        ):
            state = tune(terms, replace(state, abandoned=abandoned), 12)
            plan = record.round(state.prices(terms), state.stock)
            if plan is not None and (best is None or terms.rank(plan) < terms.rank(best)):
                self.tuning, best, failures = state, plan, 0
            else:
                failures += 1
        self.prices = self.tuning.prices(terms)
        return self.tuning is not start

    def _first_bound(self, root: Region) -> None:
        """A bound from the tuned prices as they are, which for a large fleet is often all that is needed."""
        terms, fleet, prices = self.terms, self.fleet, self.prices
        if prices.fleet > 0:
            self._by_site = SiteBound(terms, prices, self.tuning.stock)
            root.bound = max(root.bound, self._by_site.bound(root.ranges)[0])
        else:
            proof = Proof(fleet, prices, self.tuning.stock, is_rough=True)
            root.bound = max(root.bound, terms.bound(prices, proof.floor + terms.group_terms(prices, root.ranges)))
        self.bound = min(root.bound, self.record.score)

    def _polish(self, others: list[Integers]) -> None:
        """Let a MILP choose among likely changes to the best plan."""
        record, fleet, plan = self.record, self.fleet, self.record.plan
        self._polishes += 1
        self._next_polish = 3 * self._work + 3e6
        if plan is None or fleet.clock.is_up():
            return
        slack = (record.score - self.bound) * self.terms.objective_price(self.prices)
        most = 150 if record.is_proven_by(self.bound) else min(200 * (1 + self._polishes), 1200)
        shortlist = likely_changes(
            fleet, self.prices, plan.stock, [*others, self.tuning.stock], slack, most, self._polishes
        )
        if not shortlist.choices or fleet.clock.is_up():
            return
        enough = self.bound / (1 - record.gap) if record.gap < 1 else math.inf
        frame = tangent_frame(self.terms, plan.totals)
        nodes = 50 * self._polishes
        found = allocate(
            fleet,
            shortlist,
            frame,
            solver=self.settings.solver,
            nodes=nodes,
            tolerance=0.1 * record.tolerance,
            proving=False,
            good_enough=enough,
        )
        if found.stock is not None:
            record.round(self.prices, found.stock)

    def _work_on(self, region: Region) -> list[Region]:
        """What is left of the region after one more step: itself with a better bound, its parts, or nothing."""
        terms, record = self.terms, self.record
        if region.proof is None:
            if not self._price(region):
                return []
        elif self._needs_proof(region):
            before = region.proof.work
            region.proof.tighten()
            self._work += region.proof.work - before
        else:
            assert region.proof is not None
            if self._close_by_listing(region):
                return [region]
            record.consider(self.fleet.plan(region.proof.stock))
            estimate = region.mixture.score if region.mixture else region.bound
            return split(terms, self._blocks, region, region.proof.stock, record.score - estimate)
        if region.proof is not None:
            prices = region.proof.prices
            region.bound = max(
                region.bound, terms.bound(prices, region.proof.floor + terms.group_terms(prices, region.ranges))
            )
        return [region]

    def _needs_proof(self, region: Region) -> bool:
        """Whether the families' bounds, rather than the mixing of plans, are what holds the region's bound down."""
        proof = region.proof
        assert proof is not None
        if proof.is_complete:
            return False
        reachable = self.terms.bound(
            proof.prices, proof.values.sum() + self.terms.group_terms(proof.prices, region.ranges)
        )
        proven = self.terms.bound(proof.prices, proof.floor + self.terms.group_terms(proof.prices, region.ranges))
        return reachable - proven > 0.3 * (self.record.cutoff - reachable)

    def _price(self, region: Region) -> bool:
        """Find the region's best prices and begin their proof. Returns False where it has no plan worth having."""
        terms, fleet, record, blocks = self.terms, self.fleet, self.record, self._blocks
        ranges = terms.narrowed(region.ranges, record.score)
        if (ranges.high < ranges.low).any() or self._is_over_budget():
            return False
        if self._by_site is not None and (not region.limits or len(fleet.families) >= MANY_FAMILIES):
            region.bound = max(region.bound, min(self._by_site.bound(ranges)[0], record.score))
            if record.is_proven_by(region.bound):
                return True
            ranges = self._by_site.narrowed(ranges, record.score)
        is_root, typical = not region.columns, (record.plan or fleet.plan(self.tuning.stock)).totals
        region.ranges, region.frame = ranges, secant_frame(terms, ranges, typical)
        is_large = len(fleet.families) >= MANY_FAMILIES
        master = Master(fleet, blocks, region.frame, self.prices if is_large else None)
        limits = [(blocks.of_point[p], blocks.place[p], low, high) for p, low, high in region.limits[-1:]]
        master.offer(
            [
                c
                for c in region.columns
                if all(c.block != b or low <= c.stock[at] <= high for b, at, low, high in limits)
            ]
        )
        lower, upper = fleet.net.points["lower"], fleet.net.points["upper"]
        stock = (record.plan.stock if record.plan and not is_root else self.tuning.stock).clip(lower, upper)
        master.offer_plan(stock, fleet.tally(stock))
        tolerance = max(0.05 * record.tolerance, 0.003 * (record.score - region.bound) * (not is_root))
        for _ in range(1 if is_large and not fleet.is_one_item.all() else 20):
            mixture, stock = generate_columns(master, stock, record.score * 1.001, tolerance)
            prices = mixture.prices if mixture else self.prices
            guessed = float(prices.of(fleet.tally(stock)).sum())
            region.proof = Proof(fleet, prices, stock)
            self._work += region.proof.work + 30_000
            stock, gain = region.proof.stock, guessed - region.proof.values.sum()
            if (
                fleet.clock.is_up()
                or not gain > tolerance * terms.objective_price(prices)
                or not master.offer_plan(stock, fleet.tally(stock))
            ):
                break
        region.mixture, region.columns = mixture, _worth_keeping(master, prices)
        if mixture is not None and mixture.score < record.score and not fleet.clock.is_up():
            record.round(prices, heaviest_columns(master, mixture, stock))
            if is_root and not terms.weighs_fleet:
                self.prices, self.tuning = prices, replace(self.tuning, stock=stock)
                self._next_polish = 0.0 if is_large else self._next_polish
        return True

    def _is_over_budget(self) -> bool:
        fleet = self.fleet
        least = fleet.idle_cost + (fleet.unit_cost * (fleet.net.points["lower"] - fleet.points.on_hand)).sum()
        return bool(least > self.terms.budget)

    def _close_by_listing(self, region: Region) -> bool:
        """List every plan of each family that a better plan could have, and settle the region on those lists."""
        terms, record, proof = self.terms, self.record, region.proof
        assert proof is not None
        prices, price = proof.prices, terms.objective_price(proof.prices)
        proven = terms.bound(prices, proof.floor + terms.group_terms(prices, region.ranges))
        slack = (record.to_beat - proven) * price
        if not proof.is_complete or not 0 <= slack < self._listing_slack or price <= 0:
            self._listing_slack *= 1.02
            return False
        shortlist = all_within(self.fleet, prices, proof.stock, slack, self._listing_most)
        self._work += 1e5
        listed = None if shortlist is None else combinations(terms, shortlist, prices, slack)
        if shortlist is not None and listed is not None:
            picks, totals = listed
            scores = terms.scores(totals)
            for index in np.lexsort((totals[:, COST], scores)):
                if scores[index] > record.to_beat or (
                    record.plan and scores[index] >= record.score and totals[index, COST] >= record.plan.cost
                ):
                    break
                record.consider(self.fleet.plan(shortlist.picked(self.fleet, picks[index])))
            region.bound = max(region.bound, record.score)
            return True
        if shortlist is not None and self._work >= self._next_milp and self._close_by_milp(region, shortlist):
            return True
        self._listing_slack = 0.6 * slack
        return False

    def _close_by_milp(self, region: Region, shortlist: Shortlist) -> bool:
        record = self.record
        assert region.frame is not None
        if region.mixture is None or secant_errors(self.terms, region).sum() > 0.2 * (record.score - region.bound):
            return False
        best, nodes = record.score, int(2000 + self._work / 5e3)
        found = allocate(
            self.fleet,
            shortlist,
            region.frame,
            solver=self.settings.solver,
            nodes=nodes,
            tolerance=0.5 * record.tolerance,
            proving=True,
        )
        if found.stock is not None:
            record.round(region.mixture.prices, found.stock)
        # Plans that are not on the lists are no better than the best that was known when they were drawn up.
        region.bound = max(region.bound, min(found.bound, best))
        if not record.is_proven_by(region.bound):
            self._next_milp = 2 * self._work + 3e6
        return record.is_proven_by(region.bound)


def _worth_keeping(master: Master, prices: Prices) -> list:
    """Each block's columns that are best at these prices, to start the LPs of the region's parts."""
    values = prices.of(np.array([column.totals for column in master.columns]))
    room, kept = (
        np.full(len(master.blocks.points), 6 + 60 // len(master.blocks.points) + len(master.frame.columns) // 2),
        [],
    )
    for index in np.argsort(values, kind="stable"):
        column = master.columns[index]
        room[column.block] -= 1
        if room[column.block] >= 0:
            kept.append(column)
    return kept
