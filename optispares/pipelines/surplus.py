"""Owned stock that does next to nothing."""

import numpy as np
import pandas as pd

from optispares.messages import Message
from optispares.model import Model
from optispares.model.counted import with_owned_parts
from optispares.model.moves import arrivals
from optispares.model.points import Integers
from optispares.model.shelves import least_by_point, with_names
from optispares.pipelines.building import build_network
from optispares.pipelines.measures import measure
from optispares.pipelines.network import law_named, shortage_chances

ENOUGH = 0.999  # a fill rate
RULE = Message(
    "Surplus is owned stock that does next to nothing: without it the site would still meet {share} of its "
    "demand for the item at once, or it has no demand. Stock up to min is never surplus.",
    share=f"{ENOUGH:.1%}",
)


def surplus(model: Model, plan: pd.DataFrame, units: Integers, pipeline: str, redistribute: bool) -> pd.DataFrame:
    """`units` is the plan by point. Each point is judged with the rest of the plan in place."""
    table = arrivals(model, plan, redistribute)
    needed = np.r_[_needed(model, least_by_point(model, table), units, pipeline), 0][table["point"]]
    spare = table["stock"] - table["buy"] - np.maximum(needed, table["min"])
    table = table.assign(surplus=spare, value=spare * model.points.item_cost[table["number"]])
    table = table.loc[spare > 0, ["item", "site", "on_hand", "surplus", "value"]]
    table = with_owned_parts(model, with_names(model, table.sort_values("value", ascending=False, kind="stable")))
    table.attrs["kinds"] = {"value": "money"}
    return table


def _needed(model: Model, least: Integers, units: Integers, pipeline: str) -> Integers:
    """By point, the least stock from `least` up with a fill rate of ENOUGH, or its own if that is less."""
    network = build_network(model.points, law_named(pipeline))
    measure(model.points, network, units)
    ready, filled = np.empty(len(units)), np.empty(len(units))
    low, high = np.minimum(least, units), units
    while (low < high).any():  # invariant: the answer is from low to high
        network.points["stock"] = middle = (low + high) // 2  # the pipelines stay those of the plan
        shortage_chances(network, ready, filled)
        is_enough = filled >= ENOUGH
        low, high = np.where(is_enough, low, np.minimum(middle + 1, high)), np.where(is_enough, middle, high)
    return high
