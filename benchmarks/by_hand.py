"""The MILP that a user would write in Pyomo for a depot and its bases: a binary for each stock choice, solved whole.

It is for the `flat` shape only. Stock goes up to where EBO is negligible, with no proof that this is enough. Fleet
availability is not linear in any such model, so its mean logarithm stands in: that is safe, and not quite the cheapest.
"""

from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy import stats

NEGLIGIBLE_EBO = 1e-4


def _curve(mean: float, variance: float) -> tuple[np.ndarray, np.ndarray]:
    """EBO and VBO by stock level."""
    counts = np.arange(int(mean + 12 * variance**0.5 + 25))
    if variance > mean * (1 + 1e-9):
        chances = stats.nbinom.pmf(counts, mean * mean / (variance - mean), mean / variance)
    else:
        chances = stats.poisson.pmf(counts, mean)
    short = np.maximum(counts - counts[:, None], 0)
    ebo = short @ chances
    levels = int((ebo > NEGLIGIBLE_EBO).sum()) + 1
    return ebo[:levels], (short**2 @ chances - ebo**2)[:levels]


def _choices(tables: dict[str, pd.DataFrame]) -> tuple[list[tuple], list[tuple]]:
    """Rows of (item, depot stock, cost), and of (item, depot stock, base, stock, cost, EBO, loss)."""
    bases = tables["fleet"].merge(tables["sites"], on="site")
    repair = tables["repair"].set_index(["site", "item"])
    items = tables["items"].merge(tables["structure"], on="item")
    at_depot, at_bases = [], []
    for item in items.itertuples():
        demand = bases["count"] * bases["operating_hours_per_year"] * item.quantity / item.mtbf_hours
        fraction, days = repair.loc["", item.item]
        sent = demand * (1 - fraction)
        own = ((demand * fraction * days + sent * bases["resupply_days"]) / 365).to_numpy()
        depot_mean = (sent * (repair.loc["Depot", item.item]["repair_days"] + bases["return_days"])).sum() / 365
        shares = (sent / sent.sum()).to_numpy()
        for depot_stock, (ebo, vbo) in enumerate(zip(*_curve(depot_mean, depot_mean), strict=True)):
            at_depot.append((item.item, depot_stock, item.unit_cost * depot_stock))
            for base, count, mean, f in zip(bases["site"], bases["count"], own, shares, strict=True):
                for stock, holes in enumerate(_curve(mean + f * ebo, mean + f * (1 - f) * ebo + f * f * vbo)[0]):
                    if (empty := holes / (count * item.quantity)) < 1:
                        loss = -item.quantity * np.log1p(-empty)
                        at_bases.append((item.item, depot_stock, base, stock, item.unit_cost * stock, holes, loss))
    return at_depot, at_bases


def solve(tables: dict[str, pd.DataFrame], goal: dict[str, Any], seconds: float) -> tuple[pd.DataFrame | None, bool]:
    """The plan, if one was found in time, and whether HiGHS closed its gap to 0.01%."""
    at_depot, at_bases = _choices(tables)
    milp = pyo.ConcreteModel()
    milp.depot = pyo.Var([row[:2] for row in at_depot], domain=pyo.Binary)
    milp.base = pyo.Var([row[:4] for row in at_bases], domain=pyo.Binary)
    milp.rows = pyo.ConstraintList()
    levels: dict[tuple, list] = {}
    losses: dict[str, list] = {}
    for row in at_depot:
        levels.setdefault(row[:1], []).append(milp.depot[row[:2]])
    for row in at_bases:
        levels.setdefault(row[:3], []).append(milp.base[row[:4]])
        losses.setdefault(row[2], []).append(1e3 * row[6] * milp.base[row[:4]])
    for key, choices in levels.items():
        milp.rows.add(sum(choices) == (1 if len(key) == 1 else milp.depot[key[:2]]))
    cost = sum(row[2] * milp.depot[row[:2]] for row in at_depot) + sum(row[4] * milp.base[row[:4]] for row in at_bases)
    if "budget" in goal:
        milp.rows.add(cost <= goal["budget"])
        milp.objective = pyo.Objective(expr=sum(row[5] * milp.base[row[:4]] for row in at_bases))
    else:
        milp.objective = pyo.Objective(expr=cost)
    if "site_availability" in goal:
        for terms in losses.values():
            milp.rows.add(sum(terms) <= -1e3 * np.log(goal["site_availability"]))
    if "availability" in goal:
        counts = tables["fleet"].set_index("site")["count"]
        mean_loss = sum(float(counts[base] / counts.sum()) * sum(terms) for base, terms in losses.items())
        milp.rows.add(mean_loss <= -1e3 * np.log(goal["availability"]))

    results = pyo.SolverFactory("appsi_highs").solve(
        milp, load_solutions=False, timelimit=seconds, options={"mip_rel_gap": 1e-4}
    )
    if not len(results.solution):
        return None, False
    milp.solutions.load_from(results)
    plan = [(item, "Depot", stock) for item, stock in milp.depot if milp.depot[item, stock].value > 0.5]
    plan += [(key[0], *key[2:]) for key in milp.base if milp.base[key].value > 0.5]
    closed = results.solver.termination_condition == pyo.TerminationCondition.optimal
    return pd.DataFrame(plan, columns=["item", "site", "stock"]), closed
