"""Every stage stops when told, and the answer is then honest. The clock counts work, so no test depends on speed."""

import os
import random
import signal
import threading

import numba
import numpy as np
import pandas as pd
import pytest

import optispares as sp
from benchmarks import fleets
from optispares import stopwatch
from optispares.optimization import stop
from optispares.optimization.proof import families, lists
from optispares.optimization.proof.fleet import Fleet
from optispares.optimization.search import allocation, local, master, merits, refinement, rounding
from optispares.optimization.search.refinement import Refiner
from optispares.optimization.stop import Clock
from optispares.simulation import measures
from optispares.simulation.engine import Replication
from optispares.studies import sweeps
from tests.optimization.priced_cases import SEEDS, truth_for
from tests.optimization.truth import GOALS, allowed, assert_honest, draw_goal, scores

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")

# All that takes time on a large model: evaluations, the kernels that search, and the solvers.
EVALUATIONS = [(Fleet, "plan"), (Fleet, "tally"), (master.Master, "solve"), (allocation, "solve_milp")]
SEARCHES = [
    (rounding, "take_steps"),
    (local, "solve_families"),
    (local, "improve_families"),
    (families, "solve_families"),
    (families, "label"),
    (lists, "list_plans"),
    (refinement, "improve_families"),
    (refinement, "update_responses"),
    (refinement, "follow_responses"),
]


class CountedTime:
    """Each piece of work takes `tick` seconds. A search that begins after its flag was raised takes none."""

    def __init__(self, monkeypatch, tick):
        self.seconds, self.tick, self.clocks, self.interrupt_at = 0.0, tick, [], np.inf
        monkeypatch.setattr(stopwatch, "now", lambda: self.seconds)
        for module in (sweeps, measures):
            monkeypatch.setattr(module, "time", self)
        monkeypatch.setattr(stop, "_WATCH_SECONDS", 1e6)
        start = Clock.__init__
        monkeypatch.setattr(Clock, "__init__", lambda clock, *a: (start(clock, *a), self.clocks.append(clock))[0])
        for owner, name in [*EVALUATIONS, (Replication, "run_until")]:
            monkeypatch.setattr(owner, name, self.counted(getattr(owner, name), lambda *_: True))
        for owner, name in SEARCHES:
            monkeypatch.setattr(owner, name, self.counted(getattr(owner, name), lambda *given: not given[-1][0]))

    def time(self):
        return self.seconds

    perf_counter = time

    def counted(self, work, takes_time):
        def timed(*arguments, **options):
            self.seconds += self.tick * takes_time(*arguments)
            for clock in self.clocks:  # what the watching thread would do meanwhile
                if self.seconds >= self.interrupt_at and clock._is_running:
                    clock.interrupt()
                clock._update_flag()
            return work(*arguments, **options)

        return timed

    def taken_by(self, command):
        self.seconds, self.clocks = 0.0, []
        try:
            return command(), self.seconds
        except sp.NoPlanFoundError:
            return None, self.seconds


@pytest.fixture(scope="module")
def fielded():
    tables = fleets.tables("contracted", scale=0.02)
    owned = pd.DataFrame({"item": tables["items"]["item"][::2], "site": "Depot", "on_hand": 3})
    return sp.Model.from_tables(**tables, stock=owned)


