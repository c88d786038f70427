"""A period that is named by its number, its year or both: 202513, FY2024 P03, 2024 Qtr1 Jan, week 7, 1월.

Such a text may leave open how long the period is, or when its year begins. The whole column settles that.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from optispares.tables.history.dates import MONTHS, YEARS, full_year, header_readings, plain, without_measure

UNSPECIFIED = "period"  # the unit of P03: a part of a year, but of no stated length
# The words before and after a number, by unit. The shortest unit comes first, since it is the one that counts.
_MARKS = {
    "day": ("day|d", "일차"),
    "week": ("week|wk|cw|fw|kw|ww|w", "주차|주째|주"),
    "month": ("month|mth|mo|m", "개월차|개월째|개월|월"),
    UNSPECIFIED: ("period|per|p|t|기간", "회차|기|차"),
    "quarter": ("quarter|qtr|q", "(?:/4 ?|사)?분기|(?:quarter|qtr|q)(?![a-z])"),
    "half-year": ("half|h", "반기|h(?![a-z])"),
    "year": ("year|yr|y", "년차"),
}
_DIGITS = {"day": 4, "quarter": 1, "half-year": 1, "year": 1}  # at most; otherwise 3
_NUMBERED = {
    unit: re.compile(
        rf"(?<![a-z])(?:{before})[ .-]?([0-9]{{1,{digits}}})(?![0-9])|(?<![0-9])제? ?([0-9]{{1,{digits}}}) ?(?:{after})"
    )
    for unit, (before, after) in _MARKS.items()
    for digits in [_DIGITS.get(unit, 3)]
}
_MONTH_NAME = re.compile(rf"(?<![a-z])(?:{'|'.join(MONTHS)})(?![a-z])")
_FISCAL = re.compile(
    r"(?<![a-z])(?:fy|fiscal(?: year)?|회계[연년]도)\W{0,2}([0-9]{4}|[0-9]{2}(?![0-9]))년?"
    r"|(?<![0-9])([0-9]{4}|[0-9]{2})년? ?(?:fy|회계[연년]도)"
)
_YEAR = re.compile(r"(?<![0-9])(?:([0-9]{4}|[0-9]{2}) ?년도?|(?:(?:cy|year|y) ?)?([0-9]{4})(?![0-9]))")
_TWO_YEARS = re.compile(r"(?:fy ?)?(?<![0-9])([0-9]{4}|[0-9]{2}) ?[/~–-] ?([0-9]{4}|[0-9]{2})(?![0-9/.-])")


class Stamp(NamedTuple):
    year: int | None
    number: int | None  # None for a whole year
    unit: str | None  # None for a bare number
    is_fiscal: bool = False
    is_part: bool = False  # of the period, as a week that is counted within its month

    @property
    def is_bare(self) -> bool:
        """Whether it is a number and no more, which may be anything."""
        return self.year is None and self.unit is None


def header_stamp(header: str) -> Stamp | None:
    """A header may also say what is counted, as in `Demand FY2024`."""
    return _stamp(without_measure(plain(header))) if len(header) <= 60 else None


def cell_stamp(text: str) -> Stamp | None:
    return _stamp(plain(text)) if len(text) <= 60 else None


def names_a_period(header: str) -> bool:
    """Whether a header is a date, or a period in any form but a bare number."""
    stamp = header_stamp(header)
    return not stamp.is_bare if stamp else bool(header_readings(header) or _year_ended(header))


def with_fiscal_years(texts: Sequence[str]) -> list[str]:
    """2023/24 becomes FY2024, unless it may be a month like its neighbours, as 2011-12 may beside 2011-11."""
    pairs = [text for text in texts if _TWO_YEARS.search(plain(text))]
    ended = {text: _year_ended(text) for text in pairs}
    if not all(ended.values()) or (len(set(ended.values())) == 1 and header_readings(pairs[0])):
        return list(texts)
    return [_TWO_YEARS.sub(f" FY{ended[text]} ", plain(text)) if text in ended else text for text in texts]


def _year_ended(text: str) -> int | None:
    """The second of two years in a row."""
    found = _TWO_YEARS.search(plain(text))
    if not found or (first := full_year(found[1])) not in YEARS:
        return None
    return first + 1 if full_year(found[2]) == first + 1 else None


@lru_cache(maxsize=1 << 16)
def _stamp(text: str) -> Stamp | None:
    text = re.sub(r"(?<=[0-9])(?:st|nd|rd|th)\b", "", text.translate(str.maketrans("_年月", " 년월")))
    text = re.sub(r"(?<=^[0-9]{6})\.0$", "", text)
    text = text.replace("상반기", " h1 ").replace("하반기", " h2 ")
    if ago := re.fullmatch(r" *([mty]) ?- ?([0-9]{1,3}) *", text):
        return Stamp(None, -int(ago[2]), {"m": "month", "t": UNSPECIFIED, "y": "year"}[ago[1]])
    fiscal_year, text = _taken(_FISCAL, text)
    numbers = {}
    if name := _MONTH_NAME.search(text):
        numbers["month"], text = MONTHS[name[0]], text.replace(name[0], " ", 1)
    for unit, pattern in _NUMBERED.items():
        digits, text = _taken(pattern, text)
        if digits and numbers.setdefault(unit, int(digits)) != int(digits):
            return None
    year, text = (fiscal_year, text) if fiscal_year else _taken(_YEAR, text)
    rest = re.findall(r"[0-9]+|[^\W0-9]+", text)
    if len(rest) > 1 or (rest and not (rest[0].isascii() and rest[0].isdigit())):
        return None
    if "month" in numbers and "day" in numbers:
        return None
    is_part = "month" in numbers and numbers.pop("week", None) is not None
    shortest = next((unit for unit in _MARKS if unit in numbers), None)
    stamp = _assembled(year, numbers.get(shortest or ""), shortest, rest[0] if rest else "")
    if stamp is None or (stamp.year is not None and stamp.year not in YEARS):
        return None
    return stamp._replace(is_fiscal=bool(fiscal_year), is_part=is_part)


def _taken(pattern: re.Pattern[str], text: str) -> tuple[str, str]:
    """The digits that the pattern finds, or "", and the text without them."""
    found = pattern.search(text)
    return (found[1] or found[2], f"{text[: found.start()]} {text[found.end() :]}") if found else ("", text)


def _assembled(year: str, number: int | None, unit: str | None, spare: str) -> Stamp | None:
    """`spare` are digits that no word explains."""
    if unit is not None:
        if not year and len(spare) == 2 and unit in ("week", "quarter", "half-year"):  # as in Q1 24
            year, spare = spare, ""
        is_repeat = unit == "month" and bool(year and spare) and int(spare) == number  # as in 2024 01 Jan
        return Stamp(full_year(year) if year else None, number, unit) if not spare or is_repeat else None
    if len(year) == 4 and not spare and int(year) not in YEARS:
        return _run_together(year[:2], year[2:]) if 2100 < int(year) < 4000 else Stamp(None, int(year), None)
    if year:
        return Stamp(full_year(year), int(spare) if spare else None, None) if len(spare) <= 3 else None
    if len(spare) in (6, 7):
        return _run_together(spare[:4], spare[4:])
    return Stamp(None, int(spare), None) if 0 < len(spare) <= 3 else None


def _run_together(year: str, number: str) -> Stamp | None:
    """SAP writes a fiscal period in three digits."""
    return Stamp(full_year(year), int(number), UNSPECIFIED if len(number) == 3 else None) if int(number) else None
