"""Nearly the cheapest plan for a fill rate at independent stock points, in a time that does not grow with their stock.

`optimize` is exact, but the backtest needs a dozen plans within a second or two.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # which loads scipy.special only when it is used

from optispares.model.points import Floats

# The stock levels that are tried, in standard deviations from the mean number of units ahead of a given one.
_LEVELS = np.array([-0.9, -0.4, 0, 0.35, 0.7, 1.1, 1.5, 2, 2.6, 3.3, 4.2, 5.4, 7, 9])
_LEAST_EXCESS = 1e-3  # of V over 1, at which the negative binomial stands for the Poisson law
_LOG_MULTIPLIERS, _HALVINGS = (-80.0, 20.0), 24


@dataclass(frozen=True, eq=False)
class Allocation:
    """A mixture of the two plans on either side of the target, so that it promises just that."""

    stocks: tuple[Floats, Floats]
    shares: tuple[float, float]
    promised: float
    cost: float


def allocate(demand: Floats, pipeline: Floats, ratio: Floats, unit_cost: Floats, target: float) -> Allocation:
    """Each point takes the level that maximizes the demand met less a multiple of its cost, found by bisection."""
    excess, count = ratio - 1, np.arange(1, len(_LEVELS) + 1)
    mean, deviation = pipeline + excess / 2, np.sqrt(pipeline * ratio + excess / 2 + 5 / 12 * excess**2)
    levels = np.round(mean[:, None] + deviation[:, None] * _LEVELS)
    levels = np.maximum.accumulate(np.maximum(levels - count, 0), axis=1) + count  # all different, and above 0
    met = fill_rate(pipeline[:, None], ratio[:, None], levels) * (demand / demand.sum())[:, None]
    levels, met = (np.pad(each, ((0, 0), (1, 0))) for each in (levels, met))
    costs = levels * (unit_cost / (unit_cost.mean() or 1) + 1e-12)[:, None]

    def plan(log_multiplier: float) -> tuple[Floats, float]:
        best = np.arange(len(levels)), (met - np.exp(log_multiplier) * costs).argmax(axis=1)
        return levels[best], float(met[best].sum())

    low, high = _LOG_MULTIPLIERS
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if plan(middle)[1] >= target else (low, middle)
    (more, above), (less, below) = plan(low), plan(high)
    share = min((target - below) / (above - below), 1.0) if above > below else 1.0
    cost = float(unit_cost @ (share * more + (1 - share) * less))
    return Allocation((more, less), (share, 1 - share), min(above, target), cost)


def fill_rate(pipeline: Floats, ratio: Floats, stock: Floats) -> Floats:
    """E min(D, (stock - X)+) / E D for logarithmic bunches D, to about three decimals.

    A further bunch adds to the backorders just the units that it misses. So the share missed is the slope of the
    expected backorders in the pipeline's mean, at a constant variance-to-mean ratio.
    """
    step = 0.03 * np.sqrt(ratio * (pipeline + ratio / 1000))
    low, high = np.maximum(pipeline - step, 1e-12), pipeline + step
    excess = np.maximum(ratio - 1, _LEAST_EXCESS)
    return 1 - np.clip((_backorders(high, excess, stock) - _backorders(low, excess, stock)) / (high - low), 0, 1)


def _backorders(mean: Floats, excess: Floats, stock: Floats) -> Floats:
    special, shape, odds = scipy.special, mean / excess, excess / (1 + excess)
    ways = special.gammaln(shape + stock) - special.gammaln(shape) - special.gammaln(stock + 1)
    chance = np.exp(ways - shape * np.log1p(excess) + stock * np.log(odds))
    return np.asarray((mean - stock) * special.betainc(stock + 1, shape, odds) + (mean + excess * stock) * chance)
