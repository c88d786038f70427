"""Where rounding, a budget too small to matter, or a search that gives up could make an answer false."""

import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import optispares as sp
from optispares.optimization import planner, side_searches
from optispares.optimization.goal import Goal
from optispares.optimization.proof.limits import Problem
from optispares.optimization.search import allocation
from optispares.optimization.solver import MilpOutcome
from tests.optimization.test_optimize import fleet_of, one_site

SAMPLES = Path(__file__).parent / "samples"
METHODS = ("exact", "greedy", "marginal")

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")


@pytest.mark.parametrize("gap", [1e-4, 0])
def test_a_bound_that_is_nearly_the_plans_cost_is_not_moved_onto_it(gap):
    model, least = sp.read(SAMPLES / "dear-and-cheap"), 11_000_000_091
    solution = sp.optimize(model, max_backorders=0.4607, gap=gap)
    assert solution.status == "optimal" and solution.bound <= least <= solution.cost
    try:
        assert sp.optimize(model, max_backorders=0.4607, budget=least, gap=gap).backorders <= 0.4607
    except sp.NoPlanFoundError as error:
        assert "no proof that there is none" in str(error)


def test_a_bound_on_an_availability_near_zero_stays_above_the_best():
    assert sp.optimize(sp.read(SAMPLES / "near-zero"), budget=334, gap=0).bound >= 1.09e-11


def test_a_goal_that_is_only_just_within_the_budget_is_met():
    solution = sp.optimize(sp.read(SAMPLES / "tight-goal"), budget=29_060, availability=0.303, gap=0.9)
    assert solution.availability >= 0.303 and solution.cost <= 29_060


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("price", [200 / 3, 0.1 + 0.2, 0.29999999999999993, 1e9 / 7, 19.99])
def test_a_unit_fits_a_budget_of_its_own_price_and_no_less(price, method):
    model = one_site([price], [30])
    assert sp.optimize(model, budget=price, method=method).cost == price
    assert sp.optimize(model, budget=np.nextafter(price, 0), method=method).cost == 0


@pytest.mark.parametrize("units", [3, 7, 38])
def test_a_bound_rounded_up_to_a_tenth_does_not_pass_the_plan_that_costs_it(units):
    model, cost = one_site([0.1], [600]), units / 10
    problem = Problem(planner.Planner(model, planner.Options()).fleet, Goal(max_backorders=1))
    assert problem.rounded_up(cost - 0.05) == cost


def test_costs_are_added_in_decimal():
    plan = pd.DataFrame({"item": ["P0", "P1"], "site": "Shop", "stock": [3, 7]})
    assert sp.evaluate(one_site([0.1, 0.011], [1, 1]), plan).cost == 0.377


@pytest.mark.parametrize("method", METHODS)
def test_a_budget_that_cannot_lift_availability_buys_the_fewest_backorders_and_says_why(method):
    prices, means, budget = [3, 5], [40.0, 45.0], 19
    solution = sp.optimize(one_site(prices, means, 1.0), budget=budget, method=method)
    fewest = min(
        sum(poisson.sf(np.arange(stock, 300), mean).sum() for stock, mean in zip(plan, means, strict=True))
        for plan in itertools.product(range(7), repeat=2)
        if np.dot(plan, prices) <= budget
    )
    assert (solution.availability, solution.objective) == (0, "availability")
    assert solution.backorders == pytest.approx(fewest)
    assert "fewest backorders" in solution.remarks()[0]


def test_a_solvers_word_is_never_a_proof(monkeypatch):
    monkeypatch.setattr(allocation, "solve_milp", lambda *_, **__: MilpOutcome(False, np.inf, infeasible=True))
    solution = sp.optimize(sp.read("models/three-echelon"), availability=0.9, gap=0)
    assert (solution.cost, solution.bound) == (3600, 3600)


