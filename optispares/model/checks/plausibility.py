"""Input that can be used but may not be what was meant. Each check is a function that returns its warnings."""

from collections.abc import Iterator

import numpy as np

from optispares.errors import Fault
from optispares.messages import Message
from optispares.model.checks import redundancy
from optispares.model.checks.consistency import excess_shares
from optispares.model.data import ModelData
from optispares.model.store import as_network
from optispares.tables import limits
from optispares.tables.cells import quoted
from optispares.tables.headers import means_total
from optispares.tables.sheets import listed, some


def system_shares_over_one(model: ModelData) -> list[Fault]:
    return excess_shares(model, under_items=False)


def shares_without_system_mtbf(model: ModelData) -> list[Fault]:
    structure, systems = model.tables["structure"], model.tables["systems"]
    rated = structure["parent"].isin(systems["system"][systems["mtbf_hours"].notna()])
    in_fleet = structure["parent"].isin(model.tables["fleet"]["system"])
    unused = structure[structure["failure_share"].notna() & in_fleet & ~rated].drop_duplicates("parent")

    def note(row: int) -> Fault:
        problem = Message(
            "the shares under {system} are ignored, since that system has no MTBF", system=quoted(unused["parent"][row])
        )
        return model.fault("structure", row, "failure_share", problem, Message("give its mtbf_hours in systems"))

    return listed(unused.index, note)


def system_mtbf_without_shares(model: ModelData) -> list[Fault]:
    structure, systems, items = (model.tables[name] for name in ("structure", "systems", "items"))
    rated = systems[systems["mtbf_hours"].notna()]
    if rated.empty:
        return []
    sharing = set(structure["parent"][structure["failure_share"].notna()])
    through = structure[structure["item"].isin(items["item"][~items["maintained"]])]
    while higher := set(through["parent"][through["item"].isin(sharing)]) - sharing:  # shares pass drawing levels
        sharing |= higher

    def note(row: int) -> Fault:
        problem = Message(
            "the MTBF of {system} has no effect, since no failure_share divides it",
            system=quoted(systems["system"][row]),
        )
        return model.fault(
            "systems", row, "mtbf_hours", problem, Message("give shares in structure, or leave it blank")
        )

    return listed(rated.index[~rated["system"].isin(sharing)], note)


def unrepairable_items_kept(model: ModelData) -> list[Fault]:
    """A plain list of items is for `csp`, which has no use for a discard rate."""
    model = as_network(model)
    items = model.tables["items"]
    if model.tables["sites"].empty and not (items["discard_rate"] > 0).any():
        return []

    def note(row: int) -> Fault:
        item, share = quoted(items["item"][row]), f"{1 - items['discard_rate'][row]:.0%}"
        problem = Message("{item} is not repairable, but {share} of its removals are repaired", item=item, share=share)
        return model.fault(
            "items", row, "repairable", problem, Message("give it a lead time, and a discard_rate of 1 or none")
        )

    return listed(items.index[~items["repairable"] & (items["discard_rate"] < 1) & items["maintained"]], note)


def bases_without_a_parent(model: ModelData) -> list[Fault]:
    """Where one top site has bases, another that has systems and no bases has probably lost its parent."""
    sites, repair = model.tables["sites"], model.tables["repair"]
    names, top = sites["site"], sites["parent"] == ""
    depots = names[top & names.isin(sites["parent"])].tolist()
    meant = names.isin(repair["site"][repair["repair_fraction"] == 1])
    served = model.tables["demand" if model.is_store_network else "fleet"]["site"]
    alone = top & ~names.isin(depots) & names.isin(served) & ~meant

    def note(row: int) -> Fault:
        problem = Message(
            "is blank, so {site} is its own depot, and {depots} does not supply it",
            site=quoted(names[row]),
            depots=some(depots),
        )
        return model.fault(
            "sites", row, "parent", problem, Message("name its parent, or give it a repair_fraction of 1")
        )

    return listed(sites.index[alone], note) if depots else []


