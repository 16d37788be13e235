"""Windows, due dates, priorities and speeds in tables."""

import datetime

import pytest

import seqopt
from seqopt.core.errors import InputError
from seqopt.instances.routing.clock import Clock

from support.tables import delimited, facts, read, warned, workbook

DRIVES = "Minutes,Depot,A,B\nDepot,0,5,9\nA,5,0,7\nB,9,7,0\n"
COLOURS = "Changeover (min),white,black\nwhite,0,10\nblack,45,0\n"
PLACES = "Name,Lat,Lng,Service (min),{}\nDepot,50,8,0,\nA,50.01,8,30,\nB,50.1,8,30,{}\n"
MONDAY = "2027-03-01 08:00"
DAY = 24 * 60


def stops(folder, header, *cells, **options):
    """A and B, with these cells: one for each, or a list of them."""
    rows = [
        [name, *(c if isinstance(c, list) else [c])] for name, c in zip("AB", cells, strict=False)
    ]
    return read(
        folder, DRIVES, f"Stop,{header}\n{delimited(rows)}", **{"start_time": "07:00"} | options
    )


def window(problem, node=1):
    return problem.earliest[node], problem.latest[node]


def jobs(folder, header, first, second, *tables, **options):
    text = f"Job,Order,Product,Run time (min),{header}\nj1,O1,white,10,{first}\n"
    return read(folder, COLOURS, f"{text}j2,O2,black,20,{second}\n", *tables, **options)


def orders(problem, key):
    return {order["name"]: order.get(key) for order in problem.to_dict()["orders"]}


WINDOWS = {
    (
        60,
        180,
    ): """08:00-10:00 | 8-10 | 8am – 10am | 8-10am | 08.00 bis 10.00 | 8:00 AM to 10:00 A.M.
        | 8h-10h | between 8 and 10 | von 8 bis 10 Uhr | de 8h00 à 10h00 | 0800-1000
        | 8:00～10:00 | 08:00:00 - 10:00:00
        | 8時~10時 | с 8:00 до 10:00 | 8.00-10.00 | dalle 8 alle 10 | 08:00/10:00 | 8:00—10:00""",
    (
        None,
        180,
    ): "before 10:00 | by 10am | -10:00 | bis 10 Uhr | <10:00 | 10:00まで | avant 10h | 6:00-10:00",
    (
        420,
        None,
    ): "after 14:00 | from 2pm | 14:00- | ab 14.00 | 14:00+ | 14:00以降 | not before 14:00",
    (150, 150): "09:30 | 9.30 am | 9h30",
    (240, 360): "11-1 | 11-1pm | 11:00-1:00",
    (360, 480): "1-3pm | 1-3",
    (180, 300): "10-noon | 10am-12pm",
    (900, 1140): "22:00-02:00 | 10pm-2am | 22-2",
    (None, None): "anytime | - | n/a | All day",
}


@pytest.mark.parametrize(
    ("text", "expected"), [(t.strip(), w) for w, texts in WINDOWS.items() for t in texts.split("|")]
)
def test_a_window_as_it_is_typed(tmp_path, text, expected):
    assert window(stops(tmp_path, "Time window", text)) == expected


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Earliest,Latest", ["8:00", "10:00"]),
        ("Earliest,Latest", ["60", "180"]),
        ("Earliest (h),Latest (h)", ["1", "3"]),
        ("Earliest,Latest", ["8.00", "10.00"]),
        ("Earliest,Latest", ["0800", "1000"]),
        ("Earliest,Latest", ["0.333333", "0.416667"]),
        ("From,To", ["08:00", "10:00"]),
        ("Open from,Open until", ["8am", "10am"]),
        ("After,Before", ["08:00", "10:00"]),
        ("Von,Bis", ["08.00", "10.00"]),
        ("Frühestens,Spätestens", ["8 Uhr", "10 Uhr"]),
        ("Release,Deadline", ["1 hour", "3h"]),
        ("Window (24h)", ["8-10"]),
        ("Window (min)", ["60-180"]),
        ("Window", ["60-180"]),
        ("Créneau", ["8h-10h"]),
        ("Date,Slot", ["1 March 2027", "8:00-10:00"]),
        ("Earliest,Latest", ["2027-03-01T08:00:00-05:00", "2027-03-01T10:00-05:00"]),
        ("Window,Deadline", ["08:00-12:00", "10:00"]),
    ],
)
def test_the_headers_of_a_window(tmp_path, header, cells):
    assert window(stops(tmp_path, header, cells)) == (60, 180)


