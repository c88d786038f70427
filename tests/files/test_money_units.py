"""Scales and currencies in titles, rows of units and cells."""

import pytest
import xlsxwriter
from typer.testing import CliRunner

import optispares as sp
from optispares.cli.app import app
from optispares.tables.units import title_unit

pytestmark = pytest.mark.filterwarnings("error")


def store(path, *prices, above="", header="Unit Price"):
    rows = "".join(f'P{n},"{price}",0.5,30\n' for n, price in enumerate(prices))
    (path / "store.csv").write_text(f"{above}Item,{header},Annual Demand,Lead time (days)\n{rows}", encoding="utf-8")
    return path / "store.csv"


@pytest.mark.parametrize(
    ("scale", "currency", "titles"),
    [
        (
            "thousand",
            "KRW",
            ["(단위: 천원)", "단위:천 원", "[단위 : 개, 천원]", "금액 천원 단위", "(단위: 1,000원)", "KRW '000"],
        ),
        ("million", "KRW", ["예비품 목록(단위：백만원)", "KRW million", "in millions of Korean won"]),
        (
            "thousand",
            "USD",
            ["in $000", "Prices ($'000)", "$000s", "In thousands of U.S. dollars", "(단위: 천달러)", "$K"],
        ),
        ("thousand", "EUR", ["Spares list, k€", "EUR (thousands)", "All amounts in kEUR", "€ x 1,000"]),
        ("thousand", "", ["Prices in thousands", "Spares (000s)", "(in thousands, except quantities)"]),
        ("", "KRW", ["(단위: 원)"]),
        (
            "",
            "",
            ["예산 5억원", "3천만원 이상", "Budget $5 million", "Parts over $1,000", "Plant (K)", "천원상사", "2000"],
        ),
        (
            "",
            "",
            ["MTBF in thousands of hours", "Over 100 thousand dollars", "K2 전차", "Budget: $250k", "(단위: 천개)"],
        ),
    ],
)
def test_the_unit_in_a_title(scale, currency, titles):
    assert {title: title_unit(title)[:2] for title in titles} == dict.fromkeys(titles, (scale, currency))


def test_a_scale_holds_against_a_typed_budget(tmp_path):
    def run(path, budget):
        return CliRunner().invoke(app, ["optimize", str(path), "--budget", budget, "--threads", "1"])

    titled = store(tmp_path, 850, 12, above=",,,(단위: 천원)\n")
    with pytest.warns(sp.ModelWarning, match="천원"):
        copy = sp.convert(titled, tmp_path / "copy.xlsx")
        assert sp.read(copy).tables["items"]["unit_cost"].tolist() == [850, 12]
    for path in (titled, copy):
        refused = run(path, "300만원")
        assert refused.exit_code == 2 and "here 3000" in refused.stderr
    assert "makes 3,000,000 KRW" in run(titled, "3000").stderr
    titled.write_text("Item,Unit Price,Annual Demand,Lead time\n,$000,,days\nA,5,1,30\n")
    assert "here 1200" in run(titled, "$1.2M").stderr
    for header in ("Unit cost in $000", "Unit cost $'000", "Price (USD thousands)"):
        assert "here 1200" in run(store(tmp_path, 5, header=header), "$1.2M").stderr
    titled.write_text("Item,Price ($),Annual Demand,Lead time (days)\nA,5,1,30\n# all amounts in thousands\n")
    assert "here 1200" in run(titled, "$1.2M").stderr


def test_a_scale_of_other_things_is_pointed_out(tmp_path):
    with pytest.warns(sp.ModelWarning, match="'천개', but the numbers are taken as they stand"):
        sp.read(store(tmp_path, 5, above="(단위: 천개)\n"))


