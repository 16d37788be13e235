"""Small files of every routing format, and the command line run in this process."""

import json
from typing import NamedTuple

import pytest

from seqopt.cli.main import main

SOP_ROWS = "0 2 7 1000000\n-1 0 3 4\n-1 -1 0 5\n-1 -1 -1 0\n"
SAMPLES = {
    "points.tsp": "NAME: café\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 3 5.6\nEOF\n",
    "triangle.tsp": "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    "EDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n5 6\n2\nEOF\n",
    "sparse.atsp": "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_DATA_FORMAT: ADJ_LIST\nEDGE_WEIGHT_SECTION\n"
    "9999 1 2\n3 9999 4\n5 6 9999\nEDGE_DATA_SECTION\n1 2 3 -1\n2 3 -1\n3 1 -1\n-1\nEOF\n",
    "headed.sop": "TYPE: SOP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    f"EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n4\n{SOP_ROWS}EOF\n",
    "bare.sop": SOP_ROWS,
    "profits.txt": "2\n0\t0\t0\n3\t4\t90\n3\t5.6\t80\n",
    "original.txt": "Traveling Repairman Problem\nNumber-of-machines: 2\nLowest range: 0\n"
    "Highest range: 100\n\nNo.\tx-Coor\ty-Coor\n0\t0\t0\n1\t3\t4\n2\t3\t5.6\n",
    "windows.dat": "# by road\n3\n9 4 6.5\n5 9 2\n7 3 9\n0 50\n10 20\n0 30 # any time\n",
    "lkh.tsptw": "TYPE : TSPTW\nDIMENSION : 3\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\n"
    "EDGE_WEIGHT_SECTION\n0 4 6.5\n5 0 2\n7 3 0\nTIME_WINDOW_SECTION\n1 0 50\n3 0 30\n2 10 20\n"
    "DEPOT_SECTION\n1\n-1\nEOF\n",
    "setups.instance": "Problem Instance: 1\nProblem Size: 2\nBegin Problem Specification\n"
    "Process Times:\n10\n20\nWeights:\n3\n2\nDuedates:\n12\n25\nSetup Times:\n"
    "-1\t0\t4\n-1\t1\t5\n0\t1\t6\n1\t0\t7\nEnd Problem Specification\n",
    "pairs.PDT": " 3\n 1 0 0\n 2 3.0E+00 4 1 3\n 3 3 5.6 0 2\n-999\n",
    "jobs.json": '{"problem": "woct", "names": ["a", "é", "c"], "service": [0, 1, 0.5],\n'
    '"costs": [[0, 3, 5], [0, 0, 3], [0, null, 0]], "precedences": [["é", "c"]],\n'
    '"orders": [{"nodes": ["é", "c"], "weight": 8, "name": "x"}]}\n',
    "stops.json": '{"problem": "mlp", "coordinates": [[0, 0], [3, 4], [3, 5.6]], "closed": true,\n'
    '"metric": "haversine", "rounding": "floor", "weights": [1, 2, 3], "start": 0, "end": 2}\n',
    "plan.json": '{"problem": "ccpm", "capacities": {"R": 2}, "start_date": "2025-01-03",\n'
    '"tasks": [{"id": "A", "duration": 3, "resources": ["R"], "release": 1},\n'
    '{"id": 2, "duration": 4, "after": [{"task": "A", "type": "SS", "lag": 1}], "name": "B"}]}\n',
}


def put(folder, name, content=None):
    """A file with this text, bytes or JSON data; by default, the sample of that name."""
    content = SAMPLES[name] if content is None else content
    content = content if isinstance(content, str | bytes) else json.dumps(content)
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(capture, *arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Ran(stop.value.code or 0, *capture.readouterr())
