"""Moon, Kim, Choi and Seo (2002), Figure 7: a GA for `tsppc`, on two kinds of chromosome."""

from typing import Annotated, Literal

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.core.parameters import About
from seqopt.heuristics.operators.population import (
    CrossoverRate,
    Judge,
    PopulationSize,
    Pressure,
    cross,
    survivors,
    swap_genes,
)
from seqopt.heuristics.operators.run import Run, count_of
from seqopt.instances.routing.form import Routing

_GENERATIONS = 500

Generations = Annotated[int | None, count_of("Generations.", _GENERATIONS)]
Crossover = Annotated[Literal["moon", "ox", "position"], About("The crossover.")]
Elites = Annotated[
    int | None, About("The best, who survive without the roulette. By default half.", low=0)
]
GeneMutationRate = Annotated[
    float, About("The chance that a gene starts a swap, which gives a mutant.", low=0, high=1)
]
MutableGenes = Annotated[int, About("At most so many genes of a chromosome have it.", 1, 10_000)]


def moon_ga(
    form: Routing,
    budget: Budget,
    *,
    population: PopulationSize = 150,
    generations: Generations = None,
    crossover_rate: CrossoverRate = 0.5,
    mutation_rate: GeneMutationRate = 0.2,
    crossover: Crossover = "moon",
    mutable_genes: MutableGenes = 40,
    elites: Elites = None,
    pressure: Pressure = 1.0,
) -> Outcome:
    """A chromosome gives each node a priority, and a topological sort makes a route of it."""
    judge = Judge(Run(form, budget), priorities=True)
    settings = (crossover, mutable_genes, elites, pressure)
    return _evolve(judge, population, generations, crossover_rate, mutation_rate, *settings)


def penalty_ga(
    form: Routing,
    budget: Budget,
    *,
    population: PopulationSize = 150,
    generations: Generations = None,
    crossover_rate: CrossoverRate = 0.5,
    mutation_rate: GeneMutationRate = 0.2,
    crossover: Crossover = "moon",
    mutable_genes: MutableGenes = 40,
    elites: Elites = None,
    pressure: Pressure = 1.0,
    penalty: Annotated[
        float, About("For each broken precedence, in multiples of the costliest arc.", 0, 1e9)
    ] = 3.0,
) -> Outcome:
    """A chromosome is the route itself, and pays for each precedence that it breaks."""
    judge = Judge(Run(form, budget), penalty=penalty)
    settings = (crossover, mutable_genes, elites, pressure)
    return _evolve(judge, population, generations, crossover_rate, mutation_rate, *settings)


def _evolve(
    judge: Judge,
    size: int,
    generations: int | None,
    crossover_rate: float,
    mutation_rate: float,
    crossover: str,
    mutable_genes: int,
    elites: int | None,
    pressure: float,
) -> Outcome:
    run = judge.run
    chances = min(mutable_genes, len(run.nodes))
    elites = size // 2 if elites is None else elites
    run.reserve("population", size, 1 + chances * mutation_rate / 2)
    genes = run.random.permuted(np.tile(run.nodes, (size, 1)), axis=1)
    if run.warm_start is not None:
        falling = len(run.nodes) - np.argsort(run.warm_start)
        genes[0] = falling if judge.priorities else run.warm_start
    parents = judge(genes)
    run.record(parents.fitness, crossover_rate, mutation_rate)
    for _ in run.steps(generations, _GENERATIONS):
        mates = run.random.permutation(size)[: run.random.binomial(size, crossover_rate)]
        children = cross(run, parents.genes[mates], crossover)
        swaps = run.random.binomial(chances, mutation_rate, size)
        mutants = swap_genes(run, parents.genes.repeat(swaps, axis=0))
        # Offspring first: it replaces a parent of the same route, so priorities keep drifting.
        pool = judge(np.concatenate((children, mutants))).join(parents)
        parents = survivors(run, pool, size, elites, pressure)
        run.record(parents.fitness, crossover_rate, mutation_rate)
    return run.outcome()
