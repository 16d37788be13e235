"""Other solvers through Pyomo, for real. Those that are not installed are skipped."""

import shutil

import numpy as np
import pyomo.environ as pyo
import pytest

import seqopt
from seqopt.core import machine
from seqopt.models import child, other_solvers

from support.routing import brute_force, feasible_sequences, random_routing

CBC, GLPK = (
    pytest.param(name, marks=pytest.mark.skipif(not shutil.which(program), reason=f"no {program}"))
    for name, program in [("cbc", "cbc"), ("glpk", "glpsol")]
)
each_solver = pytest.mark.parametrize("solver", [CBC, GLPK, "appsi_highs"])
HARD = seqopt.generate("liu", 12, orders=4)
SMALL = random_routing(2, "mlp", size=6, scale="small", forbid=False, weights=False)


@each_solver
def test_the_solver_itself_proves_an_optimum_under_a_tiny_constraint(solver):
    model = seqopt.Model(SMALL, "mip-bip")
    model.add(1e-7 * model.position(2) >= 3e-7)
    best = min(value for route, value in feasible_sequences(SMALL) if route.index(2) >= 3)
    result = model.solve(solver=solver, time_limit=600, seed=5, threads=1)
    assert (result.status, result.objective) == ("optimal", best)
    model.add(1e15 * model.position(2) <= 2e15)
    assert model.solve(solver=solver).status == "infeasible"


@each_solver
def test_a_solution_within_the_gap_is_not_called_optimal(solver):
    problem = seqopt.MLP(1_000_001 + np.random.default_rng(10).integers(0, 10, (8, 8)))
    result = seqopt.solve(problem, "mip-position", solver=solver, gap=0.01)
    assert (result.bound or 0) <= 28_000_070 <= result.objective
    assert result.warnings == []


@each_solver
def test_a_time_out_is_no_error(solver):
    result = seqopt.Model(HARD, "mip-bip").solve(solver=solver, time_limit=1.5)
    assert result.status in ("feasible", "unknown")
    assert result.warnings == []


@pytest.mark.parametrize("solver", [CBC, "appsi_highs"])
def test_iterations_end_the_run(solver):
    problem = seqopt.generate("liu", 6, orders=3)
    result = seqopt.solve(problem, "mip-bip", solver=solver, iterations=1, threads=1)
    assert (result.status, result.warnings) == ("feasible", [])
    assert (result.bound or 0) < brute_force(problem)


@each_solver
def test_an_unbounded_model_is_not_called_infeasible(solver):
    model = seqopt.Model(SMALL, "mip-bip")
    model.pyomo.z = pyo.Var()
    model.add(model.pyomo.z <= model.position(2))
    model.pyomo.objective.expr += model.pyomo.z
    result = model.solve(solver=solver)
    assert result.status == "unknown"
    assert "unbounded" in result.warnings[0]


@pytest.mark.parametrize("solver", [GLPK])
@pytest.mark.parametrize("option", ["iterations", "target"])
def test_an_option_that_the_solver_lacks_is_refused(solver, option):
    with pytest.raises(seqopt.Refusal, match=f"'glpk' cannot take {option}"):
        seqopt.solve(SMALL, "mip", solver=solver, **{option: 5})


@pytest.mark.parametrize("option", ["iterations", "gap", "threads", "seed", "target"])
def test_a_solver_whose_options_are_unknown_takes_none(option, monkeypatch):
    monkeypatch.setattr(other_solvers, "_DRIVERS", {})
    monkeypatch.setattr(machine, "cores", lambda: 4)
    with pytest.raises(seqopt.Refusal, match=f"cannot take {option}"):
        seqopt.solve(SMALL, "mip", solver="appsi_highs", **{option: 1})


def test_a_solver_whose_bound_cannot_be_read_gives_none(monkeypatch):
    monkeypatch.setattr(other_solvers, "_DRIVERS", {})
    monkeypatch.setattr(child, "run", lambda job, _, tell: other_solvers.run(job, tell))
    result = seqopt.Model(SMALL, "mip-bip").solve(solver="appsi_highs")
    assert (result.status, result.bound) == ("feasible", None)
