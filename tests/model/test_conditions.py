"""Stock by condition is worth what the same owned units are worth as on_hand."""

import numpy as np
import pandas as pd
import pytest

import optispares as sp
from tests.model import small
from tests.model.small import store

pytestmark = pytest.mark.filterwarnings("error::optispares.ModelWarning")
COLUMNS = ["on_hand", "in_repair", "in_transit", "on_order", "due_out"]
PLACES = [(item, site) for item in ("Radar", "Card") for site in ("Depot", "Base")]
LIST = "item,unit_cost,demand_per_year,lead_time_days"


def with_stock(stock, **more):
    return sp.Model.from_tables(**small.frames(**more), stock=stock)


def owned(model):
    return {(row.item, row.site): row.stock for row in sp.evaluate(model).stock.itertuples() if row.stock}


def drawn(seed):
    """Random units by condition, and the same as on_hand alone."""
    units = np.random.default_rng(seed).integers(0, 2, (len(PLACES), 5)) * [1, 1, 1, 1, 2]
    places = pd.DataFrame(PLACES, columns=["item", "site"])
    total = np.maximum(units[:, :4].sum(axis=1) - units[:, 4], 0)
    return places.join(pd.DataFrame(units, columns=COLUMNS)), places.assign(on_hand=total)


@pytest.mark.parametrize("seed", range(3))
def test_what_is_owned_stands_wherever_on_hand_did(seed):
    wide, plain = map(with_stock, drawn(seed))
    plan = pd.DataFrame(PLACES, columns=["item", "site"]).assign(stock=4)
    for work in (
        lambda model: sp.evaluate(model).availability,
        lambda model: sp.evaluate(model, plan).cost,
        lambda model: sp.evaluate(model, plan).purchases[["item", "site", "on_hand", "buy"]].to_dict(),
        lambda model: sp.optimize(model, availability=0.995, gap=0, threads=1).cost,
        lambda model: sp.lcc(model, years=5, inflation=0, stock=plan).purchase,
        lambda model: sp.simulate(model, years=5, replications=2).backorders.mean,
    ):
        assert work(wide) == work(plain)


def test_moves_and_floats_count_it_too():
    stock = "item,site,in_repair,on_order,due_out\nRadar,Depot,3,2,1\n"
    items = "item,unit_cost,mtbf_hours,depot_repair_hours\nRadar,900,1000,4000\nCard,100,4000,\n"
    wide, plain = (small.model(items=items, stock=each) for each in (stock, "item,site,on_hand\nRadar,Depot,4\n"))
    moved = [sp.optimize(model, budget=0, redistribute=True, threads=1) for model in (wide, plain)]
    assert moved[0].moves.equals(moved[1].moves)
    assert len(moved[0].moves)
    assert "may have to wait" in " ".join(moved[0].remarks())
    floats = [sp.maintenance_float(model, method="ratio", availability=0.9) for model in (wide, plain)]
    assert (floats[0].cost, floats[0].items["stock"].tolist()) == (floats[1].cost, [4])


@pytest.mark.parametrize(
    "words",
    [
        COLUMNS,
        ["Serviceable", "UNSERVICEABLE", "In-Transit", "due in", "Due Out"],
        ["사용가능", "정비 중", "수송중", "입고예정", "불출예정"],
        ["A - Serviceable", "정비중 (In repair)", "en route", "On order", "Backorder"],
    ],
)
def test_a_row_for_each_condition_gives_the_same_table(words):
    wide, _ = drawn(7)
    rows = wide.melt(["item", "site"], var_name="상태", value_name="Qty").replace(
        dict(zip(COLUMNS, words, strict=True))
    )
    small.assert_same(with_stock(rows), with_stock(wide))


def test_rows_of_one_kind_add_up_and_limits_may_stand_in_any():
    model = small.model(
        stock="item,site,condition,on_hand,max,on_order\n"
        "Radar,Base,awaiting repair,1,,5\nRadar,Base,in repair,2,20,5\nRadar,Base,,3,,\nRadar,Base,new,4,20,\n"
    )
    assert model.tables["stock"][[*COLUMNS, "max"]].to_numpy().tolist() == [[7, 3, 0, 5, 0, 20]]


def test_a_single_store_has_either_form():
    wide = store(f"{LIST},현재고,정비중,Due In,Dues out\nBelt,5,9,30,1,2,4,1\nPump,7,3,30,0,0,2,0\n")
    rows = store(
        f"{LIST},Status,Qty\nBelt,5,9,30,serviceable,1\nBelt,,,,in repair,2\nBelt,5,9,30,on order,4\n"
        "Belt,,,,due out,1\nPump,7,3,30,on order,2\n"
    )
    assert owned(wide) == owned(rows) == {("Belt", "Store"): 6, ("Pump", "Store"): 2}


