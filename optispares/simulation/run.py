"""`simulate`: from a model, a plan and options to a result."""

import dataclasses
import math
import warnings
from numbers import Integral, Real
from typing import Any, Literal, cast

from optispares.errors import Fault, InputError, ModelWarning, OutOfTimeError, idle_options
from optispares.messages import Message
from optispares.model import Model, counted
from optispares.model.checks.stock_points import missing_tables
from optispares.model.core import up_to_date
from optispares.model.moves import can_move
from optispares.model.plan import PlanLike, as_table, place
from optispares.model.shelves import NOTHING_ON_HAND, stock_on_hand
from optispares.optimization.stop import Clock
from optispares.simulation import horizon
from optispares.simulation.engine import LAWS, Law, Scenario
from optispares.simulation.initial_spares import as_network, is_for_csp
from optispares.simulation.measures import replicate
from optispares.simulation.profiles import missions_of, yearly_hours
from optispares.simulation.result import Simulation
from optispares.simulation.summary import summarize
from optispares.tables.schema import HOURS_PER_YEAR
from optispares.workers import check_workers

USUAL_REPLICATIONS = 10
PERIOD_REPLICATIONS = 2000  # each says only yes or no
PERIOD_EVENTS = 1e7  # but no more of them than this much work allows
EVENTS_FOR_ALL_CORES = 500_000  # fewer are over before a worker process has started
MOST_EVENTS = 1e10
MOST_SYSTEMS = 5_000_000
MOST_VARIATION = 10
NO_TIME = Message("The time limit came before a simulation had finished. Give more time, or fewer --years.")


