"""How kernels are compiled and cached."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock

from optispares.interrupts import HeldInterrupts
from optispares.progress import log
from optispares.stopwatch import uncounted

Function = TypeVar("Function", bound=Callable[..., Any])


_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from optispares\.([\w.]+) import", re.MULTILINE)
_interrupts = HeldInterrupts()


@cache
def _source_stamp(file: Path) -> str:
    """A digest of the file, and of all modules of this package that it takes names from, directly or not."""
    sources, waiting = {}, [file]
    while waiting:
        if (path := waiting.pop()) not in sources and path.is_file():
            sources[path] = path.read_bytes()
            names = _IMPORT.findall(sources[path])
            waiting += [_PACKAGE.joinpath(*name.decode().split(".")).with_suffix(".py") for name in names]
    return hashlib.sha256(b"".join(sources.values())).hexdigest()


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches only the function's own file, and would keep a stale copy of a callee from another.
        self._cache_file._source_stamp = _source_stamp(Path(function.__code__.co_filename))

        load_index = self._cache_file._load_index

        def load_if_readable() -> Any:
            try:
                return load_index()
            except (AttributeError, ImportError):  # an older version's index names types that are gone
                return {}

        self._cache_file._load_index = load_if_readable

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:  # a full disk, say
            compile_watch.say_nothing_is_kept()


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Kernels reach the fields of records as attributes, which Python cannot: they ignore NUMBA_DISABLE_JIT."""
    with global_compiler_lock:
        setting, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = setting


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    with _jit_enabled():
        dispatcher = numba.njit(**options)(function)
    compile_for = dispatcher.compile

    def compile_with_care(signature: Any) -> Any:
        with uncounted(), _interrupts.holding(), _jit_enabled():
            return compile_for(signature)

    dispatcher.compile = compile_with_care
    return dispatcher


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = _dispatcher(
        function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, no_rewrites=True, **options
    )
    with suppress(RuntimeError):  # no folder can be written, so every run compiles
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or that allocates arrays."""
    return _compile(function)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It cannot allocate, and so pays for no reference counts."""
    dispatcher: Any = _compile(function, _nrt=False, no_cpython_wrapper=True)
    resolve = dispatcher.get_call_template
    # Numba would otherwise compile the function anew for each literal and each width of integer that it is given.
    dispatcher.get_call_template = lambda given, named: resolve(
        [numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind) for kind in given], named
    )
    return cast(Function, dispatcher)


def vectorized(function: Function) -> Function:
    """Like `inner`, for a loop that takes a minimum and meets no NaN, so that it may go in any order."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, fastmath={"nnan", "nsz"})


def inlined(function: Function) -> Function:
    """Have a function copied into its callers, so that it may call them in turn: Numba caches no mutual recursion."""
    return cast(Function, _dispatcher(function, inline="always"))


def can_be_kept(dispatcher: Any) -> bool:
    return bool(dispatcher.stats.cache_path)


def is_compiled(dispatcher: Any) -> bool:
    """Whether a kernel is ready in this process or in the cache."""
    return bool(dispatcher.signatures or (can_be_kept(dispatcher) and dispatcher._cache._cache_file._load_index()))


class _CompileWatch(event.Listener):
    """Tells of compiling."""

    def __init__(self) -> None:
        self._has_warned = False

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if (dispatcher.py_func.__module__ or "").startswith("optispares."):
            log.info("Compiling for this machine")
            if not can_be_kept(dispatcher) and dispatcher.targetoptions.get("inline") != "always":
                self.say_nothing_is_kept()

    def on_end(self, _ended: Any) -> None:
        pass

    def say_nothing_is_kept(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            log.warning(
                "Compiled code cannot be saved here, so every run compiles it anew, for up to a minute. "
                "Set NUMBA_CACHE_DIR to a folder that you can write to."
            )


class _BetweenPasses(event.Listener):
    """Ctrl-C is held while Numba works, since inside LLVM's callbacks it is lost or ends in a traceback."""

    def on_start(self, _started: Any) -> None:
        _interrupts.deliver()

    def on_end(self, _ended: Any) -> None:
        pass


compile_watch = _CompileWatch()
event.register("numba:compile", compile_watch)
event.register("numba:run_pass", _BetweenPasses())
