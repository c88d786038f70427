"""The exact method: prices give bounds, MILPs give plans, and branching closes the gap between them."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, replace

from optispares.model.points import Integers
from optispares.optimization.allocation import allocate
from optispares.optimization.branching import Region
from optispares.optimization.by_site import SiteBound, front_room
from optispares.optimization.fleet import Plan, Prices
from optispares.optimization.frame import tangent_frame
from optispares.optimization.proving import Proof
from optispares.optimization.record import Record
from optispares.optimization.regions import RegionWork
from optispares.optimization.shortlist import likely_changes
from optispares.optimization.solver import HIGHS
from optispares.optimization.terms import PRECISION
from optispares.optimization.tuning import Tuning, next_to_abandon, tune
from optispares.progress import log

_HEADWAY = 0.9
_WORTH_ABANDONING = 5e-4  # a smaller gap shows that giving up on a site cannot gain much
_SMALL_MODEL, _FINE_GAP = 200, 1e-4
_GLANCE, _LOOK, _STARE = 2e6, 1e7, 5e7  # the effort for a site-by-site bound


@dataclass(frozen=True)
class Settings:
    solver: str = HIGHS
    patience: float = math.inf  # the seconds in which the gap must fall by a tenth, or the search stops
    is_brief: bool = False  # whether to skip the MILP where rounding has closed the gap
    most_regions: float = math.inf  # with 0, the search ends after its first bound


class Search:
    """After `run`, `record` has the best plan, and no plan that meets the goal scores below `bound`."""

    def __init__(self, record: Record, start: Tuning, settings: Settings) -> None:
        self.record, self.terms, self.fleet, self.settings = record, record.terms, record.terms.fleet, settings
        self.tuning = start
        self.bound = self.terms.plain_bound
        self._by_site: SiteBound | None = None
        self._queue: list[tuple[float, int, Region]] = []
        self._numbers = itertools.count()
        self._polishes, self._next_polish = 0, 3e6
        self._start = self.fleet.clock.elapsed()
        self._milestone = (self._start, math.inf)

    @property
    def prices(self) -> Prices:
        return self.tuning.prices(self.terms)

    def run(self) -> None:
        if self._is_over():
            return
        with self.fleet.clock.enforced():
            self._find_prices()
            if self.settings.is_brief and (self._is_over() or not self.settings.most_regions):
                return
            self._polish(self.prices, self.tuning.stock)
            if self.terms.weighs_fleet and self.fleet.is_hard and not self._is_over():
                self._bound_at_prices(_STARE)
            work = RegionWork(self.record, self.settings.solver, self.prices, self.tuning.stock, self._by_site)
            self._push(Region(self.bound, [], self.terms.narrowed(None, self.record.score), []))
            regions = self._branch(work, self.settings.most_regions)
            is_small = len(self.fleet.points) <= _SMALL_MODEL and not self.settings.is_brief
            if is_small and self.record.gap <= _FINE_GAP and self.record.is_proven_by(self.bound):
                self.record.gap = PRECISION / 2  # the very best plan is often only a little further
                self._branch(work, max(regions, 60))

    def _is_over(self) -> bool:
        clock, gap = self.fleet.clock, self.record.gap_to(self.bound)
        if self.record.plan and gap < 1:
            log.info(f"{clock.stage}: gap {gap:.4%}; Ctrl-C keeps the best plan so far")
        if gap < _HEADWAY * self._milestone[1]:
            self._milestone = (clock.elapsed(), gap)
        since = self._milestone[0]
        is_stuck = clock.elapsed() - since > max(self.settings.patience, 0.6 * (since - self._start)) and gap < 0.5
        return self.record.is_settled_by(self.bound) or clock.is_up() or is_stuck

    def _find_prices(self) -> None:
        """Tune the prices, round their plan, and take their bound, which for a large fleet is often all it takes."""
        fleet, is_hurried = self.fleet, not self.settings.most_regions
        if fleet.is_hard and not is_hurried:  # tuning will take a while, so some bound comes first
            self._bound_at_prices(_GLANCE)
        rounds = 12 if fleet.has_many_families and not (fleet.is_hard and is_hurried) else 6
        self.tuning = tune(self.terms, self.tuning, rounds)
        rounded = self.record.round(self.prices, self.tuning.stock)
        effort = 2 * _GLANCE if is_hurried else _LOOK
        if self.terms.weighs_fleet or is_hurried or not fleet.is_hard:
            self._bound_at_prices(effort)
        if not self._is_over() and self.record.gap_to(self.bound) > _WORTH_ABANDONING and self._abandon_sites(rounded):
            self._bound_at_prices(effort)

    def _bound_at_prices(self, effort: float) -> None:
        terms, prices = self.terms, self.prices
        ranges = terms.narrowed(None, self.record.score)
        if prices.fleet > 0:
            by_site = SiteBound(terms, prices, self.tuning.stock, front_room(self.fleet, effort))
            self._by_site = by_site if by_site.is_valid else self._by_site
            bound = by_site.bound(ranges)[0]
        else:
            proof = Proof(self.fleet, prices, self.tuning.stock, is_rough=True)
            bound = terms.bound(prices, proof.floor + terms.group_terms(prices, ranges))
        self.bound = max(self.bound, min(bound, self.record.score))
        self._is_over()

    def _abandon_sites(self, best: Plan | None) -> bool:
        """Try giving up on one site after another, for as long as that beats `best`. Returns whether it did."""
        terms, failures = self.terms, 0
        start = state = self.tuning
        while failures < 2 and not self.fleet.clock.is_up():
            if (abandoned := next_to_abandon(terms, state)) is None:
                break
            state = tune(terms, replace(state, abandoned=abandoned), 6 if self.fleet.is_hard else 12)
            plan = self.record.round(state.prices(terms), state.stock)
            if plan is not None and (best is None or terms.rank(plan) < terms.rank(best)):
                self.tuning, best, failures = state, plan, 0
            else:
                failures += 1 + self.fleet.is_hard
        return self.tuning is not start

    def _polish(self, prices: Prices, stock: Integers) -> None:
        """Let a MILP choose among likely changes to the best plan; `stock` is about the families' best at `prices`."""
        record, fleet, plan = self.record, self.fleet, self.record.plan
        self._polishes += 1
        if plan is None or fleet.clock.is_up():
            return
        slack = (record.score - self.bound) * self.terms.objective_price(prices)
        most = 150 if record.is_proven_by(self.bound) else min(200 * (1 + self._polishes), 1200)
        shortlist = likely_changes(fleet, prices, plan.stock, stock, slack, most, self._polishes)
        if not shortlist.choices or fleet.clock.is_up():
            return
        found = allocate(
            fleet,
            shortlist,
            tangent_frame(self.terms, plan.totals),
            solver=self.settings.solver,
            nodes=50 * self._polishes,
            tolerance=0.1 * record.tolerance,
            proving=False,
            good_enough=self.bound / (1 - record.gap),
        )
        if found.stock is not None:
            record.round(prices, found.stock)

    def _push(self, region: Region) -> None:
        if region.bound < self.record.score:
            heapq.heappush(self._queue, (region.bound, -next(self._numbers), region))

    def _branch(self, work: RegionWork, most_regions: float) -> int:
        """Work on the region with the lowest bound, again and again. Returns how many regions were priced."""
        regions = 0
        while self._queue and not self._is_over() and regions < most_regions:
            region = heapq.heappop(self._queue)[-1]
            regions += region.proof is None
            for following in work.advance(region):
                self._push(following)
            self.bound = max(self.bound, min(self.record.score, self._queue[0][0] if self._queue else math.inf))
            if work.work > self._next_polish and not self._is_over():
                self._next_polish, stock = 3 * work.work + 3e6, work.stock
                if region.proof is not None and region.proof.prices is work.prices:
                    stock = region.proof.stock  # the proof has met better plans on its way
                    self.record.round(work.prices, stock)
                self._polish(work.prices, stock)
        return regions
