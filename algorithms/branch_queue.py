"""The queue of a best-first branch and bound."""

import heapq
import threading
from collections.abc import Iterable
from itertools import count
from typing import Generic, TypeVar

Branch = TypeVar("Branch")
Bound = TypeVar("Bound", int, float)


class BranchQueue(Generic[Branch, Bound]):
    """The open branches, least bound first, for several threads.

    Each solution below the cutoff is in a branch that waits, or in one that is taken.
    A branch counts as taken until it is replaced, so work that is dropped costs no validity.
    """

    def __init__(self, root: Branch, bound: Bound, most: int) -> None:
        """The `root` counts as taken. Work ends when more than `most` branches wait."""
        self._most = most
        self._waiting: list[tuple[Bound, int, Branch]] = []
        self._taken: dict[Branch, Bound] = {root: bound}
        self._unsettled: list[Bound] = []
        self._ages = count(0, -1)  # among equal bounds, the newest branch comes first
        self._lock = threading.Lock()

    def take(self, cutoff: Bound) -> tuple[Bound, Branch] | None:
        """The waiting branch with the least bound, and that bound, if it is worth the work."""
        with self._lock:
            if not self._has_work(cutoff):
                return None
            bound, _, branch = heapq.heappop(self._waiting)
            self._taken[branch] = bound
            return bound, branch

    def replace(self, branch: Branch, sides: Iterable[tuple[Bound, Branch]]) -> None:
        """The sides, each with its bound, hold all solutions of the branch below the cutoff."""
        with self._lock:
            for bound, side in sides:
                heapq.heappush(self._waiting, (bound, next(self._ages), side))
            del self._taken[branch]

    def give_up(self, branch: Branch, bound: Bound) -> None:
        """The branch can be neither closed nor split."""
        with self._lock:
            self._unsettled.append(bound)
            del self._taken[branch]

    def bound(self, cutoff: Bound) -> Bound:
        with self._lock:
            lowest = self._waiting[0][0] if self._waiting else cutoff
            others: list[Bound] = self._unsettled + list(self._taken.values())
            return min(cutoff, lowest, min(others, default=cutoff))

    def is_done(self, cutoff: Bound) -> bool:
        with self._lock:
            return not self._taken and not self._has_work(cutoff)

    def _has_work(self, cutoff: Bound) -> bool:
        return 0 < len(self._waiting) <= self._most and self._waiting[0][0] < cutoff
