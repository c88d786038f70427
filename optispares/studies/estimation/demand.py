"""A model's tables with estimated demand in them, and the pipelines that follow."""

import numpy as np
import pandas as pd

from optispares.errors import InputError
from optispares.model import Model
from optispares.model.checks import stock_points
from optispares.model.data import ModelData
from optispares.model.flows import Flows, repair_values
from optispares.model.layout import lay_out
from optispares.model.points import Floats
from optispares.model.store import as_network
from optispares.tables.schema import NETWORK

RATES = ["demand_per_year", "predicted_per_year"]


def is_store(model: ModelData) -> bool:
    """Before its first estimate, a store's list may give no demand."""
    return all(model.tables[name].empty for name in NETWORK)


def network_before(model: Model) -> ModelData:
    """The tables from which the predictions follow."""
    if is_store(model):
        items = model.tables["items"].fillna({"demand_per_year": 0})
        return as_network(ModelData(model.tables | {"items": items}, model.origins))
    network = as_network(model)
    if faults := stock_points.missing_tables(network) or stock_points.too_many_pairs(network):
        raise InputError(faults)
    return network


def with_rates(model: Model, rates: pd.DataFrame, hours: pd.Series) -> dict[str, pd.DataFrame]:
    """The table that changes, given `rates` with item, site and the columns `RATES`, and the hours behind each."""
    if is_store(model):
        items = model.tables["items"].set_index("item")
        items.loc[rates["item"], RATES] = rates[RATES].to_numpy()
        return {"items": items.reset_index()}
    demand = pd.concat([rates[["item", "site", *RATES]].assign(observed_hours_per_year=hours), model.tables["demand"]])
    return {"demand": demand.drop_duplicates(["item", "site"], ignore_index=True)}


def pipeline_years(network: ModelData, flows: Flows) -> tuple[Floats, np.ndarray]:
    """By item, the mean time from a removal until a good unit is back, with no stock upstream (Little's law).

    Also whether that lacks a repair or lead time.
    """
    is_bought = flows.orders[:, flows.site_parent < 0].any(axis=1)
    is_untimed = ((flows.repairs > 0) & np.isnan(repair_values(network, "repair_years"))).any(axis=1)
    is_untimed |= is_bought & network.tables["items"]["lead_time_years"].isna().to_numpy()
    points, maintained = lay_out(network, flows), network.tables["items"]["maintained"].to_numpy()
    away = points.poisson_mean + np.where(points.channels > 0, points.repairs * points.repair_time, 0)
    units = np.bincount(np.flatnonzero(maintained)[points.item], away, len(maintained))
    removals = flows.removals.sum(axis=1)
    return np.divide(units, removals, out=np.zeros(len(units)), where=removals > 0), is_untimed
