"""Between a folder of CSV files and a workbook."""

from __future__ import annotations

import math
import re
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optispares.errors import Fault, InputError, idle_options
from optispares.output.atomic import refuse_existing, whole_file, whole_folder
from optispares.output.copied_headers import with_headers_renamed, with_user_headers, words_in_cells
from optispares.output.locales import Locale
from optispares.output.model_workbook import Page, free_name, write_workbook
from optispares.output.targets import check_target
from optispares.tables import cells, headers
from optispares.tables.account import Findings, short_name
from optispares.tables.companions import holds_unused_data
from optispares.tables.csv_text import write_csv
from optispares.tables.grid import Grid, find_header, sheet_of, with_decimals
from optispares.tables.history.sheets import QUANTITY, period_columns
from optispares.tables.locating import locate_tables
from optispares.tables.money import currency_signs, second_currency
from optispares.tables.reading import decimal_mark, model_parts
from optispares.tables.schema import HISTORY, PLAN, Table
from optispares.tables.sheets import listed, warn
from optispares.tables.sources import TEXT_FILES, PathName, as_path, names_a_table
from optispares.tables.user_headers import UserHeaders
from optispares.tables.workbooks import WORKBOOKS

if TYPE_CHECKING:
    from optispares.studies.estimation.result import Estimate

_PLAIN_NUMBER = re.compile(r"-?[1-9][0-9]{0,10}|0|-?(?:0|[1-9][0-9]{0,8})\.[0-9]{0,5}[1-9]")


def convert(
    source: PathName,
    destination: PathName,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    strict: bool = False,
    estimate: Estimate | None = None,
    language: str = "en",
    columns: Mapping[str, str] | None = None,
) -> Path:
    """Copy a model from a folder to an .xlsx workbook, or from a workbook to a folder. Nothing is overwritten.

    Every row, column and sheet is kept, known or not, and the model need not be free of faults. The options are those
    of `read`. With the result of `estimate` for this model, the copy has its demand and `variance_to_mean`.
    `language` is that of the notes on a workbook's headers; the headers themselves stay the user's. What `columns` says
    of them goes into the copy's table `columns`.
    """
    source, mark = as_path(source), decimal_mark(decimal)
    destination = copy_destination(source, destination, may_be_csv=estimate is not None)
    locale, given = Locale.checked(language), UserHeaders.given(columns)
    if estimate is None:
        warn(idle_options("on a folder", language=locale.language != "en" and not is_xlsx(destination)))
        pages, user, _ = _pages_and_files(source, encoding, mark, given, strict, keeps_files=False)
        return write_pages(destination, with_user_headers(pages, user), locale)

    from optispares.output.estimated_pages import with_estimate

    keeps_files = source.is_dir() and not _is_file(destination)
    pages, user, rest = _pages_and_files(source, encoding, mark, given, strict, keeps_files=keeps_files)
    rest = [file for file in rest if file.resolve() != destination.resolve()]
    if left := [file.name for file in rest if file.is_dir() or _is_file(destination)]:
        warn([Fault(f"not copied: {', '.join(left)}", "copy them yourself if they belong with the model")])
    pages, is_csv = with_estimate(pages, estimate), destination.suffix.lower() == ".csv"
    pages = with_headers_renamed(pages, user) if is_csv else with_user_headers(pages, user)
    if is_csv and len(pages) > 1:
        problem = f"one CSV file cannot hold the tables {', '.join(pages)}"
        raise InputError(Fault(problem, "name a folder or an .xlsx file", str(destination)))
    return write_pages(destination, pages, locale, [file for file in rest if file.is_file()])


def copy_destination(source: Path, path: PathName, *, may_be_csv: bool) -> Path:
    """Where a copy of this model may go."""
    if may_be_csv and as_path(path).suffix.lower() == ".csv" and source.suffix.lower() in TEXT_FILES:
        refuse_existing(destination := as_path(path))
        check_target(destination)
        return destination
    destination = checked_destination(path)
    if source.is_dir() and destination.resolve().parent == source.resolve() and names_a_table(destination):
        raise InputError(Fault("this would be read as one of the model's tables", "rename it", str(destination)))
    return destination


def checked_destination(path: PathName) -> Path:
    destination = as_path(path)
    if destination.suffix.lower() in (*TEXT_FILES, *WORKBOOKS[1:], ".json", ".html"):
        raise InputError(Fault("a model cannot be written in this form", "name a folder or an .xlsx file", str(path)))
    refuse_existing(destination)
    return destination


