"""What a move does to a route, and whether the precedences allow it."""

from typing import NamedTuple

from seqopt.algorithms.arrays import Numbers
from seqopt.algorithms.sparse_rows import SparseRows
from seqopt.core.jit.compiled import inline, routine
from seqopt.heuristics.search.data import WORK, SearchData, Tour

SWAP, FLIP_FIRST, FLIP_SECOND = 1, 2, 4
REVERSE = SWAP | FLIP_FIRST | FLIP_SECOND
"""The bits of `Move.shape`. `SWAP` alone is Or-opt, for any length; `REVERSE` is 2-opt."""


class Move(NamedTuple):
    """A 3-opt move: three cuts in rising order free two segments, which `shape` rearranges."""

    left: int
    middle: int
    right: int
    shape: int


class Segment(NamedTuple):
    """A segment by the old positions of its new first and last node."""

    entry: int
    exit: int


@inline
def segments(move: Move) -> tuple[Segment, Segment]:
    """The two segments, in their new order and direction."""
    left, middle, right, shape = move
    first = Segment(middle, left + 1) if shape & FLIP_FIRST else Segment(left + 1, middle)
    second = Segment(right, middle + 1) if shape & FLIP_SECOND else Segment(middle + 1, right)
    return (second, first) if shape & SWAP else (first, second)


@inline
def inverse(move: Move) -> Move:
    """The move that undoes `move`."""
    if not move.shape & SWAP:
        return move
    flips = (move.shape & FLIP_FIRST) << 1 | (move.shape & FLIP_SECOND) >> 1
    return Move(move.left, move.left + move.right - move.middle, move.right, SWAP | flips)


@inline
def rearrange(tour: Tour, move: Move) -> None:
    """Apply the move to `tour.route` alone."""
    copy(tour.route, tour.spare, move.left + 1, move.right)
    first, second = segments(move)
    _write_segment(tour, second, _write_segment(tour, first, move.left + 1))


@inline
def _write_segment(tour: Tour, segment: Segment, to: int) -> int:
    """Write a segment of `tour.spare` into the route, and return the position behind it."""
    length = abs(segment.exit - segment.entry) + 1
    if segment.entry <= segment.exit:  # two loops, so that each vectorises
        for offset in range(length):
            tour.route[to + offset] = tour.spare[segment.entry + offset]
    else:
        for offset in range(length):
            tour.route[to + offset] = tour.spare[segment.entry - offset]
    return to + length


@inline
def copy(source: Numbers, target: Numbers, low: int, high: int) -> None:
    """Copy the positions from `low` to `high`."""
    for index in range(low, high + 1):
        target[index] = source[index]


@inline
def keeps_precedences(data: SearchData, tour: Tour, move: Move) -> bool:
    """Is the route still in order after the move?

    Most moves that break a precedence join two nodes that cannot be neighbours, and their cost
    rules them out in O(1). This full check is for the few that are about to be made.
    """
    predecessors, successors = data.predecessors, data.successors
    return len(successors.item) == 0 or _in_order(predecessors, successors, tour, move)


@routine
def _in_order(predecessors: SparseRows, successors: SparseRows, tour: Tour, move: Move) -> bool:
    left, middle, right, shape = move
    first, second = Segment(left + 1, middle), Segment(middle + 1, right)
    if shape & SWAP:
        if middle - left < right - middle:
            if _linked(successors, tour, first, second):
                return False
        elif _linked(predecessors, tour, second, first):
            return False
    if shape & FLIP_FIRST and _linked(successors, tour, first, first):
        return False
    return not (shape & FLIP_SECOND and _linked(successors, tour, second, second))


@inline
def _linked(links: SparseRows, tour: Tour, source: Segment, target: Segment) -> bool:
    """Does a precedence link a node of one forward segment to a node of the other?"""
    for index in range(source.entry, source.exit + 1):
        node = tour.route[index]
        for link in range(links.first[node], links.first[node + 1]):
            if target.entry <= tour.position[links.item[link]] <= target.exit:
                tour.counters[WORK] += (index - source.entry) // 4
                return True
    return False
