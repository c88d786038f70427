"""Columns of a history that only their cells tell: Type may be that of a movement, and Received may be a date."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from optispares.tables import cells, headers
from optispares.tables.history.movements import are_sides, kind_of_words, kinds_of
from optispares.tables.schema import Table
from optispares.tables.sheets import Sheet

_SAMPLE = 2000  # rows, spread over the sheet
_MOST_TYPES = 60  # a column with more different texts holds names or remarks


def as_the_cells_show(table: Table, sheet: Sheet) -> Table:
    """The table with the header of its movement types, and without columns whose headers mean something else here."""
    matches = [headers.match(table, header) for header in sheet.headers]
    mistaken = {
        match.column.key
        for match, column in zip(matches, sheet.columns, strict=True)
        if match and match.column.key in ("received", "returned") and match.rank != headers.Rank.USER
        if not any(map(holds_number, _sample(column))) and _sample(column)
    }
    if mistaken:
        table = replace(table, columns=tuple(column for column in table.columns if column.key not in mistaken))
    if any(match and match.column.key == "movement" for match in matches):
        return table
    likeness = {
        header: _likeness(table, header, column)
        for header, column, match in zip(sheet.headers, sheet.columns, matches, strict=True)
        if header and not match and headers.user_column(table, header) is None
    }
    best = max(likeness, key=likeness.__getitem__, default="")
    return replace(table, user_headers=table.user_headers | {best: "movement"}) if best and likeness[best] else table


def holds_number(cell: Any) -> bool:
    with suppress(cells.CellError):
        return cells.as_number(cells.with_minus_first(cell), ".", "number") is not None and bool(
            cells.as_text(cell) != "-"
        )
    return False


def _sample(column: NDArray[Any]) -> list[Any]:
    return [cell for cell in column[:: len(column) // _SAMPLE + 1].tolist() if not cells.is_blank(cell)]


def _likeness(table: Table, header: str, column: NDArray[Any]) -> int:
    """How well a column gives the movement types, or 0. Under an unknown header it takes words of two kinds."""
    texts = list(dict.fromkeys(map(cells.as_text, _sample(column))))
    if not texts or len(texts) > _MOST_TYPES:
        return 0
    if not any(each.column.key == "movement" for each in headers.meanings(table, header)):
        kinds = [kind_of_words(text) for text in texts]
        return 2 * ("issue" in kinds and len(set(kinds) - {None}) > 1 and 2 * kinds.count(None) <= len(kinds))
    if are_sides(texts):
        return int(len(texts) == 2 and headers.squeeze(header) not in ("type", "구분", "유형", "종류", "kind"))
    return 3 * any(kinds_of(texts).values())
