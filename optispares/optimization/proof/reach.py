"""Goals that can be refused at once, with a word on what can be reached instead."""

from __future__ import annotations

import numpy as np

from optispares.errors import InfeasibleError
from optispares.model.min_max import flags_to_ignore, header_of
from optispares.model.points import UNLIMITED, Floats, Integers
from optispares.optimization.goal import percent
from optispares.optimization.proof.fleet import Fleet, Plan
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.priced import MISSES, least_totals
from optispares.optimization.proof.tolerances import AVAILABILITY_ERROR
from optispares.pipelines.measures import hours_per_backorder, measure, system_mean
from optispares.pipelines.network import VARI_METRIC

_NAMED, _MINOR = 3, 0.05  # stock points in a message; and the share of the worst below which one is not to blame


def ample_stock(fleet: Fleet) -> Integers:
    """The limits where there are any, and elsewhere so much that no backorder is left to speak of."""
    points, state = fleet.points, fleet.net.points
    measure(points, fleet.net._replace(law=VARI_METRIC), points.lower)
    spread = np.maximum(state["excess"] / np.maximum(state["mean"], 1e-300), points.variance_to_mean - 1)
    enough = state["mean"] + 40 * np.sqrt(state["mean"] + state["excess"]) + 200 * (1 + 4 * spread)
    return np.where(
        points.upper < UNLIMITED, points.upper, points.lower + points.order_quantity + enough.astype(np.int64)
    )


def refuse_the_unreachable(problem: Problem) -> None:
    fleet, goal = problem.fleet, problem.goal
    if goal.budget is not None and fleet.cheapest.cost > goal.budget:
        cost, ignoring = f"{fleet.cheapest.cost:,.15g}", flags_to_ignore(fleet.model).get("min")
        raise InfeasibleError(
            f"the stock that {header_of(fleet.model, 'min')} asks for costs {cost}, which is over the budget; "
            f"raise the budget, or {f'ignore that column with {ignoring}' if ignoring else 'lower that column'}"
        )
    if not goal.has_targets:
        return
    least = np.zeros(len(problem.limits))
    least_totals(fleet.net, least)
    # Only a batch's count has an upper end. Where backorders or a loss remain once that is covered, some always do.
    points = fleet.points
    covered = (points.order_quantity - 1).clip(points.lower, points.upper)
    first = (fleet.plan(covered) if (covered > points.lower).any() else fleet.cheapest).measures
    has_loss, ceilings = first.group_loss > 0, _maintenance_means(problem)
    if (
        problem.scores(least[None])[0] == np.inf
        or (problem.mean_floors >= ceilings)[(problem.mean_floors > 0) & (fleet.members @ has_loss > 0)].any()
        or (problem.group_floors > points.group_maintenance - 1e-16 * has_loss)[problem.group_floors > 0].any()
        or (first.backorders > 0 and (problem.max_backorders == 0 or goal.fill_rate == 1))
    ):
        raise out_of_reach(problem, fleet.plan(ample_stock(fleet)))


def _maintenance_means(problem: Problem) -> Floats:
    """The availability of the fleet and of each kind of system, with no backorders."""
    return 1 - problem.least_unavailability / (problem.fleet.members @ problem.fleet.group_share)


def out_of_reach(problem: Problem, ample: Plan) -> InfeasibleError:
    """Says what can be reached, and which limit keeps the targets out of reach."""
    fleet, goal = problem.fleet, problem.goal
    points, measures, floors = fleet.points, ample.measures, goal.group_floors(fleet.points)
    worst = int(np.where(floors > 0, measures.group_availability - floors, np.inf).argmin())
    where = f"{points.group_system[worst]} at {points.site_names[points.group_site[worst]]}"
    hours = measures.backorders * hours_per_backorder(points)
    reached = [
        *([f"fleet availability {_cut(measures.availability)}"] if goal.availability else []),
        *(
            f"{_cut(system_mean(points, measures.group_availability, name))} for {name}"
            for name, _ in goal.system_floors
        ),
        *([f"{_cut(measures.group_availability[worst])} for {where}"] if floors.any() else []),
        *([f"{measures.backorders:.6g} backorders"] if goal.max_backorders is not None else []),
        *([f"a mean wait of {hours:.6g} hours"] if goal.max_wait_hours is not None else []),
        *([f"a fill rate of {_cut(measures.fill_rate)}"] if goal.fill_rate else []),
    ]
    if (points.upper < UNLIMITED).any():
        reach = f"all the stock that the limits allow gives {' and '.join(reached)}"
    else:
        reach = f"ever more stock comes close to {' and '.join(reached)}, and never reaches it"
    ceilings = np.r_[_maintenance_means(problem), points.group_maintenance]
    asked = np.r_[problem.mean_floors, floors]
    if ((asked > 0) & (asked >= ceilings - AVAILABILITY_ERROR) & (ceilings < 1)).any():
        reach += "; spares cannot make up for maintenance down time"
    elif (asked == 1).any() or goal.fill_rate == 1 or problem.max_backorders == 0:
        reach += "; no stock rules out every shortage, so ask for a little less"
    else:
        reach += _limits_at_fault(problem, ample)
    return InfeasibleError(f"no plan gives {goal.targets_only().describe().removeprefix('least cost for ')}: {reach}")


def _limits_at_fault(problem: Problem, ample: Plan) -> str:
    """The stock points whose `max` leaves the most of what the unmet targets are about."""
    fleet, points, measures = problem.fleet, problem.fleet.points, ample.measures
    fleet.tally(ample.stock)
    state, hole_point = fleet.net.points, np.repeat(np.arange(len(points)), np.diff(points.hole_start))
    is_short = measures.group_availability < problem.group_floors
    is_short |= (fleet.mean_unavailabilities(measures.group_loss) > problem.max_unavailability) @ fleet.members > 0
    holes = fleet.net.holes
    left = (holes["fitted"] * holes["reach"] * state["ebo"][hole_point] + holes["down"]) * is_short[points.hole_group]
    left += holes["share"] * state["ebo"][hole_point] * (measures.backorders > problem.max_backorders)
    left = np.bincount(hole_point, left, len(points))
    left += state["miss_share"] * state["miss"] * (measures.misses > problem.limits[MISSES])
    left[points.upper >= UNLIMITED] = 0.0
    worst = [p for p in np.argsort(-left, kind="stable") if left[p] > _MINOR * left.max()]
    if not worst:
        return ""
    if fleet.model.points.upper[worst[0]] >= UNLIMITED:
        return f"; {points.item_names[points.item[worst[0]]]!r} costs 0, so its stock is capped; give it a max"
    places = [
        f"{points.upper[p]:,} for {points.item_names[points.item[p]]!r}"
        + f" at {points.site_names[points.site[p]]!r}" * (not fleet.model.is_store)
        for p in worst[:_NAMED]
    ]
    more = f" and {len(worst) - _NAMED:,} more" * (len(worst) > _NAMED)
    fix = f"raise it, or ignore it with {flags_to_ignore(fleet.model)['max']}"
    return f"; the limit at fault is {header_of(fleet.model, 'max')}: {', '.join(places)}{more}; {fix}"


def _cut(availability: float) -> str:
    return percent(np.floor(availability * 1e6) / 1e6)
