"""One pass of the labelling: exact, or a beam that keeps the labels with the least estimates."""

import math
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Numbers
from seqopt.exact.dp import layers
from seqopt.exact.dp.layers import Moves, Sweep
from seqopt.exact.labelling.completion_bounds import CompletionBounds, without_relaxation
from seqopt.exact.labelling.labels import LABEL_BYTES, Labels, empty_labels, extend, instance_of
from seqopt.exact.labelling.proof import Proof
from seqopt.instances.routing.form import Route, Routing
from seqopt.solverkit.windows import shortest_times

_SETS_IN_AN_ITERATION = 2000
_SETS_AT_A_TIME = 20_000
_FIRST_ROOM = 4096


class Pass(NamedTuple):
    """The best route that a pass has found below the cutoff, if any, and what it has left out."""

    route: Route | None
    estimate: float
    """A lower bound on that route's value."""
    least_dropped: float
    """The least estimate of a label that the width has cost it. Infinite for an exact pass."""


class Labelling:
    """Passes over one form, which is the proof's own or derived from it.

    They prune by the proof's cutoff. A form whose values mean something else needs its own.
    """

    def __init__(
        self, form: Routing, proof: Proof, memory: int, cutoff: float | None = None
    ) -> None:
        self.form, self._proof, self._memory, self._cutoff = form, proof, memory, cutoff
        self.shortest = shortest_times(form)
        self._instance = instance_of(form, self.shortest)
        self._network = layers.network_of(form.size, form.precedences)
        self.bounds: CompletionBounds = without_relaxation(form)

    def prove(self, width: int = layers.MOST_MOVES) -> bool:
        """Run a pass on a form that has all better routes, and post its route and bound.

        Say if it has dropped nothing, so that a wider one would do no more.
        """
        found = self.run(width)
        is_posted = found.route is None or self._proof.offer(found.route)
        self._proof.prove(min(found.least_dropped, math.inf if is_posted else found.estimate))
        return found.least_dropped == math.inf

    def run(self, width: int = layers.MOST_MOVES) -> Pass:
        """Keep `width` labels in each layer. It raises `NoRoom` at the memory limit."""
        dtype, size = self.form.cost.dtype, self.form.size
        sweep = Sweep(self._network, dtype, self._memory, self._proof.budget.flag)
        times, least_dropped = np.zeros(1, dtype), math.inf
        for length in range(2, size + 1):
            labels, dropped = self._next_labels(sweep, times, width)
            least_dropped = min(least_dropped, dropped)
            if not len(labels.node):
                return Pass(None, math.inf, least_dropped)
            if length == size:
                labels = Labels._make(array[[labels.cost.argmin()]] for array in labels)
            # A sweep carries one value, so it gets each label's index, to fetch cost and time by.
            moves = Moves(labels.origin, labels.parent, labels.node, np.arange(len(labels.node)))
            sweep.advance(moves, len(labels.node) * (LABEL_BYTES + 24) + times.nbytes)
            self._proof.spend(0)
            index = sweep.layer.value.view(np.int64)
            sweep.layer, times = sweep.layer._replace(value=labels.cost[index]), labels.time[index]
            estimate = float(labels.estimate[0])
            del labels, moves, index
        return Pass(sweep.route(), estimate, least_dropped)

    def _next_labels(self, sweep: Sweep, times: Numbers, width: int) -> tuple[Labels, float]:
        """The best labels of the next layer, and the least estimate of the others."""
        proof, layer = self._proof, sweep.layer
        labels = empty_labels(_FIRST_ROOM, times.dtype)
        row, count, dropped = 0, 0, math.inf
        while row < len(layer.key):
            rows = row, min(len(layer.key), row + _SETS_AT_A_TIME)
            row, count = extend(
                self._instance,
                self.bounds,
                layer,
                times,
                rows,
                labels,
                count,
                min(dropped, proof.cutoff if self._cutoff is None else self._cutoff),
                proof.budget.flag,
            )
            proof.spend((10 + row - rows[0]) / _SETS_IN_AN_ITERATION)
            is_full = row < rows[1]
            if count > (2 * width if row < len(layer.key) else width):
                count, dropped = width, _keep_best(labels, count, width)
            elif is_full:
                room = 2 * len(labels.node)
                if room > layers.MOST_MOVES:
                    raise layers.NoRoom
                sweep.reserve(2 * room * LABEL_BYTES + times.nbytes)
                labels = Labels._make(np.append(array, np.empty_like(array)) for array in labels)
        return Labels._make(array[:count].copy() for array in labels), dropped


def _keep_best(labels: Labels, count: int, width: int) -> float:
    """Move the best to the front, the earlier of equals first. Return the best estimate left."""
    estimate = labels.estimate[:count]
    threshold = float(np.partition(estimate, width)[width])
    keep, ties = estimate < threshold, np.flatnonzero(estimate == threshold)
    earlier_first = ties[np.argsort(labels.time[ties], kind="stable")]
    keep[earlier_first[: width - np.count_nonzero(keep)]] = True
    kept = np.flatnonzero(keep)
    for array in labels:
        array[:width] = array[kept]
    return threshold
