"""No command writes over a file that it reads, or that could be meant as an input."""

import json
import os
from pathlib import Path

import pytest

from support.files import run

INSTANCE = json.dumps({"problem": "tsppc", "costs": [[0, 1], [1, 0]]})
FILES = {
    "a.csv": "name,x,y\nA,0,0\nB,3,4\n",
    "b.csv": "from,to,cost\nA,B,5\nB,A,5\n",
    "b.txt": "from\tto\tcost\nA\tB\t5\nB\tA\t5\n",
    "one.json": INSTANCE,
    "two.json": INSTANCE,
    "table.json": '{"durations": [[0, 1], [1, 0]]}',
    "start.json": '["A", "B"]',
    "start.csv": "node\nA\nB\n",
    "stops/c.csv": "name,x,y\nA,0,0\nB,3,4\n",
    "study.toml": 'instances = ["a.csv"]\nmethods = ["dp"]\n',
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stops").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    os.symlink("a.csv", "link.csv")
    os.link("one.json", "twin.json")


@pytest.mark.parametrize(
    "line",
    [
        "convert a.csv b.csv --format json",
        "convert a.csv b.txt",
        "convert a.csv table.json",
        "convert a.csv one.json --format tsp",
        "convert one.json two.json",
        "convert one.json --out twin.json",
        "solve a.csv --out link.csv",
        "solve a.csv --warm-start start.json --out start.json",
        "solve a.csv --warm-start start.csv --out ./start.csv",
        "solve a.csv --compare start.csv --out start.csv",
        "bound one.json --out one.json",
        "bench stops --store s.sqlite --out stops/c.csv",
        "bench a*.csv --store s.sqlite --out a.csv",
        "bench c.csv --data stops --store s.sqlite --out stops/c.csv",
        "bench study.toml --store s.sqlite --out a.csv",
        "bench a.csv --store new.csv --out new.csv",
    ],
)
def test_the_command_is_refused_and_every_file_is_kept(capsys, line):
    ran = run(capsys, *line.split())
    assert (ran.status, "input" in ran.err) == (2, True)
    assert {name: Path(name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize("line", ["convert a.csv two.json", "convert a.csv --out table.json"])
def test_an_earlier_conversion_or_a_named_output_is_replaced(capsys, line):
    assert run(capsys, *line.split()).status == 0
    assert json.loads(Path(line.split()[-1]).read_text())["names"] == ["A", "B"]
