"""The local search operators, behind one object that holds the current route."""

from typing import Any, NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.core.errors import InputError
from seqopt.core.outcome import Outcome
from seqopt.heuristics.operators import local_search
from seqopt.heuristics.operators.concatenation import EVALUATIONS, Score, new_path, refresh
from seqopt.heuristics.operators.graph import Genes
from seqopt.heuristics.operators.moves import Neighbourhood
from seqopt.heuristics.operators.run import Run
from seqopt.heuristics.operators.topological import repair

_MOST_TRIALS = 2**62


class Solution(NamedTuple):
    """An order of the inner nodes that keeps the precedences, and its score."""

    score: Score
    genes: Genes


class Tour:
    """A route under local search. It reports each new best to its run, and stops with the budget.

    It starts as `genes`; by default as the warm start, or else the nearest neighbour order.
    """

    def __init__(self, run: Run, genes: Genes | None = None) -> None:
        self.run = run
        self._graph, self._path = run.graph, new_path(run.graph, run.rng, run.budget.flag)
        self._path.route[-1] = run.form.size - 1
        self._genes = self._path.route[1:-1]
        self.score: Score = (0, 0)
        """(forbidden arcs, value in units of `run.unit`). Less is better."""
        self.load(run.first_order() if genes is None else genes)

    def load(self, genes: Genes) -> None:
        """Go to an order of the inner nodes. One that breaks a precedence is repaired."""
        self._genes[:] = repair(self._graph, np.array(genes, np.int64))
        refresh(self._graph, self._path)
        self._update_score()

    def save(self) -> Solution:
        return Solution(self.score, self._genes.copy())

    def restore(self, saved: Solution) -> None:
        """Go back to what `save` or `anneal` has returned."""
        self._genes[:] = saved.genes
        refresh(self._graph, self._path)
        self._update_score()

    def keep_better(self, best: Solution) -> Solution:
        """The present route if it beats `best`. Otherwise `best`, to which the tour goes back."""
        if self.score < best.score:
            return self.save()
        self.restore(best)
        return best

    def shake(self, kind: Neighbourhood) -> None:
        """Make one random move."""
        local_search.shake(self._graph, self._path, int(Neighbourhood(kind)))
        self._update_score()

    def descend(self, *kinds: Neighbourhood) -> bool:
        """Make best moves down to a local optimum, and say whether there was any.

        With several neighbourhoods this is RVND: each step draws one that has not just failed.
        """
        if Neighbourhood.DOUBLE_BRIDGE in kinds:
            raise InputError("a double bridge is for shake and anneal, and cannot be scanned")
        before, numbers, done = self.score, _numbers(kinds), False
        while not done:
            done = local_search.descend(self._graph, self._path, numbers)
            self._update_score()
        return self.score < before

    def sweep(self, kind: Neighbourhood) -> bool:
        """One first-improvement pass over all 2-opt moves or swaps. Did it improve?"""
        if kind not in (Neighbourhood.TWO_OPT, Neighbourhood.SWAP):
            raise InputError(f"a sweep is over TWO_OPT or SWAP, not {kind!r}")
        local_search.sweep_pairs(self._graph, self._path, int(kind))
        return self._update_score()

    def sweep_edges(self) -> bool:
        """Make the best 2-opt move of each edge, in a random order. Did that improve?"""
        edges = self.run.random.permutation(len(self._genes) + 1) + 1
        local_search.sweep_edges(self._graph, self._path, edges)
        return self._update_score()

    def anneal(
        self, kinds: tuple[Neighbourhood, ...], temperature: float, trials: int, best: Solution
    ) -> Solution:
        """Try random moves at a temperature. Returns the best of `best` and the routes met."""
        route, trials = self.route, min(trials, _MOST_TRIALS)
        temperature = max(temperature / self.run.unit, 1e-9)
        record = local_search.metropolis(
            self._graph, self._path, _numbers(kinds), temperature, trials, best.score, route
        )
        if record < best.score:
            best = Solution(record, route[1:-1])
            self._offer(best.score, best.genes)
        self._update_score()
        return best

    def step_to_best_of(self, kind: Neighbourhood, count: int, tabu: Ints, aspire: Score) -> None:
        """Go to the best of `count` random neighbours, but to no row of `tabu`.

        Those rows are whole routes, as `route` is. A score below `aspire` lifts the ban.
        """
        if tabu.shape[1:] != self._path.route.shape:
            raise InputError("each row of the tabu list must be a whole route")
        margin = (aspire[0] - self.score[0], aspire[1] - self.score[1])
        local_search.best_of_sample(self._graph, self._path, int(kind), count, tabu, margin)
        self._update_score()

    @property
    def route(self) -> Ints:
        """The nodes of the form in order, for `problem.decode`."""
        return self._path.route.copy()

    def outcome(self, **statistics: Any) -> Outcome:
        """The run's outcome, with the number of moves that were evaluated."""
        return self.run.outcome(evaluations=int(self._path.counters[EVALUATIONS]), **statistics)

    def _update_score(self) -> bool:
        """Read and report a changed route's score, and say whether it is better than before."""
        faults, value, _, _ = self._path.counters.tolist()
        before, self.score = self.score, (faults, value)
        self._offer(self.score, self._genes)
        return self.score < before

    def _offer(self, score: Score, genes: Genes) -> None:
        if not score[0]:
            self.run.offer(genes, score[1])


def _numbers(kinds: tuple[Neighbourhood, ...]) -> Ints:
    if not kinds or not all(isinstance(kind, Neighbourhood) for kind in kinds):
        raise InputError(f"expected one or more members of Neighbourhood, not {kinds!r}")
    return np.fromiter(kinds, np.int64)
