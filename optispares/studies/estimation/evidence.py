"""What a history says of each series, once the other series have informed it (empirical Bayes).

Demand is taken apart into the chance that a period has any, and its size when it has. Each gets a first guess, and
the terms by which a regression may correct it. Arrays with three columns are by memory: long, middle and short.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # which loads scipy.special only when it is used
from numpy.typing import NDArray

from optispares.model.points import Floats
from optispares.studies.estimation.regression import SHARE, Predictor, fitted
from optispares.studies.estimation.statistics import ratio

_LATE_ENTRY = 0.001  # a series entered late if a steady one would so seldom begin with as many empty periods
# The others cannot move a series further from its own figures than so many standard errors. Too low is the worse.
_ERRORS_DOWN, _ERRORS_UP = 1.5, 2.5
_LEAST_UNEXPLAINED = 0.1  # variance of the log odds about their regression
_FEW_SIZES = 3  # what the others' spread of sizes counts as
Range = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Record:
    """By series and period. Where there is no record, both arrays are 0."""

    counts: Floats
    exposure: Floats  # as a share of a usual period's time or use
    traits: Floats  # by series: centred columns, such as the logarithm of its price

    def during(self, periods: slice) -> "Record":
        return Record(self.counts[:, periods], self.exposure[:, periods], self.traits)

    @cached_property
    def asked(self) -> Floats:
        """The exposure of the periods with demand."""
        return self.exposure * (self.counts > 0)

    @cached_property
    def sizes(self) -> Floats:
        """Counts at a usual period's exposure."""
        return ratio(self.counts, self.exposure)

    @cached_property
    def in_use(self) -> Floats:
        """The exposure from the first demand on."""
        return self.exposure * np.logical_or.accumulate(self.counts > 0, axis=1)

    @cached_property
    def entered_late(self) -> NDArray[np.bool_]:
        share = ratio(self.in_use.sum(axis=1), self.exposure.sum(axis=1))
        return np.asarray(share ** (self.counts > 0).sum(axis=1) < _LATE_ENTRY)


@dataclass(frozen=True, eq=False)
class Evidence:
    chance: Predictor
    size: Predictor
    size_spread: Predictor  # the mean squared error of a size, over the square of the size that was expected
    persistence: Predictor  # the mean product of two periods' demand, over the square of what was expected
    chance_range: Range
    size_range: Range
    periods: Floats  # of evidence, the prior's included


def evidence_of(record: Record, half_lives: Floats) -> Evidence:
    """For a record with some demand."""
    memories = 0.5 ** (np.arange(record.counts.shape[1])[::-1, None] / half_lives)
    exposure = np.where(record.entered_late[:, None], record.in_use, record.exposure)
    times, periods = record.asked @ memories, exposure @ memories
    # Terms that are scaled by scarcity fade as a series' own evidence grows.
    scarcity, is_new = 1 / (1 + times[:, 0] / 4), 1.0 * (times[:, 0] == 0)

    usual, strength = _chance_prior(times[:, 0], periods[:, 0], record.traits)
    listed_late = record.exposure.any(axis=1) & (record.exposure[:, record.exposure.any(axis=0).argmax()] == 0)
    strengths = np.where(record.entered_late | listed_late, 1.0, strength)  # such a series is unlike the rest
    # Among busy items, so is one that was never asked for: the others lend it at most half a period with demand.
    strengths = np.where(is_new, np.minimum(strengths, 1 / 2 / usual), strengths)

    def log_odds(times: Floats, periods: Floats) -> Floats:
        return np.asarray(scipy.special.logit((times + usual * strengths) / (periods + strengths)))

    long, middle, short = map(log_odds, times.T, periods.T)
    since_first = log_odds(np.maximum(times[:, 0] - 1, 0), np.maximum(record.in_use.sum(axis=1) - 1, 0))
    above, lately = middle - scipy.special.logit(usual), short - middle

    logs = _LogSizes.of(record)
    means = np.log((record.counts @ memories + logs.expected[:, None] / 2) / (times + 1 / 2))
    pull, large = np.log(logs.expected) - means[:, 0], logs.above_usual * scarcity
    spread = _log_spread(record, logs.usual_spread)
    unusual_spread = (spread - np.log(logs.usual_spread)) * scarcity

    shared = (lately, is_new, scarcity, large, *(record.traits.T * scarcity))
    return Evidence(
        Predictor.of(middle, above, above * scarcity, long - middle, (since_first - long) * (1 - is_new), *shared),
        Predictor.of(means[:, 0], pull, pull * scarcity, *np.diff(means).T, *shared),
        Predictor.of(spread + np.log1p(logs.doubt / logs.within), unusual_spread, is_new, scarcity, large),
        Predictor.of(np.zeros(len(times)), is_new, scarcity, 1 / (1 + times[:, 1])),
        _chance_range(times, periods),
        _size_range(means, times, np.exp(spread)),
        periods[:, 0] + strengths,
    )


