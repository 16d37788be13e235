"""`seqopt store`: check, repeat and merge."""

from pathlib import Path
from typing import Annotated

import typer

from seqopt.cli.console import complain, literal, show, table, warn
from seqopt.cli.options import option
from seqopt.cli.report import StorePath
from seqopt.core.errors import InputError

app = typer.Typer(
    help="Check a store's solutions, repeat a run, or merge stores.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def check(store: StorePath) -> None:
    """Evaluate every solution again. The exit status is 1 if there is a fault."""
    from seqopt.experiments import check_store

    checked, faults = check_store(store)
    for fault in faults:
        complain(fault)
    show(f"solutions checked: {checked}; faults: {len(faults)}")
    raise typer.Exit(1 if faults else 0)


@app.command()
def repeat(
    store: StorePath,
    run: Annotated[str | None, option("--run", "KEY", "The run's key, or its start.")] = None,
    instance: Annotated[str | None, option("--instance", "NAME", "The run's instance.")] = None,
    label: Annotated[str | None, option("--method", "LABEL", "The run's method.")] = None,
    seed: Annotated[int | None, option("--seed", "N", "The run's seed.")] = None,
    function: Annotated[str | None, option("--function", "FILE.py:NAME", "Yours, again.")] = None,
    line: Annotated[str | None, option("--command", "LINE", "Your program, again.")] = None,
) -> None:
    """Do one run again. The exit status is 1 if its value differs."""
    from seqopt.experiments import command, load, repeat_run
    from seqopt.experiments.study_file import load_function

    given = {"instance": instance, "label": label, "seed": seed}
    wanted = {column: value for column, value in given.items() if value is not None}
    if (run and wanted) or (function and line):
        raise InputError("give --run or what describes the run, and --function or --command")
    if not run:
        keys = list(load(store, check=False).select(**wanted).runs.run)
        if len(keys) != 1:
            raise InputError(
                f"{len(keys) or 'no'} runs fit; name one by --instance, --method and --seed, or "
                "by --run. `seqopt report STORE --out runs.csv` lists them"
            )
        (run,) = keys
    own = load_function(function, Path()) if function else command(line) if line else None
    stored, repeated, same, caveats = repeat_run(store, str(run), own)
    columns = ("status", "objective", "bound", "seconds")
    records = {"stored": stored, "repeated": repeated}
    show(table([{"run": n} | {c: getattr(r, c) for c in columns} for n, r in records.items()]))
    show(literal("the same", "green") if same else literal("different", "red"))
    for caveat in [] if same else filter(None, [repeated.message, *caveats]):
        warn(caveat)
    raise typer.Exit(0 if same else 1)


@app.command()
def merge(
    stores: Annotated[list[Path], typer.Argument(metavar="STORE...", help="They are only read.")],
    out: Annotated[Path, option("--out", "STORE", "A new file.")],
) -> None:
    """Gather the runs of several stores in a new one."""
    from seqopt.cli.outputs import check_writable
    from seqopt.experiments import merge_stores

    check_writable(out, stores)
    show(literal(f"{out} holds {merge_stores(stores, out)} runs"))
