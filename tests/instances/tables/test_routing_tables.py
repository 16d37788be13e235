import numpy as np
import pytest

import seqopt
from seqopt.core.errors import InputError

from support.tables import facts, read, warned, workbook

STOPS = "name,x,y\nDepot,0,0\nA,3,4\nB,6,8\n"
MATRIX = "from\\to,idle,J1,J2,J3\nidle,-,1,2,3\nJ1,4,-,5,6\nJ2,7,8,-,9\nJ3,1,2,3,-\n"
COSTS = [[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [1, 2, 3, 0]]
INF = np.inf


def test_stops_give_what_the_constructor_would(tmp_path):
    text = "Stop,X,Y,Weight,Service time,Processing,Predecessors\n"
    text += "D,0,0,,,,\nA,3,4,2,1,5,B\nB,6,8,3,2,6,\n"
    expected = seqopt.MLP(
        coordinates=[[0, 0], [3, 4], [6, 8]],
        names=["D", "A", "B"],
        weights=[1, 2, 3],
        service=[0, 1, 2],
        processing=[0, 5, 6],
        precedences=[("B", "A")],
    )
    assert facts(read(tmp_path, text)) == facts(expected)


def test_the_kind_follows_the_columns_unless_it_is_given(tmp_path):
    weighed = "name,x,y,weight\nD,0,0,1\nA,3,4,2\n"
    assert read(tmp_path, STOPS).kind == "tsppc"
    assert read(tmp_path, STOPS, problem="mlp").kind == "mlp"
    assert read(tmp_path, weighed.replace("weight", "Weight (kg)")).kind == "tsppc"
    numbered = "name,x,y,Order No\nD,0,0,\nA,3,4,1001\nB,1,1,1002\n"
    assert read(tmp_path, numbered).kind == "tsppc"
    assert read(tmp_path, numbered.replace("1002", "1001")).kind == "woct"
    assert read(tmp_path, "name,x,y,order\nD,0,0,\nA,3,4,\n").kind == "tsppc"
    assert warned(read(tmp_path, weighed, problem="tsppc"), "not used", "'weight'")
    with pytest.raises(InputError, match="orders"):
        read(tmp_path, STOPS, problem="woct")


def test_no_column_is_dropped_in_silence(tmp_path):
    text = "name,x,y,Rank,Time,\nD,0,0,1,0:30,a\nA,3,4,2,1:00,\n"
    problem = read(tmp_path, text, strict=True)
    assert warned(problem, "'Rank', 'Time', '#6'")
    assert read(tmp_path, text, columns={"weight": "rank"}).weights.tolist() == [1, 2]


def test_start_and_end_take_a_name_or_an_id(tmp_path):
    text = "id,customer,x,y\n7,Depot,0,0\n8,Miller & Co,3,4\n9,Baker,6,8\n"
    problem = read(tmp_path, text, start="miller & co", end=9)
    assert (problem.to_dict()["start"], problem.to_dict()["end"]) == ("Miller & Co", "Baker")
    tour = read(tmp_path, text, start="Baker", end="Baker")
    assert (tour.closed, tour.start, tour.end) == (True, 2, None)
    with pytest.raises(InputError, match=r"--start: unknown node 'Bakr'.*Baker"):
        read(tmp_path, text, start="Bakr")


@pytest.mark.parametrize(
    "text",
    [
        "name,lon,lat\nA,151.25,-33.5\nB,0,0\n",
        "Ort;Breitengrad;Längengrad\nA;-33,500;151,250\nB;0;0\n",
        "name,Latitude (°),Longitude (°)\nA,33.5 S,151°15'E\nB,0,0\n",
        'name,GPS\nA,"-33.5, 151.25"\nB,"0,0"\n',
    ],
)
def test_latitude_and_longitude(tmp_path, text):
    problem = read(tmp_path, text)
    assert problem.coordinates[0].tolist() == [-33.5, 151.25]
    assert problem.arcs.metric == "haversine"


def test_stops_need_no_usual_header_for_their_names(tmp_path):
    assert list(read(tmp_path, ",x,y\nA,1,2\nB,3,4\n").labels) == ["A", "B"]
    assert list(read(tmp_path, "Filiale,x,y\n12,1,2\n15,3,4\n").labels) == ["12", "15"]
    assert list(read(tmp_path, "x,y\n1,2\n3,4\n").labels) == [0, 1]


def test_a_stop_is_not_taken_for_the_header_of_a_matrix(tmp_path):
    problem = read(tmp_path, "name,x,y\nDepot,1,2\n1,5,5\n2,7,7\n")
    assert problem.coordinates.tolist() == [[1, 2], [5, 5], [7, 7]]


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\n",
        "minutes,c,a,b\nA,2,,1\nB,4,3,\nC,,5,6\n",
        "A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\n",
        "C,B,A,\n2,1,0,A\n4,0,3,B\n0,6,5,C\n",
        ",A,B,C,Remarks\nA,0,1,2,ok\nB,3,0,4,\nC,5,6,0,\n",
        "from,to,cost\nA,B,1\nA,C,2\nB,a,3\nB,C,4\nC,A.,5\nC,B,6\n",
        "A,B,C\n0,1,2\n3,0,4\n5,6,0\n",
        ",,To\n,,A,B,C\nFrom,A,x,1,2\n,B,3,x,4\n,C,5,6,x\n",
        ",A,B,C,Total\nA,0,1,2,3\nB,3,0,4,7\nC,5,6,0,11\nTotal,8,7,6,21\n",
        ",A,B,C\nA,0,1 min,2 min\nB,3 min,0,0:04\nC,5 min,0.1 h,0\n",
        "to,from,km\nB,A,1\nC,A,2\nA,B,3\nC,B,4 km\nA,C,5\nB,C,6\nB,C,6\n",
    ],
)
def test_forms_of_costs(tmp_path, text):
    problem = read(tmp_path, text)
    assert list(problem.labels) == ["A", "B", "C"]
    assert problem.costs.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def test_a_matrix_of_numbers_alone_keeps_its_first_row(tmp_path):
    problem = read(tmp_path, "0,3,5\n3,0,4\n5,4,0\n")
    assert problem.costs.tolist() == [[0, 3, 5], [3, 0, 4], [5, 4, 0]]
    assert list(read(tmp_path, ",3,5\n3,0,4\n5,4,0\n").labels) == ["3", "5"]
    with pytest.raises(InputError, match="labels or costs"):
        read(tmp_path, "0,1,2\n1,0,4\n2,4,0\n")


