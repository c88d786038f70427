"""The tables of past events, which only `estimate` reads."""

from dataclasses import replace

from optispares.tables.schema.declarations import Column, Table
from optispares.tables.schema.identifiers import ITEM, SITE, SYSTEM

# fmt: off
HISTORY = Table("history", "Past removals, as dated rows or with a column for each week or month.", ("item", "site"), (
    ITEM,
    replace(SITE, meaning="Where the unit was removed from its system.", required=False, blank="the whole fleet"),
    Column("date", "text", "The day, week or month.", blank="needed unless the columns are periods",
           names="removal date, date removed, removed on, issue date, date issued, demand date, transaction date, "
                 "posting date, BUDAT, 일자, 날짜, 탈거일, 탈거일자, 교환일, 교환일자, 불출일, 불출일자, 출고일, "
                 "출고일자, 사용일, 사용일자, 전기일",
           fallbacks="failure date, document date, request date, day, week, month, period, year month, "
                     "고장일, 고장일자, 발생일, 발생일자, 정비일, 정비일자, 청구일, 청구일자, 년월, 연월, 월, 주차"),
    Column("quantity", "number", "Units removed; a return is negative.", signed=True, blank="needed beside `date`",
           names="qty, quantity removed, qty removed, removals, quantity issued, qty issued, issue qty, MENGE, "
                 "수량, 탈거수량, 교환수량, 불출수량, 불출량, 출고수량, 출고량, 사용수량, 사용량, 소모량",
           fallbacks="demand, usage, consumption, units, count, 수요, 수요량, 청구수량, 개수",
           ambiguous="amount, number"),
), names="removal history, removals, demand history, usage history, issue history, consumption history, "
         "수요이력, 이력, 탈거이력, 교환이력, 불출이력, 사용이력, 소모이력, 수요실적, 불출실적, 사용실적, 소모실적",
   read_by="estimate")

USAGE = Table("usage", "Hours run in the past, as dated rows or with a column for each period.", ("system", "site"), (
    SYSTEM,
    replace(SITE, meaning="Where the systems ran.", required=False, blank="the whole fleet"),
    replace(HISTORY.column("date"),
            names="flight date, log date, 일자, 날짜, 운용일, 운용일자, 비행일, 비행일자, 운행일자",
            fallbacks="day, week, month, period, year month, 년월, 연월, 월, 주차"),
    Column("operating_hours", "number", "Hours run by all such systems together.", blank="needed beside `date`",
           names="flying hours, flight hours, hours flown, FH, running hours, run hours, hours run, op hours, "
                 "hours operated, usage hours, total hours, fleet hours, operating hrs, flying hrs, flight hrs, "
                 "운용시간, 운영시간, 가동시간, 비행시간, 운전시간, 운행시간, 사용시간",
           fallbacks="hours, hrs, engine hours, machine hours, 시간", ambiguous="usage, utilization, time, runtime"),
), names="operating hours, flying hours, flight hours, running hours, hours run, fleet usage, utilization, "
         "utilisation, 운용실적, 운영실적, 가동실적, 비행실적, 운용시간, 가동시간, 비행시간",
   read_by="estimate")
# fmt: on

PAST_TABLES = (HISTORY, USAGE)
