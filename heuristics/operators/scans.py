"""Best-improvement search of whole neighbourhoods.

A neighbourhood is cut into rows of moves that differ in one position. A tight loop finds a row's
least change in value, and only a row that may hold the best move is looked at more closely.
"""

from typing import TYPE_CHECKING, NamedTuple

from seqopt.algorithms.rng import Rng, below
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.heuristics.operators.concatenation import NO_GAIN, appraise, concatenate
from seqopt.heuristics.operators.graph import Graph, Ints
from seqopt.heuristics.operators.moves import Move, Neighbourhood, exchange, reversal
from seqopt.heuristics.operators.path import EVALUATIONS, FAULTS, Path, Stops, make_move

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

_SLICE = 2_000_000  # evaluations after which a descent lets its caller report what it has

_FORWARD, _BACKWARD, _TRADE, _REVERSE = range(4)


class _Row(NamedTuple):
    """The moves of the block [start, stop), for each other position from `low` to `high` − 1."""

    shape: int
    start: int
    stop: int
    low: int
    high: int


@inline
def _row_count(kind: int, start: int, end: int) -> int:
    if kind == Neighbourhood.SEGMENT_EXCHANGE:
        return end - start - 1
    if Neighbourhood.REINSERT <= kind <= Neighbourhood.OR_OPT_3:
        return 2 if start + kind <= end else 0
    return 1 if start + 1 < end else 0


@inline
def _row(kind: int, start: int, index: int, end: int) -> _Row:
    if kind == Neighbourhood.ADJACENT_SWAP:
        return _Row(_FORWARD, start, start + 1, start + 2, start + 3)
    if kind == Neighbourhood.SWAP:
        return _Row(_TRADE, start, start + 1, start + 1, end)
    if kind == Neighbourhood.TWO_OPT:
        return _Row(_REVERSE, start, start + 1, start + 2, end + 1)
    if kind == Neighbourhood.SEGMENT_EXCHANGE:
        return _Row(_FORWARD, start, start + index + 1, start + index + 2, end + 1)
    if index == 0:
        return _Row(_FORWARD, start, start + kind, start + kind + 1, end + 1)
    return _Row(_BACKWARD, start, start + kind, 1, start)


@inline
def _move(row: _Row, other: int) -> Move:
    if row.shape == _FORWARD:
        return exchange(row.start, row.stop, row.stop, other)
    if row.shape == _BACKWARD:
        return exchange(other, row.start, row.start, row.stop)
    if row.shape == _TRADE:
        return exchange(row.start, row.stop, other, other + 1)
    return reversal(row.start, other)


@inline
def _least_in(graph: Graph, stops: Stops, row: _Row) -> int:
    least = 0
    for other in range(row.low, row.high):
        least = min(least, concatenate(graph, stops, _move(row, other))[1])
    return least


@inline
def _least_change(graph: Graph, stops: Stops, row: _Row) -> int:
    """Each call names its shape as a constant, and so compiles to a loop of its own."""
    shape, start, stop, low, high = row
    if shape == _FORWARD:
        return _least_in(graph, stops, _Row(_FORWARD, start, stop, low, high))
    if shape == _BACKWARD:
        return _least_in(graph, stops, _Row(_BACKWARD, start, stop, low, high))
    if shape == _TRADE:
        return _least_in(graph, stops, _Row(_TRADE, start, stop, low, high))
    return _least_in(graph, stops, _Row(_REVERSE, start, stop, low, high))


@kernel
def descend(graph: Graph, path: Path, kinds: Ints, rng: Rng, flag: "StopFlag") -> bool:
    """Make the best move of a random one of `kinds`, until none of them has an improving move.

    Returns False if it has only paused after an improvement, and should be called again.
    """
    end, pause = len(path.route) - 1, path.tally[EVALUATIONS] + _SLICE
    untried = len(kinds)
    while untried and not stopped(flag):
        drawn = below(rng, untried)
        kind, best, gain = kinds[drawn], reversal(end, end), NO_GAIN
        for start in range(1, end):
            if stopped(flag):
                break
            for index in range(_row_count(kind, start, end)):
                row = _row(kind, start, index, end)
                path.tally[EVALUATIONS] += row.high - row.low
                if path.tally[FAULTS] or _least_change(graph, path.stops, row) < gain[1]:
                    for other in range(row.low, row.high):
                        change = appraise(graph, path, _move(row, other), gain)
                        if change < gain:
                            best, gain = _move(row, other), change
        if gain < NO_GAIN:
            make_move(graph, path, best)
            if path.tally[EVALUATIONS] > pause:
                return False
            untried = len(kinds)
        else:
            untried -= 1
            kinds[drawn], kinds[untried] = kinds[untried], kind
    return True
