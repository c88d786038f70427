"""On a first run, compile the searches' kernels in two processes at once, which nearly halves the wait."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np

from optispares.optimization.proof.exhaustive import list_plans, solve_families
from optispares.optimization.proof.graph import ARC, NODE, Graph
from optispares.optimization.proof.guide import ADVICE, Guide
from optispares.optimization.proof.labels import Labels, label_families
from optispares.optimization.proof.priced import least_totals, tally_plans
from optispares.optimization.proof.tree import TREE_NODE, Tree
from optispares.optimization.search.local import NOTE, improve_families
from optispares.optimization.search.merits import Steering
from optispares.optimization.search.responses import appraise, follow_responses, update_responses
from optispares.optimization.search.units import first_strides, take_steps
from optispares.pipelines.compiled import can_be_kept, is_compiled
from optispares.pipelines.network import HOLE, POINT, WAIT, Network, apply_plan
from optispares.progress import log
from optispares.stopwatch import uncounted

_one_thread = threading.Lock()  # the others wait for its work, rather than start processes of their own


def _halves() -> list[dict[Any, tuple[Any, ...]]]:
    """Each kernel with arguments of the types that it is called with."""
    whole, real, table, cube = np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0, 0))
    whole_table, notes, stop = np.zeros((0, 0), np.int64), np.zeros(0, NOTE), np.zeros(1, np.bool_)
    net = Network(np.zeros(0, POINT), np.zeros(0, WAIT), np.zeros(0, HOLE), real, 0, 0.0, 0.0, 0)
    tree, steering = Tree(np.zeros(0, TREE_NODE), whole, whole), Steering(real, real, table, real, table, real)
    graph = Graph(np.zeros(0, NODE), np.zeros(0, ARC), whole, whole)
    guided = (net, graph, Guide(np.zeros(0, ADVICE), real, table, whole, table, table), whole)
    return [
        {
            apply_plan: (net, whole, real, real),
            tally_plans: (net, whole, whole, whole, whole, table),
            least_totals: (net, real),
            take_steps: (net, tree, notes, first_strides(stop), whole, 0, steering, real, real, table, stop),
            improve_families: (net, tree, notes, whole, whole, True, stop),
            solve_families: (net, tree, whole, whole, real, whole, stop),
        },
        {
            appraise: (*guided, real, real),
            label_families: (*guided, table, cube, whole, 0, stop),
            update_responses: (*guided, Labels(table, whole_table), real, stop),
            follow_responses: (*guided, whole, stop),
            list_plans: (net, tree, 0, whole, 0.0, whole_table, whole, stop),
        },
    ]


def _compile(kernels: dict[Any, tuple[Any, ...]]) -> None:
    for kernel, arguments in kernels.items():
        kernel.compile(tuple(map(numba.typeof, arguments)))


def compile_if_needed(cores: int) -> None:
    """The second process leaves its half in the cache. If it cannot, those are compiled when first called."""
    ours, theirs = _halves()
    with uncounted(), _one_thread:
        missing = [kernel for kernel in ours | theirs if not is_compiled(kernel)]
        if not missing or not all(map(can_be_kept, missing)):
            return
        log.warning("Compiling the search for this machine, which takes up to a minute. Later runs reuse it.")
        if cores > 1 and any(kernel in theirs for kernel in missing):
            with _second_process():
                _compile(ours)
        else:
            _compile(ours | theirs)


@contextmanager
def _second_process() -> Iterator[None]:
    # It must load this very copy of the package, wherever that was found, since the cache goes by path.
    setting: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    setting["env"] = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    try:
        process = subprocess.Popen([sys.executable, "-P", "-m", __name__], **setting)
    except OSError:
        yield
        return
    with process:
        try:
            yield
            process.wait()
        except KeyboardInterrupt:
            if os.name == "posix":  # killed outright, it might leave a kernel half saved
                process.send_signal(signal.SIGINT)
            raise


if __name__ == "__main__":
    _compile(_halves()[1])
