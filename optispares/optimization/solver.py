"""Running a Pyomo MILP, on HiGHS or on another solver that Pyomo knows."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from optispares.errors import InputError

HIGHS = "highs"


@dataclass(frozen=True)
class MilpOutcome:
    solved: bool  # whether the model's variables now hold a solution
    bound: float  # the solver's bound on the objective, infinite where it has none
    infeasible: bool = False


def check_solver(name: str) -> None:
    if name != HIGHS:
        _other_solver(name)


def solve_milp(
    milp: Any,
    *,
    solver: str = HIGHS,
    seconds: float | None = None,
    relative_gap: float = 0.0,
    absolute_gap: float = 0.0,
    nodes: int | None = None,
    options: dict[str, Any] | None = None,
    should_stop: Callable[[], bool] | None = None,
    warm_start: bool = False,
) -> MilpOutcome:
    """Solve `milp` and load its best solution. The arguments after `seconds` are heeded by HiGHS alone."""
    import pyomo.environ as pyo

    sign = 1 if next(milp.component_data_objects(pyo.Objective, active=True)).sense == pyo.minimize else -1
    if solver != HIGHS:
        with _pyomo_hushed():
            return _solve_elsewhere(milp, solver, seconds, sign)
    from pyomo.contrib.solver.common.results import TerminationCondition
    from pyomo.contrib.solver.solvers.highs import Highs

    settings = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9, "output_flag": False}
    settings |= ({"mip_max_nodes": nodes} if nodes else {}) | (options or {})
    highs = Highs()
    highs.set_instance(milp)
    if should_stop is not None:
        highs._solver_model.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
    with _pyomo_hushed():
        results = highs.solve(
            milp,
            load_solutions=False,  # with loading on, Pyomo raises where there is no solution
            raise_exception_on_nonoptimal_result=False,
            time_limit=None if seconds is None or math.isinf(seconds) else max(seconds, 0.01),
            rel_gap=relative_gap,
            abs_gap=absolute_gap,
            solver_options=settings,
            warmstart_discrete_vars=warm_start,
        )
    if results.termination_condition == TerminationCondition.provenInfeasible:
        return MilpOutcome(False, sign * math.inf, infeasible=True)
    solved = results.incumbent_objective is not None
    if solved:
        results.solution_loader.load_vars()
    has_failed = results.termination_condition == TerminationCondition.error
    return MilpOutcome(solved, _bound_or_none(None if has_failed else results.objective_bound, sign))


def _bound_or_none(bound: float | None, sign: int) -> float:
    return float(bound) if bound is not None and math.isfinite(bound) else -sign * math.inf


@contextmanager
def _pyomo_hushed() -> Iterator[None]:
    """Pyomo logs to standard output, even a traceback for a solver that it does not know."""
    pyomo_log = logging.getLogger("pyomo")
    level = pyomo_log.level
    pyomo_log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        pyomo_log.setLevel(level)


def _other_solver(name: str) -> Any:
    import pyomo.environ as pyo

    with _pyomo_hushed():
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    raise InputError(f"Pyomo finds no solver {name!r} here; install it, or leave the solver out to use HiGHS")


def _solve_elsewhere(milp: Any, name: str, seconds: float | None, sign: int) -> MilpOutcome:
    from pyomo.common.errors import ApplicationError
    from pyomo.opt import TerminationCondition

    limit = {} if seconds is None or math.isinf(seconds) else {"timelimit": max(1, math.ceil(seconds))}
    try:
        results = _other_solver(name).solve(milp, load_solutions=False, **limit)
    except (ApplicationError, RuntimeError, TimeoutError) as error:
        raise InputError(f"the solver {name!r} failed ({error}); leave the solver out to use HiGHS") from error
    if results.solver.termination_condition == TerminationCondition.infeasible:
        return MilpOutcome(False, sign * math.inf, infeasible=True)
    solved = len(results.solution) > 0
    if solved:
        milp.solutions.load_from(results)
    return MilpOutcome(
        solved, _bound_or_none(results.problem.lower_bound if sign > 0 else results.problem.upper_bound, sign)
    )
