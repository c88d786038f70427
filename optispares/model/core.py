"""The model: checked tables, and what follows from them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.model import graphs
from optispares.model.assembly import assemble
from optispares.model.checks import consistency, plausibility, superseded
from optispares.model.checks.stock_points import checked_points
from optispares.model.checks.unestimated import unestimated
from optispares.model.checks.valid_rows import further_faults
from optispares.model.data import ModelData
from optispares.model.points import StockPoints
from optispares.model.supersession import with_successors
from optispares.tables.account import Findings
from optispares.tables.history.sheets import HistorySheet, histories_in, usage_in
from optispares.tables.lone_list import with_items_listed
from optispares.tables.rows import Rows, finished
from optispares.tables.schema import HISTORY, INPUT_TABLES, TABLES
from optispares.tables.sheets import Sheet, Speller, warn
from optispares.tables.user_headers import UserHeaders

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False, repr=False)
class Model(ModelData):
    """A fleet, its items and its support network. Make one with `read`, `from_tables` or `from_graphs`.

    `tables` has every table with every column, empty where none was given. Rows are labelled from 0; a blank name is
    "" and a blank number with no default is NaN. Durations are in years (`repair_years`), but for `mtbf_hours` and the
    `..._per_year` columns. `replace` gives a changed copy; `optimize` and the other functions make one for themselves
    if the tables have been edited in place. `points` and the graphs are worked out once, and follow no edits.
    """

    source: Path | None = None
    _reading: Findings = field(default_factory=Findings, kw_only=True)
    _strict: bool = field(default=False, kw_only=True)
    _histories: Mapping[str, HistorySheet] = field(default_factory=dict, kw_only=True)
    _as_written: ModelData | None = field(default=None, kw_only=True)  # before superseded numbers were merged
    _usage: HistorySheet | None = field(default=None, kw_only=True)
    _checked_tables: dict[str, pd.DataFrame] = field(init=False)  # copies, by which edits in place are found

    def __post_init__(self) -> None:
        object.__setattr__(self, "_checked_tables", {name: frame.copy() for name, frame in self.tables.items()})

    @classmethod
    def from_tables(cls, *, strict: bool = False, **tables: pd.DataFrame | None) -> Model:
        """A model from DataFrames, named and laid out as the files are. `strict` is as in `read`."""
        sheets, found = _sheets(tables), Findings()
        user = UserHeaders.read(sheets.pop("columns", None), found)
        return build(with_items_listed(sheets, user), user, found, strict=strict)

    @classmethod
    def from_graphs(
        cls, item_graph: nx.DiGraph, site_graph: nx.DiGraph, *, strict: bool = False, **tables: pd.DataFrame | None
    ) -> Model:
        """A model from two directed graphs, with edges from parent to child, and any other tables.

        Attributes are named as the columns are. In `item_graph`, nodes carry the columns of `items` and edges those of
        `structure`; a node is a system if `fleet` names it or its `kind` is "system", and then carries the columns of
        `systems`. In `site_graph`, a site's times are on its node or on the edge from its parent.
        """
        return cls.from_tables(strict=strict, **graphs.tables_from(item_graph, site_graph, tables))

    def replace(self, **tables: pd.DataFrame | None) -> Model:
        """A checked copy with these tables in place of its own; None removes a table."""
        tables = self._edits() | tables
        sheets, found = _sheets(tables), Findings()
        user = UserHeaders.read(sheets.pop("columns", None), found)
        sheets |= {name: _no_sheet(name) for name in tables if name in TABLES and name not in sheets}
        kept = {name: frame for name, frame in self.tables.items() if name not in sheets}
        frames, origins = {name: frame.copy() for name, frame in self._checked_tables.items()}, dict(self.origins)
        for name, (frame, origin) in assemble(sheets, user, kept, found).items():
            identity = list(TABLES[name].identity)
            if not frame[identity].equals(frames[name][identity]):
                origins[name] = origin
            frames[name] = frame
        _check(ModelData(frames, origins), found, self._strict, self._reading.notes)
        histories = {} if HISTORY.name in tables else dict(self._histories)
        histories, reading = histories_in(sheets, user) or histories, self._reading.updated(found)
        usage = usage_in(sheets, user) if "usage" in tables else self._usage
        return Model(
            frames, origins, self.source, _reading=reading, _strict=self._strict, _histories=histories, _usage=usage
        )

    def _edits(self) -> dict[str, pd.DataFrame | None]:
        """The tables that have been edited in place."""
        before = self._checked_tables
        edited = {name: new for name, new in self.tables.items() if name not in before or not before[name].equals(new)}
        return dict.fromkeys(before.keys() - self.tables.keys()) | edited

    def warn(self, notes: Iterable[Fault]) -> None:
        """Warn of what looks wrong in the data, or raise it if the model was read strictly."""
        warn(notes, self._strict)

    @cached_property
    def _current(self) -> Model:
        """The model in current part numbers only."""
        merged = with_successors(self)
        return self if merged is self else replace(merged, _as_written=ModelData(self.tables, self.origins))

    @cached_property
    def points(self) -> StockPoints:
        """The stock points. Raises InputError, with all faults, if the model cannot serve stock calculations."""
        if self._current is not self:
            return self._current.points
        if self._histories and (faults := unestimated(self)):
            raise InputError(faults)
        return checked_points(self)

    @cached_property
    def item_graph(self) -> nx.DiGraph:
        """Systems and items, with an edge from each parent to what is fitted in it."""
        return graphs.item_graph(self.tables)

    @cached_property
    def site_graph(self) -> nx.DiGraph:
        """Sites, with an edge from each parent to the sites that it supplies."""
        return graphs.site_graph(self.tables)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(frame):,}" for name, frame in self.tables.items() if len(frame))
        return f"<Model ({sizes})>"


def up_to_date(model: Any) -> Model:
    """What a calculation starts from: the model, with any edits in place checked and superseded numbers merged."""
    if not isinstance(model, Model):
        raise InputError(f"the model must be a Model, not {type(model).__name__}; make one with read or from_tables")
    return (model.replace() if model._edits() else model)._current


def build(
    sheets: Mapping[str, Sheet],
    user: UserHeaders,
    found: Findings,
    *,
    strict: bool,
    source: Path | None = None,
    files: Mapping[str, str] | None = None,
) -> Model:
    """Types and checks sheets. `found` holds the reader's own findings, and `files` where absent tables would be."""
    given = assemble(sheets, user, {}, found)
    frames, origins = {}, {}
    for name, table in TABLES.items():
        absent = Rows.none(table, sheets[name].file if name in sheets else (files or {}).get(name, name))
        frames[name], origins[name] = given.get(name) or (finished(table, absent, found), absent.origin)
    _check(ModelData(frames, origins), found, strict)
    histories, usage = histories_in(sheets, user), usage_in(sheets, user)
    return Model(frames, origins, source, _reading=found, _strict=strict, _histories=histories, _usage=usage)


