"""Stock by the thousand: strides end where single units would, and searches that skip levels miss no better one."""

import heapq
import itertools

import numpy as np
import pandas as pd
import pytest

import optispares as sp
from optispares.optimization.goal import Goal
from optispares.optimization.proof.families import FamilyBounds
from optispares.optimization.proof.limits import Problem
from optispares.optimization.search import local, merits, rounding, units
from optispares.optimization.search.refinement import Refiner
from optispares.pipelines import building
from tests.optimization.priced_cases import fleet_of, prices_of
from tests.optimization.truth import allowed, assert_honest, draw_contract, enumerated, scores
from tests.wide_laws import miss_curve, probabilities, with_batch

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")

LEVELS = 30_000


def store(seed, count, **more):
    """Its items, and by item and stock their EBO and their part in the share of demand that waits."""
    rng = np.random.default_rng(seed)
    items = pd.DataFrame(
        {
            "item": [f"Item {number}" for number in range(count)],
            "unit_cost": (10 ** rng.uniform(-1, 1, count)).round(2),
            "demand_per_year": 10 ** rng.uniform(1.5, 3.7, count),
            "lead_time_years": 1.0,
            "variance_to_mean": np.where(rng.random(count) < 0.3, 1, 10 ** rng.uniform(0.5, 2.5, count)),
            "order_quantity": np.where(rng.random(count) < 0.6, 1, rng.integers(2, 3000, count)),
        }
    ).assign(**more)
    ebos, misses = [], []
    for item in items.itertuples():
        bunch = item.variance_to_mean - 1
        law = probabilities(item.demand_per_year * item.lead_time_years, bunch, LEVELS)
        law = with_batch(law, item.order_quantity)[:LEVELS]
        ebos.append(np.r_[law[:0:-1].cumsum().cumsum()[::-1], 0].astype(float))
        misses.append(miss_curve(law, bunch) * item.demand_per_year / items["demand_per_year"].sum())
    return items, np.array(ebos), np.array(misses)


def kim_and_lee(costs, ebos, budget=np.inf, is_met=lambda stock: False):
    stock = np.zeros(len(costs), int)
    queue = sorted(((ebo[1] - ebo[0]) / cost, item) for item, (ebo, cost) in enumerate(zip(ebos, costs, strict=True)))
    while queue and not is_met(stock):
        _, item = heapq.heappop(queue)
        if costs[item] <= budget + 1e-9:
            budget, stock[item] = budget - costs[item], stock[item] + 1
            heapq.heappush(queue, ((ebos[item, stock[item] + 1] - ebos[item, stock[item]]) / costs[item], item))
    return stock.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_marginal_ends_where_single_units_would_in_far_fewer_steps(seed):
    items, ebos, misses = store(seed, 6)
    model, costs, each = sp.Model.from_tables(items=items), items["unit_cost"].to_numpy(), np.arange(len(items))
    budget = round(float(costs @ (items["demand_per_year"] + items["order_quantity"])), 2)
    for goal, truth in (
        ({"budget": budget}, kim_and_lee(costs, ebos, budget)),
        ({"max_backorders": 30}, kim_and_lee(costs, ebos, is_met=lambda stock: ebos[each, stock].sum() <= 30)),
        ({"fill_rate": 0.9}, kim_and_lee(costs, ebos, is_met=lambda stock: misses[each, stock].sum() <= 0.1)),
    ):
        plan = sp.optimize(model, method="marginal", **goal)
        assert plan.stock["stock"].tolist() == truth
        trace = plan.trace[1:]
        assert len(trace) < sum(truth) / 4 and (trace["units"] > 0).all() and trace["units"].sum() == sum(truth)
        assert trace.iloc[-1][["cost", "backorders"]].tolist() == pytest.approx([plan.cost, plan.backorders])


