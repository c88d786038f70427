"""The backtest's plans and its replay, against sums and closed forms."""

import itertools

import numpy as np
import pytest
from scipy import stats

from optispares.studies.estimation.allocation import allocate, fill_rate
from optispares.studies.estimation.replay import Requests
from tests.estimation import made_up
from tests.estimation.drifting import KINDS


def summed_fill_rate(mean, ratio, stock):
    """P(X + J < stock), where J units of its own bunch are ahead of a given one."""
    if ratio == 1:
        return stats.poisson.cdf(stock - 1, mean)
    bunch, ahead = stats.logser(1 - 1 / ratio), np.arange(stock)
    larger = 1 - np.r_[0, bunch.pmf(ahead[1:])].cumsum()
    below = stats.nbinom.cdf(stock - 1 - ahead, mean / (ratio - 1), 1 / ratio) if mean else 1
    return (larger / bunch.mean() * below).sum()


@pytest.mark.parametrize("ratio", [1, 1.3, 8, 3000])
@pytest.mark.parametrize("mean", [0, 0.02, 3, 400, 200_000])
def test_the_fill_rate(mean, ratio):
    stocks = np.ceil(mean + 1 + np.array([0, 1, 3]) * np.sqrt(mean * ratio + ratio**2)).astype(int)
    expected = [summed_fill_rate(mean, ratio, stock) for stock in stocks]
    assert fill_rate(np.full(3, float(mean)), np.full(3, float(ratio)), stocks) == pytest.approx(expected, abs=3e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_promises_its_target_at_nearly_the_least_cost(seed):
    random = np.random.default_rng(seed)
    demand, ratio, cost = random.uniform(1, 5, (3, 3))
    mean, weight = demand * random.random(3), demand / demand.sum()
    met = [
        [summed_fill_rate(*law, stock) if stock else 0 for stock in range(28)] for law in zip(mean, ratio, strict=True)
    ]
    plans = np.array(list(itertools.product(range(28), repeat=3)))
    fills = np.array(met)[np.arange(3), plans] @ weight
    plan = allocate(demand, mean, ratio, cost, 0.9)
    reached = [np.array(met)[np.arange(3), stock.astype(int)] @ weight for stock in plan.stocks]
    assert np.dot(plan.shares, reached) == pytest.approx(0.9, abs=1e-3)
    assert plan.cost == pytest.approx((plans @ cost)[fills >= 0.9].min(), rel=0.05)


def test_the_replay_of_whole_periods():
    store = KINDS["slow"].store(1, 200)
    stock = np.random.default_rng(2).integers(0, 9, 200).astype(float)
    met = Requests.since(store.known, store.demand, store.lead * 1.0, np.ones(200)).met(stock)
    assert met.sum() / store.demand[:, store.known :].sum() == pytest.approx(store.replayed(stock))


@pytest.mark.parametrize(("ratio", "stock"), [(1, 2), (4, 5)])
def test_a_lead_time_shorter_than_a_period_is_not_charged_with_all_its_demand(ratio, stock):
    each = np.ones(200)
    counts = made_up.draw(np.random.default_rng(3), 120 * each, ratio * each, 60).astype(float)
    met = Requests.since(0, counts, 0.1 * each, ratio * each).met(stock * each)
    assert met.sum() / counts.sum() == pytest.approx(summed_fill_rate(1, ratio, stock), abs=0.015)
