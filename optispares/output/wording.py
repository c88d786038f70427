"""The report's sentences, for readers who will never run a command."""

from __future__ import annotations

from typing import TYPE_CHECKING

from optispares.messages import Joined, Message, plural, word
from optispares.optimization.solution import BOUND_KINDS
from optispares.output import formats
from optispares.output.formats import printable, style_for

if TYPE_CHECKING:
    from optispares.optimization.solution import Solution
    from optispares.pipelines import Evaluation
    from optispares.simulation import Simulation
    from optispares.studies.comparison import Comparison
    from optispares.studies.frontiers import Frontier

_money_saved, _share_saved = style_for("saving", "money"), style_for("saving", "fraction")
_rounded_down = style_for("lower bound", "number")


def paragraph(*sentences: str) -> str:
    return Joined.by(" ", sentences)


def spares(count: float) -> str:
    return plural("{count} spare", "{count} spares", count)


def items(count: float) -> str:
    return plural("{count} item", "{count} items", count)


def sites(count: float) -> str:
    return plural("{count} site", "{count} sites", count)


def recommendation(solution: Solution) -> str:
    return paragraph(_action(solution), _outcome(solution), _today(solution.today))


def _action(solution: Solution) -> str:
    table, stock, cost = solution.items, solution.stock, formats.money(solution.cost)
    bought, moved = table["bought"].sum(), solution.moves["units"].sum()
    if moved and bought:
        return Message(
            "Move {spares} and buy {bought}, for {cost} in all, as the lists show.",
            spares=spares(moved),
            bought=bought,
            cost=cost,
        )
    if moved:
        return Message(
            "Move {spares} and buy none, for {cost} in all, as the lists show.", spares=spares(moved), cost=cost
        )
    if not bought:
        return Message("Buy nothing.")
    values = {"spares": spares(bought), "items": items((table["bought"] > 0).sum()), "cost": cost}
    values["sites"] = sites(stock["site"][stock["stock"] > 0].nunique())
    if on_hand := table["stock"].sum() - bought:
        return Message(
            "Buy {spares} of {items} for {cost}, and hold them, with the {owned} on hand, "
            "at {sites} as the plan shows.",
            owned=on_hand,
            **values,
        )
    return Message("Buy {spares} of {items} for {cost}, and hold them at {sites} as the plan shows.", **values)


def _outcome(solution: Solution) -> str:
    if solution.availability is not None:
        reached = formats.availability(solution.availability)
        return Message("The fleet can then expect an operational availability (Ao) of {ao}.", ao=reached)
    values = {"share": formats.availability(solution.fill_rate), "backorders": formats.backorders(solution.backorders)}
    if solution.model.is_store_network:
        return Message(
            "The stores can then expect to meet {share} of their demand at once, with {backorders} backorders.",
            **values,
        )
    return Message(
        "The store can then expect to meet {share} of its demand at once, with {backorders} backorders.", **values
    )


def _today(today: Evaluation | None) -> str:
    if today is None:
        return ""
    if today.availability is None:
        return Message("With today's stock it has {backorders}.", backorders=formats.backorders(today.backorders))
    return Message("Today's stock gives {ao}.", ao=formats.availability(today.availability))


def proof(solution: Solution) -> tuple[str, list[str]]:
    """A heading, and what has been proven."""
    if solution.gap is None or solution.gap >= 1:
        unbounded = Message(
            "This plan meets the goal, but there is no bound yet; with more time it may find a better plan."
        )
        return Message("Not proven optimal"), [unbounded]
    scope = Message("That is proven for every possible plan, not only for those that were tried.")
    terms = Message("The proof holds for the data and the assumptions that are stated below.")
    if solution.status == "optimal" and solution.gap == 0:
        return Message("Proven optimal"), [paragraph(_NONE_BETTER[solution.objective], scope), terms]
    bound, gap = style_for("bound", BOUND_KINDS[solution.objective])(solution.bound), formats.gap(solution.gap)
    claim, upshot = _limits(bound, gap)[solution.objective]
    limit = paragraph(claim, scope, upshot)
    if solution.status == "optimal":
        return Message("Proven optimal, to within {gap}", gap=gap), [limit, terms]
    stopped = Message("The search stopped before it could close that gap; with more time it may find a better plan.")
    return Message("Within {gap} of the best, but not proven optimal", gap=gap), [limit, terms, stopped]


