"""The methods of a study as the user gives them, and grids over their parameters."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from seqopt.core.errors import InputError
from seqopt.experiments.fingerprint import plain

LIMIT_NAMES = ("time_limit", "iterations", "target", "threads", "memory_limit")
OPTION_NAMES = ("label", "seeds", "warm_start", "groups", *LIMIT_NAMES)
"""The arguments of `variants` that are no parameters of the method."""

MethodLike = str | Callable[..., Any]


@dataclass(frozen=True)
class Variant:
    """A method with one choice of parameters. `variants` and `relaxation` make these."""

    method: MethodLike
    label: str
    parameters: dict[str, Any]
    limits: dict[str, Any]
    """Those that differ from the study's."""
    seeds: int | Iterable[int] | None
    warm_start: str | None
    groups: tuple[str, ...] | None
    bound_only: bool = False

    @property
    def name(self) -> str:
        return _name_of(self.method)


def _name_of(method: MethodLike) -> str:
    if isinstance(method, str):
        return method
    inner = getattr(method, "func", method)  # of a functools.partial
    return str(getattr(inner, "__name__", type(inner).__name__))


def variants(
    method: MethodLike,
    /,
    *,
    label: str | None = None,
    seeds: int | Iterable[int] | None = None,
    warm_start: str | None = None,
    groups: str | Iterable[str] | None = None,
    **settings: Any,
) -> list[Variant]:
    """A method once for each combination of its settings.

    Parameters
    ----------
    method
        A name from `seqopt.list_methods`, a peer's name, a `command`, or your own function.
    label
        Its name in tables. By default, the method's name and its parameters.
    seeds
        A count or a list, in place of the study's.
    warm_start
        The label of another method of the study. Each run starts from that one's solution for
        the same instance and seed.
    groups
        Run only on these groups of instances. `*` stands for any text.
    **settings
        Parameters, and limits in place of the study's. Lists span a grid.

    Examples
    --------
    >>> [one.label for one in variants("sa", cooling=[0.8, 0.9], time_limit=1)]
    ['sa cooling=0.8', 'sa cooling=0.9']
    """
    if not (isinstance(method, str) or callable(method)):
        raise InputError(f"a method is a name or a function, not {method!r:.60}")
    if "seed" in settings:
        raise InputError(f"{_name_of(method)}: give seeds, a count or a list, in place of seed")
    limits = [key for key in settings if key in LIMIT_NAMES]
    shown = [
        key for key in settings if _spans(settings[key]) or (label is None and key not in limits)
    ]
    after = [f"after {warm_start}"] if warm_start and label is None else []
    seeds, groups = listed(seeds), None if groups is None else tuple(flatten(groups))
    found = []
    for point in grid(settings):
        words = [label or _name_of(method), *(f"{k}={plain(point[k])}" for k in shown), *after]
        own_limits = {key: point.pop(key) for key in limits}
        found.append(Variant(method, " ".join(words), point, own_limits, seeds, warm_start, groups))
    return found


def relaxation(method: MethodLike, /, **settings: Any) -> list[Variant]:
    """A reference that seeks a bound alone, as `seqopt.bound` does: a formulation's LP.

    A function of your own returns a lower bound, which is taken on its word.
    It takes the settings of `variants`, and belongs among a study's `references`.

    Examples
    --------
    >>> relaxation("mip", time_limit=60)[0].label
    'mip (bound)'
    """
    made = variants(method, **settings)
    suffix = "" if settings.get("label") else " (bound)"
    return [replace(one, bound_only=True, label=one.label + suffix) for one in made]


def check_parameters(parameters: Iterable[str]) -> None:
    for key in parameters:
        if key in OPTION_NAMES:
            raise InputError(f"{key} is a setting of the study, not a parameter of a method")


def as_variants(given: Any) -> list[Variant]:
    """From a name, a function, a variant, or lists of these."""
    return [one if isinstance(one, Variant) else variants(one)[0] for one in flatten(given)]


def grid(settings: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Every combination of the values that are lists or ranges."""
    axes = [value if _spans(value) else [value] for value in settings.values()]
    for key, axis in zip(settings, axes, strict=True):
        if not len(axis):
            raise InputError(f"{key}: the list of values is empty")
    for values in itertools.product(*axes):
        yield dict(zip(settings, values, strict=True))


def flatten(given: Any) -> Iterator[Any]:
    """The things in nested lists, or one thing that stands alone."""
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        for entry in given:
            yield from flatten(entry)
    else:
        yield given


def listed(given: Any) -> Any:
    """A list in place of an iterable, which might be good for one pass only."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else given


def _spans(value: Any) -> bool:
    return isinstance(value, list | range)
