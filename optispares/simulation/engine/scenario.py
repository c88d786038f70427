"""What is to be simulated. Times are in years."""

from dataclasses import dataclass
from typing import Literal, get_args

from optispares.model.points import Floats, Integers, StockPoints

Law = Literal["constant", "exponential", "lognormal"]
LAWS = get_args(Law)


@dataclass(frozen=True)
class Mission:
    """A call for `nominal` systems of a group, flown if `minimum` are ready."""

    name: str
    group: int
    start: float
    period: float  # 0 for a mission that is flown once
    duration: float
    nominal: int
    minimum: int


@dataclass(frozen=True, eq=False)
class Scenario:
    """A model, a plan and the rules of a run. The clock runs from `-warm_up` to `years`."""

    points: StockPoints
    stock: Integers
    years: float
    warm_up: float
    seed: int
    times: Law | None = None  # None: constant, but exponential in a shop with channels
    repair_times: Law | None = None  # None: as `times`
    variation: float = 1.0  # a lognormal time's standard deviation / its mean
    # What stops failing while a system is down: nothing, the empty slot alone, or the whole system.
    stops: Literal["nothing", "slot", "system"] = "nothing"
    missions: tuple[Mission, ...] = ()
    use: Floats | None = None  # by group, with missions: the share of the year in which removal rates are run up
    resupply: bool = True
    fitting_time: Floats | None = None  # by point: how long a slot stays empty once its spare is at hand
