"""The unit of time or of money that a header, a row of units or a title names."""

import re
import unicodedata
from collections.abc import Iterator

_TIME_WORDS = {
    "minutes": "minutes minute mins 분",
    "hours": "hours hour hrs hr h 시간",
    "days": "days day d 일 일수",
    "weeks": "weeks week wks wk 주 주수",
    "months": "months month mths mth mos mo 개월 개월수 월",
    "years": "years year yrs yr 년 연",
}
_TIME_UNITS = {word: unit for unit, spelt in _TIME_WORDS.items() for word in spelt.split()}
# Within a word fewer forms are safe: 수리시간 is "repair time" and 수리일 "repair date".
_JOINED = re.compile(r"minutes|hours|hrs|days|weeks|months|years|일수|개월수?|(?<=소요)(?:일|주|월)$")
_BRACKETED = re.compile(r"[(\[]\s*(?:단위\W*)?([^()\[\]]*?)\s*[)\]]")

_CURRENCIES = {
    "KRW": "krw won 원 ₩",
    "USD": "usd dollars 달러 불 us$ $",
    "EUR": "eur euro euros 유로 €",
    "GBP": "gbp pounds £",
    "JPY": "jpy yen 엔 円",
    "INR": "inr ₹",
    **{code: code.lower() for code in ("AUD", "CAD", "CHF", "CNY", "DKK", "NOK", "NZD", "PLN", "SEK", "SGD")},
}
# Signs in cells that are shared by several currencies, the likeliest first, or that no header has.
_SIGNS = {"$": "USD CAD AUD NZD SGD HKD", "¥": "JPY CNY", "元": "CNY", "kr": "SEK NOK DKK", "\\": "KRW"}
_SIGNS |= {"a$": "AUD", "au$": "AUD", "c$": "CAD", "ca$": "CAD", "nz$": "NZD", "s$": "SGD", "hk$": "HKD"}
_SCALES = {
    "thousand": "thousands thousand '000s '000 ’000 000's 000s 000 1,000s 1,000 1000s 1000 천 k",
    "ten thousand": "만",
    "million": "millions million mio mn 백만 m",
    "ten million": "천만",
    "hundred million": "억",
    "billion": "billions billion bn 십억",
}
SCALE_SIZES = dict(zip(_SCALES, (10**3, 10**4, 10**6, 10**7, 10**8, 10**9), strict=True))
_CURRENCY_OF = {word: name for name, spelt in _CURRENCIES.items() for word in spelt.split()}
_SCALE_OF = {word: name for name, spelt in _SCALES.items() for word in (name, *spelt.split())}
_CURRENCY, _SCALE = (
    "|".join(map(re.escape, sorted(known, key=len, reverse=True))) for known in (_CURRENCY_OF, _SCALE_OF)
)
_MONEY = re.compile(rf"(?:in |x ?)?({_SCALE})? ?(?:of )?({_CURRENCY}|[a-z]{{3}})?,? ?(?:in |x ?)?({_SCALE})?")
_ENDING = rf"(?:in )?(?:(?:{_SCALE}) ?(?:of )?)?(?:{_CURRENCY})(?: ?(?:{_SCALE}))?|in (?:{_SCALE})"
_KNOWN_MONEY = re.compile(_MONEY.pattern.replace("|[a-z]{3}", ""))
_EDGE, _END = r"(?<![\w.,$€£₩])(?<![0-9] )", r"(?![0-9a-z가-힣]|[.,][0-9])"
_IN_TITLE = [
    re.compile(pattern)
    for pattern in (
        rf"{_EDGE}(?:단위)?(?P<all>(?P<scale>{_SCALE}) ?(?:of )?(?:u\.?s\.? |korean )?(?P<currency>{_CURRENCY}))"
        rf"(?:{_END}|(?=단위|기준|임|으로))",
        rf"{_EDGE}(?P<all>(?P<currency>{_CURRENCY})[ ,]*\(?(?:in |x ?)?(?P<scale>{_SCALE})){_END}",
        rf"(?:\bin |[(\[]|^|(?:단위|\bunits?) ?: ?|\bx ?)(?P<all>(?P<scale>{_SCALE}))(?P<currency>)"
        r"(?: ?$| ?[)\],.;](?![0-9])| (?=unless|except|-))",
        rf"(?:\bin |[(\[]|^|(?:단위|\bunits?|currency|통화) ?: ?)(?P<all>(?P<currency>{_CURRENCY}))(?P<scale>){_END}",
    )
]
_OTHER_SCALE = re.compile(r"\b(?:천|만|백만) ?(?:개|대|시간|ea)|(?:thousands|millions) of (?:units|pieces|hours)")
_COUNTS = r"ea|each|pcs?|pieces?|units?|nos?\.?|qty|#|개|대|건|회"
_NO_UNIT = re.compile(rf"[-–—=]*|{_COUNTS}|per (?:unit|piece|each)|text|code|id|y/n|yes/no|o/x|단위")
_YEARLY = re.compile(rf"(?:{_COUNTS}|1)? ?(?:/|per) ?(?:year|yr|y|a|annum|년|연)|p\.a\.|annual|yearly|연간")
PER_YEAR = "per year"


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def time_units(text: str) -> Iterator[tuple[str, str]]:
    """Each way to take a unit of time out of a lower-case header: the unit, and the letters that are left."""
    for group in _BRACKETED.finditer(text):
        if unit := _TIME_UNITS.get(group[1].rstrip(".")):
            yield unit, "".join(words(text[: group.start()] + text[group.end() :]))
    parts = [word for word in words(text) if word not in ("in", "calendar")]
    for place, word in enumerate(parts):
        if word in _TIME_UNITS and (word.isascii() or word != "시간" or "시간" in "".join(parts[:place])):
            yield _TIME_UNITS[word], "".join(parts[:place] + parts[place + 1 :])
    joined = "".join(parts)
    for found in _JOINED.finditer(joined):
        yield _TIME_UNITS[found[0]], joined[: found.start()] + joined[found.end() :]


