"""A lower bound on a family's priced optimum that is a sum of one function of each hole's own price.

Given a value for each subchain, any plan's priced cost is the value at the top plus the *regrets* of its choices. Each
regret is shared among the holes below it, and each hole may then take the path of choices that suits its own price best.
"""

import math

import numpy as np

from optispares.model.points import UNLIMITED, Floats, Integers
from optispares.optimization.kernels.chains import chain_value, starts_chain
from optispares.optimization.kernels.fronts import COST, DELAY
from optispares.optimization.kernels.layout import Layout
from optispares.optimization.kernels.parts import build_fronts
from optispares.optimization.kernels.priced import purchase, relax_stock
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.moments import ebo_floor
from optispares.pipelines.network import Network, backorders_at, log_loss, refresh_pipeline

_FRONT_ROOM = 16
_LOSS_CAP = 40.0  # availability is 4e-18 here; a cap only lowers a loss, and keeps the sums finite


@inner
def _hole_loss(net: Network, h: int, ebo: float) -> float:
    return float(min(net.holes[h].fitted * log_loss(net.holes[h].reach * ebo), _LOSS_CAP))


@inner
def _value_users(
    net: Network, layout: Layout, p: int, cap: float, fronts: Floats, counts: Integers, work: Integers
) -> float:
    total = 0.0
    for link in range(layout.nodes[p].user_start, layout.nodes[p].user_end):
        user = layout.links[link]
        layout.nodes[user].at_stake = min(chain_value(net, layout, user, math.inf, fronts, counts, work), cap)
        total += layout.nodes[user].at_stake
    return total


@inner
def _share_regrets(
    net: Network,
    layout: Layout,
    p: int,
    regret_above: float,
    cap: float,
    fronts: Floats,
    counts: Integers,
    shifts: Floats,
    least: Floats,
    work: Integers,
) -> None:
    """Lower `least[hole, k]` to the best, over all choices from `p` down, of its regrets + shifts[group, k] * its loss."""
    node, point = layout.nodes[p], net.points[p]
    front, first_hole = fronts[p - node.family_first], net.points[node.family_first].hole_start
    is_sink, value = node.user_start == node.user_end, node.at_stake
    refresh_pipeline(net, p)
    bare_mean, users_floor = point.mean, 0.0
    if not is_sink:
        relax_stock(net, p, point.lower, np.int64(UNLIMITED))
        users_floor = _value_users(net, layout, p, cap, fronts, counts, work)
    for entry in range(counts[p - node.family_first]):
        point.mean = bare_mean + front[DELAY, entry]
        low, enough = point.lower, False
        while low <= point.upper and not layout.stop[0]:
            # Far below the mean, levels go in blocks; once more stock is of little use, one block holds all the rest.
            width = int(max(point.mean - 3 * math.sqrt(point.mean + point.excess) - low, 0.0) / 2)
            high = point.upper if enough else min(low + width, point.upper)
            users = 0.0
            if not is_sink:
                relax_stock(net, p, low, high)
                users = _value_users(net, layout, p, cap, fronts, counts, work)
            elif high >= UNLIMITED:
                point.ebo = 0.0
            elif point.pipeline_is_floor:
                point.ebo = ebo_floor(point.mean, point.excess, high)
            else:
                point.ebo = backorders_at(net, p, high)[0] if high else point.mean
            priced = to_gain = 0.0
            for h in range(point.hole_start, point.hole_end):
                hole, loss = net.holes[h], _hole_loss(net, h, point.ebo)
                priced += hole.loss_price * loss + hole.ebo_price * point.ebo
                to_gain += (hole.loss_price + shifts[hole.group, -1]) * loss + hole.ebo_price * point.ebo
            regret = regret_above + (front[COST, entry] + purchase(net, p, low) + priced + users - value) / node.weight
            for h in range(point.hole_start, point.hole_end):
                loss, own_regret, group = (
                    _hole_loss(net, h, point.ebo),
                    regret * node.worth * net.holes[h].share,
                    net.holes[h].group,
                )
                for k in range(shifts.shape[1]):
                    least[h - first_hole, k] = min(least[h - first_hole, k], own_regret + shifts[group, k] * loss)
            for link in range(node.user_start, node.user_end):
                _share_regrets(net, layout, layout.links[link], regret, cap, fronts, counts, shifts, least, work)
            enough = to_gain + 20 * (users - users_floor) <= 0.5 * point.cost or point.ebo <= net.cut
            enough = enough and (is_sink or low >= node.hint)
            low = high + 1


@inner
def _weigh_holes(net: Network, layout: Layout, first: int, demand: Floats) -> None:
    """A hole's portion of a regret is its portion of the removals below that choice."""
    for p in range(layout.nodes[first].family_last - 1, first - 1, -1):
        node = layout.nodes[p]
        node.worth, node.weight = demand[p], 0.0
        for h in range(net.points[p].hole_start, net.points[p].hole_end):
            node.weight += demand[p] * net.holes[h].share
        for link in range(node.user_start, node.user_end):
            node.weight += layout.nodes[layout.links[link]].weight


@kernel
def separate_families(
    net: Network,
    layout: Layout,
    firsts: Integers,
    stock: Integers,
    values: Floats,
    demand: Floats,
    shifts: Floats,
    gains: Floats,
) -> float:
    """Returns a constant and adds to `gains`. For any choice of one k for each group, the families' optimum at the prices
    shifted by shifts[group, k] is at least the constant plus the sum of what was added to gains[group, k].

    `stock` and `values` are about the families' best plans and values. Parts' own holes must have no price on their loss.
    """
    constant, work = 0.0, np.empty(1, np.int64)
    for family in range(len(firsts)):
        first = firsts[family]
        last, first_hole = layout.nodes[first].family_last, net.points[first].hole_start
        fronts, counts = np.empty((last - first, 2, _FRONT_ROOM)), np.empty(last - first, np.int64)
        build_fronts(net, layout, first, stock, 3e-3 * values[family] / (last - first), fronts, counts)
        _weigh_holes(net, layout, first, demand)
        least = np.empty((net.points[last - 1].hole_end - first_hole, shifts.shape[1]))
        least.fill(math.inf)
        cap = 1e4 * values[family]
        for p in range(first, last):
            if starts_chain(net, layout, p):
                layout.nodes[p].at_stake = min(chain_value(net, layout, p, math.inf, fronts, counts, work), cap)
                constant += layout.nodes[p].at_stake
                _share_regrets(net, layout, p, 0.0, cap, fronts, counts, shifts, least, work)
        for p in range(first, last):
            for h in range(net.points[p].hole_start, net.points[p].hole_end if layout.nodes[p].in_chain else 0):
                for k in range(shifts.shape[1]):
                    gains[net.holes[h].group, k] += least[h - first_hole, k]
    return constant
