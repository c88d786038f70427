"""The tables that a model holds."""

from dataclasses import replace
from functools import partial

from optispares.tables import limits
from optispares.tables.schema.backtests import BACKTEST_COLUMNS
from optispares.tables.schema.declarations import Column, Table
from optispares.tables.schema.identifiers import ITEM, SITE, SYSTEM

# fmt: off
_recent = partial(Column, in_format_1=False, in_format_2=False)
_MTBF = "mean time between failures, mean time between failure, 평균고장간격, 고장간격, 고장간평균, 평균고장간"
_RESUPPLY = "OST, O&ST, order and ship, order ship, order and shipping, 보급, 재보급, 청구보급, 주문및수송, 발주및수송"
_REPAIR_TIME = Column(
    "repair_days", "duration", "Time to repair one unit, without waits for parts or for a channel.",
    blank="needed where repairs happen",
    names="TAT, RTAT, repair TAT, turnaround, repair turnaround, repair cycle, RCT, "
          "수리, 정비, 수리복귀, 수리순환",
    ambiguous="MTTR")
_DEMAND = Column(
    "demand_per_year", "number", "Removals from all the systems at the site.", required=True,
    names="annual demand, yearly demand, removals per year, annual removals, annual usage, annual consumption, "
          "연간수요, 연간수요량, 연간소요, 연간소요량, 연간사용량, 연간소모량",
    ambiguous="demand, demand rate, removals, usage, quantity, qty, 수요, 수요량, 소요량, 수량")
_PREDICTED = Column(
    "predicted_per_year", "number", "The prediction that an estimate started from, kept for the next.",
    blank="the model's own rate", read_by="estimate", in_format_1=False, names="연간예측수요")
_ON_HAND = Column(
    "on_hand", "whole", "Units on the shelf. What is owned costs nothing.", default=0,
    names="in stock, stock on hand, qty on hand, quantity on hand, on hand qty, on hand quantity, SOH, QOH, "
          "current stock, unrestricted, unrestricted stock, LABST, "
          "보유수량, 보유량, 재고수량, 재고량, 현재고, 현재고량, 현보유, 보유재고",
    fallbacks="qty, quantity, inventory, balance, 수량, 재고, 가용재고",
    ambiguous="stock, available")  # `stock` is also the column of a plan saved under this name
_ELSEWHERE = (
    _recent("in_repair", "whole", "Units in or awaiting repair, which are owned.", default=0,
            names="in repair qty, qty in repair, quantity in repair, under repair, at repair, out for repair, "
                  "in maintenance, due in from maintenance, due in from repair, DIFM, "
                  "정비중, 정비중수량, 정비중재고, 수리중, 수리중수량, 수리중재고"),
    _recent("awaiting_repair", "whole", "Failed units that a list counts apart; they are added to `in_repair`.",
            blank="0", names="unserviceable, unserviceable qty, unserviceable stock, "
                             "정비대기, 정비대기수량, 수리대기, 수리대기수량, 요정비, 요정비품, 요수리, 요수리품",
            ambiguous="blocked, blocked stock, defective, 불량, 불량수량"),
    _recent("in_transit", "whole", "Units on their way to the site, which it owns.", default=0,
            names="in transit qty, qty in transit, quantity in transit, stock in transit, transit stock, en route, "
                  "수송중, 수송중수량, 수송중재고, 운송중, 운송중수량, 운송중재고, 이송중, 이동중, 이동중재고, 배송중",
            ambiguous="transit, in transfer, inbound, 미착, 미착품"),
    _recent("on_order", "whole", "Units that are ordered and not yet received, which count as owned.", default=0,
            names="on order qty, qty on order, quantity on order, on order quantity, on order stock, open order qty, "
                  "open order quantity, open PO qty, open PO quantity, on purchase order, "
                  "발주중, 발주중수량, 발주잔량, 주문중, 주문중수량, 조달중, 미입고, 미입고수량, 미입고량",
            fallbacks="due in, dues in, due in qty, qty due in, "
                      "입고예정, 입고예정수량, 입고예정량, 수입예정, 수입예정량",
            ambiguous="ordered, open orders, open PO, incoming"),
    _recent("due_out", "whole", "Units that the site owes, which are taken off what it owns.", default=0,
            names="dues out, due out qty, qty due out, quantity due out, owed, "
                  "불출예정, 불출예정수량, 불출예정량, 출고예정, 출고예정수량, 출고예정량, 미불출, 미불출수량, 미출고",
            fallbacks="backorder, backorders, backordered, backorder qty, backorder quantity, qty backordered",
            ambiguous="reserved, reserved qty, allocated, committed, outgoing, 예약수량, 할당수량"),
)
_CONDITION = _recent(
    "condition", "text", "With a row for each condition: what the row's `on_hand` counts, such as in repair.",
    blank="on the shelf",
    names="stock condition, condition code, supply condition, supply condition code, material condition, cond, "
          "cond code, stock status, inventory status, 재고상태, 상태코드, 상태구분, 물품상태, 자산상태",
    fallbacks="status, stock type, stock category, 상태, 재고구분, 재고유형")
