"""Layouts of other systems' exports, each against the values that it stands for."""

import warnings
from pathlib import Path

import openpyxl
import pytest

import optispares as sp
from optispares.model.effects import without_effect
from optispares.output.targets import check_target

STORE = "item,unit_cost,demand_per_year,lead_time_days"
ITEMS = f"{STORE}\nA,10,5,30\nB,20,3,60\n"
FLEET = {"sites": "site\nBase\n", "fleet": "system,site,count,operating_hours_per_year\nJet,Base,1,1200\n"}
PARTS = [["Part Number", "Qty", "Unit Price"], ["Pump", 1, 9], ["Seal", 1, 2], ["Fan", 1, 5], ["Belt", 1, 3]]
DATED = "item,date,quantity{}\nA,2020-01-01,2{}\nA,2020-06-30,3{}\n"


@pytest.fixture(autouse=True)
def said(tmp_path, monkeypatch):
    """Gives the warnings so far."""
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield lambda: " ".join(str(each.message) for each in caught)


def read(columns=None, **files):
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
    return sp.read("export.csv" if "export" in files else ".", columns=columns)


def rates(model, **options):
    return sp.estimate(model, **options).items.set_index("item")["demand_per_year"].to_dict()


@pytest.mark.parametrize(
    "export",
    [
        "Plant,(All)\n\nSum of Qty,Column Labels\n,2019,2020,\nRow Labels,Dec,Jan,Feb\nP-100,1,0,2\n",
        "플랜트,(모두)\n이동유형,261\n\n합계 : 수량,열 레이블\n,2019년,2020년,\n행 레이블,12월,1월,2월\nP-100,1,0,2\n",
        "Row Labels,2019-12,2020-01,2020-02\nP-100,1,,2\n(blank),,,\nGrand Total,1,0,2\n",
        "year,2019,2020,2020\nmonth,12,1,2\npart,,,\nP-100,1,0,2\n",
        "Item,Period Name,Total consumption\nP-100,DEC-19,1\nP-100,FEB-20,2\n",
        "WO,Completed,Part Replaced\nW1,2019-12-01,P-100\nW2,2020-02-13,P-100\nW3,2020-02-29,P-100\n",
        "A/C Reg,Removal Date,P/N Off\nX,2019-12-01,P-100\nY,2020-02-13,P-100\nY,2020-02-29,P-100\n",
        "------\n|Material|Pstng Date|Quantity|\n|------|\n|P-100|01.12.2019|1-|\n|P-100|29.02.2020|2-|\n------\n",
    ],
)
def test_three_removals_in_three_months(export):
    result = sp.estimate(read(export=export))
    found = result.items.set_index("item")["demand_per_year"].to_dict()
    assert found == pytest.approx({"P-100": 12}, abs=0.04)  # days are counted as 13 weeks
    assert str(result.start).startswith("2019")


def test_what_may_be_a_type_or_a_quantity_is_asked_about():
    ledger = read(export=DATED.format(",I/R", ",I", ",I") + "A,2020-03-01,50,R\n")
    with pytest.raises(sp.InputError, match=r"--movement I=issue.*--column I/R="):
        rates(ledger)
    assert rates(ledger, movements={"I": "issue", "R": "other"}) == pytest.approx({"A": 10})
    with pytest.raises(sp.InputError, match="Pcs Used=quantity"):
        rates(read(export=DATED.format("", "", "").replace("quantity", "Pcs Used")))


def test_a_removal_for_scrap_is_a_removal():
    assert rates(read(export=DATED.format(",Reason", ",Used", ",Scrap"))) == pytest.approx({"A": 10})


def test_a_history_alone_gives_its_items_their_prices_and_lead_times(said):
    model = read(export=DATED.format(",Description,Unit Price,Lead time (weeks)", ",Fan,$10,2", ",Fan,$14,2"))
    item = sp.estimate(model).model.tables["items"].iloc[0]
    assert [item["name"], item["unit_cost"], item["lead_time_years"] * 365] == ["Fan", 12, pytest.approx(14)]
    assert "median" in said() and "not used" not in said()
    assert without_effect(model, "optimize", "stock") == []  # its error says to estimate first
    mixed = read(export=DATED.format(",Unit Price,Currency", ",10,USD", ",14,EUR"))
    assert mixed.tables["items"]["unit_cost"].isna().all()


@pytest.mark.parametrize(
    ("title", "words"), [("Issues (in thousands)", "as they stand"), ("출고금액 (단위: 천원)", "read as units")]
)
def test_a_scale_over_quantities_gets_a_warning(said, title, words):
    rates(read(export=f"{title}\nitem,2020-01,2020-02\nA,1,2\n"))
    assert words in said()


