"""A bound for any number of orders, from prices that fall with time.

"No order completes before its nodes" is dualised for each time. An order then pays the prices of
its nodes at its completion, and a walk earns them at its visits, which on a route come no later.
The bound is the least that the orders can pay, their true cost included, less the most that a walk
can earn. The orders of a group complete along a chain, none before its union is covered.

A *member* is a node in one of its orders. Times are in steps of a grid, and rounded down.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.isotonic import make_rows_fall
from seqopt.core.budget import Budget
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.ssdp.woct.chains import Steps, cheapest_chains
from seqopt.exact.ssdp.woct.grid import Grid
from seqopt.exact.ssdp.woct.rewards import MOST_STATES, Walks, ng_states
from seqopt.exact.ssdp.woct.unions import Unions
from seqopt.instances.routing.form import Routing

_KNOTS = 12
"""A price is linear between so many times, and 0 from the end of the grid on."""
_STEPS_PER_NODE, _COARSER = 5, 3
_FIRST_COOLING = 0.3
"""The first round cools no further: its coarse grid would mislead finer shifts."""
_NEAREST, _THINNING = 6, 1.3
"""The tuning keeps a node's nearest arcs beyond its neighbours, and ever fewer of the others."""

_BLUR = (0.05, 0.04)
"""In parts of the mean cost of a node; and the part of itself to which it falls."""
_STRIDE, _TEMPERATURE, _CORE_MARGIN = 3.5, 1.5, 60.0  # in blurs
_SHIFTS_PER_CORE = 15
_MOMENTUM, _MEMORY, _LEAST_SPREAD = 0.9, 0.97, 0.01


_FINEST_STEPS_PER_NODE = 48
_BYTES_PER_CELL = 32
_ARCS_PER_SECOND, _MOST_ARCS = 50_000_000, 2_000_000_000
"""For each second that is left, and in all: those that `settle` may take, over all times."""
_SECONDS_PER_PAIR = 1e-4
"""Of nodes: less time than this does not get the prices beyond the bounds of `mlp`."""


def affordable_steps(size: int, memory: int, seconds: float) -> int:
    """The most steps that a grid should have. It is 0 if they would be too few to be of use."""
    arcs = min(_MOST_ARCS, _ARCS_PER_SECOND * seconds)
    in_memory = memory / _BYTES_PER_CELL / MOST_STATES / size
    steps = int(min(_FINEST_STEPS_PER_NODE * size, in_memory, arcs / size**2))
    return steps if steps >= _STEPS_PER_NODE * size and seconds > _SECONDS_PER_PAIR * size**2 else 0


class _Group(NamedTuple):
    orders: Ints
    steps: Steps
    soonest: Ints
    """By step of a chain: the least time at which its order completes."""

    def cost(self, by_time: Reals) -> Reals:
        """Of each step, from a table [time, order]."""
        return by_time[self.soonest, self.orders[self.steps.order]]

    def core(self, by_time: Reals, margin: float) -> "_Group":
        """The steps of the chains within `margin` of the cheapest."""
        through, to_go = cheapest_chains(self.steps, self.cost(by_time))
        near = through <= to_go[0] * (1 + 1e-9) + margin
        done, order, sets = self.steps
        return _Group(self.orders, Steps(done[near], order[near], sets), self.soonest[near])


