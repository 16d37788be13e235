"""The cheapest chains of sets of finished orders. A step of a chain finishes one more order."""

import math
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.core.jit.compiled import inline, kernel

_NEGLIGIBLE = 16.0  # temperatures


class Steps(NamedTuple):
    """Some of the steps between sets, each after those into its own. A set is a bit mask."""

    done: Ints
    order: Ints
    """The one that finishes next."""
    sets: int
    """The number of all sets. The last holds every order."""

    @property
    def reached(self) -> Ints:
        return self.done | 1 << self.order


class Chains(NamedTuple):
    """The cheapest chains over some steps. Where there is none, the cost is infinite."""

    through: Reals
    """By step."""
    to_go: Reals
    """By set."""


def cheapest_chains(steps: Steps, cost: Reals, temperature: float = 0.0) -> Chains:
    """With a temperature, the minimum over chains is a soft one (log-sum-exp)."""
    so_far, to_go = np.full((2, steps.sets), np.inf)
    through = np.empty(len(cost))
    _sweep(steps.done, steps.order, cost, temperature, so_far, to_go, through)
    return Chains(through, to_go)


@kernel
def _sweep(
    done: Ints,
    order: Ints,
    cost: Reals,
    temperature: float,
    so_far: Reals,
    to_go: Reals,
    through: Reals,
) -> None:
    so_far[0] = to_go[-1] = 0.0
    for step in range(len(cost)):
        reached = done[step] | 1 << order[step]
        so_far[reached] = _soft_min(so_far[reached], so_far[done[step]] + cost[step], temperature)
    for step in range(len(cost) - 1, -1, -1):
        onward = cost[step] + to_go[done[step] | 1 << order[step]]
        to_go[done[step]] = _soft_min(to_go[done[step]], onward, temperature)
        through[step] = so_far[done[step]] + onward


@inline
def _soft_min(one: float, other: float, temperature: float) -> float:
    apart = abs(one - other)
    if apart < _NEGLIGIBLE * temperature:
        return min(one, other) - temperature * math.log1p(math.exp(-apart / temperature))
    return min(one, other)


class StepCosts(NamedTuple):
    """No route that beats the best costs less than the steps of its chain do together."""

    step: Reals
    """[set, order]. Infinite if no such route takes the step."""
    to_go: Reals
    """By set."""


def step_costs(steps: Steps, cost: Reals) -> StepCosts:
    table = np.full((steps.sets, steps.sets.bit_length() - 1), np.inf)
    table[steps.done, steps.order] = cost
    return StepCosts(table, cheapest_chains(steps, cost).to_go)
