"""What the reader of an estimate is told: how it came about, and what looks wrong."""

import numpy as np
import pandas as pd

from optispares.errors import Fault
from optispares.messages import Message, plural, word
from optispares.model import Model
from optispares.studies.estimation import promise
from optispares.studies.estimation.backtest import LEAST_PERIODS, Trial
from optispares.studies.estimation.reading import POOLED_BUSY_ITEMS, Past
from optispares.studies.estimation.result import Backtest
from optispares.tables.cells import quoted
from optispares.tables.sheets import some

_MISSED = 10  # predicted removals, of which none would hardly be chance
_FEW_PERIODS = 6
_GREAT_WIDENING = 6
_DECISIVE = 0.025  # of the test's demand: one item that misses so much decides the widening of all


def pooled(past: Past, rates: pd.DataFrame, test: Backtest | None) -> list[str]:
    said = _backtest(test) if test else [_untested()]
    said.append(
        Message(
            "The items inform each other, and recent periods count for more, as far as that foretold the history's own "
            "later parts. --plain takes each item's mean by itself."
        )
    )
    if quiet := int((_quiet_items(rates) > 0).sum()):
        said.append(Message("With no removals yet, the rate follows from other items: {items}.", items=_items(quiet)))
    if late := len(np.unique(past.series.item[past.observed.record.entered_late])):
        said.append(
            Message("Demand began too late for chance, and is counted from then on: {items}.", items=_items(late))
        )
    if rates["predicted_per_year"].notna().any():
        weight = past.observed.prior_weight
        learnt = Message("Predicted rates count as far as they agree with the removals of all the items.")
        said.append(learnt if weight == 1 else _prior_weight(weight))
    return said


def _backtest(test: Backtest) -> list[str]:
    said = promise.outcome(test.replayed, test.widening, test.cost_ratio)
    if test.widening > 1:
        said.append(Message("Unwidened, the test met {replayed}.", replayed=promise.percent(test.replayed_unwidened)))
    if test.widening >= _GREAT_WIDENING:
        said.append(
            Message("So great a widening points to a change in demand; --start leaves out what came before it.")
        )
    if test.cost > 0:
        said.append(
            Message(
                "With --plain it met {replayed}, and such a plan costs about {share} of this one.",
                replayed=promise.percent(test.replayed_plain),
                share=f"{test.cost_plain / test.cost:.0%}",
            )
        )
    return said


def _untested() -> str:
    return Message(
        "The estimate could not be tested, so a plan may meet less than it promises. A test takes {count} periods, "
        "with removals both in their first two thirds and in their last.",
        count=LEAST_PERIODS,
    )


def plain(past: Past, rates: pd.DataFrame, *, may_pool: bool) -> list[str]:
    """`may_pool` says that there were enough items for the other method."""
    series, periods = past.series, past.history.periods
    said: list[str] = []
    if may_pool:
        said.append(
            Message(
                "Fewer than {count} items had removals, which is too few to inform the others or to test the estimate.",
                count=POOLED_BUSY_ITEMS,
            )
        )
    whole, unit = int((~np.isnan(series.counts).all(axis=0) & (periods.covered == 1)).sum()), word(f"{periods.name}s")
    if whole > 1:
        said.append(
            Message(
                "The variance-to-mean ratio covers the spread between {count} {periods}, and the doubt about the rate.",
                count=whole,
                periods=unit,
            )
        )
    else:
        said.append(Message("The variance-to-mean ratio covers the doubt about the rate."))
    if rates["predicted_per_year"].notna().any():
        said.append(_prior_weight(past.observed.prior_weight))
    quiet = _quiet_items(rates)
    if kept := int((quiet > 0).sum()):
        said.append(
            Message("With no removals, the predicted rate is lowered but kept above 0: {items}.", items=_items(kept))
        )
    if none := int((quiet == 0).sum()):
        said.append(
            Message(
                "With no removals and no prediction, demand is 0, and no plan buys any: {items}.", items=_items(none)
            )
        )
    busy = np.bincount(series.item, (series.counts > 0).sum(axis=1))
    if thin := int(((busy > 0) & (busy < _FEW_PERIODS)).sum()):
        said.append(
            Message(
                "With removals in fewer than {count} {periods}, "
                "a plan may well deliver less than it promises: {items}.",
                count=_FEW_PERIODS,
                periods=unit,
                items=_items(thin),
            )
        )
    if rates["trend"].notna().any():
        said.append(
            Message("A rising or falling item still gets its mean rate; --start leaves out its earlier removals.")
        )
    return said


