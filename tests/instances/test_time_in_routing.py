"""Windows, due times and prefixes: the evaluator by hand, and the normal form against it."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings

import seqopt
from seqopt.core.budget import Budget
from seqopt.solverkit.windows import tighten

from support.routing import feasible_sequences, timed_routings

LINE = [[0, 10, 20], [10, 0, 10], [20, 10, 0]]
STAYS = {"processing": [0, 3, 1], "service": [2, 5, 7], "earliest": [4, 30, None], "start": 0}
"""Node 0 begins at 4; node 1 is reached at 16, and runs from 30 to 33; node 2 from 48 to 49."""


@pytest.mark.parametrize(
    ("kind", "keys", "value"),
    [
        ("TSPPC", {}, 2 + 10 + 3 + 5 + 10 + 1),
        ("TSPPC", {"objective": "makespan"}, 49),
        ("TSPPC", {"objective": "makespan", "closed": True}, 49 + 7 + 20),
        ("MLP", {"weights": [1, 2, 3], "due": [0, 0, 0]}, 4 + 2 * 33 + 3 * 49),
        ("MLP", {"objective": "tardiness", "due": [None, 40, 45], "weights": [1, 2, 3]}, 3 * 4),
        ("MLP", {"objective": "tardiness", "due": [70, -2, None], "closed": True}, 35 + 6),
        ("WOCT", {"orders": [{"nodes": [1]}, {"nodes": [1, 2], "weight": 2}]}, 33 + 2 * 49),
        ("WOCT", {"orders": [{"nodes": [1], "due": 30}], "objective": "tardiness"}, 3),
    ],
)
def test_the_objectives_by_hand(kind, keys, value):
    assert getattr(seqopt, kind)(LINE, **STAYS, **keys).evaluate([0, 1, 2]).objective == value


def test_each_missed_window_is_named_on_the_clock():
    problem = seqopt.TSPPC(
        LINE, **STAYS, latest=[60, 30, 47], closed=True, names=None, start_time="8:00"
    )
    assert problem.evaluate([0, 1, 2]).violations == (
        "window missed: 2 is reached at 08:48, 1 minute after its latest time, 08:47",
        "window missed: back at 0 at 09:16, 16 minutes after its latest time, 09:00",
    )


def test_rounding_misses_no_window_and_makes_nothing_late():
    costs, times = [[0, 0.1, 9], [9, 0, 0.2], [9, 9, 0]], [None, None, 0.3]
    problem = seqopt.MLP(costs, latest=times, due=times, objective="tardiness")
    assert problem.evaluate([0, 1, 2]).objective == 0


def test_a_prefix_is_checked():
    problem = seqopt.MLP(LINE, prefix=[0, 2])
    assert "2 must be at position 1" in problem.evaluate([0, 1, 2]).violations[0]
    result = seqopt.solve(seqopt.MLP(LINE, prefix=[2], precedences=[(1, 2)]))
    assert (result.status, result.conflict) == ("infeasible", [])
    assert "against the prefix" in result.message


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"earliest": [0, 5, 0], "latest": [9, 4, 9]}, "node 1: its earliest time 5 is after"),
        ({"latest": [9, -1, 9]}, "latest of node 1: -1 is negative"),
        ({"due": [9, "noon", 9]}, "due of node 1: 'noon' is not a number"),
        ({"earliest": [1]}, "earliest has 1 entries"),
        ({"prefix": [1, 1]}, "listed 2 times"),
        ({"prefix": [1, 0]}, "can only come first"),
        ({"objective": "makespan"}, "not one of completion, tardiness"),
        ({"start_time": "soon"}, "start_time must be"),
        ({"earliest": [0, 2**60, 0]}, "overflow"),
    ],
)
def test_bad_times_are_named(keys, message):
    with pytest.raises(seqopt.InputError, match=message):
        seqopt.MLP(LINE, **keys)


def routes_of(form):
    for middle in itertools.permutations(range(1, form.size - 1)):
        if form.is_feasible(route := np.array([0, *middle, form.size - 1])):
            yield tuple(route), form.value(route)


@settings(max_examples=300)
@given(timed_routings(most=5))
def test_the_form_and_the_tightened_form_have_the_evaluators_routes_and_values(problem):
    keys = json.loads(json.dumps(problem.to_dict()))
    again = type(problem)(**{key: keys[key] for key in keys.keys() - {"format", "problem"}})
    assert again.to_dict() == keys
    wanted = {tuple(problem.encode(nodes)): value for nodes, value in feasible_sequences(problem)}
    if problem.conflict:
        assert not wanted
        return
    close = pytest.approx(wanted, rel=problem.tolerance, abs=problem.resolution)
    assert dict(routes_of(problem.form)) == close
    tight = tighten(problem.form, Budget())
    assert ({} if tight is None else dict(routes_of(tight))) == close
