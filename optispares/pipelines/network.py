"""Stock points as the kernels see them: records that hold each point's data and its state under some plan."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optispares.errors import InputError
from optispares.model.points import Floats, StockPoints
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.distributions import convolve_into, fill_shop, poisson_length, tail_sums, thin_backorders
from optispares.pipelines.moments import backorders
from optispares.pipelines.queues import shop_moments

METRIC, VARI_METRIC, CONVOLUTION = 0, 1, 2
LAWS = {"metric": METRIC, "vari-metric": VARI_METRIC, "convolution": CONVOLUTION}
USUAL_CUT, FINEST_CUT = 1e-30, 1e-290

Records = NDArray[Any]

POINT = np.dtype(
    [
        *[(name, "f8") for name in ("cost", "own_mean", "own_excess", "poisson_mean", "shop_load")],
        *[(name, "i8") for name in ("channels", "on_hand", "lower", "upper", "pmf_start", "pmf_room")],
        *[(name, "i8") for name in ("wait_start", "wait_end", "hole_start", "hole_end")],
        # The state: the pipeline, the stock, and the backorders that follow.
        *[(name, "f8") for name in ("mean", "excess", "ebo", "ebo_excess")],
        *[(name, "i8") for name in ("stock", "pmf_length")],
        ("pipeline_is_floor", "?"),
        ("ebo_is_floor", "?"),
    ],
    align=True,
)
WAIT = np.dtype([("point", "i8"), ("share", "f8")], align=True)
# `reach` turns the point's EBO into the share of this group's slots that are empty.
HOLE = np.dtype(
    [("group", "i8"), *[(name, "f8") for name in ("share", "fitted", "reach", "loss_price", "ebo_price")]], align=True
)


class Network(NamedTuple):
    points: Records
    waits: Records
    holes: Records
    pmfs: Floats  # under convolution, each point's pipeline followed by as much working room
    law: int
    cut: float


def law_named(pipeline: str) -> int:
    if pipeline not in LAWS:
        raise InputError(f"there is no pipeline law {pipeline!r}; choose one of {', '.join(LAWS)}")
    return LAWS[pipeline]


def build_network(model: StockPoints, law: int, cut: float = USUAL_CUT) -> Network:
    points = np.zeros(len(model), POINT)
    points["cost"] = model.unit_cost
    points["own_mean"] = points["poisson_mean"] = model.poisson_mean
    for name in ("channels", "on_hand", "lower", "upper"):
        points[name] = getattr(model, name)
    points["wait_start"], points["wait_end"] = model.wait_start[:-1], model.wait_start[1:]
    points["hole_start"], points["hole_end"] = model.hole_start[:-1], model.hole_start[1:]
    for p in np.flatnonzero(model.channels):
        load = model.repairs[p] * model.repair_time[p]
        mean, excess = shop_moments(load, int(model.channels[p]))
        points["shop_load"][p], points["own_excess"][p] = load, excess
        points["own_mean"][p] += mean
    waits = np.zeros(len(model.wait_point), WAIT)
    waits["point"], waits["share"] = model.wait_point, np.minimum(model.wait_share, 1.0)
    holes = np.zeros(len(model.hole_group), HOLE)
    holes["group"], holes["share"], holes["fitted"] = model.hole_group, model.hole_share, model.hole_fitted
    holes["reach"] = model.hole_share / (model.group_count[model.hole_group] * model.hole_fitted)
    room = _reserve_pmfs(points, waits, cut) if law == CONVOLUTION else 0
    return Network(points, waits, holes, np.empty(room), law, cut)


@kernel
def _reserve_pmfs(points: Records, waits: Records, cut: float) -> int:
    """Room for each pipeline at its longest, which is with no stock upstream: a Poisson part and thinned queues."""
    mean, queued = np.zeros(len(points)), np.zeros(len(points))
    used = 0
    for p in range(len(points)):
        point = points[p]
        mean[p] = point.poisson_mean + point.shop_load
        if point.shop_load > 0.0:
            queued[p] = math.log(cut) / math.log(point.shop_load / point.channels) + 1
            queued[p] += min(point.channels, poisson_length(point.shop_load, cut))
        for w in range(point.wait_start, point.wait_end):
            mean[p] += waits[w].share * mean[waits[w].point]
            queued[p] += queued[waits[w].point]
        point.pmf_start, point.pmf_room = used, poisson_length(mean[p], cut) + int(queued[p])
        used += 2 * point.pmf_room
    return used


@inner
def _convolve_pipeline(net: Network, p: int) -> None:
    point = net.points[p]
    out = net.pmfs[point.pmf_start : point.pmf_start + point.pmf_room]
    part = net.pmfs[point.pmf_start + point.pmf_room : point.pmf_start + 2 * point.pmf_room]
    length = fill_shop(out, point.poisson_mean, 0, net.cut)
    if point.shop_load > 0.0:
        length = convolve_into(out, length, part[: fill_shop(part, point.shop_load, point.channels, net.cut)], net.cut)
    for w in range(point.wait_start, point.wait_end):
        source = net.points[net.waits[w].point]
        if source.ebo > 0.0:
            pipeline = net.pmfs[source.pmf_start : source.pmf_start + source.pmf_length]
            filled = thin_backorders(part, pipeline, source.stock, net.waits[w].share, net.cut)
            length = convolve_into(out, length, part[:filled], net.cut)
    point.pmf_length = length


@inner
def refresh_pipeline(net: Network, p: int) -> None:
    """Work out a point's pipeline from the backorders of the points that it waits on."""
    point = net.points[p]
    mean, excess, is_floor = point.own_mean, point.own_excess, False
    for w in range(point.wait_start, point.wait_end):
        share, source = net.waits[w].share, net.points[net.waits[w].point]
        mean += share * source.ebo
        excess += share * share * source.ebo_excess
        is_floor |= source.ebo_is_floor
    point.mean = mean
    point.excess = 0.0 if net.law == METRIC or mean <= 0.0 else excess
    point.pipeline_is_floor = is_floor and net.law == VARI_METRIC  # the other laws are monotone as they stand
    if net.law == CONVOLUTION:
        _convolve_pipeline(net, p)


