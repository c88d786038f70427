"""Means and 95% intervals over independent replications, in memory that does not grow with their number."""

from dataclasses import dataclass

import numpy as np

from optispares.model.points import Floats

TAIL = 0.025


@dataclass(frozen=True)
class Estimate:
    """A simulated mean, its 95% interval (None from one replication), and what `evaluate` gives where it applies."""

    mean: float | None
    low: float | None
    high: float | None
    analytic: float | None = None


@dataclass(frozen=True, eq=False)
class Ratio:
    """Running sums for estimates of total x / total y, such as requests met / requests, or down time / time."""

    count: int
    sums: Floats  # of x, y, xx, xy and yy

    @classmethod
    def of(cls, x: Floats, y: Floats | float) -> "Ratio":
        """From one replication."""
        x, y = np.broadcast_arrays(np.atleast_1d(x), y)
        return cls(1, np.array([x, y, x * x, x * y, y * y], dtype=float))

    def __add__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.count + other.count, self.sums + other.sums)

    @property
    def total(self) -> Floats:
        """The sum of x."""
        return self.sums[0]

    def interval(self, most: float = np.inf) -> Floats:
        """Rows of mean, low and high, by Student's t and the delta method. NaN where y was never above 0."""
        from scipy.special import stdtrit

        x, y, xx, xy, yy = self.sums
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = x / y
            variance = np.maximum(xx - 2 * mean * xy + mean**2 * yy, 0) / (self.count - 1)
            half = stdtrit(self.count - 1, 1 - TAIL) * np.sqrt(variance * self.count) / y
        return np.clip([mean, mean - half, mean + half], 0, most)

    def complement(self) -> Floats:
        """The same for 1 - x / y. Summing what is rare keeps the digits of an availability near 1."""
        return 1 - self.interval(most=1)[[0, 2, 1]]

    def chance(self) -> Floats:
        """The same where x is 0 or 1 in each replication, by Clopper and Pearson, which holds near 0 and 1 too."""
        from scipy.special import betaincinv

        hits, misses = self.total, self.count - self.total
        low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, TAIL), 0)
        high = np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, 1), 1 - TAIL), 1)
        return np.array([hits / self.count, low, high])
