import numpy as np
import pytest

import seqopt

from support.files import SAMPLES, put

MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_matrix_format(tmp_path, layout):
    text = (
        "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{LAYOUTS[layout]}\nEOF\n"
    )
    assert seqopt.read(put(tmp_path, "m.tsp", text)).costs.tolist() == MATRIX


@pytest.mark.parametrize(
    ("weight_type", "a", "b", "distance"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),  # 2.5 rounds up, not to even
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("MAN_2D", "0 0", "1.3 -1.3", 3),  # the sum is rounded, not its terms
        ("MAN_3D", "0 0 0", "1 2 3.4", 6),
        ("MAX_2D", "0 0", "1.2 -3.5", 4),
        ("MAX_3D", "0 0 0", "1 2 -7.4", 7),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("ATT", "0 0", "10 0", 4),  # √10, rounded up
        ("GEO", "0 0", "0 1.30", 167),  # a degree and a half of the equator
        ("XRAY1", "350 0 0", "10 5 5", 2000),  # the short way round
        ("XRAY2", "0 0 0", "1.25 3 1.15", 200),  # the second motor takes longest
    ],
)
def test_every_weight_type(tmp_path, weight_type, a, b, distance):
    text = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {weight_type}\nNODE_COORD_SECTION\n1 {a}\n2 {b}\n"
    path = put(tmp_path, "w.tsp", text)
    for options in ({}, {"rounding": "tsplib"}):
        assert seqopt.read(path, **options).costs.tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (": ", " : "),
        (": ", ":"),
        (": ", " "),
        ("\n", "  \n\n "),
        ("EOF\n", ""),
        ("\nEOF", " EOF"),
        ("\nEOF", "\n-1\nEOF\nthe end"),
        ("TYPE: TSP", "type: tsp (by someone)\nCOMMENT: a\nCOMMENT: b: EOF\nBEST_KNOWN: 13"),
        ("NODE_COORD_SECTION", "EDGE_WEIGHT_FORMAT: FUNCTION\nNODE_COORD_SECTION :"),
        ("1 0 0\n2 3 4", "02 3e0 +4.\n1 0 0"),
        ("EOF", "DISPLAY_DATA_SECTION\n1 9 9\n2 8 8\n3 7 7\nEOF"),
    ],
)
def test_loose_headers(tmp_path, old, new):
    problem = seqopt.read(put(tmp_path, "a.tsp", SAMPLES["points.tsp"].replace(old, new)))
    assert problem.costs.tolist() == [[0, 5, 6], [5, 0, 2], [6, 2, 0]]
    assert list(problem.labels) == [1, 2, 3]


