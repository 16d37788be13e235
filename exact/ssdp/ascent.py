"""Better prizes, by L-BFGS on the free energy of the walks."""

import math
from typing import TYPE_CHECKING

import numpy as np

from seqopt.core.jit.compiled import inline, kernel
from seqopt.exact.ssdp.graph import KINDS, Floats, Graph, Ints, by_label
from seqopt.exact.ssdp.mixture import draw_walks, fill_chances, tilt

if TYPE_CHECKING:
    from seqopt.algorithms.rng import Rng
    from seqopt.core.budget import Budget

_HISTORY = 40
_LONGEST_STEP = 3.0
_SETTLED = 0.01


class Mixture:
    """The random walk on a graph at some prizes and temperature."""

    def __init__(self, graph: Graph, prizes: Ints, temperature: float) -> None:
        self.graph, self.size = graph, len(prizes)
        self._chance = np.empty(len(graph.head))
        self._ahead, self._behind = np.empty((2, len(graph.label)))
        prize = by_label(prizes) / temperature
        fill_chances(graph, prize, temperature, self._ahead, self._chance)
        self._factor = np.ones(KINDS * self.size)

    def at(self, change: Floats) -> tuple[float, Floats]:
        """With the prizes raised by `change` temperatures: the loss, and each node's surplus of
        visits, which is its gradient. The loss is infinite where the arithmetic overflows."""
        visits = np.zeros((KINDS, self.size))
        self._factor[: 2 * self.size].reshape(2, -1)[:] = np.exp(change)
        weight = tilt(
            self.graph, self._chance, self._factor, self._ahead, self._behind, visits.ravel()
        )
        surplus = visits[0] + visits[1] - 1
        if not (1e-200 < weight < 1e200 and np.isfinite(surplus).all()):
            return math.inf, surplus
        return math.log(weight) - change.sum(), surplus

    def draw(self, count: int, rng: "Rng") -> Ints:
        """Rows of labels, padded with −1."""
        walks = np.full((count, 3 * self.size), -1, np.int64)
        draw_walks(self.graph, self._chance, rng, walks)
        return walks


class Ascent:
    """Keeps what it has learnt of the curvature from one graph and temperature to the next."""

    def __init__(self, size: int) -> None:
        self._moves, self._responses = np.zeros((2, _HISTORY, size))
        self._learnt = 0
        self.imbalance = math.inf
        """The root mean square of the surplus, after the latest climb."""
        self.evaluations = 0

    def climb(self, mixture: Mixture, steps: int, reach: float, budget: "Budget") -> Floats:
        """A change of the prizes, in temperatures. It ends early once a prize moves by `reach`."""
        change = np.zeros(mixture.size)
        loss, surplus = mixture.at(change)
        direction, length = np.empty(mixture.size), 0.0
        for _ in range(steps):
            self.imbalance = math.sqrt(np.square(surplus).mean())
            if not self.imbalance > _SETTLED or abs(change).max() >= reach or budget.exhausted:
                break
            if not length:
                _fill_direction(self._moves, self._responses, self._learnt, surplus, direction)
                length = _LONGEST_STEP / max(_LONGEST_STEP, abs(direction).max())
            move = length * direction
            self.evaluations += 1
            new_loss, new_surplus = mixture.at(change + move)
            slope = (move * surplus).sum()
            if new_loss <= loss + 1e-3 * slope:
                self._learn(move, new_surplus - surplus)
                change, loss, surplus, length = change + move, new_loss, new_surplus, 0.0
            else:
                length *= max(0.1, min(0.5, slope / (2 * (slope + loss - new_loss))))
        return change

    def _learn(self, move: Floats, response: Floats) -> None:
        if (move * response).sum() > 1e-6 * np.square(move).sum():
            row = self._learnt % _HISTORY
            self._moves[row], self._responses[row] = move, response
            self._learnt += 1


@kernel
def _fill_direction(
    moves: Floats, responses: Floats, learnt: int, gradient: Floats, direction: Floats
) -> None:
    """The two loops of L-BFGS."""
    shares = np.empty(_HISTORY)
    oldest = max(0, learnt - _HISTORY)
    for node in range(len(gradient)):
        direction[node] = -gradient[node]
    for pair in range(learnt - 1, oldest - 1, -1):
        move, response = moves[pair % _HISTORY], responses[pair % _HISTORY]
        shares[pair - oldest] = _dot(move, direction) / _dot(move, response)
        _add(direction, -shares[pair - oldest], response)
    if learnt:
        move, response = moves[(learnt - 1) % _HISTORY], responses[(learnt - 1) % _HISTORY]
        _add(direction, _dot(move, response) / _dot(response, response) - 1, direction)
    for pair in range(oldest, learnt):
        move, response = moves[pair % _HISTORY], responses[pair % _HISTORY]
        share = _dot(response, direction) / _dot(move, response)
        _add(direction, shares[pair - oldest] - share, move)


@inline
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@inline
def _add(target: Floats, factor: float, source: Floats) -> None:
    for index in range(len(target)):
        target[index] += factor * source[index]
