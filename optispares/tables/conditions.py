"""Stock by condition, brought to one row for each item and site with a column for each condition."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault
from optispares.messages import Message, plural
from optispares.tables import advice, cells, headers
from optispares.tables.account import Findings, Read
from optispares.tables.cells import quoted
from optispares.tables.headers import Rank
from optispares.tables.lots import with_lots, with_lots_summed
from optispares.tables.repeats import filled_from_others, first_rows, without_repeats
from optispares.tables.rows import Rows
from optispares.tables.schema import CONDITIONS, STOCK, Table, listing
from optispares.tables.sheets import Sheet, listed, some
from optispares.tables.typed import typed_rows

_SAMPLE = 200  # rows that are looked at for a question
_SCRAP, _IGNORED, _UNKNOWN = "scrap", "ignored", "unknown"  # in place of a column
_COUNTED_AS = {key: key for key in CONDITIONS} | {"awaiting_repair": "in_repair"}
# Beside these, a condition may be called by any header of its column. Code letters differ from one service to the next.
# fmt: off
_WORDS = {
    "on_hand": "serviceable, svc, usable, available, ready for issue, RFI, issuable, good, new, overhauled, repaired, "
               "refurbished, SV, serv, on shelf, on the shelf, unrestricted use, "
               "사용가능, 사용가, 사용가능품, 가용, 가용품, 양품, 정상, 정상품, 신품, 재생품, 수리완료, 정비완료, 보유",
    "in_repair": "unsvc, unserv, U/S, as removed, repair, repairing, repairable, reparable, unserviceable repairable, "
                 "unserviceable reparable, not ready for issue, NRFI, in work, in overhaul, awaiting parts, "
                 "정비, 수리, 정비입고, 창정비중, 수리가능, 사용불가, 사용불능, 고장, 고장품",
    "in_transit": "transit, in transfer, 수송, 운송, 이송, 미착, 미착품",
    "on_order": "ordered, open order, open PO, 발주, 주문",
    "due_out": "back order, 불출대기, 출고대기",
    _SCRAP: "condemned, unserviceable condemned, scrap, scrapped, beyond repair, beyond economical repair, "
            "beyond economic repair, BER, unrepairable, disposal, for disposal, disposed, written off, "
            "폐기, 폐기품, 폐품, 폐기대기, 폐기예정, 폐처리, 수리불가, 수리불능",
}
# fmt: on


def words_in(table: Table, sheet: Sheet) -> list[str]:
    """What a sheet's column of conditions holds. A user says what such a word means as for a header."""
    columns = (sheet.columns[at] for at in headers.places(table, sheet.headers, "condition"))
    return [word for column in columns for word in dict.fromkeys(map(cells.as_text, column)) if word]


def typed_stock(table: Table, sheet: Sheet, found: Findings) -> Rows:
    """`typed_rows` for the table `stock`, or for a single store's list."""
    rows = typed_rows(_with_quantity_named(table, sheet), sheet, found)
    _ask_about_unread(table, sheet, found)
    return with_lots(table, sheet, rows)


def _with_quantity_named(table: Table, sheet: Sheet) -> Table:
    """In a list of items `Qty` may be anything, but where an item has a row for each condition it is their units."""
    quantities = [sheet.headers[at] for at in headers.places(STOCK, sheet.headers, "on_hand")]
    is_open = len(quantities) == 1 and headers.user_column(table, quantities[0]) is None
    if not is_open or headers.places(table, sheet.headers, "on_hand"):
        return table
    if len({_meaning(table, word) for word in words_in(table, sheet)}) < 2:
        return table
    if not any(pd.Series(sheet.columns[at]).duplicated().any() for at in headers.places(table, sheet.headers, "item")):
        return table
    return replace(table, user_headers=table.user_headers | {quantities[0]: "on_hand"})


