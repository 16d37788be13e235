"""What all operators on chromosomes need."""

import numpy as np

from seqopt.core.errors import InputError
from seqopt.core.jit.compiled import kernel
from seqopt.heuristics.operators.graph import Genes, Ints


@kernel
def zeros(length: int) -> Ints:
    """As `np.zeros`, which takes much longer to compile."""
    cells = np.empty(length, np.int64)
    for index in range(length):
        cells[index] = 0
    return cells


@kernel
def checked_copy(genes: Genes, length: int) -> Genes:
    """A copy of a chromosome. Compiled code checks no index, so a wrong one must not get in."""
    seen, copy = zeros(length + 1), zeros(length)
    if len(genes) != length:
        raise InputError("the chromosome has the wrong number of genes")
    for place in range(length):
        gene = genes[place]
        if gene < 1 or gene > length or seen[gene]:
            raise InputError("a chromosome of m genes must hold each of 1 to m once")
        seen[gene], copy[place] = 1, gene
    return copy


@kernel
def check_span(start: int, stop: int, length: int) -> None:
    """Refuse positions [start, stop) that lie outside a chromosome."""
    if not 0 <= start <= stop <= length:
        raise InputError("the positions must satisfy 0 <= start <= stop <= the number of genes")
