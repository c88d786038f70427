"""Assemblies that only head a group of rows in a bill of materials."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from optispares.errors import Fault
from optispares.messages import Message
from optispares.tables.account import Findings
from optispares.tables.cells import as_text
from optispares.tables.rows import Rows
from optispares.tables.schema import ITEMS
from optispares.tables.sheets import Sheet, some
from optispares.tables.values import blanks


def with_labels(rows: Mapping[str, Rows], history: Sheet | None, found: Findings) -> Rows:
    """`items`, with a drawing level for each assembly of which nothing is known but its name and its parts.

    An assembly with any sign of being a spare, such as an MTBF or removals in the history, still needs its price.
    """
    items, structure = rows["items"], rows["structure"]
    parents, fitted = pd.Series(structure["parent"]), pd.Series(structure["item"])
    priced = items["item"][items.filled("unit_cost")]
    found.notes += _free_assemblies(items, parents)
    assemblies = fitted[fitted.isin(parents) & ~fitted.isin(priced) & structure.filled("item")].drop_duplicates()
    if assemblies.empty or not len(priced):
        return items
    named = [rows[table]["item"] for table in ("repair", "demand", "stock") if table in rows]
    texts = [column for column in history.columns if column.dtype == object] if history else []
    named += [np.array([as_text(cell) for cell in set(column)], dtype=object) for column in texts]
    spares = {*items["replaced_by"], *fitted[structure.filled("required")]}.union(*named)
    assemblies = assemblies[~assemblies.isin(spares)]
    if pd.Index(items["item"]).isin(fitted).all():  # or else an unlisted assembly may be a mistyped item
        items = _with_names(items, assemblies[~assemblies.isin(items["item"])].to_numpy(dtype=object))
    is_label = pd.Index(items["item"]).isin(assemblies)
    for column in ITEMS.columns:
        if column.key not in ("item", "name"):
            is_label &= ~items.filled(column.key)
    if not is_label.any():
        return items
    problem = Message(
        "an assembly with no price is taken as a label, which is never stocked, and its parts as its parent's: {items}",
        items=some(items["item"][is_label].tolist()),
    )
    fix = Message("give the price of any that is held as a spare, and set maintained to no for the rest")
    found.notes.append(Fault(problem, fix, items.origin.file))
    return items.assign(maintained=np.where(is_label, 0.0, items["maintained"]))


def _free_assemblies(items: Rows, parents: pd.Series) -> list[Fault]:
    """An export may price a label at 0."""
    is_free = (items["unit_cost"] == 0) & (items["maintained"] != 0)
    if not is_free.any() or not len(free := np.flatnonzero(is_free & pd.Index(items["item"]).isin(parents))):
        return []
    names = some(list(dict.fromkeys(items["item"][free])))
    problem = Message("free spares of an assembly take the place of its parts: {items}", items=names)
    fix = Message("if it is only a label, set maintained to no")
    return [items.origin.fault(int(free[0]), "unit_cost", problem, fix)]


def _with_names(items: Rows, names: np.ndarray) -> Rows:
    """The added rows stand in no file, and have the number 0."""
    added = {column.key: blanks(column, len(names)) for column in ITEMS.columns} | {"item": names}
    origin = replace(items.origin, rows=np.r_[items.origin.rows, np.zeros(len(names))].astype(np.int64))
    return Rows({key: np.r_[items[key], values] for key, values in added.items()}, origin)
