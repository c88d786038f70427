"""Depth and order in the item and site graphs, without recursion."""

import numpy as np
import pandas as pd

from optispares.model.points import Integers


def positions(names: pd.Series, known: pd.Series | pd.Index) -> Integers:
    """Where each name stands among the known ones, which are all different; -1 if it is not there."""
    return pd.Index(known).get_indexer(pd.Index(names)).astype(np.int64)


def spans(start: Integers, length: Integers) -> Integers:
    """The ranges start[k] : start[k] + length[k], one after another."""
    return np.repeat(start - (np.cumsum(length) - length), length) + np.arange(length.sum())


def levels(size: int, parent: Integers, child: Integers) -> Integers:
    """The longest path from a root to each node; -1 on a cycle or below one."""
    order = np.argsort(parent, kind="stable")
    children = child[order].tolist()
    start = np.searchsorted(parent[order], np.arange(size + 1)).tolist()
    parents_left = np.bincount(child, minlength=size)
    level = np.where(parents_left == 0, 0, -1).tolist()
    ready = np.flatnonzero((parents_left == 0) & (np.diff(start) > 0)).tolist()
    left = parents_left.tolist()
    for node in ready:  # first in, first out, so the last parent to arrive is a deepest one
        for below in children[start[node] : start[node + 1]]:
            left[below] -= 1
            if not left[below]:
                level[below] = level[node] + 1
                ready.append(below)
    return np.array(level, dtype=np.int64)


def by_level(level: Integers) -> list[Integers]:
    """The indices at level 0, at level 1, and so on."""
    order = np.argsort(level, kind="stable")
    return np.split(order, np.cumsum(np.bincount(level))[:-1])


def depth_first(parent: Integers) -> Integers:
    """A forest's nodes, each before its subtree, with siblings in their given order."""
    children: list[list[int]] = [[] for _ in range(len(parent) + 1)]
    for node in reversed(range(len(parent))):
        children[parent[node]].append(node)
    order, stack = [], children[-1]
    while stack:
        order.append(stack.pop())
        stack += children[order[-1]]
    return np.array(order, dtype=np.int64)
