"""What both baselines share: a finish by single units, and the trace of their steps."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from optispares.messages import word
from optispares.model.points import Floats, Integers
from optispares.optimization.proof.fleet import Plan, Prices
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.priced import COST
from optispares.optimization.search.multipliers import Iterate
from optispares.optimization.search.rounding import reach_targets, steer, walk, without_retreats
from optispares.optimization.search.units import AVAILABILITY_AFTER, BACKORDERS_AFTER, COST_AFTER, POINT, UNITS
from optispares.results import CellMessages

_SEVERAL = word("(several)")


@dataclass(eq=False)
class Run:
    """A baseline's outcome; its plan may miss the goal."""

    plan: Plan
    # Rows of a trace. First come greedy's steps by family, which lead to `before_units`. One that changes several
    # points is filed under -1 - the family's last point, an LRU's. The steps of `walks` follow.
    steps: list[Floats] = field(default_factory=list)
    iterate: Iterate | None = None  # greedy's last prices, a good start for the exact method
    before_units: Integers | None = None
    walks: list[Floats] = field(default_factory=list)
    seconds: float = 0.0
    is_finished: bool = True  # or else the time was up first

    def trace(self, problem: Problem) -> pd.DataFrame | None:
        """None if the time is up first."""
        start, points, steps = problem.fleet.cheapest, problem.fleet.points, self.steps
        if self.before_units is not None and self.walks:
            if (walked := without_retreats(problem, self.before_units, np.concatenate(self.walks))) is None:
                return None
            steps = [*steps, walked]
        rows = np.concatenate([[[0, start.cost, start.measures.backorders, start.measures.availability, 0]], *steps])
        where = rows[1:, POINT].astype(np.int64)
        point = np.where(where < 0, -where - 1, where)
        sites = np.array([*points.site_names, _SEVERAL], object)
        table = pd.DataFrame(
            {
                "step": np.arange(len(rows)),
                "item": ["", *np.array(points.item_names, object)[points.item[point]]],
                "site": ["", *sites[np.where(where < 0, -1, points.site[point])]],
                "units": rows[:, UNITS].astype(np.int64),
                "cost": rows[:, COST_AFTER],
                "stock_total": (rows[:, UNITS].cumsum() + start.stock.sum() + points.idle_lower.sum()).astype(np.int64),
                "availability": rows[:, AVAILABILITY_AFTER].clip(0, 1) if points.has_systems else np.nan,
                "backorders": rows[:, BACKORDERS_AFTER].clip(0),
            }
        )
        table.attrs["messages"] = CellMessages({("site", str(_SEVERAL)): _SEVERAL})
        return table


def finish(problem: Problem, prices: Prices, run: Run, rule: int) -> Run:
    """Single units: first to the targets, then until nothing more fits the budget."""
    fleet, plan, traces = problem.fleet, run.plan, []
    if problem.goal.has_targets and not fleet.clock.is_up():
        plan, trace = reach_targets(problem, prices, plan.stock, rule)
        traces.append(trace)
    if problem.objective != "cost" and not fleet.clock.is_up():
        steering = steer(problem, prices, spend=True)
        for factor in (1 + 1e-14, 1 - 1e-12):  # running sums may pass the budget by a rounding error
            steering.limits[COST] = problem.budget * factor
            stock, trace = walk(fleet, plan.stock, rule, steering)
            if (spent := fleet.plan(stock)).cost <= problem.budget:
                break
        plan = spent
        traces.append(trace)
    before_units = run.plan.stock if run.before_units is None else run.before_units
    return Run(plan, run.steps, run.iterate, before_units, run.walks + traces)
