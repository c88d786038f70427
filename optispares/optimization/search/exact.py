"""The exact method: prices give bounds, rounding and MILPs give plans, and branching closes the gap between them."""

from __future__ import annotations

from dataclasses import replace

from optispares.optimization.proof.regions import Incumbent, Region, least_bound
from optispares.optimization.search.cuts import apply_cuts
from optispares.optimization.search.multipliers import Iterate
from optispares.optimization.search.nodes import BranchAndPrice
from optispares.optimization.search.polishing import Polisher
from optispares.optimization.search.progress import Effort, Progress
from optispares.optimization.search.refinement import Refiner
from optispares.optimization.search.root import Root, first_bound, solve_root

_SMALL_MODEL, _FINE_GAP, _FURTHER_NODES = 200, 1e-4, 60


def search(
    incumbent: Incumbent, start: Iterate, refiner: Refiner, effort: Effort, earlier: Root | None = None
) -> tuple[float, Root]:
    """Improve the incumbent, and return a score that no plan beats, with the root. An `earlier` root lends its cut."""
    problem, clock = incumbent.problem, incumbent.problem.fleet.clock
    progress, polisher = Progress(incumbent, effort), Polisher(incumbent, effort.solver)
    cuts = earlier.cuts[:1] if earlier else ()
    root = Root(apply_cuts(Region.whole(incumbent), cuts, incumbent), start, cuts=cuts)
    bound = least_bound(incumbent, root.region)

    if not progress.is_over(bound):
        with clock.running():
            root = solve_root(root, progress, refiner, polisher)
            bound = least_bound(incumbent, root.region)
            if effort.most_nodes and not clock.is_up() and (effort.polishes_proven or not progress.is_over(bound)):
                polisher.polish(root.iterate.prices(problem), root.iterate.stock, bound, refiner.work)
                tree = BranchAndPrice(root, incumbent, refiner, polisher)
                nodes = tree.run(progress, effort.most_nodes)
                is_small = len(problem.fleet.points) <= _SMALL_MODEL and effort.polishes_proven
                if is_small and incumbent.gap <= _FINE_GAP and incumbent.is_proven_by(tree.bound):
                    incumbent.gap = 0.0  # the very best plan is often only a little further
                    tree.run(progress, max(nodes, _FURTHER_NODES))
                bound = tree.bound
    if bound <= problem.trivial_bound < incumbent.score and clock.is_up():  # a short overrun is worth a bound
        with clock.overtime():
            if not clock.is_up():
                root = first_bound(replace(root, iterate=start), incumbent, refiner)
        bound = least_bound(incumbent, root.region)
    return min(bound, incumbent.score), root
