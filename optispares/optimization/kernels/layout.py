"""How a family's points hang together, in the forms that the searches walk."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optispares.model.points import Integers, StockPoints
from optispares.pipelines.compiled import kernel
from optispares.pipelines.network import Network, Records

NODE = np.dtype(
    [
        # Ranges of `Layout.links`: the points that wait on this one, and its children in the search tree.
        *[(name, "i8") for name in ("user_start", "user_end", "child_start", "child_end")],
        # In the search tree: the place in preorder, the size of the subtree, and the longest path down from here.
        *[(name, "i8") for name in ("position", "size", "height")],
        *[(name, "i8") for name in ("site", "site_first", "last_user", "family_first", "family_last")],
        ("in_chain", "?"),  # only the same item's points wait on it, all the way down
        # Working state.
        ("seen", "?"),
        ("frozen", "?"),
        ("todo", "i8"),
        *[(name, "i8") for name in ("hint", "saved")],
        *[(name, "f8") for name in ("value", "worth", "at_stake", "weight")],
    ],
    align=True,
)


class Layout(NamedTuple):
    nodes: Records
    links: Integers
    tour: Integers  # the points in preorder of the search trees; a family keeps its own range
    stop: NDArray[np.bool_]  # set from outside to end the searches early


def build_layout(points: StockPoints, network: Network, stop: NDArray[np.bool_]) -> Layout:
    count, sizes = len(points), np.diff(points.family_start)
    nodes = np.zeros(count, NODE)
    nodes["site"] = points.site
    nodes["family_first"] = np.repeat(points.family_start[:-1], sizes)
    nodes["family_last"] = np.repeat(points.family_start[1:], sizes)
    index = np.arange(count)
    opens_site = (nodes["family_first"] == index) | (points.site != np.roll(points.site, 1))
    nodes["site_first"] = np.maximum.accumulate(np.where(opens_site, index, 0))

    waiting = np.repeat(index, np.diff(points.wait_start))
    users = waiting[np.argsort(points.wait_point, kind="stable")]
    nodes["user_end"] = np.cumsum(np.bincount(points.wait_point, minlength=count))
    nodes["user_start"][1:] = nodes["user_end"][:-1]

    # Deciding dear parts first lets the cheap ones, still undecided, weaken the bounds least.
    indenture = _parts_below(nodes, network.points, network.waits)
    order = np.lexsort((-network.points["cost"], indenture, nodes["site_first"]))
    links, tour = np.concatenate([users, np.zeros(count, np.int64)]), np.zeros(count, np.int64)
    _grow_search_trees(nodes, links, tour, order, points.item, np.arange(count))
    return Layout(nodes, links, tour, stop)


def _parts_below(nodes: Records, points: Records, waits: Records) -> Integers:
    """How many indentures lie below each point at its own site."""
    waiting = np.repeat(np.arange(len(points)), points["wait_end"] - points["wait_start"])
    local = nodes["site"][waiting] == nodes["site"][waits["point"]]
    assembly, part = waiting[local], waits["point"][local]
    depth = np.zeros(len(points), np.int64)
    while len(assembly):
        depth[assembly] = depth[part] + 1  # all parts left are as deep as the number of rounds so far
        deeper = np.isin(part, assembly)
        assembly, part = assembly[deeper], part[deeper]
    return depth


@kernel
def _grow_search_trees(
    nodes: Records, links: Integers, tour: Integers, order: Integers, item: Integers, root: Integers
) -> None:
    """Once a point and its ancestors in this tree are decided, its subtrees have nothing to do with each other."""
    used = len(links) - len(nodes)
    for rank in range(len(order) - 1, -1, -1):
        p = order[rank]
        node = nodes[p]
        node.child_start, node.size, node.height, node.in_chain, node.last_user = used, 1, 1, True, p
        for link in range(node.user_start, node.user_end):
            top = user = links[link]
            node.in_chain = node.in_chain and nodes[user].in_chain and item[user] == item[p]
            node.last_user = max(node.last_user, nodes[user].last_user)
            while root[top] != top:
                root[top] = root[root[top]]
                top = root[top]
            if top != p:
                root[top], links[used] = p, top
                used += 1
                node.size += nodes[top].size
                node.height = max(node.height, nodes[top].height + 1)
        node.child_end = used
    for p in order:
        node = nodes[p]
        if root[p] == p:
            node.position = node.family_first
        tour[node.position] = p
        position = node.position + 1
        for link in range(node.child_start, node.child_end):
            nodes[links[link]].position = position
            position += nodes[links[link]].size
