"""What a plan says beside its durations and links: estimates, groups, formats, dates."""

import csv
import itertools
import random

import pytest

import seqopt
from seqopt import InputError

from support.tables import (
    column,
    element,
    length,
    links,
    read,
    save,
    warned,
    workbook,
    xml_link,
    xml_project,
    xml_task,
)


@pytest.mark.parametrize(
    "text",
    [
        "Task,Optimistic,Usual,Pessimistic\nA,1,2,9\nB,3,4,11\n",
        "Task,Best,Target,Worst\nA,1,2,9\nB,3,4,11\n",
        "Task,Pessimistic,Mode,Optimistic,Risk\nA,9,2,1,3\nB,11,4,3,5\n",
        "Task,Optimistic,Pessimistic,Typical,Price\nA,1,9,2,70\nB,3,11,4,5\n",
        "Task,Optimistic,Normal time,Pessimistic,Expected time\nA,1,2,9,3\nB,3,4,11,5\n",
        "Vorgang;Optimistisch (h);Mittel;Pessimistisch (h)\nA;1;2,0;9\nB;3;4;11\n",
        "Zadanie\tOptymistyczny\tRealny\tPesymistyczny\nA\t8h\t2d\t9d\nB\t3d\t32h\t11d\n",
    ],
)
def test_the_middle_estimate_under_any_header(tmp_path, text):
    project = read(tmp_path, text)
    assert column(project, "duration") == {"A": 2, "B": 4}
    assert column(project, "safe_duration") == {"A": 9, "B": 11}
    assert warned(project, "--column likely=")
    assert column(read(tmp_path, text, estimate="pert"), "duration") == {"A": 3, "B": 5}


def test_a_middle_estimate_in_doubt(tmp_path):
    text = "Task,Optimistic,Kim,Max,Pessimistic\nA,1,2,3,9\n"
    with pytest.raises(InputError, match="likely=Kim or --column likely=Max"):
        read(tmp_path, text)
    assert length(read(tmp_path, text, columns={"likely": "Max"})) == 3
    assert length(read(tmp_path, text, columns={"likely": ""})) == 1
    assert length(read(tmp_path, "Task,Optimistic,Note,Pessimistic,Price\nA,1,wet,9,50\n")) == 1
    plain = "Task,Optimistic,Duration,Pessimistic\nA,1,2,9\n"
    assert [length(read(tmp_path, plain, estimate=e)) for e in ("given", "pert")] == [2, 3]


@pytest.mark.parametrize(
    "text",
    [
        "ID,After,Duration,Note\n1,,4,\n2,,1,dry\n3,1,2,5,\n",
        "ID;After;Duration;Note;Who\n1;;4;;;\n2;;1;;;\n3;1;2;5;;;\n",
        "Name,X,Y,Weight\nA,0,0,1\nB,1,1,2\nC,1,5,2,\n",
        ",A,B,C\nA,,1,2\nB,3,,4\nC,1,5,2,\n",
        "From,To,Cost,Note\nA,B,1,\nB,C,2,\nC,A,1,5,\n",
    ],
)
def test_a_row_that_shifts_into_an_empty_cell(tmp_path, text):
    with pytest.raises(InputError, match=r"row 4: there are \d cells, but the header has"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text", ["ID,Duration,Note\n1,4,,\n2,1,dry,\n", "Name,X,Y\nA,0,0\nB,1,1,\n"]
)
def test_separators_at_the_end_that_shift_nothing(tmp_path, text):
    assert read(tmp_path, text).size == 2


def grouped(folder, rows, below=True, **options):
    """Each dot before a row is a level of grouping."""

    def group(sheet):
        sheet.sheet_properties.outlinePr.summaryBelow = below
        for number, row in enumerate(rows.split(), 2):
            sheet.row_dimensions[number].outlineLevel = row.count(".")

    text = "\n".join(["Task,Duration,After", *rows.replace(".", "").split()])
    return seqopt.read(workbook(folder, {"Plan": text}, group), **options)


