"""Lays a model's flows out as `StockPoints`."""

from typing import Any

import numpy as np
import scipy  # which loads scipy.sparse only when it is used

from optispares.model.data import ModelData
from optispares.model.flows import Flows, flowing_shares, repair_values
from optispares.model.levels import depth_first, positions
from optispares.model.owned import as_owned
from optispares.model.points import UNLIMITED, Floats, Integers, StockPoints
from optispares.model.store import serves_customers
from optispares.tables.schema import HOURS_PER_YEAR


def lay_out(model: ModelData, flows: Flows) -> StockPoints:
    """Times that are needed and not given count as 0 here; `checks.stock_points` reports them."""
    items, sites = model.tables["items"], model.tables["sites"]
    maintained = items["maintained"].to_numpy(dtype=bool)
    item_number = np.cumsum(maintained) - 1
    item, site, family_start = _ordered_points(model, flows)
    at = item * len(sites) + site
    point = np.full(flows.demand.shape, -1, dtype=np.int64)
    point[item, site] = np.arange(len(item))
    demand, repairs, orders = flows.demand.take(at), flows.repairs.take(at), flows.orders.take(at)

    top = flows.site_parent[site] < 0
    repair_time = np.nan_to_num(repair_values(model, "repair_years").take(at))
    resupply_time = repair_values(model, "resupply_years").take(at)
    resupply_time = np.where(np.isnan(resupply_time), sites["resupply_years"].to_numpy()[site], resupply_time) * ~top
    lead_time = items["lead_time_years"].fillna(0).to_numpy()[item]
    channels = np.nan_to_num(repair_values(model, "channels").take(at)).astype(np.int64) * (repairs > 0)
    in_repair = np.where(channels > 0, 0, repairs * repair_time)

    waiter, awaited, placed = _waits(model, flows, point)
    wait_order, wait_start = _grouped(waiter, len(item))
    columns = ["group", "item", "site", "quantity", "required", "criticality", "removals"]
    uses = flows.uses.loc[flows.uses["removals"] > 0, columns]
    is_lru = np.bincount(uses["item"], minlength=len(items)) > 0
    used = point[uses["item"].to_numpy(), uses["site"].to_numpy()]
    hole_order, hole_start = _grouped(used, len(item))
    return StockPoints(
        item_names=tuple(items["item"][maintained].tolist()),
        site_names=tuple(sites["site"].tolist()),
        site_parent=flows.site_parent,
        item_cost=items["unit_cost"].to_numpy()[maintained],
        has_systems=not serves_customers(model),
        item=item_number[item],
        site=site,
        demand=demand,
        removals=flows.removals.take(at),
        repairs=repairs,
        discard_rate=items["discard_rate"].to_numpy()[item],
        repair_fraction=flows.repair_fraction.take(at),
        condemnation_rate=flows.condemnation_rate.take(at),
        variance_to_mean=np.where(is_lru, items["variance_to_mean"], 1.0)[item],
        order_quantity=np.where(top & (orders > 0), items["order_quantity"].to_numpy(dtype=np.int64)[item], 1),
        repair_time=repair_time,
        resupply_time=resupply_time,
        return_time=sites["return_years"].to_numpy()[site] * ~top,
        lead_time=lead_time,
        channels=channels,
        poisson_mean=in_repair + orders * np.where(top, lead_time, resupply_time) + flows.returning.take(at),
        family_start=family_start,
        wait_start=wait_start,
        wait_point=awaited[wait_order],
        wait_share=np.minimum(placed / demand[awaited], 1)[wait_order],
        hole_start=hole_start,
        hole_group=uses["group"].to_numpy(dtype=np.int64)[hole_order],
        hole_share=np.minimum(uses["removals"].to_numpy() / demand[used], 1)[hole_order],
        hole_fitted=uses["quantity"].to_numpy()[hole_order],
        hole_required=uses["required"].to_numpy()[hole_order],
        hole_criticality=uses["criticality"].to_numpy()[hole_order],
        **_groups(model, flows),
        **_stock_limits(model, point, len(item), item_number),
    )


