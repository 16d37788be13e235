"""`auto` for projects: a short search, then proofs, with more search beside or after them."""

import math
from contextlib import suppress
from typing import Any

from seqopt.core.budget import Budget
from seqopt.core.errors import Refusal
from seqopt.core.outcome import Outcome
from seqopt.core.parallel import side_by_side
from seqopt.exact.cpsat.project.solver import Prover
from seqopt.exact.enumeration import solver as enumeration
from seqopt.heuristics.project import search
from seqopt.instances.project.form import ProjectForm
from seqopt.solverkit.project.planner import before_the_check

_OPENING_ITERATIONS_PER_TASK = 10
_MOST_TASKS_TO_ENUMERATE = 25
_OPENING_NODES = 100_000
_MOST_PAIRS_TO_PROVE = 2500
_MOST_TASKS_TO_SHORTEN = 500
"""With more resource arcs to choose from, or more tasks, most of the time goes to search."""


def solve(form: ProjectForm, budget: Budget) -> Outcome:
    """Each step gets a share of the time that is left, and of the iterations."""
    budget = before_the_check(form, budget)
    opening = _OPENING_ITERATIONS_PER_TASK * form.size
    search.solve(form, _step(budget, "search", 0.15, most=opening))
    if form.size <= _MOST_TASKS_TO_ENUMERATE and not form.has_pools and not budget.exhausted:
        enumeration.solve(form, _step(budget, "enumerate", 0.1, most=_OPENING_NODES))
    if budget.exhausted:
        return Outcome()
    if budget.threads == 1:
        _prove(form, _step(budget, "cpsat", 0.8))
        _search_on(form, budget, 1, stream=1)
        return Outcome()
    searchers = max(1, budget.threads // 4)
    provers = budget.threads - searchers

    def prove_and_search() -> None:
        _prove(form, _step(budget, "cpsat", 1, threads=provers))
        _search_on(form, budget, provers, stream=2)

    side_by_side([prove_and_search, lambda: _search_on(form, budget, searchers, stream=1)], budget)
    return Outcome()


def _search_on(form: ProjectForm, budget: Budget, threads: int, stream: int) -> None:
    if not budget.exhausted:
        search.solve(form, _step(budget, "search", 1, threads=threads, seed=budget.seed + stream))


def _prove(form: ProjectForm, budget: Budget) -> None:
    """CP-SAT, for as long as the project's size gives it a chance."""
    prover = Prover(form, budget)
    with suppress(Refusal):  # its numbers are too large; the first bound stands
        if not form.arrays.buffered:
            prover.shorten(1 if form.size <= _MOST_TASKS_TO_SHORTEN else 0.25)
            prover.level()
        elif prover.pairs <= _MOST_PAIRS_TO_PROVE:
            prover.shorten(0.5)
            prover.level(0.5 if form.has_pools else 1)
        else:
            prover.shorten(0.25)


def _step(
    budget: Budget, source: str, share: float, most: int | None = None, **changes: Any
) -> Budget:
    seconds = budget.remaining * share
    limits = [most, None if budget.iterations is None else math.ceil(budget.iterations * share)]
    return budget.part(
        source=source,
        time_limit=None if math.isinf(seconds) else seconds,
        iterations=min((limit for limit in limits if limit is not None), default=None),
        **changes,
    )
