"""A child answers, may die, and never outlives its parent."""

import os
import subprocess
import sys

import psutil
import pytest

from seqopt.core.process import Child

from support.studies import eventually, is_gone

ECHO = """
from seqopt.core.process import Parent

def serve():
    parent = Parent()
    print("noise")
    parent.send(len(parent.receive()))
"""
FORKS = """
import os, time
from seqopt.core.process import Child

child = Child("echo", None, os.environ)
if fork := os.fork():
    print(child.process.pid, fork, flush=True)
time.sleep(300)
"""


@pytest.fixture(autouse=True)
def echo(tmp_path, monkeypatch):
    (tmp_path / "echo.py").write_text(ECHO)
    monkeypatch.syspath_prepend(tmp_path)


def test_the_last_message_of_a_dead_child_still_arrives():
    child = Child("echo", subprocess.DEVNULL, os.environ)
    try:
        child.send(bytes(10**6))
        child.process.wait()
        assert child.receive(0) == 10**6
        with pytest.raises(EOFError):
            child.receive(0)
    finally:
        child.kill()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
def test_a_child_dies_with_its_parent_though_a_fork_holds_its_pipes(tmp_path):
    command = [sys.executable, "-c", FORKS]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        child, fork = map(int, parent.stdout.readline().split())
        parent.kill()
        try:
            eventually(lambda: is_gone(child), 30)
        finally:
            psutil.Process(fork).kill()
