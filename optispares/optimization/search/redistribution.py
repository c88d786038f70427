"""The exact method where owned units may move. The usual search bounds a relaxation of each box of plans."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from optispares.errors import InfeasibleError
from optispares.model.points import Integers
from optispares.optimization.proof.boxes import Box, Cutoff, MovingIncumbent, Relaxation
from optispares.optimization.proof.fleet import Prices
from optispares.optimization.proof.reach import refuse_the_unreachable
from optispares.optimization.proof.tolerances import NEGLIGIBLE_GAP
from optispares.optimization.search.clearing import Market, clear, placed
from optispares.optimization.search.exact import search
from optispares.optimization.search.moving import after_moves
from optispares.optimization.search.multipliers import Iterate
from optispares.optimization.search.progress import Effort, Progress
from optispares.optimization.search.refinement import Refiner
from optispares.optimization.search.rounding import round_to_goal

_ROOT_ROUNDS, _NODE_ROUNDS, _PLACING_ROUNDS = 60, 12, 20
_FIRST_GAP, _FIRST_NODES, _MOST_TRIES = 2e-3, 8, 3  # of a relaxation; each further try at the same box goes further
_SMALL_MODEL, _FINE_GAP = 200, 1e-4


@dataclass(frozen=True, eq=False)
class _Node:
    box: Box
    market: Market
    tries: int = 0
    is_final: bool = False  # it has been enumerated, so that its bound can rise no more


def search_with_moves(incumbent: MovingIncumbent, start: Iterate, effort: Effort) -> float:
    """Improve the incumbent, and return a score that no plan beats."""
    problem, fleet = incumbent.problem, incumbent.fleet
    progress, numbers = Progress(incumbent, effort), itertools.count(1)
    whole = Box.whole(incumbent)
    # Invariant: every plan that meets the goal and beats the incumbent is in the box of a node in the queue.
    queue = [(whole.bound, 0, _Node(whole, Market.opening(fleet, start)))]
    is_root = True
    while queue and not queue[0][-1].is_final:
        bound = min(problem.rounded_up(queue[0][0]), incumbent.score)
        if incumbent.is_proven_by(bound) or (not is_root and (progress.is_over(bound) or not effort.most_nodes)):
            break
        for node in _advance(heapq.heappop(queue)[-1], incumbent, effort, is_root):
            if problem.rounded_up(node.box.bound) < incumbent.score:
                heapq.heappush(queue, (node.box.bound, -next(numbers), node))
        is_root = False
    return min(problem.rounded_up(queue[0][0]), incumbent.score) if queue else incumbent.score


def _advance(node: _Node, incumbent: MovingIncumbent, effort: Effort, is_root: bool) -> list[_Node]:
    """What is left of a node after one more step: itself with a better bound, or its parts."""
    problem, box, market = incumbent.problem, node.box, node.market
    if (enumerated := box.enumerated(incumbent)) is not None:
        return [replace(node, box=enumerated, is_final=True)]
    if not node.tries:
        market = clear(problem, box, market, *((_ROOT_ROUNDS, 0.5) if is_root else (_NODE_ROUNDS, 0.2)))
    relaxed = market.relaxation(problem, box)
    if relaxed.problem.budget < 0:
        return []
    try:
        refuse_the_unreachable(relaxed.problem)
    except InfeasibleError:
        return []
    prices = market.iterate.prices(relaxed.problem)
    if not node.tries:
        _round_off(incumbent, prices, placed(problem, box, market, prices, _PLACING_ROUNDS))

    lower, best = _solve(relaxed, market.iterate, incumbent, effort, node.tries)
    box = replace(box, bound=max(box.bound, lower + relaxed.shift))
    if best.plan is not None:
        incumbent.offer(best.plan.stock)
        _round_off(incumbent, prices, best.plan.stock)
    # The gap has two causes: the relaxation is not solved, and its best plan costs more than it is charged.
    is_unsolved = best.plan is None or best.score - lower > incumbent.score - (best.score + relaxed.shift)
    if is_unsolved and node.tries < _MOST_TRIES:
        return [_Node(box, market, node.tries + 1)]
    stock = market.iterate.stock if best.plan is None else best.plan.stock
    return [_Node(part, market) for part in box.split(*_branch(incumbent, box, relaxed, stock, market.iterate.stock))]


def _solve(
    relaxed: Relaxation, start: Iterate, incumbent: MovingIncumbent, effort: Effort, tries: int
) -> tuple[float, Cutoff]:
    """A bound on the relaxation, sought no higher than would close the box, and its best plan below that."""
    problem, fleet, clock = incumbent.problem, relaxed.fleet, incumbent.fleet.clock
    is_fine = len(fleet.points) <= _SMALL_MODEL and incumbent.gap <= _FINE_GAP
    tolerance = 0.9 * min(incumbent.tolerance, NEGLIGIBLE_GAP / 2 * incumbent.score if is_fine else math.inf)
    enough = problem.rounded_up(incumbent.score - tolerance)
    enough -= 0.99 * problem.fleet.cost_step * (problem.objective == "cost")
    best = Cutoff(relaxed.problem, 0.0, ceiling=enough - relaxed.shift)
    if best.score <= 0:
        return 0.0, best
    best.gap = max(tolerance / 2, _FIRST_GAP * incumbent.score / 30**tries) / best.score
    if incumbent.plan is not None:
        best.consider(fleet.plan(incumbent.plan.stock.clip(fleet.points.lower, fleet.points.upper)))
    nodes = min(_FIRST_NODES * 5**tries, effort.most_nodes)
    stage, clock.label = clock.label, f"{clock.label}, in a relaxation"
    bound, _ = search(
        best, start, Refiner(fleet), replace(effort, most_nodes=nodes, polishes_proven=False, budget=None)
    )
    clock.label = stage
    return bound, best


def _round_off(incumbent: MovingIncumbent, prices: Prices, target: Integers) -> None:
    buying = after_moves(incumbent.problem, target)
    start = np.maximum(target, buying.fleet.points.lower)
    if (plan := round_to_goal(buying, prices, start, incumbent.score)) is not None:
        incumbent.offer(plan.stock)


def _branch(
    incumbent: MovingIncumbent, box: Box, relaxed: Relaxation, stock: Integers, cleared: Integers
) -> tuple[int, int]:
    """A point of the item that the relaxation undercharges most at `stock`, and a level at which to split it."""
    fleet, is_free = incumbent.fleet, box.low < box.high
    item, owned, slopes = fleet.points.item, fleet.owned, relaxed.fleet.unit_cost
    undercharged = fleet.item_costs(*fleet.flows(stock)) - relaxed.item_costs(stock)
    worst = item[np.where(is_free, undercharged[item], -math.inf).argmax()]
    own = np.flatnonzero(is_free & (item == worst))
    # What each point is undercharged for its moves, which a split at its stock on hand puts right.
    worth, change = relaxed.worths[worst], stock[own] - owned[own]
    on_moves = np.where(change > 0, worth + fleet.move_price[worst] - slopes[own], worth - slopes[own]) * change
    if on_moves.sum() > 0.5 * undercharged[worst] > 0:
        p = own[on_moves.argmax()]
        level = owned[p] + (stock[p] > owned[p])
    else:
        p = own[abs(stock - cleared)[own].argmax()]
        level = (stock[p] + cleared[p] + 1) // 2
    return int(p), int(np.clip(level, box.low[p] + 1, box.high[p]))
