"""Nothing that a user wrote is dropped without a word, and no model is written over."""

import json
import shutil
import warnings
from pathlib import Path

import openpyxl
import pytest

import optispares as sp

QUICK = {
    "check": "",
    "evaluate": "--stock plan.csv",
    "optimize": "--budget 900",
    "frontier": "--budgets 900",
    "compare": "--budget 900",
    "sweep": "--vary budget=900 --workers 1",
    "simulate": "--stock plan.csv --years 1 --replications 2",
    "fill-rate": "--target 0.5",
    "float": "--method poisson --safety-level 0.5",
    "lcc": "--years 1",
}


def add_column(file, header, cell):
    first, *rows = Path(file).read_text(encoding="utf-8").splitlines()
    Path(file).write_text("\n".join([f"{first},{header}", *(f"{row},{cell}" for row in rows)]), encoding="utf-8")


def warned(result):
    return [line for line in result.stderr.splitlines() if line.startswith("warning: ")]


@pytest.mark.parametrize("command", QUICK)
def test_every_command_names_all_that_is_unused_in_one_warning(run, command):
    add_column("m/items.csv", "Buyer", "K1")
    add_column("m/sites.csv", "<b>Region", "N")
    add_column("m/sites.csv", "Empty", "")
    Path("m/suppliers.csv").write_text("name\nAcme\n")
    Path("m/stock.json").write_text("{}")
    (line,) = [line for line in warned(run(f"{command} m {QUICK[command]}")) if "not used" in line]
    assert all(name in line for name in ("'Buyer'", "'<b>Region'", "suppliers.csv", "stock.json"))
    assert "Empty" not in line
    assert "error: not used" in run(f"{command} m {QUICK[command]} --strict", status=2).stderr


def test_check_gives_the_account(run):
    add_column("m/items.csv", "Buyer", "K1")
    add_column("m/items.csv", "수리비", "5")
    Path("m/notes.csv").write_text("a\n1\n")
    found = json.loads(run("check m --json").stdout)
    assert found["unused"] == [{"table": "notes", "column": None}, {"table": "items", "column": "Buyer"}]
    assert {"table": "items", "header": "수리비", "read_as": "repair_cost", "only_for": "csp"} in found["columns"]
    assert {"table": "sites", "column": "return_days", "default": "0", "rows": 1} in found["defaults"]
    text = run("check m").stdout
    assert (
        all(word in text for word in ("수리비", "Buyer", "Defaults")) and "csp:" not in text and "missing" not in text
    )
    assert "is missing for 'Transmitter'" in run("check m --table commands").stdout


def test_plans_results_and_readmes_beside_a_model_do_not_count(run):
    for name in ("best.csv", "best.xlsx", "best.json", "points.csv --table points"):
        run(f"evaluate m --stock plan.csv --out m/{name}")
    Path("m/proposal.csv").write_text("item,Depot,North,Total\nFan,1,1,2\n")
    Path("m/README.txt").write_text("words")
    Path("m/empty.csv").write_text("")
    assert not warned(run("check m --strict"))


@pytest.mark.usefixtures("frozen_clock")
def test_the_report_has_the_account_and_later_warnings(tmp_path, model):
    items = model.tables["items"].rename(columns={"unit_cost": "단가"}).assign(**{"<i>Buyer": "K", "essential": True})
    items.loc[3, "단가"] = 0
    with warnings.catch_warnings(action="ignore"):
        odd = sp.Model.from_tables(**model.tables | {"items": items})
        sp.write_report(odd, tmp_path / "r.html", budget=900, gap=0.1, time_limit=0)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<i>Buyer" not in page
    assert all(words in page for words in ("&lt;i&gt;Buyer", "<td>단가</td>", "no effect on the report", "millionth"))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("optimize m --budget 900 --method greedy --gap 0 --time-limit 9", "no effect on greedy: --gap"),
        ("optimize m --budget 900 --json --table sites", "no effect with --json: --table"),
        ("sweep m --budget 5 --vary budget=900 --workers 1", "the goal's own budget has no effect"),
        ("float m --method ratio --availability 0.9 --safety-level 0.9", "rule: --safety-level"),
        ("fill-rate m --target 0.99 --stock plan.csv", "the plan's stock has no effect at"),
        ("lcc m --years 1", "no effect on lcc: sites.csv; items.csv, columns 'lead_time_days', 'mtbf_hours' (row 2"),
    ],
)
def test_what_has_no_effect_is_named(run, line, words):
    assert any(words in warning for warning in warned(run(line)))
    assert words in run(f"{line} --strict", status=2).stderr


