"""Costs as people and programs write them: headings, units, defaults, and what stands nearby."""

import numpy as np
import pytest

import seqopt
from seqopt.core.errors import InputError

from support.tables import cells, delimited, read, suggested_columns, warned, workbook

INF = np.inf
COSTS = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
ROWS = "P,0,1,2\nQ,3,0,4\nR,5,6,0\n"
TURNED = "P,0,3,5\nQ,1,0,6\nR,2,4,0\n"
ARCS = "P,Q,1\nP,R,2\nQ,P,3\nQ,R,4\nR,P,5\nR,Q,6\n"
COLOURS = "Changeover (min),red,blue\nred,0,10\nblue,45,0\n"


def beside(left, right):
    """Two tables with an empty column between them."""
    left, right = cells(left), cells(right)
    width = max(map(len, left)) + 1
    left += [[]] * len(right)
    rows = [row + [""] * (width - len(row)) + more for row, more in zip(left, right, strict=False)]
    return delimited(rows + list(filter(None, left[len(right) :])))


@pytest.mark.parametrize(
    ("header", "first", "second", "expected"),
    [
        ("Travel time", "1 day 2 hours", "3 hours", [26, 3]),
        ("Transit time (h)", "2 days", "1 week", [48, 168]),
        ("Fahrzeit (Std)", "1 Tag 2 Std", "90 Min", [26, 1.5]),
        ("hours", "P1DT2H", "1h30", [26, 1.5]),
        ("minutes", "1 days 02:00:00", '"1 day, 0:30:00"', [1560, 1470]),
        ("Travel time", "2 days", "3 hours", [48, 3]),
        ("Travel time", "2 days", "1 week", [2, 7]),
        ("Changeover (h)", "1 day", "3", [8, 3]),
        ("Distance", "800 m", "1.5 km", [0.8, 1.5]),
        ("Distance (m)", "1.5 km", "20", [1500, 20]),
        ("distance_km", "500 m", "10 miles", [0.5, 16.09344]),
        ("distance_meters", "500", "2km", [500, 2000]),
        ("Entfernung", '"1,5 km"', "250 Meter", [1.5, 0.25]),
        ("Distance", "2 mi", "2640 ft", [2, 0.5]),
        ("Cost", "$12.50", "$3", [12.5, 3]),
        ("Time", "30 m", "2 h", [30, 120]),
    ],
)
def test_units_of_costs(tmp_path, header, first, second, expected):
    arcs = f"From,To,{header}\nP,Q,{first}\nQ,P,{second}\n"
    for text in (arcs, f"{header},P,Q\nP,0,{first}\nQ,{second},0\n"):
        assert read(tmp_path, text).costs[[0, 1], [1, 0]].tolist() == expected


def test_the_length_of_a_day_is_said_and_can_be_set(tmp_path):
    text = "From,To,Travel (h)\nP,Q,1 day\nQ,P,2\n"
    assert warned(read(tmp_path, text), "24 hours", "--hours-per-day")
    assert read(tmp_path, text, hours_per_day=9).costs[0, 1] == 9
    stays = read(tmp_path, text, "Stop,Service (days)\nP,0\nQ,2\n")
    assert stays.service.tolist() == [0, 48]


def test_a_row_of_units_under_the_header_of_a_matrix(tmp_path):
    problem = read(tmp_path, ",P,Q,R\n,(min),(min),(min)\n" + ROWS, "Stop,Service (h)\nQ,2\n")
    assert (problem.costs.tolist(), problem.service.tolist()) == (COSTS, [0, 120, 0])


def test_a_column_of_units(tmp_path):
    problem = read(tmp_path, "From,To,Distance,Unit\nP,Q,500,m\nQ,P,7,km\n")
    assert problem.costs.tolist() == [[0, 0.5], [7, 0]]


def test_metres_are_not_minutes(tmp_path):
    problem = read(tmp_path, "From,To,Distance (m)\nP,Q,70\n", "Stop,Service (h)\nP,0\nQ,2\n")
    assert problem.service.tolist() == [0, 2]
    assert warned(problem, "hours are added to the costs", "--speed")


