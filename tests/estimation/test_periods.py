"""Periods that are numbered, fiscal, or spread over two columns, against the same removals in plain months or weeks."""

import calendar
import warnings

import pandas as pd
import pytest

import optispares as sp
from tests.estimation.exports import COUNTS, ITEMS, long, read, truth, wide

MONTHS = [(year, month) for year in (2018, 2019) for month in range(1, 13)]
WEEKS = [(year, week) for year in (2018, 2019) for week in range(1, 53)]
QUARTERS = [(year, quarter) for year in (2018, 2019) for quarter in range(1, 5)]
NAMES = list(calendar.month_abbr)
FROM_OCTOBER = [(year, NAMES[(month + 8) % 12 + 1]) for year, month in MONTHS]
TWO_YEARS, IN_WEEKS = ("2018-01-01", "2019-12-31"), ("week", "2018-01-01", "2019-12-29")
IN_MONTHS, FISCAL = ("month", *TWO_YEARS), ("month", "2017-10-01", "2019-09-30")


def spelt(form, periods):
    return [form.format(*each) for each in periods]


@pytest.mark.parametrize("shape", [wide, lambda periods: long(["Date"], periods)])
@pytest.mark.parametrize(
    ("periods", "options", "time"),
    [
        (spelt("{}{:02}", WEEKS), {}, IN_WEEKS),
        (spelt("{}-{:02}", WEEKS), {}, IN_WEEKS),
        (spelt("{1:02}.{0}", WEEKS), {}, IN_WEEKS),
        ([float(text) for text in spelt("{}.{:02}", WEEKS)], {}, IN_WEEKS),
        ([f"{year % 100}년 {week}주차" for year, week in WEEKS], {}, IN_WEEKS),
        (spelt("{}{:02}", WEEKS[:12]), {"period": "week"}, ("week", "2018-01-01", "2018-03-25")),
        (spelt("{}{:02}", MONTHS), {}, IN_MONTHS),
        (spelt("{}{:03}", MONTHS), {"fiscal_start": "October"}, FISCAL),
        (spelt("FY{} P{:02}", MONTHS), {}, IN_MONTHS),
        (spelt("FY{}-{:02}", MONTHS), {"fiscal_start": 10}, FISCAL),
        (spelt("FY{} {}", FROM_OCTOBER), {}, FISCAL),
        (spelt("{1}Q{0}", QUARTERS), {}, ("quarter", *TWO_YEARS)),
        (spelt("{}년 {}/4분기", QUARTERS), {}, ("quarter", *TWO_YEARS)),
        (spelt("Q{1} FY{0}", QUARTERS), {"fiscal_start": "4월"}, ("quarter", "2017-04-01", "2019-03-31")),
        (["2018년 상반기", "2018년 하반기", "2019 H1", "2019 H2"], {}, ("half-year", *TWO_YEARS)),
        (["FY18", "FY19"], {}, ("year", *TWO_YEARS)),
        (["2018 회계연도", "2019 회계연도"], {}, ("year", *TWO_YEARS)),
        (["2017/18", "2018/19"], {"fiscal_start": 7}, ("year", "2017-07-01", "2019-06-30")),
        (["2010-11", "2011-12", "2012-13"], {}, ("year", "2011-01-01", "2013-12-31")),
        (["2011-10", "2011-11", "2011-12"], {}, ("month", "2011-10-01", "2011-12-31")),
        (
            [f"{year} P{number}" for year in (2018, 2019) for number in range(1, 14)],
            {"period": "four-weeks"},
            ("four-week period", *IN_WEEKS[1:]),
        ),
        (range(1, 19), {"period": "week"}, ("week", "week 1", "week 18")),
        ([f"P{number}" for number in range(1, 19)], {"period": "month"}, ("month", "month 1", "month 18")),
        ([f"{month}월" for month in range(1, 13)], {}, ("month", "month 1", "month 12")),
        ([name for _, name in FROM_OCTOBER[:6]], {}, ("month", "month 10", "month 15")),
        ([f"W{week:02}" for week in range(1, 53)], {}, ("week", "week 1", "week 52")),
    ],
)
def test_a_period_in_a_header_or_a_cell(tmp_path, shape, periods, options, time):
    found = read(tmp_path, shape(list(periods)), **options)
    assert (found.counts, found.time, found.warnings) == (truth(len(periods)), time, "")


