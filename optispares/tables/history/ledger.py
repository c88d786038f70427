"""In a ledger of movements only the issues count, less their returns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault, InputError
from optispares.messages import Joined, Message, plural
from optispares.tables.account import Findings
from optispares.tables.advice import flag
from optispares.tables.cells import quoted
from optispares.tables.history.entries import Counts, Entries, has
from optispares.tables.history.movements import Kind, are_sides, kinds_of, spelling
from optispares.tables.history.periods import DAY
from optispares.tables.history.removals import SIGNS
from optispares.tables.rows import Rows
from optispares.tables.sheets import first_of, listed, some

Mask = NDArray[np.bool_]
BLANK = "blank"  # what the user calls a type that is not filled in
_EFFECT = {"issue": 1.0, "return": -1.0, "other": 0.0}
_TYPES_NAMED = 12
_FEW = 0.25  # of the issues: returns are fewer than that, whereas receipts come to about as much as the issues
_REVERSED_WITHIN = 14  # days


def with_effects(rows: Rows, answers: Mapping[str, Kind], found: Findings, remarks: list[str]) -> Rows:
    """Adds `effect`: 1 for an issue, -1 for a return and 0 for any other movement, if the rows have types."""
    code, types = pd.factorize(rows["movement"] if has(rows, "movement") else np.array([], dtype=object))
    answered = {text: answers.get(spelling(text) or BLANK) for text in types}
    if idle := sorted(set(answers) - {spelling(text) or BLANK for text in answered} - set(() if answered else SIGNS)):
        problem = Message("--movement has no effect for {types}: no row has that type", types=some(idle))
        fix = "" if answered else Message("say which column holds the types, as in --column HEADER=movement")
        found.notes.append(Fault(problem, fix, rows.origin.file))
    if not answered:
        return rows
    kinds = {text: answered[text] or kind for text, kind in kinds_of(types.tolist()).items()}
    if has(rows, "quantity"):  # a type that takes nothing out needs no question
        has_issues = np.bincount(code, np.nan_to_num(rows["quantity"]) != 0)
        kinds |= {
            text: "other" for text, any_out in zip(types, has_issues, strict=True) if not (kinds[text] or any_out)
        }
    if unknown := [text for text in types if kinds[text] is None]:
        raise InputError(_question(rows, unknown))
    counts = dict(zip(types, np.bincount(code).tolist(), strict=True))
    named = {kind: _named([text for text in types if kinds[text] == kind], counts) for kind in _EFFECT}
    if not named["issue"]:
        lack, fix = f"none of the types is an issue: {some(types.tolist())}", "name one with --movement TYPE=issue"
        raise InputError(rows.origin.fault(None, "movement", lack, fix))
    said = {
        "issue": Message("Counted as removals: {types}.", types=named["issue"]),
        "return": Message("Taken off as returns: {types}.", types=named["return"]),
        "other": Message("Left out: {types}; see --movement.", types=named["other"]),
    }
    remarks.append(Joined.by(" ", [sentence for kind, sentence in said.items() if named[kind]]))
    if are_sides(types.tolist()) and not any(answered.values()):
        problem = Message("debit and credit do not tell an issue from a transfer, nor a return from a receipt")
        found.notes.append(rows.origin.fault(None, "movement", problem, Message("add a column of movement types")))
    return rows.assign(effect=np.array([_EFFECT[kinds[text] or "other"] for text in types])[code])


def without_undated_others(rows: Rows, times: Sequence[str]) -> Rows:
    """An opening balance may have no date, and needs none."""
    if has(rows, "effect"):
        counts = rows["effect"] != 0
    elif has(rows, "received"):
        counts = np.any([np.nan_to_num(rows[key]) != 0 for key in ("quantity", "returned") if has(rows, key)], axis=0)
    else:
        return rows
    kept = counts | np.any([rows.filled(key) for key in times], axis=0)
    return rows if kept.all() else rows.where(kept)


def _question(rows: Rows, unknown: list[str]) -> Fault:
    shown = [text or BLANK for text in unknown]
    problem = f"the movement type {some(shown, _TYPES_NAMED)} is not known"
    answer = f"{shown[0]}=issue" if shown[0].isalnum() else f'"{shown[0]}=issue"'
    fix = f"is it an issue, the return of one, or neither? Say it with --movement {answer}, =return or =other"
    fix += ", once for each type" * (len(unknown) > 1)
    fix += f"; if every row is a removal, give {flag(rows.origin.headers['movement'], '')}"
    return rows.origin.fault(int((rows["movement"] == unknown[0]).argmax()), "movement", problem, fix)


def _named(types: list[str], counts: Mapping[str, int]) -> str:
    types = sorted(types, key=lambda text: (-counts[text], text))
    shown = [Joined.by("", [quoted(text), " (", _rows(counts[text]), ")"]) for text in types[:_TYPES_NAMED]]
    return first_of(shown, len(types))


def _rows(count: int) -> str:
    return plural("{count} row", "{count} rows", count)


def removals_in(entries: Entries, answers: Mapping[str, Kind], found: Findings, remarks: list[str]) -> Entries:
    """The entries that count, with issues positive and returns negative, whichever signs the ledger gives them."""
    rows, amounts = entries.rows, entries.amounts
    has_sides = not entries.has_period_columns and (has(rows, "received") or has(rows, "returned"))
    received, returned = (
        np.nan_to_num(rows[key])[:, None] if has_sides and has(rows, key) else np.zeros((len(rows), 1))
        for key in ("received", "returned")
    )
    if has_sides:
        is_empty = np.all(
            [~rows.filled(key) for key in ("quantity", "received", "returned") if key in rows.values], axis=0
        )
        problem, fix = Message("is blank in an issue, and counts as 0"), Message("fill it in")
        lacking = np.flatnonzero(is_empty & (has(rows, "effect") and rows["effect"] > 0))
        found.notes += listed(lacking, lambda row: rows.origin.fault(row, "quantity", problem, fix))
        amounts = np.nan_to_num(amounts)
    if has(rows, "effect"):
        effect = rows["effect"]
        kept, signed = effect != 0, np.zeros(amounts.shape)
        back = np.where(amounts != 0, amounts, np.where(returned != 0, returned, received))
        signed[effect > 0] = _as_positive(amounts[effect > 0]) - _as_positive(returned[effect > 0])
        signed[effect < 0] = -_as_positive(back[effect < 0])
    elif has_sides:
        signed = _as_positive(amounts) - _as_positive(returned)
        kept = (signed != 0).any(axis=1) | (received == 0).all(axis=1)
        remarks.append(_sides_counted(rows))
    else:
        signed, kept = _by_signs(entries, answers, found, remarks)
    entries = replace(entries, amounts=signed + 0.0)
    return entries if kept.all() else entries.where(kept)


def _as_positive(amounts: Counts) -> Counts:
    """Movements of one kind have one sign, and the few of the other sign are corrections."""
    return -amounts if ((amounts < 0).sum(), 0) > ((amounts > 0).sum(), np.nansum(amounts)) else amounts


def _sides_counted(rows: Rows) -> str:
    spelt = {key: quoted(rows.origin.headers.get(key, "")) for key in ("quantity", "returned", "received")}
    said = {
        "quantity": Message("Counted as removals: {types}.", types=spelt["quantity"]),
        "returned": Message("Taken off as returns: {types}.", types=spelt["returned"]),
        "received": Message("Left out: {types}.", types=spelt["received"]),
    }
    return Joined.by(" ", [sentence for key, sentence in said.items() if has(rows, key)])


def _by_signs(
    entries: Entries, answers: Mapping[str, Kind], found: Findings, remarks: list[str]
) -> tuple[Counts, Mask]:
    """With no types, the issues have the usual sign. The amounts of the other sign are returns or receipts."""
    amounts, origin = entries.amounts, entries.rows.origin
    has = {"negative": amounts < 0, "positive": amounts > 0}
    count = {sign: int(each.sum()) for sign, each in has.items()}
    units = {sign: float(np.abs(amounts[each]).sum()) for sign, each in has.items()}
    said = [sign for sign in SIGNS if answers.get(sign) == "issue"]
    said = said or [sign for sign, other in (SIGNS, SIGNS[::-1]) if other in answers and sign not in answers]
    is_close = count["positive"] >= count["negative"] >= max(3, count["positive"] / 3)
    if not said and is_close and units["negative"] >= units["positive"] / 2:
        problem = f"{count['positive']:,} quantities are positive and {count['negative']:,} negative"
        fix = "which are the issues? Say it with --movement negative=issue or --movement positive=issue"
        raise InputError(origin.fault(None, "quantity", problem, fix))
    usual = said[0] if said else "negative" if count["negative"] > count["positive"] else "positive"
    other = SIGNS[usual == SIGNS[0]]
    signed = -amounts if usual == "negative" else amounts
    if usual == "negative":
        remarks.append(Message("The issues are written as negative numbers."))
    if not count[other]:
        return signed, np.ones(len(amounts), dtype=bool)
    kind = answers.get(other)
    if kind is None and usual == "positive" and (not said or units[other] < _FEW * units[usual]):
        kind = "return"
    elif kind is None:
        kind = "return" if units[other] < _FEW * units[usual] and _follow_issues(entries, signed) else "other"
        found.notes.append(_doubt(entries, has[other], other, kind, units[other]))
    if kind == "other":
        remarks.append(Message("Left out: {types}.", types=_amounts_named(other, units[other])))
        return np.where(has[other], 0, signed), np.asarray(~has[other].all(axis=1))
    return np.abs(signed) if kind == "issue" else signed, np.ones(len(amounts), dtype=bool)


def _follow_issues(entries: Entries, signed: Counts) -> bool:
    """Whether every amount of the other sign comes soon after an issue of its item that is at least as large."""
    if entries.timeline.periods is not None or entries.has_period_columns:
        return False
    moves = pd.DataFrame({"item": entries.rows["item"], "day": entries.days[:, 0], "size": signed[:, 0]})
    moves = moves.assign(day=(moves["day"].to_numpy() - entries.days.min()) // DAY).sort_values("day")
    pairs = pd.merge_asof(
        moves[moves["size"] < 0],
        moves[moves["size"] > 0].groupby(["day", "item"], as_index=False).sum(),
        on="day",
        by="item",
        tolerance=_REVERSED_WITHIN,
    )
    return bool((pairs["size_x"] + pairs["size_y"] >= 0).all())


def _amounts_named(sign: str, units: float) -> str:
    if sign == "positive":
        return Message("the positive quantities ({count} in all)", count=f"{units:,.12g}")
    return Message("the negative quantities ({count} in all)", count=f"{units:,.12g}")


def _doubt(entries: Entries, where: Mask, sign: str, kind: str, units: float) -> Fault:
    amounts, row = _amounts_named(sign, units), int(where.any(axis=1).argmax())
    if kind == "other":
        problem = Message("{amounts} are taken for receipts, and left out", amounts=amounts)
        fix = Message("if they are returns, give --movement {sign}=return; =other confirms it", sign=sign)
    else:
        problem = Message("{amounts} are taken for returns, since each closely follows an issue", amounts=amounts)
        fix = Message("if they are receipts, give --movement {sign}=other; =return confirms it", sign=sign)
    return entries.rows.origin.fault(row, "item" if entries.has_period_columns else "quantity", problem, fix)
