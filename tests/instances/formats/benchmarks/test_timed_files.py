"""Time windows, tardiness with setups, and pickup and delivery."""

import csv

import pytest

import seqopt

from support.data import DATA, needs_data
from support.files import SAMPLES, put


@pytest.mark.parametrize(("name", "route"), [("windows.dat", [0, 1, 2]), ("lkh.tsptw", [1, 2, 3])])
@pytest.mark.parametrize(
    ("options", "value"), [({}, 13), ({"objective": "makespan"}, 19), ({"problem": "mlp"}, 22)]
)
def test_windows_under_each_objective(tmp_path, name, route, options, value):
    problem = seqopt.read(put(tmp_path, name), **options)
    assert (problem.earliest, problem.latest) == ((0, 10, 0), (50, 20, 30))
    assert problem.evaluate(route).objective == value


def test_a_number_as_the_suffix_is_part_of_the_name(tmp_path):
    assert seqopt.read(put(tmp_path, "rc204.1", SAMPLES["windows.dat"])).name == "rc204.1"


def test_tardiness_with_setups(tmp_path):
    problem = seqopt.read(put(tmp_path, "setups.instance"))
    assert problem.evaluate([-1, 0, 1]).objective == 3 * (14 - 12) + 2 * (40 - 25)
    assert problem.evaluate([-1, 1, 0]).objective == 3 * (42 - 12)


def test_a_pickup_comes_before_its_delivery(tmp_path):
    problem = seqopt.read(put(tmp_path, "pairs.PDT"))
    assert problem.evaluate([1, 3, 2]).objective == 6 + 2 + 5
    assert "3 must come before 2" in problem.evaluate([1, 2, 3]).violations[0]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("3\n0 0 0\n3 4 9\n3 5 8\n1 1 7\n", "mlp"),
        ("4\n0 1 2 9\n-1 0 3 4\n-1 5 0 6\n-1 -1 -1 0\n", "tsppc"),
    ],
)
def test_other_files_that_begin_with_a_size_have_no_windows(tmp_path, content, kind):
    problem = seqopt.read(put(tmp_path, "a.txt", content))
    assert (problem.kind, problem.size, problem.has_windows) == (kind, 4, False)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("windows.dat", "9 4 6.5", "9 4", "line 3: this matrix row has 2 numbers"),
        ("windows.dat", "5 9 2", "5 9 x", "line 4: 'x' is not a number"),
        ("windows.dat", "7 3", "7 -3", "line 5: -3 is a negative travel time"),
        ("windows.dat", "10 20", "21 20", "line 7: 20 closes the window before it opens"),
        ("windows.dat", "10 20\n", "", "line 8: the data ends after 2 of 3 windows"),
        ("lkh.tsptw", "3 0 30", "1 0 30", "line 10: node 1 has two windows"),
        ("lkh.tsptw", "3 0 30", "4 0 30", "line 10: node 4 is unknown"),
        ("lkh.tsptw", "2 10 20", "2 30 20", "line 11: 20 closes the window"),
        ("lkh.tsptw", "1\n-1", "1\n2\n-1", "line 12: the DEPOT_SECTION must name one"),
        ("setups.instance", "\n20\n", "\n", "line 6: the data ends after 1 of 2 process times"),
        ("setups.instance", "\n3\n", "\n-3\n", "line 8: -3 is a negative weight"),
        ("setups.instance", "Duedates:\n", "", "line 17: the file ends without `Duedates:`"),
        ("setups.instance", "1\t0\t7", "0\t1\t7", "line 17: the setup from 0 to 1 appears twice"),
        ("setups.instance", "1\t0\t7", "1\t2\t7", "line 17: 2 is not the number of a job"),
        ("pairs.PDT", "1 3\n", "1 4\n", "line 3: 4 is no customer"),
        ("pairs.PDT", "1 3\n", "0 3\n", "line 3: 3 is the partner, but is of the same type"),
        ("pairs.PDT", "0 2\n", "0 3\n", "line 3: 3 is the partner here, but names another"),
        ("pairs.PDT", " 3 3 5.6 0 2\n", "", "line 3: the data ends after 1 of 2 customers"),
    ],
)
def test_damage_is_named_with_its_line(tmp_path, name, old, new, message):
    with pytest.raises(seqopt.InputError, match=message):
        seqopt.read(put(tmp_path, name, SAMPLES[name].replace(old, new)))


@needs_data
def test_every_published_route_has_its_value():
    def rows(name):
        return list(csv.DictReader((DATA / "timed" / name).read_text("utf-8").splitlines()))

    files = {(row["set"], row["instance"]): row["file"] for row in rows("best_known.csv")}
    options = {"makespan": {"objective": "makespan"}, "sum_of_starts": {"problem": "mlp"}}
    solutions = rows("solutions.csv")
    assert len(solutions) > 100
    for row in solutions:
        file = DATA / "timed" / files[row["set"], row["instance"]]
        problem = seqopt.read(file, **options.get(row["objective"], {}))
        route = [problem.labels[int(node)] for node in [0, *row["order"].split()]]
        assert problem.evaluate(route).objective == pytest.approx(float(row["value"])), row
