"""The currencies in which amounts can be shown. Nothing is ever converted."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from optispares.errors import Fault, InputError

if TYPE_CHECKING:
    from optispares.model import Model
    from optispares.tables.account import Read

MYRIADS = {"조": 10**12, "억": 10**8, "만": 10**4}


@dataclass(frozen=True)
class Currency:
    code: str
    symbol: str
    names: tuple[str, ...]
    counts_in_myriads: bool = False

    def in_digits(self, digits: str) -> str:
        """`₩37,221,762,000`, which lines up in a column."""
        return f"-{self.symbol}{digits[1:]}" if digits.startswith("-") else self.symbol + digits

    def as_spoken(self, digits: str) -> str:
        """`₩372억 2,176만 2,000`. No digit is dropped, so that it agrees with the tables."""
        whole, point, decimals = digits.removeprefix("-").replace(",", "").partition(".")
        if not self.counts_in_myriads or not (whole + decimals).isdecimal():
            return self.in_digits(digits)
        rest, groups = int(whole), []
        for name, size in MYRIADS.items():
            count, rest = divmod(rest, size)
            groups += [f"{count:,}{name}"] if count else []
        groups += [f"{rest:,}{point}{decimals}"] if rest or decimals.strip("0") or not groups else []
        return self.in_digits("-" * digits.startswith("-") + " ".join(groups))


WON = Currency("KRW", "₩", ("won", "원"), counts_in_myriads=True)
CURRENCIES = (WON, Currency("USD", "$", ("dollar", "dollars", "달러")), Currency("EUR", "€", ("euro", "euros", "유로")))
SPELLINGS = {name.casefold(): each for each in CURRENCIES for name in (each.code, each.symbol, *each.names)}


def currency_named(name: object) -> Currency:
    spelt = unicodedata.normalize("NFKC", name).strip().casefold() if isinstance(name, str) else ""
    if spelt not in SPELLINGS:
        choices = ", ".join(f"{each.code} ({each.symbol})" for each in CURRENCIES)
        raise InputError(Fault(f"there is no currency {name!r}", f"choose from {choices}, or leave it out"))
    return SPELLINGS[spelt]


class Scale(NamedTuple):
    name: str
    size: int
    currency: str


def price_scale(model: Model) -> Scale | None:
    """Where the prices are not in single units."""
    from optispares.tables.units import SCALE_SIZES

    prices = (read.match for read in model._reading.read if read.match.column.name == "unit_cost")
    return next((Scale(each.scale, SCALE_SIZES[each.scale], each.currency) for each in prices if each.scale), None)


def refuse_other_units(model: Model, currency: Currency | None, what: str, fix: str) -> None:
    """`what` counts in single units of `currency`, or of any if that is None; so the model's prices must too."""
    for read in model._reading.read:
        if read.match.column.kind == "money" and (unit := _other_unit(read, currency)):
            problem = f"the prices are in {unit}, but {what} is not, and amounts are never converted"
            raise InputError(Fault(problem, fix, read.file, None, read.header))


def _other_unit(read: Read, currency: Currency | None) -> str:
    if read.match.scale:
        return f"{read.match.scale}s"
    return read.match.currency if currency and read.match.currency != currency.code else ""
