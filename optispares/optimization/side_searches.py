"""Two searches for least cost that frame the main one: for any plan at all before it, and for a cheaper one after."""

from __future__ import annotations

import math
from dataclasses import replace

from optispares.errors import InfeasibleError
from optispares.optimization.baselines import greedy
from optispares.optimization.fleet import Plan
from optispares.optimization.kernels.units import REMOVE
from optispares.optimization.reach import out_of_reach
from optispares.optimization.record import Record
from optispares.optimization.rounding import steer, walk
from optispares.optimization.search import Search, Settings
from optispares.optimization.terms import Terms
from optispares.optimization.tuning import Tuning

_TIE_BREAKING_POINTS, _TIE_BREAKING_REGIONS = 200, 200


class _Affordability(Record):
    """Looks for the cheapest plan for the targets only until it is known whether the budget covers it."""

    def __init__(self, whole: Terms, ceiling: float) -> None:
        super().__init__(Terms(whole.fleet, whole.goal.targets_only()), 0.0, ceiling)
        self.whole = whole

    def is_settled_by(self, bound: float) -> bool:
        if self.plan is not None and (
            self.whole.meets(self.plan) or (bound > self.whole.budget and self.gap_to(bound) < 0.01)
        ):
            return True
        return super().is_settled_by(bound)


def any_plan(terms: Terms, tuning: Tuning, settings: Settings) -> Plan:
    """Some plan that meets the goal, for when the baselines have none. Raises InfeasibleError with what is proven."""
    fleet = terms.fleet
    ample = fleet.plan(fleet.ample_stock)
    record = _Affordability(terms, ceiling=ample.cost * (1 + 1e-6) + 1)
    record.consider(ample)
    run = greedy(record.terms)
    record.consider(run.plan)
    search = Search(record, run.tuning or tuning, settings)
    search.run()
    if record.plan is not None and terms.meets(record.plan):
        return record.plan
    if record.plan is None and record.is_proven_by(search.bound):
        raise out_of_reach(fleet, terms.goal, ample)
    bound = record.score if record.is_proven_by(search.bound) else record.terms.rounded_up(search.bound)
    facts = f"the targets cost at least {math.floor(bound):,}"
    facts += "" if record.plan is None else f", and a plan that costs {record.plan.cost:,.15g} meets them"
    if bound > terms.budget or record.is_proven_by(search.bound):
        raise InfeasibleError(f"the budget is too small: {facts}")
    raise InfeasibleError(
        f"the search found no plan, and no proof that there is none: {facts}; give a longer time limit"
    )


def prefer_the_cheaper(search: Search, rivals: list[Plan], thorough: bool) -> None:
    """Among plans that are as good as the best to the last digits, and no worse than `rivals`, seek a cheaper one."""
    record, terms, fleet, plan = search.record, search.terms, search.fleet, search.record.plan
    assert plan is not None
    goal = terms.goal.targets_only()
    if terms.objective == "availability":
        goal = replace(goal, availability=max(plan.measures.availability - 1e-15, goal.availability or 0.0))
    else:
        goal = replace(
            goal, max_backorders=min(plan.measures.backorders * (1 + 1e-14), goal.max_backorders or math.inf)
        )
    ties = Record(Terms(fleet, goal), 0.0)
    ties.consider(plan)
    ties.consider(fleet.cheapest)
    if not fleet.clock.is_up():
        ties.consider(fleet.plan(walk(fleet, plan.stock, REMOVE, steer(ties.terms, search.prices))[0]))
    if thorough and len(fleet.points) <= _TIE_BREAKING_POINTS:
        Search(ties, search.tuning, replace(search.settings, is_brief=True, most_regions=_TIE_BREAKING_REGIONS)).run()
    cheaper = ties.plan
    if (
        cheaper is not None
        and cheaper.cost < plan.cost
        and all(terms.rank(cheaper)[0] <= terms.rank(rival)[0] for rival in rivals)
    ):
        record.plan, record.score = cheaper, terms.score(cheaper)
