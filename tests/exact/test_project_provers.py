"""`enumerate`, `cpsat` and `auto` against brute force, each other, and published optima."""

import threading

import pytest
from hypothesis import example, given, settings
from ortools.sat.python import cp_model

import seqopt
from seqopt import Project
from seqopt.core.budget import Budget
from seqopt.exact.cpsat.driver import run_model
from seqopt.instances.project.generator import yokoyama

from support.data import DATA, needs_data
from support.projects import brute_force, feasible_orders, projects, random_project
from support.routing import same_value


def assert_proves(project, method, optimum, **options):
    result = seqopt.solve(project, method, threads=1, time_limit=120, **options)
    assert result.status == "optimal"
    assert same_value(result.objective, optimum)
    return result


@settings(max_examples=60)
@given(projects())
def test_enumerate_visits_each_feasible_schedule_once(project):
    values = [value for _, value in feasible_orders(project)]
    assert_proves(project, "enumerate", min(values))
    complete = assert_proves(project, "enumerate", min(values), prune=False)
    assert complete.statistics["schedules"] == len(values) or not project.capacities


@settings(max_examples=60)
@given(projects(pools=True) | projects())
@example(random_project(88))  # these have so many ticks that CP-SAT must not step through them
@example(random_project(122))
@example(random_project(425, pools=True))
@example(random_project(103, pools=True))
@example(random_project(491, pools=True))
def test_cpsat_equals_brute_force_from_the_worst_start(project):
    solutions = sorted(feasible_orders(project), key=lambda pair: pair[1])
    assert_proves(project, "cpsat", solutions[0][1], warm_start=solutions[-1][0])


@settings(max_examples=15)
@given(projects(size=11))
@example(random_project(2022, 12))  # CP-SAT's presolve loses its optimum
def test_cpsat_equals_enumerate(project):
    assert_proves(project, "cpsat", seqopt.solve(project, "enumerate").objective)


@pytest.mark.parametrize("seed", range(4))
def test_cpsat_equals_enumerate_when_all_tasks_lead_to_one(seed):
    tasks = yokoyama(12, seed).to_dict()["tasks"]
    project = Project([*tasks, {"id": "end", "duration": seed, "after": [t["id"] for t in tasks]}])
    assert_proves(project, "cpsat", seqopt.solve(project, "enumerate").objective)


@settings(max_examples=20)
@given(projects(pools=True))
def test_auto_proves_and_bounds(project):
    optimum = brute_force(project)
    assert_proves(project, "auto", optimum)
    assert 0 <= seqopt.bound(project, time_limit=0).bound <= optimum * (1 + 1e-8)


def test_a_timetable_with_a_cycle_is_no_schedule():
    """By times alone B could run first, for 6 in all. But then it needs a unit to itself."""
    tasks = [
        {"id": "A", "duration": 1, "release": 5, "resources": ["R"]},
        {"id": "A2", "duration": 1, "release": 5, "resources": ["R"]},
        {"id": "B", "duration": 5, "resources": ["R"], "after": []},
    ]
    tasks[2]["after"] = [{"task": name, "lag": -6} for name in ("A", "A2")]
    project = Project(tasks, capacities={"R": 2}, objective="makespan")
    assert brute_force(project) == 7
    assert_proves(project, "cpsat", 7)


@pytest.mark.parametrize("method", ["auto", "cpsat", "enumerate", "search", "ga", "sa"])
@pytest.mark.parametrize("resources", [[], ["R"]])
@pytest.mark.parametrize("duration", [0, 4, 0.5])
def test_one_task(method, resources, duration):
    result = seqopt.solve(
        Project([{"id": 1, "duration": duration, "resources": resources}]), method
    )
    assert (result.objective, result.critical_chain) == (1.5 * duration, [1])
    assert result.orders == {name: [1] if duration else [] for name in resources}


@pytest.mark.parametrize("method", ["enumerate", "ga", "sa"])
def test_the_papers_methods_refuse_pools(method):
    tasks = [{"id": k, "duration": 1, "resources": ["R"]} for k in range(3)]
    with pytest.raises(seqopt.Refusal, match="use auto"):
        seqopt.solve(Project(tasks, capacities={"R": 2}), method)


@pytest.mark.parametrize("method", ["auto", "cpsat", "enumerate"])
def test_a_cancelled_run_has_a_plan_and_a_bound_but_no_proof(method):
    cancel = threading.Event()
    cancel.set()
    result = seqopt.solve(yokoyama(200), method, cancel=cancel)
    assert result.status == "feasible"
    assert 0 < result.bound < result.objective


def test_cpsat_says_when_a_project_is_too_large_for_it():
    result = seqopt.solve(yokoyama(150), "cpsat", memory_limit=0.001)
    assert result.status == "feasible"
    assert "too large" in result.warnings[0]


def test_an_error_in_a_callback_reaches_the_caller():
    model = cp_model.CpModel()
    model.minimize(model.new_int_var(3, 9, ""))
    assert run_model(model, Budget(), lambda _: None).bound == 3
    with pytest.raises(ZeroDivisionError):
        run_model(model, Budget(), lambda _: 1 / 0)


@needs_data
@pytest.mark.parametrize(
    ("file", "optimum"),
    [("jobshop/ft06.txt", 55), ("psplib/j301_1.sm", 43), ("patterson/pat3.rcp", 20)],
)
def test_published_makespans(file, optimum):
    project = seqopt.read(DATA / "projects" / file, problem="ccpm", objective="makespan")
    assert_proves(project, "cpsat", optimum)
