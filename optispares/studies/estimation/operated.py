"""The items and sites whose demand is estimated, with what the model says of them beforehand."""

import numpy as np
import pandas as pd

from optispares.model.data import ModelData
from optispares.model.flows import flows_of
from optispares.model.hours import fleet_hours
from optispares.model.levels import positions
from optispares.model.store import serves_customers
from optispares.model.sums import known_sums
from optispares.studies.estimation.tables import rounded


def operated_points(network: ModelData, *, keeps_hours: bool) -> pd.DataFrame:
    """Each first-indenture item at each site that operates it.

    `predicted` (NaN if open) and `hours` (of all its fitted `units`) are at the `system_hours` of the systems that
    carry it. Those are the fleet's; but with `keeps_hours`, the ones that an earlier estimate noted for the history.
    `may_be_estimate` marks a prediction that is only a row of `demand`.
    """
    flows, (items, sites, demand) = flows_of(network), (network.tables[name] for name in ("items", "sites", "demand"))
    groups = flows.groups.iloc[flows.uses["group"]]
    units = flows.uses["quantity"] * groups["count"].to_numpy()
    uses = flows.uses.assign(units=units, hours=units * groups["operating_hours_per_year"].to_numpy())
    points = known_sums(uses.groupby(["item", "site"])[["removals", "units", "hours"]])
    at = pd.MultiIndex.from_arrays([positions(demand["item"], items["item"]), positions(demand["site"], sites["site"])])
    rows, points = demand.set_axis(at).reindex(points.index).reset_index(drop=True), points.reset_index()

    now = pd.Series(fleet_hours(network)[points["item"], points["site"]])
    now = now.where((now > 0) & (not serves_customers(network)))
    observed = rows["observed_hours_per_year"]
    system_hours = observed.fillna(now) if keeps_hours else now
    scale = (system_hours / now).fillna(1)

    # A model that came from an earlier estimate keeps its first prediction, so that no removal counts twice.
    kept = rows["predicted_per_year"] * (system_hours / observed).fillna(1)
    may_be_estimate = kept.isna() & rows["demand_per_year"].notna()
    was_pooled = items["backtest_widening"].notna().to_numpy()[points["item"]]
    predicted = kept.fillna(points["removals"] * scale).mask(may_be_estimate & was_pooled, np.nan)
    return points.drop(columns="removals").assign(
        hours=points["hours"] * scale,
        system_hours=system_hours,
        at_other_hours=scale != 1,
        predicted=rounded(predicted),
        has_row=rows["demand_per_year"].notna(),
        may_be_estimate=may_be_estimate,
    )
