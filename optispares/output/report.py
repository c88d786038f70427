"""The report: one page that presents a plan to those who must sign for it."""

from __future__ import annotations

import datetime
import hashlib
import platform
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import pandas as pd

from optispares import __version__
from optispares.messages import Joined, Message, as_message, plural, word
from optispares.model import account
from optispares.model.orders import REORDERING
from optispares.output import formats, wording
from optispares.output.assumptions import assumptions
from optispares.output.charts import simulation_chart, sites_chart
from optispares.output.drawing import INK
from optispares.output.formats import column_text, heading, printable, shell_word
from optispares.output.locales import ENGLISH, Locale
from optispares.output.model_guide import with_local_names
from optispares.output.money_ticks import name_money_ticks
from optispares.output.pages import render
from optispares.output.structure import item_hierarchy, site_network
from optispares.output.study_charts import add_plan, add_present, frontier_chart
from optispares.output.views import View, grid_view, plain_view, plan_grid
from optispares.pipelines.surplus import RULE
from optispares.studies.estimation.promise import kept_outcome

if TYPE_CHECKING:
    from optispares.model import Model
    from optispares.optimization.solution import Solution
    from optispares.output.report_contents import ReportContents

MOST_DRIVERS = 10
MOST_SYSTEMS = 8
LIBRARIES = ("numpy", "scipy", "pandas", "numba", "pyomo", "highspy", "simpy")


def report_page(
    contents: ReportContents, result_json: dict[str, Any], locale: Locale = ENGLISH, title: str | None = None
) -> str:
    """The page's HTML."""
    solution, model = contents.solution, contents.solution.model
    source = model.source.resolve().name if model.source else ""
    name = title or source or Message("Spares plan")
    goal = Message("Goal: {goal}", goal=solution.goal.describe())
    proof_heading, proof = wording.proof(solution)
    return render(
        "report.html",
        locale,
        title=title or Message("{name}: spares recommendation", name=name),
        name=name,
        subtitle=Joined.by(" · ", [goal, source if title else "", datetime.date.today().isoformat()]),
        recommendation=wording.recommendation(solution),
        figures=[*_figures(solution), *_system_figures(solution)],
        proven=solution.status == "optimal",
        proof_heading=proof_heading,
        proof=[*proof, *map(as_message, solution._notes), *solution._remarks_on_limits()],
        backtest=wording.paragraph(*kept_outcome(model)),
        cautions=list(map(as_message, contents.cautions)),
        **_rivals(contents, locale),
        **_frontier(contents, locale),
        fleet=_fleet(solution, locale) if model.points.has_systems else None,
        stores=plain_view(solution.stores, model, locale) if model.is_store_network else None,
        cost_drivers=_drivers(solution.items, "cost", locale),
        down_drivers=_drivers(solution.items, "backorders", locale),
        simulation=_simulation(contents, locale),
        assumptions=assumptions(solution),
        reading=_reading(model, locale),
        command=_command(contents),
        provenance=_provenance(contents),
        lists=_lists(solution, locale),
        plan=_plan(solution, locale),
        has_charts=True,
        result_json=result_json,
    )


def _fleet(solution: Solution, locale: Locale) -> dict[str, Any]:
    """What a single store has none of."""
    model = solution.model
    return {
        "sentence": wording.spread_of_sites(solution),
        "chart": sites_chart(solution, locale),
        "sites": plain_view(solution.sites, model, locale),
        "systems": plain_view(solution.systems, model, locale) if len(solution.systems) > 1 else None,
        "network": site_network(model, solution, locale),
        "tree": item_hierarchy(model, solution, locale),
    }


def _figures(solution: Solution) -> list[tuple[str, str]]:
    figures = [(Message("Cost"), formats.money(solution.cost))]
    if solution.availability is not None:
        figures.append((Message("Fleet availability"), formats.availability(solution.availability)))
        figures.append((Message("Lowest at any site"), formats.availability(solution.sites["availability"].min())))
    return [
        *figures,
        (Message("Fill rate"), formats.availability(solution.fill_rate)),
        (Message("Mean wait, hours"), formats.backorders(solution.waiting_hours)),
        (Message("Expected backorders"), formats.backorders(solution.backorders)),
        (Message("Spares to buy"), f"{solution.items['bought'].sum():,}"),
        *([(Message("Spares to move"), f"{solution.moves['units'].sum():,}")] if solution._redistribute else []),
    ]


