"""Tables in and out: CSV, workbooks and JSON."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optispares.files.bundled import example, examples
    from optispares.files.checking import check
    from optispares.files.conversion import convert
    from optispares.files.reading import read, read_plan

# Loaded on first use, so that reading a model does not wait for the writers.
_HOMES = {
    "check": "checking",
    "convert": "conversion",
    "example": "bundled",
    "examples": "bundled",
    "read": "reading",
    "read_plan": "reading",
}
__all__ = ["check", "convert", "example", "examples", "read", "read_plan"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
