"""TSPLIB's instances (Reinelt 1991): `.tsp`, `.atsp` and `.sop`, which may lack its header.

The type `TSPTW` is an extension by LKH-3 (Helsgaun 2017).
"""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks import tsptw
from seqopt.instances.formats.benchmarks.numbers import Excerpt, node_count, rest_of
from seqopt.instances.formats.benchmarks.tsplib_file import TsplibFile, parse
from seqopt.instances.formats.build import build
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source
from seqopt.instances.problem import Problem
from seqopt.instances.routing.arcs import forbid
from seqopt.instances.routing.validate import MOST_NODES
from seqopt.instances.validation import one_of

WEIGHT_TYPES = {  # the metric, its rounding and the number of axes
    "EUC_2D": ("euclidean", "tsplib", 2),
    "EUC_3D": ("euclidean", "tsplib", 3),
    "MAN_2D": ("manhattan", "tsplib", 2),
    "MAN_3D": ("manhattan", "tsplib", 3),
    "MAX_2D": ("maximum", "tsplib", 2),
    "MAX_3D": ("maximum", "tsplib", 3),
    "CEIL_2D": ("euclidean", "ceil", 2),
    "ATT": ("att", "tsplib", 2),
    "GEO": ("geo", "tsplib", 2),
    "XRAY1": ("xray1", "tsplib", 3),
    "XRAY2": ("xray2", "tsplib", 3),
}
_LAYOUTS = ["FULL_MATRIX"] + [
    f"{side}{diagonal}_{order}"
    for order in ("ROW", "COL")
    for diagonal in ("", "_DIAG")
    for side in ("UPPER", "LOWER")
]
_SECTIONS = (
    "NODE_COORD_SECTION",
    "EDGE_WEIGHT_SECTION",
    "EDGE_DATA_SECTION",
    "DISPLAY_DATA_SECTION",
    "FIXED_EDGES_SECTION",
)
_TSPTW_SECTIONS = (*_SECTIONS[:-1], "TIME_WINDOW_SECTION", "DEPOT_SECTION")


def read(source: Source, options: ReadOptions) -> Problem:
    """A closed tour, or for `SOP` a path under precedences. Nodes count from 1."""
    file = parse(source)
    kind = file.word("TYPE") or {".sop": "SOP", ".tsptw": "TSPTW"}.get(source.suffix, "TSP")
    if kind == "TOUR":
        raise InputError("this is a tour, not an instance; give it as a solution or a warm start")
    one_of(kind, ("TSP", "ATSP", "SOP", "TSPTW"), "TYPE")
    for name, section in file.sections.items():
        if name not in (_TSPTW_SECTIONS if kind == "TSPTW" else _SECTIONS):
            raise section.error(f"seqopt cannot honour a {name}")
    if (claim := file.word("DIMENSION")) is None:
        raise InputError(" ".join(["the header has no DIMENSION", *file.warnings[:1]]))
    size = node_count(claim, "DIMENSION")
    weight_type = file.word("EDGE_WEIGHT_TYPE")
    if weight_type is None and "EDGE_WEIGHT_SECTION" not in file.sections:
        raise InputError("the header has no EDGE_WEIGHT_TYPE")
    weight_type = one_of(weight_type or "EXPLICIT", ["EXPLICIT", *WEIGHT_TYPES], "EDGE_WEIGHT_TYPE")
    if weight_type != "EXPLICIT":
        if kind == "SOP":
            raise InputError("EDGE_WEIGHT_TYPE: the precedences of SOP need an EXPLICIT matrix")
        keys = _points(file, weight_type, size)
        if options.rounding == "tsplib":  # the file's own rule, which for CEIL_2D is to round up
            options = replace(options, rounding=None)
    elif kind == "SOP":
        keys = _sop_keys(_matrix(file, size, kind), options)
    else:
        keys = {"costs": _matrix(file, size, kind), "names": range(1, size + 1)}
    if "EDGE_DATA_SECTION" in file.sections:
        if kind == "SOP" or "costs" not in keys:
            raise InputError("an EDGE_DATA_SECTION needs a TSP or ATSP with EXPLICIT weights")
        keys["costs"] = forbid(keys["costs"], ~_edges(file, size, both_ways=kind == "TSP"))
    closed = kind != "SOP" and options.problem in (None, "tsppc")
    keys |= {"problem": "tsppc", "closed": closed, "warnings": file.warnings}
    if kind == "TSPTW":
        keys |= _window_keys(file, [int(name) for name in keys["names"]], options)
    if "FIXED_EDGES_SECTION" in file.sections:
        is_tour = closed and options.closed is not False and not options.given("start", "end")
        keys |= _fixed_first_step(file, keys, kind, is_tour)
    return build(keys, options, source.stem)


