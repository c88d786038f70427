"""What a table and a column are, and the units of time."""

from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["name", "text", "flag", "whole", "number", "money", "fraction", "duration", "level", "position"]

HOURS_PER_YEAR = 8760.0
HOURS_IN = {
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": HOURS_PER_YEAR / 12,
    "years": HOURS_PER_YEAR,
}
# The kinds of calculation. "stock" is that of evaluate, optimize and the other commands that work on stock points, and
# "purchase" prices a plan for lcc.
CALCULATIONS = "stock, simulate, csp, float, lcc, purchase, redistribute"
HIERARCHY = ("parent", "level", "position")  # the ways to say what is fitted in what
CONDITIONS = ("on_hand", "in_repair", "in_transit", "on_order", "due_out")  # the columns that count a site's units
NETWORK = ("sites", "fleet", "structure")  # a single store has none of these tables


def listing(text: str) -> list[str]:
    """The entries of one of the comma-separated lists below."""
    return [entry.strip() for entry in text.split(",") if entry.strip()]


@dataclass(frozen=True)
class Column:
    """One column. Numbers are finite and, unless `signed`, never negative; a fraction is also at most 1.

    Other headers are compared without case, spaces or punctuation. A duration's are given without their unit.
    """

    name: str  # as the docs and templates spell it; a duration's name holds its usual unit
    kind: Kind
    meaning: str
    required: bool = False  # whoever gives the table must fill this column in
    default: float | bool | None = None  # what a blank cell becomes; with None it stays NaN, or "" in text
    positive: bool = False  # 0 is refused
    least: float = 0
    most: float | None = None  # if below the limit for its kind
    signed: bool = False  # it may be negative
    blank: str = ""  # what a blank means, where no default says it
    keeps_unit: bool = False  # a duration that `Model.tables` holds in the unit of `name` rather than in years
    read_by: str = ""  # the calculations that use it, if not all those of its table
    in_format_1: bool = True  # if not, an older model may have a column of this name that means something else
    in_format_2: bool = True  # likewise for a later model, which may be written in trade names throughout
    names: str = ""  # trade and Korean headers that can mean nothing else in this table
    fallbacks: str = ""  # headers that are read only where none of `names` stands
    opposites: str = ""  # headers of 1 minus this column
    ambiguous: str = ""  # headers that may mean this or something else: asked about, and never read

    @property
    def unit(self) -> str:
        """A duration's usual unit."""
        return next(word for word in self.name.split("_") if word in HOURS_IN)

    @property
    def key(self) -> str:
        """The column's name in `Model.tables`."""
        return self.name.replace(self.unit, "years") if self.kind == "duration" and not self.keeps_unit else self.name

    @property
    def numeric(self) -> bool:
        return self.kind in ("whole", "number", "money", "fraction", "duration")

    @property
    def textual(self) -> bool:
        return not self.numeric and self.kind != "flag"

    @property
    def stored(self) -> bool:
        """Whether `Model.tables` has it; levels and positions become parents, and the rest go into `CONDITIONS`."""
        return self.name not in ("level", "position", "condition", "awaiting_repair")

    def divisor(self, unit: str | None = None) -> float:
        """What values in `unit` (by default that of `name`) are divided by to give the unit of `key`."""
        if self.kind != "duration":
            return 1.0
        return (HOURS_IN[self.unit] if self.keeps_unit else HOURS_PER_YEAR) / HOURS_IN[unit or self.unit]


@dataclass(frozen=True, eq=False)
class Table:
    """One table; rows that agree in all the columns of `identity` stand for the same thing."""

    name: str
    meaning: str
    identity: tuple[str, ...]
    columns: tuple[Column, ...]
    names: str = ""  # trade and Korean names of the file or sheet
    read_by: str = CALCULATIONS
    additive: bool = False  # a repeated row may have been meant to add to the first
    user_headers: dict[str, str] = field(default_factory=dict)  # from one model's table `columns`; "" is to ignore

    def column(self, key: str) -> Column:
        return next(column for column in self.columns if key in (column.key, column.name))

    def readers(self, column: Column) -> set[str]:
        return set(listing(column.read_by or self.read_by))
