"""What the commands share: groups of options, reading the model, and handing over the result.

A command is a plain function. A parameter whose type is one of the groups below stands for all of the group's options:

    def optimize(files: Files, goal: Goal, search: Search) -> None:
        deliver(sp.optimize(load(files, "optimize", "stock"), **given(goal), **given(search)), files)
"""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_type_hints

import typer

import optispares as sp
from optispares.cli.messages import end_progress, reporting_errors, say, showing_progress, warnings_so_far
from optispares.cli.money import parse_money, refuse_mixed_units, scale_reminder
from optispares.cli.parsing import parse_amount, parse_floors, parse_fraction, parse_rate
from optispares.errors import Fault, InputError, idle_options
from optispares.output import FOR_PEOPLE
from optispares.output.locales import Locale, checked_title
from optispares.progress import log

if TYPE_CHECKING:
    import pandas as pd

    from optispares.model import Model
    from optispares.results import Result


def amount(help: str, *flags: str, metavar: str = "AMOUNT") -> Any:
    """An option that takes a finite number, with or without thousands separators."""
    return typer.Option(*flags, help=help, parser=parse_amount, metavar=metavar)


def money(help: str) -> Any:
    """An option that takes an amount, which may have a currency and units such as 억."""
    return typer.Option(help=help, parser=parse_money, metavar="AMOUNT")


def fraction(help: str, *flags: str) -> Any:
    """An option that takes 0.95 or 95%, from 0 to 1."""
    return typer.Option(*flags, help=help, parser=parse_fraction, metavar="FRACTION")


def floors(help: str) -> Any:
    """An option that takes a fraction, or one for each of some names."""
    return typer.Option(help=help, parser=parse_floors, metavar="[NAME=]FRACTION,...")


def rate(help: str, *flags: str) -> Any:
    """An option that takes 0.02 or 2%, of any size or sign."""
    return typer.Option(*flags, help=help, parser=parse_rate, metavar="RATE")


ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A folder of CSV files, or a workbook.")]
PlanPath = Annotated[
    Path | None,
    typer.Option("--stock", metavar="PLAN", help="A file with item, site and stock.  [default: the stock on hand]"),
]
PresentPlan = Annotated[Path | None, typer.Option("--stock", metavar="PLAN", help="The present plan, to compare with.")]
Redistribute = Annotated[
    bool, typer.Option("--redistribute", help="Let owned units move between sites, each for its move_cost.")
]
Language = Annotated[
    str | None, typer.Option(metavar="en|ko", help="The language of pages and workbooks.  [default: en]")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Method = Annotated[Literal["exact", "greedy", "marginal"], typer.Option(help="Only exact gives a proof.")]
Pipeline = Annotated[Literal["vari-metric", "metric", "convolution"], typer.Option(help="The law of each pipeline.")]
Objective = Annotated[
    Literal["availability", "backorders", "fill-rate"] | None,
    typer.Option(help="What a budget is spent on.  [default: availability; with no fleet, backorders]"),
]


@dataclass(frozen=True)
class Reading:
    """The model, and what settles an ambiguous file."""

    model: ModelPath
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The encoding of CSV files, such as cp949.  [default: detected]")
    ] = None
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The tables' decimal mark.  [default: detected]")
    ] = None
    strict: Annotated[bool, typer.Option("--strict", help="Make every warning about the data an error.")] = False
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER=COLUMN", help="Read your header as this column; a blank ignores it. May be repeated."
        ),
    ] = None
    plan_file: Path | None = None  # no option of its own: the command's --stock, whose headers --column may name too

    @property
    def columns(self) -> dict[str, str]:
        pairs: dict[str, str] = {}
        for typed in self.column or ():
            header, sign, column = (part.strip() for part in typed.rpartition("="))
            if not sign or not header:
                fix = 'write it like --column "Stock code=item", or --column Buyer= to ignore a column'
                raise InputError(Fault(f"--column {typed!r} is not HEADER=COLUMN", fix))
            if pairs.setdefault(header, column) != column:
                raise InputError(Fault(f"--column gives {header!r} two meanings", "keep one"))
        return pairs

    @property
    def reading_options(self) -> dict[str, Any]:
        options = {"encoding": self.encoding, "decimal": self.decimal, "strict": self.strict, "columns": self.columns}
        return {name: value for name, value in options.items() if value}


