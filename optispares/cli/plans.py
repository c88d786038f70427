"""The commands about one plan: `evaluate` and `optimize`."""

import optispares as sp
from optispares.cli.common import Files, Goal, Pipeline, PlanPath, Search, deliver, given, load, load_plan


def evaluate(files: Files, stock: PlanPath, pipeline: Pipeline = "vari-metric") -> None:
    """Work out a plan's cost, availability and backorders."""
    deliver(sp.evaluate(load(files), load_plan(files, stock), pipeline=pipeline), files)


def optimize(files: Files, goal: Goal, search: Search) -> None:
    """Find the best plan for a budget or a target, and prove it."""
    deliver(sp.optimize(load(files), **given(goal), **given(search)), files, show=["plan", "sites"])
