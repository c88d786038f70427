"""Sites, items and demand, with no fleet."""

import itertools

import pandas as pd
import pytest
from scipy.stats import poisson
from typer.testing import CliRunner

import optispares as sp
from optispares.cli.app import app
from tests.model import small

pytestmark = pytest.mark.filterwarnings("error::optispares.ModelWarning")
NETWORK = dict.fromkeys(small.TABLES) | {
    "sites": "site,parent,resupply_days\nYard,,\nPort,Yard,12\nIsland,Yard,30\n",
    "items": "item,unit_cost,lead_time_days\nBelt,40,60\nPump,300,90\n",
    "demand": "item,site,demand_per_year\nBelt,Port,12\nBelt,Island,5\nPump,Port,2\nPump,Yard,1\n",
}


def network(**changes):
    return small.model(**NETWORK | changes)


def plan(*rows):
    return pd.DataFrame(rows, columns=["item", "site", "stock"])


def test_with_nothing_upstream_each_site_has_a_poisson_pipeline():
    result = sp.evaluate(network(), plan(("Belt", "Port", 3), ("Belt", "Island", 1)))
    port, island = poisson(12 * 72 / 365), poisson(5 * 90 / 365)
    stores = result.stores.set_index("site")
    assert result.availability is None
    assert stores["fill_rate"].tolist() == pytest.approx([0, port.cdf(2) * 12 / 14, island.cdf(0)])
    assert stores["backorders"]["Yard"] == pytest.approx(90 / 365)
    assert stores["backorders"]["Island"] == pytest.approx(island.mean() - 1 + island.pmf(0))
    assert stores["backorders"].sum() == pytest.approx(result.backorders)


def test_the_optimum_is_that_of_enumeration():
    model = network(items="item,unit_cost,lead_time_days\nBelt,40,60\n", demand=NETWORK["demand"].split("Pump")[0])
    splits = [units for units in itertools.product(range(6), repeat=3) if sum(units) == 5]
    plans = [plan(*zip(["Belt"] * 3, ["Yard", "Port", "Island"], units, strict=True)) for units in splits]
    results = [sp.evaluate(model, each) for each in plans]
    best = sp.optimize(model, budget=200, gap=0, threads=1)
    assert (best.objective, best.backorders) == ("backorders", pytest.approx(min(each.backorders for each in results)))
    best = sp.optimize(model, budget=200, objective="fill-rate", gap=0, threads=1)
    assert best.fill_rate == pytest.approx(max(each.fill_rate for each in results))


@pytest.mark.parametrize(
    "changes",
    [
        {"repair": "item,repair_days\nPump,20\n"},
        {"items": "item,unit_cost,lead_time_days,repair_days\nBelt,40,60,\nPump,300,90,20\n"},
    ],
)
def test_an_item_with_a_repair_time_is_repaired_and_any_other_is_bought(changes):
    model = network(**changes)
    pipelines = sp.evaluate(model).points.set_index(["item", "site"])["pipeline_mean"]
    assert pipelines["Pump", "Yard"] == pytest.approx(3 * 20 / 365)
    assert pipelines["Belt", "Yard"] == pytest.approx(17 * 60 / 365)
    with pytest.warns(sp.ModelWarning, match=r"column 'lead_time_days' \(row 2: no unit is discarded[^;,]*$"):
        sp.check(model)


def test_a_simulation_agrees_at_each_site():
    stock = plan(("Belt", "Yard", 2), ("Belt", "Port", 1), ("Pump", "Yard", 1))
    sites = sp.simulate(network(), stock, years=150, replications=4, pipeline="convolution").sites
    assert sites["site"].tolist() == ["Yard", "Port", "Island"]
    assert sites["backorders"].tolist() == pytest.approx(sites["analytic_backorders"].tolist(), abs=0.04)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"demand": None}, "for a network of stores, demand with item, site and demand_per_year"),
        ({"items": "item,unit_cost\nBelt,1\nPump,1\n"}, "lead_time_days: is missing for 'Belt'.*or repair_days"),
        ({"structure": "parent,item\nJet,Belt\n"}, "remove it, if this is a network of stores"),
    ],
)
def test_what_is_lacking_is_named_in_its_own_terms(changes, said):
    with pytest.raises(sp.InputError, match=said):
        sp.evaluate(network(**changes))


def test_it_has_no_availability():
    with pytest.raises(sp.InputError, match="a network of stores with no fleet has no systems"):
        sp.optimize(network(), availability=0.9)


def test_what_has_no_effect_is_named():
    demand = "item,site,demand_per_year,observed_hours_per_year\nBelt,Port,12,500\nBelt,Island,5,\n"
    with pytest.warns(sp.ModelWarning, match="row 2: it has no row in demand.*row 1: there is no fleet"):
        result = sp.check(network(demand=demand))
    assert small.demand(result.model)["Belt", "Port"] == 12


@pytest.mark.parametrize(
    "command",
    [
        "check",
        "optimize --fill-rate 0.9 --redistribute --threads 1",
        "frontier --points 3 --threads 1",
        "compare --max-backorders 0.3 --threads 1",
        "simulate --years 5",
        "fill-rate --target 0.9 --target Port=0.95",
    ],
)
def test_no_command_speaks_of_systems_or_of_a_single_store(tmp_path, command):
    folder = small.folder(tmp_path / "model", **NETWORK, stock="item,site,on_hand\nBelt,Island,1\n")
    name, *options = command.split()
    result = CliRunner().invoke(app, [name, str(folder), *options, "--strict"])
    assert result.exit_code == 0, result.output
    assert "single store" not in result.output
    assert name == "check" or not {"system", "availability"} & set(result.output.lower().split())


def test_float_says_that_it_reads_no_demand_without_a_fleet(tmp_path):
    folder = small.folder(tmp_path / "model", **NETWORK)
    result = CliRunner().invoke(app, ["float", str(folder), "--method", "ratio", "--availability", "0.9", "--strict"])
    assert result.exit_code == 2
    assert all(name in result.output for name in ("no effect on float", "sites.csv", "demand.csv", "lead_time_days"))
