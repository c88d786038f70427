"""Estimates for stores as they are run: hours that change, superseded numbers, and stores with no fleet."""

import numpy as np
import pandas as pd
import pytest

import optispares as sp
from tests.estimation import made_up

pytestmark = pytest.mark.filterwarnings("error::optispares.ModelWarning")
MONTHS = made_up.months(12)
SITES = pd.DataFrame({"site": ["Depot", "A", "B"], "parent": ["", "Depot", "Depot"], "resupply_days": [0, 5, 5]})
FLEET = pd.DataFrame({"system": "Truck", "site": ["A", "B"], "count": [2, 4], "operating_hours_per_year": 600})
ITEMS = pd.DataFrame({"item": ["Tyre"], "unit_cost": 1, "lead_time_months": 2, "discard_rate": 1})


def by_month(keys, *rows):
    """Each row ends in its figure for every month, or in a list of twelve."""
    return pd.DataFrame([[*row[:-1], *np.broadcast_to(row[-1], 12)] for row in rows], columns=[*keys, *MONTHS])


def history(*rows):
    return by_month(["item", "site"], *rows)


def usage(*rows):
    return by_month(["system", "site"], *rows)


def fleet_tables(items=ITEMS, **tables):
    structure = pd.DataFrame({"parent": "Truck", "item": items["item"], "quantity": 4})
    given = history(("Tyre", "A", 1), ("Tyre", "B", 3))
    return {"sites": SITES, "fleet": FLEET, "items": items, "structure": structure, "history": given} | tables


def estimate(tables, **options):
    return sp.estimate(sp.Model.from_tables(**tables), **options)


def rates(result):
    return result.items["demand_per_year"].tolist()


def removals(model):
    return model.points.removals.sum()


def copied(tables, folder):
    (folder / "m").mkdir()
    for name, table in tables.items():
        table.to_csv(folder / "m" / f"{name}.csv", index=False)
    return sp.read(sp.convert(folder / "m", folder / "copy", estimate=sp.estimate(sp.read(folder / "m"))))


@pytest.mark.parametrize("mtbf", [None, 900])
@pytest.mark.parametrize("sites", [["A", "B"], ["", ""]])
def test_a_fleet_that_grows_after_the_estimate_asks_for_more_even_if_estimated_again(tmp_path, mtbf, sites):
    given = history(("Tyre", sites[0], 1), ("Tyre", sites[1], 3)).groupby(["item", "site"], as_index=False).sum()
    copy = copied(fleet_tables(ITEMS.assign(mtbf_hours=mtbf), history=given), tmp_path)
    assert copy.tables["demand"]["observed_hours_per_year"].tolist() == [1200, 2400]
    grown, (at_a, at_b) = copy.replace(fleet=FLEET.assign(count=[6, 4])), copy.tables["demand"]["demand_per_year"]
    assert removals(grown) == pytest.approx(3 * at_a + at_b)
    again = sp.estimate(grown)
    assert removals(again.model) == pytest.approx(3 * at_a + at_b) and "differ from the fleet's" in again.remarks()[-1]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("A", 50), ("B", 400)], [12 / 600 * 1200, 36 / 4800 * 2400]),
        ([("", 150)], [12 / 600 * 1200, 36 / 1200 * 2400]),
        ([("A", [0] * 6 + [100] * 6), ("B", 200)], [12 / 600 * 1200, 36]),
    ],
)
def test_with_usage_a_rate_is_removals_per_hour_run(rows, expected):
    found = estimate(fleet_tables(usage=usage(*(("Truck", *row) for row in rows))))
    assert rates(found) == pytest.approx(expected)
    assert rates(sp.estimate(found.model)) == pytest.approx(expected)
    assert rates(sp.estimate(found.model.replace(fleet=FLEET.assign(count=[4, 8])))) == pytest.approx(
        2 * np.array(expected)
    )


def test_a_prediction_counts_as_a_removal_in_the_hours_that_it_gives_one():
    found = estimate(fleet_tables(ITEMS.assign(mtbf_hours=1000), usage=usage(("Truck", "A", 50), ("Truck", "B", 400))))
    assert rates(found) == pytest.approx([13 / (600 + 250) * 1200, 37 / (4800 + 250) * 2400])


def test_hours_run_at_a_site_that_the_fleet_has_left_count_for_removals_with_no_site():
    tables = fleet_tables(history=history(("Tyre", "", 6)), usage=usage(*(("Truck", at, 100) for at in SITES["site"])))
    assert rates(estimate(tables)) == pytest.approx([72 / 3600 * 1200, 72 / 3600 * 2400])


def test_removals_that_follow_the_hours_are_neither_lumpy_nor_rising():
    ramp = np.array([2, 1, *range(3, 13)]) * 10
    tables = fleet_tables(history=history(("Tyre", "", ramp)), usage=usage(("Truck", "", ramp * 3)))
    found = estimate(tables)
    assert found.trends.empty and found.items["variance_to_mean"].max() < 1.4
    assert len(estimate(tables | {"usage": None}).trends) == 1


