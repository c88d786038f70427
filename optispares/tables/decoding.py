"""From a text file's bytes to its text.

Statistical detectors guess badly on a file of a few lines, so the two code pages that our users' Excel writes are told
apart by whether each reading looks like its language. Where both do, the other files of the model decide, or the user.
"""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from optispares.errors import Fault, InputError
from optispares.tables.cells import quoted

KOREAN, WESTERN = "cp949", "cp1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 5000  # runs of text that are looked at
_FOREIGN = re.compile(r"[^\x00-\x7f]+")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,30}[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_WESTERN_SIGNS = re.compile("[\xa0€£¥¢°±²³µ×÷½¼¾©®™§·–—‘’‚“”„«»…•ºª´¿¡‰øØà]")
_SIGN_PAIRS = re.compile(
    "[\xa0‘’‚“”„«»…–—€]|^[¿¡][^\\W_]|é[®™]"
)  # the signs that do stand beside an accent or another sign
_ONE_LETTER_WORDS = "àáåéèíóöøúÅØ×"


def check_encoding(name: str | None) -> None:
    try:
        "a".encode("utf-8" if name is None else name)
    except (LookupError, TypeError, ValueError):
        raise InputError(Fault(f"there is no encoding {name!r}", "try utf-8, cp949, cp1252 or utf-16")) from None


def decode(
    data: bytes, file: str, encoding: str | None, nearby: Callable[[], set[str]] = set
) -> tuple[str, list[Fault]]:
    """The text, with a note if its encoding is only likely.

    A byte-order mark comes before `encoding`. `nearby` gives the sure encodings of the model's other files.
    """
    notes: list[Fault] = []
    marked = _marked(data)
    if encoding and not marked and _attempt(data, encoding) is None and _attempt(data, "utf-8") is not None:
        encoding = "utf-8"  # the option was meant for another file
    chosen = marked or encoding or _detect(data, file, nearby, notes)
    try:
        return data.decode(chosen).lstrip("\ufeff"), notes
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        fix = "save the file as CSV UTF-8" + ("" if marked else ", or name its encoding with --encoding")
        raise InputError(Fault(f"the text is not valid {chosen}", fix, file, row)) from None


def candidates(data: bytes) -> list[str]:
    """The encodings in which unmarked bytes read as sensible text, the likeliest first."""
    if data.isascii() or _marked(data):
        return []
    # Often only the header is not ASCII, and the rest need not be searched.
    data = data[: len(data) - int((np.frombuffer(data, np.uint8)[::-1] > 127).argmax()) + 200]
    korean, unicode = _attempt(data, KOREAN), _attempt(data, "utf-8")
    fits = [KOREAN] if korean is not None and _looks_korean(korean) else []
    if unicode is not None:
        # Some syllables are by chance valid UTF-8: the depot, 창, reads as a lone â.
        lone_letters = all(re.fullmatch("[\xa1-\u05ff]{1,2}", word) for word in _sample(_FOREIGN_WORD, unicode))
        return ["utf-8", *fits] if lone_letters else ["utf-8"]
    western = _attempt(data, WESTERN)
    return fits + ([WESTERN] if western is not None and _looks_western(western) else [])


def _detect(data: bytes, file: str, nearby: Callable[[], set[str]], notes: list[Fault]) -> str:
    fits = candidates(data)
    if data.isascii() or len(fits) == 1:
        return fits[0] if fits else "utf-8"
    readable = fits or [name for name in (KOREAN, WESTERN) if _attempt(data, name) is not None]
    if len(agreed := nearby() & set(readable)) == 1:
        return agreed.pop()
    place = re.search(rb"[^\n,;\t]{0,30}[\x80-\xff][^\n\r,;\t]{0,30}", data)
    assert place is not None
    row = data.count(b"\n", 0, place.start()) + 1
    readings = " and ".join(f"{quoted(place[0].decode(name, 'replace'))} in {name}" for name in readable)
    if "utf-8" in fits:
        letters = set(re.findall("[\xc0-\u05ff]", data.decode()))  # signs such as £ are no cause for doubt
        likely, other = ("utf-8", KOREAN) if letters <= set(_ONE_LETTER_WORDS) else (KOREAN, "utf-8")
        if letters:
            fix = f"else give --encoding {other}"
            notes.append(Fault(f"a cell reads as {readings}; {likely} is used", fix, file, row))
        return likely
    if fits:
        fix = f"say which with --encoding {KOREAN} or --encoding {WESTERN}"
        raise InputError(Fault(f"the encoding is ambiguous: a cell reads as {readings}", fix, file, row))
    mostly = data.decode("utf-8", "replace")
    if 2 * mostly.count("\ufffd") < len(mostly) - len(mostly.encode("ascii", "ignore")):
        return "utf-8"  # damaged, or pasted together from two files: the caller then names the row
    from charset_normalizer import from_bytes

    guess = from_bytes(data[:1_000_000]).best()
    fix = "save it as CSV UTF-8, or name its encoding with --encoding" + (
        f" (perhaps {guess.encoding})" if guess else ""
    )
    raise InputError(Fault("the text is not clearly UTF-8, UTF-16, CP949 or Windows-1252", fix, file, row))


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 and min(even, odd) < max(even, odd) // 3:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _attempt(data: bytes, encoding: str) -> str | None:
    with suppress(UnicodeError):
        return data.decode(encoding)
    return None


def _sample(pattern: re.Pattern[str], text: str) -> list[str]:
    return [match[0] for match, _ in zip(pattern.finditer(text), range(_SAMPLE), strict=False)]


def _looks_korean(text: str) -> bool:
    """Mostly everyday syllables and signs; Western accents decode to rare syllables and Chinese characters."""
    pairs = "".join(_sample(_FOREIGN, text)).encode(KOREAN)
    everyday = sum(0xA1 <= lead <= 0xC8 and trail >= 0xA1 for lead, trail in zip(pairs[::2], pairs[1::2], strict=True))
    inside_words = len(_sample(re.compile(r"[A-Za-z][^\x00-\x7f][A-Za-z]"), text))
    return everyday - inside_words >= 0.65 * (len(pairs) // 2)


def _looks_western(text: str) -> bool:
    """Accents come a few at a time, in words of plain letters that keep to one of the usual patterns of capitals."""

    def sensible(word: str) -> bool:
        if any(len(run) > 3 for run in _FOREIGN.findall(word.replace("\xa0", " "))):
            return False
        if any(len(run) > 1 and not run.isalpha() and not _SIGN_PAIRS.search(run) for run in _FOREIGN.findall(word)):
            return False
        parts = _WESTERN_SIGNS.split(word)
        if len(parts) > 1 and len(word) > 1 and not re.search("[A-Za-z\xa0]", word):
            return False
        return all(part.isascii() or _spelt_like_a_word(part) for part in parts)

    words = _sample(_FOREIGN_WORD, text)
    return sum(map(sensible, words)) >= 0.8 * len(words)


def _spelt_like_a_word(word: str) -> bool:
    if len(word) == 1 or not word.isalpha():
        return word.isalpha() and word not in "ƒˆ"  # how Japanese lead bytes come out
    plain = len(re.findall("[A-Za-z]", word))
    humps = re.findall("[A-ZÀ-Þ]?[^A-ZÀ-Þ]+", word)
    cased = word.replace("ß", "S").isupper() or word.islower() or (sum(map(len, humps)) == len(word))
    doubled = re.search(r"[^\x00-\x7f]{2}", word)
    return plain > 0 and (not doubled or (cased and plain > 1))
