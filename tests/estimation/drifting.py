"""Stores whose items drift, enter and die, and a plan replayed on their later demand. Also for the benchmark."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import optispares as sp
from optispares.studies.estimation.allocation import allocate

PER_YEAR = {"months": 12, "weeks": 365 / 7}


@dataclass(frozen=True)
class Store:
    price: np.ndarray
    lead: np.ndarray  # in whole periods
    demand: np.ndarray  # by item and period
    known: int  # the periods that an estimate may see
    unit: str = "months"

    def sheet(self):
        step, form = ("MS", "%Y-%m") if self.unit == "months" else ("W-MON", "%G-W%V")
        periods = pd.date_range("2010-01-01", periods=self.known, freq=step).strftime(form)
        items = {"item": [f"P{number}" for number in range(len(self.price))], "unit_cost": self.price}
        items[f"lead_time_{self.unit}"] = self.lead
        return pd.concat([pd.DataFrame(items), pd.DataFrame(self.demand[:, : self.known], columns=periods)], axis=1)

    def estimate(self, **options):
        return sp.estimate(sp.Model.from_tables(items=self.sheet()), **options)

    def with_demand(self, item, periods, units):
        demand = self.demand.astype(float)
        demand[item, periods] = units
        return replace(self, demand=demand)

    def replayed(self, stock):
        """A period's demand comes at once, and the order of a lead time ago has come half of the time."""
        met = 0
        for period in range(self.known, self.demand.shape[1]):
            age = period - np.arange(period)
            for waited in (self.lead, self.lead - 1):
                on_order = (self.demand[:, :period] * (age <= waited[:, None])).sum(axis=1)
                met += np.minimum(self.demand[:, period], np.maximum(stock - on_order, 0)).sum() / 2
        return met / self.demand[:, self.known :].sum()

    def outcome(self, estimate, target):
        """The replayed fill rate and the cost of the backtest's kind of plan, which takes no search."""
        rate, ratio = estimate.items[["demand_per_year", "variance_to_mean"]].to_numpy().T
        plan = allocate(rate, rate * self.lead / PER_YEAR[self.unit], ratio, self.price, target)
        return sum(
            share * self.replayed(stock) for share, stock in zip(plan.shares, plan.stocks, strict=True)
        ), plan.cost


@dataclass(frozen=True)
class Kind:
    """Rates and sizes are lognormal, with these medians and standard deviations of their logarithms."""

    periods: int
    unit: str
    requests: tuple[float, float]  # in a period, over the items
    sizes: tuple[float, float]  # over the items
    size_spread: float  # within an item
    drift: float  # of an item's rate, with a half-life of two years
    turnover: float  # the share of the items that enter late, and likewise that die
    leads: tuple[int, ...]

    def store(self, seed, items):
        """Two thirds of the periods are known."""
        random, time = np.random.default_rng(seed), np.arange(self.periods)
        kept, level = 0.5 ** (1 / (2 * PER_YEAR[self.unit])), random.normal(size=(items, self.periods))
        for period in time[1:]:
            level[:, period] = kept * level[:, period - 1] + np.sqrt(1 - kept**2) * level[:, period]
        entry, death = random.integers(0, self.periods, (2, items, 1)) * (random.random((2, items, 1)) < self.turnover)
        rate = random.lognormal(np.log(self.requests[0]), self.requests[1], (items, 1)) * np.exp(self.drift * level)
        requests = random.poisson(rate * (time >= entry) * (time < self.periods - death))
        cell = np.repeat(np.arange(requests.size), requests.ravel())
        size = random.normal(np.log(self.sizes[0]), self.sizes[1], items)
        units = np.maximum(random.lognormal(size[cell // self.periods], self.size_spread).round(), 1)
        demand = np.bincount(cell, units, requests.size).reshape(requests.shape)
        price = random.lognormal(4 - 0.7 * size, 1.3).round(2) + 0.01
        return Store(price, random.choice(self.leads, items), demand, self.periods * 2 // 3, self.unit)


KINDS = {
    "steady": Kind(60, "months", (0.3, 1), (1, 0), 0, 0, 0, (1, 2, 3, 6, 9)),
    "smooth": Kind(24, "months", (2, 0.7), (1.3, 0.7), 0.5, 0.3, 0, (1, 2, 3)),
    "slow": Kind(57, "months", (0.04, 1.2), (1.5, 1), 0.6, 0.5, 0.2, (0, 1, 2, 3, 6, 12, 60)),
    "weekly": Kind(150, "weeks", (0.06, 1.2), (15, 1.2), 0.7, 0.5, 0.2, (0, 1, 2, 4, 8, 20)),
}
