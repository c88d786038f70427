"""Whole distributions of wide pipelines, term by term and in extended precision where the machine has it."""

import numpy as np
from scipy.signal import fftconvolve

Real = np.longdouble


def probabilities(mean, spread, length):
    """Of a negative binomial with variance mean * (1 + spread), from the ratios of neighbours."""
    counts, mode = np.arange(length, dtype=Real), max(int(mean - spread), 0)
    ratios, law = (mean + Real(spread) * counts) / ((1 + Real(spread)) * (counts + 1)), np.ones(length, Real)
    law[mode + 1 :] = np.cumprod(ratios[mode:-1]) * (mean > 0)
    law[:mode] = np.cumprod(1 / ratios[:mode][::-1])[::-1]
    return law / law.sum()


def with_batch(law, batch):
    """With a count added that is uniform on 0 to batch - 1."""
    tails = np.r_[np.full(batch - 1, law.sum()), law[::-1].cumsum()[::-1], np.zeros(batch)]
    return (tails[:-batch] - tails[batch:]) / batch


def place_tails(bunch, length):
    """P(J >= j), where P(J = j) goes as the chance that a bunch of logarithmic size has more than j units."""
    sizes = np.arange(1, length + int(60 * bunch) + 1, dtype=Real)
    chances = np.cumprod(np.full(len(sizes), Real(bunch) / (1 + Real(bunch)))) / sizes if bunch else sizes == 1
    tails = chances[::-1].astype(Real).cumsum().cumsum()[::-1]
    return (tails / tails[0])[:length]


def miss_curve(law, bunch):
    """By stock, in double precision."""
    places = place_tails(bunch, len(law)).astype(float)
    behind = fftconvolve(law.astype(float), np.r_[0, places[1:]])[: len(law)]
    return law[::-1].cumsum()[::-1].astype(float) + behind
