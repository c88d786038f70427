"""Frontiers and comparisons against enumeration."""

import json

import numpy as np
import pytest

import optispares as sp
from benchmarks import fleets
from optispares.optimization import planner
from tests.optimization.truth import enumerated

OBJECTIVES = ("availability", "backorders")


def shortfall(of, objective):
    return 1 - np.asarray(of["availability"]) if objective == "availability" else np.asarray(of["backorders"])


@pytest.mark.parametrize("seed", range(800, 812))
def test_points_equal_enumeration(seed):
    case, objective = enumerated(seed, size=8, plans=3000), OBJECTIVES[seed % 2]
    costs, truth = case.plans.cost, shortfall(vars(case.plans), objective)
    budgets = [*np.linspace(costs.min(), costs.max(), 6), costs.max()]
    curve = sp.frontier(case.model, budgets=budgets[::-1], objective=objective, pipeline=case.pipeline, gap=0)
    assert curve.points["budget"].tolist() == budgets
    assert curve.points["cost"].is_monotonic_increasing
    assert shortfall(curve.points, objective) == pytest.approx(
        [truth[costs <= b].min() for b in budgets], rel=1e-8, abs=1e-13
    )
    taken_out = case.oracle.evaluate(curve.plan(4).stock, case.pipeline)
    assert taken_out.backorders == pytest.approx(curve.points["backorders"][3], rel=1e-7, abs=1e-15)


@pytest.mark.parametrize("seed", range(820, 828))
def test_the_complete_list_is_every_efficient_plan(seed):
    case, objective = enumerated(seed, size=5, plans=150, limits="all"), OBJECTIVES[seed % 2]
    found = sp.frontier(case.model, complete=True, objective=objective, pipeline=case.pipeline).points
    costs, truth, efficient = case.plans.cost, shortfall(vars(case.plans), objective), []
    for row in np.lexsort((truth, costs)):
        if costs[row] <= found["cost"].max() and (not efficient or truth[row] < truth[efficient[-1]] * (1 - 1e-12)):
            efficient.append(row)
    assert found["cost"].tolist() == pytest.approx(costs[efficient])
    assert shortfall(found, objective) == pytest.approx(truth[efficient], rel=1e-8, abs=1e-13)


def test_a_default_frontier_has_a_knee_and_prices():
    curve = sp.frontier(sp.read("models/three-echelon"), points=8, baselines=True)
    points = curve.points
    assert len(points) == 8 and points["availability"].iloc[-1] > 0.995
    chord = np.interp(points["cost"], points["cost"].iloc[[0, -1]], points["availability"].iloc[[0, -1]])
    assert points.index[points["knee"]].tolist() == [(points["availability"] - chord).idxmax()]
    first = points[["cost", "availability"]].diff().iloc[1]
    assert points["next_point_price"][0] == pytest.approx(first["cost"] / first["availability"] / 100)
    rivals = curve.baselines.merge(points, on="budget", suffixes=("", "_exact"))
    assert len(rivals) == 16 and (rivals["availability"] <= rivals["availability_exact"]).all()
    json.dumps(curve.to_dict(), allow_nan=False)


@pytest.mark.parametrize("time_limit", [None, 0])
@pytest.mark.usefixtures("frozen_clock")
def test_a_long_frontier_of_a_large_model_has_real_plans_and_true_bounds(time_limit, monkeypatch):
    monkeypatch.setattr(planner, "LARGE_MODEL", 1000)
    model = sp.Model.from_tables(**fleets.tables("flat", scale=0.06))
    curve = sp.frontier(model, points=12, availability_range=(0.95, 0.99), time_limit=time_limit)
    points = curve.points
    assert (points["cost"] <= points["budget"]).all() and (points["availability"].diff()[1:] > 0).all()
    alone = sp.optimize(model, budget=points["budget"][6], gap=0.01)
    assert alone.availability <= points["bound"][6] and points["availability"][6] <= alone.bound
    assert sp.evaluate(model, curve.plan(7).stock).availability == points["availability"][6]


@pytest.mark.parametrize(
    "arguments",
    [
        {"points": 1},
        {"budgets": []},
        {"budgets": [-1]},
        {"budgets": [1], "points": 3},
        {"availability_range": (0.9, 0.8)},
    ],
)
def test_bad_frontiers_are_refused(arguments):
    with pytest.raises(sp.InputError):
        sp.frontier(sp.read("models/three-echelon"), **arguments)


@pytest.mark.parametrize("seed", range(840, 846))
def test_the_present_plan_is_matched_as_enumeration_says(seed):
    case = enumerated(seed, size=7, plans=2000, load=0.3)
    plans, row = case.plans, len(case.plans.cost) // 2
    present = case.oracle.plan(plans.stock[row])
    result = sp.compare(case.model, budget=plans.cost.max(), stock=present, pipeline=case.pipeline, gap=0)
    assert result.same_availability.cost == pytest.approx(
        plans.cost[plans.availability >= plans.availability[row] - 1e-14].min()
    )
    assert result.same_cost.availability == pytest.approx(plans.availability[plans.cost <= plans.cost[row]].max())
    table = result.table.set_index("method")
    best = plans.availability.max()
    for method in ("greedy", "marginal"):
        reached = table.loc[method, "availability"]
        assert table.loc[method, "gap"] == pytest.approx((best - reached) / (1 - reached), abs=1e-6)
    for point in result.differences.to_dict("records"):
        stock = result.methods["marginal"].stock.set_index(["item", "site"])["stock"]
        assert point["marginal"] == stock[point["item"], point["site"]]
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_comparison_along_the_frontier_and_by_simulation():
    model = sp.read("models/three-echelon")
    along = sp.compare(model, points=4).table
    assert along["method"].tolist() == ["exact", "greedy", "marginal"] * 4
    assert (along.groupby("budget")["gap"].first() <= along.groupby("budget")["gap"].min() + 1e-12).all()
    simulated = sp.compare(model, availability=0.9, simulate=True, years=200, replications=2).table
    assert simulated["simulated_availability"].tolist() == pytest.approx(simulated["availability"].tolist(), abs=0.015)
