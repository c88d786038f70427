"""Where a model's history stands. It is kept as written, so that its faults stop no command but `estimate`."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from optispares.messages import Message
from optispares.tables import headers
from optispares.tables.account import Unused
from optispares.tables.cells import is_blank, quoted
from optispares.tables.history.dated_lists import dated_columns, history_in, with_columns
from optispares.tables.history.dates import header_readings, with_octobers
from optispares.tables.history.naming import as_the_cells_show
from optispares.tables.history.stamps import header_stamp, with_fiscal_years
from optispares.tables.history.turning import as_dated_rows
from optispares.tables.schema import INPUT_TABLES, ITEMS, NETWORK, PARTS, Column, Table
from optispares.tables.schema.histories import HISTORY, TIME_KEYS, USAGE
from optispares.tables.sheets import Sheet
from optispares.tables.user_headers import UserHeaders

QUANTITY = headers.Match(HISTORY.column("quantity"), headers.Rank.OWN)  # what each period's cells hold
_LISTS, _PAST = (ITEMS.name, PARTS.name), (HISTORY.name, USAGE.name)
_BARE, _YEARLESS = "bare number", "with no year"
_RUN = 4  # columns, for bare numbers to be taken for periods


@dataclass(frozen=True, eq=False)
class HistorySheet:
    """The table `history` or `usage`, or a list of items that has a column for each period."""

    table: Table
    sheet: Sheet
    periods: list[int]  # the columns that are headed by one
    is_turned: bool = False  # it was written with a column for each item

    @property
    def is_list(self) -> bool:
        return self.table.name in _LISTS

    @property
    def kind(self) -> Table:
        return USAGE if self.table.name == USAGE.name else HISTORY

    @property
    def subject(self) -> str:
        """The column that names what a row is about."""
        return self.kind.identity[0]

    @property
    def counted(self) -> Column:
        return self.kind.column("operating_hours" if self.kind is USAGE else "quantity")

    @property
    def lacks_years(self) -> bool:
        """Whether most of the periods' headers name no year."""
        forms = header_forms([self.sheet.headers[at] for at in self.periods])
        return 2 * sum(form == _BARE or form.endswith(_YEARLESS) for form in forms) > len(forms)

    @property
    def year_column(self) -> int | None:
        """In a list that has a row for each item and year."""
        if not self.is_list or not self.lacks_years:
            return None
        matches = [headers.match(HISTORY, header) for header in self.sheet.headers]
        return next((at for at, match in enumerate(matches) if match and match.column.key == "year"), None)

    @property
    def is_certain(self) -> bool:
        """Whether it can be nothing but a history. A list's columns 2023 and 2024, or Q1 to Q4, may hold prices."""
        forms = header_forms([self.sheet.headers[at] for at in self.periods])
        return not self.is_list or not (self.dated or self.lacks_years or "year" in forms)

    def of_rows(self, numbers: ArrayLike) -> Sheet:
        """The sheet with only the rows that have these numbers."""
        sheet, kept = self.sheet, np.isin(self.sheet.rows, numbers)
        if kept.all():
            return sheet
        return replace(sheet, columns=[each[kept] for each in sheet.columns], rows=sheet.rows[kept])

    @cached_property
    def dated(self) -> list[int]:
        """In a list that has a row for each item and time, the columns that make those rows a history."""
        return dated_columns(self.table, self.sheet) if self.is_list and not self.periods else []

    @property
    def as_rows(self) -> "HistorySheet":
        """Such a list as a table `history`; any other as it is."""
        return HistorySheet(*history_in(self.table, self.sheet, self.dated), []) if self.dated else self

    @property
    def other_columns(self) -> Sheet:
        return with_columns(
            self.sheet, set(range(len(self.sheet.headers))) - {*self.periods, *self.dated, self.year_column}
        )

    def as_unused(self, reason: str) -> Unused:
        if not self.is_list:
            return Unused(self.table.name, self.sheet.file, None, reason)
        if self.dated:
            return Unused(self.table.name, self.sheet.file, self.sheet.headers[self.dated[-1]], reason)
        first, last = (self.sheet.headers[self.periods[at]] for at in (0, -1))
        reason = Message("and the periods up to {last}: {reason}", last=quoted(last), reason=reason)
        return Unused(self.table.name, self.sheet.file, first, reason)


