"""From a goal to a `Solution`, by any method. One planner can serve many goals on the same model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from optispares.errors import InputError, NoPlanFoundError, OutOfTimeError
from optispares.messages import Joined, Message
from optispares.model import Model
from optispares.model.core import up_to_date
from optispares.model.min_max import flags_to_ignore
from optispares.model.moves import can_move
from optispares.model.points import Integers
from optispares.optimization.baselines.run import Run
from optispares.optimization.baselines.timed import Baselines, in_place_of
from optispares.optimization.first_run import compile_if_needed
from optispares.optimization.goal import Floors, Goal, require_number
from optispares.optimization.min_max import binding_limits
from optispares.optimization.proof.boxes import MovingIncumbent
from optispares.optimization.proof.fleet import Fleet, Plan
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.moving import MovingFleet
from optispares.optimization.proof.reach import refuse_the_unreachable
from optispares.optimization.proof.regions import Incumbent
from optispares.optimization.proof.tolerances import ABOVE_THE_CUT, NEGLIGIBLE_GAP
from optispares.optimization.proof.verdict import verdict
from optispares.optimization.search.exact import search
from optispares.optimization.search.polishing import round_off
from optispares.optimization.search.progress import Effort
from optispares.optimization.search.redistribution import search_with_moves
from optispares.optimization.search.refinement import Refiner
from optispares.optimization.search.root import Root
from optispares.optimization.side_searches import any_plan, any_plan_with_moves, cheaper_tie, leaner_with_moves
from optispares.optimization.solution import Solution
from optispares.optimization.solver import HIGHS, check_solver
from optispares.optimization.stop import Clock
from optispares.optimization.threads import Threads
from optispares.pipelines.evaluation import warn_of_lumpy_items
from optispares.pipelines.network import FINEST_CUT, USUAL_CUT, law_named

METHODS = ("exact", "greedy", "marginal")
LONG_SERIES, LARGE_MODEL = 10, 5000
GROUNDED = Message(
    "No plan within the budget was found to lift availability above 0: some LRU's backorders exceed its slots. "
    "So this plan aims at the fewest backorders instead."
)
_PATIENCE = 25.0
_SERIES_PASSES, _SERIES_LEVEL, _MANY_FAMILIES = 3, 1, 100


@dataclass(frozen=True)
class Options:
    method: str = "exact"
    pipeline: str = "vari-metric"
    gap: float = 1e-4
    time_limit: float | None = None
    threads: int | None = None
    solver: str = HIGHS
    redistribute: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"there is no method {self.method!r}; choose one of {', '.join(METHODS)}")
        law_named(self.pipeline)
        require_number("gap", self.gap, 1)
        if self.time_limit is not None and self.time_limit != math.inf:
            require_number("time_limit", self.time_limit)
        if self.threads is not None and (type(self.threads) is not int or self.threads < 1):
            raise InputError(f"threads must be a whole number of 1 or more, not {self.threads!r}")
        check_solver(self.solver)


class Planner:
    def __init__(self, model: Model, options: Options, counts_misses: bool = False, clock: Clock | None = None) -> None:
        """Only with `counts_misses` can it take a goal about the fill rate. Its goals share the one time limit."""
        self.clock, model = clock or Clock(options.time_limit), up_to_date(model)
        self.options, self._threads = options, Threads(options.threads)
        self._moves = can_move(model, options.redistribute)
        compile_if_needed(self._threads.count)
        self._prepare(model, USUAL_CUT, counts_misses)
        warn_of_lumpy_items(model, options.pipeline)

    def _prepare(self, model: Model, cut: float, counts_misses: bool) -> None:
        kind = MovingFleet if self._moves else Fleet
        self.fleet = kind(model, self.options.pipeline, self._threads, self.clock, cut, counts_misses)
        self._refiner = Refiner(self.fleet)
        self._baselines = Baselines()
        self._last: tuple[Plan, Root] | None = None
        self._last_stock: Integers | None = None  # where units move, no root serves the next goal

    def solve(
        self,
        goal: Goal,
        method: str,
        *,
        seconds: float = math.inf,
        known: Integers | None = None,
        series: int = 0,
        traced: bool = True,
    ) -> Solution:
        """The exact search ends after `seconds`, and its plan is no worse than the plan `known` if that is allowed.

        A `series` of so many goals are budgets with one objective, each of which may start where the last ended.
        """
        clock, start = self.clock, self.clock.elapsed()

        def solve_for(goal: Goal) -> Solution:
            refuse_the_unreachable(problem := Problem(self.fleet, goal))
            if method != "exact":
                return self._solve_by_baseline(problem, method, traced)
            with clock.within_default():
                exactly = self._solve_with_moves if self._moves else self._solve_exactly
                return replace(exactly(problem, known, series, start + seconds), seconds=clock.elapsed() - start)

        with clock.running():
            solution = solve_for(goal)
            if goal.objective == "availability" and solution.availability == 0:
                solution = _grounded(solution, solve_for(replace(goal, objective="backorders")))
        return replace(solution, _redistribute=self.options.redistribute)

    def with_limits_priced(self, solution: Solution) -> Solution:
        """The solution, with a word on any `min` or `max` that holds it back."""
        if not flags_to_ignore(self.fleet.model):
            return solution
        problem = Problem(self.fleet, solution.goal)
        with self.clock.overtime():
            return replace(solution, _binding=binding_limits(problem, self.fleet.plan(solution._units)))

    def spares_baselines(self, series: int) -> bool:
        """On a large model the heuristics take longer than a proof that starts from the last point's prices."""
        return series > LONG_SERIES and len(self.fleet.points) >= LARGE_MODEL

    def cost_to_reach(self, goal: Goal) -> float:
        """The cost of some plan that meets the goal's targets, found quickly."""
        refuse_the_unreachable(problem := Problem(self.fleet, goal))
        run = self._baselines.run(problem, "greedy")
        plan = run.plan if problem.meets(run.plan) else in_place_of(run, problem)
        return self.solve(goal, "exact").cost if plan is None else plan.cost

    def run_baselines(self, goal: Goal, methods: Sequence[str]) -> None:
        """Each within its share of the time, as for the exact method. `solve` then finds them done."""
        refuse_the_unreachable(problem := Problem(self.fleet, goal))
        self._baselines.in_shares(problem, methods)

    def _solve_by_baseline(self, problem: Problem, method: str, traced: bool) -> Solution:
        run = self._baselines.run(problem, method)
        if not problem.meets(run.plan):
            measures = run.plan.measures
            reached = f"availability {measures.availability:.4%} and " * self.fleet.points.has_systems
            reached += f"a fill rate of {measures.fill_rate:.4%} and " * problem.goal.counts_misses
            state = f"at a cost of {run.plan.cost:,.15g} with {reached}{measures.backorders:.4g} backorders"
            if run.is_finished:
                raise NoPlanFoundError(
                    f"{method} finds no plan for this goal, and ends {state}; the exact method may find one"
                )
            raise OutOfTimeError(f"{method} was stopped before it met the goal, {state}; give it more time")
        with self.clock.overtime():
            trace = run.trace(problem) if traced and not self._moves else None
        solution = replace(plain_solution(problem, run.plan, method), seconds=run.seconds, trace=trace)
        return replace(solution, interrupted=self.clock.interrupted, unfinished=() if run.is_finished else (method,))

    def _solve_exactly(self, problem: Problem, known: Integers | None, series: int, end: float) -> Solution:
        fleet, clock, effort = self.fleet, self.clock, self._effort(series)
        if not len(fleet.points):
            return self._proven(problem, fleet.cheapest, problem.score(fleet.cheapest), {})

        # The incumbent starts as the best of the baselines' plans and the plans at hand.
        last_plan, last_root = self._last if series and self._last else (None, None)
        methods = [m for m in METHODS[1:] if self._baselines.has_run(problem, m)]
        runs = self._baselines.in_shares(
            problem, methods if last_root and self.spares_baselines(series) else METHODS[1:]
        )
        rivals = [run.plan for run in runs.values() if problem.meets(run.plan)]
        given = None if known is None else fleet.plan(known.clip(fleet.points.lower, fleet.points.upper))
        incumbent, by_greedy = Incumbent(problem, self.options.gap), runs.get("greedy")
        for plan in (fleet.cheapest, given, *rivals, last_plan, in_place_of(by_greedy, problem)):
            incumbent.consider(plan)
        if (plan := incumbent.plan) is not None and by_greedy and problem.is_perfect(plan):
            assert by_greedy.iterate is not None
            solution = self._proven(problem, plan, problem.score(plan), runs)
            return replace(solution, _prices=by_greedy.iterate.prices(problem))
        start = last_root.iterate if last_root and self.spares_baselines(series) else runs["greedy"].iterate
        assert start is not None

        self._refiner.coarsen(_SERIES_LEVEL if last_root else 0)
        with clock.within(end - clock.elapsed()):
            if not self._needs_finer_tails(incumbent):
                incumbent.consider(incumbent.plan or any_plan(problem, self._refiner, effort))
                bound, root = search(incumbent, start, self._refiner, effort, last_root)
            if self._needs_finer_tails(incumbent):
                self._prepare(fleet.model, FINEST_CUT, fleet.counts_misses)
                finer = Problem(self.fleet, problem.goal)
                return self._solve_exactly(finer, incumbent.plan.stock if incumbent.plan else known, series, end)

            if not runs and clock.is_up():  # else the last point's plan might stand for this one
                with clock.overtime():
                    round_off(incumbent, root.iterate.prices(problem), (incumbent.plan or fleet.cheapest).stock)
            plan = incumbent.plan
            assert plan is not None
            if runs and problem.objective != "cost":
                thorough = effort if self.options.gap <= NEGLIGIBLE_GAP else None
                plan = cheaper_tie(problem, plan, rivals, root.iterate, self._refiner, thorough)
            self._last = plan, root
            return replace(self._proven(problem, plan, bound, runs), _prices=root.iterate.prices(problem))

    def _solve_with_moves(self, problem: Problem, known: Integers | None, series: int, end: float) -> Solution:
        fleet, effort, incumbent = self.fleet, self._effort(series), MovingIncumbent(problem, self.options.gap)
        if not len(fleet.points):
            return self._proven(problem, fleet.cheapest, problem.score(fleet.cheapest), {})
        clock, runs = self.clock, self._baselines.in_shares(problem, METHODS[1:])
        for plan in (fleet.cheapest, *(run.plan for run in runs.values()), in_place_of(runs["greedy"], problem)):
            incumbent.consider(plan)
        for stock in (known, self._last_stock if series else None):
            if stock is not None:
                incumbent.offer(stock.clip(fleet.points.lower, fleet.points.upper))
        start = runs["greedy"].iterate
        assert start is not None
        with clock.within(end - clock.elapsed()):
            if incumbent.plan is not None and problem.is_perfect(incumbent.plan):
                bound = incumbent.score
            elif not self._needs_finer_tails(incumbent):
                incumbent.consider(incumbent.plan or any_plan_with_moves(problem, effort))
                bound = search_with_moves(incumbent, start, effort)
            if self._needs_finer_tails(incumbent):
                self._prepare(fleet.model, FINEST_CUT, fleet.counts_misses)
                finer = Problem(self.fleet, problem.goal)
                return self._solve_with_moves(finer, incumbent.plan.stock if incumbent.plan else known, series, end)
            assert incumbent.plan is not None
            rivals = [run.plan for run in runs.values() if problem.meets(run.plan)]
            with clock.overtime():
                plan = leaner_with_moves(problem, incumbent.plan, rivals, start, self._refiner)
            self._last_stock = plan.stock
            return self._proven(problem, plan, bound, runs)

    def _effort(self, series: int) -> Effort:
        """With a time limit the search goes on until then. Without, a point of a series gets less than a lone goal."""
        effort = Effort(self.options.solver, polishes_proven=not series)
        if self.options.time_limit is not None:
            return effort
        if series and (len(self.fleet.families) >= _MANY_FAMILIES or len(self.fleet.points) >= LARGE_MODEL):
            return replace(effort, most_passes=_SERIES_PASSES, most_nodes=0)
        return replace(effort, patience=_PATIENCE / (5 if series else 1))

    def _needs_finer_tails(self, incumbent: Incumbent) -> bool:
        problem, cut = incumbent.problem, self.fleet.net.cut
        least = min(problem.max_backorders, incumbent.score if problem.objective == "backorders" else math.inf)
        return cut > FINEST_CUT and least < ABOVE_THE_CUT * cut

    def _proven(self, problem: Problem, plan: Plan, bound: float, runs: dict[str, Run]) -> Solution:
        stated, gap = verdict(problem, plan, bound)
        status = "optimal" if gap is not None and gap <= self.options.gap else "feasible"
        clock = self.clock
        ending = (
            Message("The time limit came")
            if clock.is_up()
            else Message("The gap had all but ceased to fall, so the search stopped")
        )
        return replace(
            plain_solution(problem, plan, "exact"),
            status=status,
            bound=stated,
            gap=gap,
            interrupted=clock.interrupted,
            unfinished=tuple(method for method, run in runs.items() if not run.is_finished),
            _ending=Message("The search was interrupted") if clock.interrupted else ending,
        )


