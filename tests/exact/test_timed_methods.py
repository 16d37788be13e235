"""Every exact method and bound against brute force, with windows, due times and all the rest."""

import itertools

import pytest
from hypothesis import given, settings

import seqopt
from seqopt.core.outcome import at_most

from support.routing import brute_force, timed_routings


def assert_settled(problem, result):
    optimum = brute_force(problem)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        close = pytest.approx(optimum, rel=problem.tolerance, abs=problem.resolution)
        assert result.objective == close


@pytest.mark.parametrize(
    ("method", "parameters"),
    [("auto", {}), ("cpsat", {}), ("mip", {}), ("mip", {"branching": "solver"})],
)
@settings(max_examples=30)
@given(timed_routings(most=6))
def test_the_optimum_is_proven(method, parameters, problem):
    assert_settled(problem, seqopt.solve(problem, method, threads=1, **parameters))


@given(timed_routings(most=6))
def test_the_relaxation_of_mip_is_a_bound(problem):
    result, optimum = seqopt.bound(problem, "mip"), brute_force(problem)
    if optimum is not None:
        assert at_most(result.bound, optimum + problem.resolution, problem.tolerance)


def test_a_model_keeps_the_windows_beside_an_added_constraint():
    line = [[abs(a - b) for b in (0, 1, 2, 10)] for a in (0, 1, 2, 10)]
    model = seqopt.Model(seqopt.TSPPC(line, start=0, latest={3: 10}))
    model.add(model.before(2, 1))
    assert model.solve().objective == 10 + 9  # 12 without the window, and 10 without the constraint


@pytest.mark.parametrize("method", ["auto", "search", "dp", "cpsat", "mip"])
def test_among_routes_of_equal_tardiness_a_short_one_is_returned(method):
    places = [[x, 0] for x in (0, 5, 1, 4, 2, 3)]
    problem = seqopt.MLP(coordinates=places, due={1: 50, 4: 1}, objective="tardiness")
    result = seqopt.solve(problem, method, iterations=200, threads=1, warm_start=[0, 4, 1, 2, 3, 5])
    assert (result.objective, result.sequence) == (1, [0, 2, 4, 5, 3, 1])


def test_without_setups_the_first_bound_of_a_few_orders_is_the_optimum():
    orders = [{"nodes": range(k, 41, 4), "due": 100 * k, "weight": k} for k in range(1, 5)]
    shop = seqopt.WOCT([[0] * 41] * 41, processing=range(41), orders=orders, objective="tardiness")
    best = min(
        seqopt.evaluate(shop, [0, *(job for order in turn for job in order["nodes"])]).objective
        for turn in itertools.permutations(orders)
    )
    assert seqopt.bound(shop, time_limit=0).bound == best


def test_mip_takes_a_job_that_takes_no_time_and_is_overdue():
    problem = seqopt.MLP([[0] * 3] * 3, due={1: -4}, objective="tardiness")
    assert seqopt.solve(problem, "mip").bound == 4
