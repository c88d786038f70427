"""Each family's best plan at given prices, as far as quick searches find it. Local search proves nothing."""

import math

import numpy as np

from optispares.model.points import Integers
from optispares.optimization.proof.exhaustive import solve_families
from optispares.optimization.proof.fleet import Fleet, Prices, StockLimits
from optispares.optimization.proof.priced import priced_holes, priced_loss, priced_shortages, purchase
from optispares.optimization.proof.sinks import convex_sink, search_sink
from optispares.optimization.proof.tree import Tree
from optispares.pipelines.compiled import inlined, inner, kernel
from optispares.pipelines.network import (
    CONVOLUTION,
    VARI_METRIC,
    Network,
    Records,
    backorders_at,
    refresh_pipeline,
    refresh_tails,
    set_stock,
)

NOTE = np.dtype(
    [
        ("value", "f8"),  # the point's purchase plus priced loss
        ("worth", "f8"),  # a generous estimate of what a unit of its EBO costs
        ("is_listed", "?"),
        # Three lists, each kept in the family's own rows.
        *[(name, "i8") for name in ("affected", "neighbour", "stock_before")],
    ],
    align=True,
)

_NOBODY, _AS_IT_IS = -1, -1.0
_WORTH_KEEPING = 1e-9  # of a unit's cost: less is rounding
_FEW_ASSEMBLIES = 3  # a part that is in more is not moved for the sake of one
_SHORT_PIPELINE, _QUICK_WORK = 30.0, 20_000
_FEW_WIDE = 10  # items with wide pipelines on a network, each of which takes the exhaustive search long
_MANY_LEVELS = 3000


def has_many_levels(fleet: Fleet) -> np.ndarray:
    """By family: whether some point's stock may well run to thousands."""
    state = fleet.net.points
    return fleet.by_family(np.maximum, state["own_mean"] + state["batch"] + 5 * state["bunch"]) > _MANY_LEVELS


def is_easy_item(fleet: Fleet) -> np.ndarray:
    """By family: whether it is one item that the exhaustive search takes in its stride.

    Bunches and batches make for long flat stretches of stock, each level of which is tried with each at the hubs.
    """
    state, nodes = fleet.net.points, fleet.tree.nodes
    is_flat = fleet.by_family(np.maximum, state["is_lumpy"] | (state["batch"] > 1))
    height = fleet.by_family(np.maximum, nodes["height"])
    return fleet.by_family(np.minimum, nodes["is_lru"]) & (
        height <= np.where(has_many_levels(fleet), 1, np.where(is_flat, 2, height))
    )


def quick(net: Network) -> Network:
    """Whole distributions are slow, so VARI-METRIC stands in for them."""
    return net._replace(law=VARI_METRIC) if net.law == CONVOLUTION else net


def respond(
    fleet: Fleet, prices: Prices, stock: Integers, limits: StockLimits | None = None, thorough: bool = True
) -> Integers:
    """Starting from `stock`. A single item with a short pipeline is searched exhaustively."""
    net, tree, stop = quick(fleet.priced(prices, limits or {})), fleet.tree, fleet.clock.flag
    is_easy = is_easy_item(fleet) & (tree.nodes["height"][fleet.firsts] <= 3)
    is_easy &= fleet.by_family(np.add, net.points["own_mean"]) < _SHORT_PIPELINE
    is_slow = is_easy & (fleet.sizes > 1) & fleet.by_family(np.maximum, net.points["is_wide"])
    is_easy &= ~is_slow | (is_slow.sum() <= _FEW_WIDE)
    easy, other = fleet.firsts[is_easy], fleet.firsts[~is_easy][np.argsort(-fleet.sizes[~is_easy], kind="stable")]
    values, work = np.full(len(easy), math.inf), np.full(len(easy), _QUICK_WORK)
    stock, notes = stock.clip(net.points["lower"], net.points["upper"]), np.zeros(len(stock), NOTE)
    is_light = len(stock) < 500
    run = fleet.threads.in_slices
    run(len(easy), lambda s: solve_families(net, tree, easy[s], stock, values[s], work[s], stop), is_light)
    run(len(other), lambda s: improve_families(net, tree, notes, other[s], stock, thorough, stop), is_light)
    return stock


def tried_from_above(fleet: Fleet, prices: Prices, stock: Integers) -> Integers:
    """`stock`, or by family a better plan found from ample stock at the wide points that others wait on.

    From below, such a point's first thousands of units can all seem to be worth no more than they are downstream.
    """
    state, nodes = fleet.net.points, fleet.tree.nodes
    is_tried = state["is_wide"] & (nodes["user_start"] < nodes["user_end"])
    if not is_tried.any():
        return stock
    before = prices.of(fleet.tally(stock))
    ample = state["mean"] + state["batch"] + 2 * np.sqrt((state["mean"] + state["excess"]).clip(0)) + state["bunch"]
    trial = respond(fleet, prices, np.where(is_tried, np.maximum(stock, ample.astype(np.int64)), stock), thorough=False)
    return np.where(np.repeat(prices.of(fleet.tally(trial)) < before, fleet.sizes), trial, stock)


