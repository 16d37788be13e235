"""Single passes over a neighbourhood, which make improving moves as they come."""

from typing import TYPE_CHECKING

from seqopt.core.jit.compiled import kernel, stopped
from seqopt.heuristics.operators.concatenation import NO_GAIN, appraise
from seqopt.heuristics.operators.graph import Graph, Ints
from seqopt.heuristics.operators.moves import pair_move, reversal
from seqopt.heuristics.operators.path import EVALUATIONS, Path, make_move

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag


@kernel
def sweep_pairs(graph: Graph, path: Path, kind: int, flag: "StopFlag") -> None:
    """Try the 2-opt move or the swap of each pair of positions, and keep each that improves."""
    end = len(path.route) - 1
    for first in range(1, end):
        if stopped(flag):
            return
        path.tally[EVALUATIONS] += end - first - 1
        for second in range(first + 1, end):
            move = pair_move(kind, first, second)
            if appraise(graph, path, move, NO_GAIN) < NO_GAIN:
                make_move(graph, path, move)


@kernel
def sweep_edges(graph: Graph, path: Path, edges: Ints, flag: "StopFlag") -> None:
    """For the edge into each of the given positions, make its best 2-opt move, if that improves."""
    for edge in edges:
        if stopped(flag):
            return
        best, gain = reversal(edge, edge), NO_GAIN
        for other in range(1, len(path.route)):
            if abs(other - edge) > 1:
                path.tally[EVALUATIONS] += 1
                move = reversal(min(edge, other), max(edge, other))
                change = appraise(graph, path, move, gain)
                if change < gain:
                    best, gain = move, change
        if gain < NO_GAIN:
            make_move(graph, path, best)
