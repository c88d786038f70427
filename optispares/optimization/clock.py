"""When a search has to end: at its time limit, or at Ctrl-C."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from optispares.pipelines.compiled import compile_watch


class Clock:
    """Time spent compiling does not count. Kernels watch `flag`, which is raised only inside `enforced`."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.bool_)
        self.interrupted = False
        self.deadline = math.inf
        self.stage = "Searching"  # how progress lines begin
        self._start = time.monotonic() - compile_watch.seconds()

    def elapsed(self) -> float:
        return time.monotonic() - compile_watch.seconds() - self._start

    def left(self) -> float:
        return 0.0 if self.interrupted else self.deadline - self.elapsed()

    def is_up(self) -> bool:
        return self.left() <= 0.0

    @contextmanager
    def enforced(self) -> Iterator[None]:
        finished = threading.Event()

        def watch() -> None:
            while not finished.wait(0.02):
                self.flag[0] |= self.is_up()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()
            self.flag[0] = False

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C ends the search, and a second one the program."""
        usual = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or usual is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
