"""Random goals on random small models, with their optimum by plain enumeration."""

import random
import warnings
from dataclasses import dataclass

import numpy as np

import optispares as sp
from tests.oracle import PIPELINES, Oracle
from tests.random_models import random_model

GOALS = (
    "availability",
    "site_availability",
    "max_backorders",
    "budget",
    "budget for backorders",
    "mixed",
    "mixed budget",
)


@dataclass
class Case:
    model: sp.Model
    oracle: Oracle
    pipeline: str
    plans: object
    rng: random.Random


def enumerated(seed, size, plans=6000, **shape):
    tables = random_model(seed, size, plans=plans, **shape)
    oracle, pipeline = Oracle(tables), PIPELINES[seed % 3]
    with warnings.catch_warnings(action="ignore", category=sp.ModelWarning):
        model = sp.Model.from_tables(**tables)
        assert len(model.points)
    listed = oracle.enumerate(pipeline, max_cost=oracle.ceiling(plans=plans))
    return Case(model, oracle, pipeline, listed, random.Random(seed))


def draw_goal(case, kind):
    """Keywords for `optimize`, just short of what some listed plan reaches, so that the optimum is on the list."""
    plans, rng = case.plans, case.rng
    row = np.argsort(plans.backorders)[int(rng.random() ** 5 * len(plans.cost))]
    slack = rng.choice([1e-7, 1e-3, 0.05])
    targets = {
        "availability": max(1 - (1 - plans.availability[row]) * (1 + slack) - 1e-11, 0.0),
        "site_availability": max(1 - (1 - plans.group_availability[row].min()) * (1 + slack) - 1e-11, 0.0),
        "max_backorders": plans.backorders[row] * (1 + slack) + 1e-14,
    }
    budget = float(rng.uniform(plans.cost.min(), plans.cost.max()) if rng.random() < 0.5 else plans.cost[row]) + 1e-6
    if kind in targets:
        return {kind: float(targets[kind])}
    some = {name: float(targets[name]) for name in rng.sample(sorted(targets), 2)} if "mixed" in kind else {}
    if kind == "mixed":
        return some
    by_backorders = kind == "budget for backorders" or (some and rng.random() < 0.5)
    return some | {"budget": budget, "objective": "backorders" if by_backorders else "availability"}


def allowed(plans, goal):
    return (
        (plans.cost <= goal.get("budget", np.inf))
        & (plans.availability >= goal.get("availability", 0))
        & (plans.group_availability.min(axis=1) >= goal.get("site_availability", 0))
        & (plans.backorders <= goal.get("max_backorders", np.inf))
    )


def scores(of, goal):
    """What the goal makes small, for listed plans or for one result."""
    return (
        1 - of.availability if goal.get("objective") == "availability" else getattr(of, goal.get("objective", "cost"))
    )


def assert_honest(case, goal, solution):
    """The plan is what it claims to be and meets its goal, and no listed plan beats the bound. Returns the optimum."""
    truth = case.oracle.evaluate(solution.stock, case.pipeline)
    np.testing.assert_allclose(
        [solution.cost, solution.availability, solution.backorders],
        [truth.cost, truth.availability, truth.backorders],
        rtol=1e-7,
        atol=1e-11,
    )
    assert solution.cost <= goal.get("budget", np.inf)
    assert solution.availability >= goal.get("availability", 0)
    assert solution.sites["availability"].min() >= goal.get("site_availability", 0)
    assert solution.backorders <= goal.get("max_backorders", np.inf)
    best = scores(case.plans, goal)[allowed(case.plans, goal)].min()
    if solution.bound is not None:
        bound = 1 - solution.bound if goal.get("objective") == "availability" else solution.bound
        assert bound <= best * (1 + 1e-8) + 1e-13
    return best
