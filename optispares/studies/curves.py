"""The EBO curve of each stock point, and each family's convex curve of backorders against cost."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optispares.errors import InputError
from optispares.formulation.hulls import Plans, convex_curves, runs
from optispares.formulation.levels import ebo_curves
from optispares.formulation.names import family_names
from optispares.formulation.neighbours import efficient_plans
from optispares.messages import Message, word
from optispares.model import Model
from optispares.model.core import up_to_date
from optispares.model.plan import PlanLike, place
from optispares.model.points import Integers
from optispares.model.supersession import successors
from optispares.optimization.first_run import compile_if_needed
from optispares.optimization.goal import require_number
from optispares.optimization.proof.fleet import Fleet
from optispares.optimization.stop import Clock
from optispares.optimization.threads import Threads
from optispares.pipelines.evaluation import warn_of_lumpy_items
from optispares.results import Figure, Result, records
from optispares.tables.sheets import Speller, some

EXHAUSTIVE, LOCAL = word("exhaustive search"), word("local search")
TELLING_SHARE = 0.01  # of a curve's first value; below that it is flat to the eye
_LEAST_DOWN_TO, _BUDGETS = 1e-12, 60


@dataclass(frozen=True, eq=False, repr=False)
class Curves(Result):
    """`points` has item, site, stock and ebo: each stock point's curve, given the stock upstream.

    `pieces` has family, cost, backorders, slope and proven: the vertices of each family's convex curve, each with the
    slope of the piece that ends there. Where `proven`, no plan of the family lies below the curve; else the curve rests
    on local search, and its vertices are only the best plans found.
    """

    model: Model
    pipeline: str
    item: str | None
    points: pd.DataFrame
    pieces: pd.DataFrame
    _fleet: Fleet = field(kw_only=True)
    _vertices: Plans = field(kw_only=True)
    _has_plan: bool = field(kw_only=True)

    @cached_property
    def families(self) -> pd.DataFrame:
        """The size of each family, its number of vertices, and how they were found."""
        family, first, vertices = np.unique(self._vertices.family, return_index=True, return_counts=True)
        heads, fleet = self.pieces.iloc[first].reset_index(drop=True), self._fleet
        return heads[["family"]].assign(
            items=np.array([len(set(fleet.points.item[fleet.span(each)])) for each in family], np.int64),
            stock_points=fleet.sizes[family],
            vertices=vertices,
            method=np.where(heads["proven"], str(EXHAUSTIVE), str(LOCAL)),
        )

    @cached_property
    def vertex_plans(self) -> pd.DataFrame:
        """The plan at each vertex: family, cost, item, site, stock. Stock of 0 is left out."""
        fleet, vertices = self._fleet, self._vertices
        sizes = fleet.sizes[vertices.family]
        stock = vertices.stock[runs(vertices.start, sizes)]
        row, point = np.repeat(np.arange(len(sizes)), sizes), runs(fleet.firsts[vertices.family], sizes)
        heads = self.pieces[["family", "cost"]].iloc[row[stock > 0]].reset_index(drop=True)
        return pd.concat([heads, _named(fleet, point[stock > 0], stock[stock > 0])], axis=1)

    def above_hull(self, family: str) -> pd.DataFrame:
        """The cost and backorders of good plans that lie above a family's pieces, and that marginal analysis skips.

        They are the best found for each of 60 budgets, up to where the curve has fallen to a hundredth.
        """
        rows = np.flatnonzero(self.pieces["family"] == family)
        if not len(rows):
            known = self.families["family"].tolist()
            raise InputError(f"there is no family {family!r}; {Speller(known).suggest(family, f'see {some(known)}')}")
        backorders = self._vertices.backorders[rows]
        rows = rows[: max(int((backorders > TELLING_SHARE * backorders[0]).sum()) + 1, 2)]
        vertices = self._vertices.rows(rows)
        sizes = self._fleet.sizes[vertices.family]
        plans = vertices.stock[runs(vertices.start, sizes)].reshape(len(rows), -1)
        step = float(vertices.cost[-1] - vertices.cost[0]) / _BUDGETS or 1.0
        cost, backorders = efficient_plans(self._fleet, int(vertices.family[0]), plans, step)
        is_above = backorders > np.interp(cost, vertices.cost, vertices.backorders) * (1 + 1e-9)
        return pd.DataFrame({"cost": cost[is_above], "backorders": backorders[is_above]})

    @property
    def title(self) -> str:
        if self.item is None:
            return Message("EBO curves and their convex pieces")
        return Message("EBO curves and convex pieces of {item}", item=self.item)

    def figures(self) -> list[Figure]:
        return [
            Figure("Families", len(self.families), "count"),
            Figure("Families with a proven curve", int((self.families["method"] == EXHAUSTIVE).sum()), "count"),
            Figure("Vertices", len(self.pieces), "count"),
            Figure("Pipeline", self.pipeline, "text"),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"pieces": self.pieces, "points": self.points, "families": self.families}
        return tables | ({} if self.item is None else {"vertex_plans": self.vertex_plans})

    def remarks(self) -> list[str]:
        remarks: list[str] = []
        if not self.pieces["proven"].all():
            remarks += [Message("A curve that is not proven rests on local search: better plans may lie below it.")]
        if len(self._fleet.points.wait_point) and self._has_plan:
            remarks += [Message("Each stock point's curve is for the plan's stock at the points that it waits on.")]
        elif len(self._fleet.points.wait_point):
            remarks += [
                Message(
                    "Each stock point's curve is for the stock on hand, if any, at the points that it waits on; "
                    "give a plan (--stock) for other stock there."
                )
            ]
        return remarks

    def to_dict(self) -> dict[str, Any]:
        return {"pipeline": self.pipeline} | {name: records(table) for name, table in self.tables().items()}


def curves(
    model: Model,
    *,
    item: str | None = None,
    stock: PlanLike | None = None,
    pipeline: str = "vari-metric",
    down_to: float = 1e-4,
) -> Curves:
    """EBO against stock for each stock point, and backorders against cost, made convex, for each family.

    With an `item`, only its stock points and the families that it is in. A stock point's curve is for the plan `stock`
    upstream, or else for the stock on hand. Curves end where they have fallen to `down_to` backorders.
    """
    model = up_to_date(model)
    if require_number("down_to", down_to) < _LEAST_DOWN_TO:
        raise InputError(f"down_to must be at least {_LEAST_DOWN_TO:g}, not {down_to!r}")
    fleet = Fleet(model, pipeline, Threads(None), Clock())
    chosen = np.lexsort((fleet.points.site, fleet.points.item))
    if item is not None:
        chosen = chosen[fleet.points.item[chosen] == _number_of(model, item)]
    upstream = model.points.on_hand if stock is None else place(model, stock).stock
    warn_of_lumpy_items(model, pipeline)
    compile_if_needed(fleet.threads.count)

    fleet.tally(upstream)  # which leaves each point with its pipeline
    point, level, ebo = ebo_curves(fleet.net, chosen, down_to)
    families = np.unique(np.searchsorted(fleet.lasts, chosen, side="right"))

    vertices, is_proven = convex_curves(fleet, families, down_to)
    follows = np.diff(vertices.family, prepend=-1) == 0
    rise, run = np.diff(vertices.backorders, prepend=0.0), np.diff(vertices.cost, prepend=0.0)
    pieces = pd.DataFrame(
        {
            "family": pd.array(family_names(fleet.points), dtype="str").take(vertices.family),
            "cost": vertices.cost,
            "backorders": vertices.backorders,
            "slope": rise / np.where(follows, run, np.nan),
            "proven": is_proven[vertices.family],
        }
    )
    points = _named(fleet, point, level).assign(ebo=ebo)
    return Curves(model, pipeline, item, points, pieces, _fleet=fleet, _vertices=vertices, _has_plan=stock is not None)


def _number_of(model: Model, item: str) -> int:
    names, known = model.points.item_names, model.tables["items"]["item"].tolist()
    if item not in known:
        hint = Speller(known).suggest(str(item), f"it has {some(known)}")
        raise InputError(f"the model has no item {item!r}; {hint}")
    if item in (last := successors(model.tables["items"])).index:
        raise InputError(f"{item!r} is superseded, and counts for {last[item]!r}; name that item")
    if item not in names or names.index(item) not in model.points.item:
        raise InputError(f"{item!r} is never removed, so it has no curve; name an item that has demand")
    return names.index(item)


def _named(fleet: Fleet, point: Integers, stock: Integers) -> pd.DataFrame:
    points = fleet.points
    items, sites = pd.array(points.item_names, dtype="str"), pd.array(points.site_names, dtype="str")
    return pd.DataFrame(
        {"item": items.take(points.item[point]), "site": sites.take(points.site[point]), "stock": stock}
    )
