"""`seqopt report`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from rich import box
from rich.table import Table

from seqopt.cli import outputs
from seqopt.cli.console import complain, console, literal, show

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
) -> None:
    """Show the results in a store, or write them to a file."""
    from seqopt.experiments import load

    check_outputs(out, [store])
    present(load(store, check=False), out, at, on_terminal=not out)


def check_outputs(out: list[Path] | None, inputs: Sequence[Path | None]) -> None:
    from seqopt.experiments.reports.formats import report_format

    for path in out or ():
        report_format(path)
        outputs.check_writable(path, inputs)


def present(
    results: "Results", out: list[Path] | None, at: list[float] | None, on_terminal: bool
) -> None:
    """Write and print the report. A value below a bound then ends the command with status 1."""
    for path in out or ():
        results.report(path, at=at or ())
    if on_terminal:
        _show_tables(results, tuple(at or ()))
    for clash in results.contradictions:
        complain(f"a solver or a published figure is wrong: {clash}")
    if results.contradictions:
        raise typer.Exit(1)


def _show_tables(results: "Results", at: tuple[float, ...]) -> None:
    from seqopt.experiments.reports.contents import tables

    if results.runs.empty:
        show("The store holds no runs.")
    for table in tables(results, at, detailed=False):
        show(literal(table.title, "bold"))
        for part in table.split(console().width):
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
