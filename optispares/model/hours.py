"""Observed demand that follows the fleet's operating hours."""

import numpy as np
import pandas as pd

from optispares.model.data import ModelData
from optispares.model.levels import positions
from optispares.model.points import Floats


def fleet_hours(model: ModelData, sites: pd.Series | None = None) -> Floats:
    """By item and site, the yearly hours of all the systems there that carry the item; NaN if those of any are blank.

    The sites are those of the table `sites`, unless others are named.
    """
    items, fleet, fitted = model.tables["items"], model.tables["fleet"], model.indenture.fitted
    sites = model.tables["sites"]["site"] if sites is None else sites
    fleet = fleet[(fleet["count"] > 0) & fleet["site"].isin(sites)]
    loose = np.flatnonzero(~items["item"].isin(model.tables["structure"]["item"]))  # `float` fits these in every system
    hours = np.zeros((len(items), len(sites)))
    for system, groups in fleet.groupby("system", sort=False):
        carried = np.r_[fitted["item"][fitted["system"] == system], loose]
        yearly = (groups["count"] * groups["operating_hours_per_year"]).to_numpy()
        hours[np.ix_(carried, positions(groups["site"], sites))] += yearly
    return hours


def hours_now(model: ModelData) -> Floats:
    """`fleet_hours` for each row of `demand`."""
    demand = model.tables["demand"]
    sites = demand["site"].drop_duplicates()
    item = positions(demand["item"], model.tables["items"]["item"])
    return fleet_hours(model, sites)[item, positions(demand["site"], sites)]


def demand_factors(model: ModelData) -> Floats:
    """For each row of `demand`, the fleet's hours over those observed; 1 where the row gives none."""
    observed = model.tables["demand"]["observed_hours_per_year"].to_numpy()
    if np.isnan(observed).all():
        return np.ones(len(observed))
    return np.where(np.isnan(observed), 1.0, hours_now(model) / observed)


def demand_now(model: ModelData) -> Floats:
    """Each row of `demand` at the fleet's hours; NaN where it needs hours that are blank."""
    yearly = model.tables["demand"]["demand_per_year"].to_numpy()
    return np.where(yearly == 0, 0.0, yearly * demand_factors(model))