@pytest.mark.parametrize(
    "rows", ["cost\nP,Q,1 km\nQ,P,5 min", "hours\nP,Q,1\nQ,P,5 km", "cost\nP,Q,$1\nQ,P,5 €"]
)
def test_costs_of_two_kinds_are_refused(tmp_path, rows):
    with pytest.raises(InputError, match=r"row 3.*another kind"):
        read(tmp_path, "from,to," + rows)


@pytest.mark.parametrize(
    "top",
    [
        "To \\ From,P,Q,R\n",
        "nach/von,P,Q,R\n",
        "Destino - Origen (km),P,Q,R\n",
        "Next product \\ Previous product,P,Q,R\n",
        "From → / To ↓,P,Q,R\n",
        "From (columns) To (rows),P,Q,R\n",
        "到\\从,P,Q,R\n",
        "to_sku,P,Q,R\n",
        ",From\nTo,P,Q,R\n",
        ",From\n,P,Q,R\n",
        "From,P,Q,R\nTo,,,\n",
        "Rows: to; columns: from\n,P,Q,R\n",
    ],
)
def test_rows_may_be_destinations(tmp_path, top):
    problem = read(tmp_path, top + TURNED)
    assert problem.costs.tolist() == COSTS
    assert warned(problem, "--column from=")
    assert read(tmp_path, top + ROWS, columns={"from": "rows"}).costs.tolist() == COSTS


@pytest.mark.parametrize(
    "corner",
    [
        "From \\ To",
        "From → To",
        "To → From ↓",
        "To →",
        "Time to travel",
        "De / A",
        "Tiempo a pie de ruta",
    ],
)
def test_rows_are_origins_unless_something_says_otherwise(tmp_path, corner):
    top = f"{corner},P,Q,R\n"
    assert read(tmp_path, top + ROWS).costs.tolist() == COSTS
    assert read(tmp_path, top + TURNED, columns={"to": "rows"}).costs.tolist() == COSTS


@pytest.mark.parametrize("label", ["Clean", "Start"])
def test_a_turned_matrix_has_its_start_in_a_column(tmp_path, label):
    problem = read(tmp_path, f"To/From,P,Q,{label}\nP,0,1,7\nQ,2,0,8\n")
    assert (problem.start, problem.costs[2].tolist()) == (2, [7, 8, 0])


@pytest.mark.parametrize("star", ["*", "any", "Default", "(other)", "sonstige"])
def test_defaults_yield_to_what_is_more_particular(tmp_path, star):
    jobs = "Job,Product\nj1,red\nj2,blue\nj3,green\nj4,green\n"
    arcs = "From,To,Setup\n*,*,5\nred,blue,1\nblue,*,20\n*,blue,30\nblue,red,x\n"
    matrix = ",red,blue,*\nred,,1,\nblue,x,,20\n*,,30,5\n"
    for text in (arcs, matrix):
        problem = read(tmp_path, jobs, text.replace("*", star))
        expected = [[0, 1, 5, 5], [INF, 0, 20, 20], [5, 30, 0, 0], [5, 30, 0, 0]]
        assert problem.costs[1:, 1:].tolist() == expected
        assert warned(problem, "only the default", "'green'")


def test_defaults_cover_the_start_and_products_under_any_header(tmp_path):
    arcs, jobs = "From,To,Setup\nred,blue,1\n*,*,4\n", "Job,Shade\nj1,red\nj2,blue\nj3,teal\n"
    problem = read(tmp_path, arcs, jobs, start="white")
    assert list(problem.labels) == ["white", "j1", "j2", "j3"]
    assert problem.costs[:2].tolist() == [[0, 4, 4, 4], [4, 0, 1, 4]]


def test_defaults_that_differ_are_pointed_out(tmp_path):
    text = "from,to,cost\nP,*,1\n*,Q,2\nQ,P,3\n"
    assert read(tmp_path, text).costs.tolist() == [[0, 1], [3, 0]]
    with pytest.raises(InputError, match=r"two defaults differ.*'P' to 'Q'"):
        read(tmp_path, text, strict=True)


def test_a_product_may_be_called_other(tmp_path):
    text = ",P,Q,Other\n" + ROWS.replace("R", "Other")
    assert read(tmp_path, text).costs.tolist() == COSTS
    jobs = "Job,Product\nj1,P\nj2,Other\n"
    assert read(tmp_path, jobs, text.replace("0,4", "0,")).costs[1:, 1:].tolist() == [
        [0, 2],
        [5, 0],
    ]


