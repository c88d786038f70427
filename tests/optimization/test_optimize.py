"""What `optimize` promises beyond the optimum itself."""

import os
import signal
import threading

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import optispares as sp
from benchmarks import fleets
from optispares.optimization.search.nodes import BranchAndPrice
from tests.optimization.truth import GOALS, allowed, assert_honest, draw_goal, enumerated, scores


@pytest.fixture(scope="module")
def kim_lee():
    return sp.read("models/kim-lee-2017")


def fleet_of(shape, items):
    return sp.Model.from_tables(**fleets.tables(shape, scale=items / fleets.SHAPES[shape].items))


def one_site(prices, demands, repair_years=0.1, **more):
    names = [f"P{number}" for number in range(len(prices))]
    return sp.Model.from_tables(
        sites=pd.DataFrame({"site": ["Shop"]}),
        fleet=pd.DataFrame({"system": ["S"], "site": ["Shop"], "count": [20]}),
        items=pd.DataFrame({"item": names, "unit_cost": prices}),
        structure=pd.DataFrame({"parent": "S", "item": names}),
        repair=pd.DataFrame({"repair_years": [repair_years]}),
        demand=pd.DataFrame({"item": names, "site": "Shop", "demand_per_year": demands}),
        **more,
    )


@pytest.mark.parametrize(("target", "cost"), [(0.9, 7_939_224_000), (0.998, 37_221_762_000)])
def test_kim_and_lee_is_proven(kim_lee, target, cost):
    solution = sp.optimize(kim_lee, availability=target)
    assert (solution.cost, solution.bound, solution.status) == (cost, cost, "optimal")
    again = sp.evaluate(kim_lee, solution.stock)
    assert (again.cost, again.availability, again.backorders) == (cost, solution.availability, solution.backorders)


@pytest.mark.parametrize(("target", "cost"), [(0.9, 8_789_988_000), (0.998, 39_907_850_000)])
def test_marginal_follows_kim_and_lee(kim_lee, target, cost):
    solution = sp.optimize(kim_lee, availability=target, method="marginal")
    assert (solution.cost, solution.status, solution.bound, solution.gap) == (cost, "feasible", None, None)
    assert (solution.trace["units"][1:] == 1).all()
    assert solution.trace["availability"].iloc[-2] < target


@pytest.mark.parametrize("seed", range(600, 618))
@pytest.mark.usefixtures("frozen_clock")
def test_baselines_meet_their_goal_and_never_beat_exact_even_with_no_time(seed):
    case = enumerated(seed, size=9, plans=2000)
    for kind in GOALS[:5]:
        goal = draw_goal(case, kind)
        if not allowed(case, goal).any():
            continue
        hurried = sp.optimize(case.model, pipeline=case.pipeline, time_limit=0, **goal)
        assert_honest(case, goal, hurried)
        for method in ("greedy", "marginal"):
            baseline = sp.optimize(case.model, pipeline=case.pipeline, method=method, **goal)
            assert_honest(case, goal, baseline)
            assert scores(hurried, goal) <= scores(baseline, goal)
            last = baseline.trace.iloc[-1]
            assert last["stock_total"] == baseline.stock["stock"].sum()
            assert last[["cost", "availability", "backorders"]].tolist() == pytest.approx(
                [baseline.cost, baseline.availability, baseline.backorders], abs=1e-9
            )


