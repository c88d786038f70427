"""What a model is: its tables, its graphs, its demand flows and its checks."""

from optispares.model.core import Model

__all__ = ["Model"]
