"""The work on one region of plans: pricing it, tightening its proof, settling it on lists, or splitting it."""

from __future__ import annotations

import math

import numpy as np

from optispares.model.points import Integers
from optispares.optimization.allocation import allocate
from optispares.optimization.branching import Region, secant_errors, split
from optispares.optimization.by_site import SiteBound
from optispares.optimization.fleet import Prices
from optispares.optimization.frame import secant_frame
from optispares.optimization.kernels.tally import COST
from optispares.optimization.master import Blocks, Column, Master, generate_columns, heaviest_columns
from optispares.optimization.proving import Proof
from optispares.optimization.record import Record
from optispares.optimization.shortlist import Shortlist, all_within, combinations

_LONGEST_LISTS = 4000  # plans, of all families together


class RegionWork:
    def __init__(self, record: Record, solver: str, prices: Prices, stock: Integers, by_site: SiteBound | None) -> None:
        """`prices` are good ones for the whole space, and `stock` the families' plans at those."""
        self.record, self.terms, self.fleet, self.solver = record, record.terms, record.terms.fleet, solver
        self.prices, self.stock, self.by_site = prices, stock, by_site
        self.work = 0.0  # in evaluations of a stock point, or what is reckoned to take as long
        self._blocks = Blocks(self.fleet)
        self._listing_slack = math.inf  # above this, the lists were last too long
        self._next_milp = 0.0

    def advance(self, region: Region) -> list[Region]:
        """What is left of the region after one more step: itself with a better bound, its parts, or nothing."""
        with self.fleet.limited(region.limits):
            if region.proof is None:
                if not self._narrow(region):
                    return []
                if not self.record.is_proven_by(region.bound):
                    self._price(region)
            elif self._needs_proof(region, region.proof):
                before = region.proof.work
                region.proof.tighten()
                self.work += region.proof.work - before
            elif not self._settle_on_lists(region, region.proof):
                self.record.consider(self.fleet.plan(region.proof.stock))
                estimate = region.mixture.score if region.mixture else region.bound
                return split(self.terms, self._blocks, region, region.proof.stock, self.record.score - estimate)
        if region.proof is not None:
            region.bound = max(region.bound, self._bound(region, region.proof, region.proof.floor))
        return [region]

    def _bound(self, region: Region, proof: Proof, floor: float) -> float:
        return self.terms.bound(proof.prices, floor + self.terms.group_terms(proof.prices, region.ranges))

    def _needs_proof(self, region: Region, proof: Proof) -> bool:
        """Whether the families' bounds, rather than the mixing of plans, are what holds the region's bound down."""
        if proof.is_complete:
            return False
        reachable = self._bound(region, proof, proof.values.sum())
        return reachable - self._bound(region, proof, proof.floor) > 0.3 * (self.record.cutoff - reachable)

    def _narrow(self, region: Region) -> bool:
        """Cut the region's ranges to where a better plan can be. Returns whether anything is left."""
        fleet, best = self.fleet, self.record.score
        ranges = region.ranges = self.terms.narrowed(region.ranges, best)
        if (ranges.high < ranges.low).any() or fleet.cost_of(fleet.net.points["lower"]) > self.terms.budget:
            return False
        if self.by_site is not None and (not region.limits or fleet.has_many_families):
            region.bound = max(region.bound, min(self.by_site.bound(ranges)[0], best))
            region.ranges = self.by_site.narrowed(ranges, best)
        return True

    def _price(self, region: Region) -> None:
        """Find the region's best prices and begin their proof."""
        terms, fleet, record = self.terms, self.fleet, self.record
        is_root = not region.columns
        region.frame = secant_frame(terms, region.ranges, (record.plan or fleet.plan(self.stock)).totals)
        master = Master(fleet, self._blocks, region.frame, self.prices if fleet.has_many_families else None)
        master.offer([column for column in region.columns if self._keeps_to_limits(column, region)])
        lower, upper = fleet.net.points["lower"], fleet.net.points["upper"]
        stock = (record.plan.stock if record.plan and not is_root else self.stock).clip(lower, upper)
        master.offer_plan(stock, fleet.tally(stock))
        tolerance = max(0.05 * record.tolerance, 0.003 * (record.score - region.bound) * (not is_root))
        # The proof may meet plans that the quick searches missed; where proofs are cheap, the LP gets to see them.
        for _ in range(1 if fleet.is_hard else 20):
            mixture, stock = generate_columns(master, stock, record.score * 1.001, tolerance)
            prices = mixture.prices if mixture else self.prices
            guessed = float(prices.of(fleet.tally(stock)).sum())
            region.proof = Proof(fleet, prices, stock)
            self.work += region.proof.work + 30_000
            stock, gain = region.proof.stock, guessed - region.proof.values.sum()
            is_news = gain > tolerance * terms.objective_price(prices) and not fleet.clock.is_up()
            if not is_news or not master.offer_plan(stock, fleet.tally(stock)):
                break
        region.mixture, region.columns = mixture, master.best_columns(prices)
        if mixture is not None and mixture.score < record.score and not fleet.clock.is_up():
            record.round(prices, heaviest_columns(master, mixture, stock))
            if is_root and not terms.weighs_fleet:
                self.prices, self.stock = prices, stock

    def _keeps_to_limits(self, column: Column, region: Region) -> bool:
        """A region's columns come from its parent, so that only its last limit can be new to them."""
        return all(
            column.block != self._blocks.of_point[p] or low <= column.stock[self._blocks.place[p]] <= high
            for p, low, high in region.limits[-1:]
        )

    def _settle_on_lists(self, region: Region, proof: Proof) -> bool:
        """List every plan of each family that a better plan could have. Returns whether that settled the region."""
        record, price = self.record, self.terms.objective_price(proof.prices)
        slack = (record.to_beat - self._bound(region, proof, proof.floor)) * price
        if (self.fleet.is_hard and not proof.is_complete) or not 0 <= slack < self._listing_slack or price <= 0:
            self._listing_slack *= 1.02
            return False
        self.work += 1e5
        shortlist = all_within(self.fleet, proof.prices, proof.stock, slack, _LONGEST_LISTS)
        if shortlist is not None and (
            self._try_combinations(region, shortlist, proof.prices, slack) or self._solve_milp(region, shortlist)
        ):
            return True
        self._listing_slack = 0.6 * slack
        return False

    def _try_combinations(self, region: Region, shortlist: Shortlist, prices: Prices, slack: float) -> bool:
        record = self.record
        if (listed := combinations(self.terms, shortlist, prices, slack)) is None:
            return False
        picks, totals = listed
        scores = self.terms.scores(totals)
        for index in np.lexsort((totals[:, COST], scores)):
            is_no_better = record.plan and scores[index] >= record.score and totals[index, COST] >= record.plan.cost
            if scores[index] > record.to_beat or is_no_better:
                break
            record.consider(self.fleet.plan(shortlist.picked(self.fleet, picks[index])))
        region.bound = max(region.bound, record.score)
        return True

    def _solve_milp(self, region: Region, shortlist: Shortlist) -> bool:
        record, best = self.record, self.record.score
        if region.mixture is None or region.frame is None or self.work < self._next_milp:
            return False
        if secant_errors(self.terms, region).sum() > 0.2 * (best - region.bound):
            return False
        nodes, tolerance = int(2000 + self.work / 5e3), 0.5 * record.tolerance
        found = allocate(
            self.fleet, shortlist, region.frame, solver=self.solver, nodes=nodes, tolerance=tolerance, proving=True
        )
        if found.stock is not None:
            record.round(region.mixture.prices, found.stock)
        # Plans that are not on the lists are no better than the best that was known when they were drawn up.
        region.bound = max(region.bound, min(found.bound, best))
        if not record.is_proven_by(region.bound):
            self._next_milp = 2 * self.work + 3e6
        return record.is_proven_by(region.bound)