def test_a_search_that_gives_up_is_not_taken_for_a_proof(monkeypatch):
    model = sp.read("models/one-ship")
    with pytest.raises(sp.InfeasibleError) as proven:
        sp.optimize(model, availability=0.9, budget=4669)
    assert not isinstance(proven.value, sp.NoPlanFoundError)
    monkeypatch.setattr(side_searches, "search", lambda *_: (4000.0, None))
    with pytest.raises(sp.NoPlanFoundError, match="at least 4,000"):
        sp.optimize(model, availability=0.9, budget=4669)


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("optimize", 3),
        ("optimize --method greedy", 4),
        ("sweep --method greedy --vary mtbf=0.9 --workers 1", 4),
    ],
)
def test_only_a_proof_exits_with_3(words, status):
    goal = ["models/one-ship", "--availability", "0.9", "--budget", "4000"]
    run = subprocess.run([sys.executable, "-m", "optispares", *words.split(), *goal], capture_output=True, check=False)
    assert run.returncode == status, run.stderr


@pytest.mark.usefixtures("frozen_clock")
def test_a_run_with_no_time_still_gets_a_bound_and_one_with_no_bound_says_so(monkeypatch):
    model = fleet_of("fielded", 60)
    hurried = sp.optimize(model, availability=0.97, time_limit=0)
    assert 0 < hurried.gap < 0.2
    monkeypatch.setattr(planner, "search", lambda incumbent, start, *_: (0.0, planner.Root(None, start)))
    stopped = sp.optimize(model, availability=0.97, time_limit=0)
    assert (stopped.bound, stopped.gap, stopped.status) == (None, None, "feasible")
    assert "Gap: no bound yet" in repr(stopped) and "no bound yet" in stopped.remarks()[0]
    assert "no bound yet" in repr(sp.compare(model, availability=0.97, time_limit=0))


def test_local_search_moves_a_consumables_stock_up_to_the_depot():
    sites = {
        "site": ["D", "H1", "H2", "B1", "B2"],
        "parent": ["", "D", "D", "H1", "H2"],
        "resupply_days": [0, 8, 8, 4, 4],
    }
    model = sp.Model.from_tables(
        sites=pd.DataFrame(sites),
        fleet=pd.DataFrame({"system": "S", "site": ["B1", "B2"], "count": 10}),
        items=pd.DataFrame({"item": ["U"], "unit_cost": [1], "discard_rate": [1], "lead_time_days": [250]}),
        structure=pd.DataFrame({"parent": ["S"], "item": ["U"]}),
        demand=pd.DataFrame({"item": "U", "site": ["B1", "B2"], "demand_per_year": [30, 45]}),
    )
    greedy, exact = (sp.optimize(model, max_backorders=0.01, method=method) for method in ("greedy", "exact"))
    assert exact.status == "optimal" and greedy.cost <= exact.cost + 1


def test_compare_gives_the_main_search_the_time_that_the_others_leave(monkeypatch):
    model, solve, limits = sp.read("models/three-echelon"), planner.Planner.solve, []

    def noted(self, goal, method, **options):
        limits.append(self.clock.left())
        return solve(self, goal, method, **options)

    monkeypatch.setattr(planner.Planner, "solve", noted)
    sp.compare(model, availability=0.9, stock="models/three-echelon/plan.csv", time_limit=5000)
    assert limits[:3] == pytest.approx([1000, 1000, 5000], rel=0.1)


@pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")
@pytest.mark.parametrize(("name", "objective"), [("three-echelon", "availability"), ("single-store", "fill-rate")])
def test_a_budget_beyond_all_use_buys_only_what_changes_a_digit(name, objective):
    model = sp.read(Path(__file__).parents[2] / "models" / name)
    best, marginal = (sp.optimize(model, budget=1e13, objective=objective, method=m) for m in ("exact", "marginal"))
    reached = getattr(best, best.objective)
    assert (best.status, best.gap, best.bound) == ("optimal", 0, reached)
    assert reached == getattr(marginal, best.objective)
    assert best.cost < marginal.cost < 3 * best.cost
    assert marginal.backorders > 1e-30  # it too ends where a unit gains nothing
