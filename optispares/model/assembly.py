"""From sheets to a model's tables: parts lists are taken apart, repeats count once, and defaults are filled in."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from optispares.errors import Fault
from optispares.messages import Message
from optispares.model.labels import with_labels
from optispares.model.store import STORE
from optispares.model.store_stock import has_stock_apart, with_no_site, with_stock
from optispares.tables import conditions
from optispares.tables.account import Default, Findings, mixed_money
from optispares.tables.cells import quoted
from optispares.tables.headers import meanings
from optispares.tables.history.sheets import without_histories
from optispares.tables.parts_list import Known, with_parents
from optispares.tables.repeats import without_repeats
from optispares.tables.rows import Rows, finished
from optispares.tables.schema import (
    HIERARCHY,
    HISTORY,
    INPUT_TABLES,
    ITEMS,
    NETWORK,
    PARTS,
    STOCK,
    STORE_COLUMNS,
    STRUCTURE,
    TABLES,
    Table,
)
from optispares.tables.sheets import Origin, Sheet, listed
from optispares.tables.successors import with_true_successors
from optispares.tables.typed import no_column, typed_rows
from optispares.tables.user_headers import UserHeaders
from optispares.tables.values import blanks

# The optional columns that hold names, with the table and column where those are given.
_REFERENCES = {
    ("sites", "parent"): ("sites", "site"),
    ("repair", "item"): ("items", "item"),
    ("repair", "site"): ("sites", "site"),
    ("missions", "site"): ("sites", "site"),
    ("items", "repair_level"): ("recovery", "repair_level"),
}


def assemble(
    sheets: Mapping[str, Sheet], user: UserHeaders, kept: Mapping[str, pd.DataFrame], found: Findings
) -> dict[str, tuple[pd.DataFrame, Origin]]:
    """The tables that these sheets give. `kept` are the model's other tables, where only some are replaced."""
    user.check({name: _with_condition_words(name, sheet, user) for name, sheet in sheets.items()}, found)
    history = sheets.get(HISTORY.name)
    sheets, is_parts_list = _with_parts_placed(without_histories(sheets, user), found)
    network = [name for name in NETWORK if len(sheets[name].rows if name in sheets else kept.get(name, ()))]
    tables = {name: user.applied_to(INPUT_TABLES[name]) for name in sheets}
    if is_stock_apart := not network and not kept and has_stock_apart(tables, sheets):
        tables["stock"] = with_no_site(tables["stock"])
    rows = {name: _typed(tables[name], sheet, network, found) for name, sheet in sheets.items()}

    if is_stock_apart:
        rows["stock"] = rows["stock"].assign(site=np.full(len(rows["stock"]), STORE, dtype=object))

    def names(table: str, key: str) -> list[str]:
        given: Iterable[str] = rows[table][key] if table in rows else kept[table][key] if table in kept else []
        return [name for name in dict.fromkeys(given) if name]

    fleet, other_systems = names("fleet", "system"), names("systems", "system")
    if (whole := rows.pop("parts", None)) is not None:
        rows["items"] = whole
        if fleet or any(whole.filled(key).any() for key in (*HIERARCHY, "quantity")):
            known = Known(fleet, other_systems, whole["item"][whole.filled("unit_cost")])
            rows["items"] = rows["structure"] = with_parents(PARTS, whole, known, found)
    elif "structure" in rows:
        table, sheet = user.applied_to(STRUCTURE), sheets["structure"]
        if is_parts_list or _has_hierarchy(table, sheet):
            known = Known(fleet, other_systems, () if fleet else names("items", "item"))
            rows["structure"] = with_parents(STRUCTURE, rows["structure"], known, found)
        else:
            found.faults.append(no_column(table, sheet, "parent", "add it, or a column level or position"))
            del rows["structure"]

    for read in list(found.read):  # beside our own headers, `Location` may be a format 1 model's note
        key, home = read.match.column.key, _REFERENCES.get((read.table, read.match.column.key))
        is_older = any(other.table == read.table and not other.match.is_new for other in found.read)
        if home and read.match.is_new and is_older and set(rows[read.table][key]).isdisjoint(names(*home)):
            found.set_aside(read, f"it names nothing in {home[0]}")
            rows[read.table] = rows[read.table].assign(**{key: blanks(read.match.column, len(rows[read.table]))})

    for name in ("items", "stock"):
        if name in rows:
            table = user.applied_to(PARTS if name == "items" and whole is not None else TABLES[name])
            table = replace(TABLES[name], user_headers=table.user_headers)
            rows[name] = conditions.by_condition(table, rows[name], found)
    rows = {name: without_repeats(TABLES[name], each, found) for name, each in rows.items()}
    if is_stock_apart:
        rows["items"] = with_stock(rows["items"], rows.pop("stock"), found)
    if "items" in rows:
        rows["items"] = with_true_successors(rows["items"], found)
        # A fleet with no sites is for `lcc`, which needs no price for an assembly and counts it as one all the same.
        if "structure" in rows and not kept and ("sites" in network or not fleet):
            rows["items"] = with_labels(rows, history, found)
        found.notes += _repairable_but_discarded(rows["items"]) if not kept else []
        rows["items"] = _discarding_the_unrepairable(rows["items"], found)
    found.notes += mixed_money(found.read)
    return {name: (finished(TABLES[name], each, found), each.origin) for name, each in rows.items()}


