"""What looks wrong about superseded numbers, in the tables as they were written."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from optispares.errors import Fault
from optispares.messages import Message
from optispares.model.data import ModelData
from optispares.model.supersession import outdated_parts, renamed, successors
from optispares.tables.cells import quoted
from optispares.tables.sheets import listed


def doubts(model: ModelData) -> Iterator[Fault]:
    """An old number's price and times are left out as a matter of course, but these may have been meant to pass on."""
    last = successors(model.tables["items"])
    if last.empty:
        return
    structure, outdated = model.tables["structure"], outdated_parts(model)

    def not_read(table: str, key: str, column: str, row: int) -> Fault:
        old = model.tables[table][key][row]
        problem = Message("has no effect, since {old} is superseded by {new}", old=quoted(old), new=quoted(last[old]))
        return model.fault(table, row, column, problem, Message("give it for the new number, or remove it"))

    for table in ("items", "stock"):
        frame = model.tables[table]
        rows = frame.index[frame["item"].isin(last.index) & (frame["min"] > 0)]
        yield from listed(rows, partial(not_read, table, "item", "min"))
    repair = model.tables["repair"]
    rows = repair.index[repair["item"].isin(last.index) & ~renamed(repair["item"], last).isin(repair["item"])]
    yield from listed(rows, partial(not_read, "repair", "item", "item"))

    links = structure.assign(parent=renamed(structure["parent"], last), item=renamed(structure["item"], last))
    fitted = pd.MultiIndex.from_frame(links[["parent", "item"]])
    dropped = outdated & ~fitted.isin(fitted[~outdated])
    yield from listed(structure.index[dropped], partial(not_read, "structure", "parent", "item"))

    def fitted_twice(row: int) -> Fault:
        problem = Message(
            "{old} counts as {new}, which {parent} has in another row too, so their quantities are added",
            old=quoted(structure["item"][row]),
            new=quoted(links["item"][row]),
            parent=quoted(links["parent"][row]),
        )
        return model.fault("structure", row, "item", problem, Message("remove the row if both fill the same places"))

    kept = links[~outdated]
    twice = kept.duplicated(["parent", "item"], keep=False) & structure["item"][~outdated].isin(last.index)
    yield from listed(kept.index[twice], fitted_twice)