@inner
def _list_users(tree: Tree, notes: Records, p: int, end: int) -> int:
    notes[p].is_listed = True
    for link in range(tree.nodes[p].user_start, tree.nodes[p].user_end):
        if not notes[tree.links[link]].is_listed:
            end = _list_users(tree, notes, tree.links[link], end)
    notes[end - 1].affected = p
    return end - 1


@inner
def list_affected(tree: Tree, notes: Records, p: int) -> tuple[int, int]:
    """The range of rows whose `affected` now lists p and all that waits on it, directly or not, upstream first."""
    last = tree.nodes[p].family_last
    start = _list_users(tree, notes, p, last)
    for row in range(start, last):
        notes[notes[row].affected].is_listed = False
    return start, last


@inner
def _revalue(net: Network, tree: Tree, notes: Records, p: int, fixed: int) -> float:
    """The change in the point's value under its present pipeline. A sink takes its best stock, unless it is `fixed`."""
    point, before = net.points[p], notes[p].value
    refresh_pipeline(net, p)
    if tree.nodes[p].user_start == tree.nodes[p].user_end and p != fixed:
        if point.has_tails:
            refresh_tails(net, p)
        notes[p].value = search_sink(net, p) if point.has_tails or point.is_wide else convex_sink(net, p)
    else:
        set_stock(net, p, point.stock)
        notes[p].value = purchase(net, p, point.stock) + priced_holes(net, p)
    return notes[p].value - before


@inner
def _move(net: Network, tree: Tree, notes: Records, p: int, stock: int, fixed: int) -> float:
    """Give p this stock, and return the change in the family's value."""
    start, end = list_affected(tree, notes, p)
    net.points[p].stock = stock
    change = 0.0
    for row in range(start, end):
        change += _revalue(net, tree, notes, notes[row].affected, fixed)
    return change


@inner
def _estimate_worth(net: Network, notes: Records, first: int, last: int) -> None:
    """The chain rule, with the root of each slope, so that it also covers what a change of stock downstream adds."""
    for p in range(first, last):
        notes[p].worth = 0.0
    for p in range(last - 1, first - 1, -1):
        point = net.points[p]
        if point.ebo > 0.0:
            notes[p].worth += 1.5 * priced_loss(net, p, point.ebo) / point.ebo
        slope = math.sqrt(backorders_at(net, p, point.stock - 1)[2]) if point.stock else 1.0
        passed = slope * notes[p].worth
        if point.has_tails and point.mean > 0.0:  # a tail goes about as the mean to the power of the stock
            passed += priced_shortages(net, p) * (1 + point.stock) / point.mean
        for w in range(point.wait_start, point.wait_end):
            notes[net.waits[w].point].worth += net.waits[w].share * passed


@inner
def _walk(net: Network, tree: Tree, notes: Records, p: int, fixed: int, stop: np.ndarray) -> float:
    """Move one point's stock for as long as that pays, and return the change. An LRU looks past one bad step."""
    point = net.points[p]
    best, gained, change = point.stock, 0.0, 0.0
    patience = 2 if tree.nodes[p].is_lru and fixed == _NOBODY else 1
    at_stake = notes[p].worth * point.ebo + (priced_shortages(net, p) if point.has_tails else 0.0)
    for direction in range(1 if at_stake > point.cost else -1, -2, -2):
        stock, step, misses = best, 1, 0
        while misses < patience and point.lower <= stock + direction <= point.upper and not stop[0]:
            stock = min(max(stock + direction * step, point.lower), point.upper)
            change += _move(net, tree, notes, p, stock, fixed)
            if change < gained - _WORTH_KEEPING * point.cost - 1e-12 * abs(gained):
                best, gained, misses = stock, change, 0
                step += 1 + step // 2 if stock > 8 else 0
            elif step > 1:
                stock, step = best, 1
            else:
                misses += 1
        if gained < 0.0:
            break
    if point.stock != best:
        _move(net, tree, notes, p, best, fixed)
    return gained


@inlined
def _descend(net: Network, tree: Tree, notes: Records, first: int, last: int, stop: np.ndarray) -> None:
    """Until no single point's move pays."""
    for _ in range(50):
        _estimate_worth(net, notes, first, last)
        gained = 0.0
        for p in range(last - 1, first - 1, -1):
            if tree.nodes[p].user_start < tree.nodes[p].user_end:
                gained += _walk(net, tree, notes, p, _NOBODY, stop)
        if gained == 0.0 or (tree.nodes[first].height == 2 and last - first == tree.nodes[first].size):
            break


