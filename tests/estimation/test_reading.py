"""A history in both shapes, with its dates as people write them."""

import datetime

import numpy as np
import pandas as pd
import pytest

import optispares as sp
from optispares.tables.account import Findings
from optispares.tables.history import ends
from optispares.tables.history.reading import read_history
from optispares.tables.history.removals import Dating
from tests.estimation import made_up

pytestmark = pytest.mark.filterwarnings("error::optispares.ModelWarning")
ITEMS = pd.DataFrame({"item": ["007", "B"], "unit_cost": 5, "lead_time_months": 2})
HOSE = [0, 8, 0, 0, 4, 0, 0, 12, 0, 0, 0, 0]
MONTHS = pd.date_range("2019-01-01", periods=12, freq="MS")
DAYS = pd.to_datetime(["2019-01-01", "2019-02-13", "2019-02-13", "2019-05-06", "2019-08-21", "2019-12-31"])


def estimate(history, **options):
    return sp.estimate(sp.Model.from_tables(items=ITEMS, history=history), **options)


def read(history):
    """The reader alone, which is much quicker: the first row's removals, and the periods' name and first days."""
    (sheet,) = sp.Model.from_tables(items=ITEMS, history=history)._histories.values()
    removals = read_history(sheet, ITEMS["item"], Dating(), found := Findings())
    assert not found.warnings() and (removals.periods.covered == 1).all()
    return removals.counts[0].tolist(), removals.periods.name, list(removals.periods.edges[:-1])


def wide(headers, *rows):
    return pd.DataFrame(
        [[item, *row] for item, row in zip(ITEMS["item"], rows, strict=False)], columns=["item", *headers]
    )


def dated(dates, quantity=1):
    return pd.DataFrame({"item": "007", "date": dates, "quantity": quantity})


def rate(result, row=0):
    return result.items["demand_per_year"][row]


@pytest.mark.parametrize(
    "spell",
    [
        *("%Y-%m", "%b%y", "%b-%y", "%y-%b", "%B %Y", "%m/%Y", "%Y%m", "%Y.%m", "%y.%m", "%YM%m", "Demand %Y-%m"),
        *("%Y년 %m월", "%y년%m월", "%Y년 %m월 사용량", "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y"),
        lambda month: month.to_pydatetime(),
        lambda month: (month + pd.offsets.MonthEnd()).date(),
        lambda month: month.to_period("M"),
        lambda month: (month - pd.Timestamp("1899-12-30")).days,
        lambda month: float(month.strftime("%Y.%m")),  # October is then 2019.1
    ],
)
def test_months_as_headers(spell):
    headers = [spell(month) if callable(spell) else month.strftime(spell) for month in MONTHS]
    assert read(wide(headers[::-1], HOSE[::-1])) == (HOSE, "month", list(MONTHS))


def test_both_shapes_give_one_estimate():
    found = estimate(wide(made_up.months(12, "2019-01"), HOSE))
    assert (found.start, found.end, rate(found)) == ("2019-01-01", "2019-12-31", 24)
    assert 8 < found.items["variance_to_mean"][0] < 12  # the months' variance is 8 times their mean
    assert found.items.equals(estimate(dated(DAYS, [0, 4, 4, 4, 12, 0])).items)
    assert rate(estimate(wide([f"2019-W{week}" for week in range(1, 11)], [2] * 10))) == pytest.approx(2 * 365 / 7)


@pytest.mark.parametrize("spell", ["%G-W%V", "W%V %G", "%G년 %V주차", "%Y-%m-%d", "%d.%m.%Y"])
def test_weeks_as_headers(spell):
    weeks = pd.date_range("2020-11-02", periods=20, freq="7D")  # through a week 53
    assert read(wide(weeks.strftime(spell), range(20, 40))) == (list(range(20, 40)), "week", list(weeks))


@pytest.mark.parametrize(
    "headers", [["2019Q1", "2019Q2"], ["2019년 1분기", "2019년 2분기"], ["2019-03-31", "2019-06-30"]]
)
def test_quarters_as_headers(headers):
    assert read(wide(headers, [1, 2])) == ([1, 2], "quarter", list(MONTHS[:4:3]))


@pytest.mark.parametrize(
    "spell",
    [
        *("%Y-%m-%d", "%Y/%m/%d 14:05", "%Y-%m-%dT23:59:00+09:00", "%d.%m.%Y", "%m/%d/%Y 2:05 PM", "%Y%m%d", "%d%b%Y"),
        *("%B %d, %Y", "%a, %d %b %Y", "%Y년 %m월 %d일", "%Y. %m. %d. 오후 2:05", "%Y-%m-%d (월)"),
        lambda day: day,
        lambda day: (day - pd.Timestamp("1899-12-30")).days,
    ],
)
def test_dates_in_rows(spell):
    dates = [spell(day) if callable(spell) else day.strftime(spell) for day in DAYS]
    assert read(dated(dates, [0, 4, 4, 4, 12, 0])) == (HOSE, "month", list(MONTHS))


