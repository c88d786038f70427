"""The equipment that a maintenance float may hold: the first-indenture items, and where they operate."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault, InputError
from optispares.model import Model, usage
from optispares.model.hours import demand_now
from optispares.model.owned import as_owned
from optispares.model.points import Floats, Integers
from optispares.model.usage import Systems
from optispares.provisioning.arguments import refuse
from optispares.tables.cells import quoted
from optispares.tables.schema import HOURS_PER_YEAR
from optispares.tables.sheets import listed


@dataclass(frozen=True, eq=False)
class Equipment:
    """Arrays are by equipment, in the order of `items`; `fitted` and `rate` have a row for each station."""

    model: Model
    rows: Integers  # in `items`
    stations: (
        pd.DataFrame
    )  # system, site, hours, and the systems in the fleet, counted, and counted by the Poisson rule
    fitted: Floats  # in one system
    rate: Floats  # failures in one system's operating hour

    def column(self, name: str) -> NDArray[Any]:
        return self.model.tables["items"][name].to_numpy()[self.rows]

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values by equipment as values by item."""
        by_item = np.zeros(len(self.model.tables["items"]), values.dtype)
        by_item[self.rows] = values
        return by_item

    @property
    def names(self) -> NDArray[Any]:
        return self.column("item")

    @property
    def buyable(self) -> NDArray[np.bool_]:
        return ~self.column("government_furnished")

    @property
    def candidate(self) -> NDArray[np.bool_]:
        """What the rules look at."""
        return self.buyable & self.column("float_candidate")

    @cached_property
    def held(self) -> pd.DataFrame:
        """`on_hand`, and `least` (the larger of that and `min`), over all sites."""
        stock = as_owned(self.model.tables["stock"])
        totals = stock.assign(least=stock[["on_hand", "min"]].max(axis=1)).groupby("item")[["on_hand", "least"]].sum()
        return totals.reindex(self.names, fill_value=0).astype(np.int64)

    def at_least_held(self, stock: Integers) -> Integers:
        return np.maximum(stock, self.held["least"].to_numpy())

    def cost(self, stock: Integers) -> Floats:
        bought = stock - self.held["on_hand"].to_numpy()
        return np.where(self.buyable & (bought > 0), bought * self.column("unit_cost"), 0.0)

    def describe(self) -> str:
        return usage.describe_systems({"": round(self.stations["count"].sum())})

    def rate_faults(self) -> list[Fault]:
        return usage.rate_faults(self.model, self.spread(self.candidate & np.isnan(self.rate).any(axis=0)))


def equipment_of(model: Model, systems: Systems) -> Equipment:
    stations, rates, listed_rates = _stations(model, systems), usage.unit_rates(model), model.indenture.fitted
    fitted, rate = {}, {}
    for kind in stations["system"].unique():
        fitted[kind] = usage.units_in_use(model, {kind: 1.0}, loose=1.0, first_only=True)
        rate[kind] = np.where(fitted[kind] > 0, fitted[kind] * rates, 0.0)
        # Where the system's MTBF is shared out, that comes before an item's own rate, as it does in `evaluate`.
        own = listed_rates[(listed_rates["system"] == kind) & listed_rates["rate"].notna()]
        rate[kind][own["item"]] = own["rate"]
    rows = np.flatnonzero(np.any(list(fitted.values()), axis=0))
    by_station = (np.array([values[kind][rows] for kind in stations["system"]]) for values in (fitted, rate))
    equipment = Equipment(model, rows, stations, *by_station)
    refuse(usage.price_faults(model, equipment.spread(equipment.buyable)))
    _take_observed_rates(equipment)
    return equipment


def _take_observed_rates(equipment: Equipment) -> None:
    """Removals in `demand` replace the computed rate, wherever the hours that they were seen in are known."""
    stations, demand = equipment.stations, equipment.model.tables["demand"]
    observed = demand.assign(now=demand_now(equipment.model)).pivot(index="site", columns="item", values="now")
    yearly = observed.reindex(index=stations["site"], columns=equipment.names).to_numpy(dtype=float)
    units = pd.DataFrame(stations["fleet_count"].to_numpy()[:, None] * equipment.fitted)
    at_site = units.groupby(stations["site"]).transform("sum").to_numpy()
    with np.errstate(all="ignore"):
        rate = yearly * equipment.fitted / at_site / stations["hours"].to_numpy()[:, None]
    np.copyto(equipment.rate, rate, where=np.isfinite(rate))


def _stations(model: Model, systems: Systems) -> pd.DataFrame:
    """The fleet, scaled to `systems` of each kind if that is a number. The Poisson rule counts one by default."""
    fleet = model.tables["fleet"].rename(columns={"operating_hours_per_year": "hours"})
    if fleet.empty:
        fleet = pd.DataFrame(
            {"system": list(usage.system_counts(model, None)), "site": "", "count": 1, "hours": np.nan}
        )
    fleet = fleet[fleet["count"] > 0].reset_index(drop=True)
    if fleet.empty:
        raise InputError(model.fault("fleet", None, "count", "the fleet has no systems", "give a count above 0"))
    share = fleet["count"] / fleet.groupby("system")["count"].transform("sum")
    count = fleet["count"] if systems is None or systems == "fleet" else share * systems
    return fleet.assign(fleet_count=fleet["count"], count=count, poisson_count=share if systems is None else count)


def recovery_hours(equipment: Equipment) -> tuple[Floats, list[Fault]]:
    """How long failed equipment is away, and a fault for each item that leaves a candidate's time open.

    An item takes the time of its `repair_level`; else the mean over its parts, weighted by their failures; else its
    own down time.
    """
    model = equipment.model
    items, stock, levels = model.tables["items"], as_owned(model.tables["stock"]), model.tables["recovery"]
    stocked = items["stocked"] | items["item"].isin(stock["item"][(stock["on_hand"] > 0) | (stock["min"] > 0)])
    times = levels.set_index("repair_level").reindex(items["repair_level"])
    hours = np.where(stocked, times["stocked_years"], times["unstocked_years"]) * HOURS_PER_YEAR
    levelled, down, children = (
        (items["repair_level"] != "").to_numpy(),
        usage.down_hours(model),
        usage.children_of(model),
    )
    open_items: dict[int, set[int]] = {}
    for item in np.argsort(-model.indenture.level, kind="stable").tolist():
        parts = [(part, share) for part, _, share in children.get(item, ()) if share != 0]
        if not levelled[item] and any(levelled[part] or not np.isnan(hours[part]) for part, _ in parts):
            hours[item] = sum(share * hours[part] for part, share in parts) / sum(share for _, share in parts)
            open_items[item] = set().union(*(open_items.get(part, ()) for part, _ in parts))
        elif not levelled[item]:
            hours[item] = down[item]
        if np.isnan(hours[item]) and not open_items.get(item):
            open_items[item] = {item}

    def fault(item: int) -> Fault:
        name = quoted(items["item"][item])
        if levelled[item]:
            return model.missing("recovery")[0]
        if any(np.isnan(share) for _, _, share in children.get(item, ())):
            fix = "give each of them a failure rate or a failure_share"
            return model.fault("items", item, "item", f"the parts of {name} cannot be weighted", fix)
        fix = "give it or its parts a repair_level, or give it unit_repair_hours or depot_repair_hours"
        return model.fault("items", item, "repair_level", f"{name} has no recovery time", fix)

    lacking = set().union(*(open_items.get(item, ()) for item in equipment.rows[equipment.candidate].tolist()))
    return np.where(equipment.candidate, hours[equipment.rows], np.nan), listed(sorted(lacking), fault)