@pytest.mark.parametrize(
    "header",
    [
        "from_item,to_item,setup_minutes",
        "FromSKU,ToSKU,ChangeoverMins",
        "origin_name,destination_name,distance_m",
        "Previous product,Next product,Cleaning time",
        "Von Artikel,Nach Artikel,Rüstzeit (min)",
        "Ville de départ,Ville d'arrivée,Durée",
        "producto_origen,producto_destino,tiempo",
        "src,dst,weight",
        "origin_id,dest_id,duration_s",
        "Von,Nach,Dauer",
    ],
)
def test_headers_of_arcs(tmp_path, header):
    assert read(tmp_path, f"{header}\n{ARCS}").costs.tolist() == COSTS


def test_unknown_headers_of_arcs_get_flags_that_work(tmp_path):
    text = "Mistä,Mihin,Matka\n" + ARCS.replace("6", "9")
    with pytest.raises(InputError) as caught:
        read(tmp_path, text)
    assert read(tmp_path, text, columns=suggested_columns(caught.value)).costs[2, 1] == 9


def test_opening_hours_are_no_arcs(tmp_path):
    stops = "id,Open from,Open to,Weight\nP,8:00,9:00,1\nQ,8:00,9:30,2\nR,9:00,9:30,3\n"
    assert read(tmp_path, ",P,Q,R\n" + ROWS, stops).weights.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "cell", ["nan,", "NaN,OK", ",ZERO_RESULTS", "0,No route", "0,ERROR", "#N/A,", ","]
)
def test_a_pair_without_a_route_does_not_take_the_way_back(tmp_path, cell):
    problem = read(tmp_path, f"from,to,km,status\nP,Q,4,OK\nQ,P,{cell}\n")
    assert problem.costs.tolist() == [[0, 4], [INF, 0]]


def test_nan_in_a_matrix_is_no_arc_unless_it_fills_a_triangle(tmp_path):
    ring = read(tmp_path, ",P,Q,R\nP,nan,1,nan\nQ,nan,nan,2\nR,3,nan,nan\n")
    assert ring.costs.tolist() == [[0, 1, INF], [INF, 0, 2], [3, INF, 0]]
    half = read(tmp_path, ",P,Q,R\nP,0,1,2\nQ,nan,0,4\nR,nan,nan,0\n")
    assert half.costs.tolist() == [[0, 1, 2], [1, 0, 4], [2, 4, 0]]


@pytest.mark.parametrize("size", [3, 70])
@pytest.mark.parametrize(
    ("header", "index"),
    [("0", ""), ("1", ""), ("0", "0"), ("", "0"), ("N", "0"), ("0", "N"), ("N", "1")],
)
def test_rows_and_columns_that_a_program_has_numbered(tmp_path, size, header, index):
    def labels(kind):
        return [f"N{k}" if kind == "N" else k + int(kind) for k in range(size)]

    costs = np.random.default_rng(2).integers(2, 99, (size, size)) * (1 - np.eye(size))
    rows = costs.tolist()
    rows = [[name, *row] for name, row in zip(labels(index), rows, strict=True)] if index else rows
    rows = [[""] * bool(index) + labels(header), *rows] if header else rows
    assert np.array_equal(read(tmp_path, delimited(rows, ";")).costs, costs)


@pytest.mark.parametrize(
    "text",
    [
        beside(",P,Q,R\n" + ROWS, "Stop,Rank\nR,1\nP,2\nQ,3\n"),
        beside(",P,Q,R\n" + ROWS, "Total cost,15\n"),
        beside(",P,Q,R\n" + ROWS, "\nNote\nask Kim\n\nchecked\nin May\n"),
        beside("\n\n,P,Q,R\n" + ROWS, "Task,Start,Finish,Owner,Cost\nx,1,2,Kim,4\n"),
        beside("Setting,Value\nSpeed,40\n", ",P,Q,R\n" + ROWS),
        ",P,Q,R\n" + ROWS + "\nBest so far,15\nRoute,P,Q,R\n",
        ",P,Q,R\n" + ROWS + "\nStop,Rank\nR,1\nP,2\n",
        (",P,Q,R\n" + ROWS).replace("\n", "\n\n"),
        ",P,Q,,R\nP,0,1,,2\nQ,3,0,,4\nR,5,6,,0\n",
    ],
)
def test_cells_near_a_matrix_are_not_part_of_it(tmp_path, text):
    for problem in (read(tmp_path, text), seqopt.read(workbook(tmp_path, {"Model": text}))):
        assert (list(problem.labels), problem.costs.tolist()) == (["P", "Q", "R"], COSTS)


