"""Ridge regressions by quasi-likelihood, which fit a mean whatever the law about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # which loads its modules only when they are used

from optispares.model.points import Floats

_WIDEST = 30.0  # of a logarithm or log odds
# Lest one mistyped quantity move all the rest, an outcome counts as no more than so many times its first guess, and
# adds little more than such a share to the mean of its sample.
_MOST_SURPRISE, _MOST_INFLUENCE = 200, 0.05


@dataclass(frozen=True)
class Link:
    mean: Callable[[Floats], Floats]
    loss: Callable[[Floats, Floats], tuple[Floats, Floats, Floats]]  # with its slope and curvature in the predictor
    bounded: Callable[[Floats, Floats, Floats], Floats]  # from first guesses, outcomes and weights, the outcomes to fit


def _logistic(predictor: Floats) -> Floats:
    return 1 / (1 + np.exp(-predictor))


def _binomial_loss(predictor: Floats, outcome: Floats) -> tuple[Floats, Floats, Floats]:
    mean = _logistic(predictor)
    return np.logaddexp(0, predictor) - outcome * predictor, mean - outcome, mean * (1 - mean)


def _gamma_loss(predictor: Floats, outcome: Floats) -> tuple[Floats, Floats, Floats]:
    ratio = outcome * np.exp(-predictor)
    return ratio + predictor, 1 - ratio, ratio


def _bounded_amounts(guess: Floats, outcome: Floats, weight: Floats) -> Floats:
    surprise = np.minimum(2 + _MOST_INFLUENCE * weight.sum() / weight, _MOST_SURPRISE)
    return np.minimum(outcome, surprise * np.exp(guess))


SHARE = Link(_logistic, _binomial_loss, lambda _guess, outcome, _weight: outcome)
AMOUNT = Link(np.exp, _gamma_loss, _bounded_amounts)


@dataclass(frozen=True, eq=False)
class Predictor:
    """By series, a first guess on the link's scale, and the terms by which a regression may correct it."""

    guess: Floats
    terms: Floats

    @classmethod
    def of(cls, guess: Floats, *terms: Floats) -> "Predictor":
        """The first term is a constant."""
        return cls(guess, np.column_stack([np.ones(len(guess)), *terms]))


Sample = tuple[Predictor, Floats, Floats]  # with each series' outcome, and its weight


def fitted(link: Link, samples: Sequence[Sample], ridge: float) -> Callable[[Predictor], Floats]:
    """The function from a predictor to its means. With no evidence, those are the first guesses."""
    coefficients = _coefficients(link, samples, ridge) if samples else None

    def means(predictor: Predictor) -> Floats:
        correction = 0 if coefficients is None else predictor.terms @ coefficients
        return link.mean(np.clip(predictor.guess + correction, -_WIDEST, _WIDEST))

    return means


def _coefficients(link: Link, samples: Sequence[Sample], ridge: float) -> Floats:
    kept = []
    for predictor, outcomes, weights in samples:
        counts = weights > 0
        guess, weight = predictor.guess[counts], weights[counts]
        kept.append((guess, predictor.terms[counts], link.bounded(guess, outcomes[counts], weight), weight))
    guess, design, outcome, weight = (np.concatenate(part) for part in zip(*kept, strict=True))
    terms = design.shape[1]

    def losses(coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        return link.loss(np.clip(guess + design @ coefficients, -_WIDEST, _WIDEST), outcome)

    def loss_and_slope(coefficients: Floats) -> tuple[float, Floats]:
        loss, slope, _ = losses(coefficients)
        penalty = ridge / 2 * coefficients @ coefficients
        return float(weight @ loss + penalty), (weight * slope) @ design + ridge * coefficients

    def curvature(coefficients: Floats) -> Floats:
        return (design.T * (weight * losses(coefficients)[2])) @ design + ridge * np.eye(terms)

    options = {"gtol": 1e-5 * (weight.sum() + ridge), "maxiter": 50}
    found = scipy.optimize.minimize(
        loss_and_slope, np.zeros(terms), jac=True, hess=curvature, method="trust-exact", options=options
    )
    return np.asarray(found.x)
