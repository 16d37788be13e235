"""Populations for `tsppc`: fitness, selection, and variation of many chromosomes, one row each.

A kernel that takes the stop flag may return only its first rows, but at least one.
"""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.in_place import copy_into
from seqopt.algorithms.rng import Rng, below, distinct_pair
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import kernel, stopped
from seqopt.core.parameters import About
from seqopt.heuristics.operators.crossovers import moon_crossover, position_crossover
from seqopt.heuristics.operators.graph import Graph, zeros
from seqopt.heuristics.operators.mutations import swap_mutation
from seqopt.heuristics.operators.run import Run
from seqopt.heuristics.operators.topological import decode_priorities

PopulationSize = Annotated[int, About("Chromosomes in each generation.", low=2)]
CrossoverRate = Annotated[float, About("The share of them that is crossed.", low=0, high=1)]
MutationRate = Annotated[float, About("The share of them that is mutated.", low=0, high=1)]
Pressure = Annotated[
    float, About("The roulette's weights are (worst − own) to this power.", low=0, high=1000)
]

_MOON, _OX, _POSITION = range(3)
_CROSSOVERS = {"moon": _MOON, "ox": _OX, "position": _POSITION}
_TINY = np.finfo(np.float64).tiny


class Population(NamedTuple):
    """One row for each individual."""

    genes: Ints
    fitness: Reals  # the length, with a penalty for each fault; less is better
    faults: Ints  # broken precedences and forbidden arcs
    signature: Ints  # a hash of the route
    age: Ints

    def pick(self, rows: NDArray[Any]) -> "Population":
        return Population(*(column[rows] for column in self))

    def join(self, *others: "Population") -> "Population":
        return Population(*(np.concatenate(parts) for parts in zip(self, *others, strict=True)))


@dataclass
class Judge:
    """Gives chromosomes their fitness, and reports the best feasible one to the run."""

    run: Run
    priorities: bool = False
    """The chromosomes are priorities, and are decoded first."""
    penalty: float = 3.0
    """For each fault, in multiples of the costliest arc. Moving one node changes three arcs."""

    def __post_init__(self) -> None:
        self._penalty = self.penalty * max(int(self.run.graph.cost.max()), 1)
        self._hash_weights = self.run.random.integers(2**62, size=len(self.run.nodes))

    def __call__(self, genes: Ints) -> Population:
        """The individuals for the rows; only the first of them, if the budget runs out."""
        run, orders = self.run, genes
        if self.priorities:
            orders = _decode_rows(run.graph, genes.copy(), run.budget.flag)
        faults, lengths = _measure_rows(run.graph, orders, run.budget.flag).T
        feasible = np.flatnonzero(faults == 0)
        if len(feasible):
            best = feasible[lengths[feasible].argmin()]
            run.offer(orders[best], int(lengths[best]))
        fitness = (lengths + faults * self._penalty) * run.unit
        done = len(faults)
        signature, age = orders[:done] @ self._hash_weights, np.zeros(done, np.int64)
        return Population(genes[:done], fitness, faults, signature, age)


def roulette(run: Run, fitness: Reals, count: int) -> Ints:
    """Draw rows with replacement, in proportion to (the worst fitness − their own)."""
    wheel = np.cumsum(fitness.max() - fitness)
    if wheel[-1] <= 0:
        return run.random.integers(len(fitness), size=count)
    return np.searchsorted(wheel / wheel[-1], run.random.random(count), side="right")


def survivors(run: Run, pool: Population, size: int, elites: int, pressure: float) -> Population:
    """The `elites` fittest, and others drawn in proportion to (worst − own) ** `pressure`.

    Copies of a route would soon crowd out all others, so only its first row is taken, and that
    once, unless there are too few.
    """
    rows = np.unique(pool.signature, return_index=True)[1]
    rows = rows[np.argsort(pool.fitness[rows], kind="stable")]
    if elites < size < len(rows):
        rest = rows[elites:]
        margin = pool.fitness[rest[-1]] - pool.fitness[rest] + _TINY
        # Sorting by these keys is drawing without replacement.
        keys = pressure * np.log(margin) + run.random.gumbel(size=len(rest))
        rows[elites:] = rest[np.argsort(-keys)]
    return pool.pick(rows[np.arange(size) % len(rows)])


def cross(run: Run, parents: Ints, crossover: str) -> Ints:
    """Two children for rows 0 and 1, two for rows 2 and 3, and so on. They share cut points."""
    return _cross_pairs(parents[: len(parents) // 2 * 2].copy(), _CROSSOVERS[crossover], run.rng)


def swap_genes(run: Run, parents: Ints) -> Ints:
    """For each row, the swap mutation of two random genes."""
    return _swap_in_rows(parents.copy(), run.rng)


@kernel
def _cross_pairs(rows: Ints, crossover: int, rng: Rng) -> Ints:
    length = rows.shape[1]
    kept = zeros(length)
    for row in range(0, len(rows) if length else 0, 2):
        one, other = rows[row], rows[row + 1]
        first, second = below(rng, length), below(rng, length)
        start, stop = min(first, second), max(first, second) + 1
        if crossover == _MOON:
            pair = moon_crossover(one, other, start, stop), moon_crossover(other, one, start, stop)
        else:
            for place in range(length):
                kept[place] = int(start <= place < stop) if crossover == _OX else below(rng, 2)
            pair = position_crossover(one, other, kept), position_crossover(other, one, kept)
        copy_into(one, pair[0])
        copy_into(other, pair[1])
    return rows


@kernel
def _swap_in_rows(rows: Ints, rng: Rng) -> Ints:
    for row in range(len(rows) if rows.shape[1] > 1 else 0):
        first, second = distinct_pair(rng, rows.shape[1])
        copy_into(rows[row], swap_mutation(rows[row], first, second))
    return rows


@kernel
def _decode_rows(graph: Graph, rows: Ints, flag: StopFlag) -> Ints:
    """Replace priorities by the orders that they stand for."""
    for row in range(len(rows)):
        copy_into(rows[row], decode_priorities(graph, rows[row]))
        if stopped(flag):
            return rows[: row + 1]
    return rows


@kernel
def _measure_rows(graph: Graph, orders: Ints, flag: StopFlag) -> Ints:
    """For each order, a row of its faults and its length."""
    scores, position = np.empty((len(orders), 2), np.int64), zeros(len(graph.cost))
    for row in range(len(orders)):
        faults = length = last = 0
        for place in range(orders.shape[1] + 1):
            node = orders[row, place] if place < orders.shape[1] else place + 1
            faults += not graph.allowed[last, node]
            length += graph.cost[last, node]
            position[node], last = place, node
        for node in range(len(position)):
            for arc in range(graph.first_successor[node], graph.first_successor[node + 1]):
                faults += position[graph.successors[arc]] < position[node]
        scores[row, 0], scores[row, 1] = faults, length
        if stopped(flag):
            return scores[: row + 1]
    return scores
