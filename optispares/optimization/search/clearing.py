"""Prices at which each item's sites together want just the units that are owned, found by feedback."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.proof.boxes import Box, Relaxation, highest_worths
from optispares.optimization.proof.fleet import Prices
from optispares.optimization.proof.limits import Problem
from optispares.optimization.proof.moving import LinearFleet, MovingFleet, shared_out
from optispares.optimization.proof.priced import COST, LOSSES
from optispares.optimization.search.local import respond
from optispares.optimization.search.multipliers import Iterate, overruns, spread_prices

_THOROUGH_EVERY, _MOST_LOSS = 4, 8.0
_LEAST_WORTH = 1e-9  # of the price; at none, a search would find no end of stock worth trying


@dataclass(frozen=True, eq=False)
class Market:
    """The multipliers of a relaxation, and the stock that answers to them."""

    iterate: Iterate
    worths: Floats  # by item: of an owned unit
    leanings: Floats  # by point: where its slope lies between that of giving a unit (0) and that of getting one (1)

    @classmethod
    def opening(cls, fleet: MovingFleet, iterate: Iterate) -> Market:
        return cls(iterate, fleet.price - fleet.move_price, np.ones(len(fleet.points)))

    def within(self, problem: Problem, box: Box) -> Market:
        """With the multipliers in their ranges, and exact wherever the box leaves the cost linear."""
        fleet, (low, high) = _moving(problem), _worth_range(problem)
        worths = np.where(fleet.excess(box.high) <= 0, low, self.worths.clip(low, high))
        worths = np.where(fleet.excess(box.low) >= 0, high, worths)
        leanings = np.where(box.low >= fleet.owned, 1.0, self.leanings.clip(0, 1) * (box.high > fleet.owned))
        return Market(replace(self.iterate, stock=self.iterate.stock.clip(box.low, box.high)), worths, leanings)

    def slopes(self, fleet: MovingFleet) -> Floats:
        item = fleet.points.item
        giving = np.maximum(self.worths, _LEAST_WORTH * fleet.price)[item]
        getting = (self.worths + fleet.move_price)[item]
        return giving ** (1 - self.leanings) * getting**self.leanings

    def relaxation(self, problem: Problem, box: Box) -> Relaxation:
        return Relaxation(problem, box, self.worths, self.slopes(_moving(problem)))


def _moving(problem: Problem) -> MovingFleet:
    assert isinstance(problem.fleet, MovingFleet)
    return problem.fleet


def _worth_range(problem: Problem) -> tuple[Floats, Floats]:
    high = highest_worths(problem)
    return np.minimum(_LEAST_WORTH * _moving(problem).price, high), high


class _Steps:
    """Steps that follow only the sign of an error: longer while it stays, and halved when it turns."""

    def __init__(self, count: int, first: float, longest: float) -> None:
        self.sizes, self.before, self.longest = np.full(count, first), np.zeros(count), longest

    def following(self, errors: np.ndarray) -> Floats:
        signs = np.sign(errors)
        self.sizes *= np.where(signs * self.before < 0, 0.5, np.where(signs * self.before > 0, 1.3, 1.0))
        self.sizes = self.sizes.clip(self.longest / 1000, self.longest)
        self.before = signs
        return signs * self.sizes


def clear(problem: Problem, box: Box, market: Market, rounds: int, first_step: float) -> Market:
    """Each multiplier follows the sign of its own subgradient."""
    fleet, market, full = _moving(problem), market.within(problem, box), highest_worths(problem)
    on_goal = _Steps(len(market.iterate.multipliers), first_step / 2, 1.0)
    on_items, on_points = _Steps(len(full), first_step, 3.0), _Steps(len(fleet.points), first_step / 4, 0.5)
    for done in range(rounds + 1):
        relaxed, state = market.relaxation(problem, box), market.iterate
        prices = _tangent_prices(fleet, state)
        stock = respond(relaxed.fleet, prices, state.stock, thorough=done % _THOROUGH_EVERY == 0)
        totals = relaxed.fleet.tally(stock).sum(axis=0)
        # The tangents follow the losses slowly, or a passing shortage would have a site given up.
        losses = 0.8 * state.totals[LOSSES:].clip(max=_MOST_LOSS) + 0.2 * totals[LOSSES:].clip(max=_MOST_LOSS)
        state = replace(state, stock=stock, totals=np.r_[totals[:LOSSES], losses], settled=prices)
        market = replace(market, iterate=state)
        if done == rounds or fleet.clock.is_up():
            break
        errors = np.where(state.multipliers > 0, overruns(relaxed.problem, totals), 0.0)
        if problem.objective != "cost":
            errors[len(totals) if problem.score_column is None else problem.score_column] = _unspent(problem, market)
        state = replace(state, multipliers=(state.multipliers * np.exp(on_goal.following(errors))).clip(max=1e150))
        # A worth below the price is a marginal gain, which goes with the prices on the goal.
        drift = _level(_tangent_prices(fleet, state)) / _level(prices) if _level(prices) > 0 else 1.0
        excess, change = fleet.excess(stock), stock - fleet.owned
        excess[(market.worths >= full) & (excess > 0)] = 0
        change[np.where(change > 0, market.leanings >= 1, market.leanings <= 0)] = 0
        worths = market.worths * np.exp(on_items.following(excess)) * np.where(market.worths < full, drift, 1.0)
        market = Market(state, worths, market.leanings + on_points.following(change)).within(problem, box)
    return market


def _tangent_prices(fleet: MovingFleet, state: Iterate) -> Prices:
    """Not held back, as the usual ones are: where too few units are owned, the best plan often gives up on a site."""
    losses = state.totals[LOSSES:].clip(max=_MOST_LOSS)
    return spread_prices(fleet, state.multipliers, fleet.group_weights * np.exp(-losses))


def _unspent(problem: Problem, market: Market) -> float:
    """An item whose worth can still rise is not counted as bought, since that will take its excess away."""
    fleet, stock = _moving(problem), market.iterate.stock
    gains, gives = fleet.flows(stock)
    is_bought = (market.worths >= highest_worths(problem)) & (fleet.price <= problem.budget)
    return problem.budget - float(fleet.item_costs(np.where(is_bought, gains, np.minimum(gains, gives)), gives).sum())


def _level(prices: Prices) -> float:
    return float(prices.totals[COST + 1 :].sum())


def placed(problem: Problem, box: Box, market: Market, prices: Prices, rounds: int) -> Integers:
    """Stock near the market's, in which an item that is not worth buying has just the units that are owned.

    No price need give that total. So stock that falls short becomes a lower limit, and stock that overshoots an upper
    one, until they meet; what room is then left between them is filled in any order.
    """
    fleet, (least, full) = _moving(problem), _worth_range(problem)
    low, high, stock, item = box.low, box.high, market.iterate.stock, fleet.points.item
    steps, has_overshot = _Steps(len(full), 0.1, 3.0), np.zeros(len(full), np.bool_)
    for done in range(rounds + 1):
        excess = fleet.excess(stock)
        is_open = fleet.is_movable & ((market.worths < full) | (excess < 0) | has_overshot)
        low = np.where((is_open & (excess <= 0))[item], stock, low)
        high = np.where((is_open & (excess >= 0))[item], stock, high)
        has_overshot |= is_open & (excess > 0)
        if done == rounds or not (is_open * excess).any() or fleet.clock.is_up():
            break
        market = replace(market, worths=(market.worths * np.exp(steps.following(excess * is_open))).clip(least, full))
        stock = respond(LinearFleet(fleet, market.slopes(fleet), low, high), prices, stock, thorough=False)
    is_tight = has_overshot[item]
    room = np.where(is_tight, high - low, 0)
    return np.where(is_tight, low + shared_out(item, room, (-fleet.excess(low)).clip(0)), stock)
