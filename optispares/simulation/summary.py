"""The sums over replications as a result's tables, with the analytic values beside them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optispares.messages import Message, word
from optispares.model import Model
from optispares.model.plan import PlacedPlan
from optispares.model.points import Floats, Integers, StockPoints
from optispares.results import CellMessages
from optispares.simulation.engine import Scenario
from optispares.simulation.estimates import Estimate
from optispares.simulation.measures import SPANS, Measures, position_points
from optispares.simulation.result import Simulation
from optispares.tables.schema import HOURS_PER_YEAR

if TYPE_CHECKING:
    from optispares.pipelines import Evaluation

MAINTENANCE = "(maintenance)"
FEW_SHORTAGES = 100  # with fewer, the replications' means are too skewed for Student's t


def summarize(
    model: Model, scenario: Scenario, plan: PlacedPlan, sums: Measures, evaluation: Evaluation | None
) -> Simulation:
    points, in_fleet = scenario.points, scenario.points.has_systems
    analytic = {} if evaluation is None else _analytic(points, evaluation)

    def columns(level: str) -> dict[str, Floats]:
        intervals = {"availability": sums[f"{level}_down"].complement()} if level != "point" and in_fleet else {}
        intervals |= {"backorders": sums[f"{level}_backorders"].interval()}
        intervals |= {"fill_rate": sums[f"{level}_short"].complement()}
        table: dict[str, Floats] = {}
        for name, interval in intervals.items():
            table |= _with_interval(name, interval)
            table |= {f"analytic_{name}": analytic[f"{level}_{name}"]} if analytic else {}
        return table

    def estimate(interval: Floats, name: str = "") -> Estimate:
        values = [*interval[:, 0], analytic[name][0] if name in analytic else np.nan]
        return Estimate(*(None if np.isnan(value) else float(value) for value in values))

    item_names, site_names = np.array(points.item_names, dtype=object), np.array(points.site_names, dtype=object)
    groups = {"system": np.array(points.group_system, dtype=object), "site": site_names[points.group_site]}
    items = {"item": item_names, "stock": np.bincount(points.item, plan.stock, len(item_names)).astype(np.int64)}
    items |= {} if scenario.resupply else _with_interval("protection", sums["item_protected"].chance())
    places = {"item": item_names[points.item], "site": site_names[points.site], "stock": plan.stock}
    middles = (np.arange(SPANS) + 0.5) * scenario.years / SPANS
    availability = estimate(sums["down"].complement(), "availability") if in_fleet else None
    backorders = estimate(sums["backorders"].interval(), "backorders")
    sites = pd.DataFrame(groups | {"count": points.group_count.astype(np.int64)} | columns("site"))
    timeline = pd.DataFrame({"years": middles} | _with_interval("availability", sums["timeline"].complement()))
    return Simulation(
        model=model,
        cost=plan.cost,
        availability=availability,
        backorders=backorders,
        fill_rate=estimate(sums["short"].complement(), "fill_rate"),
        waiting_hours=estimate(sums["wait"].interval(), "waiting_hours") if scenario.resupply else None,
        missions_flown=estimate(sums["all_flown"].interval(most=1)) if scenario.missions else None,
        protection=None if scenario.resupply else estimate(sums["protected"].chance()),
        years=scenario.years,
        warm_up_years=scenario.warm_up,
        replications=sums["down"].count,
        seed=scenario.seed,
        pipeline=None if evaluation is None else evaluation.pipeline,
        sites=sites if in_fleet else _stores(sites) if model.is_store_network else sites.iloc[:0],
        items=pd.DataFrame(items | columns("item")),
        points=pd.DataFrame(places | columns("point"))
        .take(np.lexsort([points.site, points.item]))
        .reset_index(drop=True),
        missions=_missions(scenario, sums, groups),
        down_time=_down_time(points, sums),
        timeline=timeline if in_fleet else timeline.iloc[:0],
        notes=tuple(_notes(scenario, sums, availability or backorders)),
    )


def _stores(sites: pd.DataFrame) -> pd.DataFrame:
    """Those that have customers of their own."""
    return sites.drop(columns=["system", "count"]).dropna(subset="fill_rate").reset_index(drop=True)


def _with_interval(name: str, interval: Floats) -> dict[str, Floats]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), interval, strict=True))


def _analytic(points: StockPoints, evaluation: Evaluation) -> dict[str, Floats]:
    """What `evaluate` predicts for each measure."""
    keys = [np.array(points.item_names)[points.item], np.array(points.site_names)[points.site]]
    by_point = evaluation.points.set_index(["item", "site"]).reindex(pd.MultiIndex.from_arrays(keys))
    ebo, fill_rate = by_point["ebo"].to_numpy(), by_point["fill_rate"].to_numpy()
    point, group = position_points(points), points.hole_group
    holes, removals = ebo[point] * points.hole_share, points.demand[point] * points.hole_share
    count, items = points.group_count[group], len(points.item_names)
    lacking = (
        1 - np.maximum(1 - points.hole_criticality * holes / (count * points.hole_fitted), 0) ** points.hole_fitted
    )
    lacking[points.hole_required < points.hole_fitted] = np.nan  # that takes more than the mean of the backorders

    def mean(values: Floats, weights: Floats, by: Integers, size: int) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.bincount(by, values * weights, size) / np.bincount(by, weights, size)

    in_fleet = points.has_systems
    return {
        "availability": np.array([evaluation.availability], dtype=float),
        "backorders": np.array([evaluation.backorders]),
        "fill_rate": mean(fill_rate[point], removals, np.zeros_like(point), 1),
        "waiting_hours": np.array([HOURS_PER_YEAR * evaluation.backorders / (removals.sum() or np.nan)]),
        "site_availability": evaluation.sites["availability"].to_numpy() if in_fleet else np.array([np.nan]),
        "site_backorders": np.bincount(group, holes, len(points.group_count)).astype(float),
        "site_fill_rate": mean(fill_rate[point], removals, group, len(points.group_count)),
        "item_availability": 1 - np.bincount(points.item[point], lacking * count, items) / points.group_count.sum(),
        "item_backorders": np.bincount(points.item[point], holes, items).astype(float),
        "item_fill_rate": mean(fill_rate, points.removals, points.item, items),
        "point_backorders": ebo,
        "point_fill_rate": fill_rate,
    }


def _missions(scenario: Scenario, sums: Measures, groups: dict[str, np.ndarray]) -> pd.DataFrame:
    group = [mission.group for mission in scenario.missions]
    return pd.DataFrame(
        {name: values[group] for name, values in groups.items()}
        | {"mission": [mission.name for mission in scenario.missions]}
        | {"due": (sums["due"].total / sums["due"].count).round().astype(np.int64)}
        | _with_interval("share_flown", sums["flown"].interval(most=1))
        | _with_interval("share_completed", sums["completed"].interval(most=1))
        | _with_interval("share_of_hours", sums["operated"].interval(most=1))
    )


def _down_time(points: StockPoints, sums: Measures) -> pd.DataFrame:
    lost = sums["blame"].interval()[0]
    table = pd.DataFrame(
        {
            "cause": [*points.item_names, MAINTENANCE],
            "down_time_share": lost / (lost.sum() or 1),
            "down_days_per_system_year": 365 * lost,
        }
    )
    table.attrs["messages"] = CellMessages({("cause", MAINTENANCE): word(MAINTENANCE)})
    return table[lost > 0].sort_values("down_time_share", ascending=False, kind="stable", ignore_index=True)


def _notes(scenario: Scenario, sums: Measures, chief: Estimate) -> list[str]:
    """`chief` is the availability, or with no fleet the backorders."""
    notes: list[str] = []
    shortages = int(sums["short"].total[0])
    if chief.low is None or chief.high is None:
        notes.append(Message("One replication gives no interval; ask for 2 or more."))
    elif scenario.resupply and shortages < FEW_SHORTAGES:
        notes.append(
            Message(
                "Only {count} removals found no spare, so the intervals may be too narrow; add more years.",
                count=shortages,
            )
        )
    elif chief.analytic is not None:
        analytic, low, high = chief.analytic, chief.low, chief.high
        side = word("above" if analytic > high else "below" if analytic < low else "within")
        if scenario.points.has_systems:
            notes.append(Message("The analytic availability lies {side} the simulation's 95% interval.", side=side))
        else:
            notes.append(Message("The analytic backorders lie {side} the simulation's 95% interval.", side=side))
    if scenario.resupply and scenario.stops == "system" and scenario.missions:
        notes.append(
            Message(
                "A system that is down or between missions does not fail here; "
                "the analytic model has a steady removal rate."
            )
        )
    elif scenario.resupply and scenario.stops == "system":
        notes.append(Message("A system that is down does not fail here; the analytic model has a steady removal rate."))
    if scenario.fitting_time is not None:
        notes.append(
            Message("As in csp, each fitted unit fails by itself, and all hours of the period are operating hours.")
        )
    return notes
