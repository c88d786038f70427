"""What a result took as owned and as demand, wherever that is more than a cell says."""

import numpy as np
import pandas as pd

from optispares.messages import Joined, Message, in_context, plural
from optispares.model.core import Model
from optispares.model.hours import demand_factors
from optispares.model.owned import balance
from optispares.model.store import STORE, as_network
from optispares.model.supersession import renamed, successors
from optispares.tables.cells import quoted
from optispares.tables.schema import CONDITIONS
from optispares.tables.sheets import first_of, some

_SHOWN = 3  # superseded numbers that are named


def with_owned_parts(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """A table of item, site and on_hand, with the units that make up the last before it, if not all are on the shelf.

    `old_numbers` are those among them that stand under superseded numbers.
    """
    stock, keys = as_network(model).tables["stock"], pd.MultiIndex.from_frame(table[["item", "site"]])
    parts = stock.set_index(["item", "site"])[[key for key in CONDITIONS if key == "on_hand" or stock[key].any()]]
    before = parts.rename(columns={"on_hand": "on_shelf"}) if len(parts.columns) > 1 else parts[[]]
    old = _under_old_numbers(model)
    if before.columns.empty and not old.any():
        return table
    table = table.copy()
    for name in before:
        table.insert(list(table).index("on_hand"), name, before[name].reindex(keys, fill_value=0).to_numpy())
    if old.any():
        table.insert(list(table).index("on_hand") + 1, "old_numbers", old.reindex(keys, fill_value=0).to_numpy())
    titles = {"on_hand": in_context("column", "Owned"), "old_numbers": in_context("column", "Of which old numbers")}
    table.attrs["titles"] = titles
    return table


def _under_old_numbers(model: Model) -> pd.Series:
    """Owned units by last number and site."""
    written = model._as_written or model
    last, stock = successors(written.tables["items"]), written.tables["stock"]
    if written.is_store:
        stock = written.tables["items"].fillna(dict.fromkeys(CONDITIONS, 0)).assign(site=STORE)
    stock = stock[stock["item"].isin(last.index)]
    units = pd.Series(balance(stock), index=stock.index)
    return units.groupby([renamed(stock["item"], last), stock["site"]]).sum().clip(lower=0)


def remarks(model: Model, redistribute: bool = False) -> list[str]:
    """For a result of stock calculations."""
    return [*of_conditions(model, redistribute), *of_old_numbers(model), *of_hours(model)]


def of_conditions(model: Model, redistribute: bool = False) -> list[str]:
    stock = as_network(model).tables["stock"]
    shelf, repair, transit, ordered, due = (int(stock[key].sum()) for key in CONDITIONS)
    if not (repair or transit or ordered or due):
        return []
    parts = [
        Message("{count} on the shelf", count=shelf),
        Message("{count} in repair", count=repair) if repair else "",
        Message("{count} in transit", count=transit) if transit else "",
        Message("{count} on order", count=ordered) if ordered else "",
        Message("less {count} due out", count=due) if due else "",
    ]
    said: list[str] = [Message("Stock on hand means all that is owned: {parts}.", parts=Joined.by(", ", parts))]
    if (short := balance(stock) < 0).any():
        said.append(
            Message(
                "More is due out than is owned of {items}, by {count} in all; no plan or cost includes those units.",
                items=some(stock["item"][short].unique().tolist()),
                count=-int(balance(stock)[short].sum()),
            )
        )
    if redistribute and (repair or transit or ordered):
        said.append(Message("A move may have to wait for units that are not yet on the shelf."))
    return [Joined.by(" ", said)]


def of_old_numbers(model: Model) -> list[str]:
    last = successors(model.tables["items"])
    if last.empty:
        return []
    pairs = [Message("{old} as {new}", old=quoted(str(old)), new=quoted(new)) for old, new in last[:_SHOWN].items()]
    return [
        Message(
            "A superseded number is never bought, and its own price and times are not used. "
            "Any stock and demand count for the last number of its chain: {pairs}.",
            pairs=first_of(pairs, len(last)),
        )
    ]


def of_hours(model: Model) -> list[str]:
    factors = demand_factors(model) if len(model.tables["fleet"]) else np.ones(0)
    factors = factors[np.isfinite(factors) & ~np.isclose(factors, 1, rtol=1e-6, atol=0)]
    if not len(factors):
        return []
    ends = dict.fromkeys(f"{factor:,.4g}" for factor in (factors.min(), factors.max()))
    return [
        plural(
            "Demand follows the fleet's hours: {count} row of demand is taken at {factor} times what was observed.",
            "Demand follows the fleet's hours: {count} rows of demand are taken at {factor} times what was observed.",
            len(factors),
            factor="–".join(ends),
        )
    ]
