"""Reads a model's sheets from a folder or a workbook, and accounts for whatever else is there."""

from pathlib import Path

from optispares.errors import Fault, InputError
from optispares.tables import advice, headers
from optispares.tables.account import Findings, Unused
from optispares.tables.cells import as_text
from optispares.tables.companions import holds_unused_data
from optispares.tables.grid import rows_above, with_decimals
from optispares.tables.locating import Located, locate_tables
from optispares.tables.lone_list import unknown_headers, with_list_named
from optispares.tables.schema import PARTS, SITES, TABLES
from optispares.tables.sheets import Sheet, some
from optispares.tables.sources import FORMS, Part, parts_of
from optispares.tables.user_headers import UserHeaders
from optispares.tables.workbooks import WORKBOOKS

_LIST = "one list with item, unit_cost, lead_time_days and demand_per_year"


def read_sheets(
    source: Path, encoding: str | None, mark: str | None, given: UserHeaders, found: Findings
) -> tuple[dict[str, Sheet], UserHeaders, dict[str, str]]:
    """The sheet of each table that is given, the user's own headers, and the file that each table would be in."""
    parts = model_parts(source, encoding, given)
    names = {part.table.name for part in parts if part.table}
    is_lone_file = not source.is_dir() and bool(parts) and bool(parts[0].suffix)
    if not names or (is_lone_file and not names & {"items", "parts", "history"}):
        raise InputError((not source.is_dir() and unknown_headers(parts, given)) or _not_a_model(source, parts))
    located, user = locate_tables(parts, given, found)
    for each in located.values():
        found.notes += [*each.grid.notes, *rows_above(each.grid, each.sheet)]
        if each.part.suffix and not each.sheet.headers:
            found.notes.append(Fault("the file is empty, without even a header", "remove it", each.part.file))
    found.unused += _other_data(source, parts, located, user)

    def usual_file(name: str) -> str:
        in_one_file = f"{name}.csv" if is_lone_file else f"{source}, sheet {name}"
        return str(source / f"{name}.csv") if source.is_dir() else in_one_file

    files = {name: usual_file(name) for name in TABLES}
    unreadable = {fault.file for fault in found.faults}
    for part in parts:
        if part.table and (file := next((each for each in unreadable if each.startswith(part.file)), None)):
            files |= dict.fromkeys(["items", "structure"] if part.table is PARTS else [part.table.name], file)
    sheets = with_decimals({name: (each.grid, each.sheet, each.table) for name, each in located.items()}, mark)
    return sheets, user, files


def model_parts(source: Path, encoding: str | None, user: UserHeaders) -> list[Part]:
    """A model's files or sheets."""
    parts = parts_of(source, encoding)
    return parts if source.is_dir() else with_list_named(parts, user)


def decimal_mark(option: str | None) -> str | None:
    marks = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if not isinstance(option, str | None) or option not in marks:
        raise InputError(Fault(f"{option!r} is not a decimal mark", "give point or comma"))
    return marks[option]


def _other_data(source: Path, parts: list[Part], located: dict[str, Located], user: UserHeaders) -> list[Unused]:
    sites: set[str] = set()
    if SITES.name in located:
        sites = {as_text(cell) for column in located[SITES.name].sheet.columns for cell in column}
    absent = [name for name in TABLES if name not in located]
    unused = [
        Unused(part.name, part.file, None, advice.about_sheet(part.name, absent))
        for part in parts
        if not part.table and not user.ignores(part.name, part.name + part.suffix) and holds_unused_data(part, sites)
    ]
    for file in sorted(source.iterdir()) if source.is_dir() else ():  # such as stock.json or stock.csv.bak
        name = file.name.partition(".")[0]
        unread = file.is_dir() or file.suffix.lower() not in FORMS
        if unread and headers.table_named(name) and not user.ignores(name, file.name):
            unused.append(Unused(name, str(file), None, "a table is read from CSV or a workbook"))
    return unused


def _not_a_model(source: Path, parts: list[Part]) -> Fault:
    books = [part.file for part in parts if part.suffix in WORKBOOKS]
    if source.is_dir():
        fix = f"did you mean the workbook {books[0]}?" if books else "a model has items.csv, sites.csv and so on"
        return Fault("the folder holds none of a model's tables", fix, str(source))
    if books:
        return Fault("this is not a workbook, or it is damaged", "save it again as .xlsx", str(source))
    if parts and parts[0].suffix:
        return Fault("this is not a model", f"give the folder of CSV files, a workbook, or {_LIST}", str(source))
    problem = f"none of the sheets ({some([part.name for part in parts])}) is named as a table"
    return Fault(problem, f"name them {', '.join(TABLES)}, as needed, or give {_LIST}", str(source))
