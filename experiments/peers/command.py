"""Any program as a method of a study."""

import re
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import seqopt
from seqopt.core.errors import InputError, WrongAnswer
from seqopt.core.files import PathLike
from seqopt.experiments.peers import Report, programs
from seqopt.instances.formats import writers
from seqopt.instances.problem import Problem


class Command:
    """A program that reads an instance from one file, and writes a solution to another."""

    def __init__(self, arguments: list[str], instance_format: str, folder: Path | None) -> None:
        self.__name__ = Path(arguments[0]).name
        self.arguments = arguments
        self.instance_format = instance_format
        self.folder = folder

    def __call__(
        self,
        problem: Problem,
        report: Report,
        seed: int,
        threads: int,
        time_limit: float | None = None,
        **parameters: Any,
    ) -> Any:
        with tempfile.TemporaryDirectory(prefix="seqopt-") as scratch:
            instance = Path(scratch, f"instance.{self.instance_format}")
            solution = Path(scratch, "solution")
            writers.write(problem, instance)
            values = {"instance": instance, "solution": solution, "seed": seed, "threads": threads}
            values |= {"time_limit": time_limit and f"{time_limit:g}", **parameters}
            with programs.running(self._filled(values), self.folder) as process:
                programs.watch(
                    [solution],
                    lambda file: report(seqopt.read_solution(file, problem)),
                    lambda: process.poll() is not None,
                )
            if process.returncode:
                raise ChildProcessError(f"{self.__name__} exited with status {process.returncode}")
            try:
                return seqopt.read_solution(solution, problem) if solution.exists() else None
            except InputError as error:
                raise WrongAnswer(f"{self.__name__} wrote no solution: {error}") from None

    def _filled(self, values: dict[str, Any]) -> list[str]:
        def fill(found: re.Match[str]) -> str:
            if values.get(found[1], "") is None:
                raise InputError(f"the command needs {found[0]}, which the study does not set")
            return str(values.get(found[1], found[0]))

        return [re.sub(r"\{(\w+)\}", fill, argument) for argument in self.arguments]


def command(
    line: str | Sequence[PathLike], instance_format: str = "json", *, folder: PathLike | None = None
) -> Command:
    """A program as a method. It is run without a shell.

    Parameters
    ----------
    line
        The program and its arguments, in which `{instance}`, `{solution}`, `{seed}`,
        `{time_limit}`, `{threads}` and the names of parameters are filled in. It writes a JSON
        result or a TSPLIB tour to `{solution}`; each version on the way goes into the trace.
    instance_format
        `json`, `sop`, `tsp`, `atsp` or `trp`.
    folder
        Where it runs; by default, in the current folder.

    Examples
    --------
    >>> mine = command("./solver {instance} --out {solution} --seed {seed}", instance_format="sop")
    """
    try:
        arguments = shlex.split(line) if isinstance(line, str) else [str(word) for word in line]
    except ValueError as error:
        raise InputError(f"the command cannot be split into words: {error}") from None
    for needed in ("{instance}", "{solution}"):
        if not any(needed in argument for argument in arguments):
            raise InputError(f"a command needs {needed} among its arguments")
    if instance_format not in writers.WRITERS:
        raise InputError(f"instance_format must be one of {', '.join(writers.WRITERS)}")
    return Command(arguments, instance_format, None if folder is None else Path(folder).resolve())
