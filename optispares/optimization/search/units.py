"""Adding or removing units, always the one with the best return on its cost, in strides where they are many.

The strides are those of Hochbaum's scaling for convex allocation (Mathematics of Operations Research 19, 1994). A point
whose next unit is the best takes several at once. Its last stride is *pending*, since the later units in it may not be
due yet. The others are confirmed by its having led again. So before any total passes a limit, the pending strides are
taken back, which leaves only units that a walk by single units would have taken by then; and it goes on with shorter
ones. A point that stands alone thus ends just where single units would have led.
"""

import math

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.proof.priced import BACKORDERS, COST, LOSSES
from optispares.optimization.proof.tree import Tree
from optispares.optimization.search.local import list_affected
from optispares.optimization.search.merits import ADD, SHED, Steering, fill_means, merit_of, move_stock, restock
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.network import Network, Records, refresh_pipeline

STRIDE = np.dtype(
    [
        # A point's next step, the steps until that may double, its steps beyond those, and its pending units.
        *[(name, "i8") for name in ("units", "steps_left", "long_steps", "pending")],
        # The least merit with which it has led. Where its merit rises, as a fill rate's does at first, it ranks by
        # this, so that it does not overtake the units that others have had to take back.
        ("ceiling", "f8"),
    ],
    align=True,
)
# The columns of a trace: the totals are those after the step, and a stride that is taken back has negative units.
POINT, COST_AFTER, BACKORDERS_AFTER, AVAILABILITY_AFTER, UNITS = range(5)
REPLAY = -1  # in place of a rule: take the steps that the trace lists, and fill in its totals

_SINGLE_STEPS, _SHORTER = 64, 8  # before a point's first stride; the factor by which a stride shrinks
# In a family of several points, one's stride changes the others' merits, so that the plan can differ a little from that
# of single units. Its wide points take strides only after this many further steps, all together.
_LONG_WALK = 20_000
_LOST_DIGITS = 1e-4  # running totals that have fallen to this share of their start are worked out anew


