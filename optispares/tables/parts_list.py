"""Parts lists as they are drawn up: indented or numbered, exploded, and with the system in their top row or not."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault
from optispares.messages import Message
from optispares.tables.account import Default, Findings
from optispares.tables.advice import flag
from optispares.tables.cells import quoted
from optispares.tables.repeats import counted_once, first_rows
from optispares.tables.rows import Rows
from optispares.tables.schema import Table
from optispares.tables.sheets import listed, some

Indices = NDArray[np.intp]
TOP, UNKNOWN = -1, -2  # in place of a parent's row
UNNAMED_SYSTEM = "(system)"  # the parent of the top rows, in a model with no fleet


@dataclass(frozen=True)
class Known:
    """What the other tables say about the names in top rows."""

    fleet: list[str]
    other_systems: list[str]
    items: Collection[str]  # with no fleet, a top row that has parts and is not among these names is taken for a system


def with_parents(table: Table, rows: Rows, known: Known, found: Findings) -> Rows:
    """The rows of `structure` or `parts`, each with its parent, less those that name a system."""
    names, named = rows["item"], rows.filled("parent")
    keys = [key for key in ("level", "position") if rows.filled(key).any()]
    key = keys[0] if keys and not named.all() else None
    for read in [each for each in found.read if each.table == table.name and each.match.column.key in keys]:
        if read.match.column.key != key:
            found.set_aside(read, Message("{name} is read instead", name=quoted(rows.origin.headers[key or "parent"])))
    if named.all():
        found.notes += _repeats_in_one_parent(rows)
        return rows

    above = _parent_rows(rows, key, found) if key else np.full(len(rows), TOP)
    top = (above == TOP) & ~named
    is_system = (above < 0) & ~named & pd.Index(names).isin(known.fleet + known.other_systems)
    if not known.fleet:
        is_system |= top & np.isin(np.arange(len(rows)), above) & ~pd.Index(names).isin(known.items)
    parents = np.where(named | (above < 0), rows["parent"], names[above])
    loose = top & ~is_system
    if key is None and named.any():  # such a blank may as well mean "as above"
        fix = "name its parent, which for a first-indenture item is the system"
        found.faults += listed(np.flatnonzero(loose), lambda row: rows.origin.fault(row, "parent", "is blank", fix))
    elif loose.any():
        parents[loose] = _only_system(rows, loose, known.fleet, found)
    if key:
        found.faults += _uses_that_differ(rows, above)
    elif not named.any():
        found.faults += _positions_as_items(rows)
        if any(each.file == rows.origin.file for each in found.unused):  # the hierarchy may be among those columns
            problem = "no column is read as parent, level or position, so every row is fitted directly in the system"
            found.notes.append(rows.origin.fault(None, "", problem, "if that is meant, add a column level of 1s"))
    found.notes += _values_of_systems(table, rows, is_system)
    rows = rows.assign(parent=parents).where(~is_system)
    found.notes += _repeats_in_one_parent(rows)
    return rows


def _parent_rows(rows: Rows, key: str, found: Findings) -> Indices:
    cells = rows[key].tolist()
    unreadable = any((each.file, each.column) == (rows.origin.file, rows.origin.headers[key]) for each in found.faults)
    if unreadable:
        return np.full(len(rows), UNKNOWN)
    numbered = key == "position" or "." in "".join(cells)
    above = _by_position(cells) if numbered else _by_level(cells)

    def fault(row: int) -> Fault:
        if not cells[row]:
            return rows.origin.fault(row, key, "is blank", "fill it in, or remove the row")
        if numbered:
            problem = f"{cells[row]} has no parent, since no row has the position {cells[row].rpartition('.')[0]}"
            return rows.origin.fault(row, key, problem, "add it, or format the column as text if 1.10 became 1.1")
        problem = f"{quoted(rows['item'][row])} has no row one level up to belong to"
        return rows.origin.fault(row, key, problem, "mend the level, or restore the list's order if it was sorted")

    found.faults += listed(np.flatnonzero((above == UNKNOWN) & ~rows.filled("parent") & rows.filled("item")), fault)
    return above


def _by_level(cells: list[str]) -> Indices:
    top = min(int(cell) for cell in set(cells) if cell)
    above = [UNKNOWN] * len(cells)
    branch: list[tuple[int, int]] = []  # the level and row of each assembly that is still open
    for row, cell in enumerate(cells):
        if not cell:
            continue
        level = int(cell)
        while branch and branch[-1][0] >= level:
            branch.pop()
        if level == top:
            above[row] = TOP
        elif branch and branch[-1][0] == level - 1:
            above[row] = branch[-1][1]
        branch.append((level, row))
    return np.array(above, dtype=np.intp)


def _by_position(cells: list[str]) -> Indices:
    """The parent is the nearest earlier row with the shorter number, or failing that the first later one."""
    row_of = {cell: row for row, cell in reversed(list(enumerate(cells)))}
    above = np.full(len(cells), UNKNOWN)
    for row, cell in enumerate(cells):
        if "." in cell:
            above[row] = row_of.get(cell.rpartition(".")[0], UNKNOWN)
        elif cell:
            above[row] = TOP if cell == "0" else row_of.get("0", TOP)
        row_of[cell] = row
    return above


def _only_system(rows: Rows, loose: NDArray[np.bool_], fleet: Collection[str], found: Findings) -> str:
    first, systems = int(loose.argmax()), list(fleet) or [UNNAMED_SYSTEM]
    name = quoted(rows["item"][first])
    if len(systems) > 1:
        problem = f"nothing says which of the systems {some(systems)} has {name}"
        fix = "put a row that names each system above its parts, or give a column parent"
        found.faults.append(rows.origin.fault(first, "item", problem, fix))
        return ""
    if fleet and loose.sum() == 1 < len(rows) and not np.isin(rows["item"], systems).any():
        problem = f"the only top row, {name}, is taken as an item fitted in {quoted(systems[0])}"
        found.notes.append(rows.origin.fault(first, "item", problem, "if it is the system, name it as fleet does"))
    found.defaults.append(Default("structure", "parent", systems[0], int(loose.sum())))
    return systems[0]


def _uses_that_differ(rows: Rows, above: Indices) -> list[Fault]:
    """An assembly that is used twice has the same parts both times, unless they are listed only once."""
    names, child = rows["item"], np.flatnonzero(above >= 0)
    first = first_rows(names)
    child = child[np.bincount(first)[first[above[child]]] > 1]
    parts: dict[int, set[str]] = {}
    for parent, name in zip(above[child].tolist(), names[child], strict=True):
        parts.setdefault(parent, set()).add(name)
    listing: dict[str, int] = {}
    differing = [row for row in parts if parts[listing.setdefault(names[row], row)] != parts[row]]

    def fault(row: int) -> Fault:
        other = listing[names[row]]
        problem = f"{quoted(names[row])} has other parts here than in row {rows.origin.rows[other]}"
        fix = "make the two lists agree, or give the two assemblies different names"
        return rows.origin.fault(row, "item", f"{problem}: {some(sorted(parts[row] ^ parts[other]))}", fix)

    return listed(differing, fault)


def _positions_as_items(rows: Rows) -> list[Fault]:
    """CAD programs head their numbering `Item`. Read as names, it would flatten the list."""
    names = set(rows["item"]) - {""}
    if not any(name.replace(".", "").isdigit() and name.rpartition(".")[0] in names for name in names):
        return []
    fix = f"if so, give {flag(rows.origin.headers['item'], 'position')}; if not, add a column level"
    problem = f"is {quoted(rows.origin.headers['item'])} the position in the list, as 1, 1.1 and 1.2 suggest?"
    return [rows.origin.fault(None, "", problem, fix)]


def _values_of_systems(table: Table, rows: Rows, is_system: NDArray[np.bool_]) -> list[Fault]:
    def given(row: int) -> list[str]:
        keys = [column.key for column in table.columns if column.numeric and not np.isnan(rows[column.key][row])]
        return [rows.origin.headers[key] for key in keys if (key, rows[key][row]) != ("quantity", 1)]

    def note(row: int) -> Fault:
        problem = f"{quoted(rows['item'][row])} is a system, so the row's {', '.join(given(row))} has no effect"
        return rows.origin.fault(row, "item", problem, "a system's count is in fleet, and its MTBF in systems")

    return listed([row for row in np.flatnonzero(is_system).tolist() if given(row)], note)


def _repeats_in_one_parent(rows: Rows) -> list[Fault]:
    """An exploded list repeats a row once for each use of its parent. Any more may be two lines for one part."""
    first = first_rows(rows["parent"], rows["item"])
    repeated = (first != np.arange(len(rows))) & rows.filled("parent") & rows.filled("item")
    if not repeated.any():
        return []
    uses = pd.Series(rows["item"]).value_counts().reindex(rows["parent"], fill_value=1).to_numpy()
    copy = pd.Series(first).groupby(first).cumcount().to_numpy()
    quantity = np.nan_to_num(rows["quantity"], nan=1)
    return counted_once(rows, repeated & (copy >= uses) & (quantity == quantity[first]), first, "item")
