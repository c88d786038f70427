"""From one column of a sheet to typed values, with a fault for each cell that does not fit."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault
from optispares.tables import cells, limits
from optispares.tables.headers import Match, Rank
from optispares.tables.schema import EXTENSIONS, Column
from optispares.tables.sheets import Sheet, listed

_TEXT_READERS = {"name": cells.as_name, "text": cells.as_text, "level": cells.as_level, "position": cells.as_position}


@dataclass(frozen=True, eq=False)
class Values:
    """A faulty cell is given a harmless value, so that checks can go on."""

    values: NDArray[Any]  # a blank is "" or NaN
    faulty: NDArray[np.bool_]
    faults: list[Fault]
    holds_something_else: bool  # most of the filled cells cannot be values of the column


def blanks(column: Column, length: int) -> NDArray[Any]:
    return np.full(length, "", dtype=object) if column.textual else np.full(length, np.nan)


def is_blank(values: NDArray[Any]) -> NDArray[np.bool_]:
    return values == "" if values.dtype == object else np.isnan(values)


def faults_at(sheet: Sheet, index: int, where: NDArray[np.bool_], problem: str, fix: str) -> list[Fault]:
    return listed(np.flatnonzero(where), lambda row: _fault(sheet, index, row, problem, fix))


def _fault(sheet: Sheet, index: int, row: int, problem: str, fix: str) -> Fault:
    return Fault(problem, fix, sheet.file, int(sheet.rows[row]), sheet.headers[index])


def read_values(sheet: Sheet, index: int, match: Match) -> Values:
    """The cells under one header, in the type and unit of the column that it means."""
    column, raw = match.column, sheet.columns[index]
    faulty, ambiguous, faults = np.zeros(len(raw), dtype=bool), 0, []
    if column.numeric and raw.dtype.kind in "fiu" and match.percent is False:
        values = raw.astype(float)
    else:
        # Descriptions hardly repeat, so grouping them would cost more than it saves.
        is_prose = column.name == "name"
        codes, distinct = (np.arange(len(raw)), raw.tolist()) if is_prose else _distinct(raw)
        parsed, errors = _parsed(match, sheet.decimal, distinct)
        values, faulty = parsed[codes], np.isin(codes, list(errors))
        faults = listed(np.flatnonzero(faulty), lambda row: _fault(sheet, index, row, *errors[codes[row]].args))
        unsettled = [code for code, error in errors.items() if isinstance(error, cells.AmbiguousNumberError)]
        ambiguous = int(np.isin(codes, unsettled).sum())
    unreadable, is_extension = int(faulty.sum()), any(column is each for _, each in EXTENSIONS)
    if is_extension and match.rank != Rank.OWN and (column.positive or column.least):
        values = np.where(values == 0, np.nan, values)  # an export has 0 where no minimum order is set
    if column.numeric:

        def out_of_range(problem: str, fix: str, row: int) -> Fault:
            return _fault(sheet, index, row, f"{values[row]:.12g} {problem}", fix)

        for broken, problem, fix in _range_rules(column, values):
            faults += listed(np.flatnonzero(broken & ~faulty), partial(out_of_range, problem, fix))
            faulty |= broken
    # Under its own name, a number out of range is likelier a slip than something else.
    misfits = (unreadable if is_extension and match.rank == Rank.OWN else int(faulty.sum())) - ambiguous
    holds_something_else = misfits > 0 and 2 * misfits > (faulty | ~is_blank(values)).sum()
    holds_something_else |= is_extension and bool(faults) and _are_codes(column, values)
    if column.numeric:
        # 1 fits every range, and unlike a blank it does not set off a second fault for the same cell.
        stand_in = np.nan if column.kind in ("fraction", "whole") else 1.0
        values = np.where(faulty, stand_in, values + 0.0) / column.divisor(match.unit)
    if match.opposite:
        values = np.round(1 - values, 15)  # so that an NRTS of 0.7 gives the very number 0.3
    return Values(values, faulty, faults, holds_something_else)


def _are_codes(column: Column, values: NDArray[np.float64]) -> bool:
    """Whether the numbers are classes (a criticality of 1, 2 or 3), or 1 and 0 for yes and no."""
    given = np.unique(values[~np.isnan(values)])
    if column.kind == "fraction":
        return bool((given == np.rint(given)).all() and (given > 1).any())
    return column.name == "required" and given.tolist() == [0, 1]


def _parsed(match: Match, decimal: str | None, distinct: list[Any]) -> tuple[NDArray[Any], dict[int, cells.CellError]]:
    """Each cell's value, with a blank and an error for those that cannot be read."""
    column, read = match.column, _reader(match, decimal, distinct)
    parsed, errors = blanks(column, len(distinct)), {}
    plain = cells.plain_names(distinct) if column.kind in ("name", "text") else None
    numbers = cells.plain_numbers(distinct) if column.numeric and match.percent is False else None
    try:
        parsed[:] = plain or numbers or list(map(read, distinct))
    except cells.CellError:  # only then is it worth going cell by cell
        for code, cell in enumerate(distinct):
            try:
                parsed[code] = read(cell)
            except cells.CellError as error:
                errors[code] = error
    return parsed, errors