def is_xlsx(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _is_file(destination: Path) -> bool:
    return destination.suffix.lower() in (".xlsx", ".csv")


def write_pages(destination: Path, pages: Mapping[str, Page], locale: Locale, files: Iterable[Path] = ()) -> Path:
    """A folder also gets `files`, as they are."""
    if _is_file(destination):
        with whole_file(destination) as scratch:
            if is_xlsx(destination):
                write_workbook(scratch, pages, locale)
            else:
                _write_csv(scratch, *pages.values())
        return destination
    taken: set[str] = set()
    with whole_folder(destination) as folder:
        for name, page in pages.items():
            _write_csv(folder / f"{free_name(name, taken, 60)}.csv", page)
        for file in files:
            is_taken = file.suffix.lower() == ".csv" and file.stem.casefold() in taken
            shutil.copyfile(file, folder / (f"{free_name(file.stem, taken, 60)}.csv" if is_taken else file.name))
    return destination


def _write_csv(path: Path, page: Page) -> None:
    number = cache(_for_csv)  # a history has the same few over and over
    write_csv(path, ([number(cell) if type(cell) is float else _for_csv(cell) for cell in row] for row in page.rows))


def pages_of(source: Path, encoding: str | None, decimal: str | None, strict: bool = False) -> dict[str, Page]:
    """Every table first, and then the other sheets or delimited files."""
    return _pages_and_files(source, encoding, decimal, UserHeaders(), strict, keeps_files=False)[0]


def _pages_and_files(
    source: Path, encoding: str | None, decimal: str | None, given: UserHeaders, strict: bool, *, keeps_files: bool
) -> tuple[dict[str, Page], UserHeaders, list[Path]]:
    """Also the user's own headers, and what else a folder holds. With `keeps_files`, that is all but the tables."""
    parts, found = model_parts(source, encoding, given), Findings()
    by_table, user = locate_tables(parts, given, Findings())
    located = {each.part.file: each for each in by_table.values()}
    others = [part for part in parts if part.file not in located and not keeps_files]
    copied = [part for part in others if part.table or part.suffix in ("", ".csv", ".tsv") or len(parts) == 1]
    if not located and not copied:
        raise InputError(Fault("there are no tables here", "give a model's folder", str(source)))
    if left := [short_name(part.file) for part in others if part not in copied and holds_unused_data(part, ())]:
        found.notes.append(Fault(f"not copied: {', '.join(left)}", "save each as CSV to have it copied"))

    # Any other sheet is taken as a plan where it has a plan's columns, and is otherwise copied as it stands.
    grids = {file: each.grid for file, each in located.items()}
    grids |= {part.file: part.load(part.table or PLAN) for part in copied}
    tables = {file: each.table for file, each in located.items()}
    tables |= {part.file: PLAN for part in copied if find_header(grids[part.file].rows, PLAN)[0] > 1}
    typed = {file: (grids[file], sheet_of(grids[file], table), table) for file, table in tables.items()}
    marks = {file: sheet.decimal for file, sheet in with_decimals(typed, decimal).items()}
    pages = {}
    for part in [*(each.part for each in located.values()), *copied]:
        is_own = part.has_own_name or headers.squeeze(part.name) == HISTORY.name
        name = part.table.name if part.table and is_own else part.name
        page = _page(grids[part.file], tables.get(part.file), marks.get(part.file), found)
        pages[name if name not in pages else part.name + (part.suffix or " copy")] = page
        found.notes += grids[part.file].notes
    given = replace(given, elsewhere=words_in_cells(pages, given))
    given.check({name: each.sheet for name, each in by_table.items()}, found)
    if found.faults:
        raise InputError(found.faults)
    warn(found.warnings(), strict)
    beside = sorted(source.iterdir()) if source.is_dir() else []
    return pages, user, [file for file in beside if str(file) not in grids and not file.name.startswith((".", "~"))]


def _page(grid: Grid, table: Table | None, decimal: str | None, found: Findings) -> Page:
    """Numbers become true numbers, so that they mean the same in any locale; names and the rest stay text."""
    top = find_header(grid.rows, table)[2]
    header = [cells.as_text(cell) for cell in grid.rows[top]] if grid.rows else []
    matches = {place: match for place, name in enumerate(header) if table and (match := headers.match(table, name))}
    columns = {place: match.column for place, match in matches.items() if not match.opposite}
    matches |= dict.fromkeys(period_columns(table, header) if table else (), QUANTITY)
    rows, unsettled, as_number = [list(row) for row in grid.rows], [], cache(_as_number)
    for place in [place for place, match in matches.items() if match.column.kind == "money"]:
        filled = [row for row in rows[top + 1 :] if place < len(row)]
        if second_currency(currency_signs(row[place] for row in filled)):  # kept as shown, for `check` to report
            del matches[place]
            for row in filled:
                row[place] = cells.as_shown(row[place])
    for number, row in enumerate(rows[top + 1 :], top + 2):
        for place, cell in enumerate(row if row != rows[top] else ()):
            match = matches.get(place)
            if not isinstance(cell, str) or not cell:
                continue
            if match and match.column.numeric and match.percent is False:
                try:
                    value = as_number(cell, decimal, match.column.kind, match.column.signed)
                    row[place] = value if math.isfinite(value) else cell
                except cells.AmbiguousNumberError as error:
                    unsettled.append(Fault(error.args[0], error.args[1], grid.file, number, header[place]))
                except cells.CellError:
                    pass  # kept as typed, for `check` to report
            elif not match and grid.delimiter == "," and _PLAIN_NUMBER.fullmatch(cell):
                row[place] = float(cell)
    found.faults += listed(unsettled)
    return Page(rows, top, columns, table)


def _as_number(cell: str, decimal: str | None, kind: str, is_signed: bool) -> float:
    return cells.as_number(cells.with_minus_first(cell) if is_signed else cell, decimal, kind)


def _for_csv(cell: Any) -> Any:
    if isinstance(cell, float) and cell < 0:  # as text it would be guarded like a formula
        return int(cell) if cell.is_integer() else cell
    return cell if isinstance(cell, str) or type(cell) is int else cells.as_text(cell)
