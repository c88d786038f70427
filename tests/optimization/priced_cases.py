"""Small models with all their plans listed, random prices, and poor starting plans.

Through `optimize`, a bound that is too high goes unseen whenever the heuristics have already found the optimum.
"""

import random
import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import optispares as sp
from optispares.optimization.proof.fleet import Fleet, Prices
from optispares.optimization.proof.priced import BACKORDERS, LOSSES, MISSES
from optispares.optimization.stop import Clock
from optispares.optimization.threads import Threads
from tests.optimization.truth import Case
from tests.oracle import Oracle
from tests.random_models import random_model

SEEDS = [*range(24), *range(1000, 1024)]  # from 1,000 on, with condemnation, bunches, batches and redundancy
KINDS = ("plain", "lopsided", "cramped")
LAWS = ("vari-metric", "metric", "vari-metric", "convolution", "vari-metric")


def fleet_of(model, law, counts_misses=False):
    return Fleet(model, law, Threads(1), Clock(), counts_misses=counts_misses)


def prices_of(fleet, losses, backorders=0.0, misses=0.0, fleet_price=0.0):
    return Prices(np.r_[1.0, backorders, misses, losses], np.r_[fleet_price, np.zeros(len(fleet.systems))])


def lopsided(tables, rng):
    """Short pipelines, all upstream, and much stock at the end: here a unit upstream can raise VARI-METRIC's EBO."""
    sites = tables["sites"]
    sites["resupply_days"] = np.where(sites["parent"].notna(), 0, np.nan)
    tables["repair"] = tables["repair"].drop(columns="resupply_days", errors="ignore")
    tables["repair"]["repair_fraction"] *= rng.choice([0, 0, 0.3])
    points = Oracle(tables).evaluate({}, "metric").points
    factor = rng.uniform(0.7, 3) / max(point["pipeline_mean"] for point in points.values())
    for table in tables.values():
        table[[column for column in table if column.endswith("_days")]] *= factor
    waited_on = {key for point in Oracle(tables).points.values() for key in point.waits}
    ends, deviations = [key for key in points if key not in waited_on], rng.uniform(3, 10)
    means = factor * np.array([points[key]["pipeline_mean"] for key in ends])
    tables["stock"] = pd.DataFrame(ends, columns=["item", "site"]).assign(
        on_hand=np.ceil(means + deviations * means**0.5)
    )


def cramped(tables, rng):
    """A free item, and limits so low that some sites have no availability under some plans, or under all."""
    items, stock = tables["items"], tables["stock"]
    items.loc[items["item"] == rng.choice(list(items["item"])), "unit_cost"] *= rng.choice([0, 1, 1])
    rows = [row for row in stock.index if rng.random() < 0.3]
    stock.loc[rows, [column for column in ("on_hand", "min", "max") if column in stock]] = 0


@dataclass
class Truth(Case):
    """Enumerated plans in the fleet's terms: its order of points, and costs without the idle stock's."""

    fleet: Fleet
    stock: np.ndarray
    cost: np.ndarray
    losses: np.ndarray
    ceiling: float  # every plan that costs no more is listed

    def values(self, prices):
        priced = prices.losses > 0
        sums = np.c_[self.cost, self.plans.backorders, 1 - self.plans.fill_rate] @ prices.totals[:LOSSES]
        return sums + self.losses[:, priced] @ prices.losses[priced]

    def prices(self, rng):
        """About those at which one of the better listed plans pays for itself; some are 0."""
        backorders = max(np.quantile(self.plans.backorders, rng.random() ** 3), 1e-9)
        scale = (np.median(self.fleet.unit_cost) + 1) / backorders * 10 ** rng.uniform(-0.5, 1)
        losses = scale * self.fleet.points.group_count * 10 ** rng.uniform(-1, 0.5, self.losses.shape[1])
        losses *= (rng.random(len(losses)) < 0.85) * (rng.random() < 0.75)
        backorders, misses = scale * (rng.random() < 0.4 or not losses.any()), 0.0
        if self.fleet.counts_misses and rng.random() < 0.7:
            misses = np.median(self.fleet.unit_cost) * len(self.fleet.points) * 10 ** rng.uniform(0, 1.5)
            backorders, losses = (0.0, 0 * losses) if rng.random() < 0.5 else (backorders, losses)
        return prices_of(self.fleet, losses, backorders, misses)

    def start(self, rng, prices):
        """Any plan, or the best but for one point."""
        stock, any_plan = self.stock[self.values(prices).argmin()].copy(), self.stock[rng.integers(len(self.stock))]
        changed = slice(None) if rng.random() < 0.4 else rng.integers(len(stock))
        stock[changed] = any_plan[changed]
        return stock

    def draws(self, seed, count):
        rng = np.random.default_rng(seed)
        return [(prices := self.prices(rng), self.start(rng, prices)) for _ in range(count)]


@cache
def truth_for(seed):
    kind, rng, size = KINDS[seed % 3], random.Random(seed), (4, 5, 6, 7, 8, 9, 11)[seed % 7]
    shape = {"lopsided": {"limits": "none", "channels": False, "load": 1.2}, "cramped": {"limits": "all", "load": 3.0}}
    tables = random_model(seed, size, plans=8000, features=seed >= 1000, **shape.get(kind, {}))
    if kind != "plain":
        (lopsided if kind == "lopsided" else cramped)(tables, rng)
    with warnings.catch_warnings(action="ignore", category=sp.ModelWarning):
        model, oracle, law = sp.Model.from_tables(**tables), Oracle(tables), LAWS[seed % 5]
        fleet = fleet_of(model, law, seed >= 1000)
    ceiling = np.inf if kind == "cramped" else oracle.ceiling(8000)
    plans, points = oracle.enumerate(law, ceiling), fleet.points
    keys = [(points.item_names[i], points.site_names[s]) for i, s in zip(points.item, points.site, strict=True)]
    stock = np.ascontiguousarray(plans.stock[:, [list(oracle.points).index(key) for key in keys]])
    with np.errstate(divide="ignore"):
        losses = -np.log(plans.group_availability / points.group_maintenance).clip(max=0)
    idle = fleet.idle_cost
    return Truth(model, oracle, law, plans, rng, fleet, stock, plans.cost - idle, losses, ceiling - idle)


def hair(prices, value):
    """What the oracle's rounding may come to; it works out losses from availabilities near 1."""
    return 1e-9 * min(value + 1, 1e300) + 1e-14 * prices.totals[MISSES:].sum() + 1e-20 * prices.totals[BACKORDERS]