@pytest.mark.parametrize("seed", range(700, 712))
def test_greedy_reaches_every_vertex_of_one_items_convex_curve(seed):
    random = np.random.default_rng(seed)
    bases = [f"B{number}" for number in range(3)]
    model = sp.Model.from_tables(
        sites=pd.DataFrame(
            {"site": ["D", *bases], "parent": ["", *"DDD"], "resupply_days": [0, *random.integers(1, 9, 3)]}
        ),
        fleet=pd.DataFrame({"system": "S", "site": bases, "count": 10}),
        items=pd.DataFrame({"item": ["U"], "unit_cost": [1]}),
        structure=pd.DataFrame({"parent": ["S"], "item": ["U"]}),
        repair=pd.DataFrame({"site": ["D"], "repair_days": [20]}),
        demand=pd.DataFrame({"item": "U", "site": bases, "demand_per_year": random.uniform(15, 25, 3)}),
    )
    budgets = range(13)
    best = sp.frontier(model, budgets=budgets, objective="backorders", gap=0).points["backorders"].to_numpy()
    greedy = sp.frontier(model, budgets=budgets, objective="backorders", method="greedy").points["backorders"]
    for units in range(1, 9):
        steepest_after = max((best[units] - best[more]) / (more - units) for more in range(units + 1, 13))
        flattest_before = min((best[fewer] - best[units]) / (units - fewer) for fewer in range(units))
        if flattest_before > 1.03 * steepest_after:
            assert greedy[units] == pytest.approx(best[units])


@pytest.mark.parametrize(("shape", "items", "gap"), [("flat", 150, 0.002), ("indentured", 400, 0.02)])
@pytest.mark.parametrize("goal", ["availability", "site_availability"])
def test_any_number_of_threads_gives_the_same_result(shape, items, gap, goal):
    model = fleet_of(shape, items)
    one, three = (sp.optimize(model, **{goal: 0.97}, gap=gap, threads=threads) for threads in (1, 3))
    assert (one.status, one.bound) == ("optimal", three.bound)
    pd.testing.assert_frame_equal(one.stock, three.stock)