def test_an_ambiguous_date_is_never_guessed():
    history = dated(["01/01/2019", "02/03/2019", "03/12/2019", "11/12/2019"])
    with pytest.raises(
        sp.InputError, match=r"row 2, column date: '02/03/2019' is ambiguous.*--dates dmy or --dates mdy"
    ):
        estimate(history)
    assert [estimate(history, dates=order).end for order in ("dmy", "mdy")] == ["2019-12-31", "2019-11-30"]
    with pytest.raises(sp.InputError, match="--dates dmy or --dates ymd"):
        estimate(dated(["19-01-15", "19-06-20"]))


@pytest.mark.parametrize(
    ("history", "options", "message"),
    [
        (dated(["13/01/2019", "01/14/2019"]), {}, "row 2, column date: .* different orders"),
        (dated(["13/01/2019", "14/01/2019"]), {"dates": "mdy"}, "row 1, column date: .* not a date in the order mdy"),
        (dated(["2019-01-05", "2019-02-30"]), {}, "row 2, column date: '2019-02-30' is not a date"),
        (dated(["05-Jan", "17-Jan"]), {}, "row 1, column date: '05-Jan' is not a date"),
        (dated(["2019-01-05", None]), {}, "row 2, column date: is blank"),
        (dated(["2019-01-05", "2019-02"]), {}, "row 2, column date: '2019-02' is a month"),
        (dated(["2019-01-05"] * 2), {}, "give --start and --end"),
        (dated(DAYS, [1, 1, None, 1, 1, 1]), {}, "row 3, column quantity: is blank"),
        (dated(DAYS, [1, "two", 1, 1, 1, 1]), {}, "row 2, column quantity: 'two' is not a number"),
        (dated(DAYS, [5, -4, 3, -6, 2, -2]), {}, "which are the issues.*--movement negative=issue"),
        (dated(DAYS).assign(item="7"), {}, "row 1, column item: '7' is unknown.*did you mean '007'"),
        (dated(DAYS), {"start": "2021-01"}, "no row lies between"),
        (dated(DAYS), {"start": "2019-06", "end": "2019-05"}, "is before --start"),
        (dated(DAYS), {"end": "01/02/2019"}, "not clearly one date"),
        (dated(DAYS), {"prior_weight": -1}, "prior weight"),
        (dated(DAYS), {"dates": "ydm"}, "not an order"),
        (wide(["2019-01", "2019-02"], [1, "x"]), {}, "row 1, column 2019-02: 'x' is not a number"),
        (wide(["2019-01", "Jan 2019"], [1, 1]), {}, "column Jan 2019: 2019-01 already has the column"),
        (wide(["2019-01-05", "2019-01-07"], [1, 1]), {}, "not whole weeks or months apart"),
        (wide(["2019-01", "2019-02"], [1, 1]), {"end": "2018-12"}, "leave nothing"),
        (wide(["2019-01", "2019-02"], [None, None]), {}, "column is empty"),
        (None, {}, "history is missing or empty"),
    ],
)
def test_a_fault_names_its_place_and_fix(history, options, message):
    with pytest.raises(sp.InputError, match=message):
        estimate(history, **options)


def test_returns_cancel_removals():
    headers = made_up.months(12)
    found = estimate(
        wide(headers, [0, 8, 0, 0, 54, 0, "50-", 12, 0, 0, 0, 0], ["(3)", 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0])
    )
    assert found.items.equals(estimate(wide(headers, HOSE)).items)
    assert any("Returns (53 in all)" in remark for remark in found.remarks())
    assert any("demand is 0" in remark for remark in found.remarks())
    assert any("fewer than 6 months" in remark for remark in found.remarks())


def test_a_part_filled_month_of_rows_counts_for_its_days():
    found = estimate(dated(pd.date_range("2019-01-01", "2019-12-03")))
    assert (found.end, found.years) == ("2019-12-03", pytest.approx((11 + 3 / 31) / 12))
    assert rate(found) == pytest.approx(365, rel=0.003)
    assert found.items["variance_to_mean"][0] == pytest.approx(1 + 2 / 12 / found.years)
    assert any("part-filled" in remark for remark in found.remarks())


def test_rows_cover_what_the_user_says():
    assert rate(estimate(dated(DAYS), start="2018-01", end=datetime.date(2020, 12, 31))) == 2
    found = estimate(dated(DAYS), start="2019-05-01")
    assert rate(found) == 3 / (8 / 12) and any("left out: 3" in remark for remark in found.remarks())


@pytest.mark.parametrize("dates", [MONTHS, MONTHS + pd.offsets.MonthEnd(), made_up.months(12, "2019-01")])
def test_rows_of_monthly_totals_cover_whole_months(dates):
    assert read(dated(dates, 3)) == ([3] * 12, "month", list(MONTHS))


