"""Values that are read and have no effect on a command."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optispares.errors import Fault
from optispares.messages import Joined, Message
from optispares.model.data import ModelData
from optispares.model.flows import repair_values
from optispares.model.hours import hours_now
from optispares.model.indenture import own_rates
from optispares.model.levels import by_level, positions
from optispares.model.points import Integers, StockPoints
from optispares.model.store import as_network
from optispares.model.supersession import renamed, successors
from optispares.tables.account import Unused, in_words
from optispares.tables.schema import CONDITIONS, EXTENSIONS, STORE_COLUMNS, TABLES, Column
from optispares.tables.sheets import some_rows

Mask = NDArray[np.bool_]
Case = tuple[str, str, Any, str]  # a table, a column's key, a mask of the rows where it has no effect, and why


def as_one_note(command: str, unused: Collection[Unused]) -> list[Fault]:
    return [Fault(Message("no effect on {command}: {what}", command=command, what=in_words(unused)))] if unused else []


def unread_columns(model: ModelData, calculations: Collection[str]) -> list[Unused]:
    """The tables and columns that hold something, and that none of these calculations reads."""
    unused = []
    for name, table in TABLES.items():
        frame, origin = model.tables[name], model.origins[name]
        unread = [each for each in table.columns if each.stored and table.readers(each).isdisjoint(calculations)]
        needs_fleet = name == "demand" and model.tables["fleet"].empty and "stock" not in calculations  # for `float`
        if len(frame) and (needs_fleet or table.column(table.identity[0]) in unread):
            unused.append(Unused(name, origin.file))
        elif len(frame):
            given = [column for column in unread if _given(column, frame).any()]
            unused += [Unused(name, origin.file, origin.headers[column.key]) for column in given]
    return unused


def given_extensions(model: ModelData) -> list[Unused]:
    """The columns for bunches, batches, condemnation and redundancy, where they hold something."""
    return [
        Unused(table.name, model.origins[table.name].file, model.origins[table.name].headers[column.key])
        for table, column in EXTENSIONS
        if _given(column, model.tables[table.name]).any()
    ]


def idle_values(
    model: ModelData, points: StockPoints, is_estimated: bool = False, may_move: bool = False
) -> list[Unused]:
    """The cells of stock calculations' own columns on which no stock point depends.

    An estimated demand overrides no rate, since the rates went into it.
    """
    unused = _with_values(model, _store_network_cases(model)) if model.is_store_network else []
    model = as_network(model)
    unused += _with_values(model, _observed_hours_cases(model))
    if is_estimated:
        model = ModelData(model.tables | {"demand": model.tables["demand"].iloc[:0]}, model.origins)
    item = np.flatnonzero(model.tables["items"]["maintained"])[points.item]
    kinds = (_item_cases, _demand_cases, _site_cases, _repair_cases, *[_stock_cases] * (not may_move))
    return unused + _with_values(model, (case for cases in kinds for case in cases(model, points, item)))


def idle_csp_values(model: ModelData) -> list[Unused]:
    items = model.tables["items"]
    cases = [
        ("items", "repair_cost", ~items["repairable"], Message("the item is not repairable")),
        ("items", "unit_repair_years", items["unit_repair_fraction"] == 0, Message("unit_repair_fraction is 0")),
        ("items", "depot_repair_years", items["unit_repair_fraction"] == 1, Message("unit_repair_fraction is 1")),
    ]
    return _with_values(model, cases)


def idle_lcc_values(model: ModelData) -> list[Unused]:
    items, structure = model.tables["items"], model.tables["structure"]
    summed = items["item"].isin(structure["parent"]) & bool(structure["failure_share"].isna().all())
    rates = ("mtbf_hours", "failures_per_million_hours")
    return _with_values(model, [("items", key, summed, Message("only the rates of leaves count")) for key in rates])


def _with_values(model: ModelData, cases: Iterable[Case]) -> list[Unused]:
    unused = []
    for name, key, idle, reason in cases:
        origin = model.origins[name]
        rows = np.asarray(origin.rows)[np.asarray(idle) & _given(TABLES[name].column(key), model.tables[name])]
        if len(rows):
            where = some_rows(rows.tolist(), len(rows))
            unused.append(Unused(name, origin.file, origin.headers[key], Joined.by(": ", [where, reason])))
    return unused


def _given(column: Column, frame: pd.DataFrame) -> Mask:
    """Where a cell says more than a blank would."""
    values = frame[column.key]
    if column.textual:
        return (values != "").to_numpy()
    return (values.notna() if column.default is None else values != column.default / column.divisor()).to_numpy()


def _among(indices: Any, size: int) -> Mask:
    return np.bincount(indices, minlength=size) > 0


def _store_network_cases(model: ModelData) -> Iterator[Case]:
    items, demand = model.tables["items"], model.tables["demand"]
    asked_for = items["item"].isin(renamed(demand["item"], successors(items)))
    is_current = items["maintained"] & (items["replaced_by"] == "")
    yield "items", "item", is_current & ~asked_for, Message("it has no row in demand")
    yield "demand", "observed_hours_per_year", np.ones(len(demand), dtype=bool), Message("there is no fleet")


def _observed_hours_cases(model: ModelData) -> Iterator[Case]:
    demand = model.tables["demand"]
    if (follows := demand["observed_hours_per_year"].notna() & (demand["demand_per_year"] > 0)).any():
        yield "demand", "demand_per_year", follows & (hours_now(model) == 0), Message("the fleet runs no hours there")


def _item_cases(model: ModelData, points: StockPoints, item: Integers) -> Iterator[Case]:
    items = model.tables["items"]
    removed, maintained = _among(item, len(items)), items["maintained"].to_numpy()
    fitted = items["item"].isin(model.tables["structure"]["item"]).to_numpy()  # any other has its own warning
    yield "items", "item", maintained & fitted & ~removed & points.has_systems, Message("no unit is ever removed")
    for column in STORE_COLUMNS:
        if column.key == "repair_years" and not points.has_systems:
            repaired = _among(item[points.repairs > 0], len(items))
            yield "items", column.key, removed & ~repaired, Message("no unit is repaired")
        elif column.stored:
            yield "items", column.key, maintained, Message("only a single store has it here")
    condemned = _among(item[(points.condemnation_rate > 0) & _keeping(points)], len(items))
    for key in ("lead_time_years", "order_quantity"):
        yield (
            "items",
            key,
            removed & (items["discard_rate"] == 0) & ~condemned,
            Message("no unit is discarded or condemned"),
        )
    bunched = _among(item[points.variance_to_mean > 1], len(items))
    yield "items", "variance_to_mean", removed & ~bunched, Message("the item is not removed from a system")
    for key in ("unit_cost", "discard_rate", "lead_time_years", "variance_to_mean", "order_quantity"):
        yield "items", key, ~maintained, Message("a drawing level is never stocked")


def _demand_cases(model: ModelData, points: StockPoints, item: Integers) -> Iterator[Case]:
    items, fleet, systems, demand = (model.tables[name] for name in ("items", "fleet", "systems", "demand"))
    width = len(points.site_names)
    observed = positions(demand["item"], items["item"]) * width + positions(demand["site"], pd.Index(points.site_names))
    point = np.repeat(np.arange(len(points)), np.diff(points.hole_start))
    keys = item[point] * width + points.site[point]
    computed = ~np.isin(keys, observed)
    by_rate, removed = _among(item[point[computed]], len(items)), _among(item, len(items))
    unneeded = removed & ~_rates_needed(model, by_rate)
    for key in ("mtbf_hours", "failures_per_million_hours"):
        yield "items", key, unneeded & (own_rates(items) > 0), Message("failure_share or demand gives the removals")
    structure = model.tables["structure"]
    overridden = structure["item"].isin(items["item"][removed & ~by_rate]) & structure["parent"].isin(fleet["system"])
    yield "structure", "failure_share", overridden, Message("demand gives the removals")

    groups = fleet.index[fleet["count"] > 0].to_numpy()
    by_rates = _among(groups[points.hole_group[computed]], len(fleet))
    all_observed = _among(groups[points.hole_group], len(fleet)) & ~by_rates
    following = np.isin(keys, observed[demand["observed_hours_per_year"].notna()])
    fixed = all_observed & ~_among(groups[points.hole_group[following]], len(fleet))
    if points.has_systems and model.tables["missions"].empty:  # missions need the hours in any case
        reason = Message("demand gives the removals, with no observed_hours_per_year")
        yield "fleet", "operating_hours_per_year", fixed, reason
    kinds = systems["system"]
    observed_kinds = kinds.isin(fleet["system"][all_observed]) & ~kinds.isin(fleet["system"][by_rates])
    yield "systems", "mtbf_hours", observed_kinds, Message("demand gives the removals")
    yield "systems", "system", ~kinds.isin(points.group_system), Message("the fleet has none")


def _rates_needed(model: ModelData, computed: Mask) -> Mask:
    """By item, whether its failure rate may enter a demand; next to a drawing level it is taken to.

    `computed` are the LRUs whose removals are not observed.
    """
    items, structure, systems = (model.tables[name] for name in ("items", "structure", "systems"))
    parent, child = positions(structure["parent"], items["item"]), positions(structure["item"], items["item"])
    shared, drawing = structure["failure_share"].notna().to_numpy(), ~items["maintained"].to_numpy()
    allocated = shared & structure["parent"].isin(systems["system"][systems["mtbf_hours"].notna()]).to_numpy()
    inner = parent >= 0
    from_rates = inner & (~shared | drawing[parent] | drawing[child])
    needed = _among(child[from_rates | (~inner & ~allocated & computed[child])], len(items))
    needed |= _among(parent[from_rates], len(items))
    parent, child, summed = parent[inner], child[inner], np.isnan(own_rates(items))
    for links in by_level(model.indenture.level[parent]):  # a parent with no rate of its own sums its children's
        needed[child[links[needed[parent[links]] & summed[parent[links]]]]] = True
    return needed


def _ordering(points: StockPoints) -> Mask:
    """By point, whether it orders anything from its parent site."""
    return (points.site_parent[points.site] >= 0) & (points.demand > points.repairs * (1 + 1e-12))


def _keeping(points: StockPoints) -> Mask:
    """By point, whether it takes any failed units in for repair, be they then condemned or not."""
    all_condemned = (points.condemnation_rate == 1) & (points.repair_fraction > 0) & (points.discard_rate < 1)
    return (points.repairs > 0) | all_condemned


def _site_cases(model: ModelData, points: StockPoints, item: Integers) -> Iterator[Case]:
    size, ordering = len(points.site_names), _ordering(points)
    own_time = np.isnan(repair_values(model, "resupply_years")[item, points.site])
    orders = _among(points.site[ordering], size)
    yield "sites", "resupply_years", ~orders, Message("the site orders nothing from a parent")
    yield (
        "sites",
        "resupply_years",
        orders & ~_among(points.site[ordering & own_time], size),
        Message("repair overrides it"),
    )
    sending = ordering & (points.repair_fraction < 1) & (points.discard_rate < 1)
    yield "sites", "return_years", ~_among(points.site[sending], size), Message("the site sends nothing to a parent")


def _repair_cases(model: ModelData, points: StockPoints, item: Integers) -> Iterator[Case]:
    repair, sites = model.tables["repair"], model.tables["sites"]
    top = points.site_parent[points.site] < 0

    def unused(key: str, counts: Mask) -> Mask:
        labels = repair_values(model, key, labels=True)[item[counts], points.site[counts]]
        return ~_among(labels[~np.isnan(labels)].astype(np.int64), len(repair))

    for key in ("repair_years", "channels"):
        yield "repair", key, unused(key, points.repairs > 0), Message("no repair there goes by this row")
    if (condemning := repair["condemnation_rate"] > 0).any():
        idle = unused("condemnation_rate", _keeping(points)) & condemning
        yield "repair", "condemnation_rate", idle, Message("no repair there goes by this row")
    idle = unused("resupply_years", _ordering(points)) & (repair["resupply_years"] > 0)
    yield "repair", "resupply_years", idle, Message("no order on a parent goes by this row")
    # At a top site, 1 is what happens anyway, and less has its own warning.
    at_top = repair["site"].isin(sites["site"][sites["parent"] == ""])
    as_at_top = (repair["repair_fraction"] == 1) & ~unused("repair_fraction", top)
    idle = unused("repair_fraction", ~top & (points.discard_rate < 1)) & ~at_top & ~as_at_top
    yield (
        "repair",
        "repair_fraction",
        idle & (repair["repair_fraction"] > 0),
        Message("no failed unit below a top site meets it"),
    )


def _stock_cases(model: ModelData, points: StockPoints, item: Integers) -> Iterator[Case]:
    stock, width = model.tables["stock"], len(points.site_names)
    keys = positions(stock["item"], model.tables["items"]["item"]) * width
    keys += positions(stock["site"], pd.Index(points.site_names))
    idle = ~np.isin(keys, item * width + points.site)
    for key in CONDITIONS:
        yield "stock", key, idle, Message("the item has no demand at the site")
