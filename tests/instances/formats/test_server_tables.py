import json

import numpy as np
import pytest

import seqopt
from seqopt.core.errors import InputError

TIMES = [[0, 60, None], [70, 0, 40], [90, 45, 0]]
METRES = [[time and 10 * time for time in row] for row in TIMES]
PLACES = [{"name": name, "location": [k, 50]} for k, name in enumerate(["Mill", "Quay", "Yard"])]


def rows(entry):
    return [[entry(a, b, time) for b, time in enumerate(row)] for a, row in enumerate(TIMES)]


def flat(table):
    return [cell for row in table for cell in row]


def google_element(a, b, time):
    if time is None:
        return {"status": "ZERO_RESULTS"}
    return {"status": "OK", "duration": {"value": time}, "distance": {"value": 10 * time}}


def google_route(a, b, time):
    entry = {"originIndex": a, "destinationIndex": b, "distanceMeters": time and 10 * time}
    entry |= {"duration": f"{time or 0}s"}
    entry |= {"condition": "ROUTE_NOT_FOUND" if time is None else "ROUTE_EXISTS"}
    return {key: value for key, value in entry.items() if value} | {"status": {}}


def tomtom(a, b, time):
    summary = {"travelTimeInSeconds": time, "lengthInMeters": time and 10 * time}
    result = {"detailedError": {}} if time is None else {"routeSummary": summary}
    return {"originIndex": a, "destinationIndex": b} | result


ANSWERS = {
    "osrm": {"code": "Ok", "durations": TIMES, "distances": METRES},
    "graphhopper": {"times": TIMES, "distances": METRES, "info": {}},
    "valhalla": {"sources_to_targets": rows(lambda a, b, t: {"time": t, "distance": METRES[a][b]})},
    "valhalla, short": {"sources_to_targets": {"durations": TIMES, "distances": METRES}},
    "google": {"status": "OK", "rows": [{"elements": row} for row in rows(google_element)]},
    "google routes": flat(rows(google_route)),
    "tomtom": {"data": flat(rows(tomtom))[::-1]},
    "here": {
        "matrix": {
            "numDestinations": 3,
            "travelTimes": [time or 0 for time in flat(TIMES)],
            "distances": [metres or 0 for metres in flat(METRES)],
            "errorCodes": [int(time is None) for time in flat(TIMES)],
        }
    },
}


def read(folder, answer, **options):
    (folder / "answer.json").write_text(json.dumps(answer))
    return seqopt.read(folder / "answer.json", **options)


@pytest.mark.parametrize("server", ANSWERS)
def test_durations_are_the_costs_unless_distances_are_asked_for(tmp_path, server):
    expected = np.array([[0, 60, np.inf], [70, 0, 40], [90, 45, 0]])
    problem = read(tmp_path, ANSWERS[server], closed=True)
    assert np.array_equal(problem.costs, expected)
    assert "--column cost=distances" in problem.warnings[0]
    problem = read(tmp_path, ANSWERS[server], columns={"cost": "distances"})
    assert np.array_equal(problem.costs, 10 * expected)


def test_places_give_names_and_the_order_of_the_columns(tmp_path):
    times = [row[::-1] for row in TIMES]
    answer = {"durations": times, "sources": PLACES, "destinations": PLACES[::-1]}
    problem = read(tmp_path, answer, start="Quay", problem="mlp")
    assert (problem.start, problem.costs[1].tolist()) == (1, [70, 0, 40])
    one_street = [place | {"name": "High Street"} for place in PLACES]
    assert list(read(tmp_path, {"durations": TIMES, "sources": one_street}).labels) == [0, 1, 2]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"code": "NoTable"}, "reports 'NoTable'"),
        ({"durations": TIMES[:1]}, "1 sources and 3 destinations"),
        ({"durations": TIMES, "sources": PLACES, "destinations": PLACES[:1] * 3}, "differ"),
        ({"code": "Ok", "routes": []}, "no durations or distances"),
        ({"rows": [1, 2]}, "not a routing server's whole table"),
        ([{"originIndex": 9999, "destinationIndex": 9999, "duration": "1s"}], "lacks some pairs"),
    ],
)
def test_answers_without_a_whole_table_are_refused(tmp_path, answer, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, answer)
