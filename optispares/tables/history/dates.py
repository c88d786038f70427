"""The day, week or month that a cell or a header names.

pandas and dateutil settle 01/02/2025 cell by cell and without a word. Here a text has a reading for each order of day,
month and year that makes sense of it, and a whole column must agree on one.
"""

import datetime
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple

Unit = Literal["day", "week", "month", "quarter", "year"]
ORDERS = ("dmy", "mdy", "ymd")
YEARS = range(1950, 2100)
_SERIALS, _SERIAL_ZERO = range(25_569, 73_051), datetime.date(1899, 12, 30)  # a spreadsheet's days, 1970 to 2099
_MONTH_NAMES = (
    "jan january, feb february, mar march, apr april, may, jun june, jul july, aug august, sep sept september, "
    "oct october, nov november, dec december"
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES.split(","), 1) for name in names.split()}
_CLOCK = re.compile(
    r"(?:[ t,]+|:)(?:(?:오전|오후|am|pm) ?)?[0-9]{1,2}:[0-9]{2}[0-9:.,]* ?(?:[ap]\.?m\.?)? ?(?:z|utc|[+-][0-9:]+)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? | ?\([월화수목금토일]\)| [월화수목금토일]요일")
_ISO_RANGE = re.compile(r"(?<=^[0-9]{4}-[0-9]{2}-[0-9]{2}) ?[/~] ?[0-9]{4}-[0-9]{2}-[0-9]{2}$")
_QUANTITY = re.compile(
    r"(?<![a-z])(?:demands?|removals|usage|issues|consumption|quantity|qty|ea|issued?|used|consumed|out|units|hours)"
    r"(?![a-z])|(?:sum|count) of|column labels|열 레이블|(?:합계|개수) ?:"
    r"|(?:수요|소요|사용|소모|불출|출고|교환|교체|탈거)(?:수?량|실적)?|수량|실적|(?:운용|가동|비행)시간"
)
# A text's pattern has # for a number, M for a month's name, and its other words. Each gives the fields, in their order.
_FIELDS = {
    "# 년 # 월 # 일": "ymd",
    "# 년 # 월": "ym",
    "# 년": "y",
    "# 년도": "y",
    "M # #": "mdy",
    "M #": "my",
    "# M": "ym",
    "# m #": "ym",
    "# q #": "yq",
    "q # #": "qy",
    "# 년 # 분기": "yq",
    "# # 분기": "yq",
    **{f"# {word} #": "yw" for word in ("w", "wk", "cw", "kw", "week")},
    **{f"{word} # #": "wy" for word in ("w", "wk", "cw", "kw", "week")},
    **{f"# {year}# {word}": "yw" for word in ("주", "주차") for year in ("년 ", "")},
}


class Period(NamedTuple):
    start: datetime.date
    unit: Unit


Readings = Mapping[str, Period]  # by order; empty where the text is no date


def header_readings(header: str) -> Readings:
    """A header may also say what is counted, as in `Demand 2025-01`."""
    return _serial(header) or _readings(without_measure(plain(header))) if len(header) <= 60 else {}


def without_measure(header: str) -> str:
    return _QUANTITY.sub(" ", header)


def cell_readings(text: str) -> Readings:
    text = plain(text)
    if re.fullmatch(r"[0-9]{1,2}\W*[a-z]+|[0-9]{1,2}\W[0-9]{1,2}\W?|[a-z]+ [0-9]{1,2}", text):
        return {}  # 05-Jan is likelier a day with no year than a month of 2005
    return _serial(text) or _readings(text)


def with_octobers(texts: Sequence[str]) -> list[str]:
    """A spreadsheet stores 2025.10 as the number 2025.1, which beside 2025.09 cannot be January. So with week 20."""
    if not any(re.fullmatch(r"(?:[0-9]{2}){1,2}\.0[1-9]", text) for text in texts):
        return list(texts)
    return [text + "0" if re.fullmatch(r"(?:[0-9]{2}){1,2}\.[1-5]", text) else text for text in texts]


