"""The least stock for a ready rate at each operating site (Yoo, Kim and Kim)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optispares.errors import Fault, InfeasibleError, InputError
from optispares.messages import Message
from optispares.model import Model, counted
from optispares.model.core import up_to_date
from optispares.model.orders import reorder_points
from optispares.model.plan import PlanLike, place
from optispares.model.points import Floats, Integers, StockPoints
from optispares.provisioning import arguments
from optispares.results import Figure, Result, records
from optispares.tables.cells import quoted
from optispares.tables.sheets import Speller, some


@dataclass(frozen=True, eq=False, repr=False)
class FillRates(Result):
    """`stock` has the operating sites; `plan`, `cost` and `availability` include what is held upstream."""

    model: Model
    stock: pd.DataFrame
    shops: pd.DataFrame
    plan: pd.DataFrame
    cost: float
    availability: float | None  # None with no fleet
    backorders: float

    @property
    def title(self) -> str:
        return Message("Least stock for each site's ready rate")

    def figures(self) -> list[Figure]:
        at_sites = int(self.stock["stock"].sum())
        return [
            Figure("Cost", self.cost, "money"),
            Figure("Units at operating sites", at_sites, "count"),
            Figure("Units upstream", int(self.plan["stock"].sum()) - at_sites, "count"),
            Figure("Availability", self.availability, "fraction"),
            Figure("Backorders", self.backorders),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        levels = reorder_points(self.model, self.plan)
        batches = {"reorder_points": levels} if len(levels) else {}
        return {"stock": self.stock, "shops": self.shops, "plan": self.plan} | batches

    def remarks(self) -> list[str]:
        return [
            Message(
                "The ready rate is the share of time with no backorder; the fill rate, that of demands met at once."
            ),
            *counted.remarks(self.model),
        ]

    def to_dict(self) -> dict[str, Any]:
        figures = {"cost": self.cost, "availability": self.availability, "backorders": self.backorders}
        return figures | {name: records(table) for name, table in self.tables().items()}


def fill_rate(model: Model, *, target: float | Mapping[str, float], stock: PlanLike | None = None) -> FillRates:
    """The least stock S of each first-indenture item at each operating site with P(pipeline <= S) >= `target`.

    `target` is one ready rate for all sites, or one for each by name. Nothing else is held unless the plan `stock`
    gives it; its rows for the points that are sized here are replaced. Pipelines are worked out by convolution.

    Yoo, Kim and Kim, "The method of determinating the spare inventory level in the repairable munition system".
    """
    model = up_to_date(model)
    points = model.points
    sized = np.diff(points.hole_start) > 0
    targets = np.where(sized, _site_targets(points, target, np.unique(points.site[sized]))[points.site], -1.0)
    if (targets == 1).any():
        raise InfeasibleError("no finite stock has a ready rate of 1; ask for less, such as 0.999")

    from optispares.pipelines import evaluate  # Numba is slow to load, and the other rules do without it
    from optispares.provisioning.fill_rate.ready_rates import least_stock

    given = None if stock is None else place(model, stock)
    units = least_stock(points, np.zeros(len(points), np.int64) if given is None else given.stock, targets)
    keys = pd.DataFrame(
        {"item": np.array(points.item_names)[points.item], "site": np.array(points.site_names)[points.site]},
        dtype="str",
    )
    if len(over := np.flatnonzero(sized & (units > points.upper))):
        p = int(over[0])
        where = f"{quoted(keys['item'][p])} at {quoted(keys['site'][p])}"
        raise InfeasibleError(f"{where} needs {units[p]:,} units for its target, but its max is {points.upper[p]:,}")

    plan = keys.assign(stock=units)[sized]
    if given is not None:
        if replaced := int((sized & (given.stock > 0) & (given.stock != units)).sum()):
            problem = f"the plan's stock has no effect at {replaced:,} of the stock points that are sized here"
            model.warn([Fault(problem, "give only what is held upstream")])
        plan = pd.concat([plan, given.table], ignore_index=True).drop_duplicates(["item", "site"])
    result = evaluate(model, plan, pipeline="convolution")
    order = np.lexsort((points.site, points.item))
    rows = keys.assign(target=targets, channels=points.channels, repairs_per_year=points.repairs).iloc[order]
    rows = rows.merge(result.points, on=["item", "site"])
    shown = ["target", "stock", "ready_rate", "fill_rate", "pipeline_mean", "ebo", "utilization"]
    return FillRates(
        model,
        rows.loc[rows["target"] >= 0, ["item", "site", *shown]].reset_index(drop=True),
        rows.loc[rows["channels"] > 0, ["item", "site", "channels", "repairs_per_year", "utilization"]].reset_index(
            drop=True
        ),
        result.stock,
        result.cost,
        result.availability,
        result.backorders,
    )


def _site_targets(points: StockPoints, target: Any, operating: Integers) -> Floats:
    if not isinstance(target, Mapping):
        return np.full(len(points.site_names), arguments.number("target", target, most=1))
    fleet = [points.site_names[site] for site in np.unique(points.group_site)]
    speller, known = Speller(fleet), f"the operating sites are {some(fleet)}"
    faults = [
        Fault(f"there is a target for {quoted(str(site))}, where no system operates", speller.suggest(str(site), known))
        for site in target
        if site not in fleet
    ]
    if lacking := [points.site_names[site] for site in operating if points.site_names[site] not in target]:
        faults.append(Fault(f"there is no target for {some(lacking)}", "give one for each operating site"))
    if faults:
        raise InputError(faults)
    return np.array(
        [arguments.number(f"the target for {site}", target.get(site, 0), most=1) for site in points.site_names]
    )
