"""The linear relaxation in HiGHS, with rows and columns that come and go."""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from seqopt.exact.tsppc.cuts import WHOLE, Cut, Point
from seqopt.exact.tsppc.duals import Duals, price
from seqopt.exact.tsppc.flows import Truths
from seqopt.exact.tsppc.ledger import Ledger, Units
from seqopt.exact.tsppc.rows import Basis, sparsest_rows

_TOP_COST = 1e6  # what `Ledger.top` is to HiGHS
_PIVOTS_AT_A_TIME = 300
_MOST_ROUNDS_OF_PIVOTS = 30
_IDLE_SOLVES = 6
_SORTED_ARCS = 200_000
_NOISE = 0.05  # lasting noise on the costs breaks ties; it weakens a bound by this share of a step
_MOST_FLOW = 2.0  # never reached, but a boxed column keeps the dual simplex feasible
_FIRST_ARCS_FOR_A_NODE = 5
_MOST_ARCS_FOR_A_NODE = 14
_STATUS = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], np.object_)
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, which needs no set-up after a change
    "simplex_scale_strategy": 0,
}


class Optimum(NamedTuple):
    """On the listed arcs. Its duals hold on all arcs."""

    point: Point
    duals: Duals
    basis: Basis
    complete: bool
    """No arc was missing."""


