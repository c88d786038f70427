"""The Pyomo MILP that picks one plan for each family."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optispares.model.points import Integers
from optispares.optimization.fleet import Fleet
from optispares.optimization.frame import Frame
from optispares.optimization.kernels.tally import LOSSES
from optispares.optimization.shortlist import Shortlist
from optispares.optimization.solver import solve_milp

_MAGNIFIED = 1e3  # rows are in thousandths of their scale, which keeps small steps above the solver's tolerances
_SMALLEST_ENTRY = 2e-9  # HiGHS drops less
_LARGEST_ENTRY = 1e8


@dataclass(frozen=True, eq=False)
class Allocation:
    stock: Integers | None
    bound: float  # on the score of the shortlist's plans within the frame


def build_milp(shortlist: Shortlist, frame: Frame, margin: float = 0.0) -> Any:
    """Minimizes `score`: cost, backorders or unavailability, less `score_offset` and in units of `score_unit`.

    `choose[f, k]` is 1 where the f-th family with a choice takes its candidate k. `total[name]` is how far cost,
    backorders or a group's loss lies above its value with every first candidate. Limits are tightened by `margin`.
    """
    import pyomo.environ as pyo

    units = frame.scales / _MAGNIFIED
    ceiling = _LARGEST_ENTRY * units
    tables = [np.minimum(choice.totals[:, frame.columns], ceiling) for choice in shortlist.choices]
    base = np.minimum(shortlist.totals[frame.columns], ceiling) + sum(table[0] for table in tables)
    base_shown = np.minimum(base, 1e3 * frame.scales)
    changes = np.concatenate([np.zeros((0, len(units))), *((table - table[0]) / units for table in tables)])
    # Rounding a trifle down to what HiGHS can hold keeps the model a relaxation.
    changes = np.where(abs(changes) >= _SMALLEST_ENTRY, changes, np.where(changes < 0, -_SMALLEST_ENTRY, 0.0))
    names = [
        ("cost", "backorders")[column] if column < LOSSES else f"loss_{column - LOSSES + 1}" for column in frame.columns
    ]
    low = np.where(frame.columns < LOSSES, -math.inf, frame.low - base_shown) / units
    high = (frame.high - base_shown) / units - margin * _MAGNIFIED

    milp = pyo.ConcreteModel(name="optispares")
    keys = [(f, k) for f, table in enumerate(tables) for k in range(len(table))]
    milp.choose = pyo.Var(keys, domain=pyo.Binary, initialize={key: int(key[1] == 0) for key in keys})
    limits = {name: (float(min(low[x], high[x])), float(high[x])) for x, name in enumerate(names)}
    milp.total = pyo.Var(names, bounds=limits)
    milp.one_plan = pyo.Constraint(
        range(len(tables)), rule=lambda _, f: sum(milp.choose[f, k] for k in range(len(tables[f]))) == 1
    )

    def adds_up(_: Any, name: str) -> Any:
        x = names.index(name)
        chosen = sum(float(changes[row, x]) * milp.choose[keys[row]] for row in np.flatnonzero(changes[:, x]))
        return chosen - milp.total[name] <= float((base_shown[x] - base[x]) / units[x])

    def weighted(weights: np.ndarray) -> Any:
        return sum(
            float(weight) * milp.total[name]
            for name, weight in zip(names, weights, strict=True)
            if weight or name == names[0]
        )

    milp.adds_up = pyo.Constraint(names, rule=adds_up)
    if frame.max_unavailability < math.inf:
        unit = frame.unavailability_scale / _MAGNIFIED
        room = (frame.max_unavailability - frame.constant - frame.slopes @ base_shown) / unit - margin * _MAGNIFIED
        milp.fleet_availability = pyo.Constraint(expr=weighted(frame.slopes * units / unit) <= float(room))
    milp.score_unit = frame.score_scale / _MAGNIFIED
    milp.score_offset = float(frame.score_offset + frame.objective @ base_shown)
    milp.score = pyo.Objective(expr=weighted(frame.objective * units / milp.score_unit))
    return milp


def allocate(
    fleet: Fleet,
    shortlist: Shortlist,
    frame: Frame,
    *,
    solver: str,
    nodes: int,
    tolerance: float,
    proving: bool,
    good_enough: float = -math.inf,
) -> Allocation:
    """For a proof the limits are eased beyond the solver's tolerances; for a plan they are tightened beyond them."""
    milp = build_milp(shortlist, frame, -1e-10 if proving else 1e-11)
    options: dict[str, Any] = {"mip_allow_restart": proving}
    if good_enough > -math.inf:
        options["objective_target"] = (good_enough - milp.score_offset) / milp.score_unit
    outcome = solve_milp(
        milp,
        solver=solver,
        seconds=fleet.clock.left(),
        absolute_gap=tolerance / milp.score_unit,
        nodes=nodes,
        options=options,
        should_stop=fleet.clock.is_up,
        warm_start=not proving,
    )
    stock = None
    if outcome.solved:
        counts = [len(choice.plans) for choice in shortlist.choices]
        picks = [np.argmax([milp.choose[f, k].value or 0 for k in range(count)]) for f, count in enumerate(counts)]
        stock = shortlist.picked(fleet, np.array(picks))
    return Allocation(stock, (outcome.bound - 1e-7) * milp.score_unit + milp.score_offset)
