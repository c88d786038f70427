"""What stock calculations need beyond well-formed tables. Each check is a function that returns its faults."""

import math

import numpy as np

from optispares.errors import Fault, InputError
from optispares.model.checks import redundancy
from optispares.model.checks.consistency import SHARE_ROUNDING, crossed_limits, stocked_drawing_levels
from optispares.model.data import ModelData
from optispares.model.flows import Flows, flows_of, repair_values
from optispares.model.layout import lay_out
from optispares.model.levels import positions
from optispares.model.points import StockPoints
from optispares.model.store import as_network, has_repair_time
from optispares.tables import limits
from optispares.tables.advice import flag
from optispares.tables.cells import quoted
from optispares.tables.schema import NETWORK
from optispares.tables.sheets import listed, some

STOCK_TABLES = ("sites", "fleet", "items", "structure")


def checked_points(model: ModelData) -> StockPoints:
    network = as_network(model)
    lacking = missing_tables(model) if model.has_systems else store_faults(model, network)
    if faults := lacking or too_many_pairs(model):
        raise InputError(faults)
    points, faults = points_and_faults(network)
    if faults:
        raise InputError(faults)
    return points


def missing_tables(model: ModelData) -> list[Fault]:
    faults = model.missing(*STOCK_TABLES)
    if model.tables["fleet"].empty and not any(model.tables[name].empty for name in ("sites", "structure", "demand")):
        problem, fix = "there is a structure, but no fleet", "remove it, if this is a network of stores"
        faults.append(model.fault("structure", None, "", problem, fix))
    if all(model.tables[name].empty for name in NETWORK):
        problem, fix = "no item has a demand_per_year", "give it, if this is the list of a single store"
        rates = model.tables["items"][["mtbf_hours", "failures_per_million_hours"]]
        is_a_stores = model.tables["items"]["lead_time_years"].notna().any() and rates.isna().all(axis=None)
        faults = [*([] if is_a_stores else faults), model.fault("items", None, "", problem, fix)]
    return faults


def store_faults(model: ModelData, network: ModelData) -> list[Fault]:
    """What a single store or a network of stores lacks, in its own terms. `network` stands for it."""
    items, demand = model.tables["items"], network.tables["demand"]
    if model.is_store:
        fix = "move its columns to items, or give sites too"
        of_stock = f"; for one store, give {flag(model.origins['stock'].headers['site'], '')}"
        faults = [
            model.fault(name, None, "", f"a single store has no table {name}", fix + of_stock * (name == "stock"))
            for name in ("repair", "demand", "stock")
            if len(model.tables[name])
        ]
        faults += model.blanks("items", "demand_per_year", items["maintained"], "give it, or 0 if there is none")
    else:
        fix = "give fleet and structure too; or for a network of stores, demand with item, site and demand_per_year"
        problem = "the table fleet is missing or empty, and so is demand"
        faults = [model.fault("fleet", None, "", problem, fix)] if demand.empty else []
    asked_for = items["item"].isin(demand["item"][demand["demand_per_year"] > 0])
    untimed = asked_for & ~has_repair_time(model) & items["maintained"]
    faults += model.blanks("items", "lead_time_years", untimed, "give it, or repair_days if the item is repaired")
    repaired = untimed & items["lead_time_years"].notna() & (network.tables["items"]["discard_rate"] < 1)
    faults += model.blanks("items", "repair_years", repaired, "give it, or set discard_rate to 1")
    faults += [*crossed_limits(network), *stocked_drawing_levels(network)]
    return faults + model.blanks("items", "unit_cost", items["maintained"], "give its price")


def points_and_faults(model: ModelData) -> tuple[StockPoints, list[Fault]]:
    with np.errstate(all="ignore"):  # absurd rates overflow, and are then refused as pipelines beyond the limit
        flows = flows_of(model)
        points = lay_out(model, flows)
        faults = [fault for check in FLOW_CHECKS for fault in check(model, flows)]
        faults += [fault for check in POINT_CHECKS for fault in check(model, points)]
    return points, faults


def too_many_pairs(model: ModelData) -> list[Fault]:
    items, sites = len(model.tables["items"]), len(model.tables["sites"])
    if items * sites <= limits.ITEM_SITE_PAIRS:
        return []
    problem = f"{items:,} items at {sites:,} sites are above the limit of {limits.ITEM_SITE_PAIRS:,} pairs"
    return [model.fault("items", None, "", problem, "split the model, or merge sites that are alike")]


