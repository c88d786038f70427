"""A single store, or a network of stores, as a fleet whose only system stands for the customers."""

from typing import Any

import numpy as np
import pandas as pd

from optispares.model.data import ModelData
from optispares.model.supersession import with_successors
from optispares.tables.account import Findings
from optispares.tables.rows import Rows, finished
from optispares.tables.schema import STORE_COLUMNS, TABLES
from optispares.tables.sheets import Origin
from optispares.tables.values import blanks

STORE = "Store"
CUSTOMERS = ""  # the system that stands for whoever draws on a store; no user can give a system this name


def as_network(model: ModelData) -> ModelData:
    """The tables that stock calculations read: those of a fleet, with no superseded numbers.

    A table that is made up has a row for each item or site, and its faults point at that row in the user's file.
    """
    model = with_successors(model)
    if model.has_systems:
        return model
    items = model.tables["items"]
    bought = items["lead_time_years"].notna() & ~has_repair_time(model) & (items["discard_rate"] == 0)
    tables = model.tables | {"items": items.assign(discard_rate=items["discard_rate"].mask(bought, 1.0))}
    origins, by_item = dict(model.origins), model.origins["items"]
    # With no hours, an item has no demand but what `demand` gives it.
    given: dict[str, Any] = {"system": CUSTOMERS, "count": 1, "operating_hours_per_year": 0, "criticality": 0}
    given["item"] = items["item"]
    if model.is_store:
        moved = [column.key for column in STORE_COLUMNS if column.stored]
        given |= {key: items[key] for key in moved} | {"site": STORE}
        tables["items"] = tables["items"].assign(**dict.fromkeys(moved, np.nan))
        by_site = Origin(by_item.file, by_item.rows[:1], by_item.headers)
        made = ["sites", "fleet", "structure", "repair", "demand", "stock"]
    else:
        given["site"] = model.tables["sites"]["site"]
        tables["demand"] = tables["demand"].assign(observed_hours_per_year=np.nan)
        by_site, made = model.origins["sites"], ["fleet", "structure"]
    for name in made:
        table = TABLES[name]
        origin = by_item if "item" in table.identity else by_site
        values = {column.key: blanks(column, len(origin.rows)) for column in table.columns}
        for key in values.keys() & given.keys():
            values[key][:] = given[key]
        origins[name] = Origin(origin.file, origin.rows, model.origins[name].headers | origin.headers)
        tables[name] = finished(table, Rows(values, origins[name]), Findings())
    return ModelData(tables, origins)


def has_repair_time(model: ModelData) -> pd.Series:
    """By item of a model with no fleet, whether `items` gives it one, or `repair` does at any site."""
    items, repair = model.tables["items"], model.tables["repair"]
    timed = repair["item"][repair["repair_years"].notna()]
    return items["repair_years"].notna() | items["item"].isin(timed) | bool((timed == "").any())


def serves_customers(network: ModelData) -> bool:
    """Whether `as_network` made up these tables' fleet."""
    return bool((network.tables["fleet"]["system"] == CUSTOMERS).any())


def sites_of(model: ModelData) -> pd.DataFrame:
    """The name and parent of each site at which a plan may hold stock."""
    return pd.DataFrame({"site": [STORE], "parent": [""]}, dtype="str") if model.is_store else model.tables["sites"]
