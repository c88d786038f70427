"""Says whether a model is sound, how it was read, and which commands it can serve."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.messages import Joined, Message
from optispares.model import Model, account, counted
from optispares.model.checks.no_effect import as_one_note, idle_values
from optispares.model.checks.stock_points import STOCK_TABLES, missing_tables
from optispares.model.checks.unestimated import unestimated
from optispares.model.core import up_to_date
from optispares.model.effects import is_estimated
from optispares.model.reading import read
from optispares.provisioning.needs import unmet_needs
from optispares.results import Figure, Result, records, with_messages
from optispares.studies.estimation.run import history_account
from optispares.tables.account import Findings
from optispares.tables.sheets import warn
from optispares.tables.sources import PathName

STOCK_COMMANDS = ("evaluate", "optimize", "frontier", "compare", "sweep", "simulate", "fill-rate", "report")


@dataclass(frozen=True, eq=False, repr=False)
class Check(Result):
    """`commands` has the columns command, served and reason (why not); the other tables account for the reading."""

    model: Model
    commands: pd.DataFrame
    warnings: tuple[str, ...] = ()
    history: tuple[str, ...] = ()  # how `estimate` would read it

    @property
    def columns(self) -> pd.DataFrame:
        """What each filled header was read as, and the commands that use it if `optimize` does not."""
        return account.headers_read(self.model)

    @property
    def defaults(self) -> pd.DataFrame:
        """How many rows took each default."""
        chief = {"stock"} if "optimize" in self.serves else {command.split()[0] for command in self.serves}
        return account.defaults_taken(self.model, chief)

    @property
    def unused(self) -> pd.DataFrame:
        """Filled columns that are not read; with no column, a whole file or sheet."""
        return account.not_used(self.model)

    @property
    def title(self) -> str:
        if self.model.has_systems or STOCK_COMMANDS[0] not in self.serves:
            return Message("The model has no faults")
        if self.model.is_store:
            return Message("The model is a single store, with no faults")
        return Message("The model is a network of stores, with no faults")

    @property
    def serves(self) -> list[str]:
        return self.commands["command"][self.commands["served"]].tolist()

    def figures(self) -> list[Figure]:
        tables, indenture = self.model.tables, self.model.indenture
        levels = int(indenture.level.max()) + 1 if len(tables["structure"]) else 0
        sizes = [
            Figure("Items", len(tables["items"]), "count"),
            Figure("Superseded numbers among them", int((tables["items"]["replaced_by"] != "").sum()), "count"),
            Figure("Sites", len(tables["sites"]), "count"),
            Figure("Systems", int(tables["fleet"]["count"].sum()), "count"),
            Figure("Levels of structure", levels, "count"),
        ]
        figures = [figure for figure in sizes if figure.value]
        if STOCK_COMMANDS[0] in self.serves:
            points = self.model.points
            figures.append(Figure("Stock points", len(points), "count"))
            if points.has_systems:
                ceiling = float(np.average(points.group_maintenance, weights=points.group_count))
                figures.append(Figure("Availability with unlimited spares", ceiling, "fraction"))
        return figures

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("commands", "columns", "defaults", "unused")}

    def remarks(self) -> list[str]:
        ready: str = Message("It is ready for {commands}.", commands=", ".join(self.serves))
        if self.model._histories:
            ready = Joined.by(" ", [ready, Message("Only `optispares estimate` reads its history.")])
        said = [ready, *self.history, *counted.remarks(self.model)]
        return [*said, Message("See the warnings before you rely on a result.")] if self.warnings else said

    def to_dict(self) -> dict[str, Any]:
        rows = {name: len(table) for name, table in (self.model._as_written or self.model).tables.items() if len(table)}
        account = {"columns": self.columns, "defaults": self.defaults, "unused": self.unused[["table", "column"]]}
        whole = {"commands": records(self.commands), "tables": rows, "warnings": list(self.warnings)}
        whole |= {"history": list(self.history)}
        return whole | {name: records(table) for name, table in account.items()}


def check(
    model: Model | PathName, *, encoding: str | None = None, decimal: str | None = None, strict: bool = False
) -> Check:
    """Check a model, or the folder or workbook that holds one. Raises InputError with every fault found.

    A model with `sites` or `repair` is meant for stock calculations, so what they lack is a fault. What other commands
    lack is only reported, unless no command can be served. The options are those of `read`.
    """
    if not isinstance(model, Model):
        model = read(model, encoding=encoding, decimal=decimal, strict=strict)
    model = up_to_date(model)
    absent = [name for name in STOCK_TABLES if model.tables[name].empty]
    unused, others = [], unmet_needs(model)
    lacking = [Fault(Message("it has no table {tables}", tables=", ".join(absent)))] if absent else []
    history, how = history_account(model) if model._histories else (Findings(), [])
    others |= {"estimate": history.faults} if model._histories else {}
    if model._histories and (faults := unestimated(model)):
        lacking = faults
    elif model.is_store or len(model.tables["sites"]) or len(model.tables["repair"]):
        try:
            unused, lacking = idle_values(model, model.points, is_estimated(model)), []
        except InputError as error:
            if not model.is_store or all(others.values()):
                raise
            lacking = list(error.faults)  # a list for csp may have a column of demand too
    needs = dict.fromkeys(STOCK_COMMANDS, lacking) | others
    if all(needs.values()):
        faults = others.get("estimate") or [*missing_tables(model), *min(others.values(), key=len)]
        raise InputError(dict.fromkeys(faults))
    idle = as_one_note("stock calculations", unused) + history.warnings()
    notes = model._reading.warnings() + idle
    warn(notes if strict else idle, strict or model._strict)
    if model._histories:
        model = replace(model, _reading=model._reading.joined(history))
    rows = [(command, not faults, _reason(faults)) for command, faults in needs.items()]
    commands = with_messages(pd.DataFrame(rows, columns=["command", "served", "reason"]), rows)
    return Check(model, commands, tuple(map(str, notes)), tuple(filter(None, how)))


def _reason(faults: list[Fault]) -> str | None:
    if not faults:
        return None
    return Message("{fault} (and more)", fault=faults[0].message) if len(faults) > 1 else faults[0].message