def _ordered_points(model: ModelData, flows: Flows) -> tuple[Integers, Integers, Integers]:
    """The item and site of each point, in the order that `StockPoints` promises, and where each family starts."""
    item_order = np.argsort(-model.indenture.level, kind="stable")
    site_order = depth_first(flows.site_parent)
    site, item = np.nonzero((flows.demand > 0)[np.ix_(item_order, site_order)].T)
    item, site, size = item_order[item], site_order[site], len(item)
    point = np.full(flows.demand.shape, -1, dtype=np.int64)
    point[item, site] = np.arange(size)
    waiter, awaited, _ = _waits(model, flows, point)
    graph = scipy.sparse.coo_array((np.ones(len(waiter), dtype=bool), (waiter, awaited)), shape=(size, size))
    count, family = scipy.sparse.csgraph.connected_components(graph, directed=False)
    # Families follow the order of `items`.
    first = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(first, family, item * len(site_order) + site)
    order, family_start = _grouped(np.argsort(np.argsort(first))[family], count)
    return item[order], site[order], family_start


def _waits(model: ModelData, flows: Flows, point: Integers) -> tuple[Integers, Integers, Floats]:
    """Who waits, on whom, and the demand so placed."""
    item, site = np.nonzero((flows.orders > 0) & (flows.site_parent >= 0))
    parts = model.indenture.parts
    assembly, child = parts["parent"].to_numpy(), parts["item"].to_numpy()
    needed = flows.repairs[assembly] * flowing_shares(parts)[:, None]
    link, shop = np.nonzero(needed > 0)
    return (
        np.concatenate([point[item, site], point[assembly[link], shop]]),
        np.concatenate([point[item, flows.site_parent[site]], point[child[link], shop]]),
        np.concatenate([flows.orders[item, site], needed[link, shop]]),
    )


def _grouped(owner: Integers, size: int) -> tuple[Integers, Integers]:
    """The order that sorts entries by owner, and where each owner's entries then start."""
    start = np.zeros(size + 1, dtype=np.int64)
    np.cumsum(np.bincount(owner, minlength=size), out=start[1:])
    return np.argsort(owner, kind="stable"), start


def _groups(model: ModelData, flows: Flows) -> dict[str, Any]:
    groups, uses = flows.groups, flows.uses
    systems = model.tables["systems"].set_index("system").reindex(groups["system"]).fillna(0)
    count = groups["count"].to_numpy(dtype=float)
    down_time = (systems["mttr_years"] + systems["delay_years"]).to_numpy(dtype=float, copy=True)
    preventive = systems["preventive_hours_per_year"].to_numpy(dtype=float) / HOURS_PER_YEAR
    removals = np.bincount(uses["group"], uses["removals"].fillna(0), len(groups))
    return {
        "group_system": tuple(groups["system"].tolist()),
        "group_site": positions(groups["site"], model.tables["sites"]["site"]),
        "group_count": count,
        "group_hours": groups["operating_hours_per_year"].to_numpy(copy=True),
        "group_down_time": down_time,
        "group_preventive": preventive,
        "group_maintenance": 1 - (removals / count * down_time + preventive),
    }


def _stock_limits(model: ModelData, point: Integers, size: int, item_number: Integers) -> dict[str, Any]:
    stock = as_owned(model.tables["stock"])
    item = positions(stock["item"], model.tables["items"]["item"])
    site = positions(stock["site"], model.tables["sites"]["site"])
    on_hand = stock["on_hand"].to_numpy()
    lower = np.maximum(on_hand, stock["min"].to_numpy())
    upper = np.maximum(stock["max"].fillna(UNLIMITED).to_numpy(dtype=np.int64), on_hand)  # an overstock is kept
    where = point[item, site]
    active, idle = where >= 0, (where < 0) & (lower > 0)

    def by_point(values: Integers, otherwise: int) -> Integers:
        spread = np.full(size, otherwise, dtype=np.int64)
        spread[where[active]] = values[active]
        return spread

    return {
        "on_hand": by_point(on_hand, 0),
        "lower": by_point(lower, 0),
        "upper": by_point(upper, UNLIMITED),
        "idle_item": item_number[item[idle]],
        "idle_site": site[idle],
        "idle_on_hand": on_hand[idle],
        "idle_lower": lower[idle],
    }
