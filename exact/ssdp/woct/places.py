"""Best-first branch and bound on the places at which orders begin, with a prefix LP in each branch.

A mixture of chains needs shorter prefixes than any one of them. So an order's range of places is
halved where the mixture spreads it the most.
"""

from dataclasses import dataclass

import numpy as np

from seqopt.algorithms.branch_queue import BranchQueue
from seqopt.core.budget import Budget
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.prefix_lp.woct.lattice import cheap_steps, cheapest_chain, cheapest_up_to
from seqopt.exact.prefix_lp.woct.solver import ChainPrices, OrderLp
from seqopt.exact.ssdp.limits import WorkLimits
from seqopt.exact.ssdp.woct.chains import StepCosts, Steps, step_costs
from seqopt.instances.routing.form import Routing

_ROUNDS_AT_THE_ROOT, _ROUNDS_IN_A_BRANCH = (8, 60), (1, 5)
"""The fewest and the most before a split."""
_SOLVED = 0.1
"""An LP is solved when its value is within this share of the gap from its bound."""
_SETS_FOR_A_ROUND = 2**21
"""The DP over so many sets takes about as long as a round, and waits for one more."""
_LAST_DP, _ROOM_FOR_TWO = 1.3, 2.5
"""In times of a DP, before the time limit: the last one starts then, with the best duals."""
_GROWTH_ROOM = 4
_MOST_STEPS = 500_000


@dataclass(eq=False)
class _Branch:
    lp: OrderLp
    rounds: int = 0
    prices: ChainPrices | None = None
    """Those with the highest estimate."""


class PlaceTree:
    """An iteration is a round of an LP. Several threads can work on the branches at once."""

    def __init__(self, form: Routing, lp: OrderLp, budget: Budget, limits: WorkLimits) -> None:
        self._form, self._budget, self._limits = form, budget, limits
        self._root, self._bound = _Branch(lp), 0.0
        self._sets = 2 ** len(lp.rows.weights)
        self._stuck, self._dp_seconds = False, 0.0

    def solve_root(self) -> None:
        solved = False
        while not (solved or self._limits.reached or self._bound >= self._cutoff):
            bound, solved = self._advance(self._root, _ROUNDS_AT_THE_ROOT)
            self._bound = max(self._bound, bound)
            self._budget.prove(self._form.round_up(self._bound))

    def branch(self, rounds: float) -> None:
        """For so many rounds, or until the lowest branch has but one chain left to mix."""
        last = self._limits.rounds + rounds
        most = self._limits.memory // (_GROWTH_ROOM * self._root.lp.held)
        queue = BranchQueue(self._root, self._bound, most)
        sides = _split(self._root.lp) or [self._root.lp]
        queue.replace(self._root, [(self._bound, _Branch(side)) for side in sides])

        def going_on() -> bool:
            over = self._stuck or self._limits.reached or self._limits.rounds >= last
            return not (over or queue.is_done(self._cutoff))

        def step() -> bool:
            if not (going_on() and (taken := queue.take(self._cutoff))):
                return False
            queue.replace(taken[1], self._successors(*taken))
            self._budget.prove(self._form.round_up(queue.bound(self._cutoff)))
            return True

        self._budget.lender.run_steps(step, going_on)

    def costs(self) -> StepCosts | None:
        """By the root, of all steps that a better route can take, unless they are too many."""
        prices = self._root.prices
        if not prices or (so_far := cheapest_up_to(prices.tariff, self._budget.flag)) is None:
            return None
        most = (self._cutoff / SHAVE - prices.base) / prices.unit
        if not (found := cheap_steps(prices.tariff, so_far, most, _MOST_STEPS)):
            return None
        done, order, paid = found
        cost = prices.unit * paid + prices.base * (done == 0)
        return step_costs(Steps(done, order, self._sets), cost)

    @property
    def _cutoff(self) -> float:
        return float(self._budget.best_value)

    def _successors(self, bound: float, branch: _Branch) -> list[tuple[float, _Branch]]:
        """The branches that take this one's place after a round, each with its bound."""
        found, solved = self._advance(branch, _ROUNDS_IN_A_BRANCH)
        bound = max(bound, found)
        if solved and bound < self._cutoff and (sides := _split(branch.lp)):
            return [(bound, _Branch(side)) for side in sides]
        self._stuck |= branch.rounds > _ROUNDS_AT_THE_ROOT[1]
        return [(bound, branch)]

    def _advance(self, branch: _Branch, rounds: tuple[int, int]) -> tuple[float, bool]:
        """One round. Returns a bound, which may be 0, and if the LP is solved."""
        lp, (fewest, most) = branch.lp, rounds
        if (prices := lp.price_chains()) is None:
            return 0.0, False
        self._limits.count_round()
        branch.rounds += 1
        if branch.prices is None or prices.estimate > branch.prices.estimate:
            branch.prices = prices
        if not self._dp_is_due(branch):
            return 0.0, False
        started = self._budget.elapsed
        if (so_far := cheapest_up_to(branch.prices.tariff, self._budget.flag)) is None:
            return 0.0, False
        self._dp_seconds = self._budget.elapsed - started
        lp.add_chains(cheapest_chain(branch.prices.tariff, so_far)[None])
        bound = branch.prices.bound(so_far[-1])
        branch.prices = branch.prices._replace(estimate=bound)
        close = lp.value - bound < _SOLVED * (min(self._cutoff, 2 * bound) - bound)
        return bound, branch.rounds >= most or (branch.rounds >= fewest and close)

    def _dp_is_due(self, branch: _Branch) -> bool:
        if self._budget.remaining < _ROOM_FOR_TWO * self._dp_seconds:
            return self._budget.remaining < _LAST_DP * self._dp_seconds
        return not branch.rounds % (1 + self._sets // _SETS_FOR_A_ROUND)


def _split(lp: OrderLp) -> list[OrderLp]:
    """On the order whose nodes are spread the most, if a prefix grows as the root of its weight."""
    (places, shares), rows = lp.mixed, lp.rows
    lengths = np.sqrt(places + rows.weights)
    mean = shares @ lengths
    spread = (shares @ abs(lengths - mean)) * rows.members.sum(axis=1)
    order = int(spread.argmax())
    early = lengths[:, order] <= mean[order]
    if early.all() or not early.any():
        return []
    middle = (places[early, order].max() + places[~early, order].min()) // 2
    up_to = np.arange(rows.weights.sum() + 1) <= middle
    return [lp.only_at(order, up_to), lp.only_at(order, ~up_to)]
