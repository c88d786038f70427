"""Observed demand follows the fleet's hours."""

import pytest

import optispares as sp
from tests.model import small

pytestmark = pytest.mark.filterwarnings("error::optispares.ModelWarning")
HEAD = "item,site,demand_per_year,observed_hours_per_year\n"
FLEET = "system,site,count,operating_hours_per_year\n"
UNRATED = {
    "items": "item,unit_cost\nRadar,900\nCard,100\n",
    "structure": "parent,item,quantity,failure_share\nJet,Radar,2,\nRadar,Card,2,0.5\n",
}


def model(demand="Radar,Base,4,2000\n", **changes):
    return small.model(**UNRATED | {"demand": HEAD + demand} | changes)


def test_the_hours_are_those_of_the_systems_that_carry_the_item():
    mixed = model(
        fleet=FLEET + "Jet,Base,10,500\nHelo,Base,2,1500\nVan,Base,9,\nJet,Depot,1,100\n",
        structure=UNRATED["structure"] + "Helo,Radar,1,\nVan,Card,1,\n",
        demand="Radar,Base,4,2000\nRadar,Depot,7,\nCard,Base,0,50\n",
    )
    assert mixed.points.removals[mixed.points.item == 0].tolist() == pytest.approx([7, 4 * 8000 / 2000])


@pytest.mark.parametrize(
    "work",
    [
        lambda model: sp.optimize(model, availability=0.95, gap=0, threads=1).cost,
        lambda model: sp.simulate(model, years=5, replications=2).backorders.mean,
        lambda model: sp.sweep(model, availability=0.9, vary={"operating_hours": [3]}, workers=1).table["cost"][0],
        lambda model: sp.maintenance_float(model, method="poisson", safety_level=0.9, period_hours=8760).cost,
    ],
)
def test_it_gives_what_the_scaled_demand_gives(work):
    items = "item,unit_cost,depot_repair_hours\nRadar,900,4000\nCard,100,\n"
    assert work(model(items=items)) == work(model("Radar,Base,10,\n", items=items)) > 0


def test_a_larger_fleet_is_given_a_larger_buy():
    small_buy, large_buy = (
        sp.optimize(model(fleet=f"{FLEET}Jet,Base,{count},500\n"), availability=0.97, threads=1) for count in (4, 40)
    )
    assert large_buy.cost > small_buy.cost
    assert not small_buy.remarks()
    assert "1 row of demand is taken at 10 times what was observed" in large_buy.remarks()[0]


def test_the_fleet_s_hours_have_an_effect_only_beside_observed_ones():
    sp.check(model(), strict=True)
    with pytest.warns(sp.ModelWarning, match="'operating_hours_per_year'.*with no observed_hours_per_year"):
        sp.check(model("Radar,Base,4,\n"))


def test_a_site_that_the_fleet_has_left_has_no_demand():
    left = model("Radar,Base,4,2000\nRadar,Depot,4,2000\n")
    with pytest.warns(sp.ModelWarning, match="row 2: the fleet runs no hours there"):
        sp.check(left)
    assert small.demand(left) == small.demand(model())


def test_blank_hours_in_the_fleet_are_a_fault():
    with pytest.raises(sp.InputError, match="or leave observed_hours_per_year blank") as caught:
        sp.evaluate(model(fleet=FLEET + "Jet,Base,10,\n"))
    assert [(fault.file, fault.row) for fault in caught.value.faults] == [("fleet", 1)]