def header_forms(spelt: Sequence[str]) -> list[str]:
    """The kind of period that each header names, such as "month", "year" or "bare number"; or "" for none."""
    forms = []
    for text in with_fiscal_years(with_octobers(spelt)):
        stamp, readings = header_stamp(text), header_readings(text)
        if stamp is None:
            forms.append(next((each.unit for each in readings.values()), ""))
        elif stamp.year is None:
            forms.append(_BARE if stamp.is_bare else f"{stamp.unit} {_YEARLESS}")
        else:  # 202513 is of one kind with 202512
            forms.append("year" if stamp.number is None else stamp.unit or "month")
    return forms


def period_columns(table: Table, spelt: list[str]) -> list[int]:
    """Headers that may well be something else count only in a run: P1 to P3, or in a list 2023 and 2024."""
    if table.name not in _LISTS + _PAST:
        return []
    is_list, forms = table.name in _LISTS, header_forms(spelt)
    columns = [at for at, form in enumerate(forms) if form and headers.user_column(table, spelt[at]) is None]
    counts = Counter(forms[at] for at in columns)
    has_price = is_list and any(
        (each := headers.match(table, text)) and each.column.key == "unit_cost" for text in spelt
    )

    def is_period(at: int) -> bool:
        if forms[at] == _BARE or forms[at].endswith(_YEARLESS):
            is_size = is_list and counts[forms[at]] < 10 and re.fullmatch("[DH] ?[0-9]", spelt[at])  # as a diameter
            return not is_size and counts[forms[at]] >= (_RUN if forms[at] == _BARE else 2 + is_list)
        return forms[at] != "year" or not is_list or (len(counts) == 1 and (has_price or not spelt[at].isdigit()))

    columns = list(filter(is_period, columns))
    return columns if len(columns) > is_list else []


def lacking_column(table: Table, sheet: Sheet) -> str:
    """A column without which the sheet cannot be meant as `history` or `usage`, or ""."""
    sheet = as_dated_rows(table, sheet)
    table, spelt = as_the_cells_show(table, sheet), sheet.headers
    present = {match.column.key for header in spelt if (match := headers.match(table, header))}
    needed = [table.identity[0]]
    if not period_columns(table, spelt):
        needed += ["date"] * present.isdisjoint(TIME_KEYS) + ["operating_hours"] * (table.name == USAGE.name)
    return next((key for key in needed if key not in present), "")


def histories_in(sheets: Mapping[str, Sheet], user: UserHeaders) -> dict[str, HistorySheet]:
    """By table, the sheets that hold removals."""
    found, is_store = {}, not any(len(sheets[name].rows) for name in NETWORK if name in sheets)
    for name, written in sheets.items():
        table = user.applied_to(INPUT_TABLES[name])
        sheet = as_dated_rows(table, written)
        periods = period_columns(table, sheet.headers)
        is_filled = any(not is_blank(cell) for at in periods for cell in sheet.columns[at])
        each = HistorySheet(table, sheet, periods, sheet is not written)
        is_in_list = each.is_list and (is_filled or (is_store and each.dated))
        if is_in_list or (name == HISTORY.name and len(sheet.rows)):
            found[name] = each
    return {name: each for name, each in found.items() if each.is_certain} or found


def usage_in(sheets: Mapping[str, Sheet], user: UserHeaders) -> HistorySheet | None:
    """The sheet that holds the hours run."""
    sheet, table = sheets.get(USAGE.name), user.applied_to(USAGE)
    return HistorySheet(table, sheet, period_columns(table, sheet.headers)) if sheet and len(sheet.rows) else None


def without_histories(sheets: Mapping[str, Sheet], user: UserHeaders) -> dict[str, Sheet]:
    lists = {name: each.other_columns for name, each in histories_in(sheets, user).items()}
    return {name: lists.get(name, sheet) for name, sheet in sheets.items() if name not in _PAST}