def commands(model, path):
    one, present = {"threads": 1, "gap": 0}, pd.DataFrame(columns=["item", "site", "stock"])
    return {
        "target": lambda t: sp.optimize(model, availability=0.9, time_limit=t, **one),
        "sites": lambda t: sp.optimize(model, site_availability=0.9, fill_rate=0.8, time_limit=t, **one),
        "budget": lambda t: sp.optimize(model, budget=6e5, max_backorders=2, time_limit=t, **one),
        "grounded": lambda t: sp.optimize(model, budget=10, time_limit=t, **one),
        "greedy": lambda t: sp.optimize(model, budget=6e5, method="greedy", time_limit=t, threads=1),
        "moves": lambda t: sp.optimize(model, availability=0.9, redistribute=True, time_limit=t, **one),
        "frontier": lambda t: sp.frontier(model, points=200, baselines=True, time_limit=t, **one),
        "budgets": lambda t: sp.frontier(model, budgets=np.linspace(1e5, 9e5, 99), time_limit=t, **one),
        "compare": lambda t: sp.compare(model, availability=0.9, stock=present, time_limit=t, **one),
        "compare all": lambda t: sp.compare(model, time_limit=t, **one),
        "simulated": lambda t: sp.compare(model, availability=0.9, simulate=True, years=1, time_limit=t, **one),
        "sweep": lambda t: sp.sweep(model, {"mtbf": np.linspace(1, 2, 9)}, budget=6e5, workers=1, time_limit=t, **one),
        "report": lambda t: sp.write_report(model, path, availability=0.9, simulate=True, years=1, time_limit=t, **one),
    }  # fmt: skip


@pytest.mark.parametrize("name", commands(None, None))
def test_every_command_returns_in_its_time_wherever_the_limit_falls(name, fielded, monkeypatch, tmp_path):
    counted, rng = CountedTime(monkeypatch, 0.04), random.Random(name)
    command = commands(fielded, tmp_path / "report.html")[name]
    for limit in (0, rng.uniform(0, 8), rng.uniform(8, 30))[name == "report" :]:
        _, seconds = counted.taken_by(lambda limit=limit: command(limit))
        assert seconds <= 1.1 * limit + 4, limit  # the last second is for loading and printing


@pytest.mark.parametrize("name", ["target", "budget", "greedy", "moves", "frontier", "compare"])
def test_ctrl_c_is_answered_at_once(name, fielded, monkeypatch):
    counted, rng = CountedTime(monkeypatch, 0.04), random.Random(name)
    for counted.interrupt_at in (0.0, rng.uniform(0, 5), rng.uniform(5, 20)):
        _, seconds = counted.taken_by(lambda: commands(fielded, None)[name](None))
        assert seconds <= counted.interrupt_at + 2


@pytest.mark.parametrize("seed", [*SEEDS[:7], *SEEDS[-4:]])
def test_the_answer_is_honest_whenever_the_time_runs_out(seed, monkeypatch):
    truth, counted = truth_for(seed), CountedTime(monkeypatch, 1.0)
    truth.rng.seed(seed)
    goal = draw_goal(truth, GOALS[seed % 7])
    if seed % 2:
        monkeypatch.setattr(Refiner, "_search_work", lambda self: 3 * 4 ** np.minimum(self._levels, 12))

    def solve(limit):
        try:
            options = {"pipeline": truth.pipeline, "gap": 0, "threads": 1, "time_limit": limit}
            solution, seconds = counted.taken_by(lambda: sp.optimize(truth.model, **options, **goal))
        except sp.InfeasibleError:
            assert not allowed(truth, goal).any()
            return 0
        if solution is not None:
            best = assert_honest(truth, goal, solution)
            if solution.status == "optimal":
                assert scores(solution, goal) == pytest.approx(best, rel=1e-8, abs=1e-13)
        return seconds

    needed = solve(1500)
    for limit in (0, *(truth.rng.uniform(0, needed) for _ in range(7))):
        solve(limit)


def test_a_heuristic_that_was_cut_short_is_named_and_not_compared(fielded, monkeypatch, tmp_path):
    CountedTime(monkeypatch, 0.5)
    comparison = sp.compare(fielded, availability=0.9, time_limit=1, threads=1)
    exact = comparison.methods["exact"]
    assert exact.availability >= 0.9 and exact.status == "feasible"
    assert exact.to_dict()["unfinished"] == ["greedy", "marginal"] and list(comparison.methods) == ["exact"]
    assert "The greedy heuristic had no time to finish, so its plan may be better." in comparison.remarks()
    sp.write_report(fielded, tmp_path / "r.html", availability=0.9, time_limit=1, threads=1)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "did not let the usual method" in page and "no time to draw the curve" in page
    with pytest.raises(sp.NoPlanFoundError, match="stopped before it met the goal"):
        sp.optimize(fielded, availability=0.9, method="greedy", time_limit=1, threads=1)