_NONE_BETTER = {
    "cost": Message("No plan that meets the goal costs less than this one."),
    "availability": Message("No plan that meets the goal has a higher availability than this one."),
    "fill_rate": Message("No plan that meets the goal has a higher fill rate than this one."),
    "backorders": Message("No plan that meets the goal has fewer expected backorders than this one."),
}


def _limits(bound: str, gap: str) -> dict[str, tuple[str, str]]:
    """By objective, what the bound says and what follows for this plan."""
    return {
        "cost": (
            Message("No plan that meets the goal costs less than {bound}.", bound=bound),
            Message("So no other plan could cut this one's cost by more than {gap}.", gap=gap),
        ),
        "availability": (
            Message("No plan that meets the goal has an availability above {bound}.", bound=bound),
            Message("So no other plan could cut this one's down time by more than {gap}.", gap=gap),
        ),
        "fill_rate": (
            Message("No plan that meets the goal has a fill rate above {bound}.", bound=bound),
            Message("So no other plan could cut this one's unmet demands by more than {gap}.", gap=gap),
        ),
        "backorders": (
            Message("No plan that meets the goal has fewer expected backorders than {bound}.", bound=bound),
            Message("So no other plan could cut this one's backorders by more than {gap}.", gap=gap),
        ),
    }


def against_greedy(rival: Evaluation | None, solution: Solution) -> str:
    """How the usual method's plan for the same goal falls short."""
    usual = Message("the usual method (greedy marginal analysis)")
    if "greedy" in solution.unfinished:
        return Message("The time limit did not let {usual} finish.", usual=usual)
    if rival is None:
        return Message("Here {method} finds no plan that meets the goal.", method=usual)
    if solution.objective == "cost" and rival.cost > solution.cost:
        saving = rival.cost - solution.cost
        return Message(
            "This plan costs {amount} ({share}) less than the one that {method} finds for the same goal.",
            amount=_money_saved(saving),
            share=_share_saved(saving / rival.cost),
            method=usual,
        )
    own, other = solution.availability or 0, rival.availability or 0
    if solution.objective == "availability" and other < own:
        return Message(
            "This plan has {share} less down time than the one that {method} finds for the same budget.",
            share=_share_saved(1 - (1 - own) / (1 - other)),
            method=usual,
        )
    if solution.objective == "backorders" and rival.backorders > solution.backorders:
        return Message(
            "This plan has {share} fewer backorders than the one that {method} finds for the same budget.",
            share=_share_saved(1 - solution.backorders / rival.backorders),
            method=usual,
        )
    if solution.objective == "fill_rate" and rival.fill_rate < solution.fill_rate:
        return Message(
            "This plan leaves {share} fewer demands unmet than the one that {method} finds for the same budget.",
            share=_share_saved(1 - (1 - solution.fill_rate) / (1 - rival.fill_rate)),
            method=usual,
        )
    return Message("Here {method} finds a plan that is as good, though it cannot prove so.", method=usual)


def against_present(comparison: Comparison) -> list[str]:
    present, cheaper, better = comparison.present, comparison.same_availability, comparison.same_cost
    if present is None:
        return []
    if present.availability is None:
        return [_against_present_store(present, cheaper, better)]
    cost, reached = formats.money(present.cost), formats.availability(present.availability)
    sentences = [Message("The present plan costs {cost} for an availability of {ao}.", cost=cost, ao=reached)]
    if cheaper is not None and cheaper.cost < present.cost:
        saving = _money_saved(present.cost - cheaper.cost)
        sentences.append(Message("That availability can be had for {amount} less.", amount=saving))
    if better is not None and (better.availability or 0) > present.availability:
        sentences.append(Message("The same money can buy {ao}.", ao=formats.availability(better.availability)))
    return [paragraph(*sentences)]


