"""The exact plan beside the heuristics' plans and the user's own."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from optispares.errors import InfeasibleError, InputError
from optispares.messages import Message, as_message, word
from optispares.model import Model
from optispares.model.core import up_to_date
from optispares.model.plan import PlanLike
from optispares.optimization.goal import Floors, Goal
from optispares.optimization.planner import METHODS, Options, Planner
from optispares.optimization.solution import BOUND_KINDS, Solution, gap_figure, today_figures
from optispares.optimization.stop import SIMULATION_SHARE, Clock
from optispares.pipelines import Evaluation, evaluate
from optispares.pipelines.measures import fleet_mean
from optispares.results import CellMessages, Figure, Result, records
from optispares.studies.frontiers import Frontier, frontier

PRESENT, SAME_AVAILABILITY, SAME_COST = "present", "same availability", "same cost"
_SIDE_SHARE = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """`methods` holds each method's plan for one goal; with no goal, `frontier` holds them along the curve.

    Given a `present` plan, `same_availability` is the cheapest plan that is as good, and `same_cost` the best as cheap.
    """

    model: Model
    methods: dict[str, Solution]
    frontier: Frontier | None
    present: Evaluation | None
    same_availability: Solution | None
    same_cost: Solution | None
    _simulated: dict[str, list[float | None]] = field(default_factory=dict)
    _notes: tuple[str, ...] = ()

    @property
    def _plans(self) -> dict[str, Evaluation]:
        own = {PRESENT: self.present, SAME_AVAILABILITY: self.same_availability, SAME_COST: self.same_cost}
        shown = {name: plan for name, plan in own.items() if plan is not None and name not in self._repeats}
        return {**self.methods, **shown}

    @cached_property
    def _repeats(self) -> list[str]:
        """The rivals of the present plan that are that plan over again."""
        rivals = {SAME_AVAILABILITY: self.same_availability, SAME_COST: self.same_cost}
        return [name for name, plan in rivals.items() if plan and self.present and _is_same(plan, self.present)]

    @property
    def _measure(self) -> str:
        return "availability" if self.model.has_systems else "backorders"

    @property
    def _names(self) -> dict[str, str]:
        """What each row is called where people read it."""
        return {
            "exact": Message("Exact optimization"),
            "greedy": Message("Greedy marginal analysis"),
            "marginal": Message("One unit at a time"),
            PRESENT: Message("Present plan"),
            SAME_AVAILABILITY: Message("Cheapest with present {measure}", measure=word(self._measure)),
            SAME_COST: Message("Best for present cost"),
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each plan, with its name in `plan` and its key in `method`.

        `gap` is its distance from the exact method's proven bound for the same goal.
        """
        rows = self._frontier_rows()
        simulated = [f"simulated_{self._measure}", "simulated_low", "simulated_high"]
        for name, plan in self._plans.items():
            row = _row(name, plan, self.methods["exact"] if name in self.methods else plan)
            rows.append(row | dict(zip(simulated, self._simulated.get(name, []), strict=False)))
        table = pd.DataFrame(rows).astype({"availability": float, "gap": float, "seconds": float})
        table.insert(table.columns.tolist().index("method") + 1, "plan", table["method"].map(self._names))
        table.attrs |= {"kinds": dict.fromkeys(simulated, BOUND_KINDS[self._measure]), "keys": ["method"]}
        table.attrs["messages"] = CellMessages({("plan", str(name)): name for name in self._names.values()})
        return table

    def _frontier_rows(self) -> list[dict[str, Any]]:
        if self.frontier is None:
            return []
        return [
            {"budget": exact.goal.budget} | _row(plan.method, plan, exact)
            for exact in self.frontier._plans
            for plan in (exact, *(rival for rival in self.frontier._rivals if rival.goal == exact.goal))
        ]

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The stock points where the plans differ, with each plan's stock."""
        stocks = {name: plan.stock.set_index(["item", "site"])["stock"] for name, plan in self._plans.items()}
        if not stocks:
            return pd.DataFrame(columns=["item", "site"])
        table = pd.concat(stocks, axis=1, sort=False).fillna(0).astype(int)
        table = table[table.min(axis=1) < table.max(axis=1)].reset_index()
        table.attrs["titles"] = {name: self._names[name] for name in stocks}
        return table

    @property
    def title(self) -> str:
        about = self.methods["exact"].goal.describe() if self.methods else Message("along the frontier")
        return Message("Exact against the heuristics: {goal}", goal=about)

    def figures(self) -> list[Figure]:
        figures = []
        for method in METHODS:
            gaps = self.table.loc[self.table["method"] == method, "gap"]
            if len(gaps):
                only = Message("Gap of {method}", method=word(method))
                label = only if self.methods else Message("Largest gap of {method}", method=word(method))
                figures.append(gap_figure(label, float(gaps.to_numpy().max())))
        figures += today_figures(self.methods["exact"]) if self.methods else []
        if self._saving is not None and SAME_AVAILABILITY not in self._repeats:
            label = Message("Same {measure} for less, by", measure=word(self._measure))
            figures.append(Figure(label, self._saving, "money"))
        if self._gain is not None and SAME_COST not in self._repeats:
            figures.append(Figure("Same money, more availability, by", self._gain, "fraction"))
        return figures

    @property
    def _saving(self) -> float | None:
        return self.present.cost - self.same_availability.cost if self.present and self.same_availability else None

    @property
    def _gain(self) -> float | None:
        if not (self.present and self.same_cost) or not self.model.has_systems:
            return None
        return (self.same_cost.availability or 0.0) - (self.present.availability or 0.0)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"methods": self.table} | ({"differences": self.differences} if self._plans else {})

    def remarks(self) -> list[str]:
        exact = self.methods.get("exact")
        of_exact = [*exact._remarks_on_proof(), *exact._remarks_on_limits()] if exact else []
        findings = {
            SAME_AVAILABILITY: Message("No cheaper plan was found that does as well as the present one."),
            SAME_COST: Message("No better plan was found for the cost of the present one."),
        }
        notes = [*self._notes, *(findings[name] for name in self._repeats)]
        return [*notes, *of_exact, *(self.frontier.remarks() if self.frontier else [])]

    def to_dict(self) -> dict[str, Any]:
        whole: dict[str, Any] = {"methods": {name: plan.to_dict() for name, plan in self.methods.items()}}
        whole |= {"table": records(self.table), "differences": records(self.differences)}
        if self.frontier is not None:
            whole["frontier"] = self.frontier.to_dict()
        if self.present is not None:
            rivals = {"same_availability": self.same_availability, "same_cost": self.same_cost}
            whole["present"] = self.present.to_dict() | {"saving": self._saving, "availability_gain": self._gain}
            whole |= {name: plan and plan.to_dict() for name, plan in rivals.items()}
        return whole


