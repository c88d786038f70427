"""The commands `csp`, `float`, `fill-rate` and `lcc`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import optispares as sp
from optispares.cli.common import Files, Search, amount, deliver, fraction, given, load, load_plan, money, rate
from optispares.cli.parsing import parse_amount, parse_fraction, parse_fractions
from optispares.cli.simulate import Runs
from optispares.errors import InputError


def _parse_systems(text: str) -> float | str:
    return "fleet" if text.strip().lower() == "fleet" else parse_amount(text)


def _systems(default: str) -> object:
    help = f"How many systems to count, or 'fleet' for all.  [default: {default}]"
    return typer.Option(parser=_parse_systems, metavar="N", help=help)


def csp(
    files: Files,
    period_hours: Annotated[float, amount("Operating hours without resupply.", metavar="T")],
    budget: Annotated[float | None, money("Spend at most this much, with repairs.  [default: the minimum]")] = None,
    method: Annotated[Literal["exact", "greedy"], typer.Option(help="greedy is the published heuristic.")] = "exact",
    objective: Annotated[
        Literal["sum", "product", "shortage"],
        typer.Option(help="The sum or the product of the items' protection, or the expected units short."),
    ] = "sum",
    relax: Annotated[bool, typer.Option("--relax", help="Let protection levels give way to a small budget.")] = False,
    systems: Annotated[str | None, _systems("1")] = None,
    gap: Annotated[float, fraction("Stop within this of the bound; 0 for numerical precision.")] = 1e-4,
    time_limit: Annotated[
        float | None, amount("Return the best plan so far after this long.  [default: 60]", metavar="SECONDS")
    ] = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="A MILP solver that Pyomo knows.")] = "highs",
) -> None:
    """Buy concurrent spares for a period without resupply."""
    problem: dict[str, Any] = {
        "budget": budget,
        "period_hours": period_hours,
        "objective": objective,
        "systems": systems,
    }
    model = load(files, "csp", "csp", amounts=[budget])
    result = sp.csp(model, **problem, method=method, relax=relax, gap=gap, time_limit=time_limit, solver=solver)
    deliver(result, files)


def maintenance_float(
    files: Files,
    *,
    method: Annotated[
        Literal["ratio", "csp", "poisson", "optimize", "all"], typer.Option(help="How to size it.")
    ] = "all",
    availability: Annotated[float | None, fraction("The target: 0.8 or 80%.")] = None,
    budget: Annotated[float | None, money("What the optimizer may spend.")] = None,
    safety_level: Annotated[
        str | None, typer.Option(metavar="P[,P...]", help="The Poisson rule's level, or several to choose from.")
    ] = None,
    period_hours: Annotated[
        float | None, amount("Operating hours of one system.  [default: a year's, from fleet]", metavar="T")
    ] = None,
    systems: Annotated[str | None, _systems("1 for poisson, else the fleet")] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Add each float's simulated availability.")] = False,
    runs: Runs,
    search: Search,
) -> None:
    """Size a maintenance float of whole spare equipment."""
    levels = None if safety_level is None else parse_fractions(safety_level)
    rules: dict[str, Any] = {"safety_level": levels, "period_hours": period_hours, "systems": systems}
    rules |= {"availability": availability, "budget": budget, "simulate": simulate}
    model = load(files, "float", "float", *["simulate"] * simulate, amounts=[budget])
    result = sp.maintenance_float(model, method=method, **rules, **given(search), **given(runs))
    hidden = () if method == "optimize" else ("plan",)
    deliver(result, files, show=[name for name in result.tables() if name not in hidden])


def fill_rate(
    files: Files,
    target: Annotated[
        list[str],
        typer.Option(metavar="P|SITE=P", help="The ready rate for all sites, or for each: B1=0.9,B2=0.95."),
    ],
    stock: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="What is held upstream.  [default: nothing]")
    ] = None,
) -> None:
    """Find the least stock for a ready rate at each operating site."""
    from optispares.model.store import as_network

    plain, named = _targets(target)
    model, plan = load(files, "fill-rate", "stock"), None if stock is None else load_plan(files, stock)
    rest = {} if plain is None else dict.fromkeys(as_network(model).tables["fleet"]["site"], plain)
    deliver(
        sp.fill_rate(model, target=rest | named if named or plain is None else plain, stock=plan),
        files,
        show=["stock", "shops"],
    )


def _targets(options: list[str]) -> tuple[float | None, dict[str, float]]:
    """The target for all sites, if there is one, and those for single sites."""
    targets: dict[str, float] = {}
    for option in options:
        for part in option.split(",") if option.count("=") > 1 else [option]:
            site, _, value = (text.strip() for text in part.rpartition("="))
            if site in targets:
                raise InputError(f"--target is given twice for {site or 'all sites'}; give it once")
            if "=" not in part and "," in part:
                raise InputError(f"--target {part} does not say which site has which; write it like B1=0.9,B2=0.95")
            targets[site] = parse_fraction(value)
    return targets.pop("", None), targets


def lcc(
    files: Files,
    years: Annotated[int, typer.Option(metavar="Y", help="The length of the life cycle.")],
    inflation: Annotated[float, rate("The yearly rise in prices: 0.02 or 2%.")] = 0.0,
    discount: Annotated[float | None, rate("Also give the present value at this yearly rate.")] = None,
    replace: Annotated[
        Literal["set", "unit"], typer.Option(help="What a failure replaces: all like units in the parent, or one.")
    ] = "set",
    stock: Annotated[Path | None, typer.Option(metavar="PLAN", help="Add the purchase of this plan.")] = None,
) -> None:
    """Estimate the cost of spare parts over a life cycle."""
    model = load(files, "lcc", "lcc", *["purchase"] * (stock is not None))
    plan = None if stock is None else load_plan(files, stock)
    result = sp.lcc(model, years=years, inflation=inflation, discount=discount, replace=replace, stock=plan)
    deliver(result, files)