def _distinct(raw: NDArray[Any]) -> tuple[NDArray[np.intp], list[Any]]:
    """Each different cell is read once. Mixed cells are not grouped, since True and 1 would fall together."""
    kinds = set(map(type, raw)) if raw.dtype == object else set()
    if kinds <= {str, float, int, type(None)}:
        codes, distinct = pd.factorize(raw, use_na_sentinel=False)
        return codes, distinct.tolist()
    return np.arange(len(raw)), raw.tolist()


def _reader(match: Match, decimal: str | None, distinct: list[Any]) -> Callable[[Any], Any]:
    kind = match.column.kind
    if kind in _TEXT_READERS:
        return _TEXT_READERS[kind]
    if kind == "flag":
        circles = any(cells.as_text(cell) in ("O", "o", "○") for cell in distinct)
        return lambda cell: 0.0 if circles and cells.as_text(cell) in ("X", "x", "×") else cells.as_flag(cell)
    if match.column.name == "operating_hours":
        return lambda cell: cells.as_hours(cell, decimal)
    if match.column.signed:
        return lambda cell: cells.as_number(cells.with_minus_first(cell), decimal, kind)
    if match.percent is False:
        return lambda cell: cells.as_number(cell, decimal, kind)
    percentages = kind == "fraction" and (match.percent or any(_is_above_one(cell, decimal) for cell in distinct))

    def under_percent_sign(cell: Any) -> float:
        value = cells.as_number(cell, decimal, kind)
        if not value > 0 or "%" in str(cell):
            return value
        if percentages:
            return float(f"{value / 100:.15g}")
        raise cells.AmbiguousNumberError(
            f"under a header with %, {value:g} could be a percentage or a fraction",
            "take the % out of the header, and write it in each cell where that is meant",
        )

    return under_percent_sign


def _is_above_one(cell: Any, decimal: str | None) -> bool:
    with suppress(cells.CellError):
        return cells.as_number(cell, decimal, "number") > 1
    return False


def _range_rules(column: Column, values: NDArray[np.float64]) -> list[tuple[NDArray[np.bool_], str, str]]:
    most = column.most or (limits.WHOLE if column.kind == "whole" else limits.NUMBER)
    blank = f", or leave it blank ({column.blank})" if column.blank and not column.required else ""
    negative = (values < 0) & (not column.signed)
    rules = [(values < column.least, f"is below {column.least:g}", f"write {column.least:g} or more")] * bool(
        column.least
    )
    rules += [
        (negative, "is negative", "write a number above 0" if column.positive else "write 0 or more"),
        (
            (values > 1) & (column.kind == "fraction"),
            "is above 1",
            "write a fraction such as 0.25 or 25%, or put (%) in the header",
        ),
        (np.abs(values) > most, f"is above the limit of {most:,.0f}", "write a smaller number" + blank),
        ((values < 1 / limits.NUMBER) & column.positive, "is not above 0", "write a number above 0" + blank),
    ]
    if column.kind == "whole":
        with np.errstate(invalid="ignore"):
            rules.append((np.abs(values - np.rint(values)) > 1e-9, "is not a whole number", "round it"))
    return rules
