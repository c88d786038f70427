"""Fronts: lists of (cost, delay) by rising cost and falling delay, such that every real choice is at least as dear
and as slow as one of the entries. Delay is an EBO, or what it adds to a pipeline's mean."""

import math

from optispares.model.points import Floats
from optispares.pipelines.compiled import inner

COST, DELAY = 0, 1  # the rows of a front
_STEEPEST = 6.0  # the price of delay seldom exceeds the guiding one by more than this factor
_LOOSENESS = 2.5  # over a front's room: how much of an entry's distance from the best may be given away in thinning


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
    looseness, is_final = min(_LOOSENESS / room, 0.5), count <= room
    while True:  # dry runs find the tolerance, since thinning a thinned front would give away twice
        kept, nearest, cheapest, slowest = 0, math.inf, 0.0, 0.0
        for entry in range(count):
            cost, delay = front[COST, entry], front[DELAY, entry]
            distance = cost + price * delay - best
            nearest = min(nearest, distance)
            given_away = min(cost - cheapest, _STEEPEST * price * (slowest - delay))
            if kept == 0 or given_away > tolerance + looseness * max(nearest, 0.0):
                kept, nearest, cheapest, slowest = kept + 1, distance, cost, delay
            if is_final:
                front[COST, kept - 1], front[DELAY, kept - 1] = cheapest, delay
        if is_final:
            return kept
        is_final = kept <= room
        tolerance *= 1.0 if is_final else max(kept / room, 1.15)
