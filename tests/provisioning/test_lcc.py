import itertools
import math

import numpy as np
import pandas as pd
import pytest

import optispares as sp

PAPER = sp.read("models/k-system-led")


def test_the_papers_tables():
    result = sp.lcc(PAPER, years=30, inflation=0.02)
    failures = 3 * 1622 * 1.32e-6
    assert result.material / failures == pytest.approx(27_721, abs=0.5)  # Table 3
    assert result.replenishment / failures == pytest.approx(4_458_805.6, abs=0.1)  # Table 4
    assert result.tasks["cost"].tolist() == pytest.approx([288_000, 96_000, 585_432, 84_000])  # Table 6
    assert result.guidebook_annual == pytest.approx(failures * 173 + 1_053_432, abs=1e-6)
    assert 137_621_149 * result.life_cycle / result.annual == pytest.approx(5_583_025_673, abs=1)  # equation 5


@pytest.mark.parametrize("inflation", [0.0, 1e-15, -0.03, 0.05])
def test_years(inflation):
    result = sp.lcc(PAPER, years=12, inflation=inflation, discount=inflation)
    factor = 12 if abs(inflation) < 1e-9 else ((1 + inflation) ** 12 - 1) / inflation
    assert result.life_cycle == pytest.approx(result.annual * factor, rel=1e-12)
    assert result.present_value == pytest.approx(12 * result.annual, rel=1e-12)
    assert result.years["total"].iloc[0] == result.annual


def random_model(seed, size=12):
    """Two systems over shared parts and drawing levels."""
    rng = np.random.default_rng(seed)
    names = [f"P{n}" for n in range(size)]
    links = [("S", "P0", 1), ("T", "P1", 2)]
    for n in range(2, size):
        parents = rng.choice(["S", "T", *names[:n]], rng.integers(1, 3), replace=False)
        links += [(str(parent), names[n], int(rng.integers(1, 4))) for parent in parents]
    items = {
        "item": names,
        "maintained": rng.random(size) < 0.7,
        "unit_cost": rng.integers(10, 999, size),
        "material_cost": rng.integers(0, 50, size),
        "discard_rate": rng.choice([0, 0.1, 0.5, 1], size, p=[0.3, 0.3, 0.3, 0.1]),
        "failures_per_million_hours": rng.uniform(10, 500, size),  # those of assemblies must not count
    }
    fleet = {"system": ["S", "S", "T"], "site": ["A", "B", "A"], "count": [2, 3, 4]}
    return sp.Model.from_tables(
        items=pd.DataFrame(items),
        structure=pd.DataFrame(links, columns=["parent", "item", "quantity"]),
        fleet=pd.DataFrame(fleet | {"operating_hours_per_year": [100, 400, 900]}),
    )


def chains(graph):
    """Each way down from a system to a leaf, with that leaf's failures in a year."""

    def maintained_in(node):
        for child, link in graph[node].items():
            inside = [(child, 1)] if graph.nodes[child]["maintained"] else maintained_in(child)
            yield from ((part, quantity * link["quantity"]) for part, quantity in inside)

    def below(path, hours):
        node = graph.nodes[path[-1]]
        if node.get("maintained") and not list(maintained_in(path[-1])):
            levels = [name for name in path if graph.nodes[name].get("maintained", True)]
            sets = [sum(q for part, q in maintained_in(a) if part == b) for a, b in itertools.pairwise(levels)]
            yield path, dict(zip(levels[1:], sets, strict=True)), hours * node["failures_per_million_hours"] / 1e6
        for child, link in graph[path[-1]].items():
            yield from below([*path, child], hours * link["quantity"])

    return [*below(["S"], 1400), *below(["T"], 3600)]


@pytest.mark.parametrize("replace", ["set", "unit"])
@pytest.mark.parametrize("seed", range(10))
def test_equations_summed_chain_by_chain(seed, replace):
    model = random_model(seed)
    graph, guidebook = model.item_graph, 0.0
    own, within = ({name: np.zeros(2) for name in graph} for _ in range(2))
    for path, sets, failures in chains(graph):
        guidebook += failures * graph.nodes[path[-1]]["unit_cost"]
        for name, quantity in sets.items():
            item = graph.nodes[name]
            each = np.array([item["material_cost"], item["discard_rate"] * item["unit_cost"]])
            cost = failures * each * (quantity if replace == "set" else 1)
            own[name] += cost
            for above in path[: path.index(name) + 1]:
                within[above] += cost
            failures *= 1 - item["discard_rate"]

    result = sp.lcc(model, years=1, replace=replace)
    assert [result.material, result.replenishment] == pytest.approx(sum(own.values()))
    assert result.guidebook_annual == pytest.approx(guidebook)
    for table, truth in ((result.items, own), (result.assemblies, within)):
        assert table[["material", "replenishment"]].to_numpy() == pytest.approx(
            np.array([truth[n] for n in table["item"]])
        )


def test_monte_carlo():
    model, years, rng = random_model(3), 20_000, np.random.default_rng(0)
    graph, spent = model.item_graph, 0.0
    for _, sets, failures in chains(graph):
        units = rng.poisson(failures * years)
        for item in map(graph.nodes.get, sets):
            scrapped = rng.binomial(units, item["discard_rate"])
            spent += units * item["material_cost"] + scrapped * item["unit_cost"]
            units -= scrapped
    assert sp.lcc(model, years=1, replace="unit").annual == pytest.approx(spent / years, rel=0.005)


def test_purchase_is_added_once():
    plan = pd.DataFrame({"item": ["LED", "PCB"], "site": "Ship", "stock": [10, 2]})
    model = PAPER.replace(stock=pd.DataFrame({"item": ["LED"], "site": "Ship", "on_hand": 4}))
    bare, result = (sp.lcc(model, years=30, inflation=0.02, stock=stock) for stock in (None, plan))
    assert result.purchase == 6 * 173 + 2 * 31_814
    assert (result.annual, result.life_cycle) == (bare.annual, pytest.approx(bare.life_cycle + result.purchase))
    with pytest.raises(sp.InputError, match="LDE"):
        sp.lcc(model, years=30, stock=plan.assign(item=["LDE", "PCB"]))


def test_leaves_without_a_rate_take_their_share():
    model = sp.read("models/kim-lee-2017")
    plan = sp.read_plan("models/kim-lee-2017/published-plan.csv")
    result = sp.lcc(model, years=1, replace="unit", stock=plan)
    assert result.purchase == 40_023_046_000
    points = model.points
    removals = np.bincount(points.item, points.removals)
    leaves = ~result.items["item"].isin(model.tables["structure"]["parent"]).to_numpy()
    assert result.items["replaced_per_year"].to_numpy()[leaves] == pytest.approx(removals[leaves])


def test_bad_input():
    for bad in (
        {"years": 0},
        {"years": 2.5},
        {"inflation": 2},
        {"inflation": math.nan},
        {"discount": -1},
        {"replace": "x"},
    ):
        with pytest.raises(sp.InputError):
            sp.lcc(PAPER, **{"years": 30} | bad)
    model = PAPER.replace(
        items=PAPER.tables["items"].assign(failures_per_million_hours=None),
        fleet=PAPER.tables["fleet"].assign(operating_hours_per_year=None),
    )
    with pytest.raises(sp.InputError, match=r"(?s)operating_hours_per_year.*row 8.*LED.* has no failure rate"):
        sp.lcc(model, years=30)