def test_a_table_near_a_matrix_keeps_its_own_order(tmp_path):
    matrix, stops = ",P,Q,R\n" + ROWS, "Stop,Weight\nR,7\nP,8\nQ,9\n"
    for text in (beside(matrix, stops), beside(stops, matrix), f"{matrix}\n{stops}"):
        assert read(tmp_path, text).weights.tolist() == [8, 9, 7]
    assert read(tmp_path, beside(matrix, "Weight\n7\n8\n9\n")).weights.tolist() == [7, 8, 9]
    with pytest.raises(InputError, match="two tables hold the costs"):
        read(tmp_path, f"{matrix}\n{matrix}")


@pytest.mark.parametrize(
    ("jobs", "names"),
    [
        ("Lot,Product\n17,red\n18,red\n", ["17", "18"]),
        ("Product,Ticket,Remark\nred,W-1,soon\nblue,W-2,late\n", ["W-1", "W-2"]),
        ("Erä,Produkt\nfirst,red\nsecond,blue\n", ["first", "second"]),
        ("Charge,Farbe,Dauer\nC1,red,4\nC2,blue,5\n", ["C1", "C2"]),
        ("Run no,Product\n1,red\n2,red\n", ["1", "2"]),
        ("Batch size,Product\n100,red\n200,blue\n", ["red", "blue"]),
    ],
)
def test_jobs_keep_their_names_under_any_header(tmp_path, jobs, names):
    assert list(read(tmp_path, jobs, COLOURS).labels) == ["start", *names]


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        ("Auftrag,Produkt,Dauer\n", "'Jobs': the table of jobs is empty"),
        ("", "'Jobs': the table of jobs is empty"),
        ("Job,Product\nj1,teal\nj2,pink\n", "'Jobs': no column names the nodes"),
        ("Task,Duration,Predecessors\nDig,1,\nPour,2,Dig\n", "--problem ccpm"),
    ],
)
def test_a_matrix_is_not_solved_in_place_of_the_jobs(tmp_path, jobs, message):
    path = workbook(tmp_path, {"Setups": COLOURS, "Jobs": jobs})
    with pytest.raises(InputError, match=message):
        seqopt.read(path)
    assert seqopt.read(path, sheets="Setups").size == 2


@pytest.mark.parametrize("side", ["Duration,Cost\n20,900\n21,850\n", "Name,Days\nEaster,2\n"])
def test_a_side_table_is_not_solved_in_place_of_the_plan(tmp_path, side):
    path = workbook(tmp_path, {"Side": side, "Plan": "Task,Chosen\nDig,5\nPour,9\n"})
    with pytest.raises(InputError, match=r"'Plan'.*--sheet.*--column duration"):
        seqopt.read(path)
    plan = seqopt.read(path, columns={"duration": "Chosen"})
    assert [task.duration for task in plan.tasks] == [5, 9]


@pytest.mark.parametrize(
    ("main", "side"),
    [
        ("Task,Duration,Predecessors\n", "Duration,Cost\n20,900\n"),
        ("Task,Chosen,Predecessors\nA,1,\nB,2,A\n", "Option,Duration\nfast,20\n"),
        ("Vaihe,Valittu\nA,1\nB,2\n", "Duration,Cost\n20,900\n"),
        ("Name,Address\nMill,1 High St\nYard,2 Low St\n", "x,y\n1,2\n3,4\n5,7\n"),
    ],
)
def test_a_nameless_table_is_not_solved_while_another_is_left_out(tmp_path, main, side):
    with pytest.raises(InputError, match=r"sheet 'Main'.*--sheet"):
        seqopt.read(workbook(tmp_path, {"Main": main, "Side": side}))
