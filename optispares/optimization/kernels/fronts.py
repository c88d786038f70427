"""Fronts: lists of (cost, delay) by rising cost and falling delay, such that every real choice is at least as dear
and as slow as one of the entries. Delay is an EBO, or what it adds to a pipeline's mean."""

import math

from optispares.model.points import Floats
from optispares.pipelines.compiled import inner

COST, DELAY = 0, 1  # the rows of a front
_STEEPEST = 6.0  # the price of delay seldom exceeds the guiding one by more than this factor
_LOOSENESS = 0.03  # how much of an entry's distance from the best may be given away in thinning


@inner
def merge_fronts(into: Floats, count: int, other: Floats, length: int, cost: float, delay: float, spare: Floats) -> int:
    """Add the entries of `other`, shifted by `cost` and `delay`, to the front `into`."""
    kept = ours = theirs = 0
    while ours < count or theirs < length:
        if theirs == length or (ours < count and into[COST, ours] <= other[COST, theirs] + cost):
            next_cost, next_delay = into[COST, ours], into[DELAY, ours]
            ours += 1
        else:
            next_cost, next_delay = other[COST, theirs] + cost, other[DELAY, theirs] + delay
            theirs += 1
        if kept == 0 or next_delay < spare[DELAY, kept - 1]:
            spare[COST, kept], spare[DELAY, kept] = next_cost, next_delay
            kept += 1
    for entry in range(kept):
        into[COST, entry], into[DELAY, entry] = spare[COST, entry], spare[DELAY, entry]
    return kept


@inner
def thin_front(front: Floats, count: int, price: float, tolerance: float, room: int) -> int:
    """Cut a front to `room` entries or fewer. A run of entries becomes one with the least cost and the least delay.

    Runs are short near the entry that is best at `price` for a unit of delay, and longer away from it.
    """
    best = math.inf
    for entry in range(count):
        best = min(best, front[COST, entry] + price * front[DELAY, entry])
    tolerance = max(tolerance, 1e-12 * (front[COST, count - 1] - front[COST, 0]), 1e-300)
    while True:
        kept, nearest, slowest = 0, math.inf, 0.0
        for entry in range(count):
            cost, delay = front[COST, entry], front[DELAY, entry]
            distance = cost + price * delay - best
            nearest = min(nearest, distance)
            given_away = min(cost - front[COST, kept - 1], _STEEPEST * price * (slowest - delay)) if kept else math.inf
            if given_away <= tolerance + _LOOSENESS * max(nearest, 0.0):
                front[DELAY, kept - 1] = delay
            else:
                front[COST, kept], front[DELAY, kept], nearest, slowest = cost, delay, distance, delay
                kept += 1
        if kept <= room:
            return kept
        count, tolerance = kept, 1.5 * tolerance
