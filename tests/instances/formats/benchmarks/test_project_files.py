"""PSPLIB, Patterson and job shop files."""

import contextlib
import random
import re

import pytest

import seqopt
from seqopt import InputError

from support.data import DATA, needs_data

PSPLIB = """\
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  4
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  0   N
  - doubly constrained        :  0   D
************************************************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      2      0        9        1        7
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           4
   4        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     5       2    0
  3      1     7       2    1
  4      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
    3    1
************************************************************************
"""
PATTERSON = "4 2\n\n3 1\n\n0 0 0 2 2 3\n5 2 0 1 4\n7 2 1\n1 4\n0 0 0 0\n"
JOBSHOP = "# two jobs\n2 2\n0 3 1 4\n1 5 0 6\n"
SAMPLES = {".sm": PSPLIB, ".rcp": PATTERSON, ".txt": JOBSHOP}


def read(folder, suffix, text, encoding="utf-8"):
    path = folder / f"plan{suffix}"
    path.write_bytes(text.encode(encoding))
    return seqopt.read(path, problem="ccpm")


@pytest.mark.parametrize("suffix", [".sm", ".rcp"])
def test_activities(tmp_path, suffix):
    project = read(tmp_path, suffix, SAMPLES[suffix])
    assert project.capacities == {"R1": 3, "R2": 1}
    assert project.to_dict()["tasks"] == [
        {"id": 1, "duration": 0},
        {"id": 2, "duration": 5, "after": [1], "resources": {"R1": 2}},
        {"id": 3, "duration": 7, "after": [1], "resources": {"R1": 2, "R2": 1}},
        {"id": 4, "duration": 0, "after": [2, 3]},
    ]


@pytest.mark.parametrize("title", ["", " instance tiny\n +++++\n A shop of 2x2\n"])
def test_a_job_shop(tmp_path, title):
    assert read(tmp_path, ".txt", title + JOBSHOP).to_dict()["tasks"] == [
        {"id": "J1-1", "duration": 3, "resources": ["M0"]},
        {"id": "J1-2", "duration": 4, "after": ["J1-1"], "resources": ["M1"]},
        {"id": "J2-1", "duration": 5, "resources": ["M1"]},
        {"id": "J2-2", "duration": 6, "after": ["J2-1"], "resources": ["M0"]},
    ]


@pytest.mark.parametrize("suffix", SAMPLES)
def test_other_ways_to_save_a_file(tmp_path, suffix):
    text = SAMPLES[suffix]
    expected = read(tmp_path, suffix, text).tasks
    assert read(tmp_path, suffix, text.replace("\n", " \r\n\r\n"), "utf-16").tasks == expected
    assert read(tmp_path, suffix, re.sub(" +", "\t", text).lower().rstrip()).tasks == expected


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        (".sm", "):  4", "):  4000000000", "line 3: the header gives 4,000,000,000 tasks"),
        (".sm", "):  4", "):  5", "no line for job 5"),
        (".sm", "   2        1  ", "   2        3  ", "line 16: job 2 has 3 modes"),
        (".sm", "2   3\n", "2   9\n", "line 15: task 1 has the successor 9"),
        (".sm", "    3    1\n", "    1    1\n", "task 2: it needs 2 units"),
        (".sm", "1     5 ", "1     -5 ", "line 24: '-5' is not a whole number"),
        (".rcp", "4 2\n", "4000000000 2\n", "line 1: the header gives"),
        (".rcp", "4 2\n", "4 2000000000\n", "line 1: the header gives"),
        (".rcp", "0 0 0 0\n", "", "ends before the end of task 4"),
        (".rcp", "0 0 0 0\n", "0 0 0 0\n1\n", "line 10: there is more"),
        (".txt", "2 2\n", "90000 90000\n", "line 2: the header gives"),
        (".txt", "1 5 0 6\n", "", "ends after 1 of its 2 jobs"),
        (".txt", "1 5 0 6", "1 5 0", "line 4: job 2 must have 2 pairs"),
        (".txt", "1 5 0 6", "7 5 0 6", "line 4: job 2 uses machine 7"),
    ],
)
def test_faults_are_named(tmp_path, suffix, old, new, message):
    with pytest.raises(InputError, match=f"plan{suffix}.*{message}"):
        read(tmp_path, suffix, SAMPLES[suffix].replace(old, new))


@pytest.mark.parametrize("suffix", SAMPLES)
def test_a_damaged_file_gives_a_project_or_an_input_error(tmp_path, suffix):
    rng, refused = random.Random(0), 300
    junk = ["", "-1", "0", "1", "2.5", "9" * 17, "9" * 5000, "x", "\n", "#", "*", "²", "nan", "\0"]
    for _ in range(refused):
        words = re.split(r"(\s+)", SAMPLES[suffix])
        for _ in range(rng.randint(1, 3)):
            words[rng.randrange(len(words))] = rng.choice([*junk, *rng.sample(words, 5)])
        text = "".join(words[: rng.choice([None, None, rng.randrange(len(words))])])
        with contextlib.suppress(InputError):
            assert read(tmp_path, suffix, text).size > 0
            refused -= 1
    assert 100 < refused < 300


@needs_data
def test_the_public_instances():
    sizes = {"psplib/j1201_1.sm": 122, "patterson/pat1.rcp": 14, "jobshop/la01.txt": 50}
    for file, size in sizes.items():
        project = seqopt.read(DATA / "projects" / file, problem="ccpm")
        assert (project.size, project.warnings) == (size, ())
