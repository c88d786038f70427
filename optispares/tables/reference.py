"""The schema in words, for the reference page and for workbooks to fill in."""

from optispares.messages import Joined, Message, in_context, word
from optispares.tables.schema import COLUMNS, PAST_TABLES, PLAN, TABLES, Column, Table, listing

_HOLDS = {
    "name": Message("name"),
    "text": Message("text"),
    "flag": Message("yes or no"),
    "whole": Message("whole number"),
    "number": Message("number"),
    "money": Message("money"),
    "fraction": Message("0 to 1"),
    "duration": Message("duration"),
    "level": Message("level"),
    "position": Message("position"),
}


def holds(column: Column) -> str:
    kind = _HOLDS[column.kind]
    if column.positive:
        return Message("{kind} above 0", kind=kind)
    return Message("{kind} from {least}", kind=kind, least=f"{column.least:g}") if column.least else kind


def if_blank(column: Column) -> str:
    if column.required:
        return Message("required")
    if column.default is None:
        return in_context("if blank", column.blank) if column.blank else Message("none")
    return word("yes" if column.default else "no") if column.kind == "flag" else f"{column.default:g}"


def meaning(entry: Table | Column) -> str:
    """With the commands that read it, where `optimize` is not among them."""
    readers, said = listing(entry.read_by or "stock"), in_context("meaning", entry.meaning.removesuffix("."))
    return Joined.by("", [said, "." if "stock" in readers else f" (`{'`, `'.join(readers)}`)."])


def markdown() -> str:
    """The column reference of docs/tables.md."""
    lines = []
    for table in (*TABLES.values(), *PAST_TABLES, COLUMNS, PLAN):
        lines += [f"### `{table.name}`", "", f"{meaning(table)} Also named {_examples(table.names)}.", ""]
        lines += ["| column | holds | if blank | meaning | also read as |", "| --- | --- | --- | --- | --- |"]
        for each in table.columns:
            cells = [f"`{each.name}`", holds(each), if_blank(each), meaning(each), _examples(each.names, each)]
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)


def _examples(names: str, column: Column | None = None) -> str:
    """The first English name and the first Korean one."""
    first = {name.isascii(): name for name in reversed(listing(names))}
    if column and column.kind == "duration":
        units = {True: f" ({column.unit})", False: "(시간)" if column.unit == "hours" else "(일)"}
        first = {english: name + units[english] for english, name in first.items()}
    return ", ".join(first[english] for english in (True, False) if english in first)
