"""Separation of the subtour elimination and precedence cuts, for the arcs of any route.

* Simple (π, σ) inequalities (Balas, Fischetti and Pulleyblank 1995): where a precedes b, the route
  runs from a to b and avoids the predecessors of a and the successors of b. A minimum cut finds
  them. With the start or the end as a or b, they include the subtour elimination constraints.
* Predecessor (π) and successor (σ) inequalities (the same paper), by lifting those: the last arc
  out of a set touches no predecessor of the set, and the first arc into it no successor.
* Alternation cuts, from `alternation_cuts`, while the others are few.
"""

from collections.abc import Iterator

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.algorithms.max_flow import BLOCKED, SOURCE, TARGET, minimum_cuts
from seqopt.core.budget import Budget
from seqopt.core.building import watched
from seqopt.instances.routing.form import Routing
from seqopt.models.mip.alternation_cuts import Chains, alternating_sets
from seqopt.models.program import VIOLATION, Row

_ENTRIES_PER_ARC = 5


class PrecedenceCuts:
    """The separator. `columns[i, j]` is the column of an arc, or −1."""

    def __init__(self, form: Routing, columns: Ints, budget: Budget) -> None:
        self._budget = budget
        self._before, self._columns = form.before, columns
        self._columns_by_head, self._arcs = columns.T.copy(), int((columns >= 0).sum())
        inner, last = range(1, form.size - 1), form.size - 1
        ends = [(0, node) for node in inner] + [(node, last) for node in inner]
        self._pairs = np.array(ends + form.precedences.tolist())
        a, b = self._pairs.T  # a flow problem for each pair
        self._roles = (form.before[:, a].T | form.before[b]).astype(np.int8) * np.int8(BLOCKED)
        self._roles[np.arange(len(a)), a], self._roles[np.arange(len(a)), b] = SOURCE, TARGET
        self._chains = Chains.of(form, self._pairs)

    def separate(self, taken: Reals) -> list[Row]:
        """The cuts that the arc values `taken[i, j]` violate most for their number of nonzeros."""
        tails, heads = np.nonzero(taken)
        amounts, most = taken[tails, heads], len(taken)
        found = {
            (inside.tobytes(), outside.tobytes()): (inside, outside, 1)
            for inside, outside in watched(self._minimum_cuts(tails, heads, amounts), self._budget)
        }
        cuts = list(found.values())
        if len(cuts) < 2 * most:
            clusters = alternating_sets(self._chains, tails, heads, amounts, self._budget.flag)
            distinct = {inside.tobytes(): (inside, ~inside, exits) for inside, exits in clusters}
            cuts += distinct.values()
        crossing = [amounts[inside[tails] & outside[heads]].sum() for inside, outside, _ in cuts]
        violations = np.array([exits for *_, exits in cuts]) - crossing
        worst = np.argsort(-violations, kind="stable")[: 2 * most]
        rows = [self._row(*cuts[number]) for number in watched(worst, self._budget)]
        lengths = np.array([len(row.columns) for row in rows])
        best = np.argsort(-violations[worst] / np.sqrt(lengths + 1), kind="stable")[:most]
        fits = np.cumsum(lengths[best]) <= _ENTRIES_PER_ARC * self._arcs
        return [rows[number] for number in best[fits]]

    def _minimum_cuts(
        self, tails: Ints, heads: Ints, amounts: Reals
    ) -> Iterator[tuple[Bools, Bools]]:
        """Two sets of nodes, of which the route must go from the first to the second."""
        flag = self._budget.flag
        cuts = minimum_cuts((tails, heads), amounts, self._roles, 1 - VIOLATION, flag)
        for sides in (cuts.smallest, cuts.largest):
            yield from map(self._lifted, cuts.problem, sides)

    def _lifted(self, pair: int, side: Bools) -> tuple[Bools, Bools]:
        """The two sides of a cut, without all the nodes that its crossing arc cannot touch."""
        a, b = self._pairs[pair]
        open_ = self._roles[pair] != BLOCKED
        inside, outside = side & open_, ~side & open_
        if b == len(side) - 1:
            open_ = ~self._before[:, inside].any(axis=1)
        elif a == 0:
            open_ = ~self._before[outside].any(axis=0)
        return inside & open_, outside & open_

    def _row(self, inside: Bools, outside: Bools, exits: int) -> Row:
        """The cut, counted from its smaller side."""
        if np.count_nonzero(inside) <= np.count_nonzero(outside):
            return _sparse(self._columns[inside], outside, exits)
        return _sparse(self._columns_by_head[outside], inside, exits)


def _sparse(table: Ints, counted: Bools, exits: int) -> Row:
    """Of each line of the table, the route takes one arc; at least `exits` are in `counted`.

    So a line's counted arcs can give way to 1 minus its other arcs, where those are fewer.
    """
    exists = table >= 0
    turned = 2 * (exists & counted).sum(axis=1) > exists.sum(axis=1)
    written = exists & (counted ^ turned[:, None])
    signs = np.repeat(np.where(turned, -1.0, 1.0), written.sum(axis=1))
    return Row(table[written], signs, low=exits - int(turned.sum()))