def _ask_about_unread(table: Table, sheet: Sheet, found: Findings) -> None:
    """Adds a question to each unused column that holds conditions, under a header that does not say so."""
    if headers.places(table, sheet.headers, "condition"):
        return
    for at, unused in enumerate(found.unused):
        if unused.file == sheet.file and unused.column in sheet.headers:
            words = {cells.as_text(cell) for cell in sheet.columns[sheet.headers.index(unused.column)][:_SAMPLE]}
            if len({_meaning(table, word) for word in words if word} - {_UNKNOWN}) > 1:
                found.unused[at] = replace(unused, reason=_question(str(unused.column)))


def _question(header: str) -> str:
    return Message(
        "is it the condition of the row's units? Then give {answer}", answer=advice.flag(header, "condition")
    )


def by_condition(table: Table, rows: Rows, found: Findings) -> Rows:
    """One row for each item and site. `table` has the user's own headers."""
    rows = with_lots_summed(table, rows, found)
    if rows.filled("awaiting_repair").any():
        spelt = rows.origin.headers
        spelt = spelt | {"in_repair": spelt["in_repair" if rows.filled("in_repair").any() else "awaiting_repair"]}
        failed = pd.Series(rows["in_repair"]).add(pd.Series(rows["awaiting_repair"]), fill_value=0).to_numpy()
        rows = Rows(rows.values | {"in_repair": failed}, replace(rows.origin, headers=spelt))
    found.notes += _two_counts_on_hand(rows, found)
    return _from_rows(table, rows, found) if rows.filled("condition").any() else rows


def _two_counts_on_hand(rows: Rows, found: Findings) -> list[Fault]:
    """Beside `Serviceable` and `Unserviceable`, `On hand` is likely their sum."""
    unread = [each.column for each in found.unused if each.file == rows.origin.file and each.column]
    rivals = [header for header in unread if _known_words().get(headers.squeeze(header)) == "on_hand"]
    if not rivals or not rows.filled("on_hand").any() or not (rows["in_repair"] > 0).any():
        return []
    problem = Message(
        "is taken as the units on the shelf, and {failed} is added", failed=quoted(rows.origin.headers["in_repair"])
    )
    fix = Message("if it includes them already, give {answer}", answer=advice.flag(rivals[0], "on_hand"))
    return [rows.origin.fault(None, "on_hand", problem, fix)]


def _from_rows(table: Table, rows: Rows, found: Findings) -> Rows:
    words = rows["condition"]
    means = pd.Series(words).map({word: _meaning(table, word) for word in set(words)}).to_numpy(dtype=object)
    keys = [rows[key] for key in table.identity]
    is_split = bool((first_rows(*keys) != first_rows(*keys, words)).any())
    unknown = (means == _UNKNOWN) & (rows["on_hand"] > 0)
    reads = {each.match.name: each for each in found.read if each.file == rows.origin.file}
    if reason := _why_unread(rows, means, reads, is_split):
        found.set_aside(reads["condition"], reason)
        return rows
    if is_split:
        found.faults += _questions(rows, unknown, is_taken=False)
    else:  # such a table opened before conditions were read, and must open still
        found.notes += _questions(rows, unknown, is_taken=True)
    found.notes += _scrapped(rows, (means == _SCRAP) & (rows["on_hand"] > 0))

    rows = rows.assign(means=np.where(means == _UNKNOWN, "on_hand", means))
    rows = without_repeats(replace(table, identity=(*table.identity, "condition"), additive=True), rows, found)
    first, units = first_rows(*(rows[key] for key in table.identity)), np.nan_to_num(rows["on_hand"])
    # Whatever else is said of the item may stand in any one of its rows, or in all.
    shared = {key: filled_from_others(rows[key], first) for key in (*CONDITIONS[1:], "min", "max")}
    counted = [key for key in CONDITIONS if key == "on_hand" or (rows["means"] == key).any()]
    totals = {key: np.bincount(first, units * (rows["means"] == key))[first] for key in counted}
    rows = rows.assign(**shared, **{f"{key} by rows": total for key, total in totals.items()}, on_hand=0 * units)
    rows = without_repeats(replace(table, additive=False), rows, found)
    spelt = {key: rows.origin.headers["on_hand"] for key in counted if not rows.filled(key).any()}
    sums = {key: np.nan_to_num(rows[key]) + rows[f"{key} by rows"] for key in counted}
    return Rows(rows.values | sums, replace(rows.origin, headers=rows.origin.headers | spelt))


