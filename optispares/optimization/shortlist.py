"""Candidate plans for each family: all that could still matter, or else a likely few."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optispares.model.points import Floats, Integers
from optispares.optimization.fleet import Fleet, Prices
from optispares.optimization.kernels.exhaustive import list_plans
from optispares.optimization.kernels.tally import COST
from optispares.optimization.terms import Terms

_MOST_COMBINATIONS = 300_000
_SHAKES = (0.01, 0.03, 0.1, 0.3)


@dataclass(frozen=True, eq=False)
class Choices:
    """One family's candidates, a row each."""

    family: int
    plans: Integers
    totals: Floats


@dataclass(frozen=True, eq=False)
class Shortlist:
    """The plan `stock`, where each family of `choices` has its first candidate and may have any other."""

    stock: Integers
    totals: Floats  # of the families without choices
    choices: list[Choices]

    def __len__(self) -> int:
        return sum(len(choice.plans) for choice in self.choices)

    def picked(self, fleet: Fleet, picks: Integers) -> Integers:
        stock = self.stock.copy()
        for choice, pick in zip(self.choices, picks, strict=True):
            stock[fleet.span(choice.family)] = choice.plans[pick]
        return stock


def _shortlist(fleet: Fleet, stock: Integers, candidates: dict[int, Integers]) -> Shortlist:
    stock, choices = stock.copy(), []
    for family, plans in candidates.items():
        stock[fleet.span(family)] = plans[0]
        if len(plans) > 1:
            choices.append(Choices(family, plans, fleet.tally_family(family, plans)))
    fixed = np.setdiff1d(fleet.families, [choice.family for choice in choices])
    return Shortlist(stock, fleet.tally(stock, fixed).sum(axis=0), choices)


def all_within(fleet: Fleet, prices: Prices, stock: Integers, slack: float, most: int) -> Shortlist | None:
    """Every plan of every family within `slack` of its best at `prices`; None where there are more than `most`."""
    fleet.set_prices(prices)
    work, candidates = np.array([300 * most]), {}

    def gather(_: object) -> bool:
        room = most
        # The families with the cheapest parts have the most plans, so a hopeless attempt ends soonest on them.
        for family in np.argsort(fleet.by_family(np.minimum, fleet.unit_cost), kind="stable").tolist():
            size = fleet.lasts[family] - fleet.firsts[family]
            found = np.empty((max(min(room, 4_000_000 // size), 1), size), np.int64)
            count = list_plans(fleet.net, fleet.layout, fleet.firsts[family], slack, found, work)
            if count <= 0:
                return False
            candidates[family], room = found[:count].copy(), room - count + 1
        return True

    if not fleet.each(gather, [None])[0]:
        return None
    for family, plans in candidates.items():
        if len(plans) > 1:
            candidates[family] = plans[np.argsort(prices.of(fleet.tally_family(family, plans)), kind="stable")]
    return _shortlist(fleet, stock, candidates)


def likely_changes(
    fleet: Fleet, prices: Prices, best: Integers, near: Integers, slack: float, most: int, seed: int
) -> Shortlist:
    """The plan `best`, and up to `most` changes to it: the families' answers to `prices`, also shaken, from `near`."""
    random = np.random.default_rng(seed)
    answers = [near, base := fleet.respond(prices, near, thorough=False)]
    for shake in _SHAKES * (4 if len(fleet.points) < 5000 else 1):
        factors = np.exp(shake * (random.normal(size=len(prices.losses) + 1) + random.normal()))
        for sign in (1, -1):
            shaken = Prices(prices.backorders * factors[0] ** sign, prices.fleet, prices.losses * factors[1:] ** sign)
            if not fleet.clock.is_up():
                answers.append(fleet.respond(shaken, base, thorough=len(fleet.points) < 5000))
    present = fleet.tally(best)
    least = np.minimum(prices.of(present), prices.of(fleet.tally(base))).clip(max=1e300)
    found: dict[tuple[int, bytes], tuple[float, int, Integers]] = {}
    for stock in answers:
        changed = fleet.families[fleet.by_family(np.logical_or, stock != best)]
        totals = fleet.tally(stock, changed)
        regret = prices.of(totals).clip(max=1e301) - least[changed]
        # Cheap items always have small regrets, but only changes of all sizes together can use up a plan's slack.
        merit = regret / np.sqrt(np.abs(totals[:, COST] - present[changed, COST]) + np.abs(regret) + 1e-300)
        for index in [index for index in np.argsort(merit, kind="stable")[:most] if regret[index] <= slack]:
            plan = stock[fleet.span(changed[index])]
            found[changed[index], plan.tobytes()] = (merit[index], int(changed[index]), plan)
    candidates: dict[int, list[Integers]] = {}
    for _, family, plan in sorted(found.values(), key=lambda entry: entry[:2])[:most]:
        candidates.setdefault(family, [best[fleet.span(family)]]).append(plan)
    return _shortlist(fleet, best, {family: np.array(plans) for family, plans in sorted(candidates.items())})


def combinations(terms: Terms, shortlist: Shortlist, prices: Prices, slack: float) -> tuple[Integers, Floats] | None:
    """The picks and whole-plan totals of every combination within `slack` that may meet the limits; None if too many.

    Each family's candidates must be in the order of their priced value.
    """
    totals, regrets, picks = shortlist.totals[None].copy(), np.zeros(1), np.zeros((1, 0), np.int64)
    totals[:, COST] += terms.fleet.idle_cost
    order = sorted(range(len(shortlist.choices)), key=lambda index: -np.ptp(shortlist.choices[index].totals[:, COST]))
    least = np.array([shortlist.choices[index].totals.min(axis=0) for index in order] + [np.zeros(totals.shape[1])])
    to_come = least[::-1].cumsum(axis=0)[::-1]
    for rank, index in enumerate(order):
        choice = shortlist.choices[index]
        values = prices.of(choice.totals)
        own = values - values[0]
        counts = np.searchsorted(own, slack + 1e-11 * values[0] - regrets, side="right")
        if counts.sum() * max(totals.shape[1], rank / 2) > 8 * _MOST_COMBINATIONS:
            return None
        rows = np.repeat(np.arange(len(counts)), counts)
        chosen = np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)
        totals = totals[rows] + choice.totals[chosen]
        kept = terms.scores(totals + to_come[rank + 1]) < np.inf
        rows, chosen, totals = rows[kept], chosen[kept], totals[kept]
        regrets, picks = regrets[rows] + own[chosen], np.c_[picks[rows], chosen]
    return picks[:, np.argsort(order).astype(np.int64)], totals
