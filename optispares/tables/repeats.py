"""Rows of one table that stand for the same thing: they count once if they agree, and are a fault if not."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault
from optispares.tables import headers
from optispares.tables.account import Findings
from optispares.tables.cells import quoted
from optispares.tables.rows import Rows, with_default
from optispares.tables.schema import Table
from optispares.tables.schema.histories import HISTORY, TIME_KEYS
from optispares.tables.sheets import listed
from optispares.tables.values import is_blank


def first_rows(*keys: NDArray[np.object_]) -> NDArray[np.intp]:
    """For each row, the first that has the same keys."""
    group = pd.factorize(keys[0])[0]
    for key in keys[1:]:
        codes, distinct = pd.factorize(key)
        group = pd.factorize(group * len(distinct) + codes)[0]
    return np.unique(group, return_index=True)[1][group]


def without_repeats(table: Table, rows: Rows, found: Findings) -> Rows:
    """An item may be described in full in just one of its rows. Elsewhere a blank stands for its default."""
    first = first_rows(*(rows[key] for key in table.identity))
    repeated = first != np.arange(len(rows))
    for key in table.identity if repeated.any() else ():
        if table.column(key).required:
            repeated &= rows.filled(key)  # a blank there is a fault already
    if not repeated.any():
        return rows

    advice = _if_dated(table, rows, found)
    merged, disagrees = {}, np.zeros(len(rows), dtype=bool)
    for column in table.columns:
        if column.key in table.identity or not column.stored:
            continue
        values, source = rows[column.key], first
        if table.name == "items":
            source = _first_filled(first, rows.filled(column.key))
            merged[column.key] = values[source]
            differs = rows.filled(column.key) & (values != values[source])
        else:
            values = with_default(column, values)
            differs = (values != values[source]) & ~(is_blank(values) & is_blank(values[source]))
        differs &= repeated & ~disagrees
        found.faults += _advised(_disagreements(table, rows, column.key, differs, source), advice)
        disagrees |= differs
    if table.additive:
        found.notes += _advised(counted_once(rows, repeated & ~disagrees, first, table.identity[0]), advice)
    return rows.assign(**merged).where(~repeated)


def counted_once(rows: Rows, repeated: NDArray[np.bool_], first: NDArray[np.intp], key: str) -> list[Fault]:
    """A note for repeats that may have been meant to add up."""

    def note(row: int) -> Fault:
        problem = f"repeats row {rows.origin.rows[first[row]]}, and counts once"
        return rows.origin.fault(row, key, problem, "if they are to add up, keep one row with the sum")

    return listed(np.flatnonzero(repeated), note)


def _if_dated(table: Table, rows: Rows, found: Findings) -> str:
    """Where a column that is not read gives a year or a date, repeats may be of different times, which never add up."""
    for unused in found.unused:
        match = headers.match(HISTORY, unused.column or "") if unused.file == rows.origin.file else None
        if match and match.column.key in TIME_KEYS:
            keep = (
                "the latest; lots that are all held now add up"
                if table.name == "stock"
                else "one, and give past demand in a table history"
            )
            return f"if the rows are of different times, as {quoted(unused.column or '')} may say, keep {keep}"
    return ""


def _advised(faults: list[Fault], advice: str) -> list[Fault]:
    return [replace(fault, fix=advice) for fault in faults] if advice else faults


def _first_filled(first: NDArray[np.intp], filled: NDArray[np.bool_]) -> NDArray[np.intp]:
    source = np.arange(len(first))
    groups, at = np.unique(first[filled], return_index=True)
    source[groups] = np.flatnonzero(filled)[at]
    return source[first]


def filled_from_others(values: NDArray[np.float64], first: NDArray[np.intp]) -> NDArray[np.floating]:
    """Each blank takes the first value among the rows that stand for the same thing."""
    return np.where(np.isnan(values), values[_first_filled(first, ~np.isnan(values))], values)


def _disagreements(
    table: Table, rows: Rows, key: str, differs: NDArray[np.bool_], source: NDArray[np.intp]
) -> list[Fault]:
    def fault(row: int) -> Fault:
        what = " and ".join(f"{name} {quoted(rows[name][row] or '(blank)')}" for name in table.identity)
        problem = f"disagrees with its duplicate, row {rows.origin.rows[source[row]]}, which also has {what}"
        adds_up = table.additive or key == "quantity"
        fix = "make them agree, or keep one row" + " with the sum" * adds_up
        if key == "on_hand" and "condition" not in table.identity:  # a sum would count what is scrap or due out
            fix = f"if the rows are for different conditions, say which in a column condition; if not, {fix}"
        return rows.origin.fault(row, key, problem, fix)

    return listed(np.flatnonzero(differs), fault)
