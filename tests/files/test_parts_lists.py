"""Indented, numbered, exploded and one-sheet parts lists."""

import csv
import random
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import optispares as sp
from optispares.tables.csv_text import write_csv
from tests.model import small
from tests.oracle import Oracle

pytestmark = pytest.mark.filterwarnings("error")

LINKS = [["Jet", "Radar", 1], ["Radar", "Card", 2], ["Card", "Chip", 3], ["Jet", "Radio", 4]]
ITEMS = "item,unit_cost,mtbf_hours\nRadar,900,1000\nCard,100,4000\nChip,5,90000\nRadio,70,800\n"


def listing(header, marks):
    rows = [("Jet", 1), *((item, quantity) for _, item, quantity in LINKS)][-len(marks) :]
    return f"{header};item;quantity\n" + "".join(f"{m};{i};{q}\n" for m, (i, q) in zip(marks, rows, strict=True))


def links(model):
    return model.tables["structure"][["parent", "item", "quantity"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("level", "0 1 2 3 1"),
        ("level", "1 2 3 4 2"),
        ("level", "1 2 3 1"),
        ("레벨", "0 1 2 0"),
        ("Explosion level", ".1 ..2 ...3 .1"),
        ("Explosion level", "0.1 ..2 ...3 0,1"),
        ("Indenture code", "A B C D B"),
        ("Lvl", "L1 L2 L3 L1"),
        ("level", "1.0 2.0 3.0 1.0"),
        ("level", "1 1.1 1.1.1 2"),
        ("position", "1 1.1 1.1.1 2"),
        ("position", "1 1.10 1.10.1 1.10.1.1 1.1"),
        ("position", "0 1 1,1 1.1.1 2"),
        ("WBS", "1.0 1.1 1.1.1 2.0"),
        ("ITEM NO.", "01 01-02 01-02-01 02"),
    ],
)
def test_each_way_to_mark_the_hierarchy(tmp_path, header, marks):
    assert links(sp.read(small.folder(tmp_path, items=ITEMS, structure=listing(header, marks.split())))) == LINKS


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"structure": listing("level", ["1", "3", "4", "1"])}, "row 3, column level: 'Card' has no row one level up"),
        ({"structure": listing("level", ["2", "1", "2", "1"])}, "row 2, column level: 'Radar' has no row one level up"),
        ({"structure": listing("level", ["1", "", "2", "1"])}, "row 3, column level: is blank"),
        ({"structure": listing("level", ["1", "two", "3", "1"])}, "row 3, column level: 'two' is not a level"),
        ({"structure": listing("position", ["1", "1.1", "1.10.1", "2"])}, "row 4.*no row has the position 1.10"),
        ({"items": None, "parts": "Level,P/N,Price\n?,Jet,\n1,Radar,1\n", "structure": None}, "'\\?' is not a level"),
        ({"structure": "item,quantity\nRadar,1\n"}, "there is no column parent; add it, or a column level"),
        ({"structure": "parent,item\nJet,Radar\nJet,Card\n,Radio\n"}, "row 4, column parent: is blank"),
        ({"structure": "level,item,quantity\n1,Radar,1\n2,Card,2\n2,Card,3\n"}, "row 4, column quantity: disagrees"),
        (
            {"structure": "level,item\n1,Radar\n2,Card\n3,Chip\n1,Card\n2,Radio\n"},
            "row 5, column item: 'Card' has other parts here than in row 3",
        ),
        ({"items": ITEMS + "Card,101,4000\n"}, "row 6, column unit_cost: disagrees with its duplicate, row 3"),
        (
            {"items": None, "structure": None, "parts": "Item,Part Number,Qty\n1,Radar,1\n1.1,Card,2\n"},
            "is 'Item' the position in the list",
        ),
    ],
)
def test_a_broken_list_gets_one_fault(tmp_path, changes, words):
    warnings.simplefilter("ignore", sp.ModelWarning)
    with pytest.raises(sp.InputError, match=words) as caught:
        sp.read(small.folder(tmp_path, **{"items": ITEMS} | changes))
    assert len(caught.value.faults) == 1


