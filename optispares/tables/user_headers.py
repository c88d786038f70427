"""What users say that their own headers mean: in the table `columns`, or with --column."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from optispares.errors import Fault, InputError
from optispares.tables import advice, headers
from optispares.tables.account import Findings
from optispares.tables.cells import as_text, quoted
from optispares.tables.repeats import without_repeats
from optispares.tables.schema import COLUMNS, INPUT_TABLES, PARTS, PLAN, Table
from optispares.tables.sheets import Origin, Sheet, Speller
from optispares.tables.typed import no_column, typed_rows

_PARTS_LISTS = {"items", "structure", "parts"}  # one sheet may stand for any of these
_READ_TABLES = INPUT_TABLES | {PLAN.name: PLAN}


@dataclass(frozen=True)
class Entry:
    """One row of the table, or with no `origin` one flag."""

    table: str
    header: str
    column: str
    origin: Origin | None = None
    row: int | None = None

    def fault(self, key: str, problem: str, fix: str) -> Fault:
        if self.origin is None:
            return Fault(problem, fix, advice.flag(self.header, self.column))
        return self.origin.fault(self.row, key, problem, fix)

    def is_for(self, table: Table) -> bool:
        named = headers.table_named(self.table)
        if named is None:
            return not self.table
        pair = {named.name, table.name}
        return len(pair) == 1 or ("parts" in pair and pair <= _PARTS_LISTS)

    def meanings(self, table: Table) -> tuple[headers.Match, ...]:
        return headers.meanings(replace(table, user_headers={self.header: self.column}), self.header)

    def applies_to(self, table: Table) -> bool:
        """A flag names no table, so it leaves alone those that lack its column."""
        if self.origin is None:
            return not self.column or bool(self.meanings(table))
        return bool(self.header) and self.is_for(table)


@dataclass(frozen=True, eq=False)
class UserHeaders:
    entries: tuple[Entry, ...] = ()  # where two are for one header, the first holds
    elsewhere: Collection[str] = ()  # headers of flags that are known to be met elsewhere, as in a plan

    @classmethod
    def given(cls, columns: Any, elsewhere: Collection[str] = ()) -> "UserHeaders":
        """From the argument `columns`."""
        if columns is None:
            return cls()
        if not isinstance(columns, Mapping) or not all(isinstance(each, str | None) for each in columns.values()):
            raise InputError(Fault("columns must map headers to names", 'write it like {"Stock code": "item"}'))
        entries = tuple(Entry("", as_text(header), as_text(column)) for header, column in columns.items())
        if blank := [each.fault("header", "the header is blank", "fill it in") for each in entries if not each.header]:
            raise InputError(blank)
        return cls(entries, elsewhere)

    @classmethod
    def read(cls, sheet: Sheet | None, found: Findings) -> "UserHeaders":
        if sheet is None or not sheet.headers:
            return cls()
        own = Findings()  # its own headers have no place in the account of the model
        rows = without_repeats(COLUMNS, typed_rows(COLUMNS, sheet, own), own)
        present = {match.column.key for header in sheet.headers if (match := headers.match(COLUMNS, header))}
        lacking = [no_column(COLUMNS, sheet, name) for name in ("header", "column") if name not in present]
        found.faults += own.faults + lacking
        found.unused += own.unused
        entries = [
            Entry(rows["table"][row], rows["header"][row], rows["column"][row], rows.origin, row)
            for row in range(0 if lacking else len(rows))
        ]
        return cls(tuple(sorted(entries, key=lambda each: not each.table)))

    def before(self, other: "UserHeaders") -> "UserHeaders":
        return replace(self, entries=self.entries + other.entries)

    def applied_to(self, table: Table) -> Table:
        """The table, with the headers that the user has given it."""
        mapping: dict[str, str] = {}
        for entry in self.entries:
            if entry.applies_to(table):
                mapping.setdefault(entry.header, entry.column)
        return replace(table, user_headers=mapping) if mapping else table

    def ignores(self, *names: str) -> bool:
        """Whether a whole file or sheet, known by any of these names, is to be ignored."""
        whole = [entry.table for entry in self.entries if not entry.header and not entry.column]
        return any(headers.squeeze(each) == headers.squeeze(name) for each in whole for name in names)

    def check(self, sheets: Mapping[str, Sheet], found: Findings) -> None:
        """Entries that name no table or no column are faults, and those that find no header get a note."""
        for entry in self.entries:
            name, header = entry.table, entry.header
            if not header:
                found.faults += [entry.fault("header", "is blank", "fill it in")] if entry.column else []
            elif name and not headers.table_named(name):
                fix = Speller(INPUT_TABLES).suggest(name, f"the tables are {', '.join(INPUT_TABLES)}")
                found.faults.append(entry.fault("table", f"there is no table {quoted(name)}", fix))
            elif entry.origin or header not in self.elsewhere:
                tables = [
                    _READ_TABLES[key]
                    for key, sheet in sheets.items()
                    if entry.is_for(_READ_TABLES[key])
                    and any(headers.same_header(header, each) for each in sheet.headers)
                ]
                if not tables:
                    problem = f"there is no header {quoted(header)} in {name or 'any table'}"
                    spelt = [each for sheet in sheets.values() for each in sheet.headers if each != header]
                    found.notes.append(entry.fault("header", problem, Speller(spelt).suggest(header, "")))
                elif entry.column:
                    _check_column(entry, tables, found)


def _check_column(entry: Entry, tables: list[Table], found: Findings) -> None:
    header, column = entry.header, entry.column
    whole = [PARTS if table.name in _PARTS_LISTS else table for table in tables]
    meant = [each for table in whole for each in entry.meanings(table)]
    if not meant:
        fix = advice.about_column(whole[0], column)
        problem = f"{quoted(column)} is not a column of {entry.table or tables[0].name}"
        found.faults.append(entry.fault("column", problem, fix))
    elif not meant[0].readable:
        found.faults.append(entry.fault("column", f"{quoted(column)} has no unit", f"write it like {meant[0].name}"))
    elif meant[0].unit and not column.endswith("per_year") and headers.unit_in(header) not in (None, meant[0].unit):
        problem = f"{quoted(header)} is read in {meant[0].unit}, though it says {headers.unit_in(header)}"
        found.notes.append(entry.fault("column", problem, "mend one of the two"))
