"""A steady-state genetic algorithm for the makespan, whose genes are the tasks' starts."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.rng import Rng, below, uniform
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.heuristics.project.packing import Packer, pack
from seqopt.solverkit.project.passes import copy_into

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

Ints = NDArray[np.int64]

BORN, BARREN = range(2)

_TWIN = 0.03
"""Twins are schedules whose starts differ, on average, by less than this share of the makespan."""
_PATIENCE = 30
"""Children in a row that displace no one, for each member, before the population starts anew."""


class Population(NamedTuple):
    starts: Ints
    """A row for each member."""
    makespan: Ints
    latest_start: Ints
    """By the links alone: the priorities of the founders, before noise is added."""
    child: Ints
    champion: Ints
    tally: Ints
    """At `BORN`, the children since the last new start; at `BARREN`, since the last success."""
    rng: Rng


def new_population(latest_start: Ints, members: int, rng: Rng) -> Population:
    return Population(
        starts=np.zeros((members, len(latest_start)), np.int64),
        makespan=np.zeros(members, np.int64),
        latest_start=latest_start,
        child=latest_start.copy(),
        champion=latest_start.copy(),
        tally=np.zeros(2, np.int64),
        rng=rng,
    )


@kernel
def evolve(packer: Packer, population: Population, children: int, flag: "StopFlag") -> int:
    """Breed so many children. The shortest is left in `champion`; return its makespan, or −1."""
    members, tally, shortest = len(population.makespan), population.tally, -1
    for _ in range(children):
        founder = tally[BORN] < members
        if founder:
            _found(population, tally[BORN] / members)
        else:
            _cross(population)
        makespan = pack(packer, population.child, flag)
        if stopped(flag):
            break
        if shortest < 0 or makespan <= shortest:
            shortest = makespan
            copy_into(population.champion, population.child)
        member = tally[BORN] if founder else _rival(population, makespan)
        tally[BORN] += 1
        tally[BARREN] += 1
        if founder or makespan < population.makespan[member]:
            tally[BARREN] = 0
        if founder or makespan <= population.makespan[member]:
            population.makespan[member] = makespan
            copy_into(population.starts[member], population.child)
        if tally[BARREN] > _PATIENCE * members:
            tally[BORN] = 0
    return shortest


@inline
def _found(population: Population, noise: float) -> None:
    span = 1
    for time in population.latest_start:
        span = max(span, time)
    for task in range(len(population.child)):
        shift = int(uniform(population.rng) * noise * span)
        population.child[task] = population.latest_start[task] + shift


@inline
def _cross(population: Population) -> None:
    """A span of time from the father; before and after it, the mother's order. Then mutate."""
    rng, child, members = population.rng, population.child, len(population.makespan)
    one, other = below(rng, members), below(rng, members)
    father, mother = population.starts[one], population.starts[other]
    span = max(population.makespan[one], population.makespan[other]) + 1
    cuts = uniform(rng) * span, uniform(rng) * span
    for task in range(len(child)):
        if father[task] < min(cuts):
            child[task] = mother[task] - span
        else:
            child[task] = father[task] if father[task] <= max(cuts) else mother[task] + span
    for _ in range(1 + below(rng, 3)):
        child[below(rng, len(child))] = child[below(rng, len(child))]


@inline
def _rival(population: Population, makespan: int) -> int:
    """The member that the child may displace: a near twin if there is one, and else the worst."""
    child, worst = population.child, 0
    for member in range(len(population.makespan)):
        distance = 0.0
        for task in range(len(child)):
            distance += abs(population.starts[member, task] - child[task])
        if distance < _TWIN * makespan * len(child):
            return member
        if population.makespan[member] > population.makespan[worst]:
            worst = member
    return worst
