"""A user's own linear constraints over a route's arcs, positions and completion times.

They may also hold whole variables of the user's own. A route keeps the constraints if some values
of those variables do, and the values are found by trying them all.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from seqopt.core.errors import InputError, Refusal, suggest
from seqopt.instances.routing.labels import Labels
from seqopt.instances.validation import as_list, brief, finite_number, one_of

TOLERANCE = 1e-10
"""Real terms may miss a bound by this share of their size. Whole ones must fit exactly."""

_ARGUMENTS = {"arc": 2, "position": 1, "completion": 1, "variable": 1}
_KEYS = ("name", "terms", "low", "high")
_MOST_CHOICES = 4096


class Measure(NamedTuple):
    """An `arc`, a `position` or a `completion` of some nodes, plus an offset; or a `variable`."""

    kind: str
    of: tuple[Any, ...]
    offset: float = 0


class Constraint(NamedTuple):
    """low ≤ Σ coefficient × measure ≤ high. A side that is None is open."""

    name: str
    terms: tuple[tuple[float, Measure], ...]
    low: float | None
    high: float | None

    @property
    def variables(self) -> set[str]:
        return {measure.of[0] for _, measure in self.terms if measure.kind == "variable"}

    def holds(self, value_of: Callable[[Measure], float], tolerance: float) -> bool:
        terms = [coefficient * value_of(measure) for coefficient, measure in self.terms]
        slack = sum(tolerance * abs(term) for term in terms if isinstance(term, float))
        too_low = self.low is not None and sum(terms) + slack < self.low
        return not too_low and (self.high is None or sum(terms) - slack <= self.high)

    def text(self, labels: Labels) -> str:
        """Such as `completion(5) <= 200`."""
        terms = []
        for coefficient, (kind, of, _) in self.terms:
            nodes = of if kind == "variable" else (repr(labels[node]) for node in of)
            name = of[0] if kind == "variable" else f"{kind}({', '.join(nodes)})"
            factor = "" if abs(coefficient) == 1 else f"{abs(coefficient)} "
            terms.append(f"{'-' if coefficient < 0 else '+'} {factor}{name}")
        body = " ".join(terms[:8] + ["..."] * (len(terms) > 8)).removeprefix("+ ") or "0"
        if self.low is None or self.low == self.high:
            return f"{body} {'<=' if self.low is None else '=='} {self.high}"
        if self.high is None:
            return f"{body} >= {self.low}"
        return f"{self.low} <= {body} <= {self.high}"


@dataclass(frozen=True)
class AddedConstraints:
    """The constraints, and the range of each variable in them."""

    rows: tuple[Constraint, ...]
    variables: Mapping[str, range]

    @cached_property
    def groups(self) -> list[tuple[list[str], list[Constraint]]]:
        """Constraints that share variables, and so are kept or broken together."""
        groups: list[tuple[list[str], list[Constraint]]] = []
        alone = []
        for row in self.rows:
            if not (names := row.variables):
                alone.append(([*names], [row]))
                continue
            joined = [group for group in groups if names.intersection(group[0])]
            groups = [group for group in groups if names.isdisjoint(group[0])]
            rows = [one for _, own in joined for one in own]
            groups.append((sorted(names.union(*(own for own, _ in joined))), [*rows, row]))
        return alone + groups

    def settle(
        self, of_route: Callable[[Measure], float], tolerance: float = TOLERANCE
    ) -> Iterator[tuple[list[Constraint], dict[str, int] | None]]:
        """Each group, with values of its variables under which a route keeps it, or None."""
        chosen: dict[str, int] = {}

        def value_of(measure: Measure) -> float:
            return chosen[measure.of[0]] if measure.kind == "variable" else of_route(measure)

        for names, rows in self.groups:
            for values in itertools.product(*(self.variables[name] for name in names)):
                chosen = dict(zip(names, values, strict=True))
                if all(row.holds(value_of, tolerance) for row in rows):
                    yield rows, chosen
                    break
            else:
                yield rows, None

    def to_dict(self, labels: Labels) -> dict[str, Any]:
        """The keys `constraints` and `variables` of the JSON format."""
        rows = []
        for row in self.rows:
            terms = [
                [coefficient, kind, *(of if kind == "variable" else (labels[k] for k in of))]
                for coefficient, (kind, of, _) in row.terms
            ]
            keys = row._asdict() | {"terms": terms}
            rows.append({key: value for key, value in keys.items() if value is not None})
        ranges = {name: [values[0], values[-1]] for name, values in self.variables.items()}
        return {"constraints": rows} | ({"variables": ranges} if ranges else {})


def measures_along(
    path: list[int], completions: list[float], visited: int
) -> Callable[[Measure], float]:
    """The value of each measure on a path, whose first `visited` nodes differ."""
    arcs = set(itertools.pairwise(path))
    place = {node: step for step, node in enumerate(path[:visited])}

    def value_of(measure: Measure) -> float:
        if measure.kind == "arc":
            return int(measure.of in arcs)
        step = place[measure.of[0]]
        return measure.offset + (step if measure.kind == "position" else completions[step])

    return value_of


def parse_constraints(constraints: Any, variables: Any, labels: Labels) -> AddedConstraints | None:
    """From the keys of the JSON format."""
    if not isinstance(variables := {} if variables is None else variables, Mapping):
        raise InputError(f"variables must map names to [low, high], not {brief(variables)}")
    ranges = {str(name): _range(name, ends) for name, ends in variables.items()}
    rows = []
    for number, entry in enumerate(as_list(constraints or (), "constraints")):
        try:
            rows.append(_constraint(entry, f"constraints[{number}]", ranges, labels))
        except InputError as error:
            raise InputError(f"constraints[{number}]: {error}") from None
    added = AddedConstraints(tuple(rows), ranges)
    for names, own in added.groups:
        if math.prod(ranges[name].stop - ranges[name].start for name in names) > _MOST_CHOICES:
            raise Refusal(
                f"{own[0].name} cannot be evaluated: its variables {brief(names)} have over "
                f"{_MOST_CHOICES} combinations of values"
            )
    return added if rows else None


def _constraint(entry: Any, name: str, ranges: dict[str, range], labels: Labels) -> Constraint:
    if not isinstance(entry, Mapping):
        raise InputError(f"it must have terms and a low or a high, not be {brief(entry)}")
    for key in entry:
        one_of(key, _KEYS, "key")
    low, high = (None if entry.get(key) is None else _number(entry[key], key) for key in _KEYS[2:])
    if low is None and high is None:
        raise InputError("it needs a low or a high")
    terms = tuple(_term(term, ranges, labels) for term in as_list(entry.get("terms"), "terms"))
    return Constraint(str(entry.get("name") or name), terms, low, high)


def _term(given: Any, ranges: dict[str, range], labels: Labels) -> tuple[float, Measure]:
    parts = as_list(given, "a term")
    kind = one_of(parts[1], list(_ARGUMENTS), "a term") if len(parts) > 2 else ""
    if len(of := parts[2:]) != _ARGUMENTS.get(kind):
        raise InputError(
            f'a term is such as [2, "arc", A, B] or [1, "position", A], not {brief(given)}'
        )
    if kind == "variable" and str(of[0]) not in ranges:
        raise InputError(f"unknown variable {brief(of[0])}{suggest(of[0], ranges)}")
    of = [str(one) if kind == "variable" else labels.index(one, kind) for one in of]
    return _number(parts[0], "a coefficient"), Measure(kind, tuple(of))


def _number(given: Any, what: str) -> float:
    if (number := finite_number(given)) is None:
        raise InputError(f"{what} must be a number below 1e100, not {brief(given)}")
    return number


def _range(name: Any, given: Any) -> range:
    place = f"variable {brief(name)}"
    match [_number(end, f"a bound of {place}") for end in as_list(given, place)]:
        case [int(low), int(high)] if low <= high:
            return range(low, high + 1)
    raise InputError(f"{place} must be [low, high] in whole numbers, not {brief(given)}")
