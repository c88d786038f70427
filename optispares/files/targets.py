"""Whether a result may be written to a path."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from optispares.errors import Fault, InputError

FORMS = (".csv", ".json", ".xlsx", ".html")
TABLES = ("sites", "fleet", "systems", "items", "structure", "repair", "demand", "stock", "planned", "missions")


def check_target(
    path: Path, *, forms: Sequence[str] = FORMS, model: Path | None = None, inputs: Iterable[Path] = ()
) -> None:
    """Refuse a path that has the wrong extension, cannot be written, or would change `model` or one of `inputs`."""

    def refuse(problem: str, fix: str = "choose another name") -> InputError:
        return InputError(Fault(problem, fix, file=str(path)))

    folder = path.resolve().parent
    if path.suffix.lower() not in forms:
        raise refuse("the extension does not name a form that can be written", f"use {' or '.join(forms)}")
    if path.is_dir():
        raise refuse("this is a folder")
    if not folder.is_dir():
        raise refuse(f"there is no folder {path.parent}", "create it first")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise refuse("there is no permission to write here")
    if any(_same(path, each) for each in inputs):
        raise refuse("this file is an input, and would be lost")
    if model is not None and _same(path, model):
        raise refuse("this is the model, which would be lost")
    if model is not None and model.is_dir():
        tables = [each for each in model.iterdir() if _names_a_table(each)]
        if any(_same(path, table) for table in tables):
            raise refuse("this is one of the model's tables, which would be lost")
        if _same(folder, model) and _names_a_table(path):
            raise refuse("a file of this name would be read as one of the model's tables")


def _same(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


def _names_a_table(path: Path) -> bool:
    return path.suffix.lower() == ".csv" and path.stem.strip().lower() in TABLES