def test_top_rows_need_their_system_where_there_are_several(tmp_path):
    fleet = small.TABLES["fleet"] + "Boat,Base,1,100\n"
    structure = "level,item\n0,Jet\n1,Radar\n2,Card\n0,Boat\n1,Card\n"
    model = sp.read(small.folder(tmp_path, fleet=fleet, structure=structure))
    assert links(model) == [["Jet", "Radar", 1], ["Radar", "Card", 1], ["Boat", "Card", 1]]
    with pytest.raises(sp.InputError, match="which of the systems 'Jet', 'Boat' has 'Radar'"):
        sp.read(small.folder(tmp_path, fleet=fleet, structure="level,item\n1,Radar\n2,Card\n"))


@pytest.mark.parametrize(
    ("top", "words"), [("0,Jet-A,1,5000", "the only top row, 'Jet-A'"), ("0,Jet,1,5000", "row's Price has no effect")]
)
def test_a_top_row_that_may_mislead_gets_a_warning(tmp_path, top, words):
    with pytest.warns(sp.ModelWarning, match=words):
        sp.read(small.folder(tmp_path, items=None, structure=None, BOM=f"Level,P/N,Qty,Price\n{top}\n1,Radar,2,9\n"))


def test_a_list_with_no_hierarchy_is_flat_and_says_so_if_that_may_be_wrong():
    parts, fleet = pd.DataFrame({"P/N": ["Radar", "Card"], "Qty": [1, 2]}), small.frames()["fleet"]
    assert links(sp.Model.from_tables(parts=parts, fleet=fleet)) == [["Jet", "Radar", 1], ["Jet", "Card", 2]]
    with pytest.raises(sp.InputError, match="every row is fitted directly in the system"):
        sp.Model.from_tables(parts=parts.assign(Tier=[1, 2]), fleet=fleet, strict=True)


def test_a_lone_parts_list_serves_csp(tmp_path):
    rows = "Level,P/N,Qty,Price,MTBF (h),Repairable\n0,Jet,1,,,\n1,Radar,2,9,1000,no\n2,Card,3,1,9000,no\n"
    (tmp_path / "parts.csv").write_text(rows)
    found = sp.csp(sp.read(tmp_path / "parts.csv"), period_hours=1000).items
    assert found[["item", "fitted"]].to_numpy().tolist() == [["Radar", 2], ["Card", 6]]


def test_a_list_pasted_into_the_blank_workbook(tmp_path):
    book = openpyxl.load_workbook(sp.example("blank", tmp_path / "blank.xlsx"))
    sheet = book.create_sheet("부품목록")
    for row in [["Pos", "품번", "수량", "단가"], [1, 7, 2, 900], [1.1, "Card", 3, 10], [2, "Card", 1, None]]:
        sheet.append(row)
    book["fleet"].append(["Jet", "Base", 1])
    book.save(tmp_path / "filled.xlsx")
    model = sp.read(tmp_path / "filled.xlsx")
    assert links(model) == [["Jet", "7", 2], ["7", "Card", 3], ["Jet", "Card", 1]]
    assert model.tables["items"]["unit_cost"].tolist() == [900, 10]


@pytest.mark.parametrize("seed", range(20))
def test_an_exploded_list_gives_back_the_graph_that_it_was_made_from(seed):
    rng, size = random.Random(seed), 12
    parts = {n: {k: rng.randint(1, 4) for k in rng.sample(range(n + 1, size + 3), 2) if k < size} for n in range(size)}
    parts["Jet"] = {k: rng.randint(1, 4) for k in rng.sample(range(6), 3)}
    rows, expected = [], set()

    def explode(parent, position):
        for number, (item, quantity) in enumerate(parts[parent].items(), 9):
            place = (*position, number)
            mark = (
                {"Position": ".".join(map(str, place))} if seed % 2 else {"Level": "." * len(place) + str(len(place))}
            )
            rows.append(mark | {"P/N": item, "QPA": quantity, "Price": 10 + item})
            expected.add((str(parent), str(item), quantity))
            explode(item, place)

    explode("Jet", ())
    model = sp.Model.from_tables(parts=pd.DataFrame(rows), fleet=small.frames()["fleet"])
    assert sorted(map(tuple, links(model))) == sorted(expected)
    prices = dict(model.tables["items"][["item", "unit_cost"]].to_numpy().tolist())
    assert prices == {item: 10 + int(item) for _, item, _ in expected}


