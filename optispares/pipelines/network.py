"""Stock points as the kernels see them: records that hold each point's data and its state under some plan."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optispares.errors import InputError
from optispares.model.points import Floats
from optispares.pipelines.compiled import inner, kernel
from optispares.pipelines.distributions import convolve_into, fill_shop, tail_sums, thin_backorders
from optispares.pipelines.misses import wide_miss_chance
from optispares.pipelines.moments import batch_backorders
from optispares.pipelines.tails import add_batch, down_chance, fill_tails, miss_chance, sum_from_the_back

METRIC, VARI_METRIC, CONVOLUTION = 0, 1, 2
LAWS = {"metric": METRIC, "vari-metric": VARI_METRIC, "convolution": CONVOLUTION}
# Convolution drops probabilities below the usual cut, or the finest where a figure is small enough for that to show.
USUAL_CUT, FINEST_CUT = 1e-30, 1e-290

Records = NDArray[Any]

POINT = np.dtype(
    [
        # The state: the pipeline (without its batch), the stock, and the backorders that follow.
        *[(name, "f8") for name in ("mean", "excess", "ebo", "ebo_excess")],
        ("stock", "i8"),
        ("pipeline_is_floor", "?"),
        ("ebo_is_floor", "?"),
        ("is_lumpy", "?"),
        ("has_tails", "?"),  # its misses are counted, or it has a redundant hole
        ("batch", "i4"),
        *[(name, "f8") for name in ("cost", "own_mean", "own_excess")],
        *[(name, "i8") for name in ("on_hand", "lower", "upper")],
        *[(name, "i4") for name in ("wait_start", "wait_end", "hole_start", "hole_end")],
        # Under any plan: the least and the most excess that the waits add for a unit of mean, and the highest spread.
        *[(name, "f8") for name in ("least_added", "most_added", "most_spread")],
        *[(name, "f8") for name in ("poisson_mean", "shop_load")],
        *[(name, "f8") for name in ("miss_share", "miss")],  # its share of all removals; the share of its own that wait
        *[(name, "i8") for name in ("channels", "pmf_start", "tail_start", "place_start", "place_end")],
        *[(name, "i4") for name in ("pmf_room", "pmf_length", "tail_room", "tail_length")],
        ("is_mixed", "?"),  # under convolution, it waits on a point with the other law
        ("follows_batch", "?"),  # some point upstream buys in batches
        ("is_wide", "?"),  # its tails are too many to tabulate, so that its table serves only for floors
        ("bunch", "f8"),  # V - 1
    ],
    align=True,
)
# A wait adds share * EBO to the mean, and share^2 * the backorders' excess + bunching * EBO to the excess.
WAIT = np.dtype([("point", "i8"), ("share", "f8"), ("bunching", "f8")], align=True)
# A hole's loss is fitted * log_loss(reach * EBO + down). A redundant hole has steps, no reach, and 1 for fitted; its
# state `down` is the chance that it grounds a given system.
HOLE = np.dtype(
    [
        *[(name, "f8") for name in ("share", "fitted", "reach", "loss_price", "ebo_price", "down")],
        *[(name, "u4") for name in ("step_start", "step_end")],
        ("group", "i8"),
    ],
    align=True,
)


class Network(NamedTuple):
    points: Records
    waits: Records
    holes: Records
    tables: Floats  # under convolution, each pipeline with as much working room; then tails, places and steps
    law: int
    cut: float
    miss_price: float
    most_holes: int  # of a point with a redundant one


def law_named(pipeline: str) -> int:
    if pipeline not in LAWS:
        raise InputError(f"there is no pipeline law {pipeline!r}; choose one of {', '.join(LAWS)}")
    return LAWS[pipeline]


@inner
def law_at(net: Network, p: int) -> int:
    return VARI_METRIC if net.law == CONVOLUTION and (net.points[p].is_lumpy or net.points[p].is_wide) else net.law


@inner
def width_of(net: Network, p: int) -> float:
    """About how many units it takes to make a difference to the point, with its present pipeline."""
    point = net.points[p]
    return math.sqrt(max(point.mean + point.excess, 0.0)) + point.bunch / 2


@inner
def _convolve_pipeline(net: Network, p: int) -> None:
    point = net.points[p]
    out = net.tables[point.pmf_start : point.pmf_start + point.pmf_room]
    part = net.tables[point.pmf_start + point.pmf_room : point.pmf_start + 2 * point.pmf_room]
    if point.is_lumpy:
        length = fill_tails(out, point.mean, point.excess / point.mean)
        for count in range(length - 1):
            out[count] -= out[count + 1]
    else:
        length = fill_shop(out, point.poisson_mean, 0, net.cut)
    if point.shop_load > 0.0 and not point.is_lumpy:
        length = convolve_into(out, length, part[: fill_shop(part, point.shop_load, point.channels, net.cut)], net.cut)
    for w in range(point.wait_start, point.wait_start if point.is_lumpy else point.wait_end):
        source = net.points[net.waits[w].point]
        # Floors on two moments give no floor on a distribution, so such a wait is left out.
        if source.ebo > 0.0 and not (source.is_lumpy and source.pipeline_is_floor):
            pipeline = net.tables[source.pmf_start : source.pmf_start + source.pmf_length]
            filled = thin_backorders(part, pipeline, source.stock, net.waits[w].share, net.cut)
            length = convolve_into(out, length, part[:filled], net.cut)
    for count in range(point.batch):
        part[count] = 1 / point.batch
    point.pmf_length = convolve_into(out, length, part[: point.batch], net.cut) if point.batch > 1 else length


@inner
def refresh_pipeline(net: Network, p: int) -> None:
    """Work out a point's pipeline from the backorders of the points that it waits on."""
    point, law = net.points[p], law_at(net, p)
    mean, excess, is_floor = point.own_mean, point.own_excess, False
    least = -math.inf if law == CONVOLUTION else 0.0  # a negative binomial takes no backorders with VBO < EBO
    for w in range(point.wait_start, point.wait_end):
        share, source = net.waits[w].share, net.points[net.waits[w].point]
        mean += share * source.ebo
        excess += share * share * max(source.ebo_excess, least) + net.waits[w].bunching * source.ebo
        is_floor |= source.ebo_is_floor
    point.mean, point.pipeline_is_floor = mean, is_floor
    point.excess = 0.0 if law == METRIC or mean <= 0.0 else excess
    if net.law == CONVOLUTION and point.pmf_room:
        _convolve_pipeline(net, p)


