"""Sets a history's rows against the items and sites of a model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.model import Model
from optispares.model.checks.consistency import unknown_in
from optispares.model.data import ModelData
from optispares.model.levels import positions
from optispares.model.points import Floats, Integers
from optispares.model.sums import known_sums
from optispares.studies.estimation.demand import is_store
from optispares.tables.cells import quoted
from optispares.tables.headers import squeeze
from optispares.tables.history.removals import Removals
from optispares.tables.sheets import Speller, listed, some

_MOST_PAIRS = 200_000  # of an item and a store, up to which each may be given a rate


@dataclass(frozen=True, eq=False)
class Series:
    """A series is one item's removals at one site, or at all sites where the history names none.

    Items and sites are numbered by their rows in the model.
    """

    points: pd.DataFrame  # those of `operated_points`, with their series, their share of it, and is_fleet_wide
    item: Integers  # by series
    counts: Floats  # by series and period
    is_listed: np.ndarray  # by series: whether the history has a row for it
    lower_item: Integers  # the history's rows for items that are not first-indenture
    lower_counts: Floats


def series_of(
    model: Model, network: ModelData, points: pd.DataFrame, history: Removals, notes: list[Fault], *, every_pair: bool
) -> Series:
    """Raises InputError for names that look mistyped. Rows that are left out get a note.

    In a network of stores, `every_pair` has each item asked for at each site that the history names.
    """
    items, sites = network.tables["items"]["item"], network.tables["sites"]["site"]
    item = positions(pd.Series(history.item), items)
    site = np.full(len(item), -1) if is_store(model) else positions(pd.Series(history.site), sites)
    faults = _unknown_items(history, items, item < 0, notes)
    if not is_store(model):
        faults += unknown_in(pd.Series(history.site, name="site")[item >= 0], sites, "sites", history.origin)
    elif len(named := [name for name in dict.fromkeys(history.site) if name]) > 1:
        problem = f"the model is a single store, so the removals at {some(named)} are added up"
        notes.append(history.origin.fault(None, "site", problem, "give sites and fleet to keep them apart"))
    if model.is_store_network and not faults:
        points = _asked_for(points, item, site, every_pair)
        faults = _without_any_site(history, (item >= 0) & (site < 0) & ~np.isin(item, points["item"]), network)
    spread = np.bincount(points["item"], minlength=len(items)) > 1
    is_first, siteless = np.isin(item, points["item"]), np.isin(item, item[site < 0])
    faults = faults or _with_and_without_site(
        history, is_first & (site < 0) & np.isin(item, item[site >= 0]) & spread[item]
    )
    if faults:
        raise InputError(faults)

    # Where a history has no sites at all, an item that it lacks had no removals in the whole fleet either.
    is_fleet_wide = np.isin(points["item"], item[siteless]) | (site < 0).all()
    width = len(sites) + 1
    keys = points["item"].to_numpy() * width + points["site"].to_numpy() + 1
    operated = is_first & ((site < 0) | np.isin(item * width + site + 1, keys))
    series, distinct = pd.factorize(np.where(is_fleet_wide, keys - keys % width, keys))
    points = points.assign(series=series, is_fleet_wide=is_fleet_wide).assign(share=_shares)
    row = pd.Index(distinct).get_indexer(pd.Index(item * width + np.where(siteless, 0, site + 1))[operated])
    summed = pd.DataFrame(history.counts[operated]).groupby(row).sum(min_count=1)
    counts = np.tile(np.where(np.isnan(history.counts).all(axis=0), np.nan, 0), (len(distinct), 1))
    counts[summed.index] = summed.to_numpy()

    has_removals = np.nan_to_num(history.counts).any(axis=1)
    lower = (item >= 0) & ~is_first & has_removals
    notes += _left_out(history, lower, is_first & ~operated & has_removals)
    if not operated.any():
        problem = "no row is for a first-indenture item at a site that operates it"
        raise InputError(Fault(problem, "give the removals from systems, where they happened", history.origin.file))
    is_listed = np.isin(np.arange(len(distinct)), row)
    return Series(points, distinct // width, counts, is_listed, item[lower], history.counts[lower])


def _asked_for(points: pd.DataFrame, item: Integers, site: Integers, every_pair: bool) -> pd.DataFrame:
    """The points of a network of stores that have a row in `demand` or in the history."""
    pairs = pd.MultiIndex.from_frame(points[["item", "site"]])
    named = pairs.isin(pd.MultiIndex.from_arrays([item, site])) | (points["site"].nunique() == 1)
    at_named_site = points["site"].isin(site) & ~points["item"].isin(item[site < 0])
    is_added = at_named_site & (every_pair and at_named_site.sum() <= _MOST_PAIRS)
    return points[points["has_row"] | named | is_added].reset_index(drop=True)


def _without_any_site(history: Removals, rows: np.ndarray, network: ModelData) -> list[Fault]:
    rows = rows & np.isin(history.item, network.tables["items"].query("maintained")["item"])
    if not rows.any():
        return []
    problem = f"nothing says at which store {some(list(dict.fromkeys(history.item[rows])))} was asked for"
    return [history.origin.fault(int(rows.argmax()), "site", problem, "name the site in each row of the history")]


def _shares(points: pd.DataFrame) -> pd.Series:
    """By predicted removals; failing those by operating hours, and failing those by units fitted."""
    totals = known_sums(points.groupby("series")[["predicted", "hours", "units"]])
    totals = totals.loc[points["series"]].set_axis(points.index)
    shares = points[totals.columns] / totals.where(totals > 0)
    return shares["predicted"].fillna(shares["hours"]).fillna(shares["units"])


def _unknown_items(history: Removals, items: pd.Series, unknown: np.ndarray, notes: list[Fault]) -> list[Fault]:
    """Old records name parts that are long gone. But 7 for 007 would leave an item with no removals, so is a fault."""
    if not unknown.any():
        return []
    names = pd.Series(history.item, name="item")[unknown]
    alike = {squeeze(name).lstrip("0") for name in items}
    mistyped = names if unknown.all() else names[[squeeze(name).lstrip("0") in alike for name in names]]
    if len(mistyped):
        return unknown_in(mistyped, items, "items", history.origin)
    problem = f"the rows of {some(names.unique().tolist())} are left out, since items has no such name"
    fix = Speller(items.tolist()).suggest(names.iloc[0], "add it there if it is still in use")
    notes.append(history.origin.fault(int(names.index[0]), "item", problem, fix))
    return []


def _with_and_without_site(history: Removals, mixed: np.ndarray) -> list[Fault]:
    def fault(row: int) -> Fault:
        problem = f"is blank, but other rows of {quoted(history.item[row])} name a site"
        return history.origin.fault(row, "site", problem, "name the site in all of an item's rows, or in none")

    return listed(np.flatnonzero(mixed), fault)


def _left_out(history: Removals, lower: np.ndarray, elsewhere: np.ndarray) -> list[Fault]:
    notes = []
    if lower.any():
        names = some(list(dict.fromkeys(history.item[lower])))
        problem = f"the removals of {names} change nothing, since only a first-indenture item has a demand of its own"
        fix = "compare them with the model's in the table lower_indentures, and mend failure_share or the MTBF"
        notes.append(history.origin.fault(int(lower.argmax()), "item", problem, fix))

    def note(row: int) -> Fault:
        item, site = quoted(history.item[row]), quoted(history.site[row])
        problem = f"no system with {item} operates at {site}, so its rows there are left out"
        return history.origin.fault(row, "site", problem, "name the site where the unit was removed from its system")

    return notes + listed(np.flatnonzero(elsewhere), note)
