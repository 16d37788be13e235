"""Moves on a route, and the neighbourhoods that they form."""

from enum import IntEnum
from typing import NamedTuple

from seqopt.algorithms.rng import Rng, below, distinct_pair
from seqopt.core.jit.compiled import inline, routine


class Neighbourhood(IntEnum):
    """A kind of move."""

    ADJACENT_SWAP = 0
    """Two neighbouring nodes trade places."""
    REINSERT = 1
    """One node goes elsewhere. This and the next two are numbered by their block's length."""
    OR_OPT_2 = 2
    """Two consecutive nodes go elsewhere."""
    OR_OPT_3 = 3
    """Three consecutive nodes go elsewhere."""
    SWAP = 4
    """Any two nodes trade places."""
    TWO_OPT = 5
    """A segment is reversed."""
    SEGMENT_EXCHANGE = 6
    """Two adjacent segments of any lengths trade places."""
    DOUBLE_BRIDGE = 7
    """Two short segments trade places. It is drawn at random, and never scanned."""


class Move(NamedTuple):
    """The positions [a, b) and [c, d) trade places; or else all of [a, d) is reversed."""

    a: int
    b: int
    c: int
    d: int
    reverse: bool


@inline
def reversal(a: int, d: int) -> Move:
    """The move that reverses the positions [a, d)."""
    return Move(a, a, d, d, True)


@inline
def pair_move(kind: int, first: int, second: int) -> Move:
    """The 2-opt move or the swap that makes the nodes at two positions trade places."""
    return Move(first, first + 1, second, second + 1, kind == Neighbourhood.TWO_OPT)


@inline
def origin(move: Move, place: int) -> int:
    """The old position of the node that the move brings to `place`."""
    a, b, c, d, reverse = move
    if place < a or place >= d:
        return place
    if reverse:
        return a + d - 1 - place
    if place < a + d - c:
        return place - a + c
    if place < a + d - b:
        return place - a - d + c + b
    return place - d + b


@routine
def _double_bridge(rng: Rng, inner: int) -> Move:
    longest = min(max(2, (inner + 9) // 10), inner // 2)
    shortest = min(2, longest - 1) if longest > 1 else 1
    one = shortest + below(rng, longest - shortest + 1)
    other = shortest + below(rng, longest - shortest + 1)
    low, high = distinct_pair(rng, inner - one - other + 2)
    return Move(low + 1, low + 1 + one, high + one, high + one + other, False)


@inline
def random_move(kind: int, inner: int, rng: Rng) -> Move:
    """A random move among the positions 1 … `inner`, of which there are at least two."""
    if kind == Neighbourhood.DOUBLE_BRIDGE:
        return _double_bridge(rng, inner)
    if kind == Neighbourhood.ADJACENT_SWAP:
        first = 1 + below(rng, inner - 1)
        return pair_move(kind, first, first + 1)
    block = min(kind, inner - 1) if kind <= Neighbourhood.OR_OPT_3 else 1
    low, high = distinct_pair(rng, inner - block + 1)
    start, stop = low + 1, high + 1 + block
    if kind <= Neighbourhood.OR_OPT_3:
        cut = start + block if below(rng, 2) else stop - block
    elif kind == Neighbourhood.SEGMENT_EXCHANGE:
        cut = start + 1 + below(rng, stop - start - 1)
    else:
        return pair_move(kind, start, stop - 1)
    return Move(start, cut, cut, stop, False)
