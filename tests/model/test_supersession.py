"""A model with superseded numbers gives what the same model gives when it is retyped in current numbers."""

import numpy as np
import pandas as pd
import pytest

import optispares as sp
from optispares.model.core import up_to_date
from optispares.model.supersession import last_numbers, with_successors
from tests.model import small

pytestmark = pytest.mark.filterwarnings("error::optispares.ModelWarning")
HEAD = "item,unit_cost,mtbf_hours,depot_repair_hours,replaced_by\n"
CURRENT = "Radar,900,1000,500,\nCard,100,4000,200,\n"
OLD = {
    "items": f"{HEAD}Radar-0,,,,Radar-1\nRadar-1,1,5,5,Radar\n{CURRENT}Card-0,2,,,Card\n",
    "structure": "parent,item,quantity\nJet,Radar-0,1\nRadar-0,Card-0,2\nRadar-1,Card,2\n",
    "stock": "item,site,on_hand,on_order,max\nRadar-0,Base,1,,0\nRadar,Base,,1,9\nCard-0,Depot,2,,0\n",
    "demand": "item,site,demand_per_year\nRadar-1,Base,3\nRadar,Base,4\n",
}
RETYPED = {
    "items": HEAD + CURRENT,
    "stock": "item,site,on_hand,max\nRadar,Base,2,9\nCard,Depot,2,\n",
    "demand": "item,site,demand_per_year\nRadar,Base,7\n",
}
LIST = "item,unit_cost,demand_per_year,lead_time_days,on_hand,due_out,replaced_by\n"


@pytest.mark.parametrize("seed", range(5))
def test_the_last_number_is_found_by_following_the_chain(seed):
    random = np.random.default_rng(seed)
    names = [f"P{number}" for number in range(40)]
    steps = random.integers(0, 3, 40) if seed else np.ones(40, dtype=int)
    next_of = {names[at]: names[at + step] for at, step in enumerate(steps) if step and at + step < 40}
    random.shuffle(names)
    items = pd.DataFrame({"item": names, "replaced_by": [next_of.get(name, "") for name in names]})
    for name, row in zip(names, last_numbers(items), strict=True):
        while name in next_of:
            name = next_of[name]
        assert names[row] == name


@pytest.mark.parametrize(
    "work",
    [
        lambda model: sp.evaluate(model).points,
        lambda model: sp.optimize(model, availability=0.999, gap=0, threads=1).items,
        lambda model: sp.optimize(model, availability=0.999, redistribute=True, threads=1).stock,
        lambda model: sp.sweep(model, availability=0.99, vary={"mtbf": [0.2]}, workers=1).table[["cost"]],
        lambda model: sp.simulate(model, years=5, replications=2).points,
        lambda model: sp.simulate(model, period_hours=2000, replications=5).items,
        lambda model: sp.fill_rate(model.replace(stock=None), target=0.99).stock,
        lambda model: sp.csp(model, period_hours=2000).items,
        lambda model: sp.maintenance_float(model, method="ratio", availability=0.9).items,
        lambda model: sp.lcc(model, years=5, inflation=0).items,
    ],
)
def test_every_command_works_in_current_numbers(work):
    pd.testing.assert_frame_equal(work(small.model(**OLD)), work(small.model(**RETYPED)))


def test_the_tables_stay_as_written_and_merging_twice_changes_nothing():
    model = small.model(**OLD)
    merged = up_to_date(model)
    assert model.tables["stock"]["item"].tolist() == ["Radar-0", "Radar", "Card-0"]
    assert with_successors(merged) is merged
    small.assert_same(up_to_date(merged.replace(items=merged.tables["items"])), merged)