def test_ctrl_c_returns_the_best_plan_with_its_gap(monkeypatch):
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals go to the main thread")
    work_on = BranchAndPrice._advance

    def interrupted(self, region):
        os.kill(os.getpid(), signal.SIGINT)
        return work_on(self, region)

    monkeypatch.setattr(BranchAndPrice, "_advance", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solution = sp.optimize(fleet_of("flat", 20), site_availability=0.95, gap=0)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (solution.interrupted, solution.status) == (True, "feasible")
    assert 0 < solution.bound < solution.cost
    assert solution.sites["availability"].min() >= 0.95
    assert "interrupted" in solution.remarks()[0]


def too_large_to_search(kind):
    if kind == "40 SRUs":
        rows = [("Aircraft", "L", 1e5, None)] + [("L", f"S{n}", 1000 + 200 * n, 0.024) for n in range(40)]
    elif kind == "common part":
        rows = [("Aircraft", f"L{n}", 5000 + 300 * n, None) for n in range(120)]
        rows += [(f"L{n}", "Common", 900, 0.5) for n in range(120)]
    else:
        rows = [("Aircraft", "A0", 1e6, None)]
        rows += [(f"A{n}", f"{name}{n + 1}", 1e6 * 0.4 ** (n + 1), 0.45) for n in range(8) for name in "AB"]
    parts = pd.DataFrame(rows, columns=["parent", "item", "unit_cost", "failure_share"])
    items = parts.assign(mtbf_hours=np.where(parts["parent"] == "Aircraft", 4000.0, np.nan)).drop_duplicates("item")
    tables = fleets.tables("indentured", scale=0.001) | {
        "items": items[["item", "unit_cost", "mtbf_hours"]],
        "structure": parts[["parent", "item", "failure_share"]],
        "repair": pd.DataFrame({"site": ["", "Depot"], "repair_fraction": [0.4, 1], "repair_days": [8, 70]}),
    }
    return sp.Model.from_tables(**tables)


@pytest.mark.parametrize("kind", ["40 SRUs", "common part", "9 indentures"])
def test_a_family_too_large_to_search_gets_a_plan_and_a_useful_bound(kind):
    model = too_large_to_search(kind)
    target = 0.1 * sp.evaluate(model, pd.DataFrame(columns=["item", "site", "stock"])).backorders
    solution = sp.optimize(model, max_backorders=target, gap=0.15)
    assert solution.status == "optimal"
    assert solution.backorders <= target
    assert solution.cost <= sp.optimize(model, max_backorders=target, method="greedy").cost


def test_the_milp_can_be_solved_by_the_user(kim_lee):
    solution = sp.optimize(kim_lee, availability=0.998, gap=0.01)
    milp = solution.milp()
    pyo.SolverFactory("highs").solve(milp)
    chosen = {
        key: level for pick, plan in milp.plans.items() if milp.choose[pick].value > 0.5 for key, level in plan.items()
    }
    plan = sp.evaluate(
        kim_lee, pd.DataFrame([(*key, level) for key, level in chosen.items()], columns=solution.stock.columns)
    )
    assert pyo.value(milp.score) == pytest.approx(plan.cost, rel=1e-6)
    assert solution.bound <= plan.cost <= solution.cost
    assert plan.availability >= 0.998


def test_another_solver_can_be_named():
    model = sp.read("models/three-echelon")
    assert sp.optimize(model, availability=0.9, solver="appsi_highs").cost == 3600
    with pytest.raises(sp.InputError, match="no solver 'nonesuch'"):
        sp.optimize(model, availability=0.9, solver="nonesuch")


def test_among_equally_good_plans_the_cheaper_wins():
    assert sp.optimize(one_site([7, 5], [3, 3]), budget=8, gap=0).cost == 5


def test_decimal_prices_fit_their_budget():
    assert sp.optimize(one_site([0.1], [50]), budget=0.3).stock["stock"].tolist() == [3]


@pytest.mark.parametrize("objective", ["availability", "backorders"])
def test_a_budget_beyond_all_need(objective):
    solution = sp.optimize(one_site([1, 3], [2, 5]), budget=1e9, objective=objective)
    assert (solution.status, solution.availability) == ("optimal", 1)
    assert solution.cost < 2000


@pytest.mark.parametrize("pipeline", ["vari-metric", "convolution"])
def test_far_tails_and_long_pipelines(pipeline):
    from scipy.stats import poisson

    for mean, most in ((1e-9, 1e-40), (1e4, 1e-3)):
        levels = np.arange(int(1.2 * mean) + 50)
        least = int(np.argmax(poisson.sf(levels, mean)[::-1].cumsum()[::-1] <= most))
        solution = sp.optimize(one_site([1], [mean], 1.0), max_backorders=most, pipeline=pipeline)
        assert (solution.cost, solution.gap) == (least, 0)


def test_no_demand_needs_no_stock():
    solution = sp.optimize(one_site([1], [0]), availability=1)
    assert (solution.cost, solution.availability, solution.status) == (0, 1, "optimal")


def test_a_free_item_is_stocked_to_its_limit():
    limit = pd.DataFrame({"item": ["P0"], "site": ["Shop"], "max": [3]})
    assert sp.optimize(one_site([0, 2], [3, 3], stock=limit), budget=4).stock["stock"].tolist() == [3, 2]


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"availability": 0.97}, "comes close to fleet availability 95.98"),
        ({"site_availability": 1}, "for Sonar at Ship"),
        ({"max_backorders": 0}, "never reaches it"),
        ({"availability": 0.9, "budget": 4000}, "a plan that costs 4,670 meets them"),
    ],
)
def test_a_goal_out_of_reach_says_what_can_be_reached(goal, message):
    with pytest.raises(sp.InfeasibleError, match=message):
        sp.optimize(sp.read("models/one-ship"), **goal)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"availability": 95},
        {"budget": float("nan")},
        {"budget": -1},
        {"availability": 0.9, "objective": "backorders"},
        {"budget": 1, "method": "best"},
        {"budget": 1, "pipeline": "normal"},
        {"budget": 1, "gap": -1},
        {"budget": 1, "threads": 0},
    ],
)
def test_bad_arguments_are_refused(kim_lee, arguments):
    with pytest.raises(sp.InputError):
        sp.optimize(kim_lee, **arguments)
