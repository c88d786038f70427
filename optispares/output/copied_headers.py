"""What --column said of a model's headers, kept in its copy, which is then read without the flags."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from optispares.output.model_workbook import Page, free_name
from optispares.tables import headers
from optispares.tables.cells import as_text
from optispares.tables.schema import COLUMNS, PLAN
from optispares.tables.user_headers import Entry, UserHeaders


def with_user_headers(pages: Mapping[str, Page], user: UserHeaders) -> dict[str, Page]:
    """The table `columns` is made or extended, with a row for each table that a flag is about."""
    flags = [
        replace(flag, table=page.table)
        for page in pages.values()
        for flag in _flags_for(page, user)
        if _is_among(flag, page.rows[page.header]) or flag.header in words_in_cells({"": page}, user)
    ]
    if not flags:
        return dict(pages)
    overruled = {(flag.table, headers.squeeze(flag.header)) for flag in flags}
    kept = [
        each for each in user.entries if each.origin and (each.table, headers.squeeze(each.header)) not in overruled
    ]
    rows = [["table", "header", "column"], *([each.table, each.header, each.column] for each in flags + kept)]
    name = next((name for name, page in pages.items() if page.table == COLUMNS.name), None)
    name = name or free_name(COLUMNS.name, {each.casefold() for each in pages}, 31)
    return {**pages, name: Page(rows, 0, dict(enumerate(COLUMNS.columns)), COLUMNS)}


def with_headers_renamed(pages: Mapping[str, Page], user: UserHeaders) -> dict[str, Page]:
    """For a lone CSV file, which has no room for a table `columns`."""
    if words_in_cells(pages, user):
        return with_user_headers(pages, user)
    return {name: _renamed(page, _flags_for(page, user)) for name, page in pages.items()}


def words_in_cells(pages: Mapping[str, Page], user: UserHeaders) -> set[str]:
    """The flags that are about no header but a word in the cells, such as a condition of stock."""
    words = set()
    for page in pages.values():
        others = [flag for flag in _flags_for(page, user) if not _is_among(flag, page.rows[page.header])]
        worded = [at for at, column in page.columns.items() if column.kind == "text" and column.name != "name"]
        cells = {row[at] for row in page.rows for at in worded if at < len(row)} if others else ()
        words |= {flag.header for flag in others if _is_among(flag, cells)}
    return words


def _flags_for(page: Page, user: UserHeaders) -> list[Entry]:
    if page.declared is None or page.table in (COLUMNS.name, PLAN.name) or not page.rows:
        return []
    return [each for each in user.entries if each.origin is None and each.applies_to(page.declared)]


def _is_among(flag: Entry, cells: Iterable[Any]) -> bool:
    return any(headers.same_header(flag.header, as_text(cell)) for cell in cells)


def _renamed(page: Page, flags: list[Entry]) -> Page:
    if page.declared is None or not flags:
        return page
    written = page.rows[page.header]
    header = list(written)
    for place, text in enumerate(map(as_text, written)):
        if any(_is_among(flag, [text]) for flag in flags):
            match = headers.match(page.declared, text)
            header[place] = headers.spelt_out(match) if match else f"{text} {headers.IGNORED}"
    return replace(page, rows=[header if row == written else row for row in page.rows])
