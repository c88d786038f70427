"""How many units of each item are removed, repaired, sent up and ordered at each site in a year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # which loads scipy.sparse only when it is used

from optispares.model.data import ModelData
from optispares.model.hours import demand_now
from optispares.model.levels import by_level, positions, site_echelons
from optispares.model.points import Floats, Integers
from optispares.model.store import serves_customers


@dataclass(frozen=True, eq=False)
class Flows:
    """Arrays are by row of `items` and row of `sites`. A rate that the tables leave open flows as 0."""

    site_parent: Integers
    groups: pd.DataFrame  # the rows of `fleet` that have systems, under their own labels
    # group, site, removals (NaN if left open), observed (in `demand`), and the columns of `Indenture.fitted`
    uses: pd.DataFrame
    repair_fraction: Floats
    condemnation_rate: Floats
    removals: Floats
    demand: Floats
    repairs: Floats
    orders: Floats  # on the parent site; at a top site, purchases
    returning: Floats  # mean failed units on their way here from the sites below


def flows_of(model: ModelData) -> Flows:
    items, sites, fleet = (model.tables[name] for name in ("items", "sites", "fleet"))
    shape = (len(items), len(sites))
    site_parent = positions(sites["parent"], sites["site"])
    groups = fleet[fleet["count"] > 0]
    uses = _uses(model, groups)
    removals = np.zeros(shape)
    np.add.at(removals, (uses["item"].to_numpy(), uses["site"].to_numpy()), uses["removals"].fillna(0).to_numpy())
    fraction = np.nan_to_num(repair_values(model, "repair_fraction"), copy=False)
    fraction[:, site_parent < 0] = 1
    condemnation = np.nan_to_num(repair_values(model, "condemnation_rate"), copy=False)

    parts = model.indenture.parts
    needs = scipy.sparse.csr_array(
        (flowing_shares(parts), (parts["item"], parts["parent"])), shape=(len(items), len(items))
    )
    echelons = _echelons(site_parent)
    discard, return_time = items["discard_rate"].to_numpy(), sites["return_years"].to_numpy()
    demand, repairs, orders, returning = (np.zeros(shape) for _ in range(4))
    for tier in by_level(model.indenture.level):
        removals[tier] += needs[tier] @ repairs
        asked, repaired_here = removals[tier], fraction[tier]
        scrapped = asked * discard[tier, None]
        failed = asked * (1 - discard[tier, None])
        in_transit, condemning = np.zeros_like(asked), repaired_here * condemnation[tier]
        for below, first, above in echelons:
            sent = failed[:, below] * (1 - repaired_here[:, below])
            lost = scrapped[:, below] + failed[:, below] * condemning[:, below]
            asked[:, above] += np.add.reduceat(sent + lost, first, axis=1)
            scrapped[:, above] += np.add.reduceat(lost, first, axis=1)
            failed[:, above] += np.add.reduceat(sent, first, axis=1)
            in_transit[:, above] += np.add.reduceat(sent * return_time[below], first, axis=1)
        demand[tier], repairs[tier], returning[tier] = asked, failed * (repaired_here - condemning), in_transit
        orders[tier] = failed * (1 - repaired_here + condemning) + scrapped
    return Flows(site_parent, groups, uses, fraction, condemnation, removals, demand, repairs, orders, returning)


def flowing_shares(parts: pd.DataFrame) -> Floats:
    """A share far above 1 is reported as a fault; capping it keeps the flows finite until then."""
    return np.minimum(np.nan_to_num(parts["share"].to_numpy()), 1.01)


def repair_values(model: ModelData, column: str, *, labels: bool = False) -> Floats:
    """One column of `repair` for every item and site, each from the most specific row that gives it; else NaN.

    With `labels`, that row's label stands in place of its value.
    """
    repair, items, sites = (model.tables[name] for name in ("repair", "items", "sites"))
    repair = repair[repair[column].notna()]
    item, site = positions(repair["item"], items["item"]), positions(repair["site"], sites["site"])
    value = repair.index.to_numpy() if labels else repair[column].to_numpy()
    table = np.full((len(items), len(sites)), np.nan)
    for everywhere in value[(item < 0) & (site < 0)]:
        table[:] = everywhere
    rows = (item < 0) & (site >= 0)
    table[:, site[rows]] = value[rows]
    if column == "repair_years" and serves_customers(model):  # a network of stores may have it in `items`
        own = items[column].dropna()
        table[own.index] = np.nan if labels else own.to_numpy()[:, None]
    rows = (item >= 0) & (site < 0)
    table[item[rows]] = value[rows, None]
    rows = (item >= 0) & (site >= 0)
    table[item[rows], site[rows]] = value[rows]
    return table


def _echelons(site_parent: Integers) -> list[tuple[Integers, Integers, Integers]]:
    """From the lowest echelon up: its sites sorted by parent, where each parent's run starts, and those parents."""
    runs = []
    for sites in site_echelons(site_parent)[:0:-1]:
        sites = sites[np.argsort(site_parent[sites], kind="stable")]
        parents, first = np.unique(site_parent[sites], return_index=True)
        runs.append((sites, first, parents))
    return runs


def _uses(model: ModelData, groups: pd.DataFrame) -> pd.DataFrame:
    """Each first-indenture item in each group of systems."""
    items, sites, observed = (model.tables[name] for name in ("items", "sites", "demand"))
    fitted = model.indenture.fitted
    systems = pd.Index(groups["system"].unique())
    left = pd.DataFrame({"group": np.arange(len(groups)), "system": positions(groups["system"], systems)})
    uses = left.merge(fitted.assign(system=positions(fitted["system"], systems)), on="system")
    group = uses["group"].to_numpy()
    uses["site"] = positions(groups["site"], sites["site"])[group]
    count = groups["count"].to_numpy(dtype=float)[group]
    hours, rate = groups["operating_hours_per_year"].to_numpy()[group], uses["rate"].to_numpy()
    removals = np.where((hours == 0) | (rate == 0), 0.0, np.minimum(count * hours * rate, 1e100))
    seen = np.zeros(len(uses), dtype=bool)
    if len(observed):
        keys = positions(observed["item"], items["item"]) * len(sites) + positions(observed["site"], sites["site"])
        row = pd.Index(keys).get_indexer(pd.Index(uses["item"] * len(sites) + uses["site"]))
        seen = row >= 0
        row, weight = row[seen], (count * uses["quantity"].to_numpy())[seen]
        removals[seen] = demand_now(model)[row] * (weight / np.bincount(row, weight)[row])
    uses["removals"], uses["observed"] = removals, seen
    return uses.drop(columns="system")