def plain_solution(problem: Problem, plan: Plan, method: str) -> Solution:
    fleet, measures = problem.fleet, plan.measures
    figures = plan.cost, measures.availability if fleet.points.has_systems else None, measures.backorders
    solution = Solution(
        fleet.model, fleet.pipeline, *figures, problem.goal, method, "feasible", None, None, 0.0, _units=plan.stock
    )
    return replace(solution, _given=fleet.table(plan.stock)) if isinstance(fleet, MovingFleet) else solution


def _grounded(by_availability: Solution, by_backorders: Solution) -> Solution:
    """The plan with the fewest backorders, where none was found to lift availability above 0, with what is proven."""
    first, plan, reached = by_availability, by_backorders, by_backorders.availability or 0.0
    note: str = GROUNDED
    if plan.bound is not None and plan.status != "optimal":
        least = Message("No plan within the budget has fewer than {bound}.", bound=f"{plan.bound:.6g}")
        note = Joined.by(" ", [note, least])
    status = "optimal" if first.status == plan.status == "optimal" else "feasible"
    bound = first.bound and max(first.bound, reached)
    gap = first.gap and bound and (bound - reached) / (1 - reached)
    notes = (note,) if plan.availability == 0 else ()
    return replace(plan, goal=first.goal, status=status, bound=bound, gap=gap, _notes=notes)


