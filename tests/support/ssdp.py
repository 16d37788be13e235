"""Puts the prover of `mlp` and `woct` through one small instance, each stage on its own."""

import random
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np

import seqopt
from seqopt.core.budget import Budget
from seqopt.core.outcome import at_most
from seqopt.core.state import SolveState
from seqopt.exact.ssdp import mlp, prover, tree
from seqopt.exact.ssdp.limits import WorkLimits
from seqopt.exact.ssdp.refinement import Refinement
from seqopt.exact.ssdp.woct import branching, places, solver

from support.routing import random_routing, same_value


class CountingBudget(Budget):
    """Stops at a given look at it, so that a stop at any moment can be repeated."""

    looks_left = np.inf

    def __init__(self, **keys):
        super().__init__(**keys)
        self._cell = np.zeros(1, np.int64)

    @property
    def flag(self):
        self.looks_left -= 1
        self._cell[0] = self.looks_left < 0 or super().exhausted
        return self._cell

    @property
    def exhausted(self):
        return bool(self.flag[0])

    def prove(self, bound, evidence=None):
        assert self.optimum is None or at_most(bound, self.optimum, self.state.tolerance / 100)
        super().prove(bound, evidence)


def _no_beams(stack):
    stack.enter_context(patch.object(Refinement, "_beam_search", lambda *_: 0))


def _no_splits(stack):
    stack.enter_context(patch.object(Refinement, "_grow_ng_sets", lambda _: None))


def _narrow_beams(stack):
    stack.enter_context(patch.object(Refinement, "_widest_beam", lambda _: 2))


def _no_room(stack):
    _narrow_beams(stack)
    stack.enter_context(patch.object(Refinement, "_room", lambda self: (self.arcs + 2,) * 2))


def _all_branches(stack):
    stack.enter_context(patch.object(branching.Branching, "_worth_splitting", lambda *_: True))


def _with_order_lp(stack):
    stack.enter_context(patch.object(solver, "_LP_FROM", 0))
    short = {"_ROUNDS_AT_THE_ROOT": (2, 4), "_ROUNDS_IN_A_BRANCH": (1, 2)}
    stack.enter_context(patch.multiple(places, **short))


def _branches_by_lp(stack):
    _with_order_lp(stack)
    _all_branches(stack)


def _only_places(stack):
    _with_order_lp(stack)
    stack.enter_context(patch.multiple(solver, _PROVABLE=0, _BRANCH_UP_TO=0))


def _with_lp(stack):
    stack.enter_context(patch.object(mlp, "_LP_FROM", 0))
    stack.enter_context(patch.object(mlp, "_PATIENCE", 1))


def _only_lp(stack):
    _with_lp(stack)
    stack.enter_context(patch.object(mlp, "_refine", lambda *_: False))


def _only_tolls(stack):
    """Without ng-sets the cuts keep their multipliers, and the beams' bounds rest on them."""
    _with_lp(stack)
    stack.enter_context(patch.object(mlp, "_TRIAL_UP_TO", 0))
    stack.enter_context(patch.object(tree, "_FEWEST_FOR_CUTS", 0))
    _no_splits(stack)
    _narrow_beams(stack)
    stack.enter_context(patch.object(Refinement, "_start_ng_sets", lambda _: None))


def _dropped_tolls(stack):
    _with_lp(stack)
    stack.enter_context(patch.object(mlp, "_GAP_IN_TRIAL", 0))
    stack.enter_context(patch.object(mlp, "_TRIAL_ROUNDS", 0))
    _narrow_beams(stack)


def _all_regions(stack):
    _only_tolls(stack)
    stack.enter_context(patch.object(tree, "_FEWEST_ARCS", 0))
    stack.enter_context(patch.object(tree, "_FAIR_GAIN", 1))


def _by_levels(form, budget):
    limits = WorkLimits(budget)
    return limits.outcome(mlp.prove_by_levels(form, budget, limits))


# name: the entry, what is forced, and whether it must still end in a proof.
STAGES = {
    "whole": (prover.prove, None, True),
    "levels": (_by_levels, None, True),
    "prefix LP": (_by_levels, _only_lp, False),
    "tolls": (_by_levels, _only_tolls, False),
    "dropped tolls": (_by_levels, _dropped_tolls, False),
    "regions": (_by_levels, _all_regions, False),
    "splits": (prover.prove, _no_beams, False),
    "beams": (prover.prove, _no_splits, True),
    "narrow": (prover.prove, _narrow_beams, False),
    "memory cutoff": (prover.prove, _no_room, False),
    "branches": (prover.prove, _all_branches, True),
    "branches by the LP": (prover.prove, _branches_by_lp, True),
    "places": (prover.prove, _only_places, False),
}


def poor_route(form, rng):
    """The first feasible one of some random routes, or None."""
    for _ in range(30):
        inner = rng.sample(range(1, form.size - 1), form.size - 2)
        if rng.random() < 0.5:
            inner.sort(key=lambda node: form.ancestors[node].bit_count())
        if form.is_feasible(route := np.array([0, *inner, form.size - 1])):
            return route
    return None


def check(seed, stage, optimum_of, size=None, problem=None, stops=0.3):
    """No bound passes the optimum at any moment, and every claim is true."""
    rng = random.Random(seed)
    problem = problem or random_routing(seed, rng.choice(["mlp", "woct"]), size)
    form, (entry, force, proves) = problem.form, STAGES[stage]
    rounds = 25 if form.kind == "woct" else 10 if form.size < 15 else 4
    budget = CountingBudget(
        state=SolveState(problem.tolerance),
        iterations=None if proves else rounds,
    )
    budget.optimum = optimum = optimum_of(problem)
    if rng.random() < 0.8 and (route := poor_route(form, rng)) is not None:
        budget.report(route, form.value(route))
    if rng.random() < stops:
        budget.looks_left = int(2 ** rng.uniform(0, 9))
    with ExitStack() as stack:
        if force:
            force(stack)
        outcome = entry(form, budget)
    if outcome.bound is not None:
        budget.prove(outcome.bound)
    assert not outcome.infeasible or optimum is None
    if best := budget.best:
        checked = seqopt.evaluate(problem, problem.decode(best.solution))
        assert same_value(checked.objective, best.value)
    if proves and budget.looks_left >= 0:
        assert outcome.infeasible if optimum is None else budget.state.proven
    return budget
