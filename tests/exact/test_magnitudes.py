"""No false claim at any magnitude. SEQOPT_MAGNITUDES sets the number of instances of each kind."""

import json
import os
from contextlib import ExitStack, suppress
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import seqopt
from seqopt.auto import routing as auto_routing
from seqopt.core.outcome import Outcome
from seqopt.exact.dp import solver as dp
from seqopt.exact.tsppc.state import ProofState
from seqopt.solving import run

from support import magnitudes, ssdp, tsppc
from support.routing import KINDS

many = settings(max_examples=int(os.environ.get("SEQOPT_MAGNITUDES", "25")))
seeds = st.integers(0, 2**32)
CLASSES = {"tsppc": seqopt.TSPPC, "mlp": seqopt.MLP, "woct": seqopt.WOCT}
LIMITS = {"threads": 1, "iterations": 200, "time_limit": 1}


def exact_methods(kind):
    rows = seqopt.list_methods(kind)
    return [row.name for row in rows if row.exact and not row.name.startswith("mip")]


def assert_true(result, optimum, whole):
    """A half above 2^52 is rounded up in an objective, which is then not called optimal."""
    if optimum is None:
        assert result.objective is None
        return
    error = 0 if whole else Fraction(optimum) / 10**8
    assert result.status != "infeasible"
    assert result.bound is None or result.bound <= optimum + error
    assert result.objective is None or result.objective >= optimum - error
    assert result.status != "optimal" or result.objective <= optimum + error
    saved = json.loads(json.dumps(result.to_dict()))
    assert (saved["objective"], saved["bound"]) == (result.objective, result.bound)


def check_methods(problem, optimum, whole, settling):
    """Every exact method is truthful, and those that are `settling` end with a proof."""
    for name in exact_methods(problem.kind):
        try:
            result = seqopt.solve(problem, name, **({"threads": 1} if name in settling else LIMITS))
        except seqopt.Refusal:
            assert name in ("wspt", "enumerate")
            continue
        assert_true(result, optimum, whole)
        assert name not in settling or result.status in ("optimal", "infeasible"), name
    assert_true(seqopt.bound(problem, **LIMITS), optimum, whole)
    assert_true(seqopt.bound(problem, time_limit=0), optimum, whole)


def routing_case(seed, kind, most):
    data = magnitudes.routing_data(seed, kind, most)
    whole = "." not in repr(data) and "e-" not in repr(data)
    return CLASSES[kind](**data), magnitudes.routing_optimum(data), whole


@pytest.mark.parametrize("kind", KINDS)
@many
@given(seed=seeds)
def test_routing_methods(kind, seed):
    problem, optimum, whole = routing_case(seed, kind, 6)
    check_methods(problem, optimum, whole, settling=("auto", "dp", "wspt"))
    with patch.object(dp, "_table_pays", return_value=False):
        assert_true(seqopt.solve(problem, "dp"), optimum, whole)


def tsppc_stage(form, budget):
    steps = [tsppc.trees, tsppc.cuts, tsppc.sweeps][budget.seed % 3]
    state = ProofState(form, budget)
    tsppc.run(steps(state), state, 200)
    return Outcome(infeasible=state.infeasible)


@pytest.mark.parametrize("kind", KINDS)
@many
@given(seed=seeds)
def test_the_provers_of_auto(kind, seed):
    """Each runs whole, from no route and from a searched one, and one of its stages runs alone."""
    problem, optimum, whole = routing_case(seed, kind, 9)
    prove, limits = auto_routing._load(f"{kind} prover"), {"threads": 1, "iterations": 30}
    assert_true(run(problem, "prover", prove, limits), optimum, whole)
    with patch.object(auto_routing._Portfolio, "_settle_at_once"):
        assert_true(seqopt.solve(problem, **limits), optimum, whole)
    if kind == "tsppc":
        entry, force = tsppc_stage, None
    else:
        entry, force, _ = list(ssdp.STAGES.values())[seed % len(ssdp.STAGES)]
    with ExitStack() as stack:
        if force:
            force(stack)
        assert_true(run(problem, "stage", entry, limits | {"seed": seed}), optimum, whole)


