"""Time and memory of `simulate` against the years simulated: python -m benchmarks.simulation_speed [--shape NAME]."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import optispares as sp
from benchmarks.fleets import tables

RUNS = ((5, 1), (20, 1), (80, 1), (20, 10))  # years, replications


def measure(command: list[str]) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak MB of a command with its workers, sampled ten times a second."""
    start, peak, busy = time.perf_counter(), 0, {}
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                busy |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, sum(busy.values()), peak / 1e6


def main(shape: str) -> None:
    fleet = tables(shape)
    model = sp.Model.from_tables(**fleet)
    print(f"{shape}: {len(model.points):,} stock points, {model.points.removals.sum():,.0f} removals a year\n")
    print("| years | replications | seconds | CPU seconds | peak MB |\n|" + " ---: |" * 5)
    with tempfile.TemporaryDirectory() as scratch:
        folder, plan = Path(scratch, "model"), Path(scratch, "plan.csv")
        folder.mkdir()
        for name, table in fleet.items():
            table.to_csv(folder / f"{name}.csv", index=False)
        sp.optimize(model, site_availability=0.95, method="greedy").stock.to_csv(plan, index=False)
        for years, replications in RUNS:
            options = ["--stock", str(plan), "--years", str(years), "--replications", str(replications)]
            seconds, busy, peak = measure([sys.executable, "-m", "optispares", "simulate", str(folder), *options])
            print(f"| {years} | {replications} | {seconds:.0f} | {busy:.0f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shape", choices=("flat", "indentured", "deep"), default="indentured")
    main(**vars(parser.parse_args()))
