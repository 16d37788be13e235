"""A graph of walks with its prizes, and how they are tuned."""

import numpy as np

from seqopt.core.budget import Budget
from seqopt.exact.ssdp.ascent import Ascent, Mixture
from seqopt.exact.ssdp.graph import FARTHEST, LARGEST_TERM, Graph, Ints, by_label, fill_costs_to_go
from seqopt.exact.ssdp.unfolding import Memory, unfold

# Prizes are tuned on a core: the walks within a margin of the cheapest. Margins, reaches and
# errors are in temperatures.
_FIRST_MARGIN, _LEAST_MARGIN, _LEAST_FAR_MARGIN = 100.0, 25.0, 15.0
_REACH = 8.0
_FAIR_ERROR, _GROSS_ERROR = 3.0, 9.0
_CORES, _STEPS_PER_CORE = 4, 25
_BALANCED = 0.05


class Priced:
    """The cheapest walks of a graph under some prizes."""

    def __init__(self, graph: Graph, prizes: Ints) -> None:
        self.graph, self.prizes = graph, prizes
        self.to_go = np.empty(len(graph.label), np.int64)
        fill_costs_to_go(graph, by_label(prizes), self.to_go)
        self._all_prizes = int(prizes.sum())
        self.bound = int(self.to_go[0]) + self._all_prizes
        """No route in the graph costs fewer units."""

    def within(
        self,
        limit: int,
        budget: Budget,
        memory: Memory | None = None,
        room: tuple[int, int] | None = None,
    ) -> Graph | None:
        """A graph that keeps each route of `limit` units or fewer; see `unfold`."""
        prize = by_label(self.prizes)
        limits = np.full(len(prize), limit - self._all_prizes)
        return unfold(self.graph, prize, self.to_go, limits, budget.flag, memory, room)

    def near_cheapest(self, margin: float, far_margin: float, budget: Budget) -> Graph | None:
        """The walks within `margin` of the cheapest, or within `far_margin` by the longest arcs."""
        margins = np.minimum([margin] * FARTHEST + [far_margin], 2**58).astype(np.int64)
        limits = np.repeat(self.to_go[0] + margins, len(self.prizes))
        return unfold(self.graph, by_label(self.prizes), self.to_go, limits, budget.flag)


class Tuner:
    """Raises the bound of one graph after another."""

    def __init__(self, size: int, temperature: float) -> None:
        self.temperature = temperature
        self.ascent = Ascent(size)
        self._margin = _FIRST_MARGIN

    def core(self, priced: Priced, budget: Budget) -> Graph | None:
        """The walks that matter at this temperature; None if the run was stopped."""
        far_margin = max(_LEAST_FAR_MARGIN, self._margin / 8)
        return priced.near_cheapest(
            self._margin * self.temperature, far_margin * self.temperature, budget
        )

    def tune(self, priced: Priced, limit: int, budget: Budget) -> Priced:
        """The same graph with better prizes. It stops early if the bound passes `limit`."""
        for _ in range(_CORES):
            if priced.bound > limit or (core := self.core(priced, budget)) is None:
                break
            change = self.temperature * self.ascent.climb(
                Mixture(core, priced.prizes, self.temperature),
                _STEPS_PER_CORE,
                _REACH,
                budget,
            )
            prizes = np.clip(priced.prizes + change, -LARGEST_TERM, LARGEST_TERM).astype(np.int64)
            trial = Priced(priced.graph, prizes)
            error = (Priced(core, prizes).bound - trial.bound) / self.temperature
            if error < _GROSS_ERROR or trial.bound > priced.bound:
                priced = trial
            if error > _FAIR_ERROR:  # the prizes have profited from walks that the core lacks
                self._margin = min(1.5 * self._margin, 1e9)
                continue
            self._margin = max(_LEAST_MARGIN, 0.8 * self._margin)
            if self.ascent.imbalance < _BALANCED:
                break
        return priced
