"""A table with a column for each period. The year stands in their headers, or in a column of its own."""

from collections import Counter

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.tables.account import Findings, Read, Unused
from optispares.tables.cells import quoted
from optispares.tables.headers import Match, Rank
from optispares.tables.history.dated_rows import year_texts
from optispares.tables.history.entries import Counts, Entries, groups, has
from optispares.tables.history.orders import Place
from optispares.tables.history.removals import Dating
from optispares.tables.history.sheets import HistorySheet, header_forms
from optispares.tables.history.stamps import header_stamp
from optispares.tables.history.timeline import Timeline, UnreadDatesError, timeline_of
from optispares.tables.rows import Rows
from optispares.tables.sheets import listed
from optispares.tables.values import read_values

_FAULTY_COLUMNS = 5  # are reported
_FEW_DAYS = 6  # so few columns of odd dates are likelier a slip than a count by the day


def columns_read(history: HistorySheet, found: Findings) -> list[int]:
    """Those of the commonest kind of period. The others are such as each year's subtotal."""
    sheet, forms = history.sheet, header_forms(history.sheet.headers)
    usual = Counter(forms[at] for at in history.periods).most_common(1)[0][0]
    for at in history.periods:
        if forms[at] != usual and (forms[at].startswith(usual) or usual.startswith(forms[at])):
            problem = f"the header names a {forms[at]}, but most name a {usual}"
            raise InputError(Fault(problem, "give each its year", sheet.file, sheet.header_row, sheet.headers[at]))
    found.unused += [
        Unused(history.table.name, sheet.file, sheet.headers[at], f"a {forms[at]} among {usual}s")
        for at in history.periods
        if forms[at] != usual
    ]
    return [at for at in history.periods if forms[at] == usual]


def amounts_in(history: HistorySheet, columns: list[int], rows: Rows, found: Findings) -> Counts:
    """By row and column."""
    sheet, match = history.of_rows(rows.origin.rows), Match(history.counted, Rank.OWN)
    spelt = f"{sheet.headers[columns[0]]} to {sheet.headers[columns[-1]]}"
    found.read.append(Read(history.kind.name, sheet.file, spelt, match))
    read = [read_values(sheet, at, match) for at in columns]
    if faulty := [each.faults for each in read if each.faults]:
        raise InputError(fault for faults in faulty[:_FAULTY_COLUMNS] for fault in faults)
    amounts = np.column_stack([each.values for each in read])
    if np.isnan(amounts).all():
        raise InputError(Fault("every period's column is empty", "fill them in", sheet.file))
    return amounts


def from_columns(history: HistorySheet, columns: list[int], rows: Rows, amounts: Counts, dating: Dating) -> Entries:
    sheet = history.sheet
    spelt = texts = [sheet.headers[at] for at in columns]
    when = np.broadcast_to(np.arange(len(columns)), amounts.shape)
    if is_by_year := history.lacks_years and has(rows, "year"):
        if len(blank := np.flatnonzero(~rows.filled("year"))):
            raise InputError(listed(blank, lambda row: rows.origin.fault(row, "year", "is blank", "fill it in")))
        first, code = groups(rows, ["year"])
        texts = [f"{year} {header}" for year in year_texts(rows, first) for header in spelt]
        when = code[:, None] * len(columns) + when

    def at(index: int, problem: str, fix: str) -> Fault:
        return Fault(problem, fix, sheet.file, sheet.header_row, spelt[index % len(spelt)])

    try:
        timeline = timeline_of(texts, dating, at, are_headers=True)
    except UnreadDatesError as error:
        index = error.args[0][0]
        if is_by_year:
            row = int(first[index // len(spelt)])
            problem = f"{quoted(rows['year'][row])} is not a year"
            raise InputError(rows.origin.fault(row, "year", problem, "write it like 2025")) from None
        problem = f"{quoted(texts[index])} is not written as the other periods are"
        raise InputError(at(index, problem, "head each column like 2025-01 or 2025-W03")) from None
    _refuse_odd_columns(timeline, at)
    return Entries(rows, amounts, when, timeline, has_period_columns=True)


def _refuse_odd_columns(timeline: Timeline, at: Place) -> None:
    periods, days, texts = timeline.periods, timeline.days, timeline.texts
    if periods is None and len(days) < _FEW_DAYS:
        fix = "head each column like 2025-01 or 2025-W03, or give single days as rows with a column date"
        raise InputError(at(0, "the columns' dates are not whole weeks or months apart", fix))
    for second in np.flatnonzero(pd.Index(days).duplicated()).tolist():
        first = texts[int((days == days[second]).argmax())]
        stamps = [stamp for text in (first, texts[second]) if (stamp := header_stamp(text))]
        if len(set(stamps)) == 2 and any(stamp.number == 53 for stamp in stamps):
            continue  # a spreadsheet cuts the week of New Year in two
        if first != texts[second] and len(stamps) == 2 and all(stamp.is_part for stamp in stamps):
            continue
        label = periods.label(int(periods.index(days)[second])) if periods else str(days[second])
        raise InputError(
            at(second, f"{label} already has the column {quoted(first)}", "keep one column for each period")
        )
