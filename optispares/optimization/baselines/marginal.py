"""Kim and Lee's marginal analysis."""

from optispares.optimization.baselines.run import Run, finish
from optispares.optimization.proof.fleet import Prices
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.priced import MISSES
from optispares.optimization.search.merits import ADD_BY_OWN_EBO, ADD_BY_OWN_SHORTAGE


def marginal(problem: Problem) -> Run:
    """Kim and Lee's rule: add the unit with the largest fall in its own stock point's EBO for its cost.

    An item with no lead time has no EBO, and yet with no stock it meets no demand at once. Where the fill rate cannot
    do without such items, they go by the share of their demands that wait.
    """
    fleet, start, state = problem.fleet, problem.fleet.cheapest, problem.fleet.net.points
    fleet.tally(start.stock)
    beyond_the_rule = (state["miss_share"] * state["miss"])[state["ebo"] == 0].sum()
    rule = ADD_BY_OWN_SHORTAGE if beyond_the_rule >= problem.limits[MISSES] * (1 - 1e-9) else ADD_BY_OWN_EBO
    return finish(problem, Prices.of_one(fleet), Run(start), rule)
