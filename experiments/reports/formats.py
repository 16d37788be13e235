"""A report as HTML, Markdown, LaTeX, CSV or xlsx. In each, a user's text stays text."""

from importlib import resources
from pathlib import Path

from seqopt.core import imports
from seqopt.core.errors import InputError
from seqopt.core.files import PathLike, write_text
from seqopt.core.wording import visible
from seqopt.experiments.analysis import Analysis
from seqopt.experiments.analysis.frames import RUN_COLUMNS
from seqopt.experiments.reports import latex
from seqopt.experiments.reports.contents import tables
from seqopt.experiments.reports.paper import paper_tables
from seqopt.experiments.reports.table import Table
from seqopt.instances.formats.tables.writer import write_rows
from seqopt.result_data import version

SUFFIXES = (".html", ".md", ".tex", ".csv", ".xlsx")

# The escapes are our own: those of pandas and tabulate let links, tags and ligatures through.
_MARKDOWN_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "\\`*_[]|~$#!"} | {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
)


def report_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise InputError(f"{path}: a report is written as one of {', '.join(SUFFIXES)}")
    return suffix


def write_report(
    results: Analysis, path: PathLike, at: tuple[float, ...], paper: list[str] | None = None
) -> None:
    """The whole report; or the tables for a paper, if `paper` holds their columns."""
    suffix = report_format(path)
    if Path(path).exists() and Path(path).samefile(results.store):
        raise InputError(f"{path}: this is the store, and would be overwritten")
    if suffix in (".html", ".md", ".tex"):
        shown = paper_tables(results, paper) if paper else tables(results, at)
        if suffix == ".tex":
            write_text(path, _latex(results, shown, Path(path).stem, bool(paper)))
        elif suffix == ".md":
            write_text(path, _markdown(results, [table.flat() for table in shown]))
        else:
            write_text(path, _html(results, [table.flat() for table in shown], bool(paper)))
    elif paper and not results.runs.empty:
        setting = {"setting": results.setting()}
        sheets = {"instances": results.instance_rows(), "methods": results.method_rows()}
        write_rows(path, {name: [row | setting for row in rows] for name, rows in sheets.items()})
    elif suffix == ".csv" and results.runs.empty:
        write_text(path, ",".join(RUN_COLUMNS) + "\r\n")
    else:
        runs, methods = results.run_rows(), results.summary().to_dict("records")
        for time in at:
            for row, found in zip(runs, results.values_at(time).to_dict("records"), strict=True):
                row |= {f"{key}_at_{time:g}": found[key] for key in ("objective", "gap_to_best")}
        write_rows(path, {"runs": runs, "methods": methods, "references": results.reference_rows()})


def _html(results: Analysis, tables: list[Table], paper: bool) -> str:
    """One page, which needs no other file, no network and no script."""
    from jinja2 import Template

    source = resources.files(__package__).joinpath("page.html.jinja").read_text("utf-8")
    page: str = Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        runs=len(results.runs),
        instances=results.runs.groupby("problem").instance.nunique().sum(),
        problems=sorted(set(results.runs.problem)),
        errors=results.contradictions,
        tables=tables,
        galleries=imports.load("seqopt.experiments.reports.figures:galleries")(results, paper),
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
        blocks += [f"## {table.title}", _as_markdown(table.note), grid]
    return "\n\n".join(blocks) + "\n"


def _latex(results: Analysis, tables: list[Table], name: str, paper: bool) -> str:
    """A fragment to \\input."""
    errors = (rf"\textbf{{Error: {latex.escaped(visible(e))}}}" for e in results.contradictions)
    needs = rf"% Needs \usepackage{{{'booktabs' if paper else 'booktabs,longtable'}}}"
    blocks = (latex.floats if paper else latex.long_tables)(tables, name)
    return "\n\n".join([needs, *errors, *blocks]) + "\n"


def _as_markdown(text: str) -> str:
    return text.translate(_MARKDOWN_ESCAPES)
