"""The tables of an estimate, from the figures of each series."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from optispares.model import Model
from optispares.model.points import Floats, Integers
from optispares.studies.estimation.laws import Observed

_TRENDS = np.array(["falling", None, "rising"], dtype=object)


def rounded(values: Iterable[float]) -> Floats:
    """To digits that a spreadsheet keeps, so that the copy holds the very numbers of the result."""
    return np.array([float(f"{value:.10g}") for value in values])


def _per_year(counts: Floats, years: Floats) -> Floats:
    """By series, over the periods that it has a record of; NaN if there are none."""
    with np.errstate(invalid="ignore"):
        return np.divide(np.nansum(counts, axis=1), ~np.isnan(counts) @ years)


def named(model: Model, item: Integers) -> pd.DataFrame:
    names = model.tables["items"][["item", "name"]].iloc[item].reset_index(drop=True)
    return names.assign(name=names["name"].where(names["name"] != ""))


def trend_words(trend: Integers) -> pd.Series:
    return pd.Series(_TRENDS[trend + 1], dtype="str")


def trends_table(model: Model, trend: Integers, observed: Observed) -> pd.DataFrame:
    """`trend` is by item."""
    flagged, half = np.flatnonzero(trend), len(observed.covered) // 2

    def rate(periods: slice) -> pd.Series:
        by_item = pd.Series(observed.during(periods).per_year).groupby(observed.item).sum(min_count=1)
        return by_item[flagged].reset_index(drop=True)

    return named(model, flagged).assign(
        trend=trend_words(trend[flagged]),
        observed_per_year=rate(slice(None)),
        first_half_per_year=rate(slice(half)),
        second_half_per_year=rate(slice(half, None)),
    )


def lower_table(model: Model, item: Integers, counts: Floats, years: Floats, predicted: Floats) -> pd.DataFrame:
    """For the whole network. `predicted` is by item, and follows from the estimates for the items above."""
    seen = pd.DataFrame({"removals": np.nansum(counts, axis=1), "rate": _per_year(counts, years)}).groupby(item).sum()
    rows = seen.index.to_numpy(dtype=np.int64)
    return named(model, rows).assign(
        removals=seen["removals"].to_numpy(),
        predicted_per_year=predicted[rows],
        observed_per_year=seen["rate"].to_numpy(),
    )