@dataclass(frozen=True)
class Presenting(Reading):
    """The model, and how a result is put to people."""

    language: Language = None
    currency: Annotated[
        str | None, typer.Option(metavar="KRW|USD|EUR", help="Show amounts with ₩ (in 억 and 만), $ or €.")
    ] = None
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="A heading of your own.")] = None

    @property
    def look(self) -> dict[str, Any]:
        return {name: value for name, value in given(self).items() if name in ("language", "currency", "title")}


@dataclass(frozen=True)
class Files(Presenting):
    """The model, and where the result goes."""

    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the result as .csv, .json, .xlsx or .html.")
    ] = None
    json: JsonFlag = False
    table: Annotated[
        str | None, typer.Option(metavar="NAME", help="The table to print in full, and to write to a .csv file.")
    ] = None

    @property
    def writes_for_people(self) -> bool:
        return self.out is not None and self.out.suffix.lower() in FOR_PEOPLE


@dataclass(frozen=True)
class Goal:
    """What a plan is to achieve."""

    budget: Annotated[float | None, money("Spend at most this much: 1,200,000, $1.2M or 100억.")] = None
    availability: Annotated[Any, floors("Reach this for the fleet (0.95 or 95%), or by system: Jet=0.9,Truck=0.8.")] = (
        None
    )
    site_availability: Annotated[
        Any, floors("Reach this for every system at every site, or by site: Port=0.8,0.9.")
    ] = None
    fill_rate: Annotated[float | None, fraction("Meet this share of removals at once.")] = None
    max_wait_hours: Annotated[float | None, amount("Keep the mean wait for a part within this.", metavar="HOURS")] = (
        None
    )
    max_backorders: Annotated[float | None, amount("Leave at most this many expected backorders.")] = None
    objective: Objective = None


@dataclass(frozen=True)
class Search:
    """How a plan is sought."""

    pipeline: Pipeline = "vari-metric"
    gap: Annotated[float, fraction("Stop within this of the bound; 0 for numerical precision.")] = 1e-4
    time_limit: Annotated[float | None, amount("Return the best plan so far after this long.", metavar="SECONDS")] = (
        None
    )
    threads: Annotated[int | None, typer.Option(metavar="N", help="Cores to use.  [default: all]")] = None

    def idle_with(self, method: str, **others: bool) -> list[Fault]:
        """A note for the options that only the exact method heeds."""
        given = {"gap": self.gap != Search.gap, **others}
        return [] if method == "exact" else idle_options(f"on {method}", **given)


def given(group: Any) -> dict[str, Any]:
    """A group's options as keyword arguments, less those that are None."""
    return {name: value for name, value in vars(group).items() if value is not None}


def load(files: Reading, command: str = "", *calculations: str, amounts: Iterable[float | None] = ()) -> Model:
    """Read the model, having first made sure that `--out` can be written, and warn of what `command` will not use.

    `calculations` are those of the schema that the command makes. `amounts` are those of money that were typed.
    """
    if isinstance(files, Files) and files.out is not None:
        from optispares.output.targets import check_target

        check_target(files.out, model=files.model)
    log.info("Reading %s", files.model)
    model = _read(files)
    log.info("Working")
    if isinstance(files, Files):
        _check_look(files, model, amounts)
    if command:
        from optispares.model.effects import ESTIMATED, is_estimated, without_effect

        model.warn(without_effect(model, command, *calculations))
        if "stock" in calculations and is_estimated(model):
            say(f"note: {ESTIMATED}")
    if isinstance(files, Files) and files.json and (files.out is None or files.out.suffix.lower() != ".csv"):
        model.warn(idle_options("with --json", table=files.table is not None))
    return model


def _read(files: Reading) -> Model:
    from optispares.model.reading import read_with
    from optispares.tables.plan_files import columns_for_plan
    from optispares.tables.user_headers import UserHeaders

    in_plan = columns_for_plan(files.plan_file, files.encoding, files.columns) if files.plan_file else {}
    taken = {header: "" for header, column in in_plan.items() if column == "stock" and _plan_is_in_model(files)}
    user = UserHeaders.given(files.columns | taken, in_plan)
    return read_with(user, files.model, encoding=files.encoding, decimal=files.decimal, strict=files.strict)


