"""A project's solution as an activity list, or as starts."""

import json

import pytest

import seqopt

TASKS = [
    {"id": "A", "duration": 3, "resources": ["R1"]},
    {"id": "B", "duration": 4, "after": ["A"], "resources": ["R1", "R2"]},
    {"id": "C", "duration": 2, "resources": ["R2"], "release": 1},
]
PROJECT = seqopt.Project(TASKS, objective="makespan")


def test_a_listed_task_takes_the_first_gap_that_fits():
    result = seqopt.solve(PROJECT, lambda project: {"activity_list": ["A", "B", "C"]})
    assert (result.objective, result.orders["R2"]) == (7, ["C", "B"])


def test_starts_are_shifted_left_and_may_claim_their_own_makespan():
    answer = {"starts": {"A": 0, "B": 5, "C": 9}, "objective": 11}
    assert seqopt.solve(PROJECT, lambda project: answer).objective == 9
    with pytest.raises(seqopt.WrongAnswer, match="claims the value 8"):
        seqopt.solve(PROJECT, lambda project: answer | {"objective": 8})


@pytest.mark.parametrize("solution", [{"starts": [0, 3, 7]}, {"activity_list": ["C", "A", "B"]}])
def test_they_serve_as_a_warm_start_and_in_a_file(solution, tmp_path):
    value = seqopt.evaluate(PROJECT, solution).objective
    assert seqopt.solve(PROJECT, lambda project: None, warm_start=solution).objective == value
    (file := tmp_path / "plan.json").write_text(json.dumps(solution | {"status": "feasible"}))
    assert PROJECT.evaluate(seqopt.read_solution(file, PROJECT)).objective == value


@pytest.mark.parametrize(
    ("solution", "words"),
    [
        ({"starts": [0, 2, 7]}, "link broken: task 'B' starts at 2, and its link from task 'A'"),
        ({"starts": [0, 3, 2]}, "capacity exceeded: at 3, task 'B' needs 1 of 'R2'"),
        ({"starts": [0, 3, 0]}, "release broken: task 'C' starts at 0, before 1"),
        ({"starts": {"A": 0, "B": 3}}, "task 'C' is missing from the starts"),
        ({"starts": [0, 3]}, "there are 2 starts for 3 tasks"),
        ({"activity_list": list("BAC")}, "link broken: task 'B' is listed before its predecessor"),
        ({"activity_list": list("ABCC")}, "task 'C' is 2 times in the activity list"),
    ],
)
def test_the_broken_rule_is_named(solution, words):
    assert seqopt.evaluate(PROJECT, solution).violations[0].startswith(words)


@pytest.mark.parametrize("scale", [1, 0.1])
def test_with_pools_the_starts_of_a_decoded_list_give_the_same_makespan(scale):
    tasks = [
        {"id": k, "duration": scale * (1 + k * 7 % 5), "resources": {"R": 1 + k % 3, "S": k % 2}}
        | {"after": [{"task": k // 3, "type": "SS", "lag": -scale}] * (k > 2)}
        for k in range(20)
    ]
    project = seqopt.Project(tasks, capacities={"R": 4}, objective="makespan")
    result = seqopt.solve(project, lambda _: {"activity_list": range(20)})
    starts = {row["id"]: row["start"] for row in result.tasks}
    assert seqopt.evaluate(project, {"starts": starts}).objective == pytest.approx(result.objective)