def _against_present_store(present: Evaluation, cheaper: Evaluation | None, better: Evaluation | None) -> str:
    cost, owed = formats.money(present.cost), formats.backorders(present.backorders)
    sentences = [Message("The present plan costs {cost} for {backorders} backorders.", cost=cost, backorders=owed)]
    if cheaper is not None and cheaper.cost < present.cost:
        saving = _money_saved(present.cost - cheaper.cost)
        sentences.append(Message("As few can be had for {amount} less.", amount=saving))
    if better is not None and better.backorders < present.backorders:
        fewer = formats.backorders(better.backorders)
        sentences.append(Message("The same money can bring them down to {backorders}.", backorders=fewer))
    return paragraph(*sentences)


def curve(frontier: Frontier, solution: Solution) -> str:
    if frontier.objective == "backorders":
        points = Message("Each blue point is the best plan found for its cost, and no plan lies below its green mark.")
    else:
        points = Message("Each blue point is the best plan found for its cost, and no plan lies above its green mark.")
    rings = Message(
        "The rings are what the usual methods find; the lower panel shows how far they fall behind at each budget."
    )
    sentences = [points, rings]
    if (frontier.points["status"] != "optimal").any():
        sentences.append(
            Message("The search along the curve was brief: better plans may lie between a point and its mark.")
        )
    if frontier.points["knee"].any():
        sentences.append(Message("Past the knee, more money buys less and less."))
    goal = solution.goal
    if goal.site_availability is not None or goal.site_floors or goal.system_floors:
        each = Message("for each kind of system") if goal.system_floors else Message("at each site")
        sentences.append(
            Message(
                "The curve serves the fleet as a whole; the recommended plan also pays for a floor {where}.", where=each
            )
        )
    return paragraph(*sentences)


def spread_of_sites(result: Evaluation) -> str:
    table = result.sites

    def place(row: int) -> str:
        system, site = map(printable, table.iloc[row][["system", "site"]])
        reached = formats.availability(table["availability"].iloc[row])
        return Message("{ao} ({system} at {site})", ao=reached, system=system, site=site)

    meaning = Message(
        "Availability is the share of time that a system is neither waiting for a part nor in maintenance."
    )
    if len(table) < 2:
        return meaning
    reached = table["availability"]
    if (least := formats.availability(reached.min())) == formats.availability(reached.max()):
        return paragraph(meaning, Message("It is {ao} at every site.", ao=least))
    lowest, highest = place(int(reached.argmin())), place(int(reached.argmax()))
    return paragraph(meaning, Message("It runs from {lowest} to {highest}.", lowest=lowest, highest=highest))


def simulated(simulation: Simulation, solution: Solution) -> list[str]:
    if solution.availability is None or simulation.availability is None:
        estimate, value, write = simulation.backorders, solution.backorders, formats.backorders
        found = Message("{backorders} backorders", backorders=write(estimate.mean))
        low, high = _rounded_down(estimate.low), write(estimate.high)
        safe, warning = "above", Message("expect more than was calculated")
    else:
        estimate, value, write = simulation.availability, solution.availability, formats.availability
        found = Message("an availability of {ao}", ao=write(estimate.mean))
        low, high = write(estimate.low), style_for("upper bound", "fraction")(estimate.high)
        safe, warning = "below", Message("expect less than was calculated")
    method = Message(
        "A simulation followed single units through failure, transport and repair, in {runs} of {years}.",
        runs=plural("{count} run", "{count} runs", simulation.replications),
        years=plural("{count} year", "{count} years", round(simulation.years, 2)),
    )
    if estimate.low is None or estimate.high is None:
        finding = Message("It found {found}, against the calculated {value}.", found=found, value=write(value))
        verdict = Message("One run gives no interval.")
    else:
        finding = Message(
            "It found {found}, with a 95% interval from {low} to {high}.", found=found, low=low, high=high
        )
        side = "above" if value > estimate.high else "below" if value < estimate.low else ""
        verdict = Message("The calculated {value} is inside that interval.", value=write(value))
        if side:
            upshot = Message("it errs on the safe side") if side == safe else warning
            verdict = Message(
                "The calculated {value} is {side} that interval, so {upshot}.",
                value=write(value),
                side=word(side),
                upshot=upshot,
            )
    said = ("The analytic", "One replication")
    return [paragraph(method, finding, verdict), *(each for each in simulation.remarks() if not each.startswith(said))]
