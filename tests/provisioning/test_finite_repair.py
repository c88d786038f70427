"""Limited repair channels against Markov chains that are built state by state and solved directly."""

import functools
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.stats import poisson

import optispares as sp

PAPER = sp.read("models/finite-repair")


def steady_state(start, moves):
    """The states that can be reached, with their chances. `moves(state)` yields (next state, rate)."""
    states, number, entries = [start], {start: 0}, []
    for source, state in enumerate(states):
        for following, rate in moves(state):
            if following not in number:
                number[following] = len(states)
                states.append(following)
            entries += [(rate, number[following], source), (-rate, source, source)]
    rates, rows, columns = zip(*entries, strict=True)
    balance = sparse.csc_array((rates, (rows, columns)))
    chances = np.append(1.0, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel()))
    return states, chances / chances.sum()


def plan(**stock):
    return pd.DataFrame({"item": "Unit", "site": list(stock), "stock": list(stock.values())})


def network(demand, repair, resupply_years=0.0):
    """A depot and its bases. `repair` has the fraction, the rate of one channel and the channels, by site."""
    bases = list(demand)
    return sp.Model.from_tables(
        sites=pd.DataFrame(
            {"site": ["Depot", *bases], "parent": [""] + ["Depot"] * len(bases), "resupply_years": resupply_years}
        ),
        fleet=pd.DataFrame({"system": "S", "site": bases, "count": 10}),
        items=pd.DataFrame({"item": ["Unit"], "unit_cost": 1}),
        structure=pd.DataFrame({"parent": ["S"], "item": "Unit"}),
        demand=pd.DataFrame({"item": "Unit", "site": bases, "demand_per_year": demand.values()}),
        repair=pd.DataFrame(
            [(site, share, 1 / rate, channels) for site, (share, rate, channels) in repair.items()],
            columns=["site", "repair_fraction", "repair_years", "channels"],
        ),
    )


@functools.cache
def owed_to_base(depot_stock, base, arrivals=(2.0, 1.0), rate=5.0, channels=2, longest=10):
    """The law of one base's unfilled orders. A state is the depot's shelf and its list of orders, oldest first."""

    def moves(state):
        shelf, orders = state
        for source, arrival in enumerate(arrivals):
            if shelf or len(orders) < longest:
                yield ((shelf - 1, ()) if shelf else (0, (*orders, source))), arrival
        if in_shop := depot_stock - shelf + len(orders):
            yield ((0, orders[1:]) if orders else (shelf + 1, ())), rate * min(in_shop, channels)

    states, chances = steady_state((depot_stock, ()), moves)
    return np.bincount([orders.count(base) for _, orders in states], chances)


TWO_BASES = network({"B1": 2.0, "B2": 1.0}, {"Depot": (1, 5.0, 2)})


def backorders(law, stock):
    return law @ np.maximum(np.arange(len(law)) - stock, 0)


def fewest_backorders(units):
    return min(
        backorders(owed_to_base(depot, 0), first) + backorders(owed_to_base(depot, 1), units - depot - first)
        for depot in range(units + 1)
        for first in range(units - depot + 1)
    )


def test_base_queue_depot_queue_and_transit_together():
    def moves(state):
        at_base, at_depot, on_the_way = state
        if sum(state) < 22:
            yield (at_base + 1, at_depot, on_the_way), 3.0
            yield (at_base, at_depot + 1, on_the_way), 2.0
        if at_base:
            yield (at_base - 1, at_depot, on_the_way), 8.0
        if at_depot:
            yield (at_base, at_depot - 1, on_the_way + 1), 2.0 * min(at_depot, 3)
        if on_the_way:
            yield (at_base, at_depot, on_the_way - 1), on_the_way / 0.5

    states, chances = steady_state((0, 0, 0), moves)
    law = np.bincount([sum(state) for state in states], chances)
    model = network({"B1": 5.0}, {"Depot": (1, 2.0, 3), "B1": (0.6, 8.0, 1)}, resupply_years=0.5)
    for target in (0.0, 0.3, 0.9, 0.999):
        row = sp.fill_rate(model, target=target).stock.iloc[0]
        stock = int(np.argmax(law.cumsum() >= target))
        assert row["stock"] == stock
        expected = law[: stock + 1].sum(), law[:stock].sum(), backorders(law, stock), 3 / 8
        assert row[["ready_rate", "fill_rate", "ebo", "utilization"]].tolist() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("depot", [0, 1, 3])
