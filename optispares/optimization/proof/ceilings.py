"""Ceilings on a pipeline's excess, given its mean, that hold under every plan.

For each of a few slopes K, a point has an intercept A such that its waits add at most A + K * (the mean that they add)
to the excess. Its backorders have the like, with excess <= A + K * EBO. Both follow from lemmas 1, 2 and 5.
"""

import math

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.proof.floors import fill_curve
from optispares.optimization.proof.tolerances import CURVE_ERROR, SUM_ERROR
from optispares.pipelines.compiled import inlined, inner, kernel
from optispares.pipelines.network import Network
from optispares.pipelines.spreads import most_backorder_spread

SLOPES = np.r_[-(2.0 ** np.arange(4, -6, -1)), 0.0, 2.0 ** np.arange(-5, 5)]
_RANGES, _LEVELS, _SMALL_EBO = 32, 3000, 1e-7


def room_for_ceilings(points: int) -> int:
    """At the end of a network's tables."""
    return points * len(SLOPES)


def set_ceilings(net: Network, points: Integers, stop: np.ndarray) -> None:
    """`points` must hold all that they wait on. Those that `stop` leaves out keep only the ceiling of lemma 5."""
    net.tables[len(net.tables) - room_for_ceilings(len(net.points)) :] = math.inf
    _fill_ceilings(net, points, stop)


@inlined
def _intercepts(net: Network, p: int) -> Floats:
    start = len(net.tables) - len(SLOPES) * (len(net.points) - p)
    return net.tables[start : start + len(SLOPES)]


@inner
def lowest_ceiling(net: Network, p: int, mean: float) -> tuple[float, float]:
    """Slope and intercept of a line that the point's excess never exceeds at any mean; the lowest at this one."""
    point, intercepts = net.points[p], _intercepts(net, p)
    slope, intercept, waited = point.most_added, 0.0, mean - point.own_mean
    for k in range(len(SLOPES)):
        if intercepts[k] + SLOPES[k] * waited < intercept + slope * waited:
            slope, intercept = SLOPES[k], intercepts[k]
    return slope, point.own_excess + intercept - slope * point.own_mean


@inner
def _intercept_at(intercepts: Floats, slope: float, most_ebo: float) -> float:
    """An intercept for any slope. The least one is convex and falling in the slope, by at most the greatest EBO."""
    if slope <= SLOPES[0]:
        return intercepts[0] + (SLOPES[0] - slope) * most_ebo
    for k in range(1, len(SLOPES)):
        if slope <= SLOPES[k]:
            along = (slope - SLOPES[k - 1]) / (SLOPES[k] - SLOPES[k - 1])
            return (1 - along) * intercepts[k - 1] + along * intercepts[k]
    return intercepts[len(SLOPES) - 1]


@inner
def _admit(intercepts: Floats, least_ebo: float, most_ebo: float, excess: float) -> None:
    for k in range(len(SLOPES)):
        intercepts[k] = max(intercepts[k], excess - SLOPES[k] * (least_ebo if SLOPES[k] > 0.0 else most_ebo))


@inner
def _admit_range(net: Network, p: int, low: float, high: float, curves: Floats, intercepts: Floats) -> None:
    """Raise the intercepts to hold the backorders of any pipeline with a mean from `low` to `high`, at any stock."""
    point, (slope, intercept) = net.points[p], lowest_ceiling(net, p, (low + high) / 2)
    spread = max(slope + intercept / (low if intercept > 0.0 else high), 0.0) if low > 0.0 else math.inf
    spread = min(spread * (1 + SUM_ERROR) + SUM_ERROR, point.most_spread)
    levels = _LEVELS if low + point.batch < _LEVELS else 2  # of no use unless they reach past the mean
    count = fill_curve(high, spread, point.batch, 2, levels, _SMALL_EBO, curves[0], curves[1])
    known = fill_curve(low, 0.0, point.batch, count, count, 0.0, curves[2], curves[3])
    error = 8 * CURVE_ERROR * (count + 8 * high + 4) ** 2 * (count + high + spread + 1)  # the curves are floors
    for stock in range(1 if point.batch == 1 else 0, count):
        least_ebo = curves[2, stock] if stock < known else 0.0
        _admit(intercepts, least_ebo, curves[0, stock] + error, curves[1, stock] + error)
    rest = curves[0, count - 1] + error  # of all higher stock, whose excess is in proportion at most
    _admit(intercepts, rest, rest, rest * most_backorder_spread(high, spread, point.batch))


@kernel
def _fill_ceilings(net: Network, points: Integers, stop: np.ndarray) -> None:
    passed, most_ebo = np.zeros((len(net.points), len(SLOPES))), np.zeros(len(net.points))
    curves, is_awaited = np.empty((4, _LEVELS)), np.zeros(len(net.points), np.bool_)
    for w in range(len(net.waits)):
        is_awaited[net.waits[w].point] = True
    for p in points:
        if stop[0]:
            return
        point, own, waited = net.points[p], _intercepts(net, p), 0.0
        if point.most_spread == math.inf:  # and so it is for all that wait on it
            continue
        for k in range(len(SLOPES)):
            own[k] = 0.0
        for w in range(point.wait_start, point.wait_end):
            source, share = net.waits[w].point, net.waits[w].share
            waited += share * most_ebo[source]
            for k in range(len(SLOPES)):
                slope = (SLOPES[k] - net.waits[w].bunching / share) / share
                own[k] += share * share * _intercept_at(passed[source], slope, most_ebo[source]) * (1 + SUM_ERROR)
        most_ebo[p] = (point.own_mean + waited + (point.batch - 1) / 2) * (1 + SUM_ERROR)
        if not is_awaited[p]:
            continue
        for k in range(len(SLOPES) if point.batch == 1 else 0):  # with no stock, the backorders are the pipeline
            passed[p, k] = max(point.own_excess + own[k] - SLOPES[k] * point.own_mean, 0.0)
        ranges = _RANGES if waited > 0.0 else 1
        for part in range(ranges):
            low, high = point.own_mean + waited * part / ranges, point.own_mean + waited * (part + 1) / ranges
            _admit_range(net, p, low, high, curves, passed[p])
