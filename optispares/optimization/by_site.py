"""A bound for fleet availability that lets each site find its own best loss, however far from the others'.

Fleet availability is convex in the sites' losses, so that no single set of prices proves anything about it: the best
plan may give up on a site altogether. Here the families' priced optimum is bounded by a sum of one function of each
group's price, which leaves one minimum in one variable for each group.
"""

from __future__ import annotations

import math

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.fleet import Fleet, Prices
from optispares.optimization.kernels.separable import LOSS_CAP, separate_families
from optispares.optimization.kernels.tally import LOSSES
from optispares.optimization.terms import Ranges, Terms

# The prices tried for each group, relative to its settled one.
_FACTORS = np.array([0, 1e-3, 0.006, 0.02, 0.05, 0.1, 0.18, 0.3, 0.45, 0.6, 0.72, 0.82, 0.89, 0.94, 0.97, 0.99, 1])
_FACTORS = np.r_[_FACTORS, 1.01, 1.03, 1.06, 1.11, 1.2, 1.4, 1.9]
_BLOCK = 64  # families summed at a time, so that the sums do not depend on the number of threads
_SUBDIVISIONS = 8


class SiteBound:
    def __init__(self, terms: Terms, prices: Prices, stock: Integers, room: int = 16) -> None:
        """`stock` is about the families' best plans at `prices`, and `room` the length of their parts' fronts."""
        self.terms, self.prices = terms, prices
        fleet = terms.fleet
        full_price = prices.fleet * fleet.group_weights
        tried = np.outer(np.where(prices.losses > 0.05 * full_price, prices.losses, full_price), _FACTORS)
        gains = _separate(fleet, prices, stock, tried - prices.losses[:, None], room)
        self.is_valid = not fleet.clock.flag[0] and bool(np.isfinite(gains).all())
        # What group g's loss L costs is at least gains[g, k] - tried[g, k] L for each k: a convex broken line.
        self._gains, self._tried = gains, tried
        with np.errstate(invalid="ignore"):
            self._corners = np.nan_to_num(np.diff(gains) / np.diff(tried)).clip(0)

    def _profile(self, ranges: Ranges, fleet_price: float, parts: int) -> tuple[Floats, Floats]:
        """Losses for each group, between which its term is concave, and the term at each.

        Each stretch is judged by one line of the broken line, so that rounding in the corners does no harm.
        """
        edges = np.c_[np.zeros(len(self._corners)), np.maximum.accumulate(self._corners[:, ::-1], axis=1)]
        edges = np.c_[edges, np.full(len(edges), math.inf)].clip(ranges.low[:, None], ranges.high[:, None])
        starts, ends = edges[:, :-1, None], edges[:, 1:, None]
        with np.errstate(invalid="ignore"):
            losses = starts + (np.minimum(ends, starts + 40) - starts) * np.linspace(0, 1, parts + 1)
            losses[..., -1] = ends[..., 0]
            gains, tried = self._gains[:, ::-1, None], self._tried[:, ::-1, None]
            line = gains - np.where(tried > 0, tried * losses, 0.0)
        shortfall = self.terms.fleet.unavailability(losses.T).T
        # A stretch outside the range has shrunk to an end of it, where its line need not be the highest.
        is_empty = (starts == ends) & (ranges.low < ranges.high)[:, None, None]
        return losses, np.where(is_empty, math.inf, line + fleet_price * shortfall)

    def _bound_at(self, ranges: Ranges, fleet_price: float) -> float:
        floor = self._profile(ranges, fleet_price, 1)[1].min(axis=(1, 2)).sum()
        return self.terms.bound(Prices(self.prices.backorders, fleet_price, self.prices.losses), float(floor))

    def bound(self, ranges: Ranges) -> tuple[float, float]:
        """The bound on the score for plans whose losses lie in `ranges`, and the fleet's price that gives it."""
        if not self.is_valid:
            return -math.inf, self.prices.fleet
        best, reach = (self._bound_at(ranges, self.prices.fleet), self.prices.fleet), 0.3
        for _ in range(16):
            tries = [best[1] * math.exp(step) for step in (reach, -reach)]
            better = max((self._bound_at(ranges, price), price) for price in tries)
            best, reach = (better, reach) if better[0] > best[0] else (best, reach / 2)
        return best

    def narrowed(self, ranges: Ranges, cutoff: float) -> Ranges:
        """Cut off the losses at which no plan scores below `cutoff`."""
        bound, fleet_price = self.bound(ranges)
        if not -math.inf < bound < cutoff:
            return ranges
        prices = Prices(self.prices.backorders, fleet_price, self.prices.losses)
        losses, terms = self._profile(ranges, fleet_price, _SUBDIVISIONS)
        room = (cutoff - bound) * self.terms.objective_price(prices) * (1 + 1e-9)
        is_open = np.minimum(terms[..., :-1], terms[..., 1:]) <= terms.min(axis=(1, 2), keepdims=True) + room
        low = np.where(is_open, losses[..., :-1], math.inf).min(axis=(1, 2))
        return Ranges(low, np.where(is_open, losses[..., 1:], 0.0).max(axis=(1, 2)))


def front_room(fleet: Fleet, effort: float) -> int:
    """The longest fronts that `effort` pays for: the work multiplies by their length at each echelon."""
    echelons, sites = 0, np.unique(fleet.points.site)
    while len(sites):
        echelons, sites = echelons + 1, np.setdiff1d(fleet.points.site_parent[sites], -1)
    return int(np.clip((effort / len(fleet.points)) ** (1 / echelons), 2, 80 if fleet.is_hard else 24))


def _hole_weights(fleet: Fleet, losses: Floats) -> Floats:
    """Any positive weights give a bound. It is tightest where the groups with most to gain from straying pay most."""
    points, losses = fleet.points, losses.clip(1e-12, 1.0)
    removals = points.hole_share * np.repeat(points.demand, np.diff(points.hole_start))
    return np.sqrt(removals) * losses.clip(max=3 * np.median(losses))[points.hole_group]


def _separate(fleet: Fleet, prices: Prices, stock: Integers, shifts: Floats, room: int) -> Floats:
    fleet.set_prices(prices)
    # An LRU that is also a part is relaxed with the parts, where its own holes cannot follow their price.
    is_part = np.repeat(~fleet.layout.nodes["in_chain"], np.diff(fleet.points.hole_start))
    fleet.net.holes["loss_price"][is_part] = 0.0

    totals = fleet.tally(stock)
    totals[:, LOSSES:] = totals[:, LOSSES:].clip(max=LOSS_CAP)  # or the regrets would drown in rounding
    values, weights = prices.of(totals), _hole_weights(fleet, totals[:, LOSSES:].sum(axis=0))

    def separate(families: Integers) -> Floats:
        gains = np.zeros_like(shifts)
        for net, chosen in ((fleet.net, fleet.is_one_item[families]), (fleet.floor_net, ~fleet.is_one_item[families])):
            firsts, about = fleet.firsts[families[chosen]], values[families[chosen]]
            separate_families(net, fleet.layout, firsts, stock, about, weights, shifts, room, gains)
        return gains

    size = _BLOCK if fleet.is_one_item.all() else 1
    blocks = [fleet.families[start : start + size] for start in fleet.families[::size]]
    return np.sum(fleet.each(separate, blocks), axis=0)
