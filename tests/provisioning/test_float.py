import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import optispares as sp

EQUIPMENT, FLEET = sp.read("models/float-equipment"), sp.read("models/float-fleet")


def worked_example(essential=False, count=2, **changes):
    """Tables 1 to 3."""
    items = {
        "item": list("ABCDEF"),
        "unit_cost": 1,
        "essential": essential,
        "failures_per_million_hours": [1000, 500, 100, 200, 100, 100],
        "repair_level": ["", "field", "field", "heavy", "heavy", "depot"],
        "stocked": [False, True, False, True, True, False],
    }
    return sp.Model.from_tables(
        items=pd.DataFrame(items | changes),
        structure=pd.DataFrame({"parent": list("SAAAAA"), "item": list("ABCDEF")}),
        fleet=pd.DataFrame({"system": ["S"], "site": "P", "count": count, "operating_hours_per_year": 6300}),
        recovery=FLEET.tables["recovery"],
    )


@pytest.mark.parametrize(
    ("essential", "count", "stock"), [(False, 2, 0), (True, 2, 1), (False, 4, 0), (False, 5, 1), (False, 9, 2)]
)
def test_csp_rule_on_the_worked_example(essential, count, stock):
    row = sp.maintenance_float(worked_example(essential, count), method="csp").items.iloc[0]
    assert row["need"] == pytest.approx(0.2416 * count / 2, rel=2e-4)
    assert row["stock"] == stock


def test_csp_rule_is_the_mean_number_away():
    rng, years = np.random.default_rng(1), 20_000
    days = np.repeat([3, 10, 5, 5, 30], rng.poisson(np.array([500, 100, 200, 100, 100]) / 1e6 * 2 * 6300 * years))
    start = np.sort(failed := rng.uniform(0, 365 * years, len(days)))
    looks = rng.uniform(0, 365 * years, 200_000)
    away = np.searchsorted(start, looks) - np.searchsorted(np.sort(failed + days), looks)
    assert sp.maintenance_float(worked_example(), method="csp").items["need"][0] == pytest.approx(away.mean(), rel=0.02)


def test_csp_rule_by_station_and_table_9():
    result = sp.maintenance_float(FLEET, method="csp")
    assert result.items["stock"].tolist() == [1, 1, 2] + [0] * 10
    assert result.cost == 189_418
    by_item = result.tables()["stations"].groupby("item")["need"].sum()
    assert by_item.round(1).tolist() == [0.4, 0.6, 1.2, 0.2]
    assert result.tables()["times"]["hours_per_year"].tolist() == pytest.approx([7704.67, 206.83, 128.5, 720], abs=0.05)
    assert result.estimated_availability == pytest.approx(7704.67 / 8760, abs=1e-5)


def test_observed_removals_replace_the_failure_rate():
    model = worked_example().replace(demand=pd.DataFrame({"item": ["A"], "site": "P", "demand_per_year": 73}))
    assert sp.maintenance_float(model, method="csp").items["need"][0] == pytest.approx(73 * 7 / 365)
    assert sp.maintenance_float(model, method="poisson", safety_level=0.5).items["failures"][0] == pytest.approx(36.5)


def test_recovery_time_falls_back_on_down_time():
    items = EQUIPMENT.tables["items"].assign(depot_repair_years=0.02, unit_repair_years=0.01, unit_repair_fraction=0.5)
    result = sp.maintenance_float(EQUIPMENT.replace(items=items), method="csp", period_hours=6000, systems=48)
    assert result.items["need"].to_numpy() == pytest.approx(48 * 6000 / items["mtbf_hours"].to_numpy() * 0.015)
    with pytest.raises(sp.InputError, match=r"row 3.*C.* has no recovery time"):
        sp.maintenance_float(worked_example(repair_level=["", "field", "", "heavy", "heavy", "depot"]), method="csp")


@pytest.mark.parametrize(
    ("level", "stock", "cost"),
    [
        (0.9, [2, 3, 5, 1], 477_536),
        (0.8, [2, 2, 4, 1], 388_836),
        (0.7, [1, 2, 4, 1], 358_433),
        (0.6, [1, 1, 3, 0], 259_733),
    ],
)
def test_table_11(level, stock, cost):
    result = sp.maintenance_float(EQUIPMENT, method="poisson", period_hours=6362.75, safety_level=level)
    assert (result.items["stock"].tolist(), result.cost) == (stock, cost)
    assert "one system" in result.remarks()[0]


@pytest.mark.parametrize("level", [0, 1e-9, 0.5, 0.9, 1 - 1e-9])
def test_poisson_rule_is_the_least_stock(level):
    means = np.append(np.geomspace(1e-9, 1e5, 60), 0)
    items = pd.DataFrame({"item": range(61), "unit_cost": 1, "failures_per_million_hours": means * 1e3 / 4})
    result = sp.maintenance_float(
        sp.Model.from_tables(items=items), method="poisson", period_hours=1000, safety_level=level, systems=4
    )
    stock = result.items["stock"].to_numpy()
    assert (poisson.cdf(stock, means) >= level).all()
    assert ((poisson.cdf(stock - 1, means) < level) | (stock == 0)).all()


