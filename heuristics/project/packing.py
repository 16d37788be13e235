"""Short schedules: serial generation, justified to the right and back to the left.

Here no task starts before its predecessors do, so the order of the starts makes a plan.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import inline, routine, stopped
from seqopt.heuristics.project.profiles import Profiles, clear, earliest_fit, new_profiles, reserve
from seqopt.solverkit.project.dispatch import Queues, sequence_by

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag
    from seqopt.instances.project.form import Links, ProjectForm

Ints = NDArray[np.int64]


class Direction(NamedTuple):
    """The project as it is, or with time running backwards."""

    behind: "Links"
    ahead: "Links"
    release: Ints


class Packer(NamedTuple):
    forwards: Direction
    backwards: Direction
    duration: Ints
    first_demand: Ints
    resource: Ints
    units: Ints
    profiles: Profiles
    queues: Queues
    sequence: Ints


def new_packer(form: "ProjectForm", queues: Queues) -> Packer:
    arrays, duration = form.arrays, form.arrays.duration
    before, after = arrays.predecessors, arrays.successors
    before = before._replace(lag=np.maximum(before.lag, -duration[before.task]))
    after = after._replace(lag=np.maximum(after.lag, -np.repeat(duration, np.diff(after.first))))
    demands = np.array([pair for held in form.demands for pair in held], np.int64).reshape(-1, 2)
    return Packer(
        forwards=Direction(before, after, arrays.release),
        backwards=Direction(after, before, np.zeros_like(duration)),
        duration=duration,
        first_demand=np.cumsum([0, *map(len, form.demands)]),
        resource=demands[:, 0].copy(),
        units=demands[:, 1].copy(),
        profiles=new_profiles(form),
        queues=queues,
        sequence=form.order.copy(),
    )


@inline
def pack(packer: Packer, times: Ints, flag: "StopFlag") -> int:
    """Turn priorities, the lowest first, into the starts of a schedule. Return its makespan."""
    makespan = 0
    for turn in range(3):
        direction = packer.backwards if turn == 1 else packer.forwards
        makespan = _generate(packer, direction, times, flag)
        if turn < 2:
            for task in range(len(times)):
                times[task] = makespan - times[task] - packer.duration[task]
    return makespan


@routine
def _generate(packer: Packer, direction: Direction, times: Ints, flag: "StopFlag") -> int:
    """Start each task, in the order of `times`, as early as its links and resources allow."""
    links, duration, makespan = direction.behind, packer.duration, 0
    sequence_by(times, links, direction.ahead, packer.queues, packer.sequence)
    clear(packer.profiles)
    for task in packer.sequence:
        if stopped(flag):
            break
        start = direction.release[task]
        for link in range(links.first[task], links.first[task + 1]):
            other = links.task[link]
            start = max(start, times[other] + duration[other] + links.lag[link])
        times[task] = start = _earliest_start(packer, task, start)
        for need in range(packer.first_demand[task], packer.first_demand[task + 1]):
            reserve(
                packer.profiles, packer.resource[need], start, duration[task], packer.units[need]
            )
        makespan = max(makespan, start + duration[task])
    return makespan


@inline
def _earliest_start(packer: Packer, task: int, start: int) -> int:
    """Ask the task's resources in turn, until all agree."""
    first, end = packer.first_demand[task], packer.first_demand[task + 1]
    need, agreed = first, 0
    while agreed < end - first:
        fit = earliest_fit(
            packer.profiles, packer.resource[need], start, packer.duration[task], packer.units[need]
        )
        agreed = agreed + 1 if fit == start else 1
        start = fit
        need = need + 1 if need + 1 < end else first
    return start
