"""What a family's parts can offer its LRUs, in a relaxation where each user of a part chooses that part's stock alone.

The *chain* of an LRU is its own points across the sites; all other points are *parts*. A part's cost is divided among
the points that wait on it, in proportion to what its EBO is worth to each.
"""

import math

import numpy as np

from optispares.model.points import UNLIMITED, Floats, Integers
from optispares.optimization.kernels.fronts import COST, DELAY, merge_fronts, thin_front
from optispares.optimization.kernels.layout import Layout
from optispares.optimization.kernels.priced import priced_loss, purchase, relax_stock
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.moments import ebo_floor
from optispares.pipelines.network import Network, backorders_at, refresh_pipeline, set_stock

_WORKING_ROOM = 1024


@inner
def _appraise(net: Network, layout: Layout, first: int, stock: Integers) -> None:
    """Under the plan `stock`, find each point's `value` of a unit of mean, and the `worth` of its EBO to its users."""
    last = layout.nodes[first].family_last
    for p in range(first, last):
        refresh_pipeline(net, p)
        set_stock(net, p, stock[p])
        layout.nodes[p].worth, layout.nodes[p].hint = 0.0, stock[p]
    for p in range(last - 1, first - 1, -1):
        node, point = layout.nodes[p], net.points[p]
        worth = node.worth
        for h in range(point.hole_start, point.hole_end):
            hole = net.holes[h]
            worth += hole.ebo_price + hole.loss_price * hole.fitted * hole.reach / max(1 - hole.reach * point.ebo, 0.01)
        slope = backorders_at(net, p, point.stock - 1)[2] if point.stock else 1.0
        node.value = max(worth * slope, 1e-100)
        node.at_stake = node.worth * point.ebo
        for w in range(point.wait_start, point.wait_end):
            layout.nodes[net.waits[w].point].worth += net.waits[w].share * node.value


@inner
def _add_part(
    net: Network, layout: Layout, p: int, w: int, fronts: Floats, counts: Integers, tolerance: float, scratch: Floats
) -> int:
    """Leave in scratch[0] the sum of the front at `p` and that of the part which it waits on through `w`."""
    total, offer, spare = scratch[0], scratch[1], scratch[2]
    node, share, source = layout.nodes[p], net.waits[w].share, net.waits[w].point
    ours, theirs = p - node.family_first, source - node.family_first
    portion = share * node.value / layout.nodes[source].worth
    for entry in range(counts[theirs]):
        offer[COST, entry] = portion * fronts[theirs, COST, entry]
        offer[DELAY, entry] = share * fronts[theirs, DELAY, entry]
    filled = 0
    for entry in range(counts[ours]):
        cost, delay = fronts[ours, COST, entry], fronts[ours, DELAY, entry]
        filled = merge_fronts(total, filled, offer, counts[theirs], cost, delay, spare)
        if filled > _WORKING_ROOM:
            filled = thin_front(total, filled, node.value, tolerance, len(spare[0]) // 3)
    return filled


@inner
def _add_stock(
    net: Network, layout: Layout, p: int, front: Floats, count: int, tolerance: float, scratch: Floats
) -> int:
    """Leave in scratch[0] the front of a part's EBO, given the front of the delay in its pipeline."""
    total, outcome, spare = scratch[0], scratch[1], scratch[2]
    node, point = layout.nodes[p], net.points[p]
    longest, filled, low, enough = point.own_mean + front[DELAY, 0], 0, point.lower, False
    while low <= point.upper:
        # Long pipelines go in blocks of levels; once more stock is of little use, one last block holds all the rest.
        high = point.upper if enough else min(low + int(math.sqrt(longest) / 8), point.upper)
        length = 0
        for entry in range(count):
            ebo = ebo_floor(point.own_mean + front[DELAY, entry], point.excess, high) if high < UNLIMITED else 0.0
            cost = front[COST, entry] + priced_loss(net, p, ebo)
            while length > 0 and outcome[COST, length - 1] >= cost:
                length -= 1
            outcome[COST, length], outcome[DELAY, length] = cost, ebo
            length += 1
        filled = merge_fronts(total, filled, outcome, length, purchase(net, p, low), 0.0, spare)
        if filled > _WORKING_ROOM:
            filled = thin_front(total, filled, node.worth, tolerance, len(spare[0]) // 3)
        ebo = outcome[DELAY, 0]
        enough = 40 * node.worth * ebo + priced_loss(net, p, ebo) <= point.cost or ebo <= net.cut
        low = high + 1
    return filled


@kernel
def build_fronts(
    net: Network, layout: Layout, first: int, stock: Integers, tolerance: float, fronts: Floats, counts: Integers
) -> None:
    """Fill in, for each part, the front of its EBO, and for each chain point, that of the delay which parts add.

    The plan `stock` sets the portions, and where the fronts are fine; the bound holds whatever it is.
    """
    _appraise(net, layout, first, stock)
    room = fronts.shape[2]
    scratch = np.empty((3, 2, _WORKING_ROOM + 2 * room))
    for p in range(first, layout.nodes[first].family_last):
        node, point, ours = layout.nodes[p], net.points[p], p - first
        fronts[ours, COST, 0], fronts[ours, DELAY, 0], counts[ours] = 0.0, 0.0, 1
        for w in range(point.wait_start, point.wait_end + (not node.in_chain)):
            if w == point.wait_end:
                refresh_pipeline(net, p)
                point.pipeline_is_floor = True
                filled, price = _add_stock(net, layout, p, fronts[ours], counts[ours], tolerance, scratch), node.worth
            elif not layout.nodes[net.waits[w].point].in_chain:
                filled, price = _add_part(net, layout, p, w, fronts, counts, tolerance, scratch), node.value
            else:
                continue
            counts[ours] = thin_front(scratch[0], filled, price, tolerance, room)
            for entry in range(counts[ours]):
                fronts[ours, COST, entry], fronts[ours, DELAY, entry] = (
                    scratch[0, COST, entry],
                    scratch[0, DELAY, entry],
                )
        if not node.in_chain:
            relax_stock(net, p, point.lower, point.upper)
            point.ebo_is_floor = True
    for p in range(first, layout.nodes[first].family_last):
        if not layout.nodes[p].in_chain:
            net.points[p].ebo = 0.0  # its delay comes through its users' fronts; the floor on its excess stays
