"""A steady-state genetic algorithm for the makespan, whose genes are the tasks' starts."""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.in_place import copy_into
from seqopt.algorithms.rng import Rng, below, uniform
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.heuristics.project.serial_generation import Decoder, decode

BORN, STAGNATION = range(2)
_CLOSE = 0.03  # the mean difference in starts of two close schedules, as a share of the makespan
_PATIENCE = 30  # children in a row that replace no one, for each member, before a restart


class Population(NamedTuple):
    """One thread's schedules."""

    starts: Ints  # (members, tasks)
    makespan: Ints  # (members,)
    latest_start: Ints  # (tasks,) by the links alone; with noise, the first members' priorities
    child: Ints  # (tasks,)
    best: Ints  # (tasks,)
    counters: Ints  # the children `BORN` since the restart, and since a success (`STAGNATION`)
    rng: Rng


def new_population(latest_start: Ints, members: int, rng: Rng) -> Population:
    starts = np.zeros((members, len(latest_start)), np.int64)
    makespan, counters = np.zeros(members, np.int64), np.zeros(2, np.int64)
    child, best = np.tile(latest_start, (2, 1))
    return Population(starts, makespan, latest_start, child, best, counters, rng)


@kernel
def evolve(decoder: Decoder, population: Population, children: int, flag: StopFlag) -> int:
    """Breed so many children. The shortest is left in `best`; return its makespan, or −1."""
    members, counters, shortest = len(population.makespan), population.counters, -1
    for _ in range(children):
        initial = counters[BORN] < members
        if initial:
            _random_member(population, counters[BORN] / members)
        else:
            _cross(population)
        makespan = decode(decoder, population.child, flag)
        if stopped(flag):
            break
        if shortest < 0 or makespan <= shortest:
            shortest = makespan
            copy_into(population.best, population.child)
        member = counters[BORN] if initial else _to_replace(population, makespan)
        counters[BORN] += 1
        counters[STAGNATION] += 1
        if initial or makespan < population.makespan[member]:
            counters[STAGNATION] = 0
        if initial or makespan <= population.makespan[member]:
            population.makespan[member] = makespan
            copy_into(population.starts[member], population.child)
        if counters[STAGNATION] > _PATIENCE * members:
            counters[BORN] = 0
    return shortest


@inline
def _random_member(population: Population, noise: float) -> None:
    span = 1
    for time in population.latest_start:
        span = max(span, time)
    for task in range(len(population.child)):
        shift = int(uniform(population.rng) * noise * span)
        population.child[task] = population.latest_start[task] + shift


@inline
def _cross(population: Population) -> None:
    """Two-point crossover in time: a span from the father, the rest in the mother's order."""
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
    for _ in range(1 + below(rng, 3)):  # mutation
        child[below(rng, len(child))] = child[below(rng, len(child))]


@inline
def _to_replace(population: Population, makespan: int) -> int:
    """Crowding: the first member that is close to the child, or else the worst."""
    child, worst = population.child, 0
    for member in range(len(population.makespan)):
        distance = 0.0
        for task in range(len(child)):
            distance += abs(population.starts[member, task] - child[task])
        if distance < _CLOSE * makespan * len(child):
            return member
        if population.makespan[member] > population.makespan[worst]:
            worst = member
    return worst
