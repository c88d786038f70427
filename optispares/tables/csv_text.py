"""Delimited text, in and out."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from optispares.errors import Fault, InputError
from optispares.tables.grid import TITLE_ROWS, Grid, find_header, refuse_oversize
from optispares.tables.safe_text import guard, unguard
from optispares.tables.schema import Table

_DELIMITERS = (",", ";", "\t", "|")
_NONE = "\x1f"  # splits nothing, so that 2,5 stays whole in a file of one column
_END = "\x1e"
_RULE = re.compile(r"(?=.*(?:-{5}|={5}))[-=+|: ]+|```[a-z]*")  # as around the rows of SAP's text lists


def write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """CSV that Excel opens rightly: UTF-8 with a byte-order mark, and text that stays text. None and NaN are blank."""
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        csv.writer(stream).writerows(
            [guard(cell) if isinstance(cell, str) else cell if cell == cell else None for cell in row] for row in rows
        )


def parse(text: str, file: str, table: Table | None) -> Grid:
    """The delimiter is the one under which a row names most of the table's columns."""
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        row = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(Fault("there is a zero byte, so this is not plain text", "save it again as CSV", file, row))
    refuse_oversize(file, max(text.count("\n"), text.count("\r")), 1)
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:1_000_000], table)
    splitter = delimiter if delimiter and delimiter not in '" \r' else _NONE
    rows = _rows(text, splitter, file)
    refuse_oversize(file, len(rows), max(map(len, rows), default=0))
    if any(mark in text for mark in ("---", "===", "```")):
        rows = [[] if _RULE.fullmatch("".join(row)) else row for row in rows]
    if "'" in text or '="' in text:
        rows = [[unguard(cell) if cell[:1] in "'=" else cell for cell in row] for row in rows]
    if (
        table
        and table.name in ("items", "structure", "parts")
        and any(f"{each} " in text for each in ("\n", "\r", splitter))
    ):
        _restore_indents(rows, text, splitter)
    return Grid(file, rows, delimiter)


def _restore_indents(rows: list[list[str]], text: str, delimiter: str) -> None:
    """Spaces before a cell are skipped, so that a quote may follow them. But a parts list may be indented with them."""
    with suppress(csv.Error):
        for row, spaced in zip(rows, csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), strict=False):
            # A list that has a space after every delimiter is not indented by it.
            if row != spaced and len(row) == len(spaced) and not all(cell[:1] in " " for cell in spaced[1:] or ["x"]):
                row[:] = [
                    wide if cell and wide.lstrip(" ") == cell else cell for cell, wide in zip(row, spaced, strict=True)
                ]
            elif row and spaced and spaced[0].lstrip(" ") == row[0] != "":
                row[0] = spaced[0]


def _reader(text: str, delimiter: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _delimiter(text: str, table: Table | None) -> str:
    def merit(delimiter: str) -> tuple[float, bool, int]:
        try:
            rows = list(islice(_reader(text, delimiter), TITLE_ROWS))
        except csv.Error:
            return -1, False, 0
        known, _, top = find_header(rows, table)
        size = len(rows[top]) if rows else 0
        alike = sum(len(row) == size for row in rows)
        return known, size > 1, alike * size

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    return best if merits[best][1] or merits[best][0] < 0 else ""


def _rows(text: str, delimiter: str, file: str) -> list[list[str]]:
    try:
        return list(_reader(text, delimiter, strict=True))
    except csv.Error:
        pass
    # Padding after a closing quote is harmless; a quote that swallows whole lines is not.
    rows: list[list[str]] = []
    try:
        for row in _reader(f"{text}\n{_END}", delimiter):
            if any(cell.endswith("\n" + _END) or _holds_rows(cell, delimiter) for cell in row):
                break
            rows.append(row)
        else:
            return rows[:-1]
    except csv.Error:
        pass
    problem = "a quotation mark opens a cell and does not close it, or the cell is far too long"
    raise InputError(Fault(problem, 'close it; a quotation mark inside quotes is written ""', file, len(rows) + 1))


def _holds_rows(cell: str, delimiter: str) -> bool:
    lines = cell.splitlines()
    return len(lines) > 1 and delimiter in lines[0]
