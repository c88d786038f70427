"""What a model's workbook says of itself: its sheets' and columns' names, the notes on them, and the guide."""

import pandas as pd

from optispares.messages import Joined, Message, in_context, word
from optispares.output.locales import Locale
from optispares.tables import cells, headers
from optispares.tables.companions import is_read_me
from optispares.tables.reference import holds, if_blank, meaning
from optispares.tables.schema import COLUMNS, HOURS_IN, PARTS, PAST_TABLES, TABLES, Column, Table

GUIDED_TABLES = (*TABLES.values(), *PAST_TABLES, COLUMNS)


def sheet_name(table: Table, locale: Locale) -> str:
    return locale.readable(in_context("sheet", table.name), lambda name: headers.table_named(name) is table)


def guide_name(locale: Locale) -> str:
    return locale.readable(in_context("sheet", "guide"), is_read_me)


def header(table: Table, column: Column, locale: Locale) -> str:
    def is_read(name: str) -> bool:
        match = headers.match(table, name)
        return match is not None and match.name == column.name and not match.opposite

    return locale.readable(_header(table, column.name), is_read)


def with_local_names(account: pd.DataFrame, locale: Locale) -> pd.DataFrame:
    """A table of how a model was read, with our names for its tables, and for the columns that took a default."""
    known = {table.name: table for table in (*GUIDED_TABLES, PARTS)}
    if "default" in account:
        pairs = zip(map(known.__getitem__, account["table"]), account["column"], strict=True)
        account = account.assign(column=[locale.text(_header(table, name)) for table, name in pairs])
    return account.assign(
        table=[sheet_name(known[name], locale) if name in known else name for name in account["table"]]
    )


def _header(table: Table, name: str) -> str:
    return in_context(f"header in {table.name}", name)


def flag_choices(locale: Locale) -> list[str]:
    def flag(text: str) -> float | None:
        try:
            return cells.as_flag(text)
        except cells.CellError:
            return None

    yes = locale.readable(word("yes"), lambda text: flag(text) == 1)
    return [yes, locale.readable(word("no"), lambda text: flag(text) == 0)]


def explanation(column: Column, locale: Locale) -> str:
    """A note for the column's header cell."""
    lines = [
        meaning(column),
        Message("Holds: {kind}.", kind=holds(column)),
        Message("Required.") if column.required else Message("If blank: {meaning}.", meaning=if_blank(column)),
        Message("The header gives the unit: {units}.", units=_units()) if column.kind == "duration" else "",
    ]
    return _plain(Joined.by("\n", lines), locale)


def guide_rows(locale: Locale) -> list[list[str]]:
    """In another language than English, a last column has the names that the manual and the errors use."""
    titles = [Message("table"), Message("column"), Message("meaning"), Message("holds"), Message("if blank")]
    rows: list[list[str]] = [[*titles, Message("name in English")]]
    for table in GUIDED_TABLES:
        rows.append([sheet_name(table, locale), "", meaning(table), "", "", table.name])
        for each in table.columns:
            rows.append(["", header(table, each, locale), meaning(each), holds(each), if_blank(each), each.name])
        rows.append([""] * 6)
    advice = Message("A duration's header may say {units}. Leave unused tables empty.", units=_units())
    rows.append(["", "", advice, "", "", ""])
    return [[_plain(cell, locale) for cell in row[: 5 if locale.language == "en" else 6]] for row in rows]


def _units() -> str:
    return Joined.by(", ", (in_context("unit", unit) for unit in HOURS_IN))


def _plain(text: str, locale: Locale) -> str:
    return locale.text(text).replace("`", "")
