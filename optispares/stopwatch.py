"""The time that counts toward a time limit: all but that of compiling and loading kernels."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_pauses = 0  # how many are under way, in all threads
_paused_at = _left_out = 0.0


def now() -> float:
    """Seconds from an arbitrary start."""
    with _lock:
        return (_paused_at if _pauses else time.monotonic()) - _left_out


@contextmanager
def uncounted() -> Iterator[None]:
    global _pauses, _paused_at, _left_out
    with _lock:
        _paused_at, _pauses = _paused_at if _pauses else time.monotonic(), _pauses + 1
    try:
        yield
    finally:
        with _lock:
            _pauses -= 1
            _left_out += 0.0 if _pauses else time.monotonic() - _paused_at