def test_times_as_a_spreadsheet_saves_them(tmp_path):
    rows = [
        ["Stop", "Earliest", "Latest", "Phone", "Crates"],
        ["A", datetime.time(8, 30), datetime.datetime(2027, 3, 1, 10), "0170", 4],
        ["B", None, datetime.date(2027, 3, 2), None, 2.5],
    ]
    problem = seqopt.read(workbook(tmp_path, {"a": DRIVES, "b": rows}), start_time=MONDAY)
    assert (window(problem), window(problem, 2)) == ((30, 120), (None, 2 * DAY - 480))
    assert (problem.columns["Phone"], problem.columns["Crates"]) == (["", "0170", ""], ["", 4, 2.5])


def test_a_night_shift_runs_into_the_next_day(tmp_path):
    problem = stops(tmp_path, "Window", "01:00-02:00", "21:00-23:00", start_time="22:00")
    assert (window(problem), window(problem, 2)) == ((180, 240), (None, 60))
    assert warned(problem, "next day")
    split = stops(tmp_path, "Earliest,Latest", ["22:00", "02:00"], ["", "00:00"])
    assert (window(split), window(split, 2)) == ((900, 1140), (None, 1020))
    assert window(stops(tmp_path, "Window", "23:00-01:00", start_time="00:30")) == (None, 30)


def test_time_zero_is_the_start_s_opening_or_else_the_first(tmp_path):
    text = "Stop,Window\nDepot,09:00-17:00\nA,08:00-10:00\n"
    assert read(tmp_path, DRIVES, text, start="Depot").clock == Clock("09:00", "minutes")
    free = read(tmp_path, DRIVES, text)
    assert (window(free, 0), window(free)) == ((60, 540), (None, 120))
    assert warned(free, "time 0 is 08:00")


@pytest.mark.parametrize(
    ("header", "cells", "options", "message"),
    [
        ("Window", ["8-10, 14-16"], {}, "row 2, column 'Window'.* one window"),
        ("Window", ["2026-08-10", "14-16"], {}, "row 2.*a date among hours"),
        ("Window", ["morning"], {}, "--column window="),
        ("Deadline", ["10:00"], {"start_time": None}, "--start-time 08:00"),
        ("Deadline", ["06:00"], {}, "past at the start"),
        ("Deadline", ["10:00", "90"], {}, "row 3.*plain number"),
        ("Deadline", ["2027-03-02"], {}, "need a date in --start-time"),
        ("Due", ["3/4/2027"], {"start_time": MONDAY}, "row 2.*day or the month first"),
        ("Due", ["10:00"], {"start_time": None, "objective": "tardiness"}, "--start-time"),
        ("Window", ["8-10"], {"start_time": "3/4/2027"}, "--start-time must be"),
        ("Window", ["8-10"], {"speed": 40}, "--speed does not apply.*minutes"),
        ("Window", ["8-10"], {"workdays": "mon-sat"}, "--workdays does not apply"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, header, cells, options, message):
    with pytest.raises(InputError, match=message):
        stops(tmp_path, header, *cells, **options)


def test_times_that_are_not_used_are_named(tmp_path):
    assert warned(
        stops(tmp_path, "Service,Promised for", ["5", "10:00"]), "--column due='Promised for'"
    )
    with pytest.raises(InputError, match="these times are not used"):
        stops(tmp_path, "Service,Promised for", ["5", "10:00"], strict=True)
    assert window(stops(tmp_path, "Slot 2", "9:00", columns={"latest": "Slot 2"})) == (None, 120)
    off = stops(
        tmp_path, "Service,Window", ["5", "8:00-10:00"], columns={"window": ""}, strict=True
    )
    assert not off.has_windows


def test_a_deadline_needs_a_speed_and_is_kept(tmp_path):
    text = PLACES.format("Deadline", "08:30")
    with pytest.raises(InputError, match="--speed"):
        read(tmp_path, text, start_time="08:00")
    problem = read(tmp_path, text, start="Depot", speed=40, start_time="08:00")
    assert not problem.evaluate(["Depot", "A", "B"]).feasible
    assert problem.evaluate(["Depot", "B", "A"]).objective == pytest.approx(61.69, abs=0.01)
    seqopt.write(problem, tmp_path / "day.json")
    assert facts(seqopt.read(tmp_path / "day.json")) == facts(problem)
    assert seqopt.read(tmp_path / "day.json", speed=20).costs == pytest.approx(2 * problem.costs)
    with pytest.raises(InputError, match="--start-time would move"):
        seqopt.read(tmp_path / "day.json", start_time="09:00")


def test_hours_and_minutes_give_one_problem(tmp_path):
    minutes = PLACES.format("Weight", 2)
    hours = minutes.replace("(min)", "(h)").replace(",30,", ",0.5,")
    assert facts(read(tmp_path, hours, speed=40)) == facts(read(tmp_path, minutes, speed=40))
    assert warned(read(tmp_path, hours), "hours are added to the kilometres", "--speed")


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("km,A,B\nA,0,10\nB,10,0\n", 20),
        ("Distance (m),A,B\nA,0,500\nB,500,0\n", 1),
        ("From,To,Miles\nA,B,30\n", 96.56064),
        ("name,x (m),y (m)\nA,0,0\nB,3000,4000\n", 10),
        ("name,x,y\nA,0,0\nB,3,4\n", 10),
    ],
)
def test_a_speed_turns_distances_into_minutes(tmp_path, text, minutes):
    problem = read(tmp_path, text, speed=30)
    assert (problem.costs[0, 1], problem.clock.time_unit) == (pytest.approx(minutes), "minutes")
    assert warned(problem, "read as kilometres") == text.startswith("name,x,y")


