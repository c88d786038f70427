"""The heuristics' runs for a goal, each within its share of the time."""

from __future__ import annotations

from collections.abc import Sequence

from optispares.optimization.baselines.greedy import greedy
from optispares.optimization.baselines.marginal import marginal
from optispares.optimization.baselines.moving import with_moves
from optispares.optimization.baselines.run import Run
from optispares.optimization.goal import Goal
from optispares.optimization.proof.fleet import Plan
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.moving import MovingFleet
from optispares.optimization.search.hurried import hurried_plan
from optispares.optimization.stop import GREEDY_SHARE, MARGINAL_SHARE
from optispares.progress import log


class Baselines:
    """Keeps the runs for the latest goal. One that was cut short is not run again."""

    def __init__(self) -> None:
        self._runs: dict[tuple[str, Goal], Run] = {}

    def has_run(self, problem: Problem, method: str) -> bool:
        return (method, problem.goal) in self._runs

    def run(self, problem: Problem, method: str, share: float = 1.0) -> Run:
        """With this share of the time that is left."""
        if (key := (method, problem.goal)) not in self._runs:
            clock, heuristic = problem.fleet.clock, greedy if method == "greedy" else marginal
            log.info(f"{clock.label}: the {method} heuristic")
            start = clock.elapsed()
            with clock.share(share):
                run = with_moves(heuristic, problem) if isinstance(problem.fleet, MovingFleet) else heuristic(problem)
                run.seconds, run.is_finished = clock.elapsed() - start, not clock.is_up()
            self._runs = {known: value for known, value in self._runs.items() if known[1] == problem.goal} | {key: run}
        return self._runs[key]

    def in_shares(self, problem: Problem, methods: Sequence[str]) -> dict[str, Run]:
        """So that time is left for the exact method."""
        shares = {"greedy": GREEDY_SHARE, "marginal": MARGINAL_SHARE}
        return {method: self.run(problem, method, shares[method]) for method in methods}


def in_place_of(by_greedy: Run | None, problem: Problem) -> Plan | None:
    """A quick plan, if greedy was cut short."""
    if by_greedy is None or by_greedy.is_finished:
        return None
    assert by_greedy.iterate is not None
    return hurried_plan(problem, by_greedy.iterate)