def unfitted_items(model: ModelData) -> list[Fault]:
    items, structure = model.tables["items"]["item"], model.tables["structure"]
    loose = items[~items.isin(structure["item"]) & (model.tables["items"]["replaced_by"] == "")]
    if structure.empty or loose.empty or model.tables["fleet"].empty:
        return []
    problem = Message("no row of structure fits {items} in anything, so there is no demand", items=some(loose.tolist()))
    return [model.fault("items", loose.index[0], "item", problem)]


def overridden_site_values(model: ModelData) -> Iterator[Fault]:
    """An item's row for all sites beats a site's row for all items, which is easily overlooked."""
    repair, sites = model.tables["repair"], model.tables["sites"]
    any_item, any_site = repair["item"] == "", repair["site"] == ""
    if not (any_item & ~any_site).any() or not (any_site & ~any_item).any():
        return
    tops = set(sites["site"][sites["parent"] == ""])
    for column in ("repair_fraction", "condemnation_rate", "repair_years", "resupply_years", "channels"):
        given = repair[column].notna()
        by_item, by_site = repair[given & ~any_item & any_site], repair[given & any_item & ~any_site]
        if by_item.empty:
            continue
        notes = []
        for row, site, value in by_site[["site", column]].head(limits.FAULTS_OF_A_KIND).itertuples():
            settled = repair["item"][given & (repair["site"] == site)]
            winners = by_item["item"][~np.isclose(by_item[column], value, atol=0) & ~by_item["item"].isin(settled)]
            if len(winners) and not (site in tops and column in ("repair_fraction", "resupply_years")):
                problem = Message(
                    "the row for all sites of {items} overrides this value for {site}",
                    items=some(winners.tolist()),
                    site=quoted(site),
                )
                notes.append(
                    model.fault(
                        "repair", row, column, problem, Message("add a row with both item and site to settle it")
                    )
                )
        yield from listed(notes)


def top_sites_that_pass_on(model: ModelData) -> list[Fault]:
    repair, sites = model.tables["repair"], model.tables["sites"]
    at_top = repair["site"].isin(sites["site"][sites["parent"] == ""])
    partial = repair[at_top & (repair["repair_fraction"] < 1)].drop_duplicates("site")

    def note(row: int) -> Fault:
        problem = Message(
            "the fraction is ignored, since the top site {site} repairs all it gets", site=quoted(partial["site"][row])
        )
        return model.fault(
            "repair", row, "repair_fraction", problem, Message("give the site a parent, or use discard_rate")
        )

    return listed(partial.index, note)


def idle_sites(model: ModelData) -> list[Fault]:
    sites, fleet = model.tables["sites"], model.tables["fleet"]
    names = sites["site"]
    used = names.isin(fleet["site"]) | names.isin(sites["parent"]) | names.isin(model.tables["stock"]["site"])
    idle = names[~used & (sites["parent"] == "")]
    if fleet.empty or idle.empty:
        return []
    problem = Message("no systems operate at the top site {sites}, and it supplies no other", sites=some(idle.tolist()))
    return [model.fault("sites", idle.index[0], "site", problem, Message("name it as a parent, or remove the row"))]


def row_of_totals(model: ModelData) -> list[Fault]:
    names = model.tables["items"]["item"]
    is_one_list = model.origins["items"].file == model.origins["structure"].file  # which fits every row in something
    is_fitted = not is_one_list and names.iloc[-1] in model.tables["structure"]["item"].array
    if not means_total(names.iloc[-1]) or is_fitted:
        return []
    problem = Message("{name} is read as an item", name=quoted(names.iloc[-1]))
    return [model.fault("items", names.index[-1], "item", problem, Message("remove the row if it holds totals"))]


CHECKS = (
    system_shares_over_one,
    shares_without_system_mtbf,
    system_mtbf_without_shares,
    unrepairable_items_kept,
    bases_without_a_parent,
    unfitted_items,
    redundancy.below_first_indenture,
    overridden_site_values,
    top_sites_that_pass_on,
    idle_sites,
    row_of_totals,
)