def test_a_single_store_needs_nothing_of_an_old_number():
    model = small.store(f"{LIST}A,,4,,3,,B\nB,,,,0,1,C\nC,100,,60,1,,\nD,5,2,9,,,-\n")
    retyped = small.store(f"{LIST}C,100,4,60,3,,\nD,5,2,9,,,\n")
    assert sp.evaluate(model).points.equals(sp.evaluate(retyped).points)
    result = sp.evaluate(model, pd.DataFrame({"item": ["C"], "stock": [5]}))
    assert result.purchases[["item", "on_hand", "old_numbers", "buy"]].to_numpy().tolist() == [["C", 3, 2, 2]]
    assert "'A' as 'C', 'B' as 'C'" in result.remarks()[1]


def test_a_plan_may_name_an_old_number():
    plan = pd.DataFrame({"item": ["Radar-0", "Radar", "Card-0"], "site": ["Base", "Base", "Depot"], "stock": 2})
    with pytest.warns(sp.ModelWarning, match="counts for its last number: 'Radar-0', 'Card-0'"):
        result = sp.evaluate(small.model(**OLD), plan)
    assert result.cost == 2 * 900
    assert set(result.stock["item"]) == {"Radar", "Card"}


def test_demand_rows_seen_in_different_hours_add_up_at_the_fleet_s():
    demand = (
        "item,site,demand_per_year,observed_hours_per_year\nRadar-0,Base,1,1000\nRadar-1,Base,2,\nRadar,Base,3,2500\n"
    )
    assert small.demand(small.model(**OLD | {"demand": demand}))["Radar", "Base"] == pytest.approx(5 + 2 + 6)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("Pump-A,1,1,1,,,Pump-B\nPump-B,1,1,1,,,Pump-A\n", "row 2, .*cycle: 'Pump-A' > 'Pump-B' > 'Pump-A'"),
        ("Pump-A,1,1,1,,,Pump-A\n", "row 1, .*cycle"),
        ("Pump-A,1,1,1,,,PumpB\nPump-B,1,1,1,,,\n", "row 1, .*'PumpB' is unknown.*did you mean 'Pump-B'"),
        ("A,1,1,1,,,B\nB,1,1,1,,,Ghost\n", "row 2, .*'Ghost' is unknown"),
        ("A,1,1,1,,,B\nB,,1,1,,,\n", "row 2, .*unit_cost: is missing for 'B'"),
    ],
)
def test_a_chain_must_end_in_an_item(rows, said):
    with pytest.raises(sp.InputError, match=said):
        sp.evaluate(small.store(LIST + rows))


def test_an_assembly_cannot_hold_its_own_old_number():
    demand = "item,site,demand_per_year,observed_hours_per_year\nRadar,Base,1,1000\n"
    structure = small.TABLES["structure"] + "Card,Old,1\n"
    with pytest.raises(sp.InputError, match="cycle"):
        small.model(items=f"{HEAD}{CURRENT}Old,,,,Radar\n", structure=structure, demand=demand)


@pytest.mark.parametrize(
    ("table", "rows", "said"),
    [
        ("structure", small.TABLES["structure"] + "Jet,Old,1\n", "row 3, .*quantities are added"),
        ("structure", small.TABLES["structure"] + "Old,Fuse,1\nCard,Fuse,1\n", "row 3, .*'Old' is superseded"),
        ("repair", small.TABLES["repair"] + "Old,,,3\n", "row 3, .*'Old' is superseded by 'Radar'"),
        ("stock", "item,site,min\nOld,Base,2\n", "column min: has no effect"),
    ],
)
def test_what_may_have_been_meant_otherwise_gets_a_warning(table, rows, said):
    items = f"{HEAD}{CURRENT}Old,,,,Radar\n" + "Fuse,1,9000,,\n" * ("Fuse" in rows)
    with pytest.warns(sp.ModelWarning, match=said):
        model = small.model(items=items, **{table: rows})
    assert small.demand(model)["Radar", "Base"] == (10 if "added" in said else 5)


def test_an_export_s_new_numbers_repeat_those_that_have_not_changed():
    model = small.store("품번,단가,연간수요,조달기간(일),신품번\nA,1,2,9,B\nB,1,3,9,B\n")
    assert small.demand(model) == {("B", "Store"): 5}