@pytest.mark.parametrize("objective", ["makespan", "buffered"])
@many
@given(seed=seeds)
def test_project_methods(objective, seed):
    data = magnitudes.project_data(seed, objective, 7)
    try:
        optimum = magnitudes.project_optimum(data)
    except magnitudes.Blurred:
        reject()
    whole = not any(time % 1 for time in magnitudes.project_times(data))
    whole &= objective == "makespan" or data["buffers"] != "root-sum-square"
    project = seqopt.Project(**data)
    settling = () if whole and optimum > 2**52 and optimum % 1 else ("enumerate",)
    check_methods(project, optimum, whole, settling)
    for name in ("search", "ga", "sa"):
        with suppress(seqopt.Refusal):
            assert_true(seqopt.solve(project, name, threads=1, iterations=3), optimum, whole)


def test_the_doubles_of_cpsat_do_not_raise_its_bound():
    costs = np.array([[0, 4, 4], [2, 0, 2], [2, 4, 0]]) * 10**15 + [[0, 5, 3], [0, 0, 8], [6, 8, 0]]
    result = seqopt.solve(seqopt.TSPPC(costs, start=0, closed=True), "cpsat", threads=1)
    assert (result.status, result.bound) == ("optimal", 8 * 10**15 + 19)


def on_one_resource(*durations):
    return [{"id": k, "duration": time, "resources": ["R"]} for k, time in enumerate(durations)]


@pytest.mark.parametrize("method", exact_methods("ccpm"))
@pytest.mark.parametrize("release", [0, 9], ids=["below-2^53", "above-2^53"])
@pytest.mark.parametrize("objective", ["makespan", "buffered"])
def test_one_tick_in_a_huge_project_counts(objective, release, method):
    """B must run first, so that C can run beside A. Before both may stand a long chain."""
    chain = [{"id": k, "duration": 10**15, "after": [*range(k)]} for k in range(release)]
    ready = {"resources": ["R"], "after": [*range(release)]}
    tasks = [
        {"id": "A", "duration": 999999999999998, **ready},
        {"id": "B", "duration": 999999999999997, **ready},
        {"id": "C", "duration": 1, "after": ["B"]},
        {"id": "end", "duration": 3 * (objective == "buffered"), "after": ["A", "C"]},
    ]
    project = seqopt.Project(chain + tasks, objective=objective)
    result = seqopt.solve(project, method, threads=1, warm_start={"R": ["A", "B"]})
    makespan = release * 10**15 + 1999999999999995
    optimum = makespan if objective == "makespan" else (makespan + 3) * 3 // 2
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.orders == {"R": ["B", "A"]}


def test_a_half_that_no_double_holds_is_not_called_optimal():
    project = seqopt.Project(on_one_resource(*[10**15] * 4, 1))
    result = seqopt.solve(project, "enumerate")
    assert (result.bound, result.objective) == (6 * 10**15 + 1, 6 * 10**15 + 2)
    assert result.status == "feasible"
    assert "rounded up" in result.warnings[0]


def test_safe_durations_do_not_blur_a_makespan():
    tasks = [task | {"safe_duration": 1e12 + 0.5} for task in on_one_resource(1, 2)]
    project = seqopt.Project(tasks, objective="makespan", buffers="cut-and-paste")
    result = seqopt.solve(project, "enumerate")
    assert (project.tolerance, result.objective, result.project_buffer) == (0, 3, 1e12 - 1)


ODD = 2**53 + 1


@pytest.mark.parametrize(
    "data",
    [
        {"costs": [[0, ODD], [None, 0]]},
        {"costs": [[0, ODD, 1e17], [None, 0, 0.0], [None, None, 0]]},
        {"costs": pd.DataFrame({0: [0, np.inf], 1: [ODD, 0]})},
        {"costs": seqopt.TSPPC([[0, ODD], [None, 0]]).costs},
        {"costs": [[0, 0], [0, 0]], "processing": [0.0, Fraction(ODD)]},
        {"coordinates": [[0, 0], [2**53, 1]], "metric": "manhattan"},
    ],
)
def test_whole_numbers_keep_their_last_digit(data, tmp_path):
    problem = seqopt.TSPPC(**data, start=0)
    (file := tmp_path / "a.json").write_text(json.dumps(problem.to_dict()))
    assert seqopt.solve(problem).objective == seqopt.solve(seqopt.read(file)).objective == ODD


def test_a_coordinate_that_no_double_holds_is_refused():
    with pytest.raises(seqopt.InputError, match="node 1: a double cannot hold"):
        seqopt.TSPPC(coordinates=[[2**53, 0], [ODD, 0]])
