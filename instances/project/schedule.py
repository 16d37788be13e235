"""The plain evaluator's times, classes and buffers, in the arithmetic of the given numbers."""

from dataclasses import dataclass
from itertools import pairwise

from seqopt.instances.project.buffers import BufferRule
from seqopt.instances.project.network import Arcs, Network


@dataclass(frozen=True)
class Schedule:
    """A levelled project, on the scale of its network. Each list has an entry for each task."""

    arcs: Arcs
    order: list[int]
    """The tasks, each after its predecessors."""
    start: list[float]
    finish: list[float]
    late_start: list[float]
    critical: list[bool]
    buffer: list[float]
    """The size of a buffer behind this task: for the heaviest chain of its class that ends here."""
    buffered_start: list[float]
    buffered_finish: list[float]

    @property
    def makespan(self) -> float:
        return max(self.finish)

    @property
    def end(self) -> float:
        """The finish of the project with all its buffers."""
        return max(map(self._protected_finish, self.order))

    def critical_chain(self) -> list[int]:
        """The chain that the project buffer protects."""
        critical = [task for task in reversed(self.order) if self.critical[task]]
        chain = [max(critical, key=self._protected_finish)]
        while before := [other for other in self.arcs[chain[-1]] if self.critical[other]]:
            lags = self.arcs[chain[-1]]
            chain.append(max(before, key=lambda p: (self.buffer[p], self.finish[p] + lags[p])))
        return chain[::-1]

    def feeding_buffers(self) -> list[float]:
        """A buffer stands where a non-critical task joins a critical one, or the project's end."""
        joins: set[int] = set()
        covered: set[int] = set()
        for task, lags in enumerate(self.arcs):
            if self.critical[task]:
                joins.update(lags)
            else:
                covered.update(other for other, lag in lags.items() if lag >= 0)
        return [
            size if not self.critical[task] and (task in joins or task not in covered) else 0
            for task, size in enumerate(self.buffer)
        ]

    def _protected_finish(self, task: int) -> float:
        return self.buffered_finish[task] + self.buffer[task]


def levelled(arcs: Arcs, orders: list[list[int]]) -> Arcs:
    """The given arcs, and one between each two consecutive tasks of an order."""
    joined = [lags.copy() for lags in arcs]
    for order in orders:
        for first, second in pairwise(order):
            if joined[second].get(first, -1) < 0:
                joined[second][first] = 0
    return joined


def early_and_late_starts(
    network: Network, arcs: Arcs, order: list[int]
) -> tuple[list[float], list[float]]:
    """No task starts before its release, and the project ends with its last task."""
    duration, start = network.duration, network.release.copy()
    for task in order:
        for other, lag in arcs[task].items():
            if (ready := start[other] + duration[other] + lag) > start[task]:
                start[task] = ready
    makespan = max(map(sum, zip(start, duration, strict=True)))
    late = [makespan - length for length in duration]
    for task in reversed(order):
        for other, lag in arcs[task].items():
            if (due := late[task] - lag - duration[other]) < late[other]:
                late[other] = due
    return start, late


def with_buffers(
    network: Network,
    rule: BufferRule,
    arcs: Arcs,
    order: list[int],
    starts: tuple[list[float], list[float]],
    critical: list[bool],
) -> Schedule:
    """Size the buffers, and push each critical task behind those that feed it."""
    duration, pushed = network.duration, network.release.copy()
    chain, buffer = network.weight.copy(), [0.0] * len(order)
    for task in order:
        heaviest: float = 0
        for other, lag in arcs[task].items():
            ready = pushed[other] + duration[other] + lag
            if critical[other] == critical[task]:
                heaviest = max(heaviest, chain[other])
            elif critical[task]:
                ready += buffer[other]
            if ready > pushed[task]:
                pushed[task] = ready
        chain[task] += heaviest
        buffer[task] = rule.size(chain[task])
    start, late = starts
    finish, pushed_finish = (
        [time + length for time, length in zip(times, duration, strict=True)]
        for times in (start, pushed)
    )
    return Schedule(arcs, order, start, finish, late, critical, buffer, pushed, pushed_finish)
