"""The tables and cells of a web page, with the text that a browser shows in each. lxml parses, and fetches nothing."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from optispares.errors import Fault, InputError

_BREAKS = {"br", "p", "div", "li", "hr", "dt", "dd", "h1", "h2", "h3", "h4", "h5", "h6", "caption"}
_NO_TEXT = {"script", "style", "template", "title", "xml", "button", "noscript", "svg"}
_ROW_GROUPS = {"thead", "tbody", "tfoot"}
_HIDING = re.compile(r"display\s*:\s*none|visibility\s*:\s*(?:hidden|collapse)|(?:font-size|opacity)\s*:\s*0(?![.0-9])")
_RAISING = re.compile(r"vertical-align\s*:\s*super")
_STRIKING = re.compile(r"text-decoration[^;]*line-through")
# Classes whose rules are usually in a style sheet that is not saved with the page.
_USUAL_CLASSES = dict.fromkeys(("hidden", "hide", "d-none", "sr-only", "visually-hidden", "sortkey", "blind"), "hidden")
_USUAL_CLASSES |= dict.fromkeys(("footnote", "footnote-ref"), "raised")
_LOOKS = {"sup": "raised", "del": "struck", "s": "struck", "strike": "struck"}
_DEEPEST = 50
_POWER_OF_TEN = re.compile(r"(?<![0-9.,])10$")


@dataclass(slots=True)
class PageCell:
    attributes: Mapping[str, str]
    is_heading: bool
    is_hidden: bool
    pieces: list[str] = field(default_factory=list)  # of its text
    tables: list["PageTable"] = field(default_factory=list)
    left_out: str = ""  # hidden text, struck text and footnote marks


@dataclass(slots=True)
class PageRow:
    is_hidden: bool
    group: int  # a merged cell ends with its thead or tbody
    cells: list[PageCell] = field(default_factory=list)


@dataclass(slots=True)
class PageTable:
    before: list[str]  # the text since the last table, and the caption
    is_hidden: bool
    rows: list[PageRow] = field(default_factory=list)
    group: int = 0
    open_row: PageRow | None = None
    open_cell: PageCell | None = None


LINE_BREAK = "\x00"  # among a cell's pieces, where a newline is only a space


def tables_of(text: str, file: str) -> list[PageTable]:
    """Those that lie in no other table."""
    from lxml import etree  # only where there is a page

    page = _Page(file, _USUAL_CLASSES | _looks_by_class(text))
    parser = etree.HTMLParser(target=page, encoding="utf-8", no_network=True, huge_tree=True)
    # Browsers read on after the end of a page, as where several were saved to one file.
    whole = re.sub(r"(?i)</(?:body|html)\s*>", "", text.replace(LINE_BREAK, ""))
    # lxml passes over the end of a row that was never opened.
    whole = re.sub(r"(?i)</tr\s*>(?=(?:\s|<!--[^>]*>)*<t[dh][\s>])", "</tr><tr>", whole)
    etree.fromstring(whole.encode("utf-8", "replace"), parser)
    if fatal := [error for error in parser.error_log if error.level == etree.ErrorLevels.FATAL]:
        raise InputError(Fault(f"the page cannot be read ({fatal[0].message.strip()})", "export it again", file))
    return page.tables


def _look_of(style: str) -> str:
    style = style.lower()
    patterns = {"hidden": _HIDING, "raised": _RAISING, "struck": _STRIKING}
    return next((look for look, pattern in patterns.items() if pattern.search(style)), "")


def _looks_by_class(text: str) -> dict[str, str]:
    """From the page's own rules for one class, less those for print or a small screen."""
    looks = {}
    for sheet in re.findall(r"(?is)<style(?![^>]*print)[^>]*>([^<]*(?:<!--[^<]*)?)", text):
        sheet = re.sub(r"(?s)/\*.*?\*/|<!--|-->|@media[^{}]*\{(?:[^{}]*\{[^{}]*\})*[^{}]*\}", "", sheet)
        for selectors, _, style in (rule.partition("{") for rule in sheet.split("}")):
            for selector in selectors.split(","):
                if (name := re.fullmatch(r"(?:t[a-z]+ )*\w*\.([\w-]+)", selector.strip())) and _look_of(style):
                    looks[name[1]] = _look_of(style)
    return looks


