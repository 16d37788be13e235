"""From a formulation to an outcome: build it, solve it, and close what tolerances leave open."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from seqopt.core.budget import Budget
from seqopt.core.building import Footprint, OutOfTime
from seqopt.core.errors import InputError
from seqopt.core.outcome import Outcome
from seqopt.instances.routing.form import Routing
from seqopt.models import other_solvers
from seqopt.models.added import Measures
from seqopt.models.branch_and_cut.cutting_planes import CuttingPlanes
from seqopt.models.branch_and_cut.primal_heuristics import offer, offer_greedy
from seqopt.models.branch_and_cut.tree import Tree
from seqopt.models.driver import Settings, solve_program
from seqopt.models.formulation import Formulation, constraint_of
from seqopt.models.program import Program
from seqopt.models.translation import translate
from seqopt.solverkit.windows import tighten

_FOOTPRINT = Footprint(memory=2500, seconds=2e-5)
_CLOSING_NODES = 20_000
_CUTTING_SECONDS = 10.0


def solve(
    kind: type[Formulation], form: Routing, budget: Budget, settings: Settings, own_tree: bool
) -> Outcome:
    """Seek the optimum, in our own tree or in the solver's."""
    other_solvers.check(settings.solver, budget, settings.gap, settings.options)
    run = _Run(form, budget, settings)
    if run.admits(kind):
        with suppress(OutOfTime):
            if budget.best is None and not budget.exhausted:
                offer_greedy(run.form, budget)
            formulation = Measures(kind(run.form, budget)).formulation
            if own_tree:
                run.branch(formulation, run.translate(formulation), budget.iterations)
            else:
                run.hand_over(formulation)
    return run.outcome()


def relax(kind: type[Formulation], form: Routing, budget: Budget) -> Outcome:
    """The bound of the LP relaxation, with the formulation's cuts if it has any."""
    run = _Run(form, budget, Settings())
    if run.admits(kind):
        with suppress(OutOfTime):
            formulation = Measures(kind(run.form, budget)).formulation
            cutter = CuttingPlanes(formulation, run.translate(formulation), budget)
            relaxed = cutter.solve()
            run.infeasible = relaxed.bound == math.inf
            run.statistics["rounds"] = cutter.rounds
            if relaxed.values is not None:
                run.statistics["relaxation"] = relaxed.bound
            elif not run.infeasible:
                run.warnings.append("the LP was not solved to its end, so its bound may be higher")
    return run.outcome()


def build_alone(kind: type[Formulation], form: Routing) -> Measures:
    """A model for a user or a file, with the cuts that a few seconds find."""
    if form.size == 2:
        raise InputError("this problem has only one sequence, so its model would be empty")
    budget = Budget()
    form = (form.is_timed and tighten(form, budget)) or form
    _FOOTPRINT.check(kind.name, kind.count(form), budget)
    formulation = kind(form, budget)
    measures = Measures(formulation)
    # A thread's first HiGHS run fixes the number of threads for all its runs, and others fail.
    with ThreadPoolExecutor(1) as fresh:
        try:
            if kind.separates:
                core = translate(formulation)
                fresh.submit(_complete, formulation, core, _CUTTING_SECONDS).result()
        finally:
            budget.cancel()  # ends the cutting, and the thread behind its flag
    formulation.budget = Budget()
    return measures


def _complete(formulation: Formulation, core: Program, seconds: float) -> None:
    """Make the model one that any solver can take, with the cuts of its root LP."""
    cutter = CuttingPlanes(formulation, core, formulation.budget.part(time_limit=seconds))
    cutter.solve()
    cuts, columns = cutter.lp.cuts, formulation.columns
    formulation.require("cuts", range(len(cuts)), lambda k: constraint_of(cuts[k], columns))
    formulation.complete()


@dataclass
class _Run:
    """One run of a method, with the statistics and warnings of its outcome."""

    form: Routing
    budget: Budget
    settings: Settings
    infeasible: bool = False
    statistics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def outcome(self) -> Outcome:
        return Outcome(
            infeasible=self.infeasible, statistics=self.statistics, warnings=tuple(self.warnings)
        )

    def admits(self, kind: type[Formulation]) -> bool:
        """Is there a model to build? With a route in hand, lack of time is no error."""
        if self.form.size == 2:
            offer_greedy(self.form, self.budget)
            self.infeasible = self.budget.best is None
            self.budget.prove(self.budget.best_value)
            return False
        if self.form.is_timed:
            if (tight := tighten(self.form, self.budget)) is None:
                self.infeasible = True
                return False
            self.form = tight
        if lack_of_time := _FOOTPRINT.check(kind.name, kind.count(self.form), self.budget):
            self.warnings.append(lack_of_time)
        return not lack_of_time

    def translate(self, formulation: Formulation) -> Program:
        program = translate(formulation)
        self.statistics |= program.statistics
        return program

    def branch(self, formulation: Formulation, program: Program, most_nodes: int | None) -> bool:
        """Search our own tree, and say whether that was finished."""
        cutter = CuttingPlanes(
            formulation, program, self.budget, seeks_routes=True, gap=self.settings.gap
        )
        tree = Tree(cutter, self.settings.log)
        finished = tree.search(most_nodes)
        self.infeasible = finished and self.budget.best is None
        self.statistics["nodes"] = self.statistics.get("nodes", 0) + tree.nodes
        if tree.out_of_memory:
            self.warnings.append("the tree was stopped at the memory limit")
        return finished

    def hand_over(self, formulation: Formulation) -> None:
        """Let the solver branch. If it ends without a proof that we can trust, go on ourselves."""
        form, budget, name = self.form, self.budget, self.settings.solver
        core = translate(formulation) if formulation.separates else None
        if core is not None:
            _complete(formulation, core, budget.remaining / 2)
        program, best = self.translate(formulation), budget.best
        ending = solve_program(
            program,
            budget,
            self.settings,
            lambda values: offer(form, budget, formulation.path(values)),
            lambda bound: budget.prove(min(form.round_up(bound), self.budget.best_value)),
            start=None if best is None else formulation.vector(best.solution),
            cap=2 * self.budget.best_value,
            whole=form.integral,
            presolve=formulation.presolve,
        )
        self.statistics["nodes"] = ending.nodes
        self.warnings += filter(None, [self.settings.doubt])
        if ending.trouble:
            self.warnings.append(f"{name} stopped early: {ending.trouble}")
        self.infeasible = ending.infeasible and budget.best is None
        if not ending.finished or self.infeasible or budget.exhausted or self._is_within_gap():
            return
        nodes = _CLOSING_NODES if budget.iterations is None else budget.iterations - ending.nodes
        if not self.branch(formulation, core or program, max(nodes, 0)) and not budget.state.proven:
            self.warnings.append(
                f"{name} has finished, but its answer is too coarse to prove the optimum of these "
                "numbers; mip and dp are exact"
            )

    def _is_within_gap(self) -> bool:
        gap, bound = self.settings.gap, self.budget.state.bound
        return gap > 0 and bound is not None and bound >= self.budget.best_value * (1 - gap - 1e-5)
