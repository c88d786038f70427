"""What adding or removing one unit does to a plan's totals, and the return on its cost."""

import math
from typing import NamedTuple

from optispares.model.points import Floats
from optispares.optimization.proof.priced import BACKORDERS, COST, LOSSES, MISSES
from optispares.optimization.proof.tree import Tree
from optispares.optimization.search.local import list_affected
from optispares.pipelines.compiled import inner
from optispares.pipelines.network import Network, Records, backorders_at, log_loss, refresh_pipeline, set_stock

# The second rule is the first, but for a point with no pipeline, where it goes by the misses. REMOVE goes on while the
# targets hold, and SHED stops within the budget.
ADD_BY_OWN_EBO, ADD_BY_OWN_SHORTAGE, ADD, REMOVE, SHED = range(5)
_NO_DIGIT = 1e-24  # of a total: even a million points with so little change none of its digits


class Steering(NamedTuple):
    """What to reach and how to weigh the ways there. Arrays of totals have the columns of a row of totals."""

    limits: Floats  # on the totals; -inf for one that should only fall
    prices: Floats  # of a fall in each total, for as long as it is above its limit
    # By mean, the fleet's first: a mean is the sum over the groups of weight * exp(-loss).
    weights: Floats
    targets: Floats  # inf for one that should only rise
    loss_prices: Floats  # of a fall in each group's loss, for as long as the mean is below its target
    mean_prices: Floats


@inner
def _slot_loss(empty: float) -> float:
    """A grounded group's loss is made finite, and rising, so that there is a way out of it."""
    return log_loss(empty) if empty < 1.0 else 800.0 * empty


@inner
def _add_shortages(net: Network, p: int, sign: float, totals: Floats) -> None:
    point = net.points[p]
    totals[MISSES] += sign * point.miss_share * point.miss
    for h in range(point.hole_start, point.hole_end):
        totals[LOSSES + net.holes[h].group] += sign * _slot_loss(net.holes[h].down)


@inner
def restock(net: Network, p: int, stock: int, totals: Floats) -> None:
    """Give the point this stock, and add to `totals` what that changes in its holes."""
    before = net.points[p].ebo
    if net.points[p].has_tails:
        _add_shortages(net, p, -1.0, totals)
    set_stock(net, p, stock)
    if net.points[p].has_tails:
        _add_shortages(net, p, 1.0, totals)
    ebo = net.points[p].ebo
    for h in range(net.points[p].hole_start, net.points[p].hole_end):
        hole = net.holes[h]
        totals[BACKORDERS] += hole.share * (ebo - before)
        totals[LOSSES + hole.group] += hole.fitted * (_slot_loss(hole.reach * ebo) - _slot_loss(hole.reach * before))


@inner
def move_stock(net: Network, tree: Tree, notes: Records, p: int, step: int, change: Floats) -> None:
    """Add `step` units at p, and put in `change` what that does to the totals."""
    start, end = list_affected(tree, notes, p)
    for column in range(len(change)):
        change[column] = 0.0
    change[COST] = step * net.points[p].cost
    net.points[p].stock += step
    for place in range(start, end):
        q = notes[place].affected
        if q != p:
            refresh_pipeline(net, q)
        restock(net, q, net.points[q].stock, change)


@inner
def fill_means(steering: Steering, totals: Floats, means: Floats) -> None:
    for row in range(len(means)):
        means[row] = 0.0
        for group in range(steering.weights.shape[1]):
            means[row] += steering.weights[row, group] * math.exp(-totals[LOSSES + group])


@inner
def _gain_in_means(steering: Steering, totals: Floats, means: Floats, change: Floats, step: int) -> float:
    """Of an added unit, toward the means that fall short. Of a removed one, -inf if some mean then falls short."""
    total = 0.0
    for row in range(len(means)):
        gain = lost = 0.0
        for group in range(steering.weights.shape[1]):
            if change[LOSSES + group] != 0.0:
                gain -= steering.loss_prices[row, group] * change[LOSSES + group]
                if step < 0:
                    after = math.exp(-totals[LOSSES + group] - change[LOSSES + group])
                    lost += steering.weights[row, group] * (math.exp(-totals[LOSSES + group]) - after)
        shortfall = steering.mean_prices[row] * (steering.targets[row] - means[row])
        if step > 0:
            total += min(gain, shortfall) if shortfall > 0.0 else 0.0
        else:
            total += gain if means[row] - lost >= steering.targets[row] or shortfall == math.inf else -math.inf
    return total


@inner
def merit_of(
    net: Network,
    tree: Tree,
    notes: Records,
    p: int,
    rule: int,
    steering: Steering,
    totals: Floats,
    means: Floats,
    change: Floats,
) -> float:
    """The return on a step at `p`, and 0 for a step that is of no use or not allowed."""
    point, step = net.points[p], 1 if rule <= ADD else -1
    if not point.lower <= point.stock + step <= point.upper:
        return 0.0
    nothing = _NO_DIGIT * (min(max(totals[BACKORDERS], 0.0), 1.0) if steering.limits[BACKORDERS] < math.inf else 1.0)
    if step > 0 and (totals[COST] + point.cost > steering.limits[COST] or point.ebo + point.miss <= nothing):
        return 0.0
    if rule == ADD_BY_OWN_SHORTAGE and point.ebo == 0.0:
        return float(point.miss / max(point.cost, 1e-100))
    if rule < ADD:
        return float(backorders_at(net, p, point.stock)[2] / max(point.cost, 1e-100))
    move_stock(net, tree, notes, p, step, change)
    gain, allowed = _gain_in_means(steering, totals, means, change, step), True
    for column in range(BACKORDERS, len(change)):
        if change[column] != 0.0:
            excess = totals[column] - steering.limits[column]
            if step > 0:
                gain += steering.prices[column] * min(-change[column], excess) if excess > 0.0 else 0.0
            else:
                gain -= steering.prices[column] * change[column]
                allowed &= excess + change[column] <= 0.0 or steering.limits[column] == -math.inf
    move_stock(net, tree, notes, p, -step, change)
    if step > 0:
        return float(max(gain, 0.0) / max(point.cost, 1e-100))
    return float(point.cost / max(-gain, 1e-200)) if allowed else 0.0