def _is_same(plan: Evaluation, other: Evaluation) -> bool:
    return plan.cost == other.cost and bool((plan._units == other._units).all())


def _row(name: str, plan: Evaluation, exact: Evaluation) -> dict[str, Any]:
    row: dict[str, Any] = {"method": name, "cost": plan.cost, "availability": plan.availability}
    row |= {"backorders": plan.backorders, "fill_rate": plan.fill_rate, "gap": None, "status": "", "seconds": None}
    if isinstance(plan, Solution) and isinstance(exact, Solution) and exact.bound is not None:
        value = getattr(plan, exact.objective)
        scale = 1 - value if BOUND_KINDS[exact.objective] == "fraction" else value
        distance = abs(value - exact.bound) / scale if scale > 0 else 0.0
        row |= {"gap": exact.gap if plan is exact else distance, "status": plan.status, "seconds": plan.seconds}
    return row


def compare(
    model: Model,
    *,
    budget: float | None = None,
    availability: Floors | None = None,
    site_availability: Floors | None = None,
    max_backorders: float | None = None,
    fill_rate: float | None = None,
    max_wait_hours: float | None = None,
    objective: str | None = None,
    stock: PlanLike | None = None,
    points: int | None = None,
    pipeline: str = "vari-metric",
    gap: float = 1e-4,
    time_limit: float | None = None,
    threads: int | None = None,
    simulate: bool = False,
    years: float | None = None,
    replications: int | None = None,
    seed: int | None = None,
    redistribute: bool = False,
) -> Comparison:
    """Exact, greedy and marginal for one goal, as in `optimize`, or with no goal at `points` along the frontier.

    `stock` is the present plan: the result then says how much less its availability can cost, and how much more
    availability its money can buy. With `simulate`, each plan for the goal is also simulated, on the same failures.
    Those two searches each get at most a fifth of `time_limit`, the simulations share at least two fifths, and the main
    search has the rest.
    """
    model = up_to_date(model)
    targets: dict[str, Any] = {"budget": budget, "availability": availability, "site_availability": site_availability}
    targets |= {"max_backorders": max_backorders, "fill_rate": fill_rate, "max_wait_hours": max_wait_hours}
    has_goal = any(target is not None for target in targets.values())
    goal = Goal.checked(model, **targets, objective=objective) if has_goal else None
    if goal is not None and points is not None:
        raise InputError("points are for a comparison along the frontier; leave out either them or the goal")
    if simulate and goal is None and stock is None:
        raise InputError("there is no plan to simulate; give a goal or the present plan")
    if not simulate and (years, replications, seed) != (None, None, None):
        raise InputError("years, replications and seed are for the simulation; ask for it with simulate")
    planner = Planner(
        model,
        Options("exact", pipeline, gap, time_limit, threads, redistribute=redistribute),
        goal is not None and goal.counts_misses,
    )
    present = None if stock is None else evaluate(model, stock, pipeline=pipeline, redistribute=redistribute)
    notes: list[str] = []
    answers: list[Solution | None] = [None, None]
    methods, curve = {}, None
    clock, runs = planner.clock, {"years": years, "replications": replications, "seed": 1 if seed is None else seed}
    with clock.within(clock.left() * (1 - SIMULATION_SHARE * simulate)):
        # These go first, so that the main search can have whatever time they leave.
        if present is not None:
            answers = [_rival_of(planner, present, same, notes) for same in _sames(present)]
        if goal is not None:
            methods = _each_method(planner, goal, notes)
        seconds = None if time_limit is None else clock.left()
    if goal is None:
        search: dict[str, Any] = {"pipeline": pipeline, "gap": gap, "time_limit": seconds, "threads": threads}
        curve = frontier(model, points=points, objective=objective, baselines=True, redistribute=redistribute, **search)
    result = Comparison(model, methods, curve, present, answers[0], answers[1], _notes=tuple(notes))
    return (
        _simulated(result, clock, runs | {"pipeline": pipeline, "redistribute": redistribute}) if simulate else result
    )


