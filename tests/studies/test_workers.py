import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from optispares.errors import InputError
from optispares.workers import Failure, run_tasks


def divide(shared, task):
    if task == "die":
        os._exit(1)
    if isinstance(task, Path):  # dies at the first attempt only
        if not task.exists():
            task.touch()
            os._exit(1)
        return "survived"
    if task == "hang":
        time.sleep(600)
    return shared / task


def outcomes(tasks, **options):
    return [value for _, value in sorted(run_tasks(divide, 12, tasks, **options))]


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_stays_in_its_task(workers):
    assert outcomes([1, 0, 3, 4], workers=workers) == [12, Failure("ZeroDivisionError: division by zero"), 4, 3]


def test_a_dead_process_loses_no_other_task(tmp_path):
    values = outcomes([1, "die", tmp_path / "mark", 3, 4], workers=2)
    assert "died" in values.pop(1).message
    assert values == [12, "survived", 4, 3]


def test_closing_ends_running_tasks():
    running = run_tasks(divide, 12, ["hang", 2], workers=2)
    assert next(running) == (1, 6)
    running.close()  # would take ten minutes if it waited


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from optispares.workers import run_tasks\nprint('once', sorted(run_tasks(pow, 2, [3, 4], workers=2)))\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == ("once [(0, 8), (1, 16)]\n", "")


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"workers": 1.5}, {"workers": True}, {"scheduler": " "}, {"scheduler": 8786}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        outcomes([1], **options)
