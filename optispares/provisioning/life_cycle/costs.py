"""The cost of spare parts over a life cycle (Lee, Kim, Park and Bae)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optispares.errors import InputError
from optispares.messages import Message, plural
from optispares.model import Model
from optispares.model.core import up_to_date
from optispares.model.counted import of_old_numbers
from optispares.model.plan import PlanLike, purchase_cost
from optispares.provisioning import arguments
from optispares.provisioning.life_cycle.corrective import corrective_costs
from optispares.results import Figure, Result, records

MOST_YEARS = 200
_MONEY = ("material", "replenishment", "planned", "purchase", "total", "guidebook", "present_value")


@dataclass(frozen=True, eq=False, repr=False)
class LifeCycleCost(Result):
    """`material`, `replenishment`, `planned`, `annual` and `guidebook_annual` are for the whole fleet in year 1.

    `life_cycle`, `guidebook_life_cycle` and `present_value` include `purchase`.
    """

    model: Model
    material: float
    replenishment: float
    planned: float
    annual: float
    guidebook_annual: float
    purchase: float
    life_cycle: float
    guidebook_life_cycle: float
    present_value: float | None
    years: pd.DataFrame
    items: pd.DataFrame
    assemblies: pd.DataFrame
    tasks: pd.DataFrame
    _notes: list[str]
    removals_left_out: float = 0.0  # in a year: assemblies' failures that no leaf accounts for

    @property
    def title(self) -> str:
        return Message(
            "Cost of spare parts over {years}", years=plural("{count} year", "{count} years", len(self.years))
        )

    def figures(self) -> list[Figure]:
        amounts = {
            Message("Life-cycle cost"): self.life_cycle,
            Message("Present value"): self.present_value,
            Message("Purchase of the plan"): self.purchase or None,
            Message("First year"): self.annual,
            Message("Material"): self.material,
            Message("Replenishment"): self.replenishment,
            Message("Planned maintenance"): self.planned,
            Message("First year by the guidebook"): self.guidebook_annual,
            Message("Life cycle by the guidebook"): self.guidebook_life_cycle,
        }
        return [Figure(label, amount, "money") for label, amount in amounts.items() if amount is not None]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"items": self.items, "assemblies": self.assemblies, "tasks": self.tasks, "years": self.years}

    def remarks(self) -> list[str]:
        return self._notes

    def to_dict(self) -> dict[str, Any]:
        keys = ["material", "replenishment", "planned", "annual", "life_cycle", "guidebook_annual"]
        keys += ["guidebook_life_cycle", "purchase", "present_value", "removals_left_out"]
        return {key: getattr(self, key) for key in keys} | {key: records(rows) for key, rows in self.tables().items()}


def lcc(
    model: Model,
    *,
    years: int,
    inflation: float = 0.0,
    discount: float | None = None,
    replace: str = "set",
    stock: PlanLike | None = None,
) -> LifeCycleCost:
    """What material, replenishment and planned maintenance cost over `years`. Year 1 is not inflated or discounted.

    With `replace="set"`, as published, a failure replaces all like units in the parent; with "unit" it replaces one,
    as the stock model assumes. The purchase of the plan `stock` is added to year 1.

    Lee, Kim, Park and Bae, "Life cycle cost estimation method for spare parts using weapon system hierarchy", 2024.
    """
    model = up_to_date(model)
    years = arguments.whole("years", years, MOST_YEARS)
    inflation = arguments.number("inflation", inflation, above=-1, most=1)
    discount = None if discount is None else arguments.number("discount", discount, above=-1, most=1)
    arguments.one_of("replace", replace, ("set", "unit"))

    corrective = corrective_costs(model, whole_sets=replace == "set")
    items, assemblies = corrective.items, corrective.assemblies
    tasks = _tasks(model)
    purchase = 0.0 if stock is None else purchase_cost(model, stock)
    first = {name: math.fsum(items[name]) for name in ("material", "replenishment")} | {
        "planned": math.fsum(tasks["cost"])
    }
    annual, guidebook = math.fsum(first.values()), math.fsum(items["guidebook"]) + first["planned"]

    year = np.arange(years)
    growth = (1 + inflation) ** year
    bought = np.where(year == 0, purchase, 0.0)
    by_year = pd.DataFrame({"year": year + 1} | {name: cost * growth for name, cost in first.items()})
    if stock is not None:
        by_year["purchase"] = bought
    by_year = by_year.assign(total=annual * growth + bought, guidebook=guidebook * growth + bought)
    if discount is not None:
        with np.errstate(all="ignore"):
            by_year["present_value"] = by_year["total"].to_numpy() * (1 + discount) ** -year.astype(float)
    if not np.isfinite(by_year.sum(skipna=False)).all():
        raise InputError("the costs are too large to add up; check the rates, and the quantities in structure")
    for table in (by_year, items, assemblies):
        table.attrs["kinds"] = {name: "money" for name in _MONEY if name in table}
    return LifeCycleCost(
        model,
        **first,
        annual=annual,
        guidebook_annual=guidebook,
        purchase=purchase,
        life_cycle=math.fsum(by_year["total"]),
        guidebook_life_cycle=math.fsum(by_year["guidebook"]),
        present_value=None if discount is None else math.fsum(by_year["present_value"]),
        years=by_year,
        items=items,
        assemblies=assemblies,
        tasks=tasks,
        _notes=corrective.notes + of_old_numbers(model),
        removals_left_out=corrective.removals_left_out,
    )


def _tasks(model: Model) -> pd.DataFrame:
    """Equation 4."""
    tasks, counts = model.tables["planned"], model.tables["fleet"].groupby("system")["count"].sum()
    systems = counts.reindex(tasks["system"], fill_value=0).to_numpy()
    return tasks.assign(cost=systems * tasks["quantity"] * tasks["times_per_year"] * tasks["material_cost"])
