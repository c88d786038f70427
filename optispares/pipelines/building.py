"""From a model's stock points to the records that the kernels work on, with room for their tables."""

import math

import numpy as np

from optispares.model.points import UNLIMITED, Floats, Integers, StockPoints
from optispares.pipelines.compiled import kernel
from optispares.pipelines.distributions import poisson_length
from optispares.pipelines.misses import SUMMED_LEVELS
from optispares.pipelines.network import CONVOLUTION, HOLE, METRIC, POINT, USUAL_CUT, WAIT, Network, Records
from optispares.pipelines.queues import shop_moments
from optispares.pipelines.spreads import bound_spreads
from optispares.pipelines.tails import NEGLIGIBLE_TAIL, fill_places, fill_steps

_MOST_TAILS = 2048  # a point with more is wide
# A wide point's tables serve only for floors, which it needs if it waits on others. Cut short, they stay floors.
_FLOOR_LEVELS = 8192


def build_network(
    model: StockPoints, law: int, cut: float = USUAL_CUT, counts_misses: bool = False, spare_room: int = 0
) -> Network:
    """Missed demands take time to work out, so they count as 0 unless `counts_misses`.

    The tables end with `spare_room` for the caller's own use.
    """
    ratios = np.ones(len(model)) if law == METRIC else model.variance_to_mean
    points, waits, holes = _points(model, ratios), np.zeros(len(model.wait_point), WAIT), _holes(model)
    waits["point"], waits["share"] = model.wait_point, np.minimum(model.wait_share, 1.0)
    waiting = np.repeat(np.arange(len(model)), np.diff(model.wait_start))
    is_resupply = model.item[waiting] == model.item[model.wait_point]
    waits["bunching"] = waits["share"] * (1 - waits["share"]) * (ratios[waiting] - 1) * is_resupply

    hole_point = np.repeat(np.arange(len(model)), np.diff(model.hole_start))
    redundant = np.flatnonzero((model.hole_required < model.hole_fitted) & (model.hole_criticality > 0))
    holes["fitted"][redundant], holes["reach"][redundant] = 1.0, 0.0
    if counts_misses and len(holes):
        removals = system_removals(model)
        points["miss_share"], points["has_tails"] = removals / removals.sum(), removals > 0
    points["has_tails"][hole_point[redundant]] = True
    width = int(np.diff(model.hole_start)[hole_point[redundant]].max(initial=0))

    longest = np.zeros(len(points))
    bound_spreads(points, waits, law, longest)
    points["is_wide"] = np.maximum(longest + points["batch"], _place_counts(ratios)) > _MOST_TAILS
    points["is_wide"][hole_point[redundant]] = False
    used = 0
    if law == CONVOLUTION:  # a steady point that stands alone is Poisson, and needs no distribution either
        is_alone = np.repeat(np.diff(model.family_start) == 1, np.diff(model.family_start)) & (model.channels == 0)
        points["is_wide"] &= points["is_lumpy"] | is_alone
        used = _reserve_pmfs(points, waits, longest, cut)
    if not (points["has_tails"] | points["is_lumpy"]).any():
        return Network(points, waits, holes, np.empty(used + spare_room), law, cut, 0.0, width)
    used = _reserve_tails(model, points, longest, used)
    tables = _weights(model, points, holes, redundant, used, spare_room)
    return Network(points, waits, holes, tables, law, cut, 0.0, width)


def system_removals(model: StockPoints) -> Floats:
    """By point: the removals in a year that leave holes in systems."""
    hole_point = np.repeat(np.arange(len(model)), np.diff(model.hole_start))
    return np.bincount(hole_point, model.hole_share, len(model)) * model.demand


def _points(model: StockPoints, ratios: Floats) -> Records:
    points = np.zeros(len(model), POINT)
    points["cost"], points["batch"], points["is_lumpy"] = model.unit_cost, model.order_quantity, ratios > 1
    points["own_mean"] = points["poisson_mean"] = model.poisson_mean
    points["bunch"], points["own_excess"] = ratios - 1, (ratios - 1) * model.poisson_mean
    for name in ("channels", "on_hand", "lower", "upper"):
        points[name] = getattr(model, name)
    points["wait_start"], points["wait_end"] = model.wait_start[:-1], model.wait_start[1:]
    points["hole_start"], points["hole_end"] = model.hole_start[:-1], model.hole_start[1:]
    for p in np.flatnonzero(model.channels):
        points["shop_load"][p] = load = model.repairs[p] * model.repair_time[p]
        mean, excess = shop_moments(load, int(model.channels[p]))
        points["own_mean"][p] += mean
        points["own_excess"][p] += excess
    return points


def _holes(model: StockPoints) -> Records:
    holes = np.zeros(len(model.hole_group), HOLE)
    holes["group"], holes["share"], holes["fitted"] = model.hole_group, model.hole_share, model.hole_fitted
    slots = model.group_count[model.hole_group] * model.hole_fitted
    holes["reach"] = model.hole_criticality * model.hole_share / slots
    return holes


