"""The dynamic program on only those sets that the precedences allow, for any number of nodes."""

from typing import Any, NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Numbers
from seqopt.algorithms.bitsets import holds, lowest
from seqopt.algorithms.sparse_rows import SparseRows, sparse_rows
from seqopt.core.budget import Budget, StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.exact.dp import layers
from seqopt.exact.dp.layers import Layer, Moves
from seqopt.instances.routing.form import Route, Routing


class Objective(NamedTuple):
    """The arrays of `Routing` that give a move's cost. Row k of `orders` has order k's nodes."""

    cost: Numbers
    allowed: Bools
    orders: SparseRows
    order_weight: Numbers


def best_route(form: Routing, budget: Budget) -> Route | None:
    """An optimal route. None if there is none, or if the budget's flag was raised.

    It raises `NoRoom` before it would pass the memory limit.
    """
    members = np.flatnonzero(form.order_of >= 0)[::-1]  # the last node settles its order at once
    orders = sparse_rows(len(form.order_weight), form.order_of[members], members)
    objective = Objective(form.cost, form.allowed, orders, form.order_weight.copy())
    network = layers.network_of(form.size, form.precedences)
    sweep = layers.Sweep(network, form.cost.dtype, budget.memory, budget.flag)
    for _ in range(1, form.size):
        fanout = sweep.fanout
        if fanout > layers.MOST_MOVES:
            raise layers.NoRoom
        sweep.reserve(fanout * layers.MOVE_BYTES)
        moves = layers.empty_moves(fanout, form.cost.dtype)
        count = _expand(objective, sweep.layer, moves, budget.flag)
        if count:
            sweep.advance(moves.first(count), fanout * layers.MOVE_BYTES)
        if budget.flag[0] or not count:
            return None
        del moves
    return sweep.route()


@inline
def _waiting_weight(objective: Objective, layer: Layer, row: int) -> Any:
    """The weight of the orders that a set leaves unfinished."""
    weight = 0
    for order in range(len(objective.order_weight)):
        for member in range(objective.orders.first[order], objective.orders.first[order + 1]):
            if not holds(layer.visited, row, objective.orders.item[member]):
                weight += objective.order_weight[order]
                break
    return weight


@kernel
def _expand(objective: Objective, layer: Layer, moves: Moves, flag: StopFlag) -> int:
    """Write the cheapest move from each set to each of its ready nodes, and count them."""
    count = 0
    for row in range(len(layer.key)):
        if stopped(flag):
            break
        weight = _waiting_weight(objective, layer, row)
        for word in range(layer.ready.shape[1]):
            rest = layer.ready[row, word]
            while rest:
                node = 64 * word + lowest(rest)
                rest &= rest - 1
                parent, best = -1, weight
                for state in range(layer.first[row], layer.first[row + 1]):
                    last = layer.node[state]
                    value = layer.value[state] + weight * objective.cost[last, node]
                    if objective.allowed[last, node] and (parent < 0 or value < best):
                        parent, best = state, value
                if parent >= 0:
                    moves.origin[count], moves.parent[count] = row, parent
                    moves.node[count], moves.value[count] = node, best
                    count += 1
    return count
