"""The open branches, which several threads may work on."""

import heapq
import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

from seqopt.exact.tsppc.cuts import Cut
from seqopt.exact.tsppc.rows import Basis


@dataclass(frozen=True, eq=False)
class Branch:
    """The routes that keep these further precedences and rules."""

    bound: int
    pairs: tuple[tuple[int, int], ...] = ()
    rules: tuple[Cut, ...] = ()
    basis: Basis | None = None
    """From its last LP, or its parent's. The cuts in it may rest on its pairs."""

    @property
    def depth(self) -> int:
        return len(self.pairs) + len(self.rules)


class Frontier:
    """Each route below the cutoff is in a branch that waits, or in one that is taken.

    A branch counts as taken until it is replaced, so work that is dropped costs no validity.
    """

    def __init__(self, root: Branch, most: int) -> None:
        self._most = most
        self._waiting: list[tuple[int, int, Branch]] = []
        self._taken = {root: root.bound}
        self._unsettled = math.inf
        self._ages = count(0, -1)  # among equal bounds, the newest branch comes first
        self._lock = threading.Lock()

    def take(self, cutoff: int) -> tuple[int, Branch] | None:
        """The waiting branch with the least bound, and that bound, if it is worth the work."""
        with self._lock:
            if not self._has_work(cutoff):
                return None
            bound, _, branch = heapq.heappop(self._waiting)
            self._taken[branch] = bound
            return bound, branch

    def replace(self, branch: Branch, sides: Iterable[tuple[int, Branch]]) -> None:
        """The sides, each with its bound, hold all routes of the branch below the cutoff."""
        with self._lock:
            for bound, side in sides:
                heapq.heappush(self._waiting, (bound, next(self._ages), side))
            del self._taken[branch]

    def give_up(self, branch: Branch, bound: int) -> None:
        """The branch can be neither closed nor split."""
        with self._lock:
            self._unsettled = min(bound, self._unsettled)
            del self._taken[branch]

    def bound(self, cutoff: int) -> int:
        with self._lock:
            waiting = (entry[0] for entry in self._waiting[:1])
            return int(min(cutoff, self._unsettled, *waiting, *self._taken.values()))

    def is_done(self, cutoff: int) -> bool:
        with self._lock:
            return not self._taken and not self._has_work(cutoff)

    def _has_work(self, cutoff: int) -> bool:
        return 0 < len(self._waiting) <= self._most and self._waiting[0][0] < cutoff
