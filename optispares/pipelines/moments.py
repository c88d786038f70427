"""Backorders of a pipeline that is known by its mean and variance.

The law is negative binomial with variance mean * (1 + spread), and Poisson where `spread` is 0. Both obey
p(k + 1) = p(k) (a + b k) / (k + 1), with a = mean / (1 + spread) and b = spread / (1 + spread). The *excess* of a count
is its variance less its mean.

A tail is summed until what is left is provably below rounding, and never by subtraction where that would lose it. A
wide pipeline's would take thousands of terms, and comes from `inversion` instead.
"""

import math

from optispares.pipelines.compiled import inlined, inner
from optispares.pipelines.inversion import inverted

_SHORT = 32  # up to this stock, summing from 0 is quicker than logarithms
_NO_UNDERFLOW = 600.0
_NEGLIGIBLE = 1e-17
_WIDE_SPREAD, _WIDE_VARIANCE = 40.0, 200.0**2
_FEW_STEPS, _MOST_STEPS = 64, 1024  # from no stock; beyond the second, inversion is quicker
_SHORT_BATCH = 256
_LARGE = 200  # from here on, Stirling's series is exact to rounding


@inner
def log_chance_of_none(mean: float, spread: float) -> float:
    return -mean * (math.log1p(spread) / spread) if spread > 1e-300 else -mean


@inner
def _stirling_error(n: float) -> float:
    if n < _LARGE:
        return math.lgamma(n + 1) - (n + 0.5) * math.log(n) + n - math.log(2 * math.pi) / 2
    return (1 / 12 - (1 / 360 - 1 / (1260 * n * n)) / (n * n)) / n


@inner
def _deviance(count: float, expected: float, difference: float) -> float:
    """count * log(count / expected) + expected - count. `difference` is expected - count, without its rounding."""
    ratio = difference / count
    return count * (ratio - (math.log1p(ratio) if ratio > -0.5 else math.log(expected / count)))


@inner
def _chance_of_many(mean: float, spread: float, count: int) -> float:
    """Loader's saddle-point form, since the logarithms of large factorials would cancel."""
    expected, surplus = (mean + spread * count) / (1 + spread), (count - mean) / (1 + spread)
    exponent = -_stirling_error(float(count)) - _deviance(float(count), expected, -surplus)
    if spread > 1e-100 * mean:
        shape = mean / spread
        exponent += _stirling_error(shape + count) - _stirling_error(shape) - math.log1p(count / shape) / 2
        exponent -= _deviance(shape, (shape + count) / (1 + spread), surplus)
    return math.exp(exponent) / math.sqrt(2 * math.pi * count)


@inner
def chance(mean: float, spread: float, count: int) -> float:
    """P(X = count), by logarithms, for a mean above 0."""
    if count >= _LARGE:
        return _chance_of_many(mean, spread, count)
    rising = 0.0  # log of the product of 1 + k / shape over k < count
    if spread > 1e-18 * mean:
        shape = mean / spread
        top = shape + count
        if shape < _LARGE:
            rising = math.lgamma(top) - math.lgamma(shape) - count * math.log(shape)
        else:  # Stirling's series, since the two log-gammas would cancel
            rising = (top - 0.5) * math.log1p(count / shape) - count
            rising += (1 / top - 1 / shape) / 12 - (1 / (top * top * top) - 1 / (shape * shape * shape)) / 360
    power = count * math.log(mean / (1 + spread)) - math.lgamma(count + 1.0)
    return math.exp(log_chance_of_none(mean, spread) + power + rising)


@inner
def _sum_above(mean: float, spread: float, stock: int, p: float) -> tuple[float, float, float]:
    """Sums the tail itself, from p = P(X = stock), so that a far tail keeps its relative accuracy."""
    a, b = mean / (1 + spread), spread / (1 + spread)
    short = ebo = pairs = 0.0
    beyond = 0.0
    while p > 1e-306:  # a denormal times the ratio can round back to itself
        ratio = (a + b * (stock + beyond)) / (stock + beyond + 1)
        p *= ratio
        beyond += 1.0
        short += p
        ebo += beyond * p
        pairs += beyond * (beyond - 1) * p
        # Later ratios stay below max(ratio, b), which bounds what is left by a geometric series.
        room = 1 - max(ratio, b)
        if room > 0.0 and 2 * p * (beyond * room + 1) ** 2 <= _NEGLIGIBLE * pairs * room * room * room:
            break
    return ebo, max(pairs - ebo * ebo, 0.0), short


@inner
def _from_shelf(
    mean: float, spread: float, stock: int, covered: float, shelf: float, shelf_squared: float
) -> tuple[float, float, float]:
    """From P(X <= stock) and the first two moments of max(stock - X, 0)."""
    excess = mean * spread + stock - shelf_squared - shelf * (2 * (mean - stock) + shelf + 1)
    return mean - stock + shelf, max(excess, 0.0), max(1 - covered, 0.0)


