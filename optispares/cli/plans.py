"""The commands about one plan: `evaluate`, `optimize` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

import optispares as sp
from optispares.cli.common import (
    Files,
    Goal,
    JsonFlag,
    Method,
    Pipeline,
    PlanPath,
    Presenting,
    PresentPlan,
    Redistribute,
    Search,
    deliver,
    given,
    load,
    load_plan,
    plan_tables,
)
from optispares.cli.messages import say, warnings_so_far
from optispares.cli.simulate import Runs
from optispares.errors import InputError

FEW_POINTS = 200  # the stock points are printed unasked up to this many


def evaluate(
    files: Files, stock: PlanPath = None, pipeline: Pipeline = "vari-metric", redistribute: Redistribute = False
) -> None:
    """Work out what a plan, or the stock on hand, delivers."""
    model = load(files, "evaluate", "stock", *["redistribute"] * redistribute)
    plan = None if stock is None else load_plan(files, stock)
    result = sp.evaluate(model, plan, pipeline=pipeline, redistribute=redistribute)
    deliver(result, files, show=plan_tables(model, *["points"] * (len(model.points) <= FEW_POINTS)))


def optimize(
    files: Files,
    goal: Goal,
    search: Search,
    redistribute: Redistribute = False,
    method: Method = "exact",
    trace: Annotated[bool, typer.Option("--trace", help="Print each step of greedy or marginal.")] = False,
    solver: Annotated[str, typer.Option(metavar="NAME", help="The Pyomo solver for the MILPs.")] = "highs",
    write_model: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the MILP as .lp or .mps.")] = None,
) -> None:
    """Find the best plan for a budget or a target, and prove it."""
    from optispares.output.targets import check_target
    from optispares.output.writing import MILP_FORMS, write_milp

    if trace and method == "exact":
        raise InputError("the exact method has no steps to trace; add --method greedy or --method marginal")
    if redistribute and (trace or write_model is not None):
        raise InputError("a plan with moves has no trace and no MILP; leave out --trace and --write-model")
    if write_model is not None:
        if method != "exact":
            raise InputError(f"{method} solves no MILP; leave out --method or --write-model")
        check_target(write_model, forms=MILP_FORMS, model=files.model)
    model = load(files, "optimize", "stock", *["redistribute"] * redistribute, amounts=[goal.budget])
    model.warn(search.idle_with(method, solver=solver != "highs"))
    solution = sp.optimize(
        model, method=method, solver=solver, redistribute=redistribute, **given(goal), **given(search)
    )
    deliver(solution, files, show=plan_tables(model, *["trace"] * trace))
    if files.json and solution._binding:  # the text has it among its remarks
        say(f"note: {solution._binding.remark}")
    if write_model is not None:
        write_milp(solution.milp(), model, write_model)
        say(f"wrote {write_model}")


def report(
    reading: Presenting,
    goal: Goal,
    search: Search,
    runs: Runs,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page to write.")] = Path("report.html"),
    stock: PresentPlan = None,
    redistribute: Redistribute = False,
    simulate: Annotated[bool, typer.Option("--simulate", help="Also check the plan by simulation.")] = False,
    json: JsonFlag = False,
) -> None:
    """Write a page to hand over: the best plan and its proof."""
    from optispares.output.writing import publish

    files = Files(**vars(reading), out=out, json=json)
    model, plan = load(files, amounts=[goal.budget]), None if stock is None else load_plan(files, stock)
    options = given(goal) | given(search) | given(runs) | {"redistribute": redistribute}
    typed = reading.reading_options | ({} if stock is None else {"stock": stock.name})
    solution = publish(
        model, out, options, stock=plan, simulate=simulate, typed=typed, cautions=warnings_so_far(), **reading.look
    )
    deliver(solution, Files(reading.model, json=json, **reading.look), show=[])
    say(f"wrote {out}")