def _each_method(planner: Planner, goal: Goal, notes: list[str]) -> dict[str, Solution]:
    """A heuristic that was cut short is left out, since it would look worse than it is. The exact plan says so."""
    methods = {"exact": planner.with_limits_priced(planner.solve(goal, "exact"))}
    for method in METHODS[1:]:
        try:
            if method not in methods["exact"].unfinished:
                methods[method] = planner.solve(goal, method)
        except InfeasibleError:
            notes.append(Message("The {method} heuristic finds no plan for this goal.", method=word(method)))
    return methods


def _simulated(result: Comparison, clock: Clock, options: dict[str, Any]) -> Comparison:
    """The plans share the time that is left."""
    from optispares.simulation.run import NO_TIME, simulate_in_time

    for done, (name, plan) in enumerate(result._plans.items()):
        seconds = clock.left_with_overtime() / (len(result._plans) - done)
        if not clock.interrupted and (seen := simulate_in_time(result.model, plan.stock, seconds, **options)):
            estimate = seen.availability or seen.backorders
            result._simulated[name] = [estimate.mean, estimate.low, estimate.high]
    return result if len(result._simulated) == len(result._plans) else replace(result, _notes=(*result._notes, NO_TIME))


def _sames(present: Evaluation) -> list[Goal]:
    if present.availability is None:
        return [Goal(max_backorders=max(present.backorders, 1e-100)), Goal(present.cost, objective="backorders")]
    # With stock to spare, availability rounds to its ceiling, which as a target no plan could be said to reach.
    ceiling = fleet_mean(present.model.points, present.model.points.group_maintenance)
    level = min(present.availability, ceiling - 16 * math.ulp(1.0))
    return [Goal(availability=level), Goal(present.cost, objective="availability")]


def _rival_of(planner: Planner, present: Evaluation, goal: Goal, notes: list[str]) -> Solution | None:
    try:
        with planner.clock.within(planner.clock.limit * _SIDE_SHARE):
            return planner.solve(goal, "exact", known=present._units)
    except InfeasibleError as error:
        notes.append(
            Message(
                "The present plan is outside the stock limits, and has no match within them: {reason}.",
                reason=as_message(str(error)),
            )
        )
        return None
