"""Reliability branching (Achterberg, Koch and Martin 2005), with the product score."""

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.models.branch_and_cut.cutting_planes import INTEGRALITY, CuttingPlanes

_STRONG_CANDIDATES = 6
_STRONG_ITERATIONS = 40
_RELIABLE = 1


class PseudoCosts:
    """Learns by how much the bound rises for each unit that a column is pushed down or up."""

    def __init__(self, cutter: CuttingPlanes) -> None:
        self._cutter = cutter
        self._groups = cutter.formulation.priorities()
        self._rise = np.zeros((2, len(cutter.upper)))
        self._seen = np.zeros((2, len(cutter.upper)))

    def learn(self, column: int, value: int, distance: float, rise: float) -> None:
        if distance > INTEGRALITY and np.isfinite(rise):
            self._rise[value, column] += max(rise, 0) / distance
            self._seen[value, column] += 1

    def choose(self, values: Reals, bound: float, lower: Reals, upper: Reals) -> int | None:
        """A column that is not yet fixed, and fractional if there is one."""
        groups = [group[lower[group] < upper[group]] for group in self._groups]
        for free in groups:
            fractional = free[np.minimum(values[free], 1 - values[free]) > INTEGRALITY]
            if len(fractional):
                return self._best_candidate(fractional, values[fractional], bound)
        # The LP is whole, but too coarse to tell its route from the next best; or it has failed.
        free = groups[-1]
        return int(free[np.argmax(values[free])]) if len(free) else None

    def _best_candidate(self, columns: Ints, values: Reals, bound: float) -> int:
        distance = np.stack([values, 1 - values])
        most = min(self._cutter.cutoff, 2 * bound + 1) - bound
        ranked = np.argsort(-self._scores(columns, distance), kind="stable")
        unknown = ranked[self._seen[:, columns[ranked]].min(axis=0) < _RELIABLE]
        for place in unknown[:_STRONG_CANDIDATES]:
            for value in (0, 1):
                rise = (
                    self._cutter.lp.strong_branch(columns[place], value, _STRONG_ITERATIONS) - bound
                )
                self.learn(columns[place], value, distance[value, place], min(rise, most))
        return int(columns[np.argmax(self._scores(columns, distance))])

    def _scores(self, columns: Ints, distance: Reals) -> Reals:
        """The product of the two rises that are to be expected."""
        seen = self._seen[:, columns]
        usual = self._rise.sum(axis=1, keepdims=True) / (self._seen.sum(axis=1, keepdims=True) + 1)
        rates = np.where(seen > 0, self._rise[:, columns] / np.maximum(seen, 1), usual)
        scores: Reals = ((rates / (usual.max() or 1) + 1e-3) * distance).prod(axis=0)
        return scores
