"""The optimum and the bound against plain enumeration, by an evaluator that shares no code with the package."""

import pytest

import optispares as sp
from optispares.optimization import allocation, proving, regions, search, shortlist
from tests.optimization.truth import GOALS, allowed, assert_honest, draw_goal, enumerated, scores


def check_every_goal(case):
    options = {"time_limit": 300}  # with no limit, a slow machine could make the search give up
    for kind in GOALS:
        goal = draw_goal(case, kind)
        fits = allowed(case.plans, goal)
        if not fits.any():
            with pytest.raises(sp.InfeasibleError, match="budget is too small"):
                sp.optimize(case.model, pipeline=case.pipeline, **goal, **options)
            continue
        solution = sp.optimize(case.model, pipeline=case.pipeline, gap=0, **goal, **options)
        best = assert_honest(case, goal, solution)
        assert (solution.status, solution.gap) == ("optimal", 0), goal
        assert scores(solution, goal) == pytest.approx(best, rel=1e-8, abs=1e-13), goal
        if "budget" in goal:
            as_good = fits & (scores(case.plans, goal) <= best * (1 + 1e-15))
            assert solution.cost <= case.plans.cost[as_good].max() + 1e-9, goal


@pytest.mark.parametrize("seed", range(45))
def test_exact_equals_enumeration(seed):
    check_every_goal(enumerated(seed, size=(4, 6, 9, 12, 16)[seed % 5]))


@pytest.mark.parametrize("seed", range(100, 109))
def test_branching_alone_reaches_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(regions, "all_within", lambda *_: None)
    check_every_goal(enumerated(seed, size=6))


@pytest.mark.parametrize("seed", range(200, 209))
def test_milps_over_complete_lists_prove_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(shortlist, "_MOST_COMBINATIONS", 0)
    check_every_goal(enumerated(seed, size=8))


@pytest.mark.parametrize("seed", range(300, 309))
def test_relaxations_close_in_on_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(proving, "_FIRST_WORK", 1)
    monkeypatch.setattr(proving, "_SEARCHABLE_HEIGHT", 1)
    check_every_goal(enumerated(seed, size=10))


@pytest.mark.parametrize("seed", range(400, 409))
def test_the_bound_finds_the_optimum_without_help_from_heuristics(seed, monkeypatch):
    monkeypatch.setattr(search.Record, "round", lambda self, _, stock: self.consider(self.terms.fleet.plan(stock)))
    for module in (search, regions):
        monkeypatch.setattr(module, "allocate", lambda *_, **__: allocation.Allocation(None, float("-inf")))
    check_every_goal(enumerated(seed, size=8))
