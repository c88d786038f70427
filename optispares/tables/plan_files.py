"""The files that may hold a plan."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from optispares.errors import Fault, InputError
from optispares.tables import headers
from optispares.tables.account import Findings, short_name
from optispares.tables.cells import quoted
from optispares.tables.companions import is_plan_name, marks_no_sites, result_sheet
from optispares.tables.decoding import decode
from optispares.tables.grid import cells_under_header, rows_above, sheet_of, with_decimals
from optispares.tables.headers import squeeze
from optispares.tables.layouts import as_plain_table
from optispares.tables.plans import plan_from
from optispares.tables.reading import decimal_mark
from optispares.tables.schema import PLAN, Table
from optispares.tables.sheets import Sheet, some, warn
from optispares.tables.sources import Part, PathName, as_path, explaining, file_bytes, parts_of
from optispares.tables.user_headers import UserHeaders

_RESULT_FORMS = (".json", ".html", ".htm")


def read_plan(
    path: PathName,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    strict: bool = False,
    columns: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Read a plan as item, site and stock: a long table or an item-by-site grid, or any file that `write` made.

    In a workbook the plan is the sheet named `plan`, or the only sheet. In a result workbook it may be edited on either
    of the two plan sheets. The options are those of `read`.
    """
    source, mark, user = as_path(path), decimal_mark(decimal), UserHeaders.given(columns)
    if source.suffix.lower() in _RESULT_FORMS:
        return plan_from(_renamed(_result_sheet(source, encoding), user, strict), strict)
    with explaining(source):
        if source.is_dir():
            raise InputError(Fault("this is a folder", "name the file that holds the plan", str(source)))
    parts = parts_of(source, encoding)
    by_name = {result_sheet(each.name): each for each in parts}
    if "plan" not in by_name and {"summary", "items"} <= by_name.keys():
        sheet = _sheet(by_name["items"], mark, strict)
        if any(map(marks_no_sites, sheet.headers)):  # what csp and float write has no sites
            return plan_from(sheet, quiet=True)
    part = _plan_among(parts, source)
    plan = plan_from(_renamed(_sheet(part, mark, strict, user.applied_to(PLAN)), user, strict), strict)
    if by_name.get("plan_by_site", part) is part:
        return plan
    return _edited_plan(plan, by_name["plan_by_site"], by_name.get("points"), mark, strict)


def columns_for_plan(
    source: Path, encoding: str | None, columns: Mapping[str, str], is_models: bool = False
) -> dict[str, str]:
    """Of what is said about the headers of a model and a plan at once, that which is for the plan.

    Where the file `is_models` own, its other columns are accounted for with the model, and the plan ignores them.
    """
    if not columns or source.suffix.lower() in _RESULT_FORMS or not source.is_file():
        return {}
    table = UserHeaders.given(columns).applied_to(PLAN)
    grid = _plan_among(parts_of(source, encoding), source).load(table)
    spelt = cells_under_header(as_plain_table(grid, table), table).headers
    others = {each: "" for each in spelt if is_models and each and not headers.meanings(table, each)}
    spelt = [each for each in spelt if not (match := headers.match(PLAN, each)) or match.is_new]
    return others | {
        header: column
        for header, column in table.user_headers.items()
        if any(headers.same_header(header, each) for each in spelt)
    }


def _renamed(sheet: Sheet, user: UserHeaders, strict: bool) -> Sheet:
    """Under our own headers, since in a grid any other would be a site."""
    found, table = Findings(), user.applied_to(PLAN)
    user.check({PLAN.name: sheet}, found)
    if found.faults:
        raise InputError(found.faults)
    warn(found.notes, strict)
    given = [headers.user_column(table, header) for header in sheet.headers]
    kept = [at for at, column in enumerate(given) if column != ""]
    spelt = [
        match.name if given[at] and (match := headers.match(table, sheet.headers[at])) else sheet.headers[at]
        for at in kept
    ]
    return replace(sheet, headers=spelt, columns=[sheet.columns[at] for at in kept])


