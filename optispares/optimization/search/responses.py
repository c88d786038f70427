"""Making the guide for the label bound: weights from a good plan, and responses from a backward pass over labels."""

import math

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.proof.graph import SUM, Graph
from optispares.optimization.proof.guide import MOST_KNOTS, Guide, add_responses, knots_of, locate, response, table_of
from optispares.optimization.proof.labels import Labels, on_arc, priced_row
from optispares.optimization.proof.outcomes import COST, DOWN, EBO, EXCESS, LEVELS, VALUE, stock_outcomes
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.network import (
    VARI_METRIC,
    Network,
    backorders_at,
    miss_at,
    refresh_pipeline,
    refresh_tails,
    set_stock,
)
from optispares.pipelines.tails import down_chance, miss_chance

# Weights in proportion to worth would give a well-stocked user its parts for nothing, so its slope counts for less.
_SOFTENING = 0.4
_LAST_UNIT = 2.5  # stock is told apart until all that is left to gain is worth a unit's cost over this


@inner
def _last_gains(net: Network, p: int) -> None:
    """Put in the point's `miss`, and in its holes' `down`, about how fast they rise with the pipeline."""
    point = net.points[p]
    refresh_tails(net, p)
    if point.is_wide:
        point.miss = max(miss_at(net, p, max(point.stock - 1, 0)) - miss_at(net, p, max(point.stock, 1)), 0.0)
        return
    chances = net.tables[point.tail_start : point.tail_start + point.tail_length]
    for k in range(len(chances) - 1):  # both are linear in the tails
        chances[k] -= chances[k + 1]
    point.miss = miss_chance(chances, net.tables[point.place_start : point.place_end], max(point.stock - 1, 0))
    for h in range(point.hole_start, point.hole_end):
        hole = net.holes[h]
        hole.down = down_chance(chances, net.tables[hole.step_start : hole.step_end], point.stock - 1)


@kernel
def appraise(net: Network, graph: Graph, guide: Guide, stock: Integers, full_prices: Floats, biases: Floats) -> None:
    """Set worths, stakes and weights by the chain rule at the plan `stock`. A node with no responses gets linear ones.

    Weights go by `full_prices`, which a group has even if it is given up, and by each group's bias.
    """
    count = len(graph.nodes)
    ebo, worth, soft, biased = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    steepest = np.zeros(count)  # misses and down time can rise far faster under other plans than under this one
    for v in range(count):
        node = graph.nodes[v]
        for arc in range(node.first_input, node.last_input):
            ebo[v] += graph.arcs[arc].share * ebo[graph.arcs[arc].source]
        if node.point != SUM:
            refresh_pipeline(net, node.point)
            set_stock(net, node.point, stock[node.point])
            ebo[v] = net.points[node.point].ebo
    for v in range(count - 1, -1, -1):  # on entry, the sums at v hold all its arcs
        node, advice, slope = graph.nodes[v], guide.nodes[v], 1.0
        if node.point != SUM:
            point = net.points[node.point]
            slope = max(backorders_at(net, node.point, point.stock - 1)[2], 1e-3) if point.stock else 1.0
            if point.has_tails:  # its misses and down time count as the EBO that the same unit saves
                _last_gains(net, node.point)
            for h in range(point.hole_start, point.hole_end):
                hole = net.holes[h]
                loss = hole.fitted * hole.reach + hole.down / slope
                if hole.step_start < hole.step_end:
                    steepest[v] += full_prices[hole.group] * net.tables[hole.step_start : hole.step_end].max()
                full = hole.ebo_price + full_prices[hole.group] * loss + 1e-100
                guide.hole_weights[h, 0], guide.hole_weights[h, 1] = full * biases[hole.group], biases[hole.group]
                worth[v] += hole.ebo_price + hole.loss_price * loss + 1e-100
                soft[v], biased[v] = soft[v] + full, biased[v] + guide.hole_weights[h, 0]
            for h in range(point.hole_start, point.hole_end):
                guide.hole_weights[h, 0] /= biased[v]
        for use in range(node.first_use, node.last_use):
            guide.arc_weights[graph.uses[use], 0] /= biased[v]
        if node.point != SUM:
            point = net.points[node.point]
            miss_price = net.miss_price * point.miss_share
            advice.enough = point.cost / (_LAST_UNIT * max(soft[v], steepest[v]))
            steepest[v] += miss_price
            missed = miss_price * min(max(point.miss / slope, 0.1), slope**-_SOFTENING)
            worth[v], soft[v], biased[v] = worth[v] + missed, soft[v] + missed, biased[v] + missed
        advice.worth, advice.stake = worth[v], worth[v] * ebo[v] + 1e-100
        for arc in range(node.first_input, node.last_input):
            source, share = graph.arcs[arc].source, graph.arcs[arc].share
            passed = slope**_SOFTENING * share
            guide.arc_weights[arc, 0], guide.arc_weights[arc, 1] = biased[v] * passed + 1e-200, biased[v] / soft[v]
            soft[source], biased[source] = (
                soft[source] + soft[v] * passed + 1e-200,
                biased[source] + guide.arc_weights[arc, 0],
            )
            worth[source] += worth[v] * slope * share
            steepest[source] += steepest[v] * share
            if guide.nodes[source].knots == 0:
                guide.responses[guide.first_response[arc] + 1, 0] = worth[v] * slope * share
        if advice.knots == 0 and node.first_use < node.last_use:
            advice.knots, guide.knots[advice.first_knot + 1] = 2, 1.0