def read_bare_sop(source: Source, options: ReadOptions) -> Keys:
    """A matrix without a header, one row a line, which may follow a line with its size."""
    width = len(source.head.lstrip().partition("\n")[0].split())
    node_count(str(max(width, 1)), "the first row")  # before a huge file is decoded
    body = rest_of(source.text)
    first, *others = islice(body.lines(), 2)
    words = str(first).split(maxsplit=MOST_NODES)
    if len(words) == 1 and others:
        size, body = node_count(words[0], first.place), rest_of(source.text, first.stop)
    else:
        size = node_count(str(len(words)), first.place)
    return _sop_keys(body.table(size, size, "matrix row"), options)


def _sop_keys(matrix: NDArray[Any], options: ReadOptions) -> Keys:
    """The path from the first node to the last. A -1 at (i, j) puts j before i."""
    size = len(matrix)
    barred = matrix == -1
    np.fill_diagonal(barred, False)
    if options.closed and barred[-1, 0]:
        raise InputError(
            "--closed does not apply: the matrix gives no cost from the last node to the first"
        )
    return {
        "problem": "tsppc",
        "costs": forbid(matrix, barred),
        "names": range(1, size + 1),
        "start": 1,
        "end": size,
        "precedences": np.argwhere(barred.T) + 1,
    }


def _fixed_first_step(file: TsplibFile, keys: Keys, kind: str, is_tour: bool) -> Keys:
    """A fixed edge at the first node puts its other end before all other nodes."""
    section = file.section("FIXED_EDGES_SECTION")
    first, *others = (int(name) for name in keys["names"])
    ends = [node for node in section.numbers(2 * len(others) + 3).tolist() if node != -1]
    if kind == "TSP" and ends[1:] == [first]:
        ends.reverse()
    if not is_tour or len(ends) != 2 or ends[0] != first or ends[1] not in others:
        raise section.error(
            "seqopt can honour a FIXED_EDGES_SECTION only in a closed tsppc "
            f"tour, and only with one edge, from node {first} to another node"
        )
    second = int(ends[1])
    pairs = [(second, node) for node in others if node != second]
    note = f"the fixed edge is read as the tour's first step, from {first} to {second}"
    return {"start": first, "precedences": pairs, "warnings": [*file.warnings, note]}


def _window_keys(file: TsplibFile, labels: list[int], options: ReadOptions) -> Keys:
    """`node earliest latest` for each node. Without a DEPOT_SECTION, the first is the depot."""
    section = file.section("TIME_WINDOW_SECTION")
    table = _node_table(section, len(labels), 3)
    tsptw.check_windows(section, table)
    waiting = set(labels)
    for row, label in enumerate(table[:, 0].tolist()):
        if label not in waiting:
            cause = "has two windows" if label in labels else "is unknown"
            raise section.word(3 * row).error(f"node {label:g} {cause}")
        waiting.remove(label)
    depots = labels[:1]
    if listed := file.sections.get("DEPOT_SECTION"):
        depots = [node for node in listed.numbers(len(labels) + 1).tolist() if node != -1]
        if len(depots) != 1 or depots[0] not in labels:
            raise listed.error("the DEPOT_SECTION must name one of the nodes")
    return tsptw.tour_keys(table[np.argsort(table[:, 0]), 1:], labels, int(depots[0]), options)


