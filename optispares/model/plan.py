"""A stock plan's place among a model's stock points."""

from __future__ import annotations

from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.messages import Joined, Message
from optispares.model.checks import consistency
from optispares.model.core import Model
from optispares.model.costs import total_cost
from optispares.model.levels import positions
from optispares.model.moves import arrivals, cost_with_moves
from optispares.model.owned import as_owned
from optispares.model.points import Integers
from optispares.model.shelves import least_by_point, shelves
from optispares.model.store import sites_of
from optispares.model.supersession import renamed, successors
from optispares.results import Result
from optispares.tables import headers
from optispares.tables.cells import quoted
from optispares.tables.plan_files import read_plan
from optispares.tables.plans import PlanSource, plan_from
from optispares.tables.sheets import Origin, Sheet, first_of, listed, some

PlanLike = pd.DataFrame | Result | str | PathLike[str]


@dataclass(frozen=True, eq=False)
class PlacedPlan:
    stock: Integers  # by point
    cost: float  # of the units beyond those on hand, stock without demand included
    table: pd.DataFrame  # item, site, stock: every point, and any other stock above 0, by item and then by site


def as_table(model: Model, plan: PlanLike) -> pd.DataFrame:
    """A plan that is given as a file, or as a result that holds one, as a table."""
    if isinstance(plan, pd.DataFrame):
        return plan
    if isinstance(plan, str | PathLike):
        return read_plan(plan, strict=model._strict)
    methods = getattr(plan, "methods", None)
    result = methods.get("exact") if isinstance(methods, dict) else plan
    for name in ("plan", "stock", "items") if isinstance(result, Result) else ():
        table = getattr(result, name, None)
        if isinstance(table, pd.DataFrame) and {"item", "stock"} <= set(table) and "backorders" not in table:
            return table[[key for key in ("item", "site", "stock") if key in table]]
    kind = type(plan).__name__
    raise InputError(f"a plan must be a DataFrame, a file, or a result with one plan such as a Solution, not {kind}")


