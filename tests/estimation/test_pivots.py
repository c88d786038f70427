"""Pivot tables as spreadsheets write them, against the removals that they sum up."""

import calendar

import numpy as np
import pytest

from tests.estimation import made_up
from tests.estimation.exports import COUNTS, ITEMS, long, read, truth, wide

MONTHS, NAMES = made_up.months(24, "2018-01"), calendar.month_abbr[1:]
TIME = ("month", "2018-01-01", "2019-12-31")
NORTH = COUNTS[:, :24] // 2
SITES = {"North": NORTH, "South": COUNTS[:, :24] - NORTH}


def cells(counts):
    """A pivot table leaves a blank for 0."""
    return [count or "" for count in counts.tolist()]


def with_year_totals(label, counts):
    return [label, *cells(counts[:12]), counts[:12].sum(), *cells(counts[12:]), counts[12:].sum(), counts.sum()]


@pytest.mark.parametrize(
    ("title", "label", "year", "months", "subtotal", "total"),
    [
        (["Sum of Qty", "Column Labels"], "Row Labels", "{}", NAMES, "{} Total", "Grand Total"),
        (["합계 : 수량", "열 레이블"], "행 레이블", "{}년", [f"{n}월" for n in range(1, 13)], "{}년 요약", "총합계"),
        (["Issues"], "Part Number", "{}", range(1, 13), "Total {}", "Total"),
        (["Issues"], "Part Number", "FY{}", [f"P{n:02}" for n in range(1, 13)], "FY{} Total", "Total"),
    ],
)
def test_years_above_months_with_totals(tmp_path, title, label, year, months, subtotal, total):
    upper = [
        "",
        *(cell for each in (2018, 2019) for cell in (year.format(each), *[""] * 11, subtotal.format(each))),
        total,
    ]
    body = [
        with_year_totals(*each)
        for each in zip([*ITEMS, total], [*COUNTS[:, :24], COUNTS[:, :24].sum(axis=0)], strict=True)
    ]
    found = read(tmp_path, [title + [""] * (28 - len(title)), upper, [label, *months, "", *months, "", ""], *body])
    assert (found.counts, found.time, found.warnings) == (truth(24), TIME, "")


def by_site(found):
    removals = found.removals
    return {site: removals.counts[removals.site == site].tolist() for site in dict.fromkeys(removals.site)}


@pytest.mark.parametrize(("subtotal", "total"), [("{} Total", "Grand Total"), ("{} 요약", "총합계"), ("소계", "합 계")])
def test_an_items_label_is_written_once(tmp_path, subtotal, total):
    rows = [["Part Number", "Site", *MONTHS]]
    for row, item in enumerate(ITEMS):
        rows += [[item, "North", *cells(NORTH[row])], ["", "South", *cells(SITES["South"][row])]]
        rows.append([subtotal.format(item), "", *cells(COUNTS[row, :24])])
    found = read(tmp_path, [*rows, [total, "", *COUNTS[:, :24].sum(axis=0)]])
    assert (by_site(found), found.warnings) == ({site: each.tolist() for site, each in SITES.items()}, "")


def test_a_sites_label_has_a_row_of_its_own(tmp_path):
    rows = [["Site", "Part Number", *MONTHS]]
    for site, counts in SITES.items():
        rows += [
            [site, "", *counts.sum(axis=0)],
            *(["", item, *each] for item, each in zip(ITEMS, counts, strict=True)),
        ]
    found = read(tmp_path, rows)
    assert by_site(found) == {site: each.tolist() for site, each in SITES.items()}
    assert "row 3, column Site: is blank, and is read as the site above" in found.warnings


def test_years_and_months_down_the_side(tmp_path):
    rows = [["Part Number", "Year", "Month", "Sum of Qty"]]
    for row, item in enumerate(ITEMS):
        for year, counts in ((2018, COUNTS[row, :12]), (2019, COUNTS[row, 12:24])):
            block = [["", "", name, count] for name, count in zip(NAMES, counts, strict=True)]
            block[0][:2] = item * (year == 2018), year
            rows += [*block, ["", f"{year} Total", "", counts.sum()]]
        rows.append([f"{item} Total", "", "", COUNTS[row, :24].sum()])
    found = read(tmp_path, rows)
    assert (found.counts, found.time, found.warnings) == (truth(24), TIME, "")


def compact(periods, groups):
    rows = [["Row Labels", *periods]]
    for outer, inner in groups.items():
        rows += [[outer, *cells(sum(inner.values()))], *([label, *cells(each)] for label, each in inner.items())]
    return rows


