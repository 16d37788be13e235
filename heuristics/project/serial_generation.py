"""The serial schedule generation scheme, with double justification: to the right, and back.

Here no task starts before its predecessors do, so the order of the starts makes a plan.
"""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.sparse_rows import offsets
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, routine, stopped
from seqopt.instances.project.form import Links, ProjectForm
from seqopt.solverkit.project.dispatch import Queues, sequence_by


class Direction(NamedTuple):
    """The project as it is, or with time running backwards."""

    behind: Links
    ahead: Links
    release: Ints


class Profiles(NamedTuple):
    """Each resource's free units as a step function of time. Its last step lasts for ever."""

    first: Ints  # for each resource, the index of its first step
    end: Ints  # and the index behind its last
    begins: Ints  # for each step, its time
    free: Ints  # and its units


class Decoder(NamedTuple):
    """The project, and one thread's scratch space."""

    forwards: Direction
    backwards: Direction
    duration: Ints
    capacity: Ints  # for each resource
    first_demand: Ints  # with `resource` and `units`, each task's demands as sparse rows
    resource: Ints
    units: Ints
    profiles: Profiles
    queues: Queues
    sequence: Ints  # (tasks,)


def new_decoder(form: ProjectForm, queues: Queues) -> Decoder:
    arrays, duration = form.arrays, form.arrays.duration
    before, after = arrays.predecessors, arrays.successors
    before = before._replace(lag=np.maximum(before.lag, -duration[before.task]))
    after = after._replace(lag=np.maximum(after.lag, -np.repeat(duration, np.diff(after.first))))
    demands = np.array([pair for held in form.demands for pair in held], np.int64).reshape(-1, 2)
    first = offsets([2 * len(users) + 1 for users in form.users])
    return Decoder(
        forwards=Direction(before, after, arrays.release),
        backwards=Direction(after, before, np.zeros_like(duration)),
        duration=duration,
        capacity=np.array(form.capacity, np.int64),
        first_demand=offsets(list(map(len, form.demands))),
        resource=demands[:, 0].copy(),
        units=demands[:, 1].copy(),
        profiles=Profiles(first, first.copy(), *np.zeros((2, first[-1]), np.int64)),
        queues=queues,
        sequence=form.order.copy(),
    )


@inline
def decode(decoder: Decoder, times: Ints, flag: StopFlag) -> int:
    """Turn priorities, the lowest first, into the starts of a schedule. Return its makespan."""
    makespan = 0
    for turn in range(3):
        direction = decoder.backwards if turn == 1 else decoder.forwards
        makespan = _generate(decoder, direction, times, flag)
        if turn < 2:
            for task in range(len(times)):
                times[task] = makespan - times[task] - decoder.duration[task]
    return makespan


@routine
def _generate(decoder: Decoder, direction: Direction, times: Ints, flag: StopFlag) -> int:
    """Start each task, in the order of `times`, as early as its links and resources allow."""
    links, duration, profiles, makespan = direction.behind, decoder.duration, decoder.profiles, 0
    sequence_by(times, links, direction.ahead, decoder.queues, decoder.sequence)
    for resource, capacity in enumerate(decoder.capacity):
        step = profiles.first[resource]
        profiles.begins[step], profiles.free[step], profiles.end[resource] = 0, capacity, step + 1
    for task in decoder.sequence:
        if stopped(flag):
            break
        start = direction.release[task]
        for link in range(links.first[task], links.first[task + 1]):
            other = links.task[link]
            start = max(start, times[other] + duration[other] + links.lag[link])
        times[task] = start = _earliest_start(decoder, task, start)
        for need in range(decoder.first_demand[task], decoder.first_demand[task + 1]):
            _reserve(profiles, decoder.resource[need], start, duration[task], decoder.units[need])
        makespan = max(makespan, start + duration[task])
    return makespan


@inline
def _earliest_start(decoder: Decoder, task: int, start: int) -> int:
    """The first time from `start` on at which the task fits: ask its resources until all agree."""
    first, end = decoder.first_demand[task], decoder.first_demand[task + 1]
    profiles, length = decoder.profiles, decoder.duration[task]
    need, agreed = first, 0
    while agreed < end - first:
        resource, units = decoder.resource[need], decoder.units[need]
        for step in range(_step_at(profiles, resource, start), profiles.end[resource]):
            if profiles.begins[step] >= start + length:
                break
            if profiles.free[step] < units:
                start, agreed = profiles.begins[step + 1], 0
        agreed += 1
        need = need + 1 if need + 1 < end else first
    return start


@inline
def _reserve(profiles: Profiles, resource: int, start: int, length: int, units: int) -> None:
    """Take the units. Equal steps are joined, so that a busy resource stays quick to scan."""
    first = _split(profiles, resource, _step_at(profiles, resource, start), start)
    step = first
    while step + 1 < profiles.end[resource] and profiles.begins[step + 1] <= start + length:
        step += 1
    last = _split(profiles, resource, step, start + length)
    for step in range(first, last):
        profiles.free[step] -= units
    _join(profiles, resource, last)
    _join(profiles, resource, first)


@inline
def _step_at(profiles: Profiles, resource: int, time: int) -> int:
    low: int = profiles.first[resource]
    high = profiles.end[resource]
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if profiles.begins[middle] <= time else (low, middle)
    return low


@inline
def _split(profiles: Profiles, resource: int, step: int, time: int) -> int:
    """The step that begins at `time`, which lies within `step`."""
    if profiles.begins[step] == time:
        return step
    for later in range(profiles.end[resource], step, -1):
        profiles.begins[later] = profiles.begins[later - 1]
        profiles.free[later] = profiles.free[later - 1]
    profiles.end[resource] += 1
    profiles.begins[step + 1] = time
    return step + 1


@inline
def _join(profiles: Profiles, resource: int, step: int) -> None:
    if step > profiles.first[resource] and profiles.free[step] == profiles.free[step - 1]:
        profiles.end[resource] -= 1
        for later in range(step, profiles.end[resource]):
            profiles.begins[later] = profiles.begins[later + 1]
            profiles.free[later] = profiles.free[later + 1]
