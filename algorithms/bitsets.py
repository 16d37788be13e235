"""Bit sets for kernels: each set is a row of 64-bit words."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import inline

Words = NDArray[np.int64]

_DE_BRUIJN = 0x03F79D71B4CB0A89  # each shift of it has other top six bits
_PLACE = np.argsort([(_DE_BRUIJN << place) >> 58 & 63 for place in range(64)])


def pack(members: NDArray[np.bool_]) -> Words:
    """A row of words for each row of a truth table."""
    padded = np.zeros((len(members), -(-members.shape[1] // 64) * 64), np.bool_)
    padded[:, : members.shape[1]] = members
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


def words_of(sets: Sequence[int]) -> Words:
    """A row of words for each of n subsets of n things, which are Python's integers."""
    words = -(-len(sets) // 64)
    packed = b"".join(bits.to_bytes(8 * words, "little") for bits in sets)
    return np.frombuffer(packed, "<i8").reshape(-1, words)


@inline
def lowest(word: int) -> int:
    """The place of the lowest bit of a word that is not 0."""
    place: int = _PLACE[((word & -word) * _DE_BRUIJN) >> 58 & 63]
    return place


@inline
def holds(sets: Words, row: int, node: int) -> bool:
    return bool(sets[row, node >> 6] >> (node & 63) & 1)


@inline
def flip(sets: Words, row: int, node: int) -> None:
    sets[row, node >> 6] ^= 1 << (node & 63)


@inline
def bit_in_word(node: int, word: int) -> int:
    """One word of the set that holds `node` alone."""
    return 1 << (node & 63) if node >> 6 == word else 0
