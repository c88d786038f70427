"""A lower bound on a family's priced optimum that is a sum of one function of each hole's own price.

Given a value for each subchain, any plan's priced cost is the sum of the *regrets* of its choices. Each
regret is shared among the holes below it, and each hole may then take the path of choices that suits its own price
best. That holds whatever the values are; the closer they are to the subchains' optima, the tighter the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from optispares.model.points import UNLIMITED, Floats, Integers
from optispares.optimization.kernels.chains import chain_value, starts_chain
from optispares.optimization.kernels.fronts import COST, DELAY, thin_front
from optispares.optimization.kernels.layout import Layout
from optispares.optimization.kernels.parts import build_fronts
from optispares.optimization.kernels.priced import purchase, relax_stock
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.moments import backorders, ebo_floor, log_chance_of_none
from optispares.pipelines.network import CONVOLUTION, Network, backorders_at, log_loss, refresh_pipeline

_PARTS_ROOM = 64
LOSS_CAP = 40.0  # availability is 4e-18 here; a cap only lowers a loss, and keeps the sums finite


class _Family(NamedTuple):
    fronts: Floats
    counts: Integers
    weights: Floats  # by hole: its claim on the regrets above it
    shifts: Floats  # by group and k, rising with k: the change in the price of its loss
    least: Floats  # by hole from the family's first, and k: the least of its regrets + shift * loss so far
    swept: Floats  # likewise: what `_sweep_sink` found
    tried: Floats  # by point from the family's first: the cost, EBO and excess of each entry's last option
    first_hole: int
    cap: float  # on the values of subchains


@inner
def _hole_loss(net: Network, h: int, ebo: float) -> float:
    return float(min(net.holes[h].fitted * log_loss(net.holes[h].reach * ebo), LOSS_CAP))


@inner
def _sweep_sink(net: Network, p: int, shifts: Floats, optima: Floats) -> float:
    """For a sink with one hole, its optimum at each shifted price, in one sweep: the best stock rises with the price.

    Returns the optimum at the last price that is not above the hole's own.
    """
    point = net.points[p]
    h, mean, spread = point.hole_start, point.mean, point.excess / point.mean
    a, b, exponent = mean / (1 + spread), spread / (1 + spread), log_chance_of_none(mean, spread)
    chance = math.exp(exponent)
    short = 1 - chance if exponent < -0.01 else -math.expm1(exponent)
    hole, stock, ebo, loss, k, value = net.holes[h], 0, mean, _hole_loss(net, h, mean), 0, 0.0
    while k < len(optima):
        next_ebo = 0.0  # a floor, and all that is needed once the whole loss is worth less than a unit
        if (hole.loss_price + shifts[-1]) * loss + hole.ebo_price * ebo > point.cost:
            next_ebo = ebo - short
            if next_ebo < 1e-4 * mean:  # the subtraction has lost too many digits
                next_ebo = backorders(mean, spread, stock + 1)[0]
        next_loss = _hole_loss(net, h, next_ebo)
        fixed, extra = purchase(net, p, stock) + hole.ebo_price * ebo, point.cost - hole.ebo_price * (ebo - next_ebo)
        while k < len(optima) and (stock == point.upper or (hole.loss_price + shifts[k]) * (loss - next_loss) <= extra):
            optima[k] = fixed + (hole.loss_price + shifts[k]) * loss
            value = optima[k] if shifts[k] <= 0.0 else value
            k += 1
        chance *= (a + b * stock) / (stock + 1)
        short -= chance
        stock, ebo, loss = stock + 1, next_ebo, next_loss
    return value


@inner
def _value_users(net: Network, layout: Layout, p: int, family: _Family, work: Integers) -> float:
    """Give each user of `p` its value; `seen` marks those that were simple enough to be swept."""
    total = 0.0
    for link in range(layout.nodes[p].user_start, layout.nodes[p].user_end):
        user = layout.links[link]
        node, point, h = layout.nodes[user], net.points[user], net.points[user].hole_start
        is_plain = node.user_start == node.user_end and point.hole_end - h == point.wait_end - point.wait_start == 1
        node.seen = is_plain and point.lower == 0 and net.law != CONVOLUTION
        if node.seen:
            refresh_pipeline(net, user)
            empty = net.holes[h].reach * point.mean  # kept so low that the cap on the loss cannot bend its curve
            node.seen = 0.0 < point.mean < 20.0 and not point.pipeline_is_floor and empty < 0.5
            node.seen = node.seen and 2 * empty * net.holes[h].fitted < LOSS_CAP
        if node.seen:
            shifts = family.shifts[net.holes[h].group]
            node.at_stake = _sweep_sink(net, user, shifts, family.swept[h - family.first_hole])
        else:
            node.at_stake = min(
                chain_value(net, layout, user, math.inf, family.fronts, family.counts, work), family.cap
            )
        total += node.at_stake
    return total


@inner
def _is_outdone(tried: Floats, count: int, entry: int, cost: float, ebo: float, excess: float) -> bool:
    """Whether an option already tried is as cheap and a floor for this one. If not, this one takes `entry`'s place."""
    for other in range(count):
        if tried[other, 0] <= cost and tried[other, 1] <= ebo and tried[other, 2] <= excess:
            return True
    tried[entry, 0], tried[entry, 1], tried[entry, 2] = cost, ebo, excess
    return False