@inner
def _list_neighbours(net: Network, tree: Tree, notes: Records, p: int) -> int:
    """List what can stand in for p, sinks apart: its item at the sites below and, for an LRU, its own parts there."""
    nodes, (start, end) = tree.nodes, list_affected(tree, notes, p)
    row = nodes[p].family_first
    for listed in range(start, end):
        q = notes[listed].affected
        if nodes[q].item != nodes[p].item:
            continue
        if q != p and nodes[q].user_start < nodes[q].user_end:
            notes[row].neighbour, row = q, row + 1
        for w in range(net.points[q].wait_start, net.points[q].wait_end if nodes[p].is_lru else 0):
            part, assemblies = net.waits[w].point, 0
            for link in range(nodes[part].user_start, nodes[part].user_end):
                assemblies += nodes[tree.links[link]].item != nodes[part].item
            if nodes[part].item != nodes[p].item and assemblies <= _FEW_ASSEMBLIES:
                notes[row].neighbour, row = part, row + 1
    return row


@inlined
def _reset(net: Network, tree: Tree, notes: Records, p: int, end: int, cover: float) -> float:
    """Give p and its listed neighbours `cover` times their pipelines' means, and return the change."""
    change, first = 0.0, tree.nodes[p].family_first
    for _ in range(2):  # the means fall as the stock upstream rises
        for row in range(first - 1, end):
            point = net.points[p if row < first else notes[row].neighbour]
            stock = min(max(round(cover * (point.mean + (point.batch - 1) / 2)), point.lower), point.upper)
            if stock != point.stock:
                change += _move(net, tree, notes, p if row < first else notes[row].neighbour, stock, p)
    return change


@inner
def _kick(net: Network, tree: Tree, notes: Records, p: int, stock: int, cover: float, stop: np.ndarray) -> bool:
    """Force a stock on p, let its neighbours adapt, and keep the outcome only if it is better.

    With a `cover` of 0 or more, they all start afresh from that many times their means instead.
    """
    point, first, can_adapt = net.points[p], tree.nodes[p].family_first, cover >= 0.0
    if stop[0] or not point.lower <= stock <= point.upper:
        return False
    end = _list_neighbours(net, tree, notes, p)
    for row in range(first, end):
        q = notes[row].neighbour
        notes[row].stock_before = net.points[q].stock
        can_adapt |= net.points[q].stock > net.points[q].lower or stock < point.stock
    if not can_adapt:
        return False
    before = point.stock
    change = _move(net, tree, notes, p, stock, p) if cover < 0.0 else _reset(net, tree, notes, p, end, cover)
    for row in range(end - 1, first - 1, -1):
        change += _walk(net, tree, notes, notes[row].neighbour, p, stop)
    if abs(stock - before) > 1 or cover > 0.0:
        change += _walk(net, tree, notes, p, p, stop)
    is_better = change < -_WORTH_KEEPING * point.cost
    for row in range(first, first if is_better else end):
        if net.points[notes[row].neighbour].stock != notes[row].stock_before:
            _move(net, tree, notes, notes[row].neighbour, notes[row].stock_before, p)
    _move(net, tree, notes, p, point.stock if is_better else before, _NOBODY)
    return is_better


@inner
def _is_top_of_lru(net: Network, tree: Tree, p: int) -> bool:
    node = tree.nodes[p]
    is_top = node.is_lru and node.user_start < node.user_end
    for w in range(net.points[p].wait_start, net.points[p].wait_end):
        is_top = is_top and tree.nodes[net.waits[w].point].item != node.item
    return bool(is_top)


@kernel
def improve_families(
    net: Network, tree: Tree, notes: Records, firsts: Integers, stock: Integers, thorough: bool, stop: np.ndarray
) -> None:
    """Improve `stock` in place, for the families that begin at `firsts`. Kicks are tried only if `thorough`."""
    for first in firsts:
        last = tree.nodes[first].family_last
        for p in range(first, last):
            net.points[p].stock = min(max(stock[p], net.points[p].lower), net.points[p].upper)
            if not stop[0]:
                _revalue(net, tree, notes, p, _NOBODY)
        for _ in range(0 if stop[0] else 4):
            _descend(net, tree, notes, first, last, stop)
            is_better = False
            for p in range(first, last):
                point = net.points[p]
                # Far below a long pipeline's mean, a unit does as much here as downstream, and no small step pays.
                mean = point.mean + (point.batch - 1) / 2
                if mean > point.stock + 3 and tree.nodes[p].user_start < tree.nodes[p].user_end:
                    is_better |= _kick(net, tree, notes, p, min(int(mean), point.upper), _AS_IT_IS, stop)
                if thorough:
                    may_rise = tree.nodes[p].is_lru or notes[p].worth * point.ebo > 0.3 * point.cost
                    is_better |= may_rise and _kick(net, tree, notes, p, point.stock + 1, _AS_IT_IS, stop)
                    is_better |= _kick(net, tree, notes, p, point.stock - 1, _AS_IT_IS, stop)
                    # Misses and k-of-n down time level off, so an LRU may be best given up, or worth a long stride.
                    if (net.miss_price > 0.0 or net.most_holes) and _is_top_of_lru(net, tree, p):
                        is_better |= _kick(net, tree, notes, p, point.stock, 0.0, stop)
                        is_better |= _kick(net, tree, notes, p, point.stock, 1.0, stop)
            if not is_better:
                break
        for p in range(first, last):
            stock[p] = net.points[p].stock
