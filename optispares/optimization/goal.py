"""What the user asks for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from optispares.errors import InputError
from optispares.messages import Amount, Joined, Message
from optispares.model import Model
from optispares.model.points import Floats, StockPoints
from optispares.tables.sheets import Speller, some

Floors = float | Mapping[Any, float]  # one figure, or one by name; the key None is for a figure without a name
Named = tuple[tuple[str, float], ...]
_AIMS = {
    "availability": Message("highest availability"),
    "backorders": Message("fewest backorders"),
    "fill_rate": Message("highest fill rate"),
}


def require_number(name: str, value: object, high: float = math.inf) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not math.isfinite(value)
        or not 0 <= float(value) <= high
    ):
        wanted = "a fraction from 0 to 1, such as 0.95" if high == 1 else "a finite number of 0 or more"
        raise InputError(f"{name} must be {wanted}, not {value!r}")
    return float(value)


@dataclass(frozen=True)
class Goal:
    """With a budget, the best `objective` that it buys; without, the least cost. Every target given must hold."""

    budget: float | None = None
    availability: float | None = None
    site_availability: float | None = None  # at the sites that `site_floors` does not name
    max_backorders: float | None = None
    objective: str = "cost"
    fill_rate: float | None = None
    max_wait_hours: float | None = None
    system_floors: Named = ()
    site_floors: Named = ()

    @classmethod
    def checked(
        cls,
        model: Model,
        *,
        budget: float | None = None,
        availability: Floors | None = None,
        site_availability: Floors | None = None,
        max_backorders: float | None = None,
        fill_rate: float | None = None,
        max_wait_hours: float | None = None,
        objective: str | None = None,
    ) -> Goal:
        def number(name: str, value: float | None, high: float = math.inf) -> float | None:
            return None if value is None else require_number(name, value, high)

        if not model.has_systems and ((availability, site_availability) != (None, None) or objective == "availability"):
            kind = "a single store" if model.is_store else "a network of stores with no fleet"
            raise InputError(
                f"{kind} has no systems, and so no availability; "
                "give a budget, a fill rate, a longest mean wait or a backorder limit"
            )
        fleet = model.tables["fleet"][model.tables["fleet"]["count"] > 0]
        whole, systems = _floors("availability", availability, fleet["system"].tolist(), "system")
        others, sites = _floors("site_availability", site_availability, fleet["site"].tolist(), "site with systems")
        most, longest = number("max_backorders", max_backorders), number("max_wait_hours", max_wait_hours)
        goal = cls(None, whole, others, most, "cost", number("fill_rate", fill_rate, 1), longest, systems, sites)
        if budget is None and not goal.has_targets:
            raise InputError(
                "there is no goal; give a budget, an availability, a site availability, a fill rate, a longest mean "
                "wait or a backorder limit"
            )
        if budget is None and objective not in (None, "cost"):
            raise InputError(f"the objective {objective!r} needs a budget; with targets alone, cost is minimized")
        if budget is None:
            return goal
        aim = ("availability" if model.has_systems else "backorders") if objective is None else str(objective)
        if aim.replace("-", "_") not in _AIMS:
            raise InputError(f"the objective under a budget is availability, backorders or fill-rate, not {aim!r}")
        return replace(goal, budget=number("budget", budget), objective=aim.replace("-", "_"))

    @property
    def has_targets(self) -> bool:
        return self.targets_only() != Goal()

    @property
    def counts_misses(self) -> bool:
        return self.fill_rate is not None or self.objective == "fill_rate"

    def targets_only(self) -> Goal:
        return replace(self, budget=None, objective="cost")

    def group_floors(self, points: StockPoints) -> Floats:
        """The least availability of each kind of system at each site; 0 where there is no floor."""
        named = dict(self.site_floors)
        return np.array([named.get(points.site_names[s], self.site_availability or 0.0) for s in points.group_site])

    def describe(self) -> str:
        targets = Joined.by(Message(" and "), self._targets())
        if self.budget is None:
            return Message("least cost for {targets}", targets=targets)
        values = {"aim": _AIMS[self.objective], "budget": Amount(f"{self.budget:,.15g}")}
        if targets:
            return Message("{aim} within a budget of {budget} with {targets}", targets=targets, **values)
        return Message("{aim} within a budget of {budget}", **values)

    def _targets(self) -> Iterator[str]:
        if self.availability is not None:
            yield Message("fleet availability of at least {floor}", floor=percent(self.availability))
        for system, floor in self.system_floors:
            yield Message("at least {floor} for {system}", floor=percent(floor), system=system)
        for site, floor in self.site_floors:
            yield Message("at least {floor} at {site}", floor=percent(floor), site=site)
        if self.site_availability is not None and self.site_floors:
            yield Message("at least {floor} at every other site", floor=percent(self.site_availability))
        elif self.site_availability is not None:
            yield Message("at least {floor} at every site", floor=percent(self.site_availability))
        if self.fill_rate is not None:
            yield Message("a fill rate of at least {floor}", floor=percent(self.fill_rate))
        if self.max_wait_hours is not None:
            yield Message("a mean wait of at most {hours} hours", hours=f"{self.max_wait_hours:g}")
        if self.max_backorders is not None:
            yield Message("at most {backorders} backorders", backorders=f"{self.max_backorders:g}")


def _floors(goal: str, given: Floors | None, known: list[str], kind: str) -> tuple[float | None, Named]:
    """The figure without a name, and those with one."""
    if given is None:
        return None, ()
    by_name = dict(given) if isinstance(given, Mapping) else {None: given}
    if not by_name:
        raise InputError(f"{goal} is empty; give one figure, or one for each {kind} by name")
    bare = require_number(goal, by_name.pop(None), 1) if None in by_name else None
    for name in by_name:
        if name not in known:
            hint = Speller(known).suggest(str(name), f"the model has {some(list(dict.fromkeys(known)))}")
            raise InputError(f"{goal} names {name!r}, which is no {kind} in the fleet; {hint}")
    return bare, tuple((str(name), require_number(f"{goal} of {name}", floor, 1)) for name, floor in by_name.items())


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"
