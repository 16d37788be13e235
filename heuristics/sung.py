"""Sung and Jeong (2014): an adaptive evolutionary algorithm for `tsppc`, and its baseline."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.in_place import copy_into
from seqopt.algorithms.rng import Rng
from seqopt.core.budget import Budget, StopFlag
from seqopt.core.jit.compiled import kernel, stopped
from seqopt.core.outcome import Outcome
from seqopt.core.parameters import About
from seqopt.heuristics.operators.graph import Graph
from seqopt.heuristics.operators.mutations import costly_region
from seqopt.heuristics.operators.population import (
    CrossoverRate,
    Judge,
    MutationRate,
    Population,
    PopulationSize,
    Pressure,
    cross,
    roulette,
    survivors,
    swap_genes,
)
from seqopt.heuristics.operators.run import Run, count_of, variation
from seqopt.heuristics.operators.topological import selectable_crossover, sort_region
from seqopt.instances.routing.form import Routing

_GENERATIONS = 10_000

Generations = Annotated[int | None, count_of("Generations.", _GENERATIONS)]
Termination = Annotated[
    Literal["generations", "stagnation"],
    About("T1: run all generations. T2: also stop when the best fitness stands still."),
]
Patience = Annotated[int, About("For T2: generations without a better best fitness.", low=1)]
Selection = Annotated[
    Literal["best", "roulette"], About("S1: the fittest survive. S2: survivors are drawn.")
]


def adaptive_ea(
    form: Routing,
    budget: Budget,
    *,
    population: PopulationSize = 200,
    generations: Generations = None,
    crossover_rate: CrossoverRate = 0.2,
    mutation_rate: MutationRate = 0.9,
    termination: Termination = "generations",
    patience: Patience = 1000,
    selection: Selection = "roulette",
    pressure: Pressure = 20.0,
    aging: Annotated[bool, About("F: old chromosomes may die.")] = True,
    lifespan: Annotated[float, About("The mean lifespan, in generations.", low=1)] = 30.0,
    adaptive: Annotated[bool, About("The rates follow the generation and the variation.")] = True,
    alpha: Annotated[float, About("How much the generation counts in that.", 0, 1e6)] = 0.00003,
    beta: Annotated[float, About("How much the variation counts in that.", 0, 1e6)] = 1.0,
    spread: Annotated[
        float,
        About("The share of nearest selectable nodes that a mutation draws from.", low=0, high=1),
    ] = 1.0,
) -> Outcome:
    """Section 4: every chromosome keeps the precedences, and the rates adapt."""
    run, elites = Run(form, budget), population if selection == "best" else 0
    judge = Judge(run)

    def rates(generation: int, members: Population) -> tuple[float, float]:
        if not adaptive:
            return crossover_rate, mutation_rate
        push = alpha * generation + beta * variation(members.fitness)
        return (crossover_rate + push) / (1 + push), mutation_rate / (1 + push)

    members = _first_population(judge, population)
    crossing, mutating = rates(0, members)
    run.record(members.fitness, crossing, mutating)
    for generation in _generation_numbers(run, generations, termination, patience):
        count = int(run.random.binomial(len(members.genes), crossing))
        parents = members.genes[roulette(run, members.fitness, 2 * count)]
        children = _cross_rows(run.graph, parents[:count], parents[count:], run.rng, budget.flag)
        originals = members.genes[run.random.random(len(members.genes)) < mutating]
        mutants = _mutate_rows(run.graph, originals, spread, run.rng, budget.flag)
        pool = members
        if aging:
            age = members.age + 1
            alive = run.random.random(len(age)) < np.exp(-age / lifespan)
            pool = members._replace(age=age).pick(alive)
        pool = pool.join(judge(np.concatenate((children, mutants))))
        if len(pool.fitness):
            members = survivors(run, pool, population, elites, pressure)
        crossing, mutating = rates(generation, members)
        run.record(members.fitness, crossing, mutating)
    return run.outcome()


def checked_ga(
    form: Routing,
    budget: Budget,
    *,
    population: PopulationSize = 200,
    generations: Generations = None,
    crossover_rate: CrossoverRate = 0.2,
    mutation_rate: MutationRate = 0.9,
    termination: Termination = "generations",
    patience: Patience = 1000,
    selection: Selection = "roulette",
    pressure: Pressure = 20.0,
    attempts: Annotated[int, About("Tries for each offspring to pass the check.", low=1)] = 3,
) -> Outcome:
    """Section 5.1's "general approach": OX and swaps, repeated until the offspring is feasible."""
    run, elites = Run(form, budget), population if selection == "best" else 0
    judge, rejected = Judge(run), 0
    members = _first_population(judge, population)
    run.record(members.fitness, crossover_rate, mutation_rate)
    for _ in _generation_numbers(run, generations, termination, patience):
        wanted = run.random.binomial(population, [crossover_rate, mutation_rate])
        pool, standard = members, members.faults.min()
        for _ in range(attempts):
            if not wanted.any() or budget.exhausted:
                break
            crossings, mutations = wanted
            parents = members.genes[roulette(run, members.fitness, crossings + crossings % 2)]
            originals = members.genes[run.random.integers(len(members.genes), size=mutations)]
            children = cross(run, parents, "ox")[:crossings]
            offspring = judge(np.concatenate((children, swap_genes(run, originals))))
            failed = offspring.faults > standard
            wanted = np.array([failed[:crossings].sum(), failed[crossings:].sum()])
            rejected += int(wanted.sum())
            pool = pool.join(offspring.pick(~failed))
        members = survivors(run, pool, population, elites, pressure)
        run.record(members.fitness, crossover_rate, mutation_rate)
    return run.outcome(rejected=rejected)


def _first_population(judge: Judge, size: int) -> Population:
    """Random topological sorts, and the warm start."""
    run = judge.run
    run.reserve("population", size)
    orders = [run.construct(spread=1) if run.warm_start is None else run.warm_start]
    while len(orders) < size and not run.budget.exhausted:
        orders.append(run.construct(spread=1))
    return judge(np.array(orders))


def _generation_numbers(
    run: Run, generations: int | None, termination: str, patience: int
) -> Iterator[int]:
    """Count the generations from 1, until the rule T1 or T2 ends the run."""
    best, improved = run.generations["best"][-1], 0
    for step in run.steps(generations, _GENERATIONS):
        yield step + 1
        if run.generations["best"][-1] < best:
            best, improved = run.generations["best"][-1], step + 1
        elif termination == "stagnation" and step + 1 - improved >= patience:
            return


@kernel
def _cross_rows(graph: Graph, ones: Ints, others: Ints, rng: Rng, flag: StopFlag) -> Ints:
    """Replace each row of `ones` by its child with that of `others`; return those that are done."""
    for row in range(len(ones)):
        copy_into(ones[row], selectable_crossover(graph, ones[row], others[row], rng))
        if stopped(flag):
            return ones[: row + 1]
    return ones


@kernel
def _mutate_rows(graph: Graph, rows: Ints, spread: float, rng: Rng, flag: StopFlag) -> Ints:
    """Sort a costly region of each row anew; return those that are done."""
    for row in range(len(rows)):
        start, stop = costly_region(graph, rows[row], rng)
        copy_into(rows[row], sort_region(graph, rows[row], start, stop, spread, rng))
        if stopped(flag):
            return rows[: row + 1]
    return rows
