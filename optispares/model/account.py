"""The account of how a model was read, as tables for `check` and the report."""

import pandas as pd

from optispares.messages import Joined, Message, as_message
from optispares.model.core import Model
from optispares.results import with_messages
from optispares.tables.account import Read, short_name
from optispares.tables.schema import INPUT_TABLES, listing


def headers_read(model: Model) -> pd.DataFrame:
    rows = [(each.table, each.header, _read_as(each), _only_for(each)) for each in model._reading.read]
    return with_messages(pd.DataFrame(rows, columns=["table", "header", "read_as", "only_for"], dtype="str"), rows)


def defaults_taken(model: Model, calculations: set[str]) -> pd.DataFrame:
    """In the columns that are given, and in those that these calculations read."""
    bought = Message("1 with a lead time and no repair time") if not model.has_systems else ""
    given = {each.match.column for each in model._reading.read}
    rows = [
        (name, column.name, Joined.by("; ", [each.value, bought if column.name == "discard_rate" else ""]), each.rows)
        for name, table in INPUT_TABLES.items()
        for column in table.columns
        if column in given or table.readers(column) & calculations
        for each in model._reading.defaults
        if (each.table, each.column) == (name, column.name)
    ]
    return with_messages(pd.DataFrame(rows, columns=["table", "column", "default", "rows"]), rows)


def not_used(model: Model) -> pd.DataFrame:
    rows = [(each.table, each.column, short_name(each.file), as_message(each.reason)) for each in model._reading.unused]
    return with_messages(pd.DataFrame(rows, columns=["table", "column", "file", "reason"], dtype="str"), rows)


def _read_as(read: Read) -> str:
    match = read.match
    if not match.opposite:
        return match.name
    return Message("not {column}", column=match.name) if match.column.kind == "flag" else f"1 - {match.name}"


def _only_for(read: Read) -> str:
    readers = listing(read.match.column.read_by or INPUT_TABLES[read.table].read_by)
    return "" if "stock" in readers else ", ".join(readers)
