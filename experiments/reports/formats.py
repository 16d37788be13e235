"""A report as HTML, Markdown, LaTeX, CSV or xlsx. In each, a user's text stays text."""

import re
from importlib import resources
from pathlib import Path

from seqopt.core import imports
from seqopt.core.errors import InputError
from seqopt.core.files import PathLike, write_text
from seqopt.core.wording import visible
from seqopt.experiments.analysis import Analysis
from seqopt.experiments.analysis.frames import RUN_COLUMNS
from seqopt.experiments.reports.contents import tables
from seqopt.experiments.reports.table import Table
from seqopt.instances.formats.tables.writer import write_rows
from seqopt.result_data import version

SUFFIXES = (".html", ".md", ".tex", ".csv", ".xlsx")

# The escapes are our own: those of pandas and tabulate let links, tags and ligatures through.
_MARKDOWN_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "\\`*_[]|~$#!"} | {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
)
_LATEX_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "#$%&_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*`"},  # these would join a row's \\, or a ligature
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "–": r"\textendash{}",
        "−": "$-$",
        "∞": r"$\infty$",
    }
)
_LONG_TEXT = 40


def report_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise InputError(f"{path}: a report is written as one of {', '.join(SUFFIXES)}")
    return suffix


def write_report(results: Analysis, path: PathLike, at: tuple[float, ...]) -> None:
    suffix = report_format(path)
    if Path(path).exists() and Path(path).samefile(results.store):
        raise InputError(f"{path}: this is the store, and would be overwritten")
    if render := {".html": _html, ".md": _markdown, ".tex": _latex}.get(suffix):
        write_text(path, render(results, tables(results, at)))
    elif suffix == ".csv" and results.runs.empty:
        write_text(path, ",".join(RUN_COLUMNS) + "\r\n")
    else:
        runs, methods = results.run_rows(), results.summary().to_dict("records")
        for time in at:
            for row, found in zip(runs, results.values_at(time).to_dict("records"), strict=True):
                row |= {f"{key}_at_{time:g}": found[key] for key in ("objective", "gap_to_best")}
        write_rows(path, {"runs": runs, "methods": methods, "references": results.reference_rows()})


def _html(results: Analysis, tables: list[Table]) -> str:
    """One page, which needs no other file, no network and no script."""
    from jinja2 import Template

    source = resources.files(__package__).joinpath("page.html.jinja").read_text("utf-8")
    page: str = Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        runs=len(results.runs),
        instances=results.runs.groupby("problem").instance.nunique().sum(),
        problems=sorted(set(results.runs.problem)),
        errors=results.contradictions,
        tables=tables,
        galleries=imports.load("seqopt.experiments.reports.figures:galleries")(results),
        version=version(),
    )
    return page


def _markdown(results: Analysis, tables: list[Table]) -> str:
    from tabulate import tabulate

    errors = (f"**Error: {_as_markdown(visible(error))}**" for error in results.contradictions)
    blocks = ["# Study report", *errors]
    for table in tables:
        header, *body = ([*map(_as_markdown, row)] for row in [table.headers, *table.rows])
        sides = ["right" if numeric else "left" for numeric in table.numeric]
        grid = tabulate(body, header, "pipe", colalign=sides, disable_numparse=True)
        blocks += [f"## {table.title}", table.note, grid]
    return "\n\n".join(blocks) + "\n"


def _latex(results: Analysis, tables: list[Table]) -> str:
    """A fragment to \\input."""
    from pandas import DataFrame

    errors = (rf"\textbf{{Error: {_as_latex(visible(error))}}}" for error in results.contradictions)
    blocks = [r"% Needs \usepackage{booktabs,longtable}", *errors]
    for table in tables:
        header, *body = ([*map(_as_latex, row)] for row in [table.headers, *table.rows])
        layout = "".join(
            "r" if numeric else r"p{0.25\linewidth}" if max(map(len, texts)) > _LONG_TEXT else "l"
            for numeric, *texts in zip(table.numeric, *table.rows, strict=True)
        )
        caption = _as_latex(f"{table.title}. {table.note}")
        grid = DataFrame(body, columns=header).to_latex(
            index=False, longtable=True, escape=False, column_format=layout, caption=caption
        )
        blocks.append(rf"{{\small{grid.rstrip()}}}")
    return "\n\n".join(blocks) + "\n"


def _as_markdown(text: str) -> str:
    return text.translate(_MARKDOWN_ESCAPES)


def _as_latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_LATEX_ESCAPES))
