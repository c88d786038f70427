"""How fast and how true `estimate` is: python -m benchmarks.estimation [PART] [--history FILE --known PERIODS]"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import optispares as sp
from benchmarks.measuring import measure
from tests.estimation import made_up
from tests.estimation.drifting import KINDS, Store

ITEMS, MONTHS, LATER_MONTHS = 5000, 84, 120
HISTORIES = (24, 48, 84)
SEEDS, DRIFTING_ITEMS, TARGETS = range(10), 2000, (0.9, 0.95)
RATIOS = ((1, 1), (1, 8), (8, 30))


def speed() -> None:
    """The whole command, from start to the written copy."""
    truth, removals = made_up.store(np.random.default_rng(1), ITEMS, MONTHS)
    item, month = np.nonzero(removals)
    days = pd.to_datetime(made_up.months(MONTHS))[month] + pd.to_timedelta(item % 28, "D")
    rows = pd.DataFrame({"item": truth["item"].to_numpy()[item], "date": days, "quantity": removals[item, month]})
    print(f"| {ITEMS:,} items by {MONTHS} months | seconds | CPU seconds | peak MB |\n| --- | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        made_up.sheet(truth, removals).to_csv(folder / "list.csv", index=False)
        sp.convert(folder / "list.csv", folder / "list.xlsx")
        (folder / "rows").mkdir()
        truth[["item", "unit_cost", "lead_time_months"]].to_csv(folder / "rows" / "items.csv", index=False)
        rows.to_csv(folder / "rows" / "history.csv", index=False)
        forms = {"one CSV file": "list.csv", "one sheet": "list.xlsx", f"{len(rows):,} dated rows": "rows"}
        for form, name in forms.items():
            run = measure([sys.executable, "-m", "optispares", "estimate", f"{folder / name}", f"{folder}/new-{name}"])
            print(f"| {form} | {run.seconds:.1f} | {run.cpu_seconds:.1f} | {run.peak_mb:.0f} |", flush=True)


def trends() -> None:
    print("| months | V | removals a year | steady items flagged | tripling items flagged |\n" + "| ---: " * 5 + "|")
    random = np.random.default_rng(2)
    for months in HISTORIES:
        for ratios in RATIOS:
            for median in (2, 20):
                stores = (made_up.store(random, ITEMS, months, median=median, ratios=ratios, growth=g) for g in (1, 3))
                steady, rising = (len(made_up.estimated(*store).trends) / ITEMS for store in stores)
                print(f"| {months} | {ratios[0]} to {ratios[1]} | {median} | {steady:.2%} | {rising:.0%} |", flush=True)


def plain() -> None:
    """With --plain, the mean ready rates of plans for 95%, promised and then delivered."""
    print("| months | V | removals a year | with V | as if Poisson |\n" + "| ---: " * 5 + "|")
    random = np.random.default_rng(3)
    for months in HISTORIES:
        for ratios in RATIOS:
            for median in (2, 10):
                truth, removals = made_up.store(random, ITEMS, months + LATER_MONTHS, median=median, ratios=ratios)
                model = made_up.estimated(truth, removals[:, :months]).model
                poisson = model.replace(items=model.tables["items"].assign(variance_to_mean=1))
                cells = [
                    "{:.1%}, {:.1%}".format(*made_up.promised_and_delivered(each, truth, removals[:, months:], 0.95))
                    for each in (model, poisson)
                ]
                print(f"| {months} | {ratios[0]} to {ratios[1]} | {median} | {' | '.join(cells)} |", flush=True)


def promises() -> None:
    """The fill rates that plans gave on later demand: the median over the seeds, and their range."""
    print("| history | method | for 90% | for 95% | cost for 95% |\n| --- | --- | ---: | ---: | ---: |")
    for name, kind in KINDS.items():
        stores = [kind.store(seed, DRIFTING_ITEMS) for seed in SEEDS]
        _print_outcomes(name, stores)


def public(path: Path, known: int, unit: str, lead: int) -> None:
    """For a sheet with an item in each row, whose last columns are periods; rows with blank periods are left out.

    Columns whose headers hold "price" or "lead" give those, the latter in periods. Otherwise they are 1 and `lead`.
    """
    table = pd.read_csv(path) if path.suffix == ".csv" else pd.read_excel(path, engine="calamine")
    headers = [str(header).lower() for header in table.columns]
    at = {word: place for word in ("price", "lead") for place, header in enumerate(headers) if word in header}
    demand = table.iloc[:, max(at.values(), default=0) + 1 :].dropna()
    price, leads = (
        table.iloc[:, at[word]][demand.index].to_numpy() if word in at else np.full(len(demand), default)
        for word, default in (("price", 1), ("lead", lead))
    )
    print("| history | method | for 90% | for 95% | cost for 95% |\n| --- | --- | ---: | ---: | ---: |")
    _print_outcomes(path.name, [Store(price, leads, demand.to_numpy(dtype=float), known, unit)])


def _print_outcomes(name: str, stores: list[Store]) -> None:
    """Costs are relative to those of the plain method."""

    def spread(values: np.ndarray) -> str:
        return f"{np.median(values):.1%}" + f" ({values.min():.1%} to {values.max():.1%})" * (len(values) > 1)

    warnings.simplefilter("ignore", sp.ModelWarning)
    outcomes = {}
    for method in ("plain", "pooled"):
        estimates = [(store, store.estimate(plain=method == "plain")) for store in stores]
        outcomes[method] = np.array([[store.outcome(found, each) for each in TARGETS] for store, found in estimates])
        cost = np.median(outcomes[method][:, -1, 1] / outcomes["plain"][:, -1, 1])
        print(f"| {name} | {method} | {' | '.join(map(spread, outcomes[method][..., 0].T))} | {cost:.2f} |", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, trends, plain, promises)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(parts), help="measure only this part")
    parser.add_argument("--history", type=Path, help="measure the promise on this real history instead")
    parser.add_argument("--known", type=int, default=36, help="how many of its periods the estimate may see")
    parser.add_argument("--unit", choices=["months", "weeks"], default="months", help="of its periods")
    parser.add_argument("--lead", type=int, default=3, help="in periods, where it gives no lead times")
    given = parser.parse_args()
    if given.history:
        public(given.history, given.known, given.unit, given.lead)
    else:
        for name in [given.part] if given.part else parts:
            parts[name]()
