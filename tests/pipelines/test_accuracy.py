"""`evaluate` against sums at 60 digits, from the shortest pipelines to the longest and far into their tails."""

import math

import pandas as pd
import pytest
from mpmath import mp, mpf

import optispares as sp

LAWS = ("metric", "vari-metric", "convolution")
MEANS = (1e-9, 1e-5, 0.02, 0.7, 6, 31, 240, 800, 1e4)

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")


@pytest.fixture(autouse=True)
def sixty_digits():
    with mp.workdps(60):
        yield


def network(depot_mean, base_means=(), channels=None):
    """One removal a year at each base, or else at the depot, so that times in years give the pipelines' means."""
    bases = [f"Base {n + 1}" for n in range(len(base_means))]
    users = bases or ["Depot"]
    sites = [{"site": "Depot"}]
    sites += [{"site": s, "parent": "Depot", "resupply_years": m} for s, m in zip(bases, base_means, strict=True)]
    return sp.Model.from_tables(
        sites=pd.DataFrame(sites),
        fleet=pd.DataFrame({"system": "Jet", "site": users, "count": 1, "operating_hours_per_year": 1000}),
        items=pd.DataFrame([{"item": "Pump", "unit_cost": 1, "mtbf_hours": 1000}]),
        structure=pd.DataFrame([{"parent": "Jet", "item": "Pump"}]),
        repair=pd.DataFrame([{"site": "Depot", "repair_years": depot_mean / len(users), "channels": channels}]),
    )


def last_point(model, law, depot, base=None):
    stock = {"Depot": depot} if base is None else {"Depot": depot, "Base 1": base}
    plan = pd.DataFrame({"item": "Pump", "site": list(stock), "stock": list(stock.values())})
    return sp.evaluate(model, plan, pipeline=law).points.set_index("site").loc[list(stock)[-1]]


def fitted(mean, variance, length):
    """The first probabilities of a negative binomial law, or of a Poisson one where the variance is the mean."""
    mean, spread = mpf(mean), mpf(variance) / mpf(mean) - 1 if mean else 0
    pmf = [mp.exp(-mean * mp.log1p(spread) / spread) if spread > 1e-50 else mp.exp(-mean)]
    for k in range(length):
        pmf.append(pmf[-1] * (mean + k * spread) / ((1 + spread) * (k + 1)))
    return pmf


def queue(load, channels, length):
    """The first probabilities of an M/M/c queue's count, its mean and variance, with the tail in closed form."""
    load, busy, pmf = mpf(load), mpf(load) / channels, [mpf(1)]
    for k in range(1, max(length, channels) + 1):
        pmf.append(pmf[-1] * load / min(k, channels))
    tail, over = pmf[channels] / (1 - busy), busy / (1 - busy)
    total = mp.fsum(pmf[:channels]) + tail
    mean = (mp.fdot(pmf, range(channels)) + tail * (channels + over)) / total
    square = mp.fdot(pmf, (k * k for k in range(channels))) + tail * ((channels + over) ** 2 + over * (1 + over))
    return [p / total for p in pmf], mean, square / total - mean**2


def figures(pmf, mean, variance, stock):
    """From the moments and the shelf. The cancellation costs up to 45 of the 60 digits, down to an EBO of 1e-35."""
    shelf = mp.fdot(pmf, range(stock, 0, -1))
    shelf_squared = mp.fdot(pmf, (k * k for k in range(stock, 0, -1)))
    ebo = mpf(mean) - stock + shelf
    vbo = variance + (mpf(mean) - stock) ** 2 - shelf_squared - ebo**2
    return {"ebo": ebo, "vbo": vbo, "fill_rate": mp.fsum(pmf[:stock])}


def assert_agrees(point, truth, least=1e-35):
    assert point["ebo"] == pytest.approx(float(truth["ebo"]), rel=1e-8, abs=least * 1e-8)
    assert point["vbo"] == pytest.approx(float(truth["vbo"]), rel=1e-8, abs=least * 1e-8)
    # The fill rate is 1 less the chance of a shortage, so a rate near 0 is right only to so many decimals.
    assert point["fill_rate"] == pytest.approx(float(truth["fill_rate"]), rel=1e-8, abs=1e-10)


def levels(mean, variance, deviations=(-3, 0, 1, 4, 11)):
    return sorted({0, 1, *(max(math.ceil(mean + z * math.sqrt(variance)), 2) for z in deviations)})


@pytest.mark.parametrize("mean", MEANS)
def test_poisson_pipelines(mean):
    model, stocks = network(mean), [*levels(mean, mean), math.ceil(mean + 11 * math.sqrt(mean)) + 2]
    pmf = fitted(mean, mean, max(stocks))
    for stock in stocks:
        truth = figures(pmf, mean, mean, stock)
        for law in LAWS:
            assert_agrees(last_point(model, law, stock), truth)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("mean", "stock"), [(1e-9, 20), (0.3, 32), (0.3, 33), (5, 150), (700, 1700), (1e4, 13_000)])