@pytest.mark.parametrize(
    ("header", "periods", "time"),
    [
        (["Year", "Month"], MONTHS, IN_MONTHS),
        (["Month", "Year"], [(calendar.month_name[month], f"{year}.0") for year, month in MONTHS], IN_MONTHS),
        (["연도", "월"], [(f"{year}년", f"{month:02}월") for year, month in MONTHS], IN_MONTHS),
        (["Yr", "Month"], [(year % 100, month) for year, month in MONTHS], IN_MONTHS),
        (["년월"], spelt("{}-{:02}", MONTHS), IN_MONTHS),
        (["Year", "Month", "Day"], [(year, month, 1) for year, month in MONTHS], IN_MONTHS),
        (["Year", "Week"], WEEKS, IN_WEEKS),
        (["Year", "Week"], WEEKS[:10], ("week", "2018-01-01", "2018-03-11")),
        (["주차"], spelt("{}{:02}", WEEKS[:10]), ("week", "2018-01-01", "2018-03-11")),
        (["Year", "Quarter"], QUARTERS, ("quarter", *TWO_YEARS)),
        (["년도", "분기"], [(year, f"{quarter}분기") for year, quarter in QUARTERS], ("quarter", *TWO_YEARS)),
        (["Fiscal Year", "Period"], [(year, f"{month:03}") for year, month in MONTHS], IN_MONTHS),
        (["FY", "Month"], FROM_OCTOBER, FISCAL),
        (["Year"], [2018, 2019], ("year", *TWO_YEARS)),
        (["회계연도"], ["FY2018", "FY2019"], ("year", *TWO_YEARS)),
        (["Week"], range(1, 31), ("week", "week 1", "week 30")),
        (["Month"], range(1, 31), ("month", "month 1", "month 30")),
    ],
)
def test_a_period_in_columns_of_its_own(tmp_path, header, periods, time):
    found = read(tmp_path, long(header, list(periods)))
    assert (found.counts, found.time, found.warnings) == (truth(len(periods)), time, "")