class Relaxation:
    """Each node is left once and entered once, and the cuts hold.

    Column 0 is a phantom route, which meets every row and costs more than any route. So the
    program is never infeasible, and an empty branch is closed by its bound like any other.
    """

    def __init__(self, ledger: Ledger, duals: Duals) -> None:
        self._ledger, self._size = ledger, ledger.size
        self._unit = ledger.top / _TOP_COST
        self._noise = max(_NOISE * ledger.step / ledger.size, self._unit * 1e-7)
        self._degrees = 2 * (ledger.size - 1)
        self._rules: set[Cut] = set()
        self._columns = np.zeros((2, 0), np.int64)
        self._rows, _ = sparsest_rows([], ledger.size, False, self._columns)
        self._listed = np.zeros((ledger.size, ledger.size), np.bool_)
        self._arcs = duals.arcs
        self._rng = ledger.rng
        self._highs = highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        if self._noise > self._unit * 1e-4:  # its own noise would be new in each run
            highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)
        ones = np.ones(self._degrees)
        highs.addRows(self._degrees, ones, ones, 0, [], [], [])
        highs.addCol(2 * _TOP_COST, 0, np.inf, self._degrees, np.arange(self._degrees), ones)
        best = ledger.budget.best
        if best is not None:
            self._add_columns(np.array([best.solution[:-1], best.solution[1:]]))
        for side in (0, 1):
            cheap = self._cheapest(duals.arcs[side], duals.reduced, _FIRST_ARCS_FOR_A_NODE)
            self._add_columns(duals.arcs[:, cheap])

    def solve(self) -> Generator[float, None, Optimum]:
        """Solve, drop the rows that have long been idle, and list the arcs that were missing."""
        for number in range(1, _MOST_ROUNDS_OF_PIVOTS):
            status = self._run(_PIVOTS_AT_A_TIME * number)
            yield 1
            if status != highspy.HighsModelStatus.kIterationLimit:
                break
        solution = self._highs.getSolution()
        flow, dual = _finite(solution.col_value)[1:], _finite(solution.row_dual)
        units = (np.clip(dual, -8 * _TOP_COST, 8 * _TOP_COST) * self._unit).astype(np.int64)
        prices, tolls = self._take_tolls(units)
        duals = price(self._ledger, self._arcs, prices[0], tolls)
        point = Point(self._columns[:, flow > WHOLE], flow[flow > WHOLE])
        basis, slack = self._basis()
        self._drop_idle_rows(slack)
        if duals.bound >= self._ledger.cutoff:
            return Optimum(point, duals, basis, True)
        gain = duals.reduced + (duals.enter - prices[1])[duals.arcs[1]]
        wanted = np.flatnonzero(gain < -self._noise)
        wanted = wanted[~self._listed[tuple(duals.arcs[:, wanted])]]
        if self._columns.shape[1] > _MOST_ARCS_FOR_A_NODE * self._size:
            self._drop_dear_columns(_finite(solution.col_dual)[1:])
        if len(wanted):
            best = self._cheapest(duals.arcs[1, wanted], gain[wanted], 2)
            self._add_columns(duals.arcs[:, wanted[best]])
        return Optimum(point, duals, basis, not len(wanted))

    def keep_useful_arcs(self, root: Duals) -> None:
        """Forget the arcs that, by duals which hold for all routes, are in no better one."""
        self._arcs = np.ascontiguousarray(
            root.arcs[:, root.reduced < self._ledger.cutoff - root.bound]
        )
        useful = np.zeros_like(self._listed)
        useful[tuple(self._arcs)] = True
        self._delete_columns(~useful[tuple(self._columns)])

    def add(self, cuts: Sequence[Cut], local: bool | Truths = False) -> None:
        if not cuts:
            return
        rows, entries = sparsest_rows(cuts, self._size, local, self._columns)
        matrix = np.column_stack([rows.least, entries])
        self._highs.addRows(len(cuts), rows.least, np.full(len(cuts), np.inf), *_sparse(matrix))
        self._rows += rows

    def enter_branch(self, rules: Sequence[Cut], basis: Basis) -> None:
        """Go back to a basis of this branch or its parent. No other local row stays.

        A row is known by its identity: an equal cut of another branch may have other legs.
        """
        self._rules, tight = set(rules), set(basis.cuts)
        self._delete_rows(self._rows.local & ~self._rows.are_among(tight | self._rules))
        missing = dict.fromkeys(rules, True) | dict(zip(basis.cuts, basis.local, strict=True))
        for cut in self._rows.cut:
            missing.pop(cut, None)
        self._add_columns(basis.arcs)
        self.add(list(missing), np.array(list(missing.values())))
        self._set_basis(basis, tight)

    def try_rules(self, rules: Sequence[Cut], pivots: int) -> Generator[float, None, list[float]]:
        """An estimate, in units, of the optimum with each of the rules. It proves nothing."""
        first = len(self._rows)
        self.add(rules, local=True)
        for index in range(first, len(self._rows)):
            self._set_least(index, -np.inf)
        basis, values = self._highs.getBasis(), []
        for index in range(first, len(self._rows)):
            self._set_least(index, self._rows.least[index])
            self._run(pivots)
            values.append(self._highs.getObjectiveValue() * self._unit)
            self._set_least(index, -np.inf)
            self._highs.setBasis(basis)
            yield 0.5
        self._delete_rows(np.arange(len(self._rows)) >= first)
        return values

    def _run(self, pivots: int) -> Any:
        self._highs.setOptionValue("simplex_iteration_limit", pivots)
        self._highs.setOptionValue(
            "time_limit", self._highs.getRunTime() + self._ledger.budget.remaining
        )
        self._highs.run()
        return self._highs.getModelStatus()

    def _take_tolls(self, units: Units) -> tuple[Units, list[tuple[Cut, int]]]:
        """From the rows' duals, the prices for leaving and entering, and the cuts' tolls."""
        rows, toll = self._rows, units[self._degrees :]
        paid = toll > 0
        rows.idle = np.where(paid, 0, rows.idle + 1)
        prices = np.zeros(2 * self._size, np.int64)
        prices[: self._size - 1] = units[: self._size - 1]
        prices[self._size + 1 :] = units[self._size - 1 : self._degrees]
        prices -= toll[paid] @ rows.less[paid].reshape(-1, len(prices))
        leave, enter = prices[: self._size - 1], prices[self._size + 1 :]
        middle = (leave.min() + leave.max()) // 2  # changes no bound, and keeps clear of the clip
        leave -= middle
        enter += middle
        return prices.reshape(2, -1), list(zip(rows.cut[paid], toll[paid].tolist(), strict=True))

    def _set_least(self, index: int, least: float) -> None:
        self._highs.changeRowBounds(self._degrees + index, least, np.inf)

    def _basis(self) -> tuple[Basis, Truths]:
        """The basis, and for each cut whether its slack is in it."""
        rows = self._rows
        status, places = self._highs.getBasicVariables()
        column, row = (
            np.zeros(count, np.bool_)
            for count in (1 + self._columns.shape[1], self._degrees + len(rows))
        )
        if status == highspy.HighsStatus.kOk:
            column[places[places >= 0]] = row[-1 - places[places < 0]] = True
        others, slack = np.append(column[0], row[: self._degrees]), row[self._degrees :]
        return Basis(
            self._columns[:, column[1:]], others, rows.cut[~slack], rows.local[~slack]
        ), slack

    def _set_basis(self, basis: Basis, tight: set[Cut]) -> None:
        """It only saves pivots: HiGHS repairs or refuses one that does not fit."""
        basic = np.zeros_like(self._listed)
        basic[tuple(basis.arcs)] = True
        columns = np.append(basis.others[0], basic[tuple(self._columns)])
        rows = np.append(basis.others[1:], ~self._rows.are_among(tight))
        given = highspy.HighsBasis()
        given.col_status = _STATUS[columns.view(np.uint8)].tolist()
        given.row_status = _STATUS[rows.view(np.uint8)].tolist()
        given.alien = np.count_nonzero(columns) + np.count_nonzero(rows) != len(rows)
        self._highs.setBasis(given)

    def _cheapest(self, nodes: Units, cost: Units, count: int) -> Units:
        """The places of the `count` cheapest arcs of each node. Ties fall at random."""
        shuffled = self._rng.permutation(len(nodes))
        if len(nodes) > _SORTED_ARCS:
            shuffled = shuffled[np.argpartition(cost[shuffled], _SORTED_ARCS)[:_SORTED_ARCS]]
        order = shuffled[np.lexsort((cost[shuffled], nodes[shuffled]))]
        rank = np.arange(len(order)) - np.searchsorted(nodes[order], nodes[order])
        return order[rank < count]

    def _add_columns(self, arcs: Units) -> None:
        arcs = arcs[:, ~self._listed[tuple(arcs)]]
        count = arcs.shape[1]
        if not count:
            return
        matrix = np.ones((count, 2 + len(self._rows)), np.int16)  # its two degree rows come first
        matrix[:, 2:] = self._rows.entries(arcs).T
        entries, starts, places, values = _sparse(matrix)
        places += self._degrees - 2
        places[starts], places[starts + 1] = arcs[0], self._size - 2 + arcs[1]
        cost = (self._ledger.cost[tuple(arcs)] + self._noise * self._rng.random(count)) / self._unit
        self._highs.addCols(
            count,
            cost,
            np.zeros(count),
            np.full(count, _MOST_FLOW),
            entries,
            starts,
            places,
            values,
        )
        self._columns = np.hstack([self._columns, arcs])
        self._listed[tuple(arcs)] = True

    def _drop_dear_columns(self, reduced: NDArray[np.float64]) -> None:
        kept = _MOST_ARCS_FOR_A_NODE * self._size * 2 // 3
        self._delete_columns(reduced > max(WHOLE, np.sort(reduced)[kept]))

    def _delete_columns(self, gone: Truths) -> None:
        self._highs.deleteCols(int(gone.sum()), np.flatnonzero(gone) + 1)
        self._listed[tuple(self._columns[:, gone])] = False
        self._columns = self._columns[:, ~gone]

    def _drop_idle_rows(self, slack: Truths) -> None:
        """Only rows whose slack is in the basis can go without the loss of that basis."""
        idle = slack & (self._rows.idle > _IDLE_SOLVES)
        if idle.sum() > 10:
            self._delete_rows(idle & ~self._rows.are_among(self._rules))

    def _delete_rows(self, gone: Truths) -> None:
        self._highs.deleteRows(int(gone.sum()), np.flatnonzero(gone) + self._degrees)
        self._rows = self._rows[~gone]


def _finite(values: Sequence[float]) -> NDArray[np.float64]:
    array = np.array(values, np.float64)
    return np.where(np.isfinite(array), array, 0.0)


def _sparse(matrix: NDArray[Any]) -> tuple[int, Units, Units, NDArray[np.float64]]:
    """The number of entries, each line's first entry, and the entries' places and values."""
    cells, width = np.flatnonzero(matrix != 0), matrix.shape[1]
    starts = np.searchsorted(cells, width * np.arange(len(matrix)))
    return len(cells), starts, cells % width, matrix.take(cells).astype(np.float64)
