"""Lower bounds on every family's best value at given prices, which tighten for as long as they are worked on."""

from __future__ import annotations

import heapq
import itertools
from dataclasses import dataclass, field

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.fleet import Fleet, Prices, StockLimit
from optispares.optimization.kernels.chains import chains_bound
from optispares.optimization.kernels.descent import improve_families
from optispares.optimization.kernels.exhaustive import solve_families
from optispares.optimization.kernels.parts import build_fronts
from optispares.pipelines.network import CONVOLUTION

# Effort is counted in evaluations of one stock point, not in seconds, so that outcomes do not depend on the machine.
_FIRST_WORK = 100_000
_ONE_ITEM_WORK = 200_000_000
_ROUND_WORK = 4_000_000
_FRONT_ROOM, _COARSENESS = 80, 2e-3
_SEARCHABLE_HEIGHT = 18  # a search tree deeper than this is left to the relaxation until it has been cut down


@dataclass(order=True)
class _Piece:
    """Those plans of a family that keep to some limits on its parts."""

    bound: float
    number: int
    limits: list[StockLimit] = field(compare=False)
    guide: Integers = field(compare=False)  # the best plan known in it
    split: StockLimit | None = field(compare=False)  # the part to split on, with its limits here


class Proof:
    """`values` are those of the plans in `stock`, and no plan of a family comes to less than its entry in `floors`."""

    def __init__(self, fleet: Fleet, prices: Prices, stock: Integers, is_rough: bool = False) -> None:
        self.fleet, self.prices, self.stock = fleet, prices, stock.copy()
        self._front_room = _FRONT_ROOM // (4 if is_rough else 1)
        fleet.set_prices(prices)
        self.values = np.minimum(prices.of(fleet.tally(stock)), 1e300)
        work = np.where(fleet.is_one_item, _ONE_ITEM_WORK, _FIRST_WORK)
        if fleet.is_hard and (is_rough or fleet.net.law == CONVOLUTION):  # the relaxation gives more for the time
            work[~fleet.is_one_item] //= 30
        work[fleet.by_family(np.maximum, fleet.layout.nodes["height"]) > 4 * _SEARCHABLE_HEIGHT] = 0
        self.work = int(work.sum())
        net, layout, firsts = fleet.net, fleet.layout, fleet.firsts
        fleet.in_slices(
            firsts, lambda s: solve_families(net, layout, firsts[s], self.stock, self.values[s], work[s]), True
        )
        self.work -= int(work.sum())
        lowest = fleet.by_family(np.add, fleet.unit_cost * (net.points["lower"] - fleet.points.on_hand))
        self.floors = np.where(work > 0, self.values, lowest)
        self._spent = np.full(len(firsts), float(_FIRST_WORK))
        self._guides = stock.copy()
        self._open: dict[int, list[_Piece]] = {}
        unsolved = np.flatnonzero(work <= 0).tolist()
        self._open = dict(zip(unsolved, fleet.each(self._open_family, unsolved), strict=True))
        self._update(unsolved)

    @property
    def floor(self) -> float:
        return float(self.floors.sum())

    @property
    def doubt(self) -> float:
        """How much the floor could still rise."""
        return float((self.values - self.floors).sum())

    @property
    def is_complete(self) -> bool:
        return not self._open

    def tighten(self) -> None:
        """One round of work on the families where it promises most."""
        self.fleet.set_prices(self.prices)
        promise = (self.values - self.floors) / self._spent
        ranked = sorted(self._open, key=lambda family: -promise[family])
        chosen = ranked[: max(8, len(ranked) // 8)]
        before = self._spent.sum()
        self.fleet.each(lambda family: self._work_on(family, _ROUND_WORK / 8), chosen)
        self.work += int(self._spent.sum() - before)
        self._update(chosen)

    def _update(self, families: list[int]) -> None:
        for family in families:
            pieces, value = self._open[family], self.values[family]
            if not pieces or pieces[0].bound >= value:
                self.floors[family] = value
                del self._open[family]
            else:
                self.floors[family] = max(self.floors[family], pieces[0].bound)

    def _open_family(self, family: int) -> list[_Piece]:
        whole = _Piece(self.floors[family], 0, [], self.stock[self.fleet.span(family)].copy(), None)
        return [piece] if (piece := self._examine(family, whole, [], 0)) else []

    def _work_on(self, family: int, work: float) -> None:
        pieces, until = self._open[family], self._spent[family] + work
        numbers = itertools.count(int(self._spent[family]))
        while pieces and pieces[0].bound < self.values[family] and self._spent[family] < until:
            if self.fleet.clock.flag[0]:
                return
            piece = heapq.heappop(pieces)
            if piece.split is None:  # only the chains are left to decide
                if not self._search(family, piece.limits, piece.guide, int(self._spent[family])):
                    heapq.heappush(pieces, piece)
                continue
            p, low, high = piece.split
            level = int(piece.guide[p - self.fleet.firsts[family]])
            for limit in ((p, low, level - 1), (p, level, level), (p, level + 1, high)):
                if limit[1] <= limit[2] and (
                    part := self._examine(family, piece, [*piece.limits, limit], next(numbers))
                ):
                    heapq.heappush(pieces, part)

    def _search(self, family: int, limits: list[StockLimit], guide: Integers, work: int) -> bool:
        """Search within `limits` for a better plan. Returns whether the search came to its end."""
        fleet, span, one = self.fleet, self.fleet.span(family), slice(family, family + 1)
        left, before = np.array([work]), self.values[family]
        self._guides[span] = guide
        with fleet.limited(limits):
            solve_families(fleet.net, fleet.layout, fleet.firsts[one], self._guides, self.values[one], left)
        if self.values[family] < before:
            self.stock[span] = self._guides[span]
        self._spent[family] += work - left[0]
        return bool(left[0] > 0)

    def _examine(self, family: int, parent: _Piece, limits: list[StockLimit], number: int) -> _Piece | None:
        """The piece within `limits`, or None where it holds no better plan than the best known."""
        fleet, span, first = self.fleet, self.fleet.span(family), self.fleet.firsts[family]
        size, work = span.stop - span.start, np.zeros(1, np.int64)
        guides, nodes, points = self._guides, fleet.layout.nodes[span], fleet.net.points[span]
        guides[span] = parent.guide
        if fleet.clock.flag[0]:
            return _Piece(parent.bound, number, limits, parent.guide, None)
        with fleet.limited(limits):
            guide = parent.guide
            if not limits or (guide < points["lower"]).any() or (guide > points["upper"]).any():
                improve_families(fleet.quick_net, fleet.layout, fleet.firsts[family : family + 1], guides, not limits)
                guides[span] = guide = guides[span].clip(points["lower"], points["upper"])
                value = float(self.prices.of(fleet.tally_family(family, guide[None]))[0])
                if value < self.values[family]:
                    self.values[family], self.stock[span] = value, guide
            fronts, counts = make_fronts(fleet, family, guides, self.values[family], self._front_room)
            undecided = (points["lower"] < points["upper"]) & ~nodes["in_chain"]
            split = None
            if undecided.any():
                # What makes the relaxation loose is a dear part that several users each choose for themselves.
                stakes = np.minimum(points["cost"], nodes["at_stake"]) + points["cost"] * (guide > points["lower"])
                stakes *= np.where(nodes["user_end"] - nodes["user_start"] > 1, 1.0, 0.5)
                p = int(np.where(undecided, stakes, -1.0).argmax())
                split = (first + p, int(points["lower"][p]), int(points["upper"][p]))
            bound = chains_bound(fleet.floor_net, fleet.layout, first, self.values[family], fronts, counts, work)
        effort = 100 * size - int(work[0])
        self._spent[family] += effort
        if bound >= self.values[family]:
            return None
        is_searchable = nodes["height"].max() - len({limit[0] for limit in limits}) <= _SEARCHABLE_HEIGHT
        # On a large fleet a search pays only under convolution, which the relaxation does not come close to.
        is_searchable &= not fleet.is_hard or fleet.net.law == CONVOLUTION
        if limits and is_searchable and self._search(family, limits, guide, effort):
            return None
        return _Piece(max(bound * (1 - 1e-11), parent.bound), number, limits, guide, split)


def make_fronts(fleet: Fleet, family: int, stock: Integers, value: float, room: int) -> tuple[Floats, Integers]:
    size = fleet.lasts[family] - fleet.firsts[family]
    fronts, counts = np.empty((size, 2, room)), np.empty(size, np.int64)
    build_fronts(fleet.floor_net, fleet.layout, fleet.firsts[family], stock, _COARSENESS * value / size, fronts, counts)
    return fronts, counts
