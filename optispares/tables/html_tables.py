"""The tables of a web page, which web systems save under the name .xls."""

import email
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables import limits, units
from optispares.tables.cells import Priced, currency_sign, quoted, shows_number
from optispares.tables.grid import Grid, Marks, refuse_oversize
from optispares.tables.html_cells import LINE_BREAK, PageCell, PageRow, PageTable, tables_of
from optispares.tables.sheets import listed

_START = re.compile(
    r"\s*<(?:!--|(?:!doctype|\?xml|html|head|meta|title|style|body|div|table|p|h[1-6]|center|font|br)[\s>/])",
    re.IGNORECASE,
)
_SPACES = re.compile(r"[ \t\r\n]+")
_PADDING = re.compile(r"(?:padding-left|text-indent)\s*:\s*([0-9]{1,3}(?:\.[0-9]+)?)(px|pt|em)")
_STEPS_IN = {"px": 1 / 8, "pt": 1 / 6, "em": 2}  # of a spreadsheet's indent
_CHARSET = re.compile(rb"""<meta[^>]+charset\s*=\s*["']?([\w-]+)""", re.IGNORECASE)


def is_page(text: str) -> bool:
    return bool(_START.match(text))


def unwrapped(data: bytes) -> bytes:
    """The page inside a web archive (MHTML), as SAP writes them; any other file as it is."""
    if not data[:100].lstrip().lower().startswith(b"mime-version:"):
        return data
    parts = email.message_from_bytes(data.lstrip()).walk()
    pages = [part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html"]
    return b"".join(page for page in pages if isinstance(page, bytes)) or data


def declared_encoding(data: bytes) -> str | None:
    """The encoding that a page names, unless its bytes are UTF-8 or do not fit it: servers often name a wrong one."""
    found = _CHARSET.search(data[:5000])
    if not found:
        return None
    name = found[1].decode().lower()
    name = {"euc-kr": "cp949", "ks_c_5601-1987": "cp949", "iso-8859-1": "cp1252"}.get(name, name)
    for encoding in ("utf-8", name):
        try:
            data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        return name if encoding == name else None
    return None


def parse(text: str, file: str) -> Grid:
    """The rows of all the page's tables, one below another, as a spreadsheet shows them."""
    opened, closed = (len(re.findall(rf"(?i)<{mark}table[\s>]", text)) for mark in ("", "/"))
    if opened > closed and not re.search(r"(?i)</(?:table|body|html)>\s*$", text[-1000:]):
        raise InputError(Fault("the page ends in the middle of a table", "export it again", file))
    page = _Layout(file)
    for table in tables_of(text, file):
        page.add(table)
    if not page.rows:
        fix = "open it in a spreadsheet program and save it again as .xlsx"
        raise InputError(Fault("this is a web page or XML with no HTML table in it", fix, file))
    width = max(map(len, page.rows))
    refuse_oversize(file, len(page.rows), width)

    def note(case: tuple[int, str]) -> Fault:
        problem = Message("{text} is hidden, struck out or a footnote's mark, and is not read", text=quoted(case[1]))
        return Fault(problem, Message("if it belongs to the value, write it as plain text"), file, case[0] + 1)

    rows = [row + [""] * (width - len(row)) for row in page.rows]
    marks = Marks(tuple(page.merged), tuple(page.hidden_rows), indents=page.indents)
    return Grid(file, rows, notes=tuple(listed(page.left_out, note)), marks=marks)


class _Layout:
    """A cell merged downwards is copied to each of its rows, and one merged across is in the first of its columns."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.rows: list[list[Any]] = []
        self.cell_count = 0
        self.merged: list[tuple[int, int, int]] = []
        self.hidden_rows: list[int] = []
        self.indents: dict[tuple[int, int], int] = {}
        self.left_out: list[tuple[int, str]] = []  # by row

    def add(self, table: PageTable) -> None:
        """Of the text around the tables, only a line that gives a unit is kept, as a comment."""
        lines = _text(table.before, "\n").splitlines()
        self.rows += [[f"# {line}"] for line in lines if any(units.title_unit(line)) or units.other_scale(line)]
        frames = _only_frames_others(table)
        last_of_group = {row.group: at for at, row in enumerate(table.rows)}
        from_above: dict[int, tuple[int, Any]] = {}  # by column, the last row of a merged cell and its value
        for at, row in enumerate(table.rows):
            inner = [each for cell in row.cells for each in cell.tables] if frames else []
            if not inner or any(_text(cell.pieces, " ") for cell in row.cells):
                self.add_row(row, last_of_group[row.group] - at + 1, from_above, with_tables=not frames)
            for each in inner:
                self.add(each)

    def add_row(self, row: PageRow, rows_left: int, from_above: dict[int, tuple[int, Any]], with_tables: bool) -> None:
        index = len(self.rows)
        values: list[Any] = []
        for cell in row.cells:
            value = _value(cell, with_tables)
            if lost := (str(value) if cell.is_hidden else cell.left_out.strip()):
                self.left_out.append((index, lost))
            if cell.is_hidden:
                continue
            while len(values) in from_above and from_above[len(values)][0] >= index:
                values.append(from_above[len(values)][1])
            if "style" in cell.attributes and (padding := _PADDING.search(cell.attributes["style"])):
                self.indents[index, len(values)] = round(float(padding[1]) * _STEPS_IN[padding[2]])
            if "rowspan" not in cell.attributes and "colspan" not in cell.attributes:
                values.append(value)
                continue
            down = min(_span(cell.attributes.get("rowspan"), rows_left), rows_left)
            across = [value, *[""] * (_span(cell.attributes.get("colspan"), 1) - 1)]
            if down > 1:
                self.merged.append((index, index + down - 1, len(values)))
                from_above |= {at: (index + down - 1, each) for at, each in enumerate(across, len(values))}
            values += across
            refuse_oversize(self.file, 1, len(values))
        for at in sorted(at for at, (last, _) in from_above.items() if last >= index and at >= len(values)):
            values += [*[""] * (at - len(values)), from_above[at][1]]
        self.rows.append(values)
        self.hidden_rows += [index] * row.is_hidden
        self.cell_count += len(values)
        if self.cell_count > limits.CELLS:
            refuse_oversize(self.file, len(self.rows), max(map(len, self.rows)))


def _only_frames_others(table: PageTable) -> bool:
    """Whether a table lays out the page, as against holding data with small tables in some cells."""
    inner = [each for row in table.rows for cell in row.cells for each in cell.tables]
    if not inner:
        return False
    largest = max(sum(1 for _ in _filled_cells(each)) for each in inner)
    filled = [[cell for cell in row.cells if cell.tables or _text(cell.pieces, " ")] for row in table.rows]
    has_headings = any(len(cells) > 1 and all(cell.is_heading for cell in cells) for cells in filled)
    return sum(len(cells) > 1 for cells in filled) < 2 or (largest > sum(map(len, filled)) and not has_headings)


def _filled_cells(table: PageTable) -> Iterator[PageCell]:
    """With those of the tables within it."""
    for cell in (cell for row in table.rows for cell in row.cells if not cell.is_hidden):
        if _text(cell.pieces, " "):
            yield cell
        for inner in cell.tables:
            yield from _filled_cells(inner)


def _value(cell: PageCell, with_tables: bool) -> Any:
    """Excel and LibreOffice save a number in full beside the rounded one that they show."""
    pieces = cell.pieces
    for table in cell.tables if with_tables else ():
        inner = _filled_cells(table) if not table.is_hidden else ()
        pieces = [*pieces, *(piece for each in inner for piece in (LINE_BREAK, *each.pieces))]
    text = _text(pieces, " ")
    if stored := cell.attributes.get("x:num") or cell.attributes.get("sdval"):
        with suppress(ValueError):
            return _in_full(text, float(stored))
    return text


def _in_full(text: str, number: float) -> Any:
    """A date keeps its text, unless that is in digits; so does a part number such as 007."""
    if text.isdigit() and float(text) == number:
        return text
    if text.endswith("%"):
        return f"{number * 100:.14e}%"
    if sign := currency_sign(text):
        return Priced.of(number, sign)
    is_date = not shows_number(text) and len(re.findall(r"[0-9]+(?:[.,][0-9]+)?|[A-Z][a-z]{2}", text)) > 1
    return text if is_date else number


def _text(pieces: list[str], line_break: str) -> str:
    """A break between digits stays one, so that 95 above 110 is not the number 95 110."""
    text = "".join(pieces)
    if text.isalnum():
        return text
    lines = [line for each in _SPACES.sub(" ", text).split(LINE_BREAK) if (line := each.strip(" "))]
    text = "\n".join(lines)
    return re.sub(r"(?<![0-9])\n|\n(?![0-9])", line_break, text) if len(lines) > 1 else text


def _span(text: str | None, if_zero: int) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", text or "")
    return min(int(digits[1]) or if_zero, limits.ROWS if if_zero > 1 else limits.COLUMNS) if digits else 1
