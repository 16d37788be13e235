"""Every formulation against brute force, and its warm starts."""

import re

import numpy as np
import pytest
from hypothesis import given, settings

import seqopt
from seqopt.models import highs
from seqopt.models.methods import FAMILIES
from seqopt.models.solving import build_alone
from seqopt.models.translation import translate

from support.data import DATA, EXAMPLES, needs_data
from support.routing import brute_force, feasible_sequences, random_routing, routings, same_value

PAIRS = [(kind, name) for name, family in FAMILIES.items() for kind in family.kinds]
UNWEIGHTED = [("mlp", "mip-position"), ("mlp", "mip-bip")]
each_formulation = pytest.mark.parametrize(("kind", "name"), PAIRS)


def assert_exact(problem, result):
    optimum = brute_force(problem)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert same_value(result.objective, optimum)


@each_formulation
def test_equals_brute_force_and_its_lp_stays_below(kind, name):
    statuses = set()
    for seed in range(45):
        problem = random_routing(seed, kind, most=5, weights=(kind, name) not in UNWEIGHTED)
        result = seqopt.solve(problem, name, threads=1)
        assert_exact(problem, result)
        statuses.add(result.status)
        if result.objective is not None:
            assert seqopt.bound(problem, name).bound <= result.objective
    assert statuses == {"optimal", "infeasible"}


@given(routings(most=7))
@settings(max_examples=80)
def test_own_tree_equals_brute_force(problem):
    assert_exact(problem, seqopt.solve(problem, "mip", threads=1))


@given(routings(most=6))
def test_own_formulations_stand_alone_in_the_solvers_tree(problem):
    assert_exact(problem, seqopt.solve(problem, "mip", threads=1, branching="solver"))


@each_formulation
@pytest.mark.parametrize(
    "draw",
    [
        pytest.param(lambda rng: 10**15 + rng.integers(0, 4, (5, 5)), id="beyond-doubles"),
        pytest.param(lambda rng: 1 + 1e-7 * rng.random((5, 5)), id="near-ties"),
        pytest.param(lambda rng: 10.0 ** rng.integers(-9, 10, (5, 5)), id="wide"),
    ],
)
def test_numbers_that_tolerances_cannot_tell_apart(kind, name, draw):
    costs = draw(np.random.default_rng(5))
    orders = [{"nodes": [1, 3], "weight": 3}, {"nodes": [2, 4], "weight": 2}]
    problem = {
        "tsppc": seqopt.TSPPC(costs, precedences=[(2, 1)]),
        "mlp": seqopt.MLP(costs, closed=True),
        "woct": seqopt.WOCT(costs, orders=orders),
    }[kind]
    assert_exact(problem, seqopt.solve(problem, name, threads=1))


@each_formulation
def test_every_route_satisfies_every_constraint_at_its_own_value(kind, name):
    """The cuts are among the constraints, so none may cut off a route."""
    checked = 0
    for seed in range(8):
        weights = (kind, name) not in UNWEIGHTED
        problem = random_routing(seed, kind, size=6, scale="small", weights=weights)
        formulation = build_alone(FAMILIES[name].choose(problem.form), problem.form).formulation
        program = translate(formulation)
        for sequence, value in list(feasible_sequences(problem))[::5]:
            route = problem.encode(sequence)
            vector = formulation.vector(route)
            assert program.rows.excess(vector).max() <= 1e-9
            assert (program.lower <= vector).all()
            assert (vector <= program.upper).all()
            assert program.cost @ vector == pytest.approx(value)
            assert formulation.path(vector).tolist() == route.tolist()
            checked += 1
    assert checked > 20


@each_formulation
def test_highs_accepts_the_warm_start(kind, name, capsys):
    problem = random_routing(3, kind, size=6, scale="small", forbid=False, weights=False)
    worst, value = max(feasible_sequences(problem), key=lambda pair: pair[1])
    options = {"branching": "solver"} if name == "mip" else {}
    result = seqopt.solve(problem, name, warm_start=worst, log=True, iterations=1, **options)
    printed = capsys.readouterr()
    assert re.search(r"Assessing feasibility of MIP solution.*: feasible", printed.err)
    assert not printed.out
    assert result.trace[0][1] == value


@each_formulation
def test_the_start_is_the_first_solution_of_highs(kind, name):
    problem = random_routing(3, kind, size=6, scale="small", forbid=False, weights=False)
    formulation = build_alone(FAMILIES[name].choose(problem.form), problem.form).formulation
    worst, _ = max(feasible_sequences(problem), key=lambda pair: pair[1])
    route, news = problem.encode(worst), []
    job = highs.Job(translate(formulation), formulation.vector(route))
    highs.run(job, news.append, stop=lambda: True)
    first = next(content for kind, content in news if kind == "solution")
    assert formulation.path(first).tolist() == route.tolist()


@pytest.mark.parametrize("name", ["mip-position", "mip-bip"])
def test_weights_are_refused_by_name_where_they_cannot_be_expressed(name):
    problem = seqopt.MLP(np.ones((4, 4)), weights=[1, 1, 2, 3])
    with pytest.raises(seqopt.Refusal, match=r"cannot take weights.*use mip or mip-flow"):
        seqopt.solve(problem, name)


@pytest.mark.parametrize(
    ("example", "name", "optimum"),
    [
        ("moon", "mip-two-commodity", 39),
        ("moon", "mip-single-commodity", 39),
        ("sosic", "mip-position", 1303),
        ("liu", "mip-bip", 175),
    ],
)
def test_the_papers_examples(example, name, optimum):
    result = seqopt.solve(seqopt.read(EXAMPLES / f"{example}.json"), name)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_the_woct_relaxation_is_strong():
    problem = seqopt.generate("liu", 15, orders=5, seed=1)
    optimum = seqopt.solve(problem, "mip").objective
    assert 0.95 * optimum < seqopt.bound(problem, "mip").bound <= optimum


@needs_data
@pytest.mark.parametrize(("name", "optimum"), [("ESC25", 1681), ("br17.10", 55), ("rbg048a", 351)])
def test_published_optima(name, optimum):
    result = seqopt.solve(seqopt.read(DATA / "routing" / "sop" / f"{name}.sop"), "mip")
    assert (result.status, result.objective) == ("optimal", optimum)
