"""A plan that was chosen for a goal, and what is proven about it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from optispares.errors import InputError
from optispares.messages import Message, word
from optispares.model.shelves import owns_stock, shelves
from optispares.optimization.goal import Goal
from optispares.optimization.min_max import BindingLimits
from optispares.optimization.proof.fleet import Fleet, Prices
from optispares.optimization.stop import Clock
from optispares.optimization.threads import Threads
from optispares.pipelines import Evaluation
from optispares.pipelines.building import build_network
from optispares.pipelines.measures import measure
from optispares.pipelines.network import law_named
from optispares.results import Figure, Kind

BOUND_KINDS: dict[str, Kind] = {
    "cost": "money",
    "availability": "fraction",
    "backorders": "number",
    "fill_rate": "fraction",
}


def gap_figure(label: str, gap: float | None) -> Figure:
    return (
        Figure(label, Message("no bound yet"), "text")
        if gap is None or math.isnan(gap)
        else Figure(label, gap, "fraction")
    )


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Evaluation):
    """`bound` is in the unit of `objective`, and no plan that meets the goal does better. Baselines have none,
    and nor has a search that was stopped before its first.
    """

    goal: Goal
    method: str
    status: str
    bound: float | None
    gap: float | None
    seconds: float
    interrupted: bool = False
    trace: pd.DataFrame | None = None
    unfinished: tuple[str, ...] = ()  # the heuristics that had no time to finish
    _binding: BindingLimits | None = field(kw_only=True, default=None)
    _prices: Prices | None = field(kw_only=True, default=None)
    _ending: str = field(kw_only=True, default=Message("The search ended"))  # why the search stopped short of a proof
    _notes: tuple[str, ...] = field(kw_only=True, default=())

    @property
    def objective(self) -> str:
        """What was optimized: "cost", "availability", "backorders" or "fill_rate"."""
        return self.goal.objective

    @cached_property
    def today(self) -> Evaluation | None:
        """What the stock on hand delivers where it lies; None if nothing is owned."""
        points = self.model.points
        if not owns_stock(self.model):
            return None
        state = measure(points, build_network(points, law_named(self.pipeline)), points.on_hand)
        figures = 0.0, state.availability if points.has_systems else None, state.backorders
        held = shelves(self.model, self.stock)[["item", "site", "on_hand"]].rename(columns={"on_hand": "stock"})
        return Evaluation(self.model, self.pipeline, *figures, _units=points.on_hand, _given=held, _is_on_hand=True)

    def _lists(self) -> dict[str, pd.DataFrame]:
        return {"purchases": self.purchases} | super()._lists()

    def milp(self) -> Any:
        """A Pyomo model that picks one plan for each family, among this plan and its closest rivals.

        `choose[f, k]` is 1 where family f takes its candidate k, whose stock by (item, site) is `plans[f, k]`;
        candidate 0 is this plan's. The objective is in its own unit, with fleet availability taken by its
        tangent at this plan. The model covers a shortlist, so that its optimum is no bound.
        """
        import pyomo.environ as pyo

        from optispares.optimization.proof.limits import Problem
        from optispares.optimization.search.allocation import build_milp
        from optispares.optimization.search.linking import tangent_rows
        from optispares.optimization.search.shortlist import likely_changes

        if self._redistribute:
            raise InputError("a plan with moves has no MILP; optimize without redistribute to get one")
        if self._prices is None:
            raise InputError(
                f"this {self.method} plan has no MILP: a baseline solves none, nor does a model without demand"
            )
        fleet = Fleet(self.model, self.pipeline, Threads(None), Clock(), counts_misses=self.goal.counts_misses)
        shortlist = likely_changes(fleet, self._prices, self._units, self._units, float("inf"), 2000, seed=0)
        milp = build_milp(shortlist, tangent_rows(Problem(fleet, self.goal), fleet.plan(self._units).totals))
        score = milp.score_offset + milp.score_unit * milp.score.expr
        milp.score.expr, milp.score.sense = (
            (1 - score, pyo.maximize) if BOUND_KINDS[self.objective] == "fraction" else (score, pyo.minimize)
        )
        points, milp.plans = fleet.points, {}
        for f, choice in enumerate(shortlist.choices):
            span = fleet.span(choice.family)
            names = [
                (points.item_names[i], points.site_names[s])
                for i, s in zip(points.item[span], points.site[span], strict=True)
            ]
            milp.plans |= {(f, k): dict(zip(names, plan.tolist(), strict=True)) for k, plan in enumerate(choice.plans)}
        return milp

    @property
    def title(self) -> str:
        goal = self.goal.describe()
        if self.method != "exact":
            return Message("Plan by the {method} heuristic: {goal}", method=word(self.method), goal=goal)
        if self.status == "optimal":
            return Message("Optimal plan: {goal}", goal=goal)
        return Message("Best plan found: {goal}", goal=goal)

    def figures(self) -> list[Figure]:
        proof = [Figure("Status", self.status, "text")]
        if self.bound is not None:
            label = Message("Proven bound on {measure}", measure=word(self.objective.replace("_", " ")))
            proof += [Figure(label, self.bound, BOUND_KINDS[self.objective])]
        if self.method == "exact":
            proof += [gap_figure("Gap", self.gap)]
        plan = super().figures()
        plan[2:2] = today_figures(self)  # after the cost, and the availability or a store's backorders
        return [
            *plan[:-2],
            *proof,
            *plan[-2:],
            Figure("Method", self.method, "text"),
            Figure("Time", self.seconds, "seconds"),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | ({} if self.trace is None else {"trace": self.trace})

    def remarks(self) -> list[str]:
        return [*self._remarks_on_proof(), *self._remarks_on_limits(), *super().remarks()]

    def _remarks_on_limits(self) -> list[str]:
        return self._remarks_on_time() + ([self._binding.remark] if self._binding else [])

    def _remarks_on_time(self) -> list[str]:
        if self.method != "exact":
            return [Message("The heuristic was stopped before it had finished.")] * len(self.unfinished)
        return [
            Message("The {method} heuristic had no time to finish, so its plan may be better.", method=word(method))
            for method in self.unfinished
        ]

    def _remarks_on_proof(self) -> list[str]:
        if self.method != "exact":
            return [
                *self._notes,
                Message("A heuristic proves nothing about its plan; compare sets it beside the exact one."),
            ]
        if self.status == "optimal":
            return [*self._notes]
        if self.bound is None:
            return [
                *self._notes,
                Message(
                    "{ending}, and there is no bound yet. The plan meets the goal. "
                    "To go on, give a longer time limit (--time-limit).",
                    ending=self._ending,
                ),
            ]
        return [
            *self._notes,
            Message(
                "{ending} before the gap was closed. The plan meets the goal and the bound holds. "
                "To go on, give a longer time limit (--time-limit); to accept such a gap, give it (--gap).",
                ending=self._ending,
            ),
        ]

    def to_dict(self) -> dict[str, Any]:
        names = ("method", "objective", "status", "bound", "gap", "seconds")
        today = self.today and {name: getattr(self.today, name) for name in ("availability", "backorders", "fill_rate")}
        binding = self._binding and {name: getattr(self._binding, name) for name in ("at_min", "at_max", "without")}
        more = {"unfinished": list(self.unfinished), "min_max": binding, "today": today, "moves": []}
        return {name: getattr(self, name) for name in names} | more | super().to_dict()


def today_figures(solution: Solution) -> list[Figure]:
    if (today := solution.today) is None:
        return []
    if today.availability is None:
        return [Figure("Backorders today", today.backorders)]
    return [Figure("Fleet availability today", today.availability, "fraction")]
