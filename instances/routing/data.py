"""The validated data that the three routing problems have in common."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms import graphs
from seqopt.core.errors import InputError
from seqopt.core.outcome import REAL_TOLERANCE
from seqopt.instances.problem import Problem
from seqopt.instances.routing import validate
from seqopt.instances.routing.arcs import Matrix, Points, forbid
from seqopt.instances.routing.form import LARGEST_VALUE, Numbers
from seqopt.instances.routing.labels import Label, Labels
from seqopt.instances.validation import as_list, brief


class RoutingData(Problem):
    """What the evaluator and the normal form are derived from. `TSPPC` explains the arguments."""

    solution_key = "sequence"

    arcs: Matrix | Points
    labels: Labels
    start: int | None
    """As are `end` and `precedences`, in node indices."""
    end: int | None
    closed: bool
    precedences: NDArray[np.int64]
    processing: Numbers
    service: Numbers
    order_of: NDArray[np.int64]
    order_weight: Numbers

    def __init__(
        self,
        costs: Any = None,
        *,
        coordinates: Any = None,
        metric: str | None = None,
        rounding: str | None = None,
        names: Any = None,
        start: Label | None = None,
        end: Label | None = None,
        closed: bool = False,
        precedences: Any = None,
        processing: Any = None,
        service: Any = None,
        name: str | None = None,
        warnings: Iterable[str] = (),
    ) -> None:
        arcs, labels = _arcs_and_labels(costs, coordinates, metric, rounding, names)
        if not isinstance(closed, bool | np.bool_):
            raise InputError(f"closed must be true or false, not {brief(closed)}")
        if not isinstance(name, str | None):
            raise InputError(f"name must be text, not {brief(name)}")
        self._freeze(
            name=name,
            warnings=tuple(warnings),
            arcs=arcs,
            labels=labels,
            end=None if end is None else labels.index(end, "end"),
            closed=bool(closed),
            precedences=validate.precedence_pairs(precedences, labels),
            processing=validate.per_node(processing, "processing", labels, 0),
            service=validate.per_node(service, "service", labels, 0),
        )
        self._freeze(start=self._default_start() if start is None else labels.index(start, "start"))
        if self.end is not None and self.end == self.start and self.size > 1:
            raise InputError(
                f"start and end are both {labels[self.end]!r}; for a round trip, "
                "leave end out and set closed"
            )

    def _default_start(self) -> int | None:
        return 0

    def _set_orders(self, order_of: NDArray[np.int64], weights: Numbers) -> None:
        self._freeze(order_of=validate.frozen(order_of), order_weight=validate.frozen(weights))
        stay = float(self.processing.max()) + float(self.service.max())
        horizon = (self.arcs.longest + stay) * self.size
        weight = float(weights.sum(dtype=np.float64)) * (2 if self.closed else 1)
        if max(horizon, 1) * max(weight, 1) > LARGEST_VALUE:
            raise InputError(
                f"costs, times and weights are so large that the objective could overflow: "
                f"it may reach {horizon:.3g} × {weight:.3g}, and the limit is {LARGEST_VALUE:.3g}"
            )

    @property
    def size(self) -> int:
        return self.arcs.size

    @cached_property
    def dtype(self) -> type[np.int64 | np.float64]:
        """Integer data is computed in integers."""
        amounts = (self.processing, self.service, self.order_weight)
        whole = self.arcs.integral and all(array.dtype == np.int64 for array in amounts)
        return np.int64 if whole else np.float64

    @property
    def tolerance(self) -> float:
        return 0.0 if self.dtype is np.int64 else REAL_TOLERANCE

    @property
    def coordinates(self) -> NDArray[np.float64] | None:
        return self.arcs.coordinates if isinstance(self.arcs, Points) else None

    @property
    def costs(self) -> Numbers:
        """The matrix, without service and processing. A forbidden arc is infinite."""
        nodes = np.arange(self.size)
        lengths, allowed = self.arcs.between(nodes[:, None], nodes[None, :])
        return lengths if allowed.all() else forbid(lengths, ~allowed)

    @property
    def depot(self) -> int | None:
        """Where solvers start: `start`, or any one node of a tour that may start anywhere."""
        if self.start is None and self.closed:
            return 0
        return self.start

    @cached_property
    def conflict(self) -> str | None:
        cycle = graphs.find_cycle(graphs.predecessor_lists(self.size, self.precedences.tolist()))
        if cycle is not None:
            return f"the precedences form a cycle: {self._chain(cycle)}"
        for a, b in self.precedences[self.precedences[:, 1] == self.start][:1].tolist():
            return f"the start has a predecessor, which forms a cycle: {self._chain([b, a, b])}"
        for a, b in self.precedences[self.precedences[:, 0] == self.end][:1].tolist():
            return f"the end has a successor, which forms a cycle: {self._chain([a, b, a])}"
        return None

    def _chain(self, nodes: list[int]) -> str:
        return " -> ".join(str(self.labels[node]) for node in nodes)

    def indices(self, sequence: Any) -> list[int]:
        """The node indices for a sequence of labels."""
        return [self.labels.index(label, "sequence") for label in sequence]

    def to_dict(self) -> dict[str, Any]:
        labels = self.labels
        optional = {
            "name": self.name,
            "names": list(labels) if labels.named else None,
            "start": None if self.start is None else labels[self.start],
            "end": None if self.end is None else labels[self.end],
            "closed": self.closed or None,
            "precedences": [[labels[a], labels[b]] for a, b in self.precedences.tolist()] or None,
            "processing": self.processing.tolist() if self.processing.any() else None,
            "service": self.service.tolist() if self.service.any() else None,
        }
        given = {key: value for key, value in optional.items() if value is not None}
        return {"format": 1, "problem": self.kind, **given, **self.arcs.to_dict()}


def _arcs_and_labels(
    costs: Any, coordinates: Any, metric: Any, rounding: Any, names: Any
) -> tuple[Matrix | Points, Labels]:
    if (costs is None) == (coordinates is None):
        raise InputError("give either costs or coordinates")
    key, given = ("coordinates", coordinates) if costs is None else ("costs", costs)
    if hasattr(given, "columns"):
        index = list(given.index)
        if key == "costs":
            given = _columns_like_index(given)
        if names is None and index != list(range(len(index))):
            names = index
    rows = as_list(given, key)
    size = validate.count_nodes(rows, key)
    labels = Labels(None if names is None else as_list(names, "names"), size)
    if costs is None:
        return validate.points(rows, metric, rounding, labels), labels
    if metric is not None or rounding is not None:
        raise InputError("metric and rounding apply to coordinates, not to costs")
    return validate.matrix(rows, labels), labels


def _columns_like_index(frame: Any) -> Any:
    """A labelled matrix with its columns in the order of its rows."""
    rows, columns = [str(row) for row in frame.index], [str(column) for column in frame.columns]
    if sorted(rows) == sorted(columns):
        place = {column: index for index, column in enumerate(columns)}
        return frame.iloc[:, [place[row] for row in rows]]
    if any(labels == [str(k) for k in range(len(labels))] for labels in (rows, columns)):
        return frame
    odd = sorted(set(rows) ^ set(columns))[:1] or rows[:1]
    raise InputError(f"costs: rows and columns must have the same labels, but {odd} differs")
