"""Mutations. Each returns a new chromosome."""

from seqopt.algorithms.rng import Rng, below, uniform
from seqopt.core.jit.compiled import kernel
from seqopt.heuristics.operators.graph import Genes, Graph, check_span, checked_copy


@kernel
def swap_mutation(genes: Genes, first: int, second: int) -> Genes:
    """The genes at two positions trade places."""
    child = checked_copy(genes, len(genes))
    check_span(min(first, second), max(first, second), len(genes) - 1)
    child[first], child[second] = genes[second], genes[first]
    return child


@kernel
def costly_region(graph: Graph, genes: Genes, rng: Rng) -> tuple[int, int]:
    """A region [start, stop) for `sort_region` to mutate, as Sung and Jeong choose it.

    Its first and last gene are each drawn in proportion to the cost of the gene's two arcs.
    """
    length = len(graph.cost) - 2
    running = checked_copy(genes, length)
    total = 0
    for place in range(length):
        before = genes[place - 1] if place else 0
        after = genes[place + 1] if place + 1 < length else length + 1
        total += graph.cost[before, genes[place]] + graph.cost[genes[place], after]
        running[place] = total
    start, stop = length, 0
    for _ in range(2 if length else 0):
        place, mark = 0 if total else below(rng, length), uniform(rng) * total
        while total and place + 1 < length and running[place] <= mark:
            place += 1
        start, stop = min(start, place), max(stop, place + 1)
    return start, stop