def test_two_kinds_of_label_in_one_column(tmp_path):
    expected = {site: each.tolist() for site, each in SITES.items()}
    sites_outside = {site: dict(zip(ITEMS, counts, strict=True)) for site, counts in SITES.items()}
    items_outside = {item: {site: counts[row] for site, counts in SITES.items()} for row, item in enumerate(ITEMS)}
    for groups in (sites_outside, items_outside):
        found = read(tmp_path, compact(MONTHS, groups), sites=list(SITES))
        assert (by_site(found), found.warnings) == (expected, "")
        found = read(tmp_path, compact(MONTHS, groups))
        assert (found.counts, found.warnings) == (truth(24), "")
    years = {item: {2018: COUNTS[row, :12], 2019: COUNTS[row, 12:24]} for row, item in enumerate(ITEMS)}
    found = read(tmp_path, compact(NAMES, years))
    assert (found.counts, found.time, found.warnings) == (truth(24), TIME, "")


def test_an_item_that_equals_the_others_together_is_no_heading(tmp_path):
    assert read(tmp_path, [["item", *MONTHS[:2]], ["Bush", 3, 2], ["Coil", 1, 1], ["Pawl", 2, 1]]).counts[0] == [3, 2]


def test_items_across_the_top(tmp_path):
    for first in ("Month", "Row Labels"):
        rows = [
            [first, *ITEMS, "Grand Total"],
            *([month, *each, each.sum()] for month, each in zip(MONTHS, COUNTS.T, strict=False)),
        ]
        found = read(tmp_path, rows)
        assert (found.counts, found.time, found.warnings) == (truth(24), TIME, "")


def test_a_grand_total_shows_a_period_that_is_not_read(tmp_path):
    rows = wide([*MONTHS[:11], "Dez 2018"])
    rows = [[*rows[0], "Total"], *([*row, sum(row[1:])] for row in rows[1:])]
    assert "column Total: the total is" in read(tmp_path, rows).warnings


def test_another_items_site_is_not_taken_over(tmp_path):
    rows = [[item, "North" * (item == "Bush"), month, 1] for item, month in zip(ITEMS, MONTHS, strict=False)]
    assert read(tmp_path, [["item", "site", "date", "qty"], *rows]).removals.site.tolist() == ["North", "", ""]


def test_one_missing_label_is_still_a_fault(tmp_path):
    rows = long(["Date"], MONTHS)
    rows[3][0] = rows[9][0] = ""
    with pytest.raises(ValueError, match="row 4, column Part Number: is blank"):
        read(tmp_path, rows)


@pytest.mark.parametrize(("blanks", "first", "inner"), [(None, np.nan, 0), ("zero", 0, 0), ("unknown", np.nan, np.nan)])
def test_the_user_says_what_a_blank_means(tmp_path, blanks, first, inner):
    rows = [["item", *MONTHS[:6]], ["Bush", "", 1, 0, "", 2, 1], ["Coil", 0, 1, 0, 1, 0, 1]]
    found = read(tmp_path, rows, blanks=blanks)
    np.testing.assert_array_equal(found.counts[0], [first, 1, 0, inner, 2, 1])
    assert ("--blanks zero" in found.warnings) == (blanks is None)


def test_a_blank_year_is_not_dropped_in_silence(tmp_path):
    rows = [["item", *MONTHS], *([item, *[""] * 12, *row] for item, row in zip(ITEMS, truth(12), strict=True))]
    found = read(tmp_path, rows)
    assert found.counts == truth(12) and "blank in 2018-01, 2018-02, 2018-03 and 9 more, so that time" in found.warnings
    assert read(tmp_path, rows, blanks="zero").counts == [[0] * 12 + row for row in truth(12)]


YEARS = [2018, *[""] * 11, 2019, *[""] * 11]


@pytest.mark.parametrize(
    "header",
    [
        [["Sum of Qty", "Years", "Date", *[""] * 22], ["", *YEARS], ["Part Number", *NAMES * 2]],
        [["year", *[2018] * 12, *[2019] * 12], ["month", *[*range(1, 13)] * 2], ["item", *[""] * 24]],  # from pandas
    ],
)
def test_the_names_of_a_pivots_fields(tmp_path, header):
    found = read(tmp_path, [*header, *wide(MONTHS)[1:]])
    assert (found.counts, found.time, found.warnings) == (truth(24), TIME, "")


@pytest.mark.parametrize("measures", [("Value", "Qty"), ("금액", "수량"), ("입고", "출고")])
def test_the_quantity_among_a_periods_measures(tmp_path, measures):
    upper = ["Part Number", *(cell for month in MONTHS for cell in (month, ""))]
    body = [[item, *(cell for count in row for cell in (99, count))] for item, *row in wide(MONTHS)[1:]]
    assert read(tmp_path, [upper, ["", *measures * 24], *body]).counts == truth(24)
