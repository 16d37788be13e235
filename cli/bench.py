"""`seqopt bench`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from seqopt.cli import options
from seqopt.cli.console import literal, show, warn
from seqopt.cli.report import At, Out, check_outputs, present
from seqopt.core.errors import InputError

_INTERRUPTED = 130


def _option(panel: str, name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


_study, _limit, _running = (partial(_option, panel) for panel in ("The study", "Limits", "Running"))


def _names(name: str, metavar: str, text: str) -> Any:
    return _study(name, metavar, f"{text}; repeatable.")


Names = list[str] | None
_SOURCES = typer.Argument(
    metavar="STUDY | FILE...",
    help="A .toml file or a shipped study's name; instance files or globs; or a study and "
    "then files to take the place of its own.",
)
_METHODS = _names("--method", "NAME", "A method, a study's label, or FILE.py:FUNCTION")
_COMMANDS = _names("--command", "LINE", "A program, with {instance} and {solution}")
_REFERENCES = _names("--reference", "NAME", "An exact method to prove optima afterwards")
_RELAXATIONS = _names("--relaxation", "NAME", "A formulation's LP, or FILE.py:FUNCTION, as a bound")
_BEST_KNOWN = _study("--best-known", "FILE", "A table of your own: instance, value, bound.")
_TARGET = _limit("--target", "VALUE", "Stop there; a number, or `published`.")
_KILL_AFTER = _limit("--kill-after", "S", "End a run as hung after this long.")
_WORKERS = _running("--workers", "N", "Runs at once. Default: as the cores allow.")
_tuning = partial(_option, "Tuning")
_SPANS = _tuning("--tune", "KEY=LOW:HIGH", "Tune it first; also LOW:HIGH:log or A,B; repeatable.")
_TRAINING = _tuning("--training", "SHARE", "Of the instances, for tuning alone. Default: 0.5.")


@options.reads
def bench(
    sources: Annotated[list[str], _SOURCES],
    *,
    reading: dict[str, Any],
    store: Annotated[Path, _running("--store", "STORE", "The SQLite file that keeps the runs.")],
    methods: Annotated[Names, _METHODS] = None,
    commands: Annotated[Names, _COMMANDS] = None,
    params: Annotated[Names, _names("--param", "KEY=A,B", "Values for every method")] = None,
    references: Annotated[Names, _REFERENCES] = None,
    relaxations: Annotated[Names, _RELAXATIONS] = None,
    best_known: Annotated[Path | None, _BEST_KNOWN] = None,
    seeds: Annotated[int | None, _study("--seeds", "COUNT", "Seeds from 0. Default: 1.")] = None,
    data: Annotated[Path | None, _study("--data", "FOLDER", "Of the study's files.")] = None,
    quick: Annotated[bool, _study("--quick", None, "Take the study's quick settings.")] = False,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    target: Annotated[str | None, _TARGET] = None,
    threads: Annotated[int | None, _limit("--threads", "N", "For each run. Default: 1.")] = None,
    memory_limit: options.MemoryLimit = None,
    kill_after: Annotated[float | None, _KILL_AFTER] = None,
    workers: Annotated[int | None, _WORKERS] = None,
    scheduler: Annotated[
        str | None, _running("--scheduler", "ADDRESS", "Of a Dask cluster.")
    ] = None,
    retry: Annotated[bool, _running("--retry", None, "Repeat the runs that failed.")] = False,
    spans: Annotated[Names, _SPANS] = None,
    tuned: Annotated[str | None, _tuning("--tuned", "LABEL", "Default: the first method.")] = None,
    trials: Annotated[int | None, _tuning("--trials", "N", "Default: 30.")] = None,
    training: Annotated[float | None, _TRAINING] = None,
    out: Out = None,
    at: At = None,
) -> None:
    """Run methods on many instances and seeds. Run it again to resume."""
    from seqopt.experiments import assembly, tune

    tuning: dict[str, Any] = {"method": tuned, "trials": trials, "training": training}
    tuning = {key: value for key, value in tuning.items() if value is not None}
    if tuning and not spans:
        raise InputError("--tuned, --trials and --training need --tune")
    trial_store = store.parent / f"{store.stem}.tuning{store.suffix}"
    check_outputs(out, [store, trial_store, *filter(None, [best_known]), *map(Path, sources)])
    study = assembly.study_of(sources, reading, data, quick)
    check_outputs(out, [instance.file for instance in study.instances])
    assembly.choose_methods(study, methods or [], commands or [], options.parse_params(params))
    assembly.add_references(study, references or [], relaxations or [])
    assembly.override(
        study,
        best_known=best_known,
        seeds=seeds,
        time_limit=time_limit,
        iterations=iterations,
        target=target,
        threads=threads,
        memory_limit=memory_limit,
        kill_after=kill_after,
    )
    for instance in study.instances:
        for note in instance.problem.warnings:
            warn(f"{instance.name}: {note}")
    try:
        if spans:
            space = assembly.space_of(options.parse_params(spans, "--tune"))
            found = tune(
                study, space, store=trial_store, workers=workers, scheduler=scheduler, **tuning
            )
            best = " ".join(f"{key}={value}" for key, value in found.parameters.items())
            outcome = best or "no trial beat the method as it is"
            show(literal(f"Tuned on {len(found.training)} instances, set aside: {outcome}"))
            study = found.study
        results = study.run(store, workers=workers, scheduler=scheduler, retry=retry, check=False)
    except KeyboardInterrupt:
        warn(f"interrupted. The finished runs are in {store}, and the same command resumes.")
        raise typer.Exit(_INTERRUPTED) from None
    if failed := len(results.failures):
        warn(f"{failed} of the runs failed; --retry repeats them")
    present(results, out, at, on_terminal=True)
    if results.runs.objective.isna().all():
        raise typer.Exit(1)
