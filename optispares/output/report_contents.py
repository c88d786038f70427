"""Gathers the results that a report presents."""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from optispares.errors import InfeasibleError, InputError, ModelWarning, text_of
from optispares.messages import Message
from optispares.model.core import up_to_date
from optispares.model.effects import without_effect
from optispares.model.plan import PlanLike, as_table
from optispares.optimization.goal import Goal
from optispares.optimization.planner import Options
from optispares.optimization.stop import SIMULATION_SHARE, Clock
from optispares.studies.comparison import Comparison, compare
from optispares.studies.frontiers import Frontier, frontier

if TYPE_CHECKING:
    import pandas as pd

    from optispares.model import Model
    from optispares.optimization.solution import Solution
    from optispares.simulation import Simulation

GOAL = ("budget", "availability", "site_availability", "max_backorders", "fill_rate", "max_wait_hours", "objective")
SEARCH = ("pipeline", "gap", "time_limit", "threads", "redistribute")
RUNS = ("years", "replications", "seed")

# The frontier is there to be looked at, so it gets less care than the recommended plan.
FRONTIER_GAP = 1e-3
FRONTIER_SECONDS = 45.0
# Of a time limit: the share of the recommended plan, and what writing the page takes, for itself and by stock point.
PLAN_SHARE, PAGE_SECONDS, SECONDS_BY_POINT = 0.7, 1.0, 2e-5
LARGE_MODEL, FEWER_POINTS = 5000, 7  # above this many stock points, even the heuristics take seconds at each budget


@dataclass(frozen=True)
class ReportContents:
    """All that goes into a report. `options` are those that repeat it."""

    comparison: Comparison
    options: dict[str, Any]
    frontier: Frontier | None = None  # lacking where the run was interrupted, or had no time left
    simulation: Simulation | None = None
    cautions: tuple[str, ...] = ()

    @property
    def solution(self) -> Solution:
        return self.comparison.methods["exact"]


def gather(model: Model, options: dict[str, Any], *, stock: PlanLike | None, simulate: bool) -> ReportContents:
    """Optimize and put the plan in context, keeping every warning about the data for the page."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            model = up_to_date(model)
            calculations = ["simulate"] * simulate + ["redistribute"] * bool(options.get("redistribute"))
            model.warn(without_effect(model, Message("the report"), "stock", *calculations))
            contents = _studies(model, options, None if stock is None else as_table(model, stock), simulate)
    finally:
        for each in {str(each.message): each for each in caught}.values():
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    later = [text_of(each.message) for each in caught if each.category is ModelWarning]
    return replace(contents, cautions=(*(note.message for note in model._reading.warnings()), *later))


def _studies(model: Model, options: dict[str, Any], stock: pd.DataFrame | None, simulate: bool) -> ReportContents:
    if unknown := [name for name in options if name not in (*GOAL, *SEARCH, *RUNS)]:
        raise InputError(f"a report has no option {unknown[0]}; it has {', '.join((*GOAL, *SEARCH, *RUNS))}")
    goal, search, runs = (
        {name: options[name] for name in names if options.get(name) is not None} for names in (GOAL, SEARCH, RUNS)
    )
    if runs and not simulate:
        raise InputError(f"{next(iter(runs))} is for the simulation; add --simulate, or leave it out")
    Goal.checked(model, **goal)  # with no goal, `compare` would go along the frontier
    limit = Options(time_limit=search.get("time_limit")).time_limit  # checks it
    clock = Clock(None if limit is None else max(limit - PAGE_SECONDS - SECONDS_BY_POINT * len(model.points), 0.0))
    seconds = None if limit is None else clock.limit * PLAN_SHARE * (1 - SIMULATION_SHARE * simulate)
    untimed = {name: value for name, value in search.items() if name != "time_limit"}
    comparison = compare(model, stock=stock, time_limit=seconds, **goal, **untimed)
    solution = comparison.methods["exact"]
    used = goal | search | {"pipeline": solution.pipeline} | ({} if stock is None else {"stock": "PLAN"})
    if solution.interrupted:
        return ReportContents(comparison, used)

    simulation = None
    if simulate:
        from optispares.simulation.run import NO_TIME, simulate_in_time

        used |= {"simulate": True} | runs
        runs |= {"workers": search.get("threads"), "redistribute": solution._redistribute}
        seconds = min(clock.left_with_overtime(), SIMULATION_SHARE * clock.limit + 1)
        if simulation := simulate_in_time(model, solution.stock, seconds, pipeline=solution.pipeline, **runs):
            used |= {name: getattr(simulation, name) for name in RUNS}
        else:
            warnings.warn(ModelWarning(NO_TIME), stacklevel=1)
    # The frontier has its own overtime, so it starts only while ours is all but unused.
    has_time = clock.elapsed() < clock.limit + 0.5 and "greedy" not in solution.unfinished
    curve = _frontier_around(solution, search, min(clock.left(), FRONTIER_SECONDS)) if has_time else None
    return ReportContents(comparison, used, curve, simulation)


def _curve_objective(goal: Goal) -> str | None:
    if goal.objective != "cost":
        return goal.objective
    return "fill_rate" if goal.fill_rate and goal == Goal(fill_rate=goal.fill_rate) else None


def _frontier_around(solution: Solution, search: dict[str, Any], seconds: float) -> Frontier:
    reached = solution.availability
    options: dict[str, Any] = search | {
        "objective": _curve_objective(solution.goal),
        "points": FEWER_POINTS if len(solution.model.points) > LARGE_MODEL else None,
        "gap": max(search.get("gap", 0), FRONTIER_GAP),
        "time_limit": seconds,
    }
    if reached is None or options["objective"] == "fill_rate":
        return frontier(solution.model, baselines=True, **options)
    ceiling = float(np.average(solution.sites["maintenance_availability"], weights=solution.sites["count"]))
    short = ceiling - reached
    low = min(max(ceiling - 6 * short, 0.5 * ceiling), 0.9 * reached)
    high = max(ceiling - short / 4, 0.95 * ceiling)
    if low < high:
        with suppress(InfeasibleError):  # stock limits can put `high` out of reach
            return frontier(solution.model, availability_range=(low, high), baselines=True, **options)
    return frontier(solution.model, baselines=True, **options)
