"""An assembly of which only the name and the parts are known is a drawing level."""

import pytest

import optispares as sp
from tests.model import small

STRUCTURE = "parent,item,quantity\nJet,Avionics,2\nAvionics,Radar,1\nRadar,Card,2\n"
ITEMS = "item,unit_cost,mtbf_hours,maintained\nRadar,900,1000,\nCard,100,4000,\n"
PARTS = "Level,Part Number,Qty,Unit Price,MTBF (h)\n0,Jet,,,\n1,Avionics,2,,\n2,Radar,1,900,1000\n3,Card,2,100,4000\n"


@pytest.mark.parametrize(
    "tables",
    [
        {"items": ITEMS + "Avionics,,,\n", "structure": STRUCTURE},
        {"items": ITEMS, "structure": STRUCTURE},
        {"items": None, "structure": None, "parts": PARTS},
    ],
)
def test_its_parts_count_as_its_parent_s(tables):
    with pytest.warns(sp.ModelWarning, match="taken as a label.*'Avionics'"):
        model = small.model(**tables)
    assert small.demand(model) == small.demand(small.model(items=ITEMS + "Avionics,,,no\n", structure=STRUCTURE))


@pytest.mark.parametrize(
    "tables",
    [
        {"items": ITEMS + "Avionics,,400,\n"},
        {"items": ITEMS + "Avionics,,,yes\n"},
        {"stock": "item,site,on_hand\nAvionics,Base,1\n"},
        {"history": "item,date,quantity\nAvionics,2025-01-05,1\n"},
    ],
)
def test_any_sign_of_a_spare_makes_the_price_a_fault(tables):
    with pytest.raises(sp.InputError, match="unit_cost: is missing for 'Avionics'"):
        sp.evaluate(small.model(**{"items": ITEMS + "Avionics,,,\n", "structure": STRUCTURE} | tables))


def test_a_mistyped_assembly_is_no_label():
    with pytest.raises(sp.InputError, match="did you mean 'Radar'"):
        small.model(structure="parent,item\nJet,Radr\nRadr,Card\n")


def test_a_model_for_lcc_keeps_its_assemblies():
    model = small.model(items=ITEMS + "Avionics,,,\n", structure=STRUCTURE, sites=None, repair=None)
    assert model.tables["items"]["maintained"].all()


def test_a_row_of_totals_in_a_parts_list_gets_a_warning():
    parts = "item,unit_cost,mtbf_hours,quantity\nRadar,900,1000,1\nCard,100,4000,2\nTotal,1000,,3\n"
    with pytest.warns(sp.ModelWarning, match="'Total' is read as an item"):
        small.model(items=None, structure=None, parts=parts)
