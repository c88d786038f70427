"""Headers of several rows mean what the same names mean in one."""

import csv
import random
import warnings

import openpyxl
import pytest

import optispares as sp
from tests.model import small

pytestmark = pytest.mark.filterwarnings("error")

OWN = "item,unit_cost,demand_per_year,lead_time_days,on_hand,min\n"
BODY = "A-1,120,14,30,2,1\nB-2,95,22,45,0,0\n"
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def read(path, text, **options):
    (path / "store.csv").write_text(text, encoding="utf-8")
    return sp.read(path / "store.csv", **options)


@pytest.mark.parametrize(
    "header",
    [
        "Part Number,Unit Price,Annual Demand,Lead time,On hand,Min\n,(USD),(EA),(days),(EA),(EA)",
        "Part Number,Unit Price,Demand,Lead time,On hand,Min\n-,$/ea,units/yr,days,pcs,pcs",
        "Part Number,Unit Price,Annual Demand,Lead time (days),On hand,Min\nUnit,EUR,per year,d,,",
        "Part No,Unit cost,Usage,Lead time,On hand,Min\n[-],£ each,[1/yr],[d],,",
        "Part No,Unit cost,Annual Demand,Lead time (days),On hand,Min\n-----,-----,-----,-----,---,---",
        "Part No,Unit cost,Annual Demand,Lead time,On hand,Min\n\n,$,,days,,",
        "Part,Unit,Annual,Lead,On,Min\nNumber,Price,Demand,time,hand,stock\n,$,,days,,",
        "Store list,,,,,\n,Unit,Annual,Lead time,,\nItem,Price,Demand,(days),On hand,Min",
        "Part Number,Unit Price,Annual Demand,Lead time (days),Stock,\n,,,,On hand,Min",
        "Identity,Purchasing,Usage,Times (days),Stock,\nPart Number,Unit Price,Annual Demand,Lead time,On hand,Min",
        "품번,단가,연간수요,조달기간,재고,\n,(원),(개),(일),현재고,최소",
        "품번,단가,연간,조달,보유,최소\n,,수요,기간,수량,재고\n단위,원,개,일,개,개",
        "품번,단가(원),연간수요,조달기간(일),현재고,최소\nPart No,Unit Price,Annual Demand,Lead time,On hand,Min",
    ],
)
def test_a_header_of_several_rows(tmp_path, header):
    expected = read(tmp_path, OWN + BODY)
    first, second = BODY.splitlines()
    repeated = "\n".join(line for line in header.splitlines() if not line.startswith("Store"))
    model = read(tmp_path, f"{header}\n{first}\n{repeated}\n{second}\n", strict=True)
    small.assert_same(model, expected)
    small.assert_same(sp.read(sp.convert(tmp_path / "store.csv", tmp_path / "copy.xlsx"), strict=True), expected)


def test_a_scale_beside_the_groups_is_not_lost(tmp_path):
    with pytest.warns(sp.ModelWarning, match="the title gives the prices in 천원"):
        model = read(tmp_path, ",,조달,(단위: 천원)\n품번,단가,기간(일),연간수요\nA,5,30,2\n")
    assert model.tables["items"][["lead_time_years", "demand_per_year"]].to_numpy().tolist() == [[30 / 365, 2]]


def test_own_headers_above_a_row_of_units(tmp_path):
    columns = {"Teil": "item", "Preis": "unit_cost", "Frist": "lead_time_days", "Gewicht": ""}
    model = read(tmp_path, "Teil,Preis,Frist,Gewicht\n,€,days,%\nA,5,73,2\n", columns=columns, strict=True)
    assert model.tables["items"][["item", "unit_cost", "lead_time_years"]].to_numpy().tolist() == [["A", 5, 0.2]]


def test_a_fault_names_the_row_as_the_user_sees_it(tmp_path):
    with pytest.raises(sp.InputError, match="row 4, column Lead time days: 'soon' is not a number"):
        read(tmp_path, "Item,Price,Lead time\n,,days\nA,1,2\nB,1,soon\n")


@pytest.mark.parametrize(
    "header",
    ["Item,Unit Price,Lead time,,Stock\n,,Min,Max,On hand", ",,Lead time,,\nItem,Unit Price,Min,Max,On hand"],
)
def test_a_group_does_not_lend_its_columns_another_meaning(tmp_path, header):
    with pytest.warns(sp.ModelWarning, match="not used.*Lead time Min.*Lead time Max"):
        items = read(tmp_path, f"{header}\nA,5,10,30,2\n").tables["items"]
    assert items[["min", "max"]].isna().all(axis=None) and items["on_hand"].tolist() == [2]


@pytest.mark.parametrize(
    "header",
    [
        "Item,Actual,,,Forecast,\n,2023-01,2023-02,2023-03,2023-04,2023-05",
        ",Actual,,,Forecast,\nItem,2023-01,2023-02,2023-03,2023-04,2023-05",
        "품번,출고,,,입고,\n,2023-01,2023-02,2023-03,2023-01,2023-02",
        ",2023,,,Forecast,\n,Jan,Feb,Mar,Apr,May",
    ],
)
def test_forecasts_and_receipts_are_no_removals(tmp_path, header):
    with pytest.warns(sp.ModelWarning) as caught:
        found = sp.estimate(read(tmp_path, f"{header}\nA,1,2,3,50,50\n")).items
    assert found["removals"].tolist() == [6] and any("not used" in str(each.message) for each in caught)


@pytest.mark.parametrize("first", ["Part,Material", "Code,Name", "EA,days", "2024,Jan"])
def test_a_first_row_of_words_is_still_data(tmp_path, first):
    (tmp_path / "items.csv").write_text(f"item,name\n{first}\nB,Bolt\n")
    assert sp.read(tmp_path).tables["items"]["item"].tolist() == [first.split(",")[0], "B"]


@pytest.mark.parametrize("layout", ["once", "merged", "repeated", "korean", "numbers", "quarters", "in a list"])
def test_years_above_months(tmp_path, layout):
    rng = random.Random(layout)
    counts = {item: [rng.randint(1, 6) for _ in range(24)] for item in ("A", "B")}
    years = [year if month == 0 or layout == "repeated" else None for year in (2023, 2024) for month in range(12)]
    months = {"korean": [f"{n}월" for n in range(1, 13)], "numbers": list(range(1, 13))}.get(layout, MONTHS) * 2
    if layout == "korean":
        header = [["품번", *(year and f"{year}년" for year in years)], [None, *months]]
    elif layout in ("numbers", "merged"):
        header = [["Part Number", *years], [None, *months]]
    else:
        quarters = [[None, *(None if n % 3 else f"Qtr{n % 12 // 3 + 1}" for n in range(24))]] * (layout == "quarters")
        header = [["Sum of Qty", "Column Labels"], [None, *years], *quarters, ["Row Labels", *months]]
    rows = [*header, *([item, *each] for item, each in counts.items())]
    if layout == "in a list":
        rows = [[row[0], price, *row[1:]] for row, price in zip(rows, [None, None, "Price", 5, 6], strict=True)]
    if layout == "merged":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in ("A1:A2", "B1:M1", "N1:Y1"):
            book.active.merge_cells(cells)
        book.save(path := tmp_path / "pivot.xlsx")
    else:
        with (path := tmp_path / "pivot.csv").open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows(rows)
    model = sp.read(path)
    warnings.simplefilter("ignore", sp.ModelWarning)  # there are no lead times
    found = sp.estimate(model).items.set_index("item")["observed_per_year"]
    assert found.to_dict() == pytest.approx({item: sum(each) / 2 for item, each in counts.items()}, rel=0.002)
