"""Files of the release before stock had conditions keep their meaning.

The made-up models in format_2/ are in trade names, with columns whose names now mean something. That release wrote the
workbook, the estimated list and the plans, for an availability of 0.97; `tables.json` is how it read the models.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import optispares as sp
from tests.model import small

SAVED = Path(__file__).parent / "format_2"
LEFT_OUT = "Replaced by|Serviceable|In Repair|In Transit|On Order|Due Out|Status|observed_hours_per_year"


@pytest.mark.parametrize(
    ("name", "left_out"),
    [("model", LEFT_OUT), ("model.xlsx", LEFT_OUT), ("estimated.csv", "상태|on_order|replaced_by")],
)
def test_a_model_opens_whole_and_names_what_it_leaves_out(name, left_out):
    with pytest.warns(sp.ModelWarning) as caught:
        model = sp.read(SAVED / name)
    (warning,) = (str(each.message) for each in caught)
    assert all(repr(header) in warning for header in left_out.split("|"))
    then = json.loads((SAVED / "tables.json").read_text(encoding="utf-8"))[name.removesuffix(".xlsx")]
    assert {name for name, table in model.tables.items() if len(table)} == set(then)
    for table, saved in then.items():
        now = model.tables[table][saved["columns"]].to_json(orient="split", index=False, double_precision=15)
        assert json.loads(now) == saved


@pytest.mark.filterwarnings("ignore:not used")
@pytest.mark.parametrize("name", ["plan.csv", "plan.json", "plan.xlsx"])
def test_a_plan_costs_what_it_did(name):
    then = json.loads((SAVED / "plan.json").read_text(encoding="utf-8"))
    now = sp.evaluate(sp.read(SAVED / "model"), sp.read_plan(SAVED / name, strict=True))
    assert now.cost == then["cost"] > 0


@pytest.mark.parametrize(
    ("table", "header", "cells"),
    [
        ("items", "replaced_by", ["Kim", "see drawing"]),
        ("items", "replaced_by", pd.to_datetime(["2024-01-05", "2025-02-01"])),
        ("items", "New Part Number", ["Radar-2", "Card-2"]),
        ("items", "on_order", [1, 2]),
        ("stock", "in_repair", ["yes", "no"]),
        ("stock", "on_order", [4500012345, 4500012346]),
        ("stock", "due_out", pd.to_datetime(["2024-01-05", "2025-02-01"])),
        ("stock", "in_transit", [True, False]),
        ("stock", "condition", ["A", "F"]),
        ("stock", "status", ["checked", "to count"]),
    ],
)
def test_an_extra_column_that_now_has_a_meaning_changes_nothing(table, header, cells):
    frames = small.frames(stock="item,site,on_hand\nRadar,Base,1\nCard,Depot,2\n")
    plain = sp.Model.from_tables(**frames)
    with pytest.warns(sp.ModelWarning, match=f"not used: .*{header!r}"):
        small.assert_same(sp.Model.from_tables(**frames | {table: frames[table].assign(**{header: cells})}), plain)


def test_an_odd_word_among_conditions_stays_on_hand_where_no_item_has_two_rows():
    with pytest.warns(sp.ModelWarning, match="'dusty' is unknown, and is taken as on hand"):
        model = small.model(stock="item,site,on_hand,condition\nRadar,Base,1,good\nCard,Depot,2,dusty\n")
    assert model.tables["stock"]["on_hand"].tolist() == [1, 2]


def test_a_remark_under_a_header_that_now_has_a_meaning_is_passed_over():
    with pytest.warns(sp.ModelWarning) as caught:
        model = small.model(stock="Part Number,Location,Qty,Status\nRadar,Base,1,\n,,,counted in March\n")
    assert "the row names no" in str(caught[-1].message)
    assert model.tables["stock"]["on_hand"].tolist() == [1]
