"""One run of a method: its graph, its random numbers, its limits and its best solution."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from seqopt.algorithms.arrays import Reals
from seqopt.algorithms.rng import new_rng
from seqopt.core.budget import Budget
from seqopt.core.errors import InputError, Refusal
from seqopt.core.outcome import Outcome
from seqopt.core.parameters import About
from seqopt.core.state import SolveState
from seqopt.heuristics.operators.graph import Genes, build_graph
from seqopt.heuristics.operators.topological import sort_region
from seqopt.instances.problem import Problem
from seqopt.instances.routing.form import Routing

_WORKING_COPIES = 8  # of a table of routes: parents, offspring, their union, the survivors
_COLUMNS = ("best", "mean", "variation", "crossover_rate", "mutation_rate")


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
        self.generations: dict[str, list[float]] = {}
        self._least: int | None = None
        warm = self.budget.best
        self.warm_start: Genes | None = np.array(warm.solution[1:-1], np.int64) if warm else None

    @classmethod
    def of(
        cls,
        problem: Problem,
        report: Callable[[Any], object],
        seed: int = 0,
        time_limit: float | None = None,
        iterations: int | None = None,
    ) -> "Run":
        """For a function of your own: each new best route goes to `report`, and so to the trace."""
        state = SolveState(problem.tolerance, lambda news: report(news.solution), problem.decode)
        budget = Budget(time_limit, iterations, seed=seed, state=state)
        return cls(problem.form, budget)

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
            head = [*self._opening[0], first]
            start = len(head)
            genes = np.concatenate((head, np.delete(genes, np.subtract(head, 1))))
        return sort_region(self.graph, genes, start, len(genes), float(spread), self.rng)

    def first_order(self) -> Genes:
        """The warm start, or else the nearest neighbour order."""
        return self.construct() if self.warm_start is None else self.warm_start

    @property
    def possible_firsts(self) -> list[int]:
        """The nodes that may come at the first position at which there is a choice."""
        return self._opening[1]

    @cached_property
    def _opening(self) -> tuple[list[int], list[int]]:
        """The nodes with which every order begins, and those that may come next."""
        depth = np.array([bits.bit_count() for bits in self.form.ancestors[1:-1]])
        forced: list[int] = []
        while len(level := self.nodes[depth == len(forced) + 1].tolist()) == 1:
            forced += level
        return forced, level

    def reserve(self, parameter: str, count: int, routes_each: float = 1) -> None:
        """Refuse a parameter that asks for more routes than the memory holds."""
        needed = _WORKING_COPIES * 8 * count * routes_each * (self.form.size + 8)
        if needed > self.budget.memory:
            raise Refusal(
                f"{parameter}={count} needs about {needed / 1e9:.3g} GB, and "
                f"{self.budget.memory / 1e9:.3g} GB may be used; lower it, or use search"
            )

    def record(self, fitness: Reals, crossover_rate: float, mutation_rate: float) -> None:
        """Add a GA's population to the statistics, with the rates at which it breeds."""
        mean = float(fitness.sum()) / len(fitness)
        row = (float(fitness.min()), mean, variation(fitness), crossover_rate, mutation_rate)
        for column, entry in zip(_COLUMNS, row, strict=True):
            self.generations.setdefault(column, []).append(entry)

    def outcome(self, **statistics: Any) -> Outcome:
        """What a method returns; its solutions have been reported on the way."""
        recorded = {"generations": self.generations} if self.generations else {}
        return Outcome(statistics={"iterations": self.iterations, **recorded, **statistics})


def variation(fitness: Reals) -> float:
    """The coefficient of variation: the standard deviation over the mean."""
    mean = float(fitness.sum()) / len(fitness)
    if not mean:
        return 0.0
    deviations = fitness / mean - 1
    return math.sqrt(float(deviations @ deviations) / len(fitness))


def count_of(steps: str, default: object) -> About:
    """Describes a number of iterations, as `Run.steps` takes it."""
    return About(f"{steps} By default the iteration limit, or else {default}.", low=0)
