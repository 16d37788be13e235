"""Tables of timed results, and solutions as we write them and as people list them."""

import csv
import datetime

import openpyxl
import pytest

import seqopt

from support.files import put, run

AWKWARD = [
    "node",
    "=1+1",
    "'=1+1",
    "007",
    "7",
    "Smith, J",
    "ab",
    "AB",
    " ab",
    "-x",
    "a\nb",
    "é\x07",
]
POINTS = [[k * 7 % 12, k % 3] for k in range(len(AWKWARD))]
ROUTE = [AWKWARD[0], *reversed(AWKWARD[1:])]
TIMES = {"start_time": "23:30", "earliest": [None, 500, *[None] * 10], "latest": [900] * 12}
STOPS = ["Depot", "High Street", "Smith, J", "Mill", "Yard"]


def solved(problem, solution):
    return seqopt.solve(problem, lambda _problem: solution)


def awkward(kind):
    if kind == "ccpm":
        uses = [["=R", "Crew, night"], ["Crew, night"], ["r", "R"], []]
        tasks = [
            {"id": name, "duration": k % 5, "resources": uses[k % 4]}
            for k, name in enumerate(AWKWARD)
        ]
        project = seqopt.Project(tasks, capacities={"Crew, night": 2}, start_date="2027-03-01")
        orders = {"=R": [], "r": [], "R": [], "Crew, night#1": [], "Crew, night#2": []}
        for k, task in reversed(list(enumerate(tasks))):
            for name in task["resources"] if task["duration"] else ():
                orders[name if name in orders else f"{name}#{k % 2 + 1}"].append(task["id"])
        return solved(project, orders)
    orders = [{"nodes": AWKWARD[1:5], "due": 9, "name": "=O"}, {"nodes": AWKWARD[3:9]}]
    build, keys = {
        "tsppc": (seqopt.TSPPC, {"closed": True, "start": "node"}),
        "mlp": (seqopt.MLP, {"due": [5] * 12, "end": "=1+1"}),
        "woct": (seqopt.WOCT, {"orders": orders}),
    }[kind]
    return solved(build(coordinates=POINTS, names=AWKWARD, **TIMES, **keys), ROUTE)


@pytest.mark.parametrize("kind", ["tsppc", "mlp", "woct", "ccpm"])
def test_every_file_that_we_write_is_checked_and_starts_a_run(capsys, tmp_path, kind):
    result, instance = awkward(kind), tmp_path / "p.json"
    seqopt.write(result.model, instance)
    for suffix in ("json", "csv", "xlsx", "tour")[: 3 if kind == "ccpm" else 4]:
        seqopt.write(result, path := tmp_path / f"r.{suffix}")
        listed = seqopt.read_solution(path, result.model)
        assert listed == result.solution, suffix
        assert run(capsys, "check", instance, path, "--json").json["objective"] == result.objective
        warm = run(capsys, "solve", instance, "--warm-start", path, "--time-limit", 0, "--json")
        assert warm.json["trace"][0][1] == result.objective


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "Mill\nHigh Street\nSmith, J\nYard\n"),
        ("a.txt", "Monday\n\n1. depot\n2. MILL\n3. high  street\n4. smith, j\n5. Yard\n6. Depot"),
        ("a.txt", "Depot -> Mill -> High Street -> Smith, J -> Yard -> Depot"),
        ("a.csv", "mill,high street,Smith, J,yard"),
        ("a.csv", "Mill\nHigh Street\nSmith, J\nYard\nDepot\n"),
        ("a.csv", 'Kunde\nMill\nHigh Street\n"Smith, J"\nYard\n'),
        ("a.csv", "Monday;\nStop;Where\n1;Mill\n2;High Street\n\n3;Smith, J\n4;Yard\n"),
        ("a.tsv", "08:10\tMill\n08:40\tHigh Street\n09:00\tSmith, J\n09:30\tYard\n"),
    ],
)
@pytest.mark.parametrize("end", [None, "Yard"])
def test_an_order_is_read_as_people_list_it(tmp_path, name, text, end):
    problem = seqopt.MLP(coordinates=POINTS[:5], names=STOPS, closed=True, end=end)
    path = put(tmp_path, name, text.replace("\nYard", "") if end else text)
    assert seqopt.read_solution(path, problem) == ["Depot", "Mill", *STOPS[1:3], "Yard"]


