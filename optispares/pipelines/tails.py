"""Tails P(X >= k) of a pipeline, and the two measures that need them: missed demands and k-of-n down time.

Both measures are sums of tails with weights of 0 or more. A table of tails has 1 at k = 0, and is 0 beyond its length.
A table that is cut short, of tails or of places, therefore gives a floor.
"""

import math

from optispares.model.points import Floats
from optispares.pipelines.compiled import inner
from optispares.pipelines.inversion import inverted
from optispares.pipelines.moments import chance, log_chance_of_none

NEGLIGIBLE_TAIL = 1e-20  # fill rates and k-of-n down time leave out the tails below this


@inner
def sum_from_the_back(out: Floats, length: int) -> None:
    """Turn probabilities into tails; in this order, a far tail keeps its relative accuracy."""
    for k in range(length - 2, 0, -1):
        out[k] = min(out[k] + out[k + 1], 1.0)
    out[0] = 1.0


@inner
def fill_tails(out: Floats, mean: float, spread: float) -> int:
    """The tails of a negative binomial, up to where they are negligible. Returns their number."""
    a, b, length = mean / (1 + spread), spread / (1 + spread), 1
    p = math.exp(log_chance_of_none(mean, spread))
    while mean > 0.0 and length < len(out) and (p > NEGLIGIBLE_TAIL or length <= mean + 1):
        p = p * ((a + b * (length - 1)) / length) if p > 1e-280 else chance(mean, spread, length)
        out[length], length = p, length + 1
    sum_from_the_back(out, length)
    return length


@inner
def add_batch(tails: Floats, length: int, batch: int) -> int:
    """From the tails of X to those of X + U, with U uniform on 0 to batch - 1. Returns the new length."""
    window = above = mixed = 0.0
    for k in range(length + batch - 2, 0 if batch > 1 else length, -1):  # on entry, `above` is X's tail at k + 1
        window += tails[max(k - batch + 1, 0)] - above
        above, mixed = tails[k] if k < length else 0.0, min(max(window / batch, mixed), 1.0)
        tails[k] = mixed
    return length + batch - 1


@inner
def fill_places(out: Floats, variance_to_mean: float) -> None:
    """The tails of J, the number of units ahead of a given one in its bunch D: P(J = j) = P(D > j) / E D."""
    log_ratio, larger, behind = math.log1p(-1 / variance_to_mean), 0.0, 0.0
    if len(out) * log_ratio > math.log(NEGLIGIBLE_TAIL):  # the table ends before the tails do
        is_below = len(out) < variance_to_mean / 2
        at_end, beyond, _, _ = inverted(0.0, 0.0, variance_to_mean - 1, 1, len(out) + 1, is_below)
        larger, behind = variance_to_mean * at_end, variance_to_mean * (at_end + beyond + is_below)
    for j in range(len(out) - 1, -1, -1):
        larger += math.exp(j * log_ratio) / (j + 1)
        behind += larger
        out[j] = behind
    for j in range(len(out)):
        out[j] /= behind


@inner
def miss_chance(tails: Floats, places: Floats, stock: int) -> float:
    """P(X + J >= stock): the share of demanded units that find the shelf empty. `places` is empty where J is 0."""
    if len(places) == 0:
        return tails[stock] if stock < len(tails) else 0.0
    total = places[stock] if stock < len(places) else 0.0
    for j in range(min(stock, len(places) - 1) - 1, max(stock - len(tails), -1), -1):
        total += (places[j] - places[j + 1]) * tails[stock - j]
    return total


@inner
def _log_choose(n: float, k: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


@inner
def fill_steps(out: Floats, work: Floats, count: float, fitted: float, required: float, share: float) -> None:
    """out[b]: what the backorder after b others adds to the chance that a given system has too few units.

    Holes take the group's slots in a random order. The one after n others is fatal if it falls on the system, and just
    fitted - required of the n did. Each backorder is the group's with probability `share`.
    """
    slots, spare = count * fitted, fitted - required
    top = int(min(len(out), slots - required + 1))
    for n in range(top):
        work[n] = 0.0
        if n >= spare:
            ways = _log_choose(float(n), spare) + _log_choose(slots - n - 1, required - 1)
            work[n] = math.exp(ways - _log_choose(slots, fitted))
    for b in range(len(out)):  # on entry, work[n] is the mean of those chances after n holes and b more backorders
        out[b] = share * work[0]
        for n in range(min(top, len(out) - b - 1)):
            work[n] = (1 - share) * work[n] + share * (work[n + 1] if n + 1 < top else 0.0)


@inner
def down_chance(tails: Floats, steps: Floats, stock: int) -> float:
    """The sum over b of steps[b] P(B > b), where B = max(X - stock, 0)."""
    total = 0.0
    for b in range(min(len(steps), len(tails) - stock - 1) - 1, -1, -1):
        total += steps[b] * tails[stock + b + 1]
    return total
