"""From a model's history, and its hours run, to what is known of each series."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optispares.errors import Fault, InputError
from optispares.model import Model
from optispares.model.data import ModelData
from optispares.model.effects import is_estimated
from optispares.model.points import Floats
from optispares.model.store import serves_customers
from optispares.model.sums import known_sums
from optispares.model.supersession import renamed, successors
from optispares.studies.estimation import demand, statistics
from optispares.studies.estimation.exposure import hours_run
from optispares.studies.estimation.laws import Observed
from optispares.studies.estimation.operated import operated_points
from optispares.studies.estimation.series import Series, series_of
from optispares.studies.estimation.statistics import ratio
from optispares.tables.account import Findings, Unused
from optispares.tables.headers import table_named
from optispares.tables.history.reading import read_history
from optispares.tables.history.removals import Counting, Dating, Removals
from optispares.tables.history.sheets import HistorySheet
from optispares.tables.history.usage import Usage, read_usage
from optispares.tables.lone_list import ITS_ITEMS
from optispares.tables.schema import HISTORY
from optispares.tables.sheets import some

POOLED_ITEMS = 100  # from so many on, items inform each other
POOLED_BUSY_ITEMS = 10  # of which so many must have had removals


@dataclass(frozen=True, eq=False)
class Past:
    history: Removals  # under current part numbers
    usage: Usage | None
    network: ModelData
    series: Series
    observed: Observed
    superseded: int  # numbers in the history that count for another


def read_past(
    model: Model, dating: Dating, counting: Counting, found: Findings, *, prior_weight: float = 1, plain: bool = False
) -> Past:
    items, sites = model.tables["items"], model.tables["sites"]["site"].tolist()
    history = read_history(_only_history(model), items["item"].tolist(), dating, found, counting, sites)
    found.unused[:] = [each for each in found.unused if not _is_in_items(each, model)]
    names, last = pd.Series(history.item), successors(items)
    history = replace(history, item=renamed(names, last).to_numpy(dtype=object))
    network, periods = demand.network_before(model), history.periods
    usage = None
    if model._usage and serves_customers(network):
        problem = "it has no effect, since the model has no fleet"
        found.notes.append(Fault(problem, "give sites, fleet and structure, or remove it", model._usage.sheet.file))
    elif model._usage:
        usage = read_usage(model._usage, periods, dating, found)

    points = operated_points(network, keeps_hours=usage is None and is_estimated(model))
    may_pool = not plain and points["item"].nunique() >= POOLED_ITEMS
    series = series_of(model, network, points, history, found.notes, every_pair=may_pool)
    counts = statistics.net_of_returns(series.counts)
    use, growth = np.ones(counts.shape), np.ones(len(counts))
    if usage:
        run, yearly = hours_run(network, usage, series, periods.years, found.notes)
        counts = np.where(np.isnan(run), np.nan, counts)
        use, growth = _use(np.where(np.isnan(counts), np.nan, run), yearly, periods.years)
        found.notes += _without_hours(items["item"], series, counts, run, usage)

    sums = known_sums(series.points.groupby("series")[["predicted", "hours", "units"]])
    units = sums["units" if serves_customers(network) or sums["hours"].isna().any() else "hours"].to_numpy(dtype=float)
    observed = Observed(
        counts,
        use,
        growth,
        periods.covered,
        float(periods.years[0] / periods.covered[0]),
        sums["predicted"].to_numpy(),
        prior_weight,
        units,
        series.item,
        items["unit_cost"].to_numpy(),
    )
    if is_estimated(model):
        observed = _without_earlier_estimates(observed, series)
    return Past(history, usage, network, series, observed, names[names.isin(last.index)].nunique())


def _is_in_items(unused: Unused, model: Model) -> bool:
    """Whether a history that stands alone gave this column to its list of items."""
    is_own_list = model.origins["items"].file == ITS_ITEMS.format(unused.file)
    return is_own_list and any(each.header == unused.column for each in model._reading.read)


def _only_history(model: Model) -> HistorySheet:
    sheets = list(model._histories.values())
    if len(sheets) > 1:
        problem = f"its periods' columns are a history, and so is {sheets[0].sheet.file}"
        raise InputError(Fault(problem, "keep one, or have the other ignored in a table columns", sheets[1].sheet.file))
    if sheets:
        return sheets[0]
    fix = "give rows of item, date and quantity, or a column for each period, headed like 2025-01"
    for unused in model._reading.unused:
        if unused.column is None and table_named(unused.table) is HISTORY:
            fix = fix if "would need a column" in unused.reason else ""  # any other reason has its own
            raise InputError(Fault(f"cannot be read as a history: {unused.reason}", fix, unused.file))
    raise InputError(Fault("the table history is missing or empty", fix, str(model.source or "")))


def _use(run: Floats, yearly: Floats, years: Floats) -> tuple[Floats, Floats]:
    """`Observed.use` and `growth`. A series that never ran has no use, and so keeps its prediction."""
    usual = ratio(np.nansum(run, axis=1), ~np.isnan(run) @ years)
    return ratio(np.nan_to_num(run), np.outer(usual, years)), np.where(usual > 0, ratio(yearly, usual), 1)


def _without_hours(names: pd.Series, series: Series, counts: Floats, run: Floats, usage: Usage) -> list[Fault]:
    unexplained = (np.nansum(counts, axis=1) > 0) & (np.nansum(run, axis=1) == 0)
    if not unexplained.any():
        return []
    which = some(names.iloc[np.unique(series.item[unexplained])].tolist())
    problem = f"there are removals of {which} where no hours were run at all, and no rate can follow from them"
    return [Fault(problem, "give the hours that were run", usage.origin.file)]


def _without_earlier_estimates(observed: Observed, series: Series) -> Observed:
    """A demand that is just this history's removals over its time is an earlier estimate, and no prediction."""
    may_be = series.points.groupby("series")["may_be_estimate"].all().to_numpy()
    is_estimate = may_be & np.isclose(observed.predicted, observed.per_year, rtol=1e-8, atol=0)
    return replace(observed, predicted=np.where(is_estimate, np.nan, observed.predicted))
