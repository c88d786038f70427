"""What a node can make of its inputs' labels.

A label, or an outcome, *covers* a plan if its EBO and excess are at most the plan's at that node. One marked with a
stock, in place of FLOOR, covers only plans that have this very stock and these very backorders.
"""

import math
from typing import Any

from optispares.model.points import Floats
from optispares.optimization.proof.floors import ebo_floor, fill_curve, fill_exact_curve, least_spread
from optispares.optimization.proof.priced import purchase
from optispares.optimization.proof.tail_floors import floor_tails, negligible_tail, shade_tails
from optispares.optimization.proof.tolerances import LOSS_CAP
from optispares.pipelines.compiled import inner
from optispares.pipelines.network import (
    CONVOLUTION,
    METRIC,
    VARI_METRIC,
    Network,
    backorders_at,
    law_at,
    log_loss,
    miss_at,
    refresh_pipeline,
    refresh_tails,
    set_backorders,
    set_shortages,
)

# A row. COST includes priced misses, and VALUE adds what the backorders seem to cost downstream. From DOWN on, an
# outcome has a column for each hole of a point with redundant ones.
COST, EBO, EXCESS, STOCK, VALUE, DOWN = range(6)
FLOOR = -1.0
LEVELS = 30_000  # one outcome stands for all stock beyond
MOST_OUTCOMES = 6 * LEVELS  # of one input label
# Ranges of means: five, or for a lumpy item, whose EBO hardly rises with the mean, twenty.
_FIRST_STEP, _STEP_GROWTH, _LUMPY_GROWTH, _LAST_STEP = 0.01, 4.0, 1.33, 2.0
_LUMPY_LEVELS, _BATCH_LEVELS = LEVELS // 4, 1000  # where each range of means takes a curve
_MOST_KEPT = 4096  # outcomes of one input label


@inner
def hole_loss(net: Network, h: int, rows: Floats, i: int, column: int) -> float:
    """At most the loss of hole h in any plan that row i covers. `column` is the hole's own."""
    hole = net.holes[h]
    empty = rows[i, column] if hole.step_start < hole.step_end else hole.reach * rows[i, EBO]
    return float(min(hole.fitted * log_loss(empty), LOSS_CAP))


@inner
def _put(found: Floats, n: int, cost: float, ebo: float, excess: float, stock: float) -> int:
    found[n, COST], found[n, EBO], found[n, EXCESS], found[n, STOCK] = cost, ebo, excess, stock
    return n + 1


@inner
def sum_outcomes(ones: Floats, others: Floats, found: Floats) -> int:
    """Whichever two rows cover a plan's two waits, their sum is among the outcomes."""
    n = 0
    for i in range(len(ones)):
        cost, ebo, excess, stock = ones[i, COST], ones[i, EBO], ones[i, EXCESS], ones[i, STOCK]
        for j in range(len(others)):
            mark = min(stock, others[j, STOCK])
            n = _put(found, n, cost + others[j, COST], ebo + others[j, EBO], excess + others[j, EXCESS], mark)
    return n


@inner
def thin_out(found: Floats) -> int:
    """Where the outcomes are very many, put in place of each run of neighbours one row that is at most all of them.

    Returns their number. A run ends where the EBO rises, which is where the next range of means begins.
    """
    run = (len(found) + _MOST_KEPT - 1) // _MOST_KEPT
    if run <= 1:
        return len(found)
    n, taken = 0, run
    for i in range(len(found)):
        is_new = taken == run or found[i, EBO] > found[n - 1, EBO] or i == len(found) - 1
        n, taken = n + is_new, 1 if is_new else taken + 1
        for column in range(found.shape[1]):
            found[n - 1, column] = found[i, column] if is_new else min(found[n - 1, column], found[i, column])
        found[n - 1, STOCK] = FLOOR
    return n


@inner
def _convolved_curve(net: Network, p: int, least: int, most: int, enough: float, ebos: Floats) -> int:
    for stock in range(most):
        ebos[stock] = backorders_at(net, p, stock)[0]
        if ebos[stock] <= enough and stock + 1 >= least:
            return stock + 1
    return most


