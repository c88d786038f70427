"""Synthetic fleets for the benchmarks.

flat        LRUs only; a depot and 20 bases
indentured  LRUs of 2 to 6 SRUs; a depot and 10 bases
deep        up to five indentures, with discards; a depot, 3 hubs and 12 bases
fielded     two kinds of system that share LRUs, common parts and consumables; a depot, 2 hubs and 6 uneven bases
contracted  fielded, with a tenth of its LRUs redundant, 10% condemnation at the depot, and its consumables lumpy and
            bought in tens

`python -m benchmarks.fleets SHAPE FOLDER [SEED [SCALE]]` writes one as CSV files.
"""

import sys
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Shape:
    items: int
    indentures: int
    hubs: int
    bases: int


SHAPES = {"flat": Shape(2000, 1, 0, 20), "indentured": Shape(2500, 2, 0, 10), "deep": Shape(6440, 5, 3, 12)}
SHAPES["fielded"] = Shape(1100, 2, 2, 6)


def tables(shape: str, seed: int = 1, scale: float = 1.0) -> dict[str, pd.DataFrame]:
    """The tables of a fleet with `scale` times the shape's usual number of items."""
    if shape == "contracted":
        return contracted(tables("fielded", seed, scale), seed)
    random, form = np.random.default_rng(seed), SHAPES[shape]
    if shape == "fielded":
        return _fielded(tables("indentured", seed, 1.09 * scale * form.items / SHAPES["indentured"].items), seed)
    parts = _hardware(random, max(round(form.items * scale), 1), form.indentures)
    count, is_lru = len(parts), parts["parent"] == "Aircraft"
    items = parts[["item"]].assign(
        unit_cost=parts["price"].round().clip(lower=5),
        mtbf_hours=np.where(is_lru, (12_000 * random.lognormal(0, 1, count)).round(), np.nan),
        discard_rate=random.choice([0, 0.05, 0.1], count, p=[0.5, 0.25, 0.25]) * (form.indentures > 2),
        lead_time_days=random.integers(90, 301, count),
    )
    fitted = np.where(is_lru, random.choice([1, 2, 4], count, p=[0.6, 0.2, 0.2]), 1)
    mended = np.where(is_lru, random.choice([0, 0.2, 0.5, 0.8], count), 0.3 * (random.random(count) < 1 / 3))
    forward = parts[["item"]].assign(site="", repair_fraction=mended, repair_days=random.integers(3, 15, count))
    depot = parts[["item"]].assign(site="Depot", repair_fraction=1.0, repair_days=random.integers(25, 121, count))
    return _network(np.random.default_rng([seed, 1]), form) | {
        "items": items,
        "structure": parts[["parent", "item", "failure_share"]].assign(quantity=fitted),
        "repair": pd.concat([forward, depot], ignore_index=True),
    }


