"""From the hours that the systems ran to the use that each series of removals had in each period."""

import numpy as np
import pandas as pd
import scipy  # which loads scipy.sparse only when it is used

from optispares.errors import Fault, InputError
from optispares.model.checks.consistency import unknown_in
from optispares.model.data import ModelData
from optispares.model.levels import positions
from optispares.model.points import Floats
from optispares.studies.estimation.series import Series
from optispares.studies.estimation.statistics import ratio
from optispares.tables.cells import quoted
from optispares.tables.history.usage import Usage
from optispares.tables.sheets import listed, some


def hours_run(
    network: ModelData, usage: Usage, series: Series, years: Floats, notes: list[Fault]
) -> tuple[Floats, Floats]:
    """By series, its units' hours in each period (NaN if any are unknown), and their yearly hours in `fleet`."""
    groups, run = _groups(network, usage, years, notes)
    fitted = network.indenture.fitted[["system", "item", "quantity"]]
    uses = groups.reset_index(names="group").merge(fitted, on="system")
    points = series.points
    at_site = uses.merge(points[~points["is_fleet_wide"]][["item", "site", "series"]], on=["item", "site"])
    anywhere = uses.merge(points[points["is_fleet_wide"]][["item", "series"]].drop_duplicates(), on="item")
    uses = pd.concat([at_site, anywhere])
    units = scipy.sparse.csr_array(
        (uses["quantity"].to_numpy(dtype=float), (uses["series"], uses["group"])), (len(series.item), len(groups))
    )
    return units @ run, units @ groups["yearly"].to_numpy()


def _groups(network: ModelData, usage: Usage, years: Floats, notes: list[Fault]) -> tuple[pd.DataFrame, Floats]:
    """Each system at each site of `fleet` or `usage`, with its `yearly` hours in `fleet`; and its hours by period."""
    fleet, sites = network.tables["fleet"], network.tables["sites"]["site"]
    rows = pd.DataFrame({"system": usage.system, "site": usage.site}, dtype="str")
    _check_names(rows, fleet["system"], sites, usage)
    yearly = (fleet["count"] * fleet["operating_hours_per_year"]).mask(fleet["count"] == 0, 0)
    groups = fleet[["system", "site", "count"]].assign(yearly=yearly)
    groups = groups.merge(rows[rows["site"] != ""].reset_index(names="row"), how="outer")
    groups.loc[groups["count"].isna(), ["count", "yearly"]] = 0  # it has left the site since

    # A row with no site is shared by the hours in `fleet`, or failing those by count.
    whole = groups["system"].map(rows[rows["site"] == ""].reset_index(names="row").set_index("system")["row"])
    totals = groups.groupby("system")[["yearly", "count"]].transform(lambda each: each.sum(skipna=False))
    shares = groups[totals.columns] / totals.where(totals > 0)
    share = shares["yearly"].fillna(shares["count"]).fillna(0).where(whole.notna(), 1).to_numpy()
    row = groups["row"].fillna(whole)
    has_row = row.notna().to_numpy()
    run = np.outer(groups["yearly"], years)
    run[has_row] = usage.hours[row[has_row].to_numpy(dtype=np.int64)] * share[has_row, None]

    lacking = groups[~has_row & (groups["yearly"] != 0)]
    names = some((lacking["system"] + " at " + lacking["site"]).tolist()) if len(lacking) else ""
    if lacking["yearly"].isna().any():
        raise InputError(Fault(f"there are no hours for {names}", "give them here, or in fleet", usage.origin.file))
    if len(lacking):
        problem = f"there is no row for {names}, so the hours in fleet are taken for every period"
        notes.append(Fault(problem, "add the hours that were run", usage.origin.file))
    mean = ratio(np.nansum(run, axis=1), ~np.isnan(run) @ years)
    return groups.assign(site=positions(groups["site"], sites), yearly=groups["yearly"].fillna(pd.Series(mean))), run


def _check_names(rows: pd.DataFrame, systems: pd.Series, sites: pd.Series, usage: Usage) -> None:
    def fault(row: int) -> Fault:
        problem = f"is blank, but other rows of {quoted(rows['system'][row])} name a site"
        return usage.origin.fault(row, "site", problem, "name the site in all of a system's rows, or in none")

    mixed = (rows["site"] == "") & rows["system"].isin(rows["system"][rows["site"] != ""])
    faults = unknown_in(rows["system"], systems, "fleet", usage.origin)
    faults += unknown_in(rows["site"], sites, "sites", usage.origin) + listed(np.flatnonzero(mixed), fault)
    if faults:
        raise InputError(faults)