@inner
def _shifted_curve(point: Any, waited: float, least: int, count: int, enough: float, curves: Floats) -> int:
    """Waits for a batch can vary less than a Poisson count, but not less than their mean alone: Jensen's inequality."""
    ebos, own = curves[0], curves[2]
    known = fill_curve(point.own_mean, 0.0, point.batch, 1, count, enough, own, curves[3])
    for stock in range(count):
        left = max(stock - waited, 0.0)
        below, along = int(left), left - int(left)
        ebos[stock] = max(waited - stock, 0.0) + ((1 - along) * own[below] if below < known else 0.0)
        ebos[stock] += along * own[below + 1] if below + 1 < known else 0.0
        if ebos[stock] <= enough and stock + 1 >= least:
            return stock + 1
    return count


@inner
def _lower_curve(point: Any, mean: float, excess: float, count: int, curves: Floats) -> None:
    """Lower curves[0] to a floor for every longer or wider pipeline, at the levels where lemma 3 does not apply."""
    ebos, first = curves[0], max(point.lower, int(min(2 + 2 * mean * mean / excess, count)))
    if not point.is_lumpy:
        for stock in range(first, count):
            ebos[stock] = ebo_floor(point, mean, excess, stock)
        return
    low, step, is_last = mean, _FIRST_STEP, first >= count
    while not is_last:  # on entry, `ebos` is a floor for the means below `low`
        is_last = 2 * low >= (count - 2) * least_spread(point, mean, excess, low)
        high = low if is_last else low * (1 + step)
        fill_curve(low, least_spread(point, mean, excess, high), point.batch, count, count, 0.0, curves[2], curves[3])
        for stock in range(first, count):
            ebos[stock] = min(ebos[stock], curves[2, stock])
        low, step = high, _LUMPY_GROWTH * step


@inner
def _stock_for_misses(net: Network, p: int) -> int:
    """About the stock beyond which all misses are worth much less than a unit, by the table of tails."""
    point, stock = net.points[p], 0
    while net.miss_price * point.miss_share * miss_at(net, p, stock) > 0.6 * point.cost:
        stock += 1 + stock // 4
    return stock


@inner
def _add_shortages(net: Network, p: int, count: int, found: Floats) -> None:
    """From the table of tails, into the outcomes of the levels from `lower` up to `count`."""
    point = net.points[p]
    for stock in range(point.lower, count):
        set_shortages(net, p, stock)
        found[stock - point.lower, COST] += net.miss_price * point.miss_share * point.miss
        for column in range(min(net.most_holes, point.hole_end - point.hole_start)):
            found[stock - point.lower, DOWN + column] = net.holes[point.hole_start + column].down


@inner
def _add_longer(point: Any, mean: float, excess: float, count: int, curves: Floats, found: Floats, n: int) -> int:
    """A longer pipeline can have a lower spread. The means from `low` to `high` do no better than the mean `low` with
    their least spread, so each such range needs an outcome, unless an earlier one has less excess.

    A later range has less spread. So if its backorders have no less excess than an earlier one's, they have no less
    EBO either, by lemma 2, and it can be left out.
    """
    excesses, low, step = curves[1], mean, _FIRST_STEP
    while low < math.inf:
        high = low * (1 + step) if step < _LAST_STEP else math.inf
        fill_curve(low, least_spread(point, mean, excess, high), point.batch, count, count, 0.0, curves[2], curves[3])
        for stock in range(max(point.lower, 1 if point.batch == 1 else 0), count):
            first = found[stock - point.lower]
            if step == _FIRST_STEP:
                excesses[stock] = first[EXCESS] = curves[3, stock]
            elif curves[3, stock] < excesses[stock]:
                excesses[stock] = curves[3, stock]
                # An excess that was raised to 0 says nothing of the EBO in later ranges.
                ebo = max(first[EBO], curves[2, stock]) if excesses[stock] > 0.0 else first[EBO]
                for column in range(DOWN, len(first)):
                    found[n, column] = first[column]
                n = _put(found, n, first[COST], ebo, excesses[stock], FLOOR)
        low, step = high, step * (_LUMPY_GROWTH if point.is_lumpy else _STEP_GROWTH)
    return n