def test_far_tails_keep_their_relative_accuracy(law, mean, stock):
    beyond = [mp.exp(stock * mp.log(mean) - mean - mp.loggamma(stock + 1))]
    for k in range(1, 300):
        beyond.append(beyond[-1] * mean / (stock + k))
    ebo, square = mp.fdot(beyond, range(300)), mp.fdot(beyond, (k * k for k in range(300)))
    assert 1e-260 < ebo < 1e-50
    assert_agrees(last_point(network(mean), law, stock), {"ebo": ebo, "vbo": square - ebo**2, "fill_rate": 1}, least=0)


def base_pipeline(law, depot_mean, depot_stock, own_mean, length):
    """The law at one of two bases, each of which is owed half of the depot's backorders."""
    reach = math.ceil(depot_mean + 17 * math.sqrt(depot_mean)) + 50
    depot = fitted(depot_mean, depot_mean, reach if law == "convolution" else depot_stock)
    owed = figures(depot, depot_mean, depot_mean, depot_stock)
    mean = own_mean + owed["ebo"] / 2
    variance = mean if law == "metric" else own_mean + (owed["ebo"] + owed["vbo"]) / 4
    if law != "convolution":
        return fitted(mean, variance, length), mean, variance
    waiting = [mp.fsum(depot[: depot_stock + 1]), *depot[depot_stock + 1 :]]
    waiting = [mp.ldexp(p, -n) for n, p in enumerate(waiting)]
    ours = [mp.fdot(waiting, (math.comb(n, k) for n in range(len(waiting)))) for k in range(length)]
    own = fitted(own_mean, own_mean, length)
    return [mp.fdot(ours, own[k::-1]) for k in range(length)], mean, variance


@pytest.mark.parametrize(
    ("law", "depot_mean", "depot_stock", "own_mean"),
    [
        *[
            (law, *case)
            for law in LAWS
            for case in [(1e-9, 1, 1e-9), (1e-3, 1, 1e-6), (2, 1, 0), (2, 12, 0.5), (40, 38, 0.1), (40, 55, 45)]
        ],
        *[(law, *case) for law in LAWS[:2] for case in [(900, 880, 2), (1e4, 10_100, 0.01), (1e4, 5000, 700)]],
    ],
)
def test_a_base_behind_its_depot(law, depot_mean, depot_stock, own_mean):
    model = network(depot_mean, [own_mean, 1])
    _, mean, variance = base_pipeline(law, depot_mean, depot_stock, own_mean, 0)
    stocks = levels(float(mean), float(variance), (-2, 0, 2, 9))
    pipeline = base_pipeline(law, depot_mean, depot_stock, own_mean, max(stocks))
    for stock in stocks:
        # Convolution drops tails below 1e-30 while the plan as a whole has backorders to speak of.
        least = 1e-20 if law == "convolution" else 1e-35
        assert_agrees(last_point(model, law, depot_stock, stock), figures(*pipeline, stock), least)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("load", "channels"), [(1e-6, 1), (0.52, 1), (0.995, 1), (2.99, 3), (39.9, 40), (700, 720)])
def test_limited_repair_shops_up_to_saturation(law, load, channels):
    model = network(load, channels=channels)
    _, mean, variance = queue(load, channels, 0)
    stocks = levels(float(mean), float(variance), (-0.5, 0, 2, 12))
    variance = mean if law == "metric" else variance
    pmf = queue(load, channels, max(stocks))[0] if law == "convolution" else fitted(mean, variance, max(stocks))
    for stock in stocks:
        assert_agrees(last_point(model, law, stock), figures(pmf, mean, variance, stock))


@pytest.mark.parametrize("stock", [2900, 3140, 3200, 3250, 3330, 4000])
def test_a_geometric_tail_fades_through_the_smallest_floats(stock):
    point = last_point(network(0.8, channels=1), "vari-metric", stock)
    assert point["ebo"] == pytest.approx(float(5 * mpf(0.8) ** (stock + 1)), rel=1e-8, abs=1e-300)


def test_only_vari_metric_can_rise_with_upstream_stock():
    model = network(2, [0])
    ebo = {law: [last_point(model, law, depot, 8)["ebo"] for depot in (0, 1)] for law in LAWS}
    assert ebo["vari-metric"] == pytest.approx([0.00029, 0.00044], abs=5e-6)
    assert ebo["metric"][1] < ebo["metric"][0]
    assert ebo["convolution"][1] < ebo["convolution"][0]
