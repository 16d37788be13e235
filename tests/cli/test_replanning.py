"""`--soft`, `--done` and `--compare`, and how a timed result is shown."""

import pytest

import seqopt

from support.files import put, run
from support.routing import feasible_sequences, random_timed, same_value

DAY = {
    "problem": "tsppc",
    "names": ["Depot", "Smith, J", "B", "C"],
    "coordinates": [[0], [10], [-15], [30]],
    "start": "Depot",
    "closed": True,
    "start_time": "08:00",
    "latest": [None, 60, 20, None],
}


def day(tmp_path, **changes):
    return put(tmp_path, "day.json", DAY | changes)


def solved(problem, sequence):
    return seqopt.solve(problem, lambda _problem: sequence)


@pytest.mark.parametrize("seed", range(60))
def test_soft_costs_nothing_exactly_where_the_windows_are_kept(tmp_path, seed):
    keys = random_timed(seed, size=4).to_dict()
    for holder in (keys, *keys.get("orders", ())):
        holder.pop("due", None)
    path = put(tmp_path, "p.json", keys)
    hard, soft = seqopt.read(path), seqopt.read(path, soft=True)
    if "latest" not in keys:
        assert "changes nothing" in soft.warnings[0]
        return
    routes = list(feasible_sequences(soft))
    assert [s for s, late in routes if not late] == [s for s, _ in feasible_sequences(hard)]
    saved = seqopt.read(put(tmp_path, "soft.json", soft.to_dict()))
    assert list(feasible_sequences(saved)) == routes
    for sequence, late in routes:
        assert same_value(soft.form.value(soft.encode(sequence)), late)


def test_soft_counts_from_the_begin_of_a_visit_and_counts_the_return(tmp_path):
    """Smith begins at 11, B at 41, and the van is back at 116."""
    path = day(
        tmp_path,
        problem="mlp",
        weights=[0, 2, 3, 1],
        processing=[1, 5, 0, 0],
        latest=[100, 10, 20, None],
    )
    problem = seqopt.read(path, soft=True)
    assert problem.evaluate(DAY["names"]).objective == 2 * 1 + 3 * 21 + 16
    rows = solved(problem, DAY["names"]).rows()
    assert [row["lateness"] for row in rows] == [0, 1, 21, None, 16]
    assert str(rows[1]["latest"]) == "08:10:00"


@pytest.mark.parametrize(
    "done", [["smith, j,c"], ["DEPOT", "Smith, J", " c "], "Depot -> Smith, J -> C"]
)
def test_done_takes_names_as_they_are_typed(tmp_path, done):
    assert seqopt.read(day(tmp_path), done=done).prefix == (1, 3)


def test_done_keeps_the_start_that_a_tour_has_by_default(tmp_path):
    problem = seqopt.read(day(tmp_path, start=None), done="B")
    assert (problem.start, problem.prefix) == (0, (2,))


def test_what_is_past_cannot_make_the_rest_infeasible(tmp_path):
    path = day(tmp_path, precedences=[["C", "B"]])
    problem = seqopt.read(path, done=["Smith, J", "B"])
    assert ["lifted" in warning for warning in problem.warnings] == [True, True]
    assert solved(problem, DAY["names"]).rows()[2]["lateness"] == 15
    with pytest.raises(seqopt.InputError, match="--strict"):
        seqopt.read(path, done="B", strict=True)


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("day", ["--done", "B,Smit"], "unknown node 'Smit'"),
        ("day", ["--done", "B", "--done", "b"], "'B' is listed twice"),
        ("day", ["--done", "B,Depot"], "can only come first"),
        ("day", ["--soft", "--objective", "makespan"], "--soft minimises tardiness"),
        ("jobs.json", ["--done", "c,é"], "is forbidden"),
        ("plan.json", ["--soft"], "--soft does not apply"),
        ("plan.json", ["--done", "A"], "--done does not apply"),
    ],
)
def test_bad_input_is_named(capsys, tmp_path, name, flags, message):
    ran = run(capsys, "solve", day(tmp_path) if name == "day" else put(tmp_path, name), *flags)
    assert (ran.status, message in ran.err) == (2, True), ran.err


def test_an_infeasible_order_is_compared_all_the_same(tmp_path):
    result = solved(seqopt.read(day(tmp_path)), ["Depot", "B", "Smith, J", "C"])
    found = seqopt.compare(result, DAY["names"]).to_dict()["comparison"]
    assert (found["saving"], found["saving_share"]) == (20, 20 / 110)
    assert (found["before"]["missed"], found["after"]["missed"]) == ([{"name": "B", "by": 15}], [])
    assert "window missed: 'B'" in found["before"]["violations"][0]
    assert seqopt.compare(result, ["Depot", "B"]).comparison["saving"] is None


def test_a_project_is_compared_with_a_list_of_its_tasks(capsys, tmp_path):
    tasks = [
        {"id": "A", "duration": 4, "resources": ["Ann"]},
        {"id": "B", "name": "Order parts", "duration": 1, "resources": ["Ann"]},
        {"id": "C", "duration": 5, "after": ["B"]},
    ]
    plan = put(tmp_path, "p.json", {"problem": "ccpm", "objective": "makespan", "tasks": tasks})
    today = put(tmp_path, "today.txt", "a\norder parts\n")
    line = ("solve", plan, "--method", "enumerate", "--compare", today)
    assert "saving     4 (40.0%)" in run(capsys, *line).out
    assert run(capsys, *line, "--json").json["comparison"]["before"]["objective"] == 10


def test_check_shows_lateness_and_names_the_objective_that_minimises_it(capsys, tmp_path):
    path = day(tmp_path, problem="mlp", latest=None, due=[None, 60, 20, None])
    out = run(capsys, "check", path, put(tmp_path, "today.json", DAY["names"])).out
    assert "1 node: B by 15 minutes; --objective tardiness" in out


def test_an_infeasible_day_shows_its_conflict(capsys, tmp_path):
    ran = run(capsys, "solve", day(tmp_path, latest=[None, 10, 20, None]), "--method", "dp")
    assert (ran.status, "conflict   Smith, J, B" in ran.out, "--soft" in ran.out) == (1, True, True)


def test_a_list_of_jobs_may_leave_out_the_state_of_the_machine(capsys, tmp_path):
    jobs = put(tmp_path, "j.csv", "Job,Order,Product,Run time\na,X,red,20\nb,Y,red,5\n")
    colours = put(tmp_path, "c.csv", ",clean,red\nclean,0,10\nred,45,0\n")
    ran = run(capsys, "check", jobs, colours, put(tmp_path, "today.csv", "Job\nB\nA\n"), "--json")
    assert ran.json["objective"] == 15 + 35
