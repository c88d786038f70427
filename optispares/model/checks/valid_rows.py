"""Follows the flows through the valid rows of a faulty model, so that missing times show up in the same run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optispares.errors import Fault
from optispares.model.checks import consistency, stock_points
from optispares.model.data import ModelData
from optispares.model.flows import flows_of
from optispares.tables import limits
from optispares.tables.schema import TABLES

_FLOW_TABLES = ("sites", "fleet", "systems", "items", "structure", "repair", "demand")


def further_faults(model: ModelData, known: list[Fault]) -> list[Fault]:
    """What stock calculations would go on to find, less what could be an echo of a known fault."""

    def hit(table: str, *columns: str) -> bool:
        origin = model.origins[table]
        spelt = [origin.headers[column] for column in columns]
        return any(fault.file == origin.file and (not columns or fault.column in spelt) for fault in known)

    files = {model.origins[name].file for name in _FLOW_TABLES}
    in_flows = [fault for fault in known if fault.file in files]
    unreadable = any(not fault.column for fault in in_flows)  # a whole table or column
    if unreadable or stock_points.too_many_pairs(model):
        return []
    valid = _valid_part(model)
    if valid.missing(*stock_points.STOCK_TABLES) or (valid.tables["items"]["replaced_by"] != "").any():
        return []
    if all(fault.column == model.origins["items"].headers["unit_cost"] for fault in in_flows):
        return stock_points.points_and_faults(valid)[1]
    chosen = [stock_points.missing_costs, stock_points.missing_repair_times, stock_points.missing_lead_times]
    if not (hit("demand") or hit("systems", "system") or hit("structure", "failure_share")):
        chosen += [stock_points.missing_hours, stock_points.missing_rates, stock_points.missing_shares]
    with np.errstate(all="ignore"):
        flows = flows_of(valid)
        return [fault for one in chosen for fault in one(valid, flows)]


def _valid_part(model: ModelData) -> ModelData:
    """The model without the rows that have blank or unknown names, or lie on a cycle."""
    tables = {}
    for name, table in TABLES.items():
        frame = model.tables[name]
        names = [column.key for column in table.columns if column.required and column.kind == "name"]
        names += ["parent"] if name == "structure" else []
        tables[name] = frame[(frame[names] != "").all(axis=1)]
    for name, column, known, _ in list(consistency.references(replace(model, tables=dict(tables)))):
        if name not in ("sites", "items"):  # other rows refer to these
            tables[name] = tables[name][tables[name][column].isin(known) | (tables[name][column] == "")]
    tables["structure"] = tables["structure"][
        consistency.link_levels(tables["structure"], "item").between(0, limits.ITEM_LEVELS)
    ]
    tables["sites"] = _as_forest(tables["sites"])
    origins = {
        name: replace(origin, rows=np.asarray(origin.rows, dtype=np.int64)[tables[name].index])
        for name, origin in model.origins.items()
    }
    tables = {name: frame.reset_index(drop=True) for name, frame in tables.items()}
    return replace(model, tables=tables, origins=origins)


def _as_forest(sites: pd.DataFrame) -> pd.DataFrame:
    """A site whose parent makes no sense is hung under the first top site."""
    level = consistency.link_levels(sites, "site").reindex(sites.index, fill_value=0)
    fits = level.between(0, limits.SITE_LEVELS) & (sites["parent"].isin(sites["site"]) | (sites["parent"] == ""))
    return sites.assign(parent=sites["parent"].where(fits, next(iter(sites["site"][sites["parent"] == ""]), "")))
