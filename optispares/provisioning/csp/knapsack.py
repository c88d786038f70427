"""One level for each item, within a budget, for the least total loss: with a bound that no choice can pass."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optispares.optimization.stop import Clock
from optispares.progress import log
from optispares.provisioning.csp.knapsack_problem import Knapsack, Levels
from optispares.results import gap_text

PRECISION = 1e-9  # what a gap of 0 means
MOST_ROUNDS = 50
_HULL_SHARE = 0.5  # of the time; sorting the hulls' steps takes about as long again


@dataclass(frozen=True)
class Choice:
    levels: Levels
    loss: float
    bound: float

    @property
    def gap(self) -> float:
        return (self.loss - self.bound) / self.loss if self.loss - self.bound > PRECISION * self.loss else 0.0


def solve(problem: Knapsack, start: Levels, *, gap: float, clock: Clock, solver: str) -> Choice:
    """The best choice that can be found in time; never worse than the affordable `start`.

    A price on money gives a bound and a good choice. It also rules out every level that by itself would lift the bound
    above that choice's loss, and a MILP picks among the levels that are left.
    """
    with clock.running():
        return _search(_in_largest_coin(problem), start, gap, clock, solver)


def _search(problem: Knapsack, start: Levels, gap: float, clock: Clock, solver: str) -> Choice:
    with clock.share(_HULL_SHARE):
        if (found := _price_of_money(problem, clock)) is None:
            return Choice(start, problem.loss(start), 0.0)
    rate, on_hull = found
    priced = [
        losses + rate * price * np.arange(len(losses))
        for losses, price in zip(problem.losses, problem.prices, strict=True)
    ]
    least = [float(values.min()) for values in priced]
    rounding = 1e-15 * math.fsum(least)
    priced_bound = math.fsum(least) - rate * problem.budget - rounding

    best = problem.best_of(start, problem.fitted(on_hull))
    loss, bound = problem.loss(best), max(priced_bound, 0.0)
    too_dear: list[Levels] = []
    for _ in range(MOST_ROUNDS):
        if loss - bound <= max(gap, PRECISION) * loss or clock.is_up():
            break
        log.info("Choosing quantities: the gap is %s", gap_text((loss - bound) / loss))
        from optispares.provisioning.csp.knapsack_milp import choose  # Pyomo is slow to load

        room = (loss - priced_bound) * (1 + PRECISION) + rounding
        candidates = [
            _candidates(problem, item, priced[item] - least[item] <= room, best[item], loss)
            for item in range(len(best))
        ]
        levels, proven = choose(problem, candidates, too_dear, loss, gap=gap, clock=clock, solver=solver)
        if levels is None:
            bound = max(bound, proven)
            break
        # The solver accepts a small excess over the budget. Its bound still holds, but its choice must be barred.
        affordable = problem.cost(levels) <= problem.budget
        if not affordable:
            too_dear.append(levels)
        best = problem.best_of(best, problem.fitted(levels))
        before, loss = loss, problem.loss(best)
        if loss > before * 1e-3:  # else the rows were scaled for a far larger loss, and the bound is too coarse
            bound = max(bound, proven)
        if affordable and loss == before:
            break
    return Choice(best, loss, min(bound, loss))


def _in_largest_coin(problem: Knapsack) -> Knapsack:
    """Money that no choice can spend only weakens the bound."""
    coin = math.gcd(*problem.prices) or 1
    everything = problem.cost([len(losses) - 1 for losses in problem.losses])
    return Knapsack(problem.losses, [p // coin for p in problem.prices], min(problem.budget, everything) // coin)


def _price_of_money(problem: Knapsack, clock: Clock) -> tuple[float, Levels] | None:
    """Buy along the convex hulls, steepest first: the slope at which the money ends, and the levels reached.

    None if the time is up first.
    """
    steps = []
    for item, (losses, price) in enumerate(zip(problem.losses, problem.prices, strict=True)):
        if clock.is_up():
            return None
        values = losses.tolist()
        for low, high in pairwise(_hull(values)):
            slope = (values[low] - values[high]) / ((high - low) * price) if price else math.inf
            steps.append((-slope, item, high))
    levels, left = [0] * len(problem.prices), problem.budget
    for slope, item, high in sorted(steps):
        high = max(high, levels[item])
        left -= (high - levels[item]) * problem.prices[item]
        if left < 0:
            return -slope, levels
        levels[item] = high
    return 0.0, levels


def _hull(values: list[float]) -> list[int]:
    hull: list[int] = []
    for k, value in enumerate(values):
        while len(hull) > 1:
            before, last = hull[-2:]
            if (values[before] - values[last]) * (k - last) > (values[last] - value) * (last - before):
                break
            hull.pop()
        hull.append(k)
    return hull


def _candidates(problem: Knapsack, item: int, promising: np.ndarray, held: int, loss: float) -> list[int]:
    """The levels of one item that a choice no worse than `loss` can have; `held` is that of the best so far."""
    losses, price = problem.losses[item], problem.prices[item]
    kept = promising & (losses <= loss) & (np.diff(losses, prepend=math.inf) < 0)
    if price:
        kept[problem.budget // price + 1 :] = False
    kept[held] = True
    return np.flatnonzero(kept).tolist()
