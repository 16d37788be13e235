"""The Lagrangian bound by ng-routes: each node has a multiplier, and need not be visited just once.

The multipliers rise by the volume algorithm (Barahona and Anbil 2000). The ng-sets grow where the
cheapest routes have cycles (Roberti and Mingozzi 2014).
"""

import math
from itertools import pairwise

import numpy as np

from seqopt.algorithms.arrays import Reals
from seqopt.algorithms.fixed_point import shift_to_fit, to_fixed_point
from seqopt.algorithms.sparse_rows import offsets, sparse_rows
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.labelling import ng_routes
from seqopt.exact.labelling.completion_bounds import ROUNDING, CompletionBounds, without_relaxation
from seqopt.exact.labelling.labels import closing_members
from seqopt.exact.labelling.ng_routes import Cells, Grid, Neighbourhoods, Paths, Queue
from seqopt.exact.labelling.proof import Proof
from seqopt.instances.routing.form import NOISE, Routing

_TICK_BITS = 15
_STEPS_IN_A_WINDOW = 150
_FIRST_NEIGHBOURS, _MOST_NEIGHBOURS = 3, 11
_CELL_BYTES = 24
_MOST_LABELS = 1_000_000
_EXTENSIONS_IN_AN_ITERATION = 8000
_STEPS_BETWEEN_GROWTH = 10
_NEW_SHARE = 0.15
"""Of the latest subgradient in the direction."""
_PATIENCE = 8
_FIRST_PACE, _LEAST_PACE = 0.3, 1e-3


