"""The free units of each resource over time, as a step function."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import inline

if TYPE_CHECKING:
    from seqopt.instances.project.form import ProjectForm

Ints = NDArray[np.int64]


class Profiles(NamedTuple):
    """A resource's steps have the indices from `first` up to `end`. The last lasts for ever."""

    capacity: Ints
    first: Ints
    end: Ints
    begins: Ints
    free: Ints


def new_profiles(form: "ProjectForm") -> Profiles:
    room = np.cumsum([0, *(2 * len(users) + 1 for users in form.users)])
    begins, free = np.zeros((2, room[-1]), np.int64)
    return Profiles(np.array(form.capacity, np.int64), room, room.copy(), begins, free)


@inline
def clear(profiles: Profiles) -> None:
    for resource in range(len(profiles.capacity)):
        step = profiles.first[resource]
        profiles.begins[step], profiles.free[step] = 0, profiles.capacity[resource]
        profiles.end[resource] = step + 1


@inline
def earliest_fit(profiles: Profiles, resource: int, start: int, length: int, units: int) -> int:
    """The first time from `start` on at which so many units are free for so long."""
    for step in range(_step_at(profiles, resource, start), profiles.end[resource]):
        if profiles.begins[step] >= start + length:
            break
        if profiles.free[step] < units:
            start = profiles.begins[step + 1]
    return start


@inline
def reserve(profiles: Profiles, resource: int, start: int, length: int, units: int) -> None:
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