def _fielded(plain: dict[str, pd.DataFrame], seed: int) -> dict[str, pd.DataFrame]:
    """A two-indenture fleet, made as untidy as real ones are."""
    random, items, structure = np.random.default_rng([seed, 2]), plain["items"], plain["structure"]
    lrus, parts = structure[structure["parent"] == "Aircraft"], structure[structure["parent"] != "Aircraft"].copy()
    # One part in seven gives way to one of a few cheap ones, which thus tie many assemblies together.
    common = parts["item"].sample(max(len(lrus) // 8, 2), random_state=random).to_numpy()
    is_replaced = random.random(len(parts)) < 1 / 7
    parts.loc[is_replaced, "item"] = random.choice(common, is_replaced.sum())
    parts = parts.drop_duplicates(["parent", "item"])
    items = items[items["item"].isin([*lrus["item"], *parts["item"]])].copy()
    is_common, is_lru = items["item"].isin(common), items["item"].isin(lrus["item"])
    items.loc[is_common, "unit_cost"] = (600 * random.lognormal(0, 1.2, is_common.sum())).round().clip(5)
    of_parts = random.choice([0, 0.1, 1], len(items), p=[0.5, 0.25, 0.25])
    items["discard_rate"] = np.where(is_lru, 0.05 * (random.random(len(items)) < 1 / 3), of_parts)

    count = len(lrus) // 4
    consumables = pd.DataFrame({"item": [f"Consumable{number + 1:05}" for number in range(count)]}).assign(
        unit_cost=(400 * random.lognormal(0, 1.3, count)).round().clip(5),
        mtbf_hours=(1500 * random.lognormal(0, 1, count)).round(),
        discard_rate=1.0,
        lead_time_days=random.integers(90, 301, count),
    )
    fitted = pd.concat([lrus, consumables[["item"]].assign(quantity=random.choice([1, 1, 1, 2, 4], count))])
    network = _network(np.random.default_rng([seed, 1]), SHAPES["fielded"])
    fleet, uses, groups = network["fleet"], random.integers(3, size=len(fitted)), []
    rows = [fitted[uses != kind].assign(parent=system) for kind, system in enumerate(("Jet", "Trainer"))]
    for kind, system in enumerate(("Jet", "Trainer")):
        bases = fleet[np.arange(len(fleet)) % 3 != kind]
        groups.append(bases.assign(system=system, count=random.integers(4, 25, len(bases))))
    return {
        "sites": network["sites"],
        "fleet": pd.concat(groups, ignore_index=True),
        "items": pd.concat([items, consumables], ignore_index=True),
        "structure": pd.concat([*rows, parts], ignore_index=True),
        "repair": plain["repair"][plain["repair"]["item"].isin(items["item"])],
    }


def contracted(plain: dict[str, pd.DataFrame], seed: int) -> dict[str, pd.DataFrame]:
    """The fleet with redundancy, condemnation, lumpy demand and order quantities."""
    random, items, structure, repair = (
        np.random.default_rng([seed, 3]),
        *map(plain.get, ("items", "structure", "repair")),
    )
    is_fitted, is_consumed = structure["parent"].isin(plain["fleet"]["system"]), items["discard_rate"] == 1
    is_first = items["item"].isin(structure["item"][is_fitted])
    doubled = items["item"][is_first & ~is_consumed].sample(frac=0.1, random_state=random)
    is_redundant = is_fitted & structure["item"].isin(doubled)
    quantity = structure["quantity"].mask(is_redundant, structure["quantity"].clip(lower=2))
    ratios = random.choice([2, 3, 5, 8], len(items))
    return plain | {
        "items": items.assign(
            variance_to_mean=np.where(is_first & is_consumed, ratios, 1),
            order_quantity=np.where(is_first & is_consumed, 10, 1),
        ),
        "structure": structure.assign(quantity=quantity, required=(quantity - 1).where(is_redundant)),
        "repair": repair.assign(condemnation_rate=np.where(repair["site"] == "Depot", 0.1, np.nan)),
    }


def huge_store(count: int = 3000, seed: int = 1) -> dict[str, pd.DataFrame]:
    """Demand from 0.01 to 500,000 a year, bunches with V up to 5,000 and batches up to 100,000, side by side."""
    random = np.random.default_rng(seed)

    def spread(low: float, high: float, share: float = 1.0) -> np.ndarray:
        return np.where(random.random(count) < share, np.exp(random.uniform(np.log(low), np.log(high), count)), low)

    items = pd.DataFrame({"item": [f"Part{number + 1:06}" for number in range(count)]}).assign(
        unit_cost=spread(0.01, 100_000).round(2),
        demand_per_year=spread(0.01, 500_000),
        lead_time_days=random.integers(0, 366, count),
        variance_to_mean=spread(1, 5000, 0.8).round(3),
        order_quantity=spread(1, 100_000, 0.5).astype(int),
    )
    return {"items": items}


def huge_network(count: int = 3000, seed: int = 1) -> dict[str, pd.DataFrame]:
    """The huge store's demand at three stores below a depot."""
    items, shares = huge_store(count, seed)["items"], {"North": 0.5, "East": 0.3, "South": 0.2}
    sites = pd.DataFrame({"site": ["Depot", *shares], "parent": ["", *["Depot"] * 3], "resupply_days": [0, 7, 10, 14]})
    demand = [
        items[["item"]].assign(site=site, demand_per_year=share * items["demand_per_year"])
        for site, share in shares.items()
    ]
    return {"sites": sites, "items": items.drop(columns="demand_per_year"), "demand": pd.concat(demand)}


def _network(random: np.random.Generator, form: Shape) -> dict[str, pd.DataFrame]:
    hubs = [f"Hub{number}" for number in range(1, form.hubs + 1)]
    bases = [f"Base{number:02}" for number in range(1, form.bases + 1)]
    parents = ["", *["Depot"] * form.hubs, *np.resize(hubs or ["Depot"], form.bases)]
    sites = pd.DataFrame({"site": ["Depot", *hubs, *bases], "parent": parents})
    for trip in ("resupply_days", "return_days"):
        sites[trip] = np.r_[np.nan, random.integers(5, 13, form.hubs), random.integers(2, 11, form.bases)]
    fleet = pd.DataFrame({"system": "Aircraft", "site": bases, "count": random.integers(8, 37, form.bases)})
    return {"sites": sites, "fleet": fleet.assign(operating_hours_per_year=10 * random.integers(25, 60, form.bases))}


def _hardware(random: np.random.Generator, count: int, indentures: int) -> pd.DataFrame:
    """LRU after LRU, each broken down level by level: all LRUs have parts, and three parts in ten have their own."""
    rows: list[dict[str, Any]] = []
    waiting: deque[tuple[str, int, float, float]] = deque()
    while len(rows) < count:
        parent, level, price, share = (
            waiting.popleft() if waiting else ("Aircraft", 1, 20_000 * random.lognormal(0, 1.3), np.nan)
        )
        item = f"Part{len(rows) + 1:06}"
        rows.append({"parent": parent, "item": item, "price": price, "failure_share": share})
        if level < indentures and (level == 1 or random.random() < 0.3):
            weights = random.uniform(0.2, 1, random.integers(2, 7))
            shares = (0.9 * weights / weights.sum()).round(4)
            waiting.extend((item, level + 1, price * random.uniform(0.03, 0.25), share) for share in shares)
    return pd.DataFrame(rows)


def write(model: dict[str, pd.DataFrame], folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in model.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.10g")
    return folder


if __name__ == "__main__":
    name, destination, seed_text, scale_text = [*sys.argv[1:], *["1", "1"][len(sys.argv) - 3 :]]
    write(tables(name, int(seed_text), float(scale_text)), Path(destination))
