"""Which spare parts to buy and where to keep them, with a proof that no plan does better.

The names in `__all__` are the public interface; modules below this one are not.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Loaded on first use, so that `optispares --help` does not wait for pandas and Numba.
_HOMES = {
    "InfeasibleError": "errors",
    "InputError": "errors",
    "ModelWarning": "errors",
    "Result": "results",
    "Model": "model",
    "check": "files",
    "convert": "files",
    "example": "files",
    "read": "files",
    "read_plan": "files",
    "write": "files.output",
    "write_report": "files.output",
    "chart": "report",
    "Evaluation": "pipelines",
    "evaluate": "pipelines",
    "Solution": "optimization",
    "optimize": "optimization",
    "compare": "studies.comparison",
    "frontier": "studies.frontiers",
    "sweep": "studies.sweeps",
    "simulate": "simulation",
    "csp": "provisioning",
    "fill_rate": "provisioning",
    "lcc": "provisioning",
    "maintenance_float": "provisioning",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'optispares' has no attribute {name!r}")
    return getattr(import_module(f"optispares.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