def place(model: Model, plan: PlanLike, redistribute: bool = False) -> PlacedPlan:
    """Checks a plan against the model, and warns of stock outside its limits or where there is no demand."""
    points = model.points
    plan, origin = _named(model, plan)
    width = len(points.site_names)
    keys = positions(plan["item"], pd.Index(points.item_names)) * width
    keys += positions(plan["site"], pd.Index(points.site_names))
    units = plan["stock"].to_numpy()
    point_keys = points.item * width + points.site
    point = pd.Index(point_keys).get_indexer(pd.Index(keys))
    stock = np.zeros(len(points), dtype=np.int64)
    stock[point[point >= 0]] = units[point >= 0]

    idle = (point < 0) & (units > 0)
    owned = pd.Series(points.idle_on_hand, index=points.idle_item * width + points.idle_site)
    idle_bought = np.maximum(units[idle] - owned.reindex(keys[idle], fill_value=0).to_numpy(), 0)
    item = np.r_[points.item, keys[idle] // width]
    bought = np.bincount(item, np.r_[np.maximum(stock - points.on_hand, 0), idle_bought], len(points.item_cost))

    def note(where: Integers, problem: str) -> list[Fault]:
        places = [
            Message("{item} at {site}", item=quoted(points.item_names[item]), site=quoted(points.site_names[site]))
            for item, site in zip(*np.divmod(where[:5], width), strict=True)
        ]
        return [origin.fault(None, "", Joined.by(": ", [problem, first_of(places, len(where))]))] if places else []

    kept = pd.Series(units[idle], index=keys[idle]).reindex(owned.index, fill_value=0)
    short = np.concatenate([point_keys[stock < points.on_hand], owned.index[kept < owned]])
    below = (stock < points.lower) & (points.lower > points.on_hand)
    if not redistribute:
        model.warn(note(short, Message("stock is below on_hand, and is taken as written")))
    else:
        below = stock < least_by_point(model, shelves(model, plan))
    model.warn(
        note(
            point_keys[below | (stock > points.upper)], Message("stock is outside min and max, and is taken as written")
        )
    )
    model.warn(note(keys[idle][idle_bought > 0], Message("there is stock where there is no demand, which still costs")))

    all_keys = np.concatenate([point_keys, keys[idle]])
    order = np.argsort(all_keys)
    table = pd.DataFrame(
        {
            "item": pd.array(points.item_names, dtype="str").take(all_keys[order] // width),
            "site": pd.array(points.site_names, dtype="str").take(all_keys[order] % width),
            "stock": np.concatenate([stock, units[idle]])[order],
        }
    )
    cost = _cost_with_moves(model, table, origin) if redistribute else total_cost(points.item_cost, bought)
    return PlacedPlan(stock, cost, table)


def _cost_with_moves(model: Model, plan: pd.DataFrame, origin: Origin) -> float:
    table, names = arrivals(model, plan, True), model.points.item_names
    stock, owned, bought, moved = (
        np.bincount(table["number"], table[key], len(names)) for key in ("stock", "on_hand", "buy", "moved")
    )
    if lost := [names[item] for item in np.flatnonzero(stock < owned)]:
        problem = Message(
            "the plan keeps fewer units than are owned, and is taken as written: {items}", items=some(lost)
        )
        model.warn([origin.fault(None, "", problem)])
    return cost_with_moves(model, bought, moved)


def purchase_cost(model: Model, plan: PlanLike) -> float:
    """What `place` gives as the cost, for a model that may have no sites or no repair times."""
    plan, _ = _named(model, plan)
    items, on_hand = model.tables["items"], as_owned(model.tables["stock"]).set_index(["item", "site"])["on_hand"]
    owned = on_hand.reindex(pd.MultiIndex.from_frame(plan[["item", "site"]]), fill_value=0).to_numpy()
    bought = (plan["stock"] - owned).clip(lower=0).groupby(plan["item"]).sum().reindex(items["item"], fill_value=0)
    if faults := model.blanks("items", "unit_cost", bought > 0, "give the price of one unit"):
        raise InputError(faults)
    return total_cost(items["unit_cost"].fillna(0).to_numpy(), bought.to_numpy())


def _with_known_headers(plan: pd.DataFrame, sites: list[str]) -> pd.DataFrame:
    """A grid's headers may be in any case, as other headers may, and its column of totals is left out."""
    spelt = set(plan["site"].unique())
    renamed: dict[str, str] = {}
    for header in spelt.difference(sites):
        alike = [site for site in sites if site.casefold() == header.casefold() and site not in spelt]
        if len(alike) == 1 and alike[0] not in renamed.values():
            renamed[header] = alike[0]
        elif headers.means_total(header):
            plan = plan[plan["site"] != header]
    return plan.assign(site=plan["site"].replace(renamed))


def _named(model: Model, given: PlanLike) -> tuple[pd.DataFrame, Origin]:
    """The plan's rows for maintained items, each with a site and with names that the model knows."""
    given = as_table(model, given)
    plan = plan_from(Sheet.from_frame("plan", given), model._strict)
    source, earlier = plan.attrs.pop("source"), given.attrs.get("source")
    if isinstance(earlier, PlanSource) and all(
        np.array_equal(a, b) for a, b in ((earlier.items, source.items), (earlier.sites, source.sites))
    ):
        source = earlier
    origin = source.origin
    items, sites = model.tables["items"], sites_of(model)
    totals = [name for name in plan["item"][~plan["item"].isin(items["item"])].unique() if headers.means_total(name)]
    plan = plan[~plan["item"].isin(totals)]
    if source.site_row is not None:
        plan = _with_known_headers(plan, sites["site"].tolist())

    faults = consistency.unknown_in(plan["item"], items["item"], "the model's items", origin)
    site_faults = consistency.unknown_in(plan["site"], sites["site"], "the model's sites", origin)
    if source.site_row is not None:
        columns = plan["site"].drop_duplicates()
        site_faults = consistency.unknown_in(columns, sites["site"], "the model's sites", origin)
        site_faults = [replace(fault, row=source.site_row or None, column="") for fault in site_faults]
    drawings = items["item"][~items["maintained"] & (items["replaced_by"] == "")]
    faults += site_faults + consistency.drawing_levels_in(plan["item"][plan["stock"] > 0], drawings, origin)

    unplaced, tops = plan["site"] == "", sites["site"][sites["parent"] == ""]
    if sites.empty:  # only a plan's cost can be asked of such a model
        faults = [fault for fault in faults if fault not in site_faults]
    elif len(plan) and unplaced.all() and len(tops) == 1:
        plan = plan.assign(site=tops.iloc[0])
        if len(sites) > 1:
            problem = Message("the plan names no sites, so its stock is put at {site}", site=quoted(tops.iloc[0]))
            model.warn([origin.fault(None, "", problem)])
    elif len(plan) and unplaced.all():
        faults.append(origin.fault(None, "", "the plan names no sites, and there are several top sites", "add them"))
    else:
        faults += listed(plan.index[unplaced], lambda row: origin.fault(row, "site", "is blank", "fill it in"))
    if faults:
        raise InputError(dict.fromkeys(faults))
    plan = _under_last_numbers(model, plan, origin)
    return plan[~plan["item"].isin(drawings)], origin


def _under_last_numbers(model: Model, plan: pd.DataFrame, origin: Origin) -> pd.DataFrame:
    last = successors(model.tables["items"])
    old = plan["item"].isin(last.index)
    if not old.any():
        return plan
    if names := plan["item"][old & (plan["stock"] > 0)].unique().tolist():
        problem = Message("the stock of a superseded number counts for its last number: {items}", items=some(names))
        model.warn([origin.fault(None, "", problem)])
    plan = plan.assign(item=renamed(plan["item"], last))
    return plan.groupby(["item", "site"], sort=False, as_index=False)[["stock"]].sum()
