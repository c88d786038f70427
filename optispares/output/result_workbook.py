"""A result as a workbook: a sheet for the summary, and one for each table."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from rich.cells import cell_len
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from optispares import __version__
from optispares.errors import InputError, ModelWarning
from optispares.messages import Message, as_message, word
from optispares.model import Model
from optispares.output.currencies import MYRIADS, Currency
from optispares.output.formats import (
    Style,
    column_style,
    figure_label,
    figure_text,
    heading,
    style_for,
    translated_values,
)
from optispares.output.locales import Locale
from optispares.output.model_workbook import LONGEST_TEXT, clipped, free_name
from optispares.output.views import column_title, is_plan, model_of, plan_grid, with_item_names
from optispares.results import Figure, Result
from optispares.tables import headers
from optispares.tables.companions import is_signature, marks_no_sites, result_sheet
from optispares.tables.schema import ITEMS, PLAN

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
TALLEST_ROW = 409  # in points
MEASURED_ROWS = 500  # for a column's width
MOST_FORMATS = 150  # Excel takes about 200 number formats
SUMMARY_WIDTH = 95  # in letters
A4 = 9
READ_BACK = ("item", "name", "site", "stock", "total", "units_short", "left_out")  # the columns that `--stock` goes by
# A comma divides by 1,000, and a quoted point does the rest. LibreOffice would ignore an axis's display units.
MYRIAD_FORMATS = {"조": "0.0,,,,", "억": '0"."00,,', "만": '0"."0,'}
COLORS = {"exact": "#1F5FA8", "greedy": "#D9771F", "marginal": "#8794A1"}


def write_result_workbook(
    result: Result, path: Path, locale: Locale, title: str | None, cautions: Sequence[str] = ()
) -> None:
    """Numbers are stored as numbers, and names as text whatever they look like."""
    tables = _tables(result, locale)
    try:
        with xlsxwriter.Workbook(path) as workbook:
            book = _Book(workbook, locale)
            summary, free_row = book.add_summary(result, title, cautions)
            for name, table in tables.items():
                book.add_table(name, table)
            frontier = getattr(result, "frontier", None) or result
            if hasattr(frontier, "baselines"):
                _add_frontier_chart(book, summary, frontier, free_row + 1)
    except FileCreateError as error:
        raise error.args[0] from None


def _tables(result: Result, locale: Locale) -> dict[str, pd.DataFrame]:
    tables, model = {}, model_of(result)
    for name, table in result.tables().items():
        if name == "plan" and len(table) >= MOST_ROWS:
            table = table[table["stock"] > 0]  # a missing row is 0
            if len(table) >= MOST_ROWS:
                raise InputError(f"the plan has more than the {MOST_ROWS:,} rows of a sheet; write it as .csv")
        if len(table) >= MOST_ROWS:
            advice = f"write it with --table {name} --out FILE.csv"
            warnings.warn(f"the table {name} is too long for a sheet and is left out; {advice}", ModelWarning, 2)
        elif len(table) or name == "plan":
            tables[name] = with_item_names(table, model)
        if name in tables and is_plan(name, table) and table["site"].nunique() < MOST_COLUMNS - 3:
            tables["plan_by_site"] = _plan_by_site(plan_grid(table, model), model, locale)
    return tables


def _plan_by_site(grid: pd.DataFrame, model: Model | None, locale: Locale) -> pd.DataFrame:
    """The sites' columns go by number, since a site may have the name of any other column."""
    sites = {str(place): site for place, site in enumerate(grid.columns)}
    table = pd.DataFrame(grid.to_numpy(), columns=list(sites))
    table = table.assign(total=table.sum(axis=1))
    table.insert(0, "item", grid.index)
    if locale.text(heading("name")) not in sites.values():  # else the names would be read back as that site's stock
        table = with_item_names(table, model)
    table.attrs["titles"] = sites
    return table


