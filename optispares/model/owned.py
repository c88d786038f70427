"""What is owned: the units on the shelf and those to come, less those that are owed."""

import numpy as np
import pandas as pd

from optispares.model.points import Integers


def balance(stock: pd.DataFrame) -> Integers:
    """For each row of `stock`; below 0 where more is due out than there is."""
    units = stock["on_hand"] + stock["in_repair"] + stock["in_transit"] + stock["on_order"] - stock["due_out"]
    return units.to_numpy(dtype=np.int64)


def as_owned(stock: pd.DataFrame) -> pd.DataFrame:
    """The table `stock` as calculations read it: item, site, min, max, and all that is owned as on_hand."""
    return stock[["item", "site", "min", "max"]].assign(on_hand=np.maximum(balance(stock), 0))