def test_a_matrix_that_is_larger_than_the_rows_that_are_first_looked_at(tmp_path):
    costs = np.random.default_rng(1).integers(1, 9999, (70, 70)) / 1000 * (1 - np.eye(70))
    rows = [f"{k};" + ";".join(f"{cost:.3f}" for cost in row) for k, row in enumerate(costs)]
    text = ";" + ";".join(map(str, range(70))) + "\n" + "\n".join(rows).replace(".", ",")
    assert np.array_equal(read(tmp_path, text).costs, costs)


@pytest.mark.parametrize(
    "text", [",A,B,C\nA,,1,2\nB,,,4\nC,,,\n", "from,to,cost\nA,B,1\nA,C,2\nB,C,4\n"]
)
def test_half_of_the_pairs_serve_for_both_directions(tmp_path, text):
    problem = read(tmp_path, text)
    assert problem.costs.tolist() == [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
    assert warned(problem, "used for both")


@pytest.mark.parametrize(
    "text", [",A,B,C\nA,0,1,\nB,3,0,4\nC,inf,6,0\n", "from,to,cost\nA,B,1\nB,A,3\nB,C,4\nC,B,6\n"]
)
def test_other_missing_arcs_are_forbidden(tmp_path, text):
    problem = read(tmp_path, text)
    assert problem.costs.tolist() == [[0, 1, INF], [3, 0, 4], [INF, 6, 0]]
    assert warned(problem, "forbidden", "'A' to 'C'")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B,Cee\nA,0,1,2\nB,3,0,4\nCe,5,6,0\n", "column 'Cee', but no such row.*'Ce'"),
        (",A,B\nA,0,1\nB,-3,0\n", "row 3, column 'A': '-3' is negative"),
        (",A,B\nA,0,1\nB,two,0\n", "row 3, column 'A': 'two' is not a number"),
        (",A,B\nA,0,1\nB,3,0,4\n", "row 3: the matrix reaches beyond"),
        (",A,B,C\nA,0,1,2\nB,3,0\nC,5,6,0\n", "row 3: .*fewer"),
        ("from,to,cost\nA,B,1\nB,A,2\nA,B,3\n", "'A' to 'B' is given again"),
        ("from,to,km,minutes\nA,B,1,2\n", "--column cost=km or --column cost=minutes"),
        ("name,lat,lon\nA,151,-33\n", "row 2, column 'lat': '151' is not a latitude"),
        ("name,Ost,Nord,service\nA,1,7,1\nB,5,2,1\n", "--column x=Ost --column y=Nord"),
    ],
)
def test_faults_in_costs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "tables",
    [
        ["job,order,weight\nJ1,O1,5\nJ2,O1,\nJ3,O2,2\n"],
        ["job,order,weight\nidle,,\nJ1,O1,5\nJ2,O1,5\nJ3,O2,2\n"],
        ['order,jobs,weight\nO1,"J1, J2",5\nO2,J3,2\n'],
        ["order,weight\nO1,5\nO2,2\n", "job,order\nJ1,O1\nJ2,O1\nJ3,O2\n"],
        ["job,order\nJ1,O1\nJ2,O1\nJ3,O2\n", "name,weight\nO2,2\nO1,5\n"],
        ["job,order,,order,weight\nJ1,O1,,O1,5\nJ2,O1,,O2,2\nJ3,O2,,,\n"],
        ["job,order\nJ1,O1\nJ2,O1\nJ3,O2\n\nOrders\norder,weight\nO1,5\nO2,2\n"],
        ["Auftrag,Produkt,Gewichtung\nO1,J1,5\nO1,J2,5\nO2,J3,2\n"],
    ],
)
def test_forms_of_orders(tmp_path, tables):
    orders = [
        {"name": "O1", "nodes": ["J1", "J2"], "weight": 5},
        {"name": "O2", "nodes": ["J3"], "weight": 2},
    ]
    names = ["idle", "J1", "J2", "J3"]
    sheets = {f"Sheet{number}": text for number, text in enumerate([*tables, MATRIX])}
    for problem in (read(tmp_path, MATRIX, *tables), seqopt.read(workbook(tmp_path, sheets))):
        found = facts(problem)
        assert (found["problem"], found["names"], found["start"]) == ("woct", names, "idle")
        assert found["orders"] == orders
        assert found["costs"] == COSTS
        assert not problem.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,order,weight\nJ1,O1,5\nJ2,O1,6\nJ3,O2,2\n", "row 3: .*'O1' has the weight 6"),
        ("job,order\nJ1,O1\nJ2,O1\nJ4,O2\n", "row 4, column 'job': unknown node 'J4'"),
        ("job,weight\nK1,1\nK2,2\n", "no column names the nodes"),
        ("colour,shade\nred,dark\n", "adds nothing"),
    ],
)
def test_faults_in_orders(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, MATRIX, text)