def no_systems(model: ModelData, flows: Flows) -> list[Fault]:
    return [] if len(flows.groups) else [model.fault("fleet", None, "count", "every count is 0", "give some systems")]


def missing_costs(model: ModelData, flows: Flows) -> list[Fault]:
    items = model.tables["items"]
    return model.blanks("items", "unit_cost", items["maintained"], "give its price")


def missing_hours(model: ModelData, flows: Flows) -> list[Fault]:
    uses, groups = flows.uses, flows.groups
    faults = []
    for needs, fix in (
        (~uses["observed"] & uses["rate"].notna(), "give it, or give each item's observed removals in demand"),
        (uses["observed"], "give it, or leave observed_hours_per_year blank in demand"),
    ):
        needed = groups.index[uses["group"][uses["removals"].isna() & needs].unique()]
        faults += model.blanks("fleet", "operating_hours_per_year", model.tables["fleet"].index.isin(needed), fix)
    return faults


def missing_rates(model: ModelData, flows: Flows) -> list[Fault]:
    uses, structure = flows.uses, model.tables["structure"]
    open_uses = uses[uses["removals"].isna() & uses["rate"].isna() & ~uses["observed"]].drop_duplicates("item")

    def fault(use: int) -> Fault:
        item, row, group = (int(open_uses[name][use]) for name in ("item", "row", "group"))
        system, site = flows.groups["system"].iloc[group], flows.groups["site"].iloc[group]
        problem = f"nothing says how often {quoted(structure['item'][row])} is removed at {quoted(site)}"
        if not math.isnan(structure["failure_share"][row]):
            fix = f"its failure_share needs the mtbf_hours of {quoted(system)} in systems"
        else:
            fix = "give its mtbf_hours, or a failure_share in structure with the system's mtbf_hours, or a demand row"
        return model.fault("items", item, "mtbf_hours", problem, fix)

    return listed(open_uses.index, fault)


def missing_shares(model: ModelData, flows: Flows) -> list[Fault]:
    parts, names, rate = model.indenture.parts, model.tables["items"]["item"], model.indenture.rate
    parent, child, row = (parts[name].to_numpy() for name in ("parent", "item", "row"))

    def fault(link: int) -> Fault:
        assembly, part = quoted(names[parent[link]]), quoted(names[child[link]])
        problem = f"nothing says how often a repair of {assembly} needs {part}"
        fix = f"give a failure_share, or the mtbf_hours of {part if np.isnan(rate[child[link]]) else assembly} in items"
        return model.fault("structure", row[link], "failure_share", problem, fix)

    return listed(np.flatnonzero(parts["share"].isna() & (flows.repairs.sum(axis=1) > 0)[parent]), fault)


def derived_shares_over_one(model: ModelData, flows: Flows) -> list[Fault]:
    parts, names = model.indenture.parts, model.tables["items"]["item"]
    total = np.bincount(parts["parent"], parts["share"].fillna(0), len(names))

    def fault(item: int) -> Fault:
        problem = f"the parts of {quoted(names[item])} account for {total[item]:.4g} times its own failures"
        fix = "lower its MTBF or leave that blank, or mend its parts' failure rates and shares"
        return model.fault("items", item, "mtbf_hours", problem, fix)

    return listed(np.flatnonzero(total > 1 + SHARE_ROUNDING), fault)


def demand_without_systems(model: ModelData, flows: Flows) -> list[Fault]:
    demand, items, sites = (model.tables[name] for name in ("demand", "items", "sites"))
    if demand.empty:
        return []
    item, site = positions(demand["item"], items["item"]), positions(demand["site"], sites["site"])
    fitted = np.zeros(flows.demand.shape, dtype=bool)
    fitted[flows.uses["item"], flows.uses["site"]] = True

    def fault(row: int) -> Fault:
        name = quoted(demand["item"][row])
        if fitted[item[row]].any():
            problem = f"no system with {name} operates at {quoted(demand['site'][row])}"
            return model.fault("demand", row, "site", problem, "give the demand where the systems are, as in fleet")
        problem = f"{name} is not a first-indenture item of any system in the fleet"
        return model.fault("demand", row, "item", problem, "remove the row; a part's demand follows from its parent's")

    # Demand that follows the hours is 0 at a site that the systems have left.
    follows = demand["observed_hours_per_year"].notna() & np.isin(item, model.indenture.fitted["item"])
    return listed(np.flatnonzero(~fitted[item, site] & (demand["demand_per_year"] > 0) & ~follows), fault)


