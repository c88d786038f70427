"""On a first run, compile the searches' kernels in two processes at once, which nearly halves the wait."""

import os
import subprocess
import sys
from contextlib import suppress
from typing import Any

import numba
import numpy as np

from optispares.optimization.kernels.chains import chains_bound
from optispares.optimization.kernels.descent import improve_families
from optispares.optimization.kernels.exhaustive import list_plans, solve_families
from optispares.optimization.kernels.layout import NODE, Layout
from optispares.optimization.kernels.parts import build_fronts
from optispares.optimization.kernels.separable import separate_families
from optispares.optimization.kernels.tally import tally_plans
from optispares.optimization.kernels.units import Steering, take_steps
from optispares.pipelines.compiled import compile_watch, is_compiled
from optispares.pipelines.network import HOLE, POINT, WAIT, Network, apply_plan


def _halves() -> list[dict[Any, tuple[Any, ...]]]:
    """Each kernel with arguments of the types that it is called with."""
    whole, real, table, fronts = np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0, 0))
    net = Network(np.zeros(0, POINT), np.zeros(0, WAIT), np.zeros(0, HOLE), real, 0, 0.0)
    both = (net, Layout(np.zeros(0, NODE), whole, whole, np.zeros(1, np.bool_)))
    return [
        {
            apply_plan: (net, whole, real, real),
            tally_plans: (net, whole, whole, whole, whole, table),
            take_steps: (*both, whole, 0, Steering(real, real, 0.0, real, real, 0.0), real, table),
            improve_families: (*both, whole, whole, True),
            solve_families: (*both, whole, whole, real, whole),
        },
        {
            build_fronts: (*both, 0, whole, 0.0, fronts, whole),
            chains_bound: (*both, 0, 0.0, fronts, whole, whole),
            separate_families: (*both, whole, whole, real, real, table, 0, table),
            list_plans: (*both, 0, 0.0, np.zeros((0, 0), np.int64), whole),
        },
    ]


def _compile(kernels: dict[Any, tuple[Any, ...]]) -> None:
    for kernel, arguments in kernels.items():
        kernel.compile(tuple(map(numba.typeof, arguments)))


def compile_if_needed(cores: int) -> None:
    """The second process leaves its half in the cache. If it cannot, those are compiled when first called."""
    ours, theirs = _halves()
    if cores < 2 or all(map(is_compiled, theirs)) or not all(kernel.stats.cache_path for kernel in theirs):
        return
    # It must load this very copy of the package, wherever that was found, since the cache goes by path.
    command = [sys.executable, "-P", "-m", __name__]
    setting: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    setting["env"] = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with compile_watch.compiling(), suppress(OSError), subprocess.Popen(command, **setting):
        _compile(ours)


if __name__ == "__main__":
    _compile(_halves()[1])
