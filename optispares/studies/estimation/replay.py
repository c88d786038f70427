"""The share of the demand that really came which a plan would have met at once."""

from dataclasses import dataclass

import numpy as np

from optispares.model.points import Floats, Integers

_DRAWS = 4  # for each period's demand, where the lead time is shorter than a period


@dataclass(frozen=True, eq=False)
class Requests:
    """Each asks for `size` units while `ahead` others are on order, and stands for `weight` units of demand."""

    series: Integers
    ahead: Floats
    size: Floats
    weight: Floats

    @classmethod
    def since(cls, origin: int, counts: Floats, lead: Floats, ratio: Floats) -> "Requests":
        """Those of the periods from `origin` on. By series, `lead` is in periods and `ratio` is variance to mean.

        A period's demand comes at once, in its middle, and what was ordered a lead time ago has come half of the time.
        """
        series, period = np.nonzero(counts[:, origin:])
        period, is_short = period + origin, ((lead > 0) & (lead < 1))[series]
        size, total = counts[series, period], np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))
        waited = np.clip(lead[series] - 1 / 2, 0, counts.shape[1])
        whole, parts = np.floor(waited).astype(np.int64), []
        for periods, share in ((whole, 1 - waited + whole), (whole + 1, waited - whole)):
            ahead = total[series, period] - total[series, np.maximum(period - periods, 0)]
            parts.append((series, ahead, size, size * share * ~is_short))
        short = np.repeat(series[is_short], _DRAWS)
        size = np.repeat(size[is_short], _DRAWS)
        ahead = _ahead_within(size, lead[short], counts.mean(axis=1)[short], ratio[short])
        parts.append((short, ahead, np.ones(len(short)), size / _DRAWS))
        return cls(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    def met(self, stock: Floats) -> Floats:
        """The units met at once, by series."""
        share = np.clip((stock[self.series] - self.ahead) / self.size, 0, 1)
        return np.bincount(self.series, self.weight * share, len(stock)).astype(float)


def _ahead_within(size: Floats, lead: Floats, mean: Floats, ratio: Floats) -> Floats:
    """How many of a period's other units came in the lead time before a given one, which its total cannot show.

    In a stream of logarithmic bunches they fall into that time, the rest of the period and the unit's own bunch by a
    Dirichlet-multinomial law, and the unit has any place in its bunch.
    """
    random, shape = np.random.default_rng(0), mean / np.maximum(ratio - 1, 1e-6)
    before, other, own = random.gamma([shape * lead, shape * (1 - lead), np.ones(len(size))])
    share = (before + own * random.random(len(size))) / (before + other + own)
    return random.binomial(np.maximum(np.ceil(size) - 1, 0).astype(np.int64), share).astype(float)