_MIN = Column(
    "min", "whole", "The least stock that a plan may hold.", default=0,
    names="minimum, min stock, minimum stock, min qty, min level, minimum stock level, 최소, 최소재고, 최소수량",
    ambiguous="safety stock, reorder point, reorder level, ROP, 안전재고, 재주문점")
_MAX = Column(
    "max", "whole", "The most stock that a plan may hold.", blank="no limit",
    names="maximum, max stock, maximum stock, max qty, max level, maximum stock level, 최대, 최대재고, 최대수량",
    ambiguous="authorized, allowance, 인가량, 인가수량")

# What `items` holds in a single store, and other tables hold in a network. No defaults, so that a network has none.
_in_store = partial(replace, required=False, default=None, read_by="stock", in_format_1=False)
STORE_COLUMNS = (
    _in_store(_DEMAND, meaning="In a single store: units asked for in a year.", blank="needed in a single store"),
    replace(_PREDICTED, meaning="In a single store: the prediction that an estimate started from."),
    _in_store(_REPAIR_TIME, meaning="With no fleet: time to repair one unit.", blank="the item is bought"),
    _in_store(_ON_HAND, meaning="In a single store: units on the shelf.", blank="0", fallbacks="",
              ambiguous="stock, available, qty, quantity, inventory, balance, 수량, 재고, 가용재고"),
    *(_in_store(each, meaning=f"In a single store: as `{each.name}` in `stock`.", blank="0")
      for each in _ELSEWHERE),
    _in_store(_CONDITION, meaning="In a single store: as `condition` in `stock`."),
    _in_store(_MIN, meaning="In a single store: the least stock that a plan may hold.", blank="0"),
    _in_store(_MAX, meaning="In a single store: the most stock that a plan may hold."),
)

SITES = Table("sites", "Where stock is kept, and who supplies whom.", ("site",), (
    replace(SITE, meaning="The site's name."),
    Column("parent", "name", "The site that supplies this one and takes what it cannot repair.", blank="a top site",
           names="parent site, parent location, supplied by, supplied from, supported by, supporting site, "
                 "supplying site, supplying plant, 상위부대, 상급부대, 지원부대, 상위기지, 상위거점, 상위",
           ambiguous="supplier, source, depot, 보급원, 공급처"),
    Column("resupply_days", "duration", "Order-and-ship time from the parent.", default=0, names=_RESUPPLY,
           ambiguous="lead, transit, transport, shipping, 수송, 운송, 리드타임"),
    Column("return_days", "duration", "A failed unit's trip to the parent.", default=0,
           names="retrograde, return shipping, 후송, 반납, 반송", ambiguous="transit, transport, shipping, 수송, 운송"),
), names="locations, bases, plants, warehouses, support network, 부대, 기지, 거점, 사이트, 부대목록, 보급망, 지원체계",
   read_by="stock")