class _Page:
    """Takes lxml's events. It supplies no missing <tr>, so as in a browser any cell opens a row if none is open."""

    def __init__(self, file: str, looks_by_class: Mapping[str, str]) -> None:
        self.file = file
        self.looks_by_class = looks_by_class
        self.tables: list[PageTable] = []
        self.open_tables: list[PageTable] = []
        self.looks = [""]  # of the text in each open element
        self.loose_text: list[str] = []

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        look = self.own_look(tag, attributes) if attributes else _LOOKS.get(tag, "")
        table = self.open_tables[-1] if self.open_tables else None
        if table and tag in ("td", "th"):
            if table.open_row is None:
                self.start_row(table, False)
            assert table.open_row is not None
            table.open_cell = PageCell(attributes, tag == "th", look == "hidden")
            table.open_row.cells.append(table.open_cell)
            look = ""
        elif table and tag == "tr":
            self.start_row(table, "hidden" in (look, self.looks[-1]))
            look = ""
        elif tag == "table":
            self.start_table(table, "hidden" in (look, self.looks[-1]))
            look = ""
        else:
            if table and tag in _ROW_GROUPS:
                table.group, table.open_row, table.open_cell = table.group + 1, None, None
            is_unchosen = tag == "option" and "selected" not in attributes
            look = "none" if tag in _NO_TEXT or is_unchosen else self.looks[-1] or look
        self.looks.append(look)
        if tag in _BREAKS:
            self.data(LINE_BREAK)
        elif tag == "input" and attributes.get("type", "text") in ("text", "number"):
            self.data(attributes.get("value", ""))

    def own_look(self, tag: str, attributes: Mapping[str, str]) -> str:
        if "hidden" in attributes:
            return "hidden"
        look = _look_of(attributes["style"]) if "style" in attributes else ""
        for name in attributes.get("class", "").split():
            look = look or self.looks_by_class.get(name, "")
        is_footnote = tag == "a" and re.match(r"#_?(?:fn|ftn|foot|note|cite)", attributes.get("href", ""))
        return look or ("raised" if is_footnote else _LOOKS.get(tag, ""))

    def start_row(self, table: PageTable, is_hidden: bool) -> None:
        table.open_row, table.open_cell = PageRow(is_hidden or table.is_hidden, table.group), None
        table.rows.append(table.open_row)

    def start_table(self, outer: PageTable | None, is_hidden: bool) -> None:
        if len(self.open_tables) >= _DEEPEST:
            raise InputError(
                Fault(f"tables lie more than {_DEEPEST} deep in one another", "export it again", self.file)
            )
        table = PageTable(self.loose_text, is_hidden)
        (outer.open_cell.tables if outer and outer.open_cell else self.tables).append(table)
        self.open_tables.append(table)
        self.loose_text = []

    def end(self, tag: str) -> None:
        if tag in _BREAKS:
            self.data(LINE_BREAK)
        self.looks.pop()
        if not self.open_tables:
            return
        table = self.open_tables[-1]
        if tag in ("td", "th"):
            table.open_cell = None
        elif tag == "tr" or tag in _ROW_GROUPS:
            table.open_row = table.open_cell = None
        elif tag == "table":
            self.open_tables.pop()

    def data(self, text: str) -> None:
        look, table = self.looks[-1], self.open_tables[-1] if self.open_tables else None
        if table is None or (cell := table.open_cell) is None:
            if not look and not text.isspace():
                (table.before if table else self.loose_text).append(text)
        elif not look:
            cell.pieces.append(text)
        elif look == "raised" and text.lstrip("-−").isdigit() and _POWER_OF_TEN.search("".join(cell.pieces)):
            cell.pieces.append(f"^{text}")
        elif look != "none":
            cell.left_out += text.replace(LINE_BREAK, " ")

    def close(self) -> None:
        """lxml asks for it."""
