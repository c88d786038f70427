"""Ledgers of stock movements, against the issues less the returns from which they are made."""

import numpy as np
import pytest

import optispares as sp
from optispares.tables.history.movements import kinds_of
from tests.estimation import made_up
from tests.estimation.exports import COUNTS, ITEMS, read, truth

# Each month has one issue too many, its return, and in some a receipt: (item, date, kind, units).
MOVES = [
    (item, f"2019-{month + 1:02}-{day:02}", kind, units)
    for month in range(12)
    for row, item in enumerate(ITEMS)
    for day, kind, units in (
        (1, 0, COUNTS[row, month] + (month % 5 == 0)),
        (3, 1, int(month % 5 == 0)),
        (20, 2, 17 * (month % 4 == row)),
        (28, 0, 0),
    )
    if units or day == 28
]
ISSUED = (COUNTS[:, :12] + (np.arange(12) % 5 == 0)).tolist()


def ledger(header, cells, kinds=(0, 1, 2)):
    rows = [[item, date, *cells(kind, units)] for item, date, kind, units in MOVES if kind in kinds]
    return [["Material", "Posting Date", *header], *rows]


def typed(header, types, signs=(1, 1, 1)):
    return ledger([header, "Quantity"], lambda kind, units: (types[kind], signs[kind] * units))


def signed(signs, kinds, form="{}"):
    def cell(kind, units):
        return [form.format(units) if signs[kind] < 0 and form != "{}" else signs[kind] * units]

    return ledger(["Quantity"], cell, kinds)


def in_columns(header, places):
    return ledger(header, lambda kind, units: [units if places[kind] == at else "" for at in range(len(header))])


@pytest.mark.parametrize(
    "rows",
    [
        typed("Movement Type", (261, 262, 101)),
        typed("MvT", ("201", "202", "311"), (-1, 1, 1)),
        typed("BWART", ("261.0", "262 K", "701 - GR phys.inv.")),
        typed("Movement Type Text", ("GI for order", "RE for order", "GR goods receipt"), (-1, 1, 1)),
        typed("Type", ("ISSUE", "RETURN", "RECEIPT"), (-1, 1, 1)),
        typed("Transaction Type", ("Goods issue", "Issue reversal", "Transfer out"), (1, -1, 1)),
        typed("What happened", ("issued", "returned", "received")),
        typed("In/Out", ("Out", "Out", "In"), (1, -1, 1)),
        typed("구분", ("출고", "반납", "입고")),
        typed("수불구분", ("불출", "불출취소", "이동출고")),
        typed("입출고구분", ("정비 출고", "반납입고", "재고조정")),
        in_columns(["Qty Out", "Qty Returned", "Qty In"], (0, 1, 2)),
        in_columns(["입고", "출고", "반납"], (1, 2, 0)),
        ledger(
            ["구분", "입고수량", "출고수량"],
            lambda kind, n: [("출고", "반납", "보충")[kind], n * (kind > 0), n * (not kind)],
        ),
    ],
)
def test_issues_count_less_their_returns(tmp_path, rows):
    found = read(tmp_path, rows)
    assert (found.counts, found.time, found.warnings) == (truth(12), ("month", "2019-01-01", "2019-12-31"), "")


def test_what_was_counted_is_said(tmp_path):
    remarks = read(tmp_path, typed("Movement Type", (261, 262, 101))).remarks
    assert "Taken off as returns: '262' (9 rows). Left out: '101' (9 rows)" in remarks
    remarks = read(tmp_path, in_columns(["Out", "Returned", "In"], (0, 1, 2))).remarks
    assert "Counted as removals: 'Out'. Taken off as returns: 'Returned'. Left out: 'In'." in remarks


def test_an_unknown_type_is_asked_about(tmp_path):
    rows = typed("Movement Type", ("Z61", "", 101))
    with pytest.raises(sp.InputError, match=r"row 2, column Movement Type: .* 'Z61', 'blank' is not known.*Z61=issue"):
        read(tmp_path, rows)
    assert read(tmp_path, rows, movements={"z61": "issue", "blank": "return"}).counts == truth(12)
    found = read(tmp_path, rows, movements=["Z61,Z63=issue", "blank=other"])
    assert found.counts == ISSUED and "no effect for 'z63'" in found.warnings


def test_a_known_type_may_be_overruled(tmp_path):
    assert read(tmp_path, typed("MvT", (551, 262, 261)), movements=["551=issue", "261=other"]).counts == truth(12)
    with pytest.raises(sp.InputError, match="none of the types is an issue"):
        read(tmp_path, typed("MvT", (551, 262, 101)))


@pytest.mark.parametrize("answer", ["Z61", "Z61=demand", "=issue", {"Z61": 1}])
def test_an_answer_names_a_kind(tmp_path, answer):
    with pytest.raises(sp.InputError, match="does not say what a movement is"):
        read(tmp_path, typed("MvT", (261, 262, 101)), movements=answer)


@pytest.mark.parametrize(
    ("kind", "types"),
    [
        ("issue", "Consumption, Stock out, WO Issue, Withdrawal, 601, 사용, 생산투입"),
        ("return", "Return to store, Cancelled issue, RE for cost center, 출고반품, 환입, 282"),
        (
            "other",
            "Return to vendor, GR reversal, Opening balance, Scrap, Stock in, 전기이월, 입고취소, 반품출고, 재고",
        ),
        (None, "Cancel, R, Misc, 반품, 취소, 입출고, 999, Inspected"),
    ],
)
def test_the_words_for_movements(kind, types):
    assert kinds_of(types.split(", ")) == dict.fromkeys(types.split(", "), kind)


