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

# By column, the headers that are read only where no other stands, and then only the leftmost. A list may have several.
LAST_RESORTS = {
    "item": "stock no, stock num, stock id, stock item, article, article no, article number, article code, art no, "
            "product, product code, product no, product number, product id, item ref, item ref no, item reference, "
            "item reference number, item num, part ref, part reference, part nr, ref no, reference no, material id, "
            "component code, component id, spare, spare part, spare part no, spare part number, spare code, "
            "catalog no, catalog number, catalogue no, catalogue number, cat no, SKU code, SKU id, SKU no, SKU number, "
            "inventory id, inventory no, inventory number, NATO stock number, internal reference, MPN, "
            "manufacturer part number, manufacturer part no, mfr part number, mfr part no, mfg part number, "
            "mfg part no, mfr P/N, mfg P/N, OEM part number, OEM part no, row labels, "
            "제품코드, 제품번호, 상품코드, 상품번호, 물품코드, 물품번호, 재고코드, 예비품코드, 예비품번호, "
            "제조사품번, 제조사부품번호, 행 레이블",
    "on_hand": "serviceable, serviceable qty, serviceable stock, ready for issue, RFI, "
               "사용가능, 사용가능수량, 사용가능재고, 양품, 양품수량",
}
# fmt: on
