import numpy as np
import pytest
from hypothesis import given, settings

import seqopt
from seqopt.core.budget import Budget
from seqopt.exact.dp.solver import expected_seconds
from seqopt.exact.labelling import solver

from support.routing import brute_force, random_timed, same_value, timed_routings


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
