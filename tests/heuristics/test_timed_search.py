"""The search on instances with windows, due times and shared jobs."""

import numpy as np
import pytest
from hypothesis import given, settings

import seqopt
from seqopt.core.budget import Budget
from seqopt.core.jit.compiled import kernel
from seqopt.heuristics.search.moves import FLIP_FIRST, FLIP_SECOND
from seqopt.heuristics.search.timed import evaluation, solver
from seqopt.heuristics.search.timed.construction import Greedy
from seqopt.heuristics.search.timed.data import timed_data
from seqopt.heuristics.search.timed.moves import Move
from seqopt.heuristics.search.timed.schedule import PENALTY, VALUE

from support.routing import KINDS, brute_force, random_timed, same_value, timed_routings


@kernel
def change(data, schedule, move, limit):
    return evaluation.change(data, schedule, move, limit)


def moved(route, move):
    cuts = [cut + 1 for cut in move[:4]]
    head, first, between, second, tail = np.split(route, cuts)
    first = first[::-1] if move.flips & FLIP_FIRST else first
    second = second[::-1] if move.flips & FLIP_SECOND else second
    return np.concatenate([head, second, between, first, tail])


def penalised(form, data, penalty, route):
    """The search's value of a route of usable arcs, from the form's own evaluation."""
    lateness = np.maximum(0, form.completions(route) - form.windows[1][route]).sum()
    length = form.cost[route[:-1], route[1:]].sum()
    objective = 0 if form.objective == "length" else form.value(route)
    return objective + data.length_weight * length + penalty * lateness


@pytest.mark.parametrize("kind", KINDS)
def test_a_move_is_priced_as_a_full_evaluation_would(kind):
    """The limit lies just above the true change, so a bound that is too high loses the move."""
    priced = refused = 0
    for seed in range(60):
        form = random_timed(seed, kind, 16, forbid=False, scale=("small", "real")[seed % 2]).form
        rng, greedy = np.random.default_rng(seed), Greedy(form)
        data = timed_data(form, form, greedy.arcs, Budget())
        thread = solver.TimedAnnealer(form, data, greedy, Budget(), 0)
        schedule, route = thread._state.schedule, greedy.random_route(rng)
        schedule.totals[PENALTY] = penalty = rng.choice([0.5, 20])
        thread.load(route)
        value = penalised(form, data, penalty, route)
        assert schedule.totals[VALUE] == pytest.approx(value)
        for _ in range(100):
            left, inner_left, inner_right, right = np.sort(rng.choice(form.size - 1, 4, False))
            inner_right = rng.choice([inner_left, inner_right])
            move = Move(left, inner_left, inner_right, right, 2 * rng.choice([0, 0, 0, 1, 2, 3]))
            after = moved(route, move)
            if np.tril(form.before[np.ix_(after, after)]).any():
                assert change(data, schedule, move, 1e30) == np.inf
                refused += 1
                continue
            true = penalised(form, data, penalty, after) - value
            assert change(data, schedule, move, true + 1e-6) == pytest.approx(true, abs=1e-6)
            assert change(data, schedule, move, true - 1e-6) == np.inf
            priced += 1
    assert min(priced, refused) > 1000


@settings(max_examples=150)
@given(problem=timed_routings(most=6))
def test_five_iterations_solve_a_tiny_instance(problem):
    if problem.conflict or problem.form.is_timed:
        result = seqopt.solve(problem, "search", iterations=5, threads=1)
        assert same_value(result.objective, brute_force(problem))


@pytest.mark.parametrize("kind", KINDS)
def test_the_local_search_reaches_the_optimum_of_small_instances(kind, monkeypatch):
    monkeypatch.setattr(solver, "_MOST_NODES_TO_ENUMERATE", 2)
    for seed in range(60):
        problem = random_timed(seed, kind, 6)
        result = seqopt.solve(problem, "search", iterations=400, threads=1)
        assert same_value(result.objective, brute_force(problem)), seed


def appointments(size, build=seqopt.TSPPC, **keys):
    """Windows around the times of a random route, which is returned too."""
    rng = np.random.default_rng(size)
    costs = rng.integers(1, 60, (size, size))
    hidden = np.append(0, 1 + rng.permutation(size - 1))
    times = np.zeros(size, int)
    times[hidden[1:]] = np.cumsum(costs[hidden[:-1], hidden[1:]])
    earliest = np.maximum(0, times - rng.integers(0, 150, size))
    latest = times + rng.integers(0, 150, size)
    return build(costs, start=0, earliest=earliest, latest=latest, **keys), hidden.tolist()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("build", "objective"),
    [(seqopt.TSPPC, "length"), (seqopt.TSPPC, "makespan"), (seqopt.MLP, "completion")],
)
def test_it_beats_the_route_that_the_windows_were_drawn_around(build, objective, threads):
    problem, hidden = appointments(60, build, objective=objective)
    result = seqopt.solve(problem, "search", iterations=300, threads=threads)
    assert result.objective < problem.evaluate(hidden).objective


def test_a_run_with_an_iteration_limit_repeats():
    """No greedy route is on time here, so the limit spans the search for a first one too."""
    problem, _ = appointments(60, seqopt.MLP)
    first, again = (
        seqopt.solve(problem, "search", iterations=700, seed=3, threads=1) for _ in range(2)
    )
    assert first.sequence == again.sequence
    assert [value for _, value in first.trace] == [value for _, value in again.trace]
    assert first.statistics == {"iterations": 700}
    assert seqopt.solve(problem, "search", time_limit=0).status == "unknown"


def test_it_goes_on_from_a_warm_start_and_stops_at_the_target():
    problem, hidden = appointments(60)
    start = problem.evaluate(hidden).objective
    result = seqopt.solve(problem, "search", warm_start=hidden, target=start - 1, time_limit=600)
    assert result.trace[0][1] == start > result.objective


def test_no_time_gives_the_earliest_deadline_first():
    latest = [None, *range(19, 0, -1)]
    problem = seqopt.TSPPC(np.ones((20, 20)), start=0, latest=latest)
    assert seqopt.solve(problem, "search", time_limit=0).sequence == [0, *range(19, 0, -1)]


@given(timed_routings(most=9))
def test_the_starts_for_tight_windows_keep_the_precedences(problem):
    if not problem.conflict:
        form = problem.form
        for route in Greedy(form).tight_routes(Budget()):
            assert sorted(route) == list(range(form.size))
            assert not form.before[route[:, None], route][np.tril_indices(form.size)].any()


def test_insertion_meets_deadlines_that_their_own_order_misses():
    rng = np.random.default_rng(0)
    deadlines = [None, *range(600, 600 + 199 * 18, 18)]
    form = seqopt.MLP(coordinates=rng.integers(100, size=(200, 2)), latest=deadlines).form
    assert not any(map(form.is_feasible, Greedy(form).routes()))
    assert form.is_feasible(next(Greedy(form).tight_routes(Budget())))
