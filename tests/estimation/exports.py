"""Known removals, and the means to read them back from a file that is laid out in some other way."""

import csv
import warnings
from typing import NamedTuple

import numpy as np

import optispares as sp
from optispares.tables.account import Findings
from optispares.tables.history.reading import read_history
from optispares.tables.history.removals import Counting, Dating, Removals

ITEMS = ["Bush", "Coil", "Pawl"]
COUNTS = np.random.default_rng(5).poisson([[3], [1], [6]], (3, 104))  # a layout takes as many periods as it needs


class Reading(NamedTuple):
    removals: Removals
    warnings: str

    @property
    def counts(self):
        """By item, over all sites."""
        return [self.removals.counts[self.removals.item == item].sum(axis=0).tolist() for item in ITEMS]

    @property
    def time(self):
        return self.removals.periods.name, *self.removals.periods.span

    @property
    def remarks(self):
        return " ".join(self.removals.remarks)


def read(folder, rows, *, name="history", sites=(), start=None, end=None, period=None, fiscal_start=None, **counting):
    """`rows` go into a CSV file; beside it stands a list of items, unless it is that list."""
    for file, lines in ({"items": [["item", "unit_cost"], *([item, 5] for item in ITEMS)]} | {name: rows}).items():
        with (folder / f"{file}.csv").open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows(lines)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        (sheet,) = sp.read(folder)._histories.values()
    dating, found = Dating.checked(None, start, end, period, fiscal_start), Findings()
    counting = Counting.checked(counting.get("movements"), counting.get("blanks"))
    removals = read_history(sheet, ITEMS, dating, found, counting, sites)
    return Reading(removals, " ".join(map(str, [*(each.message for each in caught), *found.warnings()])))


def truth(size):
    return COUNTS[:, :size].tolist()


def wide(periods, first="Part Number"):
    return [[first, *periods], *([item, *row] for item, row in zip(ITEMS, truth(len(periods)), strict=True))]


def long(header, periods):
    """Each period is a tuple of cells, or one cell."""
    cells = [each if isinstance(each, tuple) else (each,) for each in periods]
    rows = [[item, *each, COUNTS[row, at]] for row, item in enumerate(ITEMS) for at, each in enumerate(cells)]
    return [["Part Number", *header, "Qty"], *rows]
