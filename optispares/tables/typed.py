"""From a sheet to typed rows: which header is read for each column, and why the others are not."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optispares.errors import Fault
from optispares.messages import Message
from optispares.tables import advice, cells, headers
from optispares.tables.account import Findings, Read, Unused
from optispares.tables.cells import quoted
from optispares.tables.headers import Match, Rank
from optispares.tables.money import other_scales, with_money_unit
from optispares.tables.rows import Rows
from optispares.tables.schema import HIERARCHY, Column, Table
from optispares.tables.sheets import Origin, Sheet, listed
from optispares.tables.values import Values, blanks, faults_at, is_blank, read_values

_OTHER_RATE = re.compile(
    r"(?i)(?:per|/) ?(?:month|mo|week|wk|day|quarter)\b|monthly|weekly|daily|quarterly"
    "|[월주일](?:간|평균)|천 ?개|thousand"
)
MOST_HINTS = 200  # looking for a likeness is slow, and a sheet may have thousands of columns


def typed_rows(table: Table, sheet: Sheet, found: Findings) -> Rows:
    """Every declared column in its own type and unit, with an account of the sheet's headers in `found`."""
    filled = [index for index, column in enumerate(sheet.columns) if not all(map(cells.is_blank, column))]
    chosen, reasons = _choose_headers(table, sheet, filled)
    keys, may_be_older = {match.column.key for match in chosen.values()}, _may_be_format_1(table, chosen.values())
    sheet = _without(sheet, _empty_rows(sheet, chosen))  # such as a remark in the margin
    if any(column.required for column in table.columns):
        known = [at for at, each in chosen.items() if not each.is_new or (each.column.in_format_2 and not may_be_older)]
        sheet = _without_former_remarks(table, sheet, known, found) if len(known) < len(chosen) else sheet
    values, spelt, given = {}, {}, set()
    for column in table.columns:
        own = {index: match for index, match in chosen.items() if match.column == column}
        has_stand_in = not column.stored and any(key in HIERARCHY and key != column.key for key in keys)
        forgiving = not column.required and (may_be_older or has_stand_in or not column.in_format_2)
        values[column.key], left_out = _read_column(column, sheet, own, forgiving, found)
        reasons |= left_out
        read = [index for index in own if index not in left_out]
        spelt[column.key] = sheet.headers[read[0]] if read else column.name
        given |= {column.key for index in read if index in filled}
        if column.kind == "money":
            own |= {index: with_money_unit(table, own[index], sheet, index, found) for index in read if index in filled}
        found.read += [Read(table.name, sheet.file, sheet.headers[i], own[i]) for i in read if i in filled]

    unused = [index for index in filled if index in reasons or index not in chosen]
    unused = [index for index in unused if headers.user_column(table, sheet.headers[index]) != ""]
    for index in unused[:MOST_HINTS]:
        if index not in reasons and sheet.headers[index]:
            reasons[index] = advice.about_header(table, sheet.headers[index], given)
    found.unused += [Unused(table.name, sheet.file, _label(sheet, index), reasons.get(index, "")) for index in unused]
    for column in table.columns:
        if column.required and sheet.headers and column.key not in keys:
            found.faults.append(no_column(table, sheet, column.name))
    found.notes += other_scales(table, sheet, chosen.values()) + _not_yearly(sheet, chosen)
    return Rows(values, Origin(sheet.file, sheet.rows, spelt))


def _not_yearly(sheet: Sheet, chosen: dict[int, Match]) -> list[Fault]:
    """A note where the user has a monthly demand, or one in thousands, read as units a year."""
    problem = Message("is read as units a year, though its header says otherwise")
    return [
        Fault(problem, Message("convert the numbers, and rename the header"), sheet.file, column=sheet.headers[index])
        for index, match in chosen.items()
        if match.column.key == "demand_per_year" and _OTHER_RATE.search(sheet.headers[index])
    ]


def no_column(table: Table, sheet: Sheet, name: str, otherwise: str = "add it") -> Fault:
    """The fault for a missing column, with the header that may have been meant."""
    likely = advice.likely_identifier(table, sheet) if name == "item" else None
    for header in sheet.headers[:MOST_HINTS]:
        if not header or (headers.match(table, header) and len(headers.meanings(table, header)) == 1):
            continue
        meant = [each.column.name for each in headers.meanings(table, header)]
        if name in meant or advice.about_header(table, header, ()) == f"did you mean {name}?":
            likely = header
            break
    if likely:
        otherwise = f"rename {quoted(likely)} if that is it, or give {advice.flag(likely, name)}"
    return Fault(f"there is no column {name}", otherwise, sheet.file, sheet.header_row)


