"""Rounds of tuning the prizes, pruning the graph and splitting its states."""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.rng import new_rng
from seqopt.core.budget import Budget
from seqopt.exact.ssdp.ascent import Mixture
from seqopt.exact.ssdp.faults import Fault, memory_against, nearest_faults, ranked_faults
from seqopt.exact.ssdp.graph import KINDS, UNREACHABLE, Graph, Ints
from seqopt.exact.ssdp.merging import merge_twins
from seqopt.exact.ssdp.pricing import Priced, Tuner
from seqopt.exact.ssdp.sweep import Rules, bytes_per_prefix, sweep
from seqopt.exact.ssdp.units import Units
from seqopt.instances.routing.form import Routing

BYTES_PER_ARC, BYTES_PER_STATE = 32, 88
"""At the peak of a round, with the old graph, the new one and all that works on them."""

_MOST_ARCS = 2**27
_NEIGHBOURS = 4
_WALKS_DRAWN = 200
_APPETITE, _GROWTH = 6.0, 2.0
"""The first `_appetite`, and the factor by which a split should enlarge the graph."""
_NARROW_SWEEP, _SWEEP_SHARE = 32, 0.03
"""Each round looks for routes; each third extends this many prefixes for each arc of the graph."""
_WIDENING, _HOPE, _LARGEST_SWEEP_SHARE = 4, 4, 2.0

# The temperature starts at a share of the mean cost of an arc. It then follows the gap, as a
# larger one blurs the bound and a smaller one slows the tuning.
_FIRST_TEMPERATURE = 0.3
_GAP_IN_TEMPERATURES = 1.25  # for each node
_WIDEST_GAP = 0.15


class Start(NamedTuple):
    """What one refinement can hand to the next."""

    prizes: Ints
    temperature: float


