"""The tables of past events, which only `estimate` reads."""

from dataclasses import replace

from optispares.tables.schema.declarations import Column, Table
from optispares.tables.schema.identifiers import ITEM, SITE, SYSTEM

# fmt: off
# Where there is no date, these give the time, alone or with the year.
_PARTS_OF_A_DATE = (
    Column("year", "text", "The year of a month, week, quarter or period, or a whole year.", in_format_1=False,
           names="calendar year, fiscal year, financial year, FY, posting year, GJAHR, 연도, 년도, 회계연도, 회계년도, "
                 "기준연도, 기준년도, 사용연도, 사용년도, 출고연도, 출고년도, 불출연도, 불출년도",
           fallbacks="yr, years, ISO year, MJAHR, 년, 연"),
    Column("month", "text", "The month.", in_format_1=False,
           names="calendar month, year month, month year, YYYYMM, YYYY-MM, posting month, month name, 월, 년월, 연월, "
                 "기준월, 기준년월, 기준연월, 사용월, 출고월, 불출월",
           fallbacks="months, mon, mth, month no, month number, 월별"),
    Column("week", "text", "The week.", in_format_1=False,
           names="calendar week, year week, YYYYWW, ISO week, fiscal week, 주차, 주, 년주차, 연주차",
           fallbacks="weeks, wk, CW, KW, week no, week number, week num"),
    Column("period", "text", "A fiscal or numbered period.", in_format_1=False,
           names="fiscal period, fiscal month, fiscal year period, year period, posting period, accounting period, "
                 "period name, POPER, 기간, 회계기간, 전기기간",
           fallbacks="periods, per, period no, period number, time period, MONAT, 회차, 차수, 기"),
    Column("quarter", "text", "The quarter.", in_format_1=False,
           names="fiscal quarter, calendar quarter, year quarter, 분기", fallbacks="qtr, quarters"),
)
_OF_A_LEDGER = (
    Column("movement", "text", "The type of movement. Only issues count, less their returns.", in_format_1=False,
           blank="every row is a removal",
           names="movement type, MvT, mvt type, mvmt type, mov type, move type, BWART, transaction type, trans type, "
                 "txn type, trx type, in out, in per out, 수불구분, 이동유형, 입출고구분, 입출구분, 입출고, "
                 "입출고유형, 수불유형, "
                 "거래유형, 거래구분",
           fallbacks="movement type text, movement type description, movement code, 이동유형내역, 이동유형텍스트",
           ambiguous="type, kind, transaction, transaction code, entry type, document type, issue type, direction, "
                     "I per R, I per O, issue per receipt, receipt per issue, 입 per 출, "
                     "action, activity, operation, event, debit per credit, debit per credit ind, D per C, "
                     "debit per credit indicator, D per C ind, D per C indicator, Dr per Cr, debit credit, DC, DrCr, "
                     "SHKZG, 구분, 유형, 종류, 처리구분, 전표구분, 전표유형, 출고구분, "
                     "출고유형, 불출구분, 차대구분, 차변 per 대변, 차변 per 대변 지시자"),
    Column("received", "number", "Units that came in, which are no demand.", signed=True, in_format_1=False,
           names="qty in, quantity in, in qty, in quantity, qty received, quantity received, received qty, "
                 "receipt qty, receipt quantity, debit qty, debit quantity, 입고수량, 입고량, 수입수량",
           fallbacks="in, stock in, receipt, receipts, inward, inbound, 입고, 수입"),
    Column("returned", "number", "Units given back, which are taken off.", signed=True, in_format_1=False,
           names="qty returned, quantity returned, returned qty, return qty, return quantity, "
                 "반납수량, 반납량, 환입수량",
           fallbacks="return, returns, 반납, 환입"),
)
# Headers that name the item of an event, where nothing else does.
PARTS_OF_EVENTS = (
    "comp, part name, item name, component name, part replaced, replaced part, failed part, failed item, part used, "
    "failed component, component replaced, replaced component, 품명, 부품명, 품목명, 자재명, 교체부품, 교체품목, "
    "P/N off, part no off, part number off, removed P/N, removed part, part removed, 탈거품번, 탈거부품, 교체품번, "
    "교환부품, 고장부품, 고장품목, 사용부품"
)
TIME_KEYS = ("date", "month", "week", "period", "quarter", "year")  # where several give the time, the first is read
ALTERNATIVES = (*_PARTS_OF_A_DATE, *_OF_A_LEDGER)  # exports have them; a sheet to fill in needs none