class _Book:
    def __init__(self, workbook: Any, locale: Locale) -> None:
        self.workbook = workbook
        self.locale = locale
        self.taken: set[str] = set()
        self.formats: dict[tuple[Any, ...], Any] = {}

    def format(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self.formats:
            self.formats[key] = self.workbook.add_format(properties)
        return self.formats[key]

    def add_sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(free_name(_sheet_title(name, self.locale), self.taken, 31))
        sheet.set_paper(A4)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.fit_to_pages(1, 0)
        return sheet

    def number_format(self, style: Style, value: object = None) -> str:
        if style.is_gap:
            # Excel rounds to the nearest, which may understate a gap. So the cell's format spells out our figure.
            is_spelt = isinstance(value, float) and len(self.formats) < MOST_FORMATS
            return f'"{style(value)}"' if is_spelt else "0.0000%"
        decimals = "." + "0" * style.decimals if style.decimals else ""
        if style.kind == "number" and decimals:
            return f"[=0]0;[<0.001]0.00E+00;#,##0{decimals}"
        if style.kind == "money" and self.locale.currency:
            return f'"{self.locale.currency.symbol}"#,##0{decimals}'
        if style.kind == "seconds":
            before, _, after = self.locale.text(Message("{seconds} s")).replace('"', "").partition("{seconds}")
            return (f'"{before}"' if before else "") + f'0{decimals}"{after}"'
        return {"text": "@", "fraction": f"0{decimals}%"}.get(style.kind, f"#,##0{decimals}")

    def add_summary(self, result: Result, title: str | None, cautions: Sequence[str]) -> tuple[Any, int]:
        """The sheet, and its first free row."""
        sheet, text = self.add_sheet("summary"), self.locale.text
        sheet.hide_gridlines(2)
        self._add_prose(sheet, 0, title or text(result.title), size=15, bold=True, font_color="#1F3A5F")
        if title:
            self._add_prose(sheet, 1, text(result.title))
        figures = [figure for figure in result.figures() if figure.value is not None]
        first = 3 if title else 2
        for row, figure in enumerate(figures, first):
            self._add_figure(sheet, row, figure)
        labels = max((cell_len(text(figure_label(figure))) for figure in figures), default=0) + 4
        values = max((cell_len(self.locale.cell(figure_text(figure))) for figure in figures), default=0) + 4
        for column, width in enumerate([labels, values, max(SUMMARY_WIDTH - labels - values, 30)]):
            sheet.set_column(column, column, width)
        remarks = list(map(as_message, result.remarks()))
        cells = [cell for table in result.tables().values() for cell in table.attrs.get("messages", {}).values()]
        about_data = Message("To check in the data")
        remarks += [about_data, *cautions] if cautions else []
        if any(map(self.locale.leaves_english, [*remarks, *cells])):
            remarks.append(Message("Rare messages have no translation, and are shown in English."))
        signature = self.locale.readable(Message("Written by optispares {version}.", version=__version__), is_signature)
        for row, remark in enumerate(remarks, first + len(figures) + 1):
            self._add_prose(sheet, row, text(remark), bold=remark is about_data)
        row = first + len(figures) + 1 + len(remarks)
        self._add_prose(sheet, row, signature)
        return sheet, row + 1

    def _add_figure(self, sheet: Any, row: int, figure: Figure) -> None:
        style, value, written = style_for(figure.label, figure.kind), figure.value, figure_text(figure)
        if isinstance(value, int | float):
            style = style.fitted([value])
        ruled = {"bottom": 1, "bottom_color": "#DDE3E9"}
        _write(sheet, row, 0, self.locale.text(figure_label(figure)), self.format(font_color="#566573", **ruled))
        shown = self.format(bold=True, align="right", num_format=self.number_format(style, value), **ruled)
        _write(sheet, row, 1, self.locale.text(written) if isinstance(value, str) else value, shown)
        if (spoken := self.locale.text(written)) != self.locale.cell(written):  # no number format can say 억 and 만
            _write(sheet, row, 2, spoken, self.format(font_color="#566573", align="left", indent=1))

    def _add_prose(self, sheet: Any, row: int, text: str, size: int = 11, **font: Any) -> None:
        prose = self.format(text_wrap=True, valign="top", font_size=size, **font)
        sheet.merge_range(row, 0, row, 2, "", prose)
        lines = math.ceil(cell_len(text) * size / 11 / (SUMMARY_WIDTH - 5))
        sheet.set_row(row, min((size + 5) * lines + 3, TALLEST_ROW))
        _write(sheet, row, 0, text, prose)

    def add_table(self, name: str, table: pd.DataFrame) -> Any:
        sheet = self.add_sheet(name)
        flags = {flag: self.locale.text(word("yes" if flag else "no")) for flag in (True, False)}
        for place, column in enumerate(table.columns):
            title = _column_title(table, column, self.locale)
            style, values = column_style(table, column), translated_values(table, column, self.locale)
            # The indent keeps a title clear of its filter button.
            aligned = {"align": "left"} if style.kind == "text" else {"align": "right", "indent": 2}
            _write(sheet, 0, place, title, self.format(bold=True, bg_color="#1F3A5F", font_color="white", **aligned))
            shown = self.format(num_format=self.number_format(style), **aligned)
            for row, value in enumerate(values, 1):
                if style.is_gap:
                    shown = self.format(num_format=self.number_format(style, value), **aligned)
                _write(sheet, row, place, flags[value] if isinstance(value, bool) else value, shown)
            given = [value for value in values if value is not None]
            sample = given[:MEASURED_ROWS] if style.kind == "text" or not given else [min(given), max(given)]
            widest = max((cell_len(self.locale.cell(style(value))) for value in sample), default=0)
            sheet.set_column(place, place, min(max(widest + 5, cell_len(title) + 5), 70))
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        sheet.repeat_rows(0)
        if len(table.columns) > 6:
            sheet.set_landscape()
        return sheet


def _sheet_title(name: str, locale: Locale) -> str:
    """Under the name of a model's table, a sheet would keep the workbook from being written over."""
    title = heading(name, "table")
    return locale.readable(
        title, lambda text: result_sheet(text) == result_sheet(title) and not headers.table_named(text)
    )


def _column_title(table: pd.DataFrame, column: str, locale: Locale) -> str:
    def meaning(text: str) -> tuple[object, ...]:
        """All that the reader of a plan makes of a header."""
        match = headers.match(PLAN, text)
        described = column == "name" and headers.match(ITEMS, text)
        return match and match.column.key, described and described.name, headers.means_total(text), marks_no_sites(text)

    title = column_title(table, column)
    if column not in READ_BACK:
        return locale.text(title)
    return locale.readable(title, lambda text: meaning(text) == meaning(title))


def _write(sheet: Any, row: int, column: int, value: Any, shown: Any) -> None:
    if isinstance(value, str) and clipped(value) != value:
        cell = f"{xl_rowcol_to_cell(row, column)} of the sheet {sheet.name}"
        problem = f"the text in {cell} is cut short, since a cell holds at most {LONGEST_TEXT:,} characters"
        warnings.warn(f"{problem}; a .csv or .json file keeps all of it", ModelWarning, 2)
        value = clipped(value, LONGEST_TEXT - 1) + "…"
    if isinstance(value, int | float):
        if math.isfinite(value):
            sheet.write_number(row, column, value, shown)
    elif isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
        sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], shown)  # whole, it is taken as markup
    elif value is not None and value != "":
        sheet.write_string(row, column, str(value), shown)


