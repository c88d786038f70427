"""Superseded numbers: whatever stands under one counts for the last number of its chain."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from optispares.model.data import ModelData
from optispares.model.hours import hours_now
from optispares.model.levels import levels, positions
from optispares.model.points import Integers
from optispares.tables.schema import CONDITIONS, ITEMS, TABLES
from optispares.tables.schema.backtests import BACKTEST_COLUMNS

Data = TypeVar("Data", bound=ModelData)

_RATES = ["demand_per_year", "predicted_per_year"]
_LISTED = [*_RATES, *CONDITIONS]  # what passes on in a single store's list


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


def successors(items: pd.DataFrame) -> pd.Series:
    """By superseded number, the last number of its chain."""
    old = (items["replaced_by"] != "").to_numpy()
    return pd.Series(items["item"].array[last_numbers(items)[old]], index=items["item"][old])


def renamed(names: pd.Series, last: pd.Series) -> pd.Series:
    """The names, with the last number of its chain in place of each superseded one."""
    return names.mask(names.isin(last.index), last.reindex(names).to_numpy(dtype=object)).astype("str")


def with_successors(model: Data) -> Data:
    """The model with each superseded number's stock, demand and places in the structure given to its last number.

    The old number keeps its row of `items`, as a drawing level with nothing in it, so that it is never bought and
    plans and histories can still name it.
    """
    last = successors(model.tables["items"])
    if last.empty or _is_merged(model, last):
        return model
    merged = ModelData(model.tables | {"items": _items(model.tables["items"])}, model.origins)
    merged = _with_table(merged, "repair", model.tables["repair"][~model.tables["repair"]["item"].isin(last.index)])
    merged = _with_table(merged, "stock", _stock(model.tables["stock"], last))
    merged = _with_table(merged, "structure", _structure(model, last))
    merged = _with_table(merged, "demand", _demand(merged, last))
    return replace(model, tables=merged.tables, origins=merged.origins)


def outdated_parts(model: ModelData) -> pd.Series:
    """By row of `structure`, whether its parent is a superseded number of which a later one has a list of parts too."""
    items, parents = model.tables["items"], model.tables["structure"]["parent"]
    old = np.flatnonzero(items["replaced_by"] != "")
    age = levels(len(items), positions(items["replaced_by"], items["item"])[old], old)
    chains = pd.DataFrame({"item": items["item"], "last": last_numbers(items), "age": age})
    assemblies = chains[chains["item"].isin(parents)].sort_values("age", kind="stable")
    return parents.isin(assemblies["item"][assemblies.duplicated("last")])


def _is_merged(model: ModelData, last: pd.Series) -> bool:
    tables = model.tables
    old = tables["items"][tables["items"]["replaced_by"] != ""]
    if old["maintained"].any() or old[_LISTED].notna().any(axis=None):
        return False
    names = [tables[name]["item"] for name in ("structure", "repair", "demand", "stock")]
    return not any(column.isin(last.index).any() for column in (*names, tables["structure"]["parent"]))


def _with_table(model: ModelData, name: str, frame: pd.DataFrame) -> ModelData:
    """`frame` has some of the table's rows under their own labels, by which they keep their place in the file."""
    frame, origin = frame.sort_index(), model.origins[name]
    origin = replace(origin, rows=np.asarray(origin.rows, dtype=np.int64)[frame.index])
    return ModelData(model.tables | {name: frame.reset_index(drop=True)}, model.origins | {name: origin})


def _items(items: pd.DataFrame) -> pd.DataFrame:
    old = items["replaced_by"] != ""
    totals = items[_LISTED].groupby(last_numbers(items)).transform("sum", min_count=1)
    items = items.assign(**{key: totals[key] for key in _LISTED}, maintained=items["maintained"] & ~old)
    for column in ITEMS.columns:
        if column.numeric and column.stored and column not in BACKTEST_COLUMNS:
            blank = np.nan if column.default is None else column.default
            items[column.key] = items[column.key].mask(old, blank)
    return items


def _renamed_rows(frame: pd.DataFrame, last: pd.Series) -> pd.DataFrame:
    """Under the last numbers, whose own rows come first."""
    order = np.argsort(frame["item"].isin(last.index).to_numpy(), kind="stable")
    return frame.assign(item=renamed(frame["item"], last)).iloc[order]


def _summed(frame: pd.DataFrame, table: str, columns: list[str]) -> pd.DataFrame:
    """The first of the rows that now stand for the same thing, with their sums in these columns."""
    keys = list(TABLES[table].identity)
    sums = frame.groupby(keys, sort=False)[columns].transform("sum", min_count=1)
    return frame.assign(**{key: sums[key] for key in columns}).drop_duplicates(keys)


def _stock(stock: pd.DataFrame, last: pd.Series) -> pd.DataFrame:
    """An old number's limits do not pass on: its `max` is often 0, so that no more is bought."""
    old = stock["item"].isin(last.index)
    stock = stock.assign(min=stock["min"].mask(old, 0), max=stock["max"].mask(old))
    return _summed(_renamed_rows(stock, last), "stock", list(CONDITIONS))


def _structure(model: ModelData, last: pd.Series) -> pd.DataFrame:
    links = model.tables["structure"][~outdated_parts(model)]
    links = _renamed_rows(links.assign(parent=renamed(links["parent"], last)), last)
    quantity, shared = links["quantity"], links.duplicated(["parent", "item"], keep=False)
    links = links.assign(critical=links["criticality"] * quantity, redundant=quantity - links["required"])
    links = _summed(links, "structure", ["quantity", "failure_share", "critical", "redundant"])
    return links.assign(
        criticality=links["criticality"].mask(shared, links["critical"] / links["quantity"]),
        required=links["quantity"] - links["redundant"],
    ).drop(columns=["critical", "redundant"])


def _demand(model: ModelData, last: pd.Series) -> pd.DataFrame:
    """Rows that were seen in different hours are first brought to those of one of them."""
    demand = _renamed_rows(model.tables["demand"], last)
    observed = demand["observed_hours_per_year"]
    if observed.notna().any() and not _has_cycle(model):  # a cycle is reported by the checks that follow
        common = observed.groupby([demand["item"], demand["site"]]).transform("first")
        now = pd.Series(hours_now(ModelData(model.tables | {"demand": demand}, model.origins)), demand.index)
        factor = (common / observed.fillna(now.where(now > 0))).fillna(1.0)
        demand = demand.assign(**{key: demand[key] * factor for key in _RATES}, observed_hours_per_year=common)
    return _summed(demand, "demand", _RATES)


def _has_cycle(model: ModelData) -> bool:
    names, links = model.tables["items"]["item"], model.tables["structure"]
    parent, child = positions(links["parent"], names), positions(links["item"], names)
    return bool((levels(len(names), parent[parent >= 0], child[parent >= 0]) < 0).any())
