"""The report as one HTML page, which needs no other file, no network and no script."""

import base64
import io
import warnings
from collections.abc import Iterator
from importlib import resources
from typing import TYPE_CHECKING, Any

import jinja2
from matplotlib import rc_context

from seqopt.experiments.analysis.figures import MOST_SERIES
from seqopt.experiments.reports.table import Table
from seqopt.result_data import version

if TYPE_CHECKING:
    from seqopt.experiments.analysis.results import Results


def page(results: "Results", tables: list[Table]) -> str:
    source = resources.files(__package__).joinpath("page.html.jinja").read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    runs = results.runs
    return environment.from_string(source).render(
        runs=len(runs),
        instances=runs.groupby("problem").instance.nunique().sum(),
        problems=sorted(set(runs.problem)),
        errors=results.contradictions,
        tables=tables,
        galleries=list(_galleries(results)),
        most_series=MOST_SERIES,
        version=version(),
    )


def _galleries(results: "Results") -> Iterator[dict[str, Any]]:
    """The figures of each problem that have something to show."""
    for problem in sorted(set(results.runs.problem[results.runs.objective.notna()])):
        own = results.select(problem=problem)
        methods = own.runs.label.nunique()
        wanted = {
            "gaps": True,
            "convergence": True,
            "time-to-target": own.runs.reached.any(),
            "profile": methods > 1 and own.runs.reached.any(),
            "bounds": own.bounds.below_best.any(),
            "warm-starts": not own.warm_start_savings().empty,
        }
        figures = {kind: _picture(own, kind) for kind, shown in wanted.items() if shown}
        yield {"problem": problem, "figures": figures, "cut": methods > MOST_SERIES}


def _picture(results: "Results", kind: str) -> str:
    """An SVG as the source of an image, where it can run no script."""
    drawing = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")  # the browser's font counts
        results.plot(kind).savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
