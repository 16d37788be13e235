"""Resource-constrained projects: PSPLIB's `.sm` (Kolisch and Sprecher 1997), Patterson's `.rcp`.

The `psplib` package is not used: it reads only from a path, names no line in its errors, checks
no count, and leaves out the release date.
"""

import re
from collections import defaultdict
from itertools import islice
from typing import Any, NamedTuple

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.numbers import Excerpt, check_task_count, data_lines
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source

_INFORMATION, _LINKS = "PROJECT INFORMATION", "PRECEDENCE RELATIONS"
_REQUESTS, _CAPACITIES = "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES"
_SECTIONS = {name.replace(" ", ""): name for name in (_INFORMATION, _LINKS, _REQUESTS, _CAPACITIES)}
_SIZES = re.compile(
    r"\s*(?:-\s*)?(projects|jobs|renewable|nonrenewable|doubly)\b[^:]*:\s*(\S*)", re.IGNORECASE
)
_MOST_RESOURCES = 100_000


class _Job(NamedTuple):
    duration: int
    demands: list[int]
    successors: list[int]
    """Counted from 1."""
    line: Excerpt
    """Where the successors stand."""


def read_psplib(source: Source, _options: ReadOptions) -> Keys:
    """A nonrenewable resource binds no schedule of a single mode, so it is only checked."""
    sizes, sections = _split(source.text)
    jobs, renewable = sizes["jobs"], sizes["renewable"]
    kinds = renewable + sizes.get("nonrenewable", 0)
    links = _rows_by_job(sections[_LINKS], _LINKS, jobs)
    for line, numbers in links:
        if len(numbers) < 3 or len(numbers) != 3 + numbers[2]:
            raise line.error("expected a job, its modes, a count and that many successors")
        if numbers[1] != 1:
            raise line.error(f"job {numbers[0]} has {numbers[1]} modes; seqopt takes only one")
    requests = _rows_by_job(sections[_REQUESTS], _REQUESTS, jobs)
    for line, numbers in requests:
        if len(numbers) != 3 + kinds:
            raise line.error(f"expected a job, its mode, its duration and {kinds} demands")
    capacities = [count for line in sections[_CAPACITIES] for count in line.counts()]
    if len(capacities) != kinds:
        raise InputError(f"{_CAPACITIES} has {len(capacities)} numbers for {kinds} resources")
    for kind in range(renewable, kinds):
        if (need := sum(numbers[3 + kind] for _, numbers in requests)) > capacities[kind]:
            raise InputError(
                f"the jobs need {need} of N{kind - renewable + 1}, which has {capacities[kind]}"
            )
    activities = [
        _Job(request[2], request[3 : 3 + renewable], link[3:], line)
        for (line, link), (_, request) in zip(links, requests, strict=True)
    ]
    facts = [count for line in sections[_INFORMATION][:1] for count in line.counts()]
    return _project(activities, capacities[:renewable], facts[2] if len(facts) > 2 else 0)


def _split(text: str) -> tuple[dict[str, int], dict[str, list[Excerpt]]]:
    """The header's sizes, and the lines of numbers in each section."""
    sizes: dict[str, int] = {}
    sections: dict[str, list[Excerpt]] = defaultdict(list)
    section = None
    for line in data_lines(text):
        title = "".join(str(line)[:80].upper().split()).removesuffix(":")
        if title in _SECTIONS:
            section = _SECTIONS[title]
        elif title.startswith("*"):
            section = None
        elif section is None and (size := _SIZES.match(*line)):
            sizes[size[1].lower()] = _size(size[1].lower(), Excerpt(text, *size.span(2)))
        elif section is not None and title[:1].isdigit():
            sections[section].append(line)
    for key in ("jobs", "renewable"):
        if key not in sizes:
            raise InputError(f"this is no PSPLIB file: it has no line '{key} : COUNT'")
    return sizes, sections


def _size(key: str, line: Excerpt) -> int:
    if (count := next(line.counts(), None)) is None:
        raise line.error(f"{key} has no number")
    if key == "jobs":
        check_task_count(count, line)
    if key == "projects" and count != 1:
        raise line.error(f"the file holds {count} projects; seqopt takes one")
    if key == "doubly" and count:
        raise line.error("seqopt takes no doubly constrained resources")
    return count


def _rows_by_job(lines: list[Excerpt], name: str, jobs: int) -> list[tuple[Excerpt, list[int]]]:
    rows = {}
    for line in lines:
        numbers = list(line.counts())
        if not 1 <= numbers[0] <= jobs:
            raise line.error(f"there is no job {numbers[0]}: the header gives {jobs} jobs")
        if numbers[0] in rows:
            raise line.error(f"job {numbers[0]} is listed twice")
        rows[numbers[0]] = line, numbers
    if missing := next((job for job in range(1, jobs + 1) if job not in rows), None):
        raise InputError(f"{name} has no line for job {missing} of {jobs}")
    return [rows[job] for job in sorted(rows)]


def read_patterson(source: Source, _options: ReadOptions) -> Keys:
    """The sizes, the capacities, and each task's duration, demands and successors, in any lines."""
    stream = ((line, count) for line in data_lines(source.text) for count in line.counts())
    line = Excerpt("", 0, 0)  # of the last number taken

    def take(count: int, what: str) -> list[int]:
        nonlocal line
        if len(taken := list(islice(stream, count))) < count:
            raise InputError(f"the file ends before {what}")
        line = taken[-1][0] if taken else line
        return [number for _, number in taken]

    size, kinds = take(2, "the numbers of tasks and resources")
    check_task_count(size, line)
    if kinds > _MOST_RESOURCES:
        raise line.error(f"the header gives {kinds:,} resources; seqopt takes {_MOST_RESOURCES:,}")
    capacities = take(kinds, f"the capacities of its {kinds} resources")
    jobs = []
    for task in range(1, size + 1):
        what = f"the end of task {task} of {size}"
        duration, *demands, count = take(kinds + 2, what)
        if count > size:
            raise line.error(f"task {task} has {count} successors among {size} tasks")
        jobs.append(_Job(duration, demands, take(count, what), line))
    for line, _ in stream:
        raise line.error(f"there is more than the {size} tasks of the header")
    return _project(jobs, capacities)


def _project(jobs: list[_Job], capacities: list[int], release: int = 0) -> Keys:
    """Tasks keep their numbers as ids, and the resources are `R1`, `R2` and so on."""
    after: dict[int, list[int]] = {number: [] for number in range(1, len(jobs) + 1)}
    tasks: list[dict[str, Any]] = []
    for number, (duration, demands, successors, line) in enumerate(jobs, 1):
        for successor in successors:
            if successor not in after:
                cause = f"task {number} has the successor {successor}"
                raise line.error(f"{cause}, but the tasks are 1 to {len(jobs)}")
            after[successor].append(number)
        needs = {f"R{kind}": units for kind, units in enumerate(demands, 1) if units}
        task = {"id": number, "duration": duration, "release": release}
        tasks.append(task | {"after": after[number], "resources": needs})
    used = {name for task in tasks for name in task["resources"]}
    units = {f"R{kind}": count for kind, count in enumerate(capacities, 1) if f"R{kind}" in used}
    return {"problem": "ccpm", "tasks": tasks, "capacities": units}
