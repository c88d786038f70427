"""A model as arrays of stock points: all that evaluation, optimization and simulation read."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

UNLIMITED = 1 << 40  # the upper stock limit where `max` is blank


@dataclass(frozen=True, eq=False)
class StockPoints:
    """Every (item, site) with demand. Times are in years and rates per year; arrays are C-contiguous.

    A family is a connected component of the graph of waits. Points are ordered by family, then by site in depth-first
    order (a parent before its subtree), then with children before their assemblies. So a point comes after all that it
    waits on, and a family's points in one subtree of sites are adjacent.
    """

    item_names: tuple[str, ...]  # maintained items, in the order of `items`
    site_names: tuple[str, ...]  # in the order of `sites`
    site_parent: Integers  # by site; -1 at a top site
    item_cost: Floats  # by item
    has_systems: bool  # False for stores with no fleet, whose groups stand for customers and have no availability

    # By point.
    item: Integers
    site: Integers
    on_hand: Integers
    lower: Integers  # the larger of `on_hand` and `min`
    upper: Integers
    demand: Floats  # removals here plus orders from the sites below
    removals: Floats  # from systems, and from assemblies repaired here
    repairs: Floats  # without the units that are condemned
    discard_rate: Floats
    repair_fraction: Floats  # 1 at a top site
    condemnation_rate: Floats  # of the units that would be repaired here
    variance_to_mean: Floats  # the item's, at all its points; 1 unless it is removed from systems
    order_quantity: Integers  # 1 except at a top site that buys the item
    repair_time: Floats  # like the next three, 0 where it is neither given nor needed
    resupply_time: Floats
    return_time: Floats
    lead_time: Floats
    channels: Integers  # 0 where unlimited or where nothing is repaired
    poisson_mean: Floats  # the pipeline's Poisson part; without the repair term where channels > 0

    family_start: Integers  # family f is the points family_start[f] : family_start[f + 1]

    # Point p waits on wait_point[wait_start[p] : wait_start[p + 1]]: its item at the parent site, its children here.
    wait_start: Integers
    wait_point: Integers
    wait_share: Floats  # the demand placed on that point / that point's whole demand; above 0

    # By group: the systems of one kind at one site, in the order of `fleet`; rows with a count of 0 are left out.
    group_system: tuple[str, ...]
    group_site: Integers
    group_count: Floats
    group_hours: Floats  # operating hours of one system in a year; NaN where not given
    group_down_time: Floats  # mttr + delay, for each removal
    group_preventive: Floats  # the share of the year in preventive maintenance
    group_maintenance: Floats  # maintenance availability

    # Point p leaves holes in the groups hole_group[hole_start[p] : hole_start[p + 1]].
    hole_start: Integers
    hole_group: Integers
    hole_share: Floats  # the group's removals / the point's whole demand; above 0
    hole_fitted: Floats  # how many are fitted to one system
    hole_required: Floats  # how many of those it needs
    hole_criticality: Floats  # the chance that lacking them grounds it

    # Rows of `stock` where there is no demand and `on_hand` or `min` is above 0.
    idle_item: Integers
    idle_site: Integers
    idle_on_hand: Integers
    idle_lower: Integers

    def __len__(self) -> int:
        return len(self.item)

    @property
    def unit_cost(self) -> Floats:
        """By point."""
        return self.item_cost[self.item]