@pytest.mark.parametrize("form", ["{}", "{}-", "({})"])
def test_issues_as_negative_numbers(tmp_path, form):
    found = read(tmp_path, signed((-1, 1, 1), (0,), form))
    assert (found.counts, found.warnings) == (ISSUED, "") and "written as negative" in found.remarks
    found = read(tmp_path, signed((-1, 1, 1), (0, 2), form))
    assert found.counts == ISSUED and "(153 in all) are taken for receipts" in found.warnings
    found = read(tmp_path, signed((-1, 1, 1), (0, 1), form))
    assert found.counts == truth(12) and "taken for returns" in found.warnings


def test_the_user_says_what_a_sign_means(tmp_path):
    found = read(tmp_path, signed((-1, 1, 1), (0, 1)), movements="positive=other")
    assert (found.counts, found.warnings) == (ISSUED, "")
    found = read(tmp_path, signed((1, 1, -1), (0, 2)), movements="negative=receipt")
    assert (found.counts, found.warnings) == (ISSUED, "")


@pytest.mark.parametrize(("header", "sides"), [("Debit/Credit ind", "HSS"), ("차대구분", ("대변", "차변", "차변"))])
def test_debit_and_credit(tmp_path, header, sides):
    found = read(tmp_path, typed(header, sides))
    assert found.counts == ISSUED and "do not tell an issue from a transfer" in found.warnings


def test_other_columns_under_a_ledgers_headers_are_not_read(tmp_path):
    rows = ledger(["Type", "Received", "Quantity"], lambda _, units: ("Unscheduled", "2019-01-05", units), (0,))
    found = read(tmp_path, rows)
    assert found.counts == ISSUED and "columns 'Type'" in found.warnings and "'Received'" in found.warnings


def test_a_row_for_each_event(tmp_path):
    types = ("불출", "반납", "입고")
    rows = [[item, date, types[kind]] for item, date, kind, units in MOVES for _ in range(units)]
    found = read(tmp_path, [["품번", "일시", "구분"], ["Bush", "", "전기이월"], *rows], end="2019-12")
    assert found.counts == truth(12) and "each row counts as one removal" in found.warnings


def test_a_row_for_each_kind_and_a_column_for_each_month(tmp_path):
    rows = [[item * (kind == "입고"), kind, *each] for item, issued in zip(ITEMS, truth(12), strict=True)
            for kind, each in (("입고", [9] * 12), ("출고", issued), ("재고", [40] * 12))]  # fmt: skip
    found = read(tmp_path, [["품번", "구분", *made_up.months(12)], *rows])
    assert (found.counts, found.warnings) == (truth(12), "")


def test_a_quantity_and_an_amount_under_in_and_out(tmp_path):
    rows = ledger([""] * 4, lambda kind, units: ["", "", 99, units] if kind == 0 else [99, units, "", ""], (0, 2))[1:]
    header = [["품번", "일자", "입고", "", "출고", ""], ["", "", "금액", "수량", "금액", "수량"]]
    assert read(tmp_path, [*header, ["Bush", "", "", 10, "", ""], *rows]).counts == ISSUED


def test_beside_in_and_out_a_quantity_is_a_balance(tmp_path):
    rows = ledger(["In", "Out", "Qty"], lambda kind, units: (units * (kind == 2), units * (kind == 0), 50), (0, 2))
    assert read(tmp_path, rows).counts == ISSUED


def test_saps_item_is_the_line_of_a_document(tmp_path):
    rows = ledger(["Item", "Code", "Qty in UnE"], lambda kind, units: (1, (261, 262, 101)[kind], units))
    assert read(tmp_path, rows).counts == truth(12)


def test_a_quantity_that_is_not_read_is_not_taken_for_1(tmp_path):
    with pytest.raises(sp.InputError, match='--column "Picked Qty=quantity"'):
        read(tmp_path, ledger(["Picked Qty"], lambda _, units: [units], (0,)))


@pytest.mark.filterwarnings("ignore::optispares.ModelWarning")
@pytest.mark.parametrize("header", ["교체일자,호기,교체부품", "Date,Machine,Part"])
def test_events_with_no_list_of_items(tmp_path, header):
    events = [f"{date},No. 1,{item}" for item, date, kind, units in MOVES for _ in range(units * (kind == 0))]
    (tmp_path / "log.csv").write_text("\n".join([header, *events]), "utf-8")
    found = sp.estimate(sp.read(tmp_path / "log.csv"), end="2019-12").items.set_index("item")
    assert found["demand_per_year"][ITEMS].tolist() == [sum(row) for row in ISSUED]


def test_slips_are_told(tmp_path):
    rows = "date,item,type,in,out\n2019-01-01,Seal,issue,,2\n2019-06-05,Seal,issue,,\n2019-12-31,SEAL,receipt,4,\n"
    (tmp_path / "log.csv").write_text(rows + "2019-12-31,SEAL,issue,,1\n")
    with pytest.warns(sp.ModelWarning) as caught:
        sp.estimate(sp.read(tmp_path / "log.csv"))
    said = " ".join(str(each.message) for each in caught)
    assert "row 3, column out: is blank in an issue" in said and "'SEAL' and 'Seal' are counted as two" in said
