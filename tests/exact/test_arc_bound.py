"""The bounds from the cheapest arcs, which every instance gets."""

import numpy as np
import pytest
from hypothesis import given, settings

import seqopt
from seqopt.exact.arc_bound import arc_bound
from seqopt.exact.labelling.window_bound import window_bound

from support.routing import brute_force, routings, timed_routings


@settings(max_examples=200)
@given(problem=routings(most=6) | timed_routings(most=6))
def test_no_route_is_below_the_bound(problem):
    if (optimum := brute_force(problem)) is not None:
        bound = window_bound if problem.form.is_timed else arc_bound
        assert bound(problem.form) <= optimum


@pytest.mark.parametrize(
    ("timing", "bound"), [({}, arc_bound), ({"latest": [35] * 5}, window_bound)]
)
def test_a_free_start_saves_only_one_arc(timing, bound):
    in_a_row = seqopt.TSPPC(coordinates=7 * np.arange(5)[:, None], rounding="tsplib", **timing)
    assert bound(in_a_row.form) == 28
