"""Gathers the results that a report presents."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from optispares.errors import InfeasibleError, InputError
from optispares.optimization import Solution, optimize
from optispares.pipelines import Evaluation, evaluate
from optispares.progress import log
from optispares.studies.frontiers import Frontier, frontier

if TYPE_CHECKING:
    import pandas as pd

    from optispares.model import Model
    from optispares.simulation import Simulation

GOAL = ("budget", "availability", "site_availability", "max_backorders", "objective")
SEARCH = ("pipeline", "gap", "time_limit", "threads")
RUNS = ("years", "replications", "seed")

# The frontier is there to be looked at, so it gets less care than the recommended plan.
FRONTIER_POINTS = 20
FRONTIER_GAP = 1e-3
FRONTIER_SECONDS = 45.0


@dataclass(frozen=True)
class Dossier:
    """All that goes into a report. `options` are those that repeat it."""

    solution: Solution
    rivals: dict[str, Solution]
    present: Evaluation | None
    frontier: Frontier | None
    why_no_frontier: str
    simulation: Simulation | None
    options: dict[str, Any]
    cautions: tuple[str, ...] = ()


def gather(model: Model, options: dict[str, Any], *, stock: pd.DataFrame | None, simulate: bool) -> Dossier:
    """Optimize, then run the studies that put the plan in context."""
    if unknown := [name for name in options if name not in (*GOAL, *SEARCH, *RUNS)]:
        raise InputError(f"a report has no option {unknown[0]}; it has {', '.join((*GOAL, *SEARCH, *RUNS))}")
    goal, search, runs = (
        {name: options[name] for name in names if options.get(name) is not None} for names in (GOAL, SEARCH, RUNS)
    )
    if runs and not simulate:
        raise InputError(f"{next(iter(runs))} is for the simulation; add --simulate, or leave it out")
    law = {"pipeline": search.setdefault("pipeline", "vari-metric")}
    present = None if stock is None else evaluate(model, stock, **law)
    solution = optimize(model, **goal, **search)
    used = goal | search | ({} if stock is None else {"stock": "PLAN"})
    if solution.interrupted:
        return Dossier(solution, {}, present, None, "The run was interrupted before the curve was drawn.", None, used)

    rivals = {}
    for method in ("greedy", "marginal"):
        try:
            rivals[method] = optimize(model, method=method, **goal, **search)
        except InfeasibleError:
            log.info("%s finds no plan for this goal", method)
    try:
        curve, why_not = _frontier_around(solution, search), ""
    except InfeasibleError as error:
        curve, why_not = None, f"There is no curve to draw: {error}."
    simulation = None
    if simulate:
        from optispares.simulation import simulate as run_simulation

        simulation = run_simulation(model, solution.stock, workers=search.get("threads"), **law, **runs)
        used |= {"simulate": True} | {name: getattr(simulation, name) for name in RUNS}
    return Dossier(solution, rivals, present, curve, why_not, simulation, used)


def _frontier_around(solution: Solution, search: dict[str, Any]) -> Frontier:
    effort = {
        "gap": max(search.get("gap", 0), FRONTIER_GAP),
        "time_limit": min(search.get("time_limit", FRONTIER_SECONDS), FRONTIER_SECONDS),
    }
    objective = "backorders" if solution.objective == "backorders" else "availability"
    return frontier(solution.model, points=FRONTIER_POINTS, objective=objective, baselines=True, **search | effort)
