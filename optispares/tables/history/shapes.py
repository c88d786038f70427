"""From a sheet in any shape to its labelled rows, and from those to its entries."""

from collections.abc import Collection
from dataclasses import dataclass, fields, replace

import numpy as np

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables import advice, cells, headers
from optispares.tables.account import Findings, Unused
from optispares.tables.history import labels
from optispares.tables.history.dated_rows import from_rows, has_time
from optispares.tables.history.entries import Counts, Entries
from optispares.tables.history.naming import as_the_cells_show, holds_number
from optispares.tables.history.period_columns import amounts_in, columns_read, from_columns
from optispares.tables.history.removals import Dating
from optispares.tables.history.sheets import HistorySheet
from optispares.tables.history.turning import as_dated_rows
from optispares.tables.repeats import first_rows
from optispares.tables.rows import Rows
from optispares.tables.schema import Table
from optispares.tables.schema.histories import HISTORY, TIME_KEYS
from optispares.tables.sheets import Sheet, listed
from optispares.tables.typed import no_column, typed_rows
from optispares.tables.values import blanks, read_values

_LABELS = ("item", "system", "site", "movement", *TIME_KEYS)


@dataclass(frozen=True)
class Names:
    """The model's own, by which the labels of a pivot table are told apart."""

    items: Collection[str] = ()
    sites: Collection[str] = ()


def labelled_rows(history: HistorySheet, names: Names, found: Findings, remarks: list[str]) -> Rows:
    """The columns that are no periods, typed, with every row's labels and no totals."""
    if history.is_list:
        return _rows_of_list(history)
    sheet = history.other_columns
    remarks += [Message("Each column is read as an item.")] * history.is_turned
    if history.periods and (totals := [at for at, header in enumerate(sheet.headers) if labels.heads_a_total(header)]):
        totals = [at for at in totals if not headers.match(history.table, sheet.headers[at])]
        sheet = _without_columns(sheet, totals)
        remarks += [Message("Columns of totals are left out.")] * bool(totals)
    table = as_the_cells_show(history.table, sheet) if history.kind is HISTORY else history.table
    written = typed_rows(table, sheet, own := Findings())
    rows = _tidied(written, sheet, names, found, remarks)
    if own.faults and rows is not written:  # they may all lie in the blanks and the totals
        rows = typed_rows(table, _rewritten(sheet, rows), own := Findings())
    for field in fields(own):
        getattr(found, field.name).extend(getattr(own, field.name))
    if found.faults or not len(rows):
        problem = f"no row names any {history.subject}"
        raise InputError(found.faults or Fault(problem, "fill them in", sheet.file))
    found.notes += _unlabelled(history, np.setdiff1d(sheet.rows, written.origin.rows))
    return _with_all_columns(rows, history.kind)


def items_named(table: Table, sheet: Sheet) -> list[str]:
    """The items of a history that has no list of them."""
    sheet = as_dated_rows(table, sheet)
    rows = typed_rows(replace(table, columns=(table.column("item"),)), sheet, Findings())
    names = rows["item"][~labels.total_rows(rows, ["item"], ())]
    return [name for name in dict.fromkeys(names.tolist()) if name]


def entries_of(
    history: HistorySheet, rows: Rows, names: Names, dating: Dating, found: Findings, remarks: list[str]
) -> Entries:
    is_dated = has_time(rows).any()
    if history.is_list or (history.periods and not (is_dated and len(history.periods) == 1)):
        entries = _from_period_columns(history, rows, names, dating, found, remarks)
    elif not is_dated:
        fix = "add it, or a column for each period, headed like 2025-01"
        raise InputError(no_column(history.table, history.sheet, "date", fix))
    else:
        reason, sheet = Message("date is read"), history.sheet
        found.unused += [Unused(history.kind.name, sheet.file, sheet.headers[at], reason) for at in history.periods]
        entries = from_rows(rows, history.counted.key, dating, found)
        if not rows.filled(history.counted.key).any():
            entries = _one_for_each_row(history, entries, found)
    remarks += entries.timeline.remarks
    return entries


def _rows_of_list(history: HistorySheet) -> Rows:
    """The list's other columns have been read and accounted for with the model."""
    table = replace(history.table, columns=(history.table.column("item"),))
    rows = _with_all_columns(typed_rows(table, history.other_columns, Findings()), HISTORY)
    if history.year_column is None:
        return rows
    sheet, match = history.of_rows(rows.origin.rows), headers.Match(HISTORY.column("year"), headers.Rank.OWN)
    origin = replace(rows.origin, headers=rows.origin.headers | {"year": sheet.headers[history.year_column]})
    return Rows(rows.values | {"year": read_values(sheet, history.year_column, match).values}, origin)


def _with_all_columns(rows: Rows, table: Table) -> Rows:
    return rows.assign(**{each.key: blanks(each, len(rows)) for each in table.columns if each.key not in rows.values})


def _without_columns(sheet: Sheet, columns: list[int]) -> Sheet:
    kept = [at for at in range(len(sheet.headers)) if at not in columns]
    return replace(sheet, headers=[sheet.headers[at] for at in kept], columns=[sheet.columns[at] for at in kept])


