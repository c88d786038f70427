import dataclasses
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import optispares as sp
from optispares.model.points import UNLIMITED
from tests.model import small
from tests.model.slow_flows import random_tables, slow_points


def assert_ordered(points):
    waits = [
        (p, q) for p in range(len(points)) for q in points.wait_point[points.wait_start[p] : points.wait_start[p + 1]]
    ]
    assert all(awaited < waiter for waiter, awaited in waits)
    graph = nx.Graph(waits)
    graph.add_nodes_from(range(len(points)))
    families = [list(range(a, b)) for a, b in zip(points.family_start, points.family_start[1:], strict=False)]
    assert families == sorted(sorted(family) for family in nx.connected_components(graph))
    forest = nx.DiGraph((parent, site) for site, parent in enumerate(points.site_parent))
    rank = {site: place for place, site in enumerate(nx.dfs_preorder_nodes(forest, -1))}
    for family in families:
        # Sites come parent first; within one site, the waits being earlier puts children before their assemblies.
        ranks = [rank[site] for site in points.site[family]]
        assert ranks == sorted(ranks)


@pytest.mark.filterwarnings("ignore::optispares.ModelWarning")
@pytest.mark.parametrize("seed", range(40))
def test_flows_equal_the_slow_calculation(seed):
    tables = random_tables(seed)
    points, expected = sp.Model.from_tables(**tables).points, slow_points(tables)
    keys = [
        (points.item_names[item], points.site_names[site]) for item, site in zip(points.item, points.site, strict=True)
    ]
    assert sorted(keys) == sorted(expected)
    for p, key in enumerate(keys):
        waits, holes = range(*points.wait_start[p : p + 2]), range(*points.hole_start[p : p + 2])
        systems = [points.group_system[points.hole_group[k]] for k in holes]
        found = {
            "demand": points.demand[p],
            "poisson_mean": points.poisson_mean[p],
            "waits": {keys[points.wait_point[k]]: points.wait_share[k] for k in waits},
            "holes": dict(zip(systems, points.hole_share[holes], strict=True)),
            "fitted": dict(zip(systems, points.hole_fitted[holes], strict=True)),
        }
        for name, value in expected[key].items():
            assert found[name] == pytest.approx(value, rel=1e-11), (key, name)
    assert_ordered(points)


def test_a_case_worked_by_hand():
    model = small.model(systems="system,mttr_hours,delay_hours,preventive_hours_per_year\nJet,2,6,83.6\n")
    # 5 radars fail; half are repaired at the base, and each repair needs a card with chance 2 x 1000 / 4000.
    expected = {("Card", "Depot"): 1.875, ("Radar", "Depot"): 2.5, ("Card", "Base"): 1.25, ("Radar", "Base"): 5}
    assert small.demand(model) == pytest.approx(expected)
    assert list(small.demand(model)) == list(expected)
    assert model.points.poisson_mean == pytest.approx([0.375, 0.5, 0.625 * 15 / 365, 2.5 * 15 / 365])
    assert model.points.group_maintenance == pytest.approx([0.99])


def test_arrays_have_the_promised_layout():
    points = small.model().points
    for field in dataclasses.fields(points):
        value = getattr(points, field.name)
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous and value.flags.writeable, field.name
            assert value.dtype == field.type.__args__[1].__args__[0], field.name


@pytest.mark.parametrize(
    ("rack_mtbf", "links", "share"),
    [
        ("", "Radar,Rack,3,\nRack,Card,1,", 0.75),
        ("50", "Radar,Rack,3,\nRack,Card,1,", 0.75),  # the children count, not the drawing level's own rate
        ("", "Radar,Rack,3,0.5\nRack,Card,1,0.4", 0.2),
        ("", "Radar,Rack,3,\nRack,Card,1,0.4", 0.4),
        ("", "Radar,Rack,3,0.5\nRack,Card,1,", 0.5),
        ("6000", "Radar,Rack,3,\nRack,Card,1,0.4", 0.2),
        ("", "Radar,Rack,2,\nRack,Card,1,\nRadar,Card,1,0.1", 0.6),
    ],
)
def test_drawing_levels_mix_shares_and_rates(rack_mtbf, links, share):
    model = small.model(
        items=f"item,unit_cost,mtbf_hours,maintained\nRadar,9,1000,\nRack,,{rack_mtbf},no\nCard,1,4000,\n",
        structure=f"parent,item,quantity,failure_share\nJet,Radar,,\n{links}\n",
    )
    assert model.points.item_names == ("Radar", "Card")
    assert small.demand(model)["Card", "Base"] == pytest.approx(2.5 * share)


def test_every_unit_of_time_and_form_of_rate_agrees():
    other = small.model(
        sites="site,parent,resupply_hours\nDepot,,\nBase,Depot,120\n",
        items="item,unit_cost,mtbf_days,failures_per_million_hours\nRadar,900,,1000\nCard,100,166.66666666666666,\n",
        repair="site,repair_fraction,repair_days,repair_years\nBase,0.5,10,\nDepot,,,0.2\n",
    )
    assert other.points.poisson_mean == pytest.approx(small.model().points.poisson_mean, rel=1e-12)


def test_stock_limits_and_idle_stock():
    points = small.model(
        sites=small.TABLES["sites"] + "Far,Depot,9\n",
        stock="item,site,on_hand,min,max\nRadar,Base,2,1,5\nCard,Depot,,3,\nCard,Far,1,4,\nRadar,Far,,,7\n",
    ).points
    assert points.on_hand.tolist() == [0, 0, 0, 2]
    assert points.lower.tolist() == [3, 0, 0, 2]
    assert points.upper.tolist() == [UNLIMITED] * 3 + [5]
    idle = (points.idle_item, points.idle_site, points.idle_on_hand, points.idle_lower)
    assert [each.tolist() for each in idle] == [[1], [2], [1], [4]]


def test_a_model_with_no_demand_has_no_points():
    points = small.model(demand="item,site,demand_per_year\nRadar,Base,0\n").points
    assert (len(points), points.family_start.tolist(), points.wait_start.tolist()) == (0, [0], [0])


def chain(length):
    names = [f"P{n}" for n in range(length)]
    items = pd.DataFrame({"item": names, "unit_cost": 1, "mtbf_hours": [None] * (length - 1) + [1000]})
    return small.frames() | {"items": items, "structure": pd.DataFrame({"parent": ["Jet", *names[:-1]], "item": names})}


def test_the_deepest_chain_needs_no_recursion():
    assert small.demand(sp.Model.from_tables(**chain(1000)))["P999", "Depot"] == pytest.approx(5)
    with pytest.raises(sp.InputError, match="deeper than the limit of 1,000 levels"):
        sp.Model.from_tables(**chain(1001))


def test_rates_that_overflow_are_refused():
    tables = chain(60)
    with pytest.raises(sp.InputError):
        sp.Model.from_tables(**tables | {"structure": tables["structure"].assign(quantity=10**9)}).points  # noqa: B018


def test_a_model_pickles():
    model = small.model()
    assert small.demand(pickle.loads(pickle.dumps(model))) == small.demand(model)