def missing_repair_times(model: ModelData, flows: Flows) -> list[Fault]:
    names, sites = model.tables["items"]["item"], model.tables["sites"]["site"]
    lacking = (flows.repairs > 0) & np.isnan(repair_values(model, "repair_years"))

    def fault(site: int) -> Fault:
        items = names[lacking[:, site]].tolist()
        problem = f"there is no repair time at {quoted(sites[site])} for {some(items)}, repaired there"
        row = _repair_row(model, items[0], sites[site], "repair_fraction")
        row = _repair_row(model, items[0], sites[site], "site") if row is None else row
        return model.fault("repair", row, "repair_years", problem, "give one for the item, for the site or for all")

    return listed(np.flatnonzero(lacking.any(axis=0)), fault)


def missing_lead_times(model: ModelData, flows: Flows) -> list[Fault]:
    bought = flows.orders[:, flows.site_parent < 0].any(axis=1)
    return model.blanks(
        "items", "lead_time_years", bought, "give it, since discarded or condemned units are bought again"
    )


def overloaded_shops(model: ModelData, points: StockPoints) -> list[Fault]:
    load = points.repairs * points.repair_time

    def fault(point: int) -> Fault:
        item, site = points.item_names[points.item[point]], points.site_names[points.site[point]]
        problem = (
            f"the repair shop for {quoted(item)} at {quoted(site)} is overloaded: {points.repairs[point]:.6g} repairs "
            f"a year make a load of {load[point]:.6g} on {points.channels[point]} channel(s)"
        )
        fix = f"it needs at least {np.floor(load[point] * headroom) + 1:.0f} channels, or a shorter repair time"
        return model.fault("repair", _repair_row(model, item, site, "channels"), "channels", problem, fix)

    # Any closer to full, the mean queue is beyond the limit on pipelines. This also absorbs rounding at a load of c.
    headroom = 1 + 1 / limits.PIPELINE
    return listed(np.flatnonzero((points.channels > 0) & (load * headroom >= points.channels)), fault)


def huge_pipelines(model: ModelData, points: StockPoints) -> list[Fault]:
    mean = points.poisson_mean + np.where(points.channels > 0, points.repairs * points.repair_time, 0)
    huge = np.flatnonzero(~(mean <= limits.PIPELINE))
    rows = np.flatnonzero(model.tables["items"]["maintained"])

    def fault(point: int) -> Fault:
        item, site = points.item_names[points.item[point]], points.site_names[points.site[point]]
        problem = (
            f"{quoted(item)} at {quoted(site)} has {points.demand[point]:.3g} demands a year and a pipeline of "
            f"{mean[point]:.3g} units, above the limit of {limits.PIPELINE:,}"
        )
        return model.fault("items", rows[points.item[point]], "", problem, "check the units of its rates and times")

    return listed(huge[np.unique(points.item[huge], return_index=True)[1]], fault)


def never_available(model: ModelData, points: StockPoints) -> list[Fault]:
    systems = model.tables["systems"]["system"].tolist()

    def fault(group: int) -> Fault:
        system, site = points.group_system[group], points.site_names[points.group_site[group]]
        problem = (
            f"maintenance alone keeps {quoted(system)} at {quoted(site)} down for "
            f"{1 - points.group_maintenance[group]:.0%} of the year, so its availability is not above 0"
        )
        column = "preventive_hours_per_year" if points.group_preventive[group] >= 1 else "mttr_years"
        return model.fault("systems", systems.index(system), column, problem, "check the times and failure rates")

    return listed(np.flatnonzero(points.group_maintenance <= 0), fault)


def _repair_row(model: ModelData, item: str, site: str, column: str) -> int | None:
    """The row of `repair` from which this item and site take the column."""
    repair = model.tables["repair"]
    repair = repair[repair["site"].isin([site, ""]) & repair["item"].isin([item, ""]) & repair[column].notna()]
    generality = 2 * (repair["item"] == "") + (repair["site"] == "")
    return next(iter(generality.sort_values().index), None)


FLOW_CHECKS = (
    no_systems,
    missing_costs,
    missing_hours,
    missing_rates,
    missing_shares,
    derived_shares_over_one,
    demand_without_systems,
    missing_repair_times,
    missing_lead_times,
    redundancy.redundant_drawing_levels,
    redundancy.several_redundant_sets,
)
POINT_CHECKS = (overloaded_shops, huge_pipelines, never_available)
