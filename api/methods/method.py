"""One row of the method table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from seqopt.core import imports
from seqopt.core.outcome import Outcome
from seqopt.core.parameters import Parameter, parameters_of
from seqopt.instances.features import Feature

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class Method:
    """A way to solve one problem. Its module is imported when it is first needed."""

    problem: str
    name: str
    entry: str
    """`module:function`, for a function (form, budget, *, parameters) that returns an Outcome."""
    summary: str
    supports: frozenset[Feature] = frozenset()
    """The features that it honours. `solve` refuses an instance that has any other."""
    exact: bool = False
    """Given the time, it proves its answer."""
    default_seconds: float | None = None
    """The time limit of a method that would never end, if no iteration limit is given either."""
    bound_entry: str | None = None
    """A function like `entry` that seeks a bound alone, such as a formulation's LP relaxation."""

    def load(self, bound_only: bool = False) -> Callable[..., Outcome]:
        entry = self.bound_entry if bound_only and self.bound_entry else self.entry
        function: Callable[..., Outcome] = imports.load(entry)
        return function

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Its own parameters by name, with their defaults and ranges."""
        return parameters_of(self.load())

    @property
    def refuses(self) -> frozenset[Feature]:
        """The other features that its problem can have."""
        return frozenset(one for one in Feature if self.problem in one.problems) - self.supports

    def to_dict(self) -> dict[str, Any]:
        return {
            "problem": self.problem,
            "name": self.name,
            "exact": self.exact,
            "summary": self.summary,
            "supports": sorted(self.supports),
            "refuses": sorted(self.refuses),
            "parameters": {name: entry.to_dict() for name, entry in self.parameters.items()},
        }
