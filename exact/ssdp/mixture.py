"""A random walk that takes each path with a probability in proportion to exp(−cost / temperature).

Its free energy is a smooth stand-in for the cheapest walk, and its expected visits are the
gradient. It only guides the choice of prizes and of memory: no bound rests on this arithmetic.
"""

import math

import numpy as np

from seqopt.algorithms.rng import Rng, uniform
from seqopt.core.jit.compiled import kernel
from seqopt.exact.ssdp.graph import Floats, Graph, Ints

_NEGLIGIBLE = 1e-250


@kernel
def fill_chances(
    graph: Graph, prize: Floats, temperature: float, energy: Floats, chance: Floats
) -> None:
    """For each arc, the chance that a walk in its tail takes it. Prizes are in temperatures."""
    label, first, head, cost = graph
    energy[-1] = 0.0
    for state in range(len(label) - 2, -1, -1):
        start, stop = first[state], first[state + 1]
        least = 1e300
        for arc in range(start, stop):
            chance[arc] = cost[arc] / temperature + energy[head[arc]]
            least = min(least, chance[arc])
        total = _NEGLIGIBLE
        for arc in range(start, stop):
            chance[arc] = math.exp(max(least - chance[arc], -200.0))
            total += chance[arc]
        for arc in range(start, stop):
            chance[arc] /= total
        energy[state] = least - math.log(total) - prize[label[state]]


@kernel
def tilt(
    graph: Graph, chance: Floats, factor: Floats, ahead: Floats, behind: Floats, visits: Floats
) -> float:
    """Weigh each walk by the factors of its labels. Returns the mean weight, and fills in how often
    the weighted walks visit each label."""
    label, first, head, _ = graph
    last = len(label) - 1
    ahead[last], behind[last] = factor[label[last]], 0.0
    for state in range(last - 1, -1, -1):
        total = 0.0
        for arc in range(first[state], first[state + 1]):
            total += chance[arc] * ahead[head[arc]]
        ahead[state], behind[state] = total * factor[label[state]], 0.0
    behind[0] = 1 / ahead[0]
    for state in range(last + 1):
        share = behind[state] * ahead[state]
        if share > 1e-12:
            visits[label[state]] += share
            leaving = behind[state] * factor[label[state]]
            for arc in range(first[state], first[state + 1]):
                behind[head[arc]] += leaving * chance[arc]
    return float(ahead[0])


@kernel
def draw_walks(graph: Graph, chance: Floats, rng: Rng, walks: Ints) -> None:
    """Write the labels of a random walk into each row."""
    for row in range(len(walks)):
        state = 0
        for step in range(walks.shape[1]):
            walks[row, step] = graph.label[state]
            arc, stop = np.int64(graph.first[state]), np.int64(graph.first[state + 1])
            if arc == stop:
                break
            draw = uniform(rng) - chance[arc]
            while draw > 0 and arc + 1 < stop:
                arc += 1
                draw -= chance[arc]
            state = np.int64(graph.head[arc])  # type: ignore[assignment]