def _check(model: ModelData, found: Findings, strict: bool, said: Iterable[Fault] = ()) -> None:
    """Raises all faults, and warns of all that has not been `said` already."""
    faults = found.faults + [fault for check in consistency.CHECKS for fault in check(model)]
    if not any(fault.file == model.origins["items"].file for fault in faults):
        faults += model.missing("items")
    current = model if faults else with_successors(model)
    if current is not model:  # such as an assembly that has its own old number among its parts
        faults += [fault for check in consistency.CHECKS for fault in check(current)]
    if faults:
        warn(found.warnings())
        faults = list(dict.fromkeys(faults + further_faults(model, faults)))
        files = list(dict.fromkeys(fault.file for fault in faults))
        raise InputError(sorted(faults, key=lambda fault: (files.index(fault.file), fault.row or np.inf)))
    known = {note.problem for note in said}
    notes = [*superseded.doubts(model), *(note for check in plausibility.CHECKS for note in check(current))]
    found.notes += [note for note in notes if note.problem not in known]
    warn(found.warnings(), strict)


def _sheets(tables: Mapping[str, Any]) -> dict[str, Sheet]:
    known = f"the tables are {', '.join(INPUT_TABLES)}"
    if unknown := [name for name in tables if name not in INPUT_TABLES]:
        raise InputError(Fault(f"there is no table {name}", Speller(TABLES).suggest(name, known)) for name in unknown)
    return {name: Sheet.from_frame(name, frame) for name, frame in tables.items() if frame is not None}


def _no_sheet(name: str) -> Sheet:
    return Sheet.from_frame(name, pd.DataFrame())
