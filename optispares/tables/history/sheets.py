"""Where a model's history stands. It is kept as written, so that its faults stop no command but `estimate`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from optispares.messages import Message
from optispares.tables import headers
from optispares.tables.account import Unused
from optispares.tables.cells import is_blank, quoted
from optispares.tables.history.dates import header_readings, with_octobers
from optispares.tables.schema import INPUT_TABLES, ITEMS, PARTS, Column, Table
from optispares.tables.schema.histories import HISTORY, USAGE
from optispares.tables.sheets import Sheet
from optispares.tables.user_headers import UserHeaders

QUANTITY = headers.Match(HISTORY.column("quantity"), headers.Rank.OWN)  # what each period's cells hold
_LISTS, _PAST = (ITEMS.name, PARTS.name), (HISTORY.name, USAGE.name)


@dataclass(frozen=True, eq=False)
class HistorySheet:
    """The table `history` or `usage`, or a list of items that has a column for each period."""

    table: Table
    sheet: Sheet
    periods: list[int]  # the columns that are headed by one

    @property
    def is_list(self) -> bool:
        return self.table.name in _LISTS

    @property
    def kind(self) -> Table:
        return USAGE if self.table.name == USAGE.name else HISTORY

    @property
    def subject(self) -> str:
        """The column that names what a row is about."""
        return self.kind.identity[0]

    @property
    def counted(self) -> Column:
        return self.kind.column("operating_hours" if self.kind is USAGE else "quantity")

    @property
    def other_columns(self) -> Sheet:
        kept = sorted(set(range(len(self.sheet.headers))) - set(self.periods))
        spelt, columns = self.sheet.headers, self.sheet.columns
        return replace(self.sheet, headers=[spelt[at] for at in kept], columns=[columns[at] for at in kept])

    def as_unused(self, reason: str) -> Unused:
        if not self.is_list:
            return Unused(self.table.name, self.sheet.file, None, reason)
        first, last = (self.sheet.headers[self.periods[at]] for at in (0, -1))
        reason = Message("and the periods up to {last}: {reason}", last=quoted(last), reason=reason)
        return Unused(self.table.name, self.sheet.file, first, reason)


def period_columns(table: Table, spelt: list[str]) -> list[int]:
    """In a list of items it takes two to make a history, and a bare year may as well head a price."""
    if table.name not in _LISTS + _PAST:
        return []
    is_list = table.name in _LISTS
    columns = [
        at
        for at, text in enumerate(with_octobers(spelt))
        if any(period.unit != "year" or not is_list for period in header_readings(text).values())
        and headers.user_column(table, spelt[at]) is None
    ]
    return columns if len(columns) > is_list else []


def lacking_column(table: Table, spelt: list[str]) -> str:
    """A column without which these headers cannot be those of `history` or `usage`, or ""."""
    present = {match.column.key for header in spelt if (match := headers.match(table, header))}
    needed = [table.identity[0]]
    if not period_columns(table, spelt):
        needed += ["date", "operating_hours"] if table.name == USAGE.name else ["date"]
    return next((key for key in needed if key not in present), "")


def histories_in(sheets: Mapping[str, Sheet], user: UserHeaders) -> dict[str, HistorySheet]:
    """By table, the sheets that hold removals."""
    found = {}
    for name, sheet in sheets.items():
        table = user.applied_to(INPUT_TABLES[name])
        periods = period_columns(table, sheet.headers)
        is_filled = any(not is_blank(cell) for at in periods for cell in sheet.columns[at])
        if (is_filled and name != USAGE.name) or (name == HISTORY.name and len(sheet.rows)):
            found[name] = HistorySheet(table, sheet, periods)
    return found


def usage_in(sheets: Mapping[str, Sheet], user: UserHeaders) -> HistorySheet | None:
    """The sheet that holds the hours run."""
    sheet, table = sheets.get(USAGE.name), user.applied_to(USAGE)
    return HistorySheet(table, sheet, period_columns(table, sheet.headers)) if sheet and len(sheet.rows) else None


def without_histories(sheets: Mapping[str, Sheet], user: UserHeaders) -> dict[str, Sheet]:
    lists = {name: each.other_columns for name, each in histories_in(sheets, user).items()}
    return {name: lists.get(name, sheet) for name, sheet in sheets.items() if name not in _PAST}
