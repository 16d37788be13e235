"""The plain evaluator against worked cases, and all three evaluators against each other."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import seqopt
from seqopt import Project, maxplus
from seqopt.core.budget import Budget
from seqopt.solverkit.project.planner import Planner

from support.projects import feasible_orders, projects, random_project
from support.routing import same_value


def task(name, duration, *after, **keys):
    return {"id": name, "duration": duration, "after": list(after), **keys}


def column(project, key, orders=None):
    return [row[key] for row in project.describe(orders or {})["tasks"]]


@pytest.mark.parametrize(
    ("rule", "feeding", "project_buffer"),
    [("half-chain", 3.5, 5), ("cut-and-paste", 3.5, 8.5), ("root-sum-square", 5, 13)],
)
def test_buffers(rule, feeding, project_buffer):
    """A and D are critical. B and C end at 7, and their buffer delays D, which takes 2."""
    tasks = [
        task("A", 8, safe_duration=20),
        task("B", 3, safe_duration=6, resources=["R"]),
        task("C", 4, safe_duration=8, resources=["R"]),
        task("D", 2, "A", "C", safe_duration=7),
    ]
    project, orders = Project(tasks, buffers=rule), {"R": ["B", "C"]}
    facts = project.describe(orders)
    assert (facts["makespan"], facts["critical_chain"]) == (10, ["A", "D"])
    assert facts["project_buffer"] == project_buffer
    assert column(project, "feeding_buffer", orders) == [0, 0, feeding, 0]
    assert column(project, "float", orders) == [0, 1, 1, 0]
    assert project.evaluate(orders).objective == 7 + feeding + 2 + project_buffer


@pytest.mark.parametrize(
    ("kind", "lag", "start"),
    [("FS", 1, 16), ("SS", 1, 11), ("FF", 1, 13), ("SF", 1, 8), ("FS", -2, 13), ("SS", -99, 0)],
)
def test_link_types(kind, lag, start):
    link = {"task": "A", "type": kind, "lag": lag}
    assert column(Project([task("A", 5, release=10), task("B", 3, link)]), "start") == [10, start]


def test_waiting_gets_no_buffer():
    project = Project([task("A", 2, release=10), task("B", 4, {"task": "A", "lag": 20})])
    assert project.evaluate({}).objective == 36 + 3


@pytest.mark.parametrize(
    ("parts", "whole", "tied"),
    [
        ([0.1, 0.2], 0.3, True),
        ([0.3], 0.1 + 0.2, True),
        ([1 / 3] * 3, 1, True),
        ([0.1] * 1000, 100, True),
        ([1000.1 - 1000, 0.2], 0.3, True),
        ([math.pi, math.e, math.sqrt(2)], math.sqrt(2) + math.e + math.pi, True),
        ([1e6, 1e-3], 1e6 + 1e-3, True),
        ([1e6, 1e-3], 1e6, False),
        ([1e6, math.pi / 1000], 1e6, False),
        ([10**15 - 1, 1], 10**15 - 1, False),
    ],
)
def test_rounding_does_not_decide_what_is_critical(parts, whole, tied):
    chain = [task(k, length, *[k - 1] * (k > 0)) for k, length in enumerate(parts)]
    classes = column(Project([*chain, task("whole", whole)]), "class")
    assert classes == ["critical"] * len(parts) + ["critical" if tied else "non-critical"]


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ({"R": ["C", "A"]}, "cycle: A -> B -> C -> A"),
        ({"R": ["A"]}, "'C' is missing from the order of 'R'"),
        ({"R": ["A", "C", "C"]}, "'C' is 2 times"),
        ({"R": ["A", "C", "Z"]}, "unknown task 'Z'"),
        ({"R": ["A", "B", "C"]}, "'B' is in an order of 'R', but is a milestone"),
        ({"R": ["A", "C"], "Q": []}, "unknown resource or unit 'Q'"),
        (
            {"R": ["A", "C"], "P#2": []},
            "'A' needs 2 of the units of 'P', but is in the orders of 1",
        ),
        ({"R": ["A", "C"], "P": ["A"]}, "'P' has 2 units"),
    ],
)
def test_broken_orders_are_named(orders, message):
    """However negative its lag, a link keeps its tasks in order on a resource."""
    tasks = [
        task("A", 1, resources={"R": 1, "P": 2}),
        task("B", 0, {"task": "A", "lag": -9}),
        task("C", 1, {"task": "B", "lag": -9}, resources=["R"]),
    ]
    project = Project(tasks, capacities={"P": 2})
    verdict = seqopt.evaluate(project, {"P#1": ["A"], "P#2": ["A"]} | orders)
    assert verdict.objective is None
    assert message in "\n".join(verdict.violations)


@settings(max_examples=150)
@given(projects(size=14, pools=True))
def test_the_compiled_evaluator_equals_the_plain_one(project):
    planner = Planner(project.form, Budget())
    plan = planner.plan_by(np.random.default_rng(0).permutation(project.size))
    orders = project.decode(plan)
    assert same_value(project.grid.time(planner.value(plan)), project.evaluate(orders).objective)
    assert project.decode(project.encode(orders)).keys() == orders.keys()
    assert planner.value(project.encode(orders)) == planner.value(plan)


@settings(max_examples=100)
@given(projects(size=10, pools=True, buffers="half-chain", objective="buffered"))
def test_both_equal_the_max_plus_equations(project):
    planner = Planner(project.form, Budget())
    plan = planner.plan_by(np.random.default_rng(0).permutation(project.size))
    orders = project.decode(plan)
    equations = maxplus.critical_chain(**maxplus.matrices(project, orders))
    assert same_value(equations.y_buffered[0], project.grid.time(planner.value(plan)))
    assert planner.times.critical.tolist() == equations.critical.tolist()
    close = {"rel": 1e-9, "abs": 1e-12 * equations.y_early[0]}
    for key, expected in (
        ("finish", equations.x_early),
        ("late_start", equations.x_late),
        ("float", equations.total_float),
        ("buffered_finish", equations.x_buffered),
    ):
        assert column(project, key, orders) == pytest.approx(expected.tolist(), **close)


@pytest.mark.parametrize("seed", range(10))
def test_without_lags_the_chain_is_a_gapless_path_as_long_as_the_project(seed):
    project = random_project(seed, scale="ties", lags=False, buffers="half-chain")
    for orders, _ in feasible_orders(project):
        facts = project.describe(orders)
        rows, time = {row["id"]: row for row in facts["tasks"]}, 0
        for name in facts["critical_chain"]:
            assert rows[name]["start"] == time
            time = rows[name]["finish"]
        assert time == facts["makespan"] == 2 * facts["project_buffer"]
