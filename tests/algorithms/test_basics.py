"""Sparse rows, fixed-point numbers and cycles, against their definitions."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from seqopt.algorithms import graphs
from seqopt.algorithms.fixed_point import from_fixed_point, shift_to_fit, to_fixed_point
from seqopt.algorithms.sparse_rows import sparse_rows

PAIRS = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=8)


@given(PAIRS)
def test_each_row_holds_its_items_in_order(pairs):
    first, item = sparse_rows(6, *np.array(pairs, np.int64).reshape(-1, 2).T)
    rows = [item[begin:end].tolist() for begin, end in pairwise(first)]
    assert rows == [[b for a, b in pairs if a == row] for row in range(6)]


@given(st.integers(1, 2**60) | st.floats(1e-9, 1e17), st.integers(1, 60))
def test_a_scaled_number_fits_and_is_rounded_down(value, bits):
    shift = shift_to_fit(value, bits)
    (units,) = to_fixed_point(np.array([value]), shift).tolist()
    assert units == math.floor(Fraction(value) * Fraction(2) ** shift) < 2**bits
    assert from_fixed_point(units, shift) <= value < from_fixed_point(units + 1, shift)


@given(PAIRS)
def test_a_graph_has_a_cycle_or_a_topological_order(arcs):
    graph = graphs.predecessor_lists(6, arcs)
    order = graphs.topological_order(graph)
    if cycle := graphs.find_cycle(graph):
        assert (order, cycle[0]) == ([], cycle[-1])
        assert set(pairwise(cycle)) <= set(arcs)
    else:
        assert sorted(order) == list(range(6))
        assert all(order.index(a) < order.index(b) for a, b in arcs)