def _system_figures(solution: Solution) -> list[tuple[str, str]]:
    """One kind's availability is the fleet's, and many are left to their table."""
    if not 1 < len(systems := solution.systems) <= MOST_SYSTEMS:
        return []
    return [
        (Message("Ao of {system}", system=system), formats.availability(reached))
        for system, reached in zip(systems["system"], systems["availability"], strict=True)
    ]


def _rivals(contents: ReportContents, locale: Locale) -> dict[str, Any]:
    solution, comparison = contents.solution, contents.comparison
    names = comparison._names | {"exact": Message("Recommended")}
    plans = {names[key]: plan for key, plan in comparison._plans.items()}
    today, present = solution.today, comparison.present
    if today is not None and (present is None or (present._units != today._units).any()):
        plans[Message("Stock on hand today")] = today
    sentences = [
        wording.against_greedy(comparison.methods.get("greedy"), solution),
        *wording.against_present(comparison),
    ]
    rows = [
        (
            locale.text(name),
            plan.cost,
            plan.availability,
            None if plan.availability is None else plan.sites["availability"].min(),
            plan.fill_rate,
            plan.backorders,
            plan.stock["stock"].sum(),
        )
        for name, plan in plans.items()
    ]
    columns = ["plan", "cost", "availability", "lowest_site_ao", "fill_rate", "backorders", "units"]
    table = pd.DataFrame(rows, columns=columns)
    return {"rivals": plain_view(table, solution.model, locale), "rival_sentences": sentences}


def _frontier(contents: ReportContents, locale: Locale) -> dict[str, Any]:
    frontier = contents.frontier
    if frontier is None:
        why = Message("The time limit left no time to draw the curve.")
        if contents.solution.interrupted:
            why = Message("The run was interrupted before the curve was drawn.")
        return {"frontier_chart": None, "frontier_sentence": why}
    figure = frontier_chart(frontier, locale)
    add_plan(figure, Message("Recommended"), contents.solution, frontier.objective, locale, color=INK, symbol="star")
    add_present(figure, contents.comparison, frontier.objective, locale)
    name_money_ticks(figure, locale.currency)
    sentence = wording.paragraph(wording.curve(frontier, contents.solution), as_message(frontier._caveat))
    return {"frontier_chart": figure, "frontier_sentence": sentence}


def _drivers(items: pd.DataFrame, column: str, locale: Locale) -> dict[str, Any]:
    counting = items[items[column] > 0]
    if counting.empty:
        return {
            "rows": [],
            "note": Message("Nothing is bought.") if column == "cost" else Message("No part is ever missing."),
        }
    top, total = counting.nlargest(MOST_DRIVERS, column), counting[column].sum()
    rows = [
        {
            "item": printable(item),
            "name": name,
            "value": text,
            "share": f"{value / total:.1%}",
            "length": round(100 * value / top[column].max(), 1),
        }
        for item, name, value, text in zip(
            top["item"], column_text(top, "name"), top[column], column_text(top, column, locale), strict=True
        )
    ]
    values = {"shown": len(top), "count": len(counting), "share": f"{top[column].sum() / total:.1%}"}
    if column == "cost":
        note = Message("These {shown} of {count} items make up {share} of the cost.", **values)
    else:
        note = Message("These {shown} of {count} items make up {share} of the missing parts.", **values)
    return {"rows": rows, "note": note if len(top) < len(counting) else ""}


