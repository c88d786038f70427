"""Columns of a history that only their cells tell: Type may be that of a movement, and Received may be a date."""

import re
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from optispares.tables import cells, headers
from optispares.tables.history.dates import cell_readings
from optispares.tables.history.movements import are_sides, kind_of_words, kinds_of, spelling
from optispares.tables.schema import Table, listing
from optispares.tables.schema.histories import HISTORY, PARTS_OF_EVENTS
from optispares.tables.sheets import Sheet

_SAMPLE = 2000  # rows, spread over the sheet
_MOST_TYPES = 60  # a column with more different texts holds names or remarks
_MOST_COLUMNS = 60  # that are looked into
_SCRAPPED = re.compile("(?i)scrap|dispos|폐기|불용")  # may as well be why a unit was removed, or what became of it
_ANY_KIND = ("type", "kind", "구분", "유형", "종류")  # under these, C and D may be classes


def as_the_cells_show(table: Table, sheet: Sheet) -> Table:
    """The table with the headers that the cells explain, and without columns whose headers mean something else here."""
    if table.name != HISTORY.name:
        return table
    known: dict[str, list[tuple[str, NDArray[Any]]]] = {}  # by key; "" for the headers that mean nothing yet
    for header, column in zip(sheet.headers, sheet.columns, strict=True):
        match = headers.match(table, header)
        if match or (header and headers.user_column(table, header) is None):
            known.setdefault(match.column.key if match else "", []).append((header, column))
    unknown = {header: _sample(column) for header, column in known.pop("", [])[:_MOST_COLUMNS]}
    shown = {"item": _item_header(table, known.get("item", []), list(unknown))}
    if known.keys().isdisjoint({"date", "month", "week", "period", "quarter"}):
        may_be = unknown | {header: _sample(column) for header, column in known.get("quantity", ())}  # as Issued
        dated = [header for header, texts in may_be.items() if texts and all(map(_is_a_day, texts[:20]))]
        shown["date"] = dated[0] if len(dated) == 1 else ""
    if "quantity" not in known:
        shown["quantity"] = next((header for header in unknown if _sums_quantities(table, header)), "")
    elif "received" in known and not any(headers.user_column(table, header) for header, _ in known["quantity"]):
        outs = [header for header, _ in known["quantity"] if kind_of_words(header) == "issue"]  # Qty may be a balance
        shown["quantity"] = outs[0] if len(outs) == 1 else ""
    if "movement" not in known:
        likeness = {header: _likeness(table, header, texts) for header, texts in unknown.items()}
        shown["movement"] = max(likeness, key=likeness.__getitem__) if any(likeness.values()) else ""
    mistaken = [
        key
        for key in ("received", "returned")
        for header, column in known.get(key, ())
        if not headers.user_column(table, header) and (texts := _sample(column)) and not any(map(holds_number, texts))
    ]
    return replace(
        table,
        columns=tuple(column for column in table.columns if column.key not in mistaken),
        user_headers=table.user_headers | {header: key for key, header in shown.items() if header},
    )


def holds_number(cell: Any) -> bool:
    try:
        return not cells.is_blank(cells.as_number(cells.with_minus_first(cell), ".", "number"))
    except cells.CellError:
        return False


def _sample(column: NDArray[Any]) -> list[str]:
    """Its different texts."""
    distinct = dict.fromkeys(column[:: len(column) // _SAMPLE + 1].tolist())
    return [text for cell in list(distinct)[: 2 * _MOST_TYPES] if (text := cells.as_text(cell))]


def _is_a_day(text: str) -> bool:
    return not holds_number(text) and any(each.unit == "day" for each in cell_readings(text).values())


def _sums_quantities(table: Table, header: str) -> bool:
    """As a pivot table's Sum of Qty does."""
    summed = re.fullmatch("(?i)(?:sum of |합계 ?: ?)(.+)", header)
    return bool(summed and (match := headers.match(table, summed[1])) and match.column.key == "quantity")


def _item_header(table: Table, known: list[tuple[str, NDArray[Any]]], unknown: list[str]) -> str:
    """Beside Material, SAP's Item counts a document's lines. With no number at all, a part's name has to do."""
    if not known:
        names = set(map(headers.squeeze, listing(PARTS_OF_EVENTS)))
        return next((header for header in unknown if headers.squeeze(header) in names), "")
    lines = [
        header
        for header, column in known
        if headers.squeeze(header) == "item" and all(text.isdigit() and int(text) < 1000 for text in _sample(column))
    ]
    if not lines or any(headers.user_column(table, header) for header, _ in known):
        return ""
    return next((header for header, _ in known if headers.squeeze(header) in ("material", "matnr", "자재")), "")


def _likeness(table: Table, header: str, texts: list[str]) -> int:
    """How well a column gives the movement types, or 0. Under an unknown header it takes types of two kinds."""
    if not texts or len(texts) > _MOST_TYPES:
        return 0
    spelt = set(map(spelling, texts))
    if "261" in spelt and not spelt.isdisjoint({"101", "262"}):
        return 3
    if not any(each.column.key == "movement" for each in headers.meanings(table, header)):
        kinds = [None if _SCRAPPED.search(text) else kind_of_words(text) for text in texts]
        return 2 * ("issue" in kinds and len(set(kinds) - {None}) > 1 and 2 * kinds.count(None) <= len(kinds))
    if are_sides(texts):
        return int(len(texts) == 2 and headers.squeeze(header) not in _ANY_KIND)
    are_initials = "i" in spelt and not spelt.isdisjoint({"r", "o"})  # of issue or in; they will be asked about
    return 3 * (are_initials or any(kinds_of(texts).values()))
