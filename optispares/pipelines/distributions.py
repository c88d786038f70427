"""Whole distributions: Poisson and M/M/c laws, binomial thinning and convolution, in place in given arrays.

Each function returns the length that it filled. A tail is dropped where its entries fall below `cut`, which can only
lower an EBO, so that bounds stay valid.
"""

import math

from optispares.model.points import Floats
from optispares.pipelines.compiled import inner
from optispares.pipelines.moments import chance


@inner
def poisson_length(mean: float, cut: float) -> int:
    """A length beyond which a Poisson tail has mass below `cut`, by Bernstein's inequality and then Chernoff's."""
    depth = -math.log(cut)
    length = mean + depth / 3 + math.sqrt(depth * depth / 9 + 2 * depth * mean)
    if mean <= 0.0:
        return 1
    for _ in range(4):  # Newton's steps on a convex function stay on the safe side
        slope = math.log(length / mean)
        length -= (length * slope - length + mean - depth) / slope
    return int(length) + 2


@inner
def fill_shop(out: Floats, load: float, channels: int, cut: float) -> int:
    """The number in an M/M/c queue, which is Poisson where `channels` is 0."""
    if load <= 0.0:
        out[0] = 1.0
        return 1
    mode = min(int(load), len(out) - 1)
    total = out[mode] = math.exp(-load) if mode == 0 else chance(load, 0.0, mode)
    for count in range(mode, 0, -1):
        out[count - 1] = out[count] * count / load
        total += out[count - 1]
    length = mode + 1
    while length < len(out) and out[length - 1] > cut:
        out[length] = out[length - 1] * load / (min(length, channels) if channels else length)
        total += out[length]
        length += 1
    if channels:
        for count in range(length):
            out[count] /= total
    return length


@inner
def thin_backorders(out: Floats, pipeline: Floats, stock: int, share: float, cut: float) -> int:
    """The backorders of `pipeline` that are ours, each with probability `share`: Horner's rule on their pgf."""
    out[0], length = 0.0, 1
    if share >= 1.0:
        length = max(min(len(pipeline) - stock, len(out)), 1)
        for count in range(1, length):
            out[count] = pipeline[stock + count]
    else:
        for count in range(len(pipeline) - 1, stock, -1):
            out[0] += pipeline[count]
            if length < len(out) and out[length - 1] > cut:
                out[length] = 0.0
                length += 1
            for ours in range(length - 1, 0, -1):
                out[ours] = out[ours] * (1 - share) + out[ours - 1] * share
            out[0] *= 1 - share
    for count in range(min(stock + 1, len(pipeline))):
        out[0] += pipeline[count]
    return length


@inner
def convolve_into(out: Floats, length: int, other: Floats, cut: float) -> int:
    """Replace out[:length] by its convolution with `other`."""
    longest = min(length + len(other) - 1, len(out))
    for count in range(longest - 1, -1, -1):
        total = 0.0
        for ours in range(max(0, count - len(other) + 1), min(count + 1, length)):
            total += out[ours] * other[count - ours]
        out[count] = total
    while longest > 1 and out[longest - 1] < cut:
        longest -= 1
    return longest


@inner
def tail_sums(pipeline: Floats, stock: int) -> tuple[float, float, float]:
    """EBO, the backorders' excess (VBO - EBO), and P(X > stock)."""
    short = ebo = pairs = 0.0
    for count in range(len(pipeline) - 1, stock, -1):
        short += pipeline[count]
        pairs += 2 * ebo
        ebo += short
    return ebo, pairs - ebo * ebo, short