def first_strides(is_wide_and_alone: np.ndarray) -> Records:
    strides = np.zeros(len(is_wide_and_alone), STRIDE)
    strides["units"], strides["ceiling"] = 1, math.inf
    strides["steps_left"] = np.where(is_wide_and_alone, _SINGLE_STEPS // _SHORTER, _SINGLE_STEPS)
    return strides


@inner
def _rank(winners: Integers, merits: Floats, strides: Records, p: int, merit: float) -> None:
    """Keeps a knockout tournament, whose winner stands at 1. The earlier point wins a tie."""
    merits[p] = min(merit, strides[p].ceiling)
    match = (len(merits) + p) // 2
    while match >= 1:
        left, right = winners[2 * match], winners[2 * match + 1]
        winner = left if merits[left] > merits[right] or (merits[left] == merits[right] and left < right) else right
        if winner == winners[match] and winner != p:
            break
        winners[match], match = winner, match // 2


@inner
def _start(net: Network, stock: Integers, totals: Floats) -> None:
    for p in range(len(stock)):
        net.points[p].ebo = net.points[p].miss = 0.0
        for h in range(net.points[p].hole_start, net.points[p].hole_end):
            net.holes[h].down = 0.0
        refresh_pipeline(net, p)
        restock(net, p, stock[p], totals)


@inner
def _book(steering: Steering, p: int, units: int, change: Floats, totals: Floats, means: Floats, row: Floats) -> None:
    """Add a step's change to the totals, and note it in a row of the trace."""
    for column in range(len(totals)):
        totals[column] += change[column]
    fill_means(steering, totals, means)
    row[POINT], row[UNITS], row[COST_AFTER] = p, units, totals[COST]
    row[BACKORDERS_AFTER], row[AVAILABILITY_AFTER] = totals[BACKORDERS], means[0]


@inner
def _passes_a_limit(steering: Steering, totals: Floats, means: Floats, change: Floats) -> bool:
    """Whether the change takes any total or mean to the other side of its limit."""
    passes = False
    for column in range(len(totals)):
        limit = steering.limits[column]
        passes |= (totals[column] > limit) != (totals[column] + change[column] > limit)
    for row in range(len(means)):
        after = 0.0
        for group in range(steering.weights.shape[1]):
            after += steering.weights[row, group] * math.exp(-totals[LOSSES + group] - change[LOSSES + group])
        passes |= (means[row] < steering.targets[row]) != (after < steering.targets[row])
    return passes


@inner
def _has_arrived(rule: int, steering: Steering, totals: Floats, means: Floats) -> bool:
    if rule > ADD:
        return bool(rule == SHED and totals[COST] <= steering.limits[COST])
    unmet = False
    for row in range(len(means)):
        unmet |= means[row] < steering.targets[row]
    for column in range(BACKORDERS, len(totals)):
        unmet |= totals[column] > steering.limits[column]
    return not unmet


@kernel
def take_steps(
    net: Network,
    tree: Tree,
    notes: Records,
    strides: Records,
    stock: Integers,
    rule: int,
    steering: Steering,
    totals: Floats,
    confirmed: Floats,
    trace: Floats,
    stop: np.ndarray,
) -> tuple[int, bool]:
    """Change `stock` by `rule`, with a row in `trace` for each step. It needs more rows than there are points.

    `totals` comes in as zeros but for the plan's cost. Merits go by `confirmed`, the totals when no stride was last
    pending. Returns the number of steps, and whether to call again with the same `strides` and `confirmed`: the trace
    may be full, or the running totals may have fallen so far that their rounding errors matter.
    """
    count, direction = len(stock), 1 if rule <= ADD else -1
    means, confirmed_means = np.zeros(len(steering.targets)), np.zeros(len(steering.targets))
    change = np.zeros(len(totals))
    _start(net, stock, totals)
    if rule == REPLAY:
        for row in trace:
            if stop[0]:
                return 0, False
            move_stock(net, tree, notes, int(row[POINT]), int(row[UNITS]), change)
            _book(steering, int(row[POINT]), int(row[UNITS]), change, totals, means, row)
        return len(trace), False

    merits, winners, users = np.zeros(count), np.zeros(2 * count, np.int64), np.zeros(count, np.int64)
    pending = long_steps = 0
    for p in range(count):
        winners[count + p] = p
        pending += strides[p].pending > 0
        long_steps += strides[p].long_steps
    for match in range(count - 1, 0, -1):
        winners[match] = min(winners[2 * match], winners[2 * match + 1])
    fill_means(steering, totals, means)
    fill_means(steering, confirmed, confirmed_means)
    known, known_means = (confirmed, confirmed_means) if pending else (totals, means)
    for p in range(count):
        if not stop[0]:
            merit = merit_of(net, tree, notes, p, rule, steering, known, known_means, change)
            _rank(winners, merits, strides, p, merit)

    steps, first_scale, next_back = 0, 0.0, count  # while strides are taken back, the first point not yet looked at
    last_moved = -1
    while count > 0 and not stop[0]:
        if next_back < count:
            p, next_back = next_back, next_back + 1
            if not strides[p].pending:
                continue
            units = -strides[p].pending
            strides[p].units, strides[p].steps_left = max(-units // _SHORTER, 1), _SHORTER
            move_stock(net, tree, notes, p, direction * units, change)
        else:
            if merits[winners[1]] <= 0.0 or _has_arrived(rule, steering, totals, means):
                if not pending:
                    break
                next_back = 0
                continue
            scale = totals[BACKORDERS:].sum()
            first_scale = max(first_scale, scale)
            is_blurred = scale < _LOST_DIGITS * first_scale
            is_blurred |= steps > 0 and totals[BACKORDERS] < _LOST_DIGITS * trace[0, BACKORDERS_AFTER]
            if is_blurred or steps + pending >= len(trace):
                return steps, True
            # Merits mostly fall as the plan grows, so only the leader's needs to be fresh.
            p = winners[1]
            if p != last_moved:
                merit = merit_of(net, tree, notes, p, rule, steering, known, known_means, change)
                _rank(winners, merits, strides, p, merit)
            if winners[1] != p or merits[p] <= 0.0:
                continue
            point, stride = net.points[p], strides[p]
            units = min(stride.units, point.upper - point.stock if direction > 0 else point.stock - point.lower)
            move_stock(net, tree, notes, p, direction * units, change)
            if (pending or units > 1) and _passes_a_limit(steering, totals, means, change):
                move_stock(net, tree, notes, p, -direction * units, change)
                stride.units, stride.steps_left, next_back = max(units // _SHORTER, 1), _SHORTER, 0
                continue
            stride.steps_left -= 1
            is_alone = tree.nodes[p].family_last == tree.nodes[p].family_first + 1
            stride.ceiling = merits[p] if is_alone else math.inf
            if stride.steps_left < 0 and point.is_wide and not is_alone:
                stride.long_steps, long_steps = stride.long_steps + 1, long_steps + 1
            if stride.steps_left <= 0 and (is_alone or (point.is_wide and long_steps > _LONG_WALK)):
                stride.units = 2 * units
            if units > 1 and not pending:
                for column in range(len(totals)):
                    confirmed[column] = totals[column]
                fill_means(steering, confirmed, confirmed_means)

        pending += (units > 1) - (strides[p].pending > 0)
        stock[p], strides[p].pending = net.points[p].stock, units if units > 1 else 0
        _book(steering, p, units, change, totals, means, trace[steps])
        steps, last_moved = steps + 1, p
        known, known_means = (confirmed, confirmed_means) if pending else (totals, means)
        start, end = list_affected(tree, notes, p)
        for place in range(start, end):
            users[place] = notes[place].affected  # `merit_of` reuses that list
        for q in users[start:end]:
            merit = merit_of(net, tree, notes, q, rule, steering, known, known_means, change)
            _rank(winners, merits, strides, q, merit)
    return steps, False
