"""Sensitivity: the best plan again and again, as a target or a factor on the model's data changes."""

from __future__ import annotations

import itertools
import math
import time
import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import pandas as pd

from optispares.errors import Fault, InfeasibleError, InputError, ModelWarning, NoPlanFoundError
from optispares.messages import Joined, Message, as_message, word
from optispares.model import Model
from optispares.model.core import up_to_date
from optispares.optimization.first_run import compile_if_needed
from optispares.optimization.goal import Floors, Goal
from optispares.optimization.planner import Options, optimize
from optispares.optimization.solution import BOUND_KINDS
from optispares.progress import log
from optispares.results import CellMessages, Figure, Kind, Result, records
from optispares.tables.sheets import Speller
from optispares.workers import Failure, check_workers, cores, run_tasks

# Each goal's column in the table, and how to show it.
GOALS: dict[str, tuple[str, Kind]] = {
    "budget": ("budget", "money"),
    "availability": ("target_availability", "fraction"),
    "site_availability": ("target_site_availability", "fraction"),
    "max_backorders": ("max_backorders", "number"),
    "fill_rate": ("target_fill_rate", "fraction"),
    "max_wait_hours": ("max_wait_hours", "number"),
}
# The columns that each factor multiplies (1) or divides (-1). Observed removals follow reliability and use.
FACTORS = {
    "mtbf": (
        ("systems", "mtbf_hours", 1),
        ("items", "mtbf_hours", 1),
        ("items", "failures_per_million_hours", -1),
        ("demand", "demand_per_year", -1),
        ("items", "demand_per_year", -1),
    ),
    "repair_time": (("repair", "repair_years", 1), ("items", "repair_years", 1)),
    "lead_time": (("items", "lead_time_years", 1),),
    "resupply_time": (("sites", "resupply_years", 1), ("repair", "resupply_years", 1)),
    "operating_hours": (
        ("demand", "observed_hours_per_year", 1),  # or else such demand would grow with the fleet's hours once more
        ("fleet", "operating_hours_per_year", 1),
        ("demand", "demand_per_year", 1),
        ("items", "demand_per_year", 1),
    ),
    "unit_cost": (("items", "unit_cost", 1),),
}
FIGURES = ("cost", "availability", "backorders", "fill_rate", "units", "bound", "gap")
MOST_SCENARIOS = 100_000
_LATE_START = 1.5  # seconds after the time limit, in which small scenarios can still be done
_WORTH_PROCESSES = 10.0  # seconds: starting workers would take much of a shorter time limit
_NO_TIME = "the time limit came before this scenario was started"


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """A row of `table` for each scenario. `varied` names the columns that define one; `bound` bounds `objective`."""

    model: Model
    objective: str
    varied: tuple[str, ...]
    table: pd.DataFrame
    plans: pd.DataFrame  # scenario, item, site, stock; without the zeros

    def plan(self, scenario: int) -> pd.DataFrame:
        """One scenario's plan: item, site, stock. Scenarios are numbered from 1."""
        if not isinstance(scenario, Integral) or not 1 <= scenario <= len(self.table):
            raise InputError(f"there is no scenario {scenario!r}; they run from 1 to {len(self.table)}")
        if math.isnan(self.table["cost"][scenario - 1]):
            raise InputError(f"scenario {scenario} has no plan: {self.table['message'][scenario - 1]}")
        return self.plans[self.plans["scenario"] == scenario].drop(columns="scenario").reset_index(drop=True)

    @property
    def title(self) -> str:
        names = (word(name.replace("_", " ").replace("mtbf", "MTBF")) for name in self.varied)
        return Message("Sweep over {inputs}", inputs=Joined.by(Message(" and "), names))

    def figures(self) -> list[Figure]:
        return [
            Figure("Scenarios", len(self.table), "count"),
            Figure("With a plan", int(self.table["cost"].count()), "count"),
            Figure("Proven optimal", int((self.table["status"] == "optimal").sum()), "count"),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        scenarios = self.table if (self.table["message"] != "").any() else self.table.drop(columns="message")
        return {"scenarios": scenarios, "plans": self.plans}

    def to_dict(self) -> dict[str, Any]:
        return {"objective": self.objective, "varied": list(self.varied), "scenarios": records(self.table)}


@dataclass(frozen=True)
class _Outcome:
    status: str
    message: str = ""
    figures: dict[str, float | None] = field(default_factory=dict)
    seconds: float = math.nan
    stock: pd.DataFrame | None = None
    interrupted: bool = False


def sweep(
    model: Model,
    vary: Mapping[str, Iterable[float]],
    *,
    budget: float | None = None,
    availability: Floors | None = None,
    site_availability: Floors | None = None,
    max_backorders: float | None = None,
    fill_rate: float | None = None,
    max_wait_hours: float | None = None,
    objective: str | None = None,
    method: str = "exact",
    pipeline: str = "vari-metric",
    gap: float = 1e-4,
    time_limit: float | None = None,
    threads: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Optimize once for each combination of the values in `vary`, the last name changing fastest.

    A name is a goal's, with values that replace it, or `mtbf`, `repair_time`, `resupply_time`, `lead_time`,
    `operating_hours` or `unit_cost`, with factors. The options of `optimize` hold for each scenario, but for
    `time_limit`, which they share. Scenarios run in
    `workers` local processes (one for each core) or on the Dask cluster at `scheduler`. One that has no plan says why
    in its row, and Ctrl-C returns those that are done.
    """
    model = up_to_date(model)
    axes = _axes(vary)
    check_workers(workers, scheduler)
    targets = budget, availability, site_availability, max_backorders, fill_rate, max_wait_hours
    goal = dict(zip(GOALS, targets, strict=True))
    options: dict[str, Any] = goal | {"objective": objective, "method": method, "pipeline": pipeline, "gap": gap}
    options |= {"time_limit": time_limit, "threads": threads}
    optimized = _check_goal(model, goal, objective, axes)
    Options(method, pipeline, gap, time_limit, threads)  # checks them
    _check_model(model, axes)
    bare = {name: given.get(None) if isinstance(given, Mapping) else given for name, given in goal.items()}
    if twice := [name for name in axes if bare.get(name) not in (None, *axes[name])]:
        model.warn([Fault(f"the goal's own {' and '.join(twice)} has no effect, since it is varied")])
    scenarios = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    if workers is None and scheduler is None and time_limit is not None and time_limit < _WORTH_PROCESSES:
        workers = 1
    if threads is None and (scheduler or workers != 1):
        options["threads"] = 1 if scheduler else max(cores() // min(workers or cores(), len(scenarios)), 1)

    waiting = _Outcome("interrupted", "the sweep was stopped before this scenario was done")
    outcomes = [waiting] * len(scenarios)
    light = model.replace()  # without its cached arrays, which need not travel
    if time_limit is not None and scheduler is None:  # or else the workers would compile in the time of the searches
        compile_if_needed(cores())
    at_once = 1 if scheduler else min(workers or cores(), len(scenarios))
    end = time.time() + (math.inf if time_limit is None else time_limit)  # only this clock is the same in every process
    tasks = [(scenario, math.ceil((len(scenarios) - index) / at_once)) for index, scenario in enumerate(scenarios)]
    running = run_tasks(_solve, (light, options, end), tasks, workers=workers, scheduler=scheduler)
    done = 0
    try:
        log.info("Sweeping: 0 of %d scenarios done", len(scenarios))
        with closing(running):
            for done, (index, outcome) in enumerate(running, 1):
                outcomes[index] = _Outcome("error", outcome.message) if isinstance(outcome, Failure) else outcome
                log.info("Sweeping: %d of %d scenarios done", done, len(scenarios))
                if outcomes[index].interrupted:
                    raise KeyboardInterrupt
                if outcomes[index].message == _NO_TIME and not any(each is waiting for each in outcomes[:index]):
                    # Scenarios start in order, so all later ones are too late as well, and may be very many.
                    outcomes = [outcomes[index] if each is waiting else each for each in outcomes]
                    break
    except KeyboardInterrupt:
        if not done:
            raise
        log.warning("interrupted after %d of %d scenarios", done, len(scenarios))
    return _collect(model, optimized, scenarios, outcomes)


def _axes(vary: Any) -> dict[str, list[float]]:
    names = [*GOALS, *FACTORS]
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"say what to vary, as a name with a list of values; the names are {', '.join(names)}")
    axes = {}
    for name, given in vary.items():
        if name not in names:
            hint = Speller(names).suggest(str(name), f"the names are {', '.join(names)}")
            raise InputError(f"{name!r} cannot be varied; {hint}")
        values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
        if not values:
            raise InputError(f"{name} has no list of values to take; give one or more numbers")
        for value in values:
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(f"{name} cannot be {value!r}; give finite numbers that are not negative")
            if name == "mtbf" and value == 0:
                raise InputError("the factor on mtbf cannot be 0; 1 leaves it as it is, and 0.5 halves it")
        axes[name] = [float(value) for value in values]
    if (count := math.prod(map(len, axes.values()))) > MOST_SCENARIOS:
        raise InputError(f"the grid has {count:,} scenarios, above the limit of {MOST_SCENARIOS:,}; give fewer values")
    return axes


def _check_goal(model: Model, goal: dict[str, Any], objective: str | None, axes: dict[str, list[float]]) -> str:
    """Refuse a goal that makes no sense at any of its values, and return what is optimized."""
    highest = {name: max(values) for name, values in axes.items() if name in GOALS}
    return Goal.checked(model, **_varied(goal, highest), objective=objective).objective


def _varied(options: dict[str, Any], targets: dict[str, float]) -> dict[str, Any]:
    """Floors by name stay, and a varied figure stands beside them."""
    by_name = {name: {**options[name], None: targets[name]} for name in targets if isinstance(options[name], Mapping)}
    return options | targets | by_name


def _check_model(model: Model, axes: dict[str, list[float]]) -> None:
    """Refuse a model whose faults no factor can mend, and warn of a factor that has nothing to act on."""
    factors = [name for name in axes if name in FACTORS]
    # An overloaded shop may be the very thing that is studied, so the faults that count are those at no load.
    (_scaled(model, {"operating_hours": 1e-9}) if factors else model).points  # noqa: B018
    for name in factors:
        if not any((model.tables[table][column] > 0).any() for table, column, _ in FACTORS[name]):
            model.warn([Fault(f"the model has no {name} above 0, so varying it changes nothing")])


def _scaled(model: Model, scenario: dict[str, float]) -> Model:
    tables: dict[str, pd.DataFrame] = {}
    for name, factor in scenario.items():
        for table, column, power in FACTORS.get(name, ()):
            frame = tables.get(table, model.tables[table])
            if factor != 1 and frame[column].notna().any():
                tables[table] = frame.assign(
                    **{column: frame[column] * factor if power > 0 else frame[column] / factor}
                )
    return model.replace(**tables) if tables else model


def _solve(shared: tuple[Model, dict[str, Any], float], task: tuple[dict[str, float], int]) -> _Outcome:
    """A task is a scenario, with the number that its worker is still to take. They share the time up to `end`."""
    (model, options, end), (scenario, turns), start = shared, task, time.perf_counter()
    if (left := end - time.time()) < -_LATE_START:
        return _Outcome("not found", _NO_TIME)
    if options["time_limit"] is not None:
        options = options | {"time_limit": max(left, 0.0) / turns}
    targets: dict[str, Any] = {name: value for name, value in scenario.items() if name in GOALS}
    try:
        with warnings.catch_warnings(record=True) as caught:  # a worker has nobody to show them to
            warnings.simplefilter("always", ModelWarning)
            solution = optimize(_scaled(model, scenario), **_varied(options, targets))
    except (InfeasibleError, InputError) as error:
        status = "infeasible" if isinstance(error, InfeasibleError) else "error"
        status = "not found" if isinstance(error, NoPlanFoundError) else status
        return _Outcome(status, str(error).replace("\n", " | "), seconds=time.perf_counter() - start)
    stock = solution.stock[solution.stock["stock"] > 0]
    figures = {name: stock["stock"].sum() if name == "units" else getattr(solution, name) for name in FIGURES}
    message = " | ".join(str(each.message) for each in caught if each.category is ModelWarning)
    return _Outcome(solution.status, message, figures, time.perf_counter() - start, stock, solution.interrupted)


def _collect(model: Model, objective: str, scenarios: list[dict[str, float]], outcomes: list[_Outcome]) -> Sweep:
    axes = {name: GOALS.get(name, (f"{name}_factor", "number")) for name in scenarios[0]}
    table = pd.DataFrame(scenarios).rename(columns={name: column for name, (column, _) in axes.items()})
    table.insert(0, "scenario", range(1, len(table) + 1))
    for name in FIGURES:
        table[name] = pd.Series([outcome.figures.get(name) for outcome in outcomes], dtype=float)
    table["units"] = table["units"].astype("Int64")
    for name in ("status", "seconds", "message"):
        table[name] = [getattr(outcome, name) for outcome in outcomes]
    table.attrs["kinds"] = dict(axes.values()) | {"bound": BOUND_KINDS[objective]}
    table.attrs["messages"] = CellMessages({("message", text): as_message(text) for text in table["message"] if text})
    plans = [each.stock.assign(scenario=n) for n, each in enumerate(outcomes, 1) if each.stock is not None]
    columns = ["scenario", "item", "site", "stock"]
    stock = pd.concat(plans, ignore_index=True)[columns] if plans else pd.DataFrame(columns=columns)
    return Sweep(model, objective, tuple(column for column, _ in axes.values()), table, stock)