def test_other_things_that_would_pass_unnoticed(run):
    assert "--budget is given more than once" in run("optimize m --budget 5 --budget=900").stderr
    add_column("plan.csv", "new stock", 9)
    Path("m/stock.csv").write_text("item,site,max,on_hand\nTransmitter,Depot,1,\nModem,North,,4\n")
    said = run("evaluate m --stock plan.csv").stderr
    assert "not used: plan.csv, column 'new stock'" in said
    assert "outside min and max, and is taken as written: 'Transmitter' at 'Depot'" in said
    assert "'on_hand' (row 3: the item has no demand at the site)" in said


@pytest.mark.parametrize("target", ["b.xlsx", "b/items.csv", "b/재고.csv", "b/sites.csv", "c/parts.csv", "both.xlsx"])
def test_no_model_is_replaced(run, tmp_path, target):
    run("example one-ship b.xlsx")
    run("example one-ship b")
    Path("c").mkdir()
    Path("c/parts.csv").write_text("P/N,mtbf_hours,bought,backorders\nA,9,1,0\n")
    run("evaluate m --stock plan.csv --out both.xlsx")
    book = openpyxl.load_workbook("both.xlsx")
    book.create_sheet("fleet").append(["system", "site", "count"])
    book.save("both.xlsx")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert "model" in run(f"evaluate m --stock plan.csv --out {target}", status=2).stderr
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_an_earlier_result_is_replaced(run):
    shutil.copy(Path(__file__).parents[1] / "files" / "format_1" / "plan.xlsx", "old.xlsx")
    for out in ("old.xlsx", "r/items.csv --table items", "r/sites.csv --table sites", "r/stock.csv") * 2:
        assert "wrote" in run(f"evaluate m --stock plan.csv --out {out}").stderr
    for _ in range(2):
        assert "wrote" in run("check m --out check.xlsx").stderr


@pytest.mark.parametrize("edits", [{"Plan": "C2"}, {"Plan by site": "B2"}, {"Plan": "C2", "Plan by site": "B3"}])
def test_an_edit_on_either_plan_sheet_is_taken_and_on_both_refused(odd_result, tmp_path, edits):
    book = openpyxl.load_workbook(sp.write(odd_result, tmp_path / "x.xlsx"))
    for sheet, cell in edits.items():
        book[sheet][cell] = book[sheet][cell].value + 7
    book.save(tmp_path / "x.xlsx")
    if len(edits) == 2:
        with pytest.raises(sp.InputError, match=r"sheet Plan by site: .*make the two sheets agree"):
            sp.read_plan(tmp_path / "x.xlsx")
        return
    with pytest.warns(sp.ModelWarning, match="are taken"):
        found = sp.evaluate(odd_result.model, tmp_path / "x.xlsx")
    assert (found.stock["stock"] - odd_result.stock["stock"]).tolist() == [7] + [0] * (len(found.stock) - 1)


def test_the_workbook_of_csp_is_a_plan(tmp_path):
    found = sp.csp(sp.read(Path(__file__).parents[2] / "models" / "csp-24-items"), period_hours=2080)
    plan = sp.read_plan(sp.write(found, tmp_path / "x.xlsx"), strict=True)
    assert plan[["item", "stock"]].equals(found.items[["item", "stock"]])


def test_a_plan_may_be_a_result_or_a_path(model, tmp_path):
    best = sp.optimize(model, budget=2000)
    path = sp.write(best, tmp_path / "best.csv")
    for plan in (best, path, str(path), sp.compare(model, budget=2000)):
        assert sp.evaluate(model, plan).availability == best.availability
    assert sp.simulate(model, best, years=1, replications=1).cost == sp.lcc(model, years=1, stock=path).purchase
    sized = sp.fill_rate(model, target=0.9)
    assert sp.evaluate(model, sized).cost == sized.cost
    with pytest.raises(sp.InputError, match="not Frontier"):
        sp.evaluate(model, sp.frontier(model, budgets=[900]))