def _edited_plan(
    plan: pd.DataFrame, by_site: Part, points: Part | None, mark: str | None, strict: bool
) -> pd.DataFrame:
    """A result workbook shows its plan twice. Where the two differ, the sheet Points tells which one was edited."""
    sheet = _sheet(by_site, mark, strict)
    if headers.means_total(sheet.headers[-1]):
        sheet = replace(sheet, headers=sheet.headers[:-1], columns=sheet.columns[:-1])
    grid = plan_from(sheet, strict, sites=set(plan["site"]))
    totals = [name for name in set(grid["item"]) ^ set(plan["item"]) if headers.means_total(name)]  # the user's own
    listed, spread = (_stock_by_place(each[~each["item"].isin(totals)]) for each in (plan, grid))
    differing = [place for place in listed | spread if listed.get(place, 0) != spread.get(place, 0)]
    if not differing:
        return plan
    item, site = place = differing[0]
    other = short_name(plan.attrs["source"]).rpartition(", ")[2]
    problem = f"{quoted(item)} at {quoted(site)} is {spread.get(place, 0):,} here"
    problem += f" and {listed.get(place, 0):,} in {other}"
    problem += f", and {len(differing) - 1:,} more differ" * (len(differing) > 1)
    written = {} if points is None else _stock_by_place(plan_from(_sheet(points, mark, False), quiet=True))
    for edited, unedited, words in ((grid, listed, "this sheet"), (plan, spread, other)):
        if all(unedited.get(each, 0) == written.get(each) for each in differing):
            warn([Fault(f"{problem}. The edits are in {words}, and are taken", "", by_site.file)], strict)
            return edited
    raise InputError(Fault(problem, "make the two sheets agree, or delete the one that is not meant", by_site.file))


def _stock_by_place(plan: pd.DataFrame) -> dict[tuple[str, str], int]:
    items, sites, units = (plan[key].tolist() for key in ("item", "site", "stock"))
    return {(item, site): stock for item, site, stock in zip(items, sites, units, strict=True)}


def _sheet(part: Part, mark: str | None, strict: bool, table: Table = PLAN) -> Sheet:
    grid = as_plain_table(part.load(table), table)
    sheet = with_decimals({"plan": (grid, sheet_of(grid, table), table)}, mark)["plan"]
    if not sheet.headers:
        raise InputError(Fault("the plan is empty", "for no stock, give just the header item,site,stock", grid.file))
    warn([*grid.notes, *rows_above(grid, sheet)], strict)
    return sheet


def _plan_among(parts: list[Part], source: Path) -> Part:
    named = [part for part in parts if squeeze(part.name) == "plan"]
    named = named or [part for part in parts if is_plan_name(part.name)]
    named = named or [part for part in parts if "plan" in squeeze(part.name) and not part.table]
    if not named and not any(part.table and part.table.name in ("items", "parts") for part in parts):
        named = parts if len(parts) == 1 else [part for part in parts if part.load(PLAN).rows]
    if len(parts) != 1 and len(named) != 1:
        problem = f"it is not clear which sheet holds the plan among {some([part.name for part in parts], 12)}"
        raise InputError(Fault(problem, "name that sheet plan", str(source)))
    return (named or parts)[0]


def _result_sheet(source: Path, encoding: str | None) -> Sheet:
    """The plan in a result's JSON, which its web page holds too."""
    text, _ = decode(file_bytes(source), str(source), encoding and "utf-8")
    if source.suffix.lower() != ".json":
        script = re.search(r'<script[^>]*\bid="result"[^>]*>(.*?)</script>', text, re.DOTALL)
        text = script[1] if script else "null"
    try:
        result = json.loads(text)
    except (ValueError, RecursionError) as error:
        problem = f"is not valid JSON ({getattr(error, 'msg', 'too deep or too long')})"
        raise InputError(Fault(problem, "write it again", str(source), getattr(error, "lineno", None))) from None
    if isinstance(result, dict):
        methods = result.get("methods")
        result = methods["exact"] if isinstance(methods, dict) and isinstance(methods.get("exact"), dict) else result
        result = next((result[key] for key in ("stock", "plan", "items") if isinstance(result.get(key), list)), None)
    if not isinstance(result, list) or not all(
        isinstance(row, dict) and {"item", "stock"} <= set(row) for row in result
    ):
        raise InputError(
            Fault("the file holds no plan", 'a plan is a list "stock" of item, site and stock', str(source))
        )
    cells = [[row.get(key) for key in ("item", "site", "stock")] for row in result]
    if any(isinstance(cell, list | dict) for row in cells for cell in row):
        raise InputError(Fault("an item, site or stock is a list or an object", "give single values", str(source)))
    return Sheet.from_frame(str(source), pd.DataFrame(cells, columns=["item", "site", "stock"], dtype=object))
