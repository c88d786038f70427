"""The function and the command: results, seeds and bad input."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import optispares as sp
from optispares.cli.app import app
from optispares.simulation import measures

FOLDER = Path(__file__).parents[2] / "models" / "three-echelon"


@pytest.fixture(scope="module")
def case():
    return sp.read(FOLDER), sp.read_plan(FOLDER / "plan.csv")


def with_mission(model, **cells):
    row = {"system": "Radar", "period_hours": 24, "duration_hours": 8, "nominal": 4} | cells
    return model.replace(missions=pd.DataFrame([row]))


def test_a_seed_gives_the_same_result_for_any_number_of_workers(case):
    one, two = (sp.simulate(*case, years=2, replications=5, seed=7, times="lognormal", workers=n) for n in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.to_dict() != sp.simulate(*case, years=2, replications=5, seed=8, times="lognormal").to_dict()


def test_two_plans_meet_the_same_failures(case):
    model, plan = case
    lean, rich = (sp.simulate(model, plan.assign(stock=plan["stock"] + n), years=3, replications=1) for n in (0, 1))
    assert (rich.timeline["availability"] >= lean.timeline["availability"] - 0.07).all()
    assert (rich.points["backorders"] <= lean.points["backorders"] + 1e-12).all()


def test_the_tables_add_up_to_the_fleet(case):
    result, evaluation = sp.simulate(*case, years=10, replications=3), sp.evaluate(*case)
    sites, items = result.sites, result.items
    for prefix, part in (("", "mean"), ("analytic_", "analytic")):
        availability, backorders = getattr(result.availability, part), getattr(result.backorders, part)
        assert sites[f"{prefix}availability"] @ sites["count"] / 15 == pytest.approx(availability)
        assert 1 - (1 - items[f"{prefix}availability"]).sum() == pytest.approx(availability)  # one LRU in a system
        assert sites[f"{prefix}backorders"].sum() == pytest.approx(backorders)
        assert items[f"{prefix}backorders"].sum() == pytest.approx(backorders)
    assert (result.availability.analytic, result.cost) == (evaluation.availability, evaluation.cost)
    assert result.timeline["availability"].mean() == pytest.approx(result.availability.mean)
    assert result.down_time["cause"].tolist() == ["Transmitter", "Modem"]
    assert result.down_time["down_days_per_system_year"].sum() == pytest.approx(365 * (1 - result.availability.mean))


def test_the_warm_up_forgets_the_full_shelves(case):
    cold, warm = (sp.simulate(*case, years=0.03, replications=150, warm_up_years=years) for years in (0, None))
    assert cold.backorders.high < 0.885 / 2
    assert warm.backorders.low < 0.885 < warm.backorders.high


def test_a_model_without_demand(case):
    model = case[0].replace(fleet=case[0].tables["fleet"].assign(operating_hours_per_year=0))
    result = sp.simulate(model, case[1].iloc[:0], replications=2)
    assert (result.availability.mean, result.backorders.mean, result.fill_rate.mean) == (1, 0, None)
    assert "too narrow" in result.remarks()[0]


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_finished_replications_outlive_a_failure(case, monkeypatch, caplog, error):
    def failing(scenario, number, end, run=measures._run):
        if number == 2:
            raise error
        return run(scenario, number, end)

    expected = sp.simulate(*case, years=1, replications=2)
    monkeypatch.setattr(measures, "_run", failing)
    assert sp.simulate(*case, years=1, replications=3).to_dict() == expected.to_dict()
    assert "only 2 of 3" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[({name: bad}, name) for name in ("years", "period_hours", "replications") for bad in (0, -1, math.nan, "5")],
        ({"years": 1e12}, "above the limit"),
        ({"warm_up_years": math.inf}, "warm_up_years"),
        ({"seed": 1.5}, "seed"),
        ({"times": "weibull"}, "lognormal"),
        ({"variation": 0.5}, "only for lognormal"),
        ({"years": 1, "period_hours": 100}, "leave out the years"),
        ({"systems": 3}, "only for a csp plan"),
        ({"pipeline": "exact"}, "convolution"),
    ],
)
def test_bad_options_are_refused(case, options, message):
    with pytest.raises(sp.InputError, match=message):
        sp.simulate(*case, **options)


@pytest.mark.parametrize(
    ("cells", "message"), [({"site": "Hub"}, "row 1.*no .Radar. at .Hub."), ({"nominal": 5}, "needs 5.*North. has 4")]
)
def test_impossible_missions_are_refused(case, cells, message):
    with pytest.raises(sp.InputError, match=message):
        sp.simulate(with_mission(case[0], **cells), case[1])


def test_missions_that_differ_from_the_fleets_hours_draw_a_warning(case):
    with pytest.warns(sp.ModelWarning, match="2,500, but the missions ask for 1,947") as caught:
        result = sp.simulate(with_mission(case[0]), case[1], years=1, replications=2)
    assert len(caught) == 1
    assert result.missions[["site", "due"]].to_numpy().tolist() == [["North", 365], ["South", 365]]


def test_a_single_mission_sets_the_length(case):
    result = sp.simulate(with_mission(case[0], period_hours=None, start_hours=868), case[1], replications=2)
    assert result.years == pytest.approx(0.1)
    assert result.missions["due"].tolist() == [1, 1]


def test_the_command_prints_strict_json_even_without_an_interval():
    arguments = ["simulate", str(FOLDER), "--stock", str(FOLDER / "plan.csv"), "--years", "2", "--replications", "1"]
    printed = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout, parse_constant=pytest.fail)
    assert 0.8 < printed["availability"]["mean"] < 1
    assert printed["backorders"]["low"] is None
    assert "One replication gives no interval" in CliRunner().invoke(app, arguments).stdout