@inner
def _choose_knots(rows: Floats, picks: Integers) -> int:
    """The best label of each run, where runs grow with the distance from the best of all. Returns their number."""
    count, best, kept, start = len(rows), 0, 0, 0
    for i in range(count):
        best = i if rows[i, VALUE] < rows[best, VALUE] else best
    most = len(picks)
    growth, longest = (8 / most, int(count / (0.55 * most)) + 1) if count > most else (0.0, 1)
    while start < count:
        end = (
            min(start + min(1 + int(growth * abs(start - best)), longest), count - 1)
            if 0 < start < count - 1
            else start + 1
        )
        end = count - 1 if kept >= most - 2 and start < count - 1 else end
        pick = start
        for i in range(start, end):
            pick = i if rows[i, VALUE] < rows[pick, VALUE] else pick
        least = 1.0001 * rows[picks[kept - 1], EBO] + 1e-12 * rows[count - 1, EBO] if kept else -1.0
        if rows[pick, EBO] > least:
            picks[kept], kept = pick, kept + 1
        elif rows[pick, VALUE] < rows[picks[kept - 1], VALUE] and rows[pick, EBO] >= rows[picks[kept - 1], EBO]:
            picks[kept - 1] = pick
        start = end
    return kept


@inner
def _best_stock(
    net: Network, graph: Graph, guide: Guide, v: int, total: Floats, waits: Floats, curves: Floats, found: Floats
) -> tuple[float, int]:
    """The least purchase + priced holes + response at the point of node v, given its waits, and the stock for that."""
    node, advice = graph.nodes[v], guide.nodes[v]
    best, pick, knot = math.inf, 0, advice.knots - 2
    for i in range(stock_outcomes(net, node.point, waits, advice.enough, False, curves, found)):
        value = found[i, COST] - waits[COST] + priced_row(net, node.point, found, i)
        if node.first_use < node.last_use:
            knot, along = locate(knots_of(guide, v), advice.knots, found[i, EBO], knot)
            value += response(total, knot, along, found[i, EXCESS])[0]
        if value < best:
            best, pick = value, i
        elif node.first_use == node.last_use and found[i, EBO] < 0.5 and not net.points[node.point].has_tails:
            break  # a sink's value is convex, once its losses are below their cap
    return best, net.points[node.point].lower + pick


@inner
def _best_partner(guide: Guide, v: int, total: Floats, waits: Floats, others: Floats) -> tuple[float, float]:
    """The least charge + response at the sum v, given one of its inputs, and the slope of that in the excess."""
    best, slope, knot = math.inf, 0.0, 0
    for j in range(len(others)):
        knot, along = locate(knots_of(guide, v), guide.nodes[v].knots, waits[EBO] + others[j, EBO], knot)
        value, its_slope = response(total, knot, along, waits[EXCESS] + others[j, EXCESS])
        if value + others[j, COST] < best:
            best, slope = value + others[j, COST], its_slope
    return best, slope


@inner
def _move_knots(graph: Graph, guide: Guide, v: int, rows: Floats, picks: Integers, spare: Floats) -> None:
    """Put node v's knots at the picked labels, with the responses that it had there."""
    node, advice = graph.nodes[v], guide.nodes[v]
    share = graph.arcs[graph.uses[node.first_use]].share
    for use in range(node.first_use, node.last_use):
        table, knot = table_of(guide, graph.uses[use]), 0
        for i in range(len(picks)):
            knot, along = locate(knots_of(guide, v), advice.knots, rows[picks[i], EBO] / share, knot)
            spare[i, 0], spare[i, 1] = response(table, knot, along, 0.0)
        for i in range(len(picks)):
            table[i, 0], table[i, 1] = spare[i, 0], spare[i, 1]
    for i in range(len(picks)):
        guide.knots[advice.first_knot + i] = rows[picks[i], EBO] / share
    advice.knots = len(picks)


