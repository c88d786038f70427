"""Money as people type it on a command line: `1,200,000`, `$1.2M`, `₩10,000,000,000`, `1조 2,000억원`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

from typer import BadParameter

from optispares.cli.parsing import parse_amount, parse_amounts
from optispares.errors import Fault, InputError
from optispares.output.currencies import MYRIADS, SPELLINGS, Currency, price_scale, refuse_other_units

if TYPE_CHECKING:
    from optispares.model import Model

_POWERS = {"천": 1000, "백": 100, "십": 10}  # within a myriad
_LETTERS = {"k": 10**3, "m": 10**6, "b": 10**9, "bn": 10**9}
_CURRENCY = "|".join(map(re.escape, sorted(SPELLINGS, key=len, reverse=True)))
_NUMBER = r"(?:[1-9][0-9]{0,2}(?:,[0-9]{3}){1,5}|[0-9]{1,18})(?:\.[0-9]{1,18})?"
_WITH_CURRENCY = re.compile(rf"({_CURRENCY})?\s*(.*?)\s*({_CURRENCY})?", re.DOTALL)
_WITH_LETTER = re.compile(rf"({_NUMBER})\s*({'|'.join(_LETTERS)})")
_KOREAN_UNIT = re.compile(f"[{''.join([*MYRIADS, *_POWERS])}]")
_HAS_UNIT = re.compile(rf"{_CURRENCY}|{_KOREAN_UNIT.pattern}|[0-9](?:{'|'.join(_LETTERS)})\b")
_EXAMPLES = "write it like 1200000, 1,200,000, $1.2M, 100억 or '1조 2,000억'"


class Money(float):
    """An amount that was typed with a currency or a unit, and so counts in single won, dollars or euros."""

    typed: str
    currency: Currency | None


def parse_money(text: str | float) -> float:
    """Worked out in fractions, so that 0.1억 is exactly 10,000,000."""
    typed = str(text).strip()
    parts = _WITH_CURRENCY.fullmatch(_folded(typed))
    assert parts is not None
    currencies = {SPELLINGS[name] for name in (parts[1], parts[3]) if name}
    if len(currencies) > 1:
        raise BadParameter(f"{typed!r} names two currencies; give one")
    if lettered := _WITH_LETTER.fullmatch(parts[2]):
        if not currencies:  # to some M is a thousand, and elsewhere a slip of the finger
            raise BadParameter(f"{typed!r} is unclear without a currency; {_EXAMPLES}")
        amount = Money(_number(lettered[1]) * _LETTERS[lettered[2]])
    elif _KOREAN_UNIT.search(parts[2]):
        amount = Money(_korean_amount(parts[2], typed))
    else:
        try:
            plain = parse_amount(parts[2])
        except BadParameter:
            raise BadParameter(f"{typed!r} is not a number; {_EXAMPLES}") from None
        if not currencies:
            return plain
        amount = Money(plain)
    amount.typed, amount.currency = typed, next(iter(currencies), None)
    return amount


def _folded(text: str) -> str:
    """A Korean keyboard's won sign arrives as a backslash or in full width."""
    return unicodedata.normalize("NFKC", text).casefold().replace("\\", "₩")


def _number(digits: str) -> Fraction:
    return Fraction(digits.replace(",", ""))


