"""From a table's labelled rows to its entries, whether the time stands in the rows or in the headers."""

import re
from dataclasses import replace

import numpy as np

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables import advice, cells, headers
from optispares.tables.account import Findings, Unused
from optispares.tables.history import pivots
from optispares.tables.history.dated_lists import is_annual
from optispares.tables.history.dated_rows import from_rows, time_keys
from optispares.tables.history.entries import Counts, Entries, has
from optispares.tables.history.labelled_rows import Names
from optispares.tables.history.naming import holds_number
from optispares.tables.history.period_columns import amounts_in, columns_read, from_columns
from optispares.tables.history.removals import Dating
from optispares.tables.history.sheets import HistorySheet
from optispares.tables.rows import Rows
from optispares.tables.schema.histories import HISTORY, TIME_KEYS
from optispares.tables.sheets import listed
from optispares.tables.typed import no_column
from optispares.tables.values import read_values

_QUANTITY = re.compile(r"qty|quantity|\bpcs\b|pieces|\bunits\b|\bused\b|issued|consum|수량|[개갯]수|량$", re.IGNORECASE)
_OF_OTHER_THINGS = re.compile("hand|stock|balance|hour|time|cost|price|value|재고|잔|중량", re.IGNORECASE)
_SAMPLE = 20  # rows


def entries_of(
    history: HistorySheet, rows: Rows, names: Names, dating: Dating, found: Findings, remarks: list[str]
) -> Entries:
    is_dated = bool(time_keys(rows))
    # Beside dated quantities, a lone period or P1 and P2 are likelier something else.
    is_complete = set(time_keys(rows)) - {"year"} and has(rows, history.counted.key)
    are_doubtful = (is_dated and len(history.periods) == 1) or (is_complete and history.lacks_years)
    if history.is_list or (history.periods and not are_doubtful):
        entries = _from_period_columns(history, rows, names, dating, found, remarks)
    elif not is_dated:
        fix = "add it, or a column for each period, headed like 2025-01"
        raise InputError(no_column(history.table, history.sheet, "date", fix))
    else:
        reason, sheet = Message("date is read"), history.sheet
        found.unused += [Unused(history.kind.name, sheet.file, sheet.headers[at], reason) for at in history.periods]
        entries = from_rows(rows, history.counted.key, dating, found)
        if not has(rows, history.counted.key):
            entries = _one_for_each_row(history, entries, found)
        _refuse_yearly_figures(history, entries)
    remarks += entries.timeline.remarks
    return entries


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
        if not any(has(rows, key) for key in ("site", "year", "movement")):
            rows, amounts = _out_of_compact_form(rows, amounts, names, remarks)
    return replace(from_columns(history, columns, rows, amounts, dating), may_repeat=len(rows) == height)


def _out_of_compact_form(rows: Rows, amounts: Counts, names: Names, remarks: list[str]) -> tuple[Rows, Counts]:
    if (heading := pivots.group_headings(amounts)) is None:
        return rows, amounts
    is_inner = heading != np.arange(len(rows))
    if set(rows["item"]).issubset(names.items) and len(set(rows["item"])) == len(rows) and len(set(heading)) == 1:
        return rows, amounts  # one item may be used just as often as the others together
    remarks.append(Message("A row that is the sum of those below it is read as their heading."))
    rows = pivots.with_groups_apart(rows, heading, names.items, names.sites)
    return rows.where(is_inner), amounts[is_inner]


def _totals_missed(history: HistorySheet, rows: Rows, amounts: Counts) -> list[Fault]:
    """The sheet's own grand totals show whether every period has been read."""
    sheet = history.of_rows(rows.origin.rows)
    columns = [at for at, header in enumerate(sheet.headers) if pivots.is_grand_total(header)]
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


def _refuse_yearly_figures(history: HistorySheet, entries: Entries) -> None:
    """An annual usage that is stated anew each month must not be added up."""
    key, origin, periods = history.counted.key, entries.rows.origin, entries.timeline.periods
    header, is_yearly = origin.headers[key], periods is not None and periods.name == "year"
    if is_annual(header) and not is_yearly and not headers.user_column(history.table, header):
        fix = f"if each is only that of its own row's time, give {advice.flag(header, key)}"
        raise InputError(origin.fault(None, key, "a year's figure stands in rows of less than a year", fix))


def _one_for_each_row(history: HistorySheet, entries: Entries, found: Findings) -> Entries:
    """Unless the quantities are likely to stand in a column that is not read."""
    table, sheet, rows = history.table, history.sheet, entries.rows
    unread = [each.column for each in found.unused if each.file == sheet.file and each.column in sheet.headers]
    is_meant = any(each.column.key == "quantity" for header in unread for each in headers.meanings(table, header or ""))
    if history.kind is not HISTORY or is_meant or has(rows, "received") or has(rows, "returned"):
        raise InputError(no_column(table, sheet, history.counted.key))
    # One row for each period is its total, whatever the number's header.
    are_totals = entries.timeline.periods and (entries.first_alike("item", "site") == np.arange(len(rows))).all()
    for header in filter(None, unread):
        is_likely = are_totals or (_QUANTITY.search(header) and not _OF_OTHER_THINGS.search(header))
        if is_likely and any(map(holds_number, sheet.columns[sheet.headers.index(header)][:_SAMPLE])):
            read, ignore = advice.flag(header, "quantity"), advice.flag(header, "")
            fix = f"if {cells.quoted(header)} is it, give {read}; if not, {ignore}"
            raise InputError(Fault("there is no column quantity", fix, sheet.file, sheet.header_row))
    problem = Message("there are no quantities, so each row counts as one removal")
    found.notes.append(Fault(problem, Message("add a column quantity"), sheet.file, sheet.header_row))
    return replace(entries, amounts=np.ones(entries.amounts.shape))
