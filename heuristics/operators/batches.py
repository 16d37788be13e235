"""The operators, for many chromosomes at a time: one row each.

A batch that may take long ends early when the flag is raised, but not before its first row.
"""

from typing import TYPE_CHECKING

import numpy as np

from seqopt.algorithms.rng import Rng, below
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.heuristics.operators.crossovers import (
    moon_crossover,
    order_crossover,
    position_crossover,
)
from seqopt.heuristics.operators.genes import zeros
from seqopt.heuristics.operators.graph import Genes, Graph, Ints
from seqopt.heuristics.operators.moves import distinct_pair
from seqopt.heuristics.operators.mutations import costly_region, swap_mutation
from seqopt.heuristics.operators.topological import (
    decode_priorities,
    selectable_crossover,
    sort_region,
)

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

MOON, OX, POSITION = range(3)


@inline
def _store(rows: Ints, row: int, genes: Genes) -> None:
    for place in range(len(genes)):
        rows[row, place] = genes[place]


@kernel
def cross_pairs(parents: Ints, crossover: int, rng: Rng) -> None:
    """Replace rows 0 and 1, 2 and 3, … by their two children, which share their cut points."""
    length = parents.shape[1]
    kept = zeros(length)
    for row in range(0, len(parents) - 1 if length else 0, 2):
        one, other = parents[row], parents[row + 1]
        first, second = below(rng, length), below(rng, length)
        start, stop = min(first, second), max(first, second) + 1
        if crossover == MOON:
            pair = moon_crossover(one, other, start, stop), moon_crossover(other, one, start, stop)
        elif crossover == OX:
            pair = (
                order_crossover(one, other, start, stop),
                order_crossover(other, one, start, stop),
            )
        else:
            for place in range(length):
                kept[place] = below(rng, 2)
            pair = position_crossover(one, other, kept), position_crossover(other, one, kept)
        _store(parents, row, pair[0])
        _store(parents, row + 1, pair[1])


@kernel
def swap_rows(parents: Ints, rng: Rng) -> None:
    """Swap two random genes of each row."""
    for row in range(len(parents) if parents.shape[1] > 1 else 0):
        first, second = distinct_pair(rng, parents.shape[1])
        _store(parents, row, swap_mutation(parents[row], first, second))


@kernel
def decode_rows(graph: Graph, priorities: Ints, flag: "StopFlag") -> int:
    """Replace priorities by the orders that they stand for; return how many are done."""
    for row in range(len(priorities)):
        _store(priorities, row, decode_priorities(graph, priorities[row]))
        if stopped(flag):
            return row + 1
    return len(priorities)


@kernel
def cross_selectable(graph: Graph, ones: Ints, others: Ints, rng: Rng, flag: "StopFlag") -> int:
    """Replace each row of `ones` by its child with that of `others`; return how many are done."""
    for row in range(len(ones)):
        _store(ones, row, selectable_crossover(graph, ones[row], others[row], rng))
        if stopped(flag):
            return row + 1
    return len(ones)


@kernel
def mutate_regions(graph: Graph, orders: Ints, spread: float, rng: Rng, flag: "StopFlag") -> int:
    """Sort a costly region of each row anew; return how many are done."""
    for row in range(len(orders)):
        start, stop = costly_region(graph, orders[row], rng)
        _store(orders, row, sort_region(graph, orders[row], start, stop, spread, rng))
        if stopped(flag):
            return row + 1
    return len(orders)


@kernel
def measure_rows(graph: Graph, orders: Ints, flag: "StopFlag") -> Ints:
    """For each order that is done a row: its broken precedences and forbidden arcs; its length."""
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
