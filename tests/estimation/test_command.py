"""`optispares estimate`, the copy that it writes, and what other commands say of a history."""

import datetime
import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import optispares as sp
from optispares.cli.app import app
from tests.estimation import made_up

MODEL = Path(__file__).parents[2] / "models" / "in-service"


@pytest.fixture
def run(tmp_path, monkeypatch):
    shutil.copytree(MODEL, tmp_path / "m")
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()}


def lines(file):
    return Path(file).read_text(encoding="utf-8-sig").splitlines()


def test_the_bundled_model(run):
    before, result = contents("m"), run("estimate m copy --strict --json --out result.csv")
    found = json.loads(result.stdout)
    assert [(row["item"], row["trend"]) for row in found["trends"]] == [("AC-330", "rising")]
    assert contents("m") == before and contents("copy")["README.md"] == before["README.md"]
    assert all(lines(f"copy/{name}") == lines(f"m/{name}") for name in before if name != "items.csv")
    written = pd.read_csv("copy/demand.csv").merge(pd.read_csv("copy/items.csv"))
    columns = ["item", "site", "demand_per_year", "variance_to_mean"]
    assert written[columns].equals(pd.DataFrame(found["items"])[columns])
    assert written[columns].equals(pd.read_csv("result.csv")[columns])
    text = run("estimate m other --out result.html").stdout
    assert all(word in text for word in ("Predicted", "Observed", "Pitch actuator", "rising"))
    assert "As predicted" in Path("result.html").read_text(encoding="utf-8")


def test_a_second_estimate_counts_nothing_twice_and_excel_gets_no_sheet_named_history(run):
    Path("m/README.md").unlink()
    first = run("estimate m copy.xlsx --json").stdout
    assert "history" not in [name.casefold() for name in openpyxl.load_workbook("copy.xlsx").sheetnames]
    assert run("estimate copy.xlsx again --strict --json").stdout == first
    assert lines("again/history.csv") == lines("m/history.csv")
    run("example in-service example.xlsx")
    assert run("estimate example.xlsx third --strict --json").stdout == first


@pytest.mark.parametrize("rest", ["m", "m/items.csv", "taken.xlsx", "m/stock.xlsx", "new.xlsx --out new.xlsx"])
def test_nothing_is_replaced(run, rest):
    Path("taken.xlsx").write_text("mine")
    before = contents("m"), contents(".")
    run(f"estimate m {rest}", status=2)
    run("estimate m copy --out m/history.csv", status=2)
    assert (contents("m"), contents(".")) == before and not Path("copy").exists()


def test_the_copy_keeps_what_the_user_wrote(run):
    Path("m/demand.csv").unlink(missing_ok=True)
    Path("m/수요.csv").write_text(
        "Last survey\n부품번호;부대;연간수요;Source\nFP-210;North;7,5;=maker\n", encoding="cp949"
    )
    Path("m/items.csv").write_text("\n".join(line + ",K1" for line in lines("m/items.csv")))
    Path("m/suppliers.csv").write_bytes(b"name\n\xff\xfe Acme\n")
    Path("m/drawings").mkdir()
    result = run("estimate m m/copy --json --encoding cp949")
    assert "not copied: drawings;" in result.stderr
    assert contents("m/copy")["suppliers.csv"] == contents("m")["suppliers.csv"]
    assert all(
        new.startswith(old + ",") for old, new in zip(lines("m/items.csv"), lines("m/copy/items.csv"), strict=True)
    )
    found = json.loads(result.stdout)["items"]
    title, header, first, *others = lines("m/copy/수요.csv")
    assert (title, header) == (
        "Last survey",
        "부품번호,부대,연간수요,Source,predicted_per_year,observed_hours_per_year",
    )
    assert first == f"FP-210,North,{found[3]['demand_per_year']},'=maker,7.5,4800" and len(others) == 17


def test_a_single_sheet_with_date_cells_for_headers(run):
    book = openpyxl.Workbook()
    book.active.append(["Stores list"])
    book.active.append(
        ["품번", "단가(원)", "조달기간(개월)", *(datetime.date(2019, month, 1) for month in range(1, 13))]
    )
    book.active.append(["007", 1200, 3, *[1] * 12])
    book.save("list.xlsx")
    assert "optispares estimate" in run("evaluate list.xlsx", status=2).stderr
    run("estimate list.xlsx copy.xlsx --strict")
    assert sp.read("copy.xlsx").tables["items"].loc[0, ["item", "demand_per_year"]].tolist() == ["007", 12]
    assert [cell.value for cell in openpyxl.load_workbook("copy.xlsx").active[3]] == [
        "007",
        1200,
        3,
        *[1] * 12,
        12,
        1.25,
    ]


def test_a_single_text_file_with_decimal_commas(run):
    Path("list.csv").write_text(
        f"item;unit_cost;lead_time_months;{';'.join(made_up.months(12))}\nA;2,5;3{';1.000' * 12}\n"
    )
    run("estimate list.csv copy.csv --strict")
    assert lines("copy.csv")[1] == f"A,2.5,3{',1000' * 12},12000,1.25"


def test_other_commands_point_to_estimate(run):
    Path("m/history.csv").write_text("item,date,quantity\nFP-210,01/02/2019,1\nFP-210,03/04/2019,1\n")
    assert "history.csv (only `optispares estimate` reads it" in run("lcc m --years 1").stderr
    found = json.loads(run("check m --json").stdout)
    assert {"table": "history", "header": "date", "read_as": "date", "only_for": "estimate"} in found["columns"]
    commands = {row["command"]: row for row in found["commands"]}
    assert commands["optimize"]["served"] and "--dates" in commands["estimate"]["reason"]


def test_a_history_of_something_else_stops_nothing(run):
    Path("m/history.csv").write_text("version,author\n1,Kim\n")
    assert json.loads(run("check m --json").stdout)["unused"] == [{"table": "history", "column": None}]
    assert "history.csv: cannot be read as a history" in run("estimate m copy", status=2).stderr


def test_an_estimate_fits_only_its_own_model(tmp_path):
    with pytest.raises(sp.InputError, match="another model"):
        sp.convert(MODEL.parent / "one-ship", tmp_path / "copy", estimate=sp.estimate(sp.read(MODEL)))
