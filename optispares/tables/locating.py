"""Which file or sheet is read for each table, where several could be."""

from dataclasses import dataclass, replace

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables import headers
from optispares.tables.account import Findings, Unused, short_name
from optispares.tables.grid import Grid, sheet_of
from optispares.tables.history.sheets import lacking_column
from optispares.tables.layouts import as_plain_table
from optispares.tables.lone_list import items_of
from optispares.tables.schema import COLUMNS, HIERARCHY, HISTORY, ITEMS, PARTS, PAST_TABLES, STRUCTURE, TABLES, Table
from optispares.tables.sheets import Sheet, some
from optispares.tables.sources import Part
from optispares.tables.typed import no_column
from optispares.tables.usage_or_history import renamed_tables
from optispares.tables.user_headers import UserHeaders


@dataclass(frozen=True, eq=False)
class Located:
    """A file or sheet that holds a table. `table` knows the user's own headers."""

    part: Part
    table: Table
    grid: Grid
    sheet: Sheet

    @property
    def column_keys(self) -> set[str]:
        return {match.column.key for header in self.sheet.headers if (match := headers.match(self.table, header))}


def locate_tables(parts: list[Part], given: UserHeaders, found: Findings) -> tuple[dict[str, Located], UserHeaders]:
    """By table, the one file or sheet that is read for it; and the `given` headers with those of the model's own."""
    # Format 1 had a table items, and ignored all files and sheets but those of its own names.
    may_be_older = any(part.table is ITEMS and part.has_own_name for part in parts)
    mapping = _choose([part for part in parts if part.table is COLUMNS], COLUMNS, may_be_older, found)
    user = given.before(UserHeaders.read(mapping.sheet if mapping else None, found))
    wanted = [part for part in parts if part.table and not user.ignores(part.name)]
    lists_items = any(part.table in (ITEMS, PARTS) for part in wanted)
    renamed = renamed_tables(wanted, user)

    def table_of(part: Part) -> Table | None:
        """A bill of materials with no list of items beside it holds both."""
        is_both = part.table is STRUCTURE and not part.has_own_name and not lists_items
        return PARTS if is_both else renamed.get(part.file, part.table)

    located = {COLUMNS.name: mapping} if mapping else {}
    for table in (*TABLES.values(), PARTS, *PAST_TABLES):
        candidates = [part for part in wanted if table_of(part) is table]
        # A sheet named history may as well list a workbook's revisions.
        is_doubtful = may_be_older or (table in PAST_TABLES and len(wanted) > 1)
        if chosen := _choose(candidates, user.applied_to(table), is_doubtful, found):
            located[table.name] = chosen
    if (listing := located.get("parts")) and "items" in located and len(located["items"].sheet.rows):
        has_structure = "structure" in located and len(located["structure"].sheet.rows)
        if has_structure or not listing.column_keys & {*HIERARCHY, "quantity"}:
            _leave_out(
                located.pop("parts"),
                Message("{name} is read instead", name=short_name(located["items"].part.file)),
                found,
            )
    if HISTORY.name in located and not any(table_of(part) in (PARTS, *TABLES.values()) for part in wanted):
        located[ITEMS.name] = _list_for(located[HISTORY.name], user)
    return located, user


def _list_for(history: Located, user: UserHeaders) -> Located:
    """A history alone is a single store of the items that it names."""
    grid = items_of(history.sheet, user)
    if len(grid.rows) == 1 and "item" not in history.column_keys:
        raise InputError(no_column(history.table, history.sheet, "item"))
    return Located(Part(ITEMS.name, grid.file, lambda _: grid), ITEMS, grid, sheet_of(grid, ITEMS))


def _choose(parts: list[Part], table: Table, may_be_older: bool, found: Findings) -> Located | None:
    """A table with rows comes before an empty one, then our own name before another, then CSV before a workbook."""
    loaded = []
    for part in parts:
        try:
            grid = as_plain_table(part.load(table), table)
            each = Located(part, table, grid, sheet_of(grid, table))
        except InputError as error:
            is_second = any(other.has_own_name and other.rank < part.rank for other in parts)
            if is_second or (may_be_older and not part.has_own_name):
                found.unused.append(Unused(part.name, part.file, None, str(replace(error.faults[0], file=""))))
            else:
                found.faults += error.faults
            continue
        if may_be_older and not part.has_own_name and (lacking := _lacking(each)):
            _leave_out(each, f"as the table {table.name} it would need a column {lacking}", found)
        else:
            loaded.append(each)

    filled = {headers.squeeze(each.part.name) for each in loaded if len(each.sheet.rows)}

    def standing(each: Located) -> tuple[bool, bool, int]:
        name = headers.squeeze(each.part.name)
        return name not in filled, name != table.name, each.part.rank

    loaded.sort(key=standing)
    equals = [each for each in loaded if standing(each) == standing(loaded[0]) and len(each.sheet.rows)]
    if len(equals) > 1 and may_be_older and not equals[0].part.has_own_name:
        for each in loaded:
            _leave_out(each, f"which of {some([one.part.name for one in equals])} is the table {table.name}?", found)
        return None
    for each in loaded[1:]:
        if each in equals[1:]:
            problem = f"the table {table.name} is also given by {loaded[0].part.file}"
            found.faults.append(Fault(problem, "remove or rename one of them", each.part.file))
        else:
            _leave_out(each, Message("{name} is read instead", name=short_name(loaded[0].part.file)), found)
    return loaded[0] if loaded else None


def _lacking(each: Located) -> str:
    """A column without which the sheet cannot be meant as its table."""
    table, present = each.table, each.column_keys
    if table.name in (past.name for past in PAST_TABLES):
        return lacking_column(table, each.sheet)
    needed = ["header", "column"] if table is COLUMNS else [c.key for c in table.columns if c.required]
    if absent := [key for key in needed if key not in present]:
        return table.column(absent[0]).name
    others = [column.name for column in table.columns if column.key not in table.identity]
    return "" if needed or present - set(table.identity) else f"such as {others[0]}"


def _leave_out(each: Located, reason: str, found: Findings) -> None:
    if len(each.sheet.rows):
        found.unused.append(Unused(each.part.name, each.part.file, None, reason))
