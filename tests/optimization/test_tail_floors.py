"""Lemmas 4 and 5 of docs/bounds.md, and the floors on tails that rest on them, against SciPy's distributions."""

import numba
import numpy as np
import pytest
from scipy import stats

from optispares.optimization.proof import tail_floors
from optispares.pipelines import spreads
from optispares.pipelines.network import HOLE, POINT, VARI_METRIC, WAIT, Network
from tests.optimization.priced_cases import SEEDS, truth_for

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")

floor_tails = numba.njit(lambda *arguments: tail_floors.floor_tails(*arguments))
most_spread = numba.njit(lambda *arguments: spreads.most_backorder_spread(*arguments))


def pmf(mean, spread, batch=1):
    counts = np.arange(int(mean + 15 * (mean * (1 + spread)) ** 0.5 + 70 * (1 + spread)))
    law = stats.nbinom(mean / spread, 1 / (1 + spread)) if spread > 1e-7 else stats.poisson(mean)
    return np.convolve(law.pmf(counts), np.full(batch, 1 / batch))


def tails(mean, spread, batch=1, length=4000):
    return np.r_[pmf(mean, spread, batch)[::-1].cumsum()[::-1], np.zeros(length)][:length]


def test_tails_rise_with_the_rate_of_jumps_and_with_their_spread():
    rng = np.random.default_rng(0)
    for _ in range(200):
        rates, both = np.sort(10 ** rng.uniform(-2, 1.3, 2)), np.sort(10 ** rng.uniform(-3, 1, 2))
        low, high = (tails(rate * spread / np.log1p(spread), spread) for rate, spread in zip(rates, both, strict=True))
        assert (low <= high * (1 + 1e-9) + 1e-20).all()


def test_the_backorders_spread_stays_below_its_bound_at_every_stock():
    rng, nearest = np.random.default_rng(1), 0.0
    for _ in range(300):
        mean, spread, batch = 10 ** rng.uniform(-2, 2.3), 10 ** rng.uniform(-3, 1.3), rng.choice([1, 1, 2, 20])
        ebos = tails(mean, spread, batch)[:0:-1].cumsum()[::-1]
        pairs = 2 * ebos[:0:-1].cumsum()[::-1]
        seen = ebos[:-1] > 1e-12
        highest = (pairs[seen] / ebos[:-1][seen] - ebos[:-1][seen]).max()
        assert highest <= most_spread(mean, spread, batch) * (1 + 1e-9)
        nearest = max(nearest, highest / most_spread(mean, spread, batch))
    assert nearest > 0.8


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 5 in (0, 2, 4)])
def test_every_plans_pipelines_keep_to_their_bounds_on_the_spread(seed):
    truth = truth_for(seed)
    state = truth.fleet.net.points
    for stock in truth.stock[np.random.default_rng(seed).integers(len(truth.stock), size=60)]:
        truth.fleet.plan(stock)
        waited, added = state["mean"] - state["own_mean"], state["excess"] - state["own_excess"]
        assert (state["least_added"] * waited - 1e-12 <= added).all()
        assert (added <= state["most_added"] * waited + 1e-12).all()
        assert (state["excess"] <= state["most_spread"] * state["mean"] + 1e-12).all()


@pytest.mark.parametrize("seed", range(4))
def test_no_pipeline_that_a_point_can_have_goes_below_the_floors(seed):
    rng, points, closeness = np.random.default_rng(seed), np.zeros(1, POINT), []
    net = Network(points, np.zeros(0, WAIT), np.zeros(0, HOLE), np.full(4100, np.inf), VARI_METRIC, 1e-30, 0.0, 0)
    for _ in range(60):
        own, waited = 10 ** rng.uniform(-2, 1, 2)
        own_spread, batch = rng.choice([0, 0, 3.0]), rng.choice([1, 1, 4])
        least, likely, most = own_spread * rng.random() + np.r_[0, np.sort(10 ** rng.uniform(-2, 0.8, 2))]
        points["own_mean"], points["own_excess"], points["batch"], points["tail_room"] = (
            own,
            own * own_spread,
            batch,
            4000,
        )
        points["least_added"], points["most_added"], points["most_spread"] = least, most, max(most, own_spread)
        mean, excess = own + waited, own * own_spread + likely * waited
        floor_tails(net, 0, mean, excess, False, 1e-9)
        floors = net.tables[: points["tail_length"][0]]
        for more, where in rng.random((12, 2)) ** 3 * (rng.random((12, 2)) < 0.7):
            more *= 4 * mean
            lowest, highest = excess + least * more, own * own_spread + most * (waited + more)
            real = tails(
                mean + more, (lowest + rng.choice([where, 1 - where]) * (highest - lowest)) / (mean + more), batch
            )
            assert (floors <= real[: len(floors)] * (1 + 1e-9)).all()
        level = int(np.argmax(tails(mean, excess / mean, batch) < 0.1))
        closeness.append(floors[level] / tails(mean, excess / mean, batch)[level])
    assert np.median(closeness) > 0.8
