"""Solutions as the scheduling literature has them: an `activity_list`, or `starts`.

The serial schedule generation scheme (Kelley 1963; Kolisch 1996) turns a list into starts, and
starts give each unit of a resource its order.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from seqopt.core.errors import InputError
from seqopt.core.wording import figure
from seqopt.instances.project.network import Network
from seqopt.instances.project.orders import Rows, id_key
from seqopt.instances.project.resources import Resources
from seqopt.instances.project.tasks import Task
from seqopt.instances.validation import as_list, brief, finite_number

_ROUNDING = 1e-12
"""Real times may overlap by this share of the latest."""


class Timetabler:
    """Makes orders, or names the rules that are broken."""

    def __init__(self, tasks: Sequence[Task], index: dict[str, int], resources: Resources) -> None:
        self._tasks, self._index, self._resources = tasks, index, resources

    def from_list(self, given: Any, network: Network) -> tuple[Rows, list[str]]:
        order, broken = self._each_once(as_list(given, "activity_list"), "the activity list")
        place = {task: step for step, task in enumerate(order)}
        broken = broken or [
            f"link broken: {self._name(task)} is listed before its predecessor {self._name(other)}"
            for task in order
            for other in network.arcs[task]
            if place[other] > place[task]
        ]
        if broken:
            return {}, broken
        return self._assign(order, self._serial_starts(order, network), network.duration, 0)

    def from_starts(self, given: Any, network: Network, order: list[int]) -> tuple[Rows, list[str]]:
        """The `network` is in the user's own times, and `order` keeps its links."""
        if hasattr(given, "items"):
            given = dict(given.items())
            listed, broken = self._each_once(list(given), "the starts")
            if broken:
                return {}, broken
            by_task = dict(zip(listed, given.values(), strict=True))
            given = [by_task[task] for task in range(len(order))]
        if len(given := as_list(given, "starts")) != len(order):
            return {}, [f"there are {len(given)} starts for {len(order)} tasks"]
        starts = [self._time(task, time) for task, time in enumerate(given)]
        whole = all(isinstance(time, int) for time in (*starts, *network.duration))
        slack = 0 if whole else _ROUNDING * (max(starts) + max(network.duration))
        rows, overloads = self._assign(order, starts, network.duration, slack)
        return rows, self._too_early(starts, network, slack) + overloads

    def _name(self, task: int) -> str:
        return f"task {brief(self._tasks[task].id)}"

    def _time(self, task: int, given: Any) -> float:
        if (time := finite_number(given)) is None:
            raise InputError(f"the start of {self._name(task)} is no time: {brief(given)}")
        return time

    def _each_once(self, ids: list[Any], place: str) -> tuple[list[int], list[str]]:
        found = [self._index.get(id_key(one)) for one in ids]
        pairs, counts = zip(ids, found, strict=True), Counter(found)
        broken = [f"unknown task {brief(one)} in {place}" for one, task in pairs if task is None]
        broken += [
            f"{self._name(task)} is {f'{count} times in' if count else 'missing from'} {place}"
            for task in range(len(self._tasks))
            if (count := counts[task]) != 1
        ]
        return [task for task in found if task is not None], broken

    def _too_early(self, starts: list[float], network: Network, slack: float) -> list[str]:
        broken = []
        for task, start in enumerate(starts):
            if start + slack < (release := network.release[task]):
                broken.append(
                    f"release broken: {self._name(task)} starts at {figure(start, 10)}, "
                    f"before {figure(release, 10)}"
                )
            for other, lag in network.arcs[task].items():
                if start + slack < (ready := starts[other] + network.duration[other] + lag):
                    broken.append(
                        f"link broken: {self._name(task)} starts at {figure(start, 10)}, and its "
                        f"link from {self._name(other)} allows {figure(ready, 10)} at the earliest"
                    )
        return broken

    def _serial_starts(self, order: list[int], network: Network) -> list[float]:
        """Each task as early as those before it allow, and not before a predecessor's start."""
        starts = network.release.copy()
        profiles = {name: _Profile(units) for name, units in self._resources.capacity.items()}
        for task in order:
            length, held = network.duration[task], self._tasks[task].held
            links = network.arcs[task].items()
            ready = (starts[other] + max(0, network.duration[other] + lag) for other, lag in links)
            start, tried = max([starts[task], *ready]), None
            while start != tried:
                tried = start
                for name, count in held:
                    start = profiles[name].first_fit(start, length, count)
            for name, count in held:
                profiles[name].take(start, length, count)
            starts[task] = start
        return starts

    def _assign(
        self, order: list[int], starts: list[float], duration: list[float], slack: float
    ) -> tuple[Rows, list[str]]:
        """By their starts, the tasks take those of the free units that were in use last."""
        rows: Rows = defaultdict(list)
        free_from = {name: [-float("inf")] * most for name, most in self._resources.usable.items()}
        broken = []
        for task in sorted(order, key=starts.__getitem__):
            for name, count in self._tasks[task].held:
                ends = free_from[name]
                free = [unit for unit, end in enumerate(ends) if end <= starts[task] + slack]
                if len(free) < count:
                    other = rows[name, ends.index(max(ends))][-1]
                    broken.append(
                        f"capacity exceeded: at {figure(starts[task], 10)}, {self._name(task)} "
                        f"needs {count} of {brief(name)}, and has {len(free)} free beside "
                        f"{self._name(other)}"
                    )
                    continue
                for unit in sorted(free, key=lambda unit: -ends[unit])[:count]:
                    rows[name, unit].append(task)
                    ends[unit] = starts[task] + duration[task]
        return dict(rows), broken


class _Profile:
    """A resource has `free[k]` units from `times[k]` to the next time."""

    def __init__(self, capacity: int) -> None:
        self.times: list[float] = [0]
        self.free = [capacity]

    def first_fit(self, start: float, length: float, count: int) -> float:
        step = bisect_right(self.times, start) - 1
        while step < len(self.times) and self.times[step] < start + length:
            step += 1
            if self.free[step - 1] < count:
                start = self.times[step]
        return start

    def take(self, start: float, length: float, count: int) -> None:
        for step in range(self._split(start), self._split(start + length)):
            self.free[step] -= count

    def _split(self, time: float) -> int:
        step = bisect_left(self.times, time)
        if self.times[step : step + 1] != [time]:
            self.times.insert(step, time)
            self.free.insert(step, self.free[step - 1])
        return step
