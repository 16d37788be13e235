"""`cpsat` for routing, in each of its models."""

import numpy as np
import pytest
from hypothesis import given, settings
from ortools.sat.python import cp_model

import seqopt
from seqopt.core.budget import Budget
from seqopt.exact.cpsat.routing import solver as cpsat_routing
from seqopt.exact.cpsat.routing.circuit import Circuit
from seqopt.exact.cpsat.routing.order_circuits import OrderCircuits
from seqopt.exact.cpsat.routing.scaling import Scaling
from seqopt.exact.cpsat.routing.waiting_flow import WaitingFlow

from support.routing import brute_force, feasible_sequences, random_routing, routings, same_value


def assert_exact(problem):
    result, optimum = seqopt.solve(problem, "cpsat", threads=1), brute_force(problem)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert same_value(result.objective, optimum)


@given(routings(most=6))
@settings(max_examples=100)
def test_equals_brute_force(problem):
    assert_exact(problem)


@pytest.mark.parametrize("kind", ["mlp", "woct"])
def test_the_small_model_equals_brute_force(kind, monkeypatch):
    monkeypatch.setattr(cpsat_routing, "_LARGEST_STRONG_MODEL", 0)
    for seed in range(40):
        assert_exact(random_routing(seed, kind, most=6))


@pytest.mark.parametrize("seed", range(4))
def test_numbers_that_the_grid_rounds(seed):
    rng = np.random.default_rng(seed)
    assert_exact(seqopt.MLP(10**16 + rng.integers(0, 9, (5, 5))))
    assert_exact(seqopt.MLP(rng.random((5, 5)), weights=10.0 ** rng.uniform(-9, 3, 5)))
    assert_exact(seqopt.TSPPC(10.0 ** rng.uniform(-12, 12, (6, 6)), closed=True))


@pytest.mark.parametrize(
    ("kind", "model"),
    [("tsppc", Circuit)]
    + [(kind, model) for kind in ("mlp", "woct") for model in (OrderCircuits, WaitingFlow)],
)
def test_a_hint_is_complete_and_feasible(kind, model):
    for seed in range(8):
        problem = random_routing(seed, kind, size=6, scale="small", forbid=False)
        sequence, value = next(feasible_sequences(problem))
        scaling = Scaling.of(problem.form, None)
        circuit = model(problem.form, scaling, Budget())
        circuit.hint(problem.encode(sequence))
        proto = circuit.model.proto
        assert len(proto.solution_hint.vars) >= len(proto.variables) - 1  # but the constant true
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.catch_sigint_signal = False
        solver.parameters.num_workers = 1
        assert solver.solve(circuit.model) == cp_model.OPTIMAL
        assert round(solver.objective_value) * scaling.unit == value
