"""The simulation against the cases where theory is exact."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import expm

import optispares as sp
from optispares.simulation.estimates import Ratio
from tests.oracle import Oracle


def shop(*, count=5, demand=40, quantity=1, system=None, missions=None, **repair):
    """One item at one site."""
    tables = {
        "sites": [{"site": "S"}],
        "fleet": [{"system": "J", "site": "S", "count": count}],
        "items": [{"item": "A", "unit_cost": 1}],
        "structure": [{"parent": "J", "item": "A", "quantity": quantity}],
        "demand": [{"item": "A", "site": "S", "demand_per_year": demand}],
        "repair": [{"repair_years": 0.05} | repair],
        "systems": [{"system": "J"} | (system or {})],
        "missions": [{"system": "J"} | mission for mission in missions or []],
    }
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def run(tables, stock, years=60, **options):
    stock = {("A", "S"): stock} if isinstance(stock, int) else stock
    plan = pd.DataFrame([(*key, n) for key, n in stock.items()], columns=["item", "site", "stock"])
    return sp.simulate(sp.Model.from_tables(**tables), plan, **{"years": years, "workers": 1} | options)


def agrees(estimate, truth, within):
    """Within 1.6 half-widths (99.4%) of an interval that is narrow enough to mean something."""
    half = (estimate.high - estimate.low) / 2
    assert half < within
    assert estimate.mean == pytest.approx(truth, abs=1.6 * half + 1e-9)


@pytest.mark.parametrize("times", ["constant", "exponential", "lognormal"])
def test_one_site_is_poisson_whatever_the_law(times):
    result = run(shop(), 2, times=times)
    k = np.arange(60)
    chances = stats.poisson.pmf(k, 2)
    agrees(result.backorders, chances @ np.maximum(k - 2, 0), 0.04)
    agrees(result.fill_rate, chances[:2].sum(), 0.02)
    agrees(result.availability, 1 - chances @ np.clip(k - 2, 0, 5) / 5, 0.01)


def test_holes_fall_on_random_free_slots():
    k = np.arange(60)
    whole = stats.hypergeom.pmf(0, 6, 3, np.minimum(k, 6))  # none of the holes is among one system's three slots
    agrees(run(shop(count=2, quantity=3), 0).availability, stats.poisson.pmf(k, 2) @ whole, 0.015)


def test_removals_go_on_when_every_slot_is_empty():
    result = run(shop(count=1), 0)
    agrees(result.backorders, 2, 0.06)
    agrees(result.availability, math.exp(-2), 0.01)


def test_channels_make_an_mmc_queue():
    tables = shop(channels=3)
    truth = Oracle(tables).evaluate({("A", "S"): 2}, "convolution")
    result = run(tables, 2, years=150)
    agrees(result.backorders, truth.backorders, 0.15)
    agrees(result.fill_rate, truth.points["A", "S"]["fill_rate"], 0.02)


@pytest.mark.parametrize(("options", "variation"), [({"times": "constant"}, 0), ({"repair_times": "lognormal"}, 0.7)])
def test_one_channel_follows_pollaczek_and_khinchine(options, variation):
    result = run(shop(demand=10, channels=1), 0, years=300, variation=variation or None, **options)
    agrees(result.backorders, 0.5 + 0.25 * (1 + variation**2), 0.04)


def test_two_echelons_with_constant_times():
    tables = shop() | {
        "sites": pd.DataFrame({"site": ["D", "S", "T"], "parent": [None, "D", "D"], "resupply_days": [0, 5, 12]}),
        "fleet": pd.DataFrame({"system": "J", "site": ["S", "T"], "count": 20}),
        "items": pd.DataFrame([{"item": "A", "unit_cost": 1, "discard_rate": 0.2, "lead_time_days": 50}]),
        "demand": pd.DataFrame({"item": "A", "site": ["S", "T"], "demand_per_year": [40, 20]}),
        "repair": pd.DataFrame([{"repair_fraction": 0.3, "repair_days": 20}]),
    }
    tables["sites"]["return_days"] = 6
    stock = {("A", "D"): 4, ("A", "S"): 2, ("A", "T"): 1}
    truth, result = Oracle(tables).evaluate(stock, "convolution"), run(tables, stock, years=100, pipeline="convolution")
    agrees(result.backorders, truth.backorders, 0.05)
    for row in result.points.itertuples():
        point = truth.points[row.item, row.site]
        assert (row.analytic_backorders, row.analytic_fill_rate) == pytest.approx((point["ebo"], point["fill_rate"]))
        assert (row.backorders, row.fill_rate) == pytest.approx((point["ebo"], point["fill_rate"]), rel=0.07)


def test_a_repair_waits_for_its_part():
    tables = shop() | {
        "items": pd.DataFrame({"item": ["A", "B", "C"], "unit_cost": 1}),
        "structure": pd.DataFrame({"parent": ["J", "A", "A"], "item": list("ABC"), "failure_share": [None, 0.5, 0.3]}),
    }
    stock = {("A", "S"): 2, ("B", "S"): 1}
    agrees(run(tables, stock).backorders, Oracle(tables).evaluate(stock, "convolution").backorders, 0.07)


def test_maintenance_hours_are_down_time():
    result = run(shop(system={"mttr_hours": 100, "delay_hours": 50, "preventive_hours_per_year": 600}), 99, years=30)
    agrees(result.availability, 1 - (8 * 150 + 600) / 8760, 0.005)
    assert result.down_time[["cause", "down_time_share"]].to_numpy().tolist() == [["(maintenance)", 1]]


def test_systems_that_stop_when_down_are_the_machine_repair_chain():
    weights = np.cumprod([1] + [8 * min(5, 6 - n) * 0.05 / (n + 1) for n in range(6)])  # by units in repair; one spare
    down = weights @ np.maximum(np.arange(7) - 1, 0) / weights.sum()
    agrees(run(shop(), 1, stop_when_down=True, times="exponential").availability, 1 - down / 5, 0.01)


def test_missions_of_one_system():
    # It fails on a mission with the chance p, and is then away for exactly one more.
    mission = {"period_days": 10, "duration_days": 2, "nominal": 1}
    result = run(shop(count=1, demand=20, repair_years=13 / 365, missions=[mission]), 0, years=30)
    p = 1 - math.exp(-20 / 36.5)
    agrees(result.missions_flown, 1 / (1 + p), 0.015)
    agrees(result.availability, 1 - 13 * p / (10 * (1 + p)), 0.015)
    row = result.missions.iloc[0]
    assert row["due"] == 1095
    assert row["share_completed"] == pytest.approx((1 - p) / (1 + p), abs=0.02)
    assert row["share_of_hours"] == pytest.approx(p / (20 / 36.5) / (1 + p), abs=0.02)


def test_a_watch_without_a_break_keeps_its_standby_cold():
    # Two of three systems operate, so the third does not fail until it takes over.
    mission = {"period_days": 30, "duration_days": 30, "nominal": 2, "minimum": 1}
    result = run(shop(count=3, demand=4, missions=[mission]), 0, years=80, times="exponential")
    weights = np.cumprod([1, 4 * 0.05, 4 * 0.05 / 2, 2 * 0.05 / 3])
    agrees(result.availability, 1 - weights @ np.arange(4) / weights.sum() / 3, 0.005)
    assert result.missions_flown.mean > 0.998


def test_a_period_without_resupply_lives_off_the_shelf():
    tables = shop(demand=8) | {"sites": pd.DataFrame({"site": ["D", "S"], "parent": [None, "D"]})}
    result = run(tables, {("A", "S"): 4, ("A", "D"): 50}, years=None, period_hours=4380, replications=300)
    agrees(result.protection, stats.poisson.cdf(4, 4), 0.06)
    assert result.timeline["availability"].is_monotonic_decreasing
    assert result.availability.analytic is None


def test_a_list_of_items_is_simulated_as_csp_sees_it():
    items = {"item": ["A", "B"], "unit_cost": 1, "mtbf_hours": 300, "repairable": ["no", "yes"]}
    model = sp.Model.from_tables(items=pd.DataFrame(items | {"depot_repair_hours": 100}))
    plan = pd.DataFrame({"item": ["A", "B"], "stock": [3, 2]})
    result = sp.simulate(model, plan, period_hours=1200, replications=500, workers=1)
    fail, repair = 1 / 300, 1 / 100  # B has 0, 1 or 2 units in repair until it runs out
    chain = [[-fail, fail, 0], [repair, -fail - repair, fail], [0, 2 * repair, -fail - 2 * repair]]
    truth = [stats.poisson.cdf(3, (1200 - 3 * 100) / 300), expm(1200 * np.array(chain))[0].sum()]
    assert (result.items["protection_low"] < truth).all()
    assert (result.items["protection_high"] > truth).all()
    agrees(result.protection, math.prod(truth), 0.05)


def test_intervals_are_students_and_clopper_and_pearsons():
    values = np.array([3.0, 5, 4, 9, 6])
    total = sum((Ratio.of(value, 2) for value in values[1:]), Ratio.of(values[0], 2))
    assert total.interval()[1:, 0] == pytest.approx(stats.ttest_1samp(values / 2, 0).confidence_interval())
    hits = Ratio(20, np.array([[0.0, 7, 20]]))
    assert hits.chance()[1:].T.ravel() == pytest.approx(
        [x for k in (0, 7, 20) for x in stats.binomtest(k, 20).proportion_ci()]
    )
