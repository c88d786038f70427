"""What a family's plan adds to the totals that goals speak of."""

import numpy as np
from numpy.typing import NDArray

from optispares.model.points import Floats, Integers
from optispares.pipelines.compiled import kernel
from optispares.pipelines.network import Network, log_loss, refresh_pipeline, set_stock

# The columns of a row of totals; each group's loss, -log(supply availability), follows.
COST, BACKORDERS, LOSSES = 0, 1, 2


@kernel
def tally_plans(
    net: Network, firsts: Integers, lasts: Integers, starts: Integers, stock: Integers, totals: NDArray[np.float64]
) -> None:
    """Row i of `totals` gets the points firsts[i] to lasts[i], with their stock read from stock[starts[i]] on."""
    for row in range(len(firsts)):
        total: Floats = totals[row]
        for p in range(firsts[row], lasts[row]):
            refresh_pipeline(net, p)
            set_stock(net, p, stock[starts[row] + p - firsts[row]])
            point = net.points[p]
            total[COST] += point.cost * (point.stock - point.on_hand)
            for h in range(point.hole_start, point.hole_end):
                hole = net.holes[h]
                total[BACKORDERS] += hole.share * point.ebo
                total[LOSSES + hole.group] += hole.fitted * log_loss(hole.reach * point.ebo)