@inner
def _wide_backorders(mean: float, spread: float, stock: int) -> tuple[float, float, float]:
    if spread > _WIDE_SPREAD and mean < 10 * spread and stock <= min(max(spread, _FEW_STEPS), _MOST_STEPS):
        # A stock that is small beside a bunch leaves much of the EBO, so that subtraction is safe.
        a, b, exponent = mean / (1 + spread), spread / (1 + spread), log_chance_of_none(mean, spread)
        p, short, ebo, pairs = math.exp(exponent), -math.expm1(exponent), mean, mean * (mean + spread)
        for count in range(stock):  # on entry, all four are those at the stock `count`
            p *= (a + b * count) / (count + 1)
            ebo -= short
            pairs, short = pairs - 2 * ebo, short - p
        return ebo, max(pairs - ebo * ebo, 0.0), short
    _, tail, first, second = inverted(mean, spread, 0.0, 1, stock + 1, stock < mean)
    first, second = first + tail, second + first  # about the stock, from those about the level above it
    if stock < mean:
        return _from_shelf(mean, spread, stock, -tail, first, -2 * second - first)
    return first, max(2 * second - first * first, 0.0), tail


@inner
def backorders(mean: float, spread: float, stock: int) -> tuple[float, float, float]:
    """EBO, the backorders' excess (VBO - EBO), and P(X > stock)."""
    if mean <= 0.0:
        return 0.0, 0.0, 0.0
    if stock == 0:
        return mean, mean * spread, -math.expm1(log_chance_of_none(mean, spread))
    if spread > _WIDE_SPREAD or mean * (1 + spread) > _WIDE_VARIANCE:
        return _wide_backorders(mean, spread, stock)
    a, b = mean / (1 + spread), spread / (1 + spread)
    covered = shelf = shelf_squared = 0.0
    if stock <= _SHORT and mean < _NO_UNDERFLOW:
        p = math.exp(log_chance_of_none(mean, spread))
        for count in range(stock):
            covered += p
            shelf += (stock - count) * p
            shelf_squared += (stock - count) * (stock - count) * p
            p *= (a + b * count) / (count + 1)
        covered += p
        if mean - stock + shelf < 1e-4 * stock:
            return _sum_above(mean, spread, stock, p)
    elif stock >= mean:
        return _sum_above(mean, spread, stock, chance(mean, spread, stock))
    else:
        covered = p = chance(mean, spread, stock)
        for count in range(stock - 1, -1, -1):
            ratio = (count + 1) / (a + b * count)
            p *= ratio
            covered += p
            shelf += (stock - count) * p
            shelf_squared += float(stock - count) * (stock - count) * p
            if ratio < 1.0 and a > b and p * stock * stock * stock <= _NEGLIGIBLE * covered:
                break
    return _from_shelf(mean, spread, stock, covered, shelf, shelf_squared)


@inner
def _sums_from(mean: float, spread: float, level: int) -> tuple[float, float, float, float]:
    """P(X > level); and over all stock from `level` up, the sums of that chance, of EBO and of E B (B - 1).

    Those are E C(B, 1), E C(B + 1, 2) and 2 E C(B + 1, 3). Stein's identity gives a third moment from the first two.
    """
    ebo, excess, short = backorders(mean, spread, level) if level > 0 else (mean - level, mean * spread + level, 1.0)
    second = (excess + ebo * ebo) / 2
    third = max((mean - level + 2 * (spread - 1)) * second + (mean + spread * (level + 1)) * ebo, 0.0) / 3
    return short, ebo, second + ebo, 2 * (third + second)


@inner
def _mixed_by_differences(mean: float, spread: float, stock: int, batch: int) -> tuple[float, float, float]:
    start, end = _sums_from(mean, spread, stock - batch + 1), _sums_from(mean, spread, stock + 1)
    if end[0] >= 1.0:  # the shelf is always empty, and the sums may be far larger than their differences
        return mean + (batch - 1) / 2 - stock, mean * spread + (batch - 1) * (batch - 5) / 12 + stock, 1.0
    ebo = max(start[2] - end[2], 0.0) / batch
    return ebo, (start[3] - end[3]) / batch - ebo * ebo, min(max(start[1] - end[1], 0.0) / batch, 1.0)


@inner
def _mixed_backorders(mean: float, spread: float, stock: int, batch: int) -> tuple[float, float, float]:
    spread = spread if mean > 0.0 else 0.0
    if batch > _SHORT_BATCH + math.sqrt(mean * (1 + spread)) / 16:  # a shorter run would lose digits in them
        return _mixed_by_differences(mean, spread, stock, batch)
    ebo, excess, short = backorders(mean, spread, stock)
    a, b, pairs = mean / (1 + spread), spread / (1 + spread), excess + ebo * ebo
    p = ebos = all_pairs = shorts = 0.0
    reach = mean + 40 * math.sqrt(mean * (1 + spread)) + 700 * (1 + 2 * spread) if mean > 0.0 else 0.0
    top = min(stock, int(reach))  # all that lies beyond underflows
    for level in range(top, stock - batch, -1):  # on entry, ebo, pairs and short are the pipeline's at this stock
        ebos, all_pairs, shorts = ebos + ebo, all_pairs + pairs, shorts + short
        if level > 0 and mean > 0.0:
            p = p * (level + 1) / (a + b * level) if p > 1e-280 else chance(mean, spread, level)
        short = short + p if level > 0 else 1.0
        pairs, ebo = pairs + 2 * ebo, ebo + short
    return ebos / batch, all_pairs / batch - (ebos / batch) ** 2, shorts / batch


@inlined
def batch_backorders(mean: float, spread: float, stock: int, batch: int) -> tuple[float, float, float]:
    """As `backorders`, for the pipeline plus a count that is uniform on 0 to batch - 1. The excess may be negative."""
    return backorders(mean, spread, stock) if batch == 1 else _mixed_backorders(mean, spread, stock, batch)