def test_poisson_rule_counts_the_fleet_if_asked():
    result = sp.maintenance_float(FLEET, method="poisson", safety_level=0.9, systems="fleet")
    assert result.items["stock"][0] == poisson.ppf(0.9, 48 * 6362.75 / 6751.9)
    assert "48 systems" in result.remarks()[0]


def test_cheapest_safety_level():
    """A year has 6.3 failures, and those that are not covered wait 7 days."""
    options = {"method": "poisson", "safety_level": [0.9, 0.6, 0.7, 0.8]}
    result = sp.maintenance_float(worked_example(), availability=0.96, **options)
    assert result.safety_level == 0.7
    assert result.estimated_availability == pytest.approx(1 - 6.3 * 0.3 * 7 / 365)
    with pytest.raises(sp.InfeasibleError, match=r"90%, is estimated at 98\.79%"):
        sp.maintenance_float(worked_example(), availability=0.99, **options)
    with pytest.raises(sp.InputError, match="no safety level can be chosen"):
        sp.maintenance_float(EQUIPMENT, availability=0.8, period_hours=6000, **options)


def test_ratio_rule():
    result = sp.maintenance_float(EQUIPMENT, method="ratio", availability=0.8, systems=48)
    assert result.items["stock"].tolist() == [12] * 4  # and 48 of these 60 are up
    assert sp.maintenance_float(FLEET, method="ratio").items["stock"].tolist() == [1, 1, 2, 1] + [0] * 9


def test_what_is_on_hand_is_kept_and_free():
    owned = pd.DataFrame({"item": ["C", "D", "M"], "site": "P", "on_hand": [1, 3, 1]})
    result = sp.maintenance_float(FLEET.replace(stock=pd.concat([FLEET.tables["stock"], owned])), method="csp")
    assert result.items["stock"].tolist() == [1, 1, 2, 3] + [0] * 8 + [1]
    assert result.cost == 189_418 - 70_315


def test_all_methods_are_judged_alike():
    result = sp.maintenance_float(FLEET, availability=0.8, safety_level=0.7)
    assert list(result.methods) == ["ratio", "csp", "poisson", "optimize"]
    modules = FLEET.tables["stock"].groupby("item")["on_hand"].sum()
    for each in result.methods.values():
        judged = sp.evaluate(FLEET, each.plan)
        assert (judged.cost, judged.availability) == (each.cost, pytest.approx(each.availability))
        totals = each.plan.groupby("item")["stock"].sum()
        assert totals[each.items["item"]].tolist() == each.items["stock"].tolist()
        assert totals[modules.index].tolist() == modules.tolist()
        assert totals["M"] == 0
    assert result.methods["optimize"].availability >= 0.8


def test_rules_promise_more_than_simulation_bears_out():
    result = sp.maintenance_float(
        FLEET, availability=0.8, safety_level=0.7, simulate=True, years=5, replications=3, seed=1
    )
    rows = result.table.set_index("method")
    assert (rows.loc[["csp", "poisson"], "estimated_availability"] > 0.8).all()
    assert (rows.loc[["csp", "poisson"], "simulated_availability"] < 0.78).all()
    assert rows["simulated_availability"].to_numpy() == pytest.approx(rows["availability"].to_numpy(), abs=0.015)


def test_optimizer_against_enumeration():
    model = sp.Model.from_tables(
        items=EQUIPMENT.tables["items"].assign(government_furnished=[False, True, False, False]),
        sites=pd.DataFrame({"site": ["P"]}),
        fleet=pd.DataFrame({"system": ["S"], "site": "P", "count": 10, "operating_hours_per_year": 6000}),
        structure=pd.DataFrame({"parent": "S", "item": list("ABCD")}),
        repair=pd.DataFrame({"repair_years": [0.05]}),
    )
    means, prices = 3000 / model.tables["items"]["mtbf_hours"].to_numpy(), model.tables["items"]["unit_cost"].to_numpy()
    stock = np.array(list(itertools.product(range(6), [0], range(6), range(6))))
    holes = (means - stock) * poisson.sf(stock, means) + means * poisson.pmf(stock, means)
    cheapest = (stock @ prices)[(1 - holes / 10).prod(axis=1) >= 0.9].min()
    assert sp.maintenance_float(model, method="optimize", availability=0.9, gap=0).cost == cheapest


def test_all_shows_what_the_model_can_serve():
    result = sp.maintenance_float(EQUIPMENT, period_hours=6362.75, safety_level=0.9)
    assert (list(result.methods), list(result.skipped)) == (["poisson"], ["ratio", "csp", "optimize"])
    assert result.cost == 477_536
    with pytest.raises(sp.InputError, match="--safety-level"):
        sp.maintenance_float(EQUIPMENT)


@pytest.mark.parametrize(
    "bad",
    [
        {"method": "best"},
        {"safety_level": 90},
        {"safety_level": [0.5, math.nan]},
        {"safety_level": None},
        {"period_hours": None},
        {"period_hours": -1},
        {"systems": 0},
        {"budget": 5},
        {"seed": 1},
        {"simulate": True},
    ],
)
def test_bad_arguments(bad):
    with pytest.raises(sp.InputError):
        sp.maintenance_float(EQUIPMENT, **{"method": "poisson", "period_hours": 100, "safety_level": 0.9} | bad)
