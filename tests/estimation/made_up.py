"""Histories whose truth is known, drawn bunch by bunch. Also for benchmarks/estimation.py."""

import warnings

import numpy as np
import pandas as pd

import optispares as sp


def months(count, first="2015-01"):
    return [str(month) for month in pd.period_range(first, periods=count, freq="M")]


def draw(random, per_year, ratio, count, growth=1.0):
    """By item and month, a Poisson stream of bunches of logarithmic size. The rate ends `growth` times as high."""
    p = np.maximum(1 - 1 / np.asarray(ratio, dtype=float), 1e-12)
    size = -p / ((1 - p) * np.log1p(-p))
    slope = np.linspace(1, growth, count)
    bunches = random.poisson(np.outer(per_year / 12 / size, slope / slope.mean()))
    cell = np.repeat(np.arange(bunches.size), bunches.ravel())
    return np.bincount(cell, random.logseries(p[cell // count]), bunches.size).reshape(bunches.shape).astype(int)


def store(random, items, count, *, median=10.0, ratios=(1, 8), growth=1.0):
    """A list of items with their true rates and ratios, and their removals."""
    truth = pd.DataFrame({"item": [f"P{number}" for number in range(items)]}).assign(
        unit_cost=random.lognormal(4, 1, items).round(2) + 1,
        lead_time_months=random.integers(1, 10, items),
        rate=random.lognormal(np.log(median), 1, items),
        ratio=random.uniform(*ratios, items),
    )
    return truth, draw(random, truth["rate"].to_numpy(), truth["ratio"].to_numpy(), count, growth)


def sheet(truth, removals):
    periods = pd.DataFrame(removals, columns=months(removals.shape[1]))
    return pd.concat([truth[["item", "unit_cost", "lead_time_months"]], periods], axis=1)


def estimated(truth, removals, plain=True):
    model = sp.Model.from_tables(items=sheet(truth, removals))
    return sp.estimate(model, plain=plain, end=months(removals.shape[1])[-1])


def promised_and_delivered(model, truth, later, target):
    """The mean ready rate of a plan for this target: as it promises, and at the ends of the later months.

    An item with no demand in the model counts too: it is promised 100%, and has no stock.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "variance_to_mean is above 1")  # in one store the two laws are the same
        plan = sp.fill_rate(model, target=target).stock.set_index("item").reindex(truth["item"])
    lead, total = truth["lead_time_months"].to_numpy(), later.cumsum(axis=1)
    ends = np.arange(lead.max(), later.shape[1])
    on_order = total[:, ends] - np.take_along_axis(total, ends - lead[:, None], axis=1)
    return plan["ready_rate"].fillna(1).mean(), (on_order <= plan["stock"].fillna(0).to_numpy()[:, None]).mean()
