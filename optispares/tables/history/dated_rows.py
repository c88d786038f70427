"""A table with a row for each event, or for each period's total. The time stands in one column, or in several."""

import re

import numpy as np
from numpy.typing import NDArray

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables.account import Findings
from optispares.tables.cells import quoted
from optispares.tables.history.dates import cell_readings
from optispares.tables.history.entries import Entries, groups, has
from optispares.tables.history.removals import Dating
from optispares.tables.history.stamps import cell_stamp, with_fiscal_years
from optispares.tables.history.timeline import UnreadDatesError, timeline_of
from optispares.tables.rows import Rows
from optispares.tables.schema.histories import TIME_KEYS
from optispares.tables.sheets import listed

_FISCAL_HEADER = re.compile(r"fiscal|financial|(?<![a-z])fy|gjahr|회계", re.IGNORECASE)


def from_rows(rows: Rows, counted: str, dating: Dating, found: Findings) -> Entries:
    """`counted` is the column of the amounts."""
    keys = _columns_read(rows)
    reason = Message("{name} is read instead", name=quoted(rows.origin.headers[keys[-1]]))
    for read in [each for each in found.read if each.file == rows.origin.file]:
        if read.match.column.key in set(TIME_KEYS).difference(keys):
            found.set_aside(read, reason)
    first, code = groups(rows, keys)
    parts = [year_texts(rows, first) if key == "year" else list(map(_whole, rows[key][first])) for key in keys]
    texts = [_joined(cells) for cells in zip(*parts, strict=True)]

    def at(index: int, problem: str, fix: str) -> Fault:
        return rows.origin.fault(int(first[index]), keys[-1], problem, fix)

    def unread(row: int) -> Fault:
        blank = next((key for key in keys if not rows[key][row]), None)
        problem = "is blank" if blank else f"{quoted(texts[code[row]])} is not a date"
        fix = "write it like 2025-01-31, or a month like 2025-01" if len(keys) == 1 else "write a year and a period"
        return rows.origin.fault(row, blank or keys[-1], problem, fix)

    try:
        unit = "" if keys[-1] in ("date", "year") else keys[-1]
        if keys == ["date"] and re.search(r"\bday\b|일차", rows.origin.headers["date"], re.IGNORECASE):
            unit = "day" if all(text.isdigit() and len(text) < 5 for text in texts) else ""
        timeline = timeline_of(texts, dating, at, are_headers=False, unit=unit)
    except UnreadDatesError as error:
        raise InputError(listed(np.flatnonzero(np.isin(code, error.args[0])), unread)) from None
    return Entries(rows, rows[counted][:, None], code[:, None], timeline, has_period_columns=False)


def year_texts(rows: Rows, chosen: NDArray[np.intp]) -> list[str]:
    """The years of these rows, written so that they are known for years beside a period, and for fiscal ones."""
    is_fiscal = _FISCAL_HEADER.search(rows.origin.headers.get("year", ""))
    texts = with_fiscal_years(
        [re.sub("^([12])[,.]([0-9]{3})$", r"\1\2", _whole(text)) for text in rows["year"][chosen]]
    )
    marked = []
    for text in map(str.strip, texts):
        digits = re.fullmatch("'?([0-9]{4}|[0-9]{2}) ?(?:년도?)?", text)
        if digits and is_fiscal:
            marked.append(f"FY{digits[1]}")
        elif re.fullmatch("[0-9]", text):
            marked.append(f"year {text}")
        else:
            marked.append(f"{digits[1]}년" if digits and len(digits[1]) == 2 else text)
    return marked


def _columns_read(rows: Rows) -> list[str]:
    """The columns that give the time, the largest unit first. Of several ways to say it, the first is read."""
    samples = {key: next(_whole(text) for text in rows[key] if text) for key in time_keys(rows)}
    parts = [key for key in samples if key != "year"]
    whole = [key for key in parts if _has_year(samples[key])]
    if "year" not in samples or not parts:
        return (whole or [key for key in parts if cell_stamp(samples[key])] or parts or ["year"])[:1]
    if whole[:1] == ["date"] or whole[:1] == parts[:1]:
        return whole[:1]
    if parts[:2] == ["date", "month"]:
        return ["year", "month", "date"] if samples["date"].rstrip("일").isdigit() else ["year", "month"]
    return ["year", parts[0]]


def _has_year(text: str) -> bool:
    stamp = cell_stamp(text)
    return stamp.year is not None if stamp else bool(cell_readings(text))


def _whole(text: str) -> str:
    """A column of numbers that had a blank is often saved with decimals."""
    return text.removesuffix(".0")


def _joined(cells: tuple[str, ...]) -> str:
    if not all(cells):
        return ""
    if len(cells) < 3:
        return " ".join(cells)
    year, month = cell_stamp(cells[0]), cell_stamp(cells[1])
    is_read = year and month and not year.is_fiscal
    return f"{year.year}-{month.number}-{cells[2].rstrip('일')}" if year and month and is_read else " ".join(cells)


def time_keys(rows: Rows) -> list[str]:
    """The columns of time that have anything in them."""
    return [key for key in TIME_KEYS if has(rows, key)]
