"""The cells of .xlsx, .xls and .ods workbooks."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.tables import limits
from optispares.tables.grid import Grid, Marks, refuse_oversize
from optispares.tables.xlsx_details import Archive

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# The BIFF8 records of an error value, and of a formula whose result is one.
_XLS_ERROR = re.compile(rb"\x05\x02\x08\x00.{7}\x01|\x06\x00.\x00.{6}\x02\x00.\x00\x00\x00\xff\xff", re.DOTALL)
# And those of a hidden row, and of hidden columns that do not just run to the sheet's edge.
_XLS_HIDDEN = (
    re.compile(rb"\x08\x02\x10\x00.{4}(?!\x00\x00).{8}[\x20-\x3f\x60-\x7f\xa0-\xbf\xe0-\xff]\x01", re.DOTALL),
    re.compile(rb"\x7d\x00\x0c\x00.\x00[^\xff]\x00.{4}[\x01\x03\x05\x07]", re.DOTALL),
)


def is_workbook(path: Path) -> bool:
    """By its first bytes, since exports often have the wrong extension."""
    with path.open("rb") as stream:
        return stream.read(4) in (_ZIP, _COMPOUND)


class Workbook:
    """Sheets are read only when asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._explaining(str(path)), path.open("rb") as stream:
            self._zipped = stream.read(4) == _ZIP
            self._refuse_oversize()
            stream.seek(0)
            self._book = CalamineWorkbook.from_filelike(stream)
            self.names = [sheet.name for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            self._notes = list(self._unplaced_doubts())
            self._archive = Archive.of(path) if self._zipped else None

    def grid(self, name: str) -> Grid:
        file = f"{self.path}, sheet {name.strip()}"
        with self._explaining(file):
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            refuse_oversize(file, last_row + 1, last_column + 1)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            marks = self._archive.complete(name, rows) if self._archive else Marks()
            # A cell merged downwards holds for each of its rows; a blank there would mean something else.
            merged = [
                (top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or () if bottom > top
            ]
            merged = [(top, bottom, left) for top, bottom, left in merged if top < len(rows) and left < len(rows[top])]
            for top, bottom, left in merged:
                for cells in rows[top + 1 : bottom + 1]:
                    if cells[left] == "":
                        cells[left] = rows[top][left]
        is_hidden = any(
            each.name == name and each.visible != SheetVisibleEnum.Visible for each in self._book.sheets_metadata
        )
        marks = replace(marks, merged=tuple(sorted(merged)), is_hidden=is_hidden)
        return Grid(file, rows, notes=tuple(self._notes), marks=marks)

    def _refuse_oversize(self) -> None:
        size = self.path.stat().st_size
        if self._zipped:
            with zipfile.ZipFile(self.path) as archive:
                size = max(size, sum(member.file_size for member in archive.infolist()))
        if size > limits.UNPACKED_BYTES:
            problem = f"the workbook unpacks to {size:,} bytes, above the limit of {limits.UNPACKED_BYTES:,}"
            raise InputError(Fault(problem, "copy the model's sheets to a new workbook, or use CSV", str(self.path)))

    def _unplaced_doubts(self) -> Iterator[Fault]:
        """In .ods and .xls, such cells are only detected; in .xlsx, `grid` finds each one."""
        if self._zipped:
            with zipfile.ZipFile(self.path) as archive:
                xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
            errors, merges = b'value-type="error"' in xml, bool(re.search(rb'rows-spanned="(?!1")', xml))
            hidden = b'visibility="collapse"' in xml or b'visibility="filter"' in xml
        else:
            records = self.path.read_bytes()
            errors, merges = bool(_XLS_ERROR.search(records)), False
            hidden = any(pattern.search(records) for pattern in _XLS_HIDDEN)
        for found, what in ((errors, "hold errors such as #REF!"), (merges, "are merged downwards")):
            if found:
                yield Fault(f"some cells {what}, and may read as blanks", "save it as .xlsx", str(self.path))
        if hidden:
            problem = Message("some rows or columns are hidden or filtered out, and are read")
            yield Fault(
                problem, Message("delete what does not belong in the model, and unhide the rest"), str(self.path)
            )

    @staticmethod
    @contextmanager
    def _explaining(file: str) -> Iterator[None]:
        try:
            yield
        except (InputError, Warning, KeyboardInterrupt, SystemExit):
            raise
        except PasswordError:
            raise InputError(Fault("the workbook has a password", "save a copy without one", file)) from None
        except BaseException as error:  # a damaged file can make calamine panic, which is no Exception
            if "Cell limit" in str(error):
                problem = f"the sheet spans more than the limit of {limits.CELLS:,} cells"
                raise InputError(Fault(problem, "delete stray cells far from the table", file)) from None
            fix = "open it in a spreadsheet program and save it again as .xlsx"
            raise InputError(Fault(f"cannot be read as a workbook ({str(error)[:200]})", fix, file)) from None
