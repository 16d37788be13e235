"""Liu's special case: a job's setup does not depend on the job before it.

Whichever job runs first, the rest then runs order by order, by rising length over weight
(the weighted shortest processing time rule of Smith 1956).
"""

import math
from bisect import bisect_left
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.instances.routing.form import Routing

_ZERO = Fraction(0)


def solve(form: Routing, budget: Budget) -> Outcome:
    """The optimum by the weighted shortest processing time rule."""
    head = form.forced_first
    jobs = [node for node in range(form.size - 1) if node not in head]
    firsts = [job for job in jobs if form.allowed[head[-1], job]]
    if jobs and not firsts:
        return Outcome(infeasible=True)
    middle = _CompositeJobs(form, jobs).best_sequence(head[-1], firsts) if jobs else []
    route = np.array([*head, *middle, form.size - 1], np.int64)
    if not form.is_feasible(route):
        return Outcome(infeasible=True)
    value = form.value(route)
    budget.report(route, value)
    budget.prove(value)
    return Outcome(route, value, value)


def _ratio(length: Fraction, weight: Fraction) -> Fraction | float:
    return length / weight if weight else math.inf


class _CompositeJobs:
    """The orders as composite jobs, in exact arithmetic. That of the last node must end last."""

    def __init__(self, form: Routing, jobs: list[int]) -> None:
        self.form = form
        self.order_of: list[int] = form.order_of.tolist()
        self.weight = [*map(Fraction, form.order_weight.tolist()), _ZERO]
        self.setup = dict(
            zip(jobs, map(Fraction, form.cost[np.roll(jobs, 1), jobs].tolist()), strict=True)
        )
        self.closing = self.order_of[-1]
        self.length: dict[int, Fraction] = defaultdict(Fraction)
        for job in jobs:
            self.length[self.order_of[job]] += self.setup[job]
        ranked = sorted(set(self.length) - {self.closing}, key=self._rank)
        self.ratios = [self._rank(order) for order in ranked]
        self.length_before = [*accumulate((self.length[k] for k in ranked), initial=_ZERO)]
        self.weight_before = [*accumulate((self.weight[k] for k in ranked), initial=_ZERO)]

    def best_sequence(self, origin: int, firsts: list[int]) -> list[int]:
        """The jobs in their best sequence, which starts with one of `firsts`."""
        first = min(firsts, key=lambda job: self._change(origin, job))
        self.length[self.order_of[first]] -= self.setup[first]
        ranked = sorted(self.length, key=lambda order: (order == self.closing, self._rank(order)))
        place = {order: index for index, order in enumerate(ranked)}
        return sorted(self.setup, key=lambda job: (job != first, place[self.order_of[job]]))

    def _rank(self, order: int) -> Fraction | float:
        return _ratio(self.length[order], self.weight[order])

    def _change(self, origin: int, job: int) -> Fraction:
        """What running `job` first adds to the cost of all orders by the rule."""
        order, setup, closing = self.order_of[job], self.setup[job], self.weight[self.closing]
        opening = Fraction(self.form.cost[origin, job].item())
        change: Fraction = opening * (self.weight_before[-1] + closing) - setup * closing
        if order != self.closing:
            length = self.length[order]
            change += self._share(order, length - setup) - self._share(order, length)
        return change

    def _share(self, order: int, length: Fraction) -> Fraction:
        """The cost that an order of this length bears and causes, at its place among the others.

        The sums hold the order itself at its full length, which accounts for its own time.
        """
        weight = self.weight[order]
        place = bisect_left(self.ratios, _ratio(length, weight))
        behind = self.weight_before[-1] - self.weight_before[place]
        return weight * self.length_before[place] + length * behind
