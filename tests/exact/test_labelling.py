import numpy as np
import pytest
from hypothesis import given, settings

import seqopt
from seqopt.core.budget import Budget
from seqopt.core.state import SolveState
from seqopt.exact.dp.solver import expected_seconds
from seqopt.exact.labelling import prover, relaxation, solver
from seqopt.exact.labelling.window_bound import window_bound

from support.routing import (
    brute_force,
    feasible_sequences,
    random_timed,
    same_value,
    timed_routings,
)


def appointments(count, width, seed=0, kind=seqopt.TSPPC, **keys):
    """Points in a square, with windows around the times of the route 0, 1, 2, ..."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 50, (count, 2))
    times = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T).astype(int)))
    earliest = np.maximum(0, times - rng.integers(0, width, count))
    latest = [None, *(times + rng.integers(0, width, count))[1:].tolist()]
    return kind(
        coordinates=points, rounding="floor", start=0, earliest=earliest, latest=latest, **keys
    )


@settings(max_examples=150)
@given(timed_routings(most=6))
def test_dp_equals_brute_force(problem):
    optimum = brute_force(problem)
    result = seqopt.solve(problem, "dp")
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert same_value(result.objective, optimum)


@pytest.mark.parametrize("seed", range(40))
def test_dp_is_exact_after_a_beam_that_drops_labels(seed, monkeypatch):
    monkeypatch.setattr(solver, "_FIRST_WIDTH", 1)
    problem = random_timed(seed, size=6)
    assert same_value(seqopt.solve(problem, "dp").objective, brute_force(problem))


def test_narrow_windows_let_dp_take_many_nodes():
    problem = appointments(140, 60)
    assert expected_seconds(problem.form, Budget()) < 1
    result = seqopt.solve(problem, "dp")
    assert result.status == "optimal"
    assert result.objective < problem.evaluate(list(range(140))).objective


def test_dp_refuses_labels_that_do_not_fit():
    problem = appointments(40, 2000)
    assert expected_seconds(problem.form, Budget()) > 1000
    with pytest.raises(seqopt.Refusal, match=r"memory.*use auto"):
        seqopt.solve(problem, "dp", memory_limit=0.005)


def proved(problem, start=None, **limits):
    budget = Budget(state=SolveState(problem.tolerance), **limits)
    if start is not None:
        budget.report(problem.encode(start), problem.evaluate(start).objective)
    outcome = prover.prove(problem.form, budget)
    budget.cancel()
    return outcome, budget.state


def check_prover(problem, seed):
    """From no route, the worst or the second best, with or without a limit on the work."""
    routes = sorted(feasible_sequences(problem), key=lambda route: route[1])
    worse = [sequence for sequence, value in routes if value > routes[0][1]]
    start = [None, worse[0], worse[-1]][seed % 3] if worse else None
    iterations = [None, None, None, 1][seed % 4]
    outcome, state = proved(problem, start, iterations=iterations)
    if not routes:
        assert outcome.infeasible or iterations
        return
    optimum = routes[0][1]
    assert not outcome.infeasible
    slack = problem.resolution + optimum * problem.tolerance if problem.tolerance else 0
    assert max(window_bound(problem.form), state.bound) <= optimum + slack
    assert iterations or (state.proven and state.best.value <= optimum + slack)


@pytest.mark.parametrize("seed", range(150))
def test_prover_equals_brute_force(seed, monkeypatch):
    """Beams of one label leave the proof to the relaxation."""
    monkeypatch.setattr(prover, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(prover, "_ASCENT_FOR_A_PASS", 100)
    monkeypatch.setattr(prover, "_FEWEST_LATE_NODES", 2)
    monkeypatch.setattr(relaxation, "_TICK_BITS", [3, 15][seed % 5 > 1])
    if not (problem := random_timed(seed, size=6)).conflict:
        check_prover(problem, seed)


@pytest.mark.parametrize(
    "keys", [{}, {"objective": "makespan"}, {"kind": seqopt.MLP}], ids=["length", "span", "latency"]
)
def test_prover_and_dp_agree_on_wide_windows(keys):
    problem = appointments(24, 200, closed=True, **keys)
    _, state = proved(problem)
    assert state.proven
    assert state.best.value == seqopt.solve(problem, "dp").objective


def test_a_limit_on_iterations_repeats_and_improves_on_the_cheap_bound():
    problem = appointments(50, 500)
    one, other = (proved(problem, iterations=20)[1] for _ in range(2))
    assert not one.proven
    assert one.bound == other.bound > window_bound(problem.form)


def test_the_prover_ends_at_its_memory_limit_with_a_bound():
    problem = appointments(60, 900)
    _, state = proved(problem, memory_limit=900_000)
    assert not state.proven
    assert state.bound >= window_bound(problem.form)