def test_speed_and_start_time_in_other_formats(tmp_path):
    tour = seqopt.TSPPC([[0, 10], [10, 0]], names=[1, 2], closed=True)
    seqopt.write(tour, path := tmp_path / "two.tsp")
    problem = seqopt.read(path, speed=20, start_time="8am")
    assert (problem.costs[0, 1], problem.clock) == (30, Clock("08:00", "minutes"))
    assert warned(problem, "kilometres")
    with pytest.raises(InputError, match="speed must be"):
        seqopt.read(path, speed=0)
    with pytest.raises(InputError, match="--speed does not apply to a project"):
        read(tmp_path, "task,duration\nA,1\n", speed=3)


@pytest.mark.parametrize(
    "dates",
    [
        ("2027-03-02", "2027-03-15 14:00"),
        ("2.3.2027", "15.03.27 14:00"),
        ("2/3/2027", "15/3/2027 2pm"),
        ("3/2/2027", "3/15/2027 2:00 PM"),
        ("Tue 2 Mar 2027", '"March 15th, 2027 at 14:00"'),
        ("2. März 2027", "15 de marzo de 2027 14:00"),
        ("2027年3月2日", "2027-03-15T14:00:00"),
        ("46448", "46461.58333"),
    ],
)
def test_a_due_date_is_the_end_of_its_day(tmp_path, dates):
    problem = jobs(tmp_path, "Due date", *dates, start_time=MONDAY)
    assert orders(problem, "due") == {"O1": 2 * DAY - 480, "O2": 14 * DAY + 360}
    assert problem.objective == "completion"
    assert warned(problem, "round the clock")
    assert warned(problem, "end of that day")


def test_due_dates_on_a_working_calendar(tmp_path):
    calendar = {"hours_per_day": 8, "holidays": ["2027-03-03"], "start_time": MONDAY}
    problem = jobs(
        tmp_path, "Release,Due", ",2027-03-02", "2027-03-06,2027-03-08 10:00", **calendar
    )
    assert orders(problem, "due") == {"O1": 960, "O2": 4 * 480 + 120}
    assert problem.earliest[2] == 4 * 480
    shown = [problem.clock.text(time) for time in (0, 960, 961, 2040)]
    assert shown == [MONDAY, "2027-03-02 16:00", "2027-03-04 08:01", "2027-03-08 10:00"]
    seqopt.write(problem, tmp_path / "week.json")
    assert seqopt.read(tmp_path / "week.json").clock == problem.clock
    weekdays = jobs(
        tmp_path, "Due", "2027-03-05", "2027-03-08", start_time=MONDAY, hours_per_day=24
    )
    assert orders(weekdays, "due") == {"O1": 5 * DAY - 480, "O2": 6 * DAY - 480}


def test_a_table_of_orders_gives_dates_and_priorities(tmp_path):
    table = "Order,Release date,Due date,Due time,Priority\n"
    table += "O1,2027-03-02,2027-03-02,12:00,low\nO2,,2027-02-28,,high\n"
    problem = jobs(tmp_path, "Deadline", "", "2027-03-01 10:00", table, start_time=MONDAY)
    assert orders(problem, "due") == {"O1": DAY + 240, "O2": -480}
    assert orders(problem, "weight") == {"O1": 1, "O2": 3}
    assert (window(problem), window(problem, 2)) == ((DAY - 480, None), (None, 100))


