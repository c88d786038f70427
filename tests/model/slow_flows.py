"""Demand flows straight from their definition, by recursion over plain rows. It shares no code with the package."""

import random
from collections import defaultdict
from functools import cache


def random_tables(seed):
    """Rows for a forest of sites and a graph of items with shared parts, drawing levels and every source of demand."""
    rng = random.Random(seed)

    def maybe(chance, value):
        return value if rng.random() < chance else None

    names = [f"S{n}" for n in range(rng.randint(1, 7))]
    sites = [
        {
            "site": name,
            "parent": maybe(0.85, rng.choice(names[:n])) if n else None,
            "resupply_days": maybe(0.8, rng.randint(1, 9)),
            "return_days": maybe(0.6, rng.randint(1, 9)),
        }
        for n, name in enumerate(names)
    ]
    parts = [f"P{n}" for n in range(rng.randint(2, 10))]
    kinds = ["A", "B"][: rng.randint(1, 2)]
    links = {(kind, parts[0]) for kind in kinds}
    for n, part in enumerate(parts):
        links |= {(parent, part) for parent in rng.sample(kinds + parts[:n], min(rng.randint(1, 2), len(kinds) + n))}
    parents = {parent for parent, _ in links}
    drawings = {part for part in parts if part in parents and rng.random() < 0.35}
    by_shares = rng.random() < 0.5
    fan = {parent: sum(parent == other for other, _ in links) for parent in parents}
    structure = [
        {
            "parent": parent,
            "item": item,
            "quantity": rng.randint(1, 3),
            "failure_share": rng.choice([0, 0.3, 0.7, 1, 1]) / fan[parent] if by_shares else None,
        }
        for parent, item in sorted(links)
    ]
    items = [
        {
            "item": part,
            "unit_cost": rng.randint(1, 99),
            "maintained": part not in drawings,
            "mtbf_hours": None if by_shares or part in parents else rng.randint(20_000, 90_000),
            "discard_rate": rng.choice([0, 0, 0.2, 1]),
            "lead_time_days": rng.randint(30, 90),
        }
        for part in parts
    ]
    fleet = [
        {
            "system": kind,
            "site": site,
            "count": rng.randint(int(n == 0), 5),
            "operating_hours_per_year": 100 * rng.randint(1, 9),
        }
        for kind in kinds
        for n, site in enumerate(rng.sample(names, rng.randint(1, len(names))))
    ]
    systems = [{"system": kind, "mtbf_hours": 500 if by_shares else None, "mttr_hours": 2} for kind in kinds]
    repair = [
        {
            "item": item,
            "site": site,
            "repair_fraction": maybe(0.6, rng.choice([0, 0.4, 1])),
            "repair_days": maybe(0.6 if item or site else 1, rng.randint(1, 40)),
            "resupply_days": maybe(0.2, rng.randint(1, 9)),
            "channels": maybe(0.1, 500),
        }
        for item in [None, *parts]
        for site in [None, *names]
        if not (item or site) or rng.random() < 0.3
    ]
    observed = parts[0] not in drawings and rng.random() < 0.5
    demand = [{"item": parts[0], "site": fleet[0]["site"], "demand_per_year": rng.randint(0, 9)}] if observed else []
    tables = {"sites": sites, "fleet": fleet, "systems": systems, "items": items, "structure": structure}
    tables |= {"repair": repair, "demand": demand}
    for rows in tables.values():
        rng.shuffle(rows)
    return tables


