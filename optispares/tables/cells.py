"""What one cell means: a name, a yes or no, or a number as people write them."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

_PADDING = " \t\r\n\x0b\x0c\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
_YES = {
    "yes",
    "y",
    "true",
    "t",
    "1",
    "1.0",
    "on",
    "o",
    "○",
    "✓",
    "✔",
    "예",
    "네",
    "참",
    "유",
    "ja",
    "j",
    "oui",
    "si",
    "sí",
}
_YES |= {"wahr", "vrai", "verdadero"}
_NO = {"no", "n", "false", "f", "0", "0.0", "off", "아니오", "아니요", "거짓", "무", "nein", "nee", "non"}
_NO |= {"falsch", "faux", "falso"}
_NOTHING = {"", "-", "–", "—", "na", "n/a", "n.a.", "nan", "none", "null", "없음", "해당없음"}
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that was saved without its value
_DATES = (datetime.date, datetime.time, datetime.timedelta)
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}

# Code page 949 writes the won sign as a backslash.
_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[€£¥₩₹₽₺₪₫฿\\원円元]|KRW|USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|INR|SEK|NOK|DKK|PLN|(?i:won|kr\.?))"
)
_DRESSED = re.compile(rf"([+-]?)\s*({_CURRENCY})?\s*([+-]?)([0-9.,][0-9.,' ]*?(?:[eE][+-]?[0-9]+)?)\s*({_CURRENCY}|%)?")
_BARE = re.compile(r"(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]+(?:\.[0-9]+)?")  # the usual case: plain, and not like 1.234
_GROUPED = r"[1-9][0-9]{{0,2}}(?:(?:{0}[0-9]{{3}})+|(?:{0}[0-9]{{2}})+{0}[0-9]{{3}})"
_FORMS = {
    mark: re.compile(rf"(?:(?:[0-9]+|{_GROUPED.format(group)})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")
    for mark, group in ((".", "[,' ]"), (",", "[.' ]"))
}
# A spreadsheet turns SAP's level .1 into 0.1.
_LEVEL = re.compile(r"(?:0[.,](?!0)|[.*_ ]*|(?:level|lvl?|l|레벨)[. ]*)([0-9]{1,4})(?:[.,]0+| ?레벨| ?단계| ?수준)?")
_FOOTNOTE = re.compile("[¹²³⁰⁴-⁹₀-₉①-⒛⓪]")
_POINT_CURRENCIES = {"₩", "\\", "원", "KRW", "£", "¥", "円", "元"}


class CellError(ValueError):
    """A cell that cannot be read; the arguments are the problem and its fix."""


class AmbiguousNumberError(CellError):
    """A number whose value depends on the decimal mark."""


class Priced(float):
    """A stored number that its cell shows with a currency."""

    sign = ""

    @classmethod
    def of(cls, amount: float, sign: str) -> "Priced":
        priced = cls(amount)
        priced.sign = sign
        return priced


def is_blank(cell: Any) -> bool:
    return not cell.strip(_PADDING) if isinstance(cell, str) else cell is None or cell != cell


def as_text(cell: Any) -> str:
    """A cell as trimmed text. A number that Excel made of a part number loses its `.0`."""
    if isinstance(cell, str):
        text = cell.strip(_PADDING)
        return text if text.isascii() else unicodedata.normalize("NFC", text)
    if is_blank(cell):
        return ""
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, float | np.floating) and math.isfinite(cell):
        return format(Decimal(repr(float(cell))).normalize(), "f")
    return str(cell)


def as_shown(cell: Any) -> str:
    """A cell as text, with the currency of its format."""
    return getattr(cell, "sign", "") + as_text(cell)


def as_name(cell: Any) -> str:
    if isinstance(cell, _DATES):
        raise CellError(f"the name is stored as a date or time ({cell})", "format the cell as text and type it again")
    text = as_text(cell)
    if text.startswith("#"):
        _refuse_formula_error(text)
    return text


def plain_names(cells: list[Any]) -> list[str] | None:
    """`as_name` for a whole column at once, if all of it is ASCII text that is no spreadsheet error."""
    text = _all_text(cells)
    return [cell.strip(_PADDING) for cell in cells] if text is not None and text.isascii() and "#" not in text else None


def plain_numbers(cells: list[Any]) -> list[float] | None:
    """`as_number` for a whole column at once, if every cell is blank, a stored number or bare digits."""
    filled = [cell for cell in cells if cell != ""]
    is_plain = set(map(type, filled)) == {float} or (
        _all_text(filled) is not None and all(map(_BARE.fullmatch, filled))
    )
    return [math.nan if cell == "" else float(cell) for cell in cells] if is_plain else None


def _all_text(cells: Iterable[Any]) -> str | None:
    """A line for each cell, if all are text."""
    try:
        return "\n".join(cells)
    except TypeError:
        return None


def as_level(cell: Any) -> str:
    """The depth in an indented list, in digits; or a position such as 1.2.1, which some lists call a level."""
    text = _plain(as_name(cell)).casefold()
    if not text or re.fullmatch(r"[1-9][0-9]*(?:\.[1-9][0-9]*)+", text):
        return text
    if len(text) == 1 and "a" <= text <= "z":
        return str(ord(text) - ord("a"))
    if found := _LEVEL.fullmatch(text):
        return str(int(found[1]))
    raise CellError(f"{quoted(as_text(cell))} is not a level", "write 0, 1, 2 and so on, or A, B, C")


def as_position(cell: Any) -> str:
    """A place in a numbered list, as numbers between points. 1.0 is 1."""
    text = _plain(as_name(cell))
    if text and not re.fullmatch(r"[0-9]{1,9}(?:[.,-][0-9]{1,9})*\.?", text):
        raise CellError(f"{quoted(text)} is not a position", "write 1, 1.2, 1.2.1 and so on")
    return re.sub(r"(?:\.0)+$", "", ".".join(str(int(part)) for part in re.findall("[0-9]+", text)))


def as_flag(cell: Any) -> float:
    """1 for yes, 0 for no, NaN for a blank."""
    text = as_text(cell)
    word = text.casefold()
    if word in _YES or word in _NO:
        return float(word in _YES)
    if word in _NOTHING:
        return math.nan
    _refuse_formula_error(text)
    # A cross is a tick in English tables and a no in Korean ones; `tables` settles it where the column has O too.
    raise CellError(f"{quoted(text)} is not clearly a yes or a no", "write yes or no")


def as_number(cell: Any, decimal: str | None, kind: str) -> float:
    """A cell's value, or NaN for a blank. `decimal` settles the forms that can be read two ways, such as 1,234."""
    if not isinstance(cell, str):
        return _stored_number(cell)
    if _BARE.fullmatch(cell):
        return float(cell)
    text = _plain(cell)
    if text.casefold() in _NOTHING:
        return math.nan
    _refuse_formula_error(text)
    readings, symbol = _readings(text)
    if not readings:
        hint = "write the number alone; the header gives the unit" if kind == "duration" else "write a number"
        raise CellError(f"{quoted(as_text(cell))} is not a number", hint)
    if symbol and kind != ("fraction" if symbol == "%" else "money"):
        raise CellError(f"{quoted(text)} has a {symbol} sign, which does not fit this column", "write the number alone")
    values = set(readings.values())
    if len(values) == 1:
        return values.pop()
    if decimal:
        return readings[decimal]
    if symbol in _POINT_CURRENCIES:
        return readings["."]
    if kind == "fraction" or (kind == "whole" and not min(values).is_integer()):
        return min(values) if kind == "fraction" else max(values)
    raise AmbiguousNumberError(
        f"{quoted(text)} is ambiguous: {readings['.']:g} with a decimal point, {readings[',']:g} with a decimal comma",
        "say which with --decimal point or --decimal comma",
    )


