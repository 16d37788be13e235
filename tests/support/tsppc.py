"""The provers of `tsppc`, each forced to run alone."""

from contextlib import suppress
from itertools import islice

import numpy as np

from seqopt.algorithms.assignment import assign
from seqopt.exact.tsppc import beam, branching
from seqopt.exact.tsppc.duals import OutOfBudget, price
from seqopt.exact.tsppc.held_karp import TreeBound


def first_duals(ledger):
    leave = assign(ledger.cost, ledger.budget.flag).leave
    return price(ledger, np.array(np.nonzero(ledger.cost < ledger.top)), leave, [])


def trees(ledger):
    return TreeBound(ledger, np.zeros((2, ledger.size))).steps()


def cuts(ledger):
    return branching.BranchAndCut(ledger, first_duals(ledger), 10**9).steps()


def sweeps(ledger):
    search = branching.BranchAndCut(ledger, first_duals(ledger), 10**9)
    yield from islice(search.steps(), ledger.budget.seed % 12)
    yield from beam.widen(ledger, lambda: search.guide, 10**9)


def run(steps, ledger, most=None):
    with suppress(OutOfBudget):
        for _ in islice(steps, most):
            if ledger.infeasible or ledger.budget.exhausted:
                break
