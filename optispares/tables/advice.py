"""What to tell the user about a header or a sheet that is not read."""

import difflib
import re
import shlex
from collections.abc import Collection

from optispares.messages import Joined, Message
from optispares.tables import headers
from optispares.tables.cells import as_text
from optispares.tables.headers import Rank, squeeze
from optispares.tables.schema import STORE_COLUMNS, TABLES, Column, Table, listing
from optispares.tables.sheets import Sheet

_OF_AN_ITEM = re.compile(
    r"(?i)\bp/?n\b|(?:part|item|mat(?:eria)?l|article)\W*(?:#|n[or]\b|num|code|id\b)|품번|(?:부품|품목|자재).*(?:번호|코드)"
)
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 2000, 50


def flag(header: str, column: str) -> str:
    """What to type to have a header read as a column, or with none ignored."""
    pair = " ".join(f"{header}={column}".split())
    if re.fullmatch(r"[\w./=-]+", pair):
        return f"--column {pair}"
    # Windows reads only double quotes, and within them other shells still act on a few signs.
    return "--column " + (shlex.quote(pair) if re.search(r'["$`!\\]', pair) else f'"{pair}"')


def likely_identifier(table: Table, sheet: Sheet) -> str | None:
    """Among the unknown headers, the only one over text that never repeats, or else the leftmost that could be it."""

    def is_unique_text(index: int) -> bool:
        texts = [text for text in map(as_text, sheet.columns[index][:_SAMPLED_ROWS]) if text]
        return len(set(texts)) == len(texts) and any(re.search(r"[^\W\d]", text) for text in texts)

    spelt = sheet.headers[:_SAMPLED_COLUMNS]
    unknown = [index for index, header in enumerate(spelt) if header and not headers.match(table, header)]
    unique = [index for index in unknown if is_unique_text(index)]
    worded_so = [index for index in unknown if _OF_AN_ITEM.search(spelt[index])]
    if len(worded_so) == 1:
        return spelt[worded_so[0]]
    if len(unique) == 1:
        return spelt[unique[0]]
    # The first column of a ledger is often its date.
    if 0 in unknown and not any(re.match(r"[0-9]+[-./][0-9]+[-./]", as_text(cell)) for cell in sheet.columns[0][:1]):
        return spelt[0]
    names = (header for header in spelt if (match := headers.match(table, header)) and match.column.key == "name")
    worded = (spelt[index] for index in unknown if re.search(r"[^\W\d]", as_text(next(iter(sheet.columns[index]), ""))))
    return next(names, None) or next(worded, None)


def about_column(table: Table, name: str) -> str:
    """A hint for a name that is none of the table's columns."""
    return about_header(table, name, ()) or "see the list of columns in the manual"


def about_header(table: Table, header: str, filled: Collection[str]) -> str:
    """A question or a hint, or "" if there is none. `filled` are the keys of the columns that other headers give."""
    open_meanings = [each for each in headers.meanings(table, header) if each.column.key not in filled]
    if unitless := [each for each in open_meanings if each.rank < Rank.AMBIGUOUS and not each.readable]:
        return Message("in what unit? Give one, as in {column}", column=unitless[0].column.name)
    if open_meanings:
        return Message("is it {columns}?", columns=Joined.by(Message(" or "), (each.name for each in open_meanings)))
    if table.name not in TABLES and table.name != "parts":
        return _misspelt(table, header, filled)
    homes = [
        other.name
        for other in TABLES.values()
        for each in headers.meanings(other, header)[:1]
        if each.rank <= Rank.TRADE and each.column.kind not in ("name", "text")
        if each.column not in table.columns and each.column not in STORE_COLUMNS
    ]
    if table.name == "items" and (homes == ["structure"] or squeeze(header) in ("qty", "quantity", "수량")):
        return Message("it belongs in structure, or name this table parts")
    elsewhere = Message("it belongs in {tables}", tables=Joined.by(Message(" or "), homes))
    return _misspelt(table, header, filled) or (elsewhere if homes else "")


def about_sheet(name: str, absent: Collection[str]) -> str:
    """A hint for a file or sheet whose name is near that of a table that the model lacks."""
    word = re.sub(r"csv$|^\d+|\d+$", "", squeeze(name))
    homes = {squeeze(form): table for table in absent for form in (table, *listing(TABLES[table].names))}
    close = difflib.get_close_matches(word, homes, 1, 0.8) or [form for form in homes if form in word]
    return Message("did you mean {name}?", name=homes[close[0]]) if close else ""


def _misspelt(table: Table, header: str, filled: Collection[str]) -> str:
    """It takes more likeness to suggest a column that is already there."""
    word, unit = squeeze(header)[:100], headers.unit_in(header)

    def spelt(column: Column) -> str:
        return column.name.replace(column.unit, unit) if unit and column.kind == "duration" else column.name

    every = {squeeze(spelt(column)): column for column in table.columns}
    absent = [form for form, column in every.items() if column.key not in filled]
    close = difflib.get_close_matches(word, absent, 1, 0.8 if len(word) > 4 else 0.75)
    close = close or [form for form in absent if sorted(form) == sorted(word)]
    close = close or [form for form in absent if len(word) > 5 and len(form) > 5 and (word in form or form in word)]
    close = close or difflib.get_close_matches(word, every, 1, 0.87)
    return Message("did you mean {name}?", name=spelt(every[close[0]])) if close else ""