@pytest.mark.parametrize("seed", range(6))
def test_strides_by_gain_toward_the_goal_end_where_single_units_would(seed, monkeypatch):
    items, _, _ = store(seed, 5, order_quantity=1)
    fleet = fleet_of(sp.Model.from_tables(items=items), "vari-metric", counts_misses=True)
    prices, start = prices_of(fleet, [0.0], 3.0, 2e4), (0.8 * items["demand_per_year"]).to_numpy(np.int64)
    budget = float(1.5 * fleet.cost_of(start))
    for goal in (Goal(fill_rate=0.9, max_backorders=20), Goal(budget, objective="fill_rate")):
        steering = rounding.steer(Problem(fleet, goal), prices, spend=goal.budget is not None)
        stock, trace = rounding.walk(fleet, start, merits.ADD, steering)
        with monkeypatch.context() as patch:
            patch.setattr(units, "_SINGLE_STEPS", 10**10)
            walked, steps = rounding.walk(fleet, start, merits.ADD, steering)
        assert (steps[:, units.UNITS] == 1).all() and trace[:, units.UNITS].max() > 1
        assert stock.tolist() == walked.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_items_floor_is_its_least_value_over_all_levels(seed):
    rng = np.random.default_rng(seed)
    items, ebos, misses = store(seed, 8, on_hand=rng.choice([0, 0, 300], 8), max=rng.choice([LEVELS - 1, 2500], 8))
    items.loc[:2, "unit_cost"] *= 1e-13 * (seed > 0)
    fleet = fleet_of(sp.Model.from_tables(items=items), "vari-metric", counts_misses=True)
    levels, lower, upper = np.arange(LEVELS), fleet.points.lower[:, None], fleet.points.upper[:, None]
    costs = np.where((lower <= levels) & (levels <= upper), fleet.unit_cost[:, None] * (levels - lower), np.inf)
    for _ in range(40):
        on_ebo, on_misses = 10 ** rng.uniform([-1, 3], [2, 6]) * [(1, 0), (0, 1), (0, 1), (1, 1)][rng.integers(4)]
        bounds = FamilyBounds(
            fleet, prices_of(fleet, [0.0], on_ebo, on_misses), {}, rng.integers(0, 9000, 8) * rng.integers(2)
        )
        bounds.search(fleet.families, np.full(8, 100))
        assert bounds.floors == pytest.approx(
            (costs + on_ebo * ebos + on_misses * misses).min(axis=1), rel=1e-10, abs=1e-8
        )


@pytest.mark.parametrize("price", [0, 1e-13])
def test_a_dip_that_rounding_makes_far_below_the_mean_is_not_taken_for_the_best_stock(price):
    items = pd.DataFrame({"item": [f"Free {number}" for number in range(300)], "on_hand": 1500 + np.arange(300)})
    items = items.assign(unit_cost=price, demand_per_year=3007, lead_time_years=1, order_quantity=50, max=4000)
    fleet = fleet_of(sp.Model.from_tables(items=items), "vari-metric", counts_misses=True)
    for start in (fleet.points.lower, fleet.points.lower + 7):
        bounds = FamilyBounds(fleet, prices_of(fleet, [0.0], 0.0, 3e5), {}, start)
        bounds.search(fleet.families, np.full(300, 100))
        assert bounds.floors.max() < 1e-6  # a stock of 4,000 misses nothing, and one of 1,800 costs 1,000 in misses


def test_a_free_wide_item_is_stocked_before_any_other_is_bought():
    items = pd.DataFrame({"item": list("ABCDE"), "unit_cost": [0, 70, 110, 130, 290]}).assign(
        demand_per_year=3007 * np.array([1, 1, 0.7, 0.5, 0.9]),
        lead_time_years=np.array([3007, 3, 2, 5, 2]) / 3007,
        order_quantity=[50, 1, 1, 1, 1],
        on_hand=[1693, 0, 0, 0, 0],
    )
    model = sp.Model.from_tables(items=items)
    known = sp.evaluate(model, items[["item"]].assign(stock=[3304, 7, 3, 0, 0]))
    assert known.fill_rate >= 0.62
    assert sp.optimize(model, fill_rate=0.62).bound <= known.cost == 820


@pytest.mark.parametrize("seed", range(3))
def test_two_wide_items_against_enumeration(seed):
    items, _, misses = store(seed + 10, 2)
    costs, first = items["unit_cost"].to_numpy(), np.flatnonzero(misses[0] < 0.05)
    second = np.searchsorted(-np.minimum.accumulate(misses[1]), misses[0, first] - 0.05)
    best = sp.optimize(sp.Model.from_tables(items=items), fill_rate=0.95, gap=0)
    assert best.status == "optimal" and best.cost == pytest.approx((costs[0] * first + costs[1] * second).min())