class Relaxation:
    """The best multipliers so far, and the completion bounds that go with them."""

    def __init__(self, form: Routing, proof: Proof, memory: int) -> None:
        self._proof = proof
        self._room = min(_MOST_LABELS, memory // 2 // ng_routes.LABEL_BYTES)
        cells = max(1, memory // 2 // (_CELL_BYTES * form.size))
        self._most_neighbours = min(_MOST_NEIGHBOURS, cells.bit_length() - 1)
        self._neighbours = _nearest(form, min(_FIRST_NEIGHBOURS, self._most_neighbours))
        self._paths, self._entries = (ng_routes.empty_paths(self._room) for _ in range(2))
        self._link = np.empty(self._room, np.int64)
        self.bounds = without_relaxation(form)
        self._direction = np.zeros(form.size)
        self._pace, self._steps, self._failures = _FIRST_PACE, 0, 0
        self._walks: list[list[int]] = []
        self.narrow_to(form)

    def narrow_to(self, form: Routing) -> None:
        """Go on with a form that has fewer routes."""
        self._form, self._value = form, -math.inf
        self._grid, self._ticks_per_time = _grid(form)
        self._ng = _neighbourhoods(self._neighbours)
        self._pace = max(self._pace, _FIRST_PACE / 4)

    def ascend(self, work: float) -> None:
        """Improve the multipliers for about so many iterations, or until they have settled."""
        until = self._proof.work + work
        while self._proof.work < until and self._pace > _LEAST_PACE:
            self._steps += 1
            if self._value == -math.inf:
                if not self._try(self.bounds.multiplier):
                    self._pace = 0
            elif self._steps % _STEPS_BETWEEN_GROWTH == 0 and self._forbid_cycles():
                self._try(self.bounds.multiplier)
            else:
                self._step()

    def _step(self) -> None:
        """Polyak's step from the best multipliers, along a running mean of the subgradients."""
        form, value = self._form, self._value
        ceiling = float(form.windows[1][-1]) if form.kind == "tsppc" else math.inf
        target = min(self._proof.limit, ceiling, 2 * abs(value) + float(form.cost.max()))
        gap = max(target - value, 0.005 * abs(target))
        length = self._pace * gap / max(0.1, float(self._direction @ self._direction))
        if self._try(self.bounds.multiplier + length * self._direction):
            self._pace, self._failures = min(2.0, self._pace * 1.15), 0
        else:
            self._failures += 1
            self._pace *= 0.7 if self._failures % _PATIENCE == 0 else 1

    def _try(self, multiplier: Reals) -> bool:
        """Solve the relaxation, post its bound, and keep the multipliers if they are the best."""
        if (paths := self._label(multiplier)) is None:
            self._pace /= 2
            return False
        starts = np.flatnonzero(paths.node == 0)
        if not len(starts):
            self._proof.prove(math.inf)
        walk = _walk(paths, starts[-1])
        self._walks = [*self._walks[-_STEPS_BETWEEN_GROWTH:], walk]
        missed = 1 - np.bincount(walk, minlength=len(multiplier))
        self._direction += max(_NEW_SHARE, 1 / self._steps) * (missed - self._direction)
        if not missed.any():
            self._proof.offer(np.array(walk))
        value = float(paths.cost[starts[-1]] + multiplier.sum() - self._margin(multiplier))
        if value <= self._value:
            return False
        self._value, self.bounds = value, self._completion_bounds(multiplier, paths)
        is_too_long = self._form.kind == "tsppc" and value * SHAVE > self._form.windows[1][-1]
        self._proof.prove(math.inf if is_too_long else value * SHAVE)
        return True

    def _label(self, multiplier: Reals) -> Paths | None:
        """The labels at these multipliers, unless there are too many."""
        cell_count = self._ng.first[-1]
        settled, queued = np.full((2, cell_count), np.inf)
        cells = Cells(settled, queued, np.zeros(cell_count, np.int64))
        heads = np.full(self._grid.latest.max() + 2, -1)
        queue = Queue(self._entries, self._link, heads, np.zeros(1, np.int64))
        count, extensions = ng_routes.label_backward(
            self._grid, self._ng, multiplier, cells, queue, self._paths, self._proof.budget.flag
        )
        self._proof.spend(0.1 + extensions / _EXTENSIONS_IN_AN_ITERATION)
        return None if count < 0 else Paths._make(array[:count] for array in self._paths)

    def _margin(self, multiplier: Reals) -> float:
        """More than the rounding errors of a route's cost less its multipliers."""
        times = self._grid.weight @ (self._grid.latest + 1 + abs(self._grid.due))
        return float(
            4 * ROUNDING * len(multiplier) * (abs(multiplier).sum() + times) + NOISE * times
        )

    def _completion_bounds(self, multiplier: Reals, paths: Paths) -> CompletionBounds:
        first, order = sparse_rows(len(multiplier), paths.node.astype(np.uint16))
        cost = paths.cost[order]
        least = [np.minimum.accumulate(cost[low:high]) for low, high in pairwise(first)]
        return CompletionBounds(
            multiplier,
            self._margin(multiplier),
            self._ticks_per_time,
            self._ng.neighbours,
            first,
            paths.tick[order],
            paths.memory[order],
            cost,
            np.concatenate(least),
        )

    def _forbid_cycles(self) -> bool:
        """Make a repeated node a neighbour of all between its visits. Say if any had room."""
        has_grown = False
        for node, *between in sorted(_cycles(self._walks), key=len)[: self._form.size // 2]:
            lacking = [other for other in between if node not in self._neighbours[other]]
            if all(len(self._neighbours[other]) < self._most_neighbours for other in lacking):
                for other in lacking:
                    self._neighbours[other].append(node)
                    has_grown = True
        self._ng = _neighbourhoods(self._neighbours)
        return has_grown


def _walk(paths: Paths, label: int) -> list[int]:
    nodes = []
    while label >= 0:
        nodes.append(int(paths.node[label]))
        label = paths.parent[label]
    return nodes


def _cycles(walks: list[list[int]]) -> list[list[int]]:
    """The stretches from a node up to its next visit in which no other node repeats."""
    cycles = []
    for walk in walks:
        seen: dict[int, int] = {}
        simple_from = 0
        for place, node in enumerate(walk):
            if seen.get(node, -1) >= simple_from:
                cycles.append(walk[seen[node] : place])
                simple_from = seen[node] + 1
            seen[node] = place
    return cycles


def _nearest(form: Routing, count: int) -> list[list[int]]:
    """For each node, those with which it forms the shortest cycles of two arcs."""
    there_and_back = np.where(form.usable & form.usable.T, form.cost + form.cost.T, np.inf)
    nearest = np.argsort(there_and_back, axis=1, kind="stable")[:, :count]
    return [row[there_and_back[node, row] < np.inf].tolist() for node, row in enumerate(nearest)]


def _neighbourhoods(lists: list[list[int]]) -> Neighbourhoods:
    neighbours = np.full((len(lists), _MOST_NEIGHBOURS), -1)
    bit = np.zeros((len(lists), len(lists)), np.int16)
    for node, others in enumerate(lists):
        neighbours[node, : len(others)] = others
        bit[node, others] = 1 << np.arange(len(others))
    return Neighbourhoods(neighbours, bit, offsets([1 << len(others) for others in lists]))


def _grid(form: Routing) -> tuple[Grid, float]:
    """The grid, and a factor that takes a time to no later than its tick."""
    end = form.windows[1].max().item()
    shift = min(shift_to_fit(end, _TICK_BITS), 0 if form.integral else 900)
    earliest, latest = (to_fixed_point(np.minimum(times, end), shift) for times in form.windows)
    heads, tails = np.nonzero((form.usable & (form.cost <= end)).T)
    cost = form.cost[tails, heads]
    ticks = to_fixed_point(cost, shift)
    arrival = np.maximum(earliest[tails] + ticks, earliest[heads])
    order = np.lexsort((arrival, heads))
    weight, due = _node_prices(form)
    grid = Grid(
        offsets(np.bincount(heads, minlength=form.size)),
        tails[order],
        ticks[order],
        arrival[order],
        cost[order] * float(form.kind == "tsppc"),
        earliest,
        latest,
        np.ldexp(weight, -shift),
        np.ldexp(due, shift),
        max(1, int((latest - earliest).mean()) // _STEPS_IN_A_WINDOW),
    )
    return grid, math.ldexp(1 if end < 2**53 else SHAVE, shift)


def _node_prices(form: Routing) -> tuple[Reals, Reals]:
    """Weights and due times of nodes, by which no route costs more than by its orders.

    An order's weight is shared among those of its nodes that open last, or within an arc of that.
    """
    weight, due = np.zeros(form.size), np.zeros(form.size)
    if form.kind != "tsppc":
        orders, nodes = closing_members(form).T
        earliest = form.windows[0][nodes]
        last_opening = np.zeros(len(form.order_weight), earliest.dtype)
        np.maximum.at(last_opening, orders, earliest)
        is_late = last_opening[orders] - earliest <= form.cost[form.usable].mean()
        orders, nodes = orders[is_late], nodes[is_late]
        np.add.at(weight, nodes, form.order_weight[orders] / np.bincount(orders)[orders])
        if form.order_due is not None:
            due[nodes] = -np.inf
            np.maximum.at(due, nodes, form.order_due[orders].astype(np.float64))
    return weight, due
