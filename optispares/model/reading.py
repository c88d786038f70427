"""From a folder or a workbook to a checked model."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from optispares.model.core import Model, build
from optispares.tables.account import Findings
from optispares.tables.reading import decimal_mark, read_sheets
from optispares.tables.sources import PathName, as_path
from optispares.tables.user_headers import UserHeaders


def read(
    path: PathName,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    strict: bool = False,
    columns: Mapping[str, str] | None = None,
) -> Model:
    """Read a model from a folder of CSV files, or from an .xlsx, .xls or .ods workbook.

    `encoding` (such as "cp949") and `decimal` ("point" or "comma") are needed only where a file is ambiguous.
    `columns` says what your own headers mean, as in {"Matl": "item", "Buyer": ""}; a blank has one ignored.
    Raises InputError with every fault found. Whatever is not used or looks wrong gets a ModelWarning; with `strict` it
    is an InputError, both here and in calculations on this model.
    """
    return read_with(UserHeaders.given(columns), path, encoding=encoding, decimal=decimal, strict=strict)


def read_with(
    given: UserHeaders, path: PathName, *, encoding: str | None = None, decimal: str | None = None, strict: bool = False
) -> Model:
    source, mark, found = as_path(path), decimal_mark(decimal), Findings()
    with _without_collecting():
        sheets, user, files = read_sheets(source, encoding, mark, given, found)
    sheets.pop("columns", None)
    return build(sheets, user, found, strict=strict, source=source, files=files)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A file is read as a list for each row, and Python would search them all for cycles, over and over."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
