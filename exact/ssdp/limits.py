"""Count the iterations of a run, and say which graphs its time and memory can afford."""

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome

BYTES_PER_ARC, BYTES_PER_STATE = 32, 88
"""At the peak of a round, with the old graph, the new one and all that works on them."""


_USABLE = 0.85  # the allocator does not give all freed memory back
_HEADROOM = 1.5
_MOST_ARCS = 2**26
_ARCS_PER_SECOND = 1_000_000
"""A graph with more arcs than this for each second that is left would not repay its building."""


class WorkLimits:
    """The rounds of one run, against `budget.iterations`, and its memory."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.memory = int(budget.memory * _USABLE)
        self.rounds = self.most_arcs = 0

    @property
    def reached(self) -> bool:
        most = self._budget.iterations
        return self._budget.exhausted or (most is not None and self.rounds >= most)

    def count_round(self, arcs: int = 0) -> None:
        self.rounds += 1
        self.most_arcs = max(self.most_arcs, arcs)

    @property
    def largest_graph(self) -> int:
        """No first graph with more arcs is affordable."""
        in_time = _ARCS_PER_SECOND * (self._budget.remaining + 1)
        return int(min(in_time, self.memory / _HEADROOM / BYTES_PER_ARC, _MOST_ARCS))

    def affords(self, states: int, arcs: int, held: int = 0) -> bool:
        """Is there the time and memory to refine a first graph of this size?"""
        needed = BYTES_PER_ARC * arcs + BYTES_PER_STATE * states
        return arcs <= self.largest_graph and _HEADROOM * needed <= self.memory - held

    def outcome(self, closed: bool = False) -> Outcome:
        """`closed`: there is no route better than the best so far, if there is one at all."""
        best = self._budget.best
        return Outcome(
            bound=best.value if best and closed else None,
            infeasible=closed and best is None,
            statistics={"rounds": self.rounds, "most_arcs": self.most_arcs},
        )
