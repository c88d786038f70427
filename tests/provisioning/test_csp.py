import functools
import itertools
import math
import signal

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import optispares as sp
from optispares import stopwatch
from optispares.optimization.stop import Clock
from optispares.provisioning.csp import knapsack, knapsack_milp

paper = functools.partial(sp.csp, sp.read("models/csp-24-items"), period_hours=2080)


def items(**columns):
    size = len(columns["unit_cost"])
    usual = {"item": [f"P{n}" for n in range(size)], "mtbf_hours": 1000, "repairable": False, "depot_repair_hours": 0}
    return pd.DataFrame(usual | columns)


def test_table_4():
    result = paper(budget=150_717.6)
    assert result.items["stock"].tolist() == [4, 2, 6, 1, 5, 9, 8, 2, 1, 3, 3, 3, 6, 2, 4, 0, 1, 1, 1, 3, 1, 5, 1, 8]
    assert result.items["repairs"].tolist() == [0, 1, 0, 0, 0, 0, 0, 1, 1, 2] + [0] * 12 + [1, 0]
    assert result.cost == result.minimum_cost == 150_717.6
    printed = [88, 95, 97, 89, 97, 100, 96, 87, 89, 94, 93, 98, 98, 99, 86, 87, 91, 90, 97, 95, 94, 89, 86, 100]
    assert 100 * result.items["protection"].to_numpy() == pytest.approx(printed, abs=0.6)  # item 12 is printed as 93


def test_heuristic_follows_table_5_until_the_table_leaves_its_rule():
    result = paper(budget=165_000, method="greedy")
    assert result.trace["item"].tolist()[:4] == ["2", "1", "8", "23"]
    assert result.trace["cost"].tolist()[:3] == [151_072.6, 151_939.6, 154_439.6]
    assert 1e5 * result.trace["holding_value"].to_numpy()[:4] == pytest.approx([12.83, 5.42, 5.24, 4.05], abs=0.015)
    assert (result.cost, result.status, result.bound, result.gap) == (164_809.6, "feasible", None, None)
    assert result.trace["objective"].iloc[-1] == pytest.approx(result.objective) == pytest.approx(22.899581)


def test_optimum_of_the_papers_case():
    result = paper(budget=165_000, gap=0)
    assert (result.cost, result.status, result.gap) == (164_895.6, "optimal", 0)
    assert result.objective == pytest.approx(23.001002)
    assert result.objective <= result.bound < result.objective + 1e-9


def test_small_budget():
    with pytest.raises(sp.InfeasibleError, match=r"150,717\.6.*--relax"):
        paper(budget=150_717.59)
    with pytest.raises(sp.InfeasibleError, match=r"repairs alone cost 2,083\.6"):
        paper(budget=2000, relax=True)
    greedy = paper(budget=150_000, method="greedy", relax=True)
    assert greedy.trace[["item", "units"]].to_numpy().tolist() == [["12", -1]]
    assert greedy.cost == 146_300.6
    assert greedy.relaxed
    assert not paper(budget=160_000, method="greedy", relax=True).relaxed


@pytest.mark.parametrize("objective", ["sum", "product", "shortage"])
@pytest.mark.parametrize("seed", range(12))
def test_enumeration(seed, objective):
    """With no down time failures are Poisson, so the truth shares nothing with the code."""
    rng = np.random.default_rng(seed)
    means, levels = rng.uniform(0.1, 7, 4), rng.choice([0, 0.3, 0.85], 4)
    prices = rng.integers(1, 60, 4) * (rng.choice([1, 10**8], 4) if seed % 3 == 0 else 1)
    model = sp.Model.from_tables(items=items(unit_cost=prices, mtbf_hours=1000 / means, protection_level=levels))
    least = np.maximum(poisson.ppf(levels, means), 0).astype(int)
    budget = int(prices @ np.maximum(least + rng.integers(-3, 5, 4), 0))
    floor = least if prices @ least <= budget else 0 * least

    stocks = [np.arange(low, 42) for low in floor]
    measures = {
        "sum": lambda s, m: poisson.cdf(s, m),
        "product": lambda s, m: poisson.logcdf(s, m),
        "shortage": lambda s, m: (s - m) * poisson.sf(s, m) - m * poisson.pmf(s, m),
    }
    values = functools.reduce(np.add.outer, map(measures[objective], stocks, means))
    best = values[functools.reduce(np.add.outer, map(np.multiply, stocks, prices)) <= budget].max()
    best, sign = {"sum": (best, 1), "product": (math.exp(best), 1), "shortage": (-best, -1)}[objective]

    run = functools.partial(sp.csp, model, budget=budget, period_hours=1000, objective=objective, relax=True)
    exact = run(gap=0)
    assert exact.objective == pytest.approx(best, rel=1e-8, abs=1e-12)
    assert exact.status == "optimal"
    for result in (exact, run(gap=0.05), run(time_limit=0)):
        assert result.cost == result.items["stock"] @ prices <= budget
        assert (result.items["stock"] >= floor).all()
        assert sign * result.bound >= sign * best - 1e-8 * best - 1e-12
        assert sign * result.objective >= sign * run(method="greedy").objective - 1e-12