def _korean_amount(text: str, typed: str) -> Fraction:
    """`1조 2천5백억`: a sum of falling myriads, each counted by a sum of falling powers of ten."""
    unclear = BadParameter(f"{typed!r} is not a clear amount; {_EXAMPLES}")

    def total(text: str, units: dict[str, int], inner: dict[str, int] | None) -> Fraction:
        terms: list[tuple[Fraction, int]] = []
        for name, size in [*units.items(), ("", 1)]:
            count, found, rest = text.partition(name) if name else (text, text.strip(), "")
            if not found:
                continue
            count, text = count.strip(), rest
            if re.fullmatch(_NUMBER, count):
                terms.append((_number(count), size))
            elif count and inner:
                terms.append((total(count, inner, None), size))
            elif not count and (not terms or not inner):  # 천만 and 만 are said without their 1
                terms.append((Fraction(1), size))
            else:
                raise unclear
        # Each term must fit below the one before, which must be whole: 1억 20000만 and 1.5억 3천만 are slips.
        if any(count * size >= above or before % 1 for (before, above), (count, size) in pairwise(terms)):
            raise unclear
        return sum((count * size for count, size in terms), Fraction(0))

    # In speech 1억 5천 is 1억 5천만, and 1조 2천 is 1조 2천억. As written they are not.
    if re.search(r"[조억][^조억만]*[0-9천백십][^조억만]*$", text):
        raise BadParameter(
            f"the end of {typed!r} has no 만 or 억, and may be read in two ways; add it, or write digits"
        )
    return total(text, MYRIADS, _POWERS)


def parse_money_list(text: str) -> list[float]:
    """Amounts between semicolons, or between commas or spaces where none of those could lie within an amount."""
    folded = _folded(text).strip()
    if not _HAS_UNIT.search(folded):
        return parse_amounts(folded)
    if ";" in folded:
        parts = folded.split(";")
    elif re.search(r",\s", folded):
        parts = re.split(r",\s+", folded)
    else:
        parts = _between_commas(folded, text)
    amounts = [parse_money(part) for part in parts if part.strip()]
    with_units = [
        bool(_KOREAN_UNIT.search(part) or re.search(r"[0-9]\s*[kmb]", part)) for part in parts if part.strip()
    ]
    for amount, has_unit in zip(amounts, with_units, strict=True):
        if any(with_units) and not has_unit and 0 < amount < MYRIADS["만"] and not isinstance(amount, Money):
            raise BadParameter(f"{amount:,.15g} has no unit in {text!r}; give each its own, as in '50억; 100억'")
    return amounts


def _between_commas(folded: str, text: str) -> list[str]:
    fix = "put semicolons between the amounts, as in '1조 2,000억; 2조', or one after a single amount"
    # A comma between digits marks thousands only where each amount is set off by its own currency or unit.
    parts = re.split(r"(?<![0-9]),|,(?![0-9]{3}(?![0-9]))", folded)
    for part in parts:
        if any(group[0] != "0" for group in re.findall(r",([0-9]{3})", part)) and not _each_has_a_sign(parts):
            raise BadParameter(f"the commas in {text!r} may mark thousands or part the amounts; {fix}")
        if len(parts) == 1 and re.search(r"[조억만]\s+[0-9]", part):
            raise BadParameter(f"{text!r} may be one amount or several; {fix}")
    return parts


def _each_has_a_sign(parts: list[str]) -> bool:
    return len(parts) > 1 and all(re.match(_CURRENCY, each) for each in parts)


def refuse_mixed_units(amounts: Iterable[float | None], shown: Currency | None, model: Model) -> None:
    """Amounts are never converted, so those that were typed must agree with each other, the currency and the prices."""
    for amount in amounts:
        if not isinstance(amount, Money):
            continue
        if shown and amount.currency not in (None, shown):
            problem = f"{amount.typed!r} is not in {shown.code} like the rest, and amounts are never converted"
            raise InputError(Fault(problem, "give all in the currency of the prices"))
        shown = shown or amount.currency
        fix = "type a plain number in the unit of the prices"
        if (scale := price_scale(model)) and scale.currency in ("", getattr(amount.currency, "code", scale.currency)):
            fix += f", here {amount / scale.size:.15g}"
        refuse_other_units(model, amount.currency, repr(amount.typed), fix)


def scale_reminder(amounts: Iterable[float | None], model: Model) -> str:
    """What a plain number comes to where the prices are in thousands or millions."""
    amount, scale = max(filter(None, amounts), default=0), price_scale(model)
    if not amount or scale is None:
        return ""
    in_full = f"{amount * scale.size:,.15g} {scale.currency}".strip()
    return f"the prices are in {scale.name}s, and so is {amount:,.15g}, which makes {in_full}"
