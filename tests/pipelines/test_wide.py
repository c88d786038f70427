"""Wide pipelines, whose figures come from inversion, against plain sums in extended precision."""

import numpy as np
import pandas as pd
import pytest

import optispares as sp
from optispares.pipelines.compiled import kernel
from optispares.pipelines.misses import wide_miss_chance
from optispares.pipelines.moments import batch_backorders
from optispares.pipelines.tails import fill_places
from tests.wide_laws import miss_curve, place_tails, probabilities, with_batch

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")


@kernel
def figures(mean, spread, bunch, batch, stock):
    places = np.empty(1025 if bunch else 0)
    if bunch:
        fill_places(places, 1 + bunch)
    ebo, excess, short = batch_backorders(mean, spread, stock, batch)
    return ebo, ebo + excess, short, wide_miss_chance(mean, spread, bunch, places, batch, stock)


def draws(seed, count):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        mean = 10 ** rng.uniform(-3, 5.3) * (rng.random() < 0.95)
        spread = 10 ** rng.uniform(-2, 3) * (rng.random() < 0.8)
        bunch = rng.choice([0.0, spread, 10 ** rng.uniform(-1, 3)])
        yield mean, spread, bunch, rng.choice([1, 1, 2, int(10 ** rng.uniform(0.5, 5))])


@pytest.mark.parametrize("seed", range(3))
def test_backorders_and_misses_at_every_kind_of_stock(seed):
    for mean, spread, bunch, batch in draws(seed, 25):
        deviation, widest = (mean * (1 + spread)) ** 0.5, max(spread, bunch)
        own = probabilities(mean, spread, int(mean + 20 * deviation + 70 * (1 + widest)) + 1200)
        law, places = with_batch(own, batch), place_tails(bunch, len(own) + batch)
        counts, middle = np.arange(len(law)), mean + (batch - 1) / 2
        above = [mean + batch + z * deviation + w * widest for z, w in ((0, 0), (1, 1), (5, 12))]
        for stock in {max(int(s), 0) for s in (1, 40, 70, 1024, 1025, mean - 3 * deviation, mean, middle, *above)}:
            owed = (counts - stock).clip(0)
            ebo = law @ owed
            truth = ebo, law @ (owed - ebo) ** 2, law[stock + 1 :].sum()
            miss = law[stock:].sum() + law[:stock] @ places[stock:0:-1][: len(law)] if stock < len(places) else 0
            *found, found_miss = figures(mean, spread, bunch, batch, stock)
            case = mean, spread, bunch, batch, stock
            assert found == pytest.approx(list(map(float, truth)), rel=1e-9, abs=1e-18), case
            assert found_miss == pytest.approx(float(miss), rel=1e-10, abs=1e-15), case


@pytest.mark.parametrize(
    ("mean", "spread", "batch", "stock"),
    [(1e6, 1e-12, 63, 1_005_131), (3e5, 0, 256, 299_999), (3.9e4, 0, 1, 39_300), (323, 420, 19, 2000), (5, 30, 1, 250)],
)
def test_large_counts_keep_their_digits(mean, spread, batch, stock):
    law = with_batch(probabilities(mean, spread, int(1.02 * mean + 70 * spread) + 3000), batch)
    ebo, _, short, _ = figures(float(mean), float(spread), 0.0, batch, stock)
    assert ebo == pytest.approx(float(law @ (np.arange(len(law)) - stock).clip(0)), rel=3e-12)
    assert short == pytest.approx(float(law[stock + 1 :].sum()), rel=3e-12)


def test_the_chance_of_a_miss_is_concave_and_then_convex():
    """Lemma 6."""
    rng = np.random.default_rng(0)
    for _ in range(300):
        mean, spread, bunch = 10 ** rng.uniform(-2, 1.7, 3)
        law = with_batch(probabilities(mean, spread, 900), rng.choice([1, 1, 3, 40]))[:900]
        steps = np.diff(-np.diff(miss_curve(law, bunch)))
        signs = np.sign(steps[abs(steps) > 1e-14])
        assert (np.diff(signs) <= 0).all(), (mean, spread, bunch)


@pytest.mark.parametrize("law", ["vari-metric", "convolution"])
def test_a_store_of_huge_items_through_evaluate(law):
    items = pd.DataFrame(
        [("Washer", 400_000, 1, 1, 200_500), ("Wire", 20_000, 3000, 1, 19_000), ("Clip", 9000, 1, 100_000, 99_000)],
        columns=["item", "demand_per_year", "variance_to_mean", "order_quantity", "stock"],
    )
    model = sp.Model.from_tables(items=items.drop(columns="stock").assign(unit_cost=1, lead_time_years=0.5))
    points = sp.evaluate(model, items[["item", "stock"]], pipeline=law).points
    for item, point in zip(items.itertuples(), points.itertuples(), strict=True):
        bunch = item.variance_to_mean - 1
        pmf = with_batch(probabilities(item.demand_per_year / 2, bunch, 260_000), item.order_quantity)
        assert point.ebo == pytest.approx(float(pmf @ (np.arange(len(pmf)) - item.stock).clip(0)), rel=1e-10)
        met = pmf[: item.stock] @ (1 - place_tails(bunch, 200_501)[item.stock : 0 : -1])
        assert point.fill_rate == pytest.approx(float(met), rel=1e-10)
