"""A table as it was written, and the means to point at one of its cells."""

import difflib
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault, InputError, ModelWarning
from optispares.messages import Joined, Message, as_message
from optispares.tables import limits
from optispares.tables.cells import as_text, quoted

_FEW = 5  # causes that are told one by one, and rows that are named for one cause


@dataclass(frozen=True, eq=False)
class Sheet:
    """Headers and untyped cells, from a file or a DataFrame."""

    file: str
    headers: list[str]
    columns: list[NDArray[Any]]
    rows: NDArray[np.int64]  # the number that the user sees beside each row
    header_row: int | None = None
    decimal: str | None = "."  # settles numbers such as 1,234; None where nothing does
    title: str = ""  # the text above the header, a line for each cell

    @classmethod
    def from_frame(cls, name: str, frame: Any) -> "Sheet":
        """Rows are numbered from 1. A named index counts as columns."""
        if not isinstance(frame, pd.DataFrame):
            try:
                frame = pd.DataFrame(frame)
            except (TypeError, ValueError):
                raise InputError(f"{name} must be a DataFrame, not {type(frame).__name__}") from None
        if any(level is not None and level not in frame.columns for level in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        columns = [
            values.to_numpy()
            if isinstance(values.dtype, np.dtype) and values.dtype.kind in "fiub"
            else values.to_numpy(dtype=object, na_value=None)
            for _, values in frame.items()
        ]
        return cls(name, [as_text(header) for header in frame.columns], columns, np.arange(1, len(frame) + 1))


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a typed table came from."""

    file: str
    rows: Sequence[int] | NDArray[np.int64] = ()
    headers: dict[str, str] = field(default_factory=dict)  # by column key, as the user spelt them

    def fault(self, label: int | None, column: str, problem: str, fix: str = "") -> Fault:
        known = label is not None and 0 <= label < len(self.rows)
        row = int(self.rows[label]) if label is not None and known else None
        return Fault(problem, fix, self.file, row, self.headers.get(column, column))


def listed(cases: Collection[Any], describe: Callable[[Any], Fault] = lambda fault: fault) -> list[Fault]:
    """One fault for each cause: rows with the same fix share a message, and the tail of a long run is only counted."""
    causes: dict[Any, list[Fault]] = {}
    for fault in map(describe, islice(cases, limits.FAULTS_OF_A_KIND)):
        detail = fault.problem if len(cases) <= _FEW or fault.row is None else ""
        causes.setdefault((fault.file, fault.column, fault.fix, detail), []).append(fault)
    shown = list(causes.values())[:_FEW]
    rest = len(cases) - sum(map(len, shown))
    if len(shown) == 1:
        return [_with_other_rows(shown[0], rest)]
    faults = [_with_other_rows(alike, 0) for alike in shown]
    if rest:
        faults.append(
            Fault(Message("and {count} more of this kind", count=rest), "", faults[-1].file, None, faults[-1].column)
        )
    return faults


def _with_other_rows(alike: list[Fault], unseen: int) -> Fault:
    rows = [row for row in dict.fromkeys(fault.row for fault in alike) if row != alike[0].row]
    if not rows and not unseen:
        return alike[0]
    others = some_rows(rows, len(rows) + unseen)
    problem = Message("{problem} (likewise {rows})", problem=as_message(alike[0].problem), rows=others)
    return replace(alike[0], problem=problem)


def some_rows(rows: Sequence[Any], count: int) -> str:
    """The first few of `count` row numbers."""
    return first_of([Message("row {row}", row=str(row)) for row in rows[:_FEW]], count)


def some(names: Sequence[str], shown: int = 5) -> str:
    """A few names for a message."""
    return first_of([quoted(name) for name in names[:shown]], len(names))


def first_of(shown: Sequence[str], count: int) -> str:
    """These, and how many more there are of `count` in all."""
    named, more = Joined.by(", ", shown), count - len(shown)
    if not more:
        return named
    return (
        Message("{names} and {count} more", names=named, count=more) if shown else Message("{count} more", count=more)
    )


def warn(notes: Iterable[Fault], strict: bool = False) -> None:
    """With `strict`, raise them instead."""
    if strict and (notes := list(notes)):
        raise InputError(notes)
    for note in notes:
        warnings.warn(note.message, ModelWarning, stacklevel=3)


class Speller:
    """Finds the known name that an unknown one was probably meant to be."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = known
        self._by_key: dict[str, str] = {}
        self._comparisons_left = 300_000

    def suggest(self, name: str, otherwise: str) -> str:
        self._by_key = self._by_key or {self._key(known): known for known in self._known}
        key = self._key(name)
        if key not in self._by_key and self._comparisons_left > 0:
            # Among very many names, compare only with those that start or end alike.
            few = len(self._by_key) < 2000
            near = [k for k in self._by_key if few or k[:-2] == key[:-2] or k[-3:] == key[-3:]][:5000]
            self._comparisons_left -= 10 * len(near) + len(self._by_key) // 10
            key = next(iter(difflib.get_close_matches(key[:100], near, 1, 0.6)), key)
        return Message("did you mean {name}?", name=quoted(self._by_key[key])) if key in self._by_key else otherwise

    @staticmethod
    def _key(name: str) -> str:
        """Blind to case, spaces and the leading zeros that a spreadsheet drops."""
        return "".join(unicodedata.normalize("NFKC", name).casefold().split()).lstrip("0")
