"""The loops of Yokoyama and Goto's (2016) two algorithms, which change one row of S at a time."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.rng import Rng, below, uniform
from seqopt.core.jit.compiled import inline, kernel, routine
from seqopt.solverkit.project import passes
from seqopt.solverkit.project.passes import Times
from seqopt.solverkit.project.rows import Rows, link_row, swap

if TYPE_CHECKING:
    from seqopt.instances.project.form import Arrays

CURRENT, BEST = range(2)


class Walk(NamedTuple):
    """The solution S, which is `rows`, and the best that it has been."""

    rows: Rows
    kept: NDArray[np.int64]
    """The slots of S, while `rows` holds S′."""
    shared: NDArray[np.int64]
    """The resources with two tasks or more."""
    times: Times
    plan: NDArray[np.int64]
    best: NDArray[np.int64]
    values: NDArray[np.float64]
    """At `CURRENT` and `BEST`."""
    rng: Rng


@kernel
def breed(arrays: "Arrays", walk: Walk, mutation: float, generations: int) -> None:
    """Algorithm 1, steps 3 to 7: swap the two parts of a row, perhaps mutate, keep if better."""
    for _ in range(generations):
        resource, begin, end = _pick_row(walk)
        split_and_swap(walk.rows.slot, begin, begin + 1 + below(walk.rng, end - begin - 1), end)
        if uniform(walk.rng) < mutation:
            one, other = _pick_two(walk.rng, begin, end)
            swap(walk.rows.slot, one, other)
        _settle(arrays, walk, resource, np.nextafter(walk.values[CURRENT], 0.0))


@kernel
def anneal(arrays: "Arrays", walk: Walk, temperature: float, repeats: int) -> None:
    """Algorithm 2, steps 3 to 5: reverse a part of a row, and accept by Metropolis's rule."""
    for _ in range(repeats):
        resource, begin, end = _pick_row(walk)
        one, other = _pick_two(walk.rng, begin, end)
        _reverse(walk.rows.slot, one, other + 1)
        # A rise ΔE lies below this with the probability exp(−ΔE / T).
        rise = -temperature * math.log(1 - uniform(walk.rng))
        _settle(arrays, walk, resource, walk.values[CURRENT] + rise)


@inline
def split_and_swap(items: NDArray[np.int64], begin: int, split: int, end: int) -> None:
    """Exchange the parts of `items[begin:end]` before and from `split`."""
    _reverse(items, begin, split)
    _reverse(items, split, end)
    _reverse(items, begin, end)


@routine
def _settle(arrays: "Arrays", walk: Walk, resource: int, limit: float) -> None:
    """S′ replaces S if it has no cycle, and its value is at most `limit`."""
    rows, times = walk.rows, walk.times
    begin, end = rows.first[resource], rows.first[resource + 1]
    link_row(rows, resource, end, times)
    value = math.inf
    if passes.sort_graph(arrays, times, walk.plan):
        makespan = passes.forward_pass(arrays, walk.plan, times)
        value = passes.graph_value(arrays, walk.plan, times, makespan)
    if value <= limit and value < math.inf:
        walk.values[CURRENT] = value
        passes.copy_into(walk.kept[begin:end], rows.slot[begin:end])
        if value < walk.values[BEST]:
            walk.values[BEST] = value
            passes.copy_into(walk.best, walk.plan)
    else:
        passes.copy_into(rows.slot[begin:end], walk.kept[begin:end])
        link_row(rows, resource, end, times)


@inline
def _pick_row(walk: Walk) -> tuple[int, int, int]:
    resource = walk.shared[below(walk.rng, len(walk.shared))]
    return resource, walk.rows.first[resource], walk.rows.first[resource + 1]


@inline
def _pick_two(rng: Rng, begin: int, end: int) -> tuple[int, int]:
    one, other = begin + below(rng, end - begin), begin + below(rng, end - begin - 1)
    return (one, other + 1) if other >= one else (other, one)


@inline
def _reverse(items: NDArray[np.int64], begin: int, end: int) -> None:
    for step in range((end - begin) // 2):
        swap(items, begin + step, end - 1 - step)
