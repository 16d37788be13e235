"""Bounds for `tsppc` at any size, and proofs where time allows."""

from contextlib import suppress

import numpy as np

from seqopt.algorithms.assignment import assign
from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.exact import arc_bound
from seqopt.exact.tsppc import beam
from seqopt.exact.tsppc.branching import BranchAndCut
from seqopt.exact.tsppc.duals import OutOfBudget, price
from seqopt.exact.tsppc.held_karp import TreeBound, is_symmetric
from seqopt.exact.tsppc.ledger import Ledger, Units
from seqopt.exact.tsppc.turns import Turns
from seqopt.instances.routing.form import Routing

_TREES_FROM = 150
_CUTS_UP_TO = 1500
_TWO_PROGRAMS_UP_TO = 500
_LEDGER_BYTES, _TREE_BYTES, _CUT_BYTES = 14, 8, 160  # for each pair of nodes


def prove(form: Routing, budget: Budget) -> Outcome:
    """Post ever better bounds until one meets the best route, or time or memory allow no more.

    An iteration is about one run of the LP solver, ten trees, or 2,000 sets of the DP.
    """
    budget.part(source=arc_bound.SOURCE).prove(arc_bound.arc_bound(form))
    turns, memory = Turns(budget), budget.memory
    while not turns.over and _LEDGER_BYTES * form.size**2 <= memory:
        ledger = Ledger(form, budget)
        with suppress(OutOfBudget, MemoryError):
            _attempt(ledger, turns, memory - _LEDGER_BYTES * form.size**2)
        if ledger.infeasible or not ledger.is_coarse:
            return Outcome(infeasible=ledger.infeasible)
    return Outcome()


def _attempt(ledger: Ledger, turns: Turns, memory: int) -> None:
    size = ledger.size
    turns.check(ledger)
    cuts_fit = size <= _CUTS_UP_TO and _CUT_BYTES * size**2 <= memory
    trees = (size >= _TREES_FROM or not cuts_fit) and _TREE_BYTES * size**2 <= memory
    if trees and is_symmetric(ledger):
        prices = np.zeros((2, size), np.int64)
    else:
        prices = _assignment(ledger)
        trees &= not cuts_fit or not len(ledger.form.precedences)
    if trees:
        bound = TreeBound(ledger, prices.astype(np.float64))
        turns.run(ledger, {bound.steps(): 1})
        del bound
    turns.check(ledger)
    if cuts_fit:
        _cut_and_sweep(ledger, turns, prices[0] if prices.any() else _assignment(ledger)[0], memory)


def _cut_and_sweep(ledger: Ledger, turns: Turns, leave: Units, memory: int) -> None:
    """Branch and cut, with a second LP where a thread may be lent, in turns with the DP."""
    program = _CUT_BYTES * ledger.size**2
    has_help = ledger.budget.threads > 1 and ledger.size <= _TWO_PROGRAMS_UP_TO
    programs = 2 if has_help and 4 * program <= memory else 1
    memory -= programs * program
    duals = price(ledger, np.array(np.nonzero(ledger.cost < ledger.top)), leave, [])
    turns.check(ledger)
    search = BranchAndCut(ledger, duals, memory // 2 // programs)
    shares = {
        search.steps(): 1.0,
        beam.widen(ledger, lambda: search.guide, memory // 2): _beam_share(ledger),
    }
    if programs == 2:
        shares[search.further_steps()] = 1.0
    turns.run(ledger, shares)


def _beam_share(ledger: Ledger) -> float:
    """The more pairs the precedences put in order, the fewer sets the dynamic program meets."""
    ordered = 2 * np.count_nonzero(ledger.form.before[1:-1, 1:-1]) / ledger.size**2
    return 0.05 + 0.5 * float(ordered)


def _assignment(ledger: Ledger) -> Units:
    """Prove the assignment bound, and return its prices for leaving and entering each node."""
    found = assign(ledger.cost, ledger.budget.flag)
    ledger.prove(sum(found.leave.tolist()) + sum(found.enter.tolist()), "assignment")
    if found.successor[:-1].min() >= 0:
        ledger.offer_successors(found.successor, "assignment")
    return np.array([found.leave, found.enter])
