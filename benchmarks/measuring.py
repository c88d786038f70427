"""Time and memory of a whole command, in a process of its own."""

import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    output: str | None  # None where a command with a time limit did not finish


def measure(command: list[str], limit: float | None = None) -> Measured:
    """Memory and CPU are those of the command with its workers, sampled ten times a second."""
    start, peak, busy = time.perf_counter(), 0, {}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        with psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                try:
                    family = [process, *process.children(recursive=True)]
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                    busy |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
                    if limit is not None and time.perf_counter() - start > limit:
                        process.kill()
                except psutil.NoSuchProcess:
                    continue
                with suppress(psutil.TimeoutExpired):
                    process.wait(0.1)
        seconds = time.perf_counter() - start
        if process.returncode and limit is None:
            raise SystemExit(f"failed: {' '.join(command)}")
        output.seek(0)
        return Measured(seconds, sum(busy.values()), peak / 1e6, None if process.returncode else output.read())
