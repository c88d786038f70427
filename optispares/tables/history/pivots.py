"""The labels of a pivot table's rows: totals among them, labels that are written once, and two kinds in one column."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault
from optispares.messages import Message
from optispares.tables import headers
from optispares.tables.cells import quoted
from optispares.tables.history.dates import plain, without_measure
from optispares.tables.history.entries import Counts, groups
from optispares.tables.history.stamps import cell_stamp
from optispares.tables.rows import Rows

Mask = NDArray[np.bool_]
_TOTAL = r"(?:grand |sub-? ?|overall )?(?:totals?|sum|result)|ergebnis|총 ?합 ?계|[합소총월년연누] ?계|요약|계"
_ONLY_TOTAL = re.compile(rf"\W*(?:{_TOTAL}|all|전체)\W*|\*+", re.IGNORECASE)
_TOTAL_OF = re.compile(rf"(.+?)\W*(?:{_TOTAL})\W*|\W*(?:{_TOTAL})(?: for| of)?\W+(.+)", re.IGNORECASE)
_MENTION = re.compile(r"total|sum|result|ergebnis|계|요약|all|전체|\*", re.IGNORECASE)


def heads_a_total(header: str) -> bool:
    """As `Grand Total`, `2024 Total` and `Qtr1 요약` do."""
    header = without_measure(plain(header)).strip()
    found = _TOTAL_OF.fullmatch(header)
    return is_grand_total(header) or bool(found and re.search("[0-9]", found[1] or found[2]))


def is_grand_total(text: str) -> bool:
    return bool(_ONLY_TOTAL.fullmatch(text)) or headers.means_total(text)


def total_rows(rows: Rows, keys: Sequence[str], names: Collection[str]) -> Mask:
    """Rows labelled as a total, or as the total of another label. The model's own `names` never are."""
    labels = {key: set(rows[key].tolist()) for key in keys}
    written, found = set().union(*labels.values()), np.zeros(len(rows), dtype=bool)

    def is_total(label: str, key: str) -> bool:
        if label.casefold() in ("all", "전체") and key == "site":
            return len(labels[key]) > 1  # alone, it is the only site that there is
        part = _TOTAL_OF.fullmatch(label)
        of = part and (part[1] or part[2])
        return is_grand_total(label) or bool(of and (of in written or cell_stamp(of)))

    for key in keys:
        doubtful = {label for label in labels[key] if _MENTION.search(label)}.difference(names)
        if totals := [label for label in doubtful if is_total(label, key)]:
            found |= pd.Series(rows[key], dtype=object).isin(totals).to_numpy()
    return found


def filled_down(rows: Rows, keys: Sequence[str], notes: list[Fault], remarks: list[str]) -> Rows:
    """A label that is written once holds for the rows below it. `keys` are the columns of labels, from the left."""
    written = np.column_stack([rows.filled(key) for key in keys])
    is_heading = np.zeros(len(rows), dtype=bool)
    for place, key in enumerate(keys[:-1]):
        has_inner = written[:, place + 1 :].any(axis=1)
        lacking = ~written[:, place] & has_inner
        source = np.maximum.accumulate(np.where(written[:, place], np.arange(len(rows)), 0))
        for outer in keys[:place]:
            lacking &= rows[outer] == rows[outer][source]
        if lacking.sum() >= 2 and _is_written_once(rows, keys[: place + 1], written[:, place], lacking):
            rows = rows.assign(**{key: np.where(lacking, rows[key][source], rows[key])})
            # In outline form a label has a row of its own, which may hold the total of those below.
            is_heading |= written[:, place] & ~has_inner & np.append(lacking[1:], False)
            if key == "site":  # where a blank has a meaning of its own
                problem = Message("is blank, and is read as the site above, as in a pivot table")
                notes.append(rows.origin.fault(int(lacking.argmax()), key, problem, Message("write it in every row")))
            else:
                header = quoted(rows.origin.headers[key])
                remarks.append(Message("A blank under {header} stands for the label above it.", header=header))
    return rows.where(~is_heading) if is_heading.any() else rows


def _is_written_once(rows: Rows, keys: Sequence[str], is_written: Mask, lacking: Mask) -> bool:
    """Whether a label stands above the first blank, and none stands twice under the same outer labels."""
    first, _ = groups(rows.where(is_written), keys)
    return bool(is_written[: lacking.argmax()].any() and len(first) == is_written.sum())


def group_headings(amounts: Counts) -> NDArray[np.intp] | None:
    """In compact form, each row's heading: a row that is the sum of those below it. None if the rows are not so."""
    sums = np.nan_to_num(amounts)
    heading, size = np.zeros(len(sums), dtype=np.intp), np.abs(sums).sum(axis=1)
    top = 0
    while top < len(sums):
        left, row = sums[top].copy(), top + 1
        while row < len(sums) and (not np.allclose(left, 0) or not size[row]):
            left -= sums[row]
            row += 1
            if (sums[top] >= 0).all() and (left < -1e-6).any():
                return None
        if row == top + 1 or not size[top] or not np.allclose(left, 0):
            return None
        heading[top:row], top = top, row
    return heading if np.bincount(heading, size > 0).max() > 2 else None


def with_groups_apart(rows: Rows, heading: NDArray[np.intp], items: Collection[str], sites: Collection[str]) -> Rows:
    """The outer and the inner labels in the columns that they belong in; a heading's row keeps its own."""
    inner = rows["item"]
    outer, is_inner = inner[heading], heading != np.arange(len(rows))

    def are_years(labels: NDArray[np.object_]) -> bool:
        return all((stamp := cell_stamp(label)) and stamp.number is None for label in set(labels))

    def share(labels: NDArray[np.object_], names: Collection[str]) -> float:
        return len(set(labels).intersection(names)) / len(set(labels))

    is_item_outer = are_years(inner[is_inner]) or share(outer, items) > share(inner[is_inner], items)
    item, other = (outer, inner) if is_item_outer else (inner, outer)
    if are_years(other[is_inner]):
        return rows.assign(item=item, year=other)
    return rows.assign(item=item, site=other) if share(other[is_inner], sites) else rows.assign(item=item)
