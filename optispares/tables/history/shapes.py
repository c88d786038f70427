"""From a sheet in either shape to its entries."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables import headers
from optispares.tables.account import Findings, Unused
from optispares.tables.history.dated_rows import from_rows
from optispares.tables.history.entries import Entries
from optispares.tables.history.period_columns import from_columns
from optispares.tables.history.removals import Dating
from optispares.tables.history.sheets import HistorySheet
from optispares.tables.rows import Rows
from optispares.tables.schema import HISTORY
from optispares.tables.typed import no_column, typed_rows
from optispares.tables.values import blanks


def entries_of(
    history: HistorySheet, names: Collection[str], dating: Dating, found: Findings, remarks: list[str]
) -> Entries:
    """`names` are the model's items, which are never taken for totals."""
    subject, counted = history.subject, history.counted.key
    rows = _items_of_list(history) if history.is_list else typed_rows(history.table, history.other_columns, found)
    if totals := [name for name in set(rows[subject]).difference(names) if headers.means_total(name)]:
        sheet, is_total = history.sheet, np.isin(rows[subject], totals)
        kept = ~np.isin(sheet.rows, rows.where(is_total).origin.rows)
        sheet = replace(sheet, columns=[column[kept] for column in sheet.columns], rows=sheet.rows[kept])
        history, rows = replace(history, sheet=sheet), rows.where(~is_total)
        remarks.append(Message("Rows of totals are left out."))
    if found.faults or not len(rows):
        raise InputError(found.faults or Fault(f"no row names any {subject}", "fill them in", history.sheet.file))
    if history.is_list or (len(history.periods) > 1 or (history.periods and not rows.filled("date").any())):
        ignored = [key for key in ("date", counted) if not history.is_list and rows.filled(key).any()]
        reason, origin = Message("the periods' columns are read"), rows.origin
        found.unused += [Unused(history.kind.name, origin.file, origin.headers[key], reason) for key in ignored]
        return from_columns(history, rows, dating, found)
    return from_rows(_with_amounts(history, rows, found), counted, dating)


def _items_of_list(history: HistorySheet) -> Rows:
    """The list's other columns have been read and accounted for with the model."""
    table = replace(history.table, columns=(history.table.column("item"),))
    rows = typed_rows(table, history.other_columns, Findings())
    return rows.assign(site=blanks(HISTORY.column("site"), len(rows)))


def _with_amounts(history: HistorySheet, rows: Rows, found: Findings) -> Rows:
    table, sheet, counted = history.table, history.sheet, history.counted.key
    if not rows.filled("date").any():
        raise InputError(no_column(table, sheet, "date", "add it, or a column for each period, headed like 2025-01"))
    found.unused += [
        Unused(table.name, sheet.file, sheet.headers[at], Message("date is read")) for at in history.periods
    ]
    if rows.filled(counted).any():
        return rows
    meant = {each.column.key for unused in found.unused for each in headers.meanings(table, unused.column or "")}
    if counted in meant or history.kind is not HISTORY:
        raise InputError(no_column(table, sheet, counted))
    problem = "there are no quantities, so each row counts as one removal"
    found.notes.append(Fault(problem, "add a column quantity", sheet.file, sheet.header_row))
    return rows.assign(quantity=np.ones(len(rows)))
