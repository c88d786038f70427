"""A single store whose stock is an export of its own, beside the list of items."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from optispares.errors import Fault
from optispares.tables import headers
from optispares.tables.account import Findings
from optispares.tables.cells import quoted
from optispares.tables.rows import Rows
from optispares.tables.schema import CONDITIONS, Table
from optispares.tables.sheets import Sheet, listed


def has_stock_apart(tables: Mapping[str, Table], sheets: Mapping[str, Sheet]) -> bool:
    """Whether there is a list of items, and a table `stock` that names no site."""
    if "stock" not in sheets or not len(sheets["stock"].rows) or sheets.keys().isdisjoint({"items", "parts"}):
        return False
    return not headers.places(tables["stock"], sheets["stock"].headers, "site")


def with_no_site(table: Table) -> Table:
    columns = (replace(column, required=False) if column.key == "site" else column for column in table.columns)
    return replace(table, columns=tuple(columns))


def with_stock(items: Rows, stock: Rows, found: Findings) -> Rows:
    """The list with the stock in its own columns. Each table has one row for each item."""
    stock = stock.where(stock.filled("item"))

    def unlisted(row: int) -> Fault:
        problem = f"{quoted(stock['item'][row])} is not in items"
        return stock.origin.fault(row, "item", problem, "add it there, or remove the row")

    found.faults += listed(np.flatnonzero(~pd.Index(stock["item"]).isin(items["item"])), unlisted)
    for key in (key for key in (*CONDITIONS, "min", "max") if stock.filled(key).any()):
        if items.filled(key).any():
            problem = f"the list of items gives {key} too"
            found.faults.append(stock.origin.fault(None, key, problem, "keep it in one of the two tables"))
        items = items.assign(**{key: pd.Series(stock[key], index=stock["item"]).reindex(items["item"]).to_numpy()})
    return items