def _with_condition_words(name: str, sheet: Sheet, user: UserHeaders) -> Sheet:
    """For the check of the user's own headers, among which the words for conditions are explained."""
    return replace(sheet, headers=sheet.headers + conditions.words_in(user.applied_to(INPUT_TABLES[name]), sheet))


def _typed(table: Table, sheet: Sheet, network: list[str], found: Findings) -> Rows:
    """Beside the tables `network`, a single store's columns are left unread like any that belong in another table."""
    is_list = table.name in (ITEMS.name, PARTS.name)
    if table.name == STOCK.name or (is_list and not network):
        return conditions.typed_stock(table, sheet, found)
    if not is_list:
        return typed_rows(table, sheet, found)
    unread = [each for each in STORE_COLUMNS if each.key != "repair_years" or network != ["sites"]]
    rows = typed_rows(replace(table, columns=tuple(each for each in table.columns if each not in unread)), sheet, found)
    origin = replace(rows.origin, headers=rows.origin.headers | {each.key: each.name for each in unread})
    return Rows(rows.values | {each.key: blanks(each, len(rows)) for each in unread}, origin)


def _with_parts_placed(given: Mapping[str, Sheet], found: Findings) -> tuple[dict[str, Sheet], bool]:
    """`parts` stands for whichever of `items` and `structure` is lacking. Also, whether that is `structure` alone."""
    sheets = dict(given)
    if (parts := sheets.pop("parts", None)) is None:
        return sheets, False
    lacking = [name for name in ("items", "structure") if name not in sheets or not len(sheets[name].rows)]
    if not lacking:
        found.faults.append(Fault("items and structure are given as well", "keep either them or parts", parts.file))
    elif len(lacking) == 1:
        sheets[lacking[0]] = parts
    else:
        sheets = {name: sheet for name, sheet in sheets.items() if name not in lacking} | {"parts": parts}
    return sheets, lacking == ["structure"]


def _has_hierarchy(table: Table, sheet: Sheet) -> bool:
    keys = {each.column.key for header in sheet.headers for each in meanings(table, header) if each.readable}
    return not sheet.headers or not keys.isdisjoint(HIERARCHY)


def _discarding_the_unrepairable(items: Rows, found: Findings) -> Rows:
    bought = (items["repairable"] == 0) & ~items.filled("discard_rate") & items.filled("lead_time_years")
    if bought.any():
        found.defaults.append(Default(ITEMS.name, "discard_rate", Message("1, as not repairable"), int(bought.sum())))
    return items.assign(discard_rate=np.where(bought, 1.0, items["discard_rate"]))


def _repairable_but_discarded(items: Rows) -> list[Fault]:
    """Only here can a written yes be told from the default."""

    def note(row: int) -> Fault:
        problem = f"{quoted(items['item'][row])} is repairable, but its discard_rate of 1 scraps every unit"
        return items.origin.fault(row, "repairable", problem, "mend one of the two")

    return listed(np.flatnonzero((items["repairable"] == 1) & (items["discard_rate"] == 1)), note)
