"""The two ways from removals to a rate and a variance-to-mean ratio: each series by itself, or all together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.studies.estimation import statistics
from optispares.studies.estimation.evidence import Record
from optispares.studies.estimation.forecast import forecast
from optispares.studies.estimation.statistics import ratio

_LEAST_EXPOSURE = 0.05  # of a period that had removals, whatever its hours


@dataclass(frozen=True, eq=False)
class Observed:
    """All that is known of each series of removals."""

    counts: Floats  # by series and period; NaN where there is no record
    use: Floats  # likewise: the hours run, over the series' usual hours; 1 where the model has no `usage`
    growth: Floats  # the hours in `fleet`, over those usual hours
    covered: Floats  # by period, the share of it that lies in the history
    period_years: float
    predicted: Floats  # a year at the hours in `fleet`; NaN if open
    prior_weight: float
    units: Floats  # fitted, times their hours where those are known; 0 if nothing can fail
    item: Integers
    unit_cost: Floats  # by item; NaN where none is given

    def during(self, periods: slice) -> "Observed":
        return replace(self, counts=self.counts[:, periods], use=self.use[:, periods], covered=self.covered[periods])

    @cached_property
    def exposure(self) -> Floats:
        """In whole periods at the usual hours."""
        return np.where(np.isnan(self.counts), 0, self.use * self.covered)

    @property
    def years(self) -> Floats:
        return self.exposure @ np.full(len(self.covered), self.period_years)

    @property
    def per_year(self) -> Floats:
        """Removals over time, at the hours in `fleet`; NaN where there is no record."""
        return np.where(self.years > 0, ratio(np.nansum(self.counts, axis=1), self.years) * self.growth, np.nan)

    @cached_property
    def steady_counts(self) -> Floats:
        """Of the whole periods, with the swings that the hours explain taken out."""
        whole = self.covered == 1
        counts, use = self.counts[:, whole], self.use[:, whole]
        if (use == 1).all():
            return counts
        mean = ratio(np.nansum(counts, axis=1), self.exposure[:, whole].sum(axis=1))[:, None]
        return np.where(use > 0, mean + ratio(counts - mean * use, np.sqrt(use)), np.nan)

    @cached_property
    def record(self) -> Record:
        counts = np.nan_to_num(self.counts) * self.exposure.any(axis=1, keepdims=True)  # no hours, so no rate
        exposure = np.maximum(self.exposure, _LEAST_EXPOSURE * (counts > 0))
        traits = (self.unit_cost[self.item], ratio(self.predicted, self.growth), self.units)
        columns = [column for trait in traits for column in _log_columns(trait)]
        return Record(counts, exposure, np.column_stack(columns) if columns else np.empty((len(counts), 0)))

    def by_item(self, values: Floats, weights: Floats) -> Floats:
        """The weighted mean over each item's series; NaN where they have no weight."""
        total, weight = (
            np.bincount(self.item, each, len(self.unit_cost)).astype(float) for each in (values * weights, weights)
        )
        return np.where(weight > 0, ratio(total, weight), np.nan)


@dataclass(frozen=True, eq=False)
class Laws:
    rate: Floats  # by series, a year at its usual hours
    ratios: Callable[[Floats], Floats]  # V by item, from the pipeline's years by item


def plain_laws(observed: Observed) -> Laws:
    predicted, items = ratio(observed.predicted, observed.growth), len(observed.unit_cost)
    removals = np.nansum(observed.counts, axis=1)
    rate, evidence = statistics.gamma_posterior(removals, observed.years, predicted, observed.prior_weight)
    evidence = statistics.joint_evidence(rate * observed.growth, ratio(evidence, observed.growth), observed.item, items)
    spread = statistics.dispersion(observed.steady_counts, observed.item, items)
    return Laws(rate, lambda pipeline: statistics.with_doubt(np.nan_to_num(spread, nan=1), pipeline, evidence))


def pooled_laws(observed: Observed) -> Laws:
    """For a history with some removals."""
    later = forecast(observed.record)
    can_fail = (observed.units > 0) | (observed.predicted > 0) | (np.nansum(observed.counts, axis=1) > 0)
    rate = later.mean / observed.period_years * can_fail
    # A prediction stands where there is no record; and the user may have said how far predictions are to be trusted.
    is_plain = (observed.predicted > 0) & ((observed.years == 0) | (observed.prior_weight != 1))
    rate = np.where(is_plain, plain_laws(observed).rate, rate) if is_plain.any() else rate

    def ratios(pipeline: Floats) -> Floats:
        lead = lead_periods(pipeline, observed) * np.where(observed.growth > 0, observed.growth, 1)
        return np.nan_to_num(observed.by_item(later.variance_to_mean(lead), rate), nan=1)

    return Laws(rate, ratios)


def lead_periods(pipeline: Floats, observed: Observed) -> Floats:
    """By series, from years by item. One that is not known is taken as the median of the rest, or as one period."""
    lead = np.round(pipeline[observed.item] / observed.period_years, 6)
    known = lead[~np.isnan(lead)]
    return np.nan_to_num(lead, nan=np.median(known) if len(known) else 1)


def _log_columns(values: Floats) -> list[Floats]:
    """The centred logarithm, and a column for whether there is one; neither if all series are alike in it."""
    is_given = values > 0
    if not is_given.any():
        return []
    logs = np.log(values[is_given])
    centred = np.zeros(len(values))
    centred[is_given] = np.clip(logs - logs.mean(), -4 * logs.std(), 4 * logs.std())
    return [column for column in (centred, is_given - is_given.mean()) if column.std() > 1e-9]
