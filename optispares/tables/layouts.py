"""From cells as they are laid out for the eye to a plain table, with one header and each row complete."""

from optispares.tables.grid import Grid
from optispares.tables.header_rows import with_corner_named, with_one_header
from optispares.tables.marks import with_marks_settled
from optispares.tables.outlines import with_groups_noted, with_hierarchy_written_out
from optispares.tables.schema import Table


def as_plain_table(grid: Grid, table: Table) -> Grid:
    """Every row keeps its number. A copy of the model holds these cells, and so means the same in any form."""
    grid = with_corner_named(with_one_header(grid, table), table)
    plain = with_hierarchy_written_out(with_marks_settled(grid, table), table)
    return with_groups_noted(plain, table, grid.marks.first_grouped_row)