def test_due_times_are_never_lost_in_silence(tmp_path):
    shortest = stops(tmp_path, "Due", "7:01")
    assert warned(shortest, "only shown", "--objective tardiness")
    assert (shortest.kind, shortest.form.is_timed) == ("tsppc", False)
    assert [row["lateness"] for row in shortest.rows(["Depot", "B", "A"])][-1] > 0
    late = stops(tmp_path, "Due", "9:00", objective="tardiness")
    assert (late.kind, late.due) == ("mlp", (None, 120, None))
    assert stops(tmp_path, "Due", "9:00", soft=True).due == late.due
    assert warned(jobs(tmp_path, "Due", "2027-03-02", ""), "left out", "--start-time")


@pytest.mark.parametrize(
    "cells", [(1, 3), ("A", "c"), ("High", "low"), ("P1", "P3"), ("1 - hoch", "3 - niedrig")]
)
def test_priorities_give_weights(tmp_path, cells):
    problem = jobs(tmp_path, "Priority", *cells)
    assert orders(problem, "weight") == {"O1": 3, "O2": 1}
    assert warned(problem, f"{cells[0]} the most urgent")
    assert stops(tmp_path, "Priority", *cells).weights.tolist() == [1, 3, 1]
    assert stops(tmp_path, "Priority", *cells, objective="length").kind == "tsppc"


def test_weights_come_before_priorities_and_odd_priorities_are_named(tmp_path):
    assert orders(jobs(tmp_path, "Priority,Weight", "1,2", "2,7"), "weight") == {"O1": 2, "O2": 7}
    assert warned(jobs(tmp_path, "Priority", "gold", "1"), "left out", "'gold'")


def test_jobs_in_several_orders_and_in_none(tmp_path):
    text = 'Job,Order,Product,Weight\na,O1,white,3\nb,"O1, O2",black,1\n'
    text += 'c,,black,\nd,"Lee, Kim",white,2\n'
    problem = read(tmp_path, COLOURS, text)
    assert orders(problem, "nodes") == {"O1": ["a", "b"], "O2": ["b"], "Lee, Kim": ["d"]}
    assert orders(problem, "weight") == {"O1": 3, "O2": 1, "Lee, Kim": 2}
    assert warned(problem, "in no order", "'c'")
    for table in (
        "Order,Job,Weight\nO1,A,3\nO1,B,\nO2,B,1\n",
        "Order,Jobs,Weight\nO1,A;B,3\nO2,B,1\n",
    ):
        problem = read(tmp_path, DRIVES, table)
        assert orders(problem, "nodes") == {"O1": ["A", "B"], "O2": ["B"]}
        assert (orders(problem, "weight"), problem.start) == ({"O1": 3, "O2": 1}, 0)


def test_coordinates_beside_a_matrix_stay_for_the_map(tmp_path):
    text = "Zip,Name,Lat,Lng\n01067,B,52,8\n,Depot,50,8\n2,A,51,8\n"
    problem = read(tmp_path, text, DRIVES)
    assert list(problem.columns) == ["Zip", "Lat", "Lng"]
    assert problem.columns["Zip"] == ["", "2", "01067"]
    seqopt.write(problem, tmp_path / "map.json")
    saved = seqopt.read(tmp_path / "map.json")
    assert (saved.costs[0, 2], saved.map_metric, saved.columns) == (9, "haversine", {})
    assert saved.coordinates[:, 0].tolist() == [50, 51, 52]
    holed = read(tmp_path, text.replace("51", ""), DRIVES)
    assert holed.map_metric is None
    assert warned(holed, "no map", "row 4")


def test_a_whole_number_that_is_rounded_is_named(tmp_path):
    big = 2**53 + 1
    for text in (
        f"from,to,cost\nA,B,{big}\n",
        f",A,B\nA,0,{big}\nB,1,0\n",
        f"name,x,y\nA,0,0\nB,{big},0\n",
    ):
        assert warned(read(tmp_path, text), "rounded", str(big))
    assert warned(stops(tmp_path, "Service", big), "rounded", str(big))
    assert not warned(stops(tmp_path, "Service", big - 1), "rounded")
    assert stops(tmp_path, "Latest", big).latest[1] == big


def test_phone_numbers_are_no_times_and_a_longitude_is_handed_over_as_it_was(tmp_path):
    problem = read(tmp_path, "Stop;Phone;Lat;Lon\nA;555-0100;53,8;-1,55\nB;555-0101;53,9;-1,5\n")
    assert not warned(problem, "these times")
    seqopt.write(seqopt.solve(problem, "dp"), tmp_path / "out.csv")
    assert '"-1,55"' in (tmp_path / "out.csv").read_text()
