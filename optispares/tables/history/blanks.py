"""What a blank in a history means: no removals, or no record."""

import numpy as np
from numpy.typing import NDArray

from optispares.errors import Fault
from optispares.messages import Message
from optispares.tables.account import Findings
from optispares.tables.history.periods import Periods
from optispares.tables.rows import Rows
from optispares.tables.sheets import first_of, listed

Mask = NDArray[np.bool_]
_MANY_ROWS = 5  # from so many on, a period that is blank in all of them is no chance


def no_record(blank: Mask, zeros: int, meaning: str | None, rows: Rows, found: Findings, remarks: list[str]) -> Mask:
    """A blank is 0, as in a pivot table. But where `zeros` are written out, blanks at a row's ends are no record."""
    if meaning == "unknown":
        remarks += [Message("A blank period counts as time with no record.")] * bool(blank.any())
        return blank
    outer = np.logical_and.accumulate(blank, axis=1) | np.logical_and.accumulate(blank[:, ::-1], axis=1)[:, ::-1]
    outer &= ~blank.all(axis=1, keepdims=True) & (zeros > (blank & ~outer).sum()) & (meaning is None)
    if (blank & ~outer).any():
        remarks.append(Message("A blank period counts as 0."))
    problem = Message("the blank periods at the row's start or end count as time with no record, since others have a 0")
    fix = Message("if nothing was removed in them, give --blanks zero")
    found.notes += listed(np.flatnonzero(outer.any(axis=1)), lambda row: rows.origin.fault(row, "item", problem, fix))
    return outer


def wholly_blank(as_zero: Mask, zeros: int, periods: Periods, file: str) -> list[Fault]:
    """A note for periods that nobody filled in, and that lower every rate by counting as 0."""
    empty = np.flatnonzero(as_zero.all(axis=0)).tolist()
    if not empty or not zeros or len(as_zero) < _MANY_ROWS:
        return []
    named = first_of([periods.label(at) for at in empty[:3]], len(empty))
    problem = Message("every row is blank in {periods}, which counts as no removals", periods=named)
    return [Fault(problem, Message("if there is no record of that time, give --blanks unknown"), file)]
