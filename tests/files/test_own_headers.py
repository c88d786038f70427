"""Headers that only the user can explain: --column, and the messages that offer it."""

import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import optispares as sp
from optispares.cli.app import app
from tests.model import small

STORE = "Teil,Preis (k€),Bedarf,Frist,Min\nA-1,12,14,30,5\nB-2,9,22,45,7\n"
OWN = "item,unit_cost,demand_per_year,lead_time_days\nA-1,12,14,30\nB-2,9,22,45\n"
COLUMNS = {"Teil": "item", "Preis (k€)": "unit_cost", "Bedarf": "demand_per_year", "Frist": "lead_time_days", "Min": ""}
FLAGS = " ".join(f"--column '{header}={column}'" for header, column in COLUMNS.items())


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("store.csv").write_text(STORE, encoding="utf-8")
    Path("own.csv").write_text(OWN)


def run(line, status=0):
    done = CliRunner().invoke(app, shlex.split(line))
    assert done.exit_code == status, done.stderr
    return done


@pytest.mark.parametrize("header", ["Stock No.", "Article No.", "Product Code", "MPN", "Item Ref no", "제품코드"])
def test_identifiers_under_their_usual_headers(header):
    Path("list.csv").write_text(OWN.replace("item", header), encoding="utf-8")
    small.assert_same(sp.read("list.csv", strict=True), sp.read("own.csv"))


@pytest.mark.parametrize(("headers", "read"), [("MPN,Material", "B"), ("Stock No.,MPN", "A")])
def test_of_two_identifiers_the_likelier_is_read(headers, read):
    Path("list.csv").write_text(f"{headers},Price\nA,B,5\n")
    with pytest.warns(sp.ModelWarning, match="'MPN'.*is read instead"):
        assert sp.read("list.csv").tables["items"]["item"].tolist() == [read]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("Group,Our ref,Unit Price\nX,A-1,5\nX,B-2,6\n", "Our ref"),
        ("Nr,Unit Price,Weight\n1,5,3\n2,6,4\n", "Nr"),
        ("Date,Widget,Qty\n2020-01-01,A,1\n2020-06-01,A,2\n", "Widget"),
        ("Group;Teil;Preis\nX;A-1;5\nX;B-2;6\n", "Teil"),
        ("구분,관리번호,단가\n가,A-1,5\n가,B-2,6\n", "관리번호"),
    ],
)
def test_the_likely_identifier_is_offered(text, header):
    Path("list.csv").write_text(text, encoding="utf-8")
    offer = re.search(r'--column ("[^"]*=item"|\S+=item)', run("check list.csv", 2).stderr)
    assert shlex.split(offer[1]) == [f"{header}=item"]


@pytest.mark.parametrize("copy", ["folder", "book.xlsx"])
def test_a_copy_needs_no_flags(copy):
    small.assert_same(sp.read("store.csv", columns=COLUMNS, strict=True), sp.read("own.csv"))
    run(f"convert store.csv {copy} --strict {FLAGS}")
    small.assert_same(sp.read(copy, strict=True), sp.read("own.csv"))
    run(f"convert {copy} again --column Min=on_hand")
    assert sp.read("again", strict=True).tables["items"]["on_hand"].tolist() == [5, 7]


@pytest.mark.parametrize("copy", ["folder", "one.csv"])
def test_the_copy_of_an_estimate_needs_no_flags(copy):
    text = "Teil,Preis (k€),Frist,Min,2023-01,2023-02,2023-03\nA-1,12,30,5,1,2,1\n"
    Path("past.csv").write_text(text, encoding="utf-8")
    run(f"estimate past.csv {copy} {FLAGS.replace('Bedarf=demand_per_year', 'Min=')}")
    items = sp.read(copy, strict=True).tables["items"]
    assert items[["item", "unit_cost"]].to_numpy().tolist() == [["A-1", 12]] and items["min"].isna().all()
    assert "thousands" in run(f"optimize {copy} --budget €5000", 2).stderr


def test_a_flag_leaves_alone_the_tables_that_lack_its_column():
    tables = {"structure": "parent,item,Qty\nJet,Radar,2\nRadar,Card,3\n", "stock": "item,site,Qty\nCard,Base,4\n"}
    folder = small.folder(Path("m"), **tables)
    for model in (sp.read(folder, columns={"qty": "max"}), sp.read(sp.convert(folder, "c", columns={"qty": "max"}))):
        assert model.tables["structure"]["quantity"].tolist() == [2, 3] and model.tables["stock"]["max"].tolist() == [4]


def test_the_flags_serve_the_plan_and_the_reports_command():
    Path("plan.csv").write_text("Teil,Soll,Note\nA-1,3,x\nB-2,4,y\n")
    line = f"store.csv --stock plan.csv {FLAGS} --column Soll=stock --strict --json"
    assert json.loads(run(f"evaluate {line}").stdout)["cost"] == 3 * 12 + 4 * 9
    assert sp.read_plan("plan.csv", columns={"Teil": "item", "Soll": "stock"})["stock"].tolist() == [3, 4]
    run(f"report {line} --fill-rate 0.5 --threads 1")
    assert Path("report.html").read_text(encoding="utf-8").count("--column ") == len(COLUMNS) + 1


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("Mni=", "--column Mni=: there is no header 'Mni'"),
        ("item=unit_cots", "is not a column of items; did you mean unit_cost"),
        ("unit_cost=lead_time", "has no unit"),
        ("unit_cost", "is not HEADER=COLUMN"),
        ("a=item --column a=name", "two meanings"),
    ],
)
@pytest.mark.parametrize("command", ["check own.csv", "convert own.csv copy"])
def test_a_wrong_flag_is_explained(command, flag, words):
    assert words in run(f"{command} --strict --column {flag}", 2).stderr


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["removals.csv", "export 7.csv", "m/history.csv"])
def test_a_history_alone_is_a_store_of_its_items(name):
    rows = "".join(f"2023-{month:02}-15,{item},{n}\n" for month in range(1, 13) for item, n in (("007", 2), ("B", 1)))
    Path("m").mkdir()
    Path(name).write_text("Posting Date,Material,Qty\n" + rows)
    run(f"estimate '{name.removesuffix('/history.csv')}' copy")
    items = sp.read("copy").tables["items"].set_index("item")
    assert items["demand_per_year"].to_dict() == pytest.approx({"007": 24, "B": 12})


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("second", "is_ledger"), [("A", True), ("B", False)])
def test_prices_beside_dates_make_a_ledger_only_where_items_repeat(second, is_ledger):
    Path("x.csv").write_text(f"Date,Part No,Qty,Unit Price\n2020-01-01,A,1,5\n2020-06-01,{second},2,6\n")
    assert ("history" in sp.read("x.csv")._histories) == is_ledger


def test_a_history_alone_points_out_names_that_are_nearly_alike():
    Path("x.csv").write_text("Date,Part No\n2020-01-01,Pump\n2020-06-01,PUMP\n")
    assert "'Pump' and 'PUMP' are taken as two items" in run("check x.csv").stderr


def test_a_flag_about_a_word_in_the_cells_goes_into_the_copy():
    folder = small.folder(Path("m"), stock="item,site,Qty,condition\nRadar,Base,2,serviceable\nRadar,Base,3,Zed\n")
    run(f"convert {folder} copy.xlsx --column Zed=on_order --strict")
    assert sp.read("copy.xlsx").tables["stock"][["on_hand", "on_order"]].to_numpy().tolist() == [[2, 3]]
