"""The test of an estimate on its history's own last part, and the widening that makes it keep its promise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from optispares.model.points import Floats
from optispares.studies.estimation import statistics
from optispares.studies.estimation.allocation import Allocation, allocate
from optispares.studies.estimation.laws import Observed, lead_periods, plain_laws, pooled_laws
from optispares.studies.estimation.replay import Requests
from optispares.tables import limits
from optispares.tables.schema.backtests import BACKTEST_TARGET

LEAST_PERIODS = 4
_HELD_BACK = 1 / 3
_WIDENINGS = (1.0, 2.0, 4.0, 8.0, 16.0)
_HALVINGS = 4
_MARGIN = 0.005  # by which the test is to beat its promise, since the next periods will differ by chance
_WORTH_WIDENING = 0.005  # of fill rate, where no widening keeps the promise
_MOST_SERIES = 20_000  # of more, a sample is planned for


@dataclass(frozen=True, eq=False)
class Trial:
    promised: float
    replayed: float
    missed: Floats  # by series, as a share of all the demand


@dataclass(frozen=True, eq=False)
class Outcome:
    origin: int  # the first period that was held back
    widening: float
    widened: Trial
    unwidened: Trial
    plain: Trial


def backtest(observed: Observed, pipeline: Floats) -> Outcome | None:
    """None if the history is too short, or if one of its two parts has no demand to go by."""
    length = len(observed.covered)
    origin = length - round(length * _HELD_BACK)
    known = observed.during(slice(origin))
    was_listed = known.exposure.any(axis=1, keepdims=True)  # no plan is made for a series that had no record yet
    counts, later = np.nan_to_num(observed.counts) * was_listed, observed.exposure[:, origin:] * was_listed
    asked, exposure = counts[:, origin:].sum(axis=1), later.sum(axis=1)
    if length < LEAST_PERIODS or not counts[exposure > 0, :origin].any() or not asked.any():
        return None
    pooled, plain, lead = pooled_laws(known), plain_laws(known), lead_periods(pipeline, observed)
    use = statistics.ratio(exposure, (later > 0) @ observed.covered[origin:])
    spread = statistics.dispersion(observed.steady_counts, observed.item, len(pipeline))[observed.item]
    requests = Requests.since(origin, counts, lead, np.nan_to_num(spread, nan=1))
    weight = _sample(counts.sum(axis=1))

    def trial(rate: Floats, ratios: Floats) -> Trial:
        plan = _plan(observed, rate * exposure, rate * use * observed.period_years * lead, ratios, weight)
        met = sum(share * requests.met(stock) for share, stock in zip(plan.shares, plan.stocks, strict=True))
        replayed = weight @ met / (weight @ asked)
        return Trial(plan.promised, float(replayed), (asked - met) / asked.sum())

    ratios = pooled.ratios(pipeline)
    tried = cache(lambda widening: trial(pooled.rate, widened(ratios, widening)))
    widening, plain_ratios = _least_widening(tried), widened(plain.ratios(np.nan_to_num(pipeline)), 1)
    return Outcome(origin, widening, tried(widening), tried(1.0), trial(plain.rate, plain_ratios))


def widened(ratios: Floats, widening: float) -> Floats:
    return np.minimum(ratios * widening, limits.VARIANCE_TO_MEAN)


def plan_cost(observed: Observed, rate: Floats, ratios: Floats, pipeline: Floats) -> float:
    """Of all the stock for the target, with these rates by series, and V and the pipeline's years by item."""
    mean = rate * observed.period_years * lead_periods(pipeline, observed)
    return _plan(observed, rate, mean, ratios, _sample(rate)).cost if rate.any() else 0.0


def _least_widening(tried: Callable[[float], Trial]) -> float:
    """With a margin for chance if that can be had; failing the promise itself, as far as widening is of use."""
    for margin in (_MARGIN, 0):

        def is_kept(widening: float, margin: float = margin) -> bool:
            trial = tried(widening)
            return trial.replayed >= trial.promised + margin

        if (high := next(filter(is_kept, _WIDENINGS), None)) is not None:
            low = high / 2
            for _ in range(_HALVINGS if high > 1 else 0):
                middle = round((low * high) ** 0.5, 2)
                low, high = (low, middle) if is_kept(middle) else (middle, high)
            return high
    best = max(tried(widening).replayed for widening in _WIDENINGS)
    return next(widening for widening in _WIDENINGS if tried(widening).replayed >= best - _WORTH_WIDENING)


def _plan(observed: Observed, demand: Floats, mean: Floats, ratios: Floats, weight: Floats) -> Allocation:
    """Each series is a stock point by itself. A price that is not given is the median of the rest, or 1."""
    cost, kept = observed.unit_cost[observed.item], (weight > 0) & (demand > 0)
    given = cost[~np.isnan(cost)]
    cost = np.nan_to_num(cost, nan=np.median(given) if len(given) else 1)
    plan = allocate(
        (demand * weight)[kept], mean[kept], ratios[observed.item][kept], (cost * weight)[kept], BACKTEST_TARGET
    )
    more, less = stocks = np.zeros((2, len(kept)))
    stocks[:, kept] = plan.stocks
    return Allocation((more, less), plan.shares, plan.promised, plan.cost)


def _sample(demand: Floats) -> Floats:
    """By series, how many it stands for: 0 if it is left out. The busier one is, the likelier it is to be drawn."""
    chance = np.minimum(_MOST_SERIES / 2 * (1 / len(demand) + demand / demand.sum()), 1)
    if len(demand) <= _MOST_SERIES:
        return np.ones(len(demand))
    return (np.random.default_rng(0).random(len(demand)) < chance) / chance