def reading(past: Past, *, replaced: int) -> list[str]:
    """`replaced` items had another `variance_to_mean` in the model."""
    history, points, periods = past.history, past.series.points, past.history.periods
    said = [*history.remarks, *_unrecorded(past)]
    if replaced:
        said.append(Message("The model's own variance-to-mean ratio is replaced for {items}.", items=_items(replaced)))
    for at in np.flatnonzero(periods.covered < 1).tolist():
        said.append(
            Message(
                "Being part-filled, {period} counts toward the rate, but not the spread or the trend.",
                period=periods.label(at),
            )
        )
    if history.returned:
        said.append(
            Message(
                "Returns ({count} in all) cancel the latest removals before them; no rate is below 0.",
                count=f"{history.returned:,.6g}",
            )
        )
    if past.superseded:
        said.append(
            Message(
                "A superseded number's removals count for the last number of its chain: {items}.",
                items=_items(past.superseded),
            )
        )
    if (points["share"] < 1).any():
        said.append(Message("Removals with no site are shared among the sites by predicted demand, or else by use."))
    if past.usage:
        said += [Message("Rates are removals per hour run, at the hours in fleet."), *past.usage.remarks]
    elif points["at_other_hours"].any():
        said.append(
            Message(
                "Rates are at the hours in observed_hours_per_year, which differ from the fleet's. "
                "If the hours changed during the history, give them in a table usage."
            )
        )
    return said


def _unrecorded(past: Past) -> list[str]:
    """How much it matters that periods with no record are not taken as 0."""
    series, years = past.series, past.history.periods.years
    removals, time = np.nansum(series.counts, axis=1), ~np.isnan(series.counts) @ years
    has_gaps = np.isnan(series.counts).any(axis=1) & (removals > 0)
    if not has_gaps.any():
        return []
    excess = (removals[has_gaps] / time[has_gaps]).sum() / (removals[has_gaps].sum() / years.sum()) - 1
    return [
        Message(
            "Periods with no record are left out for {items}, whose observed rates are {excess} higher than if "
            "nothing had been removed then; see --blanks.",
            items=_items(len(np.unique(series.item[has_gaps]))),
            excess=f"{excess:,.0%}",
        )
    ]


def missing_times(are_missing: bool, is_pooled: bool) -> list[Fault]:
    effect = "leaves out the doubt about those rates"
    if is_pooled:
        effect = "and the test take the median of the others for them, or else one period"
    problem = f"some repair or lead times are missing, so variance_to_mean {effect}"
    return [Fault(problem, "give them, and estimate again")] if are_missing else []


def backtest_doubts(past: Past, trial: Trial) -> list[Fault]:
    notes, file, missed = [], past.history.origin.file, np.bincount(past.series.item, trial.missed)
    if not promise.is_kept(trial.replayed):
        problem = (
            f"a plan for {trial.promised:.0%} met only {promise.percent(trial.replayed)} of the demand in the test"
        )
        notes.append(Fault(problem, "if the early part of the history is outdated, leave it out with --start", file))
    if missed.max() > _DECISIVE:
        item = quoted(past.network.tables["items"]["item"].iloc[int(missed.argmax())])
        problem = f"in the test, the plan missed {promise.percent(missed.max())} of all the demand on {item} alone"
        notes.append(Fault(problem, "look for a mistyped quantity or a one-off order in its last third", file))
    return notes


def doubts(model: Model, past: Past, rates: pd.DataFrame) -> list[Fault]:
    history, series = past.history, past.series
    notes, periods, file = [], history.periods, history.origin.file
    if (whole := int((periods.covered == 1).sum())) < _FEW_PERIODS:
        problem = f"{whole} whole {periods.name}{'s' * (whole != 1)} can hardly show how lumpy demand is"
        notes.append(Fault(problem, "give a longer history, or one in shorter periods", file))
    unlisted = rates[~series.is_listed[series.points["series"]]]
    missed = {
        "item": unlisted[~unlisted["item"].isin(history.item)],
        "site": unlisted[~unlisted["site"].isin(history.site)],
    }
    for key, rows in missed.items():
        expected = rows.groupby(key, sort=False)["predicted_per_year"].sum() * periods.years.sum()
        if (names := expected.index[expected >= _MISSED].tolist()) and any(getattr(history, key)):
            problem = (
                f"no row names {some(names)}, which counts as no removals, though {_MISSED} or more were predicted"
            )
            notes.append(
                Fault(problem, "if the history leaves them out, put their predicted rates back in the copy", file)
            )
    inner = model.tables["items"]["item"].iloc[model.indenture.parts["item"]]
    if both := rates["item"][rates["item"].isin(inner) & (rates["removals"] > 0)].unique().tolist():
        problem = f"all removals of {some(both)} are taken to be from systems, though it is also part of other items"
        notes.append(Fault(problem, "leave out those that were made in repairs", file))
    return notes


def _quiet_items(rates: pd.DataFrame) -> pd.Series:
    """The demand of each item that had no removals."""
    by_item = rates.groupby("item", sort=False)[["removals", "demand_per_year"]].sum()
    return by_item["demand_per_year"][by_item["removals"] == 0]


def _prior_weight(weight: float) -> str:
    removals = plural("{count} removal", "{count} removals", weight)
    return Message("A predicted rate counts as {removals}; see --prior-weight.", removals=removals)


def _items(count: int) -> str:
    return plural("{count} item", "{count} items", count)
