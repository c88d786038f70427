"""The `simulate` command."""

from dataclasses import dataclass
from typing import Annotated, Literal

import typer

import optispares as sp
from optispares.cli.common import Files, Pipeline, PlanPath, Redistribute, amount, deliver, given, load, load_plan

Law = Literal["constant", "exponential", "lognormal"] | None


@dataclass(frozen=True)
class Runs:
    """How much to simulate."""

    years: Annotated[
        float | None, amount("Years to simulate in each replication.  [default: to suit the model]", metavar="Y")
    ] = None
    replications: Annotated[int | None, typer.Option(metavar="R", help="Independent runs.  [default: 10]")] = None
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="The same seed gives the same result.  [default: 1]")
    ] = None


@dataclass(frozen=True)
class Rules:
    """Where the simulation departs from the analytic model."""

    times: Annotated[
        Law, typer.Option(help="The law of all durations.  [default: constant; exponential repairs with channels]")
    ] = None
    repair_times: Annotated[Law, typer.Option(help="The law of repair times alone.")] = None
    variation: Annotated[
        float | None, amount("A lognormal time's standard deviation / its mean.  [default: 1]", metavar="CV")
    ] = None
    stop_when_down: Annotated[bool, typer.Option("--stop-when-down", help="A system that is down cannot fail.")] = False
    warm_up_years: Annotated[
        float | None, amount("Years left out at the start.  [default: to suit the model]", metavar="Y")
    ] = None
    period_hours: Annotated[
        float | None, amount("Simulate this long from full shelves with no resupply, many times.", metavar="T")
    ] = None
    systems: Annotated[str | None, typer.Option(metavar="N|fleet", help="The systems that a csp plan supports.")] = None


@dataclass(frozen=True)
class Workers:
    """Where independent tasks run."""

    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes to use.  [default: all cores]")] = None
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")] = None


def simulate(
    files: Files,
    runs: Runs,
    rules: Rules,
    where: Workers,
    stock: PlanPath = None,
    redistribute: Redistribute = False,
    pipeline: Pipeline = "vari-metric",
) -> None:
    """Check a plan by following single units through the fleet."""
    options = given(runs) | given(rules) | given(where)
    if rules.systems is not None and rules.systems.isdecimal():
        options["systems"] = int(rules.systems)
    calculations = ["csp"] * (rules.period_hours is not None) + ["redistribute"] * redistribute
    model = load(files, "simulate", "stock", "simulate", *calculations)
    result = sp.simulate(
        model,
        None if stock is None else load_plan(files, stock),
        pipeline=pipeline,
        redistribute=redistribute,
        **options,
    )
    by_site = rules.period_hours is None and not model.is_store
    shown = ["sites", "missions", "down_time"] if model.has_systems else ["sites", "items"]
    deliver(result, files, show=shown if by_site else ["items"])
