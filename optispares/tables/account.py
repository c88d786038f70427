"""The account of a reading: what each header was read as, which defaults were filled in, and what was not used."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from optispares.errors import Fault
from optispares.messages import Joined, Message, as_message, plural
from optispares.tables.advice import flag
from optispares.tables.cells import quoted
from optispares.tables.headers import Match


@dataclass(frozen=True)
class Read:
    table: str
    file: str
    header: str
    match: Match


@dataclass(frozen=True)
class Default:
    table: str
    column: str
    value: str
    rows: int


@dataclass(frozen=True)
class Unused:
    """A filled column, or with no `column` a whole file or sheet."""

    table: str
    file: str
    column: str | None = None
    reason: str = ""


@dataclass
class Findings:
    """Faults stop the work. Notes and what is unused become warnings, or faults if the reading is strict."""

    faults: list[Fault] = field(default_factory=list)
    notes: list[Fault] = field(default_factory=list)
    read: list[Read] = field(default_factory=list)
    defaults: list[Default] = field(default_factory=list)
    unused: list[Unused] = field(default_factory=list)

    def set_aside(self, read: Read, reason: str) -> None:
        """For a header that turns out not to be used."""
        self.read.remove(read)
        self.unused.append(Unused(read.table, read.file, read.header, reason))

    def updated(self, later: "Findings") -> "Findings":
        """The account once some tables have been read again."""
        again = {each.table for each in later.read}
        read = [each for each in self.read if each.table not in again] + later.read
        defaults = [each for each in self.defaults if each.table not in again] + later.defaults
        return Findings([], self.notes + later.notes, read, defaults, self.unused + later.unused)

    def joined(self, other: "Findings") -> "Findings":
        """With the headers of a sheet that is read apart from the rest."""
        return replace(self, read=self.read + other.read, unused=self.unused + other.unused)

    def warnings(self) -> list[Fault]:
        """One for all that is unused, and then the notes."""
        fix = Message("to have a file or sheet ignored, list it in a table named columns")
        if header := next((each.column for each in self.unused if each.column), None):
            header = "HEADER" if header.startswith("(no header") else header
            fix = Message(
                "to have a header read, give {read}; to have it ignored, {ignore}",
                read=flag(header, "COLUMN"),
                ignore=flag(header, ""),
            )
        unused = [Fault(Message("not used: {what}", what=in_words(self.unused)), fix)] if self.unused else []
        return unused + list(dict.fromkeys(self.notes))


def in_words(unused: Iterable[Unused]) -> str:
    """File by file, as in: items.csv, columns 'Buyer', 'MTBF' (in what unit?); notes.csv."""
    by_file: dict[str, list[Unused]] = {}
    for each in unused:
        by_file.setdefault(each.file, []).append(each)

    def with_reason(name: str, each: Unused) -> str:
        return Joined.by("", [name, " (", as_message(each.reason), ")"]) if each.reason else name

    phrases = []
    for file, entries in by_file.items():
        named = [each for each in dict.fromkeys(entries) if each.column is not None]
        columns = [with_reason(quoted(each.column or ""), each) for each in named]
        listed = plural("column {column}", "columns {column}", len(columns), column=Joined.by(", ", columns))
        name = short_name(file)
        phrases.append(Joined.by(", ", [name, listed]) if columns else with_reason(name, entries[0]))
    return Joined.by("; ", phrases)


def short_name(file: str) -> str:
    """Without its folders."""
    return file.rpartition(os.sep)[2]


def mixed_money(read: Iterable[Read]) -> list[Fault]:
    """Amounts are never converted, so headers in different scales or currencies cannot all be right."""
    named = [each for each in read if each.match.scale or each.match.currency]
    scales, currencies = {each.match.scale for each in named}, {each.match.currency for each in named} - {""}
    if len(scales) < 2 and len(currencies) < 2:
        return []
    places = (Message("{header} in {file}", header=quoted(each.header), file=short_name(each.file)) for each in named)
    spelt = Joined.by(", ", places)
    if len(scales) > 1:
        problem = Message("the money columns are in different scales: {columns}", columns=spelt)
    else:
        problem = Message("the money columns are in different currencies: {columns}", columns=spelt)
    taken = Message("Their numbers are taken as they stand")
    return [Fault(Joined.by(". ", [problem, taken]), Message("bring them to one unit"))]
