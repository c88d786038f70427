"""--out replaces an earlier result, and never a user's data. What was said of the data stays with a result."""

from pathlib import Path

import openpyxl
import pytest

import optispares as sp

STORE = "item,unit_cost,demand_per_year,lead_time_days\nJack,520,3,60\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("south.csv", STORE.encode()),
        ("south.csv", STORE.encode("utf-8-sig")),
        ("south.csv", "item,unit_cost,buyer,bin,group\nJack,5,K,1,2\n".encode("utf-8-sig")),
        ("south.csv", "목록\n품번;단가\n잭;520\n".encode("cp949")),
        ("south.csv", "Teil\tPreis\nJack\t520\n".encode("utf-16")),
        ("issues.csv", "item,date,quantity\nJack,2025-01-01,2\n".encode("utf-8-sig")),
        ("wide.csv", "item,2025-01,2025-02\nJack,1,2\n".encode("utf-8-sig")),
        ("names.csv", b"Jack\nCord\n"),
        ("export.html", b"<TABLE><tr><td>item</table>"),
        ("south.xlsx", None),
    ],
)
def test_a_users_data_is_not_written_over(run, name, content):
    if content is None:
        book = openpyxl.Workbook()
        book.active.append(["Teil", "Preis"])
        book.save(name)
    else:
        Path(name).write_bytes(content)
    before = Path(name).read_bytes()
    assert "would be lost" in run(f"evaluate m --stock plan.csv --out {name}", status=2).stderr
    assert Path(name).read_bytes() == before


@pytest.mark.filterwarnings("ignore")
def test_every_table_of_a_result_may_be_written_over(tmp_path, model, plan):
    models = Path(__file__).parents[2] / "models"
    in_service = sp.read(models / "in-service")
    results = [
        sp.check(model),
        sp.evaluate(model, plan),
        sp.estimate(in_service),
        sp.fill_rate(model, target=0.9),
        sp.simulate(model, plan, years=1, replications=2),
    ]
    targets = [(each, f"out {at} {name}.csv", name) for at, each in enumerate(results) for name in each.tables()]
    targets += [(results[1], name, None) for name in ("out.xlsx", "out.html", "out.json")]
    for result, name, table in targets * 2:
        assert sp.write(result, tmp_path / name, table=table).stat().st_size


def test_a_workbook_and_a_page_repeat_the_warnings(run):
    items = Path("m/items.csv").read_text().splitlines()
    Path("m/items.csv").write_text("\n".join([items[0] + ",<Buyer>", *(line + ",K" for line in items[1:])]))
    Path("plan.csv").write_text("item,site,stock,Remark 2\nFan,Depot,1,x\n")
    for name in ("out.xlsx", "out.html"):
        run(f"evaluate m --stock plan.csv --out {name}")
    summary = [str(row[0]) for row in openpyxl.load_workbook("out.xlsx").worksheets[0].values]
    said = summary[summary.index("To check in the data") + 1 :]
    assert "'<Buyer>'" in said[0] and "'Remark 2'" in said[1] and said[-1].startswith("Written by")
    page = Path("out.html").read_text(encoding="utf-8")
    assert "&lt;Buyer&gt;" in page and "Remark 2" in page
    with pytest.warns(sp.ModelWarning):
        sp.write(sp.evaluate(sp.read("m"), sp.read_plan("out.xlsx")), "again.xlsx")
    assert any("'<Buyer>'" in str(row[0]) for row in openpyxl.load_workbook("again.xlsx").worksheets[0].values)
