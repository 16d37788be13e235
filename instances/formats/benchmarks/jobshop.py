"""OR-Library job shops: each operation is a task, and each machine a resource."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.numbers import Excerpt, check_task_count, data_lines
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source

_SIZES = re.compile(r"[0-9]+\s+[0-9]+")
_MOST_TITLE_LINES = 20


def looks_like(source: Source) -> bool:
    """Is there a line `jobs machines`, and then one with pairs of numbers?"""
    lines = data_lines(source.head)
    try:
        _header(lines)
        return len(list(next(lines).counts())) % 2 == 0
    except (InputError, StopIteration):
        return False


def read(source: Source, _options: ReadOptions) -> Keys:
    """The third operation of the second job is `J2-3`. Machines keep their numbers, as `M0`."""
    lines = data_lines(source.text)
    header = _header(lines)
    jobs, machines = header.counts()
    check_task_count(jobs * machines, header)
    tasks: list[dict[str, Any]] = []
    for job in range(1, jobs + 1):
        if (line := next(lines, None)) is None:
            raise InputError(f"the file ends after {job - 1} of its {jobs} jobs")
        tasks += _operations(line, job, machines)
    if extra := next((line for line in lines if str(line).strip("+ ")), None):
        raise extra.error(f"there is more than the {jobs} jobs of the header")
    if len({task["resources"][0] for task in tasks}) > machines:
        raise InputError(f"the jobs use more than the {machines} machines of the header")
    for task in tasks:
        if not task["duration"]:
            del task["resources"]
    return {"problem": "ccpm", "tasks": tasks}


def _header(lines: Iterator[Excerpt]) -> Excerpt:
    for line in islice(lines, _MOST_TITLE_LINES):
        if _SIZES.fullmatch(str(line)):
            return line
        if not re.search(r"[^0-9\s]", str(line)):
            raise line.error("a job shop begins with two numbers: its jobs and its machines")
    raise InputError("no line gives the numbers of jobs and machines, as a job shop's first does")


def _operations(line: Excerpt, job: int, machines: int) -> list[dict[str, Any]]:
    numbers = list(islice(line.counts(), 2 * machines + 1))
    if len(numbers) != 2 * machines:
        raise line.error(f"job {job} must have {machines} pairs of a machine and a duration")
    if (highest := max(numbers[::2])) > machines:
        raise line.error(f"job {job} uses machine {highest}, but there are only {machines}")
    return [
        {
            "id": f"J{job}-{step + 1}",
            "duration": numbers[2 * step + 1],
            "after": [f"J{job}-{step}"] if step else [],
            "resources": [f"M{numbers[2 * step]}"],
        }
        for step in range(machines)
    ]
