"""A result's tables in the shapes that readers want."""

from __future__ import annotations

from typing import TYPE_CHECKING

from optispares.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from optispares.results import Result

PLAN_COLUMNS = ["item", "site", "stock"]


def pick_table(tables: dict[str, pd.DataFrame], name: str) -> pd.DataFrame:
    """The table that the user asked for."""
    if name not in tables:
        raise InputError(f"this result has no table {name!r}; it has {', '.join(tables) or 'none'}")
    return tables[name]


def plan_grid(plan: pd.DataFrame, result: Result | None = None) -> pd.DataFrame:
    """Stock with a row for each item and a column for each site, both in the model's order where that is known."""
    points = getattr(result, "points", None)
    sites = [*plan["site"].unique(), *(points["site"].unique() if points is not None and "site" in points else [])]
    grid = plan.groupby(["item", "site"], sort=False, observed=True)["stock"].sum().unstack(fill_value=0)
    return grid.reindex(index=plan["item"].unique(), columns=list(dict.fromkeys(sites)), fill_value=0)
