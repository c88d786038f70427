"""One name for each column, from the cells of a header of several rows."""

import re

from optispares.tables import headers, units
from optispares.tables.history.stamps import names_a_period
from optispares.tables.schema import Table

_NO_REMOVALS = re.compile(
    r"(?:forecasts?|plan(?:ned)?|budget|projected|receipts?|received|stock|inventory|on ?hand|amount|value|cost|price"
    r"|예측|계획|예상|전망|입고|재고|금액|단가) ?(?:demand|usage|qty|quantity|수요|수량|량)?"
)


def joined_names(rows: list[list[str]], table: Table) -> list[str]:
    """A cell also heads the columns to its right, up to the next cell of its own row or of a higher one."""
    names, carried = [], [""] * len(rows)
    for cells in zip(*rows, strict=True):
        given = [level for level, text in enumerate(cells) if text]
        above = carried[: given[0]] if given and _is_label(cells[given[0]]) else []
        pieces = [*above, *cells[len(above) :]]
        is_group = bool(given) and _is_label(cells[given[-1]])
        carried = [text if is_group and level < given[-1] else "" for level, text in enumerate(pieces)]
        names.append(_name([text for text in dict.fromkeys(pieces) if text], table))
    return names


def _is_label(text: str) -> bool:
    """As against a unit, which belongs to the one cell above it."""
    return units.as_unit(text) is None or headers.squeeze(text) in ("qty", "no", "code", "id")


def _name(pieces: list[str], table: Table) -> str:
    """The fullest wording that means something. A group's name may be left out, but never its unit."""
    whole = " ".join(pieces)
    if len(pieces) < 2 or is_known(whole, table):
        return whole
    last = max((at for at, text in enumerate(pieces) if units.as_unit(text) is None), default=0)
    words, stated = pieces[: last + 1], [unit for text in pieces[last + 1 :] if (unit := units.as_unit(text))]
    choices = [(words[cut:], words[:cut]) for cut in range(len(words))]
    if len(words) > 2:
        choices.insert(1, ([words[0], words[-1]], words[1:-1]))  # a quarter between year and month
    if pieces[last + 1 :] and _is_label(pieces[-1]):
        choices.append((pieces[-1:], words))
    for kept, dropped in choices:
        for wording in _with_units(" ".join(kept), stated, dropped, table):
            if is_known(wording, table) and not changes_the_meaning(dropped, wording, table):
                return wording
    return " ".join([*words, *(f"({unit})" for unit in stated)])


def _with_units(name: str, stated: list[str], groups: list[str], table: Table) -> list[str]:
    if not stated:
        return [
            *(f"{name} ({unit})" for group in groups if (unit := units.as_unit(group) or units.unit_at_end(group))),
            name,
        ]
    match, unit = headers.match(table, name), stated[-1]
    if match is None:
        is_said_already = headers.user_column(table, name) == ""
    elif match.rank == headers.Rank.USER and not match.unit:
        is_said_already = unit != "%" and not units.title_unit(f"({unit})")[0]
    elif unit == units.PER_YEAR:
        is_said_already = match.name.endswith("per_year")
    else:
        is_said_already = match.unit == headers.unit_in(f"({unit})") if match.unit else unit in name
    yearly = [f"annual {name}", f"연간{name}"] * (unit == units.PER_YEAR)
    return [f"{name} ({unit})", *[name] * is_said_already, *yearly]


def is_known(name: str, table: Table) -> bool:
    return bool(headers.match(table, name) or headers.user_column(table, name) == "" or names_a_period(name))


def changes_the_meaning(groups: list[str], name: str, table: Table) -> bool:
    """`Min` below `Lead time` is not the least stock, and a month below `Forecast` is no history."""
    meant = {each.column.kind for group in groups for each in headers.meanings(table, group)[:1]}
    if match := headers.match(table, name):
        return match.column.key in ("min", "max") and not meant.isdisjoint({"duration", "money", "number"})
    if not names_a_period(name):
        return False
    needs_its_year = any(map(names_a_period, groups)) and not re.search("[0-9]{4}", name)
    return needs_its_year or "money" in meant or any(_NO_REMOVALS.fullmatch(group.casefold()) for group in groups)