def test_the_main_job_runs_from_the_korean_list():
    """The oracle reads the same fleet, typed again in our own tables."""
    items = {  # parents with quantities, price, MTBF, and the months to buy one that is not repaired
        "TX-100": ({"R": 2}, 48e6, 4200, None),
        "PA-110": ({"TX-100": 4}, 6.5e6, 38000, None),
        "PS-900": ({"TX-100": 1, "RX-200": 1}, 3.2e6, 21000, None),
        "FN-901": ({"PS-900": 2}, 18e4, 60000, 3),
        "RX-200": ({"R": 1}, 31e6, 7500, None),
        "LN-210": ({"RX-200": 2}, 4.1e6, 45000, None),
        "SP-300": ({"R": 1}, 56e6, 6000, None),
        "DB-310": ({"SP-300": 3}, 9.8e6, 30000, None),
        "MM-320": ({"SP-300": 2}, 75e4, 52000, 4),
        "AD-400": ({"R": 1}, 22e6, 9000, None),
        "MT-410": ({"AD-400": 1}, 5.4e6, 20000, None),
        "SR-420": ({"AD-400": 1}, 2.9e6, 26000, 6),
        "AF-500": ({"R": 4}, 45e3, 12000, 2),
    }
    sites = ["정비창", "동해기지", "서해기지", "도서기지"]
    tables = {
        "items": [
            {"item": name, "unit_cost": price, "mtbf_hours": mtbf}
            | ({"discard_rate": 1, "lead_time_years": months / 12} if months else {})
            for name, (_, price, mtbf, months) in items.items()
        ],
        "structure": [
            {"parent": p, "item": name, "quantity": n} for name, row in items.items() for p, n in row[0].items()
        ],
        "sites": {"site": sites, "parent": [None, *sites[:1] * 3], "resupply_days": [0, 7, 5, 18]},
        "fleet": {"system": "R", "site": sites[1:], "count": [6, 8, 2], "operating_hours_per_year": [7000, 7000, 8000]},
        "repair": {"site": sites, "repair_fraction": [1, 0.3, 0.4, 0], "repair_days": [60, 6, 6, None]},
        "stock": {"item": ["TX-100", "PS-900", "AF-500"], "site": [sites[n] for n in (0, 0, 2)], "on_hand": [2, 3, 10]},
    }
    tables["sites"]["return_days"] = [0, 10, 8, 21]
    model = sp.read(Path(__file__).parents[2] / "models" / "korean-parts-list", strict=True)
    best = sp.optimize(model, availability=0.95, gap=0.05)
    truth = Oracle({name: pd.DataFrame(rows) for name, rows in tables.items()}).evaluate(best.stock, "vari-metric")
    assert best.status == "optimal" and truth.availability >= 0.95
    assert (best.cost, best.availability) == pytest.approx((truth.cost, truth.availability), rel=1e-9)


def test_a_mangled_list_is_read_or_explained(tmp_path):
    warnings.simplefilter("ignore", sp.ModelWarning)
    rng, folder = random.Random(5), sp.example("korean-parts-list", tmp_path / "m")
    lines = list(csv.reader((folder / "부품목록.csv").read_text(encoding="utf-8-sig").splitlines()))
    scraps, outcomes = ["", "0", "3", "1.1", "A", "parent", "Item No.", "PS-900", "해안감시레이더", "%"], set()
    for _ in range(30):
        rows = [list(row) for row in lines]
        rng.choice(rows)[rng.randrange(4)] = rng.choice(scraps)
        write_csv(folder / "부품목록.csv", rows)
        try:
            outcomes.add(len(sp.read(folder).points) > 0)
        except sp.InputError as error:
            outcomes.add(False)
            assert all(fault.file and fault.fix for fault in error.faults)
    assert outcomes == {True, False}
