"""Crossovers of permutations. They know nothing of precedences, and return a new chromosome."""

from seqopt.algorithms.arrays import Ints
from seqopt.core.errors import InputError
from seqopt.core.jit.compiled import kernel
from seqopt.heuristics.operators.graph import Genes, check_span, checked_copy, zeros


@kernel
def moon_crossover(one: Genes, other: Genes, start: int, stop: int) -> Genes:
    """Moon et al. (2002): the substring [start, stop) of `one` grows at both ends, by turns.

    To the left come the genes of `one` that precede it, cyclically; to the right those of `other`
    that are not in it. A gene that is already placed costs its side the turn.
    """
    length = len(one)
    one, other = checked_copy(one, length), checked_copy(other, length)
    check_span(start, stop, length)
    placed, grown = zeros(length + 1), zeros(2 * length)
    left = right = length
    for place in range(start, stop):
        grown[right], placed[one[place]] = one[place], 1
        right += 1
    rest = 0
    for place in range(length):
        if not placed[other[place]]:
            other[rest] = other[place]
            rest += 1
    for turn in range(rest):
        gene = one[start - 1 - turn]
        if not placed[gene]:
            left -= 1
            grown[left], placed[gene] = gene, 1
        gene = other[turn]
        if not placed[gene]:
            grown[right], placed[gene] = gene, 1
            right += 1
    return grown[left:right]


@kernel
def position_crossover(one: Genes, other: Genes, kept: Ints) -> Genes:
    """The genes of `one` where `kept` is not 0; the rest fill the gaps in the order of `other`."""
    length = len(one)
    child, other = checked_copy(one, length), checked_copy(other, length)
    if len(kept) != length:
        raise InputError("kept must have one entry for each gene")
    placed = zeros(length + 1)
    for place in range(length):
        placed[one[place]] = kept[place]
    source = 0
    for place in range(length):
        if not kept[place]:
            while placed[other[source]]:
                source += 1
            child[place] = other[source]
            source += 1
    return child


@kernel
def order_crossover(one: Genes, other: Genes, start: int, stop: int) -> Genes:
    """OX: the substring [start, stop) of `one` stays; `other` fills the rest from the left."""
    check_span(start, stop, len(one))
    kept = zeros(len(one))
    for place in range(start, stop):
        kept[place] = 1
    return position_crossover(one, other, kept)


@kernel
def head_tail_crossover(one: Genes, other: Genes) -> Genes:
    """Liu (2008): by turns, the next free gene from the head of `one` and the tail of `other`."""
    length = len(one)
    child, other = checked_copy(one, length), checked_copy(other, length)
    placed = zeros(length + 1)
    head, tail = 0, length - 1
    for turn in range(length):
        if turn % 2 == 0:
            while placed[one[head]]:
                head += 1
            child[turn // 2] = gene = one[head]
        else:
            while placed[other[tail]]:
                tail -= 1
            child[length - 1 - turn // 2] = gene = other[tail]
        placed[gene] = 1
    return child
