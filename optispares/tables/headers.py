"""Which declared column a header means, and which table the name of a file or sheet."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, lru_cache

from optispares.tables.schema import INPUT_TABLES, PLAN, Column, Table, listing
from optispares.tables.schema.identifiers import LAST_RESORTS
from optispares.tables.units import money_unit, time_units, words

_DECLARED = INPUT_TABLES | {PLAN.name: PLAN}  # the same for every model, so that what they give can be cached
_FORMAT_1_UNITS = ("hours", "days", "years")
_FORMAT_1_SHORT = dict.fromkeys(("h", "hr", "hrs", "hour"), "hours") | {"day": "days", "year": "years", "yrs": "years"}
_TIME_ENDINGS = ("", "time", "시간", "기간", "소요", "소요시간", "소요기간")
_MEANS = ("", "mean", "average", "avg", "평균")
IGNORED = "(ignored)"  # at the end of a header
_TOTALS = ("total", "totals", "subtotal", "sum", "grandtotal", "allitems", "합계", "총계", "총합계", "소계", "계")
# What may follow a name without changing its meaning.
_REMARK = re.compile(r"[(\[]\s*(?:ea|each|pcs?|units?|cun|bun|개|대|y per n|yes per no|o per x)\s*[)\]]|여부")


class Rank(IntEnum):
    """Where several headers mean one column, the lowest rank is read."""

    USER = 0  # the table `columns` or --column says so
    OWN = 1
    TRADE = 2
    FALLBACK = 3
    LAST_RESORT = 4
    AMBIGUOUS = 5  # never read


@dataclass(frozen=True)
class Match:
    column: Column
    rank: Rank
    opposite: bool = False  # the header gives 1 minus the column
    unit: str | None = None  # of a duration
    percent: bool | None = False  # whether bare numbers are percentages; None where only the cells can tell
    scale: str = ""  # of money, such as "thousand"
    currency: str = ""

    @property
    def name(self) -> str:
        """Our own header for it."""
        return self.column.name.replace(self.column.unit, self.unit) if self.unit else self.column.name

    @property
    def readable(self) -> bool:
        return self.rank < Rank.AMBIGUOUS and (self.unit is not None or self.column.kind != "duration")

    @property
    def is_new(self) -> bool:
        """Whether format 1 ignored such a header, so that an older model may use it for something else."""
        if self.rank == Rank.OWN:
            return not self.column.in_format_1 or self.unit not in (None, *_FORMAT_1_UNITS)
        return self.rank != Rank.USER


def squeeze(header: str) -> str:
    """A header or sheet name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def means_total(name: str) -> bool:
    return squeeze(name) in _TOTALS


def table_named(name: str) -> Table | None:
    """The table that a file or sheet of this name holds."""
    return _table_names().get(squeeze(name))


def same_header(one: str, other: str) -> bool:
    """Case and spacing aside. Signs count, since `Cost %` may stand beside `Cost`."""
    return "".join(_lowered(one).split()) == "".join(_lowered(other).split())


def user_column(table: Table, header: str) -> str | None:
    """What the user makes of a header: a column's name, "" to ignore it, or None if nothing is said."""
    given = (column for known, column in table.user_headers.items() if same_header(known, header))
    return next(given, "" if header.endswith(IGNORED) else None)


def spelt_out(match: Match) -> str:
    """A header that is read as this match is, with no word from the user."""
    name = listing(match.column.opposites)[0] if match.opposite else match.name
    money = " ".join(filter(None, [match.scale, match.currency]))
    return name + " %" * bool(match.percent) + f" ({money})" * bool(money)


def match(table: Table, header: str) -> Match | None:
    """The likeliest column that the header can be read as."""
    return next((each for each in meanings(table, header) if each.readable), None)


def places(table: Table, spelt: Iterable[str], key: str) -> list[int]:
    """Which of these headers can be read as the column."""
    return [at for at, header in enumerate(spelt) if (each := match(table, header)) and each.column.key == key]


def meanings(table: Table, header: str) -> tuple[Match, ...]:
    """Every column that the header may mean, the likeliest first."""
    mapped = user_column(table, header)
    if mapped is None:
        return _declared_meanings(table, header)
    text = _lowered(header)
    scale, currency, _ = money_unit(text)
    found = []
    for each in _declared_meanings(table, mapped)[:1]:
        if each.column.kind == "duration" and each.unit is None:
            each = replace(each, unit=unit_in(header))
        if each.column.kind == "money" and not (each.scale or each.currency):
            each = replace(each, scale=scale, currency=currency)
        if each.rank < Rank.AMBIGUOUS:
            found.append(replace(each, rank=Rank.USER, percent=each.percent is None))
    return tuple(found)


def _declared_meanings(table: Table, header: str) -> tuple[Match, ...]:
    declared = _DECLARED[table.name]
    found = _meanings(declared, header)
    return found if table.columns is declared.columns else tuple(each for each in found if each.column in table.columns)


