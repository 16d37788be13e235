"""A method's parameters: the keyword-only arguments of its function, typed and documented there.

def solve(form, budget, *, population: Annotated[int, About("Its size.", low=2)] = 150): ...
"""

import inspect
import math
import numbers
import typing
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Any, Literal, Union

from seqopt.core.errors import InputError, suggest

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}
_KIND_WORDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
_KIND_WORDS |= {dict: "a mapping of names to values, or text such as 'a=1 b=off'"}


@dataclass(frozen=True)
class About:
    """A parameter's description, and the closed range of its values."""

    text: str
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Parameter:
    """One parameter: a bool, int, float, str, dict or `Literal`, which may also allow None."""

    name: str
    kind: type
    default: Any
    about: About
    choices: tuple[Any, ...] = ()
    optional: bool = False

    def accept(self, given: object) -> Any:
        """The value that `given` stands for. It may be text from a command line."""
        if self.optional and str(given).lower() in ("none", "null"):
            return None
        with suppress(ValueError, KeyError, OverflowError):
            value = self._convert(given)
            if self._allows(value):
                return value
        raise InputError(f"{self.name} must be {self.expects}, not {given!r}")

    @property
    def expects(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        limits = (("at least", self.about.low), ("at most", self.about.high))
        span = " and ".join(f"{word} {limit}" for word, limit in limits if limit is not None)
        return _KIND_WORDS[self.kind] + (f" of {span}" if span else "")

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "type": self.kind.__name__,
            "default": self.default,
            "values": self.expects,
            "description": self.about.text,
        }

    def _convert(self, given: object) -> Any:
        if self.kind is bool:
            return _TRUTHS[str(given).lower()]
        if self.kind is dict:
            return _settings(given)
        if isinstance(given, str):
            return self.kind(given)
        if self.kind is str or isinstance(given, bool) or not isinstance(given, numbers.Real):
            raise ValueError(given)
        if self.kind(given) != given:
            raise ValueError(given)
        return self.kind(given)

    def _allows(self, value: Any) -> bool:
        if self.choices:
            return value in self.choices
        if self.kind not in (int, float):
            return True
        low, high = self.about.low, self.about.high
        fits = abs(value) < 2**63 if self.kind is int else math.isfinite(value)
        return fits and (low is None or value >= low) and (high is None or value <= high)


def _settings(given: object) -> dict[str, Any]:
    if isinstance(given, str):
        given = dict(word.split("=", 1) for word in given.split())
    if not isinstance(given, Mapping):
        raise ValueError(given)
    return {str(name): value for name, value in given.items()}


def parameters_of(function: Callable[..., Any]) -> dict[str, Parameter]:
    """Read the parameters off a method's function."""
    found = {}
    for name, argument in inspect.signature(function, eval_str=True).parameters.items():
        if argument.kind is not argument.KEYWORD_ONLY:
            continue
        kind, about = typing.get_args(argument.annotation)
        optional = typing.get_origin(kind) in (Union, UnionType)
        if optional:
            (kind,) = set(typing.get_args(kind)) - {NoneType}
        kind = dict if typing.get_origin(kind) is dict else kind
        choices = typing.get_args(kind) if typing.get_origin(kind) is Literal else ()
        kind = type(choices[0]) if choices else kind
        found[name] = Parameter(name, kind, argument.default, about, choices, optional)
    return found


def settle(method: str, known: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Check the given values, and fill in the defaults."""
    offer = f"its parameters are {', '.join(known)}" if known else "it takes none"
    values = {name: parameter.default for name, parameter in known.items()}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"{method} has no parameter {name!r}{suggest(name, known)}; {offer}")
        try:
            values[name] = known[name].accept(value)
        except InputError as error:
            raise InputError(f"{method}: {error}; {offer}") from None
    return values
