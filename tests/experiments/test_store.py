import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import seqopt
from seqopt.experiments import Study, check_store, load, merge_stores

from support.studies import forward, line, made_up, stored


def database(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return path


@pytest.fixture
def first_format(tmp_path):
    """A store as the first release wrote it. The file is never to be changed."""
    return database(tmp_path / "store", Path(__file__).with_name("store_v1.sql").read_text("utf-8"))


def test_a_store_of_format_1_opens(first_format):
    results = load(first_format)
    runs = results.runs
    assert list(runs.label) == ["backward", "raises", "nearest", "dp after backward"]
    assert list(runs.status) == ["feasible", "crashed", "feasible", "optimal"]
    assert list(runs.gap_to_best.dropna()) == [1, 0, 0]
    assert set(runs.against) == {"optimum"}
    assert results.details(runs.run[0])["solution"] == [0, 3, 2, 1]
    assert list(results.traces.objective) == [12, 6, 12, 6]


def test_a_store_of_format_1_resumes(first_format):
    problem = seqopt.MLP(line().costs, name="line")
    before = load(first_format).runs.set_index("label").run["nearest"]
    assert list(Study(problem, "nearest").run(first_format).runs.run) == [before]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("CREATE TABLE runs (x)", "not a store of seqopt"),
        ("PRAGMA application_id = 1397837648; PRAGMA user_version = 3", "upgrade seqopt"),
        (b"my notes, which are no database\n" * 9, "cannot be used as a store"),
        (b"x", "store"),
    ],
)
def test_another_file_is_refused_and_left_as_it_is(tmp_path, content, message):
    path = tmp_path / "file"
    path.write_bytes(content) if isinstance(content, bytes) else database(path, content)
    before = path.read_bytes()
    for use in (load, Study(line(), forward).run):
        with pytest.raises(seqopt.InputError, match=message):
            use(path)
    assert path.read_bytes() == before


def test_a_missing_store_is_not_created_by_reading(tmp_path):
    with pytest.raises(seqopt.InputError, match="no such store"):
        load(tmp_path / "store")
    assert not list(tmp_path.iterdir())


def test_large_integers_stay_exact(tmp_path):
    big = 2**59
    runs = [made_up("i", "a", [(1, big + 1)], bound=big), made_up("i", "b", [(1, big + 2)])]
    rows = list(stored(tmp_path / "store", runs).run_rows())
    assert [(row["objective"], row["reached"]) for row in rows] == [
        (big + 1, True),
        (big + 2, False),
    ]
    assert rows[0]["against"] == "best known"


def test_reading_format_1_writes_nothing(first_format, tmp_path):
    before = first_format.read_bytes()
    with closing(sqlite3.connect(first_format)) as writer:
        writer.execute("BEGIN IMMEDIATE")  # unlike a file's mode, this stops root's writes too
        load(first_format).report(tmp_path / "report.md")
        assert "lacks the data of line" in check_store(first_format).faults[0]
        assert merge_stores([first_format], tmp_path / "merged") == 4
    assert first_format.read_bytes() == before
    assert load(tmp_path / "merged").runs.equals(load(first_format).runs)


def test_resuming_format_1_migrates_it_and_adds_its_instances(first_format):
    before = load(first_format).runs.set_index("run")
    Study(seqopt.MLP(line().costs, name="line"), "nearest").run(first_format)
    with closing(sqlite3.connect(first_format)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (2,)
    assert load(first_format).runs.set_index("run").loc[before.index].equals(before)
    assert before.cpu_seconds.isna().all()
    assert check_store(first_format) == (3, [])
