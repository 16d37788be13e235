"""Weighted tardiness with sequence-dependent setups, in the format of Cicirello (2003)."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.numbers import Excerpt, node_count, rest_of
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source

_CLAIM = re.compile(r"Problem Size[ \t]*:[ \t]*(\S+)", re.IGNORECASE)
_PARTS = ("Process Times", "Weights", "Duedates", "Setup Times")
_HEADING = re.compile(rf"(?im)^[ \t]*({'|'.join(_PARTS)}|End Problem Specification)[ \t]*:?")
_START = -1
"""The file's number for the machine before its first job."""


def read(source: Source, _options: ReadOptions) -> Keys:
    """Three lists with a number for each job, then `from to time` for each setup."""
    text = source.text
    if (claim := _CLAIM.search(text)) is None:
        raise InputError("the header needs `Problem Size: N`")
    jobs = node_count(claim[1], rest_of(text, claim.start()).place)
    times, weights, due, setups = _parts(text)
    return {
        "problem": "mlp",
        "objective": "tardiness",
        "names": range(_START, jobs),
        "processing": [0, *_amounts(times, jobs, "process time")],
        "weights": [0, *_amounts(weights, jobs, "weight")],
        "due": [None, *due.table(jobs, 1, "due date")[:, 0].tolist()],
        "costs": _setup_matrix(setups, jobs),
    }


def _parts(text: str) -> list[Excerpt]:
    """What stands below each heading, in the order of `_PARTS`."""
    headings = list(_HEADING.finditer(text))
    stops = [heading.start() for heading in headings] + [len(text)]
    found: dict[str, Excerpt] = {}
    for heading, stop in zip(headings, stops[1:], strict=True):
        part = Excerpt(text, heading.end(), stop)
        if found.setdefault(heading[1].title(), part) is not part:
            raise part.error(f"`{heading[1]}` appears twice")
    for name in _PARTS:
        if name not in found:
            raise rest_of(text, len(text.rstrip())).error(f"the file ends without `{name}:`")
    return [found[name] for name in _PARTS]


def _amounts(part: Excerpt, jobs: int, what: str) -> list[float]:
    values = part.table(jobs, 1, what)[:, 0]
    part.refuse(values < 0, f"is a negative {what}")
    return list(values.tolist())


def _setup_matrix(part: Excerpt, jobs: int) -> NDArray[Any]:
    """Each job has a setup after the start, and after each other job."""
    table = part.table(jobs * jobs, 3, "setup")
    before, after, times = table.T
    unknown = ~np.isin(before, range(_START, jobs)), ~np.isin(after, range(jobs))
    part.refuse(np.column_stack([*unknown, np.zeros_like(times)]), "is not the number of a job")
    part.refuse((table < 0) & [False, False, True], "is a negative setup time")
    tails, heads = (table[:, :2].astype(np.int64) - _START).T
    surplus = np.ones(len(table), np.bool_)
    surplus[np.unique(tails * (jobs + 1) + heads, return_index=True)[1]] = False
    for row in np.flatnonzero(surplus | (tails == heads))[:1].tolist():
        cause = "appears twice" if surplus[row] else "is from a job to itself"
        raise part.word(3 * row).error(f"the setup from {before[row]:g} to {after[row]:g} {cause}")
    matrix = np.zeros((jobs + 1, jobs + 1), table.dtype)
    matrix[tails, heads] = times
    return matrix