FLEET = Table("fleet", "How many systems of each kind operate at each site.", ("system", "site"), (
    SYSTEM,
    replace(SITE, meaning="Where the systems operate."),
    Column("count", "whole", "How many systems.", required=True,
           names="number of systems, system count, fleet size, 대수, 운용대수, 운영대수, 보유대수, 배치대수, 장비대수",
           fallbacks="quantity, qty, 수량, 배치수량", ambiguous="number, systems, units"),
    Column("operating_hours_per_year", "duration", "Operating time of one system in a year.", keeps_unit=True,
           blank="needed where demand comes from failure rates", read_by="stock, float, lcc",
           names="annual operating, annual operating requirement, AOR, op per year, flying per year, flight per year, "
                 "annual flying, annual flight, annual usage, usage per year, per year, annual, "
                 "연간운용, 연간운영, 연간가동, 연간비행, 연운용, 운용시간 연간, 운용시간 per 년",
           ambiguous="operating, flying, flight, usage, utilization, 운용, 운영, 가동"),
), names="deployment, installed base, 배치, 배치현황, 장비배치, 운용현황, 운영현황, 장비현황", additive=True)

SYSTEMS = Table("systems", "Reliability and maintenance times of each kind of system.", ("system",), (
    SYSTEM,
    Column("mtbf_hours", "duration", "Operating time between the system's failures, shared out by `failure_share`.",
           positive=True, keeps_unit=True, blank="the items' own rates are used", names=f"system MTBF, {_MTBF}"),
    Column("mttr_hours", "duration", "Down time to replace a failed item when a spare is at hand.", default=0,
           read_by="stock, float", names="mean time to repair, 평균수리, 평균정비, 교체"),
    Column("delay_hours", "duration", "Administrative delay for each failure.", default=0, read_by="stock, float",
           names="administrative delay, admin delay, ADT, 행정지연",
           ambiguous="ALDT, MLDT, logistics delay, 군수지연"),  # these include the wait for spares
    Column("preventive_hours_per_year", "duration", "Down time of one system for preventive maintenance.", default=0,
           keeps_unit=True, read_by="stock, float",
           names="preventive maintenance per year, PM per year, annual preventive maintenance, annual PM, 연간예방정비",
           ambiguous="preventive, preventive maintenance, PM, TPM, 예방정비"),
), names="end items, weapon systems, platforms, 체계, 무기체계, 기종")