@pytest.mark.parametrize(
    "rows",
    [
        "P,5 .A,2 .B,3,A Q,4,P .C,4",
        ".A,2 .B,3,A P,5 .C,4 Q,4,P",
        "All .P ..A,2 ..B,3,A .Q,,P ..C,4",
        "..A,2 ..B,3,A .P,5 ..C,4 .Q,4,P All,9",
        "P,5 .A,2 .B,3,A C,4,P",
        "C,4,P .A,2 .B,3,A P,5",
    ],
)
def test_row_groups_above_and_below(tmp_path, rows):
    project = grouped(tmp_path, rows)
    assert (column(project, "duration"), length(project)) == ({"A": 2, "B": 3, "C": 4}, 9)
    assert warned(project, "row groups", "--column level=")


def test_row_groups_in_doubt(tmp_path):
    either = "P,5 .A,2 .B,3 Q,5"
    assert set(grouped(tmp_path, either, below=False, strict=True).index) == {"A", "B", "Q"}
    assert set(grouped(tmp_path, either).index) == {"P", "A", "B"}
    with pytest.raises(InputError, match="outline settings"):
        grouped(tmp_path, either, strict=True)
    folded = "P,1 .A,2 .B,3"
    assert warned(grouped(tmp_path, folded), "read as tasks", "--column level=Task")
    assert grouped(tmp_path, folded, columns={"level": "Task"}).size == 2


def test_outline_levels_with_summaries_below(tmp_path):
    text = "Task,Outline Level,Duration,After\nA,2,2,\nB,2,3,A\nP,1,5,\nC,2,4,\nQ,1,4,P\n"
    project = read(tmp_path, text)
    assert (set(project.index), length(project)) == ({"A", "B", "C"}, 9)


def formatted(folder, rows, code):
    def change(sheet):
        for cell in itertools.chain(*sheet.rows):
            if isinstance(cell.value, float):
                cell.number_format = code

    return seqopt.read(workbook(folder, {"Data": rows}, change))


@pytest.mark.parametrize(
    ("code", "value"),
    [
        *((code, 1.25) for code in ["[mm]", '[m] "min"', "[SS]", "[h]", "[mm]:ss", 'd"d" hh:mm']),
        ('0.0 "h"', 30.0),
        ('#,##0" Min."', 1800.0),
        ("General\\h", 30.0),
    ],
)
def test_formats_of_time(tmp_path, code, value):
    """Each shows 30 hours."""
    value += 1e-13  # so that it stays a float in the sheet
    plan = formatted(tmp_path, [["Task", "Duration (h)"], ["A", value]], code)
    assert length(plan) == pytest.approx(30)
    arcs = [["From", "To", "Time (min)"], ["A", "B", value]]
    matrix = [["Time (min)", "A", "B"], ["A", 0, value], ["B", value, 0]]
    for rows in (arcs, matrix):
        assert formatted(tmp_path, rows, code).evaluate(["A", "B"]).objective == pytest.approx(1800)


@pytest.mark.parametrize(
    ("header", "code", "expected"),
    [
        ("Duration", "[mm]", (1.5, "hours")),
        ("Duration (min)", "[mm]", (90, "minutes")),
        ("Duration", "[h]:mm", (90, "minutes")),
    ],
)
def test_elapsed_time_gives_the_plan_a_unit(tmp_path, header, code, expected):
    plan = formatted(tmp_path, [["Task", header], ["A", 0.0625]], code)
    assert (length(plan), plan.calendar.time_unit) == expected


@pytest.mark.parametrize("seed", range(30))
def test_inactive_tasks_bind_the_others_as_milestones_would(tmp_path, seed):
    """The first task holds all others far from time 0, which negative lags would run into."""
    rng = random.Random(seed)
    inactive = [0 < k < 7 and rng.random() < 0.6 for k in range(8)]
    rows = [(0, 100, "")]
    for k in range(1, 8):
        after = [
            f"T{before}{rng.choice(['FS', 'SS', 'FF', 'SF'])}{rng.randint(-2, 4):+}d"
            for before in rng.sample(range(1, k), min(k - 1, 2))
        ]
        rows.append((k, rng.randint(1, 5), ";".join(["T0", *after])))
    head = "ID,Duration,After,Active\n"
    off = "".join(f"T{k},{d},{a},{'No' if inactive[k] else 'Yes'}\n" for k, d, a in rows)
    zero = "".join(f"T{k},{0 if inactive[k] else d},{a},Yes\n" for k, d, a in rows)
    got, wanted = (
        {row["id"]: row["start"] for row in read(tmp_path, head + text).rows({})}
        for text in (off, zero)
    )
    assert got == {f"T{k}": wanted[f"T{k}"] for k in range(8) if not inactive[k]}