def _choose_headers(table: Table, sheet: Sheet, filled: list[int]) -> tuple[dict[int, Match], dict[int, str]]:
    """By index, the headers to read, and the reason for each that gives way to a better one."""
    meanings = {
        index: [each for each in headers.meanings(table, header) if each.readable]
        for index, header in enumerate(sheet.headers)
    }
    sure = {index: each[0] for index, each in meanings.items() if len(each) == 1}
    # A header with two meanings, such as `Item No.`, is settled where another header gives one of them.
    taken = {match.column.key for index, match in sure.items() if index in filled and match.rank < Rank.LAST_RESORT}
    taken |= {"position"} if taken & {"parent", "level"} else set()
    for index, each in meanings.items():
        if len(each) > 1 and len(left := [match for match in each if match.column.key not in taken]) == 1:
            sure[index] = left[0]

    def standing(index: int) -> tuple[bool, Rank, int]:
        rank = sure[index].rank
        return index not in filled, rank, index * (rank == Rank.LAST_RESORT)  # a template's empty column gives way

    chosen, reasons = {}, {}
    for index, match in sorted(sure.items()):
        best = min((other for other in sure if sure[other].column == match.column), key=standing)
        if standing(index) == standing(best):
            chosen[index] = match
        else:
            reasons[index] = f"{quoted(sheet.headers[best])} is read instead"
    return chosen, reasons


def _may_be_format_1(table: Table, matches: Collection[Match]) -> bool:
    """Whether the sheet has the headers that format 1 needed, so that any others may be the user's own notes."""
    known = {match.column.key for match in matches if not match.is_new and match.rank == Rank.OWN}
    needed = {column.key for column in table.columns if column.required}
    needed |= {"parent"} if table.name == "structure" else set()
    return table.name != "parts" and bool(known) and needed <= known


def _without_former_remarks(table: Table, sheet: Sheet, known: list[int], found: Findings) -> Sheet:
    """An earlier release passed over a row that has cells only under headers that it did not know."""
    remarks = _empty_rows(sheet, known)
    problem = f"the row names no {table.identity[-1]}, and is not read"
    found.notes += listed(
        remarks, lambda row: Fault(problem, "fill it in, or remove it", sheet.file, int(sheet.rows[row]))
    )
    return _without(sheet, remarks)


def _empty_rows(sheet: Sheet, columns: Collection[int]) -> NDArray[np.intp]:
    """The rows with nothing in any of these columns, if there are any such columns."""
    empty = np.arange(len(sheet.rows) if columns else 0)
    for index in columns:
        if len(empty) == len(sheet.rows) and all(cells.plain_names(sheet.columns[index].tolist()) or [""]):
            return empty[:0]
        empty = empty[np.fromiter(map(cells.is_blank, sheet.columns[index][empty]), bool, len(empty))]
    return empty


def _without(sheet: Sheet, rows: NDArray[np.intp]) -> Sheet:
    if not len(rows):
        return sheet
    return replace(sheet, columns=[np.delete(each, rows) for each in sheet.columns], rows=np.delete(sheet.rows, rows))


def _read_column(
    column: Column, sheet: Sheet, matches: dict[int, Match], forgiving: bool, found: Findings
) -> tuple[NDArray[Any], dict[int, str]]:
    """One column from all its headers, as with repair_hours beside repair_days; and why any of them is left out.

    If `forgiving`, a header that is new since format 1 is left out where it would otherwise be a fault.
    """
    read: dict[int, Values] = {}
    left_out = {}
    merged = blanks(column, len(sheet.rows))
    for index, match in sorted(matches.items(), key=lambda pair: pair[1].is_new):
        one = read_values(sheet, index, match)
        optional = match.is_new and forgiving
        clash = _clashes(merged, one.values) if read else np.zeros(len(merged), dtype=bool)
        first = next(iter(read), index)
        # An earlier release accepted any cell under such a header.
        was_a_remark = not column.in_format_2 and column.numeric and sheet.headers[index] != column.name
        if optional and (one.holds_something_else or (was_a_remark and one.faults)):
            fault = one.faults[0]
            left_out[index] = f"it does not hold {match.name}: in row {fault.row}, {fault.problem}; {fault.fix}"
        elif clash.any() and match.is_new and (column.kind == "text" or not matches[first].is_new):
            left_out[index] = f"{quoted(sheet.headers[first])} is read instead"
        elif optional and clash.any():
            spelt = " or ".join(quoted(sheet.headers[each]) for each in matches)
            return blanks(column, len(merged)), dict.fromkeys(matches, f"which is {column.name}: {spelt}?")
        else:
            fix = f"keep one, or have one ignored, as with {advice.flag(sheet.headers[index], '')}"
            say = f"disagrees with the other column {sheet.headers[first]}", fix
            found.faults += faults_at(sheet, index, clash, *say)
            merged = np.where(is_blank(merged), one.values, merged) if read else one.values
            read[index] = one
    found.faults += [fault for one in read.values() for fault in one.faults]
    if column.required and read:
        blank = is_blank(merged) & ~np.any([one.faulty for one in read.values()], axis=0)
        found.faults += faults_at(sheet, next(iter(read)), blank, "is blank", "fill it in")
    return merged, left_out


def _clashes(first: NDArray[Any], second: NDArray[Any]) -> NDArray[np.bool_]:
    same = first == second if first.dtype == object else np.isclose(first, second, rtol=1e-9, atol=0)
    return ~is_blank(first) & ~is_blank(second) & ~same


def _label(sheet: Sheet, index: int) -> str:
    if sheet.headers[index]:
        return sheet.headers[index]
    before = [header for header in sheet.headers[:index] if header]
    return f"(no header, after {before[-1]})" if before else "(no header, at the left)"
