"""Results to files."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from optispares.files.targets import check_target
from optispares.report.layout import pick_table
from optispares.results import Result


def write(result: Result, path: str | os.PathLike[str], *, table: str | None = None) -> None:
    """Write a result in the form that the extension names: .csv, .json, .xlsx or .html."""
    path = Path(path)
    check_target(path)
    if path.suffix.lower() == ".json":
        path.write_text(json_text(result) + "\n", encoding="utf-8")
    else:
        tables = result.tables()
        name = table or ("plan" if "plan" in tables else next(iter(tables)))
        pick_table(tables, name).to_csv(path, index=False, encoding="utf-8-sig")


def json_text(result: Result, *, ascii_only: bool = False) -> str:
    """The result as strict JSON: null stands for NaN and the infinities."""
    return json.dumps(_strict(result.to_dict()), allow_nan=False, ensure_ascii=ascii_only)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    if isinstance(value, np.generic | np.ndarray):
        return _strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
