"""From 100 items on: estimates against the later demand, and against the truth, of made-up stores."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import optispares as sp
from optispares.cli.app import app
from optispares.studies.estimation import backtest
from tests.estimation import made_up
from tests.estimation.drifting import KINDS

pytestmark = pytest.mark.filterwarnings("ignore::optispares.ModelWarning")
STEADY, SLOW = KINDS["steady"].store(1, 150), KINDS["slow"].store(1, 300)


def said(result):
    return " ".join(result.remarks())


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_keeps_its_promise_on_later_demand(kind):
    store = KINDS[kind].store(0, 2000)
    found = store.estimate()
    assert found.backtest.replayed >= found.backtest.promised == 0.95
    assert store.outcome(found, 0.95)[0] == pytest.approx(0.95, abs=0.03)
    assert store.outcome(found, 0.9)[0] == pytest.approx(0.9, abs=0.04)


def test_the_backtest_is_what_an_estimate_from_two_thirds_would_have_met():
    store = replace(SLOW, known=57)
    test, before = store.estimate().backtest, replace(store, known=38)
    assert (test.start, test.end) == ("2013-03-01", "2014-09-30")
    assert test.replayed_plain == pytest.approx(before.outcome(before.estimate(plain=True), 0.95)[0], abs=1e-3)
    earlier = before.estimate()
    earlier.items["variance_to_mean"] *= test.widening / earlier.backtest.widening
    assert test.replayed == pytest.approx(before.outcome(earlier, 0.95)[0], abs=1e-3)
    assert test.replayed_plain < 0.9


def test_the_cost_is_that_of_the_best_plan():
    found = STEADY.estimate()
    best = sp.optimize(found.model, fill_rate=0.95, gap=0.02, threads=1)
    assert found.backtest.cost == pytest.approx(best.cost, rel=0.03)


def test_rates_are_nearer_the_truth_than_each_items_own_mean():
    truth, removals = made_up.store(np.random.default_rng(1), 800, 24, median=2)
    rates = [made_up.estimated(truth, removals, plain).items["demand_per_year"] for plain in (False, True)]
    pooled, plain = (((rate - truth["rate"]) ** 2 / truth["rate"]).mean() for rate in rates)
    assert pooled < 0.8 * plain
    quiet = ~removals.any(axis=1)
    assert rates[0][quiet].mean() == pytest.approx(truth["rate"][quiet].mean(), rel=0.25)


def test_it_takes_100_items_and_plain_is_removals_over_time():
    def first(count):
        return replace(STEADY, price=STEADY.price[:count], lead=STEADY.lead[:count], demand=STEADY.demand[:count])

    assert first(100).estimate().method == "pooled"
    for found in (first(99).estimate(), first(100).estimate(plain=True)):
        assert (found.method, found.to_dict()["backtest"]) == ("plain", None)
        own = STEADY.demand[: len(found.items), :40].mean(axis=1) * 12
        assert found.items["demand_per_year"].to_numpy() == pytest.approx(own)


@pytest.mark.parametrize("before", [0, np.nan])
def test_an_item_that_entered_late_is_counted_from_its_entry(before):
    store = SLOW.with_demand(0, slice(None), 10).with_demand(0, slice(26), before)
    assert store.estimate().items["demand_per_year"][0] == pytest.approx(120, rel=0.2)


def test_an_item_unlike_the_rest_keeps_its_own_rate():
    store = SLOW.with_demand(0, slice(None), np.random.default_rng(1).poisson(5000, 57))
    assert store.estimate().items["demand_per_year"][0] == pytest.approx(60_000, rel=0.08)


def test_a_quiet_item_among_busy_ones_gets_a_low_rate():
    rates = KINDS["smooth"].store(3, 120).with_demand(0, slice(None), 0).estimate().items["demand_per_year"]
    assert 0 < rates[0] < rates.median() / 4


def test_the_effect_of_blank_periods_is_told():
    store = STEADY.with_demand(0, slice(None), 1).with_demand(0, slice(10, None), np.nan)
    for plain in (False, True):
        assert "left out for 1 item, whose observed rates are 300% higher" in said(store.estimate(plain=plain))
    assert "left out" not in said(store.estimate(blanks="zero"))


def test_a_promise_that_cannot_be_kept_is_owned_up_to_and_moves_no_other_rate_far():
    with pytest.warns(sp.ModelWarning) as caught:
        found = STEADY.with_demand(7, 35, 100_000).estimate()
    warned = " ".join(str(each.message) for each in caught)
    assert "a plan for 95% met only" in warned and "on 'P7' alone" in warned
    assert (
        found.backtest.replayed < 0.1 and found.backtest.widening == 1 and "expect a plan to meet less" in said(found)
    )
    assert (found.items["demand_per_year"] / STEADY.estimate().items["demand_per_year"]).median() < 1.3


@pytest.mark.parametrize(
    "store", [replace(STEADY, known=2), replace(STEADY, known=3), STEADY.with_demand(slice(None), slice(30), 0)]
)
def test_a_history_that_cannot_be_tested_still_gives_rates(store):
    found = store.estimate()
    assert found.backtest is None and "could not be tested" in said(found)
    assert found.items["demand_per_year"].min() > 0


def test_too_few_busy_items_inform_nobody():
    found = STEADY.with_demand(slice(5, None), slice(None), 0).estimate()
    assert found.method == "plain" and "too few to inform" in said(found)


def test_a_history_with_no_prices_or_lead_times():
    history = STEADY.sheet().drop(columns=["unit_cost", "lead_time_months"])
    with pytest.warns(sp.ModelWarning, match="or else one period"):
        alone = sp.estimate(sp.Model.from_tables(history=history))
    same = replace(STEADY, price=np.ones(150), lead=np.ones(150, int)).estimate()
    assert alone.backtest.replayed == same.backtest.replayed and alone.items.equals(same.items)


def test_a_sample_of_a_large_history_gives_much_the_same_test(monkeypatch):
    store = KINDS["smooth"].store(1, 1500)
    whole = store.estimate().backtest
    monkeypatch.setattr(backtest, "_MOST_SERIES", 700)
    sampled = store.estimate().backtest
    assert sampled.replayed_unwidened == pytest.approx(whole.replayed_unwidened, abs=0.01)
    assert sampled.cost_unwidened == pytest.approx(whole.cost_unwidened, rel=0.15)


def test_predictions_count_as_far_as_they_have_been_right():
    random = np.random.default_rng(2)
    truth, removals = made_up.store(random, 400, 24, median=1, ratios=(1, 1))

    def error(predicted, **options):
        items = made_up.sheet(truth, removals).assign(demand_per_year=predicted)
        rate = sp.estimate(sp.Model.from_tables(items=items), **options).items["demand_per_year"]
        return ((rate - truth["rate"]) ** 2 / truth["rate"]).mean()

    assert error(5 * truth["rate"]) < 0.5 * error(np.nan)
    assert error(random.permutation(truth["rate"])) < 1.1 * error(np.nan)
    assert error(truth["rate"], prior_weight=1e6) < 1e-6


def test_the_copy_keeps_the_test_and_counts_nothing_twice(tmp_path, monkeypatch):
    def run(line):
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    monkeypatch.chdir(tmp_path)
    KINDS["smooth"].store(2, 100).sheet().to_csv("list.csv", index=False)
    pooled = run("estimate list.csv pooled.csv --json").stdout
    plain = run("estimate list.csv plain.csv --plain --json").stdout
    for number, copy in enumerate(("pooled.csv", "plain.csv")):
        assert json.loads(run(f"estimate {copy} a{number}.csv --json").stdout)["items"] == json.loads(pooled)["items"]
        found = json.loads(run(f"estimate {copy} b{number}.csv --plain --json").stdout)
        assert found["items"] == json.loads(plain)["items"]
    assert pd.read_csv("b0.csv")["backtest_fill_rate"].isna().all()
    sentence = f"met {json.loads(pooled)['backtest']['replayed']:.1%} of the demand in the last third"
    assert sentence in run("estimate list.csv text.csv").stdout
    assert "no effect" not in run("report pooled.csv --budget 0 --threads 1 --out report.html").stderr
    assert sentence in (tmp_path / "report.html").read_text(encoding="utf-8")