def test_a_last_column_that_is_cut_short():
    truth, removals = made_up.store(np.random.default_rng(1), 400, 25)
    removals[:, -1] = np.random.default_rng(2).binomial(removals[:, -1], 0.3)
    model = sp.Model.from_tables(items=made_up.sheet(truth, removals))
    with pytest.warns(sp.ModelWarning, match="2017-01 has far fewer removals.*--end 2017-01-31"):
        assert sp.estimate(model, plain=True).items["demand_per_year"].to_numpy() == pytest.approx(
            removals[:, :24].sum(axis=1) / 2
        )
    found = sp.estimate(model, plain=True, end="2017-01-09")
    assert found.items["demand_per_year"].to_numpy() == pytest.approx(removals.sum(axis=1) / (2 + 9 / 31 / 12))
    removals[:, -3:] = 0
    with pytest.warns(sp.ModelWarning, match="2016-11 has no removals at all"):
        assert sp.estimate(sp.Model.from_tables(items=made_up.sheet(truth, removals)), plain=True).end == "2016-10-31"


def test_the_present_month_is_not_over(monkeypatch):
    monkeypatch.setattr(ends, "today", lambda: np.datetime64("2015-09-10"))
    with pytest.warns(sp.ModelWarning, match="2015-09 is not over yet"):
        assert rate(estimate(wide(made_up.months(12), [1] * 9 + [0] * 3))) == 12


def test_blanks():
    headers, pivot = made_up.months(14), [cell or None for cell in HOSE]
    assert estimate(wide(headers, [*pivot, None, None], [1] * 12 + [None] * 2)).items["demand_per_year"].tolist() == [
        24,
        12,
    ]
    with pytest.warns(sp.ModelWarning, match="row 2, column item: the blank periods .* no record"):
        assert rate(estimate(wide(headers[:12], HOSE, [None] * 6 + [1] * 6)), 1) == 12


@pytest.mark.parametrize(
    ("history", "message", "expected"),
    [
        (wide(made_up.months(12), HOSE).drop(columns="2015-03"), "no column for '2015-03'", 24 * 12 / 11),
        (wide([*made_up.months(12), "2015"], [*HOSE, 24]), "'2015' .a year among months", 24),
        (wide(made_up.months(12), HOSE, HOSE).assign(item="007"), "row 2, .* added to those of row 1", 48),
        (wide(made_up.months(12), HOSE, HOSE).assign(item=["007", "Gone"]), "row 2, .*'Gone' are left out", 24),
        (wide(made_up.months(12), HOSE, HOSE).assign(item=["007", None]), "row 2: the row names no item", 24),
        (wide(made_up.months(12, "2090-01"), HOSE), "2090-12 is still to come", 24),
        (wide(made_up.months(12), [10**6] + [0] * 11), "'007' is cut to the limit", 10**6),
        (wide(["2019Q1", "2019Q2"], [1, 2]), "2 whole quarters can hardly show", 6),
        (dated(DAYS).drop(columns="quantity"), "each row counts as one removal", 6),
        (dated(DAYS).assign(Mechanic="Kim"), "not used: history, column 'Mechanic'", 6),
        (dated(DAYS).assign(site=list("XYXYXY")), "'X', 'Y' are added up", 6),
        (dated([*MONTHS, pd.Timestamp("2009-01-01")]), "row 13, .*no row between 2009-01-01 and 2019", 13 / 11),
    ],
)
def test_a_doubt_is_told(history, message, expected):
    with pytest.warns(sp.ModelWarning, match=message):
        assert rate(estimate(history)) == pytest.approx(expected)


def test_a_doubt_is_an_error_when_strict():
    with pytest.raises(sp.InputError, match="each row counts as one removal"):
        sp.estimate(sp.Model.from_tables(items=ITEMS, history=dated(DAYS).drop(columns="quantity"), strict=True))


def test_a_row_of_totals_is_no_item():
    assert read(wide(made_up.months(12), [9] * 12, HOSE).assign(item=["합계", "007"]))[0] == HOSE
    assert sum(read(dated([None, *DAYS]).assign(item=["Total"] + ["007"] * 6))[0]) == 6


def test_the_users_own_headers():
    columns = [
        {"table": "history", "header": own, "column": ours} for own, ours in (("When", "date"), ("N", "quantity"))
    ]
    history = dated(DAYS, 2).set_axis(["부품번호", "When", "N"], axis=1)
    assert rate(sp.estimate(sp.Model.from_tables(items=ITEMS, history=history, columns=columns))) == 12


def test_two_histories_are_refused():
    history = wide(made_up.months(12), HOSE, HOSE)
    with pytest.raises(sp.InputError, match="keep one"):
        sp.estimate(sp.Model.from_tables(items=ITEMS.merge(history), history=history))
