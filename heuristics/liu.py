"""Liu (2008), chapter 4: local search, tabu search, a GA and iterated local search for `woct`."""

from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter
from typing import Annotated, Literal

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.core.parameters import About
from seqopt.heuristics.operators.crossovers import head_tail_crossover
from seqopt.heuristics.operators.graph import Genes
from seqopt.heuristics.operators.moves import Neighbourhood
from seqopt.heuristics.operators.population import CrossoverRate, MutationRate, PopulationSize
from seqopt.heuristics.operators.run import Run, count_of
from seqopt.heuristics.operators.tour import Solution, Tour
from seqopt.instances.routing.form import Routing

Passes = Annotated[
    int | None, About("Passes over all pairs; none goes on until one brings nothing.", low=1)
]
_KINDS = {"2-opt": Neighbourhood.TWO_OPT, "2-exchange": Neighbourhood.SWAP}
_STEPS = 50_000
_GENERATIONS = 50
_PERTURBATIONS = 2_000


def h1_ls(form: Routing, budget: Budget, *, passes: Passes = 1) -> Outcome:
    """Section 4.1: 2-opt, from the greedy sequence of each first job."""
    return _from_each_first_job(Run(form, budget), Neighbourhood.TWO_OPT, passes)


def h2_ls(form: Routing, budget: Budget, *, passes: Passes = 1) -> Outcome:
    """Section 4.1: 2-exchange, from the greedy sequence of each first job."""
    return _from_each_first_job(Run(form, budget), Neighbourhood.SWAP, passes)


def _repeat(sweep: Callable[[], bool], passes: int | None = None) -> None:
    """Local search: sweep until that brings nothing, or so many times."""
    done = 0
    while done != passes and sweep():
        done += 1


def _from_each_first_job(run: Run, kind: Neighbourhood, passes: int | None) -> Outcome:
    tour = Tour(run)
    if run.warm_start is not None and run.budget.iterations != 0:
        _repeat(partial(tour.sweep, kind), passes)
    firsts = run.possible_firsts
    for step in run.steps(len(firsts), len(firsts)):
        tour.load(run.construct(first=firsts[step]))
        _repeat(partial(tour.sweep, kind), passes)
    return tour.outcome()


def tabu(
    form: Routing,
    budget: Budget,
    *,
    neighbourhood: Annotated[Literal["2-opt", "2-exchange"], About("The move.")] = "2-opt",
    steps: Annotated[int | None, count_of("Moves to make.", _STEPS)] = None,
    neighbours: Annotated[
        int | None, About("Random neighbours in each step. By default it grows with n.", low=1)
    ] = None,
    tenure: Annotated[int, About("Recent solutions on the tabu list.", low=1, high=10_000)] = 7,
    aspiration: Annotated[
        Literal["best", "current"], About("A tabu solution is taken if it beats this one.")
    ] = "best",
) -> Outcome:
    """Section 4.2: go to the best sampled neighbour that is not tabu; polish each new best."""
    run, kind = Run(form, budget), _KINDS[neighbourhood]
    run.reserve("tenure", tenure)
    sample = neighbours or _sample_size(kind, len(run.nodes))
    tour = Tour(run)
    best, recent = tour.score, np.tile(tour.route, (tenure, 1))
    for step in run.steps(steps, _STEPS):
        tour.step_to_best_of(kind, sample, recent, best if aspiration == "best" else tour.score)
        if tour.score < best:
            _repeat(partial(tour.sweep, kind))
            best = tour.score
        recent[step % tenure] = tour.route
    return tour.outcome()


def _sample_size(kind: Neighbourhood, jobs: int) -> int:
    """With too few neighbours the search wanders, and with too many it stays at one optimum."""
    least = 3 * jobs // 2 if kind == Neighbourhood.TWO_OPT else jobs
    return max(1, least, jobs**2 // 32)


def ga(
    form: Routing,
    budget: Budget,
    *,
    population: PopulationSize = 100,
    generations: Annotated[int | None, count_of("Generations.", _GENERATIONS)] = None,
    crossover_rate: CrossoverRate = 0.8,
    mutation_rate: MutationRate = 0.5,
) -> Outcome:
    """Section 4.3: the best stay, head-tail offspring replace the rest, and 2-opt mutates."""
    run = Run(form, budget)
    run.reserve("population", population)
    tour = Tour(run)

    def evaluated(genes: Genes) -> Solution:
        tour.load(genes)
        return tour.save()

    def record() -> None:
        values = np.array([member.score[1] * run.unit for member in members])
        run.record(values, crossover_rate, mutation_rate)

    members = list(map(evaluated, _first_generation(run, population)))
    record()
    births, optimal = round(population * crossover_rate), set[bytes]()
    for _ in run.steps(generations, _GENERATIONS):
        best = sorted(members, key=attrgetter("score"))[: population - births]
        survivors = [
            member if member.genes.tobytes() in optimal else _mutated(tour, member)
            for member in best
            if not budget.exhausted
        ]
        optimal = {member.genes.tobytes() for member in survivors}  # under 2-opt
        offspring = list(map(evaluated, _children(run, members, births)))
        for child in np.flatnonzero(run.random.random(len(offspring)) < mutation_rate):
            if not budget.exhausted:
                offspring[child] = _mutated(tour, offspring[child])
        members = survivors + offspring or members
        record()
    return tour.outcome()


def _first_generation(run: Run, size: int) -> Iterator[Genes]:
    """Half is greedy from a random first job, and half is random."""
    yield run.first_order()
    firsts = run.possible_firsts
    for index in range(1, size):
        if run.budget.exhausted:
            return
        if index % 2 or not firsts:
            yield run.construct(spread=1)
        else:
            yield run.construct(first=firsts[run.random.integers(len(firsts))])


def _children(run: Run, members: list[Solution], count: int) -> Iterator[Genes]:
    """The chosen parents stand in a ring, and each has a child with the next."""
    parents = run.random.permutation(len(members))[: max(2, count)].tolist()
    for one, other in zip(parents[:count], parents[1:] + parents[:1], strict=False):
        if run.budget.exhausted:
            return
        yield head_tail_crossover(members[one].genes, members[other].genes)


def _mutated(tour: Tour, member: Solution) -> Solution:
    tour.restore(member)
    _repeat(partial(tour.sweep, Neighbourhood.TWO_OPT))
    return tour.save()


def ils(
    form: Routing,
    budget: Budget,
    *,
    perturbations: Annotated[int | None, count_of("Perturbations.", _PERTURBATIONS)] = None,
    swaps: Annotated[int, About("Swaps of neighbouring jobs in each.", low=0, high=1000)] = 2,
    exchanges: Annotated[int, About("Exchanges of any two jobs in each.", low=0, high=1000)] = 1,
) -> Outcome:
    """Section 4.4: perturb the best sequence, descend by 2-opt, and accept only a better one."""
    tour = Tour(Run(form, budget))
    _repeat(tour.sweep_edges)
    best = tour.save()
    for _ in tour.run.steps(perturbations, _PERTURBATIONS):
        for kind in [Neighbourhood.ADJACENT_SWAP] * swaps + [Neighbourhood.SWAP] * exchanges:
            tour.shake(kind)
        _repeat(tour.sweep_edges)
        best = tour.keep_better(best)
    return tour.outcome()
