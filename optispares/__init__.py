"""Which spare parts to buy and where to keep them, with a proof that no plan does better.

The names in `__all__` are the public interface; modules below this one are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # for type checkers and editors
    from optispares.errors import InfeasibleError, InputError, ModelWarning
    from optispares.files import check, convert, example, read, read_plan
    from optispares.files.output import write, write_report
    from optispares.model import Model
    from optispares.optimization.planner import optimize
    from optispares.optimization.solution import Solution
    from optispares.pipelines import Evaluation, evaluate
    from optispares.provisioning import csp, fill_rate, lcc, maintenance_float
    from optispares.report import chart
    from optispares.results import Result
    from optispares.simulation import simulate
    from optispares.studies.comparison import compare
    from optispares.studies.frontiers import frontier
    from optispares.studies.sweeps import sweep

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
    "Solution": "optimization.solution",
    "optimize": "optimization.planner",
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
