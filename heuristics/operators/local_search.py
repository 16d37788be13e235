"""The kernels behind `Tour`: best improvement, first improvement, and random moves.

For best improvement, a neighbourhood is cut into rows of moves that differ in one position. A tight
loop finds a row's least change in value, and only a row that may hold the best move is checked in
full.
"""

import math
from typing import NamedTuple

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.in_place import copy_into
from seqopt.algorithms.rng import below, uniform
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.heuristics.operators.concatenation import (
    EVALUATIONS,
    FAULTS,
    NO_GAIN,
    REJECTED,
    VALUE,
    Path,
    Score,
    Sums,
    concatenate,
    evaluate,
    keeps_precedences,
    make_move,
)
from seqopt.heuristics.operators.graph import Graph
from seqopt.heuristics.operators.moves import (
    Move,
    Neighbourhood,
    origin,
    pair_move,
    random_move,
    reversal,
)

_SLICE = 2_000_000  # evaluations after which a descent lets its caller report what it has
_FORWARD, _BACKWARD, _TRADE, _REVERSE = range(4)
_DRAWS = 100  # for a shake that keeps the precedences
_MOST_TEMPERATURES = 20.0  # a move this much worse has a chance of 2 in a billion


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
        return Move(row.start, row.stop, row.stop, other, False)
    if row.shape == _BACKWARD:
        return Move(other, row.start, row.start, row.stop, False)
    if row.shape == _TRADE:
        return Move(row.start, row.stop, other, other + 1, False)
    return reversal(row.start, other)


@inline
def _least_in(graph: Graph, sums: Sums, row: _Row) -> int:
    least = 0
    for other in range(row.low, row.high):
        least = min(least, concatenate(graph, sums, _move(row, other))[1])
    return least


@inline
def _least_change(graph: Graph, sums: Sums, row: _Row) -> int:
    """Each call names its shape as a constant, and so compiles to a loop of its own."""
    shape, start, stop, low, high = row
    if shape == _FORWARD:
        return _least_in(graph, sums, _Row(_FORWARD, start, stop, low, high))
    if shape == _BACKWARD:
        return _least_in(graph, sums, _Row(_BACKWARD, start, stop, low, high))
    if shape == _TRADE:
        return _least_in(graph, sums, _Row(_TRADE, start, stop, low, high))
    return _least_in(graph, sums, _Row(_REVERSE, start, stop, low, high))


@kernel
def descend(graph: Graph, path: Path, kinds: Ints) -> bool:
    """Make the best move of a random one of `kinds`, until none of them has an improving move.

    Returns False if it has only paused after an improvement, and should be called again.
    """
    end, pause = len(path.route) - 1, path.counters[EVALUATIONS] + _SLICE
    untried = len(kinds)
    while untried and not stopped(path.flag):
        drawn = below(path.rng, untried)
        kind, best, gain = kinds[drawn], reversal(end, end), NO_GAIN
        for start in range(1, end):
            if stopped(path.flag):
                break
            for index in range(_row_count(kind, start, end)):
                row = _row(kind, start, index, end)
                path.counters[EVALUATIONS] += row.high - row.low
                if path.counters[FAULTS] or _least_change(graph, path.sums, row) < gain[1]:
                    for other in range(row.low, row.high):
                        change = evaluate(graph, path, _move(row, other), gain)
                        if change < gain:
                            best, gain = _move(row, other), change
        if gain < NO_GAIN:
            make_move(graph, path, best)
            if path.counters[EVALUATIONS] > pause:
                return False
            untried = len(kinds)
        else:
            untried -= 1
            kinds[drawn], kinds[untried] = kinds[untried], kind
    return True


@kernel
def sweep_pairs(graph: Graph, path: Path, kind: int) -> None:
    """Try the 2-opt move or the swap of each pair of positions, and keep each that improves."""
    end = len(path.route) - 1
    for first in range(1, end):
        if stopped(path.flag):
            return
        path.counters[EVALUATIONS] += end - first - 1
        for second in range(first + 1, end):
            move = pair_move(kind, first, second)
            if evaluate(graph, path, move, NO_GAIN) < NO_GAIN:
                make_move(graph, path, move)


@kernel
def sweep_edges(graph: Graph, path: Path, edges: Ints) -> None:
    """For the edge into each of the given positions, make its best 2-opt move, if that improves."""
    for edge in edges:
        if stopped(path.flag):
            return
        best, gain = reversal(edge, edge), NO_GAIN
        for other in range(1, len(path.route)):
            if abs(other - edge) > 1:
                path.counters[EVALUATIONS] += 1
                move = reversal(min(edge, other), max(edge, other))
                change = evaluate(graph, path, move, gain)
                if change < gain:
                    best, gain = move, change
        if gain < NO_GAIN:
            make_move(graph, path, best)


@kernel
def shake(graph: Graph, path: Path, kind: int) -> None:
    """Make one random move that keeps the precedences, whatever it does to the score."""
    inner = len(path.route) - 2
    for _ in range(_DRAWS if inner > 1 else 0):
        move = random_move(kind, inner, path.rng)
        if keeps_precedences(graph, path, move):
            make_move(graph, path, move)
            return


@kernel
def metropolis(
    graph: Graph,
    path: Path,
    kinds: Ints,
    temperature: float,
    trials: int,
    record: Score,
    best: Ints,
) -> Score:
    """Draw moves, and make each with the probability min(1, exp(−change / temperature)).

    A route that beats the score `record` is copied into `best`. Returns the record.
    """
    inner = len(path.route) - 2
    limit = (0, int(min(_MOST_TEMPERATURES * temperature, 2.0**62)) + 1)
    for _ in range(trials if inner > 1 else 0):
        if stopped(path.flag):
            break
        path.counters[EVALUATIONS] += 1
        move = random_move(kinds[below(path.rng, len(kinds))], inner, path.rng)
        change = evaluate(graph, path, move, limit)
        if change < limit and (
            change <= NO_GAIN or uniform(path.rng) < math.exp(-change[1] / temperature)
        ):
            make_move(graph, path, move)
            if (path.counters[FAULTS], path.counters[VALUE]) < record:
                record = (path.counters[FAULTS], path.counters[VALUE])
                copy_into(best, path.route)
    return record


@inline
def _is_listed(path: Path, move: Move, routes: Ints) -> bool:
    """Does the move lead to one of `routes`?"""
    size = len(path.route)
    for row in range(len(routes)):
        for step in range(size):
            place = (move.a + step) % size  # routes differ most often where the move begins
            if routes[row, place] != path.route[origin(move, place)]:
                break
        else:
            return True
    return False


@kernel
def best_of_sample(
    graph: Graph, path: Path, kind: int, count: int, tabu: Ints, aspiration: Score
) -> None:
    """Go to the best of `count` random neighbours, even if it is worse.

    The rows of `tabu` are routes to avoid, unless the change in score beats `aspiration`.
    """
    inner = len(path.route) - 2
    best, least = reversal(inner, inner), REJECTED
    for _ in range(count if inner > 1 else 0):
        if stopped(path.flag):
            break
        path.counters[EVALUATIONS] += 1
        move = random_move(kind, inner, path.rng)
        change = evaluate(graph, path, move, least)
        if change < least and (change < aspiration or not _is_listed(path, move, tabu)):
            best, least = move, change
    if least < REJECTED:
        make_move(graph, path, best)
