"""The base class of the formulations: a Pyomo model of a route, and its encoding and decoding."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, TypeVar

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.core.budget import Budget
from seqopt.core.building import watched
from seqopt.instances.routing.form import Route, Routing
from seqopt.models.program import Row

T = TypeVar("T")
Arc = tuple[int, int]
Incidence = dict[tuple[int, int], list[Any]]
Values = Iterator[tuple[Any, float]]
"""Pairs of a Pyomo variable and its value."""


def total(terms: Iterable[Any]) -> Any:
    """A sum of variables and their multiples. It is an expression even if there are none."""
    return LinearExpression(list(terms))


def constraint_of(row: Row, variables: Any) -> tuple[float, Any, float]:
    """A row as Pyomo takes it, given the variable of each column."""
    terms = zip(row.weights.tolist(), row.columns.tolist(), strict=True)
    return float(row.low), total(weight * variables[k] for weight, k in terms), float(row.high)


def power_of_two(value: float) -> float:
    """The greatest power of two that is at most `value`; dividing by it rounds nothing."""
    return 2.0 ** (math.frexp(value)[1] - 1)


class Formulation(ABC):
    """A Pyomo model over the nodes of a normal form: 0 is the start, and `last` the end.

    In every route, no variable is negative, each has an upper bound, and one that has a cost is
    0 or at least 1 (or a time). The safe bounds of `Relaxation` need the first two.
    """

    name: ClassVar[str]
    """The method's name."""
    arc_variable: ClassVar[str] = "x"
    """The binary variable whose first two indices are an arc of the route."""
    separates: ClassVar[bool] = False
    """Has it `cuts`? If so, a solver can take it only after `complete` is called."""
    presolve: ClassVar[bool] = True
    """Does HiGHS's presolve pay? On a variable for each position, it probes long and in vain."""

    def __init__(self, form: Routing, budget: Budget) -> None:
        self.form, self.budget = form, budget
        self.last = form.size - 1
        self.inner = range(1, self.last)
        self.cost: list[list[float]] = form.cost.tolist()
        self.precedences: list[Arc] = [(a, b) for a, b in form.precedences.tolist()]
        self.arcs: list[Arc] = []
        self.heads: list[list[int]] = [[] for _ in range(form.size)]
        self.tails: list[list[int]] = [[] for _ in range(form.size)]
        for i, j in self.watched(np.argwhere(self.arc_mask(form)).tolist()):
            self.arcs.append((i, j))
            self.heads[i].append(j)
            self.tails[j].append(i)
        self.inner_arcs = [(i, j) for i, j in self.arcs if i and j != self.last]
        self.model = pyo.ConcreteModel(name=self.name)
        self.columns: list[Any] = []
        """Our variables, in the order of a program's columns."""
        self.column_of: dict[int, int] = {}
        """For the `id` of each of our variables, its column."""
        self.further_values: list[Callable[[list[int]], Values]] = []
        """Like `values`, for the parts that are added to a formulation."""
        self.build()

    @staticmethod
    def arc_mask(form: Routing) -> Bools:
        """The arcs that get variables."""
        return form.allowed

    @classmethod
    @abstractmethod
    def count(cls, form: Routing) -> int:
        """About how many variables the model would have."""

    @abstractmethod
    def build(self) -> None:
        """Add the variables, the constraints and the objective."""

    @abstractmethod
    def position(self, node: int) -> Any:
        """An expression for the number of arcs up to an inner node."""

    @abstractmethod
    def values(self, route: list[int]) -> Values:
        """What the variables are in a route. Those that are left out are 0."""

    def arc_variables(self) -> Iterator[tuple[Arc, Any]]:
        """Each binary variable that puts an arc on the route, with that arc."""
        return ((key[:2], v) for key, v in self.model.component(self.arc_variable).items())

    def cuts(self, values: Reals) -> list[Row]:
        """Rows that hold for every route, but not for these values of the columns."""
        return []

    def complete(self) -> None:  # noqa: B027
        """Add what `cuts` stands in for, so that any solver can take the model as it is."""

    def priorities(self) -> list[Ints]:
        """The columns to branch on. A group is used once those before it are whole."""
        return [self.arc_columns[2]]

    def watched(self, items: Iterable[T]) -> Iterator[T]:
        """The items, for as long as the budget lasts."""
        return watched(items, self.budget)

    def variables(
        self, name: str, index: Iterable[Any], high: Any = 1, domain: Any = pyo.Binary
    ) -> Any:
        """Add variables from 0 to `high`, which is a number or a function of the index."""
        keys = list(self.watched(index))
        variables = pyo.Var(keys, domain=domain, dense=False)
        self.model.add_component(name, variables)
        for key in self.watched(keys):
            variable = variables[key]
            if domain is not pyo.Binary:
                variable.lower, variable.upper = 0, _call(high, key) if callable(high) else high
            self.column_of[id(variable)] = len(self.columns)
            self.columns.append(variable)
        return variables

    def require(self, name: str, index: Iterable[Any], rule: Callable[..., Any]) -> None:
        """Add a constraint for each entry of the index."""
        keys = list(index)
        constraints = pyo.Constraint(keys)
        self.model.add_component(name, constraints)
        for key in self.watched(keys):
            constraints[key] = _call(rule, key)

    def minimise(self, terms: Iterable[tuple[float, Any]]) -> None:
        """Set the objective from pairs of a cost and a variable."""
        costs = (cost * variable for cost, variable in self.watched(terms) if cost)
        self.model.objective = pyo.Objective(expr=total(costs))

    def leaving(self, variables: Any, node: int, *before: int) -> Any:
        """The sum of a variable over the arcs out of a node."""
        return total(variables[*before, node, j] for j in self.heads[node])

    def entering(self, variables: Any, node: int, *before: int) -> Any:
        """The sum of a variable over the arcs into a node."""
        return total(variables[*before, i, node] for i in self.tails[node])

    def by_position(self, variables: Any) -> tuple[Incidence, Incidence]:
        """Of variables [i, j, position], those into and those out of each (node, position)."""
        into, out_of = defaultdict(list), defaultdict(list)
        for (i, j, place), variable in self.watched(variables.items()):
            into[j, place].append(variable)
            out_of[i, place - 1].append(variable)
        return into, out_of

    def waiting_weights(self) -> list[float]:
        """In `mlp` with equal weights, the weight from each position on: the papers' n − l + 1."""
        each, final = self.form.node_weight[[1, -1]].tolist()
        return [each * (self.last - place) + final for place in range(self.form.size)]

    def require_degrees(self, arcs: Any) -> None:
        """Each node is left once and entered once."""
        self.require("leave_once", range(self.last), lambda i: self.leaving(arcs, i) == 1)
        self.require("enter_once", range(1, self.last + 1), lambda j: self.entering(arcs, j) == 1)

    def require_precedences(self) -> None:
        """The precedence constraints: where a precedes b, its position is the lower."""
        self.require(
            "precedence", self.precedences, lambda a, b: self.position(b) - self.position(a) >= 1
        )

    @cached_property
    def variables_of_arc(self) -> dict[Arc, list[Any]]:
        found = defaultdict(list)
        for arc, variable in self.arc_variables():
            found[arc].append(variable)
        return dict(found)

    @cached_property
    def arc_columns(self) -> Ints:
        """Three rows: the tail, the head and the column of each of `arc_variables`."""
        found = [(*arc, self.column_of[id(v)]) for arc, v in self.watched(self.arc_variables())]
        return np.array(found, np.int64).reshape(-1, 3).T

    def column_table(self, name: str, shape: tuple[int, ...]) -> Ints:
        """An array that holds the column of each variable of this name at its index, or −1."""
        variables = self.model.component(name)
        keys = np.array(list(variables), np.int64).reshape(-1, len(shape))
        table = np.full(shape, -1)
        table[tuple(keys.T)] = [self.column_of[id(v)] for v in variables.values()]
        return table

    def vector(self, route: Route) -> Reals:
        """The values of our columns for a route."""
        vector = np.zeros(len(self.columns))
        for values in (self.values, *self.further_values):
            for variable, value in values(route.tolist()):
                vector[self.column_of[id(variable)]] = value
        return vector

    def arc_values(self, values: Reals) -> Reals:
        """For values of the columns, the matrix of how far each arc is taken."""
        tails, heads, columns = self.arc_columns
        size = self.form.size
        taken = np.bincount(tails * size + heads, values[columns], size * size)
        return np.asarray(taken, np.float64).reshape(size, size)

    def path(self, values: Reals) -> Route | None:
        """The path through all nodes that the columns describe, if they do. It may break rules."""
        tails, heads, columns = self.arc_columns
        taken = values[columns] > 0.5
        successor = dict(zip(tails[taken].tolist(), heads[taken].tolist(), strict=True))
        path = [0]
        while path[-1] in successor:
            path.append(successor.pop(path[-1]))
        whole = len(set(path)) == len(path) == self.form.size and path[-1] == self.last
        return np.array(path, np.int64) if whole else None


def steps(route: list[int]) -> Iterator[tuple[int, Arc]]:
    """The arcs of a route, each with the position of its head."""
    return enumerate(pairwise(route), start=1)


def _call(rule: Callable[..., Any], key: Any) -> Any:
    return rule(*key) if isinstance(key, tuple) else rule(key)
