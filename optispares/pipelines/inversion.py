"""The tail of a wide pipeline from its generating function, with work that does not grow with the pipeline.

Let Y be the sum of a negative binomial X, the place J of a unit in its bunch, and a batch's uniform count. With
v = z - 1, their generating functions are (1 - θ v)^(-m / θ), -log(1 - β v) / (β v) for bunches with V = 1 + β, and
(z^Q - 1) / (Q v). With H for their product, Cauchy's formula gives

    E C((Y - s)+, k) = 1 / (2 π i) ∫ H(z) z^(-s) v^(-k - 1) dv,      where k = 0 stands for P(Y >= s),

on a path that crosses the real axis upward between v = 0 and the nearest branch point. If it crosses below 0, the
integral lacks the pole's residue, which is the same moment of Y - s without the cut at 0.

The path crosses near the saddle point, so that terms do not cancel, and leans to the right as a hyperbola, so that they
fall off. The trapezoid rule then converges geometrically (Trefethen and Weideman, SIAM Review 56, 2014).
"""

import math

from optispares.pipelines.compiled import inner

# The lean is half of the 45 degrees at which a Gaussian ceases to fall. That leaves a strip of 0.39 on either side, and
# so an error of about exp(-2 π 0.39 / _STEP).
_LEAN, _STEP, _SCALE = 0.414, 0.062, 2.0
_MOST_NODES = 1000
_NEGLIGIBLE_TERM = 1e-17
# Logarithms of Chernoff's bound, below which a tail is 0: to the last digit beside 1, and in floating point.
_NOTHING_BELOW, _NOTHING_ABOVE = -70.0, -730.0


@inner
def _log1p(v: complex) -> complex:
    x, y = v.real, v.imag
    size = math.log1p(x * (2 + x) + y * y) if x > -0.5 else math.log((1 + x) * (1 + x) + y * y)
    return complex(size / 2, math.atan2(y, 1 + x))


@inner
def _exp(w: complex) -> complex:
    size = math.exp(w.real)
    return complex(size * math.cos(w.imag), size * math.sin(w.imag))


@inner
def _expm1(w: complex) -> complex:
    grown, sine, cosine = math.expm1(w.real), math.sin(w.imag / 2), math.cos(w.imag / 2)
    return complex(grown - 2 * (1 + grown) * sine * sine, 2 * (1 + grown) * sine * cosine)


@inner
def _log_generating(mean: float, spread: float, v: complex) -> complex:
    return _log1p(-spread * v) * (-mean / spread) if spread > 1e-100 else mean * v


@inner
def _crossing(mean: float, spread: float, widest: float, level: int, is_below: bool) -> tuple[float, float]:
    """Where the path crosses the real axis, and the width of the integrand there.

    This minimizes the convex log(H z^-s), with barriers at the pole and at the branch point 1 / `widest`.
    """
    low, high = (-1.0, 0.0) if is_below else (0.0, 1 / max(widest, mean / (level + 3)))
    v = width = 0.0
    for _ in range(200):
        v = (low + high) / 2
        own, branch = 1 / (1 - spread * v), widest / (1 - widest * v)
        width = 1 / math.sqrt(mean * spread * own * own + level / (1 + v) ** 2 + 2 / (v * v) + branch * branch)
        if high - low < 0.5 * width:
            break
        if mean * own - level / (1 + v) - 2 / v + branch > 0.0:
            high = v
        else:
            low = v
    return v, width


@inner
def inverted(
    mean: float, spread: float, bunch: float, batch: int, level: int, is_below: bool
) -> tuple[float, float, float, float]:
    """The integrals for k = -1, 0, 1 and 2, where the first is P(Y = level - 1). `bunch` is β, and 0 for no J.

    With `is_below`, which is for a level below the mean, the last three lack their residues. The level must be some
    hundreds, or the spread some tens, and a batch must be small beside the pipeline's width.
    """
    crossing, width = _crossing(mean, spread, max(spread, bunch), level, is_below)
    own = _log_generating(mean, spread, complex(crossing)).real
    peak = own - level * math.log1p(crossing)
    if peak < (_NOTHING_BELOW if is_below else _NOTHING_ABOVE):
        return 0.0, 0.0, 0.0, 0.0
    # A pipeline that is nearly always empty has H near 1, and 1 adds nothing to a tail but rounding errors.
    is_rare = not is_below and own < 1.0 and bunch == 0.0 and batch == 1
    chance = tail = first = second = largest = 0.0
    for node in range(_MOST_NODES):
        rise = math.exp(node * _STEP)
        sinh, cosh = (rise - 1 / rise) / 2, (rise + 1 / rise) / 2
        v = crossing + _SCALE * width * complex(_LEAN * (cosh - 1), sinh)
        log_z, log_h, over_v = _log1p(v), _log_generating(mean, spread, v), v.conjugate() * (1 / _squared(v))
        term = _expm1(log_h) * _exp(-level * log_z - peak) if is_rare else _exp(log_h - level * log_z - peak)
        if bunch > 0.0:
            term *= _log1p(-bunch * v) * over_v * (-1 / bunch)
        if batch > 1:
            term *= _expm1(batch * log_z) * over_v * (1 / batch)
        term *= complex(_LEAN * sinh, cosh) * (1.0 if node else 0.5)
        chance += term.imag
        tail += (term * over_v).imag
        first += (term * over_v * over_v).imag
        second += (term * over_v * over_v * over_v).imag
        largest = max(largest, _squared(term))
        if _squared(term) <= _NEGLIGIBLE_TERM**2 * largest:
            break
    unit = math.exp(peak) * _SCALE * width * _STEP / math.pi
    return unit * chance, unit * tail, unit * first, unit * second


@inner
def _squared(w: complex) -> float:
    return w.real * w.real + w.imag * w.imag
