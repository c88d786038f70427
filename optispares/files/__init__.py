"""Tables in and out: CSV, workbooks and JSON."""

from optispares.files.reading import read, read_plan

__all__ = ["read", "read_plan"]
