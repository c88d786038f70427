"""The named grids that a folder, a workbook or a lone file holds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from os import PathLike
from pathlib import Path

from optispares.errors import Fault, InputError
from optispares.tables import csv_text, decoding, html_tables, limits
from optispares.tables.grid import Grid
from optispares.tables.headers import squeeze, table_named
from optispares.tables.schema import TABLES, Table
from optispares.tables.sheets import Speller, some
from optispares.tables.workbooks import WORKBOOKS, Workbook, is_workbook

PathName = str | PathLike[str]
TEXT_FILES = (".csv", ".tsv", ".txt")
FORMS = TEXT_FILES + WORKBOOKS  # in order of preference, where a folder has one table twice


@dataclass(frozen=True)
class Part:
    """One file of a folder, or one sheet of a workbook."""

    name: str
    file: str
    load: Callable[[Table | None], Grid]
    suffix: str = ""  # none for a sheet

    @property
    def table(self) -> Table | None:
        return None if self.suffix and self.name.startswith("_") else table_named(self.name)

    @property
    def has_own_name(self) -> bool:
        """Whether it is named as format 1 names a table."""
        return self.table is not None and squeeze(self.name) in TABLES

    @property
    def rank(self) -> int:
        return FORMS.index(self.suffix) if self.suffix in FORMS else 0


def names_a_table(path: Path) -> bool:
    """Whether a file of this name in a model's folder is taken as one of its tables."""
    return path.suffix.lower() in FORMS and bool(table_named(path.stem)) and not path.name.startswith((".", "~", "_"))


def as_path(path: PathName) -> Path:
    if not isinstance(path, str | PathLike) or "\0" in str(path) or not str(path):
        raise InputError(f"a path is needed, not {path!r:.60}")
    return Path(path)


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Turns the system's refusals into faults."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        beside = [each.name for each in path.parent.glob("*")] if path.parent.is_dir() else []
        fix = "it is a broken link" if path.name in beside else Speller(beside).suggest(path.name, "check the path")
        raise InputError(Fault("there is no such file or folder", fix, str(path))) from None
    except OSError as error:
        fix = "check its permissions, and close it if another program has it open"
        raise InputError(Fault(f"cannot be read ({error.strerror})", fix, str(path))) from None


def parts_of(path: Path, encoding: str | None) -> list[Part]:
    decoding.check_encoding(encoding)
    with explaining(path):
        if not path.is_dir():
            if path.is_file() and is_workbook(path):
                book = Workbook(path)
                return [Part(name, f"{path}, sheet {name}", partial(_sheet, book, name)) for name in book.names]
            path.stat()
            files = [path]
        else:
            visible = (file for file in sorted(path.iterdir()) if not file.name.startswith((".", "~")))
            files = [file for file in visible if file.suffix.lower() in FORMS and not file.is_dir()]
    nearby = cache(partial(_sure_encodings, path if path.is_dir() else path.parent))
    return [Part(file.stem, str(file), partial(_file, file, encoding, nearby), file.suffix.lower()) for file in files]


def file_bytes(path: Path) -> bytes:
    with explaining(path), path.open("rb") as stream:
        data = b"" if path.stat().st_size > limits.FILE_BYTES else stream.read(limits.FILE_BYTES + 1)
        if max(len(data), path.stat().st_size) > limits.FILE_BYTES:
            problem = f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes"
            raise InputError(Fault(problem, "remove columns that are not needed, or split the model", str(path)))
    return data


def _sheet(book: Workbook, name: str, table: Table | None) -> Grid:
    return book.grid(name)


def _file(path: Path, encoding: str | None, nearby: Callable[[], set[str]], table: Table | None) -> Grid:
    with explaining(path):
        packed = path.is_file() and is_workbook(path)
    if packed:
        return _only_sheet(Workbook(path))
    data = html_tables.unwrapped(file_bytes(path))
    could_be_text = path.suffix.lower() == ".xls" or data.lstrip(b"\xef\xbb\xbf \r\n")[:1] == b"<"
    if path.suffix.lower() in WORKBOOKS and not (data and could_be_text):
        fix = "open it in a spreadsheet program and save it again as .xlsx"
        raise InputError(Fault("this is not a workbook, or it is damaged or encrypted", fix, str(path)))
    text, notes = decoding.decode(data, str(path), encoding or html_tables.declared_encoding(data), nearby)
    file = str(path)
    grid = html_tables.parse(text, file) if html_tables.is_page(text) else csv_text.parse(text, file, table)
    return replace(grid, notes=(*notes, *grid.notes))


def _only_sheet(book: Workbook) -> Grid:
    """The sheet of a workbook that stands for one table."""
    path, grids = book.path, {name: book.grid(name) for name in book.names}
    filled = [name for name in grids if grids[name].rows]
    names = [name for name in book.names if squeeze(name) == squeeze(path.stem)] or filled or book.names[:1]
    if len(names) != 1:
        problem = f"it is not clear which sheet to read among {some(book.names)}"
        raise InputError(Fault(problem, f"name one of them {path.stem}", str(path)))
    grid, others = grids[names[0]], [name for name in filled if name != names[0]]
    note = Fault(f"only the sheet {names[0]} is read, not {some(others, 50)}", "give each table a file", str(path))
    return replace(grid, notes=(*grid.notes, note)) if others else grid


def _sure_encodings(folder: Path) -> set[str]:
    sure: set[str] = set()
    for file in folder.glob("*"):
        if names_a_table(file) and file.suffix.lower() in TEXT_FILES and file.is_file():
            fits = decoding.candidates(file_bytes(file))
            sure.update(fits if len(fits) == 1 else ())
    return sure
