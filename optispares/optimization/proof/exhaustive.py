"""A family's least priced value, and all its plans close to that, by depth-first branch and bound on its tree."""

import math
from typing import Any, NamedTuple

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.proof.priced import is_ample, priced_holes, purchase, relax_stock
from optispares.optimization.proof.sinks import best_sink
from optispares.optimization.proof.tolerances import SUM_ERROR
from optispares.optimization.proof.tree import Tree
from optispares.pipelines.compiled import inlined, inner, kernel
from optispares.pipelines.network import Network, refresh_pipeline, width_of

_NO_SITE: Any = np.int64(-1)  # with a plain literal, Numba would not see the recursion
# A wide point's search counts as one more evaluation for each so many units of width, up to a limit.
_WIDTH_PER_WORK, _MOST_WORK = 100.0, 100.0


class Workspace(NamedTuple):
    plans: Integers  # by depth and place: the best plan of the subtree in hand; last, the levels to try first
    work: Integers  # one number: the evaluations left; the outcome is no bound once it is 0
    stop: np.ndarray  # one flag, set from outside


@inlined
def _range_value(
    net: Network, tree: Tree, p: int, low: int, high: int, cutoff: float, site: int, depth: int, space: Workspace
) -> float:
    """No plan of the subtree with `low` to `high` units at p comes to less; inf where none is below `cutoff`."""
    relax_stock(net, p, low, high)
    value = purchase(net, p, low) + priced_holes(net, p)
    for link in range(tree.nodes[p].child_start, tree.nodes[p].child_end):
        room = cutoff - value
        if room > 0.0:
            below = _least_value(net, tree, tree.links[link], room, site, depth + 1, space)
            value = value + below if below < room else math.inf
    return value if value < cutoff else math.inf


@inner
def _keep_plan(plans: Integers, depth: int, place: int, size: int, stock: int) -> None:
    plans[depth, place] = plans[-1, place] = stock
    for other in range(place + 1, place + size):
        plans[depth, other] = plans[depth + 1, other]


