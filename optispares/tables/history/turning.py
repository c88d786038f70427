"""A history with the periods down the side, and a column for each item."""

import re
from dataclasses import replace

import numpy as np

from optispares.tables import headers
from optispares.tables.cells import as_text, is_blank
from optispares.tables.history.dates import cell_readings
from optispares.tables.history.naming import holds_number
from optispares.tables.history.pivots import is_grand_total
from optispares.tables.history.stamps import cell_stamp, names_a_period
from optispares.tables.schema import Table
from optispares.tables.schema.histories import HISTORY, TIME_KEYS
from optispares.tables.sheets import Sheet

ROW_CAPTIONS = ("rowlabels", "행레이블")
_NUMBER_OR_PART = re.compile("[A-Za-z]{1,2}[ .-]?[0-9]+")
_SAMPLE = 20  # rows
_LEAST = 2  # items


def as_dated_rows(table: Table, sheet: Sheet) -> Sheet:
    """A row for each cell of such a sheet, under the number of the row that it stands in. Any other stays as it is."""
    times = _time_columns(table, sheet) if table.name == HISTORY.name and len(sheet.rows) > 1 else {}
    items = [at for at, header in enumerate(sheet.headers) if at not in times and not is_grand_total(header)]
    if not times or len(items) < _LEAST or not all(_is_an_item(table, sheet, at) for at in items):
        return sheet
    names = np.repeat(np.array([sheet.headers[at] for at in items], dtype=object), len(sheet.rows))
    counts = np.concatenate([sheet.columns[at].astype(object) for at in items])
    columns = [names, *(np.tile(sheet.columns[at], len(items)) for at in times), counts]
    spelt = ["item", *times.values(), "quantity"]
    return replace(sheet, headers=spelt, columns=columns, rows=np.tile(sheet.rows, len(items)))


def _time_columns(table: Table, sheet: Sheet) -> dict[int, str]:
    """Those at the left, with their headers; none unless each row has a time of its own."""
    times = {}
    for at, header in enumerate(sheet.headers):
        match = headers.match(table, header)
        if match and match.column.key in TIME_KEYS:
            times[at] = header
        elif at == 0 and headers.squeeze(header) in ("", *ROW_CAPTIONS) and _has_times_down_the_side(sheet):
            times[at] = "date"
        else:
            break
    if not times or any(headers.match(table, header) for header in sheet.headers[len(times) :]):
        return {}
    return times if len(set(zip(*(sheet.columns[at] for at in times), strict=True))) == len(sheet.rows) else {}


def _has_times_down_the_side(sheet: Sheet) -> bool:
    """A bare number may as well be an item's, and so may P-100 where periods head the columns."""
    text = as_text(sheet.columns[0][0])
    is_a_time = not text.isdigit() and bool(cell_stamp(text) or cell_readings(text))
    return is_a_time and not (_NUMBER_OR_PART.fullmatch(text) and any(map(names_a_period, sheet.headers[1:])))


def _is_an_item(table: Table, sheet: Sheet, at: int) -> bool:
    header, sample = sheet.headers[at], sheet.columns[at][:_SAMPLE].tolist()
    is_name = bool(header) and not headers.meanings(table, header) and not header.startswith(("Sum of", "합계"))
    return is_name and all(is_blank(cell) or holds_number(cell) or cell in ("-", "NA") for cell in sample)