@pytest.mark.parametrize("seed", range(1000, 1009))
def test_small_networks_taken_as_wide_against_enumeration(seed, monkeypatch):
    monkeypatch.setattr(building, "_MOST_TAILS", 0)
    monkeypatch.setattr(building, "_FLOOR_LEVELS", 4 if seed % 2 else 8192)
    case = enumerated(seed, size=6, plans=2000, features=True)
    for kind in ("fill_rate", "all"):
        goal = draw_contract(case, kind)
        if allowed(case, goal).any():
            solution = sp.optimize(case.model, pipeline=case.pipeline, gap=0, time_limit=300, **goal)
            assert scores(solution, goal) == pytest.approx(assert_honest(case, goal, solution), rel=1e-8, abs=1e-13)


def test_labels_of_thousands_of_levels_are_floors():
    model = sp.Model.from_tables(
        sites=pd.DataFrame({"site": ["Depot", "Base"], "parent": ["", "Depot"], "resupply_years": [0, 0.05]}),
        items=pd.DataFrame([{"item": "Wire", "unit_cost": 1, "lead_time_years": 1, "variance_to_mean": 60}]),
        demand=pd.DataFrame({"item": "Wire", "site": ["Depot", "Base"], "demand_per_year": [1500, 3000]}),
    )
    fleet = fleet_of(model, "vari-metric")
    prices, refiner = prices_of(fleet, np.zeros(len(fleet.group_share)), 20.0), Refiner(fleet)
    bounds = FamilyBounds(fleet, prices, {}, fleet.points.lower)
    refiner._label(bounds, fleet.families, is_first=True)
    for _ in range(3):
        refiner._levels += 1
        refiner._label(bounds, fleet.families)
    grid = np.array([(depot, base) for depot in range(4000, 5600, 25) for base in range(200, 1500, 25)])
    least = prices.of(fleet.tally_family(0, grid)).min()
    assert 0.9 * least < bounds.floors[0] <= min(least, bounds.values[0])


@pytest.mark.parametrize("method", ["exact", "greedy", "marginal"])
def test_an_item_with_no_lead_time_gets_one_unit_where_the_fill_rate_needs_it(method):
    rows = [("Rivet", 0.05, 300, 300, 500), ("Label", 1, 100, 0, 1)]
    items = pd.DataFrame(rows, columns=["item", "unit_cost", "demand_per_year", "lead_time_days", "variance_to_mean"])
    model = sp.Model.from_tables(items=items)
    rivets = int(np.argmax(0.75 * miss_curve(probabilities(300 * 300 / 365, 499, LEVELS), 499) <= 0.05))
    assert sp.optimize(model, fill_rate=0.95, method=method).stock["stock"].tolist() == [rivets, 1]
    assert sp.optimize(model, budget=200, method=method).stock["stock"].tolist() == [4000, 0]


def test_local_search_finds_that_a_long_pipelines_stock_belongs_at_the_depot():
    model = sp.Model.from_tables(
        sites=pd.DataFrame(
            {"site": ["Depot", "A", "B"], "parent": ["", "Depot", "Depot"], "resupply_days": [0, 12, 30]}
        ),
        items=pd.DataFrame([{"item": "Seal", "unit_cost": 0.1, "lead_time_days": 90, "order_quantity": 10_000}]),
        demand=pd.DataFrame({"item": "Seal", "site": ["A", "B"], "demand_per_year": [12_000, 10_000]}),
    )
    fleet = fleet_of(model, "vari-metric")
    prices = prices_of(fleet, np.zeros(len(fleet.group_share)), 2000.0)
    from_below = local.respond(fleet, prices, np.array([0, 14_700, 12_600]))
    found = local.tried_from_above(fleet, prices, from_below)
    grid = np.array(list(itertools.product(range(0, 17_000, 500), range(400, 2000, 100), range(800, 2400, 100))))
    assert prices.of(fleet.tally(found))[0] <= prices.of(fleet.tally_family(0, grid)).min()
