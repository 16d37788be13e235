"""What every row of the method table promises."""

import json
import math
import threading
from functools import cache

import pytest

import seqopt
from seqopt.core.outcome import at_most

from support import projects, routing

every_method = pytest.mark.parametrize(
    "method", seqopt.list_methods(), ids=lambda row: f"{row.problem}-{row.name}"
)
STEPS = 5
DEAD_ENDS = (84, 186, 201)
"""Seeds of `mixed` whose forbidden arcs lead greedy routes and local searches astray."""


@cache
def plain(kind):
    """An instance that every method takes, with its solutions from worst to best."""
    if kind == "ccpm":
        problem = seqopt.generate("yokoyama", 7, seed=2)
        solutions = projects.feasible_orders(problem)
    else:
        setups = [0, 9, 4, 7, 3, 8]  # the same after every job, so that wspt takes it too
        costs = [[(7 * a * a + 5 * b * a + b) % 17 + 1 for b in range(6)] for a in range(6)]
        orders = [{"nodes": [1, 2], "weight": 1}, {"nodes": [3, 4, 5], "weight": 6}]
        problem = {
            "tsppc": seqopt.TSPPC(costs, precedences=[(3, 1)]),
            "mlp": seqopt.MLP(costs),
            "woct": seqopt.WOCT([setups] * 6, orders=orders),
        }[kind]
        solutions = routing.feasible_sequences(problem)
    return problem, sorted(solutions, key=lambda pair: -pair[1])


@cache
def mixed(kind, seed):
    """An instance with a random mix of options, and its optimum."""
    if kind == "ccpm":
        problem = projects.random_project(seed, most=5)
        return problem, projects.brute_force(problem)
    problem = routing.random_routing(seed, kind, most=6)
    return problem, routing.brute_force(problem)


def run(problem, method, **options):
    steps = None if method.exact else STEPS
    return seqopt.solve(problem, method.name, **{"iterations": steps, "threads": 1, **options})


def assert_true(problem, optimum, result):
    if result.solution is None:
        assert optimum is None
        assert result.status in ("unknown", "infeasible")
    else:
        assert result.objective == seqopt.evaluate(problem, result).objective
        assert at_most(optimum, result.objective, problem.tolerance)
        assert result.status == "feasible" or routing.same_value(result.objective, optimum)
        values = [value for _, value in result.trace]
        assert values == sorted(values, reverse=True)
        assert values[-1] == result.objective
    if result.bound is not None and optimum is not None:
        assert at_most(result.bound, optimum, problem.tolerance)
    json.dumps(result.to_dict(), allow_nan=False)


@every_method
def test_a_plain_instance_is_solved_and_the_run_repeats(method):
    problem, solutions = plain(method.problem)
    result, again = (run(problem, method, seed=4) for _ in range(2))
    assert_true(problem, solutions[-1][1], result)
    assert result.status == ("optimal" if method.exact else "feasible")
    assert result.solution == again.solution
    assert result.parameters.keys() == method.parameters.keys()


@every_method
def test_any_option_is_honoured_or_refused(method):
    for seed in [*range(6), *DEAD_ENDS * (not method.exact)]:
        problem, optimum = mixed(method.problem, seed)
        try:
            result = run(problem, method)
        except seqopt.Refusal:
            assert method.name not in ("auto", "search", "dp", "mip", "cpsat")
            continue
        assert_true(problem, optimum, result)
        assert method.exact or result.status != "infeasible"


@every_method
def test_a_warm_start_is_never_made_worse(method):
    problem, solutions = plain(method.problem)
    cancelled = threading.Event()
    cancelled.set()
    start, value = solutions[len(solutions) // 2]
    for limits in ({"time_limit": 0}, {"iterations": 0}, {"cancel": cancelled}, {}):
        result = run(problem, method, warm_start=start, **limits)
        assert_true(problem, solutions[-1][1], result)
        assert result.trace[0][1] == value >= result.objective


@every_method
def test_each_limit_ends_a_run_that_nothing_else_would(method):
    problem, solutions = plain(method.problem)
    endless = {"iterations": 10**15, "time_limit": math.inf}
    start, worst = solutions[0]
    assert run(problem, method, **endless, target=worst).objective <= worst
    cut_short = run(problem, method, **endless | {"time_limit": 0.02}, warm_start=start)
    assert_true(problem, solutions[-1][1], cut_short)


@every_method
def test_a_wrong_parameter_gets_the_right_ones(method):
    with pytest.raises(seqopt.InputError, match="has no parameter 'colour'") as caught:
        run(plain(method.problem)[0], method, colour=1)
    assert all(name in str(caught.value) for name in method.parameters)
