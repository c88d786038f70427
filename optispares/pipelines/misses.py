"""The share of demanded units that find the shelf empty, for a pipeline too wide for a table of its tails.

A unit misses where Y = X + U + J >= stock, with X the pipeline, U a batch's count and J the unit's place in its bunch.
`bunch` is V - 1, and `places` holds the tails of J up to `SUMMED_LEVELS`, or to their end. The result is right to
about 1e-13 of all demand, so a far smaller one has few true digits.
"""

import math

from optispares.model.points import Floats
from optispares.pipelines.compiled import inner
from optispares.pipelines.inversion import inverted
from optispares.pipelines.moments import backorders, batch_backorders, log_chance_of_none

SUMMED_LEVELS = 1024  # up to this stock, a sum over the pipeline is quicker than inversion
_SMALL_BATCH = 1 / 16  # of the pipeline's width: below this, a difference of two levels would lose digits


@inner
def _summed(mean: float, spread: float, bunch: float, places: Floats, level: int) -> tuple[float, float, float]:
    """P(X + J >= level), E(X + J - level)+ and E(level - X - J)+, from the pipeline's counts below the level."""
    a, b, p = mean / (1 + spread), spread / (1 + spread), math.exp(log_chance_of_none(mean, spread))
    ebo, _, tail = backorders(mean, spread, level - 1)
    over, under, left = max(ebo - tail, 0.0) + tail * bunch / 2, 0.0, 0.0
    if level < len(places):  # J is geometric with a mean that is uniform on 0 to V - 1; integrate by parts
        left = max(math.exp(-level * math.log1p(1 / bunch)) * (1 + bunch) - (level + 1) * places[level], 0.0) / 2
    for count in range(level):  # on entry: p = P(X = count), left = E(J - room)+
        room = level - count
        behind = places[room] if room < len(places) else 0.0
        tail, over, under = tail + p * behind, over + p * left, under + p * (room - bunch / 2 + left)
        p, left = p * ((a + b * count) / (count + 1)), left + behind
    return tail, over, under


@inner
def _at_level(mean: float, spread: float, bunch: float, places: Floats, level: int) -> tuple[float, float]:
    """P(X + J >= level), and the lesser of E(X + J - level)+ and E(level - X - J)+."""
    is_below = level < mean + bunch / 2
    if level <= 0:
        return 1.0, 0.0
    if level <= SUMMED_LEVELS and log_chance_of_none(mean, spread) > -600.0:
        tail, over, under = _summed(mean, spread, bunch, places, level)
        return tail, under if is_below else over
    _, tail, first, _ = inverted(mean, spread, bunch, 1, level, is_below)
    return tail + is_below, first


@inner
def wide_miss_chance(mean: float, spread: float, bunch: float, places: Floats, batch: int, stock: int) -> float:
    """P(Y >= stock). It is concave in the stock up to some level and convex from there on, by this lemma:

    6. Y is unimodal.

       With a shape m / θ of 1 or more, X is log-concave, and J falls, so their sum is unimodal (Keilson and Gerber,
       1971). With a lower shape r, the steps P(X + J = k) - P(X + J = k - 1) have the generating function
       (1 - θ v)^-r log(1 - β v) / β, where v = z - 1 and β = V - 1. So they are the integral of z^-k against its jump
       across the branch cut. That jump is negative where only one factor is cut, and beyond has the sign of
       sin(π r) log|1 - β v| - π cos(π r), which rises with z. It changes sign once, and so the steps do at most once,
       since the kernel z^-k is totally positive. Lastly U is log-concave too. A Poisson or empty X is log-concave,
       and with no bunches, X is unimodal by itself.
    """
    if stock <= 0:
        return 1.0
    if bunch == 0.0:
        return batch_backorders(mean, spread, stock - 1, batch)[2]
    middle, width = mean + bunch / 2, math.sqrt(mean * (1 + spread)) + bunch
    if batch == 1:
        miss = _at_level(mean, spread, bunch, places, stock)[0]
    elif batch < _SMALL_BATCH * min(width, stock) and stock > SUMMED_LEVELS:
        miss = inverted(mean, spread, bunch, batch, stock, stock < middle)[1] + (stock < middle)
    else:  # the tails of the batch's levels add up to the fall in E(X + J - level)+
        start, end = (
            _at_level(mean, spread, bunch, places, stock - batch),
            _at_level(mean, spread, bunch, places, stock),
        )
        miss = (start[1] - end[1] + min(max(middle - (stock - batch), 0.0), batch)) / batch
    return min(max(miss, 0.0), 1.0)
