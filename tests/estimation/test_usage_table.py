"""The hours run, set against a history's periods."""

import numpy as np
import pandas as pd
import pytest

import optispares as sp
from optispares.errors import InputError
from optispares.tables.account import Findings
from optispares.tables.history.reading import read_history
from optispares.tables.history.removals import Dating
from optispares.tables.history.sheets import histories_in, usage_in
from optispares.tables.history.usage import read_usage
from optispares.tables.sheets import Sheet
from optispares.tables.user_headers import UserHeaders
from tests.estimation import made_up

MONTHS = made_up.months(12, "2019-01")
DAYS = pd.date_range("2019-01-01", "2019-12-31")
HOURS = [50, 70, 0, 20, 90, 10, 150, 110, 130, 30, 60, 40]
TWO_A_DAY = [2 * pd.Period(month).days_in_month for month in MONTHS]


def read(usage, periods=MONTHS, **options):
    history = pd.DataFrame([["Tyre", *[1] * len(periods)]], columns=["item", *periods])
    sheets = {"history": Sheet.from_frame("history", history), "usage": Sheet.from_frame("usage", usage)}
    user, dating = UserHeaders.read(None, found := Findings()), Dating.checked(None, None, **({"end": None} | options))
    removals = read_history(histories_in(sheets, user)["history"], ["Tyre"], dating, found)
    return read_usage(usage_in(sheets, user), removals.periods, dating, found), list(map(str, found.warnings()))


def rows(dates, hours):
    return pd.DataFrame({"system": "Glider", "date": dates, "operating_hours": hours})


@pytest.mark.parametrize(
    ("usage", "hours"),
    [
        (rows(MONTHS, HOURS), HOURS),
        (rows(MONTHS, HOURS).set_axis(["기종", "년월", "비행시간"], axis=1), HOURS),
        (rows(MONTHS * 2, np.tile(HOURS, 2) / 2), HOURS),  # a row for each airframe
        (rows(["2018-12", *MONTHS, "2020-01"], [999, *HOURS, 999]), HOURS),
        (pd.DataFrame([["Glider", *HOURS], ["Total", *HOURS]], columns=["Platform", *MONTHS]), HOURS),
        (rows(DAYS, 2), TWO_A_DAY),
        (rows(pd.date_range("2019-01-07", periods=51, freq="7D").strftime("%G-W%V"), 14), TWO_A_DAY),
        (rows(["2019"], 730), TWO_A_DAY),
    ],
)
def test_hours_in_the_historys_months(usage, hours):
    found, warnings = read(usage)
    assert (found.system.tolist(), found.site.tolist(), warnings) == (["Glider"], [""], [])
    assert found.hours[0] == pytest.approx(hours)


def test_months_add_up_to_quarters_and_quarters_are_spread():
    quarters = [f"2019Q{number}" for number in range(1, 5)]
    found, _ = read(rows(MONTHS, HOURS), quarters)
    assert found.hours[0] == pytest.approx([120, 120, 390, 130]) and not found.remarks
    assert "each quarter are spread evenly" in read(rows(quarters, 90))[0].remarks[0]


def test_a_part_of_a_month_has_its_share():
    assert read(rows(MONTHS, 31), end="2019-12-10")[0].hours[0, -1] == pytest.approx(10)


def test_no_record_is_not_0():
    found, (warning,) = read(rows(MONTHS[2:], HOURS[2:]).assign(site="Field"))
    assert np.isnan(found.hours[0, :2]).all() and found.hours[0, 2] == 0
    assert "no hours for 'Glider', 'Field' in 2019-01, 2019-02" in warning


def test_meter_readings_are_doubted():
    assert "running totals" in read(rows(MONTHS, np.cumsum(HOURS)))[1][0]


@pytest.mark.parametrize(
    ("usage", "message"),
    [
        (rows(made_up.months(12, "2021-01"), 5), "runs from 2021-01-01 to 2021-12-31, and the history from 2019-01-01"),
        (rows(MONTHS, -5), "row 1, column operating_hours: -5 is negative"),
        (rows(MONTHS, 5).drop(columns="operating_hours"), "there is no column operating_hours"),
    ],
)
def test_faults(usage, message):
    with pytest.raises(InputError, match=message):
        read(usage)


def model(folder, **files):
    tables = {"items": pd.DataFrame({"item": ["Tyre"], "unit_cost": 5, "lead_time_days": 30, "demand_per_year": 3})}
    for name, frame in (tables | files).items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return folder


REMOVALS = pd.DataFrame({"Part Number": "Tyre", "Date": MONTHS, "Qty": 2})


@pytest.mark.parametrize("name", ["usage", "Flying hours", "운용실적", "usage history"])
def test_it_is_kept_and_copied_under_any_of_its_names(tmp_path, name):
    source = model(tmp_path, history=REMOVALS, **{name: rows(MONTHS, HOURS)})
    for each in (sp.read(source), sp.read(sp.convert(source, tmp_path / "_copy.xlsx")).replace(stock=None)):
        assert list(map(float, each._usage.sheet.columns[2])) == HOURS and list(each._histories) == ["history"]
    assert each.replace(usage=None)._usage is None


def test_a_usage_of_parts_is_a_history(tmp_path):
    found = sp.read(model(tmp_path, usage=REMOVALS))
    assert found._usage is None and sp.estimate(found, prior_weight=0).items["demand_per_year"][0] == 24


@pytest.mark.parametrize("usage", [pd.DataFrame({"Step": [1], "What to do": ["Fill in the items"]}), REMOVALS])
def test_anything_else_of_that_name_is_left_out(tmp_path, usage):
    with pytest.warns(sp.ModelWarning, match="not used: usage.csv"):
        assert sp.read(model(tmp_path, history=REMOVALS, usage=usage))._usage is None
