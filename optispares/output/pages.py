"""Self-contained HTML pages."""

from __future__ import annotations

import json
from collections.abc import Sequence
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from optispares import __version__
from optispares.messages import Joined, Message, as_message
from optispares.output.charts import chart_if_any
from optispares.output.formats import heading, printable, summary
from optispares.output.locales import Locale
from optispares.output.views import model_of, table_view

if TYPE_CHECKING:
    from optispares.results import Result

PAGE_ROWS = 50


def render(template: str, locale: Locale, **content: Any) -> str:
    """A template filled in, with every message translated and all text escaped. In it, `_` makes a message."""

    def shown(value: Any) -> Any:
        return printable(locale.text(value)) if isinstance(value, str) and not isinstance(value, Markup) else value

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("optispares.output"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=shown,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["plotted"] = lambda figure: json.loads(figure.to_json())
    environment.filters["translated"] = locale.text
    environment.tests["english"] = locale.leaves_english
    environment.globals.update(
        _=Message,
        language=locale.language,
        version=__version__,
        page_rows=PAGE_ROWS,
        asset=lambda name: Markup((files("optispares.output") / "templates" / name).read_text(encoding="utf-8")),
        plotly_js=lambda: Markup(get_plotlyjs()),
    )
    return environment.get_template(template).render(content)


def result_page(
    result: Result, result_json: dict[str, Any], locale: Locale, title: str | None, cautions: Sequence[str] = ()
) -> str:
    """Any result's figures, chart and tables, with its JSON inside for programs to read."""
    figure = chart_if_any(result, locale)
    source = getattr(model_of(result), "source", None)
    tables = {name: table for name, table in result.tables().items() if len(table)}
    return render(
        "result.html",
        locale,
        title=title or result.title,
        subtitle=Joined.by(" · ", [result.title if title else "", source.resolve().name if source else ""]),
        figures=summary(result, locale),
        remarks=list(map(as_message, result.remarks())),
        cautions=cautions,
        figure=figure,
        has_charts=figure is not None,
        tables={heading(name, "table"): table_view(result, name, table, locale) for name, table in tables.items()},
        result_json=result_json,
    )
