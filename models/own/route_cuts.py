"""Subtour and precedence cuts, which hold for the arcs of any route.

* Between: where a precedes b, the route runs from a to b without touching a node that comes
  before a or after b. With the start and the end as a and b, these are the subtour cuts too.
* Last exit and first entry (Balas, Fischetti and Pulleyblank, 1995): the arc by which the route
  leaves a set for good touches no predecessor of the set; likewise in reverse.
* Alternation: a chain of precedences that goes in and out of a set forces an exit each time.
"""

from collections.abc import Iterator

import numpy as np

from seqopt.algorithms.max_flow import BLOCKED, SOURCE, TARGET, Roles, minimum_cuts
from seqopt.core.budget import Budget
from seqopt.core.building import watched
from seqopt.instances.routing.form import Routing
from seqopt.models.own.clusters import Chains, alternating_clusters
from seqopt.models.own.rows import VIOLATION
from seqopt.models.program import Indices, Mask, Reals, Row

_CUTS_PER_NODE = 1
_ENTRIES_PER_ARC = 5


class RouteCuts:
    """Finds the cuts that a matrix of arc values breaks."""

    def __init__(self, form: Routing, columns: Indices, budget: Budget) -> None:
        self._budget = budget
        self._before, self._columns = form.before, columns
        self._columns_by_head, self._arcs = columns.T.copy(), int((columns >= 0).sum())
        last = form.size - 1
        inner = np.arange(1, last)
        ends = [np.stack(np.broadcast_arrays(*pair), 1) for pair in ((0, inner), (inner, last))]
        self._pairs = np.concatenate([*ends, form.precedences])
        self._forward = self._roles()
        self._chains = Chains.of(form)

    def _roles(self) -> Roles:
        a, b = self._pairs.T
        roles = (self._before[:, a].T | self._before[b]).astype(np.int8) * np.int8(BLOCKED)
        questions = np.arange(len(roles))
        roles[questions, a], roles[questions, b] = SOURCE, TARGET
        return roles

    def broken_by(self, taken: Reals) -> list[Row]:
        """The cuts that cut deepest for their number of entries."""
        tails, heads = np.nonzero(taken)
        amounts, most = taken[tails, heads], int(_CUTS_PER_NODE * len(taken))
        found = {
            (inside.tobytes(), outside.tobytes()): (inside, outside, 1)
            for inside, outside in watched(self._minimum_cuts(tails, heads, amounts), self._budget)
        }
        cuts = list(found.values())
        if len(cuts) < 2 * most:
            clusters = alternating_clusters(self._chains, tails, heads, amounts, self._budget.flag)
            distinct = {inside.tobytes(): (inside, ~inside, exits) for inside, exits in clusters}
            cuts += distinct.values()
        shortfalls = np.array(
            [
                exits - amounts[inside[tails] & outside[heads]].sum()
                for inside, outside, exits in cuts
            ]
        )
        worst = np.argsort(-shortfalls, kind="stable")[: 2 * most]
        rows = [self._row(*cuts[number]) for number in watched(worst, self._budget)]
        lengths = np.array([len(row.columns) for row in rows])
        best = np.argsort(-shortfalls[worst] / np.sqrt(lengths + 1), kind="stable")[:most]
        fits = np.cumsum(lengths[best]) <= _ENTRIES_PER_ARC * self._arcs
        return [rows[number] for number in best[fits]]

    def _minimum_cuts(
        self, tails: Indices, heads: Indices, amounts: Reals
    ) -> Iterator[tuple[Mask, Mask]]:
        """Two sets of nodes, of which the route must go from the first to the second."""
        flag = self._budget.flag
        cuts = minimum_cuts((tails, heads), amounts, self._forward, 1 - VIOLATION, flag)
        for sides in (cuts.smallest, cuts.largest):
            yield from map(self._lifted, cuts.problem, sides)

    def _lifted(self, question: int, side: Mask) -> tuple[Mask, Mask]:
        """The two sides of a cut, without all the nodes that its crossing arc cannot touch."""
        a, b = self._pairs[question]
        open_ = self._forward[question] != BLOCKED
        inside, outside = side & open_, ~side & open_
        if b == len(side) - 1:
            open_ = ~self._before[:, inside].any(axis=1)
        elif a == 0:
            open_ = ~self._before[outside].any(axis=0)
        return inside & open_, outside & open_

    def _row(self, inside: Mask, outside: Mask, exits: int) -> Row:
        """The cut, counted from its smaller side."""
        if np.count_nonzero(inside) <= np.count_nonzero(outside):
            return _sparse(self._columns[inside], outside, exits)
        return _sparse(self._columns_by_head[outside], inside, exits)


def _sparse(table: Indices, counted: Mask, exits: int) -> Row:
    """Of each line of the table, the route takes one arc; at least `exits` are in `counted`.

    So a line's counted arcs can give way to 1 minus its other arcs, where those are fewer.
    """
    exists = table >= 0
    turned = 2 * (exists & counted).sum(axis=1) > exists.sum(axis=1)
    written = exists & (counted ^ turned[:, None])
    signs = np.repeat(np.where(turned, -1.0, 1.0), written.sum(axis=1))
    return Row(table[written], signs, low=exits - int(turned.sum()))
