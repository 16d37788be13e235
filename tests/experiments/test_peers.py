"""Each peer solves the problem that we pose, and any program can join."""

import sys

import numpy as np
import pytest

import seqopt
from seqopt.experiments import Study, command, peers, variants

from support.routing import brute_force
from support.studies import by_label, line

_RNG = np.random.default_rng(5)
ASYMMETRIC = _RNG.integers(1, 99, (7, 7))
SYMMETRIC = ASYMMETRIC + ASYMMETRIC.T
PROBLEMS = {
    "sop": seqopt.TSPPC(ASYMMETRIC, precedences=[(4, 1), (1, 2), (5, 3)]),
    "tsp": seqopt.TSPPC(SYMMETRIC, closed=True),
    "atsp": seqopt.TSPPC(ASYMMETRIC, closed=True),
    "open": seqopt.MLP(SYMMETRIC),
    "closed": seqopt.MLP(SYMMETRIC, closed=True),
    "weighted": seqopt.MLP(ASYMMETRIC, weights=[0, 3, 1, 9, 0, 2, 5], precedences=[(6, 3)]),
}


@pytest.mark.parametrize("name", [name for name in peers.PEERS if name != "pyvrp"])
@pytest.mark.parametrize("shape", PROBLEMS)
def test_a_peer_reaches_the_optimum_of_a_tiny_instance(name, shape):
    pytest.importorskip(peers.PEERS[name][0])
    problem, optimum = PROBLEMS[shape], brute_force(PROBLEMS[shape])
    options = {"time_limit": 60, "target": optimum, "threads": 1}
    if (name, shape) == ("lkh", "weighted"):
        with pytest.raises(seqopt.Refusal, match="no weights"):
            seqopt.solve(problem, peers.load(name), **options)
    else:
        assert seqopt.solve(problem, peers.load(name), **options).objective == optimum


@pytest.mark.parametrize("objective", ["length", "makespan"])
@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("unit", [1, 0.0137])
def test_pyvrp_reaches_the_optimum_under_windows(objective, closed, unit):
    pytest.importorskip("pyvrp")
    opens = unit * np.array([5, 250, 0, 90, 0, 160, 20])
    windows = {"earliest": opens, "latest": opens + unit * np.array([900, *[170] * 6])}
    problem = seqopt.TSPPC(
        unit * ASYMMETRIC, start=0, closed=closed, objective=objective, **windows
    )
    optimum = brute_force(problem)
    assert optimum > brute_force(seqopt.TSPPC(problem.costs, start=0, closed=closed))
    result = seqopt.solve(problem, peers.load("pyvrp"), time_limit=20, target=optimum + 1e-9)
    assert result.objective == pytest.approx(optimum)


@pytest.mark.parametrize(("shape", "cause"), [("sop", "precedences"), ("open", "latency")])
def test_pyvrp_refuses_what_it_lacks(shape, cause):
    pytest.importorskip("pyvrp")
    with pytest.raises(seqopt.Refusal, match=cause):
        seqopt.solve(PROBLEMS[shape], peers.load("pyvrp"), time_limit=1)


def test_a_peer_that_is_not_installed_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "elkai", None)
    with pytest.raises(seqopt.InputError, match="pip install elkai"):
        Study(line(), "lkh", time_limit=1).plan()


PROGRAM = """
import json, sys
instance, solution, mode, seed = sys.argv[1:]
size = len(json.load(open(instance))["costs"])
answers = {"good": json.dumps({"sequence": list(range(size))}), "short": "[0, 1]", "junk": "?"}
if mode in answers and seed == "3":
    open(solution, "w").write(answers[mode])
sys.exit(mode == "fails")
"""


def test_a_command_is_a_method_whose_answer_is_checked():
    program = command(
        [sys.executable, "-Sc", PROGRAM, "{instance}", "{solution}", "{mode}", "{seed}"]
    )
    methods = variants(program, label="p", mode=["good", "short", "junk", "silent", "fails"])
    absent = command("no-such-program-here {instance} {solution}")
    results = Study(line(), [methods, absent], seeds=[3]).run(workers=1)
    assert list(results.runs.status) == [
        "feasible",
        "wrong",
        "wrong",
        "unknown",
        "crashed",
        "refused",
    ]
    assert by_label(results, "objective")["p mode=good"] == 3


def test_a_command_must_say_where_its_files_go():
    with pytest.raises(seqopt.InputError, match=r"needs \{solution\}"):
        command("program {instance}")
