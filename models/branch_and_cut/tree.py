"""The branch-and-cut tree: best-bound node selection, with dives."""

import heapq
import itertools
import math
import sys
import weakref
from collections import Counter
from dataclasses import dataclass

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.models.branch_and_cut.branching import PseudoCosts
from seqopt.models.branch_and_cut.cutting_planes import CuttingPlanes
from seqopt.models.branch_and_cut.primal_heuristics import offer
from seqopt.models.branch_and_cut.relaxation import LpSolution

_DIVE_SHARE = 0.5
_LOG_EVERY = 200
_NODE_BYTES = 600


@dataclass(frozen=True, slots=True)
class _Node:
    """The parent's subproblem with `column` fixed to `value`."""

    bound: float
    parent: "_Node | None" = None
    column: int = -1
    value: int = 0
    distance: float = 0.0
    """From the column's value in the parent's LP."""
    zeros: Ints | None = None
    """The columns that the parent's reduced costs ruled out."""


class Tree:
    """Takes the node of least bound, and dives from it while the bounds stay low."""

    def __init__(self, cutter: CuttingPlanes, log: bool = False) -> None:
        self._cutter, self._budget, self._log = cutter, cutter.budget, log
        self._pseudo_costs = PseudoCosts(cutter)
        self._open: list[tuple[float, int, _Node]] = []
        self._ticket = itertools.count(0, -1)
        self._room = self._budget.memory // 2
        self._held: Counter[str] = Counter()
        self.nodes = 0

    @property
    def out_of_memory(self) -> bool:
        return self._held["bytes"] > self._room

    def search(self, most_nodes: int | None) -> bool:
        """Has every route below the cutoff been found or ruled out?"""
        node: _Node | None = _Node(0.0)
        while node is not None:
            if self._budget.exhausted or self.nodes == most_nodes or self.out_of_memory:
                return False
            node = self._next(self._expand(node))
            self._cutter.prove(min(math.inf if node is None else node.bound, self._least_open))
        return True

    @property
    def _least_open(self) -> float:
        return self._open[0][0] if self._open else math.inf

    def _next(self, children: list[_Node]) -> _Node | None:
        dive = None
        if children:
            least = min(self._least_open, children[0].bound)
            if children[0].bound <= least + _DIVE_SHARE * (self._cutter.cutoff - least):
                dive = children.pop(0)
        for child in children:
            heapq.heappush(self._open, (child.bound, next(self._ticket), child))
        if dive is None and not self._cutter.reaches_cutoff(self._least_open):
            return heapq.heappop(self._open)[2]
        return dive

    def _expand(self, node: _Node) -> list[_Node]:
        """Solve a node. Its children, the one to try first in front."""
        cutter = self._cutter
        cutter.fix_by_reduced_cost()
        lower, upper = self._restrictions(node)
        if (lower > upper).any() or cutter.reaches_cutoff(node.bound):
            return []
        self.nodes += 1
        if (fixed := cutter.formulation.path(lower)) is not None:
            offer(cutter.form, self._budget, fixed)
            return []
        cutter.lp.restrict(lower, upper)
        relaxed = cutter.solve(node.bound, at_root=node.parent is None)
        self._after_solve(node, relaxed)
        bound = max(node.bound, relaxed.bound)
        if cutter.reaches_cutoff(bound):
            return []
        if self._budget.exhausted:
            return [node]
        upper = np.minimum(upper, cutter.upper)
        zeros = np.flatnonzero(cutter.ruled_out(relaxed) & (lower < upper))
        upper[zeros] = 0
        values = np.zeros_like(lower) if relaxed.values is None else relaxed.values
        column = self._pseudo_costs.choose(values, bound, lower, upper)
        if column is None:
            return []
        size = 2 * _NODE_BYTES + zeros.nbytes
        self._held.update(bytes=size)
        weakref.finalize(zeros, self._held.subtract, {"bytes": size})  # when both subtrees are done
        return [_Node(bound, node, column, k, abs(k - values[column]), zeros) for k in (1, 0)]

    def _restrictions(self, node: _Node) -> tuple[Reals, Reals]:
        lower, upper = np.zeros_like(self._cutter.upper), self._cutter.upper.copy()
        while node.parent is not None:
            upper[node.zeros] = 0
            (lower if node.value else upper)[node.column] = node.value
            node = node.parent
        return lower, upper

    def _after_solve(self, node: _Node, relaxed: LpSolution) -> None:
        """After a node's LP: update a pseudo-cost, run the primal heuristics, and log."""
        cutter = self._cutter
        rise = min(relaxed.bound, cutter.cutoff) - node.bound
        self._pseudo_costs.learn(node.column, node.value, node.distance, rise)
        if relaxed.values is not None and not cutter.reaches_cutoff(relaxed.bound):
            offer(cutter.form, self._budget, cutter.formulation.path(relaxed.values))
            cutter.round_to_routes(relaxed.values)
        if self._log and self.nodes % _LOG_EVERY == 1:
            best = self._budget.best
            print(
                f"{self._budget.elapsed:8.2f} s  nodes {self.nodes}  open {len(self._open)}  "
                f"LPs {cutter.rounds}  columns {len(cutter.lp.live)}  "
                f"bound {self._budget.state.bound}  best {best and best.value}",
                file=sys.stderr,
            )
