"""The columns of a history that are no periods: typed, with every row's labels, and without totals."""

from collections.abc import Collection
from dataclasses import dataclass, fields, replace

import numpy as np

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables import cells, headers
from optispares.tables.account import Findings
from optispares.tables.history import pivots
from optispares.tables.history.dated_lists import with_columns
from optispares.tables.history.entries import has
from optispares.tables.history.naming import as_the_cells_show
from optispares.tables.history.sheets import HistorySheet
from optispares.tables.history.turning import as_dated_rows
from optispares.tables.rows import Rows
from optispares.tables.schema import Table
from optispares.tables.schema.histories import HISTORY, TIME_KEYS
from optispares.tables.sheets import Sheet, listed
from optispares.tables.typed import no_column, typed_rows
from optispares.tables.values import read_values

_LABELS = ("item", "system", "site", "movement", *TIME_KEYS)


@dataclass(frozen=True)
class Names:
    """The model's own, by which the labels of a pivot table are told apart."""

    items: Collection[str] = ()
    sites: Collection[str] = ()


def labelled_rows(history: HistorySheet, names: Names, found: Findings, remarks: list[str]) -> Rows:
    if history.is_list:
        return _rows_of_list(history)
    sheet = history.other_columns
    remarks += [Message("Each column is read as an item.")] * history.is_turned
    if history.periods and (totals := [at for at, header in enumerate(sheet.headers) if pivots.heads_a_total(header)]):
        totals = [at for at in totals if not headers.match(history.table, sheet.headers[at])]
        sheet = with_columns(sheet, set(range(len(sheet.headers))).difference(totals))
        remarks += [Message("Columns of totals are left out.")] * bool(totals)
    table = as_the_cells_show(history.table, sheet)
    table = _with_headed_columns(table, sheet, (history.subject, history.counted.key, "date"))
    written = typed_rows(table, sheet, own := Findings())
    rows = _tidied(written, sheet, names, found, remarks)
    if own.faults and rows is not written:  # they may all lie in the blanks and the totals
        rows = typed_rows(table, _rewritten(sheet, rows), own := Findings())
    for field in fields(own):
        getattr(found, field.name).extend(getattr(own, field.name))
    if found.faults or not len(rows):
        problem = f"no row names any {history.subject}"
        raise InputError(found.faults or Fault(problem, "fill them in", sheet.file))
    if history.periods:
        found.notes += _unlabelled(history, np.setdiff1d(sheet.rows, written.origin.rows))
    return rows


def items_named(table: Table, sheet: Sheet) -> Rows:
    """The rows that name an item, in a history that has no list of them."""
    sheet = as_dated_rows(table, sheet)
    table = as_the_cells_show(table, sheet)
    if not any((match := headers.match(table, header)) and match.column.key == "item" for header in sheet.headers):
        raise InputError(no_column(table, sheet, "item"))
    rows = typed_rows(replace(table, columns=(table.column("item"),)), sheet, Findings())
    rows = rows.where(rows.filled("item") & ~pivots.total_rows(rows, ["item"], ()))
    if not len(rows):
        raise InputError(Fault("no row names any item", "fill them in", sheet.file))
    return rows


def _rows_of_list(history: HistorySheet) -> Rows:
    """The list's other columns have been read and accounted for with the model."""
    table = replace(history.table, columns=(history.table.column("item"),))
    rows = typed_rows(table, history.other_columns, Findings())
    if history.year_column is None:
        return rows
    sheet, match = history.of_rows(rows.origin.rows), headers.Match(HISTORY.column("year"), headers.Rank.OWN)
    origin = replace(rows.origin, headers=rows.origin.headers | {"year": sheet.headers[history.year_column]})
    return Rows(rows.values | {"year": read_values(sheet, history.year_column, match).values}, origin)


def _with_headed_columns(table: Table, sheet: Sheet, always: tuple[str, ...]) -> Table:
    keys = {each.column.key for header in sheet.headers for each in headers.meanings(table, header)}.union(always)
    return replace(table, columns=tuple(column for column in table.columns if column.key in keys))


def _label_columns(sheet: Sheet, rows: Rows) -> dict[str, int]:
    """By key, from the left."""
    spelt = {key: rows.origin.headers[key] for key in _LABELS if key in rows.values}
    places = {key: sheet.headers.index(header) for key, header in spelt.items() if header in sheet.headers}
    return {key: places[key] for key in sorted(places, key=places.__getitem__) if has(rows, key)}


def _tidied(rows: Rows, sheet: Sheet, names: Names, found: Findings, remarks: list[str]) -> Rows:
    """The same object where there is nothing to tidy."""
    if not (keys := list(_label_columns(sheet, rows))):
        return rows
    is_total = pivots.total_rows(rows, keys, {*names.items, *names.sites})
    if is_total.any():
        remarks.append(Message("Rows of totals are left out."))
    written = np.column_stack([rows.filled(key) for key in keys])
    if written.all() and not is_total.any():
        return rows
    is_unlabelled = ~written.any(axis=1)
    problem, fix = Message("the row has no name and no date, as a total has, and is not read"), Message("remove it")
    found.notes += listed(np.flatnonzero(is_unlabelled), lambda row: rows.origin.fault(row, keys[0], problem, fix))
    kept = ~is_total & ~is_unlabelled
    return pivots.filled_down(rows if kept.all() else rows.where(kept), keys, found.notes, remarks)


def _rewritten(sheet: Sheet, rows: Rows) -> Sheet:
    """The sheet with just these rows, and with their labels."""
    kept = np.isin(sheet.rows, rows.origin.rows)
    columns = [column[kept] for column in sheet.columns]
    for key, at in _label_columns(sheet, rows).items():
        columns[at] = np.where(rows.filled(key), rows[key], columns[at].astype(object))
    return replace(sheet, columns=columns, rows=sheet.rows[kept])


def _unlabelled(history: HistorySheet, numbers: np.ndarray) -> list[Fault]:
    """A note for each of these rows that has something under a period."""
    sheet, problem = history.of_rows(numbers), f"the row names no {history.subject}, and is not read"
    filled = [
        int(number)
        for row, number in enumerate(sheet.rows)
        if not all(cells.is_blank(sheet.columns[at][row]) for at in history.periods)
    ]
    return listed(filled, lambda number: Fault(problem, "fill it in, or remove it", sheet.file, number))
