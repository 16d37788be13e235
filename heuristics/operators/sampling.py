"""Steps that draw their moves at random: shaking, annealing and a step of tabu search."""

import math
from typing import TYPE_CHECKING

from seqopt.algorithms.rng import Rng, below, uniform
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.heuristics.operators.concatenation import NEVER, NO_GAIN, appraise, keeps_precedences
from seqopt.heuristics.operators.graph import Graph, Ints
from seqopt.heuristics.operators.moves import Move, origin, random_move, reversal
from seqopt.heuristics.operators.path import EVALUATIONS, FAULTS, VALUE, Path, Score, make_move

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

_DRAWS = 100  # for a shake that keeps the precedences
_HOPELESS = 20.0  # temperatures: a move this much worse has a chance of 2 in a billion


@kernel
def shake(graph: Graph, path: Path, kind: int, rng: Rng) -> None:
    """Make one random move that keeps the precedences, whatever it does to the score."""
    inner = len(path.route) - 2
    for _ in range(_DRAWS if inner > 1 else 0):
        move = random_move(kind, inner, rng)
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
    rng: Rng,
    flag: "StopFlag",
) -> Score:
    """Draw moves, and make each with the probability min(1, exp(−change / temperature)).

    A route that beats the score `record` is copied into `best`. Returns the record.
    """
    inner = len(path.route) - 2
    bar = (0, int(min(_HOPELESS * temperature, 2.0**62)) + 1)
    for _ in range(trials if inner > 1 else 0):
        if stopped(flag):
            break
        path.tally[EVALUATIONS] += 1
        move = random_move(kinds[below(rng, len(kinds))], inner, rng)
        change = appraise(graph, path, move, bar)
        if change < bar and (
            change <= NO_GAIN or uniform(rng) < math.exp(-change[1] / temperature)
        ):
            make_move(graph, path, move)
            if (path.tally[FAULTS], path.tally[VALUE]) < record:
                record = (path.tally[FAULTS], path.tally[VALUE])
                for place in range(len(best)):
                    best[place] = path.route[place]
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
    graph: Graph,
    path: Path,
    kind: int,
    count: int,
    tabu: Ints,
    aspiration: Score,
    rng: Rng,
    flag: "StopFlag",
) -> None:
    """Go to the best of `count` random neighbours, even if it is worse.

    The rows of `tabu` are routes to avoid, unless the change in score beats `aspiration`.
    """
    inner = len(path.route) - 2
    best, least = reversal(inner, inner), NEVER
    for _ in range(count if inner > 1 else 0):
        if stopped(flag):
            break
        path.tally[EVALUATIONS] += 1
        move = random_move(kind, inner, rng)
        change = appraise(graph, path, move, least)
        if change < least and (change < aspiration or not _is_listed(path, move, tabu)):
            best, least = move, change
    if least < NEVER:
        make_move(graph, path, best)