class Refinement:
    """Closes in on the best route in one graph of walks."""

    def __init__(
        self,
        form: Routing,
        budget: Budget,
        units: Units,
        rules: Rules | None,
        graph: Graph,
        memory: int,
        start: Start | None = None,
    ) -> None:
        """Without `rules` there are no sweeps, which need a graph with one path for each route."""
        self._form, self._budget, self._units, self._rules = form, budget, units, rules
        self.memory = memory
        hot = _FIRST_TEMPERATURE * units.guess / form.size
        start = start or Start(np.zeros(form.size, np.int64), hot)
        self._priced = Priced(graph, start.prizes)
        self._tuner = Tuner(form.size, max(1.0, start.temperature))
        self._remembered = np.zeros((form.size, KINDS * form.size), np.bool_)
        self._rng = new_rng(budget.seed)
        self._ceiling = UNREACHABLE
        """Routes dearer than this were given up, to stay within the memory."""
        self._idle_rounds = 0
        self._appetite = _APPETITE
        """The total length of the faults to bar in a round, for each node."""
        self.rounds = 0
        self.bound = self._priced.bound
        """No route of the first graph that beats the best so far costs fewer units."""

    @property
    def arcs(self) -> int:
        return len(self._priced.graph.head)

    @property
    def held(self) -> int:
        """The bytes that it keeps between rounds."""
        return 12 * self.arcs + 16 * len(self._priced.to_go) + self._remembered.size

    @property
    def start(self) -> Start:
        return Start(self._priced.prizes, 1.5 * self._tuner.temperature)

    @property
    def closed(self) -> bool:
        """Is it proven that the first graph holds no route better than the best so far?"""
        return self.bound > self._units.limit

    @property
    def finished(self) -> bool:
        return self.bound > self._limit or self._budget.exhausted

    @property
    def _limit(self) -> int:
        return min(self._units.limit, self._ceiling)

    def advance(self) -> None:
        """One round."""
        before, arcs = max(0, self._priced.bound), self.arcs
        if self.rounds:
            self._prune()
            self._split()
        else:
            self._bar_shuttles()
        self.rounds += 1
        self._take(self._tuner.tune(self._priced, self._limit, self._budget))
        gain = (self._priced.bound - before) / max(1, self._limit - before)
        # Where splitting neither gains nor grows, ever wider sweeps take over.
        idle = gain < 0.02 and self.arcs < 1.1 * arcs
        self._idle_rounds = max(0, self._idle_rounds + (1 if idle else -1))
        if self._idle_rounds > 1 or self.rounds % 3 == 0:
            width = int(_SWEEP_SHARE * (4 if gain < 0.05 else 1) * self.arcs / self._form.size)
            self._sweep_ever_wider((_NARROW_SWEEP + width) << self._idle_rounds)
        else:
            self._sweep(_NARROW_SWEEP << self._idle_rounds)
        self._cool()

    def _take(self, priced: Priced) -> None:
        self._priced = priced
        self._raise_bound(priced.bound)

    def _raise_bound(self, units: int) -> None:
        self.bound = max(self.bound, min(units, self._ceiling + 1))

    def _cool(self) -> None:
        if self._tuner.ascent.imbalance < 0.2:
            gap = min(self._limit - self._priced.bound, _WIDEST_GAP * self._units.guess)
            now, fitting = self._tuner.temperature, gap / _GAP_IN_TEMPERATURES / self._form.size
            self._tuner.temperature = max(1.0, now / 2, min(0.95 * now, fitting))

    def _prune(self) -> None:
        if (graph := self._priced.within(self._limit, self._budget)) is not None:
            merge_twins(graph)
            self._take(Priced(graph, self._priced.prizes))

    def _bar_shuttles(self) -> None:
        """Walks would soon be seen to circle among the nearest nodes, so start with those."""
        faults: list[Fault] | None = nearest_faults(self._form, _NEIGHBOURS)
        while faults and not self.finished:
            faults = self._bar(faults, self._room())

    def _split(self) -> None:
        """Bar the commonest faults, 64 nodes at a time; fewer faults if memory is short."""
        size, room = self._form.size, self._room()
        faults, arcs = self._faults(), self.arcs
        allowance = self._appetite * size / (1 + 4 * arcs // room[1])
        faults = faults[: 1 + np.searchsorted(np.cumsum([len(f) for f in faults]), allowance)]
        if not faults:
            return
        left = self._bar(faults, room)
        if left is None and self._bar(faults[: len(faults) // 4 + 1], room) is None:
            self._give_up_dear_routes()
        for _ in range(size // 100):
            if left and not self.finished and len(left) > len(faults) // 8:
                left = self._bar(left, self._room())
        growth = max(self.arcs / max(1, arcs), 1.0)
        self._appetite = min(_APPETITE * 2, self._appetite * min(1.5, (_GROWTH / growth) ** 1.5))

    def _bar(self, faults: list[Fault], room: tuple[int, int]) -> list[Fault] | None:
        """Returns the faults that are left over, or None if the new graph does not fit."""
        remembered = self._remembered.copy()
        memory, left = memory_against(faults, self._form.before, remembered)
        if (graph := self._priced.within(self._limit, self._budget, memory, room)) is None:
            return None
        self._remembered = remembered
        self._take(Priced(graph, self._priced.prizes))
        return left

    def _room(self) -> tuple[int, int]:
        """States and arcs for the next graph, which will have more states for each arc."""
        share = min(1.0, 1.2 * len(self._priced.to_go) / max(1, self.arcs) + 0.1)
        arcs = int(self.memory / (BYTES_PER_ARC + share * BYTES_PER_STATE))
        arcs = max(1, min(arcs, 16 * self.arcs + 100_000, _MOST_ARCS))
        return max(0, min(arcs, (self.memory - BYTES_PER_ARC * arcs) // BYTES_PER_STATE)) + 2, arcs

    def _faults(self) -> list[Fault]:
        if self.finished or (core := self._tuner.core(self._priced, self._budget)) is None:
            return []
        mixture = Mixture(core, self._priced.prizes, self._tuner.temperature)
        return ranked_faults(mixture.draw(_WALKS_DRAWN, self._rng), self._form.before)

    def _give_up_dear_routes(self) -> None:
        """The bound can go on rising up to a ceiling, though not to a proof."""
        if self._ceiling == UNREACHABLE:
            self._sweep(self._widest_sweep())
        if not self.finished:
            self._ceiling = self.bound + 3 * (self._limit - self.bound) // 4 - 1
            self._prune()

    def _widest_sweep(self) -> int:
        return max(1, min((self.memory - self.held) // bytes_per_prefix(self._form.size), 2**26))

    def _sweep_ever_wider(self, width: int) -> None:
        """Go beyond `width` while a few more gains like the last would close the gap."""
        most = min(self._widest_sweep(), int(_LARGEST_SWEEP_SHARE * self.arcs / self._form.size))
        before, reached = self._sweep(width // _WIDENING), self._sweep(width)
        while self._limit - reached < _HOPE * (reached - before) and 2 * width <= most:
            width = min(most, _WIDENING * width)
            before, reached = reached, self._sweep(width)

    def _sweep(self, width: int) -> int:
        """Returns the bound that this sweep gives, or 0."""
        if self.finished:
            return 0
        reached = 0
        priced, limit, widest = self._priced, self._limit, self._widest_sweep()
        if self._rules is not None:
            graph, flag = priced.graph, self._budget.flag
            swept = sweep(
                self._rules, graph, priced.prizes, priced.to_go, limit, min(width, widest), flag
            )
            if swept is None:
                return 0
            if swept.route is not None:
                self._budget.report(swept.route, self._form.value(swept.route))
            self._raise_bound(reached := swept.dropped)
        if width > 16 * widest:  # round after round has brought next to nothing
            self._ceiling = min(self._ceiling, self.bound - 1)
        return reached
