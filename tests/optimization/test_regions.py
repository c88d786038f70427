"""From cuts to bounds, and the splitting and closing of regions, against enumeration."""

import numpy as np
import pytest

import optispares as sp
from optispares.optimization.goal import Goal
from optispares.optimization.proof.fleet import Prices
from optispares.optimization.proof.limits import Problem, Ranges
from optispares.optimization.proof.priced import BACKORDERS, MISSES
from optispares.optimization.proof.regions import Incumbent, Region
from optispares.optimization.search.refinement import Refiner
from tests.optimization.priced_cases import SEEDS, truth_for
from tests.optimization.truth import allowed, assert_honest, scores, system_means

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")


def tight_goals(truth, seed, count):
    """Each goal is what the best plan at its prices reaches, so that a bound has a chance to be tight."""
    rng, plans = np.random.default_rng(seed), truth.plans
    for prices, stock in truth.draws(seed + 4, count):
        row, means = truth.values(prices).argmin(), np.zeros(len(prices.means))
        means[0] = (prices.losses.sum() or prices.totals[BACKORDERS:].sum()) * rng.uniform(1, 2)
        goal = {"availability": float(plans.availability[row] * (1 - 1e-9))}
        if rng.random() < 0.5 or not goal["availability"]:
            goal = {"budget": float(plans.cost[row]) + 1e-6, "objective": "availability"}
        goal |= {"max_backorders": float(plans.backorders[row] * (1 + 1e-9))} if prices.totals[BACKORDERS] else {}
        goal |= {"fill_rate": float(plans.fill_rate[row] * (1 - 1e-9))} if prices.totals[MISSES] else {}
        if rng.random() < 0.4:
            system = rng.integers(len(truth.fleet.systems))
            name, means[1 + system] = truth.fleet.systems[system], means[0] * rng.random()
            floor = float(system_means(truth)[name][row] * (1 - 1e-9))
            goal["availability"] = {None: goal.get("availability", 0), name: floor}
        if rng.random() < 0.3:
            goal |= {"site_availability": float(plans.group_availability[row].min() * (1 - 1e-9))}
        bounds = Refiner(truth.fleet).open(Prices(prices.totals, means), {}, stock, True)
        yield goal, Problem(truth.fleet, Goal.checked(truth.model, **goal)), bounds, row


def inside(truth, region):
    is_inside = ((region.ranges.low <= truth.losses + 1e-12) & (truth.losses <= region.ranges.high + 1e-12)).all(axis=1)
    for p, (low, high) in region.limits.items():
        is_inside &= (low <= truth.stock[:, p]) & (truth.stock[:, p] <= high)
    return is_inside


@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_beats_a_cuts_bound_or_is_lost_by_narrowing(seed):
    truth, groups = truth_for(seed), truth_for(seed).losses.shape[1]
    for goal, problem, bounds, row in tight_goals(truth, seed, 6):
        near, score = truth.losses[row].clip(max=50), scores(truth.plans, goal)
        for ranges in (Ranges(np.zeros(groups), np.full(groups, np.inf)), Ranges(near / 2, 2 * near + 1e-3)):
            fits = allowed(truth, goal) & ((ranges.low <= truth.losses) & (truth.losses <= ranges.high)).all(axis=1)
            if not fits.any():
                continue
            incumbent = Incumbent(problem, 0.0, ceiling=np.quantile(score[fits], 0.02) * (1 + 1e-6) + 1e-12)
            better = fits & (score < incumbent.score * (1 - 1e-7))
            for cut in (bounds.priced_cut, bounds.label_cut, bounds.label_cut.mixed(bounds.priced_cut, 0.3)):
                for price in np.outer([0.5, 1, 3], bounds.prices.means):
                    region = (
                        Region(problem.trivial_bound, {}, ranges).narrowed(incumbent).bounded_by(cut, price, incumbent)
                    )
                    assert inside(truth, region)[better].all()
                    assert problem.rounded_up(region.bound) <= score[better].min(initial=np.inf) * (1 + 1e-8) + 1e-13


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_the_parts_of_a_region_hold_all_its_plans(seed):
    truth, rng = truth_for(seed), np.random.default_rng(seed)
    region = Region.whole(Incumbent(Problem(truth.fleet, Goal(max_backorders=1e9)), 0.0))
    for _ in range(20):
        by_stock = region.split_stock(
            truth.fleet, rng.integers(len(truth.fleet.points)), sorted(set(rng.integers(-1, 4, 2)))
        )
        assert (sum(inside(truth, part).astype(int) for part in by_stock) == inside(truth, region)).all()
        by_loss = region.split_loss(rng.integers(truth.losses.shape[1]), rng.normal())
        assert ((inside(truth, by_loss[0]) | inside(truth, by_loss[1])) == inside(truth, region)).all()
        region = max([*by_stock, *by_loss], key=lambda part: inside(truth, part).sum() * rng.random())


def test_an_enumerated_region_leaves_the_incumbent_optimal():
    closed = 0
    for seed in SEEDS:
        truth = truth_for(seed)
        for goal, problem, bounds, _ in tight_goals(truth, seed, 3):
            fits, score = np.flatnonzero(allowed(truth, goal)), scores(truth.plans, goal)
            incumbent = Incumbent(problem, 0.0)
            incumbent.consider(truth.fleet.plan(truth.stock[fits[np.argsort(score[fits])[:20][-1]]]))
            if incumbent.plan and (region := Region.whole(incumbent).enumerated(bounds, incumbent, 10**6)):
                assert incumbent.is_proven_by(region.bound)
                assert incumbent.score <= score[fits].min() * (1 + 1e-8) + 1e-13
                closed += 1
    assert closed > 20


@pytest.mark.parametrize(("seed", "budget"), [(122, 1346), (221, 650)])
def test_a_site_that_no_plan_can_save_does_not_end_the_search(seed, budget):
    truth, goal = truth_for(seed), {"budget": budget, "objective": "availability"}
    assert np.isinf(truth.losses).all(axis=0).any()
    solution = sp.optimize(truth.model, pipeline=truth.pipeline, gap=0, **goal)
    assert 1 - solution.availability == pytest.approx(assert_honest(truth, goal, solution))
