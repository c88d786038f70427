"""Superseded numbers: whatever stands under one counts for the last number of its chain."""

import numpy as np
import pandas as pd

from optispares.model.levels import positions
from optispares.model.points import Integers


def last_numbers(items: pd.DataFrame) -> Integers:
    """For each row of `items`, the row of the last number of its chain; its own if nothing replaces it."""
    last = np.arange(len(items))
    named = (items["replaced_by"] != "").to_numpy()
    if not named.any():
        return last
    successor = positions(items["replaced_by"], items["item"])
    last = np.where(named & (successor >= 0), successor, last)
    for _ in range(len(items).bit_length()):  # each pass doubles the steps taken
        last = last[last]
    return last