def _meaning(table: Table, word: str) -> str:
    """The column that counts the units in this condition."""
    if (answer := headers.user_column(table, word)) is not None:
        match = headers.match(table, word)
        return _COUNTED_AS.get(match.name if match else "", _UNKNOWN) if answer else _IGNORED
    if not word:
        return "on_hand"
    known = _known_words()
    if meaning := known.get(headers.squeeze(word)):
        return meaning
    # As in `F - Unserviceable` or `정비중 (In repair)`: a code and its name, or two names.
    parts = [part for part in map(headers.squeeze, re.split(r"[-–:/()\[\]]", word)) if part]
    meanings = {known.get(part, _UNKNOWN) for part in parts if part in known or not re.fullmatch(r"[a-z]|\d+", part)}
    return meanings.pop() if len(meanings) == 1 else _UNKNOWN


@cache
def _known_words() -> dict[str, str]:
    spelt = [
        (key, f"{each}, {STOCK.column(each).names}, {STOCK.column(each).fallbacks}")
        for each, key in _COUNTED_AS.items()
    ]
    return {headers.squeeze(word): key for key, words in (*spelt, *_WORDS.items()) for word in listing(words)}


def _why_unread(rows: Rows, means: NDArray[np.object_], reads: dict[str, Read], is_split: bool) -> str:
    """Where no item has rows of several conditions, a status may as well be the item's own: obsolete, or on order."""
    if not rows.filled("on_hand").any():
        return Message("no column gives the units in each condition")
    if is_split:
        return ""
    words, unknown = rows["condition"], means == _UNKNOWN
    if 2 * unknown.sum() <= rows.filled("condition").sum():
        is_vague = reads["condition"].match.rank == Rank.FALLBACK and reads["on_hand"].match.rank != Rank.FALLBACK
        return _question(reads["condition"].header) if is_vague else ""
    return Message(
        "it does not hold conditions of stock, but {words}; if it does, say what each means, as in {answer}",
        words=some(list(dict.fromkeys(words[unknown])), 3),
        answer=advice.flag(words[unknown][0], "in_repair"),
    )


def _questions(rows: Rows, unknown: NDArray[np.bool_], *, is_taken: bool) -> list[Fault]:
    def fault(row: int) -> Fault:
        word = rows["condition"][row]
        fix = Message(
            "what does it mean? Answer with {answer}, or likewise in_repair, in_transit, on_order or due_out; "
            "{ignore} says that such units are not owned",
            answer=advice.flag(word, "on_hand"),
            ignore=advice.flag(word, ""),
        )
        problem = Message(
            "the condition {word} is unknown, and is taken as on hand"
            if is_taken
            else "the condition {word} is unknown",
            word=quoted(word),
        )
        return rows.origin.fault(row, "condition", problem, fix)

    return listed(pd.Series(rows["condition"])[unknown].drop_duplicates().index, fault)


def _scrapped(rows: Rows, scrap: NDArray[np.bool_]) -> list[Fault]:
    if not scrap.any():
        return []
    words = list(dict.fromkeys(rows["condition"][scrap]))
    problem = plural(
        "{count} unit marked {words} is not counted as owned",
        "{count} units marked {words} are not counted as owned",
        rows["on_hand"][scrap].sum(),
        words=some(words),
    )
    fix = Message("to leave them out without this warning, give {ignore}", ignore=advice.flag(words[0], ""))
    return [rows.origin.fault(int(scrap.argmax()), "condition", problem, fix)]
