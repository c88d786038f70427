"""The best stock, at given prices, of a *sink*: a stock point that nobody waits on."""

import math

from optispares.model.points import UNLIMITED
from optispares.optimization.proof.floors import ebo_floor, none_or_some
from optispares.optimization.proof.priced import priced_loss, priced_shortages, purchase, relax_tails
from optispares.pipelines.compiled import inlined, inner
from optispares.pipelines.moments import backorders, log_chance_of_none
from optispares.pipelines.network import (
    CONVOLUTION,
    VARI_METRIC,
    Network,
    backorders_at,
    law_at,
    set_shortages,
    width_of,
)

_SCAN_LIMIT = 30.0
_CLEAR_GAIN = 1e-6  # of a sum: far more than rounding


@inner
def _scan_sink(net: Network, p: int) -> tuple[int, float]:
    """Walks up from no stock to the first level whose next unit does not repay its cost."""
    point = net.points[p]
    mean, spread = point.mean, point.excess / point.mean
    a, b = mean / (1 + spread), spread / (1 + spread)
    chance, short = none_or_some(log_chance_of_none(mean, spread))
    stock, ebo, loss = 0, mean, priced_loss(net, p, mean)
    while stock < point.upper and (stock < point.lower or loss > point.cost):
        next_ebo = ebo - short
        if next_ebo < 1e-3 * mean:  # the subtraction has lost too many digits
            next_ebo = backorders(mean, spread, stock + 1)[0]
        next_loss = priced_loss(net, p, next_ebo)
        if stock >= point.lower and loss - next_loss <= point.cost:
            break
        chance *= (a + b * stock) / (stock + 1)
        short -= chance
        stock, ebo, loss = stock + 1, next_ebo, next_loss
    return stock, ebo