def _simulation(contents: ReportContents, locale: Locale) -> dict[str, Any] | None:
    if contents.simulation is None:
        return None
    titles = {
        "analytic_availability": "calculated_ao",
        "availability": "simulated_ao",
        "availability_low": "ao_95%_low",
        "availability_high": "ao_95%_high",
        "analytic_backorders": "calculated_backorders",
        "backorders": "simulated_backorders",
    }
    run = contents.simulation
    table = run.sites if len(run.sites) else run.items.nlargest(MOST_DRIVERS, "backorders")
    columns = [name for name in ("item", "system", "site", *titles) if name in table]
    return {
        "sentences": wording.simulated(run, contents.solution),
        "chart": simulation_chart(run, locale) if len(run.timeline) else None,
        "table": plain_view(table[columns].rename(columns=titles), run.model, locale),
    }


def _lists(solution: Solution, locale: Locale) -> list[dict[str, Any]]:
    """The buyer's tables that have rows. With nothing on hand, the purchases would only repeat the plan."""
    words = {
        "purchases": (Message("What to buy"), Message("Each site's purchase, beside what it has on hand today.")),
        "moves": (Message("What to move"), Message("Units that are already owned, and where they are to go.")),
        "reorder_points": (Message("When to order again"), REORDERING),
        "surplus": (Message("Surplus stock"), RULE),
    }
    return [
        {
            "name": name,
            "heading": words[name][0],
            "sentence": words[name][1],
            "view": plain_view(table, solution.model, locale),
        }
        for name, table in solution._lists().items()
        if len(table) and (name != "purchases" or solution.today)
    ]


def _plan(solution: Solution, locale: Locale) -> View:
    """The grid, and each item's cost."""
    grid = plan_grid(solution.stock, solution.model)
    view, items = grid_view(grid, solution.model, locale), solution.items.set_index("item").reindex(grid.index)
    return replace(
        view,
        titles=[*view.titles, locale.text(heading("cost"))],
        numeric=[*view.numeric, True],
        rows=[(*row, cost) for row, cost in zip(view.rows, column_text(items, "cost", locale), strict=True)],
        totals=(*(view.totals or ()), locale.cell(formats.money(solution.cost))),
    )


def _reading(model: Model, locale: Locale) -> dict[str, View]:
    """The account that `check` gives, less the headers that are our own."""
    headers = account.headers_read(model)
    tables = {
        Message("Headers, and what they were read as"): headers[headers["header"] != headers["read_as"]],
        Message("Defaults that were filled in"): account.defaults_taken(model, {"stock"}),
        Message("Not used"): account.not_used(model),
    }
    return {
        title: plain_view(with_local_names(table, locale), model, locale)
        for title, table in tables.items()
        if len(table)
    }


def _command(contents: ReportContents) -> str:
    source = contents.solution.model.source
    words = ["optispares", "report", source.resolve().name if source else "MODEL"]
    for name, value in contents.options.items():
        if value is False:
            continue
        if name == "columns":
            words += [word for header, column in value.items() for word in ("--column", f"{header}={column}")]
            continue
        words.append("--" + name.replace("_", "-"))
        if value is not True:
            words.append(_typed(value).replace("_", "-") if name == "objective" else _typed(value))
    return " ".join(map(shell_word, words))


def _typed(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(("" if name is None else f"{name}=") + _typed(figure) for name, figure in value.items())
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def _provenance(contents: ReportContents) -> list[tuple[str, str]]:
    model = contents.solution.model
    points, solution = model.points, contents.solution
    systems = points.group_count.sum() * points.has_systems
    sizes = [
        wording.items(len(points.item_names)),
        wording.sites(len(points.site_names)),
        plural("{count} system", "{count} systems", systems) if systems else "",
        plural("{count} stock point", "{count} stock points", len(points)) if len(points) else "",
    ]
    search = Message("{seconds} s; status {status}", seconds=f"{solution.seconds:.1f}", status=word(solution.status))
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    return [
        (Message("Model"), Joined.by(", ", sizes)),
        (Message("Fingerprint of the data"), _fingerprint(model)),
        (Message("Search"), search),
        (Message("Versions"), f"optispares {__version__}, Python {platform.python_version()}, {libraries}"),
    ]


def _fingerprint(model: Model) -> str:
    """The same for the same tables, whether they came from a folder or a workbook."""
    text = "".join(name + table.to_csv(lineterminator="\n") for name, table in model.tables.items() if len(table))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