ITEMS = Table("items", "The parts, at every level of indenture.", ("item",), (
    replace(ITEM, meaning="The part number or other identifier."),
    Column("unit_cost", "money", "The price of one unit.", blank="needed unless `maintained` is no",
           names="unit price, price each, cost each, price per unit, cost per unit, item cost, part cost, "
                 "item price, part price, UM price, 단가, 부품단가",
           fallbacks="price, standard price, standard cost, moving average price, moving price, purchase price, "
                     "가격, 구매단가, 조달단가, 획득단가, 표준단가, 표준가격, 이동평균가",
           ambiguous="cost, value, amount, 금액, 비용, 원가"),
    Column("name", "text", "A description to show beside the identifier.",
           names="description, item name, part name, nomenclature, item description, part description, "
                 "material description, material name, object description, MAKTX, "
                 "품명, 품목명, 부품명, 자재명, 명칭, 자재내역"),
    _recent("replaced_by", "name", "The number that supersedes this one, and for which its stock and demand count.",
           blank="the number is current", read_by="stock, csp, float, lcc, purchase",
           names="superseded by, superseded to, superseding item, superseding part, superseding part number, "
                 "superseding P/N, superseding NSN, replaced with, successor, successor item, successor part, "
                 "successor material, follow-up material, NFMAT, 후속품번, 후속품목, 후속부품번호, 후속자재, 승계품번",
           fallbacks="new part number, new part no, new P/N, new item number, new NSN, replacement part number, "
                     "replacement part, replacement item, 신품번, 신규품번, 변경품번, 변경후품번, 신재고번호",
           ambiguous="replaces, supersedes, supersession, superseded, replacement, substitute, alternate, "
                     "alternate part number, interchangeable, 대체품, 대체품번, 대체품목, 대치품, 호환품"),
    Column("mtbf_hours", "duration", "Operating time between failures of one unit.", positive=True, keeps_unit=True,
           blank="see the demand rules", names=_MTBF, ambiguous="MTBR, MTBUR, MTBD, MTTF, life, 수명"),
    Column("failures_per_million_hours", "number", "The failure rate of one unit, in place of `mtbf_hours`.",
           blank="see the demand rules",
           names="FPMH, failure rate FPMH, failure rate per million hours, failures per 10^6 hours, "
                 "failure rate per 10^6 hours, 고장률 FPMH, 백만시간당 고장률, 고장률 백만시간당, 고장률 per 백만시간",
           ambiguous="failure rate, lambda, FIT, MRR, 고장률, 고장율"),
    Column("discard_rate", "fraction", "The share of removed units that are scrapped.", default=0, read_by="stock, lcc",
           names="scrap rate, scrap fraction, discard fraction, throwaway rate, 폐기율, 폐기률, 폐기비율",
           ambiguous="condemnation rate, condemnation, scrap, wearout rate, 소모율, 손모율"),
    Column("lead_time_days", "duration", "Time to buy a new unit.", blank="needed where units are bought",
           read_by="stock",
           names="lead, LT, procurement lead, purchase lead, purchasing lead, supplier lead, PCLT, planned delivery, "
                 "planned deliv, pl deliv, 조달, 구매, 납기, 리드타임, 조달리드타임, 구매리드타임, 계획납품",
           fallbacks="PLT, production lead", ambiguous="ALT, administrative lead, delivery"),
    Column("variance_to_mean", "number", "Above 1, a first-indenture item is removed in bunches.", default=1,
           least=1, most=limits.VARIANCE_TO_MEAN, read_by="stock", in_format_1=False,
           names="VMR, VTMR, VTM, variance to mean ratio, variance mean ratio, index of dispersion, "
                 "분산평균비, 분산대평균비, 분산대평균비율, 평균대비분산",
           ambiguous="variance, demand variance, CV, standard deviation, 분산, 표준편차, 변동계수"),
    Column("order_quantity", "whole", "How many a top site buys at a time.", default=1, positive=True,
           most=limits.ORDER_QUANTITY, read_by="stock", in_format_1=False,
           names="reorder quantity, reorder qty, order lot size, fixed lot size, purchase lot size, ROQ, "
                 "발주단위수량, 1회발주량, 회당발주량, 고정로트크기",
           fallbacks="MOQ, minimum order quantity, minimum order qty, min order qty, min order quantity, "
                     "minimum order, min order, minimum lot size, EOQ, economic order quantity, lot size, "
                     "최소주문수량, 최소발주수량, 최소주문량, 최소발주량, 최소구매수량, 경제적주문량, 로트크기",
           ambiguous="order qty, pack size, pack qty, order multiple, batch size, QUP, "
                     "주문수량, 발주수량, 주문량, 발주량, 발주단위, 포장단위"),
    Column("move_cost", "money", "The cost of moving one owned unit to another site.", default=0,
           read_by="redistribute", in_format_1=False,
           names="transfer cost, relocation cost, redistribution cost, 이동비, 이송비, 재배치비용",
           ambiguous="shipping cost, transport cost, freight, 수송비, 운송비"),
    Column("material_cost", "money", "Material used up in one replacement.", default=0, read_by="lcc",
           names="재료비, 소모자재비", ambiguous="자재비"),
    Column("maintained", "flag", "No marks a drawing level, which is never removed or stocked.", default=True,
           names="maintenance significant, 정비대상", opposites="phantom, phantom item, drawing level"),
    Column("repairable", "flag", "Whether a failed unit returns to stock.", default=True, read_by="stock, csp, lcc",
           names="reparable, rotable, 수리가능, 복구성, 복구성품목",
           opposites="consumable, expendable, non-repairable, 소모성, 소모품, 소모성품목", ambiguous="SMR, SMR code"),
    Column("repair_cost", "money", "The cost of one repair.", default=0, read_by="csp",
           names="cost per repair, repair price, 수리비, 수리비용, 수리단가, 정비단가"),
    Column("unit_repair_hours", "duration", "Down time for a repair at the operating unit.",
           blank="needed unless `unit_repair_fraction` is 0", read_by="csp, float",
           names="organizational repair, 부대정비, 부대수리"),
    Column("depot_repair_hours", "duration", "Down time for a depot repair, transport included.",
           blank="needed unless `unit_repair_fraction` is 1", read_by="csp, float",
           names="depot TAT, depot turnaround, depot repair cycle, 창정비, 창수리"),
    Column("unit_repair_fraction", "fraction", "The chance that the operating unit does the repair.", default=0,
           read_by="csp, float", names="부대정비율, 부대정비비율, 부대수리율"),
    Column("protection_level", "fraction", "The least chance of getting through the period.", default=0.85,
           read_by="csp", names="probability of sufficiency, 보호수준",
           ambiguous="confidence, confidence level, service level, 신뢰수준"),
    Column("essential", "flag", "Whether the item is mission-essential.", default=False, read_by="float",
           names="mission essential, 임무필수, 임무필수품목, 필수품목", ambiguous="essentiality, essentiality code"),
    Column("float_candidate", "flag", "Whether the three rules of `float` look at the item.", default=True,
           read_by="float", names="MF candidate, 정비대체장비 대상, 대충장비 대상"),
    Column("government_furnished", "flag", "Yes leaves the item out of every `float` method.", default=False,
           read_by="float", names="GFE, government furnished equipment, 관급, 관급품, 관급장비"),
    Column("uptime_fraction", "fraction", "The share of time that one unit is up, for the ratio rule.", positive=True,
           blank="the target availability", read_by="float", names="uptime, 가동률, 가동율"),
    Column("repair_level", "name", "The row of `recovery` that applies to the item.",
           blank="its parts' levels, or its own down time", read_by="float",
           names="maintenance level, level of repair, 정비계단, 정비단계, 정비수준"),
    Column("stocked", "flag", "Whether spares of the item are held; stock on hand also says so.", default=False,
           read_by="float", names="CSP 보유, CSP 품목"),
    *STORE_COLUMNS,
    *BACKTEST_COLUMNS,
), names="item master, material master, part master, parts master, materials, 품목정보, 품목마스터, 자재마스터")

