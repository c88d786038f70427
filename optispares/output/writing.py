"""Results to files."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from optispares.errors import InputError, idle_options
from optispares.messages import as_message
from optispares.model import Model
from optispares.output import FOR_PEOPLE
from optispares.output.atomic import whole_file
from optispares.output.formats import column_values
from optispares.output.locales import Locale, checked_title
from optispares.output.targets import check_csv_target, check_target
from optispares.output.views import model_of, pick_table
from optispares.progress import log
from optispares.results import Result
from optispares.tables.csv_text import write_csv
from optispares.tables.sheets import warn
from optispares.tables.sources import PathName, as_path

if TYPE_CHECKING:
    from optispares.formulation.problem import Formulation
    from optispares.model.plan import PlanLike
    from optispares.optimization.solution import Solution

MILP_FORMS = (".lp", ".mps")


def write(
    result: Result | Formulation,
    path: PathName,
    *,
    table: str | None = None,
    language: str = "en",
    currency: str | None = None,
    title: str | None = None,
) -> Path:
    """Write a result in the form that the extension names: .csv, .json, .xlsx or .html.

    A CSV file holds one table: the one named by `table`, else the plan, else the first. The file is written whole or
    not at all, and never over a model or other data.

    A page or a workbook is in `language` ("en" or "ko"), shows amounts in `currency` ("KRW", "USD" or "EUR"), and is
    headed by `title`. CSV and JSON are for programs, and always the same.

    What `formulate` returns is written as .lp or .mps.
    """
    target = as_path(path)
    if not isinstance(result, Result):
        from optispares.formulation.problem import Formulation

        if not isinstance(result, Formulation):
            kind = type(result).__name__
            raise InputError(f"only a result, such as that of optimize, can be written; this is a {kind}")
        given = {"table": bool(table), "language": language != "en", "currency": bool(currency), "title": bool(title)}
        warn(idle_options("on a MILP", **given))
        write_milp(result.milp, result.model, target)
        return target
    return write_result(result, target, (), table=table, language=language, currency=currency, title=title)


def write_result(
    result: Result,
    target: Path,
    cautions: Sequence[str],
    *,
    table: str | None = None,
    language: str = "en",
    currency: str | None = None,
    title: str | None = None,
) -> Path:
    """`write`, with the warnings that the command line has given since the model was read."""
    model, form = model_of(result), target.suffix.lower()
    check_target(target, model=getattr(model, "source", None))
    locale, title = Locale.checked(language, currency, model), checked_title(title)
    idle = {"table": table is not None and form != ".csv"}
    if form not in FOR_PEOPLE:
        idle |= {"language": locale.language != "en", "currency": currency is not None, "title": title is not None}
    warn(idle_options(f"on a {target.suffix} file", **idle))
    from_reading = [note.message for note in model._reading.warnings()] if model else []
    said = list(map(as_message, dict.fromkeys([*from_reading, *cautions])))
    with whole_file(target) as scratch:
        match form:
            case ".csv":
                _write_table(result, table, target, scratch)
            case ".json":
                scratch.write_text(json_text(result) + "\n", encoding="utf-8")
            case ".xlsx":
                from optispares.output.result_workbook import write_result_workbook

                write_result_workbook(result, scratch, locale, title, said)
            case _:
                from optispares.output.pages import result_page

                page = result_page(result, _strict(result.to_dict()), locale, title, said)
                scratch.write_text(page, encoding="utf-8")
    return target


def write_report(
    model: Model,
    path: PathName,
    *,
    stock: PlanLike | None = None,
    simulate: bool = False,
    language: str = "en",
    currency: str | None = None,
    title: str | None = None,
    **options: Any,
) -> Solution:
    """Find the best plan for a goal, write the page that presents it, and return the plan.

    `options` are the goal and search options of `optimize`. `stock` is the present plan, to compare with. With
    `simulate`, the plan is also checked by simulation, for which `years`, `replications` and `seed` may be given.
    `language`, `currency` and `title` are those of `write`.
    """
    look: dict[str, Any] = {"language": language, "currency": currency, "title": title}
    return publish(model, as_path(path), options, stock=stock, simulate=simulate, **look)


def publish(
    model: Model,
    path: Path,
    options: dict[str, Any],
    *,
    stock: PlanLike | None,
    simulate: bool,
    language: str | None = None,
    currency: str | None = None,
    title: str | None = None,
    typed: Mapping[str, Any] | None = None,
    cautions: Sequence[str] = (),
) -> Solution:
    """`write_report`, with what only the command line knows: further options as `typed`, and its warnings so far."""
    from optispares.output.report import report_page
    from optispares.output.report_contents import gather

    check_target(path, forms=[".html"], model=getattr(model, "source", None))
    locale, title = (
        Locale.checked(language, currency, model if isinstance(model, Model) else None),
        checked_title(title),
    )
    look = {"language": locale.language != "en" and locale.language, "title": title or False}
    look["currency"] = locale.currency.code if locale.currency else False
    contents = gather(model, options, stock=stock, simulate=simulate)
    said = tuple(dict.fromkeys([*cautions, *contents.cautions]))
    contents = dataclasses.replace(contents, options={**contents.options, **(typed or {}), **look}, cautions=said)
    log.info("Writing %s", path)
    with whole_file(path) as scratch:
        scratch.write_text(report_page(contents, _strict(contents.solution.to_dict()), locale, title), encoding="utf-8")
    return contents.solution


def write_milp(milp: Any, model: Model, path: Path) -> None:
    """Write a Pyomo model as LP or MPS."""
    from optispares.output.milp_files import write_milp_file

    check_target(path, forms=MILP_FORMS, model=model.source)
    with whole_file(path) as scratch:
        write_milp_file(milp, scratch)


def json_text(result: Result, *, ascii_only: bool = False) -> str:
    """The result as strict JSON: null stands for NaN and the infinities."""
    content = result.to_dict()
    try:  # most results hold nothing to replace, and walking a large one takes seconds
        return json.dumps(content, allow_nan=False, ensure_ascii=ascii_only)
    except (TypeError, ValueError):
        return json.dumps(_strict(content), allow_nan=False, ensure_ascii=ascii_only)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    if isinstance(value, np.generic | np.ndarray):
        return _strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write_table(result: Result, name: str | None, target: Path, scratch: Path) -> None:
    tables = result.tables()
    table = pick_table(tables, name or ("plan" if "plan" in tables else next(iter(tables), "")))
    header = list(table.columns)
    check_csv_target(target, header)
    write_csv(scratch, [header, *zip(*(column_values(table, name) for name in header), strict=True)])
