"""From a model and its history to an estimate."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError, idle_options
from optispares.model import Model
from optispares.model.core import up_to_date
from optispares.model.data import ModelData
from optispares.model.flows import flows_of
from optispares.model.points import Floats
from optispares.model.store import as_network
from optispares.studies.estimation import demand, remarks, statistics, tables
from optispares.studies.estimation.backtest import backtest, plan_cost, widened
from optispares.studies.estimation.laws import Laws, plain_laws, pooled_laws
from optispares.studies.estimation.reading import POOLED_BUSY_ITEMS, POOLED_ITEMS, Past, read_past
from optispares.studies.estimation.result import Backtest, Estimate
from optispares.tables import limits
from optispares.tables.account import Findings
from optispares.tables.history.removals import Counting, Dating
from optispares.tables.schema.backtests import BACKTEST_COLUMNS
from optispares.tables.sheets import some, warn

Day = str | int | datetime.date | None


def estimate(
    model: Model,
    *,
    plain: bool = False,
    prior_weight: float = 1,
    dates: str | None = None,
    start: Day = None,
    end: Day = None,
    period: str | None = None,
    fiscal_start: int | str | None = None,
    movements: Mapping[str, str] | Sequence[str] | None = None,
    blanks: str | None = None,
) -> Estimate:
    """Work out each first-indenture item's demand and `variance_to_mean` from the model's history of removals.

    From 100 items on, they inform each other and drift is allowed for. The estimate is then tested on the last third
    of the history, and widened until a plan made from it keeps its promise there; see the result's `backtest`.

    With fewer items, or with `plain`, a rate is removals / time. Where the model predicts one, that counts as
    `prior_weight` further removals, in the time that it gives them.

    `dates` ("dmy", "mdy" or "ymd") settles dates such as 01/02/2025. `start` and `end` are the first and last days, or
    months, that the history covers. `period` ("week", "month", ...) is the length of numbered periods, and
    `fiscal_start` the first month of a fiscal year. `movements` says what a ledger's types are, as in
    {"Z61": "issue", "Z62": "return", "Z01": "other"}. `blanks` is "zero", or "unknown" for periods with no record.

    The result's `model` is ready for `optimize`, and `convert(source, destination, estimate=result)` saves it.
    """
    model, found = up_to_date(model), Findings()
    dating, counting = Dating.checked(dates, start, end, period, fiscal_start), Counting.checked(movements, blanks)
    if isinstance(prior_weight, bool) or not isinstance(prior_weight, Real) or not 0 <= prior_weight < math.inf:
        raise InputError(Fault(f"the prior weight cannot be {prior_weight!r}", "give a number of removals, 0 or more"))
    try:
        past = read_past(model, dating, counting, found, prior_weight=prior_weight, plain=plain)
    except InputError:
        warn(found.warnings())  # a column that was not read may be the cause
        raise
    periods, series, observed, items = past.history.periods, past.series, past.observed, model.tables["items"]
    busy = np.unique(series.item[np.nansum(observed.counts, axis=1) > 0])
    may_pool = not plain and len(np.unique(series.item)) >= POOLED_ITEMS
    is_pooled = may_pool and len(busy) >= POOLED_BUSY_ITEMS
    laws = pooled_laws(observed) if is_pooled else plain_laws(observed)
    rates = _rates(model, past, laws.rate * observed.growth)

    changed = demand.with_rates(model, rates, series.points["system_hours"])
    after = as_network(ModelData(model.tables | changed, model.origins))
    flows, is_covered = flows_of(after), np.isin(np.arange(len(items)), series.item)
    pipeline, is_untimed = demand.pipeline_years(after, flows)
    # A V that an earlier estimate widened is not the model's own.
    given = items["variance_to_mean"].mask(items["backtest_widening"].notna() & is_covered, 1).to_numpy()
    if is_pooled:
        ratio, test = _tested_ratios(past, laws, np.where(is_untimed, np.nan, pipeline), found.notes)
        keeps_own = ~is_covered
    else:
        ratio, test = laws.ratios(pipeline), None
        spread = statistics.dispersion(observed.steady_counts, series.item, len(items))
        keeps_own = ~is_covered | (np.isnan(spread) & (given > 1))
    ratio = _within_limit(items["item"], np.where(keeps_own, given, tables.rounded(ratio)), found.notes)
    tested = _backtest_columns(test, is_pooled, is_covered)
    changed["items"] = changed.get("items", items).assign(variance_to_mean=ratio, **tested)

    trend, item = statistics.trends(observed.steady_counts, series.item, len(items)), series.points["item"].to_numpy()
    rates = rates.assign(variance_to_mean=ratio[item], trend=tables.trend_words(trend[item]))
    found.notes += remarks.missing_times(is_untimed.any(), is_pooled) + remarks.doubts(model, past, rates)
    unpredicted = rates["predicted_per_year"].isna().all()
    found.notes += idle_options("where no rate is predicted", prior_weight=prior_weight != 1 and unpredicted)
    model.warn(found.warnings())
    replaced = int(((given > 1) & (given != ratio)).sum())
    method = remarks.pooled(past, rates, test) if is_pooled else remarks.plain(past, rates, may_pool=may_pool)
    lower = statistics.net_of_returns(series.lower_counts)
    return Estimate(
        model.replace(**changed),
        rates,
        tables.trends_table(model, trend, observed),
        tables.lower_table(model, series.lower_item, lower, periods.years, flows.removals.sum(axis=1)),
        *periods.span,
        float(~np.isnan(observed.counts).all(axis=0) @ periods.years),
        periods.name,
        (*method, *remarks.reading(past, replaced=replaced)),
        "pooled" if is_pooled else "plain",
        test,
        _demand_as_written=(model._as_written or model).tables["demand"],
    )


def history_account(model: Model) -> tuple[Findings, list[str]]:
    """How `estimate` with no options would read the model's history, in words too, and what would stop it."""
    found = Findings()
    try:
        past = read_past(model, Dating(), Counting(), found)
    except InputError as error:
        found.faults = list(error.faults)
        return found, []
    return found, [past.history.summary, *past.history.remarks, *(past.usage.remarks if past.usage else [])]