def test_what_usage_lacks_is_named():
    with pytest.warns(sp.ModelWarning, match="no row for 'Truck at B', so the hours in fleet"):
        assert rates(estimate(fleet_tables(usage=usage(("Truck", "A", 50))))) == pytest.approx([24, 36])
    with pytest.warns(sp.ModelWarning, match="'Tyre' where no hours were run"):
        estimate(fleet_tables(usage=usage(("Truck", "A", 0), ("Truck", "B", 50))))
    with pytest.raises(sp.InputError, match="did you mean 'Truck'"):
        estimate(fleet_tables(usage=usage(("Truk", "A", 50))))
    with pytest.raises(sp.InputError, match="row 2, column site: is blank"):
        estimate(fleet_tables(usage=usage(("Truck", "A", 50), ("Truck", "", 50))))


def test_a_large_fleet_whose_hours_grew():
    random = np.random.default_rng(1)
    items = pd.DataFrame({"item": [f"P{number}" for number in range(150)]}).assign(**ITEMS.iloc[0, 1:])
    per_hour, hours = (
        random.lognormal(np.log(0.004), 1, 150),
        np.linspace(20, 120, 36) * [[1], [2]] * random.uniform(0.8, 1.2, 36),
    )
    counts = random.poisson(per_hour[:, None, None] * hours).reshape(300, 36)
    wide = pd.DataFrame(counts, columns=made_up.months(36)).assign(
        item=items["item"].repeat(2).array, site=["A", "B"] * 150
    )
    run = pd.DataFrame(hours, columns=made_up.months(36)).assign(system="Truck", site=["A", "B"])
    found = estimate(fleet_tables(items, history=wide, usage=run))
    truth = np.outer(per_hour, [1200, 2400]).ravel()
    assert sum(rates(found)) == pytest.approx(truth.sum(), rel=0.05) and np.corrcoef(rates(found), truth)[0, 1] > 0.95
    assert found.backtest.replayed >= 0.95 and found.backtest.widening < 1.5


def test_superseded_numbers_in_a_list(tmp_path):
    items = by_month(
        ["item", "replaced_by", "demand_per_year"],
        ("Old", "New", 2, [4] * 6 + [0] * 6),
        ("New", "", 6, [0] * 6 + [4] * 6),
    )
    copy = copied({"items": items.assign(unit_cost=1, lead_time_months=2)}, tmp_path)
    assert removals(copy) == pytest.approx(49 / (1 + 1 / 8))
    assert rates(sp.estimate(copy)) == pytest.approx([49 / (1 + 1 / 8)])


def test_superseded_numbers_in_a_fleet(tmp_path):
    items = pd.concat([ITEMS, ITEMS.assign(item="Old", replaced_by="Tyre")])
    demand = pd.DataFrame({"item": ["Old", "Tyre", "Old"], "site": ["A", "A", "B"], "demand_per_year": [1, 3, 2]})
    given = history(("Tyre", "A", 1), ("Old", "A", 1), ("Old", "B", 3))
    copy = copied(fleet_tables(history=given) | {"items": items, "demand": demand}, tmp_path)
    expected = [25 / (1 + 1 / 4), 37 / (1 + 1 / 2)]
    assert removals(copy) == pytest.approx(sum(expected)) and rates(sp.estimate(copy)) == pytest.approx(expected)


def test_a_network_of_stores(tmp_path):
    tables = {"sites": SITES, "items": ITEMS, "history": history(("Tyre", "Depot", 1), ("Tyre", "B", 3))}
    with pytest.raises(sp.InputError, match="optispares estimate"):
        sp.optimize(sp.Model.from_tables(**tables), fill_rate=0.9)
    demand = copied(tables, tmp_path).tables["demand"]
    assert demand.set_index("site")["demand_per_year"].to_dict() == {"Depot": 12, "B": 36}
    assert demand["observed_hours_per_year"].isna().all()
    with pytest.raises(sp.InputError, match="at which store 'Tyre'"):
        estimate(tables | {"history": history(("Tyre", "", 1))})


def test_in_a_large_network_a_store_may_be_asked_for_what_it_never_was():
    items = pd.DataFrame({"item": [f"P{number}" for number in range(100)]}).assign(**ITEMS.iloc[0, 1:])
    counts = np.random.default_rng(2).poisson(0.3, (99, 12))
    given = history(*((f"P{number}", "AB"[number % 2], row) for number, row in enumerate(counts)))
    found = estimate({"sites": SITES, "items": items, "history": given}).items
    assert found["site"].tolist() == ["A", "B"] * 100 and found["demand_per_year"].min() > 0
