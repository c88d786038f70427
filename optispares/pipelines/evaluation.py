"""What a given plan delivers."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optispares.errors import Fault
from optispares.messages import Message
from optispares.model import Model, counted, orders
from optispares.model.core import up_to_date
from optispares.model.moves import arrivals, can_move, move_costs
from optispares.model.plan import PlanLike, place
from optispares.model.points import Floats, Integers
from optispares.model.shelves import NOTHING_ON_HAND, owns_stock, stock_on_hand
from optispares.pipelines import surplus
from optispares.pipelines.building import build_network
from optispares.pipelines.measures import Measures, hours_per_backorder, measure, system_mean
from optispares.pipelines.network import CONVOLUTION, FINEST_CUT, METRIC, VARI_METRIC, law_named, shortage_chances
from optispares.results import Figure, Result, records
from optispares.tables.sheets import some

DAYS_PER_YEAR = 365


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result):
    """A plan's cost, availability and backorders, with tables by site, item and stock point.

    A single store or a network of stores has no systems, so its `availability` is None.
    """

    model: Model
    pipeline: str
    cost: float
    availability: float | None
    backorders: float
    _units: Integers = field(kw_only=True)  # by point
    _given: pd.DataFrame | None = field(kw_only=True, default=None)  # the plan as written, where there was one
    _is_on_hand: bool = field(kw_only=True, default=False)  # no plan was given
    _redistribute: bool = field(kw_only=True, default=False)

    @cached_property
    def stock(self) -> pd.DataFrame:
        """The plan: item, site, stock."""
        if self._given is not None:
            return self._given
        points = self.model.points
        item, site = np.r_[points.item, points.idle_item], np.r_[points.site, points.idle_site]
        table = self._named(item, site).assign(stock=np.r_[self._units, points.idle_lower])
        return table.iloc[np.lexsort((site, item))].reset_index(drop=True)

    @cached_property
    def _measures(self) -> Measures:
        points = self.model.points
        return measure(points, build_network(points, law_named(self.pipeline), counts_misses=True), self._units)

    @property
    def fill_rate(self) -> float:
        """The share of all removals from systems that are met at once."""
        return self._measures.fill_rate

    @property
    def waiting_hours(self) -> float:
        """The mean wait of a removal from a system."""
        return self.backorders * hours_per_backorder(self.model.points)

    @cached_property
    def systems(self) -> pd.DataFrame:
        """Each kind of system's availability: the mean over its sites, weighted by count."""
        table = self.sites.groupby("system", sort=False, as_index=False)[["count"]].sum()
        means = [system_mean(self.model.points, self._measures.group_availability, name) for name in table["system"]]
        return table.assign(availability=np.array(means, float))

    @cached_property
    def sites(self) -> pd.DataFrame:
        """Availability and backorders of each kind of system at each site."""
        points, state = self.model.points, self._measures
        table = pd.DataFrame(
            {
                "system": list(points.group_system),
                "site": [points.site_names[site] for site in points.group_site],
                "count": points.group_count.astype(np.int64),
                "availability": state.group_availability,
                "supply_availability": np.exp(-state.group_loss),
                "maintenance_availability": points.group_maintenance,
                "backorders": state.group_backorders,
            }
        )
        return table if points.has_systems else table.iloc[:0]

    @cached_property
    def stores(self) -> pd.DataFrame:
        """In a network of stores, each site's stock, and how its own customers are served; else no rows."""
        points, by_point = self.model.points, self.points
        site, asked = points.site[self._table_order], points.removals[self._table_order]

        def total(values: Any) -> Floats:
            return np.bincount(site, values, len(points.site_names)).astype(float)

        demand, backorders = total(asked), total(asked / by_point["demand_per_year"] * by_point["ebo"])
        served = np.where(demand > 0, demand, np.nan)
        table = pd.DataFrame({"site": pd.array(points.site_names, dtype="str")})
        table = table.assign(
            stock=self.stock.groupby("site")["stock"].sum().reindex(table["site"], fill_value=0).to_numpy(),
            demand_per_year=demand,
            fill_rate=total(asked * by_point["fill_rate"]) / served,
            backorders=backorders,
            waiting_days=DAYS_PER_YEAR * backorders / served,
        )
        return table if self.model.is_store_network else table.iloc[:0]

    @cached_property
    def points(self) -> pd.DataFrame:
        """Demand, pipeline, backorders, fill rate and waiting time at each stock point."""
        points, law = self.model.points, law_named(self.pipeline)
        measure(points, network := build_network(points, law), self._units)
        if law == CONVOLUTION and (network.points["ebo"] < 1e14 * network.cut).any():
            measure(points, network := build_network(points, law, FINEST_CUT), self._units)
        state, ready, filled = network.points, np.empty(len(points)), np.empty(len(points))
        shortage_chances(network, ready, filled)
        table = self._named(points.item, points.site).assign(
            stock=self._units,
            demand_per_year=points.demand,
            pipeline_mean=state["mean"] + (points.order_quantity - 1) / 2,
            pipeline_variance=state["mean"] + state["excess"] + (points.order_quantity**2 - 1) / 12,
            ebo=state["ebo"],
            vbo=state["ebo"] + state["ebo_excess"],
            fill_rate=filled.clip(0, 1),
            ready_rate=ready.clip(0, 1),
            waiting_days=DAYS_PER_YEAR * state["ebo"] / points.demand,
            utilization=state["shop_load"] / np.where(points.channels > 0, points.channels, np.nan),
        )
        return table.iloc[self._table_order].reset_index(drop=True)

    @cached_property
    def items(self) -> pd.DataFrame:
        """Each item's stock, what is bought and its cost, and the holes that the item leaves in systems."""
        points = self.model.points
        names = pd.Index(points.item_names)

        def by_item(item: Integers, values: Any) -> Floats:
            return np.bincount(item, values, len(names)).astype(float)

        plan = arrivals(self.model, self.stock, self._redistribute)
        item = plan["number"].to_numpy()
        bought, moved = by_item(item, plan["buy"]), by_item(item, plan["moved"])
        hole_point = np.repeat(np.arange(len(points)), np.diff(points.hole_start))
        ebo = np.empty(len(points))
        ebo[self._table_order] = self.points["ebo"]
        return pd.DataFrame(
            {
                "item": names,
                "name": self.model.tables["items"].set_index("item")["name"].reindex(names).array,
                "unit_cost": points.item_cost,
                "stock": by_item(item, plan["stock"]).astype(np.int64),
                "bought": bought.astype(np.int64),
                **({"moved": moved.astype(np.int64)} if self._redistribute else {}),
                "cost": bought * points.item_cost + moved * move_costs(self.model),
                "backorders": by_item(points.item[hole_point], points.hole_share * ebo[hole_point]),
            }
        )

    @cached_property
    def purchases(self) -> pd.DataFrame:
        """What to buy: item, name, site, on_hand (all that is owned, beside its parts if it has several), buy, cost."""
        return orders.purchases(self.model, self.stock, self._redistribute)

    @cached_property
    def moves(self) -> pd.DataFrame:
        """What to move, where that is allowed: item, name, from, to, units, cost."""
        return orders.moves(self.model, self.stock, self._redistribute)

    @cached_property
    def reorder_points(self) -> pd.DataFrame:
        """Stock less the order quantity, at each top site that buys an item in batches."""
        return orders.reorder_points(self.model, self.stock)

    @cached_property
    def surplus(self) -> pd.DataFrame:
        """Owned units without which a site would still meet 99.9% of its demand at once; the most valuable first."""
        return surplus.surplus(self.model, self.stock, self._units, self.pipeline, self._redistribute)

    def _lists(self) -> dict[str, pd.DataFrame]:
        """The tables for the buyer that this model calls for."""
        lists = {"purchases": self.purchases, "moves": self.moves} if self._redistribute else {}
        lists |= {"reorder_points": self.reorder_points} if (self.model.points.order_quantity > 1).any() else {}
        return lists | ({"surplus": self.surplus} if owns_stock(self.model) else {})

    @property
    def _table_order(self) -> Integers:
        return np.lexsort((self.model.points.site, self.model.points.item))

    def _named(self, item: Integers, site: Integers) -> pd.DataFrame:
        points = self.model.points
        items, sites = pd.array(points.item_names, dtype="str"), pd.array(points.site_names, dtype="str")
        return pd.DataFrame({"item": items.take(item), "site": sites.take(site)})

    @property
    def title(self) -> str:
        return Message("Evaluation of the stock on hand") if self._is_on_hand else Message("Evaluation of a plan")

    def figures(self) -> list[Figure]:
        return [
            Figure("Cost", self.cost, "money"),
            *([] if self.availability is None else [Figure("Fleet availability", self.availability, "fraction")]),
            Figure("Backorders", self.backorders),
            Figure("Fill rate", self.fill_rate, "fraction"),
            Figure("Mean wait, hours", self.waiting_hours),
            Figure("Units in stock", int(self._units.sum() + self._idle_units()), "count"),
            Figure("Pipeline", self.pipeline, "text"),
        ]

    def _idle_units(self) -> int:
        if self._given is None:
            return int(self.model.points.idle_lower.sum())
        return int(self._given["stock"].sum() - self._units.sum())

    def tables(self) -> dict[str, pd.DataFrame]:
        points = self.points if self.model.points.channels.any() else self.points.drop(columns="utilization")
        fleet = {"sites": self.sites} | ({"systems": self.systems} if len(self.systems) > 1 else {})
        details = {"items": self.items, "points": points}
        stores = {"stores": self.stores} if self.model.is_store_network else {}
        return {"plan": self.stock} | self._lists() | (fleet if len(self.sites) else stores) | details

    def remarks(self) -> list[str]:
        taken = counted.remarks(self.model, self._redistribute)
        if self._is_on_hand and not owns_stock(self.model):
            return [NOTHING_ON_HAND, *taken]
        rules = {"reorder_points": orders.REORDERING, "surplus": surplus.RULE}
        return taken + [rules[name] for name, table in self._lists().items() if name in rules and len(table)]

    def to_dict(self) -> dict[str, Any]:
        names = ("cost", "availability", "backorders", "fill_rate", "waiting_hours", "pipeline")
        summary = {name: getattr(self, name) for name in names}
        summary |= {"systems": records(self.systems), "sites": records(self.sites), "stock": records(self.stock)}
        if self.model.is_store_network:
            summary["stores"] = records(self.stores)
        if self.model.points.channels.any():
            summary["shops"] = records(self.points.dropna(subset="utilization")[["item", "site", "utilization"]])
        return summary | {name: records(table) for name, table in self._lists().items()}


