"""The time-indexed SSDP against brute force."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import seqopt
from seqopt.core.outcome import at_most
from seqopt.exact.ssdp import tardiness
from seqopt.solving import run

from support.routing import brute_force, feasible_sequences, timed_routings


def prove(problem, **options):
    return run(problem, "ssdp", tardiness.prove, {"iterations": 30} | options)


def shop(seed, jobs=7):
    rng = np.random.default_rng(seed)
    return seqopt.MLP(
        rng.integers(0, 30, (jobs + 1, jobs + 1)),
        processing=[0, *rng.integers(20, 60, jobs)],
        weights=rng.integers(0, 10, jobs + 1),
        due=rng.integers(0, 35 * jobs, jobs + 1),
        objective="tardiness",
    )


@settings(max_examples=60)
@given(timed_routings(most=6), st.booleans(), st.sampled_from([30, 1_000_000]))
def test_no_bound_is_above_the_optimum(problem, warm, arcs):
    assume(problem.objective != "length" and not problem.conflict)
    routes = list(feasible_sequences(problem))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tardiness, "_MOST_STEPS", 500)
        patch.setattr(tardiness, "_COARSEST_ARCS", 1000)
        patch.setattr(tardiness, "_REFINED_ARCS", arcs)
        result = prove(problem, warm_start=routes[0][0] if warm and routes else None)
    if routes:
        optimum = min(value for _, value in routes)
        assert result.status != "infeasible"
        assert at_most(result.bound or 0, optimum + problem.resolution, problem.tolerance)


@pytest.mark.parametrize("seed", range(3))
def test_whole_weighted_tardiness_is_found_and_proven(seed):
    problem = shop(seed, 6)
    result = prove(problem, warm_start=list(range(7)))
    assert (result.status, result.objective) == ("optimal", brute_force(problem))