def _add_frontier_chart(book: _Book, summary: Any, frontier: Any, row: int) -> None:
    """A chart that Excel draws and the user can edit, from a sheet of its own data."""
    text, measure, columns = book.locale.text, frontier.objective, ["method", "cost", frontier.objective]
    own = frontier.points.assign(method=frontier.method)
    curves = [own, *(plans for _, plans in frontier.baselines.groupby("method", sort=False))]
    sheet = book.add_table("chart_data", pd.concat([curve[columns] for curve in curves], ignore_index=True))
    chart = book.workbook.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
    first = 1
    for curve in curves:
        method, last = curve["method"].iloc[0], first + len(curve) - 1
        color = COLORS.get(method, "#1D7A55")
        dots = {"type": "circle", "size": 5, "fill": {"color": color}, "border": {"color": color}}
        chart.add_series(
            {
                "name": text(heading(method)),
                "categories": [sheet.name, first, 1, last, 1],
                "values": [sheet.name, first, 2, last, 2],
                "line": {"color": color, "width": 1.5},
                "marker": dots if curve is own else {"type": "none"},
            }
        )
        first = last + 1
    grid = {"major_gridlines": {"visible": True, "line": {"color": "#E8EDF2"}}}
    lowest = math.floor(10 * min(curve[measure].min() for curve in curves) - 1e-9) / 10
    scale = (
        {"num_format": "0.0%", "min": max(lowest, 0), "max": 1}
        if measure != "backorders"
        else {"num_format": "General"}
    )
    chart.set_title({"name": text(Message("{measure} against cost", measure=heading(measure)))})
    money = _money_format(book.locale.currency, max(curve["cost"].max() for curve in curves))
    chart.set_x_axis({"name": text(heading("cost")), "num_format": money, **grid})
    chart.set_y_axis({"name": text(heading(measure)), **scale, **grid})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 860, "height": 460})
    summary.insert_chart(row, 0, chart)


def _money_format(currency: Currency | None, largest: float) -> str:
    """For an axis that reaches `largest`."""
    if currency is None:
        return "#,##0"
    unit = next((name for name, size in MYRIADS.items() if currency.counts_in_myriads and largest >= size), None)
    return f'"{currency.symbol}"' + (f'{MYRIAD_FORMATS[unit]}"{unit}"' if unit else "#,##0")