def test_links_through_an_inactive_summary(tmp_path):
    text = (
        "Nr;Dauer;Vorgänger;Aktiv;Gliederungsebene\n"
        "A;2;;Ja;1\nP;;A;Nein;1\nX;3;;Ja;2\nY;;XFS+1;Nein;2\nB;4;P;Ja;1\n"
    )
    assert links(read(tmp_path, text)) == {("A", "B", "FS", 1)}
    with pytest.raises(InputError, match="took no time"):
        read(tmp_path, text, strict=True)
    with pytest.raises(InputError, match="cycle"):
        read(tmp_path, "ID,Duration,After,Active\nA,1,B,no\nB,1,A,no\nC,1,B,yes\n")


@pytest.mark.parametrize(("build", "days"), [("", 3), ("16.0.1", 3), ("14.0.7", 2)])
def test_inactive_tasks_by_the_version_of_ms_project(tmp_path, build, days):
    chain = [xml_task(k, 40, xml_link(k - 1), Active=0) for k in (2, 3)]
    text = xml_project([xml_task(1, 8), *chain, xml_task(4, 16, xml_link(3))], BuildNumber=build)
    assert length(seqopt.read(save(tmp_path, text, "plan.xml"), strict=True)) == days


def last_start(project, folder, **days):
    result = seqopt.solve(project, lambda _problem: {})
    seqopt.write(result, folder / "out.csv", **days)
    return list(csv.DictReader((folder / "out.csv").read_text().splitlines()))[-1]["start_date"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"workdays": "mon-sat"},
        {"workdays": "sun-thu", "holidays": ["2026-06-03"]},
        {"start_date": "2026-05-20"},
    ],
)
@pytest.mark.parametrize(
    "text",
    [
        "Task,Duration,Start,Not before\nA,2,2026-06-01,\nB,1,,2026-06-22\n",
        "Task,Duration (h),Start,Constraint Date\nA,2,6/1/2026,NA\nB,1,,6/22/2026\n",
        "Task,Duration,Start,Not before\nA,2,46174,\nB,1,,46195\n",
        "Vorgang;Dauer;Anfang;Einschränkungstermin\nA;2;01.06.2026;\nB;1;;22.06.2026\n",
        "Task,Duration,Start,Constraint,Constraint Date\nA,2,2026-06-01,,\nB,1,,MSO,22 Jun 2026\n",
    ],
)
def test_a_date_is_kept_in_any_working_days(tmp_path, text, options):
    project = read(tmp_path, text, **options)
    assert last_start(project, tmp_path) == "2026-06-22"
    seqopt.write(project, tmp_path / "plan.json")
    assert last_start(seqopt.read(tmp_path / "plan.json"), tmp_path) == "2026-06-22"
    with pytest.raises(InputError, match="2026-06-22 was counted"):
        last_start(project, tmp_path, workdays="mon-sun")
    with pytest.raises(InputError, match="2026-06-22 was counted"):
        seqopt.read(tmp_path / "plan.json", holidays=["2026-06-09"])


def test_a_date_that_cannot_be_kept_says_why(tmp_path):
    text = "Task,Duration,Constraint Date\nA,2,2026-06-08\nB,1,3/4/2026\n"
    assert warned(read(tmp_path, text), "--start-date", "'A'")
    project = read(tmp_path, text, start_date="2026-06-01")
    assert column(project, "release", 0) == {"A": 5, "B": 0}
    assert warned(project, "left out", "2026-01-31", "'B'")
    assert warned(read(tmp_path, "Task,Duration,Not before\nA,2,46195\n"), "if they are dates")


def test_the_working_week_of_ms_project_dates_the_result(tmp_path):
    saturday = element("WeekDays", element("WeekDay", DayType=7, DayWorking=1))
    calendars = element("Calendars", element("Calendar", saturday, UID=1))
    task = xml_task(1, ConstraintDate="2026-06-22T08:00:00")
    path = save(tmp_path, xml_project([task], calendars, StartDate="2026-06-01T08:00:00"), "a.xml")
    for workdays, release in [(None, 18), ("mon-fri", 15)]:
        project = seqopt.read(path, workdays=workdays)
        assert (project.tasks[0].release, last_start(project, tmp_path)) == (release, "2026-06-22")
