"""The best plan so far, and how good another would have to be to matter."""

from __future__ import annotations

import math

from optispares.model.points import Integers
from optispares.optimization.fleet import Plan, Prices
from optispares.optimization.rounding import round_to_goal
from optispares.optimization.terms import PRECISION, Terms


class Record:
    def __init__(self, terms: Terms, gap: float, ceiling: float = math.inf) -> None:
        """Until there is a plan, `ceiling` stands for its score: if any plan meets the goal, one does at that score."""
        self.terms, self.gap, self.score = terms, max(gap * (1 - 1e-6), PRECISION / 2), ceiling
        self.plan: Plan | None = None

    def consider(self, plan: Plan | None) -> None:
        terms = self.terms
        if plan is not None and terms.meets(plan) and (self.plan is None or terms.rank(plan) < terms.rank(self.plan)):
            self.plan, self.score = plan, terms.score(plan)

    def round(self, prices: Prices, stock: Integers) -> Plan | None:
        self.consider(plan := round_to_goal(self.terms, prices, stock, self.score))
        return plan

    @property
    def cutoff(self) -> float:
        """A bound of this much is proof enough."""
        return self.score * (1 - self.gap) if self.plan else self.score

    @property
    def tolerance(self) -> float:
        return self.score * self.gap

    @property
    def to_beat(self) -> float:
        """No better plan scores more than this."""
        step = self.terms.fleet.cost_step if self.terms.objective == "cost" and self.plan else 0.0
        return self.score - step * (step > 1e-9 * self.score) + 1e-11 * self.score

    def is_proven_by(self, bound: float) -> bool:
        return self.terms.rounded_up(bound) >= self.cutoff

    def is_settled_by(self, bound: float) -> bool:
        """Whether the search may end."""
        return self.is_proven_by(bound)

    def gap_to(self, bound: float) -> float:
        return max(1 - self.terms.rounded_up(bound) / self.score, 0.0) if self.score > 0 else 0.0