@inner
def _least_value(net: Network, tree: Tree, p: int, cutoff: float, site: int, depth: int, space: Workspace) -> float:
    """No plan of the subtree at p comes to less, given the backorders upstream; at most `cutoff`.

    Parts at `site` are relaxed to their least cost and fewest backorders. With none relaxed here or upstream, a value
    below the cutoff is that of the plan left in plans[depth].
    """
    node, point, plans = tree.nodes[p], net.points[p], space.plans
    refresh_pipeline(net, p)
    space.work[0] -= 1
    if point.is_wide and point.wait_start < point.wait_end:
        space.work[0] -= int(min(width_of(net, p) / _WIDTH_PER_WORK, _MOST_WORK))
    if node.size == 1:
        value = best_sink(net, p)
        plans[depth, node.place] = point.stock
        return min(value, cutoff)

    rest = 0.0  # a floor on all but this point's purchase
    if not node.is_lru and (node.site == site or cutoff < math.inf):
        value = _range_value(net, tree, p, point.lower, point.upper, cutoff, node.site, depth, space)
        if node.site == site or value >= cutoff:
            return min(value, cutoff)
        rest = value - purchase(net, p, point.lower)

    # Invariant: no level above `high`, up to `start`, beats `best`. Ranges widen for as long as they can be ruled out.
    best, start = cutoff, min(max(plans[-1, node.place], point.lower), point.upper)
    high, width = start, 1
    while high >= point.lower and space.work[0] > 0 and not space.stop[0]:
        low, value = max(high - width + 1, point.lower), math.inf
        if purchase(net, p, low) + rest < best:
            value = _range_value(net, tree, p, low, high, best, _NO_SITE, depth, space)
        if value >= best:
            high, width = low - 1, 2 * width
        elif low < high:
            width = max(width // 4, 1)
        else:
            best, high, width = value, low - 1, 1
            _keep_plan(plans, depth, node.place, node.size, low)

    # Invariant: no level below `level` beats `best`, and `rest` is a floor for the others.
    level = start + 1
    if level <= point.upper and purchase(net, p, level) + rest < best:
        rest = _range_value(net, tree, p, level, point.upper, best, _NO_SITE, depth, space) - purchase(net, p, level)
    while level <= point.upper and purchase(net, p, level) + rest < best and space.work[0] > 0 and not space.stop[0]:
        value = _range_value(net, tree, p, level, level, best, _NO_SITE, depth, space)
        if value < best:
            best = value
            _keep_plan(plans, depth, node.place, node.size, level)
        if is_ample(net, p):
            break
        level += 1
    return best


@kernel
def _workspace(tree: Tree, first: int, near: Integers, work: Integers, stop: np.ndarray) -> Workspace:
    """For a search that tries the plan `near` first."""
    plans = np.empty((tree.nodes[tree.preorder[first]].height + 2, tree.nodes[first].family_last - first), np.int64)
    for place in range(plans.shape[1]):
        plans[-1, place] = near[tree.preorder[first + place]]
    return Workspace(plans, work, stop)


@kernel
def solve_families(
    net: Network, tree: Tree, firsts: Integers, stock: Integers, values: Floats, work: Integers, stop: np.ndarray
) -> None:
    """Search each family, within its `work`, for a plan below its entry in `values`; `stock` and `values` take any.

    Where work is left over, no plan of the family comes to less than its entry.
    """
    for family in range(len(firsts)):
        if stop[0]:
            work[family] = 0
            continue
        first = firsts[family]
        root, size = tree.preorder[first], tree.nodes[first].family_last - first
        space = _workspace(tree, first, stock, work[family : family + 1], stop)
        value = _least_value(net, tree, root, values[family], _NO_SITE, 0, space)
        if value < values[family]:
            values[family] = value
            for place in range(size):
                stock[tree.preorder[first + place]] = space.plans[0, place]
        if stop[0]:
            work[family] = 0


@inner
def _subtree_value(net: Network, tree: Tree, p: int, low: int, high: int, cutoff: float, space: Workspace) -> float:
    return _range_value(net, tree, p, low, high, cutoff, _NO_SITE, 0, space)


@inner
def _last_ruled_out(net: Network, tree: Tree, p: int, level: int, limit: float, space: Workspace) -> int:
    """The end of a run from `level` up in which no stock at p gives its subtree a value below `limit`.

    The point is left in the state of that level.
    """
    width = 2
    while level + width <= net.points[p].upper and purchase(net, p, level) < limit and not space.stop[0]:
        if _subtree_value(net, tree, p, level + 1, level + width, limit, space) < limit:
            break
        level, width = level + width, 2 * width
    relax_stock(net, p, level, level)
    return level


@kernel
def list_plans(
    net: Network,
    tree: Tree,
    first: int,
    near: Integers,
    slack: float,
    found: Integers,
    work: Integers,
    stop: np.ndarray,
) -> int:
    """Fill `found` with every plan of the family within `slack` of its least value. Returns how many, or -1 if unsure.

    A plan exceeds the least value by the sum of its reduced costs: what each level, taken in preorder, adds to the
    least value of its subtree.
    """
    size = tree.nodes[first].family_last - first
    space = _workspace(tree, first, near, work, stop)
    best, rest, spare = np.empty(size), np.empty(size), np.empty(size + 1)
    stock = np.empty(size, np.int64)
    count, place, is_new = 0, 0, True
    spare[0] = slack
    # Invariant: the points before `place` have their levels in `stock`, and leave spare[place] of the slack.
    while place >= 0:
        p = tree.preorder[first + place]
        point = net.points[p]
        if is_new:
            best[place] = _least_value(net, tree, p, math.inf, _NO_SITE, 0, space)
            rest[place] = _subtree_value(net, tree, p, point.lower, point.upper, math.inf, space)
            rest[place] -= purchase(net, p, point.lower)
            stock[place] = point.lower - 1
        limit = best[place] * (1 + SUM_ERROR) + spare[place] + 1e-300
        stock[place] += 1
        level, was_ample = stock[place], not is_new and is_ample(net, p)
        work[0], is_new = work[0] - 1, False
        if work[0] <= 0 or stop[0]:
            return -1
        if level > point.upper or was_ample or purchase(net, p, level) + rest[place] > limit:
            place -= 1
            continue
        value = _subtree_value(net, tree, p, level, level, limit, space)
        if value >= limit and point.is_wide:
            stock[place] = _last_ruled_out(net, tree, p, level, limit, space)
        elif value < limit and place + 1 < size:
            spare[place + 1] = max(spare[place] - (value - best[place]), 0.0)
            place, is_new = place + 1, True
        elif value < limit:
            if count == len(found):
                return -1
            for other in range(size):
                found[count, tree.preorder[first + other] - first] = stock[other]
            count += 1
    return count if work[0] > 0 and not stop[0] else -1
