"""The normal form of a project, which is all that a method sees."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.instances.features import Feature, present
from seqopt.instances.project.grid import Grid
from seqopt.instances.project.network import Network

Ints = NDArray[np.int64]
Reals = NDArray[np.float64]

ROUNDING = 2.0**-50
"""More than the relative error of a few operations on doubles."""

Plan = Ints
"""A raw solution: the tasks in a sequence that keeps the links, and then the unit of each slot.

Each unit takes its tasks in the order of the sequence, so no plan has a cycle.
"""


class Links(NamedTuple):
    """The neighbours of task i on one side are `task[first[i]:first[i + 1]]`."""

    first: Ints
    task: Ints
    lag: Ints
    """From the finish of the earlier task to the start of the later one."""


class Arrays(NamedTuple):
    """The form as kernels read it. Times are in ticks.

    A *slot* is one unit that one task needs. Task i has the slots from `first_slot[i]` up to
    `first_slot[i + 1]`, those of one resource side by side. Units are numbered likewise.
    """

    duration: Ints
    release: Ints
    weight: Reals
    predecessors: Links
    successors: Links
    first_slot: Ints
    slot_resource: Ints
    first_unit: Ints
    slack: int
    """A task with no more float than this is critical."""
    buffered: bool
    """The objective is the buffered finish, not the makespan."""
    squares: bool
    """A buffer is the root of its chain's weight, not half of it."""
    waiting: int
    """No path holds more than this in lags and a release time."""
    density: float
    """No task has less weight than this for each tick of its duration."""


@dataclass(frozen=True, eq=False)
class ProjectForm:
    """Choose a `Plan` of least value. Methods report `grid.time` of their values in ticks."""

    arrays: Arrays
    network: Network
    """The same numbers as Python lists, without rounding in the weights."""
    demands: list[list[tuple[int, int]]]
    """For each task, (resource, units)."""
    grid: Grid
    order: Ints
    """A sequence that keeps the links."""

    @property
    def size(self) -> int:
        return len(self.order)

    @property
    def graph_size(self) -> int:
        """The tasks, links and slots: what one pass of the evaluator visits."""
        return self.size + len(self.arrays.predecessors.task) + len(self.arrays.slot_resource)

    @cached_property
    def capacity(self) -> list[int]:
        """For each resource its units, but no more than its tasks could hold."""
        units: list[int] = np.diff(self.arrays.first_unit).tolist()
        return units

    @property
    def has_pools(self) -> bool:
        """Is there a choice of units?"""
        return max(self.capacity, default=0) > 1

    @property
    def features(self) -> frozenset[Feature]:
        """What a method must support in order to take this form."""
        return present(
            {
                Feature.POOLS: self.has_pools,
                Feature.LAGS: self.arrays.predecessors.lag.any(),
                Feature.RELEASE_TIMES: self.arrays.release.any(),
            }
        )

    @cached_property
    def slot_task(self) -> Ints:
        return np.repeat(np.arange(self.size), np.diff(self.arrays.first_slot))

    @cached_property
    def users(self) -> list[dict[int, int]]:
        """For each resource, the units that each of its tasks needs."""
        users: list[dict[int, int]] = [{} for _ in self.capacity]
        for task, demands in enumerate(self.demands):
            for resource, count in demands:
                users[resource][task] = count
        return users

    @property
    def has_backward_links(self) -> bool:
        """May a task start before a predecessor does? Then times alone do not rule out cycles."""
        links = self.arrays.predecessors
        return bool((self.arrays.duration[links.task] + links.lag < 0).any())

    def rows(self, plan: Plan) -> list[list[int]]:
        """For each unit, its tasks in order."""
        sequence, unit = plan[: self.size], plan[self.size :]
        tasks = self.slot_task[np.lexsort((np.argsort(sequence)[self.slot_task], unit))].tolist()
        ends = np.cumsum(np.bincount(unit, minlength=sum(self.capacity))).tolist()
        return [tasks[begin:end] for begin, end in zip([0, *ends], ends, strict=False)]

    def plan(self, sequence: Sequence[int], rows: Sequence[Sequence[int]]) -> Plan:
        """The inverse of `rows`, given a sequence that keeps the links and the rows."""
        tasks = np.fromiter(chain.from_iterable(rows), np.int64)
        units = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        return np.concatenate([_ints(sequence), units[np.argsort(tasks, kind="stable")]])


def build_form(
    network: Network,
    demands: list[list[tuple[int, int]]],
    units: list[int],
    grid: Grid,
    order: list[int],
    *,
    buffered: bool,
    squares: bool,
) -> ProjectForm:
    """Lay a project out in arrays. Each task's demands are sorted by resource."""
    size = len(order)
    later = np.repeat(np.arange(size), [len(lags) for lags in network.arcs])
    earlier = np.fromiter(chain.from_iterable(network.arcs), np.int64)
    lag = np.fromiter(chain.from_iterable(lags.values() for lags in network.arcs), np.int64)
    resource, count = _ints(list(chain.from_iterable(demands))).reshape(-1, 2).T
    duration, weight = _ints(network.duration), np.array(network.weight, np.float64)
    longest_lag = np.zeros(size, np.int64)
    np.maximum.at(longest_lag, later, lag)
    ratios = weight[duration > 0] / duration[duration > 0]
    ratios[ratios != 1] *= 1 - ROUNDING
    arrays = Arrays(
        duration=duration,
        release=_ints(network.release),
        weight=weight,
        predecessors=_links(size, later, earlier, lag),
        successors=_links(size, earlier, later, lag),
        first_slot=_offsets([sum(count for _, count in held) for held in demands]),
        slot_resource=np.repeat(resource, count),
        first_unit=_offsets(units),
        slack=grid.slack,
        buffered=buffered,
        squares=squares,
        waiting=int(max(network.release)) + int(longest_lag.sum()),
        density=float(ratios.min()) if len(ratios) else 0.0,
    )
    return ProjectForm(arrays, network, demands, grid, _ints(order))


def _ints(values: object) -> Ints:
    return np.array(values, np.int64)


def _offsets(counts: object) -> Ints:
    return np.concatenate([_ints([0]), np.cumsum(_ints(counts))])


def _links(size: int, own: Ints, other: Ints, lag: Ints) -> Links:
    by_task = np.argsort(own, kind="stable")
    return Links(_offsets(np.bincount(own, minlength=size)), other[by_task], lag[by_task])
