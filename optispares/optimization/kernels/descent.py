"""Local search for a family's best plan at given prices. It is quick and proves nothing."""

from optispares.model.points import Integers
from optispares.optimization.kernels.layout import Layout
from optispares.optimization.kernels.priced import best_sink, priced_loss, purchase
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.network import Network, refresh_pipeline, set_stock

_WORTH_KEEPING = 1e-9  # of a unit's cost: less is rounding
_KICK_WORK = 60_000  # chain points times points, beyond which a family is too large for kicks


@inner
def _list_users(layout: Layout, p: int, end: int) -> int:
    """List `p` and all that depends on it in the nodes' `todo`, up to `end` and upstream first. Returns the start."""
    node = layout.nodes[p]
    node.seen = True
    for link in range(node.user_start, node.user_end):
        if not layout.nodes[layout.links[link]].seen:
            end = _list_users(layout, layout.links[link], end)
    layout.nodes[end - 1].todo = p
    return end - 1


@inner
def affected(layout: Layout, p: int) -> tuple[int, int]:
    """The range of nodes whose `todo` now lists `p` and all that depends on it, upstream first."""
    last = layout.nodes[p].family_last
    start = _list_users(layout, p, last)
    for place in range(start, last):
        layout.nodes[layout.nodes[place].todo].seen = False
    return start, last


@inner
def _revalue(net: Network, layout: Layout, p: int) -> float:
    node, point = layout.nodes[p], net.points[p]
    before = node.value
    refresh_pipeline(net, p)
    if node.user_start == node.user_end and not node.frozen:
        node.value = best_sink(net, p)
    else:
        set_stock(net, p, point.stock)
        node.value = purchase(net, p, point.stock) + priced_loss(net, p, point.ebo)
    return node.value - before


@inner
def _move(net: Network, layout: Layout, p: int, stock: int) -> float:
    """The change in value from this stock at `p`, with the points at the end of the line choosing theirs anew."""
    start, end = affected(layout, p)
    net.points[p].stock = stock
    change = 0.0
    for place in range(start, end):
        change += _revalue(net, layout, layout.nodes[place].todo)
    return change


@inner
def _walk(net: Network, layout: Layout, p: int) -> float:
    """Move one point's stock for as long as that pays. A chain point looks past one step that does not."""
    point = net.points[p]
    best, gained, change = point.stock, 0.0, 0.0
    patience = 2 if layout.nodes[p].in_chain else 1
    for direction in range(1, -2, -2):
        stock, step, misses = best, 1, 0
        while misses < patience and point.lower <= stock + direction <= point.upper:
            stock = min(max(stock + direction * step, point.lower), point.upper)
            change += _move(net, layout, p, stock)
            if change < gained - _WORTH_KEEPING * point.cost - 1e-12 * abs(gained):
                best, gained, misses = stock, change, 0
                step += 1 + step // 2 if abs(stock) > 8 else 0
            elif step > 1:
                stock, step = best, 1
            else:
                misses += 1
        if gained < 0.0:
            break
    if point.stock != best:
        _move(net, layout, p, best)
    return gained


@inner
def _descend(net: Network, layout: Layout, first: int, last: int) -> float:
    total = 0.0
    for _ in range(50):
        moved = 0
        for p in range(last - 1, first - 1, -1):
            node = layout.nodes[p]
            if node.user_start < node.user_end and not node.frozen:
                gained = _walk(net, layout, p)
                total += gained
                moved += gained < 0.0
        if moved == 0 or (layout.nodes[first].height <= 2 and last - first == layout.nodes[first].size):
            break
    return total


@inner
def _kick(net: Network, layout: Layout, p: int, stock: int) -> bool:
    """Force a stock on `p`, let its neighbours adapt, and keep the outcome if it is better."""
    node = layout.nodes[p]
    first, last = node.site_first, node.last_user + 1
    for q in range(first, last):
        layout.nodes[q].saved = net.points[q].stock
    node.frozen = True
    change = _move(net, layout, p, stock) + _descend(net, layout, first, last)
    node.frozen = False
    change += _move(net, layout, p, stock)
    if change < -_WORTH_KEEPING * net.points[p].cost:
        return True
    for q in range(first, last):
        if net.points[q].stock != layout.nodes[q].saved:
            _move(net, layout, q, layout.nodes[q].saved)
    return False


@kernel
def improve_families(net: Network, layout: Layout, firsts: Integers, stock: Integers, thorough: bool) -> None:
    """Improve `stock` in place, for the families that begin at `firsts`."""
    for first in firsts:
        last, chain_points = layout.nodes[first].family_last, 0
        if layout.stop[0]:
            return
        for p in range(first, last):
            net.points[p].stock = min(max(stock[p], net.points[p].lower), net.points[p].upper)
            _revalue(net, layout, p)
            chain_points += layout.nodes[p].in_chain
        _descend(net, layout, first, last)
        if thorough and layout.nodes[first].height > 2 and chain_points * (last - first) < _KICK_WORK:
            for _ in range(5):
                kept = False
                for p in range(first, last):
                    point = net.points[p]
                    for step in range(-1, 2, 2):
                        if layout.nodes[p].in_chain and point.lower <= point.stock + step <= point.upper:
                            kept |= _kick(net, layout, p, point.stock + step)
                if not kept:
                    break
                _descend(net, layout, first, last)
        for p in range(first, last):
            stock[p] = net.points[p].stock
