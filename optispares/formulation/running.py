"""One run of a solver on the user's model, which is left as it was found but for its variables' values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from optispares.formulation.checking import Row
from optispares.formulation.milp import INNER_BLOCKS, Variables
from optispares.formulation.ranges import NEGLIGIBLE, Ranges
from optispares.optimization.proof.priced import LOSSES
from optispares.optimization.proof.tolerances import SUM_ERROR
from optispares.optimization.solver import Hints, MilpOutcome, solve_milp
from optispares.optimization.stop import Clock

# Solvers' tolerances are absolute, so a total's size goes to them as 1e4 and the objective's as 1e7.
_TOTAL_SIZE, _OBJECTIVE_SIZE = 1e4, 1e7
_HIGHS_OPTIONS = {"small_matrix_value": 1e-12, "dual_feasibility_tolerance": 1e-9}


@dataclass(frozen=True)
class Runner:
    milp: Any
    variables: Variables
    solver: str
    clock: Clock

    def run(
        self,
        aim: Any,
        size: float,
        ranges: Ranges,
        gap: float,
        extra: Sequence[Any] = (),
        nodes: int | None = None,
        step: float | None = None,
    ) -> MilpOutcome:
        """Minimize `aim`, which is of about this `size`, under the model's constraints and the `extra` ones.

        With a `step`, the least by which two plans' values can differ, HiGHS goes on until the gap is proven.
        """
        factor, milp = _power_of_two(_OBJECTIVE_SIZE / size), self.milp
        loose = [*milp.stock.values(), *milp.curves.short.values(), *milp.curves.choose.values()]
        with switched_off(list(milp.component_data_objects(pyo.Objective, active=True))), spare_block(milp) as block:
            block.objective = pyo.Objective(expr=factor * aim)
            block.extra = pyo.Constraint(range(len(extra)), rule=lambda _, k: extra[k])
            outcome = solve_milp(
                milp,
                solver=self.solver,
                seconds=self.clock.left(),
                relative_gap=gap,
                absolute_gap=0.99 * factor * (step or 0.0),
                nodes=nodes,
                options=_HIGHS_OPTIONS,
                should_stop=self.clock.is_up,
                hints=Hints(self._units(ranges), set(map(id, loose)), proves=step is not None),
            )
        if outcome.infeasible or not math.isfinite(outcome.bound):
            return MilpOutcome(outcome.solved, -math.inf, outcome.infeasible)
        bound = outcome.bound / factor
        return MilpOutcome(outcome.solved, bound - SUM_ERROR * abs(bound) - NEGLIGIBLE * size)

    def complete(self, rows: list[Row], aim: Any, own: list[Any]) -> bool:
        """With the variables `own` held where they are, find values for those that the user added, if any do."""
        free = [variable for variable in own if not variable.fixed]
        idle = [row.constraint for row in rows if not row.foreign]
        blocks = [self.milp.component(name) for name in INNER_BLOCKS]
        objectives = list(self.milp.component_data_objects(pyo.Objective, active=True))
        with switched_off([*idle, *blocks, *objectives]), spare_block(self.milp) as block, ExitStack() as held:
            for variable in free:
                variable.fix()
                held.callback(variable.unfix)
            block.anchor = pyo.Var(bounds=(0, 0))  # some solvers refuse a constant objective
            block.objective = pyo.Objective(expr=aim + block.anchor)
            seconds = max(self.clock.left(), 1.0)
            return solve_milp(self.milp, solver=self.solver, seconds=seconds, hints=Hints({})).solved

    def _units(self, ranges: Ranges) -> dict[int, float]:
        unit = [_power_of_two(size / _TOTAL_SIZE) for size in ranges.sizes]
        units = {id(variable): unit[column] for (_, column), variable in self.variables.terms.items()}
        return units | {id(variable): unit[LOSSES + group] for group, variable in self.variables.supply_down.items()}


def _power_of_two(value: float) -> float:
    return 2.0 ** round(math.log2(value))


@contextmanager
def spare_block(milp: Any, name: str = "for_this_run") -> Iterator[Any]:
    """An empty block under this name for the while, in place of any that has it."""
    if (earlier := milp.component(name)) is not None:
        milp.del_component(earlier)
    milp.add_component(name, block := pyo.Block(concrete=True))
    try:
        yield block
    finally:
        milp.del_component(block)
        if earlier is not None:
            milp.add_component(name, earlier)


@contextmanager
def switched_off(components: list[Any]) -> Iterator[None]:
    active = [component for component in components if component.active]
    for component in active:
        component.deactivate()
    try:
        yield
    finally:
        for component in active:
            component.activate()
