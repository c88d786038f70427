"""A model whose demand is still to be worked out from its history."""

import numpy as np

from optispares.errors import Fault
from optispares.model.checks.stock_points import missing_tables, too_many_pairs
from optispares.model.data import ModelData
from optispares.model.flows import flows_of
from optispares.tables.schema import NETWORK
from optispares.tables.sheets import some


def unestimated(model: ModelData) -> list[Fault]:
    """For a model that has a history, one fault for all the items to which nothing else gives a demand."""
    items = model.tables["items"]
    if all(model.tables[name].empty for name in NETWORK):
        names = items["item"][items["demand_per_year"].isna() & items["maintained"]]
    elif model.is_store_network:
        names = items["item"][items["maintained"] & model.tables["demand"].empty]
    elif missing_tables(model) or too_many_pairs(model):
        return []
    else:
        with np.errstate(all="ignore"):
            uses = flows_of(model).uses
        names = items["item"][np.unique(uses["item"][uses["removals"].isna()])]
    problem = f"nothing but the history gives the demand for {some(names.tolist())}"
    fix = "run `optispares estimate MODEL DESTINATION`, and go on with that copy"
    if items["unit_cost"].isna().all():
        fix += ", once you have added prices and lead times"
    return [model.fault("items", None, "", problem, fix)] if len(names) else []
