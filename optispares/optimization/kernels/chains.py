"""The least value of an LRU's chain against the fronts of its parts: with parts.py, a lower bound for any family."""

import math

from optispares.model.points import UNLIMITED, Floats, Integers
from optispares.optimization.kernels.fronts import COST, DELAY
from optispares.optimization.kernels.layout import Layout
from optispares.optimization.kernels.priced import best_sink, priced_loss, purchase, relax_stock
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.network import Network, refresh_pipeline

_HINT, _UP, _DOWN, _ALL_BELOW, _ANY = range(5)


@inner
def starts_chain(net: Network, layout: Layout, p: int) -> bool:
    for w in range(net.points[p].wait_start, net.points[p].wait_end):
        if layout.nodes[net.waits[w].point].in_chain:
            return False
    return bool(layout.nodes[p].in_chain)


@inner
def _likeliest_entry(front: Floats, count: int, price: float) -> int:
    best = 0
    for entry in range(1, count):
        if front[COST, entry] + price * front[DELAY, entry] < front[COST, best] + price * front[DELAY, best]:
            best = entry
    return best


@inner
def _sink_value(net: Network, p: int, front: Floats, count: int, likeliest: int, work: Integers) -> float:
    point = net.points[p]
    bare_mean, best, entry, following = point.mean, math.inf, likeliest, count - 1
    while entry >= 0:
        work[0] -= 1
        point.mean = bare_mean + front[DELAY, entry]
        rest = best_sink(net, p)
        best = min(best, front[COST, entry] + rest)
        # Cheaper entries are slower, so `rest` bounds them too.
        while following >= 0 and (
            following == likeliest or (following < entry and front[COST, following] + rest >= best)
        ):
            following -= 1
        entry, following = following, following - 1
    return best


@inner
def chain_value(
    net: Network, layout: Layout, p: int, cutoff: float, fronts: Floats, counts: Integers, work: Integers
) -> float:
    """The least that the chain from `p` down comes to under the upstream state, or at least `cutoff`."""
    node, point = layout.nodes[p], net.points[p]
    front, count = fronts[p - node.family_first], counts[p - node.family_first]
    refresh_pipeline(net, p)
    likeliest = _likeliest_entry(front, count, node.value)
    if node.user_start == node.user_end:
        return _sink_value(net, p, front, count, likeliest, work)

    bare_mean, best, hint = point.mean, cutoff, min(max(node.hint, point.lower), point.upper)
    users_floor, stage = 0.0, _ANY
    low, high = point.lower, UNLIMITED
    while low >= point.lower and not layout.stop[0]:
        spent, before = purchase(net, p, low), best
        # A range of stock is judged with the quickest entry at the lowest cost; one level, entry by entry.
        entry = likeliest if low == high and stage == _HINT else count - 1
        start, following, hopeful, rest = entry, count - 1, False, users_floor
        while low == high and stage != _HINT and entry >= 0 and spent + front[COST, entry] + rest >= best:
            entry -= 1
            start, following = entry, entry
        while entry >= 0:
            point.mean = bare_mean + front[DELAY, entry]
            relax_stock(net, p, low, high)
            rest, room = priced_loss(net, p, point.ebo), best - spent - front[COST, 0]
            for link in range(node.user_start, node.user_end):
                if rest < room:
                    rest += chain_value(net, layout, layout.links[link], room - rest, fronts, counts, work)
            hopeful = rest < room * (1 - 1e-15)
            if low < high:
                break
            if hopeful and spent + front[COST, entry] + rest < best:
                best, node.hint = spent + front[COST, entry] + rest, low
            while following >= 0 and (
                following == start
                or (following < entry and (not hopeful or spent + front[COST, following] + rest >= best))
            ):
                following -= 1
            entry, following = following, following - 1

        if stage == _ANY:
            if not hopeful:
                break
            users_floor, stage, low = rest, _HINT, hint
        elif stage <= _UP:
            above = spent + point.cost + front[COST, 0] + users_floor if low < point.upper else math.inf
            if above < best and low < hint + 64 + 6 * math.sqrt(point.mean):
                stage, low = _UP, low + 1
            else:
                best, stage, low = min(best, above), _DOWN, hint - 1
        elif stage == _ALL_BELOW and hopeful:
            stage, low = _DOWN, high
        elif stage == _DOWN and best == before and low - point.lower > 2:
            stage, low, high = _ALL_BELOW, point.lower, low - 1
            continue
        else:
            low -= 1
        high = low
    return best


@kernel
def chains_bound(
    net: Network, layout: Layout, first: int, cutoff: float, fronts: Floats, counts: Integers, work: Integers
) -> float:
    """A lower bound for the family whose fronts were just built, not worked out beyond `cutoff`; 0 if stopped."""
    bound = 0.0
    for p in range(first, layout.nodes[first].family_last):
        if bound < cutoff and starts_chain(net, layout, p):
            bound += chain_value(net, layout, p, cutoff - bound, fronts, counts, work)
    return 0.0 if layout.stop[0] else bound
