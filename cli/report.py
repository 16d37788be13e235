"""`seqopt report`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from rich import box
from rich.table import Table

from seqopt.cli import outputs
from seqopt.cli.console import complain, console, literal, show
from seqopt.cli.options import option, split_pairs
from seqopt.core.errors import InputError

if TYPE_CHECKING:
    from seqopt.experiments.reports.table import Table as ReportTable
    from seqopt.experiments.results import Results

StorePath = Annotated[Path, typer.Argument(metavar="STORE", help="What `seqopt bench` wrote.")]
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Write .html, .md, .tex, .csv or .xlsx; repeatable."),
]
At = Annotated[
    list[float] | None,
    typer.Option(metavar="S", min=0, help="Add the gaps after so many seconds; repeatable."),
]


def report(
    store: StorePath,
    out: Out = None,
    at: At = None,
    paper: Annotated[bool, option("--paper", None, "Only the tables for a paper.")] = False,
    columns: Annotated[
        str | None, option("--columns", "A,B", "For --paper, such as best,mean,margin,gap.")
    ] = None,
    problem: Annotated[str | None, option("--problem", "KIND", "Only its runs.")] = None,
    plots: Annotated[
        list[str] | None,
        option("--plot", "KIND=FILE", "Draw a figure, such as critical-difference; repeatable."),
    ] = None,
) -> None:
    """Show the results in a store, or write them to a file."""
    from seqopt.experiments import load
    from seqopt.experiments.reports.paper import chosen_columns

    measures = chosen_columns(columns) if paper or columns else None
    if measures and at:
        raise InputError("--at applies to the whole report, not to --paper")
    check_outputs(out, [store])
    figures = list(split_pairs(plots, "--plot", "KIND=FILE"))
    for _, file in figures:
        outputs.check_writable(Path(file), [store])
    results = load(store, check=False)
    if problem and (results := results.select(problem=problem.lower())).runs.empty:
        raise InputError(f"{store}: it has no runs of {problem}")
    for kind, file in figures:
        results.plot(kind, file)
    present(results, out, at, on_terminal=not (out or plots), paper=measures)


def check_outputs(out: list[Path] | None, inputs: Sequence[Path | None]) -> None:
    from seqopt.experiments.reports.formats import report_format

    for path in out or ():
        report_format(path)
        outputs.check_writable(path, inputs)


def present(
    results: "Results",
    out: list[Path] | None,
    at: list[float] | None,
    on_terminal: bool,
    paper: list[str] | None = None,
) -> None:
    """Write and print the report. A value below a bound then ends the command with status 1."""
    for path in out or ():
        if paper:
            results.paper(path, paper)
        else:
            results.report(path, at=at or ())
    if on_terminal:
        _show_tables(results, tuple(at or ()), paper)
    for clash in results.contradictions:
        complain(f"a solver or a published figure is wrong: {clash}")
    if results.contradictions:
        raise typer.Exit(1)


def _show_tables(results: "Results", at: tuple[float, ...], paper: list[str] | None) -> None:
    from seqopt.experiments.reports.contents import tables
    from seqopt.experiments.reports.paper import paper_tables

    if results.runs.empty:
        show("The store holds no runs.")
    for table in paper_tables(results, paper) if paper else tables(results, at, detailed=False):
        show(literal(table.title, "bold"))
        for part in table.flat().split(console().width):
            show(_grid(part))
        show(literal(table.note, "dim"))
        show("")


def _grid(table: "ReportTable") -> Table:
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header, numeric in zip(table.headers, table.numeric, strict=True):
        justify: Literal["left", "right"] = "right" if numeric else "left"
        shown.add_column(literal(header), justify=justify, no_wrap=numeric, overflow="fold")
    for row in table.rows:
        shown.add_row(*map(literal, row))
    return shown