@inner
def _share_regrets(net: Network, layout: Layout, p: int, regret_above: float, family: _Family, work: Integers) -> None:
    """Lower `family.least` by all choices from `p` down. `regret_above` is for each unit of a hole's weight."""
    node, point, shifts, ours = layout.nodes[p], net.points[p], family.shifts, p - layout.nodes[p].family_first
    front, count, tried = family.fronts[ours], family.counts[ours], family.tried[ours]
    is_sink, value = node.user_start == node.user_end, node.at_stake
    refresh_pipeline(net, p)
    for entry in range(count):
        tried[entry, 0] = math.inf
    bare_mean, low, enough, best_before = point.mean, point.lower, False, math.inf
    while low <= point.upper and not layout.stop[0]:
        # Far below the mean, levels go in blocks; once more stock is of little use, one block holds all the rest.
        below = bare_mean - 3 * math.sqrt(bare_mean + point.excess) - low
        width = int(max(below / 4 if is_sink else min(below, node.hint - low) / 20, 0.0))
        high = point.upper if enough else min(low + width, point.upper)
        best, least_to_gain = math.inf, math.inf
        for entry in range(count):
            point.mean, cost = bare_mean + front[DELAY, entry], front[COST, entry] + purchase(net, p, low)
            if not is_sink:
                relax_stock(net, p, low, high)
            elif high >= UNLIMITED:
                point.ebo = 0.0
            elif point.pipeline_is_floor:
                point.ebo = ebo_floor(point.mean, point.excess, high)
            else:
                point.ebo = backorders_at(net, p, high)[0]
            if count > 1 and _is_outdone(tried, count, entry, cost, point.ebo, 0.0 if is_sink else point.ebo_excess):
                continue
            users, priced, to_gain = _value_users(net, layout, p, family, work), 0.0, 0.0
            for h in range(point.hole_start, point.hole_end):
                hole, loss = net.holes[h], _hole_loss(net, h, point.ebo)
                priced += hole.loss_price * loss + hole.ebo_price * point.ebo
                to_gain += (hole.loss_price + shifts[hole.group, -1]) * loss + hole.ebo_price * point.ebo
            regret = regret_above + (cost + priced + users - value) / node.weight
            for h in range(point.hole_start, point.hole_end):
                least, loss = family.least[h - family.first_hole], _hole_loss(net, h, point.ebo)
                for k in range(len(least)):
                    least[k] = min(least[k], regret * family.weights[h] + shifts[net.holes[h].group, k] * loss)
            for link in range(node.user_start, node.user_end):
                user = layout.links[link]
                if layout.nodes[user].seen:
                    layout.nodes[user].seen, h = False, net.points[user].hole_start
                    least, swept = family.least[h - family.first_hole], family.swept[h - family.first_hole]
                    offset = regret * family.weights[h] - layout.nodes[user].at_stake
                    for k in range(len(least)):
                        least[k] = min(least[k], offset + swept[k])
                else:
                    _share_regrets(net, layout, user, regret, family, work)
            best = min(best, front[COST, entry] + users)
            least_to_gain = min(least_to_gain, front[COST, entry] - front[COST, 0] + to_gain)
        # The last block comes with the cheapest entry and no backorders, so it must cost more than that can save.
        saving = least_to_gain + (0.0 if is_sink else best_before - best if low > node.hint else math.inf)
        enough = saving <= 0.2 * point.cost or point.ebo <= net.cut or (is_sink and saving <= point.cost)
        low, best_before = high + 1, best


@inner
def _add_up_weights(net: Network, layout: Layout, first: int, weights: Floats) -> None:
    for p in range(layout.nodes[first].family_last - 1, first - 1, -1):
        node = layout.nodes[p]
        node.weight = 0.0
        for h in range(net.points[p].hole_start, net.points[p].hole_end):
            node.weight += weights[h]
        for link in range(node.user_start, node.user_end):
            node.weight += layout.nodes[layout.links[link]].weight


@kernel
def separate_families(
    net: Network,
    layout: Layout,
    firsts: Integers,
    stock: Integers,
    values: Floats,
    weights: Floats,
    shifts: Floats,
    room: int,
    gains: Floats,
) -> None:
    """Adds to `gains`. For any choice of one k for each group, the families' optimum at the
    prices shifted by shifts[group, k] is at least the sum of what was added to gains[group, k].

    `stock` and `values` are about the families' best plans and values. Parts' own holes must have no loss price.
    """
    work = np.empty(1, np.int64)
    for index in range(len(firsts)):
        first = firsts[index]
        last, first_hole = layout.nodes[first].family_last, net.points[first].hole_start
        size, tolerance = last - first, 1e-3 * values[index] / (last - first)
        fronts, counts = np.empty((size, 2, _PARTS_ROOM)), np.empty(size, np.int64)
        build_fronts(net, layout, first, stock, tolerance, fronts, counts)
        for ours in range(size):  # only the chains' fronts multiply the work
            counts[ours] = thin_front(fronts[ours], counts[ours], layout.nodes[first + ours].value, tolerance, room)
        _add_up_weights(net, layout, first, weights)
        tables = np.empty((2, net.points[last - 1].hole_end - first_hole, shifts.shape[1]))
        tables.fill(math.inf)
        tried = np.empty((size, room, 3))
        family = _Family(fronts, counts, weights, shifts, tables[0], tables[1], tried, first_hole, 100 * values[index])
        for p in range(first, last):
            if starts_chain(net, layout, p):
                layout.nodes[p].at_stake = 0.0  # so that the regrets add up to the whole
                _share_regrets(net, layout, p, 0.0, family, work)
        for p in range(first, last):
            for h in range(net.points[p].hole_start, net.points[p].hole_end if layout.nodes[p].in_chain else 0):
                for k in range(shifts.shape[1]):
                    gains[net.holes[h].group, k] += tables[0, h - first_hole, k]
