"""A model in the terms of the proof: families of stock points, the totals of a plan, and prices on those totals."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optispares.model import Model
from optispares.model.costs import total_cost
from optispares.model.points import Floats, Integers, StockPoints
from optispares.optimization.proof.ceilings import room_for_ceilings, set_ceilings
from optispares.optimization.proof.graph import Graph, build_graph
from optispares.optimization.proof.priced import BACKORDERS, COST, LOSSES, MISSES, tally_plans
from optispares.optimization.proof.tree import build_tree
from optispares.optimization.stop import CEILINGS_SHARE, Clock
from optispares.optimization.threads import Threads
from optispares.pipelines.building import build_network
from optispares.pipelines.free_items import with_free_items_limited
from optispares.pipelines.measures import Measures, measure
from optispares.pipelines.network import USUAL_CUT, Network, law_named

StockLimits = Mapping[int, tuple[int, int]]  # by point: its least and greatest stock, in place of the model's


@dataclass(frozen=True, eq=False)
class Prices:
    """Multipliers of 0 or more, in units of cost."""

    totals: Floats  # on each column of a row of totals; 1 on cost
    means: Floats  # on the unavailability of the fleet, and then on each kind of system's part in it

    def __post_init__(self) -> None:
        assert self.totals[COST] == 1 and not (np.r_[self.totals, self.means] < 0).any(), "such prices prove nothing"

    @classmethod
    def of_one(cls, fleet: Fleet) -> Prices:
        """For a rule that needs none."""
        return cls(np.ones(LOSSES + len(fleet.group_share)), np.ones(len(fleet.members)))

    @property
    def losses(self) -> Floats:
        return self.totals[LOSSES:]

    def of(self, totals: Floats) -> Floats:
        """The priced value of rows of totals; a loss without a price counts for nothing, even an infinite one."""
        priced = np.flatnonzero(self.totals)
        return (totals[..., priced] * self.totals[priced]).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Plan:
    """Stock by point, with its figures exactly as `evaluate` gives them."""

    stock: Integers
    cost: float
    measures: Measures
    unavailability: float

    @property
    def totals(self) -> Floats:
        return np.r_[self.cost, self.measures.backorders, self.measures.misses, self.measures.group_loss]


class Fleet:
    def __init__(
        self,
        model: Model,
        pipeline: str,
        threads: Threads,
        clock: Clock,
        cut: float = USUAL_CUT,
        counts_misses: bool = False,
    ) -> None:
        self.model, self.pipeline, self.threads, self.clock = model, pipeline, threads, clock
        self.points = points = self._stock_points(model, pipeline, counts_misses)
        self.counts_misses, room = counts_misses, room_for_ceilings(len(points))
        self.net = build_network(points, law_named(pipeline), cut, counts_misses, room)
        self._measuring_net = (
            self.net if cut == USUAL_CUT else build_network(points, self.net.law, USUAL_CUT, counts_misses)
        )
        self.tree = build_tree(points)
        self.firsts, self.lasts = points.family_start[:-1].copy(), points.family_start[1:].copy()
        self.families, self.sizes = np.arange(len(self.firsts)), self.lasts - self.firsts
        if (has_tails := self.by_family(np.maximum, self.net.points["has_tails"])).any():
            with clock.share(CEILINGS_SHARE):
                set_ceilings(self.net, np.flatnonzero(np.repeat(has_tails, self.sizes)), clock.flag)
        self.unit_cost = points.unit_cost
        self.group_share = points.group_count / points.group_count.sum()
        self.group_weights = self.group_share * points.group_maintenance
        self.systems = list(dict.fromkeys(points.group_system))
        # A row for the fleet and for each kind of system, with 1 for its groups.
        self.members = np.r_[np.ones((1, len(self.group_share))), np.equal.outer(self.systems, points.group_system)]
        self._idle_bought = np.bincount(
            points.idle_item, points.idle_lower - points.idle_on_hand, len(points.item_cost)
        )
        self.idle_cost = float(points.item_cost @ self._idle_bought)

    def _stock_points(self, model: Model, pipeline: str, counts_misses: bool) -> StockPoints:
        return with_free_items_limited(model, pipeline, counts_misses)

    @cached_property
    def graph(self) -> Graph:
        return build_graph(self.points, self.net.waits)

    @cached_property
    def cheapest(self) -> Plan:
        return self.plan(self.points.lower)

    @cached_property
    def cost_step(self) -> float:
        """All plans' costs are whole cents, and differ by whole multiples of this; 0 where no such amount is known."""
        prices = np.r_[self.unit_cost, self.points.item_cost[self.points.idle_item]]
        cents = (prices * 100).round()
        if not len(self.unit_cost) or cents.max() > 1e17 or (cents / 100 != prices).any():
            return 0.0
        return float(np.gcd.reduce(cents[: len(self.unit_cost)].astype(np.int64))) / 100

    def by_family(self, reduction: np.ufunc, values: np.ndarray) -> np.ndarray:
        return reduction.reduceat(values, self.firsts) if len(self.firsts) else values

    def span(self, family: int) -> slice:
        return slice(self.firsts[family], self.lasts[family])

    def unavailability(self, losses: Floats) -> Floats:
        """Each group's part in 1 - Ao. It is concave and rising in the group's loss, -log(supply availability)."""
        return self.group_share - self.group_weights - self.group_weights * np.expm1(-losses)

    def mean_unavailabilities(self, losses: Floats) -> Floats:
        """For the fleet and then for each kind of system, its groups' part in the fleet's unavailability."""
        return self.unavailability(losses) @ self.members.T

    def cost_of(self, stock: Integers) -> float:
        return float((self.unit_cost * (stock - self.points.on_hand)).sum()) + self.idle_cost

    def plan(self, stock: Integers) -> Plan:
        measures = measure(self.points, self._measuring_net, stock)
        points = self.points
        bought = np.bincount(points.item, stock - points.on_hand, len(points.item_cost)) + self._idle_bought
        cost = total_cost(points.item_cost, bought)
        return Plan(stock.copy(), cost, measures, float(self.unavailability(measures.group_loss).sum()))

    def priced(self, prices: Prices, limits: StockLimits) -> Network:
        """A network whose holes carry these prices and whose points keep to these limits."""
        net = self.net._replace(points=self.net.points.copy() if limits else self.net.points)
        net = net._replace(miss_price=float(prices.totals[MISSES]))
        for p, (low, high) in limits.items():
            net.points["lower"][p], net.points["upper"][p] = low, high
        holes = np.empty(len(net.holes), net.holes.dtype)
        holes.view(np.uint8)[:] = net.holes.view(np.uint8)  # many times quicker than copying field by field
        holes["loss_price"] = prices.losses[self.points.hole_group]
        holes["ebo_price"] = prices.totals[BACKORDERS] * self.points.hole_share
        return net._replace(holes=holes)

    def tally(self, stock: Integers, families: Integers | None = None) -> Floats:
        """A row of totals for each family."""
        families = self.families if families is None else families
        totals = np.zeros((len(families), LOSSES + len(self.group_share)))
        firsts, lasts = self.firsts[families], self.lasts[families]
        self.threads.in_slices(
            len(families),
            lambda s: tally_plans(self.net, firsts[s], lasts[s], firsts[s], stock, totals[s]),
            is_light=self.sizes[families].sum() < 5000,
        )
        return totals

    def tally_family(self, family: int, plans: Integers) -> Floats:
        """A row of totals for each row of stock for one family."""
        count, size = plans.shape
        totals = np.zeros((count, LOSSES + len(self.group_share)))
        firsts, lasts = np.full(count, self.firsts[family]), np.full(count, self.lasts[family])
        tally_plans(self.net, firsts, lasts, np.arange(count) * size, plans.ravel(), totals)
        return totals
