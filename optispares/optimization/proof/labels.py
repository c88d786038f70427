"""The label bound: a family's priced value, divided among its holes so that each may then choose for itself.

Nodes are taken upstream first. A node's labels cover every plan, and each label's cost is divided into *charges* on the
arcs and holes that use the node. Follow any one plan through the labels that cover it: the charges that reach its holes
add up to no more than its cost. So the sum over the holes of each one's least charge + priced loss is a bound, and
each hole may have its own price.

The bound is tight when all users of a node prefer the same label. To that end a user is charged a share of the label's
estimated total value, less its own *response*: what the label's backorders will cost it downstream. A backward pass
estimates the responses (`search/responses.py`), and the two passes alternate, with finer labels where the money is.
Every forward pass is a bound, whatever the responses are, and each family keeps its best.
"""

from typing import NamedTuple

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.proof.covering import COLUMNS, MOST_LABELS, RANKS, cover
from optispares.optimization.proof.graph import SUM, Graph
from optispares.optimization.proof.guide import MOST_KNOTS, Guide, add_responses, knots_of, locate, response, table_of
from optispares.optimization.proof.outcomes import (
    COST,
    DOWN,
    EBO,
    EXCESS,
    LEVELS,
    MOST_OUTCOMES,
    STOCK,
    VALUE,
    hole_loss,
    stock_outcomes,
    sum_outcomes,
    thin_out,
)
from optispares.optimization.proof.tolerances import CHARGE_ERROR, SUM_ERROR
from optispares.pipelines.compiled import inlined, inner, kernel, vectorized
from optispares.pipelines.network import Network

_FAILED, _NO_ROOM = -1, -2
_STEADY = 0.2  # of a node's stake: until the responses differ by about this, the weights say who pays


class Labels(NamedTuple):
    """Each arc's labels by rising EBO, as its head sees them: the charge, and its share of the backorders."""

    rows: Floats
    spans: Integers  # by arc: its first row, and the one after its last; at the end, the rows in use


class _Scratch(NamedTuple):
    found: Floats  # outcomes
    whole_numbers: Integers  # to sort them with
    kept: Floats  # labels
    charges: Floats  # the users' weights, then their charges, then a hole's losses
    curves: Floats
    total: Floats  # the users' responses together
    stop: np.ndarray


@inlined
def on_arc(labels: Labels, arc: int) -> Floats:
    return labels.rows[labels.spans[arc, 0] : labels.spans[arc, 1]]


@inner
def priced_hole(net: Network, h: int, rows: Floats, i: int, column: int) -> float:
    return net.holes[h].loss_price * hole_loss(net, h, rows, i, column) + net.holes[h].ebo_price * rows[i, EBO]


@inner
def priced_row(net: Network, p: int, rows: Floats, i: int) -> float:
    total = 0.0
    for h in range(net.points[p].hole_start, net.points[p].hole_end):
        total += priced_hole(net, h, rows, i, DOWN + h - net.points[p].hole_start)
    return total


@inner
def _take_least(column: int, outcomes: Floats, labels: Floats) -> None:
    """Give each label the least of this column over the outcomes that it lies below, among which are all it covers."""
    for k in range(len(labels)):
        cost, ebo, excess, least = labels[k, COST], labels[k, EBO], labels[k, EXCESS], np.inf
        for i in range(len(outcomes)):
            if outcomes[i, COST] >= cost and outcomes[i, EBO] >= ebo and outcomes[i, EXCESS] >= excess:
                least = min(least, outcomes[i, column])
        labels[k, column] = least


@inner
def divide_costs(rows: Floats, weights: Floats, steady: float, charges: Floats) -> bool:
    """Turn responses into charges, where charges[u * n + i] is for user u and the i-th of n labels.

    If the result is true, each label's charges add up to no more than its cost, since the first user pays only what the
    others leave. They pay a share of the label's value less their response, so that all come to prefer the same label.
    """
    users, n, best = len(weights) // 2, len(rows), 0
    for i in range(len(rows)):
        rows[i, VALUE] = rows[i, COST]
        for u in range(users):
            rows[i, VALUE] += charges[u * n + i]
        best = i if rows[i, VALUE] < rows[best, VALUE] else best
    for step in range(1, len(rows) + 1):  # the best label last, since the others are measured from its responses
        i = best + step if best + step < n else best + step - n
        whole, left, size = steady, rows[i, COST], abs(rows[i, COST])
        for u in range(users):
            whole += weights[users + u] * abs(charges[u * n + i] - charges[u * n + best])
        for u in range(1, users):
            share = (weights[u] * steady + weights[users + u] * abs(charges[u * n + i] - charges[u * n + best])) / whole
            charge = weights[u] * rows[best, VALUE] + share * (rows[i, VALUE] - rows[best, VALUE]) - charges[u * n + i]
            charges[u * n + i], left, size = charge, left - charge, size + abs(charge)
        charges[i] = left - CHARGE_ERROR * users * size
        if not abs(charges[i]) < 1e290:
            return False
    return True


