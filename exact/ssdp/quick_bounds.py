"""Bounds for any size, from the least time that it takes to make a given number of visits."""

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.shortest_paths import dijkstra
from seqopt.core.budget import Budget
from seqopt.exact.arc_bound import SHAVE, cheapest_arcs_in, smith_bound
from seqopt.exact.ssdp.trees import Lengths, empty_tree, spanning_tree, symmetric_lengths
from seqopt.instances.routing.form import Routing

_FOREST_SHARES = (0.6, 0.85, 0.35, 0.97)
_STEPS_PER_FOREST = 12


def node_shares(form: Routing) -> Reals:
    """Each order's weight, spread over its nodes: it completes no sooner than their mean."""
    sizes = np.bincount(form.order_of + 1)[form.order_of + 1]
    return form.node_weight / sizes


class QuickBounds:
    """Posts its first bounds, each in time O(n²), as it is made."""

    def __init__(self, form: Routing, budget: Budget) -> None:
        self._form, self._budget = form, budget
        self.lengths: Lengths | None = None
        self._times = np.zeros(form.size - 2)
        """At most the times of the first, second, … visit to an inner node."""
        self._last_arc = self._earliest_end = 0.0
        self.infeasible = False
        budget.prove(form.round_up(0))
        if self._by_arcs() and (earliest := self._by_distances()) is not None and form.size > 3:
            self.lengths = symmetric_lengths(form, earliest, budget)
            if self.lengths:
                self._by_forest(self.lengths, np.zeros(form.size - 2, np.int64))

    def _post(self, bound: float) -> None:
        self._budget.prove(self._form.round_up(bound * SHAVE))

    def _raise_times(self, times: Reals) -> None:
        """The heaviest nodes can at best have the earliest visits."""
        self._times = np.maximum.accumulate(np.maximum(self._times, times))
        shares = node_shares(self._form)
        end = max(self._times.max(initial=0) + self._last_arc, self._earliest_end)
        self._post((np.sort(shares[1:-1])[::-1] * self._times).sum() + shares[-1] * end)

    def _by_arcs(self) -> bool:
        form, durations = self._form, cheapest_arcs_in(self._form)
        self.infeasible = bool(np.isinf(durations).any())
        if self.infeasible:
            return False
        self._budget.prove(smith_bound(form, durations))
        self._last_arc = durations[-1]
        self._raise_times(np.cumsum(np.sort(durations[1:-1])))
        return True

    def _by_distances(self) -> Reals | None:
        form = self._form
        if (earliest := dijkstra(form.cost, form.usable, self._budget.flag)) is None:
            return None
        self.infeasible = bool(np.isinf(earliest).any())
        if self.infeasible:
            return None
        completion = np.zeros(len(form.order_weight) + 1)
        np.maximum.at(completion, form.order_of, earliest)
        self._post((completion[:-1] * form.order_weight).sum())
        self._earliest_end = earliest[-1]
        self._raise_times(np.sort(earliest[1:-1]))
        return earliest

    def _by_forest(self, lengths: Lengths, penalty: Ints, count: int = 1) -> Ints | None:
        """A path on m nodes is a forest, no shorter than the m − 1 shortest edges of the tree.

        Returns the subgradient for m = `count`, or None if the run was stopped.
        """
        inner, tree = np.arange(1, len(penalty) + 1), empty_tree(len(penalty))
        spanning_tree(lengths.edges, inner, penalty, tree, self._budget.flag)
        if self._budget.flag[0]:
            return None
        children = 1 + np.argsort(tree.length[1:], kind="stable")
        ends = (lengths.opening[inner] + penalty).min() + (lengths.closing[inner] + penalty).min()
        forests = np.cumsum(np.append(ends, tree.length[children]))
        self._raise_times((forests - 2 * np.cumsum(np.sort(penalty)[::-1])) / lengths.scale)
        chosen = children[: count - 1]
        return np.bincount(np.append(chosen, tree.parent[chosen]), minlength=len(inner)) - 2

    def tighten(self) -> None:
        """Penalise the nodes at which the shortest forests branch, for forests of a few sizes."""
        if self.lengths is None:
            return
        inner = self._form.size - 2
        for share in _FOREST_SHARES:
            count, penalty = int(share * inner) + 1, np.zeros(inner, np.int64)
            stride = 0.3 * min(self._times[count - 1] * self.lengths.scale / count, 2**30)
            for _ in range(_STEPS_PER_FOREST):
                if (subgradient := self._by_forest(self.lengths, penalty, count)) is None:
                    return
                penalty = np.maximum(0, penalty + (stride * subgradient).astype(np.int64))
                stride *= 0.75
