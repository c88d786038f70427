"""The law of each series' later demand, learnt from how well the history's own earlier parts foretold the rest."""

from dataclasses import dataclass

import numpy as np

from optispares.model.points import Floats
from optispares.studies.estimation.evidence import Evidence, Record, evidence_of
from optispares.studies.estimation.regression import AMOUNT, SHARE, fitted
from optispares.studies.estimation.statistics import ratio

_ORIGINS = (4 / 8, 5 / 8, 6 / 8, 7 / 8)  # shares of the history, from which the rest is forecast
_HALF_LIVES = np.array([np.inf, 1 / 4, 1 / 16])  # as shares of the history; the regressions weigh them
_RIDGE = 30.0  # about as many observations speak for leaving a first guess as it is
_MOST_CORRELATION = 0.9


@dataclass(frozen=True, eq=False)
class Forecast:
    """By series, of the demand in a later period."""

    mean: Floats
    variance: Floats  # about that mean, so with the doubt about it
    covariance: Floats  # of two periods' errors, which share that doubt and the drift

    def variance_to_mean(self, lead: Floats) -> Floats:
        """The V at which the formulas of continuous review give the fill rate, for a lead time in periods."""
        spread, shared = self.variance / self.mean, self.covariance / self.mean
        # A unit is likelier to be asked for where the rate has turned out high, which counts the doubt up to twice.
        doubt = shared * lead * (1 + shared / (shared + self.mean))
        # A period's demand may come at once. A unit's place in it is then uniform, which adds a variance of mean^2 / 3.
        # Half of that is counted, since a uniform law has no tails and the negative binomial has.
        at_once = self.mean * np.minimum(lead, 1 / np.maximum(lead, 1)) / 6
        return np.maximum(np.where(lead > 0, spread - shared + doubt + at_once, spread + self.mean), 1)


def forecast(record: Record) -> Forecast:
    """For a record with some demand."""
    length = record.counts.shape[1]
    half_lives = _HALF_LIVES * length
    origins = [at for at in sorted({int(share * length) for share in _ORIGINS}) if record.counts[:, :at].any()]
    trials = [(evidence_of(record.during(slice(at)), half_lives), _Outcome.after(record, at)) for at in origins]
    ridge = _RIDGE * len(trials)  # since the trials overlap

    chances = fitted(SHARE, [(then.chance, later.chance, later.periods) for then, later in trials], ridge)
    sizes = fitted(AMOUNT, [(then.size, later.size, later.times) for then, later in trials], ridge)

    def expected(evidence: Evidence) -> tuple[Floats, Floats]:
        chance = np.clip(chances(evidence.chance), *evidence.chance_range)
        return chance, np.clip(sizes(evidence.size), *evidence.size_range)

    size_errors, products = [], []
    for then, later in trials:
        chance, size = expected(then)
        size_errors.append((then.size_spread, later.size_error(size), later.times))
        informative_pairs = np.minimum(later.pairs * chance**2, later.periods * chance)
        products.append((then.persistence, later.product / (chance * size) ** 2, informative_pairs))

    now = evidence_of(record, half_lives)
    chance, size = expected(now)
    mean = chance * size
    variance = chance * size**2 * (1 - chance + fitted(AMOUNT, size_errors, ridge)(now.size_spread))
    covariance = mean**2 * (fitted(AMOUNT, products, ridge)(now.persistence) - 1)
    return Forecast(mean, variance, np.clip(covariance, variance / (1 + now.periods), _MOST_CORRELATION * variance))


@dataclass(frozen=True, eq=False)
class _Outcome:
    """By series, what followed an origin. Periods are weighted by their exposure."""

    periods: Floats
    times: Floats  # periods with demand
    chance: Floats
    size: Floats
    squared_size: Floats
    pairs: Floats  # of two periods
    product: Floats  # the mean over those pairs

    @classmethod
    def after(cls, record: Record, origin: int) -> "_Outcome":
        """A series that had no record before the origin was not forecast, and has no weight."""
        later, was_listed = record.during(slice(origin, None)), record.exposure[:, :origin].any(axis=1)
        periods, times, total = later.exposure.sum(axis=1), later.asked.sum(axis=1), later.counts.sum(axis=1)
        pairs = (periods**2 - (later.exposure**2).sum(axis=1)) / 2
        return cls(
            periods * was_listed,
            times * was_listed,
            ratio(times, periods),
            ratio(total, times),
            ratio((later.counts * later.sizes).sum(axis=1), times),
            pairs,
            ratio(np.maximum(total**2 - (later.counts**2).sum(axis=1), 0) / 2, pairs),
        )

    def size_error(self, expected: Floats) -> Floats:
        """The mean square, relative to the size that was expected."""
        return np.maximum(self.squared_size / expected**2 - 2 * self.size / expected + 1, 0)
