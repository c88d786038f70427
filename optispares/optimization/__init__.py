"""Choosing plans: the exact method and the two baselines."""

from importlib import import_module
from typing import Any

_HOMES = {"Solution": "solution", "optimize": "planner"}


def __getattr__(name: str) -> Any:  # late, so that the MILP runner can be used without loading the kernels
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