@vectorized
def _least_sum(charges: Floats, losses: Floats, slope: float) -> float:
    least = 1e300
    for i in range(len(charges)):
        value = charges[i] + slope * losses[i]
        least = value if value < least else least
    return least


@inner
def _add_hole(
    net: Network, h: int, column: int, rows: Floats, charges: Floats, losses: Floats, slopes: Floats, sums: Floats
) -> None:
    """At each slope, add to `sums` the least that the hole's charge + priced backorders + slope * loss can be."""
    for i in range(len(rows)):
        charges[i] += net.holes[h].ebo_price * rows[i, EBO]
        losses[i] = hole_loss(net, h, rows, i, column)
    for k in range(len(slopes)):
        least = _least_sum(charges[: len(rows)], losses, slopes[k])
        sums[k] += least - SUM_ERROR * abs(least)


@inlined
def _outcomes(net: Network, graph: Graph, guide: Guide, v: int, labels: Labels, scratch: _Scratch) -> int:
    """Every plan is covered at node v by an outcome that costs no more than its inputs' charges and its purchase."""
    node, found, n = graph.nodes[v], scratch.found, 0
    inputs = on_arc(labels, node.first_input) if node.first_input < node.last_input else labels.rows[:1]
    if node.point == SUM:
        others = on_arc(labels, node.first_input + 1)
        return sum_outcomes(inputs, others, found) if len(inputs) * len(others) <= len(found) else _NO_ROOM
    for i in range(len(inputs)):
        if n + MOST_OUTCOMES > len(found):
            return _NO_ROOM
        if scratch.stop[0]:
            return _FAILED
        enough, has_users = guide.nodes[v].enough, node.first_use < node.last_use
        count = stock_outcomes(net, node.point, inputs[i], enough, has_users, scratch.curves, found[n:])
        n += thin_out(found[n : n + count])
    return n


@inner
def _label_node(
    net: Network, graph: Graph, guide: Guide, v: int, labels: Labels, scratch: _Scratch, slopes: Floats, sums: Floats
) -> int:
    """Pass node v's labels on along its arcs, and add its holes to `sums`. Returns the number of outcomes."""
    node, advice, knots, knot = graph.nodes[v], guide.nodes[v], knots_of(guide, v), 0
    p, arcs = node.point, graph.uses[node.first_use : node.last_use]
    first_hole, last_hole = (net.points[p].hole_start, net.points[p].hole_end) if p != SUM else (0, 0)
    users, tried = len(arcs) + last_hole - first_hole, _outcomes(net, graph, guide, v, labels, scratch)
    if tried <= 0 or users == 0:
        return min(tried, _FAILED)

    rows = scratch.found[:tried]  # at a sink, each outcome is its own label
    if len(arcs):
        add_responses(graph, guide, v, scratch.total)
        for i in range(tried):
            knot, along = locate(knots, advice.knots, rows[i, EBO], knot)
            rows[i, VALUE] = rows[i, COST] + response(scratch.total, knot, along, rows[i, EXCESS])[0]
            rows[i, VALUE] += priced_row(net, p, rows, i) if first_hole < last_hole else 0.0
        rows = scratch.kept[: max(cover(guide, v, scratch.total, rows, scratch.whole_numbers, scratch.kept), 0)]
        for h in range(first_hole, last_hole):
            if net.holes[h].step_start < net.holes[h].step_end:
                _take_least(DOWN + h - first_hole, scratch.found[:tried], rows)
    n, used = len(rows), labels.spans[-1, 0]
    if used + len(arcs) * n > len(labels.rows) or (users + 1) * (n + 2) > len(scratch.charges):
        return _NO_ROOM

    weights, charges = scratch.charges[: 2 * users], scratch.charges[2 * users :]
    for u in range(len(arcs)):
        weights[u], weights[users + u] = guide.arc_weights[arcs[u], 0], guide.arc_weights[arcs[u], 1]
        for i in range(n):
            knot, along = locate(knots, advice.knots, rows[i, EBO], knot)
            charges[u * n + i] = response(table_of(guide, arcs[u]), knot, along, rows[i, EXCESS])[0]
    for h in range(first_hole, last_hole):
        u = len(arcs) + h - first_hole
        weights[u], weights[users + u] = guide.hole_weights[h, 0], guide.hole_weights[h, 1]
        for i in range(n if users > 1 else 0):
            charges[u * n + i] = priced_hole(net, h, rows, i, DOWN + h - first_hole)
    if users == 1 and not len(arcs):
        for i in range(n):
            charges[i] = rows[i, COST]
    elif n == 0 or not divide_costs(rows, weights, _STEADY * advice.stake, charges):
        return _FAILED

    for u in range(len(arcs)):
        share, bunching, passed = graph.arcs[arcs[u]].share, graph.arcs[arcs[u]].bunching, labels.rows[used + u * n :]
        for i in range(n):
            passed[i, COST], passed[i, STOCK], passed[i, VALUE] = charges[u * n + i], rows[i, STOCK], rows[i, VALUE]
            passed[i, EBO] = share * rows[i, EBO]
            passed[i, EXCESS] = share * share * rows[i, EXCESS] + bunching * rows[i, EBO]
        labels.spans[arcs[u], 0], labels.spans[arcs[u], 1] = used + u * n, used + (u + 1) * n
    labels.spans[-1, 0] = used + len(arcs) * n
    for h in range(first_hole, last_hole):
        group, own = net.holes[h].group, charges[(len(arcs) + h - first_hole) * n :]
        _add_hole(net, h, DOWN + h - first_hole, rows, own, charges[users * n :], slopes[group], sums[group])
    return tried


