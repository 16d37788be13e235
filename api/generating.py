"""`generate`, and the table of generators."""

import inspect
from collections.abc import Callable
from typing import Any, get_args

from seqopt.core.errors import InputError, suggest
from seqopt.core.parameters import About, Parameter, settle
from seqopt.instances.problem import Problem
from seqopt.instances.project.generator import yokoyama
from seqopt.instances.routing.generators import liu, liu_latency, moon, sosic, sung

GENERATORS: dict[str, Callable[..., Problem]] = {
    generator.__name__.replace("_", "-"): generator
    for generator in (moon, sung, sosic, liu, liu_latency, yokoyama)
}
_DEFAULT_SIZE = 20
_FOR_PROBLEM = {"tsppc": "moon", "mlp": "sosic", "woct": "liu", "ccpm": "yokoyama"}


def generate(kind: str, size: int | None = None, *, seed: int = 0, **parameters: Any) -> Problem:
    """A random instance like those of a paper. The same `seed` gives the same instance.

    Parameters
    ----------
    kind
        A generator's name, or a problem's for the generator of its paper.
    size
        The generator's first parameter: its nodes, jobs or tasks.
    parameters
        Its others, such as `precedences`, `orders` or `resources`.

    Examples
    --------
    >>> seqopt.generate("woct", 20, orders=4, seed=1).size
    21
    """
    generator = GENERATORS.get(_FOR_PROBLEM.get(kind, kind))
    if generator is None:
        kinds = [*GENERATORS, *_FOR_PROBLEM]
        raise InputError(
            f"there is no generator {kind!r}{suggest(kind, kinds)}; there are {', '.join(kinds)}"
        )
    known = _parameters_of(generator)
    if size is not None:
        first = next(iter(known))
        if first in parameters:
            raise InputError(f"size stands for {first}; give only one of them")
        parameters[first] = size
    return generator(**settle(kind, known, parameters | {"seed": seed}))


def _parameters_of(generator: Callable[..., Problem]) -> dict[str, Parameter]:
    """A generator's arguments, which are whole numbers unless they are declared as floats."""
    found = {}
    for name, argument in inspect.signature(generator).parameters.items():
        (about,) = getattr(argument.annotation, "__metadata__", [About("")])
        default = _DEFAULT_SIZE if argument.default is argument.empty else argument.default
        kind = float if float | None in get_args(argument.annotation) else int
        found[name] = Parameter(name, kind, default, about, optional=default is None)
    return found
