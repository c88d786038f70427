"""What must hold in every single run."""

from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import pytest

import optispares as sp
from optispares.model.plan import place
from optispares.simulation.engine import Replication, Scenario
from optispares.simulation.profiles import missions_of
from tests.random_models import random_model, random_plan

pytestmark = pytest.mark.filterwarnings("ignore::optispares.errors.ModelWarning")


def start(seed, **rules):
    tables = random_model(seed, size=16)
    if seed % 3 == 0:
        group = tables["fleet"].iloc[0]
        tables["missions"] = pd.DataFrame(
            {"system": group["system"], "site": group["site"], "mission": ["a", "b"], "period_days": [10, 7]}
            | {"duration_days": [10, 2], "nominal": [group["count"], 2], "minimum": 1}
        )
    model = sp.Model.from_tables(**tables)
    stock = place(model, random_plan(tables, seed)).stock
    use = np.full(len(model.points.group_count), 0.3)
    return Replication(Scenario(model.points, stock, 99, 0.5, seed, missions=missions_of(model), use=use, **rules), 0)


def census(run):
    """By item: units on shelves, in shops, under way or on order, less the holes in systems and assemblies."""
    item = dict(zip(run.stores, run.world.scenario.points.item, strict=True))
    units = Counter()
    for store in run.stores:
        units[item[store]] += store.shelf + store.in_shop
        for receiver in store.waiting:
            if receiver.__name__ == "repair":  # an assembly with a hole for this item
                units[item[receiver.__self__]] += 1
                units[item[store]] -= 1
    for position in run.positions:
        units[item[position.store]] -= len(position.holes)
    for *_, event in run.world.env._queue:
        for action in event.callbacks or ():
            if getattr(action, "__name__", "") in ("take_good", "take_failed"):
                units[item[action.__self__]] += 1
    return units


@pytest.mark.parametrize("seed", range(12))
def test_units_are_conserved(seed):
    run = start(seed, times=(None, "exponential", "lognormal")[seed // 4], stops=("nothing", "system")[seed % 2])
    bought, moved = census(run), 0
    for time in np.linspace(0, 12, 25):
        run.run_until(time)
        assert census(run) == bought
        for store in run.stores:
            assert store.shelf >= 0
            assert not (store.shelf and store.waiting)
            moved += store.requests
    assert moved


@pytest.mark.parametrize("seed", range(6))
def test_systems_are_down_for_a_reason_and_all_down_time_has_a_cause(seed):
    run = start(seed)
    for time in np.linspace(0, 12, 25):
        run.run_until(time)
        for group in run.groups:
            holed = {system for position in group.positions for system in position.holes} - {None}
            assert group.down.count == len(holed | {system for system in group.systems if system.jobs})
            for position in group.positions:
                assert Counter(position.holes[: len(group.systems) * position.fitted]) == position.empty
                assert max(position.empty.values(), default=0) <= position.fitted
            if hasattr(group, "flights"):
                flying = [system for flight in group.flights for system in flight.systems]
                assert Counter([*flying, *group.ready]) == Counter(s for s in group.systems if not s.causes)
    readings = run.read()
    down, maintenance = readings.groups
    assert readings.positions[2].sum() + maintenance.sum() == pytest.approx(down.sum())


def test_pending_events_do_not_pile_up():
    run = start(3)
    pending = partial(len, run.world.env._queue)
    run.run_until(5)
    early = pending()
    run.run_until(90)
    assert pending() < 2 * early + 20