def simulate(
    model: Model,
    stock: PlanLike | None = None,
    *,
    years: float | None = None,
    replications: int | None = None,
    seed: int = 1,
    warm_up_years: float | None = None,
    times: Law | None = None,
    repair_times: Law | None = None,
    variation: float | None = None,
    stop_when_down: bool = False,
    period_hours: float | None = None,
    systems: int | Literal["fleet"] | None = None,
    pipeline: str = "vari-metric",
    workers: int | None = None,
    scheduler: str | None = None,
    redistribute: bool = False,
    _seconds: float = math.inf,
) -> Simulation:
    """Follow single units through the fleet and its support network, and measure what the plan `stock` delivers.

    With no plan, that is the stock on hand. `redistribute` costs the plan as in `evaluate`.

    Each of `replications` runs lasts `years` after a warm-up; all three are chosen to suit the model unless given.
    `times` is the law of every duration and `repair_times` that of repairs alone; a lognormal time has the
    coefficient of variation `variation` (1). With `stop_when_down`, or a `missions` table, a system that is down has
    no failures. `period_hours` simulates that long from full shelves with no resupply, for `systems` systems if the
    plan is from `csp`. `pipeline` is the law of the analytic values shown alongside. The result depends on `seed`,
    and not on the number of local `workers` or on a Dask `scheduler`.
    """
    model, clock = up_to_date(model), Clock(_seconds)
    _check_numbers(years, replications, seed, warm_up_years, variation, period_hours, systems)
    _check_laws(times, repair_times, variation)
    check_workers(workers, scheduler)
    if period_hours is not None and (years is not None or warm_up_years is not None):
        raise InputError("a period without resupply starts from full shelves and sets the length; leave out the years")

    if period_hours is None and model.tables["sites"].empty and model.tables["fleet"].empty and not model.is_store:
        hint = Fault("a list of items alone can only be simulated as csp sees it", "for that, give the period's hours")
        raise InputError([*missing_tables(model), hint])

    if period_hours is not None:
        model.warn(idle_options("on a period without resupply", pipeline=pipeline != "vari-metric"))
    is_on_hand = stock is None
    network, fitting_time, stock = model, None, stock_on_hand(model) if stock is None else as_table(model, stock)
    notes = (NOTHING_ON_HAND if stock.empty else Message("The plan is the stock on hand."),) * is_on_hand
    if period_hours is not None and is_for_csp(model, stock):
        network, fitting_time = as_network(model, systems)
        if is_on_hand:  # csp knows no sites
            stock = stock.groupby("item", as_index=False)[["stock"]].sum()
        repair_times = repair_times or times or "exponential"
    elif systems is not None:
        raise InputError("systems is only for a csp plan over a period; otherwise the fleet table gives the counts")
    if not network.has_systems:
        where = "in a single store" if network.is_store else "in a network of stores"
        model.warn(idle_options(where, stop_when_down=stop_when_down))
        stop_when_down = False
    plan, missions = place(network, stock, can_move(network, redistribute)), missions_of(network)
    scenario = Scenario(
        network.points,
        plan.stock,
        years=(period_hours or 0) / HOURS_PER_YEAR,
        warm_up=0.0,
        seed=int(seed),
        times=times,
        repair_times=repair_times,
        variation=float(variation or 1),
        stops="system" if stop_when_down or missions else "nothing" if fitting_time is None else "slot",
        missions=missions,
        use=yearly_hours(network, missions) / HOURS_PER_YEAR,
        resupply=period_hours is None,
        fitting_time=fitting_time,
    )
    evaluation = None
    if scenario.resupply:
        warm_up = horizon.warm_up_years(scenario) if warm_up_years is None else warm_up_years
        length = years or horizon.usual_years(scenario)
        scenario = dataclasses.replace(scenario, years=float(length), warm_up=float(warm_up))
    events = horizon.events(scenario)
    usual = USUAL_REPLICATIONS if scenario.resupply else min(max(PERIOD_EVENTS // events, 30), PERIOD_REPLICATIONS)
    replications = int(replications or usual)
    _check_size(scenario, events * replications)
    if scenario.resupply:
        from optispares.pipelines import evaluate  # late, to spare each worker the loading of Numba

        with warnings.catch_warnings():  # `place` has just given the same ones
            warnings.simplefilter("ignore", ModelWarning)
            evaluation = evaluate(network, stock, pipeline=pipeline, redistribute=redistribute)
    if workers is None and scheduler is None and events * replications < EVENTS_FOR_ALL_CORES:
        workers = 1
    measures = replicate(scenario, replications, workers, scheduler, clock.left())
    result = summarize(model, scenario, plan, measures, evaluation)
    taken = counted.remarks(model) if network is model else counted.of_old_numbers(model)
    return dataclasses.replace(result, notes=(*notes, *result.notes, *taken))


def simulate_in_time(model: Model, stock: PlanLike, seconds: float, **options: Any) -> Simulation | None:
    """For a command with a time limit: the replications that finish in so many seconds, or None if none does."""
    try:
        return simulate(model, stock, **options, _seconds=seconds) if seconds > 0 else None
    except OutOfTimeError:
        return None


def _check_numbers(
    years: Any, replications: Any, seed: Any, warm_up_years: Any, variation: Any, period_hours: Any, systems: Any
) -> None:
    def real(value: Any) -> bool:
        return isinstance(value, Real) and not isinstance(value, bool) and bool(0 <= cast(float, value) < 1e300)

    for name, value in (("years", years), ("variation", variation), ("period_hours", period_hours)):
        if value is not None and not (real(value) and value > 1e-9):
            raise InputError(f"{name} is {value!r}; give a number above 0")
    if warm_up_years is not None and not real(warm_up_years):
        raise InputError(f"warm_up_years is {warm_up_years!r}; give 0 or more")
    for name, value in (("replications", replications), ("systems", None if systems == "fleet" else systems)):
        if value is not None and (not (real(value) and isinstance(value, Integral) and 1 <= int(value) <= 10**9)):
            raise InputError(f"{name} is {value!r}; give a whole number from 1 to a billion")
    if not isinstance(seed, Integral):
        raise InputError(f"seed is {seed!r}; give a whole number")


def _check_laws(times: Any, repair_times: Any, variation: float | None) -> None:
    for name, law in (("times", times), ("repair_times", repair_times)):
        if law is not None and law not in LAWS:
            raise InputError(f"{name} is {law!r}; give one of {', '.join(LAWS)}")
    if variation is not None and "lognormal" not in (times, repair_times):
        raise InputError("variation is only for lognormal times; ask for those, or leave it out")
    if variation is not None and variation > MOST_VARIATION:
        raise InputError(f"variation is {variation:g}; give the standard deviation / the mean, up to {MOST_VARIATION}")


def _check_size(scenario: Scenario, events: float) -> None:
    if (systems := scenario.points.group_count.sum()) > MOST_SYSTEMS:
        raise InputError(f"{systems:,.0f} systems are more than the {MOST_SYSTEMS:,} that can be followed one by one")
    if not events <= MOST_EVENTS:
        raise InputError(
            f"{scenario.years:.6g} years and a warm-up of {scenario.warm_up:.3g} make about {events:.0e} events, "
            f"above the limit of {MOST_EVENTS:.0e}; ask for fewer years or replications, or a shorter warm-up"
        )