def _label_columns(sheet: Sheet, rows: Rows) -> dict[str, int]:
    """By key, from the left."""
    spelt = {key: rows.origin.headers[key] for key in _LABELS if key in rows.values}
    places = {key: sheet.headers.index(header) for key, header in spelt.items() if header in sheet.headers}
    return {key: places[key] for key in sorted(places, key=places.__getitem__) if rows.filled(key).any()}


def _tidied(rows: Rows, sheet: Sheet, names: Names, found: Findings, remarks: list[str]) -> Rows:
    """The same object where there is nothing to tidy."""
    if not (keys := list(_label_columns(sheet, rows))):
        return rows
    is_total = labels.total_rows(rows, keys, {*names.items, *names.sites})
    if is_total.any():
        remarks.append(Message("Rows of totals are left out."))
    is_unlabelled = ~np.any([rows.filled(key) for key in keys], axis=0)
    problem, fix = Message("the row has no name and no date, as a total has, and is not read"), Message("remove it")
    found.notes += listed(np.flatnonzero(is_unlabelled), lambda row: rows.origin.fault(row, keys[0], problem, fix))
    kept = ~is_total & ~is_unlabelled
    return labels.filled_down(rows if kept.all() else rows.where(kept), keys, found.notes, remarks)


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


def _from_period_columns(
    history: HistorySheet, rows: Rows, names: Names, dating: Dating, found: Findings, remarks: list[str]
) -> Entries:
    ignored = {*TIME_KEYS, history.counted.key, "received", "returned"} - ({"year"} if history.lacks_years else set())
    for read in [each for each in found.read if each.file == rows.origin.file and each.match.column.key in ignored]:
        found.set_aside(read, Message("the periods' columns are read"))
    columns = columns_read(history, found)
    amounts = amounts_in(history, columns, rows, found)
    height = len(rows)
    if history.kind is HISTORY and not history.is_list:
        found.notes += _totals_missed(history, rows, amounts)
        if not (rows.filled("site") | rows.filled("year") | rows.filled("movement")).any():
            rows, amounts = _out_of_compact_form(rows, amounts, names, remarks)
    return replace(from_columns(history, columns, rows, amounts, dating), may_repeat=len(rows) == height)


def _out_of_compact_form(rows: Rows, amounts: Counts, names: Names, remarks: list[str]) -> tuple[Rows, Counts]:
    if (heading := labels.group_headings(amounts)) is None:
        return rows, amounts
    is_inner = heading != np.arange(len(rows))
    if set(rows["item"]).issubset(names.items) and len(set(rows["item"])) == len(rows) and len(set(heading)) == 1:
        return rows, amounts  # one item may be used just as often as the others together
    remarks.append(Message("A row that is the sum of those below it is read as their heading."))
    rows = labels.with_groups_apart(rows, heading, names.items, names.sites)
    return rows.where(is_inner), amounts[is_inner]


def _totals_missed(history: HistorySheet, rows: Rows, amounts: Counts) -> list[Fault]:
    """The sheet's own grand totals show whether every period has been read."""
    sheet = history.of_rows(rows.origin.rows)
    columns = [at for at, header in enumerate(sheet.headers) if labels.is_grand_total(header)]
    if len(columns) != 1:
        return []
    totals = read_values(sheet, columns[0], headers.Match(history.counted, headers.Rank.OWN))
    sums = np.nansum(amounts, axis=1)

    def note(row: int) -> Fault:
        numbers = {"total": f"{totals.values[row]:,.12g}", "sum": f"{sums[row]:,.12g}"}
        problem = Message("the total is {total}, but the periods that are read add up to {sum}", **numbers)
        fix = Message("see that every period's column is read")
        return Fault(problem, fix, sheet.file, int(sheet.rows[row]), sheet.headers[columns[0]])

    return listed(np.flatnonzero(~totals.faulty & (np.abs(totals.values - sums) > 0.5 + 0.005 * np.abs(sums))), note)


def _one_for_each_row(history: HistorySheet, entries: Entries, found: Findings) -> Entries:
    """Unless the quantities are likely to stand in a column that is not read."""
    table, sheet, rows = history.table, history.sheet, entries.rows
    unread = [each.column for each in found.unused if each.file == sheet.file and each.column in sheet.headers]
    is_meant = any(each.column.key == "quantity" for header in unread for each in headers.meanings(table, header or ""))
    if history.kind is not HISTORY or is_meant or (rows.filled("received") | rows.filled("returned")).any():
        raise InputError(no_column(table, sheet, history.counted.key))
    first = first_rows(rows["item"], rows["site"], entries.when[:, 0])
    if entries.timeline.periods and (first == np.arange(len(first))).all():  # a row for each period is its total
        for header in unread:
            if header and holds_number(history.of_rows(rows.origin.rows[:1]).columns[sheet.headers.index(header)][0]):
                fix = f"if {cells.quoted(header)} is it, give {advice.flag(header, 'quantity')}"
                raise InputError(Fault("there is no column quantity", fix, sheet.file, sheet.header_row))
    problem, fix = (
        Message("there are no quantities, so each row counts as one removal"),
        Message("add a column quantity"),
    )
    found.notes.append(Fault(problem, fix, sheet.file, sheet.header_row))
    return replace(entries, amounts=np.ones(entries.amounts.shape))