def test_depot_stock_before_a_shared_queue(depot):
    laws = [owed_to_base(depot, base) for base in (0, 1)]
    stock = plan(Depot=depot, B1=1, B2=0)
    exact = sp.evaluate(TWO_BASES, stock, pipeline="convolution")
    assert exact.backorders == pytest.approx(backorders(laws[0], 1) + backorders(laws[1], 0), abs=5e-5)
    assert exact.points["utilization"].iloc[0] == pytest.approx(0.3)

    sized = sp.fill_rate(TWO_BASES, target={"B1": 0.99, "B2": 0.9}, stock=stock)
    least = [int(np.argmax(law.cumsum() >= target)) for law, target in zip(laws, (0.99, 0.9), strict=True)]
    assert sized.stock["stock"].tolist() == least
    assert sized.cost == depot + sum(least)


def test_vari_metric_has_the_queues_mean_and_variance():
    law = owed_to_base(0, 0)
    count = np.arange(len(law))
    row = sp.evaluate(TWO_BASES, plan(B1=1)).points.iloc[1]
    assert row["pipeline_mean"] == pytest.approx(law @ count, abs=5e-5)
    assert row["pipeline_variance"] == pytest.approx(law @ (count - law @ count) ** 2, abs=3e-4)


def test_optimize_and_frontier_weigh_depot_stock_against_the_queue():
    options = {"objective": "backorders", "pipeline": "convolution", "gap": 0}
    best = [fewest_backorders(units) for units in range(6)]
    for units in (1, 3, 5):
        solution = sp.optimize(TWO_BASES, budget=units, **options)
        assert solution.backorders == pytest.approx(best[units], abs=5e-5)
        assert solution.bound <= best[units] + 5e-5
        assert solution.status == "optimal"
    frontier = sp.frontier(TWO_BASES, budgets=list(range(6)), **options)
    assert frontier.points["backorders"].tolist() == pytest.approx(best, abs=5e-5)


@pytest.mark.parametrize("pipeline", ["metric", "vari-metric", "convolution"])
def test_bound_holds_with_a_busy_shop(pipeline):
    model = network({"B1": 6.0, "B2": 3.0}, {"Depot": (1, 4.0, 2), "B1": (0.3, 3.0, 1)}, resupply_years=0.1)
    splits = [(depot, first, 7 - depot - first) for depot, first in itertools.product(range(8), repeat=2)]
    plans = [plan(Depot=depot, B1=first, B2=second) for depot, first, second in splits if second >= 0]
    best = max(sp.evaluate(model, each, pipeline=pipeline).availability for each in plans)
    solution = sp.optimize(model, budget=7, pipeline=pipeline, gap=0)
    assert solution.availability == pytest.approx(best, abs=1e-12)
    assert solution.bound >= best - 1e-12


def test_table_2_for_base_1():
    printed = {0.99: 16, 0.97: 14, 0.95: 13, 0.9: 12, 0.8: 11, 0.7: 10, 0.6: 9, 0.5: 8}
    rows = [sp.fill_rate(PAPER, target=target).stock.iloc[0] for target in printed]
    assert [row["stock"] for row in rows] == list(printed.values())
    rates = [100 * row["ready_rate"] for row in rows if row["target"] != 0.97]
    assert rates == pytest.approx([99.67, 95.33, 91.46, 85.52, 77.09, 66.13, 53.25], abs=0.4)


@pytest.mark.parametrize("years", [0.5, 2 / 9])
def test_overloaded_shop_is_refused(years):
    repair = PAPER.tables["repair"].copy()
    repair.loc[repair["site"] == "Depot", "repair_years"] = years
    with pytest.raises(sp.InputError, match=rf"Depot.*{9 * years:g}.*{math.floor(9 * years) + 1}"):
        sp.fill_rate(PAPER.replace(repair=repair), target=0.9)


def test_an_operating_hub_is_sized_before_its_bases():
    tables = TWO_BASES.tables
    model = TWO_BASES.replace(
        sites=tables["sites"].assign(parent=["", "Depot", "B1"]), repair=tables["repair"].assign(channels=None)
    )
    result = sp.fill_rate(model, target=0.95)
    assert result.stock["stock"].tolist() == [poisson.ppf(0.95, 0.6), 0]


def test_stock_limits():
    limits = pd.DataFrame({"item": "Unit", "site": ["B1", "B2"], "on_hand": [15, 20], "max": [None, 21]})
    model = PAPER.replace(stock=limits)
    result = sp.fill_rate(model, target=0.9)
    assert (result.stock["stock"].tolist(), result.cost) == ([15, 21], 1)
    with pytest.raises(sp.InfeasibleError, match=r"B2.* 23 units.*max is 21"):
        sp.fill_rate(model, target=0.95)


def test_bad_targets():
    with pytest.raises(sp.InfeasibleError):
        sp.fill_rate(PAPER, target=1)
    for bad in (-0.1, 90, math.nan, "0.9", {"B1": 0.9}, {"B1": 0.9, "B2": 2}, {"B1": 0.9, "B2": 0.9, "Depot": 0.9}):
        with pytest.raises(sp.InputError):
            sp.fill_rate(PAPER, target=bad)
