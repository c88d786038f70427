"""A result as text for a terminal or a pipe."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rich.cells import cell_len
from rich.console import Console

from optispares.report.formats import column_kind, column_text, figure_text, heading, printable
from optispares.report.layout import PLAN_COLUMNS, pick_table, plan_grid

if TYPE_CHECKING:
    import pandas as pd

    from optispares.results import Result

MOST_ROWS = 60  # a longer table is cut on a terminal
CUT_ROWS = 25
PROSE_WIDTH = 100
GUTTER = "  "

Line = tuple[str, str]  # the text and its Rich style


@dataclass
class Column:
    """Cells ready to print. Rich's own tables are not used: they cut numbers to fit, and are slow on a big plan."""

    title: list[str]  # in lines
    cells: list[str]
    numeric: bool = True

    def __post_init__(self) -> None:
        self.width = max(map(cell_len, {*self.title, *self.cells}))

    def pad(self, text: str) -> str:
        space = " " * (self.width - cell_len(text))
        return space + text if self.numeric else text + space


def print_result(result: Result, *, show: Sequence[str] | None = None, only: str | None = None) -> None:
    """Print the summary and the tables in `show` (default all), or else the whole of the table `only`."""
    console = Console(file=sys.stdout, markup=False, emoji=False, highlight=False, soft_wrap=True)
    width = console.width if sys.stdout.isatty() else None
    for text, style in _lines(result, show, only, width):
        if style and width:
            console.print(text, style=style)
        else:
            print(text)
    sys.stdout.flush()


def _lines(result: Result, show: Sequence[str] | None, only: str | None, width: int | None) -> Iterator[Line]:
    yield printable(result.title), "bold"
    yield "", ""
    figures = [
        (printable(figure.label), figure_text(figure)) for figure in result.figures() if figure.value is not None
    ]
    label_width = max((cell_len(label) for label, _ in figures), default=0)
    for label, value in figures:
        yield f"{GUTTER}{label}{' ' * (label_width - cell_len(label))}{GUTTER}{value}", ""
    if remarks := result.remarks():
        yield "", ""
    for remark in remarks:
        yield _paragraph(remark, width), ""

    tables = result.tables()
    if only is not None:
        pick_table(tables, only)
    names = (
        [only] if only else [name for name, table in tables.items() if len(table) and (show is None or name in show)]
    )
    for name in names:
        yield "", ""
        yield printable(heading(name)), "bold"
        yield from _table(result, name, tables[name], width, cut=width is not None and only is None)
    if only is None and (others := [name for name, table in tables.items() if len(table) and name not in names]):
        yield "", ""
        yield _paragraph(f"More with --table NAME: {', '.join(others)}.", width), "dim"


def _paragraph(text: str, width: int | None) -> str:
    if width is None:
        return printable(text)
    return textwrap.fill(printable(text), min(width, PROSE_WIDTH), break_long_words=False, break_on_hyphens=False)


def _table(result: Result, name: str, table: pd.DataFrame, width: int | None, *, cut: bool) -> Iterator[Line]:
    is_plan = name == "plan" and list(table.columns) == PLAN_COLUMNS
    rows = plan_grid(table, result) if is_plan else table
    shown = rows.head(CUT_ROWS) if cut and len(rows) > MOST_ROWS else rows
    columns = _grid_columns(shown, rows) if is_plan else _plain_columns(shown)
    for number, block in enumerate(_blocks(columns, width)):
        if number:
            yield "", ""
        yield from _block(block, total=is_plan)
    if len(shown) < len(rows):
        hint = f"... and {len(rows) - len(shown):,} more rows: see all with --table {name}, or --out FILE.xlsx"
        yield _paragraph(hint, width), "dim"


def _plain_columns(table: pd.DataFrame) -> list[Column]:
    columns = []
    for name in table.columns:
        cells, title = column_text(table, name), printable(heading(name))
        if not any(cells) and len(table):
            continue
        room = max(*map(len, title.split() or [""]), *map(len, cells), len(title) // 2 + 1)
        lines = textwrap.wrap(title, room, break_long_words=False) or [""]
        columns.append(Column(lines, cells, column_kind(table, name) != "text"))
    return columns


def _grid_columns(shown: pd.DataFrame, whole: pd.DataFrame) -> list[Column]:
    def stock(title: str, units: list[int], total: int) -> Column:
        return Column([printable(title)], [f"{each:,}" for each in [*units, total]])

    items = Column(["Item"], [*map(printable, shown.index), f"All {len(whole):,} items"], numeric=False)
    sites = [stock(site, shown[site].tolist(), whole[site].sum()) for site in whole.columns]
    return [items, *sites, stock("Total", shown.sum(axis=1).tolist(), whole.to_numpy().sum())]


def _blocks(columns: list[Column], width: int | None) -> Iterator[list[Column]]:
    """The columns in groups that fit the terminal, each led by those that say which row is which."""
    if width is None or sum(column.width + len(GUTTER) for column in columns) <= width:
        yield columns
        return
    keys = columns[:2] if len(columns) > 2 and not columns[0].numeric and columns[1].title == ["Site"] else columns[:1]
    block = list(keys)
    for column in columns[len(keys) :]:
        if len(block) > len(keys) and sum(each.width + len(GUTTER) for each in [*block, column]) > width:
            yield block
            block = list(keys)
        block.append(column)
    yield block


def _block(columns: list[Column], *, total: bool) -> Iterator[Line]:
    def line(cells: Sequence[str]) -> str:
        return (GUTTER + GUTTER.join(map(Column.pad, columns, cells))).rstrip()

    height = max((len(column.title) for column in columns), default=0)
    for titles in zip(*([""] * (height - len(column.title)) + column.title for column in columns), strict=True):
        yield line(titles), "bold"
    rule = line(["-" * column.width for column in columns]), "dim"
    yield rule
    rows = [line(cells) for cells in zip(*(column.cells for column in columns), strict=True)]
    body = rows[:-1] if total else rows
    if body:
        yield "\n".join(body), ""
    if total:
        yield rule
        yield rows[-1], ""
