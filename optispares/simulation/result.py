"""What a simulation found."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from optispares.messages import Message, in_context, word
from optispares.results import Figure, Kind, Result, records
from optispares.simulation.estimates import Estimate
from optispares.tables.schema import HOURS_PER_YEAR

if TYPE_CHECKING:
    import pandas as pd

    from optispares.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Estimates with 95% intervals. In the tables, a measure M has the columns M, M_low, M_high and analytic_M."""

    model: Model
    cost: float
    availability: Estimate | None  # None with no fleet
    backorders: Estimate
    fill_rate: Estimate  # the share of removals from systems that find a spare on the shelf
    waiting_hours: Estimate | None  # their mean wait; None in a period without resupply, where some never end
    missions_flown: Estimate | None  # with a missions table
    protection: Estimate | None  # in a period without resupply: the chance that every removal finds a spare
    years: float
    warm_up_years: float
    replications: int  # that finished
    seed: int
    pipeline: str | None  # of the analytic values
    sites: pd.DataFrame
    items: pd.DataFrame
    points: pd.DataFrame
    missions: pd.DataFrame
    down_time: pd.DataFrame
    timeline: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def title(self) -> str:
        if self.protection is not None:
            return Message("Simulation of {hours} hours without resupply", hours=f"{self.years * HOURS_PER_YEAR:,.6g}")
        return Message("Simulation of the plan")

    def _estimates(self) -> list[tuple[str, Estimate, Kind]]:
        named: list[tuple[str, Estimate | None, Kind]] = [
            ("protection", self.protection, "fraction"),
            ("availability", self.availability, "fraction"),
            ("missions_flown", self.missions_flown, "fraction"),
            ("backorders", self.backorders, "number"),
            ("fill_rate", self.fill_rate, "fraction"),
            ("waiting_hours", self.waiting_hours, "number"),
        ]
        return [(name, estimate, kind) for name, estimate, kind in named if estimate is not None]

    def figures(self) -> list[Figure]:
        figures = []
        for name, estimate, kind in self._estimates():
            label = in_context("column", name.replace("_", " ").capitalize())
            figures.append(Figure(label, estimate.mean, kind))
            extras = {
                Message("{measure}, 95% low", measure=label): estimate.low,
                Message("{measure}, 95% high", measure=label): estimate.high,
                Message("{measure}, by {law}", measure=label, law=word(str(self.pipeline))): estimate.analytic,
            }
            figures += [Figure(what, value, kind) for what, value in extras.items() if value is not None]
        figures.append(Figure("Cost", self.cost, "money"))
        if self.protection is None:
            figures += [Figure("Years", self.years), Figure("Warm-up years", self.warm_up_years)]
        return [*figures, Figure("Replications", self.replications, "count"), Figure("Seed", str(self.seed), "text")]

    def remarks(self) -> list[str]:
        return list(self.notes)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ["sites", "missions", "down_time", "items", "points", "timeline"]
        if self.protection is not None:
            names.insert(0, names.pop(names.index("items")))
        return {name: getattr(self, name) for name in names if name != "missions" or len(self.missions)}

    def to_dict(self) -> dict[str, Any]:
        settings = ("cost", "years", "warm_up_years", "replications", "seed", "pipeline")
        return (
            {"availability": None}
            | {name: asdict(estimate) for name, estimate, _ in self._estimates()}
            | {name: getattr(self, name) for name in settings}
            | {name: records(table) for name, table in self.tables().items() if name != "points"}
        )
