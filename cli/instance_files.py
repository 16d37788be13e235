"""`seqopt generate` and `seqopt convert`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import seqopt
from seqopt.cli import options, outputs
from seqopt.cli.console import print_text, warn
from seqopt.core.errors import InputError
from seqopt.generating import GENERATORS
from seqopt.instances.formats import writers

Out = Annotated[Path | None, typer.Option(metavar="FILE", help="By default, standard output.")]
Format = Annotated[
    str | None,
    typer.Option(
        "--format", metavar="NAME", help="json, tsp, atsp, sop or trp; by default, the suffix."
    ),
]
Kind = Annotated[str, typer.Argument(help=f"{', '.join(GENERATORS)}; or a problem's name.")]
Size = Annotated[
    int | None,
    typer.Option("--size", "--nodes", "--jobs", "--tasks", metavar="N", help="Its size."),
]


def generate(
    kind: Kind,
    size: Size = None,
    precedences: Annotated[int | None, typer.Option(metavar="N", help="moon and sung.")] = None,
    orders: Annotated[int | None, typer.Option(metavar="N", help="liu.")] = None,
    resources: Annotated[int | None, typer.Option(metavar="N", help="yokoyama.")] = None,
    params: options.Params = None,
    seed: options.Seed = 0,
    out: Out = None,
    file_format: Format = None,
) -> None:
    """Make a random instance like those of a paper."""
    counts = {"size": size, "precedences": precedences, "orders": orders, "resources": resources}
    given: dict[str, Any] = {key: count for key, count in counts.items() if count is not None}
    for key, value in options.parse_params(params).items():
        if key in given or key == "kind":
            raise InputError(f"--param {key}: that is given already")
        given[key] = value
    _emit(seqopt.generate(kind, seed=seed, **given), out, file_format)


@options.reads
def convert(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="Without --out, the last of several is written."),
    ],
    *,
    reading: dict[str, Any],
    out: Out = None,
    file_format: Format = None,
) -> None:
    """Write an instance in another format. What that cannot hold is refused."""
    if out is None and len(files) > 1:
        *files, out = files
        if _may_be_an_input(out, files, file_format):
            raise InputError(
                f"{out} exists, and could be meant as an input. To write over it, give "
                f"--out {out}; to read it, name another file with --out"
            )
    if out is not None:
        outputs.check_writable(out, files)
    problem = seqopt.read(*files, **reading)
    for warning in problem.warnings:
        warn(warning)
    _emit(problem, out, file_format)


def _may_be_an_input(last: Path, others: list[Path], file_format: str | None) -> bool:
    """Only what an earlier conversion may have left is replaced: an instance in the new format."""
    if not last.is_file() or not last.stat().st_size:
        return False
    suffix = last.suffix.lower().lstrip(".")
    return (
        suffix not in writers.WRITERS.keys() - {"txt"}
        or file_format not in (None, suffix)
        or any(other.suffix.lower() == f".{suffix}" for other in others)
        or (suffix == "json" and b'"problem"' not in last.read_bytes())
    )


def _emit(problem: seqopt.Problem, out: Path | None, file_format: str | None) -> None:
    if out is None:
        text, notes = writers.render(problem, file_format or "json")
        print_text(text)
    else:
        notes = writers.write(problem, out, file_format)
    for note in notes:
        warn(note)
