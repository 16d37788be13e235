"""Limits, the child process, other solvers and refusals."""

import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest

import seqopt
from seqopt.models import child, driver
from seqopt.models.branch_and_cut import tree

from support.routing import brute_force, random_routing

HARD = seqopt.generate("liu", 12, orders=4)  # far beyond mip-bip, and too large to run in-process


def children():
    return {process.pid for process in psutil.Process().children(recursive=True)}


def test_cancel_returns_the_solution_and_the_bound_and_leaves_no_child():
    cancel, before, during = threading.Event(), children(), set()

    def stop_at_a_bound(progress):
        if progress.bound is not None:
            during.update(children() - before)
            cancel.set()

    result = seqopt.solve(HARD, "mip-bip", progress=stop_at_a_bound, cancel=cancel, threads=1)
    assert result.status == "feasible"
    assert result.bound < result.objective
    assert during
    assert not during & children()


def test_the_child_dies_with_a_script_that_has_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import psutil, seqopt\n"
        "def tell(progress):\n"
        "    if progress.bound is not None:\n"
        "        print(psutil.Process().children()[0].pid, flush=True)\n"
        "seqopt.solve(seqopt.generate('liu', 12, orders=4), 'mip-bip', progress=tell, threads=1)\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as parent:
        solver = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    _, alive = psutil.wait_procs([solver], timeout=5)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_a_dead_child_is_reported_and_our_route_is_kept():
    before = children()

    def kill_the_solver(progress):
        if progress.bound is not None:
            for pid in children() - before:
                psutil.Process(pid).kill()

    result = seqopt.solve(HARD, "mip-bip", progress=kill_the_solver, threads=1)
    assert result.status == "feasible"
    assert result.warnings == ["highs stopped early: its process died"]


def test_the_child_is_stopped_at_the_memory_limit(monkeypatch):
    monkeypatch.setattr(child, "_BASE_BYTES", 0)
    result = seqopt.solve(HARD, "mip-bip", memory_limit=0.01, threads=1)
    assert result.warnings == ["highs stopped early: it reached the memory limit"]


def test_the_child_proves_what_this_process_does(monkeypatch):
    monkeypatch.setattr(driver, "_IN_PROCESS_NONZEROS", 0)
    problem = random_routing(1, "tsppc", size=7, scale="real", forbid=False)
    result = seqopt.solve(problem, "mip-two-commodity", threads=2)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force(problem))


@pytest.mark.parametrize(
    ("solver", "message"), [("gurobbi", "did you mean 'gurobi'"), ("baron", "is not installed")]
)
def test_a_missing_solver_is_named(solver, message):
    with pytest.raises(seqopt.InputError, match=message):
        seqopt.solve(HARD, "mip", solver=solver)


@pytest.mark.parametrize("name", ["mip", "mip-bip", "cpsat"])
def test_a_model_that_is_too_large_is_refused_with_its_size(name):
    problem = seqopt.generate("sosic", 400)
    with pytest.raises(seqopt.Refusal, match=r"[\d,]{7} variables.*GB.*use auto or search"):
        seqopt.solve(problem, name, memory_limit=0.5)


@pytest.mark.parametrize(("name", "size"), [("mip-position", 60), ("cpsat", 200)])
def test_lack_of_time_is_an_error_only_without_a_warm_start(name, size):
    problem = seqopt.generate("sosic", size)
    with pytest.raises(seqopt.Refusal, match=r"variables.*to build.*allow more time"):
        seqopt.solve(problem, name, time_limit=0.5)
    result = seqopt.solve(problem, name, time_limit=0.5, warm_start=list(range(size)))
    assert result.sequence == list(range(size))
    assert "to build" in result.warnings[0]


@pytest.mark.parametrize("name", ["mip", "mip-single-commodity"])
def test_a_gap_or_a_node_limit_leaves_a_true_bound(name):
    problem = seqopt.TSPPC(
        np.random.default_rng(4).integers(1, 1000, (10, 10)), precedences=[(9, 2), (2, 5), (7, 1)]
    )
    optimum = seqopt.solve(problem, "mip").objective
    loose = seqopt.solve(problem, name, gap=0.3)
    assert loose.bound <= optimum <= loose.objective
    assert loose.gap <= 0.3
    first, again = (seqopt.solve(problem, name, iterations=2, threads=1) for _ in range(2))
    assert first.bound <= optimum
    assert (first.sequence, first.bound) == (again.sequence, again.bound)


@pytest.mark.parametrize("order", [("mip-bip", "cpsat"), ("cpsat", "mip-bip")])
def test_highs_and_cpsat_share_a_process_in_either_order(order):
    code = (
        "import seqopt; problem = seqopt.generate('sosic', 5)\n"
        f"print(*(seqopt.solve(problem, name).status for name in {order}))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "optimal optimal\n"


def test_the_tree_counts_only_the_nodes_that_it_holds(monkeypatch):
    problem = seqopt.TSPPC(10**16 + np.random.default_rng(0).integers(0, 4, (6, 6)), start=0)
    monkeypatch.setattr(tree, "_NODE_BYTES", 10**6)  # so 50 nodes fill half of 0.1 GB
    result = seqopt.solve(problem, "mip", memory_limit=0.1)
    assert result.warnings == ["the tree was stopped at the memory limit"]
    assert result.statistics["nodes"] > 55
