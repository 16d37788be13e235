"""What a move does to a route, and whether the precedences allow it."""

from typing import NamedTuple

from seqopt.core.jit.compiled import inline, routine
from seqopt.heuristics.search.moves import FLIP_FIRST, FLIP_SECOND, Segment
from seqopt.heuristics.search.timed.arcs import travel
from seqopt.heuristics.search.timed.data import TimedData
from seqopt.heuristics.search.timed.schedule import Schedule


class Move(NamedTuple):
    """Two segments change places, and each may be reversed. Cut c lies behind position c.

    If nothing lies between them, this is Or-opt for any length, or 2-opt.
    """

    left: int  # the first segment lies between this cut and the next
    inner_left: int
    inner_right: int  # the second lies between this cut and the next
    right: int
    flips: int  # `FLIP_FIRST` and `FLIP_SECOND`


@inline
def segment(move: Move, index: int) -> Segment:
    """The segment that comes first (0), between the two (1) or last (2) after the move."""
    if index == 1:
        return Segment(move.inner_left + 1, move.inner_right)
    if index == 0:
        low, high, flipped = move.inner_right + 1, move.right, move.flips & FLIP_SECOND
    else:
        low, high, flipped = move.left + 1, move.inner_left, move.flips & FLIP_FIRST
    return Segment(high, low) if flipped else Segment(low, high)


@inline
def stride(move: Move) -> int:
    """The step from one index of `segment` to the next, which skips an empty one."""
    return 2 if move.inner_left == move.inner_right else 1


@inline
def added_length(data: TimedData, schedule: Schedule, move: Move) -> float:
    """By how much the move lengthens the route, in O(1)."""
    route, length = schedule.route, schedule.length
    last, index = route[move.left], 0
    added: float = length[move.left] - length[move.right + 1]
    while index < 3:
        entry, exit = segment(move, index)
        sums = length if entry <= exit else schedule.length_back
        added += travel(data.arcs, last, route[entry]) + abs(sums[exit] - sums[entry])
        last = route[exit]
        index += stride(move)
    return float(added + travel(data.arcs, last, route[move.right + 1]))


@routine
def draft(data: TimedData, schedule: Schedule, move: Move) -> bool:
    """Write the positions that the move changes into `spare`. Do they keep the precedences?"""
    to = move.left + 1
    for index in range(0, 3, stride(move)):
        entry, exit = segment(move, index)
        step = 1 if entry <= exit else -1
        for offset in range(abs(exit - entry) + 1):
            node = schedule.route[entry + step * offset]
            for link in range(data.successors.first[node], data.successors.first[node + 1]):
                follower = schedule.position[data.successors.item[link]]
                if follower <= move.right and (step < 0 or follower > exit):
                    return False
            schedule.spare[to] = node
            to += 1
    return True
