"""Reads models and plans."""

import csv
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.model.core import Model, build
from optispares.model.plan import plan_from
from optispares.model.schema import TABLES
from optispares.model.sheets import Sheet


def read(path: str | PathLike[str], *, encoding: str | None = None, decimal: str | None = None) -> Model:
    folder = Path(path)
    if not folder.is_dir():
        raise InputError(Fault("there is no such folder", file=str(folder)))
    files = {name: folder / f"{name}.csv" for name in TABLES}
    return build({name: _sheet(file) for name, file in files.items() if file.exists()}, folder)


def read_plan(path: str | PathLike[str], *, encoding: str | None = None, decimal: str | None = None) -> pd.DataFrame:
    return plan_from(_sheet(Path(path)))


def _sheet(file: Path) -> Sheet:
    with file.open(encoding="utf-8-sig", newline="") as stream:
        header, *rows = csv.reader(stream)
    cells = np.array(rows, dtype=object).reshape(len(rows), len(header))
    return Sheet(str(file), header, list(cells.T), np.arange(2, len(rows) + 2), 1)
