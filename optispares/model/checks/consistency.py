"""Whether a model's tables agree with themselves and each other. Each check is a function that returns its faults."""

from collections.abc import Iterator

import pandas as pd

from optispares.errors import Fault
from optispares.model.data import ModelData
from optispares.model.levels import levels
from optispares.tables import limits
from optispares.tables.cells import quoted
from optispares.tables.headers import means_total
from optispares.tables.schema import CONDITIONS, HOURS_PER_YEAR, TABLES
from optispares.tables.sheets import Origin, Speller, listed

SHARE_ROUNDING = 0.005  # how far above 1 rounded shares may add up


def references(model: ModelData) -> Iterator[tuple[str, str, pd.Series, str]]:
    """Each column that refers to names given elsewhere: its table, its key, those names, and where they are given."""
    tables = model.tables
    sites, items, parents = tables["sites"]["site"], tables["items"]["item"], tables["structure"]["parent"]
    fleet, systems = tables["fleet"]["system"], tables["systems"]["system"]
    wanted = [("sites", "parent", sites, "sites")]
    wanted += [(name, "site", sites, "sites") for name in ("fleet", "repair", "demand", "stock", "missions")]
    wanted += [(name, "item", items, "items") for name in ("structure", "repair", "demand", "stock")]
    wanted.append(("items", "replaced_by", items, "items"))
    wanted.append(("items", "repair_level", tables["recovery"]["repair_level"], "recovery"))
    if len(fleet):
        wanted += [(name, "system", pd.concat([fleet, systems]), "fleet") for name in ("planned", "missions")]
        wanted.append(("systems", "system", pd.concat([fleet, parents[~parents.isin(items)]]), "fleet"))
        if len(items):
            wanted.append(("structure", "parent", pd.concat([fleet, systems, items]), "fleet or items"))
    return (reference for reference in wanted if len(tables[reference[0]]) and (reference[2] != "").any())


def unknown_in(names: pd.Series, known: pd.Series, home: str, origin: Origin, blank: str = "") -> list[Fault]:
    unknown = names[~names.isin(known) & (names != "")]
    speller = Speller(known[known != ""].tolist() if len(unknown) else [])

    def fault(row: int) -> Fault:
        fix = f"add it to {home}, or mend the name" + (f", or leave it blank ({blank})" if blank else "")
        fix = "remove the row of totals" if means_total(names[row]) else speller.suggest(names[row], fix)
        return origin.fault(row, str(names.name), f"{quoted(names[row])} is unknown: it is not in {home}", fix)

    return listed(unknown.index, fault)


def unknown_names(model: ModelData) -> Iterator[Fault]:
    for table, column, known, home in references(model):
        blank = TABLES[table].column(column).blank
        yield from unknown_in(model.tables[table][column], known, home, model.origins[table], blank)


def systems_named_as_items(model: ModelData) -> list[Fault]:
    systems = model.tables["fleet"]["system"].drop_duplicates()
    clashes = systems[systems.isin(model.tables["items"]["item"]) & (systems != "")]
    problem = "{} is both a system and an item"
    return listed(
        clashes.index,
        lambda row: model.fault("fleet", row, "system", problem.format(quoted(systems[row])), "rename one of them"),
    )


def systems_without_items(model: ModelData) -> list[Fault]:
    systems, parents = model.tables["fleet"]["system"].drop_duplicates(), model.tables["structure"]["parent"]
    if not (parents != "").any():
        return []
    bare = systems[~systems.isin(parents) & (systems != "")]

    def fault(row: int) -> Fault:
        roots = parents[~parents.isin(model.tables["items"]["item"])].unique()
        fix = Speller(roots).suggest(systems[row], "add its items to structure, or mend the name")
        return model.fault("fleet", row, "system", f"{quoted(systems[row])} is the parent of nothing in structure", fix)

    return listed(bare.index, fault)


def link_levels(links: pd.DataFrame, child: str) -> pd.Series:
    """For each row, how many links lead down to its child; -1 on a cycle or below one."""
    links = links[(links["parent"] != "") & (links[child] != "")]
    codes, names = pd.factorize(pd.concat([links["parent"], links[child]]))
    parents, children = codes[: len(links)], codes[len(links) :]
    return pd.Series(levels(len(names), parents, children)[children], index=links.index)


def cycles_and_depth(model: ModelData) -> Iterator[Fault]:
    for table, child, most in (("sites", "site", limits.SITE_LEVELS - 1), ("structure", "item", limits.ITEM_LEVELS)):
        links = model.tables[table]
        level = link_levels(links, child)
        if (level < 0).any():
            why = "a top site has a blank parent" if table == "sites" else "an item cannot be inside itself"
            yield from _cycles(model, table, "parent", links.loc[level.index[level < 0], ["parent", child]], why)
        if (level > most).any():
            row, limit = level.index[int(level.argmax())], most + (table == "sites")
            problem = f"{quoted(links[child][row])} lies deeper than the limit of {limit:,} levels"
            yield model.fault(table, row, "parent", problem, "check the parents")


