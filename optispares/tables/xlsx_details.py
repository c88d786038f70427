"""What calamine leaves out of an .xlsx sheet: errors, formulas, hidden rows, indents and currency formats.

A sheet's XML is searched and not parsed, and only for what a quick look shows to be there; most sheets have none of it.
"""

import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from optispares.tables.cells import UNCALCULATED, Priced, currency_in
from optispares.tables.grid import Marks

_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >][^<]*")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>/]*)?>([^<]+)<")
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)([0-9]+)""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)(\s[^>]*?\b(?:hidden=["'](?:1|true)|(?:ht|width)=["']0["'])[^>]*)""")
_GROUPED = re.compile(rb"""<(?:\w+:)?row(?=[^>]*\soutlineLevel=["'][1-7])[^>]*?\sr=["']([0-9]+)""")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")

Place = tuple[int, int]


@dataclass(frozen=True)
class Archive:
    """What an .xlsx file says of all its sheets."""

    path: Path
    members: dict[str, str]  # where each sheet lies
    awaits_calculation: bool  # as programs leave it that write formulas and cannot work them out
    indents: dict[int, int]  # by style
    currencies: dict[int, str]  # by style, if there are several

    @classmethod
    def of(cls, path: Path) -> "Archive":
        with zipfile.ZipFile(path) as archive:
            held = set(archive.namelist())
            if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= held:
                return cls(path, {}, False, {}, {})
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            styles = ElementTree.fromstring(archive.read("xl/styles.xml") if "xl/styles.xml" in held else "<none/>")
        targets = {link.get("Id"): posixpath.join("xl", link.get("Target", "")).lstrip("/") for link in links}
        members = {
            sheet.get("name", ""): targets[link]
            for sheet in book.iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and targets.get(link) in held
        }
        awaits = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        return cls(path, members, awaits, _indents(styles), _currencies(styles))

    def complete(self, name: str, rows: list[list[Any]]) -> Marks:
        """Mends the cells that calamine gave for a sheet, and returns what else there is to know of them."""
        if name not in self.members:
            return Marks()
        with zipfile.ZipFile(self.path) as archive:
            xml = archive.read(self.members[name])
        texts, zeros = _valueless_cells(xml, self.awaits_calculation)
        for (row, column), text in texts.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        for (row, column), style in _styled_cells(xml, self.currencies):
            if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float):
                rows[row][column] = Priced.of(rows[row][column], self.currencies[style])
        indents = {place: self.indents[style] for place, style in _styled_cells(xml, self.indents)}
        hidden_rows, hidden_columns = _hidden(xml)
        grouped = _GROUPED.search(xml) if b"outlineLevel=" in xml else None
        first = int(grouped[1]) - 1 if grouped else None
        return Marks((), hidden_rows, hidden_columns, zero_formulas=zeros, first_grouped_row=first, indents=indents)


def _indents(styles: ElementTree.Element) -> dict[int, int]:
    return {
        style: int(alignment.get("indent", "0"))
        for style, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        for alignment in each.iterfind("{*}alignment")
        if alignment.get("indent", "0") != "0" and alignment.get("horizontal") != "right"
    }


def _currencies(styles: ElementTree.Element) -> dict[int, str]:
    def sign(code: str) -> str:
        """In [$€-407] the first sign only opens the brackets, and _€ is a space as wide as €."""
        return currency_in(re.sub(r'\[\$|[_*].|[\\"]', " ", code))

    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    signs = {each.get("numFmtId"): sign(each.get("formatCode", "")) for each in formats}
    numbers = [each.get("numFmtId") for each in styles.iterfind("{*}cellXfs/{*}xf")]
    by_style = {style: signs[number] for style, number in enumerate(numbers) if signs.get(number)}
    return by_style if len(set(by_style.values())) > 1 else {}


def _valueless_cells(xml: bytes, awaits_calculation: bool) -> tuple[dict[Place, str], tuple[Place, ...]]:
    """The text for errors and formulas that were never calculated; and the formulas whose 0 is only in doubt."""
    if not any(sign in xml for sign in (b"f>", b'"e"', b"'e'")):
        return {}, ()
    texts, zeros, has_results = {}, [], False
    for cell in _CELL.finditer(xml):
        is_error, formula = b't="e"' in cell[1] or b"t='e'" in cell[1], _FORMULA.search(cell[2])
        if not (is_error or formula) or not (place := _place(cell[1])):
            continue
        value = _VALUE.search(cell[2])
        if is_error:
            texts[place] = value[1].decode() if value else "#N/A"
        elif not value:
            texts |= {} if re.search(rb"""\bt=["'](?:str|inlineStr)""", cell[1]) else {place: UNCALCULATED}
        elif value[1] in (b"0", b"0.0"):
            zeros.append(place)
        else:
            has_results = True
    if awaits_calculation and not has_results:
        return texts | dict.fromkeys(zeros, UNCALCULATED), ()
    # A spreadsheet that saves such a file again without calculating it keeps the zeros, and drops the mark.
    return texts, tuple(zeros) if awaits_calculation or not has_results else ()


def _styled_cells(xml: bytes, styles: Collection[int]) -> Iterator[tuple[Place, int]]:
    numbers = "|".join(map(str, styles)).encode()
    for cell in re.finditer(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?s=["'](%b)["'][^>]*""" % numbers, xml) if styles else ():
        if place := _place(cell[0]):
            yield place, int(cell[1])


def _hidden(xml: bytes) -> tuple[tuple[int, ...], tuple[range, ...]]:
    rows, columns = [], []
    has_any = re.search(rb"""hidden=["'][1t]""", xml) or b'ht="0"' in xml or b'width="0"' in xml
    for found in _HIDDEN.finditer(xml) if has_any else ():
        given = dict(_ATTRIBUTE.findall(found[2]))
        if found[1] == b"col":
            columns.append(range(int(given[b"min"]) - 1, int(given[b"max"])))
        elif b"r" in given:
            rows.append(int(given[b"r"]) - 1)
    return tuple(rows), tuple(columns)


def _place(attributes: bytes) -> Place | None:
    if not (address := _ADDRESS.search(attributes)):
        return None
    column = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(address[1])))
    return int(address[2]) - 1, column - 1
