"""The instances of a study: from files, globs, generators, or problems at hand."""

import copy
import glob
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import seqopt
from seqopt.core.errors import InputError
from seqopt.core.files import PathLike
from seqopt.core.parameters import About, Parameter
from seqopt.experiments.variant import flatten, grid
from seqopt.instances.problem import Problem, Variation, problem_of

_COUNT = Parameter("count", int, 1, About("Instances of each shape.", low=1))
_SEED = Parameter("seed", int, 0, About("Of the first instance.", low=0))


@dataclass(frozen=True)
class Instance:
    """A problem, its name in tables, and the group that it is summed up in."""

    problem: Problem
    name: str
    group: str = ""
    file: Path | None = None


def files(*patterns: PathLike, group: str = "", **options: Any) -> list[Instance]:
    """The instances in files or folders. A pattern may hold `*`, `?`, `[...]` and `**`.

    The options are those of `seqopt.read`, such as `problem="mlp"` or `closed=True`.

    Examples
    --------
    >>> files("tsplib/kro*.tsp", group="Krolak", problem="mlp", closed=True)  # doctest: +SKIP
    """
    found = []
    for file in (file for pattern in patterns for file in _matches(os.fspath(pattern))):
        problem = seqopt.read(file, **options)
        found.append(Instance(problem, problem.name or file.stem, group, file))
    return found


def generated(
    generator: str, /, count: int = 1, *, seed: int = 0, group: str | None = None, **shape: Any
) -> list[Instance]:
    """`count` random instances of each shape, with the seeds from `seed` up.

    The shape is the arguments of `seqopt.generate`. Lists span a grid, and each point of it is a
    group. `group` names them otherwise, with `{key}` for an argument's value.

    Examples
    --------
    >>> [one.group for one in generated("sosic", 2, nodes=[10, 20], group="n={nodes}")]
    ['n=10', 'n=10', 'n=20', 'n=20']
    """
    count, seed = _COUNT.accept(count), _SEED.accept(seed)
    found = []
    for point in grid(shape):
        title = " ".join([generator, *(f"{key}={value}" for key, value in point.items())])
        own = title if group is None else group
        for key, value in point.items():
            own = own.replace(f"{{{key}}}", str(value))
        for number in range(seed, seed + count):
            problem = seqopt.generate(generator, **point, seed=number)
            found.append(Instance(problem, problem.name or f"{title} seed={number}", own))
    return found


def as_instances(given: Any) -> list[Instance]:
    """From problems, models, paths, globs, what `files` and `generated` return, or their lists."""
    found: list[Instance] = []
    for entry in flatten(given):
        if isinstance(entry, Instance):
            found.append(entry)
        elif isinstance(entry, Problem | Variation):
            problem = problem_of(entry)
            found.append(Instance(problem, problem.name or f"{problem.kind}-{len(found) + 1}"))
        elif isinstance(entry, str | os.PathLike):
            found += files(entry)
        else:
            raise InputError(f"an instance is a problem, a path or a glob, not {entry!r:.60}")
    return _with_files_told_apart(found)


def without_form(problem: Problem) -> Problem:
    """A copy that has not built its normal form, which is large, and is part of a run's time."""
    twin = copy.copy(problem)
    vars(twin).pop("form", None)
    return twin


def _matches(pattern: str) -> list[Path]:
    if Path(pattern).is_dir():
        pattern = os.path.join(glob.escape(pattern), "*")
    elif Path(pattern).is_file() or not re.search(r"[*?[]", pattern):
        return [Path(pattern)]
    names = [name for name in glob.glob(pattern, recursive=True) if Path(name).is_file()]
    if not names:
        raise InputError(f"no file matches {pattern}")
    return [Path(name) for name in sorted(names, key=_numbers_in_order)]


def _numbers_in_order(name: str) -> list[Any]:
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _with_files_told_apart(instances: list[Instance]) -> list[Instance]:
    """A file whose instance has the name of an earlier file's goes by its stem, or by its path."""
    owners: dict[str, Path] = {}
    named = []
    for instance in instances:
        if (file := instance.file) is not None:
            real = file.resolve()
            choices = (instance.name, file.stem, str(file), str(real))
            name = next(name for name in choices if owners.setdefault(name, real) == real)
            instance = replace(instance, name=name)
        named.append(instance)
    return named
