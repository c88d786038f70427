"""Where `min` and `max` hold a plan back, and what that costs. In a plant's export they are often just its settings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optispares.messages import Amount, Joined, Message, word
from optispares.model.min_max import flags_to_ignore, header_of
from optispares.model.points import UNLIMITED
from optispares.optimization.baselines.greedy import greedy
from optispares.optimization.proof.fleet import Plan
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.moving import LinearFleet, MovingFleet
from optispares.optimization.search.rounding import round_to_goal
from optispares.tables.advice import flag
from optispares.tables.sheets import some

_WORTH_SAYING = 1e-4  # of the score


@dataclass(frozen=True)
class BindingLimits:
    """How many stock points stand at their `min` or `max`, and the objective of a plan that was found without those."""

    at_min: int
    at_max: int
    without: float | None  # None where there was no time to look, or units may move
    remark: str


def binding_limits(problem: Problem, plan: Plan) -> BindingLimits | None:
    """None where the plan stands at no limit, or a quick search without the limits finds none better."""
    fleet, given = problem.fleet, problem.fleet.model.points
    at_min = (plan.stock == given.lower) & (given.lower > given.on_hand)
    at_max = (plan.stock == given.upper) & (given.unit_cost > 0)
    idle = given.idle_item[given.idle_lower > given.idle_on_hand]
    if not (at_min.any() or at_max.any() or len(idle)):
        return None
    free = None
    if not isinstance(fleet, MovingFleet):
        most = np.where(fleet.unit_cost > 0, UNLIMITED, fleet.points.upper)
        freed = Problem(LinearFleet(fleet, fleet.unit_cost, given.on_hand, most), problem.goal)
        free = _quick_plan(freed, plan)
        if free is None or freed.score(free) >= problem.score(plan) * (1 - _WORTH_SAYING):
            if not fleet.clock.is_up():
                return None
            free = None
    items = {"min": np.r_[given.item[at_min], idle], "max": given.item[at_max]}
    without = None if free is None else _objective_of(problem, free)
    return BindingLimits(len(items["min"]), len(items["max"]), without, _remark(problem, plan, items, without))


def _quick_plan(freed: Problem, near: Plan) -> Plan | None:
    if not len(freed.fleet.points):
        return freed.fleet.cheapest
    run = greedy(freed)
    assert run.iterate is not None
    rounded = round_to_goal(freed, run.iterate.prices(freed), near.stock, freed.score(near))
    return min((plan for plan in (run.plan, rounded) if plan and freed.meets(plan)), key=freed.rank, default=None)


def _objective_of(problem: Problem, plan: Plan) -> float:
    return plan.cost if problem.objective == "cost" else float(getattr(plan.measures, problem.objective))


def _remark(problem: Problem, plan: Plan, items: dict[str, np.ndarray], without: float | None) -> str:
    model, names = problem.fleet.model, problem.fleet.points.item_names
    sentences = [
        Message(
            "The plan is held at {column} for {items}.",
            column=header_of(model, column),
            items=some([names[item] for item in np.unique(held)]),
        )
        for column, held in items.items()
        if len(held)
    ]
    own = _objective_of(problem, plan)
    if without is not None and problem.objective == "cost":
        amounts = {"free": Amount(f"{without:,.12g}"), "own": Amount(f"{own:,.12g}")}
        sentences.append(Message("Without these limits, {free} would meet the goal, in place of {own}.", **amounts))
    elif without is not None:
        free, held = (f"{each:.6g}" if problem.objective == "backorders" else f"{each:.3%}" for each in (without, own))
        figures = {"measure": word(problem.objective.replace("_", " ")), "free": free, "own": held}
        sentences.append(Message("Without these limits, {measure} would be {free}, in place of {own}.", **figures))
    ignoring, level = flags_to_ignore(model), "max" if (model.points.upper < UNLIMITED).any() else "min"
    advice = Message(
        "If they are only the present settings, ignore them with {ignoring}. "
        "To compare against them, run compare with {comparing}, and their file as --stock.",
        ignoring=" ".join(ignoring.values()),
        comparing=" ".join((ignoring | {level: flag(header_of(model, level), "stock")}).values()),
    )
    return Joined.by(" ", [*sentences, advice])