def slow_points(tables):
    """For each (item, site) with demand: its demand, Poisson mean, waits and holes."""
    sites = {row["site"]: row for row in tables["sites"]}
    items = {row["item"]: row for row in tables["items"]}
    system_mtbf = {row["system"]: row["mtbf_hours"] for row in tables["systems"]}
    observed = {(row["item"], row["site"]): row["demand_per_year"] for row in tables["demand"]}
    repair = {(row["item"], row["site"]): row for row in tables["repair"]}

    def paths(parent):
        for row in tables["structure"]:
            if row["parent"] == parent and items[row["item"]]["maintained"]:
                yield row["item"], row["quantity"], row["failure_share"]
            elif row["parent"] == parent:
                for child, quantity, share in paths(row["item"]):
                    yield child, quantity * row["quantity"], share and share * row["failure_share"]

    def rate(item):
        mtbf = items[item]["mtbf_hours"]
        return 1 / mtbf if mtbf else sum(quantity * rate(child) for child, quantity, _ in paths(item))

    def need(parent, item):
        found = [(quantity, share) for child, quantity, share in paths(parent) if child == item]
        return sum(quantity * rate(item) / rate(parent) if share is None else share for quantity, share in found)

    def fitted(system, item):
        return sum(quantity for child, quantity, _ in paths(system) if child == item)

    def from_group(row, item):
        system, site = row["system"], row["site"]
        if (item, site) in observed:
            here = sum(each["count"] * fitted(each["system"], item) for each in tables["fleet"] if each["site"] == site)
            return observed[item, site] * row["count"] * fitted(system, item) / here
        hourly = sum(
            quantity * rate(item) if share is None else share / system_mtbf[system]
            for child, quantity, share in paths(system)
            if child == item
        )
        return row["count"] * row["operating_hours_per_year"] * hourly

    def setting(item, site, column):
        values = (repair.get(key, {}).get(column) for key in ((item, site), (item, None), (None, site), (None, None)))
        return next((value for value in values if value is not None), None)

    def below(site):
        return [name for name, row in sites.items() if row["parent"] == site]

    @cache
    def removed(item, site):
        assemblies = [name for name, row in items.items() if row["maintained"] and need(name, item)]
        from_systems = sum(from_group(row, item) for row in tables["fleet"] if row["site"] == site)
        return from_systems + sum(repaired(name, site) * need(name, item) for name in assemblies)

    def failed(item, site):
        return removed(item, site) * (1 - items[item]["discard_rate"]) + sum(sent(item, low) for low in below(site))

    def fraction(item, site):
        return (setting(item, site, "repair_fraction") or 0) if sites[site]["parent"] else 1

    def repaired(item, site):
        return failed(item, site) * fraction(item, site)

    def sent(item, site):
        return failed(item, site) * (1 - fraction(item, site))

    def scrapped(item, site):
        return removed(item, site) * items[item]["discard_rate"] + sum(scrapped(item, low) for low in below(site))

    def demand(item, site):
        return removed(item, site) + sum(sent(item, low) + scrapped(item, low) for low in below(site))

    points = defaultdict(dict)
    for item, site in ((item, site) for item in items for site in sites if items[item]["maintained"]):
        if not demand(item, site):
            continue
        point, parent, orders = points[item, site], sites[site]["parent"], sent(item, site) + scrapped(item, site)
        resupply = setting(item, site, "resupply_days") or sites[site]["resupply_days"] or 0
        days = orders * (resupply if parent else items[item]["lead_time_days"])
        days += sum(sent(item, low) * (sites[low]["return_days"] or 0) for low in below(site))
        days += 0 if setting(item, site, "channels") else repaired(item, site) * setting(item, site, "repair_days")
        placed = {(child, site): repaired(item, site) * need(item, child) for child, _, _ in paths(item)}
        placed[item, parent] = orders if parent else 0
        point["demand"], point["poisson_mean"] = demand(item, site), days / 365
        point["waits"] = {other: flow / demand(*other) for other, flow in placed.items() if flow}
        here = [row for row in tables["fleet"] if row["site"] == site and from_group(row, item)]
        point["holes"] = {row["system"]: from_group(row, item) / demand(item, site) for row in here}
        point["fitted"] = {row["system"]: fitted(row["system"], item) for row in here}
    return dict(points)