@inner
def backorders_at(net: Network, p: int, stock: int) -> tuple[float, float, float]:
    """EBO, VBO - EBO and P(X > stock) for the point's present pipeline."""
    point = net.points[p]
    if net.law == CONVOLUTION:
        return tail_sums(net.pmfs[point.pmf_start : point.pmf_start + point.pmf_length], stock)
    return backorders(point.mean, point.excess / point.mean, stock)


@inner
def set_stock(net: Network, p: int, stock: int) -> None:
    point = net.points[p]
    point.stock, point.ebo_is_floor = stock, False
    if stock == 0:
        point.ebo, point.ebo_excess = point.mean, point.excess
    else:
        point.ebo, point.ebo_excess, _ = backorders_at(net, p, stock)


@inner
def log_loss(empty: float) -> float:
    """-log(1 - empty): what one slot, empty for this share of the time, takes from the logarithm of availability."""
    if empty < 1e-3:
        return empty * (1 + empty * (1 / 2 + empty * (1 / 3 + empty * (1 / 4 + empty * (1 / 5 + empty / 6)))))
    return -math.log1p(-empty) if empty < 1.0 else math.inf


@kernel
def apply_plan(net: Network, stock: NDArray[np.int64], group_loss: Floats, group_backorders: Floats) -> None:
    """Put every point in its state under `stock`, and add up each group's -log(supply availability) and holes."""
    for p in range(len(stock)):
        refresh_pipeline(net, p)
        set_stock(net, p, stock[p])
        point = net.points[p]
        for h in range(point.hole_start, point.hole_end):
            hole = net.holes[h]
            group_loss[hole.group] += hole.fitted * log_loss(hole.reach * point.ebo)
            group_backorders[hole.group] += hole.share * point.ebo


@kernel
def shortage_chances(net: Network, ready: Floats, filled: Floats) -> None:
    """P(X <= stock) and P(X < stock) for every point, in its present state."""
    for p in range(len(net.points)):
        stock = net.points[p].stock
        ready[p] = 1 - backorders_at(net, p, stock)[2]
        filled[p] = 1 - backorders_at(net, p, stock - 1)[2] if stock else 0.0
