"""Bound a `woct` by its unions of orders, by the prefix LP or by prices, and then branch."""

import math
from collections.abc import Iterable

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.shortest_paths import dijkstra
from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.prefix_lp.solver import bytes_needed
from seqopt.exact.prefix_lp.woct.lattice import BYTES_PER_SET
from seqopt.exact.prefix_lp.woct.rows import OrderRows
from seqopt.exact.prefix_lp.woct.solver import OrderLp
from seqopt.exact.ssdp.limits import WorkLimits
from seqopt.exact.ssdp.trees import Lengths, close_edges, symmetric_lengths
from seqopt.exact.ssdp.woct.branching import Branching
from seqopt.exact.ssdp.woct.grid import order_grid
from seqopt.exact.ssdp.woct.places import PlaceTree
from seqopt.exact.ssdp.woct.pricing import Pricing, affordable_steps
from seqopt.exact.ssdp.woct.tuning import raise_bound
from seqopt.exact.ssdp.woct.unions import FAIR, FINE, ROUGH, Unions, needed_by
from seqopt.instances.routing.form import Routing

_QUICK_GROUPS, _LARGE_GROUP, _MOST_IN_GROUP = (1, 3, 6, 10), 14, 18
_MOST_GROUPS = 3
"""A group is bounded as if the others did not delay it, so with more groups the bounds of `mlp`
are the stronger."""
_CLOSE_UP_TO = 1200
_BRANCH_UP_TO = 300
_BYTES_PER_SET = 1024

_PRICE_FROM = 17
_TIMED_FROM = 20
"""Nodes. With fewer, the exact methods are quick."""
_MOSTLY_SINGLE = 0.8
"""With more of the weight on each order's one node, the bounds of `mlp` are the stronger."""
_HORIZON = 0.75  # of the best route: the relaxed orders complete sooner
_SETS_PER_SECOND = 4000
_LATER_GROUPS = 8

_MOST_IN_LP, _LP_SETS_PER_SECOND = 26, 6_000_000
_LP_PAIRS_PER_SECOND, _PAIRS_TO_PASS_PRICES = 400_000, 40_000
"""Pairs of nodes, by the time left: for some rounds of the LP, and for enough to beat prices."""
_ROUNDS_BEFORE_BRANCHING = 600
_LP_FROM, _BRANCHING_PAYS = 2**21, 2**30
"""Sets of orders times the cube of the nodes. Below the first, branching alone is the quicker;
above the second, it seldom gains on the LP's tree."""
_PROVABLE = 64
"""Nodes. With more, even the graph of one sequence of orders takes seconds."""


def prove_by_orders(form: Routing, budget: Budget, limits: WorkLimits, lengths: Lengths) -> bool:
    """Say if no better route than the best is left. It skips an `mlp`: orders of one node."""
    sizes = np.bincount(form.order_of + 1, minlength=len(form.order_weight) + 1)[1:]
    if not (sizes[form.order_weight > 0] > 1).any():
        return False
    if budget.certifying:  # the checker has no rule for unions, so their times stay 0
        orders = np.flatnonzero(form.order_weight)
        if len(orders) > _MOST_IN_GROUP or form.size > _BRANCH_UP_TO:
            return False
        return Branching(form, budget, limits, Unions(form, orders, lengths, False)).run()
    return _Prover(form, budget, limits, lengths).run()


def bound_timed(form: Routing, budget: Budget) -> Outcome:
    """By prices, for a timed `woct` of tardiness or completion times. An iteration is a batch of
    unions or a round of tuning."""
    limits = WorkLimits(budget)
    if form.size >= _TIMED_FROM and affordable_steps(form.size, limits.memory, budget.remaining):
        earliest = dijkstra(form.cost, form.usable, budget.flag)
        if earliest is None or np.isinf(earliest).any():
            return limits.outcome()
        if lengths := symmetric_lengths(form, earliest, budget):
            _Prover(form, budget, limits, lengths).by_prices()
    return limits.outcome()