def _points(file: TsplibFile, weight_type: str, size: int) -> Keys:
    if "EDGE_WEIGHT_SECTION" in file.sections:
        raise InputError(f"there is an EDGE_WEIGHT_SECTION, but EDGE_WEIGHT_TYPE is {weight_type}")
    metric, rounding, axes = WEIGHT_TYPES[weight_type]
    section = file.section("NODE_COORD_SECTION")
    table = _node_table(section, size, 1 + axes)
    seen: set[float] = set()
    for row, label in enumerate(table[:, 0].tolist()):
        if label % 1 or abs(label) > 2**53 or label in seen:
            cause = "appears twice" if label in seen else "is not a node's number"
            raise section.word(row * (1 + axes)).error(f"{label:g} {cause}")
        seen.add(label)
    table = table[np.argsort(table[:, 0])]
    return {
        "coordinates": table[:, 1:],
        "names": table[:, 0].astype(np.int64),
        "metric": metric,
        "rounding": rounding,
    }


def _node_table(section: Excerpt, size: int, width: int) -> NDArray[Any]:
    """Some files end it with -1, as they do a tour; some do not keep to a node a line."""
    count = size * width
    with suppress(InputError):  # line by line, the fault can be named better
        values = section.numbers(count + 1)
        if len(values) >= count and values[count:].tolist() in ([], [-1]):
            return values[:count].reshape(size, width)
    return section.table(size, width, "node")


def _matrix(file: TsplibFile, size: int, kind: str) -> NDArray[Any]:
    layout = file.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX"
    full = one_of(layout, _LAYOUTS, "EDGE_WEIGHT_FORMAT") == "FULL_MATRIX"
    section = file.section("EDGE_WEIGHT_SECTION")
    if kind == "SOP":
        if not full:
            raise InputError("EDGE_WEIGHT_FORMAT: the precedences of SOP need a FULL_MATRIX")
        if repeated := re.compile(rf"\s*{size}(?!\S)").match(*section):  # most files repeat it
            section = section._replace(start=repeated.end())
    diagonal = "DIAG" in layout
    count = size * size if full else size * (size + 1 if diagonal else size - 1) // 2
    if len(values := section.numbers(count)) < count:
        raise InputError(
            f"EDGE_WEIGHT_SECTION is short: it has {len(values):,} numbers, "
            f"but a {layout} of DIMENSION {size} needs {count:,}"
        )
    if full:
        return values.reshape(size, size)
    lower = np.tri(size, k=0 if diagonal else -1, dtype=np.bool_)
    # A triangle by columns is the other triangle by rows.
    cells = lower if ("LOWER" in layout) == ("ROW" in layout) else lower.T
    matrix = np.zeros((size, size), values.dtype)
    matrix[cells] = matrix.T[cells] = values
    return matrix


def _edges(file: TsplibFile, size: int, both_ways: bool) -> NDArray[np.bool_]:
    """The arcs of a graph that is not complete."""
    layout = one_of(file.word("EDGE_DATA_FORMAT"), ("EDGE_LIST", "ADJ_LIST"), "EDGE_DATA_FORMAT")
    section = file.section("EDGE_DATA_SECTION")
    allowed = np.eye(size, dtype=np.bool_)
    tail = None
    for index, node in enumerate(section.numbers(2 * size * (size + 1)).tolist()):
        if node == -1 and (tail is None or layout == "ADJ_LIST"):
            tail = None
        elif node % 1 or not 1 <= node <= size:
            raise section.word(index).error(f"unknown node {node}")
        elif tail is None:
            tail = int(node) - 1
        else:
            allowed[tail, int(node) - 1] = True
            tail = tail if layout == "ADJ_LIST" else None
    return allowed | allowed.T if both_ways else allowed
