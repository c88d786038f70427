"""Each of the search's bounds by itself, at random prices and from poor starting plans, against enumeration.

Through `optimize`, a bound that is too high goes unseen whenever the heuristics have already found the optimum.
"""

import itertools
import random
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest

import optispares as sp
from optispares.optimization import proving
from optispares.optimization.by_site import SiteBound
from optispares.optimization.clock import Clock
from optispares.optimization.fleet import Fleet, Prices
from optispares.optimization.goal import Goal
from optispares.optimization.kernels.chains import chains_bound
from optispares.optimization.proving import Proof, make_fronts
from optispares.optimization.shortlist import all_within
from optispares.optimization.terms import Ranges, Terms
from tests.model import small
from tests.optimization.truth import GOALS, Case, allowed, assert_honest, draw_goal, scores
from tests.oracle import Oracle
from tests.random_models import random_model

SEEDS = range(24)
KINDS = ("plain", "lopsided", "cramped")
LAWS = ("vari-metric", "metric", "vari-metric", "convolution", "vari-metric")

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")


def lopsided(tables, rng):
    """Short pipelines, all upstream, and much stock at the end: here a unit upstream can raise VARI-METRIC's EBO."""
    sites = tables["sites"]
    sites["resupply_days"] = np.where(sites["parent"].notna(), 0, np.nan)
    tables["repair"] = tables["repair"].drop(columns="resupply_days", errors="ignore")
    tables["repair"]["repair_fraction"] *= rng.choice([0, 0, 0.3])
    points = Oracle(tables).evaluate({}, "metric").points
    factor = rng.uniform(0.7, 3) / max(point["pipeline_mean"] for point in points.values())
    for table in tables.values():
        table[[column for column in table if column.endswith("_days")]] *= factor
    waited_on = {key for point in Oracle(tables).points.values() for key in point.waits}
    ends, deviations = [key for key in points if key not in waited_on], rng.uniform(3, 10)
    means = factor * np.array([points[key]["pipeline_mean"] for key in ends])
    tables["stock"] = pd.DataFrame(ends, columns=["item", "site"]).assign(
        on_hand=np.ceil(means + deviations * means**0.5)
    )


def cramped(tables, rng):
    """A free item, and limits so low that some sites have no availability under some plans, or under all."""
    items, stock = tables["items"], tables["stock"]
    items.loc[items["item"] == rng.choice(list(items["item"])), "unit_cost"] *= rng.choice([0, 1, 1])
    rows = [row for row in stock.index if rng.random() < 0.3]
    stock.loc[rows, [column for column in ("on_hand", "min", "max") if column in stock]] = 0


@dataclass
class Truth(Case):
    """Enumerated plans in the fleet's terms: its order of points, and costs without the idle stock's."""

    fleet: Fleet
    stock: np.ndarray
    cost: np.ndarray
    losses: np.ndarray
    ceiling: float  # every plan that costs no more is listed

    def values(self, prices):
        priced = prices.losses > 0
        return self.cost + prices.backorders * self.plans.backorders + self.losses[:, priced] @ prices.losses[priced]

    def prices(self, rng):
        """About those at which one of the better listed plans pays for itself; some are 0."""
        backorders = max(np.quantile(self.plans.backorders, rng.random() ** 3), 1e-9)
        scale = (np.median(self.fleet.unit_cost) + 1) / backorders * 10 ** rng.uniform(-0.5, 1)
        losses = scale * self.fleet.points.group_count * 10 ** rng.uniform(-1, 0.5, self.losses.shape[1])
        losses *= (rng.random(len(losses)) < 0.85) * (rng.random() < 0.75)
        return Prices(scale * (rng.random() < 0.4 or not losses.any()), 0.0, losses)

    def start(self, rng, prices):
        """Any plan, or the best but for one point."""
        stock, any_plan = self.stock[self.values(prices).argmin()].copy(), self.stock[rng.integers(len(self.stock))]
        changed = slice(None) if rng.random() < 0.4 else rng.integers(len(stock))
        stock[changed] = any_plan[changed]
        return stock

    def draws(self, seed, count):
        rng = np.random.default_rng(seed)
        return [(prices := self.prices(rng), self.start(rng, prices)) for _ in range(count)]