class _Prover:
    def __init__(self, form: Routing, budget: Budget, limits: WorkLimits, lengths: Lengths) -> None:
        self._form, self._budget, self._limits, self._lengths = form, budget, limits, lengths
        weighted = np.count_nonzero(form.order_weight)
        self._orders = np.argsort(-form.order_weight, kind="stable")[:weighted]
        in_memory = (limits.memory // _BYTES_PER_SET).bit_length() - 1
        self._largest_group = min(_MOST_IN_GROUP, in_memory)
        self._cells = 2 ** len(self._orders) * form.size**3
        self._closed = form.size <= _CLOSE_UP_TO and 8 * form.size**2 <= limits.memory
        if self._closed:
            close_edges(lengths, budget)

    def run(self) -> bool:
        count, largest = len(self._orders), self._largest_group
        self._by_groups(size for size in _QUICK_GROUPS if size < min(count - 3, largest))
        # The unions of a few orders are quicker than the LP's first round.
        few = count <= min(_QUICK_GROUPS[-1], largest)
        early = self._bound_group(self._orders, FINE) if few else None
        tree = self._by_lp()
        priced = not tree and count >= _PRICE_FROM and self.by_prices()
        if count <= largest:
            return self._by_branches(early or self._bound_group(self._orders, FINE), tree)
        if not (tree or priced):
            self._by_groups(size for size in (_LARGE_GROUP, _MOST_IN_GROUP) if size <= largest)
        return False

    def _unions(self, orders: Ints) -> Unions:
        return Unions(self._form, orders, self._lengths, self._closed)

    def _bound_group(self, orders: Ints, passes: int, others: float = 0.0) -> Unions:
        """Posts the bound of these orders, with that of `others`."""
        unions = self._unions(orders)
        for depth in range(ROUGH, passes + 1):
            while not self._limits.reached and unions.improve(self._budget, depth):
                self._limits.count_round()
                self._budget.prove(self._form.round_up((others + unions.bound) * SHAVE))
        return unions

    def _by_groups(self, sizes: Iterable[int]) -> None:
        """For each size, add up the bounds of groups of orders."""
        for size in sizes:
            total, passes = 0.0, FINE if size >= _LARGE_GROUP else ROUGH
            groups = np.split(self._orders, range(size, len(self._orders), size))
            for orders in groups if len(groups) <= _MOST_GROUPS else ():
                if self._limits.reached:
                    return
                total += self._bound_group(orders, passes, total).bound

    def by_prices(self) -> bool:
        """False if they do not suit the instance, or do not fit."""
        form, budget, limits = self._form, self._budget, self._limits
        sizes = np.bincount(form.memberships[:, 0])[self._orders]
        density = form.order_weight[self._orders] / sizes
        single = density.sum() > _MOSTLY_SINGLE * form.order_weight.sum()
        steps = affordable_steps(form.size, limits.memory, budget.remaining)
        if single or not (steps and budget.best and budget.best.value) or limits.reached:
            return False
        horizon = float(form.order_completions(budget.best.solution)[self._orders].max())
        if not (horizon := horizon * (1 if form.is_timed else _HORIZON)):
            return False
        in_time = int(math.log2(_SETS_PER_SECOND * min(budget.remaining + 1, 35)))
        first = min(in_time, self._largest_group)
        by_density = self._orders[np.argsort(-density, kind="stable")]
        cuts = range(first, len(by_density), min(first, _LATER_GROUPS))
        groups = [self._unions(orders) for orders in np.split(by_density, cuts)]
        for unions in groups:
            unions.tighten(budget, limits, FAIR, math.inf)
        if len((grid := order_grid(form, horizon, steps)).nodes) and not limits.reached:
            raise_bound(Pricing(form, grid, groups, budget), form, budget, limits)
        return True

    def _lp_fits(self) -> bool:
        """In time, and twice over for each thread in memory."""
        sets, size, seconds = 2 ** len(self._orders), self._form.size, self._budget.remaining
        needed = 2 * self._budget.threads * (BYTES_PER_SET * sets + bytes_needed(size))
        pairs = _PAIRS_TO_PASS_PRICES if len(self._orders) >= _PRICE_FROM else _LP_PAIRS_PER_SECOND
        in_time = sets < _LP_SETS_PER_SECOND * seconds and size**2 < pairs * seconds
        return in_time and needed < self._limits.memory

    def _by_lp(self) -> PlaceTree | None:
        """None if it does not pay, or does not fit."""
        form, budget, limits, orders = self._form, self._budget, self._limits, self._orders
        pays = 1 < len(orders) <= _MOST_IN_LP and self._cells >= _LP_FROM
        if limits.reached or not (pays and self._lp_fits()):
            return None
        lp = OrderLp(form, OrderRows(form, orders, needed_by(form, orders)), budget)
        tree = PlaceTree(form, lp, budget, limits)
        tree.solve_root()
        if form.size > _PROVABLE or len(orders) > self._largest_group:
            tree.branch(math.inf)
        elif self._cells > _BRANCHING_PAYS:
            tree.branch(_ROUNDS_BEFORE_BRANCHING)
        return tree

    def _by_branches(self, unions: Unions, tree: PlaceTree | None) -> bool:
        form, budget, limits = self._form, self._budget, self._limits
        if form.size > _BRANCH_UP_TO or limits.reached:
            return False
        unions.tighten(budget, limits, FINE, budget.best_value)
        by_lp = tree.costs() if tree else None
        return not limits.reached and Branching(form, budget, limits, unions, by_lp).run()