STRUCTURE = Table("structure", "What is fitted in what.", ("parent", "item"), (
    Column("parent", "name", "A system or an item.", blank="needed unless `level` or `position` is given",
           names="parent item, parent part, parent part number, parent part no, parent P/N, parent assembly, "
                 "next higher assembly, NHA, NHA part number, 상위품목, 상위부품, 상위품번, 상위부품번호, "
                 "상위품목코드, 상위조립체, 차상위조립체, 모품목, 모품번, 상위",
           fallbacks="assembly, assembly number, used on, used in, 조립체", ambiguous="system, end item, 체계"),
    replace(ITEM, meaning="An item fitted directly in the parent."),
    Column("quantity", "whole", "How many are fitted in one parent.", default=1, positive=True,
           names="qty per assembly, quantity per assembly, qty per assy, QPA, qty per, quantity per, qty per parent, "
                 "quantity per parent, qty per NHA, units per assembly, UPA, "
                 "구성수량, 단위수량, 장착수량, 조립수량, 조립체당수량, 단위당수량",
           fallbacks="qty, item qty, component quantity, component qty, comp qty, MENGE, 수량, 소요량, 소요수량, 개수",
           ambiguous="QPEI, qty per end item, quantity per end item, qty per system, total qty, total quantity, count, "
                     "총수량, 대당수량, 장비당수량"),
    Column("failure_share", "fraction", "The share of the parent's failures that need this item.",
           blank="worked out from failure rates",
           names="failure fraction, fault isolation probability, 고장비율, 고장배분율, 고장분담률, 고장점유율"),
    Column("criticality", "fraction", "The chance that lacking this first-indenture item grounds the system.",
           default=1, read_by="stock", in_format_1=False,
           names="criticality factor, grounding probability, 치명도계수, 불가동확률", fallbacks="치명도",
           ambiguous="critical, criticality code, essentiality, severity, 중요도, 긴요도, 심각도"),
    Column("required", "whole", "How many of the `quantity` fitted the system needs to be up.", positive=True,
           blank="all", read_by="stock", in_format_1=False,
           names="required to operate, minimum operating, min operating, minimum operational, required for dispatch, "
                 "number required for dispatch, k of n, k out of n, 최소가동수량, 최소작동수량, 필수가동수량",
           ambiguous="qty required, quantity required, required qty, required quantity, redundancy, redundant, k, "
                     "필요수량, 필수수량, 이중화"),
    Column("level", "level", "The depth in an indented list, in place of `parent`: 0, 1, 2; `..2`; or A, B, C.",
           in_format_1=False,
           names="indenture, indenture level, indenture code, ind code, indent, lvl, lv, BOM level, explosion level, "
                 "item level, level number, STUFE, 레벨, 수준, 단계, 계층, BOM 레벨, 전개레벨, 분해수준"),
    Column("position", "position", "The place in a numbered list, in place of `parent`: 1, 1.2, 1.2.1.",
           in_format_1=False, names="pos, position number, outline number, WBS, 계층번호, 구조번호",
           fallbacks="item no, item number", ambiguous="no, find number, LCN, 번호, 순번, 위치"),
), names="BOM, bill of materials, bill of material, indented BOM, product structure, breakdown, hierarchy, indenture, "
         "구조, 구성, 부품구조, 계층구조, 자재명세서")