@cache
def truth_for(seed):
    kind, rng, size = KINDS[seed % 3], random.Random(seed), (4, 5, 6, 7, 8, 9, 11)[seed % 7]
    shape = {"lopsided": {"limits": "none", "channels": False, "load": 1.2}, "cramped": {"limits": "all", "load": 3.0}}
    tables = random_model(seed, size, plans=8000, **shape.get(kind, {}))
    if kind != "plain":
        (lopsided if kind == "lopsided" else cramped)(tables, rng)
    with warnings.catch_warnings(action="ignore", category=sp.ModelWarning):
        model, oracle, law = sp.Model.from_tables(**tables), Oracle(tables), LAWS[seed % 5]
        fleet = Fleet(model, law, threads=1)
    ceiling = np.inf if kind == "cramped" else oracle.ceiling(8000)
    plans, points = oracle.enumerate(law, ceiling), fleet.points
    keys = [(points.item_names[i], points.site_names[s]) for i, s in zip(points.item, points.site, strict=True)]
    stock = np.ascontiguousarray(plans.stock[:, [list(oracle.points).index(key) for key in keys]])
    with np.errstate(divide="ignore"):
        losses = -np.log(plans.group_availability / points.group_maintenance).clip(max=0)
    idle = fleet.idle_cost
    return Truth(model, oracle, law, plans, rng, fleet, stock, plans.cost - idle, losses, ceiling - idle)


def hair(prices, value):
    """What the oracle's rounding may come to; it works out losses from availabilities near 1."""
    return 1e-9 * min(value + 1, 1e300) + 1e-14 * prices.losses.sum() + 1e-20 * prices.backorders


def assert_sound(truth, proof):
    prices, fleet = proof.prices, truth.fleet
    best = truth.values(prices).min()
    assert proof.floor <= best + hair(prices, best)
    assert (proof.floors <= proof.values).all()
    assert ((fleet.points.lower <= proof.stock) & (proof.stock <= fleet.points.upper)).all()
    if proof.values.sum() < 1e90:  # no priced site is grounded
        np.testing.assert_allclose(proof.values, prices.of(fleet.tally(proof.stock)), rtol=1e-9)
        if proof.values.sum() <= truth.ceiling:
            assert proof.values.sum() >= best - hair(prices, best)
    if proof.is_complete:
        assert proof.doubt == 0


def test_the_cases_have_the_shapes_that_matter():
    found = set()
    for truth in map(truth_for, SEEDS):
        points, nodes, waits = truth.fleet.points, truth.fleet.layout.nodes, truth.fleet.net.waits["point"]
        users = np.repeat(np.arange(len(points)), np.diff(points.wait_start))
        local = points.site[users] == points.site[waits]
        shapes = {
            "shared part": len(set(waits[local])) < local.sum(),
            "three indentures": np.isin(users[local], waits[local]).any(),
            "three echelons": np.isin(users[~local], waits[~local]).any(),
            "an LRU that is a part": (~nodes["in_chain"] & (np.diff(points.hole_start) > 0)).any(),
            "two systems at a site": (np.diff(points.hole_start) > 1).any(),
            "a free item": (points.unit_cost == 0).any(),
            "a site always grounded": np.isinf(truth.losses).all(axis=0).any(),
            "more stock is far worse": worst_rise(truth) > 1.5,
        }
        found |= {name for name, holds in shapes.items() if holds}
    assert found == set(shapes)


def worst_rise(truth):
    """The most that one unit added to the least plan multiplies backorders by."""
    extra = (truth.stock - truth.fleet.points.lower).sum(axis=1)
    return truth.plans.backorders[extra <= 1].max() / truth.plans.backorders[extra == 0][0]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_full_search_finds_each_optimum_from_any_start(seed):
    truth = truth_for(seed)
    for prices, start in truth.draws(seed, 12):
        proof = Proof(truth.fleet, prices, start)
        assert_sound(truth, proof)
        assert proof.is_complete or proof.values.sum() > 1e90


@pytest.mark.parametrize("start", [[0, 0, 0], [1, 4, 2], [8, 4, 2]])
def test_a_part_is_searched_above_its_first_guess_where_its_user_holds_stock(start):
    tables = small.frames(repair="site,repair_fraction,repair_days\nBase,0,10\nDepot,,200\n")
    fleet = Fleet(sp.Model.from_tables(**tables), "metric", threads=1)
    proof = Proof(fleet, Prices(1e4, 0.0, np.zeros(1)), np.array(start))
    plans = Oracle(tables).enumerate("metric", max_cost=6000)
    assert proof.floor == pytest.approx((plans.cost + 1e4 * plans.backorders).min())


