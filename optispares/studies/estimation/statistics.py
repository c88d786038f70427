"""Rates, spread and trend from counts by period. A row is one series of removals, and NaN a period with no record."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from optispares.model.points import Floats, Integers

TREND_SCORE = 2.576  # which a normal score passes, up or down, one time in a hundred
TREND_SIZE = 0.2  # the least distance of the fitted line's end from the mean, as a share of the mean


def net_of_returns(counts: Floats) -> Floats:
    """A return cancels the latest removals before it, or failing those the next ones. No count is left below 0.

    Set against its own period alone, a wrong issue and its return would count as two large swings in demand.
    """
    net = np.nan_to_num(counts)
    rows = np.flatnonzero((net < 0).any(axis=1))
    owed, periods = np.zeros(len(rows)), range(net.shape[1])
    for period in (*reversed(periods), *periods):
        left = net[rows, period] - owed
        net[rows, period], owed = np.maximum(left, 0), np.maximum(-left, 0)
    return np.where(np.isnan(counts), np.nan, net)


def gamma_posterior(removals: Floats, years: Floats, predicted: Floats, weight: float) -> tuple[Floats, Floats]:
    """The mean rate, and the years of evidence behind it, which are the posterior's rate parameter.

    The prior has shape `weight` and mean `predicted`: as if `weight` removals had been seen in the time that the
    prediction gives them. A prediction of NaN or 0 is none, since no history could move a prior at 0.
    """
    has_prior = predicted > 0
    evidence = years + ratio(np.full(len(years), weight), np.where(has_prior, predicted, 0))
    rate = ratio(removals + weight * has_prior, evidence)
    return np.where(years > 0, rate, np.nan_to_num(predicted)), evidence


def dispersion(counts: Floats, item: Integers, items: int) -> Floats:
    """By item, the variance of a period's removals over their mean, and at least 1; NaN where nothing shows it.

    An item's series are weighted by their removals, since a site with few of them says little about bunches. And
    with few bunches a sample's index D runs low. Given n removals in bunches of logarithmic size, the mean of D - 1
    is about (V - 1) / (1 + (V - 1) / n), so (D - 1)^2 / n is added.
    """
    periods, mean, variance = _moments(counts)
    weight = np.where(periods > 1, periods * mean, 0)
    total = _summed(weight, item, items)
    each = ratio(variance, mean)
    each += ratio(np.maximum(each - 1, 0) ** 2, weight)
    index = ratio(_summed(weight * each, item, items), total)
    return np.where(total > 0, np.maximum(index, 1), np.nan)


def joint_evidence(rate: Floats, evidence: Floats, item: Integers, items: int) -> Floats:
    """By item, the years over which one series would fix the sum of its rates as well as its several series do."""
    return ratio(_summed(rate, item, items), _summed(ratio(rate, evidence), item, items))


def with_doubt(spread: Floats, pipeline_years: Floats, evidence_years: Floats) -> Floats:
    """The variance-to-mean ratio of the removals in one pipeline time L, where the rate r is itself in doubt.

    Their variance is V r L from the bunches, and L^2 Var(r) = L^2 V r / T from a rate measured over T years.
    """
    return spread * (1 + ratio(pipeline_years, evidence_years))


def trends(counts: Floats, item: Integers, items: int) -> NDArray[np.int64]:
    """By item, 1 where demand clearly rises, -1 where it clearly falls, and otherwise 0.

    The score is the covariance of removals with time, over its standard deviation when each series' periods are put
    in random order. That holds for bunches of any size, which a test that assumes Poisson counts takes for trends.
    """
    periods, mean, variance = _moments(counts)
    recorded, time = ~np.isnan(counts), np.arange(counts.shape[1], dtype=float)
    centred = (time - ratio(recorded @ time, periods)[:, None]) * recorded
    squares = (centred**2).sum(axis=1)
    covariance = (centred * np.nan_to_num(counts)).sum(axis=1)

    by_item = partial(_summed, item=item, items=items)
    score = ratio(by_item(covariance), np.sqrt(by_item(np.maximum(variance, mean) * squares)))
    change = ratio(by_item(ratio(covariance, squares) * centred.max(axis=1, initial=0)), by_item(mean))
    return np.where((np.abs(score) > TREND_SCORE) & (np.abs(change) >= TREND_SIZE), np.sign(score), 0).astype(np.int64)


def _moments(counts: Floats) -> tuple[Floats, Floats, Floats]:
    """Each series' number of recorded periods, and their mean and sample variance."""
    periods = (~np.isnan(counts)).sum(axis=1).astype(float)
    mean = ratio(np.nansum(counts, axis=1), periods)
    return periods, mean, ratio(np.nansum((counts - mean[:, None]) ** 2, axis=1), periods - 1)


def _summed(values: Floats, item: Integers, items: int) -> Floats:
    return np.bincount(item, values, items).astype(float)


def ratio(part: Floats, whole: Floats) -> Floats:
    """0 where the whole is not above 0."""
    return np.divide(part, whole, out=np.zeros(np.shape(part)), where=whole > 0)