@pytest.mark.parametrize("edge", ["1 3", "3 1"])
def test_a_fixed_edge_at_the_first_node_is_the_first_step(tmp_path, edge):
    text = (
        f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nFIXED_EDGES_SECTION\n{edge}\n-1\n"
        "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\n"
    )
    path = put(tmp_path, "diagonal.tsp", text)
    result = seqopt.solve(seqopt.read(path), "dp")
    assert (result.objective, list(result.solution[:2])) == (16, [1, 3])
    for option in ({"closed": False}, {"start": 2}, {"problem": "mlp", "closed": True}):
        with pytest.raises(seqopt.InputError, match=r"line 3: .*only in a closed tsppc"):
            seqopt.read(path, **option)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("points.tsp", "EOF", "FIXED_EDGES_SECTION\n2 3\n-1", "line 9: .*FIXED_EDGES_SECTION"),
        ("points.tsp", "EOF", "FIXED_EDGES_SECTION\n1 2\n1 3\n-1", "only with one edge"),
        ("points.tsp", "EOF", "FIXED_EDGES_SECTION\n1 4\n-1", "only with one edge"),
        ("sparse.atsp", "EOF", "FIXED_EDGES_SECTION\n2 1\n-1", "from node 1 to another"),
        ("headed.sop", "EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "only in a closed tsppc"),
        ("points.tsp", "TYPE: TSP", "TYPE: CVRP", "TYPE: 'CVRP'"),
        ("points.tsp", "EUC_2D", "EUC2D", "did you mean 'EUC_2D'"),
        ("points.tsp", "EUC_2D", "EUC_3D", "line 6: this node has 3 numbers, but needs 4"),
        ("points.tsp", "DIMENSION: 3", "DIMENSION: 2", "line 8: there are more than the 2 nodes"),
        ("points.tsp", "DIMENSION: 3", "DIMENSION: 4", "ends after 3 of 4 nodes"),
        ("points.tsp", "DIMENSION: 3", "DIMENSION: 4000000000", "the limit is 1 to 20,000"),
        ("points.tsp", "DIMENSION", "DIMENSON", "did you mean 'DIMENSION'"),
        ("points.tsp", "2 3 4", "1 3 4", "line 7: 1 appears twice"),
        ("points.tsp", "2 3 4", "2 nan 4", "line 7: 'nan' is not a number"),
        ("triangle.tsp", "5 6", "5", "it has 2 numbers, but .* needs 3"),
        ("triangle.tsp", "5 6", "5 6 7", "line 7: there are more than the 3 numbers"),
        ("triangle.tsp", "5 6", "5 -6", "row 1, column 3: -6 is negative"),
        ("triangle.tsp", "5 6", "5 1_0", "line 6: '1_0' is not a number"),
        ("triangle.tsp", "5 6", "5 " + "9" * 30, "overflow"),
        ("headed.sop", "3 4", "3", "short"),
        ("bare.sop", "3 4", "3", "line 2: this matrix row has 3 numbers, but needs 4"),
        ("bare.sop", "3 4", "3 -2", "row 2, column 4: -2.0 is negative"),
        ("profits.txt", "2\n", "3\n", "ends after 3 of 4 nodes"),
        ("original.txt", "1\t3", "7\t3", "line 8: expected node 1"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(tmp_path, name, old, new, message):
    with pytest.raises(seqopt.InputError, match=f"{name}: .*{message}"):
        seqopt.read(put(tmp_path, name, SAMPLES[name].replace(old, new)))


@pytest.mark.parametrize(
    "text",
    [
        SAMPLES["headed.sop"],
        SAMPLES["headed.sop"].replace("SECTION\n4", "SECTION"),
        SAMPLES["bare.sop"],
        "4\n" + SAMPLES["bare.sop"],
    ],
)
@pytest.mark.parametrize("name", ["a.sop", "a.txt"])
def test_sop_is_a_path_in_which_minus_one_puts_the_column_first(tmp_path, name, text):
    problem = seqopt.read(put(tmp_path, name, text))
    assert seqopt.evaluate(problem, [1, 2, 3, 4]).objective == 10
    assert "2 must come before 3" in seqopt.evaluate(problem, [1, 3, 2, 4]).violations[0]


def test_sop_keeps_every_digit(tmp_path):
    problem = seqopt.read(put(tmp_path, "a.sop", f"0 {2**53 + 1}\n-1 0\n"))
    assert seqopt.evaluate(problem, [1, 2]).objective == 2**53 + 1


def test_arcs_outside_the_edge_data_are_forbidden(tmp_path):
    costs = seqopt.read(put(tmp_path, "sparse.atsp")).costs
    assert costs.tolist() == [[0, 1, 2], [np.inf, 0, 4], [5, np.inf, 0]]


@pytest.mark.parametrize("name", ["profits.txt", "original.txt"])
def test_trp_is_an_open_latency_path_on_floored_distances(tmp_path, name):
    problem = seqopt.read(put(tmp_path, name))
    assert seqopt.evaluate(problem, [0, 1, 2]).objective == 5 + 6


@pytest.mark.parametrize("numbers", ["2 3 1 -1", "1\n2\n3\n-1\n-1\nEOF", "3 1 2 3"])
def test_a_tour_counts_from_one_and_turns_to_the_start(tmp_path, numbers):
    problem = seqopt.read(put(tmp_path, "stops.json"))
    tour = put(tmp_path, "a.tour", f"TYPE: TOUR\nTOUR_SECTION\n{numbers}\n")
    assert seqopt.read_solution(tour, problem) == [0, 1, 2]


def test_a_tour_from_zero_is_not_mistaken_for_labels(tmp_path):
    problem = seqopt.read(put(tmp_path, "profits.txt"))
    sequence = seqopt.read_solution(put(tmp_path, "a.tour", "TOUR_SECTION\n0 1 2 -1"), problem)
    assert "counts from 1" in seqopt.evaluate(problem, sequence).violations[0]