def endless_chains(model: ModelData) -> list[Fault]:
    items = model.tables["items"]
    links = items.loc[items["replaced_by"] != "", ["item", "replaced_by"]]
    level = link_levels(links.rename(columns={"item": "parent"}), "replaced_by")
    if (level >= 0).all():
        return []
    why = "the number that is in use now has a blank here"
    return _cycles(model, "items", "replaced_by", links.loc[level.index[level < 0]], why)


def _cycles(model: ModelData, table: str, column: str, links: pd.DataFrame, why: str) -> list[Fault]:
    """Each link leads from its first column to its second."""
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_edges_from((a, b, {"row": row}) for row, a, b in links.itertuples())
    knots = [knot for knot in nx.strongly_connected_components(graph) if len(knot) > 1]
    knots += [{node} for node in nx.nodes_with_selfloops(graph)]

    def fault(knot: set[str]) -> Fault:
        row, last, first = max((graph[a][b]["row"], a, b) for a in knot for b in graph[a] if b in knot)
        path = [quoted(name) for name in (*nx.shortest_path(graph, first, last), first)]
        path = path if len(path) <= 12 else [*path[:6], "...", *path[-3:]]
        return model.fault(table, row, column, f"there is a cycle: {' > '.join(path)}", f"break it, since {why}")

    return list(dict.fromkeys(listed(knots, fault)))


def two_failure_rates(model: ModelData) -> list[Fault]:
    items = model.tables["items"]
    product = items["mtbf_hours"] * items["failures_per_million_hours"] / 1e6

    def fault(row: int) -> Fault:
        problem = f"disagrees with the MTBF, which gives {1e6 / items['mtbf_hours'][row]:.6g}"
        return model.fault("items", row, "failures_per_million_hours", problem, "keep one of the two")

    return listed(items.index[(product - 1).abs() > 0.01], fault)


def excess_shares(model: ModelData, under_items: bool) -> list[Fault]:
    if model.tables["structure"]["failure_share"].isna().all():
        return []
    structure = model.tables["structure"].dropna(subset="failure_share").drop_duplicates(["parent", "item"])
    total = structure.groupby("parent", sort=False)["failure_share"].transform("sum")
    chosen = structure["parent"].isin(model.tables["items"]["item"]) == under_items
    over = structure[(total > 1 + SHARE_ROUNDING) & chosen].drop_duplicates("parent")

    def fault(row: int) -> Fault:
        problem = f"the shares under {quoted(over['parent'][row])} add up to {total[row]:.6g}, which is more than 1"
        fix = "lower them" if under_items else "so its items are removed more often than its MTBF says"
        return model.fault("structure", row, "failure_share", problem, fix)

    return listed(over.index, fault)


def shares_over_one(model: ModelData) -> list[Fault]:
    return excess_shares(model, under_items=True)


def _above(model: ModelData, table: str, column: str, other: str) -> list[Fault]:
    frame, spelt = model.tables[table], model.origins[table].headers
    if frame.empty:
        return []
    return listed(
        frame.index[frame[column] > frame[other] * (1 + 1e-12)],
        lambda row: model.fault(table, row, column, f"is above the row's {spelt[other]}", "mend one of the two"),
    )


def crossed_limits(model: ModelData) -> Iterator[Fault]:
    yield from _above(model, "stock", "min", "max")
    yield from _above(model, "structure", "required", "quantity")
    yield from _above(model, "missions", "minimum", "nominal")


def hours_beyond_a_year(model: ModelData) -> list[Fault]:
    hours = model.tables["fleet"]["operating_hours_per_year"]
    fix = "give the hours of one system, not of them all"
    return listed(
        hours.index[hours > HOURS_PER_YEAR + 24],  # a leap year passes
        lambda row: model.fault("fleet", row, str(hours.name), f"{hours[row]:g} hours are more than a year has", fix),
    )


def stocked_drawing_levels(model: ModelData) -> Iterator[Fault]:
    items, stock, demand = (model.tables[name] for name in ("items", "stock", "demand"))
    drawings = items["item"][~items["maintained"] & (items["replaced_by"] == "")]
    if drawings.empty:
        return
    used = {
        "stock": stock[stock[[*CONDITIONS, "min"]].any(axis=1)],
        "demand": demand[demand["demand_per_year"] > 0],
    }
    for table, rows in used.items():
        yield from drawing_levels_in(rows["item"], drawings, model.origins[table])


def drawing_levels_in(names: pd.Series, drawings: pd.Series, origin: Origin) -> list[Fault]:
    problem = "{} is a drawing level, which is never removed or stocked"
    fix = "remove the row, or set maintained to yes in items"
    rows = names.index[names.isin(drawings)]
    return listed(rows, lambda row: origin.fault(row, "item", problem.format(quoted(names[row])), fix))


CHECKS = (
    unknown_names,
    systems_named_as_items,
    systems_without_items,
    cycles_and_depth,
    endless_chains,
    two_failure_rates,
    shares_over_one,
    crossed_limits,
    hours_beyond_a_year,
    stocked_drawing_levels,
)
