"""Tours with time windows: the format of López-Ibáñez and Blum (2010), and the keys of LKH-3's."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.numbers import Excerpt, data_lines, node_count, rest_of
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source

_COMMENT = re.compile(r"#[^\n]*")
_NUMBER_FIRST = re.compile(r"[-+.\d]")


def looks_like(source: Source) -> bool:
    """Is there a size and then rows of that length, but not just a matrix or a repairman file?"""
    top = [str(line) for line in islice(data_lines(source.head), 3)]
    if len(top) < 2 or not re.fullmatch(r"[0-9]{1,5}", top[0]) or not _NUMBER_FIRST.match(top[1]):
        return False
    size = int(top[0])
    if all(len(row.split()) != size for row in top[1:]):
        return False
    rows = sum(1 for _ in islice(data_lines(source.text), 1, size + 3))
    is_cut_short = size > 3 and rows < size and "-1" not in source.head.split()
    return rows > size + 1 or is_cut_short


def read(source: Source, options: ReadOptions) -> Keys:
    """The number of nodes, the matrix, and `earliest latest` for each node. The depot is node 0."""
    text = _COMMENT.sub("", source.text)
    if (claim := next(rest_of(text).lines(), None)) is None:
        raise InputError("the file holds nothing but comments")
    size = node_count(str(claim), claim.place)
    below = islice(rest_of(text, claim.stop).lines(), size, None)
    split = next((line.start for line in below), len(text))
    matrix, windows = Excerpt(text, claim.stop, split), rest_of(text, split)
    costs = matrix.table(size, size, "matrix row")
    costs.flat[:: size + 1] = 0  # some files have the service times there
    matrix.refuse(costs < 0, "is a negative travel time")
    keys: Keys = {"problem": "tsppc", "costs": costs}
    if source.suffix[1:].isdecimal():  # rc204.1 and rc204.2 are two instances
        keys["name"] = source.stem + source.suffix
    table = windows.table(size, 2, "window")
    check_windows(windows, table)
    return keys | tour_keys(table, range(size), 0, options)


def check_windows(section: Excerpt, table: NDArray[Any]) -> None:
    """The last two columns of the section's table are the earliest and the latest times."""
    is_latest = np.arange(table.shape[1]) == table.shape[1] - 1
    section.refuse(table < 0, "is negative")
    section.refuse(is_latest & (table < table[:, -2:-1]), "closes the window before it opens")


def tour_keys(
    windows: NDArray[Any], labels: Sequence[int], depot: int, options: ReadOptions
) -> Keys:
    """A closed tour from the depot. As `mlp`, the return counts for nothing."""
    keys: Keys = {"closed": True, "start": depot}
    keys |= {"earliest": windows[:, 0], "latest": windows[:, 1]}
    if options.problem == "mlp":
        keys |= {"problem": "mlp", "weights": [int(label != depot) for label in labels]}
    return keys
