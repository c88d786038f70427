"""A backtest in plain words, for the estimate and for any report on the model that it wrote."""

from optispares.messages import Message
from optispares.model.data import ModelData
from optispares.tables.schema.backtests import BACKTEST_TARGET


def percent(share: float) -> str:
    return f"{share:.1%}"


def is_kept(replayed: float) -> bool:
    """As far as the figures show it, which are rounded to a tenth of a point."""
    return round(replayed, 3) >= BACKTEST_TARGET


def outcome(replayed: float, widening: float, cost_ratio: float) -> list[str]:
    said: list[str] = [
        Message(
            "The estimate was tested on the history itself: a plan for a fill rate of {promised}, made from the first "
            "two thirds, met {replayed} of the demand in the last third.",
            promised=f"{BACKTEST_TARGET:.0%}",
            replayed=percent(replayed),
        )
    ]
    if widening > 1:
        said.append(
            Message(
                "For that, every variance-to-mean ratio is multiplied by {factor}, which changes the cost of such a "
                "plan by about {change}.",
                factor=f"{widening:g}",
                change=f"{cost_ratio - 1:+.0%}",
            )
        )
    if not is_kept(replayed):
        said.append(
            Message("No widening made the test keep its promise, so expect a plan to meet less than it promises.")
        )
    elif widening <= 1:
        said.append(Message("It needed no widening."))
    return said


def kept_outcome(model: ModelData) -> list[str]:
    """From the columns that `estimate` wrote. Of several estimates in one list, it is that of the worst."""
    tested = model.tables["items"].dropna(subset="backtest_fill_rate")
    if tested.empty:
        return []
    worst = tested.nsmallest(1, "backtest_fill_rate").fillna({"backtest_widening": 1, "backtest_cost_ratio": 1}).iloc[0]
    return outcome(worst["backtest_fill_rate"], worst["backtest_widening"], worst["backtest_cost_ratio"])
