import networkx as nx
import pandas as pd
import pytest

import optispares as sp
from tests.model import small


def test_tables_equal_files(tmp_path):
    small.assert_same(small.model(), sp.read(small.folder(tmp_path)))


def test_an_index_and_nullable_types_are_read():
    frames = {name: frame.convert_dtypes() for name, frame in small.frames().items()}
    frames["items"] = frames["items"].set_index("item")
    frames["fleet"] = frames["fleet"].astype({"site": "category"})
    small.assert_same(sp.Model.from_tables(**frames), small.model())


def test_numbers_as_names_lose_their_decimal_point():
    sites = pd.DataFrame({"site": [1, 2], "parent": [None, 1]})
    tables = sp.Model.from_tables(items=pd.DataFrame({"item": [1e15, 2.5]}), sites=sites).tables
    assert tables["sites"]["parent"].tolist() == ["", "1"]
    assert tables["items"]["item"].tolist() == ["1000000000000000", "2.5"]


def test_a_model_survives_its_own_tables_and_graphs():
    model = small.model(systems="system,mttr_hours\nJet,2\n")
    small.assert_same(sp.Model.from_tables(**model.tables), model)
    others = {name: model.tables[name] for name in ("fleet", "repair")}
    small.assert_same(sp.Model.from_graphs(model.item_graph, model.site_graph, **others), model)


def test_graphs_made_by_a_user():
    items, sites, frames = nx.DiGraph(), nx.DiGraph(), small.frames()
    items.add_node("Radar", unit_cost=900, mtbf_hours=1000)
    items.add_node("Card", unit_cost=100, mtbf_hours=4000)
    items.add_edges_from([("Radar", "Card", {"quantity": 2}), ("Jet", "Radar")])
    sites.add_edge("Depot", "Base", resupply_days=5)
    model = sp.Model.from_graphs(items, sites, fleet=frames["fleet"], repair=frames["repair"])
    assert model.points.poisson_mean.tolist() == small.model().points.poisson_mean.tolist()
    sites.add_edge("Other", "Base")
    with pytest.raises(sp.InputError, match="'Base' has more than one parent"):
        sp.Model.from_graphs(items, sites, fleet=frames["fleet"])


def test_replace_checks_again_and_still_names_the_file(tmp_path):
    model = sp.read(small.folder(tmp_path))
    items = model.tables["items"]
    assert small.demand(model.replace(items=items.assign(mtbf_hours=items["mtbf_hours"] * 2)))["Radar", "Base"] == 2.5
    assert small.demand(model)["Radar", "Base"] == 5
    assert model.replace(repair=None).tables["repair"].empty
    with pytest.raises(sp.InputError, match="negative"):
        model.replace(items=items.assign(unit_cost=-1))
    with pytest.raises(sp.InputError, match=r"items\.csv, row 2, column unit_cost: is missing"):
        model.replace(items=items.assign(unit_cost=None)).points  # noqa: B018


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sp.Model.from_tables(item=pd.DataFrame()), "did you mean 'items'"),
        (lambda: sp.Model.from_tables(items="items.csv"), "must be a DataFrame"),
        (lambda: sp.Model.from_tables(), "items is missing"),
        (lambda: sp.Model.from_tables(items=pd.DataFrame({"item": ["A"], "unit_cost": [[1, 2]]})), "not a number"),
        (lambda: sp.Model.from_tables(items=pd.DataFrame({"item": ["A"], "unit_cost": [True]})), "not a number"),
        (lambda: sp.Model.from_graphs(nx.Graph(), nx.DiGraph()), "must be a networkx DiGraph"),
        (lambda: sp.read(None), "a path is needed"),
        (lambda: sp.read(".", decimal="x"), "not a decimal mark"),
        (lambda: sp.read(".", encoding="korea"), "no encoding"),
    ],
)
def test_wrong_arguments_are_explained(call, words):
    with pytest.raises(sp.InputError, match=words):
        call()


def test_a_history_alone_gives_rates_and_nothing_else():
    months = {f"2025-{month:02}": [2, 1] for month in range(1, 13)}
    model = sp.Model.from_tables(history=pd.DataFrame({"item": ["Belt", "Pump"], **months}))
    assert "2025" in sp.check(model).to_dict()["history"][0]
    estimate = sp.estimate(model)
    assert estimate.items["demand_per_year"].tolist() == pytest.approx([24, 12])
    with pytest.raises(sp.InputError, match="optispares estimate"):
        sp.evaluate(model)
    with pytest.raises(sp.InputError, match=r"(?s)lead_time_days: is missing.*unit_cost: is missing"):
        sp.evaluate(estimate.model)