def test_the_purchase_list_shows_what_was_counted():
    model = small.model(stock="item,site,on_hand,in_repair,due_out\nRadar,Base,1,2,1\nCard,Base,1,0,3\n")
    result = sp.evaluate(model, pd.DataFrame({"item": ["Radar"], "site": "Base", "stock": 5}))
    (row,) = result.purchases.to_dict("records")
    assert [row[key] for key in ("on_shelf", "in_repair", "due_out", "on_hand", "buy")] == [1, 2, 1, 2, 3]
    assert "2 on the shelf, 2 in repair, less 4 due out" in result.remarks()[0]
    assert "of 'Card', by 2 in all" in result.remarks()[0]


def test_scrap_is_not_owned_and_that_is_said():
    with pytest.warns(sp.ModelWarning, match="row 2, .*3 units marked '폐기' are not counted as owned"):
        model = small.model(stock="item,site,상태,수량\nRadar,Base,양품,1\nRadar,Base,폐기,3\n")
    assert owned(model) == {("Radar", "Base"): 1}


@pytest.mark.parametrize(("good", "other"), [("serviceable", "Quarantine"), ("A", "F")])
def test_an_unknown_word_gets_a_question_that_can_be_answered(good, other):
    stock = f"item,site,condition,qty\nRadar,Base,{good},1\nRadar,Base,{other},2\n"
    with pytest.raises(sp.InputError, match=f"row 2, .*'{other}' is unknown; what does it mean.*{other}=on_hand"):
        small.model(stock=stock)
    for answer, units in (("in_repair", 3), ("", 1), ("due_out", 0)):
        model = small.model(stock=stock, columns=f"table,header,column\nstock,{good},on_hand\nstock,{other},{answer}\n")
        assert sum(owned(model).values()) == units


def test_rows_of_one_condition_that_disagree_are_not_guessed_at():
    with pytest.raises(sp.InputError, match=r"row 2, .*disagrees with its duplicate"):
        small.model(stock="item,site,condition,qty\nRadar,Base,good,1\nRadar,Base,good,2\nRadar,Base,U/S,2\n")


def test_units_with_no_demand_are_named_by_their_own_header():
    model = small.model(sites=small.TABLES["sites"] + "Annex,Depot,\n", stock="item,site,On Order\nRadar,Annex,1\n")
    with pytest.warns(sp.ModelWarning, match="'On Order'.*no demand at the site"):
        sp.check(model)


def test_serviceable_and_unserviceable_columns_add_up():
    model = small.model(stock="item,site,Serviceable,Unserviceable,In Repair\nRadar,Base,1,2,4\nCard,Base,,3,\n")
    assert owned(model) == {("Radar", "Base"): 7, ("Card", "Base"): 3}


def test_a_total_beside_them_gets_a_question():
    stock = "item,site,On Hand,Serviceable,Unserviceable\nRadar,Base,3,1,2\n"
    with pytest.warns(sp.ModelWarning) as caught:
        small.model(stock=stock)
    assert "if it includes them already, give --column Serviceable=on_hand" in str(caught[-1].message)
    answered = small.model(stock=stock, columns="header,column\nServiceable,on_hand\nOn Hand,\n")
    assert owned(answered) == {("Radar", "Base"): 3}


def test_conditions_under_an_unknown_header_are_asked_about():
    stock = "item,site,Bucket,qty\nRadar,Base,serviceable,3\nRadar,Base,due out,2\n"
    with pytest.warns(sp.ModelWarning, match="--column Bucket=condition"), pytest.raises(sp.InputError):
        small.model(stock=stock)
    assert owned(small.model(stock=stock, columns="header,column\nBucket,condition\n")) == {("Radar", "Base"): 1}


@pytest.mark.parametrize(("header", "units"), [("On hand", 5), ("Qty", 0)])
def test_the_status_of_an_item_is_not_the_condition_of_its_units(header, units):
    with pytest.warns(sp.ModelWarning, match="not used: .*'Status'"):
        model = store(f"{LIST},Status,{header}\nBelt,5,9,30,Backordered,3\nPump,7,3,30,Available,2\n")
    assert sum(owned(model).values()) == units


@pytest.mark.parametrize(("table", "column"), [("stock", "on_hand"), ("demand", "demand_per_year")])
def test_rows_for_different_years_are_not_advised_to_be_summed(table, column):
    with pytest.warns(sp.ModelWarning, match="'year'"), pytest.raises(sp.InputError, match="different times") as caught:
        small.model(**{table: f"item,site,year,{column}\nRadar,Base,2023,4\nRadar,Base,2024,8\n"})
    assert "with the sum" not in str(caught.value)