def as_hours(cell: Any, decimal: str | None) -> float:
    """A log may give hours and minutes: 1:30, or a cell of time, whose text is like `2 days, 1:30:00`."""
    if clock := re.fullmatch("(?:([0-9]{1,9}) days?,? )?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?", as_text(cell)):
        days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return 24 * days + hours + minutes / 60 + seconds / 3600
    return as_number(cell, decimal, "number")


def shows_number(text: str) -> bool:
    return bool(_readings(_plain(text))[0])


def currency_sign(cell: Any) -> str:
    """The currency that an amount is written or shown with, or ""."""
    sign = cell.sign if isinstance(cell, Priced) else _readings(_plain(cell))[1] if isinstance(cell, str) else ""
    return "" if sign == "%" else sign


def currency_in(text: str) -> str:
    """The first currency that any text names, or ""."""
    found = re.search(rf"(?<![A-Za-z]){_CURRENCY}(?![A-Za-z])", _plain(text))
    return found[0] if found else ""


def with_minus_first(cell: Any) -> Any:
    """Accounts write -3 as (3), SAP as 3-, and Korean ledgers as △3."""
    found = isinstance(cell, str) and re.fullmatch(
        r"\(([0-9][0-9.,' ]*)\)|([0-9][0-9.,' ]*)-|[△▲]([0-9.,]+)", _plain(cell)
    )
    return f"-{found[1] or found[2] or found[3]}" if found else cell


