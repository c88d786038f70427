"""A history set against a network of sites and items."""

from pathlib import Path

import pandas as pd
import pytest

import optispares as sp
from tests.estimation import made_up

pytestmark = pytest.mark.filterwarnings("error::optispares.ModelWarning")
MODEL = sp.read(Path(__file__).parents[2] / "models" / "three-echelon")
NORTH, SOUTH, HUB = 4 * 3000 * 2 / 2500, 6 * 2500 * 2 / 2500, 5 * 4000 / 4000  # predicted removals a year


def estimate(*rows, model=MODEL, **options):
    """Each row has an item, a site, and its removals in every month of one year."""
    history = pd.DataFrame([[item, site, *[each] * 12] for item, site, each in rows])
    return sp.estimate(
        model.replace(history=history.set_axis(["item", "site", *made_up.months(12)], axis=1)), **options
    )


def rates(result):
    return result.items.set_index(["item", "site"])["demand_per_year"].to_dict()


def test_each_site_has_its_own_rate():
    found = estimate(("Transmitter", "North", 2), ("Transmitter", "South", 1))
    expected = {
        ("Transmitter", "North"): 25 / (1 + 1 / NORTH),
        ("Transmitter", "South"): 13 / (1 + 1 / SOUTH),
        ("Modem", "Hub"): 1 / (1 + 1 / HUB),
    }
    assert rates(found) == pytest.approx(expected)
    assert found.model.tables["demand"].set_index(["item", "site"])["demand_per_year"].to_dict() == rates(found)
    assert MODEL.tables["demand"].empty
    # Half of the modems are repaired at the hub in 10 days; the rest take 12 + 30 + 9.
    days = (10 + 51) / 2
    assert found.items["variance_to_mean"][2] == pytest.approx(1 + days / 365 / (1 + 1 / HUB))


def test_removals_without_a_site_are_shared_as_predicted():
    found = estimate(("Transmitter", None, 3), ("Modem", None, 1))
    whole = 37 / (1 + 1 / (NORTH + SOUTH))
    assert list(rates(found).values())[:2] == pytest.approx([whole * each / (NORTH + SOUTH) for each in (NORTH, SOUTH)])


def test_or_by_operating_hours_where_nothing_is_predicted():
    items = MODEL.tables["items"].assign(mtbf_hours=None)
    model = MODEL.replace(items=items[:2], structure=MODEL.tables["structure"][:2])
    found = estimate(("Transmitter", None, 9), ("Modem", "Hub", 1), model=model)
    assert list(rates(found).values()) == pytest.approx([108 * 12 / 27, 108 * 15 / 27, 12])
    assert len(found.model.points) == 6


def test_lower_indentures_are_compared_and_change_nothing():
    first = [("Transmitter", "North", 1), ("Transmitter", "South", 1), ("Modem", "Hub", 1)]
    with pytest.warns(sp.ModelWarning, match="row 4, column item: the removals of 'PowerSupply' change nothing"):
        found = estimate(*first, ("PowerSupply", "Depot", 2), ("PowerSupply", "Hub", 1), prior_weight=0)
    assert found.items.equals(estimate(*first, prior_weight=0).items)
    predicted = 24 * 0.95 * 2 * 2500 / 9000 + 12 * 4000 / 9000
    (row,) = found.to_dict()["lower_indentures"]
    assert (row["item"], row["observed_per_year"], row["predicted_per_year"]) == pytest.approx(
        ("PowerSupply", 36, predicted)
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("Transmitter", "South", 1), ("Transmitter", "Depot", 5)], "row 2, column site: no system with"),
        ([("Transmitter", "North", 1)], "no row names 'South'"),
        ([("Modem", None, 1)], "no row names 'Transmitter'"),
    ],
)
def test_what_a_history_may_have_got_wrong(rows, message):
    with pytest.warns(sp.ModelWarning, match=message):
        estimate(*rows)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("Transmitter", "Nort", 1)], "row 1, column site: 'Nort' is unknown.*did you mean 'North'"),
        ([("Transmitter", "North", 1), ("Transmitter", None, 1)], "row 2, column site: is blank"),
    ],
)
def test_faults(rows, message):
    with pytest.raises(sp.InputError, match=message):
        estimate(*rows)


def test_a_given_ratio_stays_where_the_history_shows_nothing():
    model = MODEL.replace(items=MODEL.tables["items"].assign(variance_to_mean=[6, 4, 1, 1]))
    found = estimate(("Transmitter", "North", 1), ("Transmitter", "South", 1), model=model)
    transmitter, modem = found.model.tables["items"]["variance_to_mean"][:2]
    assert transmitter < 1.2 and modem == 4
    assert "The model's own variance-to-mean ratio is replaced for 1 item." in found.remarks()