# No defaults here: a blank cell sends the look-up on to a more general row.
REPAIR = Table("repair", "Where items are repaired, and how long it takes.", ("item", "site"), (
    replace(ITEM, meaning="The item that the row is for.", required=False, blank="all items"),
    replace(SITE, meaning="The site that the row is for.", required=False, blank="all sites"),
    Column("repair_fraction", "fraction", "The share of failed units at the site that are repaired there.",
           blank="0; a top site always repairs all",
           names="RTS, repairable this station, base repair fraction, PBR, percent base repair, repair probability, "
                 "수리비율, 정비비율, 자체수리율, 자체정비율, 수리확률",
           opposites="NRTS, NRTS rate, not repairable this station, not reparable this station, BCM rate, "
                     "후송률, 후송율",
           ambiguous="repair rate, 수리율, 정비율"),
    Column("condemnation_rate", "fraction", "The share of the site's repairs that prove beyond repair on arrival.",
           blank="0", in_format_1=False,
           names="condemnation, condemnation fraction, condemn rate, washout rate, BER rate, beyond repair rate, "
                 "수리불가율, 수리불능률, 수리불능율, 폐품판정률, 폐품판정율",
           ambiguous="scrap rate, scrap, discard rate, 폐기율, 폐기률, 폐기비율"),
    _REPAIR_TIME,
    Column("resupply_days", "duration", "Order-and-ship time from the parent site.", blank="the site's own",
           names=_RESUPPLY, ambiguous="transit, transport, shipping, 수송, 운송"),
    Column("channels", "whole", "How many units of one item the site can repair at once.", positive=True,
           blank="unlimited", names="repair channels, servers, 수리창구, 수리창구수, 정비창구수, 채널수",
           ambiguous="capacity, repair capacity, 정비능력, 수리능력"),
), names="repairs, repair times, repair data, 수리, 정비, 수리정보, 정비정보", read_by="stock")

