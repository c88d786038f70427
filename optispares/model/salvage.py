"""Follows the flows through the sound rows of a faulty model, so that missing times show up in the same run."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optispares.errors import Fault
from optispares.model import checks, limits
from optispares.model.schema import TABLES

if TYPE_CHECKING:
    from optispares.model.core import Model

_FLOW_TABLES = ("sites", "fleet", "systems", "items", "structure", "repair", "demand")


def further_faults(model: Model, known: list[Fault]) -> list[Fault]:
    """What stock calculations would go on to find, less what could be an echo of a known fault."""
    from optispares.model import flow_checks as check

    def hit(table: str, *columns: str) -> bool:
        origin = model.origins[table]
        spelt = [origin.headers[column] for column in columns]
        return any(fault.file == origin.file and (not columns or fault.column in spelt) for fault in known)

    files = {model.origins[name].file for name in _FLOW_TABLES}
    in_flows = [fault for fault in known if fault.file in files]
    if check.too_many_pairs(model) or any(not fault.column for fault in in_flows):  # a table or column is unreadable
        return []
    sound = _sound_part(model)
    if sound.missing(*check.STOCK_TABLES):
        return []
    if all(fault.column == model.origins["items"].headers["unit_cost"] for fault in in_flows):
        return check.points_and_faults(sound)[1]
    chosen = [check.missing_costs, check.missing_repair_times, check.missing_lead_times]
    if not (hit("demand") or hit("systems", "system") or hit("structure", "failure_share")):
        chosen += [check.missing_hours, check.missing_rates, check.missing_shares]
    with np.errstate(all="ignore"):
        flows = check.flows_of(sound)
        return [fault for one in chosen for fault in one(sound, flows)]


def _sound_part(model: Model) -> Model:
    """The model without the rows that have blank, repeated or unknown names, or lie on a cycle."""
    tables = {}
    for name, table in TABLES.items():
        frame = model.tables[name].drop_duplicates(list(table.identity))
        names = [column.key for column in table.columns if column.required and column.kind == "name"]
        tables[name] = frame[(frame[names] != "").all(axis=1)]
    for name, column, known, _ in list(checks.references(replace(model, tables=dict(tables)))):
        if name not in ("sites", "items"):  # other rows refer to these
            tables[name] = tables[name][tables[name][column].isin(known) | (tables[name][column] == "")]
    tables["structure"] = tables["structure"][
        checks.link_levels(tables["structure"], "item").between(0, limits.ITEM_LEVELS)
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
    level = checks.link_levels(sites, "site").reindex(sites.index, fill_value=0)
    fits = level.between(0, limits.SITE_LEVELS) & (sites["parent"].isin(sites["site"]) | (sites["parent"] == ""))
    return sites.assign(parent=sites["parent"].where(fits, next(iter(sites["site"][sites["parent"] == ""]), "")))