def _group(form: Routing, unions: Unions, grid: Grid) -> _Group:
    steps, times = unions.steps(), unions.times * SHAVE
    soonest = (np.ceil(times) if form.integral else times)[steps.reached]
    opens = (unions.needed * form.windows[0]).max(axis=1) * SHAVE
    soonest = (np.maximum(soonest, opens[steps.order]) // grid.step).clip(max=grid.steps)
    return _Group(unions.orders, steps, soonest.astype(np.int64))


class Pricing:
    """The prices of all members, and their tuning."""

    def __init__(self, form: Routing, grid: Grid, groups: Sequence[Unions], budget: Budget) -> None:
        """The `groups` must be disjoint, and there must be a route whose value is not 0."""
        self._form, self._grid, self._budget = form, grid, budget
        self._groups = [_group(form, unions, grid) for unions in groups]
        orders, nodes = form.memberships.T
        priced = np.isin(nodes, grid.nodes) & (form.order_weight[orders] > 0)
        orders, nodes = orders[priced], np.searchsorted(grid.nodes, nodes[priced])
        self._in_order = _incidence(orders, len(form.order_weight))
        self._at_node = _incidence(nodes, len(grid.nodes))
        self._states = ng_states(grid.length, grid.length < grid.steps)
        self._prices = _first_prices(form, orders, grid.steps * grid.step)
        """[member, knot]."""
        self._drift, self._spread = np.zeros((2, *self._prices.shape))
        self._shifts = 0
        by_completions = float(form.order_weight.sum()) * grid.steps * grid.step / 2
        self._node_cost = math.sqrt(by_completions) * math.sqrt(budget.best_value) / len(nodes)
        """Between what prices come to and the objective, which tardiness can make far less."""

    def settle(self) -> float:
        """The bound at the present prices, over all arcs; or 0 if the run is stopped."""
        grid = self._grid
        knots, cost = self._tables(1)
        prices = np.minimum.accumulate(self._prices @ knots.T, axis=1)
        prices[:, -1] = 0
        walks = Walks(self._states, grid.length, grid.opening, grid.steps)
        reward = np.ascontiguousarray((self._at_node @ prices).T[:-1])
        earned = walks.most(reward, self._budget.flag)
        paid = _least_from_then(cost + (self._in_order @ prices).T)
        total = sum(
            cheapest_chains(group.steps, group.cost(paid)).to_go[0] for group in self._groups
        )
        return 0.0 if self._budget.flag[0] else float(total * SHAVE - earned / SHAVE)

    def tune(self, cooling: Iterable[float]) -> None:
        """Ascend the smoothed bound by Adam (Kingma and Ba 2015): a shift for each value of
        `cooling`, which rises to 1 as the shifts are to get finer.

        This takes a coarser grid and fewer arcs. The first round's grid is coarser still.
        """
        grid = self._grid
        factor = max(0, grid.steps // (_STEPS_PER_NODE * len(grid.nodes)) - 1) | 1
        factor, reach = (factor, 1.0) if self._shifts else (factor * _COARSER, _FIRST_COOLING)
        knots, cost = self._tables(factor)
        walks = self._coarse_walks(factor, len(knots) - 1)
        groups = [
            group._replace(soonest=(group.soonest + factor // 2) // factor)
            for group in self._groups
        ]
        for turn, progress in enumerate(cooling):
            blur = self._node_cost * _BLUR[0] * _BLUR[1] ** (reach * progress)
            paid = cost + knots @ (self._in_order @ self._prices).T
            if turn % _SHIFTS_PER_CORE == 0:
                least = _least_from_then(paid)
                cores = [group.core(least, _CORE_MARGIN * blur) for group in groups]
            reward = knots[:-1] @ (self._at_node @ self._prices).T
            visits = walks.visits(reward, blur, self._budget.flag)
            ends = _completion_chances(cores, paid / (_TEMPERATURE * blur))
            gradient = self._in_order.T @ (ends.T @ knots) - self._at_node.T @ (
                visits.T @ knots[:-1]
            )
            self._shift(gradient, _STRIDE * blur)

    def _shift(self, gradient: Reals, stride: float) -> None:
        self._shifts += 1
        self._drift += (1 - _MOMENTUM) * (gradient - self._drift)
        self._spread += max(1 - _MEMORY, 1 / self._shifts) * (gradient**2 - self._spread)
        ahead = _MOMENTUM * self._drift + (1 - _MOMENTUM) * gradient
        self._prices += stride * ahead / (np.sqrt(self._spread) + _LEAST_SPREAD)
        make_rows_fall(self._prices)
        np.maximum(self._prices, 0, out=self._prices)

    def _tables(self, factor: int) -> tuple[Reals, Reals]:
        """At every `factor`-th time: the weights of the knots, and the true cost of each order."""
        times = np.arange(-(-self._grid.steps // factor) + 1)[:, None]
        knots = np.maximum(0, 1 - abs(times * (_KNOTS / times[-1]) - np.arange(_KNOTS)))
        late = np.maximum(0, times * (factor * self._grid.step * SHAVE) - self._form.due)
        return knots, late * self._form.order_weight

    def _coarse_walks(self, factor: int, steps: int) -> Walks:
        far, length = self._states.far, self._grid.length
        rank = np.argsort(np.argsort(np.where(far, length, np.inf), axis=1, kind="stable"), axis=1)
        farther = (_NEAREST * _THINNING ** np.arange(20)).astype(np.int64)
        states = self._states._replace(far=far & ((rank < _NEAREST) | np.isin(rank, farther)))
        rounded = ((length + factor // 2) // factor).clip(1)
        return Walks(states, rounded, self._grid.opening // factor, steps)


def _incidence(owner: Ints, owners: int) -> csr_array:
    """[owner, member]."""
    return csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))), (owners, len(owner)))


def _first_prices(form: Routing, order: Ints, horizon: float) -> Reals:
    """Each order's prices together fall as fast as its cost rises, over the time in which it may
    well complete: the later, the less weight it has for each node."""
    share = form.order_weight[order] / np.bincount(order)[order]
    turn = np.searchsorted(np.sort(-share), -share) / len(share)
    latest = 0.5 + 0.45 * turn
    span = np.minimum(0.35 + 0.4 * turn, latest - form.due[order] / horizon).clip(0)
    left = (latest[:, None] - np.arange(_KNOTS) / _KNOTS).clip(0, span[:, None])
    prices: Reals = share[:, None] * left * horizon
    return prices


def _least_from_then(by_time: Reals) -> Reals:
    return np.minimum.accumulate(by_time[::-1])[::-1]


def _completion_chances(groups: Sequence[_Group], energy: Reals) -> Reals:
    """Of each [time, order], if chains and times are drawn in proportion to exp(−`energy`)."""
    from_then = np.logaddexp.accumulate(-energy[::-1])[::-1]
    opened = np.zeros(energy.shape)
    for group in groups:
        through, to_go = cheapest_chains(group.steps, -group.cost(from_then), 1.0)
        cells = group.soonest, group.orders[group.steps.order]
        np.add.at(opened, cells, np.exp(np.minimum(0, to_go[0] - through)))
    with np.errstate(divide="ignore"):
        so_far = np.logaddexp.accumulate(np.log(opened) - from_then)
    chances: Reals = np.exp(np.minimum(0, so_far - energy))
    return chances
