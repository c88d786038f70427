"""The columns of `items` in which `estimate` keeps the test of its figures, so that a report can show it.

They are not a table of their own, since a model may be a single CSV file.
"""

from functools import partial

from optispares.tables.schema.declarations import Column

BACKTEST_TARGET = 0.95  # the fill rate of the plan that is tested

_of_estimate = partial(Column, read_by="estimate", in_format_1=False, blank="not tested")

# fmt: off
BACKTEST_COLUMNS = (
    _of_estimate("backtest_fill_rate", "fraction", "What a plan for 95% met of the last third of the history.",
                 names="사후검증 보급충족률"),
    _of_estimate("backtest_widening", "number", "The factor that the test has already put into `variance_to_mean`.",
                 names="사후검증 확대배수"),
    _of_estimate("backtest_cost_ratio", "number", "The cost of a plan for 95% with that factor, over its cost without.",
                 names="사후검증 비용비율"),
)
# fmt: on
