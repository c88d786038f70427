"""A family's best plan at given prices, and all plans close to it, by branch and bound over its search tree."""

import math

import numpy as np
from numpy.typing import NDArray

from optispares.model.points import Floats, Integers
from optispares.optimization.kernels.layout import Layout
from optispares.optimization.kernels.priced import best_sink, priced_loss, purchase, relax_stock
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.network import Network, refresh_pipeline

Plans = NDArray[np.int64]  # a row for each depth of the search, a column for each place in the family's tour

# What `_search` tries next at a point.
_HOPE, _HINT, _ABOVE, _UP, _DOWN = range(5)
_NO_SITE = -1


@inner
def _search(
    net: Network,
    layout: Layout,
    p: int,
    cutoff: float,
    free_site: int,
    floor: float,
    plans: Plans,
    depth: int,
    work: Integers,
) -> float:
    """The least value of the subtree at `p` under the present upstream state, or `cutoff` if that is lower.

    Below the cutoff, the plan is left in `plans[depth]`. Parts at `free_site` are relaxed instead of decided. `floor`
    is -inf, or the subtree's value with its parts at this site so relaxed. Once `work` is spent, a value below the
    cutoff is still that of a plan, but no longer the least.
    """
    node, point = layout.nodes[p], net.points[p]
    place = node.position - node.family_first
    work[0] -= 1
    refresh_pipeline(net, p)
    if node.size == 1:
        value = best_sink(net, p)
        plans[depth, place] = point.stock
        return min(value, cutoff)

    is_free = node.site == free_site and not node.in_chain
    hint = min(max(node.hint, point.lower), point.upper)
    best, width, low = cutoff, 1, hint
    stage = _HOPE if is_free or (not node.in_chain and floor == -math.inf and cutoff < math.inf) else _HINT
    rest_floor = above_floor = floor - purchase(net, p, point.lower)  # bounds all but this point's purchase
    while work[0] > 0 and not layout.stop[0]:
        # Each stage tries one range of stock; a range wider than one level gives a bound and no plan.
        if stage == _HOPE:
            low, high = point.lower, point.upper
        elif stage == _HINT:
            low = high = hint
        elif stage == _ABOVE:
            low, high = hint + 1, point.upper
        elif stage == _UP:
            high = low
        else:
            high, low = low - 1, max(low - width, point.lower)
        value = spent = purchase(net, p, low)
        if low > high or high > point.upper or spent + rest_floor >= best:
            value = math.inf
        else:
            relax_stock(net, p, low, high)
            value += priced_loss(net, p, point.ebo)
            for link in range(node.child_start, node.child_end):
                if value >= best:
                    break
                child = layout.links[link]
                site = node.site if stage == _HOPE else _NO_SITE
                # With everything above relaxed as it was for `floor`, the child need not ask again.
                same = stage == _ABOVE and node.child_end - node.child_start == 1 and point.hole_start == point.hole_end
                same = same and layout.nodes[child].site == node.site and not layout.nodes[child].in_chain
                room = best - value
                below = _search(
                    net, layout, child, room, site, rest_floor if same else -math.inf, plans, depth + 1, work
                )
                value = value + below if below < room else math.inf

        if value < best and (is_free or (stage != _HOPE and stage != _ABOVE and low == high)):
            best, node.hint = value, node.hint if is_free else low
            plans[depth, place] = low
            for other in range(place + 1, place + node.size):
                plans[depth, other] = plans[depth + 1, other]
        if stage == _HOPE:
            if is_free or value >= best:
                break
            stage, rest_floor = _HINT, value - spent
        elif stage == _HINT:
            stage = _ABOVE
        elif stage == _ABOVE and value < best:
            stage, above_floor = _UP, value - spent
        elif stage == _UP and low < point.upper and spent + point.cost + above_floor < best and point.ebo > net.cut:
            low += 1
        elif stage != _DOWN:
            stage, low = _DOWN, hint
        elif low < high and value < best:
            low, width = high + 1, max(width // 4, 1)
        else:
            width = 1 if value <= best else 2 * width
        if stage == _DOWN and low <= point.lower:
            break
    return best


@kernel
def solve_families(
    net: Network, layout: Layout, firsts: Integers, stock: Integers, values: Floats, work: Integers
) -> None:
    """Search each family for a plan below its entry in `values`, from the plan in `stock` and within its `work`.

    `stock` and `values` take any better plan. Where work is left over, `values` is then a lower bound.
    """
    for family in range(len(firsts)):
        first = firsts[family]
        root, last = layout.tour[first], layout.nodes[first].family_last
        plans = np.empty((layout.nodes[root].height + 1, last - first), np.int64)
        for p in range(first, last):
            layout.nodes[p].hint = stock[p]
        left = work[family : family + 1]
        value = _search(net, layout, root, values[family], _NO_SITE, -math.inf, plans, 0, left)
        if value < values[family]:
            values[family] = value
            for position in range(first, last):
                stock[layout.tour[position]] = plans[0, position - first]
        if layout.stop[0]:
            left[0] = 0


@inner
def _subtree_value(
    net: Network, layout: Layout, p: int, low: int, high: int, cutoff: float, plans: Plans, work: Integers
) -> float:
    """What the subtree at `p` comes to at best with a stock from `low` to `high` there; infinite from `cutoff` on."""
    relax_stock(net, p, low, high)
    value = purchase(net, p, low) + priced_loss(net, p, net.points[p].ebo)
    for link in range(layout.nodes[p].child_start, layout.nodes[p].child_end):
        room = cutoff - value
        below = _search(net, layout, layout.links[link], room, _NO_SITE, -math.inf, plans, 0, work)
        if below >= room:
            return math.inf
        value += below
    return value if value < cutoff else math.inf


@kernel
def list_plans(net: Network, layout: Layout, first: int, slack: float, found: Plans, work: Integers) -> int:
    """Fill `found` with every plan of the family within `slack` of its best. Returns their number, or -1 on overflow.

    Stock beyond the level at which a point's EBO vanishes is left out, since it only costs.
    """
    size = layout.nodes[first].family_last - first
    plans = np.empty((layout.nodes[layout.tour[first]].height + 1, size), np.int64)
    best, rest_floor, spare = np.empty(size), np.empty(size), np.empty(size + 1)
    stock = np.empty(size, np.int64)
    count, place, entering = 0, 0, True
    spare[0] = slack
    while place >= 0:
        p = layout.tour[first + place]
        point = net.points[p]
        if entering:
            best[place] = _search(net, layout, p, math.inf, _NO_SITE, -math.inf, plans, 0, work)
            rest_floor[place] = _subtree_value(net, layout, p, point.lower, point.upper, math.inf, plans, work)
            rest_floor[place] -= purchase(net, p, point.lower)
            stock[place] = point.lower - 1
        limit = best[place] * (1 + 1e-11) + spare[place] + 1e-300
        stock[place] += 1
        level = stock[place]
        work[0] -= 1
        if work[0] <= 0 or layout.stop[0]:
            return -1
        exhausted = level > point.upper or (not entering and point.ebo <= net.cut)
        entering = False
        if exhausted or purchase(net, p, level) + rest_floor[place] > limit:
            place -= 1
            continue
        value = _subtree_value(net, layout, p, level, level, limit, plans, work)
        if value < limit and place + 1 < size:
            spare[place + 1] = max(spare[place] - (value - best[place]), 0.0)
            place, entering = place + 1, True
        elif value < limit:
            if count == len(found):
                return -1
            for other in range(size):
                found[count, layout.tour[first + other] - first] = stock[other]
            count += 1
    return count if work[0] > 0 else -1
