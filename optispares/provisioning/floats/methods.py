"""A float of whole spare equipment, sized in four ways (Lee, Kim, Jung, Seo and Kwon)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optispares.errors import Fault, InfeasibleError, InputError, idle_options
from optispares.messages import Message
from optispares.model import Model, counted
from optispares.model.core import up_to_date
from optispares.model.usage import Systems
from optispares.optimization.stop import SIMULATION_SHARE, Clock
from optispares.progress import log
from optispares.provisioning import arguments
from optispares.provisioning.floats import plans
from optispares.provisioning.floats.equipment import Equipment, equipment_of
from optispares.provisioning.floats.results import METHODS, FloatComparison, MaintenanceFloat
from optispares.provisioning.floats.rules import Sizing, csp_rule, poisson_rule, ratio_rule

if TYPE_CHECKING:
    from optispares.optimization.solution import Solution
    from optispares.pipelines import Evaluation


def maintenance_float(
    model: Model,
    *,
    method: str = "all",
    availability: float | None = None,
    budget: float | None = None,
    safety_level: float | Sequence[float] | None = None,
    period_hours: float | None = None,
    systems: Systems = None,
    pipeline: str = "vari-metric",
    gap: float = 1e-4,
    time_limit: float | None = None,
    threads: int | None = None,
    simulate: bool = False,
    years: float | None = None,
    replications: int | None = None,
    seed: int | None = None,
) -> MaintenanceFloat | FloatComparison:
    """How many spare units of each first-indenture item to hold.

    `method` is "ratio", "csp", "poisson", "optimize" or "all". The Poisson rule covers `period_hours` (by default a
    year's operation) at `safety_level`; given several levels or none, it takes the cheapest whose own estimate meets
    `availability`. The optimizer needs `availability` or `budget`. `systems` is a number of systems or "fleet"; by
    default the Poisson rule counts one, and the other two the fleet. `simulate` adds each float's simulated
    availability, over `replications` runs of `years`.

    Lee, Kim, Jung, Seo and Kwon, "Comparison and validation plan for the calculation method of required maintenance
    float", 2018.
    """
    model = up_to_date(model)
    arguments.one_of("method", method, [*METHODS, "all"])
    arguments.one_of("pipeline law", pipeline, ("metric", "vari-metric", "convolution"))
    target = None if availability is None else arguments.number("availability", availability, most=1)
    period = None if period_hours is None else arguments.number("period_hours", period_hours, above=0)
    levels = _levels(safety_level)
    search = {"gap": arguments.number("gap", gap, most=1)} | _given(
        availability=target,
        budget=None if budget is None else arguments.number("budget", budget),
        time_limit=None if time_limit is None else arguments.number("time_limit", time_limit, above=0),
        threads=None if threads is None else arguments.whole("threads", threads, 1024),
    )
    clock = Clock(search.pop("time_limit", None))
    runs = _given(years=years, replications=replications, seed=seed)
    if runs and not simulate:
        raise InputError(f"{' and '.join(runs)} can only be used with --simulate")
    if budget is not None and method not in ("optimize", "all"):
        raise InputError(f"the {METHODS[method]} takes no budget; leave it out, or use --method optimize")
    options = {"safety_level": levels, "period_hours": period, "systems": systems, "availability": target}
    options |= {"gap": gap != 1e-4, "time_limit": time_limit, "threads": threads, "pipeline": pipeline != "vari-metric"}
    if method != "all":
        idle = {name: bool(options[name]) for name in _unheeded(model, method, len(levels))}
        model.warn(idle_options(f"on the {METHODS[method]}", **idle))
    if simulate:
        _ = model.points  # its faults, before any work is done

    equipment = equipment_of(model, arguments.systems_of(model, systems))
    judge = _Judge(
        equipment, pipeline, target, runs if simulate else None, clock, len(METHODS) if method == "all" else 1
    )
    methods: dict[str, Callable[[], MaintenanceFloat]] = {
        "ratio": lambda: judge.rule("ratio", ratio_rule(equipment, target)),
        "csp": lambda: judge.rule("csp", csp_rule(equipment, period)),
        "poisson": lambda: judge.rule("poisson", poisson_rule(equipment, period, levels, target)),
        "optimize": lambda: judge.optimum(search),
    }
    return _side_by_side(model, methods) if method == "all" else methods[method]()


def _unheeded(model: Model, method: str, levels: int) -> list[str]:
    """The options that make no difference to one method."""
    hours, evaluated = model.tables["fleet"]["operating_hours_per_year"], not model.tables["sites"].empty
    has_hours = len(hours) > 0 and hours.notna().all()
    heeded = {
        "safety_level": method == "poisson",
        "period_hours": method == "poisson" or (method == "csp" and not has_hours),
        "systems": method != "optimize",
        "availability": evaluated or method in ("ratio", "optimize") or (method == "poisson" and levels != 1),
        "pipeline": evaluated,
    } | dict.fromkeys(("gap", "time_limit", "threads"), method == "optimize")
    return [name for name in heeded if not heeded[name]]


def _levels(safety_level: Any) -> tuple[float, ...]:
    if safety_level is None:
        return ()
    several = isinstance(safety_level, Iterable) and not isinstance(safety_level, str)
    return tuple(
        arguments.number("safety_level", each, most=1) for each in (safety_level if several else [safety_level])
    )


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _side_by_side(model: Model, methods: dict[str, Callable[[], MaintenanceFloat]]) -> FloatComparison:
    results, skipped = {}, {}
    faults: list[Fault] = []
    for name, run in methods.items():
        log.info("Sizing the float by the %s", METHODS[name])
        try:
            results[name] = run()
        except InputError as error:
            faults += error.faults
            first, more = error.faults[0].message, len(error.faults) - 1
            skipped[name] = Message("{fault} (and {count} more)", fault=first, count=more) if more else first
        except InfeasibleError as error:
            if name == "optimize":  # then no float at all meets the goal
                raise
            skipped[name] = str(error)
    if not results:
        arguments.refuse(faults)
    return FloatComparison(model, results, skipped)


@dataclass(frozen=True)
class _Judge:
    """Turns a method's quantities into a result, with what the full model and the simulation make of them."""

    equipment: Equipment
    pipeline: str
    target: float | None
    runs: dict[str, Any] | None
    clock: Clock
    plans: int  # how many share the time for simulating

    @property
    def _simulation_seconds(self) -> float:
        return 0.0 if self.runs is None else SIMULATION_SHARE * self.clock.limit / self.plans

    def rule(self, method: str, sizing: Sizing) -> MaintenanceFloat:
        model, evaluation = self.equipment.model, None
        if not model.missing("sites", "fleet", "structure"):
            try:
                evaluation = plans.placed(self.equipment, self.equipment.at_least_held(sizing.stock), self.pipeline)
            except InputError as error:
                sizing.notes.append(Message("The float cannot be evaluated: {reason}.", reason=error.faults[0].message))
        if evaluation is not None and self.target is not None and (evaluation.availability or 0.0) < self.target:
            sizing.notes.append(
                Message("Under evaluate the float misses the target of {target}.", target=f"{100 * self.target:g}%")
            )
        return self._result(method, sizing, evaluation, None)

    def optimum(self, search: dict[str, Any]) -> MaintenanceFloat:
        if not search.keys() & {"availability", "budget"}:
            raise InputError(Message("the optimizer needs a goal; give --availability or --budget"))
        if self.clock.limit < math.inf:
            search = search | {"time_limit": max(self.clock.left() - self._simulation_seconds, 0.0)}
        solution = plans.optimized(self.equipment, pipeline=self.pipeline, **search)
        stock = solution.stock.groupby("item")["stock"].sum().reindex(self.equipment.names, fill_value=0)
        return self._result("optimize", Sizing(stock.to_numpy(np.int64)), solution, solution)

    def _result(
        self, method: str, sizing: Sizing, evaluation: Evaluation | None, solution: Solution | None
    ) -> MaintenanceFloat:
        equipment, stock = self.equipment, self.equipment.at_least_held(sizing.stock)
        cost = equipment.cost(stock)
        left_out = np.select(
            [~equipment.buyable, ~equipment.candidate & (solution is None)],
            ["government-furnished", "not a candidate"],
            "",
        )
        items = pd.DataFrame(
            {"item": equipment.names, "name": equipment.column("name"), **sizing.columns, "stock": stock, "cost": cost}
        ).assign(left_out=left_out)
        # The rules read no stock in a single store's list.
        taken = (counted.of_old_numbers if equipment.model.is_store else counted.remarks)(equipment.model)
        simulated = None
        if self.runs is not None and evaluation is not None:
            from optispares.simulation.run import NO_TIME, simulate_in_time

            seconds = self._simulation_seconds if solution is None else self.clock.left_with_overtime()
            seen = simulate_in_time(equipment.model, evaluation.stock, seconds, **self.runs)
            simulated = None if seen is None else seen.availability
            sizing.notes.extend([NO_TIME] * (seen is None))
        return MaintenanceFloat(
            model=equipment.model,
            method=method,
            cost=float(cost.sum()),
            items=items,
            safety_level=sizing.safety_level,
            estimated_availability=sizing.estimate,
            availability=None if evaluation is None else evaluation.availability,
            simulated_availability=simulated,
            plan=None if evaluation is None else evaluation.stock,
            status=None if solution is None else solution.status,
            bound=None if solution is None else solution.bound,
            gap=None if solution is None else solution.gap,
            _tables=sizing.tables,
            _notes=sizing.notes + taken,
        )
