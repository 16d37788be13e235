"""A model with added constraints, wherever a problem goes."""

import random

import pyomo.environ as pyo
import pytest

import seqopt
from seqopt.instances.routing import evaluator
from seqopt.models.methods import FAMILIES

from support.routing import feasible_sequences, random_routing, random_timed, same_value

PAIRS = [(kind, name) for name, family in FAMILIES.items() for kind in family.kinds]
LINE = seqopt.MLP([[abs(a - b) for b in range(4)] for a in range(4)], names=list("ABCD"))


def agrees_with_brute_force(problem, name, seed):
    """Random constraints near a random route, stated once in Python and once on the model."""
    rng = random.Random(seed)
    routes = [] if problem.conflict else list(feasible_sequences(problem))
    if not routes or (problem.closed and problem.start is None):
        return

    def done(route, node):
        return evaluator.visits(problem, route)[route.index(node)].completion

    (a, b, c), near = rng.sample(range(problem.size), 3), rng.choice(routes)[0]
    low, high, place = done(near, a), done(rng.choice(routes)[0], b), near.index(c)
    model = seqopt.Model(problem, name)
    model.add(model.completion(a) >= low)
    model.add(model.completion(b) <= high)
    model.pyomo.either = either = pyo.Var(domain=pyo.Binary)
    model.add(model.position(c) <= place + 9 * either)
    model.add(model.arc(a, b) >= either)

    def keeps(route):
        path = route + route[:1] * problem.closed
        slack = 1e-11 * bool(problem.tolerance)
        timely = done(route, a) >= low * (1 - slack) and done(route, b) <= high * (1 + slack)
        return timely and (route.index(c) <= place or (a, b) in zip(path, path[1:]))  # noqa

    variant = model.as_problem()
    assert [variant.evaluate(route).feasible for route, _ in routes] == [
        keeps(r) for r, _ in routes
    ]
    best = min((value for route, value in routes if keeps(route)), default=None)
    result = seqopt.solve(model, name, threads=1)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert same_value(result.objective, best)
    edited = model.solve(threads=1)
    if edited.status in ("optimal", "infeasible"):
        assert same_value(edited.objective, best)
    assert edited.sequence is None or keeps(edited.sequence)


@pytest.mark.parametrize(("kind", "name"), PAIRS)
def test_completion_is_alike_in_every_formulation(kind, name):
    for seed, scale in enumerate(["small", "real"]):
        agrees_with_brute_force(
            random_routing(seed, kind, 4, scale=scale, weights=False), name, seed
        )


@pytest.mark.parametrize("seed", range(8))
def test_completion_is_exact_where_routes_wait(seed):
    agrees_with_brute_force(random_timed(seed, size=4), "mip", seed)


@pytest.mark.parametrize("solve", [seqopt.solve, seqopt.Model.solve])
def test_a_model_cannot_idle_to_complete_late(solve):
    model = seqopt.Model(seqopt.MLP(LINE.costs, earliest=[None, None, 3, None]))
    model.add(model.completion(1) >= 5)
    result = solve(model)
    assert (result.status, result.sequence) == ("optimal", [0, 3, 2, 1])


@pytest.fixture
def hurried():
    model = seqopt.Model(LINE)
    model.add(model.position("D") <= 1, name="D first")
    return model


def test_a_broken_constraint_is_named(hurried):
    words = r"constraint broken: D first: position\('D'\) <= 1, but the route has 3"
    with pytest.raises(seqopt.WrongAnswer, match=words):
        seqopt.solve(hurried, lambda problem: list("ABCD"))
    with pytest.raises(seqopt.InputError, match=words):
        seqopt.solve(hurried, warm_start=list("ABCD"))
    with pytest.raises(seqopt.Refusal, match="vnd cannot take added constraints; use auto"):
        seqopt.solve(hurried, "vnd")
    assert seqopt.bound(hurried, "mip").bound == seqopt.solve(hurried).objective == 12
    assert LINE.evaluate(list("ABCD")).objective == 6


def test_the_constraints_are_kept_in_json_and_refused_elsewhere(hurried, tmp_path):
    hurried.pyomo.k = pyo.Var(domain=pyo.Integers, bounds=(-1, 1))
    hurried.add(hurried.position("B") == 2 * hurried.pyomo.k + 4)
    seqopt.write(hurried, tmp_path / "variant.json")
    again = seqopt.read(tmp_path / "variant.json")
    assert again.to_dict() == hurried.as_problem().to_dict() | {"name": "variant"}
    assert seqopt.Model(again, "mip-flow").solve().sequence == list("ADBC")
    assert "no value of k fits" in again.evaluate(list("ADCB")).violations[0]
    with pytest.raises(seqopt.InputError, match="added constraints"):
        seqopt.write(hurried, tmp_path / "variant.trp")


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: m.pyomo.x[0, 1].fix(1), r"x\[0,1\] has been changed"),
        (lambda m: m.add(m.pyomo.x[0, 1] == 1), r"added\[2\] holds the formulation's variable"),
        (lambda m: m.add(m.pyomo.z >= m.completion("B")), "z, which is not whole and bounded"),
        (lambda m: m.pyomo.objective.set_value(m.position("B")), "objective has been changed"),
        (lambda m: m.pyomo.leave_once.deactivate(), r"leave_once\[0\] has been changed"),
    ],
)
def test_an_edit_without_a_plain_form_is_refused_by_name(hurried, edit, words):
    hurried.pyomo.z = pyo.Var()
    edit(hurried)
    with pytest.raises(seqopt.Refusal, match=words):
        seqopt.evaluate(hurried, list("ADCB"))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"terms": [[1, "position", 7]], "low": 1}, "unknown node 7"),
        ({"terms": [[1, "arc", 1]], "low": 1}, "a term is such as"),
        ({"terms": [[1, "variable", "z"]], "low": 1}, "unknown variable 'z'"),
        ({"terms": [], "hihg": 1}, "did you mean 'high'"),
        ({"terms": []}, "it needs a low or a high"),
    ],
)
def test_a_bad_constraint_is_named(row, words):
    with pytest.raises(seqopt.InputError, match=rf"constraints\[0\]: .*{words}"):
        seqopt.MLP(LINE.costs, constraints=[row])


def test_solver_options_reach_the_solver(capsys):
    for options, presolves in (("presolve=off simplex_strategy=1", False), ({}, True)):
        result = seqopt.solve(LINE, "mip-flow", solver_options=options, log=True)
        assert (result.status, result.warnings) == ("optimal", [])
        assert ("Presolving model" in capsys.readouterr().err) == presolves
    with pytest.raises(seqopt.InputError, match="HiGHS does not take presolv = on"):
        seqopt.solve(LINE, "mip-flow", solver_options={"presolv": "on"})
    with pytest.raises(seqopt.Refusal, match="cannot hold mip_rel_gap; give gap itself"):
        seqopt.solve(LINE, "mip", solver_options={"mip_rel_gap": 0.5})


def test_an_option_that_cuts_routes_off_proves_nothing(hurried):
    result = hurried.solve(solver_options={"objective_bound": 1.0})
    assert result.status in ("feasible", "unknown")
    assert "objective_bound could make them false" in result.warnings[0]
