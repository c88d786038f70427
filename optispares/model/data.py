"""A model's typed tables before any check: what the checks and the flows are worked out from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optispares.errors import Fault
from optispares.model.indenture import Indenture, indenture_of
from optispares.tables.cells import quoted
from optispares.tables.schema import NETWORK, TABLES
from optispares.tables.sheets import Origin, listed


@dataclass(frozen=True, eq=False, repr=False)
class ModelData:
    """Every table, with where its rows came from."""

    tables: dict[str, pd.DataFrame]
    origins: dict[str, Origin]

    @cached_property
    def indenture(self) -> Indenture:
        return indenture_of(self.tables)

    @property
    def is_store(self) -> bool:
        """Whether the model is a single store: a list of items that gives their demand."""
        has_network = any(len(self.tables[name]) for name in NETWORK)
        return not has_network and bool(self.tables["items"]["demand_per_year"].notna().any())

    @property
    def is_store_network(self) -> bool:
        """Whether the model is a network of stores: sites with no fleet, at any of which there may be demand."""
        return [name for name in NETWORK if len(self.tables[name])] == ["sites"]

    @property
    def has_systems(self) -> bool:
        """False for a single store and for a network of stores, which have no availability."""
        return not (self.is_store or self.is_store_network)

    def fault(self, table: str, row_label: Any, column: str, problem: str, fix: str = "") -> Fault:
        """A fault at a row of `tables[table]` (or None), named by the user's own file, row and header."""
        return self.origins[table].fault(None if row_label is None else int(row_label), column, problem, fix)

    def missing(self, *tables: str) -> list[Fault]:
        """A fault for each of these tables that is absent or has no rows."""

        def fault(name: str) -> Fault:
            columns = ", ".join(column.name for column in TABLES[name].columns if column.required)
            columns += " and parent or level" if name == "structure" else ""
            return self.fault(name, None, "", f"the table {name} is missing or empty", f"give it, with {columns}")

        return [fault(name) for name in tables if self.tables[name].empty]

    def blanks(self, table: str, column: str, needed: Any, fix: str) -> list[Fault]:
        """A fault for each blank in a numeric column, among the rows that the mask `needed` picks."""
        frame = self.tables[table]
        names = frame[TABLES[table].identity[0]]
        return listed(
            np.flatnonzero(frame[column].isna().to_numpy() & np.asarray(needed)),
            lambda row: self.fault(table, row, column, f"is missing for {quoted(names[row])}", fix),
        )
