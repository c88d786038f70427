"""The one clock: when a command, or a stage of it, has to end. Every loop and every long kernel asks it.

A command with the limit T returns within 1.1 T + 5 s. Its searches end at T. The few steps without which it would have
no plan or no bound may run into *overtime*, up to 1.04 T + 1.5 s. The rest is for loading kernels and for the output.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from optispares import stopwatch
from optispares.interrupts import on_first_interrupt

DEFAULT_TIME_LIMIT = 240.0  # of one search, or of a frontier
# Of the time that is left, overtime included.
CEILINGS_SHARE, GREEDY_SHARE, MARGINAL_SHARE = 0.15, 0.7, 0.25
SIMULATION_SHARE = 0.4  # of the limit, where a plan is also to be simulated

_OVERTIME_SHARE, _OVERTIME_SECONDS = 0.04, 1.5
_MOST_OVERTIME = 60.0
_AFTER_INTERRUPT = 0.4  # seconds of overtime
_HEADWAY = 0.9
_WATCH_SECONDS = 0.02


class Clock:
    """Python asks `is_up`. Kernels read `flag`, which follows it inside `running`.

    The flag is lowered only where a stage begins or ends, and so never while a kernel runs.
    """

    def __init__(self, limit: float | None = None) -> None:
        self.limit, self._has_limit = math.inf if limit is None else limit, limit is not None
        self.flag = np.zeros(1, np.bool_)
        self.interrupted = False
        self.label = "Searching"  # how progress lines begin
        self._start, self._lock, self._is_running = stopwatch.now(), threading.Lock(), False
        self._deadline, self._is_overtime = self.limit, False
        self._overtime = min(_OVERTIME_SHARE * self.limit + _OVERTIME_SECONDS, _MOST_OVERTIME)
        self._last_moment = self.limit + self._overtime

    def elapsed(self) -> float:
        return stopwatch.now() - self._start

    def left(self) -> float:
        """Of the present stage."""
        if self.interrupted and not self._is_overtime:
            return 0.0
        return max(min(self._deadline, self._last_moment) - self.elapsed(), 0.0)

    def is_up(self) -> bool:
        return self.left() <= 0.0

    def left_with_overtime(self) -> float:
        return max(min(self._deadline + self._overtime, self._last_moment) - self.elapsed(), 0.0)

    def is_spent(self) -> bool:
        """Whether the present stage's overtime too is over."""
        return self.left_with_overtime() <= 0.0

    def interrupt(self) -> None:
        self._last_moment = min(self._last_moment, self.elapsed() + _AFTER_INTERRUPT)
        self.interrupted = True

    @contextmanager
    def running(self) -> Iterator[None]:
        """Keeps the flag current. The first Ctrl-C ends the searches, and a second one the program."""
        if self._is_running:
            yield
            return
        finished = threading.Event()
        with on_first_interrupt(self.interrupt) as look_for_interrupt:

            def watch() -> None:
                while not finished.wait(_WATCH_SECONDS):
                    look_for_interrupt()
                    self._update_flag()

            watcher, self._is_running = threading.Thread(target=watch, daemon=True), True
            watcher.start()
            try:
                yield
            finally:
                finished.set()
                watcher.join()
                self._is_running = False
                self._update_flag()

    def within(self, seconds: float) -> AbstractContextManager[None]:
        """A stage that ends after so long, or with the present one."""
        return self._stage(min(self._deadline, self.elapsed() + seconds), self._is_overtime)

    def within_default(self) -> AbstractContextManager[None]:
        """A stage for work that would else have no end."""
        return self.within(math.inf if self._has_limit else DEFAULT_TIME_LIMIT)

    def share(self, fraction: float) -> AbstractContextManager[None]:
        """A stage with this share of what is left of the present one and its overtime."""
        elapsed = self.elapsed()
        return self._stage(elapsed + fraction * (self._end_of_overtime() - elapsed), self._is_overtime)

    def overtime(self) -> AbstractContextManager[None]:
        """A stage for a step that is worth going on for when the present one is over."""
        return self._stage(self._end_of_overtime(), True)

    def _end_of_overtime(self) -> float:
        return min(max(self._deadline, self.elapsed()) + self._overtime, self._last_moment)

    @contextmanager
    def _stage(self, deadline: float, is_overtime: bool) -> Iterator[None]:
        outer = self._deadline, self._is_overtime
        with self.running():
            self._deadline, self._is_overtime = deadline, is_overtime
            try:
                self._update_flag()
                yield
            finally:
                self._deadline, self._is_overtime = outer
                self._update_flag()

    def _update_flag(self) -> None:
        with self._lock:
            self.flag[0] = (self._is_running or self.interrupted) and self.is_up()


class Patience:
    """Gives up on a gap that has not fallen by a tenth in so many seconds, or in longer late in a search."""

    def __init__(self, clock: Clock, seconds: float) -> None:
        self.clock, self.seconds = clock, seconds
        self._start = self._headway_time = clock.elapsed()
        self._headway_gap = math.inf

    def has_run_out(self, gap: float) -> bool:
        elapsed = self.clock.elapsed()
        if gap < _HEADWAY * self._headway_gap:
            self._headway_time, self._headway_gap = elapsed, gap
        return elapsed - self._headway_time > max(self.seconds, 0.6 * (self._headway_time - self._start)) and gap < 0.5