def _plan_is_in_model(files: Reading) -> bool:
    """Then the column that is the plan, such as a plant's Max, is not also a limit of the model's."""
    from optispares.tables.headers import table_named

    if files.plan_file is None:
        return False
    plan, model = files.plan_file.resolve(), files.model.resolve()
    return plan == model or (plan.parent == model and table_named(plan.stem) is not None)


def _check_look(files: Files, model: Model, amounts: Iterable[float | None]) -> None:
    """Before the work is done, rather than when its result is written."""
    checked_title(files.title)
    locale = Locale.checked(files.language, files.currency, model)
    amounts = list(amounts)
    refuse_mixed_units(amounts, locale.currency, model)
    if reminder := scale_reminder(amounts, model):
        say(f"note: {reminder}")
    if not files.writes_for_people:
        idle = {"language": locale.language != "en"}
        idle |= {"currency": files.json and files.currency is not None, "title": files.json and files.title is not None}
        model.warn(idle_options("without --out FILE.html or FILE.xlsx", **idle))


def load_plan(files: Reading, path: Path) -> pd.DataFrame:
    """Read a plan, which `--out` may then not replace."""
    if isinstance(files, Files) and files.out is not None:
        from optispares.output.targets import check_target

        check_target(files.out, inputs=[path])
    from optispares.tables.plan_files import columns_for_plan

    columns = columns_for_plan(path, files.encoding, files.columns, _plan_is_in_model(files))
    return sp.read_plan(path, encoding=files.encoding, decimal=files.decimal, strict=files.strict, columns=columns)


def plan_tables(model: Model, *more: str) -> list[str]:
    """The tables of a plan that are printed unasked. With nothing on hand, the purchases would only repeat it."""
    from optispares.model.shelves import owns_stock

    return [
        "plan",
        *["purchases"] * owns_stock(model),
        "moves",
        "reorder_points",
        "surplus",
        "sites",
        "stores",
        "systems",
        *more,
    ]


def deliver(result: Result, files: Files, *, show: Sequence[str] | None = None) -> None:
    """Write `--out`, and print the result as text or JSON. `show` names the tables to print, if not all."""
    from optispares.output.text import print_result
    from optispares.output.views import pick_table
    from optispares.output.writing import json_text, write_result

    unknown = files.table is not None and files.table not in result.tables()
    try:
        if files.out is not None:
            log.info("Writing %s", files.out)
            table = files.table if files.out.suffix.lower() == ".csv" else None
            look = files.look if files.writes_for_people else {}
            write_result(result, files.out, warnings_so_far(), table=table, **look)
    finally:  # a long run's answer is still printed if its file cannot be written
        end_progress()
        if files.json:
            print(json_text(result, ascii_only=True), flush=True)
        else:
            english = Locale.checked("en", files.currency)
            print_result(result, show=show, only=None if unknown else files.table, locale=english, title=files.title)
    if files.out is not None:
        say(f"wrote {files.out}")
    if files.table is not None and unknown:
        pick_table(result.tables(), files.table)  # raises, with the names that there are


def command(function: Callable[..., None]) -> Callable[..., None]:
    """`function` as Typer needs it: groups of options spread out, progress shown, errors made exit statuses."""
    own = _parameters(function)
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if dataclasses.is_dataclass(each.annotation)
    }
    members = {name: _parameters(group) for name, group in groups.items()}
    # In the help, a command's own options come before those for files.
    order = sorted(own, key=lambda name: name in groups and issubclass(groups[name], Reading))
    spread = [parameter for name in order for parameter in members.get(name, {name: own[name]}).values()]
    spread.sort(key=lambda parameter: parameter.name != "model")  # but MODEL is the first argument

    @functools.wraps(function)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            options = {member: values.pop(member) for member in members[name]}
            if issubclass(group, Reading):
                options["plan_file"] = values.get("stock")
            values[name] = group(**options)
        with reporting_errors(), showing_progress():
            function(**values)

    run.__dict__["__signature__"] = inspect.Signature(spread)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    return run


@functools.cache
def _parameters(source: Any) -> dict[str, inspect.Parameter]:
    hints = get_type_hints(source, include_extras=True)
    return {
        name: parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in inspect.signature(source).parameters.items()
        if name != "plan_file"
    }
