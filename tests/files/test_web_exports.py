"""HTML tables under the name .xls."""

import quopri

import pytest

import optispares as sp

pytestmark = pytest.mark.filterwarnings("error")

TABLE = (
    "<table><tr><th>품번</th><th>품명</th><th>단가</th></tr>"
    "<tr><td>007</td><td>송신기 R&amp;D</td><td>1,200,000</td></tr><tr><td>B</td><td></td><td>3,000</td></tr></table>"
)
ARCHIVE = b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n'


def read(path, content, name="items.xls"):
    (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return sp.read(path).tables


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-16"),
        TABLE.encode("cp949"),
        f'<html><meta http-equiv="Content-Type" content="text/html; charset=euc-kr">{TABLE}'.encode("cp949"),
        f'\r\n<!DOCTYPE html><meta charset="euc-kr"><style>td {{}}</style>{TABLE}'.encode("utf-8-sig"),
        f"<table><tr><td colspan=3>부품 목록</td></tr></table>{TABLE}",
        f"<div><table><tr><td>{TABLE}</td></tr></table></div>",
        TABLE.replace("</td>", "").replace("</tr>", "").replace("<td>", "\n<TD class=x>\n  "),
        TABLE.replace("송신기 ", "<b>송신기</b><br><script>x = 1</script>").replace("<td></td>", "<td>&nbsp;</td>"),
        TABLE.replace("<td>B</td><td></td>", '<td colspan="2">B</td>'),
        TABLE.replace("<tr>", ""),
        TABLE.replace("<td>", "<td><font size=2><div>").replace("</td>", ""),
        TABLE.replace("3,000", "<table><tr><td>3,000</td></tr></table>"),
        TABLE.replace("송신기 R&amp;D", "<table><tr><td>송신기</td><td>R&amp;D</td></tr></table>"),
        TABLE.replace("3,000", '<input value="3,000"><!-- 5 --><input type=hidden value=7>'),
        f"<table><tr><td>Menu<td>Parts<tr><td>Home<td>{TABLE}</table>",
        f"<html><body></body></html>{TABLE}",
        ARCHIVE + b"Content-Transfer-Encoding: quoted-printable\n\n" + quopri.encodestring(TABLE.encode()) + b"\n--b--",
    ],
)
def test_a_page_is_read_as_its_table(tmp_path, content):
    items = read(tmp_path, content)["items"][["item", "name", "unit_cost"]]
    assert items.to_numpy().tolist() == [["007", "송신기 R&D", 1_200_000], ["B", "", 3000]]


def test_a_cell_merged_downwards_holds_for_each_row_but_a_quantity_counts_once(tmp_path):
    (tmp_path / "items.csv").write_text("item\nA\nB\n")
    rows = "<tr><td rowspan=2>A<td>X<td rowspan=3>1<tr><td>Y<tr><td rowspan=0>B<td>X<tr><td>Y<td>2"
    with pytest.warns(sp.ModelWarning, match="row 2, column on_hand: the quantity is merged"):
        stock = read(tmp_path, f"<table><tr><td>item<td>site<td>on_hand{rows}</table>", "재고.xls")["stock"]
    assert stock.iloc[:, :3].to_numpy().tolist() == [["A", "X", 1], ["A", "Y", 0], ["B", "X", 0], ["B", "Y", 2]]


@pytest.mark.parametrize(
    "cell",
    [
        "3,000<sup>1</sup>",
        '3,000<a href="#fn2">2</a>',
        '3,000<font class="font5">1</font>',
        '<span style="DISPLAY: none"><b>0003</b></span>3,000',
        '<span class="key">9</span>3,000',
        "<span hidden>9</span>3,000",
        "<del>3,500</del> 3,000",
        '3,000</td><td style="display:none">17',
    ],
)
def test_what_a_reader_would_not_take_for_the_value_is_left_out(tmp_path, cell):
    style = "<style><!-- td .key, p {display:none} .font5 {vertical-align:super}"
    style += " @media print {.x {display:none}} --></style>"
    with pytest.warns(sp.ModelWarning, match="row 3: .* is not read"):
        items = read(tmp_path, style + TABLE.replace("<td>3,000", f"<td class=x>{cell}"))["items"]
    assert items["unit_cost"].tolist() == [1_200_000, 3000]


def test_the_number_in_full_is_read(tmp_path):
    cells = '<td x:num="7">007<td x:num="419.6">$420<td x:num="0.054">5%<td sdval="1.234">1<td x:num>12'
    page = f"<table><tr><td>item<td>unit_cost<td>discard_rate<td>mtbf_hours<td>lead_time_years<tr>{cells}</table>"
    items = read(tmp_path, page)["items"][["item", "unit_cost", "discard_rate", "mtbf_hours", "lead_time_years"]]
    assert items.to_numpy().tolist() == [["007", 419.6, 0.054, 1.234, 12]]


def test_a_unit_above_the_table_and_a_hidden_row(tmp_path):
    page = "<h1>목록</h1><p>(단위: 천원)</p>" + TABLE.replace("<tr><td>B", '<tr style="display:none"><td>B')
    with pytest.warns(sp.ModelWarning) as caught:
        assert len(read(tmp_path, page)["items"]) == 2
    assert ["row 4: the row is hidden" in str(caught[0].message), "천원" in str(caught[1].message)] == [True, True]


def test_a_header_with_merged_cells_and_a_power_of_ten(tmp_path):
    header = "<tr><th rowspan=2>Item<th colspan=2>Data<tr><th>Unit<br>price<th>Failures per 10<sup>6</sup> hours"
    items = read(tmp_path, f"<table><thead>{header}<tbody><td>A<td>5<td>20</table>")["items"]
    assert items[["item", "unit_cost", "failures_per_million_hours"]].to_numpy().tolist() == [["A", 5, 20]]


def test_a_page_cannot_draw_in_another_file(tmp_path):
    (tmp_path / "other").write_text("from elsewhere")
    page = f'<!DOCTYPE html [<!ENTITY e SYSTEM "{(tmp_path / "other").as_uri()}">]>' + TABLE.replace("R&amp;D", "&e;")
    assert read(tmp_path, page)["items"]["name"][0] == "송신기 &e;"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("<html><body>Please log in</body></html>", "no HTML table"),
        ('<?xml version="1.0"?><Workbook><Table><Row><Cell>item</Cell></Row></Table></Workbook>', "no HTML table"),
        (TABLE.replace("3,000", "95<br>110"), r"row 3, column 단가: '95\\n110' is not a number"),
        (TABLE.replace("3,000", "<p>95</p>110"), "is not a number"),
        (TABLE.replace("3,000", "<table><tr><td>95<td>110</table>"), "is not a number"),
        ("<table><tr><td>" * 2000 + "</table>" * 2000, "deep in one another"),
        (TABLE[:-25], "ends in the middle of a table"),
        ("<table><tr><td>item<td>price<tr><td>A<td>3,000</table>", "row 2, column price: '3,000' is ambiguous"),
        ("<table><tr>" + "<td colspan=999999>x" * 3 + "</table>", "above the limit"),
    ],
)
def test_a_page_that_cannot_be_trusted_is_refused(tmp_path, content, words):
    with pytest.raises(sp.InputError, match=words):
        read(tmp_path, content)
