"""Splitting a region of plans in which the LP's mixture is no real plan."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from optispares.model.points import Integers
from optispares.optimization.fleet import Fleet, StockLimit
from optispares.optimization.frame import Frame
from optispares.optimization.kernels.tally import LOSSES
from optispares.optimization.master import Blocks, Column, Mixture
from optispares.optimization.proving import Proof
from optispares.optimization.terms import Ranges, Terms


@dataclass(eq=False)
class Region:
    """The plans that keep to some stock limits and whose groups' losses lie in some ranges."""

    bound: float
    limits: list[StockLimit]
    ranges: Ranges
    columns: list[Column]
    # Once it has been priced:
    mixture: Mixture | None = field(default=None)
    frame: Frame | None = None
    proof: Proof | None = None

    def child(self, limit: StockLimit | None = None, ranges: Ranges | None = None) -> Region:
        return Region(self.bound, [*self.limits, limit] if limit else self.limits, ranges or self.ranges, self.columns)


def secant_errors(terms: Terms, region: Region) -> np.ndarray:
    """For each group, how much of the score the secant gives away at the LP's solution."""
    assert region.mixture is not None and region.frame is not None
    ranges, prices, frame = region.ranges, region.mixture.prices, region.frame
    slopes = np.zeros(LOSSES + len(ranges.low))
    slopes[frame.columns] = frame.slopes
    losses = _mixed_losses(region)
    rise = terms.fleet.unavailability(losses) - terms.fleet.unavailability(ranges.low)
    errors = np.maximum(rise - slopes[LOSSES:] * (losses - ranges.low), 0.0) * terms.weighs_fleet
    if prices.fleet > 0:
        return errors * min(prices.fleet / max(terms.objective_price(prices), 1e-100), 1e200)
    # A slack fleet row has no price, yet the errors may be all that keeps it slack.
    return errors * 1e200 * (terms.fleet.unavailability(losses).sum() > terms.max_unavailability)


def _mixed_losses(region: Region) -> np.ndarray:
    assert region.mixture is not None
    mixture, ranges = region.mixture, region.ranges
    used = np.flatnonzero(mixture.weights > 1e-9)
    losses = mixture.weights[used] @ np.array([mixture.columns[index].totals[LOSSES:].clip(max=1e3) for index in used])
    return np.clip(losses, ranges.low, ranges.high)


def split(terms: Terms, blocks: Blocks, region: Region, stock: Integers, gap: float) -> list[Region]:
    """Regions that together hold all plans of `region`; none where it holds only the plan `stock`.

    The region's limits are in force, and `gap` is the distance from its LP to the best plan.
    """
    point, level, spread = _most_mixed(terms.fleet, blocks, region.mixture) if region.mixture else (0, 0, 0.0)
    errors = secant_errors(terms, region) if region.mixture else np.zeros(1)
    if errors.sum() > (0.3 if spread else 0.02) * abs(gap) and errors.max() > 0:
        return _split_range(region, int(errors.argmax()))
    lower, upper = terms.fleet.net.points["lower"], terms.fleet.net.points["upper"]
    if spread:
        limits = [(point, lower[point], level), (point, level + 1, upper[point])]
    else:  # the LP has one plan, and only its tolerances or its heuristics let that plan pass
        if not (lower < upper).any():
            return []
        point = int(np.where(lower < upper, terms.fleet.unit_cost, -1.0).argmax())
        level = min(max(stock[point], lower[point]), upper[point])
        limits = [(point, lower[point], level - 1), (point, level, level), (point, level + 1, upper[point])]
    return [region.child((p, int(low), int(high))) for p, low, high in limits if low <= high]


def _most_mixed(fleet: Fleet, blocks: Blocks, mixture: Mixture) -> tuple[int, int, float]:
    """The point whose mixed stock spreads over the most money, the level to split it above, and that spread."""
    used: dict[int, list[int]] = {}
    for index in np.flatnonzero(mixture.weights > 1e-7).tolist():
        used.setdefault(mixture.columns[index].block, []).append(index)
    best = (0, 0, 0.0)
    for block, indices in used.items():
        stocks, weights = np.array([mixture.columns[index].stock for index in indices]), mixture.weights[indices]
        mean = weights @ stocks / weights.sum()
        costs = fleet.unit_cost[blocks.points[block]] + 1e-300
        spreads = np.where(np.ptp(stocks, axis=0) > 0, costs * (weights @ (stocks - mean) ** 2) ** 0.25, 0.0)
        if spreads[place := spreads.argmax()] > best[2]:
            level = int(np.clip(math.floor(mean[place]), stocks[:, place].min(), stocks[:, place].max() - 1))
            best = (int(blocks.points[block][place]), level, float(spreads[place]))
    return best


def _split_range(region: Region, group: int) -> list[Region]:
    ranges, loss = region.ranges, _mixed_losses(region)[group]
    low, high = ranges.low[group], ranges.high[group]
    middle = low + max(1.0, low) if high - low > 3 * max(1.0, low) else 0.75 * loss + 0.125 * (low + high)
    below, above = ranges.high.copy(), ranges.low.copy()
    below[group] = above[group] = middle
    return [region.child(ranges=replace(ranges, high=below)), region.child(ranges=replace(ranges, low=above))]