HISTORY = Table("history", "Past removals, as dated rows or with a column for each week or month.", ("item", "site"), (
    ITEM,
    replace(SITE, meaning="Where the unit was removed from its system.", required=False, blank="the whole fleet"),
    Column("date", "text", "The day, week or month.", blank="needed unless the columns are periods",
           names="removal date, date removed, removed on, issue date, date issued, demand date, transaction date, "
                 "posting date, BUDAT, BUDAT_MKPF, 일자, 날짜, 탈거일, 탈거일자, 교환일, 교환일자, 불출일, "
                 "불출일자, 출고일, 출고일자, 사용일, 사용일자, 전기일",
           fallbacks="failure date, document date, request date, movement date, replacement date, date replaced, "
                     "usage date, event date, trans date, txn date, pstng date, datetime, timestamp, day, week ending, "
                     "week starting, week commencing, 고장일, 고장일자, 발생일, 발생일자, 정비일, 정비일자, 청구일, "
                     "청구일자, 교체일, 교체일자, 수불일, 수불일자, 거래일, 거래일자, 입출고일, 입출고일자, 처리일, "
                     "처리일자, 전기일자, 증빙일, 년월일, 일시, 발생일시, 교체일시, 출고일시, 불출일시, 일"),
    Column("quantity", "number", "Units removed; a return is negative.", signed=True, blank="needed beside `date`",
           names="qty, quantity removed, qty removed, removals, quantity issued, qty issued, issue qty, MENGE, "
                 "issued qty, issue quantity, issued quantity, qty out, quantity out, out qty, out quantity, qty used, "
                 "quantity used, credit qty, credit quantity, "
                 "수량, 탈거수량, 교환수량, 불출수량, 불출량, 출고수량, 출고량, 사용수량, 사용량, 소모량",
           fallbacks="demand, usage, consumption, units, count, out, stock out, issue, issues, issued, used, consumed, "
                     "outward, outbound, annual usage, annual demand, annual consumption, transaction quantity, "
                     "transaction qty, movement qty, qty in unit of entry, quantity in unit of entry, qty in UnE, "
                     "total consumption, primary quantity, trans qty, txn qty, "
                     "quantity in UnE, ERFMG, 수요, 수요량, 청구수량, 개수, 출고, 불출, "
                     "교체수량, 소모수량, 소요량, 수불수량, 연간사용량, 연간수요, 연간소요량",
           ambiguous="amount, number, credit, 대변"),
    *ALTERNATIVES,
), names="removal history, removals, demand history, usage history, issue history, consumption history, "
         "ledger, stock ledger, movements, stock movements, goods movements, material movements, transactions, MB51, "
         "수불부, 수불대장, 수불내역, 입출고내역, 입출고이력, 출고이력, 출고내역, 불출내역, "
         "수요이력, 이력, 탈거이력, 교환이력, 불출이력, 사용이력, 소모이력, 수요실적, 불출실적, 사용실적, 소모실적",
   read_by="estimate")

USAGE = Table("usage", "Hours run in the past, as dated rows or with a column for each period.", ("system", "site"), (
    SYSTEM,
    replace(SITE, meaning="Where the systems ran.", required=False, blank="the whole fleet"),
    replace(HISTORY.column("date"),
            names="flight date, log date, 일자, 날짜, 운용일, 운용일자, 비행일, 비행일자, 운행일자",
            fallbacks="day, datetime, week ending, week starting, week commencing, 년월일, 일시, 일"),
    Column("operating_hours", "number", "Hours run by all such systems together.", blank="needed beside `date`",
           names="flying hours, flight hours, hours flown, FH, running hours, run hours, hours run, op hours, "
                 "hours operated, usage hours, total hours, fleet hours, operating hrs, flying hrs, flight hrs, "
                 "운용시간, 운영시간, 가동시간, 비행시간, 운전시간, 운행시간, 사용시간",
           fallbacks="hours, hrs, engine hours, machine hours, 시간", ambiguous="usage, utilization, time, runtime"),
    *_PARTS_OF_A_DATE,
), names="operating hours, flying hours, flight hours, running hours, hours run, fleet usage, utilization, "
         "utilisation, 운용실적, 운영실적, 가동실적, 비행실적, 운용시간, 가동시간, 비행시간",
   read_by="estimate")
# fmt: on

PAST_TABLES = (HISTORY, USAGE)