def test_the_month_is_read_rather_than_its_quarter_or_its_week(tmp_path):
    periods = [(year, (month + 2) // 3, month, 1) for year, month in MONTHS]
    found = read(tmp_path, long(["Year", "Quarter", "Month", "Week"], periods))
    assert (found.counts, found.time) == (truth(24), IN_MONTHS) and "'Month' is read instead" in found.warnings


@pytest.mark.parametrize("name", ["history", "items"])
@pytest.mark.parametrize("months", [NAMES[1:], [f"{month}월" for month in range(1, 13)], range(1, 13)])
def test_a_row_for_each_year(tmp_path, name, months):
    rows = [
        [item, year, *COUNTS[row, at : at + 12]]
        for row, item in enumerate(ITEMS)
        for year, at in ((2019, 12), (2018, 0))
    ]
    found = read(tmp_path, [["item", "Year", *months], *rows], name=name)
    assert (found.counts, found.time, found.warnings) == (truth(24), IN_MONTHS, "")


@pytest.mark.parametrize("years", [["FY2018", "FY2019"], ["2018년 사용량", "2019년 사용량"], ["2018", "2019"]])
def test_years_in_a_list_of_items(tmp_path, years):
    rows = [[row[0], price, *row[1:]] for row, price in zip(wide(years), ["Unit Price", 4, 5, 6], strict=True)]
    found = read(tmp_path, rows, name="items")
    assert (found.counts, found.time, found.warnings) == (truth(2), ("year", *TWO_YEARS), "")


def test_a_lists_years_give_way_to_a_table_history():
    items = pd.DataFrame({"item": ["A"], "unit_cost": 5, "2018": 4, "2019": 5})
    with pytest.warns(sp.ModelWarning, match="not used: items, columns '2018', '2019'"):
        model = sp.Model.from_tables(items=items, history=[{"item": "A", "2019-01": 1, "2019-02": 2}])
    assert list(model._histories) == ["history"]


def test_dated_quantities_come_before_columns_that_may_be_periods(tmp_path):
    found = read(tmp_path, long(["P1", "P2", "Date"], [(7, 7, text) for text in spelt("{}-{:02}", MONTHS)]))
    assert found.counts == truth(24) and "'P1' (date is read)" in found.warnings


def test_a_spreadsheets_week_53_is_the_next_years_first(tmp_path):
    found = read(tmp_path, long(["Year", "Week"], [(2018, 52), (2018, 53), (2019, 1), (2019, 2)]))
    assert found.counts == [[row[0], row[1] + row[2], row[3]] for row in truth(4)]


def test_days_are_counted_in_weeks_or_months(tmp_path):
    weekly = COUNTS[:, :98].reshape(3, 14, 7).sum(axis=2).tolist()
    assert (
        read(tmp_path, wide(pd.date_range("2019-01-01", periods=98).strftime("%Y-%m-%d")), end="2019-04-08").counts
        == weekly
    )
    assert read(tmp_path, long(["period"], range(1, 99)), period="day").counts == weekly


def test_numbered_periods_are_cut_by_their_numbers(tmp_path):
    found = read(tmp_path, long(["period"], range(1, 19)), period="month", start=5, end="16")
    assert (found.counts, found.time) == (COUNTS[:, 4:16].tolist(), ("month", "month 5", "month 16"))


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (long(["period"], range(1, 19)), {}, "numbered 1 to 18; is each a week, a month.*--period week"),
        (wide(range(1, 19)), {}, "column 1: the periods are numbered 1 to 18"),
        (wide(spelt("{}{:02}", WEEKS[:13])), {}, "none is numbered above 13.*--period week or four-weeks"),
        (long(["Year", "Period"], QUARTERS), {}, "none is numbered above 4.*--period quarter"),
        (long(["Year", "Period"], WEEKS[:26] + WEEKS[52:78]), {}, "none is numbered above 26"),
        (long(["FY", "Month"], [(2018, "Jan"), (2018, "Nov"), (2019, "Jun")]), {}, "--fiscal-start October"),
        (long(["Year", "Month"], WEEKS[:13]), {}, "row 14, column Month: '2018 13' is not a month of a year"),
        (long(["Year", "Month"], [(2018, 1), ("", 2), (2018, 3)]), {}, "row 3, column Year: is blank"),
        (long(["Year", "Month"], [(2018, 1), (2018, "Fbe")]), {}, "row 3, column Month: '2018 Fbe' is not a date"),
        (long(["Period"], ["2018-01", "2018Q2"]), {}, "'2018-01' is not|not the kind of period"),
        (long(["Week"], range(1, 9)), {"start": "2019-01"}, "give --start and --end as numbers"),
        (long(["Year", "Month"], MONTHS), {"end": 5}, "--end 5 is not a date"),
        (long(["Year", "Month"], MONTHS), {"fiscal_start": 13}, "is not a month"),
        (long(["Year", "Month"], MONTHS), {"period": "moon"}, "not a length of period"),
        ([["item", "Year", "Month", "Drawn"], *long([], MONTHS)[1:]], {}, "--column Drawn=quantity"),
    ],
)
def test_what_is_open_is_asked(tmp_path, rows, options, message):
    with pytest.raises(sp.InputError, match=message):
        read(tmp_path, rows, **options)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (long(["Month"], NAMES[1:] * 2), {}, "if they are of different years, add a column year"),
        (long(["Week"], [*range(1, 11), *range(40, 53)]), {}, "no row between week 10 and week 40"),
        (long(["Year", "Month"], MONTHS), {"period": "week"}, "no effect where the dates say"),
        (long(["Year", "Month"], MONTHS), {"fiscal_start": 4}, "no effect where no year is marked as fiscal"),
    ],
)
def test_a_doubt_is_told(tmp_path, rows, options, message):
    assert message in read(tmp_path, rows, **options).warnings


@pytest.mark.parametrize(
    ("name", "header", "periods"),
    [("items", ["Year", "Annual usage"], [2018, 2019]), ("parts", ["연도", "월", "수량"], MONTHS)],
)
def test_a_list_with_a_row_for_each_item_and_period(tmp_path, name, header, periods):
    rows = [["Part Number", "Unit Price", "Lead time (days)", *header]]
    rows += [[item, 5, 30, *rest] for item, *rest in long([], periods)[1:]]
    (source := tmp_path / f"{name}.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), "utf-8")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*can hardly show")
        result = sp.estimate(sp.read(source))
    copy = sp.read(sp.convert(source, tmp_path / "copy", estimate=result))
    assert copy.tables["items"]["demand_per_year"].tolist() == [sum(row) / 2 for row in truth(len(periods))]
    assert list(copy._histories) == [name]


def test_a_years_figure_in_each_month_is_not_added_up(tmp_path):
    with pytest.raises(sp.InputError, match="a year's figure stands in rows of less than a year"):
        read(tmp_path, [["item", "Year", "Month", "Annual usage"], *long([], MONTHS)[1:]])