@inner
def backorders_at(net: Network, p: int, stock: int) -> tuple[float, float, float]:
    """EBO, VBO - EBO and P(X > stock) for the point's present pipeline."""
    point = net.points[p]
    if law_at(net, p) == CONVOLUTION:
        return tail_sums(net.tables[point.pmf_start : point.pmf_start + point.pmf_length], stock)
    return batch_backorders(point.mean, point.excess / point.mean, stock, point.batch)


@inner
def refresh_tails(net: Network, p: int) -> None:
    """Put the tails of the point's present pipeline in its family's table, until another point needs that.

    A wide point's table is left empty, which stands for the pipeline's own law.
    """
    point = net.points[p]
    tails = net.tables[point.tail_start : point.tail_start + point.tail_room]
    if point.is_wide:
        point.tail_length = 0
    elif law_at(net, p) == CONVOLUTION:
        point.tail_length = point.pmf_length
        for count in range(point.pmf_length):
            tails[count] = net.tables[point.pmf_start + count]
        sum_from_the_back(tails, point.tail_length)
    else:
        length = fill_tails(tails[: len(tails) - point.batch], point.mean, point.excess / point.mean)
        point.tail_length = add_batch(tails, length, point.batch)


@inner
def miss_at(net: Network, p: int, stock: int) -> float:
    """The share of the point's demands that wait at this stock, by its table of tails."""
    point = net.points[p]
    places = net.tables[point.place_start : point.place_end]
    if point.tail_length:
        return miss_chance(net.tables[point.tail_start : point.tail_start + point.tail_length], places, stock)
    spread = point.excess / point.mean if point.mean > 0.0 else 0.0
    return wide_miss_chance(point.mean, spread, point.bunch, places, point.batch, stock)


@inner
def set_shortages(net: Network, p: int, stock: int) -> None:
    """The point's `miss` and its holes' `down` at this stock, from the table of tails."""
    point = net.points[p]
    tails = net.tables[point.tail_start : point.tail_start + point.tail_length]
    if point.miss_share > 0.0:
        point.miss = miss_at(net, p, stock)
    for h in range(point.hole_start, point.hole_end):
        hole = net.holes[h]
        hole.down = down_chance(tails, net.tables[hole.step_start : hole.step_end], stock)


@inner
def set_backorders(net: Network, p: int, stock: int) -> None:
    point = net.points[p]
    point.stock, point.ebo_is_floor = stock, False
    if stock == 0 and point.batch == 1:
        point.ebo, point.ebo_excess = point.mean, point.excess
    else:
        point.ebo, point.ebo_excess, _ = backorders_at(net, p, stock)


@inner
def _refresh_shortages(net: Network, p: int, stock: int) -> None:
    refresh_tails(net, p)
    set_shortages(net, p, stock)


@inner
def set_stock(net: Network, p: int, stock: int) -> None:
    set_backorders(net, p, stock)
    if net.points[p].has_tails:
        _refresh_shortages(net, p, stock)


@inner
def log_loss(empty: float) -> float:
    """-log(1 - empty): what one slot, empty for this share of the time, takes from the logarithm of availability."""
    if empty < 1e-3:
        return empty * (1 + empty * (1 / 2 + empty * (1 / 3 + empty * (1 / 4 + empty * (1 / 5 + empty / 6)))))
    return -math.log1p(-empty) if empty < 1.0 else math.inf


@kernel
def apply_plan(net: Network, stock: NDArray[np.int64], group_loss: Floats, group_backorders: Floats) -> float:
    """Put every point in its state under `stock`, and add up each group's -log(supply availability) and holes.

    Returns the share of all removals that are not met at once.
    """
    misses = 0.0
    for p in range(len(stock)):
        refresh_pipeline(net, p)
        set_stock(net, p, stock[p])
        point = net.points[p]
        for h in range(point.hole_start, point.hole_end):
            hole = net.holes[h]
            group_loss[hole.group] += hole.fitted * log_loss(hole.reach * point.ebo + hole.down)
            group_backorders[hole.group] += hole.share * point.ebo
        misses += point.miss_share * point.miss if point.has_tails else 0.0
    return misses


@kernel
def shortage_chances(net: Network, ready: Floats, filled: Floats) -> None:
    """P(X <= stock) and the fill rate of every point, in its present state."""
    for p in range(len(net.points)):
        point = net.points[p]
        ready[p] = 1 - backorders_at(net, p, point.stock)[2]
        if point.is_lumpy:
            refresh_tails(net, p)
            filled[p] = 1 - miss_at(net, p, point.stock)
        else:
            filled[p] = 1 - backorders_at(net, p, point.stock - 1)[2] if point.stock else 0.0
