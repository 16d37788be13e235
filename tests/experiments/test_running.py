"""Whatever a run does, it is recorded, nothing of it is left, and the study goes on."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import seqopt
from seqopt.core import clock
from seqopt.experiments import Study, load, variants

from support.studies import backward, by_label, eventually, forward, is_gone, line

posix = pytest.mark.skipif(os.name != "posix", reason="it sends signals")

SLEEPER = [sys.executable, "-S", "-c", "import time; time.sleep(300)"]


def raises(problem):
    print("about to fail")
    return 1 / 0


def exits(problem):
    sys.exit(3)


def vanishes(problem):
    os._exit(7)


def segfaults(problem):
    ctypes.string_at(0)


def skips_a_node(problem):
    return [0, 1, 2]


def understates(problem):
    return {"sequence": [0, 3, 2, 1], "objective": 4}


def boasts(problem):
    return {"sequence": [0, 3, 2, 1], "status": "optimal"}


def overbounds(problem):
    return {"sequence": [0, 3, 2, 1], "bound": 4}


def denies(problem):
    return {"sequence": None, "status": "infeasible"}


def chatters(problem):
    os.write(1, b"noise on the line\n")
    assert sys.stdin.read() == ""
    return {"sequence": [0, 1, 2, 3], "status": "optimal", "bound": 3}


@posix
def test_each_way_to_fail_is_recorded_and_the_rest_go_on():
    methods = [raises, exits, vanishes, segfaults, skips_a_node, understates, boasts, overbounds]
    results = Study(line(), [*methods, denies, chatters, backward]).run(workers=1)
    assert by_label(results) == {
        **dict.fromkeys(["raises", "exits", "vanishes", "segfaults"], "crashed"),
        **dict.fromkeys(["skips_a_node", "understates", "boasts", "overbounds", "denies"], "wrong"),
        **dict.fromkeys(["chatters", "backward"], "feasible"),
    }
    messages, keys = by_label(results, "message"), by_label(results, "run")
    assert messages["raises"].startswith("ZeroDivisionError")
    assert "status 7" in messages["vanishes"]
    assert "SIGSEGV" in messages["segfaults"]
    assert "claims the value 4 for a solution of 5" in messages["understates"]
    assert "claims that 5 is optimal, but 3 is known" in messages["boasts"]
    assert "about to fail" in results.details(keys["raises"])["output"]
    assert results.details(keys["chatters"])["output"] == "noise on the line\n"
    assert results.details(keys["backward"])["solution"] == [0, 3, 2, 1]
    assert results.references.best_bound.isna().all(), "a user's bound is no reference"


def hangs(problem, note):
    child = subprocess.Popen(SLEEPER, start_new_session=True)
    Path(note).write_text(f"{os.getpid()} {child.pid}\n")
    re.fullmatch("(a+)+b", "a" * 100)  # never ends, and never lets go of the GIL


def leaves_a_child(problem, note):
    Path(note).write_text(f"{subprocess.Popen(SLEEPER).pid}\n")
    return [0, 1, 2, 3]


def sees_no_child(problem, note):
    eventually(lambda: is_gone(int(Path(note).read_text())), 2)
    return [0, 1, 2, 3]


def compiles(problem):
    clock.current().pause()
    time.sleep(4)
    clock.current().resume()
    return [0, 1, 2, 3]


def test_a_hang_is_ended_with_its_children_but_compilation_is_no_hang(tmp_path):
    hung, left = str(tmp_path / "hung"), str(tmp_path / "left")
    methods = [
        variants(hangs, label="hangs", note=hung),
        variants(leaves_a_child, label="leaves", note=left),
        variants(sees_no_child, label="next", note=left),
        compiles,
    ]
    results = Study(line(), methods, kill_after=3).run(workers=1)
    assert by_label(results) == {"hangs": "hung"} | dict.fromkeys(
        ["leaves", "next", "compiles"], "feasible"
    )
    assert by_label(results, "seconds")["compiles"] < 3
    for pid in Path(hung).read_text().split():
        eventually(lambda pid=pid: is_gone(int(pid)))


def hoards(problem):
    heap = b"x" * 560_000_000
    time.sleep(300)
    return heap


def asks_too_much(problem):
    return bytearray(2**60)


def test_a_run_that_takes_too_much_memory_is_ended():
    results = Study(line(), [hoards, asks_too_much, forward], memory_limit=0.01).run(workers=1)
    assert list(results.runs.status) == ["out of memory", "out of memory", "feasible"]


def killed_once(problem, note):
    if not Path(note).exists():
        Path(note).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return [0, 1, 2, 3]


@posix
def test_a_worker_that_is_killed_from_outside_gets_a_second_try(tmp_path):
    results = Study(line(), variants(killed_once, note=str(tmp_path / "note"))).run()
    assert list(results.runs.status) == ["feasible"]


def test_a_function_that_cannot_travel_is_refused_before_the_store_is_made(tmp_path):
    lock = threading.Lock()
    with pytest.raises(seqopt.InputError, match="cannot be sent to a worker"):
        Study(line(), lambda problem: lock).run(tmp_path / "store")
    assert not list(tmp_path.iterdir())


SCRIPT = """
import os, re, subprocess, sys, pathlib
import seqopt
from seqopt.experiments import Study

def heuristic(problem, seed):
    with open("calls", "a") as calls:
        print(seed, file=calls)
    if seed == 5 and not os.path.exists("pids"):
        child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(300)"])
        pathlib.Path("draft").write_text(f"{os.getpid()} {child.pid}")
        os.rename("draft", "pids")
        re.fullmatch("(a+)+b", "a" * 100)
    return [0, 1]

Study(seqopt.TSPPC([[0, 1], [1, 0]]), heuristic, seeds=9).run("store", workers=1)
"""


@posix
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_killed_study_leaves_no_process_and_resumes(tmp_path, how):
    """The script has no main guard. Only the run that was under way starts twice."""
    (tmp_path / "script.py").write_text(SCRIPT)
    launch = "import runpy, signal; signal.signal(2, signal.default_int_handler);"
    command = [sys.executable, "-c", launch + "runpy.run_path('script.py', run_name='__main__')"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as study:
        try:
            eventually(lambda: (tmp_path / "pids").exists() or study.poll() is not None)
        finally:
            study.send_signal(getattr(signal, how))
    for pid in (tmp_path / "pids").read_text().split():
        eventually(lambda pid=pid: is_gone(int(pid)))
    assert list(load(tmp_path / "store").runs.seed) == [0, 1, 2, 3, 4]
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
    runs = load(tmp_path / "store").runs
    assert list(runs.seed) == list(range(9))
    assert set(runs.status) == {"feasible"}
    assert (tmp_path / "calls").read_text().split() == list("0123455678")
