"""The genetic algorithm and the simulated annealing of Yokoyama and Goto (2016)."""

from collections.abc import Callable
from itertools import count
from typing import Annotated

import numpy as np

from seqopt.algorithms.rng import new_rng
from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.core.parameters import About
from seqopt.heuristics.project.row_moves import BEST, Walk, anneal, breed
from seqopt.instances.project.form import Arrays, ProjectForm
from seqopt.solverkit.project.planner import Planner, before_the_check
from seqopt.solverkit.project.rows import rows_of

_WORK_PER_CALL = 100_000
_PAPER_GENERATIONS = 200


def genetic_algorithm(
    form: ProjectForm,
    budget: Budget,
    *,
    mutation: Annotated[float, About("The chance that two tasks swap.", low=0, high=1)] = 0.2,
    generations: Annotated[
        int | None, About("Offspring in all; by default the iteration limit, or 200.", low=0)
    ] = None,
) -> Outcome:
    """Algorithm 1: one parent and one offspring. An iteration is a generation."""
    run = _Run(form, budget)
    if generations is None:
        generations = _PAPER_GENERATIONS if budget.iterations is None else budget.iterations
    run.repeat(breed, mutation, generations)
    return Outcome(statistics={"generations": run.done})


def simulated_annealing(
    form: ProjectForm,
    budget: Budget,
    *,
    temperature: Annotated[float, About("At the start, in units of time.", low=0)] = 1.0,
    cooling: Annotated[float, About("The factor at each step.", low=0, high=0.999999)] = 0.85,
    final_temperature: Annotated[float, About("The run ends below it.", low=1e-300)] = 0.001,
    repeats: Annotated[int, About("Neighbours at each temperature.", low=1)] = 100,
) -> Outcome:
    """Algorithm 2, with 2-opt on one resource's order. An iteration is a neighbour."""
    run = _Run(form, budget)
    for step in count():
        heat = cooling**step * temperature
        in_ticks = heat / max(float(form.grid.tick), 1e-300)
        if heat < final_temperature or not run.repeat(anneal, in_ticks, repeats):
            break
    return Outcome(statistics={"neighbours": run.done, "temperatures": step})


class _Run:
    """A walk from the warm start, or else from a random solution without a cycle."""

    def __init__(self, form: ProjectForm, budget: Budget) -> None:
        budget = before_the_check(form, budget)
        self.planner = planner = Planner(form, budget)
        if budget.best is None:
            planner.offer(
                planner.plan_by(np.random.default_rng(budget.seed).permutation(form.size))
            )
        plan = planner.best
        rows, own = rows_of(form, plan), Planner(form, budget)
        self.done = 0
        self.walk = Walk(
            rows=rows,
            kept=rows.slot.copy(),
            shared=np.nonzero(np.diff(rows.first) > 1)[0].copy(),
            times=own.times,
            plan=plan.copy(),
            best=plan.copy(),
            values=np.full(2, own.value(plan), np.float64),
            rng=new_rng(budget.seed),
        )

    def repeat(
        self, loop: Callable[[Arrays, Walk, float, int], None], setting: float, times: int
    ) -> bool:
        """Run so many steps of an algorithm; False if the run has to end before that."""
        planner, walk, goal = self.planner, self.walk, self.done + times
        while self.done < goal:
            steps = min(goal - self.done, planner.steps(_WORK_PER_CALL, self.done))
            if not steps or not len(walk.shared) or planner.budget.exhausted:
                return False
            best = walk.values[BEST]
            loop(planner.arrays, walk, setting, steps)
            self.done += steps
            if walk.values[BEST] < best:
                planner.offer(walk.best)
        return True
