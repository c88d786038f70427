"""The models that come with the package, and a blank one to fill in."""

import shutil
from pathlib import Path

from optispares.errors import Fault, InputError, idle_options
from optispares.output.atomic import whole_folder
from optispares.output.conversion import checked_destination, is_xlsx, pages_of, write_pages
from optispares.output.locales import Locale
from optispares.output.model_guide import GUIDED_TABLES, guide_name, guide_rows, header, sheet_name
from optispares.output.model_workbook import Page
from optispares.tables.schema import INPUT_TABLES, PAST_TABLES, Column, Table
from optispares.tables.schema.histories import ALTERNATIVES
from optispares.tables.sheets import Speller, warn
from optispares.tables.sources import PathName

BLANK = "blank"


def example(name: str, destination: PathName, *, language: str = "en") -> Path:
    """Copy a bundled model, or the template "blank", to a new folder or .xlsx workbook. Nothing is overwritten.

    A workbook has every table and column, each explained in a note on its header and on the sheet `guide`.
    These are in `language`, and so are the template's own names; a bundled model keeps its names.
    """
    known = examples()
    if not isinstance(name, str) or name not in known:
        choices = f"choose from {', '.join(known)}"
        hint = Speller(known).suggest(str(name), "")
        raise InputError(Fault(f"there is no example {name!r}", f"{hint} Or {choices}" if hint else choices))
    target, folder = checked_destination(destination), _home() / name
    locale = Locale.checked(language)
    if name == BLANK:
        return write_pages(target, _blank_pages(locale), locale)
    if not is_xlsx(target):
        warn(idle_options("on a bundled model's folder", language=locale.language != "en"))
        with whole_folder(target) as scratch:
            for file in folder.iterdir():
                if file.is_file():
                    shutil.copyfile(file, scratch / file.name)
        return target
    given = pages_of(folder, None, None)
    held = {page.table for page in given.values()}
    held |= {"items", "structure"} if "parts" in held else set()
    pages = {}
    for table in GUIDED_TABLES:
        if table in PAST_TABLES and table.name in given:  # its shape says which columns it has
            pages[table.name] = given[table.name]
        elif table.name in given or table.name not in held:
            pages[table.name] = _widened(table, given.get(table.name, Page([[]])))
    renamed = {key: page for key, page in given.items() if key not in pages and page.table in INPUT_TABLES}
    guide = {guide_name(locale): Page(guide_rows(locale))}
    pages = guide | renamed | pages | {key: page for key, page in given.items() if key not in pages}
    if (folder / "README.md").exists():
        lines = (folder / "README.md").read_text(encoding="utf-8").splitlines()
        pages["about"] = Page([[line.lstrip("# ")] for line in lines])
    return write_pages(target, pages, locale)


def _blank_pages(locale: Locale) -> dict[str, Page]:
    pages = {guide_name(locale): Page(guide_rows(locale))}
    for table in GUIDED_TABLES:
        titles = [header(table, column, locale) for column in _to_fill_in(table)]
        pages[sheet_name(table, locale)] = Page([titles], 0, dict(enumerate(_to_fill_in(table))))
    return pages


def _to_fill_in(table: Table) -> list[Column]:
    return [column for column in table.columns if column not in ALTERNATIVES]


def examples() -> dict[str, str]:
    """Each example's name, with the first sentence of its README."""
    found = {folder.name: _summary(folder) for folder in sorted(_home().iterdir()) if any(folder.glob("*.csv"))}
    return found | {BLANK: "Every table with its headers and no rows, to fill in."}


def _home() -> Path:
    package = Path(__file__).resolve().parents[1]
    return package / "bundled_models" if (package / "bundled_models").is_dir() else package.parent / "models"


def _summary(folder: Path) -> str:
    readme = folder / "README.md"
    lines = readme.read_text(encoding="utf-8").splitlines() if readme.exists() else []
    paragraph = "\n".join(line for line in lines if not line.startswith("#")).strip().split("\n\n")[0]
    return " ".join(paragraph.split()).split(". ")[0].rstrip(".") + "." if paragraph else ""


def _widened(table: Table, page: Page) -> Page:
    """The page with the table's other columns added, empty."""
    titles = page.rows[page.header]
    added = dict(enumerate((each for each in _to_fill_in(table) if each not in page.columns.values()), len(titles)))
    rows = list(page.rows)
    rows[page.header] = [*titles, *(column.name for column in added.values())]
    return Page(rows, page.header, {**page.columns, **added})
