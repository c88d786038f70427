"""A small sound model as CSV text, to spoil in one way at a time."""

import io

import pandas as pd

import optispares as sp

TABLES = {
    "sites": "site,parent,resupply_days\nDepot,,\nBase,Depot,5\n",
    "fleet": "system,site,count,operating_hours_per_year\nJet,Base,10,500\n",
    "items": "item,unit_cost,mtbf_hours\nRadar,900,1000\nCard,100,4000\n",
    "structure": "parent,item,quantity\nJet,Radar,1\nRadar,Card,2\n",
    "repair": "item,site,repair_fraction,repair_days\n,Base,0.5,10\n,Depot,,73\n",
}


def folder(path, encoding="utf-8", **changes):
    path.mkdir(exist_ok=True)
    for name, text in (TABLES | changes).items():
        if text is not None:
            (path / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return path


def frames(**changes):
    return {name: pd.read_csv(io.StringIO(text)) for name, text in (TABLES | changes).items() if text is not None}


def model(**changes):
    return sp.Model.from_tables(**frames(**changes))


def store(items):
    return sp.Model.from_tables(items=pd.read_csv(io.StringIO(items)))


def demand(built):
    points = built.points
    keys = zip(points.item, points.site, points.demand, strict=True)
    return {(points.item_names[item], points.site_names[site]): rate for item, site, rate in keys}


def assert_same(one, other):
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], check_exact=True, obj=name)
