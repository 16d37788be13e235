"""One run of a method: its graph, its random numbers, its limits and its best solution."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from seqopt.algorithms.rng import new_rng
from seqopt.core.budget import Budget
from seqopt.core.errors import InputError, Refusal
from seqopt.heuristics.operators.graph import Genes, build_graph
from seqopt.heuristics.operators.topological import sort_region
from seqopt.instances.routing.form import Routing
from seqopt.solverkit.greedy import greedy_route

_WORKING_COPIES = 8  # of a table of routes: parents, offspring, their union, the survivors


class Run:
    """What every method starts from. Without a budget it has no limit, and the seed 0."""

    def __init__(self, form: Routing, budget: Budget | None = None) -> None:
        self.form, self.budget = form, budget or Budget()
        self.graph, self.unit = build_graph(form)
        self.rng = new_rng(self.budget.seed)
        """For the compiled operators."""
        self.random = np.random.default_rng([self.budget.seed, 1])
        """For choices that are made in Python."""
        self.nodes: Genes = np.arange(1, form.size - 1)
        self.iterations = 0
        self._least: int | None = None
        warm = self.budget.best
        self.warm_start: Genes | None = np.array(warm.solution[1:-1], np.int64) if warm else None
        # The papers know no forbidden arcs, and their moves may never get clear of them.
        if not warm and form.has_forbidden_arcs and (route := greedy_route(form)) is not None:
            self.budget.report(route, form.value(route))

    def steps(self, count: int | None, default: int) -> Iterator[int]:
        """Count the method's iterations, while the budget lasts.

        There are `count` of them, at most the iteration limit. With no `count` that limit stands
        in for it, and with neither, `default` does.
        """
        limits = [limit for limit in (count, self.budget.iterations) if limit is not None]
        for step in range(min(limits, default=default)):
            if self.budget.exhausted:
                return
            self.iterations += 1
            yield step

    def offer(self, genes: Genes, value: int) -> None:
        """Report a feasible order, if its value in the graph's units is the least so far."""
        if self._least is None or value < self._least:
            self._least = value
            route = np.concatenate(([0], genes, [self.form.size - 1]))
            self.budget.report(route, self.form.value(route))

    def construct(self, spread: float = 0.0, first: int | None = None) -> Genes:
        """A greedy order: see `sort_region` for `spread`. `first` is one of `possible_firsts`."""
        genes, start = self.nodes, 0
        if first is not None:
            if first not in self.possible_firsts:
                raise InputError(f"node {first} cannot come first")
            start = len(self._opening) + 1
            head = [*self._opening, first]
            genes = np.concatenate((head, np.delete(genes, np.subtract(head, 1))))
        return sort_region(self.graph, genes, start, len(genes), float(spread), self.rng)

    def first_order(self) -> Genes:
        """The warm start, or else the nearest neighbour order."""
        return self.construct() if self.warm_start is None else self.warm_start

    @cached_property
    def possible_firsts(self) -> list[int]:
        """The nodes that may come at the first position at which there is a choice."""
        return self._by_depth.get(len(self._opening) + 1, [])

    @cached_property
    def _opening(self) -> list[int]:
        """The nodes with which every order begins, such as a start that has a processing time."""
        forced: list[int] = []
        while len(level := self._by_depth.get(len(forced) + 1, [])) == 1:
            forced += level
        return forced

    @cached_property
    def _by_depth(self) -> dict[int, list[int]]:
        """The inner nodes, by their number of ancestors."""
        levels: dict[int, list[int]] = {}
        for node in self.nodes.tolist():
            levels.setdefault(self.form.ancestors[node].bit_count(), []).append(node)
        return levels

    def reserve(self, parameter: str, count: int, routes_each: float = 1) -> None:
        """Refuse a parameter that asks for more routes than the memory holds."""
        needed = _WORKING_COPIES * 8 * count * routes_each * (self.form.size + 8)
        if needed > self.budget.memory:
            raise Refusal(
                f"{parameter}={count} needs about {needed / 1e9:.3g} GB, and "
                f"{self.budget.memory / 1e9:.3g} GB may be used; lower it, or use search"
            )
