"""What of a model each command leaves without effect."""

from contextlib import suppress

from optispares.errors import Fault, InputError
from optispares.messages import Message
from optispares.model.checks.no_effect import (
    as_one_note,
    given_extensions,
    idle_csp_values,
    idle_lcc_values,
    idle_values,
    unread_columns,
)
from optispares.model.checks.unestimated import unestimated
from optispares.model.core import Model
from optispares.tables.schema.backtests import BACKTEST_COLUMNS

_KEPT_FOR_REPORTS = {column.name for column in BACKTEST_COLUMNS}
_FOR_ESTIMATE = Message("only `optispares estimate` reads it, to work out the demand")
ESTIMATED = "the demand is as already estimated; the history, and any MTBFs behind it, are not read again"


def is_estimated(model: Model) -> bool:
    """Whether the model has, beside its history, what `estimate` writes. They then act through the demand."""
    demand = model.tables["items" if model.is_store else "demand"]
    has_ratios = any(each.match.column.key == "variance_to_mean" for each in model._reading.read)
    is_written = demand["predicted_per_year"].notna().any() or (has_ratios and demand["demand_per_year"].notna().any())
    return bool(model._histories and is_written)


def without_effect(model: Model, command: str, *calculations: str) -> list[Fault]:
    """A note for all that has no effect on a command, which makes these of the schema's `CALCULATIONS`."""
    unheeded = []
    if "float" in calculations and len(model.tables["sites"]) and model.has_systems:
        calculations += ("stock",)  # by which each float is evaluated
        unheeded = as_one_note(Message("the stock that the three rules of float give"), given_extensions(model))
    unused = unread_columns(model, calculations)
    estimated = "stock" in calculations and is_estimated(model)
    unused = [each for each in unused if each.column not in _KEPT_FOR_REPORTS]
    if model._histories:  # the column that estimate keeps for itself goes with them
        unused = [each for each in unused if each.column != "predicted_per_year"]
    is_refused = "stock" in calculations and bool(model._histories and unestimated(model._current))
    if not estimated and not is_refused:
        unused += [history.as_unused(_FOR_ESTIMATE) for history in model._histories.values()]
    kinds = set(calculations) - {"simulate", "purchase", "redistribute"}
    if kinds == {"csp"}:
        unused += idle_csp_values(model)
    elif kinds == {"lcc"}:
        unused += idle_lcc_values(model)
    elif kinds == {"stock"}:
        with suppress(InputError):  # the command reports these itself, and a sweep's factors may mend them
            unused += idle_values(model, model.points, estimated, "redistribute" in calculations)
    return as_one_note(command, unused) + unheeded