def warn_of_lumpy_items(model: Model, pipeline: str) -> None:
    points, law = model.points, law_named(pipeline)
    names = [points.item_names[item] for item in np.unique(points.item[points.variance_to_mean > 1])]
    if names and law != VARI_METRIC:
        if law == METRIC:
            effect = Message("the metric pipeline ignores it")
        else:
            effect = Message("the convolution pipeline uses the vari-metric law for such an item")
        problem = Message("variance_to_mean is above 1 for {items}, and {effect}", items=some(names), effect=effect)
        model.warn([Fault(problem)])


def evaluate(
    model: Model, stock: PlanLike | None = None, *, pipeline: str = "vari-metric", redistribute: bool = False
) -> Evaluation:
    """The cost, availability and backorders of the plan `stock` (item, site, stock; a missing row is 0).

    The plan may also be a file, or a result such as a Solution. With none, it is the stock on hand.
    `pipeline` is the law of each pipeline: "metric", "vari-metric" or "convolution". With `redistribute`, what
    a site gains comes from those that hold less than they have on hand, for `move_cost`, and only the rest is bought.
    """
    model, law = up_to_date(model), law_named(pipeline)
    plan = place(model, stock_on_hand(model) if stock is None else stock, can_move(model, redistribute))
    warn_of_lumpy_items(model, pipeline)
    state = measure(model.points, build_network(model.points, law), plan.stock)
    return Evaluation(
        model,
        pipeline,
        plan.cost,
        state.availability if model.points.has_systems else None,
        state.backorders,
        _units=plan.stock,
        _given=plan.table,
        _is_on_hand=stock is None,
        _redistribute=redistribute,
    )
