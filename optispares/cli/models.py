"""The commands about a model itself: `example`, `check`, `convert` and `estimate`."""

import shutil
import textwrap
from pathlib import Path
from typing import Annotated, Literal

import typer

import optispares as sp
from optispares.cli.common import Files, Language, Reading, amount, deliver, load
from optispares.cli.messages import end_progress, say
from optispares.errors import Fault, InputError
from optispares.output.formats import shell_word


def example(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Leave it out for the list.")] = None,
    destination: Annotated[
        Path | None, typer.Argument(metavar="DESTINATION", help="A new folder or .xlsx file.  [default: NAME]")
    ] = None,
    language: Language = None,
) -> None:
    """Copy a bundled model, or a blank one to fill in."""
    if name is None:
        _list_examples()
        return
    written = sp.example(name, destination or name, language=language or "en")
    say(f"wrote {written}; next: optispares check {shell_word(str(written))}")


def _list_examples() -> None:
    from optispares.output.examples import examples

    known = examples()
    end_progress()
    indent = max(map(len, known)) + 4
    width = max(min(shutil.get_terminal_size().columns, 110), indent + 30)
    for name, summary in known.items():
        print(textwrap.fill(f"  {name}".ljust(indent) + summary, width, subsequent_indent=" " * indent))
    print("\nCopy one with: optispares example NAME FOLDER (or FILE.xlsx)")


def check(files: Files) -> None:
    """List a model's faults, or how it was read and what it can serve."""
    deliver(sp.check(load(files)), files, show=["columns", "defaults", "unused"])


def convert(
    reading: Reading,
    destination: Annotated[Path, typer.Argument(metavar="DESTINATION", help="A new folder or .xlsx file.")],
    language: Language = None,
) -> None:
    """Turn a folder of CSV files into a workbook, or back."""
    written = sp.convert(reading.model, destination, language=language or "en", **reading.reading_options)
    say(f"wrote {written}")


def estimate(
    files: Files,
    destination: Annotated[Path, typer.Argument(metavar="DESTINATION", help="A new folder or .xlsx file.")],
    plain: Annotated[
        bool, typer.Option("--plain", help="Take each item by itself, with no test, even from 100 items on.")
    ] = False,
    prior_weight: Annotated[float, amount("How many removals a predicted rate counts as.", metavar="N")] = 1,
    dates: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        typer.Option(help="The order of day, month and year.  [default: as the dates prove it]"),
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="The first day or month of the history.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="The last day or month that it covers.")] = None,
    period: Annotated[
        Literal["day", "week", "four-weeks", "month", "quarter", "half-year", "year"] | None,
        typer.Option(metavar="LENGTH", help="How long a numbered period is: week, month, quarter, year and so on."),
    ] = None,
    fiscal_start: Annotated[str | None, typer.Option(metavar="MONTH", help="The first month of a fiscal year.")] = None,
    movement: Annotated[
        list[str] | None,
        typer.Option(metavar="TYPE=KIND", help="What a type of movement is: issue, return or other. May be repeated."),
    ] = None,
    blanks: Annotated[
        Literal["zero", "unknown"] | None,
        typer.Option(help="Whether a blank period had no removals, or has no record.  [default: as the table shows]"),
    ] = None,
) -> None:
    """Copy a model, with demand worked out from its history of removals."""
    from optispares.output.conversion import copy_destination

    copy_destination(files.model, destination, may_be_csv=True)
    if files.out is not None and files.out.resolve() == destination.resolve():
        raise InputError(Fault("this is where the model's copy goes", "give --out another name", str(files.out)))
    result = sp.estimate(
        load(files),
        plain=plain,
        prior_weight=prior_weight,
        dates=dates,
        start=start,
        end=end,
        period=period,
        fiscal_start=fiscal_start,
        movements=movement,
        blanks=blanks,
    )
    written = sp.convert(files.model, destination, estimate=result, **files.reading_options)
    try:
        deliver(result, files)
    finally:
        say(f"wrote {written}; next: optispares check {shell_word(str(written))}")
