"""The `sweep` command."""

from typing import Annotated, Literal

import typer

import optispares as sp
from optispares.cli.common import Files, Goal, Search, deliver, given, load
from optispares.cli.money import parse_money_list
from optispares.cli.parsing import parse_amount, parse_fraction, parse_rate, split_list
from optispares.cli.simulate import Workers
from optispares.errors import InfeasibleError, InputError, NoPlanFoundError

_PARSERS = {
    "max_backorders": parse_amount,
    "availability": parse_fraction,
    "site_availability": parse_fraction,
    "fill_rate": parse_fraction,
    "max_wait_hours": parse_amount,
}
Vary = Annotated[
    list[str],
    typer.Option(
        metavar="NAME=V1,V2,...",
        help="A goal (availability, budget, ...) with values, or mtbf, repair_time, resupply_time, lead_time, "
        "operating_hours or unit_cost with factors. Repeat it for a grid.",
    ),
]


def sweep(
    files: Files,
    vary: Vary,
    goal: Goal,
    search: Search,
    where: Workers,
    method: Annotated[Literal["exact", "greedy", "marginal"], typer.Option(help="How to find each plan.")] = "exact",
) -> None:
    """Optimize again as a target, reliability, times or prices change."""
    axes = _parse_axes(vary)
    model = load(files, "sweep", "stock", amounts=[goal.budget, *axes.get("budget", ())])
    model.warn(search.idle_with(method))
    result = sp.sweep(model, axes, method=method, **given(goal), **given(search), **given(where))
    deliver(result, files, show=["scenarios"])
    statuses = set(result.table["status"])
    if not statuses & {"optimal", "feasible"}:
        kind = InputError if statuses - {"infeasible", "not found"} else InfeasibleError
        kind = NoPlanFoundError if kind is InfeasibleError and "not found" in statuses else kind
        raise kind("no scenario has a plan; each row says why")


def _parse_axes(texts: list[str]) -> dict[str, list[float]]:
    axes: dict[str, list[float]] = {}
    for text in texts:
        name, equals, values = text.partition("=")
        name = name.strip().lower().replace("-", "_")
        if not equals:
            raise InputError(f"--vary {text} has no values; write it like --vary mtbf=0.8,1,1.2")
        if name in axes:
            raise InputError(f"--vary names {name} twice; give all its values in one list")
        try:
            if name == "budget":
                axes[name] = parse_money_list(values)
            else:
                axes[name] = [_PARSERS.get(name, parse_rate)(value) for value in split_list(values)]
        except typer.BadParameter as error:
            raise InputError(f"--vary {name}: {error.message}") from None
    return axes
