"""Follows the flows through the sound rows of a faulty model, so that missing times show up in the same run."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.model import checks, limits
from optispares.model.schema import TABLES

if TYPE_CHECKING:
    from optispares.model.core import Model


def further_faults(model: Model, known: list[Fault]) -> list[Fault]:
    """Only values that are plainly missing: any other finding could be an echo of a known fault."""
    from optispares.model import flow_checks

    if model.missing(*flow_checks.STOCK_TABLES) or flow_checks.too_many_pairs(model):
        return []
    if any(not fault.column for fault in known):  # a whole table or column could not be read
        return []
    sound = _sound_part(model)
    try:
        return _missing_values(sound, model, known) if not sound.missing(*flow_checks.STOCK_TABLES) else []
    except InputError:
        return []


def _missing_values(sound: Model, model: Model, known: list[Fault]) -> list[Fault]:
    from optispares.model import flow_checks as check

    def intact(*tables: str) -> bool:
        return all(len(sound.tables[name]) == len(model.tables[name]) for name in tables)

    def faultless(*tables: str) -> bool:
        return not {fault.file for fault in known} & {model.origins[name].file for name in tables}

    def read(table: str, column: str) -> bool:
        origin = model.origins[table]
        return not any((fault.file, fault.column) == (origin.file, origin.headers[column]) for fault in known)

    chosen = [check.missing_costs, check.missing_lead_times]
    if read("repair", "item") and read("repair", "site") and read("repair", "repair_fraction"):
        chosen += [check.missing_repair_times] if read("items", "discard_rate") and read("sites", "parent") else []
    if faultless("demand", "systems") and intact("structure") and read("structure", "failure_share"):
        chosen += [check.missing_hours, check.missing_rates, check.missing_shares]
    with np.errstate(all="ignore"):
        flows = check.flows_of(sound)
        return [fault for one in chosen for fault in one(sound, flows)]


def _sound_part(model: Model) -> Model:
    """The model without the rows that have blank, repeated or unknown names, or lie on a cycle."""
    tables = {}
    for name, table in TABLES.items():
        frame = model.tables[name].drop_duplicates(list(table.identity))
        tables[name] = frame[
            (frame[[c.key for c in table.columns if c.required and c.kind == "name"]] != "").all(axis=1)
        ]
    for name, column, known, _ in list(checks.references(replace(model, tables=dict(tables)))):
        frame = tables[name]
        fits = frame[column].isin(known) | (frame[column] == "")
        tables[name] = frame.assign(parent=frame["parent"].where(fits, "")) if name == "sites" else frame[fits]
    level = checks.link_levels(tables["structure"], "item")
    tables["structure"] = tables["structure"][level.between(0, limits.ITEM_LEVELS)]
    level = checks.link_levels(tables["sites"], "site")
    cut = tables["sites"].index.isin(level.index[~level.between(0, limits.SITE_LEVELS)])
    tables["sites"] = tables["sites"].assign(
        parent=tables["sites"]["parent"].where(~pd.Series(cut, tables["sites"].index), "")
    )
    origins = {
        name: replace(origin, rows=np.asarray(origin.rows, dtype=np.int64)[tables[name].index])
        for name, origin in model.origins.items()
    }
    return replace(
        model, tables={name: frame.reset_index(drop=True) for name, frame in tables.items()}, origins=origins
    )
