"""The columns that name an item, a site and a system, which most tables share."""

from optispares.tables.schema.declarations import Column

# fmt: off
ITEM = Column(
    "item", "name", "The item.", required=True,
    names="part number, part no, part num, P/N, part id, part code, item code, item id, material number, "
          "material no, material code, component number, component no, SKU, "
          "부품번호, 품번, 부품코드, 품목코드, 품목번호, 자재번호, 자재코드",
    fallbacks="part, component, material, child, child item, item number, item no, NSN, NIIN, national stock number, "
              "stock number, stock code, reference number, MATNR, IDNRK, 품목, 부품, 자재, 구성품, 구성부품, 하위품목, "
              "자품목, 자품번, 재고번호, 국가재고번호, 참조번호",
    ambiguous="id, code, number, LCN, PLISN, 코드, 번호")
SITE = Column(
    "site", "name", "The site.", required=True,
    names="site name, site id, site code, 부대, 부대명, 기지, 기지명, 사이트, 거점, 사업장, "
          "운용부대, 운영부대, 보유부대",
    fallbacks="location, base, station, plant, warehouse, facility, WERKS, 플랜트, 창고, 창고명, 장소, 정비부대, 시설",
    ambiguous="unit, depot, store, storage location, 위치, 저장위치")
SYSTEM = Column(
    "system", "name", "The kind of system.", required=True,
    names="system name, system type, end item, EIAC, weapon system, platform, 체계, 체계명, 무기체계, 기종, 완제품",
    fallbacks="equipment, equipment type, aircraft type, 장비, 장비명, 시스템", ambiguous="model, type, 모델")
# fmt: on
