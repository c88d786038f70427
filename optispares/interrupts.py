"""Ctrl-C, heard at a moment of our choosing. Python runs signal handlers in the main thread only."""

import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def on_first_interrupt(action: Callable[[], object]) -> Iterator[Callable[[], None]]:
    """The first Ctrl-C calls `action`, and a second one ends the program. A handler of the caller's is left alone.

    While the main thread is in compiled code, the handler has to wait. So this yields a function with which any other
    thread can look for the signal, and call `action` ahead of it.
    """
    usual = signal.getsignal(signal.SIGINT)
    if not _in_main_thread() or usual is not signal.default_int_handler:
        yield lambda: None
        return

    def interrupt(*_: object) -> None:
        action()
        signal.signal(signal.SIGINT, usual)

    def look() -> None:
        with suppress(BlockingIOError):
            if signal.SIGINT in reader.recv(4096):
                action()

    reader, writer = socket.socketpair()  # on Windows, a signal's number can be written only to a socket
    with reader, writer:
        reader.setblocking(False)
        writer.setblocking(False)
        earlier = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        try:
            signal.signal(signal.SIGINT, interrupt)
            yield look
        finally:
            signal.signal(signal.SIGINT, usual)
            signal.set_wakeup_fd(earlier)


class HeldInterrupts:
    """Keeps Ctrl-C out of code that cannot pass an exception on, such as a callback from C or a finalizer."""

    def __init__(self) -> None:
        self._usual: Any = None  # the handler that has been set aside
        self._heard = False

    @contextmanager
    def holding(self) -> Iterator[None]:
        if self._usual or not _in_main_thread() or not callable(signal.getsignal(signal.SIGINT)):
            yield
            return
        self._hold()
        try:
            yield
        finally:
            self._release()

    def deliver(self) -> None:
        """At a safe moment inside `holding`, act on a Ctrl-C that has come."""
        if self._heard and self._usual and _in_main_thread():
            try:
                self._release()
            finally:
                self._hold()

    def _hold(self) -> None:
        self._usual = signal.signal(signal.SIGINT, self._hear)

    def _hear(self, *_: object) -> None:
        self._heard = True

    def _release(self) -> None:
        usual, self._usual = self._usual, None
        signal.signal(signal.SIGINT, usual)
        if self._heard:
            self._heard = False
            signal.raise_signal(signal.SIGINT)