@pytest.mark.parametrize("text", ["2 3 1", "Stop,Customer\n1,2\n2,3\n3,1\n", "1,2\n2,3\n3,1\n"])
def test_a_column_that_only_counts_the_rows_is_not_the_route(tmp_path, text):
    problem = seqopt.MLP(coordinates=POINTS[:4])
    assert seqopt.read_solution(put(tmp_path, "a.csv", text), problem) == [0, 2, 3, 1]


def test_a_wrong_list_is_not_mended(tmp_path):
    problem = seqopt.MLP(coordinates=POINTS[:3], names=["D", "A", "B"])
    assert seqopt.read_solution(put(tmp_path, "a.csv", "Job\nX\nA\n"), problem) == ["D", "X", "A"]
    with pytest.warns(UserWarning, match="--closed"):
        seqopt.read_solution(put(tmp_path, "a.csv", "D\nA\nB\nD\n"), problem)
    for text, message in [("A,B\nB,A\nD,D\n", "several columns"), ("X\nY\n", "names none")]:
        with pytest.raises(seqopt.InputError, match=message):
            seqopt.read_solution(put(tmp_path, "a.csv", text), problem)


def test_a_timetable_has_clock_times_waiting_and_the_return(tmp_path):
    problem = seqopt.TSPPC(
        coordinates=[[0], [20]],
        start=0,
        closed=True,
        service=[0, 15],
        earliest=[None, 30],
        latest=[None, 45],
        start_time="23:00",
    )
    for suffix in ("csv", "xlsx"):
        seqopt.write(solved(problem, [0, 1]), tmp_path / f"r.{suffix}")
    assert (tmp_path / "r.csv").read_text().splitlines() == [
        "position,node,arrival,waiting,begin,completion,departure,earliest,latest,lateness",
        "0,0,23:00,0,23:00,23:00,23:00,,,",
        "1,1,23:20,10,23:30,23:30,23:45,23:30,23:45,0",
        "2,0,00:05 +1d,0,00:05 +1d,00:05 +1d,,,,",
    ]
    arrivals = [cell.value for cell in openpyxl.load_workbook(tmp_path / "r.xlsx")["route"]["C"]]
    assert arrivals[2:] == [datetime.time(23, 20), datetime.timedelta(days=1, minutes=5)]


def test_jobs_and_orders_have_dates_and_lateness(tmp_path):
    orders = [{"nodes": [1, 2], "due": 3, "name": "X"}, {"nodes": [1], "due": 9, "name": "Y"}]
    clock = {"start_time": "2027-03-01 06:00", "time_unit": "hours"}
    result = solved(seqopt.WOCT(coordinates=[[0], [2], [5]], orders=orders, **clock), [0, 1, 2])
    seqopt.write(result, tmp_path / "r.csv")
    job = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))[1]
    shown = [job[key] for key in ("order", "due", "lateness", "order_lateness")]
    assert shown == ["X, Y", "2027-03-01 09:00", "0", "2"]
    last = result.order_rows()[-1]
    assert (last["completion"], last["lateness"]) == (datetime.datetime(2027, 3, 1, 11), 2)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_columns_of_the_source_are_kept(tmp_path, suffix):
    text = "ID,Name,x,y,Phone,Seq,Arrival\n1,D,0,0,,1,\n2,A,5,0,0113 1,2,gate\n3,B,1,0,007,3,\n"
    problem = seqopt.read(put(tmp_path, "s.csv", text), start="D")
    result = solved(problem, ["D", "B", "A"])
    shown = [(row["Phone"], row["Arrival (input)"], row["arrival"]) for row in result.rows()]
    assert shown == [(None, None, 0), ("007", None, 1), ("0113 1", "gate", 5)]
    seqopt.write(result, tmp_path / f"r.{suffix}")
    assert seqopt.read_solution(tmp_path / f"r.{suffix}", problem) == result.sequence
    for today in ("3\n2\n", "Stop,Where\n1,D\n2,B\n3,A\n"):
        assert seqopt.read_solution(put(tmp_path, "t.csv", today), problem) == result.sequence