def test_a_choice_just_over_the_budget_is_not_accepted():
    prices = [10**12 + n for n in (1, 2, 3, 5, 8)]
    losses = [np.array([1 + n / 10, 0.0]) for n in range(5)]
    problem = knapsack.Knapsack(losses, prices, 2 * 10**12 + 7)
    choice = knapsack.solve(problem, [0] * 5, gap=0, clock=Clock(), solver="highs")
    affordable = [list(c) for c in itertools.product((0, 1), repeat=5) if problem.cost(list(c)) <= problem.budget]
    assert choice.levels == min(affordable, key=problem.loss) == [0, 1, 0, 1, 0]
    assert choice.gap == 0


@pytest.mark.usefixtures("frozen_clock")
def test_search_cut_short_is_not_called_optimal(monkeypatch):
    result = paper(budget=165_000, time_limit=0)
    assert result.status == "feasible"
    assert result.objective < 23.001003 < result.bound

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return solve_milp(*arguments, **options)

    solve_milp = knapsack_milp.solve_milp
    monkeypatch.setattr(knapsack_milp, "solve_milp", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores Ctrl-C
    result = paper(budget=165_000)
    signal.signal(signal.SIGINT, before)
    assert result.interrupted
    assert result.cost <= 165_000
    assert result.bound >= 23.001


@pytest.mark.parametrize("budget", [140_000, 165_000])
@pytest.mark.parametrize("method", ["exact", "greedy"])
def test_with_no_time_even_for_the_heuristic_the_plan_keeps_to_the_budget(method, budget, monkeypatch):
    best, seconds = paper(budget=budget, relax=True), itertools.count(0, 100)
    monkeypatch.setattr(stopwatch, "now", lambda: next(seconds))
    result = paper(budget=budget, relax=True, method=method, time_limit=1)
    assert result.cost <= budget and result.status == "feasible"
    assert result.bound is None or result.bound >= best.objective
    assert "The heuristic was stopped before it had finished." in result.remarks()


@pytest.mark.parametrize("method", ["exact", "greedy"])
def test_no_unit_is_bought_for_nothing(method):
    model = sp.Model.from_tables(
        items=items(unit_cost=[5, 0, 3], mtbf_hours=None, failures_per_million_hours=[1e3, 1e3, 0])
    )
    result = sp.csp(model, budget=1e15, period_hours=1000, method=method)
    enough = int(np.argmax(poisson.sf(np.arange(40), 1) < 1e-16))
    assert result.items["stock"].tolist() == [enough, enough, 0]
    assert result.objective == 3


def test_of_equal_plans_the_cheaper_is_chosen():
    model = sp.Model.from_tables(items=items(unit_cost=[11, 10, 12], protection_level=0))
    assert sp.csp(model, budget=12, period_hours=1000).cost == 10


def test_decimal_prices_add_up_exactly():
    model = sp.Model.from_tables(items=items(unit_cost=[0.1, 0.2], protection_level=0.7))
    assert sp.csp(model, budget=0.3, period_hours=1000).items["stock"].tolist() == [1, 1]


def test_units_come_from_structure_and_systems():
    model = sp.Model.from_tables(
        items=items(unit_cost=[None, 1, 1, 1], maintained=[False, True, True, True], mtbf_hours=[None, 1e3, None, 1e3]),
        structure=pd.DataFrame(
            {
                "parent": ["S", "P0", "P1"],
                "item": ["P0", "P1", "P2"],
                "quantity": [2, 3, 2],
                "failure_share": [None, None, 0.5],
            }
        ),
    )
    result = sp.csp(model, budget=1e4, period_hours=1000, systems=5)
    assert result.items["fitted"].tolist() == [30, 60, 5]
    assert result.items["minimum"].tolist() == poisson.ppf(0.85, [30, 15, 5]).tolist()


def test_certain_protection_needs_a_constant_down_time():
    table = items(unit_cost=[1], protection_level=1, depot_repair_hours=10)
    assert sp.csp(sp.Model.from_tables(items=table), budget=500, period_hours=995).items["stock"].tolist() == [100]
    with pytest.raises(sp.InfeasibleError, match="protection_level of 1"):
        sp.csp(sp.Model.from_tables(items=table.assign(repairable=True)), budget=500, period_hours=995)


def test_all_faults_are_listed():
    table = items(unit_cost=[None, 1, 1, 1], mtbf_hours=[1e3, None, 1e3, 1e-9], depot_repair_hours=[1, 1, None, 1])
    table["repairable"] = True
    with pytest.raises(sp.InputError) as caught:
        sp.csp(sp.Model.from_tables(items=table), budget=1, period_hours=1000)
    assert [fault.column for fault in caught.value.faults] == [
        "unit_cost",
        "mtbf_hours",
        "depot_repair_hours",
        "mtbf_hours",
    ]


@pytest.mark.parametrize(
    "bad",
    [
        {"budget": -1},
        {"budget": math.nan},
        {"budget": "9"},
        {"period_hours": 0},
        {"period_hours": math.inf},
        {"systems": 0},
        {"systems": 1.5},
        {"systems": "fleet"},
        {"method": "best"},
        {"objective": "mean"},
        {"gap": -0.1},
        {"time_limit": math.nan},
        {"solver": "no-such-solver", "budget": 1e9},
    ],
)
def test_bad_arguments(bad):
    with pytest.raises(sp.InputError):
        paper(**{"budget": 165_000} | bad)
