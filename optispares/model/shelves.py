"""The table `stock` beside the stock points: what is owned at each site, and the limits there."""

import numpy as np
import pandas as pd

from optispares.messages import Message
from optispares.model.core import Model
from optispares.model.levels import positions
from optispares.model.owned import as_owned
from optispares.model.points import Integers
from optispares.model.store import as_network

NOTHING_ON_HAND = Message("The model has no stock on hand, so this is with no spares at all; give a plan with --stock.")


def stock_on_hand(model: Model) -> pd.DataFrame:
    """What is owned, as a plan."""
    stock = as_owned(as_network(model).tables["stock"])
    owned = stock.loc[stock["on_hand"] > 0, ["item", "site", "on_hand"]]
    return owned.rename(columns={"on_hand": "stock"}).reset_index(drop=True)


def owns_stock(model: Model) -> bool:
    return bool(model.points.on_hand.any() or model.points.idle_on_hand.any())


def shelves(model: Model, plan: pd.DataFrame) -> pd.DataFrame:
    """item, site, stock, on_hand and min wherever the plan or the table `stock` has a row, by item and then by site.

    `number` is the item's among the stock points' items, and `point` is -1 where there is no demand.
    """
    points, limits = model.points, as_owned(as_network(model).tables["stock"])
    limits = limits[limits["item"].isin(points.item_names)]
    items, sites = pd.Index(points.item_names, dtype="str"), pd.Index(points.site_names, dtype="str")
    planned, limited = (
        positions(table["item"], items) * len(sites) + positions(table["site"], sites) for table in (plan, limits)
    )
    keys, rows = np.unique(np.r_[planned, limited], return_inverse=True)  # many times quicker than joining on names
    counts = np.zeros((3, len(keys)), np.int64)
    counts[0, rows[: len(plan)]] = plan["stock"]
    counts[1:, rows[len(plan) :]] = limits[["on_hand", "min"]].to_numpy().T
    item, site = np.divmod(keys, len(sites))
    point = pd.Index(points.item * len(sites) + points.site).get_indexer(pd.Index(keys))
    table = pd.DataFrame({"item": items.take(item), "site": sites.take(site)})
    return table.assign(stock=counts[0], on_hand=counts[1], min=counts[2], number=item, point=point)


def with_names(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """The table with each item's name beside it."""
    table = table.reset_index(drop=True)
    table.insert(1, "name", model.tables["items"].set_index("item")["name"].reindex(table["item"]).array)
    return table


def least_by_point(model: Model, table: pd.DataFrame) -> Integers:
    """Each stock point's `min`, from a table of `shelves`."""
    least, active = np.zeros(len(model.points), np.int64), table[table["point"] >= 0]
    least[active["point"]] = active["min"]
    return least