def unit_in(header: str) -> str | None:
    """The unit of time in any header, if it names just one."""
    units = {unit for unit, _ in time_units(_lowered(header))}
    return units.pop() if len(units) == 1 else None


def _lowered(header: str) -> str:
    return unicodedata.normalize("NFKC", header).casefold()


@lru_cache(maxsize=4096)
def _meanings(table: Table, header: str) -> tuple[Match, ...]:
    text = re.sub(r"\b(p/n|l/t)\b", lambda short: squeeze(short[0]), _lowered(header)).replace("/", " per ")
    text = _REMARK.sub("", re.sub(r"per +(?:yr|annum)\b", "per year", text))
    readings = [
        replace(each, rank=Rank.TRADE) if each.rank == Rank.OWN and not _is_our_spelling(each, header) else each
        for each in _readings(table, text)
    ]
    best: dict[str, Match] = {}
    for each in sorted(readings, key=lambda each: (not each.readable, each.rank)):
        best.setdefault(each.column.key, each)
    return tuple(best.values())


def _is_our_spelling(match: Match, header: str) -> bool:
    """As format 1 read headers: in any case and punctuation, with a unit's short form, or with a currency."""
    text = _lowered(header).replace("/", " per ")
    if match.column.kind == "money":
        text = re.sub(r"[(\[](?:[a-z]{3}|원|천원|만원|백만원)[)\]]\s*$", "", text)
    return squeeze(match.name) in (squeeze(text), "".join(_FORMAT_1_SHORT.get(word, word) for word in words(text)))


def _readings(table: Table, text: str) -> Iterator[Match]:
    whole = "".join(words(text))
    scale, currency, before_money = money_unit(text)
    percent = None if "%" in text or whole.endswith(("percent", "pct")) else False
    for each in _look_up(table, whole) + _look_up(table, re.sub("percent$|pct$", "", whole)):
        if each.column.kind == "money":
            each = replace(each, scale=scale, currency=currency)
        elif each.column.name.endswith("hours_per_year") and "시간" in whole:  # a year's 시간 can only be hours
            each = replace(each, unit="hours")
        # The sign alone makes a share of a cost or a count, which is another thing.
        if percent is False or each.column.kind == "fraction" or (each.rank == Rank.OWN and "%" in text):
            yield replace(each, percent=percent)
    for each in _look_up(table, "".join(words(before_money))):
        if each.column.kind == "money" and percent is False:
            yield replace(each, scale=scale, currency=currency)
    for unit, rest in time_units(text):
        for each in _look_up(table, rest):
            if each.column.kind == "duration":
                yield replace(each, unit=unit, percent=percent)
    for each in _look_up(table, "".join(words(text.replace("(min)", "")))) if "(min)" in text else ():
        if each.column.kind == "duration":  # beside a time of days, this is likelier a minimum
            yield replace(each, unit="minutes" if each.column.unit == "hours" else None)


def _look_up(table: Table, form: str) -> list[Match]:
    """A name, or two names of one column side by side, as in `단가 (Unit price)`."""
    known = _forms(table)
    if form in known or len(form) > 80:
        return known.get(form, [])
    return [
        replace(first, rank=max(min(first.rank, second.rank), Rank.TRADE))
        for cut in range(1, len(form))
        for first in known.get(form[:cut], ())
        for second in known.get(form[cut:], ())
        if (first.column, first.opposite) == (second.column, second.opposite)
        and max(first.rank, second.rank) < Rank.AMBIGUOUS
    ]


@cache
def _forms(table: Table) -> dict[str, list[Match]]:
    """By squeezed name, less any unit of time."""
    forms: dict[str, list[Match]] = {}
    for column in table.columns:
        timed = column.kind == "duration"
        own = column.name.replace(column.unit, "") if timed else column.name
        forms.setdefault(squeeze(own), []).append(Match(column, Rank.OWN))
        for names, meaning in (
            (f"{own}, {column.names}", Match(column, Rank.TRADE)),
            (column.opposites, Match(column, Rank.TRADE, opposite=True)),
            (column.fallbacks, Match(column, Rank.FALLBACK)),
            (LAST_RESORTS.get(column.name, ""), Match(column, Rank.LAST_RESORT)),
            (column.ambiguous, Match(column, Rank.AMBIGUOUS)),
        ):
            stems = list(map(squeeze, listing(names)))
            if timed:
                stems = [mean + stem + ending for stem in stems for mean in _MEANS for ending in _TIME_ENDINGS]
            for stem in stems:
                forms.setdefault(stem, []).append(meaning)
    return forms


@cache
def _table_names() -> dict[str, Table]:
    return {squeeze(name): table for table in INPUT_TABLES.values() for name in (table.name, *listing(table.names))}
