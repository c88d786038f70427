"""Where a history of periods' totals begins and ends."""

from dataclasses import replace

import numpy as np
import scipy  # which loads scipy.special only when it is used
from numpy.typing import NDArray

from optispares.errors import Fault, InputError
from optispares.tables.account import Findings
from optispares.tables.history.periods import DAY, Periods
from optispares.tables.history.removals import Dating, Removals, today

_COMPARED = 12  # periods before the last
_BUSY = 5  # items removed in a usual period, from which on a period with none is no chance
_CHANCE, _SHORT = 0.001, 0.8  # a last period is part-filled if it is so unlikely, and below this share of the usual


def cut_to(periods: Periods, dating: Dating, file: str) -> Periods:
    """The periods from the user's start to the user's end."""
    start = periods.start if dating.start is None else dating.start
    stop = periods.stop if dating.stop is None else dating.stop
    if max(start, periods.start) >= min(stop, periods.stop):
        problem = "--start and --end leave nothing of the history"
        raise InputError(Fault(problem, f"it runs from {' to '.join(periods.span)}", file))
    return replace(periods, start=start, stop=stop)


def without_unfinished(removals: Removals, found: Findings) -> Removals:
    """A total does not say how much of its period it covers, so one that was cut short is left out."""
    periods, counts = removals.periods, np.maximum(np.nan_to_num(removals.counts), 0)
    size = len(periods.years)
    used = int(np.flatnonzero(counts.any(axis=0)).max(initial=-1)) + 1
    over = size if periods.is_numbered else int((periods.edges[1:] <= today()).sum())
    kept, why = size, ""
    if 0 < over < size and used <= over + 1:
        kept, why = over, "is not over yet"
    elif 0 < used < size and np.median((counts[:, :used] > 0).sum(axis=0)) >= _BUSY:
        kept, why = used, "has no removals at all"
    if why != "is not over yet" and _is_cut_short(counts[:, :kept]):
        kept, why = kept - 1, "has far fewer removals than those before"
    if kept == size:
        return removals
    problem = f"{periods.label(kept)} {why}, so it is left out" + " with all that follows" * (size - kept > 1)
    fix = f"to have it counted, give the last day that the history covers, as in --end {periods.edges[kept + 1] - DAY}"
    if periods.is_numbered:
        fix = f"to have it counted, give --end {periods.number(kept)}"
    found.notes.append(Fault(problem, fix, removals.origin.file))
    return replace(removals, counts=removals.counts[:, :kept], periods=replace(periods, stop=periods.edges[kept]))


def _is_cut_short(counts: NDArray[np.float64]) -> bool:
    """Whether the last period's total lies below the prediction interval from those before it."""
    if counts.shape[1] < 4:
        return False
    # Each row is counted in its own bunches, or one item that is drawn by the hundred would drown the rest.
    bunch = np.maximum(counts.var(axis=1) / np.maximum(counts.mean(axis=1), 1e-12), 1)
    *before, last = (counts / bunch[:, None]).sum(axis=0)[-_COMPARED - 1 :]
    usual = np.mean(before)
    deviation = np.sqrt(max(np.var(before, ddof=1), usual) * (1 + 1 / len(before)))
    return bool(last < min(_SHORT * usual, usual + scipy.special.stdtrit(len(before) - 1, _CHANCE) * deviation))
