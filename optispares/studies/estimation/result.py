"""What `estimate` returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from optispares.messages import Message
from optispares.model import Model
from optispares.results import Figure, Result, records


@dataclass(frozen=True)
class Backtest:
    """The fill rate that a plan made from the history before `start` promised, and gave when the rest was replayed.

    Every `variance_to_mean` is multiplied by `widening`. The costs are roughly those of all the stock for the promised
    fill rate today, whatever is on hand, and count units where there are no prices. `plain` figures are those of
    `estimate(plain=True)`.
    """

    promised: float
    replayed: float
    start: str
    end: str
    widening: float
    replayed_unwidened: float
    replayed_plain: float
    cost: float
    cost_unwidened: float
    cost_plain: float

    @property
    def cost_ratio(self) -> float:
        return self.cost / self.cost_unwidened if self.cost_unwidened else 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """`model` is the given one with the estimates in it.

    `items` has each first-indenture item at each site that operates it, `trends` the items whose demand clearly rises
    or falls, and `lower_indentures` the other items of the history, whose demand follows from their parents'.
    """

    model: Model
    items: pd.DataFrame
    trends: pd.DataFrame
    lower_indentures: pd.DataFrame
    start: str  # the first and last days of the history
    end: str
    years: float
    period: str  # in which removals were counted, such as month
    how: tuple[str, ...]  # it was read and worked out
    method: str = "plain"  # or pooled, where the items informed each other
    backtest: Backtest | None = None
    _demand_as_written: pd.DataFrame = field(kw_only=True)  # with the rows of superseded numbers

    @property
    def title(self) -> str:
        return Message("Demand from the removals of {start} to {end}", start=self.start, end=self.end)

    def figures(self) -> list[Figure]:
        items = self.items
        compared = items[items["predicted_per_year"] > 0]
        rates = compared[["observed_per_year", "predicted_per_year"]].sum()
        trends = self.trends["trend"]
        return [
            Figure("Years of history", round(self.years, 2)),
            Figure("Items", items["item"].nunique(), "count"),
            Figure("Removals", round(float(items["removals"].sum()), 6)),
            Figure("Observed over predicted", round(rates.iloc[0] / rates.iloc[1], 2) if len(compared) else None),
            Figure("Items with rising demand", int((trends == "rising").sum()), "count"),
            Figure("Items with falling demand", int((trends == "falling").sum()), "count"),
            *(self._backtest_figures(self.backtest) if self.backtest else []),
        ]

    @staticmethod
    def _backtest_figures(test: Backtest) -> list[Figure]:
        return [
            Figure("Fill rate promised in the test", test.promised, "fraction"),
            Figure("Fill rate met in the test", test.replayed, "fraction"),
            Figure("Widening of the variance", test.widening),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"items": self.items, "trends": self.trends, "lower_indentures": self.lower_indentures}

    def remarks(self) -> list[str]:
        return list(self.how)

    def to_dict(self) -> dict[str, Any]:
        span = {"start": self.start, "end": self.end, "years": self.years, "period": self.period}
        method = {"method": self.method, "backtest": asdict(self.backtest) if self.backtest else None}
        tables = {name: records(table) for name, table in self.tables().items()}
        return span | method | tables | {"remarks": self.remarks()}