def _chance_prior(times: Floats, periods: Floats, traits: Floats) -> tuple[Floats, Floats]:
    """The mean of a beta prior, by regression on the traits, and the periods that it counts as, by moments."""
    overall, own = (times.sum() + 1 / 2) / (periods.sum() + 1), ratio(times, periods)
    predictor = Predictor.of(np.full(len(times), scipy.special.logit(overall)), *traits.T)
    usual = np.clip(fitted(SHARE, [(predictor, own, periods)], 1)(predictor), 1e-6, 1 - 1e-6)
    variance = usual * (1 - usual)
    excess = (periods**2 * (own - usual) ** 2 - periods * variance).sum()
    # Series differ from the regression by a like variance in log odds, so a rare one's prior counts as more periods.
    unexplained = excess / max((periods * np.maximum(periods - 1, 0) * variance**2).sum(), 1e-12)
    return usual, np.maximum(1 / (max(unexplained, _LEAST_UNEXPLAINED) * variance) - 1, 1)


def _chance_range(times: Floats, periods: Floats) -> Range:
    """Wilson's limits: below the lowest of the memories by the whole history's error, and above any by its own."""

    def limit(share: Floats, periods: Floats, errors: float) -> Floats:
        half = errors * np.sqrt(periods * share * np.maximum(1 - share, 0) + errors**2 / 4)
        return (share * periods + errors**2 / 2 + half) / (periods + errors**2)

    own = ratio(times, periods)
    return limit(own.min(axis=1), periods[:, 0], -_ERRORS_DOWN), limit(own, periods, _ERRORS_UP).max(axis=1)


def _size_range(log_means: Floats, times: Floats, spread: Floats) -> Range:
    error = np.minimum(np.sqrt(spread[:, None] / np.maximum(times, 1)), 10)
    low, high = log_means.min(axis=1) - _ERRORS_DOWN * error[:, 0], (log_means + _ERRORS_UP * error).max(axis=1)
    is_known = times[:, 0] >= _FEW_SIZES
    return np.where(is_known, np.exp(low), 0), np.where(is_known, np.exp(high), np.inf)


def _log_spread(record: Record, usual: float) -> Floats:
    """The logarithm of the squared coefficient of variation of a series' sizes, drawn toward the usual one."""
    mean = ratio(record.counts.sum(axis=1), record.asked.sum(axis=1))
    repeats = np.maximum((record.counts > 0).sum(axis=1) - 1, 0)
    own = ratio((record.asked * (record.sizes - mean[:, None]) ** 2).sum(axis=1), repeats * mean**2)
    own += 1 / (np.maximum(mean, 1) * (repeats + 1))  # equal sizes so far do not prove that none will differ
    credibility = repeats / (repeats + _FEW_SIZES)
    return credibility * np.log(own) + (1 - credibility) * np.log(usual)


@dataclass(frozen=True, eq=False)
class _LogSizes:
    """Log sizes are normal about a mean for each series, and those means are normal about a line in the traits."""

    mean: Floats  # the posterior's
    doubt: Floats  # its variance
    above_usual: Floats
    within: float  # the variance of one series' log sizes

    @classmethod
    def of(cls, record: Record) -> "_LogSizes":
        asked, traits = record.asked, record.traits
        logs, times = np.log(np.where(asked > 0, record.sizes, 1)), asked.sum(axis=1)
        own, is_seen = ratio((asked * logs).sum(axis=1), times), times > 0
        repeats = np.maximum((asked > 0).sum(axis=1) - 1, 0).sum()
        within = float(((asked * (logs - own[:, None]) ** 2).sum() + 0.1) / (repeats + 1))
        design, ridge = np.column_stack([np.ones(len(own)), traits]), np.diag([0.0] + [10.0] * traits.shape[1])
        seen = design[is_seen]
        prior = design @ np.linalg.solve(seen.T @ seen + ridge, seen.T @ own[is_seen])
        between = max(((own - prior)[is_seen] ** 2 - within / times[is_seen]).mean(), within / 20)
        credibility = times / (times + within / between)
        mean = prior + credibility * (own - prior)
        return cls(mean, between * (1 - credibility), mean - prior.mean(), within)

    @property
    def expected(self) -> Floats:
        return np.exp(self.mean + np.minimum(self.within + self.doubt, 8) / 2)

    @property
    def usual_spread(self) -> float:
        return float(np.expm1(min(self.within, 3)))