@pytest.mark.parametrize("seed", SEEDS)
def test_floors_hold_at_every_stage_of_a_search_cut_short(seed, monkeypatch):
    truth, rng = truth_for(seed), random.Random(seed)
    monkeypatch.setattr(proving, "_ROUND_WORK", 8)
    for prices, start in truth.draws(seed + 1, 4):
        for name in ("_FIRST_WORK", "_ONE_ITEM_WORK"):
            monkeypatch.setattr(proving, name, rng.choice([1, 2, 5, 20, 100]))
        monkeypatch.setattr(proving, "_SEARCHABLE_HEIGHT", rng.choice([0, 2, 18]))
        proof = Proof(truth.fleet, prices, start)
        assert_sound(truth, proof)
        for _ in range(10):
            if proof.is_complete:
                break
            before = proof.floor
            proof.tighten()
            assert_sound(truth, proof)
            assert proof.floor >= before * (1 - 1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_relaxation_alone_is_a_floor(seed):
    truth = truth_for(seed)
    fleet, work = truth.fleet, np.zeros(1, np.int64)
    for (prices, guide), room in zip(truth.draws(seed + 2, 12), itertools.cycle([2, 32, 5])):
        fleet.set_prices(prices)
        best, floor = truth.values(prices).min(), 0.0
        for family, value in enumerate(prices.of(fleet.tally(guide)).clip(max=1e300)):
            fronts = make_fronts(fleet, family, guide, value * (room != 32), room)
            floor += min(chains_bound(fleet.floor_net, fleet.layout, fleet.firsts[family], value, *fronts, work), value)
        assert floor <= best + hair(prices, best)


@pytest.mark.parametrize("seed", SEEDS)
def test_lists_hold_every_plan_within_the_slack(seed):
    truth = truth_for(seed)
    fleet = truth.fleet
    for (prices, start), rank in zip(truth.draws(seed + 3, 6), itertools.cycle([0, 5, 60])):
        values, proof = truth.values(prices), Proof(fleet, prices, start)
        limit = np.sort(values)[min(rank, len(values) - 1)]
        if limit == np.inf:
            continue
        slack = limit - proof.floor + hair(prices, limit)
        for most in (3, 4000):  # with too little room there must be no list, rather than a short one
            if (shortlist := all_within(fleet, prices, proof.stock, slack, most)) is None:
                continue
            listed = {choice.family: choice.plans for choice in shortlist.choices}
            for family in fleet.families:
                span = fleet.span(family)
                candidates = set(map(tuple, listed.get(family, [shortlist.stock[span]])))
                for row in np.flatnonzero(values <= limit):
                    assert tuple(truth.stock[row, span]) in candidates or is_wasteful(fleet, truth.stock[row])


def is_wasteful(fleet, stock):
    """Whether some point has stock beyond the level at which its EBO vanishes."""
    return any(
        fleet.plan(stock - (np.arange(len(stock)) == p)).measures.network.points["ebo"][p] <= fleet.net.cut
        for p in np.flatnonzero(stock > fleet.points.lower)
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_site_by_site_bound_and_its_narrowing(seed):
    truth, rng = truth_for(seed), np.random.default_rng(seed)
    fleet, plans, groups = truth.fleet, truth.plans, truth.losses.shape[1]
    for prices, stock in truth.draws(seed + 4, 6):
        # The goal is what the best plan at these prices reaches, so that the bound has a chance to be tight.
        row, fleet_price = truth.values(prices).argmin(), (prices.losses.sum() or prices.backorders) * rng.uniform(1, 2)
        goal = {"availability": float(plans.availability[row] * (1 - 1e-9))}
        if rng.random() < 0.5 or not goal["availability"]:
            goal = {"budget": float(plans.cost[row]), "objective": "availability"}
        goal |= {"max_backorders": float(plans.backorders[row] * (1 + 1e-9))} if prices.backorders else {}
        terms, prices = Terms(fleet, Goal(**goal)), Prices(prices.backorders, fleet_price, prices.losses)
        by_site = SiteBound(terms, prices, stock)

        for columns in rng.integers(by_site._tried.shape[1], size=(8, groups)):
            shifted = Prices(prices.backorders, 0.0, by_site._tried[np.arange(groups), columns])
            best = truth.values(shifted).min()
            assert by_site._gains[np.arange(groups), columns].sum() <= best + hair(shifted, best)

        near = truth.losses[row].clip(max=50)
        for ranges in (Ranges(np.zeros(groups), np.full(groups, np.inf)), Ranges(near / 2, 2 * near + 1e-3)):
            fits = allowed(plans, goal) & ((ranges.low <= truth.losses) & (truth.losses <= ranges.high)).all(axis=1)
            if not fits.any():
                continue
            score = scores(plans, goal)
            assert by_site.bound(ranges)[0] <= score[fits].min() * (1 + 1e-8) + 1e-13
            cutoff = np.quantile(score[fits], 0.02) * (1 + 1e-6) + 1e-12
            narrowed, losses = by_site.narrowed(ranges, cutoff), truth.losses[fits & (score < cutoff * (1 - 1e-7))]
            assert ((narrowed.low <= losses + 1e-12) & (losses <= narrowed.high + 1e-12)).all()


@pytest.mark.parametrize(("seed", "budget"), [(122, 1346), (221, 650)])
def test_a_site_that_no_plan_can_save_does_not_end_the_search(seed, budget):
    truth, goal = truth_for(seed), {"budget": budget, "objective": "availability"}
    assert np.isinf(truth.losses).all(axis=0).any()
    solution = sp.optimize(truth.model, pipeline=truth.pipeline, gap=0, **goal)
    assert 1 - solution.availability == pytest.approx(assert_honest(truth, goal, solution))


class Countdown:
    """Makes the time run out at a given look at the clock, or between kernels, with no thread to watch it."""

    def __init__(self, monkeypatch):
        self.looks, self.is_enforced = 0, False
        limited, each = Fleet.limited, Fleet.each
        monkeypatch.setattr(Clock, "left", lambda clock: self.look(clock))
        monkeypatch.setattr(Clock, "enforced", lambda clock: self.enforced(clock))
        monkeypatch.setattr(Fleet, "limited", lambda fleet, *a: (self.look(fleet.clock), limited(fleet, *a))[1])
        monkeypatch.setattr(Fleet, "each", lambda fleet, *a: (self.look(fleet.clock), each(fleet, *a))[1])

    def look(self, clock):
        self.looks -= 1
        clock.flag[0] = self.is_enforced and self.looks < 0
        return 0.0 if self.looks < 0 else 100.0

    @contextmanager
    def enforced(self, clock):
        self.is_enforced = True
        yield
        self.is_enforced = clock.flag[0] = False


@pytest.mark.parametrize("seed", SEEDS[:7])
def test_the_answer_is_honest_whenever_the_time_runs_out(seed, monkeypatch):
    truth, countdown = truth_for(seed), Countdown(monkeypatch)
    truth.rng.seed(seed)
    goal = draw_goal(truth, GOALS[seed % 7])
    if seed % 2:
        monkeypatch.setattr(proving, "_FIRST_WORK", 3)

    def solve(looks):
        countdown.looks = looks
        try:
            solution = sp.optimize(truth.model, pipeline=truth.pipeline, gap=0, threads=1, **goal)
        except sp.InfeasibleError as error:
            assert "no proof that there is none" in str(error) or not allowed(truth.plans, goal).any()
            return
        best = assert_honest(truth, goal, solution)
        if solution.status == "optimal":
            assert scores(solution, goal) == pytest.approx(best, rel=1e-8, abs=1e-13)

    solve(600)
    needed = min(600 - countdown.looks, 600)
    for looks in sorted({0, *(truth.rng.randint(0, needed) for _ in range(7))}):
        solve(looks)


def test_a_cost_of_one_is_not_taken_for_full_availability():
    model = small.model(
        items="item,unit_cost,mtbf_hours\nRadar,0.5,1000\nCard,0.25,4000\n",
        sites="site\nBase\n",
        repair="repair_days\n20\n",
    )
    solution = sp.optimize(model, max_backorders=0.03, time_limit=0)
    assert (solution.cost, solution.bound, solution.status) == (1, 0, "feasible")
