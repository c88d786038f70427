"""How much a search is to do, and when it is over."""

from __future__ import annotations

import math
from dataclasses import dataclass

from optispares.optimization.proof.regions import Incumbent
from optispares.optimization.solver import HIGHS
from optispares.optimization.stop import Patience
from optispares.progress import log
from optispares.results import gap_text


@dataclass(frozen=True)
class Effort:
    solver: str = HIGHS
    patience: float = math.inf  # the seconds in which the gap must fall by a tenth
    most_passes: float = math.inf  # over the families, before any branching
    most_nodes: float = math.inf
    polishes_proven: bool = True  # whether to look for a better plan even when the gap is met
    budget: float | None = None  # in a search for least cost: end as soon as it is known whether this much will do


class Progress:
    def __init__(self, incumbent: Incumbent, effort: Effort) -> None:
        self.incumbent, self.effort, self.clock = incumbent, effort, incumbent.problem.fleet.clock
        self._patience = Patience(self.clock, effort.patience)

    def is_over(self, bound: float) -> bool:
        """Also says how far the search has come."""
        incumbent, clock, gap = self.incumbent, self.clock, self.incumbent.gap_to(bound)
        if incumbent.plan:
            state = f"gap {gap_text(gap)}" if bound > incumbent.problem.trivial_bound else "no bound yet"
            log.info(f"{clock.label}: {state}; Ctrl-C keeps the best plan so far")
        is_stuck = self._patience.has_run_out(gap)
        budget = self.effort.budget
        if incumbent.plan and budget is not None and (incumbent.plan.cost <= budget or (bound > budget and gap < 0.01)):
            return True
        return incumbent.is_proven_by(bound) or clock.is_up() or is_stuck