@inner
def stock_outcomes(
    net: Network, p: int, waits: Floats, enough: float, has_users: bool, curves: Floats, found: Floats
) -> int:
    """If the row `waits` covers what a plan's point p waits for, an outcome covers the point, and costs no more than
    `waits` plus the point's purchase and priced misses. Without users the excess is not needed, and is not a floor.

    Each stock level is tried with the lemmas' floors, and one last outcome, with no backorders, stands for all higher
    stock. A label that was never merged is exact and needs no floor; where tails count, it carries the very figures of
    `evaluate`. Under convolution, a point that waits only on an exact top point is convolved, and any other takes
    METRIC's EBO and the tails of its Poisson part.
    """
    point, law, ebos, excesses = net.points[p], law_at(net, p), curves[0], curves[1]
    mean, wait_count = point.own_mean + waits[EBO], point.wait_end - point.wait_start
    excess = point.own_excess + waits[EXCESS] if law == VARI_METRIC and mean > 0.0 else 0.0
    is_exact, spread = waits[STOCK] != FLOOR and not point.is_mixed, excess / mean if mean > 0.0 else 0.0
    count = min(point.upper + 1, _LUMPY_LEVELS if point.is_lumpy and not is_exact else LEVELS)
    count = min(count, _BATCH_LEVELS) if point.is_wide and point.batch > 1 and not is_exact else count
    # Under convolution only a point that waits on nothing keeps its mark, so its stock tells the whole distribution.
    is_convolved = law == CONVOLUTION and is_exact and wait_count <= 1
    if is_convolved and wait_count:
        set_backorders(net, net.waits[point.wait_start].point, int(waits[STOCK]))
    has_own_law = is_convolved or (point.is_wide and wait_count == 0)
    if has_own_law:
        refresh_pipeline(net, p)
    if point.has_tails and has_own_law:
        refresh_tails(net, p)
        shade_tails(net, p, mean)
    elif point.has_tails and law == CONVOLUTION:  # only its Poisson part is sure
        floor_tails(net, p, point.poisson_mean, 0.0, True, 0.0)
    elif point.has_tails:
        floor_tails(net, p, mean, excess, is_exact or law == METRIC, negligible_tail(net, p))

    least = max(point.lower, _stock_for_misses(net, p) if point.has_tails else 0) + 1
    if is_convolved:
        count = _convolved_curve(net, p, least, count, enough, ebos)
    elif law == CONVOLUTION and point.follows_batch:
        count = _shifted_curve(point, waits[EBO], least, count, enough, curves)
    elif is_exact and has_users and (net.miss_price > 0.0 or net.most_holes):  # too low an excess could raise a tail
        count = fill_exact_curve(mean, spread, point.batch, least, count, enough, ebos, excesses)
    else:  # under convolution, METRIC is a floor
        count = fill_curve(mean, spread, point.batch, least, count, enough, ebos, excesses)
    is_exact = is_exact and (law != CONVOLUTION or wait_count == 0)
    if not is_exact and excess > 0.0:
        _lower_curve(point, mean, excess, count, curves)
    n = 0
    for stock in range(point.lower, count):
        cost, passed_on = waits[COST] + purchase(net, p, stock), excesses[stock] if law == VARI_METRIC else 0.0
        n = _put(found, n, cost, ebos[stock], passed_on, stock if is_exact else FLOOR)

    if point.has_tails:
        _add_shortages(net, p, count, found)
    if has_users and not is_exact and excess > 0.0 and (count > 1 or point.batch > 1):
        n = _add_longer(point, mean, excess, count, curves, found, n)
    if count <= point.upper:  # all higher stock costs at least this, and has no fewer backorders than none
        for column in range(DOWN, found.shape[1]):
            found[n, column] = 0.0
        n = _put(found, n, waits[COST] + purchase(net, p, max(count, point.lower)), 0.0, 0.0, FLOOR)
    return n