DEMAND = Table("demand", "Observed removals, in place of computed ones.", ("item", "site"), (
    replace(ITEM, meaning="A first-indenture item."),
    replace(SITE, meaning="A site where a system with this item operates; with no fleet, any site."),
    _DEMAND,
    _recent("observed_hours_per_year", "duration",
           "The operating hours behind the row, over all the site's systems that carry the item.", positive=True,
           keeps_unit=True, blank="demand does not follow the fleet's hours",
           names="observed operating per year, observed flying per year, observed annual, annual observed, "
                 "연간관측, 관측연간운용, 연간실적운용, 실적연간운용",
           ambiguous="observed, operating, flying, operating per year, flying per year, 운용, 연간운용, 관측"),
    _PREDICTED,
), names="demands, annual demand, 수요, 연간수요", read_by="stock, float", additive=True)

STOCK = Table("stock", "Stock already owned, and limits on a plan.", ("item", "site"), (
    ITEM,
    SITE,
    _ON_HAND,
    *_ELSEWHERE,
    _CONDITION,
    _MIN,
    _MAX,
), names="inventory, on hand, stock on hand, stocks, 재고, 재고현황, 보유재고, 보유현황, 현재고",
   read_by="stock, float, purchase", additive=True)

PLANNED = Table("planned", "Planned maintenance that uses up material.", ("system", "task"), (
    SYSTEM,
    Column("task", "name", "What is done.", required=True,
           names="task name, task code, 작업, 작업명, 정비업무, 정비항목"),
    Column("quantity", "number", "How many parts of one system the task covers.", required=True, names="qty, 수량"),
    Column("times_per_year", "number", "How often the task is done.", required=True,
           names="annual frequency, frequency per year, 연간횟수, 연간빈도", ambiguous="frequency, 빈도, 횟수, 주기"),
    Column("material_cost", "money", "Material for one part, each time.", required=True, names="재료비, 자재비"),
), names="planned maintenance, preventive maintenance, scheduled maintenance, 계획정비, 예방정비", read_by="lcc",
   additive=True)

RECOVERY = Table("recovery", "How long failed equipment is away, by repair level.", ("repair_level",), (
    Column("repair_level", "name", "The level's name, such as field or depot.", required=True,
           names=ITEMS.column("repair_level").names),
    Column("stocked_days", "duration", "Recovery time where the failed part is stocked.", required=True,
           names="stocked recovery, 보유시, 보유시 복구"),
    Column("unstocked_days", "duration", "Recovery time where it is not.", required=True,
           names="unstocked recovery, not stocked, 미보유시, 미보유시 복구"),
), names="recovery times, 복구기간, 복구시간", read_by="float")

MISSIONS = Table("missions", "When systems operate.", ("system", "site", "mission"), (
    SYSTEM,
    replace(SITE, meaning="Where the mission is flown.", required=False, blank="every site that has the system"),
    Column("mission", "name", "The mission's name.", names="mission name, 임무, 임무명"),
    Column("start_hours", "duration", "When the mission first starts.", default=0, names="first start, 시작"),
    Column("period_hours", "duration", "Time from one start to the next.", positive=True, blank="flown once",
           names="interval, repeat every, 주기, 반복주기"),
    Column("duration_hours", "duration", "How long the mission lasts.", required=True, positive=True,
           names="mission duration, mission length, 지속, 임무지속, 임무시간"),
    Column("nominal", "whole", "How many systems the mission asks for.", required=True, positive=True,
           names="nominal systems, systems requested, 요구대수, 소요대수"),
    Column("minimum", "whole", "The fewest systems with which it is still flown.", positive=True,
           blank="the same as `nominal`", names="min, minimum systems, 최소대수"),
), names="mission profile, mission profiles, 임무, 임무계획", read_by="simulate")
# fmt: on
