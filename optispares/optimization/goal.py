"""What the user asks for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from optispares.errors import InputError


def require_number(name: str, value: object, high: float = math.inf) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not math.isfinite(value)
        or not 0 <= float(value) <= high
    ):
        wanted = "a fraction from 0 to 1, such as 0.95" if high == 1 else "a finite number of 0 or more"
        raise InputError(f"{name} must be {wanted}, not {value!r}")


@dataclass(frozen=True)
class Goal:
    """With a budget, the best `objective` that it buys; without, the least cost. Every target given must hold."""

    budget: float | None = None
    availability: float | None = None
    site_availability: float | None = None
    max_backorders: float | None = None
    objective: str = "cost"

    @classmethod
    def checked(
        cls,
        budget: float | None,
        availability: float | None,
        site_availability: float | None,
        max_backorders: float | None,
        objective: str | None,
    ) -> Goal:
        given = {"budget": budget, "availability": availability}
        given |= {"site_availability": site_availability, "max_backorders": max_backorders}
        if all(value is None for value in given.values()):
            raise InputError(
                "there is no goal; give a budget, an availability, a site availability or a backorder limit"
            )
        for name, value in given.items():
            if value is not None:
                require_number(name, value, 1 if "availability" in name else math.inf)
        if budget is None and objective not in (None, "cost"):
            raise InputError(f"the objective {objective!r} needs a budget; with targets alone, cost is minimized")
        if budget is not None and objective not in (None, "availability", "backorders"):
            raise InputError(f"the objective under a budget is availability or backorders, not {objective!r}")
        numbers = {name: None if value is None else float(value) for name, value in given.items()}
        return cls(**numbers, objective="cost" if budget is None else objective or "availability")

    @property
    def has_targets(self) -> bool:
        return (self.availability, self.site_availability, self.max_backorders) != (None, None, None)

    def targets_only(self) -> Goal:
        return Goal(None, self.availability, self.site_availability, self.max_backorders)

    def describe(self) -> str:
        targets = [
            *(
                [f"fleet availability of at least {percent(self.availability)}"]
                if self.availability is not None
                else []
            ),
            *(
                [f"at least {percent(self.site_availability)} at every site"]
                if self.site_availability is not None
                else []
            ),
            *([f"at most {self.max_backorders:g} backorders"] if self.max_backorders is not None else []),
        ]
        if self.budget is None:
            return "least cost for " + " and ".join(targets)
        aim = "highest availability" if self.objective == "availability" else "fewest backorders"
        return f"{aim} within a budget of {self.budget:,.15g}" + (" with " + " and ".join(targets) if targets else "")


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"
