"""What a plan tells the buyer: what to buy and move now, and when to order again."""

import numpy as np
import pandas as pd

from optispares.messages import Message
from optispares.model.core import Model
from optispares.model.counted import with_owned_parts
from optispares.model.moves import arrivals, move_costs, transfers
from optispares.model.shelves import shelves, with_names

REORDERING = Message(
    "Order a batch when the units on the shelf and on order, less those owed, fall to the reorder point. "
    "Units in repair count as on order, and a point below 0 means that so many are owed by then."
)


def purchases(model: Model, plan: pd.DataFrame, redistribute: bool) -> pd.DataFrame:
    table = arrivals(model, plan, redistribute)
    table = table.assign(cost=table["buy"] * model.points.item_cost[table["number"]])
    table = table.loc[table["buy"] > 0, ["item", "site", "on_hand", "buy", "cost"]]
    return with_owned_parts(model, with_names(model, table))


def moves(model: Model, plan: pd.DataFrame, redistribute: bool) -> pd.DataFrame:
    table = shelves(model, plan)
    item, change = table["number"].to_numpy(), (table["stock"] - table["on_hand"]).to_numpy()
    source, target, units = transfers(item, change * redistribute)
    sites = table["site"].array
    listed = pd.DataFrame({"item": table["item"].array[source], "from": sites[source], "to": sites[target]})
    return with_names(model, listed.assign(units=units, cost=units * move_costs(model)[item[source]]))


def reorder_points(model: Model, plan: pd.DataFrame) -> pd.DataFrame:
    """A row for each top site that buys an item in batches."""
    points = model.points
    batched = np.flatnonzero(points.order_quantity > 1)
    batched = batched[np.lexsort((points.site[batched], points.item[batched]))]
    table = pd.DataFrame(
        {
            "item": [points.item_names[item] for item in points.item[batched]],
            "site": [points.site_names[site] for site in points.site[batched]],
        },
        dtype="str",
    )
    stock = table.merge(plan, how="left", on=["item", "site"])["stock"].fillna(0).to_numpy(np.int64)
    batch = points.order_quantity[batched]
    return with_names(model, table.assign(stock=stock, order_quantity=batch, reorder_point=stock - batch))
