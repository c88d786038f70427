"""Whether a file or sheet holds removals or hours run, where its name is one that people give to both."""

from optispares.errors import InputError
from optispares.tables import headers
from optispares.tables.grid import sheet_of
from optispares.tables.header_rows import with_one_header
from optispares.tables.history.sheets import lacking_column
from optispares.tables.schema import Table
from optispares.tables.schema.histories import HISTORY, USAGE
from optispares.tables.sources import Part
from optispares.tables.user_headers import UserHeaders

_OF_EITHER = ("usage", "usagehistory", "사용이력", "사용실적")


def renamed_tables(parts: list[Part], user: UserHeaders) -> dict[str, Table]:
    """By file, the parts whose headers show them to be the other of the two tables, where nothing else gives that."""
    named, renamed = [part.table for part in parts], {}
    for part in parts:
        own, other = (USAGE, HISTORY) if part.table is USAGE else (HISTORY, USAGE)
        may_be_other = headers.squeeze(part.name) in _OF_EITHER and other not in named
        if may_be_other and _holds(part, user.applied_to(other)) and not _holds(part, user.applied_to(own)):
            renamed[part.file] = other
    return renamed


def _holds(part: Part, table: Table) -> bool:
    try:
        return not lacking_column(table, sheet_of(with_one_header(part.load(table), table), table))
    except InputError:
        return False
