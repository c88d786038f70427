"""Whether commands return within 1.1 T + 5 s of their limit T, and how soon they answer Ctrl-C.

    python -m benchmarks.time_limits

The promise starts once the model is read, so the time that `check` takes on the same model is taken off.
"""

import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import fleets
from benchmarks.measuring import measure

COMMAND = [sys.executable, "-m", "optispares"]
FILL, FLEET = "--fill-rate 0.95", "--availability 0.9"
RUNS = [
    ("huge store", f"optimize {FILL}", 5),
    ("huge store", f"optimize {FILL}", 20),
    ("huge store", "optimize --max-backorders 1000", 20),
    ("huge store", "optimize --budget 1e11", 20),
    ("huge store", f"report {FILL}", 20),
    ("huge store", "frontier", 20),
    ("huge store", f"sweep {FILL} --vary lead_time=0.5,1,1.5,2", 20),
    ("huge network", f"optimize {FILL}", 20),
    ("fielded", f"compare {FLEET} --simulate", 20),
    ("fielded × 10", f"optimize {FLEET}", 10),
    ("fielded × 10", f"report {FLEET}", 10),
    ("fielded × 10", f"report {FLEET}", 60),
]
INTERRUPTED = [
    ("huge store", f"optimize {FILL}"),
    ("huge network", f"optimize {FILL}"),
    ("fielded × 10", f"optimize {FLEET}"),
]
INTERRUPT_AFTER = (2, 5, 11, 25)  # seconds from the end of reading


def _arguments(line: str, model: Path) -> list[str]:
    verb, *options = line.split()
    page = ["--out", str(model.with_suffix(".html"))] * (verb == "report")
    return [*COMMAND, verb, str(model), *options, *page, "--json"]


def _outcome(result: dict) -> str:
    """The largest gap, and the heuristics that were cut short."""
    plans = result.get("points") or result.get("scenarios") or [result.get("methods", {}).get("exact", result)]
    gaps = [plan.get("gap") for plan in plans]
    gap = "no bound" if None in gaps else f"{max(gaps):.2g}"
    return f"{len(plans)} plans, " * (len(plans) > 1) + f"gap {gap}, unfinished {plans[0].get('unfinished', [])}"


def seconds_to_answer(arguments: list[str], after: float) -> float | None:
    """From Ctrl-C to the end of the process; None if it had ended before."""

    def hear_interrupts() -> None:  # a background job ignores them
        signal.signal(signal.SIGINT, signal.default_int_handler)

    quiet = subprocess.DEVNULL
    with subprocess.Popen(arguments, stdout=quiet, stderr=quiet, preexec_fn=hear_interrupts) as process:
        time.sleep(after)
        if process.poll() is not None:
            return None
        process.send_signal(signal.SIGINT)
        start = time.perf_counter()
        process.wait()
        return time.perf_counter() - start


def main() -> int:
    tables = {"huge store": fleets.huge_store(), "huge network": fleets.huge_network()}
    tables |= {"fielded": fleets.tables("fielded"), "fielded × 10": fleets.tables("fielded", scale=10)}
    late = 0
    with tempfile.TemporaryDirectory() as scratch:
        models = {name: fleets.write(each, Path(scratch) / str(n)) for n, (name, each) in enumerate(tables.items())}
        reading = {name: measure(_arguments("check", model)).seconds for name, model in models.items()}
        measure(_arguments(f"optimize {FILL} --time-limit 0", models["huge network"]))  # compiles
        for name, line, limit in RUNS:
            taken = measure(_arguments(f"{line} --time-limit {limit}", models[name]))
            seconds, allowed = taken.seconds - reading[name], 1.1 * limit + 5
            late += seconds > allowed
            result = json.loads(taken.output or "")
            print(f"{name}, {line}, limit {limit}: {seconds:.1f} s of {allowed:g}, {taken.peak_mb:.0f} MB,", end=" ")
            print(f"cost {result.get('cost')}, {_outcome(result)}", flush=True)
        for name, line in INTERRUPTED:
            waits = [seconds_to_answer(_arguments(line, models[name]), reading[name] + at) for at in INTERRUPT_AFTER]
            late += any(wait and wait > 2 for wait in waits)
            print(f"{name}, {line}, Ctrl-C:", *(f"{wait:.1f} s" for wait in waits if wait is not None), flush=True)
    return int(late > 0)


if __name__ == "__main__":
    sys.exit(main())