def test_a_row_without_a_column_is_the_start(tmp_path):
    problem = read(tmp_path, ",A,B\nA,0,1\nB,2,0\nClean,3,4\n")
    assert problem.to_dict()["start"] == "Clean"
    assert problem.costs[2].tolist() == [3, 4, 0]


def test_changeovers_between_products_apply_to_their_jobs(tmp_path):
    matrix = "Changeover (min),white,black\nwhite,1,10\nblack,45,\n"
    jobs = "Order,Product,Run time (h),Weight\nO1,white,1,3\nO1,black,0.5,3\nO2,black,2,1\n"
    problem = read(tmp_path, matrix, jobs)
    assert list(problem.labels) == ["start", "O1 white", "O1 black", "O2 black"]
    assert problem.costs.tolist() == [[0, 0, 0, 0], [0, 0, 10, 10], [0, 45, 0, 0], [0, 45, 0, 0]]
    assert problem.processing.tolist() == [0, 60, 30, 120]
    assert read(tmp_path, matrix, jobs, start="white").costs[0].tolist() == [0, 1, 10, 10]


def test_a_matrix_by_id_joins_stops_and_precedences(tmp_path):
    matrix = ",1,2,3\n1,0,1,2\n2,3,0,4\n3,5,6,0\n"
    stops = "id,name,x,y,service\n3,C,0,0,7\n1,A,1,1,8\n2,B,2,2,9\n"
    problem = read(tmp_path, stops, matrix, "before,after\nC,B\n", start="A")
    assert problem.service.tolist() == [8, 9, 7]
    assert (problem.precedences.tolist(), problem.start) == ([[2, 1]], 0)
    assert problem.coordinates.tolist() == [[1, 1], [2, 2], [0, 0]]


def test_minutes_that_are_added_to_kilometres_are_pointed_out(tmp_path):
    problem = read(tmp_path, "name,lat,lon,Duration\nA,1,1,1h\nB,2,2,30 min\n")
    assert problem.service.tolist() == [60, 30]
    assert warned(problem, "minutes", "kilometres")


def test_columns_beside_a_matrix_describe_its_rows(tmp_path):
    text = "Job,Order,A,B,Service,Weight\nA,,0,1,2,\nB,O1,3,0,4,7\nService,o1,5,6,0,\n"
    problem = read(tmp_path, text)
    assert problem.costs.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    assert facts(problem)["orders"] == [{"nodes": ["B", "Service"], "weight": 7, "name": "O1"}]


def test_names_that_are_meant_to_differ_are_kept_apart(tmp_path):
    assert read(tmp_path, "from,to,cost\na,A,1\nA,b,2\n").size == 3
    assert read(tmp_path, "from,to,cost\n007,b,1\nb,7,2\n").size == 3
    stops = read(tmp_path, "name,x,y,after\n7,0,0,\n007,1,1,\nb,2,2,007\n")
    assert stops.precedences.tolist() == [[1, 2]]
