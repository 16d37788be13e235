"""Prices for the rules of a route, and the bound that follows from any such prices."""

from dataclasses import dataclass

import numpy as np

from seqopt.algorithms.bitsets import pack
from seqopt.exact.tsppc.cuts import Cut, Terms
from seqopt.exact.tsppc.flows import Truths
from seqopt.exact.tsppc.ledger import Ledger, Units
from seqopt.exact.tsppc.pricing import take_off_tolls


class OutOfBudget(Exception):
    """The budget ended in the middle of a step, whose result must not be used."""


@dataclass(frozen=True)
class Duals:
    """A route on `arcs` that keeps the cuts costs at least `bound` + its arcs' `reduced` costs."""

    arcs: Units
    reduced: Units
    """Never negative."""
    leave: Units
    enter: Units
    tolls: list[tuple[Cut, int]]
    bound: int

    @property
    def magnitude(self) -> int:
        """No sum of some prices of nodes and some tolls of legs is further from 0."""
        tolls = sum(toll * len(cut.legs) for cut, toll in self.tolls if cut.legs is not None)
        return tolls + sum(map(abs, [*self.leave.tolist(), *self.enter.tolist()]))

    def legs(self) -> tuple[Units, Truths]:
        """For each leg of a cut with a toll: that toll, and [starts, ends, tails, heads] × node."""
        tolls = [(cut, toll) for cut, toll in self.tolls if cut.legs is not None]
        size = len(self.leave)
        terms = Terms.of([cut for cut, _ in tolls], size)
        legs = [cut.legs for cut, _ in tolls if cut.legs is not None]
        counts = np.fromiter(map(len, legs), np.int64)
        sides = np.repeat(np.stack([terms.tails, terms.heads], axis=1), counts, axis=0)
        ends = np.concatenate([np.zeros((0, 2, size), np.bool_), *legs])
        amounts = np.repeat(np.array([toll for _, toll in tolls], np.int64), counts)
        return amounts, np.concatenate([ends, sides], axis=1)


def price(ledger: Ledger, arcs: Units, leave: Units, tolls: list[tuple[Cut, int]]) -> Duals:
    """Complete any prices for leaving the nodes, and any positive tolls, to feasible duals.

    Entering a node is priced at its cheapest arc, so no error of an LP solver can reach the bound.
    """
    top = ledger.top
    leave = np.clip(leave, -4 * top, 4 * top)
    leave[-1] = 0
    if sum(toll * len(cut.tails) for cut, toll in tolls) > 4 * top * ledger.size:
        tolls = []  # their sums could overflow
    reduced = ledger.cost[arcs[0], arcs[1]] - leave[arcs[0]]
    if tolls:
        terms = Terms.of([cut for cut, _ in tolls], ledger.size)
        charges = np.repeat(terms.signs * np.array([toll for _, toll in tolls]), terms.counts)
        leaves, enters = pack(terms.tails.T), pack(terms.heads.T)
        take_off_tolls(arcs, leaves, enters, charges, reduced, ledger.budget.flag)
        if ledger.budget.flag[0]:
            raise OutOfBudget
    enter = np.full(ledger.size, 8 * top)
    np.minimum.at(enter, arcs[1], reduced)
    enter[0] = 0
    bound = sum(leave.tolist()) + sum(enter.tolist())
    bound += sum(cut.sign * cut.count * toll for cut, toll in tolls)
    return Duals(arcs, reduced - enter[arcs[1]], leave, enter, tolls, bound)
