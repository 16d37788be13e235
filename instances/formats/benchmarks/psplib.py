"""PSPLIB's single-mode `.sm` files (Kolisch and Sprecher, 1997)."""

import re
from collections import defaultdict

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.activities import Activity, project_keys
from seqopt.instances.formats.benchmarks.counts import Line, check_task_count, filled_lines
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source

_INFORMATION, _LINKS = "PROJECT INFORMATION", "PRECEDENCE RELATIONS"
_REQUESTS, _CAPACITIES = "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES"
_SECTIONS = {name.replace(" ", ""): name for name in (_INFORMATION, _LINKS, _REQUESTS, _CAPACITIES)}
_SIZES = re.compile(
    r"(?:-\s*)?(projects|jobs|renewable|nonrenewable|doubly)\b[^:]*:\s*(\S*)", re.IGNORECASE
)

Sections = dict[str, list[Line]]


def read(source: Source, _options: ReadOptions) -> Keys:
    """A nonrenewable resource binds no schedule of a single mode, so it is only checked."""
    sizes, sections = _split(source.text)
    jobs, renewable = sizes["jobs"], sizes["renewable"]
    kinds = renewable + sizes.get("nonrenewable", 0)
    links = _rows_by_job(sections, _LINKS, jobs)
    for line, numbers in links:
        if len(numbers) < 3 or len(numbers) != 3 + numbers[2]:
            raise line.error("expected a job, its modes, a count and that many successors")
        if numbers[1] != 1:
            raise line.error(f"job {numbers[0]} has {numbers[1]} modes; seqopt takes only one")
    requests = _rows_by_job(sections, _REQUESTS, jobs)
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
        Activity(request[2], request[3 : 3 + renewable], link[3:], line)
        for (line, link), (_, request) in zip(links, requests, strict=True)
    ]
    return project_keys(activities, capacities[:renewable], _release_date(sections))


def _split(text: str) -> tuple[dict[str, int], Sections]:
    """The header's sizes, and the lines of numbers in each section."""
    sizes: dict[str, int] = {}
    sections: Sections = defaultdict(list)
    section = None
    for line in filled_lines(text):
        title = "".join(line.text[:80].upper().split()).removesuffix(":")
        if title in _SECTIONS:
            section = _SECTIONS[title]
        elif title.startswith("*"):
            section = None
        elif section is None and (size := _SIZES.match(line.text)):
            sizes[size[1].lower()] = _size(size[1].lower(), Line(line.number, size[2]))
        elif section is not None and title[:1].isdigit():
            sections[section].append(line)
    for key in ("jobs", "renewable"):
        if key not in sizes:
            raise InputError(f"this is no PSPLIB file: it has no line '{key} : COUNT'")
    return sizes, sections


def _size(key: str, line: Line) -> int:
    if (count := next(line.counts(), None)) is None:
        raise line.error(f"{key} has no number")
    if key == "jobs":
        check_task_count(count, line)
    if key == "projects" and count != 1:
        raise line.error(f"the file holds {count} projects; seqopt takes one")
    if key == "doubly" and count:
        raise line.error("seqopt takes no doubly constrained resources")
    return count


def _rows_by_job(sections: Sections, name: str, jobs: int) -> list[tuple[Line, list[int]]]:
    rows = {}
    for line in sections[name]:
        numbers = list(line.counts())
        if not 1 <= numbers[0] <= jobs:
            raise line.error(f"there is no job {numbers[0]}: the header gives {jobs} jobs")
        if numbers[0] in rows:
            raise line.error(f"job {numbers[0]} is listed twice")
        rows[numbers[0]] = line, numbers
    if missing := next((job for job in range(1, jobs + 1) if job not in rows), None):
        raise InputError(f"{name} has no line for job {missing} of {jobs}")
    return [rows[job] for job in sorted(rows)]


def _release_date(sections: Sections) -> int:
    numbers = [count for line in sections[_INFORMATION][:1] for count in line.counts()]
    return numbers[2] if len(numbers) > 2 else 0
