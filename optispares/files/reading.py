"""Reads models and plans."""

import difflib
import json
import re
from pathlib import Path

import pandas as pd

from optispares.errors import Fault, InputError
from optispares.files.decoding import decode
from optispares.files.grid import sheet_of, with_decimals
from optispares.files.sources import Part, PathName, as_path, explaining, file_bytes, parts_of
from optispares.files.workbook_reader import WORKBOOKS
from optispares.model.core import Model, build
from optispares.model.headers import squeeze
from optispares.model.plan import plan_from
from optispares.model.schema import PLAN, TABLES
from optispares.model.sheets import Sheet, some, warn
from optispares.model.tables import Findings


def read(path: PathName, *, encoding: str | None = None, decimal: str | None = None) -> Model:
    """Read a model from a folder of CSV files, or from an .xlsx, .xls or .ods workbook.

    `encoding` (such as "cp949") and `decimal` ("point" or "comma") are needed only where a file is ambiguous.
    Raises InputError with every fault found.
    """
    source, mark, found = as_path(path), decimal_mark(decimal), Findings()
    parts = parts_of(source, encoding)
    chosen = tables_among(parts, found)
    if not chosen or (not source.is_dir() and parts[0].suffix and "items" not in chosen):
        raise InputError(_not_a_model(source, parts))
    loaded, files = {}, {}
    for name, table in TABLES.items():
        if name not in chosen:
            files[name] = str(source / f"{name}.csv") if source.is_dir() else f"{source}, sheet {name}"
            files[name] = f"{name}.csv" if parts[0].suffix and not source.is_dir() else files[name]
            continue
        try:
            grid = chosen[name].load(table)
            loaded[name] = grid, sheet_of(grid, table), table
            if chosen[name].suffix and not loaded[name][1].headers:
                warn([Fault("the file is empty, without even a header", "remove it if that is meant", grid.file)])
        except InputError as error:
            found.faults += error.faults
            files[name] = error.faults[0].file
    return build(with_decimals(loaded, mark), source, found, files)


def read_plan(path: PathName, *, encoding: str | None = None, decimal: str | None = None) -> pd.DataFrame:
    """Read a plan as item, site and stock: a long table or an item-by-site grid, or any file that `write` made.

    In a workbook the plan is the sheet named `plan`, or the only sheet. The options are those of `read`.
    """
    source, mark = as_path(path), decimal_mark(decimal)
    if source.suffix.lower() in (".json", ".html", ".htm"):
        return plan_from(_result_sheet(source, encoding))
    with explaining(source):
        if source.is_dir():
            raise InputError(Fault("this is a folder", "name the file that holds the plan", str(source)))
    grid = _plan_among(parts_of(source, encoding), source).load(PLAN)
    sheet = with_decimals({"plan": (grid, sheet_of(grid, PLAN), PLAN)}, mark)["plan"]
    if not sheet.headers:
        raise InputError(Fault("the plan is empty", "for no stock, give just the header item,site,stock", grid.file))
    return plan_from(sheet)


def decimal_mark(option: str | None) -> str | None:
    marks = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if not isinstance(option, str | None) or option not in marks:
        raise InputError(Fault(f"{option!r} is not a decimal mark", "give point or comma"))
    return marks[option]


def tables_among(parts: list[Part], found: Findings) -> dict[str, Part]:
    chosen: dict[str, Part] = {}
    for part in sorted(parts, key=lambda part: part.rank):
        if part.table and (first := chosen.setdefault(part.table.name, part)) is not part:
            problem = f"the table {part.table.name} is also given by {first.file}"
            if first.rank == part.rank:
                found.faults.append(Fault(problem, "remove or rename one of them", part.file))
            else:
                warn([Fault(f"{problem}, so this file is ignored", "", part.file)])
    absent = [name for name in TABLES if name not in chosen]
    for part in parts:
        word = re.sub(r"csv$|^\d+|\d+$", "", squeeze(part.name))
        if not part.table and (close := difflib.get_close_matches(word, absent, 1, 0.8)):
            warn([Fault("this is not the name of a table, so it is ignored", f"did you mean {close[0]}?", part.file)])
    return chosen


def _not_a_model(source: Path, parts: list[Part]) -> Fault:
    books = [part.file for part in parts if part.suffix in WORKBOOKS]
    if source.is_dir():
        fix = f"did you mean the workbook {books[0]}?" if books else "a model has items.csv, sites.csv and so on"
        return Fault("the folder holds none of a model's tables", fix, str(source))
    if books:
        return Fault("this is not a workbook, or it is damaged", "save it again as .xlsx", str(source))
    if parts and parts[0].suffix:
        return Fault("this is not a model", "give the folder of CSV files, or a workbook", str(source))
    problem = f"none of the sheets ({some([part.name for part in parts])}) is named as a table"
    return Fault(problem, f"name them {', '.join(TABLES)}, as needed", str(source))


def _plan_among(parts: list[Part], source: Path) -> Part:
    named = [part for part in parts if squeeze(part.name) == "plan"]
    named = named or [part for part in parts if "plan" in squeeze(part.name) and not part.table]
    if not named and not any(part.table and part.table.name == "items" for part in parts):
        named = parts if len(parts) == 1 else [part for part in parts if part.load(PLAN).rows]
    if len(parts) != 1 and len(named) != 1:
        problem = f"it is not clear which sheet holds the plan among {some([part.name for part in parts], 12)}"
        raise InputError(Fault(problem, "name that sheet plan", str(source)))
    return (named or parts)[0]


def _result_sheet(source: Path, encoding: str | None) -> Sheet:
    """The plan in a result's JSON, which its web page holds too."""
    text = decode(file_bytes(source), str(source), encoding and "utf-8")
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