def test_prices_of_packs_and_monthly_demand_get_warnings(said):
    export = "item,unit_cost,Price unit,Monthly demand\nA,5,1,2\nB,900,100,2\n"
    read({"Monthly demand": "demand_per_year"}, export=export)
    assert "row 3, column Price unit: the price may be that of 100" in said() and "units a year" in said()


def test_lots_add_up_by_condition():
    stock = "Part No,Batch,Condition,Qty\nA,1,SV,2\nA,2,SV,2\nA,3,U/S,1\nA,4,U/S,4\nB,1,SV,7\n"
    items = read(items=ITEMS, stock=stock).tables["items"]
    assert items[["on_hand", "in_repair"]].to_numpy().tolist() == [[4, 5], [7, 0]]


def test_lots_share_what_is_on_order_and_may_be_ignored():
    export = f"{STORE},Bin,On hand,On order\nA,10,5,30,X,2,6\nA,10,5,30,Y,2,6\n"
    assert read(export=export).tables["items"].loc[0, ["on_hand", "on_order"]].tolist() == [4, 6]
    assert read({"Bin": ""}, export=export).tables["items"]["on_hand"].tolist() == [2]


@pytest.mark.parametrize(
    ("stock", "words"),
    [("item,Lot,on_hand\nA,1,2\nA,1,3\nA,2,1\n", "disagrees"), ("item,on_hand\nC,1\n", "'C' is not in items")],
)
def test_faults_in_a_stores_own_stock(stock, words):
    with pytest.raises(sp.InputError, match=words):
        read(items=ITEMS, stock=stock)


def test_a_stores_one_plant_may_be_ignored():
    stock = "item,Plant,on_hand\nB,1000,4\n"
    with pytest.raises(sp.InputError, match="--column Plant="):
        sp.evaluate(read(items=ITEMS, stock=stock))
    assert read({"Plant": ""}).tables["items"]["on_hand"].fillna(0).tolist() == [0, 4]


def test_an_older_list_opens_with_a_remark_among_its_orders(said):
    model = read(export=f"{STORE},On order\nA,1,1,1,2\nB,1,1,1,3\nC,1,1,1,TBD\n")
    assert model.tables["items"]["on_order"].isna().all() and "'TBD' is not a number" in said()


def test_korean_headers_settle_the_decimal_mark():
    assert read(export="품번\t단가\nA\t1,200\nB\t95\n").tables["items"]["unit_cost"].tolist() == [1200, 95]


def test_a_page_indented_by_its_style():
    rows = (
        f'<tr><td style="padding-left:{20 * (at in (2, 4))}px">{a}<td>{b}<td>{c}' for at, (a, b, c) in enumerate(PARTS)
    )
    Path("parts.xls").write_text(f"<table>{''.join(rows)}</table>")
    assert read(**FLEET).tables["structure"]["parent"].tolist() == ["Jet", "Pump", "Jet", "Fan"]


def test_grouped_rows_get_a_warning(said):
    book = openpyxl.Workbook()
    for row in PARTS:
        book.active.append(row)
    book.active.row_dimensions[3].outlineLevel = 1
    book.save("parts.xlsx")
    read(**FLEET)
    assert "row 3: the rows are grouped" in said()


def test_a_sign_before_a_name_is_no_indent():
    model = read(**FLEET, parts="item,name,quantity,unit_cost\nA,a,1,5\nB,*b,1,5\nC,.5 bolt,1,5\n")
    assert set(model.tables["structure"]["parent"]) == {"Jet"}


def test_an_assembly_priced_0_may_be_a_label(said):
    read(**FLEET, parts="level,item,unit_cost\n0,Jet,\n1,Hydraulics,0\n2,Pump,5\n")
    assert "take the place of its parts: 'Hydraulics'" in said()


def test_hours_and_minutes():
    usage = "system,month,hours\n" + "".join(f"Jet,2020-0{month},12:30\n" for month in range(1, 7))
    model = read(**FLEET, parts="item,unit_cost\nA,5\n", history=DATED.format("", "", ""), usage=usage)
    assert rates(model) == pytest.approx({"A": 5 / 75 * 1200})


def test_a_list_in_our_own_spelling_is_spared_before_the_work():
    Path("mine.csv").write_text(f"{STORE},buyer\nA,1,1,1,Kim\n", encoding="utf-8-sig")
    with pytest.raises(sp.InputError, match="would be lost"):
        check_target(Path("mine.csv"))
