"""Tiny instances, users' functions, and stores of made-up runs."""

import time
from contextlib import suppress

import psutil

import seqopt
from seqopt.experiments import load
from seqopt.experiments.store import InstanceFacts, Record, Run, SolverFacts, open_store


def line(name="line", step=1):
    """From node 0, the order 0-1-2-3 costs 3 steps, and 0-3-2-1 costs 5."""
    costs = [[step * abs(a - b) for b in range(4)] for a in range(4)]
    return seqopt.TSPPC(costs, start=0, name=name)


def forward(problem):
    return [0, 1, 2, 3]


def backward(problem):
    return [0, 3, 2, 1]


def by_label(results, column="status"):
    return dict(zip(results.runs.label, results.runs[column], strict=True))


def made_up(instance, label, trace, *, seed=0, seconds=10.0, published=None, **more):
    """A run with this trace of (seconds, value), under a time limit of 10 s."""
    facts = InstanceFacts(
        instance, instance, instance, "tsppc", 4, more.pop("group", ""), 0, published
    )
    method, donor, role = (
        more.pop("method", label),
        more.pop("donor", None),
        more.pop("role", "method"),
    )
    solver = SolverFacts(label, label, "tsppc", method, role, {}, {"time_limit": 10.0}, None, donor)
    record = Record(
        more.pop("status", "feasible" if trace else "unknown"),
        objective=trace[-1][1] if trace else None,
        seconds=seconds,
        trace=[list(point) for point in trace],
        **more,
    )
    return Run(f"{instance}/{label}/{seed}", facts, solver, seed, record)


def stored(path, runs):
    with open_store(path, create=True) as store:
        store.declare([run.instance for run in runs], [run.solver for run in runs])
        store.add(runs)
    return load(path, check=False)


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True
