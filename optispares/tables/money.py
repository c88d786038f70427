"""The currency and the scale of amounts, from their header, their cells and the title above them."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from optispares.errors import Fault
from optispares.messages import Message
from optispares.tables import advice, headers, units
from optispares.tables.account import Findings
from optispares.tables.cells import Priced, as_shown, as_text, currency_sign, is_blank, quoted
from optispares.tables.headers import Match
from optispares.tables.schema import Table
from optispares.tables.sheets import Sheet

_CURRENCY_HEADERS = ("currency", "currencycode", "curr", "ccy", "crcy", "waers", "통화", "통화코드", "화폐", "화폐단위")
_PRICE_UNIT_HEADERS = ("priceunit", "per", "peinh", "priceper", "가격단위")
_OF_MONEY = re.compile("(?i)amount|amt|value|cost|price|금액|단가|가격")
_COUNTING = ("history", "usage", "demand", "stock")
_NOT_A_DIGIT = re.compile(r"[^0-9., ]")


def with_money_unit(table: Table, match: Match, sheet: Sheet, index: int, found: Findings) -> Match:
    """What a header of money leaves unsaid is taken from its title and its cells. Amounts are never converted."""
    signs = currency_signs(sheet.columns[index])

    def at(place: int, problem: str, fix: str) -> Fault:
        return Fault(problem, fix, sheet.file, int(sheet.rows[place]), sheet.headers[index])

    def cell(sign: str) -> str:
        return quoted(as_shown(sheet.columns[index][signs[sign]]))

    match = _with_title(match, sheet, found)
    found.faults += _currencies_of_rows(table, sheet, index)
    found.notes += _prices_of_packs(table, sheet) if match.column.key == "unit_cost" else []
    if not signs:
        return match
    first = next(iter(signs))
    if other := second_currency(signs):
        problem = f"{cell(other)} is in another currency than {cell(first)} in row {sheet.rows[signs[first]]}"
        found.faults.append(at(signs[other], problem, "convert the amounts to one currency"))
        return match
    possible = min(map(units.currencies_of, signs), key=len)
    if match.currency and match.currency not in possible:
        doubt = Message(
            "{cell} is taken to be in {currency} like its column", cell=cell(first), currency=match.currency
        )
        found.notes.append(at(signs[first], doubt, Message("mend one of the two")))
    return match if match.currency else replace(match, currency=possible[0])


def _currencies_of_rows(table: Table, sheet: Sheet, index: int) -> list[Fault]:
    """A fault where a column of its own gives the amounts more than one currency."""
    for header, cells in zip(sheet.headers, sheet.columns, strict=True):
        if headers.squeeze(header) in _CURRENCY_HEADERS and headers.user_column(table, header) is None:
            signs: dict[str, int] = {}
            for place, (cell, amount) in enumerate(zip(cells, sheet.columns[index], strict=True)):
                if not is_blank(cell) and not is_blank(amount):
                    signs.setdefault(as_text(cell).upper(), place)
            if other := second_currency(signs):
                problem = f"the amounts are in both {quoted(next(iter(signs)))} and {quoted(other)}"
                fix = f"convert them to one currency; if they are in one already, give {advice.flag(header, '')}"
                return [Fault(problem, fix, sheet.file, int(sheet.rows[signs[other]]), header)]
    return []


def _prices_of_packs(table: Table, sheet: Sheet) -> list[Fault]:
    """SAP may give the price of 100 or 1,000 units, with that number in a column of its own."""
    for header, cells in zip(sheet.headers, sheet.columns, strict=True):
        if headers.squeeze(header) in _PRICE_UNIT_HEADERS and headers.user_column(table, header) is None:
            for row, text in zip(sheet.rows.tolist(), map(as_text, cells), strict=True):
                if re.fullmatch("[1-9][0-9,.]*", text) and not re.fullmatch(r"1(?:[.,]0{1,2})?", text):
                    problem = Message("the price may be that of {count} units, but is taken as that of one", count=text)
                    return [Fault(problem, Message("divide such prices by this column"), sheet.file, row, header)]
    return []


def currency_signs(column: Iterable[Any]) -> dict[str, int]:
    """Each currency sign among the cells, with the place of the first that has it."""
    cells: list[Any] = column.tolist() if isinstance(column, np.ndarray) else list(column)
    kinds = set(map(type, cells))
    if kinds <= {float, int} or (kinds == {str} and not _NOT_A_DIGIT.search("".join(cells))):
        return {}
    signs: dict[str, int] = {}
    for place, cell in enumerate(cells):
        if isinstance(cell, Priced) or (isinstance(cell, str) and _NOT_A_DIGIT.search(cell)):
            signs.setdefault(currency_sign(cell), place)
    signs.pop("", None)
    return signs


def second_currency(signs: Iterable[str]) -> str | None:
    """The first sign that cannot be of the same currency as those before it."""
    possible: set[str] | None = None
    for sign in signs:
        own = set(units.currencies_of(sign))
        if not (possible := own if possible is None else possible & own):
            return sign
    return None


def _with_title(match: Match, sheet: Sheet, found: Findings) -> Match:
    scale, currency, words = units.title_unit(sheet.title)
    if not scale or scale == match.scale:
        return replace(match, currency=match.currency or currency)
    # $ beside a title of thousands is the custom, but 원 beside 천원 marks an exception.
    if match.scale or match.currency == "KRW":
        problem = Message(
            "the title says {unit}, but the unit in the header of the prices is taken", unit=quoted(words)
        )
        found.notes.append(Fault(problem, Message("mend one of the two"), sheet.file))
        return match
    problem = Message("the title gives the prices in {unit}, so every cost and budget is in that unit too", unit=words)
    fix = Message("if that is right, say so in the header of the prices")
    found.notes.append(Fault(problem, fix, sheet.file))
    return replace(match, scale=scale, currency=match.currency or currency)


def other_scales(table: Table, sheet: Sheet, read: Collection[Match]) -> list[Fault]:
    """A note for a title that counts hours or pieces in thousands, or that has no money below it to be about."""
    words, (scale, currency, unit) = units.other_scale(sheet.title), units.title_unit(sheet.title)
    has_money = any(each.column.kind == "money" for each in read) or any(map(_OF_MONEY.search, sheet.headers))
    if not words and not has_money and table.name in _COUNTING:
        if currency and table.name == "history" and not any(each.column.numeric for each in read):
            problem = Message("the title says {unit}, but the numbers are read as units removed", unit=quoted(unit))
            return [Fault(problem, Message("if they are money, export the quantities instead"), sheet.file)]
        words = unit if scale and not currency else ""
    if not words:
        return []
    problem = Message("the title says {unit}, but the numbers are taken as they stand", unit=quoted(words))
    return [Fault(problem, Message("write them in full"), sheet.file)]
