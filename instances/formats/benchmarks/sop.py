"""Matrices of the sequential ordering problem, in which -1 at (i, j) puts j before i."""

from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.numbers import Span, node_count
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source
from seqopt.instances.routing.arcs import forbid
from seqopt.instances.routing.validate import MOST_NODES


def read(source: Source, options: ReadOptions) -> Keys:
    """A bare matrix, one row a line, which may follow a line with its size."""
    first_words = source.head.lstrip().partition("\n")[0].split()
    if len(first_words) > 1:
        node_count(str(len(first_words)), "the first row")
    body = Span.whole(source.text)
    first = next(body.lines())
    words = source.text[first.start : first.stop].split(maxsplit=MOST_NODES)
    if len(words) == 1 and any(islice(body.lines(), 1, None)):
        size = node_count(words[0], first.place)
        body = Span(source.text, first.stop, body.stop)
    else:
        size = node_count(str(len(words)), first.place)
    return sop_keys(body.table(size, size, "matrix row"), options)


def sop_keys(matrix: NDArray[Any], options: ReadOptions) -> Keys:
    """The path from the first node to the last."""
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