def optimize(
    model: Model,
    *,
    budget: float | None = None,
    availability: Floors | None = None,
    site_availability: Floors | None = None,
    max_backorders: float | None = None,
    fill_rate: float | None = None,
    max_wait_hours: float | None = None,
    objective: str | None = None,
    method: str = "exact",
    pipeline: str = "vari-metric",
    gap: float = 1e-4,
    time_limit: float | None = None,
    threads: int | None = None,
    solver: str = HIGHS,
    redistribute: bool = False,
) -> Solution:
    """The best plan for a goal, with a proven bound.

    With a `budget`, the `objective` is the highest fleet "availability" (the default), the fewest "backorders" (the
    default of a single store) or the highest "fill-rate". Without, cost is minimized. All targets that are given hold.
    `availability` may be a dict by kind of system, and `site_availability` one by site; the key None then stands for
    the whole fleet, or for the other sites.

    With `redistribute`, owned units may move between sites, each for its item's `move_cost`.

    `method` is "exact", or one of the heuristics "greedy" and "marginal". The exact search ends once the plan is within
    `gap` of the bound. Every method ends after `time_limit` seconds, or at Ctrl-C. With no limit the exact one ends
    after four minutes, or sooner if the gap ceases to fall. Raises InfeasibleError where no plan can meet the goal, and
    its subclass NoPlanFoundError where the search ends with neither a plan nor that proof.
    """
    model = up_to_date(model)
    goal = Goal.checked(
        model,
        budget=budget,
        availability=availability,
        site_availability=site_availability,
        max_backorders=max_backorders,
        fill_rate=fill_rate,
        max_wait_hours=max_wait_hours,
        objective=objective,
    )
    options = Options(method, pipeline, gap, time_limit, threads, solver, redistribute)
    planner = Planner(model, options, goal.counts_misses)
    return planner.with_limits_priced(planner.solve(goal, method))