@inner
def _bisect_sink(net: Network, p: int) -> tuple[int, float]:
    """Gallops from the point's last stock to the first whose next unit does not repay its cost."""
    point = net.points[p]
    low, high, step = point.lower, point.upper, 1
    probe = point.stock if point.stock < UNLIMITED else low
    while low < high:
        probe = min(max(probe, low), high - 1)
        ebo, _, short = backorders_at(net, p, probe)
        if priced_loss(net, p, ebo) - priced_loss(net, p, max(ebo - short, 0.0)) > point.cost:
            low = probe + 1
            probe = min(probe + step, (low + high) // 2)
        else:
            high = probe
            probe = max(probe - step, (low + high) // 2)
        step = min(2 * step, UNLIMITED)
    return low, backorders_at(net, p, low)[0]


@inner
def _sink_holes(net: Network, p: int, stock: int, weighs_ebo: bool) -> float:
    """At most what the sink's holes add to the priced value, at this stock and so at any lower one."""
    point, ebo = net.points[p], 0.0
    if weighs_ebo and point.pipeline_is_floor and law_at(net, p) == VARI_METRIC:
        ebo = ebo_floor(point, point.mean, point.excess, stock)
    elif weighs_ebo:
        ebo = backorders_at(net, p, stock)[0]
    set_shortages(net, p, stock)
    return priced_loss(net, p, ebo) + priced_shortages(net, p)


@inner
def _local_minimum(net: Network, p: int, level: int, value: float, weighs_ebo: bool) -> tuple[int, float]:
    """From a level with this sum, one whose neighbours have no lower sum; by growing steps, and then by parabolas."""
    point, step = net.points[p], 1 + int(width_of(net, p) / 8)
    low, high, low_value, high_value = point.lower - 1, point.upper + 1, math.inf, math.inf
    earlier = previous = 4 * UNLIMITED  # the bracket's last two widths
    # Invariant: low < level < high, and neither end has a lower sum. One that has not been tried has inf.
    while high - low > 2:
        below, above = level - low, high - level
        if high_value == math.inf and above > 1:
            probe = min(level + step, high - 1)
        elif low_value == math.inf and below > 1:
            probe = max(level - step, low + 1)
        else:
            falls, rises = (low_value - value) / below, (high_value - value) / above
            shift = (falls * above - rises * below) / (2 * (falls + rises))
            if not abs(shift) < high - low or 2 * (high - low) > earlier:  # parabolas can creep
                shift = above / 2 if above > below else -below / 2
            probe = min(max(level + round(shift), low + 1), high - 1)
            probe = probe if probe != level else level + (1 if above > below else -1)
            earlier, previous = previous, high - low
        found = purchase(net, p, probe) + _sink_holes(net, p, probe, weighs_ebo)
        is_above = probe > level
        if found < value:  # the old level becomes the end on the other side
            level, value, probe, found, is_above, step = probe, found, level, value, not is_above, 3 * step
        if is_above:
            high, high_value = probe, found
        else:
            low, low_value = probe, found
    return level, value


@inner
def search_sink(net: Network, p: int) -> float:
    """As `best_sink`, for a point with tails or a wide one. The holes' part of the sum falls as the stock rises.

    If only EBO has a price, the sum falls and then rises: it is convex, but for a drop where a group ceases to be
    grounded. If only misses do, it rises, falls and rises again, by lemma 6. Either way a local minimum below the sum
    at the least stock is the least of all. It must be clearly below, since far under the mean, rounding alone makes
    dips. That spares a wide point the full search, whose steps grow with the root of its width.
    """
    point, weighs_ebo = net.points[p], priced_loss(net, p, 1e-9) > 0.0
    is_own_law = not (point.pipeline_is_floor and law_at(net, p) == VARI_METRIC)
    has_one_dip = point.is_wide and is_own_law and not (weighs_ebo and net.miss_price * point.miss_share > 0.0)
    level = min(max(point.stock if point.stock < UNLIMITED else 0, point.lower), point.upper)
    best, step, is_rising = math.inf, 1, True
    if point.is_wide:
        best = purchase(net, p, point.lower) + _sink_holes(net, p, point.lower, weighs_ebo)
        point.stock, step = point.lower, 1 + int((width_of(net, p) + point.batch) / 8)
    in_the_dip = best * (1 - _CLEAR_GAIN)
    # Up until the purchase alone exceeds `best`, and then down. On the way down, no stock from `level` up beats `best`,
    # and `holes` is a floor for all lower stock.
    while True:
        holes = _sink_holes(net, p, level, weighs_ebo)
        if purchase(net, p, level) + holes < best:
            point.stock, best = level, purchase(net, p, level) + holes
            if point.is_wide:
                point.stock, best = _local_minimum(net, p, level, best, weighs_ebo)
            if has_one_dip and best < in_the_dip:
                break
        is_rising = is_rising and level < point.upper and purchase(net, p, level + 1) < best
        if is_rising:
            level, step = min(level + step, point.upper), 2 * step
        elif level > point.lower and purchase(net, p, point.lower) + holes < best:
            affordable = point.on_hand + (best - holes) / point.cost + 1e-6
            level = int(affordable) if affordable < level - 1 else level - 1
        else:
            break
    set_shortages(net, p, point.stock)
    point.ebo = backorders_at(net, p, point.stock)[0] if weighs_ebo else 0.0
    return best


@inner
def convex_sink(net: Network, p: int) -> float:
    """As `best_sink`, for a point that is not wide and has no tails, whose sum is convex in the stock."""
    point = net.points[p]
    is_short = 0.0 < point.mean < _SCAN_LIMIT and point.lower < _SCAN_LIMIT
    if is_short and law_at(net, p) != CONVOLUTION and point.batch == 1:
        point.stock, point.ebo = _scan_sink(net, p)
    else:
        point.stock, point.ebo = _bisect_sink(net, p)
    best = purchase(net, p, point.stock) + priced_loss(net, p, point.ebo)
    if point.pipeline_is_floor and point.excess > 0.0 and law_at(net, p) == VARI_METRIC:
        # Beyond this stock a longer pipeline can have fewer backorders, so the floor is below the curve just used.
        stock = max(point.lower, int(min(2 + 2 * point.mean * point.mean / point.excess, UNLIMITED)))
        while stock <= point.upper and stock < UNLIMITED and purchase(net, p, stock) < best:
            loss = priced_loss(net, p, ebo_floor(point, point.mean, point.excess, stock))
            best = min(best, purchase(net, p, stock) + loss)
            if loss <= point.cost:
                break
            stock += 1
    return best


@inlined
def best_sink(net: Network, p: int) -> float:
    """Give a sink, which nobody waits on, its best stock. No stock there has a lower purchase plus priced holes.

    If the pipeline is only a floor, no longer or wider one has a lower sum either.
    """
    if net.points[p].has_tails:
        relax_tails(net, p)
    return search_sink(net, p) if net.points[p].has_tails or net.points[p].is_wide else convex_sink(net, p)