def money_unit(text: str) -> tuple[str, str, str]:
    """The scale and the currency at the end of a lower-case header, either of which may be "", and the rest of it."""
    last = re.search(rf"{_BRACKETED.pattern}\s*$|[\s_]({_ENDING})$", text)
    named = last and _MONEY.fullmatch(last[1] or last[2] or "")
    if not last or not named or named[2] in ("old", "new", "min", "max"):
        return "", "", text
    currency = "" if named[2] in (None, "avg", "est", "net") else _CURRENCY_OF.get(named[2], named[2].upper())
    return _SCALE_OF.get(named[1] or named[3], ""), currency, text[: last.start()]


def as_unit(cell: str) -> str | None:
    """The unit that a cell under a header gives: "" for one that says nothing, such as EA, and None if it is none."""
    written = unicodedata.normalize("NFKC", cell).strip("()[] ")
    written = re.sub(
        r"(?i)^(?:(?:단위|units?) ?: ?|in )|(?<=.)(?: ?/ ?| per | )(?:ea|each|unit|pc|piece|개)$", "", written
    )
    text = written.casefold()
    if _NO_UNIT.fullmatch(text):
        return ""
    if _YEARLY.fullmatch(text):
        return PER_YEAR
    is_money = _KNOWN_MONEY.fullmatch(text) and not re.fullmatch(r"[$€£₩]?1,?000", text)  # which is a price
    return written if is_money or text == "%" or text.rstrip(".") in _TIME_UNITS else None


def unit_at_end(header: str) -> str | None:
    """The unit in a header's last brackets."""
    brackets = _BRACKETED.findall(header)
    return as_unit(brackets[-1]) if brackets else None


def title_unit(title: str) -> tuple[str, str, str]:
    """The scale and the currency that the lines above a header give to its amounts, and the words that say so."""
    lines = re.sub(r"\bT(?=EUR\b|USD\b|CHF\b)", "k", unicodedata.normalize("NFKC", title)).splitlines()
    for pattern in _IN_TITLE:
        for line in lines:
            for found in pattern.finditer(line.lower()):
                scale, words = found["scale"], line[slice(*found.span("all"))]
                # $1,000 is an amount, and (K) may be anything.
                is_amount = scale[:1] == "1" and not re.search(r"단위|\bunits?\b|\bin |\bx ?1", line.lower())
                if not is_amount and (found["currency"] or scale not in ("k", "m", "mn")):
                    return _SCALE_OF.get(scale, ""), _CURRENCY_OF.get(found["currency"], ""), words
    return "", "", ""


def other_scale(title: str) -> str:
    """The words of a title that give a scale to something other than money."""
    found = _OTHER_SCALE.search(title.casefold())
    return found[0] if found else ""


def currencies_of(sign: str) -> list[str]:
    """Those that a sign in a cell may stand for, the likeliest first."""
    spelt = sign.casefold().rstrip(".")
    return (_SIGNS.get(spelt) or _CURRENCY_OF.get(spelt, sign)).split()
