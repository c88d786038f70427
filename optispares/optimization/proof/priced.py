"""One stock point at given prices: what it adds to the totals, and what its holes cost."""

import math

from optispares.model.points import UNLIMITED, Floats, Integers
from optispares.optimization.proof.floors import ebo_floor, excess_floor
from optispares.optimization.proof.tail_floors import floor_tails, negligible_tail, shade_tails
from optispares.optimization.proof.tolerances import GROUNDED_LOSS
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.network import (
    VARI_METRIC,
    Network,
    backorders_at,
    law_at,
    log_loss,
    refresh_pipeline,
    refresh_tails,
    set_backorders,
    set_shortages,
    set_stock,
)

# The columns of a row of totals. Misses are 1 - the fill rate; each group's loss, -log(supply availability), follows.
COST, BACKORDERS, MISSES, LOSSES = range(4)

_NARROW_RANGE = 16


@inner
def _add_point(net: Network, p: int, stock: int, total: Floats) -> None:
    point = net.points[p]
    total[COST] += purchase(net, p, stock)
    if point.has_tails:
        total[MISSES] += point.miss_share * point.miss
    for h in range(point.hole_start, point.hole_end):
        hole = net.holes[h]
        total[BACKORDERS] += hole.share * point.ebo
        total[LOSSES + hole.group] += hole.fitted * log_loss(hole.reach * point.ebo + hole.down)


@kernel
def tally_plans(
    net: Network, firsts: Integers, lasts: Integers, starts: Integers, stock: Integers, totals: Floats
) -> None:
    """Row i of `totals` gets the points firsts[i] to lasts[i], with their stock read from stock[starts[i]] on."""
    for row in range(len(firsts)):
        total = totals[row]
        for p in range(firsts[row], lasts[row]):
            refresh_pipeline(net, p)
            set_stock(net, p, stock[starts[row] + p - firsts[row]])
            _add_point(net, p, net.points[p].stock, total)


@kernel
def least_totals(net: Network, total: Floats) -> None:
    """Add to `total` what no plan within the stock limits goes below, in any column."""
    for p in range(len(net.points)):
        refresh_pipeline(net, p)
        relax_stock(net, p, net.points[p].lower, net.points[p].upper)
        _add_point(net, p, net.points[p].lower, total)


@inner
def priced_loss(net: Network, p: int, ebo: float) -> float:
    """At most what the point's EBO adds to the priced value; convex and rising in `ebo`."""
    total = 0.0
    for h in range(net.points[p].hole_start, net.points[p].hole_end):
        hole = net.holes[h]
        empty = hole.reach * ebo
        total += hole.ebo_price * ebo
        total += hole.loss_price * hole.fitted * (log_loss(empty) if empty < 1.0 else GROUNDED_LOSS * empty)
    return total


@inner
def priced_shortages(net: Network, p: int) -> float:
    """At most what the point's misses and redundant holes add to the priced value, in its present state."""
    point = net.points[p]
    total = net.miss_price * point.miss_share * point.miss
    for h in range(point.hole_start, point.hole_end):
        total += net.holes[h].loss_price * min(log_loss(net.holes[h].down), GROUNDED_LOSS)
    return total


@inner
def priced_holes(net: Network, p: int) -> float:
    """At most what the point adds to the priced value in its present state, its purchase apart."""
    value = priced_loss(net, p, net.points[p].ebo)
    return value + priced_shortages(net, p) if net.points[p].has_tails else value


@inner
def is_ample(net: Network, p: int) -> bool:
    """Whether the point's present state leaves nothing for more stock to mend."""
    point = net.points[p]
    left = point.ebo
    if point.has_tails:
        left += point.miss
        for h in range(point.hole_start, point.hole_end):
            left += net.holes[h].down
    return left <= net.cut


@inner
def purchase(net: Network, p: int, stock: int) -> float:
    return net.points[p].cost * (stock - net.points[p].on_hand)


@inner
def relax_tails(net: Network, p: int) -> None:
    """The tails of the point's pipeline, or floors on them where that is only a floor."""
    point = net.points[p]
    if point.pipeline_is_floor and law_at(net, p) == VARI_METRIC:
        floor_tails(net, p, point.mean, point.excess, False, negligible_tail(net, p))
    else:  # under the other laws, tails rise with the waits
        refresh_tails(net, p)
        if point.pipeline_is_floor:
            shade_tails(net, p, point.mean)


@inner
def relax_stock(net: Network, p: int, low: int, high: int) -> None:
    """Give the point a state that no stock from `low` to `high` goes below; the exact one if it can be."""
    point, is_floor = net.points[p], low < high or net.points[p].pipeline_is_floor
    if high >= UNLIMITED:
        point.stock, point.ebo, point.ebo_excess = high, 0.0, 0.0
    elif law_at(net, p) == VARI_METRIC and point.pipeline_is_floor:
        point.stock, point.ebo = high, ebo_floor(point, point.mean, point.excess, high)
    else:
        set_backorders(net, p, high)
    point.ebo_is_floor = is_floor
    if is_floor:
        is_narrow = high - low < _NARROW_RANGE and law_at(net, p) == VARI_METRIC
        point.ebo_excess = math.inf if is_narrow else 0.0
        for stock in range(low, high + 1 if is_narrow else low):
            if point.pipeline_is_floor:
                point.ebo_excess = min(point.ebo_excess, excess_floor(point, point.mean, point.excess, stock))
            else:
                point.ebo_excess = min(point.ebo_excess, backorders_at(net, p, stock)[1])
    if point.has_tails:
        if high < UNLIMITED:
            relax_tails(net, p)
        set_shortages(net, p, high)
