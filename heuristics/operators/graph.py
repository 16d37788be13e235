"""The operators' data: a routing form in whole numbers, and chromosomes over its nodes.

Real costs and weights are put on a fixed-point grid. So each operator is compiled once, and a
move's gain is exact: no rounding error can pass for an improvement and make a descent cycle.
"""

import math
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints
from seqopt.algorithms.fixed_point import shift_to_fit, to_fixed_point
from seqopt.algorithms.sparse_rows import sparse_rows
from seqopt.core.errors import InputError
from seqopt.core.jit.compiled import kernel
from seqopt.instances.routing.form import Routing

Genes = Ints
"""A permutation of 1 … m: the inner nodes of a form in order, or a priority for each of them."""

_VALUE_BITS = 58
_WEIGHT_BITS = 26


class Graph(NamedTuple):
    """Of the n = m + 2 nodes, the first is the start and the last the end. Those are no genes."""

    cost: Ints  # (n, n)
    allowed: Bools  # (n, n)
    order_of: Ints  # (n,) nodes of no order share an extra one, of weight 0
    order_weight: Ints
    first_successor: Ints  # with `successors`, the direct precedences as sparse rows
    successors: Ints
    grouped: bool  # a move can change which node completes an order


def build_graph(form: Routing) -> tuple[Graph, float]:
    """The graph of a form, and what one unit of its values is worth in the form's."""
    cost, weight, unit = form.cost, form.order_weight, 1.0
    if not form.integral:
        weight_shift = shift_to_fit(weight.sum(), _WEIGHT_BITS)
        if not (weight % 1).any():
            weight_shift = min(weight_shift, 0)
        weight = to_fixed_point(weight, weight_shift, np.ceil)
        cost_bits = shift_to_fit(weight.sum(), _VALUE_BITS)
        cost_shift = shift_to_fit(cost.max(axis=1).sum(), cost_bits)
        cost = to_fixed_point(cost, cost_shift, np.rint)
        unit = max(math.ldexp(1.0, -cost_shift - weight_shift), math.ulp(0))
    if form.has_forbidden_arcs:  # as costly as any arc, so that scans seldom stop at one
        cost = np.where(form.allowed, cost, cost.max(axis=1, keepdims=True))
    order_of = np.where(form.order_of < 0, len(weight), form.order_of)
    members = np.bincount(order_of[1:-1], minlength=len(weight) + 1)
    members[order_of[-1]] = 0
    # numba would compile each kernel again for a read-only array.
    cost, allowed = np.require(cost, None, "W"), np.require(form.allowed, None, "W")
    first, successors = sparse_rows(form.size, *form.precedences.T)
    grouped = bool(members.max() > 1)
    return Graph(cost, allowed, order_of, np.append(weight, 0), first, successors, grouped), unit


@kernel
def zeros(length: int) -> Ints:
    """As `np.zeros`, which takes much longer to compile."""
    cells = np.empty(length, np.int64)
    for index in range(length):
        cells[index] = 0
    return cells


@kernel
def checked_copy(genes: Genes, length: int) -> Genes:
    """A copy of a chromosome. Compiled code checks no index, so a wrong one must not get in."""
    seen, copy = zeros(length + 1), zeros(length)
    if len(genes) != length:
        raise InputError("the chromosome has the wrong number of genes")
    for place in range(length):
        gene = genes[place]
        if gene < 1 or gene > length or seen[gene]:
            raise InputError("a chromosome of m genes must hold each of 1 to m once")
        seen[gene], copy[place] = 1, gene
    return copy


@kernel
def check_span(start: int, stop: int, length: int) -> None:
    """Refuse positions [start, stop) that lie outside a chromosome."""
    if not 0 <= start <= stop <= length:
        raise InputError("the positions must satisfy 0 <= start <= stop <= the number of genes")
