"""A store that is copied alone can be reported on, checked, repeated and merged."""

import json
import random
import shutil
import sqlite3
import time
from contextlib import closing

import pytest

import seqopt
from seqopt.experiments import (
    Study,
    check_store,
    load,
    merge_stores,
    repeat_run,
    stored_instances,
    variants,
)

from support.data import EXAMPLES
from support.files import run
from support.studies import forward, made_up, stored


def shuffled(problem, pause=0.0, warm_start=None):
    time.sleep(pause)
    rest = (warm_start or list(range(problem.size)))[1:]
    return [0, *random.sample(rest, len(rest))]


def by_id(problem):
    return {"R": ["a", "b"]}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    tasks = [{"id": name, "duration": 2, "resources": ["R"]} for name in "ab"]
    route = seqopt.generate("sosic", nodes=9, seed=1)
    store = tmp_path_factory.mktemp("study") / "store"
    methods = [
        variants(shuffled, label="first", pause=0.05),
        variants(shuffled, label="second", warm_start="first"),
    ]
    Study(route, methods, seeds=2).run(store, workers=1)
    Study(seqopt.Project(tasks), by_id).run(store)
    return store


@pytest.fixture
def copy(original, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copy(original, "copy")


def change(store, statement, *values):
    with closing(sqlite3.connect(store)) as connection, connection:
        connection.execute(statement, values)


def test_a_copy_gives_the_same_report_and_repeats_a_seeded_run(original, copy, tmp_path, capsys):
    load(original).report("original.md")
    load(copy).report("copy.md")
    assert (tmp_path / "copy.md").read_bytes() == (tmp_path / "original.md").read_bytes()
    assert run(capsys, "store", "check", copy)[:2] == (0, "solutions checked: 5; faults: 0\n")
    results = load(copy)
    (key,) = results.select(label="second", seed=1).runs.run
    again = repeat_run(copy, key[:10], shuffled)
    assert again.same
    assert again.repeated.details["solution"] == results.details(key)["solution"]
    assert (tmp_path / copy).read_bytes() == original.read_bytes()


def test_sleep_is_no_cpu_time(original):
    runs = load(original).select(label="first").runs
    assert (runs.cpu_seconds.between(0, runs.seconds - 0.02)).all()


def test_a_function_is_repeated_only_if_it_is_given_and_the_same(copy, capsys):
    with pytest.raises(seqopt.InputError, match="not the second that ran"):
        repeat_run(copy, load(copy).select(label="second").runs.run[0], forward)
    for flags, message in (("--seed 1", "2 runs fit"), ("--method by_id", "give it again")):
        status, _, err = run(capsys, "store", "repeat", copy, *flags.split())
        assert status == 2
        assert message in err


@pytest.mark.parametrize(
    ("statement", "value", "fault"),
    [
        ("runs SET objective = objective + ?", 1, "its solution has the value"),
        ("runs SET details = ?", json.dumps({"solution": [0, 1]}), "is infeasible"),
        ("runs SET details = ?", "{}", "but no solution"),
        ("runs SET status = ?", "optimal", "called optimal"),
        ("runs SET bound = ?", 10**9, "below the bound"),
        ("documents SET data = ?", b"cut", "is damaged"),
        ("documents SET data = (SELECT data FROM documents WHERE rowid = ?)", 2, "is damaged"),
    ],
)
def test_the_check_finds_what_was_changed(copy, statement, value, fault):
    change(copy, f"UPDATE {statement} WHERE rowid = 1", value)
    (found,) = check_store(copy).faults
    assert fault in found


def test_every_kind_of_instance_comes_back_as_it_was(tmp_path):
    names = ("moon.json", "sosic.json", "liu.json", "project.json", "stops.csv", "plan.csv")
    plan = Study([EXAMPLES / name for name in names], forward).plan()
    stored(tmp_path / "store", [task.ended(made_up("i", "a", []).record) for task in plan.tasks])
    Study([EXAMPLES / name for name in names], forward).run(tmp_path / "store")
    assert Study(stored_instances(tmp_path / "store"), forward).plan().instances == plan.instances


def test_merged_stores_hold_each_run_once_and_the_inputs_stay(copy, tmp_path, capsys):
    stored("a", [made_up("i", "x", [(1, 5)]), made_up("i", "y", [], status="hung")])
    stored("b", [made_up("i", "x", [(1, 6)]), made_up("i", "y", [(1, 7)])])
    before = {name: (tmp_path / name).read_bytes() for name in ("a", "b", copy)}
    status, out, err = run(capsys, "store", "merge", "a", "b", copy, "--out", "all")
    assert (status, out) == (0, "all holds 7 runs\n")
    assert "b: 1 of its runs are left out" in err
    assert list(load("all").select(instance="i").runs.objective) == [5, 7]
    assert check_store("all").checked == 5
    for inputs, out in ((["a", "b"], "a"), (["a"], "all"), (["a", "missing"], "new")):
        with pytest.raises(seqopt.InputError, match=r"overwritten|no such store"):
            merge_stores(inputs, out)
    assert {file.name for file in tmp_path.iterdir()} == {*before, "all"}
    assert before == {name: (tmp_path / name).read_bytes() for name in before}