@kernel
def _reserve_pmfs(points: Records, waits: Records, longest: Floats, cut: float) -> int:
    """Room for each pipeline at its longest, which is with no stock upstream: a Poisson part, and the rest thinned.

    A lumpy item has room only where an item that is not lumpy waits on it.
    """
    mean, rest, is_needed = np.zeros(len(points)), np.zeros(len(points)), np.zeros(len(points), np.bool_)
    for p in range(len(points)):
        point = points[p]
        mean[p], rest[p], is_needed[p] = point.poisson_mean + point.shop_load, point.batch - 1, not point.is_lumpy
        is_needed[p] &= not point.is_wide
        if point.shop_load > 0.0:
            rest[p] += math.log(cut) / math.log(point.shop_load / point.channels) + 1
            rest[p] += min(point.channels, poisson_length(point.shop_load, cut))
        for w in range(point.wait_start, point.wait_end):
            mean[p] += waits[w].share * mean[waits[w].point]
            rest[p] += rest[waits[w].point]
            is_needed[waits[w].point] |= not point.is_lumpy
        if point.is_lumpy:
            mean[p], rest[p] = 0.0, longest[p] + point.batch
    used = 0
    for p in range(len(points)):
        points[p].pmf_start, points[p].pmf_room = used, (poisson_length(mean[p], cut) + int(rest[p])) * is_needed[p]
        used += 2 * points[p].pmf_room
    return used


def _reserve_tails(model: StockPoints, points: Records, longest: Floats, used: int) -> int:
    """One thread works on a family at a time, so its points share one table of tails."""
    lengths = np.where(points["is_wide"], np.minimum(longest, _FLOOR_LEVELS), np.maximum(longest, points["pmf_room"]))
    has_table = np.where(points["is_wide"], _has_floors(points), points["has_tails"] | points["is_lumpy"])
    needs = (lengths + points["batch"]) * has_table
    rooms = np.maximum.reduceat(needs.astype(np.int64), model.family_start[:-1])
    points["tail_start"] = np.repeat(used + rooms.cumsum() - rooms, np.diff(model.family_start))
    points["tail_room"] = needs
    return used + int(rooms.sum())


def _has_floors(points: Records) -> np.ndarray:
    return points["has_tails"] & (points["wait_start"] < points["wait_end"])


def _place_counts(ratios: Floats) -> Integers:
    """How many tails of a unit's place in its bunch are not negligible."""
    with np.errstate(divide="ignore"):
        return (math.log(NEGLIGIBLE_TAIL) / np.log1p(-1 / ratios)).astype(np.int64) + 2


def _weights(
    model: StockPoints, points: Records, holes: Records, redundant: Integers, used: int, spare_room: int
) -> Floats:
    """The network's tables, where the weights of tails follow the `used` room. Like bunches and holes share theirs."""
    lumpy = np.flatnonzero(points["is_lumpy"])
    ratios, kind = np.unique(model.variance_to_mean[lumpy], return_inverse=True)
    most = np.where(points["is_wide"], np.maximum(_has_floors(points) * _FLOOR_LEVELS, SUMMED_LEVELS + 1), UNLIMITED)
    lengths = np.zeros(len(ratios), np.int64)
    np.maximum.at(lengths, kind, np.minimum(_place_counts(ratios)[kind], most[lumpy]))
    place_starts = used + np.r_[0, lengths.cumsum()]
    points["place_start"][lumpy], points["place_end"][lumpy] = place_starts[kind], place_starts[kind + 1]

    facts = model.group_count[model.hole_group], model.hole_fitted, model.hole_required
    table = np.column_stack([*facts, model.hole_share, model.hole_criticality])[redundant]
    kinds, kind = np.unique(table, axis=0, return_inverse=True)
    kind, lengths = kind.ravel(), np.zeros(len(kinds), np.int64)
    np.maximum.at(lengths, kind, np.repeat(points["tail_room"], np.diff(model.hole_start))[redundant])
    step_starts = place_starts[-1] + np.r_[0, lengths.cumsum()]
    holes["step_start"][redundant], holes["step_end"][redundant] = step_starts[kind], step_starts[kind + 1]

    tables = np.empty(step_starts[-1] + spare_room)
    _fill_weights(tables, ratios, place_starts, np.ascontiguousarray(kinds), step_starts)
    return tables


@kernel
def _fill_weights(tables: Floats, ratios: Floats, place_starts: Integers, kinds: Floats, step_starts: Integers) -> None:
    for i in range(len(ratios)):
        fill_places(tables[place_starts[i] : place_starts[i + 1]], ratios[i])
    for i in range(len(kinds)):
        steps = tables[step_starts[i] : step_starts[i + 1]]
        fill_steps(steps, np.empty(len(steps)), kinds[i, 0], kinds[i, 1], kinds[i, 2], kinds[i, 3])
        for b in range(len(steps)):
            steps[b] *= kinds[i, 4]
