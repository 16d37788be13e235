"""The three routing problems. Their constructors take the keys of the JSON format."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms import graphs
from seqopt.core.errors import InputError
from seqopt.core.outcome import REAL_TOLERANCE
from seqopt.instances.problem import Evaluation, Problem
from seqopt.instances.routing import evaluator, normalise, validate
from seqopt.instances.routing.arcs import Matrix, Points, forbid
from seqopt.instances.routing.form import LARGEST_VALUE, Numbers, Route, Routing
from seqopt.instances.routing.labels import Label, Labels
from seqopt.instances.routing.orders import Order, parse_orders
from seqopt.instances.validation import as_list, brief


class RoutingProblem(Problem):
    """Visit every node once, under precedences.

    Parameters
    ----------
    costs
        A square matrix; None or infinity forbids an arc. A DataFrame's index gives the names.
    coordinates, metric, rounding
        In place of `costs`. The defaults are `euclidean` and `none`.
    names
        With them, nodes are referred to by name; without, by index from 0.
    start, end, closed
        The first node, the last node, and whether the route returns to its start.
    precedences
        Pairs (a, b): a comes some time before b.
    processing, service
        For each node, time before its own completion, and time after it.
    name, warnings
        The instance's name, and what its reader assumed. Both go into results.
    """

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

    @cached_property
    def form(self) -> Routing:
        if self.conflict:
            raise InputError(f"the problem is infeasible: {self.conflict}")
        return normalise.normalise(self)

    def indices(self, sequence: Any) -> list[int]:
        """The node indices for a sequence of labels."""
        return [self.labels.index(label, "sequence") for label in sequence]

    def evaluate(self, solution: Any) -> Evaluation:
        return evaluator.evaluate(self, solution)

    def encode(self, solution: Any) -> Route:
        nodes = self.indices(solution)
        turn = nodes.index(self.depot) if self.closed and self.depot is not None else 0
        inner = normalise.layout(self)[1:-1].tolist()
        place = {node: index for index, node in enumerate(inner, start=1)}
        middle = [place[node] for node in nodes[turn:] + nodes[:turn] if node in place]
        return np.array([0, *middle, len(inner) + 1], np.int64)

    def decode(self, raw: Route) -> list[Label]:
        nodes = normalise.layout(self)[raw].tolist()
        return [self.labels[node] for node in nodes if node != normalise.DUMMY]

    def describe(self, solution: Any) -> dict[str, Any]:
        return {"sequence": solution}

    def rows(self, solution: Any) -> list[dict[str, Any]]:
        return [
            {
                "position": position,
                "node": self.labels[visit.node],
                "arrival": visit.arrival,
                "completion": visit.completion,
            }
            for position, visit in enumerate(evaluator.visits(self, self.indices(solution)))
        ]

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


class TSPPC(RoutingProblem):
    """The shortest route under precedences. By default it may start anywhere.

    The arguments are those of `RoutingProblem`.
    """

    kind = "tsppc"

    def __init__(self, costs: Any = None, **keys: Any) -> None:
        super().__init__(costs, **keys)
        self._set_orders(np.zeros(self.size, np.int64), np.ones(1, np.int64))

    def _default_start(self) -> int | None:
        """Free, but for a tour in which "before" or "last" needs a start to count from."""
        if not self.closed or (self.end is None and not len(self.precedences)):
            return None
        later = {self.end, *self.precedences[:, 1].tolist()}
        start = next((node for node in range(self.size) if node not in later), 0)
        note = f"the closed tour starts at {self.labels[start]!r}; give a start to choose another"
        self._freeze(warnings=(*self.warnings, note))
        return start


class MLP(RoutingProblem):
    """The route with the least total waiting: Σ weight × completion time over the nodes.

    Beside the arguments of `RoutingProblem` it takes `weights`, which default to 1.
    """

    kind = "mlp"

    def __init__(self, costs: Any = None, *, weights: Any = None, **keys: Any) -> None:
        super().__init__(costs, **keys)
        weights = validate.per_node(weights, "weights", self.labels, 1)
        self._set_orders(np.arange(self.size), weights)

    @property
    def weights(self) -> Numbers:
        return self.order_weight

    def to_dict(self) -> dict[str, Any]:
        weights = {"weights": self.weights.tolist()} if (self.weights != 1).any() else {}
        return super().to_dict() | weights


class WOCT(RoutingProblem):
    """The job sequence with the least Σ weight × completion time over the orders.

    Beside the arguments of `RoutingProblem` it takes `orders`: mappings with `nodes`, a `weight`
    and an optional `name`.
    """

    kind = "woct"
    orders: tuple[Order, ...]

    def __init__(self, costs: Any = None, *, orders: Any = None, **keys: Any) -> None:
        super().__init__(costs, **keys)
        if self.closed:
            raise InputError("closed: woct has no return, because no order waits for it")
        self._freeze(orders=parse_orders(orders, self.labels, self.start))
        order_of = np.full(self.size, -1, np.int64)
        for number, order in enumerate(self.orders):
            order_of[list(order.nodes)] = number
        weights = [order.weight for order in self.orders]
        self._set_orders(order_of, np.array(weights) if weights else np.zeros(0, np.int64))

    def rows(self, solution: Any) -> list[dict[str, Any]]:
        nodes = self.indices(solution)
        completion = evaluator.order_completions(self, evaluator.visits(self, nodes))
        name = {k: k if order.name is None else order.name for k, order in enumerate(self.orders)}
        return [
            row | {"order": name.get(order), "order_completion": completion.get(order)}
            for row, order in zip(
                super().rows(solution), self.order_of[nodes].tolist(), strict=True
            )
        ]

    def to_dict(self) -> dict[str, Any]:
        orders = [
            {"nodes": [self.labels[node] for node in order.nodes], "weight": order.weight}
            | ({} if order.name is None else {"name": order.name})
            for order in self.orders
        ]
        return super().to_dict() | {"orders": orders}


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
