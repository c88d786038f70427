"""Puts an estimate into a model's own sheets, and leaves every other cell where it is."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from optispares.errors import Fault, InputError
from optispares.model.supersession import renamed, successors
from optispares.output.model_workbook import Page
from optispares.studies.estimation.demand import RATES
from optispares.studies.estimation.result import Estimate
from optispares.tables import headers
from optispares.tables.account import Findings
from optispares.tables.cells import as_text
from optispares.tables.grid import Grid, sheet_of
from optispares.tables.history.sheets import HistorySheet, period_columns
from optispares.tables.schema import DEMAND, ITEMS, PARTS, Column, Table
from optispares.tables.schema.backtests import BACKTEST_COLUMNS
from optispares.tables.typed import typed_rows

_ANOTHER_MODEL = Fault("the estimate is for another model", "give the files that its model was read from")


def with_estimate(pages: Mapping[str, Page], estimate: Estimate) -> dict[str, Page]:
    pages, rates, is_store = dict(pages), estimate.items, estimate.model.is_store
    items, last = estimate.model.tables["items"], successors(estimate.model.tables["items"])
    held = {page.table: name for name, page in pages.items()}
    lists = [held[table.name] for table in (ITEMS, PARTS) if table.name in held]
    lists = [name for name in lists if any(map(any, pages[name].rows[pages[name].header + 1 :]))]
    if not lists:
        raise InputError(_ANOTHER_MODEL)
    keys = [*RATES * is_store, "variance_to_mean", *(column.key for column in BACKTEST_COLUMNS)]
    by_item = items.set_index(["item"]).loc[rates["item"].unique(), keys]
    if is_store:  # a superseded number's demand would be added to the estimate for its whole chain
        by_item = by_item.reindex(by_item.index.append(last.index))
    pages[lists[0]] = _with_values(pages[lists[0]], by_item)
    if not is_store:
        if DEMAND.name not in held and any(headers.squeeze(name) == DEMAND.name for name in pages):
            raise InputError(Fault("a table demand is to be written, but one of that name is ignored", "rename it"))
        name = held.get(DEMAND.name, DEMAND.name)
        page = pages.get(name) or Page([], declared=DEMAND)
        pages[name] = _with_values(page, _demand_rows(estimate, last))
    return pages


def _demand_rows(estimate: Estimate, last: pd.Series) -> pd.DataFrame:
    """By item and site. The rows of superseded numbers are set to 0, since the estimate is for their whole chain."""
    pairs = pd.MultiIndex.from_frame(estimate.items[["item", "site"]])
    rows = estimate.model.tables["demand"].set_index(["item", "site"]).loc[pairs, [*RATES, "observed_hours_per_year"]]
    old = estimate._demand_as_written
    old = old[
        old["item"].isin(last.index) & pd.MultiIndex.from_arrays([renamed(old["item"], last), old["site"]]).isin(pairs)
    ]
    return pd.concat([rows, old[["item", "site"]].assign(demand_per_year=0.0).set_index(["item", "site"])])


def _with_values(page: Page, values: pd.DataFrame) -> Page:
    """`values` are indexed by the names in a row. Columns are added as needed, and to `demand` rows too.

    NaN empties a cell.
    """
    assert page.declared is not None
    table, keys = page.declared, [str(key) for key in values.index.names]
    rows = [list(row) for row in page.rows] if any(map(any, page.rows)) else [list(keys)]
    sheet, found = sheet_of(Grid(table.name, rows), table), Findings()
    typed = typed_rows(table, HistorySheet(table, sheet, period_columns(table, sheet.headers)).other_columns, found)
    top, columns = (sheet.header_row or 1) - 1, dict(page.columns)

    def places(key: str) -> list[int]:
        """Of the headers that are read as this column."""
        read = {each.header for each in found.read if each.match.column.key == key} or {typed.origin.headers[key]}
        read -= {each.column for each in found.unused}
        at = [place for place, cell in enumerate(rows[top]) if as_text(cell) in read and headers.match(table, cell)]
        if not at and (key in keys or values[key].notna().any()):
            at = [_add_column(rows, top, table, table.column(key))]
        columns.update(dict.fromkeys(at, table.column(key)))
        return at

    at = {key: places(key) for key in (*keys, *values.columns)}
    rows_of: dict[tuple[str, ...], list[list[Any]]] = {}
    for number, *names in zip(typed.origin.rows, *(typed[key] for key in keys), strict=True):
        rows_of.setdefault(tuple(names), []).append(rows[number - 1])
    for record in values.reset_index().to_numpy(dtype=object).tolist():
        cells, name = dict(zip(at, record, strict=True)), tuple(record[: len(keys)])
        if name not in rows_of and table.name != DEMAND.name:
            raise InputError(_ANOTHER_MODEL)
        if name not in rows_of:
            rows.append([])
        for row in rows_of.get(name, rows[-1:]):
            row += [""] * (len(rows[top]) - len(row))
            for key, cell in cells.items():
                for place in at[key]:
                    row[place] = cell if isinstance(cell, str) or not math.isnan(cell) else ""
    return replace(page, rows=rows, header=top, columns=columns)


def _add_column(rows: list[list[Any]], top: int, table: Table, column: Column) -> int:
    if not headers.match(table, column.name):
        raise InputError(Fault(f"{column.name} is to be written, but the table columns has it ignored", "rename it"))
    header = list(rows[top])
    for row in rows[top:]:
        if len(row) == len(header):
            row.append(column.name if row == header else "")  # a long list may repeat its header
    return len(header)
