"""What a ledger's movement type means: an issue, the return of an issue, or something that is no demand."""

import re
import unicodedata
from collections.abc import Collection
from typing import Literal

Kind = Literal["issue", "return", "other"]

# SAP's standard codes. A reversal has the code that follows.
_SAP_ISSUES = (201, 221, 231, 241, 251, 261, 281, 291, 543, 601, 633)
_SAP_OTHERS = (
    *((101, 110), (121, 125), (131, 132), (161, 162), (501, 506), (511, 512), (521, 526), (531, 532)),  # receipts
    *((301, 316), (321, 326), (331, 336), (340, 352), (411, 416), (441, 442), (451, 460)),  # transfers and samples
    *((541, 542), (545, 546), (631, 632), (641, 648), (651, 658), (671, 678)),  # to and from other plants and firms
    *((551, 558), (561, 566), (701, 718)),  # scrap, opening stock and counts
)
_SAP: dict[int, Kind] = {code: "other" for first, last in _SAP_OTHERS for code in range(first, last + 1)}
_SAP.update(dict.fromkeys(_SAP_ISSUES, "issue"))
_SAP.update(dict.fromkeys((code + 1 for code in _SAP_ISSUES), "return"))


def _words(english: str, korean: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{english})(?![a-z])|{korean}")


_ISSUE = _words(
    r"issues?|issued|iss|gi|consum(?:ed?|ption)|usage|used?|withdrawals?|withdrawn|removals?|removed|sales?|sold"
    r"|shipments?|shipped|demand|out(?! of)|outbound|outgoing|outward|outflow",
    r"(?<!입)출고|불출|출하|사용|소모|소비|투입|판매|탈거|^출$",
)
_RECEIPT = _words(
    r"receipts?|received?|receiving|rec|rct|rcpt|rcv|recv|grn?|purchase[ds]?|inbound|incoming|inward"
    r"|inflow|(?:^|stock |goods )in$",
    r"입고|입하|구매|매입|수입|수령|^입$",
)
_RETURN = _words(r"returns?|returned|ret|rtn", r"반납|환입|반품|환수")
_REVERSAL = _words(r"revers(?:al|ed?)|cancel(?:led|ed|lation)?|void(?:ed)?|storno", r"취소|역분개")
_SUPPLIER = _words(
    r"vendors?|suppliers?|purchase|po|delivery to|rtv", r"구매|매입|업체|공급|입고 ?반품|반품 ?출고|반납 ?출고"
)
_NO_DEMAND = _words(
    r"transfers?|transferred|trf|trfr|xfer|tf|tfr|relocation|moved?|adjust(?:ments?|ed)?|adj|adjmt|curbaladj"
    r"|(?:cycle )?counts?|stock ?tak(?:e|ing)|physical inventory|inventory diff\w*|scrap(?:ped|ping)?|disposal"
    r"|writ(?:e|ten)[ -]?o(?:ff|n)|opening|closing|balance|initial"
    r"|[bc]/f|(?:brought|carried) forward|revaluation|rtv|on hand|^stock$|^inventory$",
    r"이동|이관|이송|이고|전환|대체|조정|실사|폐기|불용|손망실|이월|기초|기말|잔고|잔량|^(?:현|기존|[전당]월)?재고(?:수?량)?$",
)
# A credit takes stock out of the store. SAP writes the two sides S and H.
_SIDES: dict[str, Kind] = dict.fromkeys(("h", "c", "cr", "credit", "대변", "대", "-"), "issue")
_SIDES |= dict.fromkeys(("s", "d", "dr", "debit", "차변", "차", "+"), "other")


def spelling(text: str) -> str:
    """A type without its case and spacing, and a code without the decimals that a spreadsheet may give it."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split()).removesuffix(".0")


def kinds_of(types: Collection[str]) -> dict[str, Kind | None]:
    """None for a type that is not known."""
    if are_sides(types):
        return {text: _SIDES.get(spelling(text)) for text in types}
    return {text: _kind_of_code(spelling(text)) or kind_of_words(text) for text in types}


def are_sides(types: Collection[str]) -> bool:
    """Whether they say no more than debit and credit."""
    return any(types) and all(spelling(text) in _SIDES for text in types if text)


def _kind_of_code(text: str) -> Kind | None:
    """A code may be followed by its text, or by a letter for special stock."""
    code = re.match("([0-9]{3})(?![0-9])", text)
    return _SAP.get(int(code[1])) if code else None


def kind_of_words(text: str) -> Kind | None:
    """The words that narrow a type come first: 이동출고 is a transfer, and 출고취소 a return."""
    text = spelling(text)
    is_issue, is_receipt = bool(_ISSUE.search(text)), bool(_RECEIPT.search(text))
    if re.match("r[ei] for ", text):  # SAP's short text for the reversal of an issue
        return "return"
    if _NO_DEMAND.search(text):
        return "other"
    if _RETURN.search(text):
        if _SUPPLIER.search(text):
            return "other"
        is_open = _REVERSAL.search(text) or text == "반품"  # which may be to the supplier, or from the user
        return None if is_open else "return"
    if is_issue and is_receipt:
        return None
    if _REVERSAL.search(text):
        return "return" if is_issue else "other" if is_receipt else None
    return "issue" if is_issue else "other" if is_receipt else None