def full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)  # as strptime has it


def _serial(text: str) -> Readings:
    """A spreadsheet's date that has lost its format."""
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text) and int(text[:5]) in _SERIALS:
        return dict.fromkeys(ORDERS, Period(_SERIAL_ZERO + datetime.timedelta(int(text[:5])), "day"))
    return {}


def plain(text: str) -> str:
    text = (text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold().strip()
    return _CLOCK.sub("", text) if ":" in text else text


@lru_cache(maxsize=1 << 16)
def _readings(text: str) -> Readings:
    text = re.sub(r"(?<=[0-9])(?:st|nd|rd|th)\b", "", _ISO_RANGE.sub("", _WEEKDAY.sub("", text)))
    words = re.findall(r"[0-9]+|[^\W0-9_]+", text.translate(str.maketrans("年月日", "년월일")))
    pattern = " ".join("#" if word.isascii() and word.isdigit() else "M" if word in MONTHS else word for word in words)
    numbers = [str(MONTHS.get(word, word)) for word in words if word in MONTHS or (word.isascii() and word.isdigit())]
    readings = {}
    for order, fields, values in _layouts(pattern, numbers):
        with suppress(ValueError):
            readings[order] = _period(dict(zip(fields, values, strict=True)))
    if len(set(readings.values())) == 1 and _leaves_no_doubt(pattern, numbers):
        return dict.fromkeys(ORDERS, next(iter(readings.values())))
    return readings


def _layouts(pattern: str, numbers: list[str]) -> Iterator[tuple[str, str, list[str]]]:
    """Each order under which the text may be read, with the fields that its numbers then are."""
    if pattern in _FIELDS:
        yield ORDERS[0], _FIELDS[pattern], numbers
    elif pattern == "# M #":  # 05-Jan-25 is how every spreadsheet writes a day of 2025
        order = "ymd" if len(numbers[0]) == 4 else "dmy"
        yield order, order, numbers
    elif pattern == "# # #":
        yield from ((order, order, numbers) for order in ORDERS)
    elif pattern == "# #":
        yield from ((order, order.replace("d", ""), numbers) for order in ORDERS)
    elif pattern == "#":
        digits = numbers[0]
        if len(digits) == 8:
            yield "ymd", "ymd", [digits[:4], digits[4:6], digits[6:]]
            yield from ((order, order, [digits[:2], digits[2:4], digits[4:]]) for order in ORDERS[:2])
        elif len(digits) == 6 and int(digits[:4]) in YEARS and 1 <= int(digits[4:]) <= 12:
            yield "ymd", "ym", [digits[:4], digits[4:]]
        elif len(digits) == 6:
            yield from ((order, order, [digits[:2], digits[2:4], digits[4:]]) for order in ORDERS)
        elif len(digits) == 4:
            yield "ymd", "y", numbers


def _leaves_no_doubt(pattern: str, numbers: list[str]) -> bool:
    """Whether the text says nothing of the order of its neighbours, as 2025-01-13 does not, and 13/01/2025 does."""
    if pattern in _FIELDS or int(numbers[0][:4]) in YEARS:
        return True
    return pattern in ("# M #", "# #") and len(numbers[-1]) == 4


def _period(fields: dict[str, str]) -> Period:
    if len(fields.get("y", "")) not in (2, 4) or any(len(text) > 2 for key, text in fields.items() if key != "y"):
        raise ValueError(fields)
    number = {key: int(text) for key, text in fields.items()}
    year = full_year(fields["y"])
    if year not in YEARS:
        raise ValueError(fields)
    if "w" in number:
        return Period(datetime.date.fromisocalendar(year, number["w"], 1), "week")
    if "q" in number:
        return Period(datetime.date(year, 3 * number["q"] - 2, 1), "quarter")
    unit: Unit = "day" if "d" in number else "month" if "m" in number else "year"
    return Period(datetime.date(year, number.get("m", 1), number.get("d", 1)), unit)