@kernel
def update_responses(
    net: Network, graph: Graph, guide: Guide, families: Integers, labels: Labels, damping: Floats, stop: np.ndarray
) -> None:
    """Move each arc's response toward the least that its head and all downstream can make of each knot's label."""
    found, curves, wider = np.empty((LEVELS + 1, DOWN + net.most_holes)), np.empty((4, LEVELS)), np.empty(VALUE + 1)
    total, fresh = np.empty((MOST_KNOTS, 2)), np.empty((MOST_KNOTS, 2))
    for index in range(len(families)):
        first, last = graph.family_start[families[index]], graph.family_start[families[index] + 1]
        offset, counts = guide.nodes[first].first_knot, np.zeros(last - first, np.int64)
        picks = np.empty(guide.nodes[last - 1].first_knot - offset + 1, np.int64)  # a label for each knot
        for v in range(first, last):
            if graph.nodes[v].first_use < graph.nodes[v].last_use:
                rows = on_arc(labels, graph.uses[graph.nodes[v].first_use])
                own = picks[guide.nodes[v].first_knot - offset :]
                count = _choose_knots(rows, own[: guide.nodes[v].most_knots])
                if count >= 2:
                    counts[v - first] = count
                    _move_knots(graph, guide, v, rows, own[:count], fresh)
        for v in range(last - 1, first - 1, -1):
            node = graph.nodes[v]
            add_responses(graph, guide, v, total)
            for arc in range(node.first_input, node.last_input):
                source, share, rows = graph.arcs[arc].source - first, graph.arcs[arc].share, on_arc(labels, arc)
                for i in range(counts[source]):
                    if stop[0]:
                        return
                    waits, slope = rows[picks[guide.nodes[source + first].first_knot - offset + i]], 0.0
                    if node.point == SUM:
                        others = on_arc(labels, 2 * node.first_input + 1 - arc)
                        value, slope = _best_partner(guide, v, total, waits, others)
                    else:
                        value = _best_stock(net, graph, guide, v, total, waits, curves, found)[0]
                        step = 0.1 * waits[EXCESS] + 1e-3 * waits[EBO]
                        # Where the source waits on nothing, its EBO tells its excess, and no slope is needed.
                        is_root = graph.nodes[source + first].first_input == graph.nodes[source + first].last_input
                        if net.law == VARI_METRIC and step > 0.0 and not is_root:
                            for column in range(len(wider)):
                                wider[column] = waits[column] + step * (column == EXCESS)
                            slope = max(_best_stock(net, graph, guide, v, total, wider, curves, found)[0] - value, 0.0)
                            slope /= step
                    own_excess = waits[EXCESS] - graph.arcs[arc].bunching * waits[EBO] / share
                    fresh[i, 0], fresh[i, 1] = value - slope * own_excess, slope * share * share
                table, kept = table_of(guide, arc), damping[index]
                for i in range(counts[source]):
                    table[i, 0] = kept * table[i, 0] + (1 - kept) * (fresh[i, 0] - fresh[0, 0])
                    table[i, 1] = kept * table[i, 1] + (1 - kept) * fresh[i, 1]


@kernel
def follow_responses(
    net: Network, graph: Graph, guide: Guide, families: Integers, stock: Integers, stop: np.ndarray
) -> None:
    """A real plan: each point in turn takes the stock that looks best, given the real backorders upstream."""
    found, curves = np.empty((LEVELS + 1, DOWN + net.most_holes)), np.empty((4, LEVELS))
    total, waits = np.empty((MOST_KNOTS, 2)), np.zeros(VALUE + 1)
    for family in families:
        for v in range(graph.family_start[family], graph.family_start[family + 1]):
            p = graph.nodes[v].point
            if p != SUM and not stop[0]:
                point = net.points[p]
                refresh_pipeline(net, p)
                add_responses(graph, guide, v, total)
                waits[EBO], waits[EXCESS] = point.mean - point.own_mean, point.excess - point.own_excess
                stock[p] = _best_stock(net, graph, guide, v, total, waits, curves, found)[1]
                set_stock(net, p, stock[p])
