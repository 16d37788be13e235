"""`seqopt bench`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from seqopt.cli import options
from seqopt.cli.console import warn
from seqopt.cli.report import At, Out, check_outputs, present

_INTERRUPTED = 130


def _option(name: str, metavar: str | None, text: str, panel: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def _names(name: str, metavar: str, text: str) -> Any:
    return _option(name, metavar, f"{text}; repeatable.", "The study")


Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="STUDY | FILE...",
        help="A .toml file or a shipped study's name; instance files or globs; or a study and "
        "then files to take the place of its own.",
    ),
]
Store = Annotated[
    Path, _option("--store", "STORE", "The SQLite file that keeps the runs.", "Running")
]
Methods = Annotated[
    list[str] | None, _names("--method", "NAME", "A method, a study's label, or FILE.py:FUNCTION")
]
Commands = Annotated[
    list[str] | None, _names("--command", "LINE", "A program, with {instance} and {solution}")
]
Params = Annotated[list[str] | None, _names("--param", "KEY=A,B", "Values for every method")]
References = Annotated[
    list[str] | None, _names("--reference", "NAME", "An exact method to prove optima afterwards")
]
Relaxations = Annotated[
    list[str] | None, _names("--relaxation", "NAME", "A formulation whose LP gives a bound")
]
Seeds = Annotated[int | None, _option("--seeds", "COUNT", "Seeds from 0. Default: 1.", "The study")]
Data = Annotated[Path | None, _option("--data", "FOLDER", "Of the study's files.", "The study")]
Quick = Annotated[bool, _option("--quick", None, "Take the study's quick settings.", "The study")]
Target = Annotated[
    str | None, _option("--target", "VALUE", "Stop there; a number, or `published`.", "Limits")
]
Threads = Annotated[int | None, _option("--threads", "N", "For each run. Default: 1.", "Limits")]
KillAfter = Annotated[
    float | None, _option("--kill-after", "S", "End a run as hung after this long.", "Limits")
]
Workers = Annotated[
    int | None, _option("--workers", "N", "Runs at once. Default: as the cores allow.", "Running")
]
Scheduler = Annotated[
    str | None, _option("--scheduler", "ADDRESS", "Of a Dask cluster.", "Running")
]
Retry = Annotated[bool, _option("--retry", None, "Repeat the runs that failed.", "Running")]


@options.reads
def bench(
    sources: Sources,
    *,
    reading: dict[str, Any],
    store: Store,
    methods: Methods = None,
    commands: Commands = None,
    params: Params = None,
    references: References = None,
    relaxations: Relaxations = None,
    seeds: Seeds = None,
    data: Data = None,
    quick: Quick = False,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    target: Target = None,
    threads: Threads = None,
    memory_limit: options.MemoryLimit = None,
    kill_after: KillAfter = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry: Retry = False,
    out: Out = None,
    at: At = None,
) -> None:
    """Run methods on many instances and seeds. Run it again to resume."""
    from seqopt.experiments import assembly

    check_outputs(out, [store, *map(Path, sources)])
    study = assembly.study_of(sources, reading, data, quick)
    check_outputs(out, [instance.file for instance in study.instances])
    assembly.choose_methods(study, methods or [], commands or [], options.parse_params(params))
    assembly.add_references(study, references or [], relaxations or [])
    assembly.override(
        study,
        seeds=seeds,
        time_limit=time_limit,
        iterations=iterations,
        target=target,
        threads=threads,
        memory_limit=memory_limit,
        kill_after=kill_after,
    )
    for note in assembly.warnings_of(study):
        warn(note)
    try:
        results = study.run(store, workers=workers, scheduler=scheduler, retry=retry, check=False)
    except KeyboardInterrupt:
        warn(f"interrupted. The finished runs are in {store}, and the same command resumes.")
        raise typer.Exit(_INTERRUPTED) from None
    if failed := len(results.failures):
        warn(f"{failed} of the runs failed; --retry repeats them")
    present(results, out, at, on_terminal=True)
    if results.runs.objective.isna().all():
        raise typer.Exit(1)
