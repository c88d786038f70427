"""Running replications, and adding up their readings by fleet, site and item."""

import time
from collections.abc import Iterable
from contextlib import closing

import numpy as np

from optispares.errors import InputError, OutOfTimeError
from optispares.model.points import Floats, Integers, StockPoints
from optispares.progress import log
from optispares.simulation import horizon
from optispares.simulation.engine import Readings, Replication, Scenario
from optispares.simulation.estimates import Ratio
from optispares.tables.schema import HOURS_PER_YEAR
from optispares.workers import Failure, run_tasks

SPANS = 100  # of the timeline
MOST_BATCHES = 50
_EVENTS_BETWEEN_LOOKS = 20_000  # at the time
_OUT_OF_TIME = "the time limit came"

Measures = dict[str, Ratio]


def replicate(
    scenario: Scenario, replications: int, workers: int | None, scheduler: str | None, seconds: float
) -> Measures:
    """The sums over all replications, or over those that finished if some failed, were late or were interrupted."""
    # Neither the batches nor the order of adding depend on the workers, so that not even the last digit does.
    size = -(-replications // MOST_BATCHES)
    batches = [range(first, min(first + size, replications)) for first in range(0, replications, size)]
    total: Measures = {}
    early: dict[int, Measures] = {}
    failures: list[str] = []
    added = done = 0
    shared = scenario, time.time() + seconds  # of all clocks, only this one is the same in every process
    log.info("Simulating: 0 of %s replications done", f"{replications:,}")
    try:
        with closing(run_tasks(_run_batch, shared, batches, workers=workers, scheduler=scheduler)) as outcomes:
            for index, outcome in outcomes:
                if isinstance(outcome, Failure):
                    failures.append(outcome.message)
                early[index] = {} if isinstance(outcome, Failure) else outcome
                while added in early:
                    total, added = _sum([total, early.pop(added)]), added + 1
                done += len(batches[index])
                log.info("Simulating: %s of %s replications done", f"{done:,}", f"{replications:,}")
    except KeyboardInterrupt:
        if not (total or any(early.values())):
            raise
        failures.append("interrupted")
    total = _sum([total, *early.values()])
    if not total and not failures:
        raise OutOfTimeError(f"no replication finished before {_OUT_OF_TIME}")
    if not total:
        raise InputError(f"no replication could be run: {failures[0]}")
    if total["down"].count < replications:
        log.warning(
            "only %d of %d replications finished: %s", total["down"].count, replications, [*failures, _OUT_OF_TIME][0]
        )
    return total


def _run_batch(shared: tuple[Scenario, float], numbers: range) -> Measures:
    scenario, end = shared
    return _sum(_run(scenario, number, end) for number in numbers if time.time() < end)


def _sum(parts: Iterable[Measures]) -> Measures:
    total: Measures = {}
    for part in parts:
        total = total | {name: total[name] + ratio if name in total else ratio for name, ratio in part.items()}
    return total


def _run(scenario: Scenario, number: int, end: float) -> Measures:
    """Nothing, if it has not finished by `end` on the wall clock."""
    replication, step = Replication(scenario, number), _EVENTS_BETWEEN_LOOKS / max(horizon.events_per_year(scenario), 1)

    def reaches(year: float) -> bool:
        while time.time() < end and replication.world.env.now + step < year:
            replication.run_until(replication.world.env.now + step)
        if is_in_time := time.time() < end:
            replication.run_until(year)
        return is_in_time

    if not reaches(0):
        return {}
    warm, down = replication.read(), [replication.down_time()]
    for year in np.linspace(0, scenario.years, SPANS + 1)[1:].tolist():
        if not reaches(year):
            return {}
        down.append(replication.down_time())
    timeline = Ratio.of(np.diff(down), scenario.points.group_count.sum() * scenario.years / SPANS)
    return _measure(scenario.points, replication.read() - warm, scenario.years) | {"timeline": timeline}


def position_points(points: StockPoints) -> Integers:
    """The stock point of each LRU in each group."""
    return np.repeat(np.arange(len(points)), np.diff(points.hole_start))


def _measure(points: StockPoints, readings: Readings, years: float) -> Measures:
    down, maintenance = readings.groups
    holes, lacking, blame, removals, met = readings.positions
    backorders, requests, requests_met, exchanges, exchanges_met = readings.stores
    due, flown, aborted, wanted, operating = readings.missions
    fleet_years, lru = points.group_count.sum() * years, points.item[position_points(points)]
    short = removals - met

    def by_group(values: Floats) -> Floats:
        return np.bincount(points.hole_group, values, len(down)).astype(float)

    def by_item(values: Floats, item: Integers = lru) -> Floats:
        return np.bincount(item, values, len(points.item_names)).astype(float)

    item_short = by_item(exchanges - exchanges_met, points.item)
    return {
        "down": Ratio.of(down.sum(), fleet_years),
        "backorders": Ratio.of(holes.sum(), years),
        "short": Ratio.of(short.sum(), removals.sum()),
        "wait": Ratio.of(holes.sum() * HOURS_PER_YEAR, removals.sum()),
        "protected": Ratio.of(short.sum() == 0, 1),
        "site_down": Ratio.of(down, points.group_count * years),
        "site_backorders": Ratio.of(by_group(holes), years),
        "site_short": Ratio.of(by_group(short), by_group(removals)),
        "item_down": Ratio.of(by_item(lacking), fleet_years),
        "item_backorders": Ratio.of(by_item(holes), years),
        "item_short": Ratio.of(item_short, by_item(exchanges, points.item)),
        "item_protected": Ratio.of(item_short == 0, 1),
        "blame": Ratio.of(np.append(by_item(blame), maintenance.sum()), fleet_years),
        "point_backorders": Ratio.of(backorders, years),
        "point_short": Ratio.of(requests - requests_met, requests),
        "due": Ratio.of(due, 1),
        "flown": Ratio.of(flown, due),
        "completed": Ratio.of(flown - aborted, due),
        "operated": Ratio.of(operating, wanted),
        "all_flown": Ratio.of(flown.sum(), due.sum()),
    }