@pytest.mark.parametrize(
    "prices", [("$120", "€95"), ("120 USD", "8", "9,500원"), ("C$5", "$4", "US$3"), ("£1", "2 EUR")]
)
def test_two_currencies_in_a_column_are_refused_even_in_a_copy(tmp_path, prices):
    path = store(tmp_path, *prices)
    for model in (path, sp.convert(path, tmp_path / "copy.xlsx")):
        with pytest.raises(sp.InputError, match=f"row {len(prices) + 1}, column Unit Price: .* another currency"):
            sp.read(model)


@pytest.mark.parametrize("prices", [("$1", "2 USD", "3"), ("₩1", "2원", "KRW 3"), ("$1", "A$2", "AUD 3")])
def test_one_currency_may_be_written_in_several_ways(tmp_path, prices):
    assert sp.read(store(tmp_path, *prices)).tables["items"]["unit_cost"].tolist() == [1, 2, 3]


def test_currencies_that_differ_between_columns_or_from_the_header(tmp_path):
    with pytest.warns(sp.ModelWarning, match="'€5' is taken to be in USD"):
        sp.read(store(tmp_path, "€5", header="Price (USD)"))
    with pytest.warns(sp.ModelWarning, match="different currencies"):
        sp.Model.from_tables(items={"item": ["A"], "unit_cost": ["$5"], "repair_cost": ["€1"]})


def test_a_column_of_currencies(tmp_path):
    (path := tmp_path / "store.csv").write_text("Item,Price,Currency\nA,5,USD\nB,,GBP\nC,6,$\nD,7,eur\n")
    with (
        pytest.warns(sp.ModelWarning),
        pytest.raises(sp.InputError, match=r"row 5, column Currency: .* 'USD' and 'EUR'"),
    ):
        sp.read(path)
    assert len(sp.read(path, columns={"Currency": ""}).tables["items"]) == 4


def test_currencies_that_only_the_cells_formats_show(tmp_path):
    def book(*formats):
        with xlsxwriter.Workbook(tmp_path / "store.xlsx") as written:
            sheet = written.add_worksheet()
            sheet.write_row(0, 0, ["Item", "Price"])
            for row, code in enumerate(formats, 1):
                sheet.write_row(row, 0, [f"P{row}", row], written.add_format({"num_format": code}))
        return tmp_path / "store.xlsx"

    same = book('"$"#,##0', "[$$-409]#,##0.00", "#,##0\\ _€", "[$USD] 0", "[$-409]0")
    assert sp.read(same).tables["items"]["unit_cost"].tolist() == [1, 2, 3, 4, 5]
    with pytest.raises(sp.InputError, match=r"'€2' is in another currency than '\$1'"):
        sp.read(sp.convert(book('"$"#,##0', "#,##0\\ [$€-407]"), tmp_path / "copy"))


@pytest.mark.parametrize(
    ("prices", "header"),
    [
        (("€1.200", "€35"), "Price"),
        (("1.234 €", "2.345 €"), "Price"),
        (("1.234", "35"), "Price (EUR)"),
        (("1.200", "35"), "Price"),
    ],
)
def test_a_point_among_whole_amounts_may_mark_thousands(tmp_path, prices, header):
    path = store(tmp_path, *prices, header=header)
    with pytest.raises(sp.InputError, match=r"row 2.* is ambiguous"):
        sp.read(path)
    assert sp.read(path, decimal="comma").tables["items"]["unit_cost"][0] >= 1200
    assert sp.read(path, decimal="point").tables["items"]["unit_cost"][0] < 2


@pytest.mark.parametrize("prices", [("€1.200", "€35.50"), ("1.909", "35"), ("1.200", "35.000")])
def test_a_point_that_is_plainly_decimal(tmp_path, prices):
    assert sp.read(store(tmp_path, *prices)).tables["items"]["unit_cost"][0] < 2


@pytest.mark.parametrize("price", ["420¹", "420①"])
def test_a_footnote_is_not_a_digit(tmp_path, price):
    with pytest.raises(sp.InputError, match="is not a number"):
        sp.read(store(tmp_path, price, 5, 6))