def decimal_marks(cells: list[Any]) -> set[str]:
    """The decimal marks that some of these cells prove, by being numbers under that mark only."""
    marks: set[str] = set()
    text = _all_text(cells) or "\n".join(cell for cell in cells if isinstance(cell, str))
    # A lone point can prove nothing but the point.
    may_prove_comma = "," in text or re.search(r"\.[0-9 ']*\.", text) or not text.isascii()
    for cell in set(cells) if may_prove_comma else cells if "." in text else ():
        if isinstance(cell, str) and ("," in cell or cell.count(".") > ("." in marks)):
            readings = {".": 0.0} if _BARE.fullmatch(cell) else _readings(_plain(cell))[0]
            if len(readings) == 1:
                marks.update(readings)
            if marks and not may_prove_comma:
                break
    return marks


def may_mark_thousands(cells: Iterable[Any], mark: str, header: str) -> bool:
    """Whether a column looks like whole numbers in which the file's decimal `mark` sets off thousands, as in €1.200."""
    others: list[Any] = []
    marked = []
    for cell in cells:
        if not isinstance(cell, str) or mark not in cell:
            others.append(cell)
        elif len(set(_readings(_plain(cell))[0].values())) == 2:
            marked.append(cell)
        else:
            return False
    signs = {currency_in(text) for text in (header, *marked)}
    if marked and not signs.isdisjoint({"€", "EUR"} if mark == "." else {"$", "USD", *_POINT_CURRENCIES}):
        return True
    # Whoever writes 35 and not 35.000 would write 1.2 and not 1.200.
    is_padded = any(re.search(r"0\D*$", cell) for cell in marked)
    return is_padded and any(re.search("[1-9]", as_text(cell)) for cell in others)


def quoted(text: str) -> str:
    """User's text for a message: in quotes, short, and with control characters spelt out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _plain(cell: str) -> str:
    if not cell.isascii():  # the normal form of 420¹ is 4201
        cell = unicodedata.normalize("NFKC", _FOOTNOTE.sub("*", cell)).replace("−", "-").replace("’", "'")
    return cell.strip(_PADDING)


def _readings(text: str) -> tuple[dict[str, float], str]:
    """The value under each decimal mark that fits, and the percent or currency sign."""
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    match = _DRESSED.fullmatch(text.removeprefix("'")) if len(text) < 100 else None
    if not match or (match[1] and match[3]) or (match[2] and match[5]):
        return {}, ""
    sign, digits, symbol = match[1] or match[3], match[4], match[2] or match[5] or ""
    readings = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(digits):
            bare = re.sub(rf"[^0-9eE+\-{mark}]", "", digits).replace(mark, ".")
            # Shifting the exponent gives 7% exactly the float of 0.07, which dividing by 100 would not.
            mantissa, _, exponent = bare.lower().partition("e")
            readings[mark] = float(f"{sign}{mantissa}e{int(exponent or 0) - 2 * (symbol == '%')}")
    return readings, symbol


def _stored_number(cell: Any) -> float:
    if is_blank(cell):
        return math.nan
    if isinstance(cell, _DATES):
        raise CellError(f"the cell holds a date or time ({cell})", "format it as a number and type the value again")
    if isinstance(cell, bool | np.bool_):
        raise CellError(f"{as_text(cell)} is not a number", "write a number")
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        raise CellError(f"{quoted(str(cell))} is not a number", "write a number") from None


def _refuse_formula_error(text: str) -> None:
    if text == UNCALCULATED:
        raise CellError(
            "the cell's formula has no saved value", "recalculate the workbook in a spreadsheet and save it"
        )
    if text in _ERRORS:
        raise CellError(f"the cell holds the spreadsheet error {text}", "mend its formula or type the value")