def test_a_frontier_that_is_short_of_time_spreads_its_points_and_keeps_every_budget(fielded, monkeypatch):
    CountedTime(monkeypatch, 0.01)
    curve = sp.frontier(fielded, points=100, availability_range=(0.8, 0.95), time_limit=20, threads=1)
    assert 3 <= len(curve.points) < 100 and curve.points["availability"].max() > 0.9
    assert f"The time limit allowed only {len(curve.points)} of 100 points." in curve.remarks()
    budgets = np.linspace(1e5, 9e5, 60)
    points = sp.frontier(fielded, budgets=budgets, time_limit=5, threads=1).points
    assert sorted(points["budget"]) == budgets.tolist() and (points["cost"] <= points["budget"]).all()
    assert points["bound"].isna().any() and (points["status"][points["bound"].isna()] == "feasible").all()


def test_the_searching_kernels_do_nothing_once_the_flag_is_raised():
    truth = truth_for(1000)
    fleet, (prices, start) = truth.fleet, truth.draws(0, 1)[0]
    refiner, clock = Refiner(fleet), fleet.clock
    problem = rounding.Problem(fleet, sp.optimize(truth.model, max_backorders=1e-3, method="greedy").goal)
    bounds = families.FamilyBounds(fleet, prices, {}, start)
    guide, floors = refiner._appraised(bounds), bounds.floors.copy()
    refinement.set_precision(fleet.graph, guide, np.zeros(len(fleet.graph.nodes), int))
    with clock.within(0):
        assert (local.respond(fleet, prices, start) == start).all()
        assert not len(rounding.walk(fleet, fleet.points.lower, merits.ADD, rounding.steer(problem, prices))[1])
        bounds.search(fleet.families, np.full(len(fleet.families), 10**6))
        assert not bounds.label(fleet.families, guide)[1].any()
        assert (bounds.floors == floors).all() and (bounds.stock == start).all()
        assert lists.all_within(bounds, 1.0, 10**6) is None
    assert len(rounding.walk(fleet, fleet.points.lower, merits.ADD, rounding.steer(problem, prices))[1])


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_ctrl_c_is_heard_while_the_main_thread_is_in_a_kernel():
    @numba.njit(nogil=True)
    def spin(has_begun, flag):
        has_begun[0], total = True, 0.0
        for turn in range(3_000_000_000):
            if flag[0]:
                return True
            total += np.random.random()  # a call, so that the flag is read anew
            has_begun[1] = total > turn
        return False

    def interrupt():
        while not has_begun[0]:
            pass
        os.kill(os.getpid(), signal.SIGINT)

    clock, has_begun = Clock(), np.zeros(2, np.bool_)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with clock.running():
            threading.Thread(target=interrupt).start()
            assert spin(has_begun, clock.flag)
        assert clock.interrupted and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_sweep_shares_its_limit_and_marks_the_scenarios_that_it_had_no_time_for(fielded, monkeypatch):
    counted = CountedTime(monkeypatch, 0.04)
    table = sp.sweep(fielded, {"mtbf": np.linspace(1, 2, 500)}, budget=6e5, time_limit=5, threads=1).table
    assert counted.seconds < 10 and table["cost"][:2].notna().all()
    assert set(table["status"][table["cost"].isna()]) == {"not found"}


@pytest.mark.parametrize(("limit", "left"), [(None, 240), (np.inf, np.inf), (1000, 1000)])
@pytest.mark.usefixtures("frozen_clock")
def test_only_a_search_with_no_limit_gets_the_default_one(limit, left):
    clock = Clock(limit)
    with clock.within_default():
        assert clock.left() == left
