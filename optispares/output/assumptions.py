"""What a report takes for granted, with each feature of the model that is in use."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from optispares.messages import Message
from optispares.model import counted
from optispares.model.effects import is_estimated
from optispares.output import wording
from optispares.output.formats import printable
from optispares.output.views import item_names
from optispares.output.wording import paragraph

if TYPE_CHECKING:
    from optispares.model.points import Integers, StockPoints
    from optispares.pipelines import Evaluation

MOST_NAMED = 3
_LAWS = {
    "metric": Message("a Poisson law with its mean (METRIC)"),
    "vari-metric": Message("a negative binomial law with its mean and variance (VARI-METRIC)"),
    "convolution": Message("its whole distribution, worked out by convolution"),
}
_COST = Message(
    "Cost is the purchase price of the units beyond those on hand, in the currency of the data. "
    "Repair, transport and storage are not counted."
)
_COST_WITH_MOVES = Message(
    "Owned units may move between any two sites, and all are kept. Cost is the purchase price of the units beyond "
    "those owned, plus the item's move cost for each unit moved. Repair and storage are not counted."
)
_STORE = Message(
    "This is a single store with no systems, so there is no availability. A demand that finds no unit waits."
)
_STORES = Message(
    "This is a network of stores with no systems, so there is no availability. A store is resupplied only by its "
    "parent, and a demand that finds no unit waits."
)
_ESTIMATED = Message("The rates are those estimated earlier from the history of removals, which is not read again.")
_APPROXIMATE = Message("With several echelons or indentures this is an approximation, which a simulation can check.")
_QUEUES = Message("Repairs queue where a shop's channels are given; elsewhere they start at once.")
_LUMPY_LAWS = {
    "metric": Message("METRIC ignores this."),
    "convolution": Message("These items follow the VARI-METRIC law."),
}
_LUMPY_PARTS = Message("The parts for their repairs are taken to be needed singly, which understates the shortages.")


def assumptions(result: Evaluation) -> list[str]:
    points = result.model.points
    if points.has_systems:
        demand = Message("Parts fail at random and at constant rates, also while a system is down.")
        supply = Message("Sites are resupplied only by their parents, and no part is borrowed from another system.")
    else:
        demand = Message("Units are asked for at random and at constant rates.")
        supply = _STORES if result.model.is_store_network else _STORE
    if (points.order_quantity > 1).any():
        orders = Message("Each unit taken from a shelf is reordered at once, unless it is bought in batches.")
    else:
        orders = Message("Each unit taken from a shelf is reordered at once.")
    law = Message("The number of units in repair or on order at each site follows {law}.", law=_LAWS[result.pipeline])
    averages = Message("The figures are long-run averages.")
    return [
        paragraph(demand, _ESTIMATED if is_estimated(result.model) else "", averages),
        paragraph(orders, supply),
        _QUEUES if points.channels.any() else Message("Repair shops have no queues."),
        *_features(points, result.pipeline, item_names(result.model)),
        paragraph(law, "" if result.model.is_store else _APPROXIMATE),
        *counted.remarks(result.model, result._redistribute),
        _COST_WITH_MOVES if result._redistribute else _COST,
    ]


def _features(points: StockPoints, pipeline: str, names: dict[str, str]) -> Iterator[str]:
    fitted = np.repeat(points.item, np.diff(points.hole_start))
    condemning = (points.condemnation_rate > 0) & (points.repair_fraction > 0) & (points.discard_rate < 1)
    waiter = np.repeat(np.arange(len(points)), np.diff(points.wait_start))
    for_parts = points.item[waiter] != points.item[points.wait_point]

    def named(items: Integers) -> str:
        keys = [points.item_names[item] for item in np.unique(items)]
        labels = (printable(f"{key} {names[key]}" if key in names else key) for key in keys)
        return ", ".join(labels) if len(keys) <= MOST_NAMED else wording.items(len(keys))

    if which := named(points.item[condemning]):
        yield Message(
            "Condemnation ({items}): some units prove beyond repair on arrival. They need no part, and the top site "
            "buys others.",
            items=which,
        )
    if which := named(points.item[points.variance_to_mean > 1]):
        yield paragraph(
            Message(
                "Lumpy demand ({items}): removals come in bunches of logarithmic size, and a bunch takes one route.",
                items=which,
            ),
            _LUMPY_LAWS.get(pipeline, ""),
            _LUMPY_PARTS if (points.variance_to_mean[waiter[for_parts]] > 1).any() else "",
        )
    if which := named(points.item[points.order_quantity > 1]):
        yield Message(
            "Order quantities ({items}): the top site buys a batch once that many orders have collected. Its stock is "
            "the order-up-to level, and the reorder point is that less the batch.",
            items=which,
        )
    if which := named(fitted[points.hole_required < points.hole_fitted]):
        yield Message(
            "Redundancy ({items}): a system is up with the required number of units. All of them operate, and holes "
            "fall on them at random.",
            items=which,
        )
    if which := named(fitted[(points.hole_criticality < 1) & points.has_systems]):
        yield Message(
            "Criticality ({items}): lacking a unit grounds a system only with the given chance. It still counts as a "
            "backorder.",
            items=which,
        )
