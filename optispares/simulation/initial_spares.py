"""A `csp` model, which may be no more than a list of items, as a network of one site."""

import warnings
from typing import Literal

import numpy as np
import pandas as pd

from optispares.errors import InputError, ModelWarning
from optispares.model import Model, usage
from optispares.model.checks.no_effect import as_one_note, given_extensions
from optispares.model.points import Floats
from optispares.tables.schema import HOURS_PER_YEAR


def is_for_csp(model: Model, stock: pd.DataFrame) -> bool:
    """Whether the model is a list of failure rates, or has `csp`'s down times and a plan without sites."""
    if model.tables["sites"].empty:
        return not model.is_store or not np.isnan(model.indenture.rate).all()
    placed = isinstance(stock, pd.DataFrame) and "site" in stock and (stock["site"].fillna("") != "").any()
    return not placed and bool(
        model.tables["items"][["unit_repair_years", "depot_repair_years"]].notna().any(axis=None)
    )


def as_network(model: Model, systems: int | Literal["fleet"] | None) -> tuple[Model, Floats]:
    """The network, and each stock point's fitting time.

    A repairable unit is swapped at once, and is back on the shelf after its down time. Any other is scrapped, and its
    down time is that of fitting the spare.
    """
    if systems == "fleet" and (faults := model.missing("fleet")):
        raise InputError(faults)
    items, counts = model.tables["items"], usage.system_counts(model, systems)
    count = sum(counts.values())
    units = usage.units_in_use(model, counts, loose=count if systems == "fleet" else float(systems or 1))
    rates, down = usage.unit_rates(model), usage.csp_down_hours(model) / HOURS_PER_YEAR
    used, kept = units > 0, items["maintained"].to_numpy(dtype=bool)
    faults = usage.price_faults(model, kept) + usage.rate_faults(model, used & np.isnan(rates))
    if faults := faults + usage.down_time_faults(model, used & items["repairable"].to_numpy()):
        raise InputError(faults)
    if not used.any():
        raise InputError(model.fault("fleet", None, "count", "no item is in use", "give some systems"))

    model.warn(as_one_note("a period as csp sees it", given_extensions(model)))

    # Systems of several kinds are alike in groups that hold one of each, or failing that only as a whole.
    alike = int(np.gcd.reduce([int(count), *units.astype(np.int64)]))
    names, repairable = items["item"], items["repairable"].to_numpy(dtype=bool)
    system = " + ".join(counts) or "System"
    while (names == system).any():
        system += "'"
    parts = {"failures_per_million_hours": 1e6 * rates, "discard_rate": 1.0 - repairable, "lead_time_years": 0.0}
    network = Model.from_tables(
        sites=pd.DataFrame({"site": ["Site"]}),
        fleet=pd.DataFrame([{"system": system, "site": "Site", "count": alike, "operating_years_per_year": 1}]),
        items=items[["item", "unit_cost"]].assign(**parts)[used],
        structure=pd.DataFrame({"parent": system, "item": names, "quantity": units // alike})[used],
        repair=pd.DataFrame({"item": names, "repair_years": down})[used],
    )
    described = ["item", "unit_cost", "maintained", "replaced_by"]
    with warnings.catch_warnings(action="ignore", category=ModelWarning):  # that nothing fits the unused items
        network = network.replace(items=items[described].assign(**parts))  # a plan names them
    return network, np.where(repairable, 0.0, down)[kept][network.points.item]