@kernel
def label_families(
    net: Network,
    graph: Graph,
    guide: Guide,
    families: Integers,
    slopes: Floats,
    intercepts: Floats,
    work: Integers,
    size: int,
    stop: np.ndarray,
) -> tuple[Labels, bool]:
    """Add to intercepts[i] the i-th family's part in a `Cut` with these slopes, and to work[i] the outcomes tried.

    work[i] is 0, and the intercepts mean nothing, where the pass was stopped or has failed. Also returns whether tables
    of `size` rows were enough. With no slopes, only the labels are made.
    """
    labels = Labels(np.empty((size, VALUE + 1)), np.empty((len(graph.arcs) + 1, 2), np.int64))
    labels.rows[0].fill(0.0)  # the input of a point that waits on nothing
    labels.spans[-1, 0] = 1
    rows, curves, total = MOST_OUTCOMES + size, np.empty((4, LEVELS)), np.empty((MOST_KNOTS, 2))
    found, order = np.empty((rows, DOWN + net.most_holes)), np.empty(rows + RANKS + 1, np.int64)
    kept = np.empty((MOST_LABELS, max(COLUMNS, DOWN + net.most_holes)))
    scratch = _Scratch(found, order, kept, np.empty(size), curves, total, stop)
    for i in range(len(families)):
        for v in range(graph.family_start[families[i]], graph.family_start[families[i] + 1]):
            if slopes.shape[1] or graph.nodes[v].first_use < graph.nodes[v].last_use:
                tried = _label_node(net, graph, guide, v, labels, scratch, slopes, intercepts[i])
                if tried == _NO_ROOM:
                    return labels, False
                if tried == _FAILED or stop[0]:
                    work[i] = 0
                    break
                work[i] += tried
    return labels, True


def label(
    net: Network, graph: Graph, guide: Guide, families: Integers, slopes: Floats, stop: np.ndarray
) -> tuple[Labels, Floats, Integers]:
    """The labels, intercepts and work of `label_families`, with tables as large as it takes."""
    nodes = np.concatenate([np.arange(*graph.family_start[family : family + 2]) for family in families])
    rooms, uses = guide.nodes["room"][nodes], graph.nodes["last_use"][nodes] - graph.nodes["first_use"][nodes]
    size, is_done = int(rooms @ uses + (rooms * (uses > 0)).max() ** 2) + 1000, False
    while not is_done:
        intercepts, work = np.zeros((len(families), *slopes.shape)), np.zeros(len(families), np.int64)
        labels, is_done = label_families(net, graph, guide, families, slopes, intercepts, work, size, stop)
        size *= 3
    return labels, intercepts, work
