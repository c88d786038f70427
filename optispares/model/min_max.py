"""The columns `min` and `max`, as the user has them."""

from optispares.model.data import ModelData
from optispares.tables.advice import flag


def _table_of(model: ModelData) -> str:
    return "items" if model.is_store else "stock"


def header_of(model: ModelData, column: str) -> str:
    return model.origins[_table_of(model)].headers.get(column, column)


def flags_to_ignore(model: ModelData) -> dict[str, str]:
    """For each of the two that limits anything, the flag that has it left unread."""
    table = model.tables[_table_of(model)]
    is_used = {"min": (table["min"] > 0).any(), "max": table["max"].notna().any()}
    return {column: flag(header_of(model, column), "") for column in is_used if is_used[column]}
