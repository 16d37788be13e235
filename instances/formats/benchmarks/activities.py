"""Numbered activities with successors, as PSPLIB's and Patterson's files list them."""

from typing import Any, NamedTuple

from seqopt.instances.formats.benchmarks.counts import Line
from seqopt.instances.formats.options import Keys


class Activity(NamedTuple):
    duration: int
    demands: list[int]
    successors: list[int]
    """Counted from 1."""
    line: Line
    """Where the successors stand."""


def project_keys(activities: list[Activity], capacities: list[int], release: int = 0) -> Keys:
    """Tasks keep their numbers as ids, and the resources are `R1`, `R2` and so on."""
    names = [f"R{number + 1}" for number in range(len(capacities))]
    tasks: list[dict[str, Any]] = [
        {
            "id": number,
            "duration": activity.duration,
            "release": release,
            "after": [],
            "resources": {n: d for n, d in zip(names, activity.demands, strict=True) if d},
        }
        for number, activity in enumerate(activities, start=1)
    ]
    for number, activity in enumerate(activities, start=1):
        for successor in activity.successors:
            if not 1 <= successor <= len(tasks):
                raise activity.line.error(
                    f"task {number} has the successor {successor}, "
                    f"but the tasks are 1 to {len(tasks)}"
                )
            tasks[successor - 1]["after"].append(number)
    used = {name for task in tasks for name in task["resources"]}
    units = {name: count for name, count in zip(names, capacities, strict=True) if name in used}
    return {"problem": "ccpm", "tasks": tasks, "capacities": units}
