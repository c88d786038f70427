"""A refusal names the limit at fault, and a plan that min or max holds back says what that costs."""

import json
import shlex

import pandas as pd
import pytest
from typer.testing import CliRunner

import optispares as sp
from optispares.cli.app import app

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")

STORE = """Part Number,Unit Price,Annual Usage,Lead time (days),On Hand,Min,Max
Wheel,75,26,30,3,2,4
Card,1450,1,45,1,3,5
Strip,9,90,14,6,5,20
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "store.csv").write_text(STORE)
    return lambda line: CliRunner().invoke(app, shlex.split(line))


def ship_with(**limits):
    model = sp.read("models/one-ship")
    return model.replace(stock=pd.DataFrame([{"item": "Amplifier", "site": "Ship", **limits}]))


@pytest.mark.parametrize(
    "goal", [{"availability": 0.9}, {"site_availability": 0.9}, {"fill_rate": 0.99}, {"max_backorders": 0.01}]
)
def test_a_max_is_blamed_where_it_is_at_fault_and_maintenance_is_not(goal):
    with pytest.raises(sp.InfeasibleError, match="at fault is max: 0 for 'Amplifier' at 'Ship'; raise it") as refusal:
        sp.optimize(ship_with(max=0), **goal)
    assert "maintenance" not in str(refusal.value)


@pytest.mark.parametrize("goal", [{"availability": 0.97}, {"site_availability": 0.97}])
def test_maintenance_is_blamed_where_no_max_would_matter(goal):
    with pytest.raises(sp.InfeasibleError, match=r"cannot make up for maintenance down time$"):
        sp.optimize(ship_with(max=0), **goal)


def test_a_min_over_the_budget_is_named():
    with pytest.raises(sp.InfeasibleError, match=r"the stock that min asks for costs [\d,]+, which is over the budget"):
        sp.optimize(ship_with(min=50), budget=100)


@pytest.mark.parametrize(
    ("price", "budget", "least"), [(0.3, 0.85, "0.9"), (0.001, 0.002, "0.003"), (0.29, 0.85, "0.87")]
)
def test_a_small_budget_is_set_against_the_least_cost_in_digits_that_show(price, budget, least):
    """A pipeline of mean 1 needs three units for a fill rate of 90%."""
    items = pd.DataFrame([{"item": "Pin", "unit_cost": price, "demand_per_year": 1, "lead_time_years": 1}])
    with pytest.raises(sp.InfeasibleError, match="budget is too small: the targets cost at least ") as no:
        sp.optimize(sp.Model.from_tables(items=items), fill_rate=0.9, budget=budget)
    shown = float(str(no.value).split("at least ")[1].split(",")[0])
    assert budget < shown <= float(least) and shown == pytest.approx(float(least), rel=0.011)


def test_the_cost_of_min_and_max_is_that_of_the_plan_without_them_and_the_advice_works(run):
    held = run("optimize store.csv --fill-rate 95% --gap 0 --json")
    free = json.loads(run("optimize store.csv --fill-rate 95% --gap 0 --json --column Min= --column Max=").stdout)
    assert json.loads(held.stdout)["min_max"] == {"at_min": 1, "at_max": 1, "without": free["cost"]}
    assert (free["cost"], free["min_max"]) == (102, None)
    assert "102 would meet the goal, in place of 3,002" in held.stderr
    assert "ignore them with --column Min= --column Max=." in held.stderr

    flags = held.stderr.split("run compare with ")[1].split(",")[0]
    compared = run(f"compare store.csv --fill-rate 95% {flags} --stock store.csv --strict --json")
    result = json.loads(compared.stdout)
    assert [row["stock"] for row in result["present"]["stock"]] == [4, 5, 20]
    assert result["same_cost"]["stock"][0]["stock"] > 4  # so Max is no longer a limit


def test_limits_that_cost_nothing_get_no_word():
    free = sp.optimize(sp.read("models/one-ship"), availability=0.9, gap=0)
    units = int(free.stock.set_index("item")["stock"]["Amplifier"])
    assert sp.optimize(ship_with(min=units, max=units), availability=0.9, gap=0).to_dict()["min_max"] is None


@pytest.mark.usefixtures("frozen_clock")
def test_the_report_and_the_workbook_say_it_in_korean_too(run, tmp_path):
    assert run("report store.csv --fill-rate 95% --language ko --out page.html --time-limit 0").exit_code == 0
    assert "3,002 대신 102의 비용으로" in (tmp_path / "page.html").read_text("utf-8")
    assert run("optimize store.csv --budget 4000 --out plan.xlsx").exit_code == 0
    summary = pd.read_excel(tmp_path / "plan.xlsx", header=None, engine="calamine").astype(str).to_numpy().ravel()
    assert any("Without these limits, backorders would be" in str(cell) for cell in summary)
