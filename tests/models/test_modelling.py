"""A formulation in the user's hands."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import seqopt
from seqopt.cli.main import main
from seqopt.modelling import Model
from seqopt.models.methods import FAMILIES

from support.data import EXAMPLES
from support.routing import brute_force, feasible_sequences, random_routing

PAIRS = [(kind, name) for name, family in FAMILIES.items() for kind in family.kinds]


@pytest.fixture
def tour():
    costs = np.random.default_rng(0).integers(1, 50, (6, 6))
    return seqopt.TSPPC(costs, names=list("ABCDEF"), start="A", closed=True)


@pytest.mark.parametrize(("kind", "name"), PAIRS)
def test_added_constraints_equal_brute_force(kind, name):
    for seed in range(6):
        problem = random_routing(seed, kind, size=5, scale="small", weights=False)
        if problem.start is None and problem.closed:
            continue
        model = Model(problem, name)
        model.add(model.before(3, 1))
        model.add(model.position(2) <= 3)
        model.add(model.arc(3, 1) == 0)
        values = [
            value
            for sequence, value in feasible_sequences(problem)
            if sequence.index(3) + 1 < sequence.index(1) and sequence.index(2) <= 3
        ]
        result = model.solve(threads=1)
        assert result.objective == min(values, default=None)
        assert result.status == ("optimal" if values else "infeasible")
        for place, node in enumerate(result.sequence or ()):
            assert pyo.value(model.position(node)) == pytest.approx(place)


def test_the_return_of_a_tour_is_an_arc_to_its_start(tour):
    model = Model(tour)
    model.add(model.arc("C", "A") == 1)
    result = model.solve()
    assert result.sequence[-1] == "C"
    assert result.warnings == ["the status and the bound hold under the edits to the model"]


def test_a_warm_start_counts_only_if_it_keeps_the_added_constraints(tour):
    free = seqopt.solve(tour, "mip")
    model = Model(tour)
    model.add(model.arc(*free.sequence[:2]) == 0)
    result = model.solve(warm_start=free)
    assert result.objective > free.objective
    assert "breaks a constraint" in result.warnings[0]
    kept = ["A", *reversed(free.sequence[1:])]
    assert model.solve(warm_start=kept).trace[0][1] == tour.evaluate(kept).objective


def test_fixing_a_variable_keeps_the_proof(tour):
    model = Model(tour)
    model.pyomo.x[model.nodes.index("D"), model.nodes.index("B")].fix(1)
    best = min(value for route, value in feasible_sequences(tour) if "DB" in "".join(route))
    result = model.solve()
    assert (result.status, result.objective) == ("optimal", best)


def test_another_objective_gives_its_route_and_no_bound(tour):
    model = Model(tour)
    model.pyomo.objective.deactivate()
    model.pyomo.late = pyo.Var()
    model.add(model.pyomo.late <= model.position("B") - model.position("C"))
    model.pyomo.goal = pyo.Objective(expr=model.pyomo.late, sense=pyo.maximize)
    result = model.solve(warm_start=seqopt.solve(tour, "mip"))
    assert (result.sequence[1], result.sequence[-1]) == ("C", "B")
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == tour.evaluate(result.sequence).objective
    assert result.statistics["model_objective"] == pytest.approx(4)


def test_a_constraint_that_tolerances_would_blur_withholds_the_bound(tour):
    model = Model(tour)
    model.add(1e9 * model.arc("B", "C") + model.arc("C", "D") <= 1e9)
    result = model.solve()
    assert (result.status, result.bound) == ("feasible", None)
    assert "no bound is claimed" in result.warnings[-1]


@pytest.mark.parametrize("k", [1e-30, 1e-7, 1, 1e15, 10**17, 1e30])
def test_a_constraint_means_the_same_at_any_scale(tour, k):
    model = Model(tour)
    model.pyomo.z = pyo.Var(bounds=(0, 1e30))
    model.add(k * model.arc("D", "B") >= k)
    model.add(k * model.pyomo.z == k * model.position("C"))
    model.add(k * model.pyomo.z <= 2 * k)
    model.add(k * model.arc("B", "C") <= 1e40)
    routes = [pair for pair in feasible_sequences(tour) if "DB" in "".join(pair[0])]
    result = model.solve()
    assert result.status == "optimal"
    assert result.objective == min(value for route, value in routes if route.index("C") <= 2)
    assert model.pyomo.z.value == result.sequence.index("C")
    model.add(k * model.arc("B", "B") >= k)
    assert model.solve().status == "infeasible"


@pytest.mark.parametrize(
    "rule",
    [
        lambda arc, place: arc <= 1 - 1e-9,
        lambda arc, place: place >= 1 + 1e-9,
        lambda arc, place: 10**15 * arc <= 10**15 - 1,
    ],
)
def test_a_solution_that_breaks_a_constraint_within_tolerances_is_left_out(tour, rule):
    free, model = seqopt.solve(tour, "mip"), Model(tour)
    first, second = free.sequence[:2]
    model.add(rule(model.arc(first, second), model.position(second)))
    result = model.solve(warm_start=free)
    assert result.sequence is None or result.sequence[1] != second
    assert result.status in ("feasible", "unknown")
    assert "it breaks added[1]" in result.warnings[-1]


def test_a_value_that_highs_cannot_hold_is_refused(tour):
    model = Model(tour)
    model.pyomo.z = pyo.Var()
    model.add(model.pyomo.z >= 1e25 + model.arc("A", "B"))
    with pytest.raises(seqopt.Refusal, match=r"added\[1\] needs a value of 1e20 or more"):
        model.solve()


def test_a_faint_cost_on_a_wide_variable_leaves_the_models_bound_true(tour):
    model = Model(tour)
    model.pyomo.z = pyo.Var(bounds=(0, 1e18))
    model.pyomo.objective.expr -= 1e-15 * model.pyomo.z
    assert model.solve().statistics["model_bound"] <= brute_force(tour) - 1000


def test_the_cuts_and_the_users_own_highs_do_not_disturb_each_other():
    problem = seqopt.generate("sosic", 10)

    def own_run():
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 2)
        solver.addVariable(0, 1)
        return solver.run()

    with ThreadPoolExecutor(1) as user:  # a thread in which HiGHS has not run yet
        before = user.submit(Model, problem).result()
        assert user.submit(own_run).result() == highspy.HighsStatus.kOk
        after = user.submit(Model, problem).result()
    assert len(after.pyomo.cuts) == len(before.pyomo.cuts) > 0


def test_bad_edits_are_named(tour):
    model = Model(tour)
    with pytest.raises(seqopt.InputError, match="unknown node 'Z'"):
        model.arc("A", "Z")
    with pytest.raises(seqopt.InputError, match="add takes a constraint"):
        model.add(model.arc("A", "B"))
    product = model.add(model.arc("A", "B") * model.arc("B", "C") == 0)
    with pytest.raises(seqopt.InputError, match=r"added\[1\] is not linear"):
        model.solve()
    product.deactivate()
    model.pyomo.leave_once.deactivate()
    model.pyomo.enter_once.deactivate()
    model.pyomo.cuts.deactivate()
    model.add(sum(model.pyomo.x.values()) == 0)
    with pytest.raises(seqopt.InputError, match="not a route"):
        model.solve()
    with pytest.raises(seqopt.InputError, match="its formulations are mip, mip-two-commodity"):
        Model(tour, "mip-bip")


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("kind", "name"), PAIRS)
def test_an_exported_file_has_the_optimum(kind, name, suffix, tmp_path, caplog):
    problem = random_routing(8, kind, size=5, scale="small", forbid=False, weights=False)
    Model(problem, name).write(tmp_path / f"model{suffix}")
    assert not [record for record in caplog.records if record.name.startswith("pyomo")]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)  # as in all other tests that run HiGHS in this thread
    solver.readModel(str(tmp_path / f"model{suffix}"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(brute_force(problem))


@pytest.mark.parametrize(("out", "status"), [("moon.lp", 0), ("moon.txt", 2)])
def test_the_export_command(out, status, tmp_path):
    with pytest.raises(SystemExit) as ended:
        main(["export", str(EXAMPLES / "moon.json"), "--out", str(tmp_path / out)])
    assert (ended.value.code or 0) == status
    assert (tmp_path / out).exists() == (status == 0)
