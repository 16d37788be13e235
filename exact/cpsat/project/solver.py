"""`cpsat`: the least makespan first, and then the levelled graph with its buffers."""

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

from seqopt.core.budget import Budget
from seqopt.core.building import OutOfTime
from seqopt.core.outcome import Outcome
from seqopt.exact.cpsat.driver import Run, Values, run_model
from seqopt.exact.cpsat.project.buffered import BufferedFinish
from seqopt.exact.cpsat.project.resource_flow import ResourceFlow, count_pairs
from seqopt.exact.cpsat.project.schedule_model import ScheduleModel
from seqopt.instances.project.form import ProjectForm
from seqopt.solverkit.project.planner import Planner, before_the_check

_MOST_GRAPH_SIZE = 30_000
_MOST_PAIRS = 20_000
"""Beyond these, CP-SAT's own steps are so long that it would not keep a time limit."""
_BYTES_PER_ELEMENT = 20_000
_MAKESPAN_SHARE = 0.5


def solve(form: ProjectForm, budget: Budget) -> Outcome:
    """An iteration is a thousandth of CP-SAT's unit of deterministic time."""
    budget = before_the_check(form, budget)
    prover = Prover(form, budget)
    prover.shorten(_MAKESPAN_SHARE if form.arrays.buffered and prover.graph_fits else 1)
    prover.level()
    notes = () if budget.exhausted else prover.shortfall
    return Outcome(statistics={"iterations": prover.iterations}, warnings=notes)


class Prover:
    """The two steps of a proof. Each starts from the best plan that is known by then."""

    def __init__(self, form: ProjectForm, budget: Budget) -> None:
        self.form, self.budget = form, budget
        self.planner = Planner(form, budget)
        self.planner.offer_first_plan()
        self.planner.prove_first_bound()
        self.least_makespan = self.planner.least_makespan
        self.iterations, self.pairs = 0, count_pairs(form)
        room = budget.memory // _BYTES_PER_ELEMENT
        self.schedule_fits = form.graph_size <= min(_MOST_GRAPH_SIZE, room)
        self.graph_fits = self.schedule_fits and (
            self.pairs + form.graph_size <= min(_MOST_PAIRS, room // 2)
        )

    @property
    def shortfall(self) -> tuple[str, ...]:
        """A warning, if a model that the proof needs was left out."""
        needs_graph = self.form.arrays.buffered or self.form.has_backward_links
        if self.graph_fits or (self.schedule_fits and not needs_graph):
            return ()
        return ("the project is too large for CP-SAT's exact model; search finds better orders",)

    def shorten(self, share: float = 1) -> bool:
        """Seek the least makespan, on a share of what is left. Say whether it is known."""
        if not self.schedule_fits or self.budget.exhausted:
            return False
        planner = self.planner
        with suppress(OutOfTime):
            planner.value(plan := planner.best)
            makespan = int(planner.times.finish.max())
            if makespan > self.least_makespan:
                base = ScheduleModel(planner, plan, self.least_makespan, makespan)
                if self.form.has_backward_links and self.graph_fits:
                    base.order_linked_conflicts()
                return self._minimise_makespan(base, base, share).optimal
            return True
        return False

    def level(self, share: float = 1) -> None:
        """Seek the optimum among the levelled graphs, where the makespan has not settled it."""
        if not self.graph_fits or self.budget.exhausted:
            return
        with suppress(OutOfTime):
            if self.form.arrays.buffered:
                self._minimise_buffered_finish(self._part(share))
            elif self.form.has_backward_links:
                base = self._schedule_model()
                self._minimise_makespan(base, ResourceFlow(base), share)

    def _schedule_model(self) -> ScheduleModel:
        """With room for every plan that is as good as the best."""
        planner = self.planner
        value = planner.value(plan := planner.best)
        most = max(planner.longest_makespan(value), int(planner.times.finish.max()))
        base = ScheduleModel(planner, plan, self.least_makespan, most)
        if self.form.has_backward_links:
            base.order_linked_conflicts()
        return base

    def _minimise_makespan(
        self, base: ScheduleModel, coder: ScheduleModel | ResourceFlow, share: float
    ) -> Run:
        def on_bound(makespan: int) -> None:
            self.least_makespan = max(self.least_makespan, makespan)
            self.planner.prove_makespan(makespan)

        def on_solution(values: Values) -> None:
            self.planner.offer(coder.decode(values))

        base.model.minimize(base.makespan)
        return self._run(base, self._part(share), on_solution, on_bound)

    def _minimise_buffered_finish(self, part: Budget) -> None:
        """Once; or for roots, until the staircase under them is exact at the model's optimum."""
        known: set[int] = set()
        while not part.exhausted and self._refine(known, part):
            continue

    def _refine(self, known: set[int], part: Budget) -> bool:
        """Solve one model. Say whether its optimum has chains that were not `known`."""
        base = self._schedule_model()
        flow = ResourceFlow(base)
        finish = BufferedFinish(base, flow, known)
        plans = [base.plan]

        def on_solution(values: Values) -> None:
            plans[:] = [flow.decode(values)]
            self.planner.offer(plans[0])

        def on_bound(steps: int) -> None:
            self.planner.prove(Fraction(steps, finish.fine))

        run = self._run(base, part, on_solution, on_bound)
        new = set(finish.chain_weights(plans[0])) - known
        known |= new
        return run.optimal and self.form.arrays.squares and bool(new)

    def _part(self, share: float) -> Budget:
        limit, seconds = self.budget.iterations, self.budget.remaining * share
        return self.budget.part(
            time_limit=None if math.isinf(seconds) else seconds,
            iterations=None if limit is None else max(0, int((limit - self.iterations) * share)),
        )

    def _run(self, base: ScheduleModel, part: Budget, *callbacks: Any) -> Run:
        large = base.is_fine or (self.form.arrays.squares and self.form.arrays.buffered)
        run = run_model(
            base.model,
            part,
            *callbacks,
            linearization_level=0,  # relaxations cost these models more than they give
            cp_model_presolve=not large,  # it has gone wrong on large numbers
            cp_model_probing_level=2 if base.is_fine else 0,
            use_dynamic_precedence_in_cumulative=base.is_fine,
            use_dynamic_precedence_in_disjunctive=base.is_fine,
        )
        self.iterations += run.iterations
        if part.iterations is not None:
            part.iterations = max(0, part.iterations - run.iterations)
        return run
