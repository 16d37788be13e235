import pytest

import seqopt
from seqopt.exact.labelling import feasibility

from support.routing import brute_force, random_timed


def with_windows_of(problem, kept):
    keys = problem.to_dict()
    del keys["format"], keys["problem"]
    for key in {"earliest", "latest"} & set(keys):
        keys[key] = [time if node in kept else None for node, time in enumerate(keys[key])]
    return type(problem)(**keys)


def check_conflict(problem):
    """It is a conflict, none of its windows can go, and it is empty only for another cause."""
    result = seqopt.solve(problem, "dp")
    if result.status != "infeasible":
        return False
    conflict = set(result.conflict)
    assert brute_force(with_windows_of(problem, conflict)) is None
    for node in conflict:
        assert brute_force(with_windows_of(problem, conflict - {node})) is not None
    assert ("--soft" in result.message) == bool(conflict)
    return bool(conflict)


def test_conflicts_are_true_and_minimal():
    assert sum(check_conflict(random_timed(seed, most=6)) for seed in range(200)) >= 10


def errands(**keys):
    places = {"Depot": 0, "A": 10, "B": -15, "C": 3, "D": 12}
    return seqopt.TSPPC(
        coordinates=[[x] for x in places.values()],
        names=list(places),
        start="Depot",
        start_time="08:45",
        **keys,
    )


@pytest.mark.parametrize("call", [seqopt.solve, seqopt.bound])
def test_two_appointments_in_plain_words(call):
    result = call(errands(latest={"A": 15, "B": 25, "C": 200, "D": 300}), "dp")
    assert (result.status, result.conflict) == ("infeasible", ["A", "B"])
    assert result.message.startswith("A by 09:00 and B by 09:10 are 25 minutes apart")


def test_a_shift_that_is_too_short():
    result = seqopt.solve(errands(latest={"Depot": 50, "C": 40}, closed=True), "dp")
    assert result.conflict == ["Depot"]
    assert result.message.startswith("no route visits every node and is back at Depot by 09:35")


def test_without_a_proof_all_windows_are_named(monkeypatch):
    monkeypatch.setattr(feasibility, "_MOST_NODES", 0)
    result = seqopt.solve(errands(latest={"A": 15, "B": 25, "C": 200}), "dp")
    assert result.conflict == ["A", "B", "C"]


@pytest.mark.parametrize("latest", [None, [None, 1, 1]])
def test_forbidden_arcs_are_no_conflict_of_windows(latest):
    costs = [[0, 5, 5], [5, 0, None], [5, None, 0]]
    result = seqopt.solve(seqopt.TSPPC(costs, start=0, latest=latest), "dp")
    assert result.conflict == []
    assert "forbidden arcs" in result.message
