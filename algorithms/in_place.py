"""Array edits for kernels. Loops compile much faster than NumPy's slices, and allocate nothing."""

from seqopt.algorithms.arrays import Ints
from seqopt.core.jit.compiled import inline


@inline
def copy_into(target: Ints, source: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def swap(items: Ints, one: int, other: int) -> None:
    items[one], items[other] = items[other], items[one]