def _rates(model: Model, past: Past, rate: Floats) -> pd.DataFrame:
    """Of each item at each site, from the rate of each series."""
    points, observed = past.series.points, past.observed
    of, share = points["series"].to_numpy(), points["share"].to_numpy()
    return tables.named(model, points["item"].to_numpy()).assign(
        site=past.network.tables["sites"]["site"].array[points["site"].to_numpy()],
        removals=np.nansum(observed.counts, axis=1)[of] * share,
        predicted_per_year=np.where((observed.predicted[of] > 0) & (share > 0), points["predicted"], np.nan),
        observed_per_year=observed.per_year[of] * share,
        demand_per_year=tables.rounded(rate[of] * share),
    )


def _tested_ratios(past: Past, laws: Laws, pipeline: Floats, notes: list[Fault]) -> tuple[Floats, Backtest | None]:
    observed, periods, ratios = past.observed, past.history.periods, laws.ratios(pipeline)
    if (outcome := backtest(observed, pipeline)) is None:
        return ratios, None
    notes += remarks.backtest_doubts(past, outcome.widened)

    def cost(laws: Laws, ratios: Floats) -> float:
        return plan_cost(observed, laws.rate * observed.growth, ratios, pipeline)

    plain, unwidened_cost = plain_laws(observed), cost(laws, widened(ratios, 1))
    return ratios * outcome.widening, Backtest(
        promised=outcome.widened.promised,
        replayed=outcome.widened.replayed,
        start=replace(periods, start=periods.edges[outcome.origin]).span[0],
        end=periods.span[1],
        widening=outcome.widening,
        replayed_unwidened=outcome.unwidened.replayed,
        replayed_plain=outcome.plain.replayed,
        cost=cost(laws, widened(ratios, outcome.widening)) if outcome.widening > 1 else unwidened_cost,
        cost_unwidened=unwidened_cost,
        cost_plain=cost(plain, widened(plain.ratios(np.nan_to_num(pipeline)), 1)),
    )


def _backtest_columns(test: Backtest | None, is_pooled: bool, is_covered: np.ndarray) -> dict[str, Floats]:
    """A widening, even of 1, also tells the next estimate that the item's demand is no prediction."""
    untested = (np.nan, 1 if is_pooled else np.nan, np.nan)
    values = (round(test.replayed, 4), test.widening, round(test.cost_ratio, 3)) if test else untested
    return {each.key: np.where(is_covered, value, np.nan) for each, value in zip(BACKTEST_COLUMNS, values, strict=True)}


def _within_limit(names: pd.Series, ratio: Floats, notes: list[Fault]) -> Floats:
    most = limits.VARIANCE_TO_MEAN
    if (ratio > most).any():
        problem = f"the variance_to_mean of {some(names[ratio > most].tolist())} is cut to the limit of {most:,}"
        notes.append(Fault(problem, "look for a mistyped quantity, or count the item by the box"))
    return np.minimum(ratio, most)
