"""Every table and column, declared once. The reader, the checks, the templates and docs/tables.md come from here."""

from dataclasses import replace

from optispares.tables.schema.declarations import (
    CALCULATIONS,
    CONDITIONS,
    HIERARCHY,
    HOURS_IN,
    HOURS_PER_YEAR,
    NETWORK,
    Column,
    Kind,
    Table,
    listing,
)
from optispares.tables.schema.histories import HISTORY, PAST_TABLES
from optispares.tables.schema.identifiers import ITEM, SITE
from optispares.tables.schema.model_tables import (
    DEMAND,
    FLEET,
    ITEMS,
    MISSIONS,
    PLANNED,
    RECOVERY,
    REPAIR,
    SITES,
    STOCK,
    STORE_COLUMNS,
    STRUCTURE,
    SYSTEMS,
)

# fmt: off
PARTS = Table("parts", "One list with the columns of both `items` and `structure`.", ("parent", "item"), (
    *ITEMS.columns, *(column for column in STRUCTURE.columns if column.name != "item"),
), names="parts list, part list, item list, provisioning list, provisioning parts list, PPL, spare parts, "
         "품목, 부품, 부품목록, 품목목록, 부품리스트, 부품명세서, 수리부속, 수리부속목록")

COLUMNS = Table("columns", "What your own headers mean.", ("table", "header"), (
    Column("table", "name", "The table, or any other file or sheet.", blank="every table", names="sheet, 표, 시트"),
    Column("header", "name", "The header as you have it.", blank="the whole file or sheet is to be ignored",
           names="머리글, 헤더"),
    Column("column", "name", "The column that it means, with the unit of a duration.", blank="ignore it",
           names="열, 컬럼"),
), names="column map, column mapping, 열이름, 열대응")

PLAN = Table("plan", "How many units to keep of each item at each site. A missing row is 0.", ("item", "site"), (
    ITEM,
    replace(SITE, required=False, blank="the model's only top site"),
    Column("stock", "whole", "Units to keep, those on hand included.", default=0,
           names="stock level, planned stock, 재고수준, 계획수량, 인가수량, 인가량",
           fallbacks="qty, quantity, 수량, 재고, 재고수량"),
), names="stock plan, 계획, 재고계획", additive=True)
# fmt: on

# What the classic model of one-for-one repair lacks, and some commands cannot heed.
EXTENSIONS = (
    (REPAIR, REPAIR.column("condemnation_rate")),
    (ITEMS, ITEMS.column("variance_to_mean")),
    (ITEMS, ITEMS.column("order_quantity")),
    (STRUCTURE, STRUCTURE.column("criticality")),
    (STRUCTURE, STRUCTURE.column("required")),
)

# The tables that a model holds, and those in which it may be written.
TABLES = {
    table.name: table
    for table in (SITES, FLEET, SYSTEMS, ITEMS, STRUCTURE, REPAIR, DEMAND, STOCK, PLANNED, RECOVERY, MISSIONS)
}
INPUT_TABLES = TABLES | {table.name: table for table in (*PAST_TABLES, PARTS, COLUMNS)}
