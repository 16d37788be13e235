"""Best-first branch and cut (Ascheuer, Jünger and Reinelt 2000).

A branch is tightened by cuts, handed to the bounded DP if that is likely to close it, and else
split by strong branching. Each kind of split has a credit, which falls while it fails to pay.
"""

import heapq
import math
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools
from seqopt.algorithms.branch_queue import BranchQueue
from seqopt.exact.tsppc.bounded_dp import GROWTH, Beam
from seqopt.exact.tsppc.branching import Branch, edge_rules, undecided_pairs
from seqopt.exact.tsppc.cuts import WHOLE, Cut, Point, separate_blossoms
from seqopt.exact.tsppc.cycle_cuts import separate_cycle_cuts
from seqopt.exact.tsppc.duals import Duals
from seqopt.exact.tsppc.precedence_cuts import separate_precedence_cuts
from seqopt.exact.tsppc.relaxation import Relaxation
from seqopt.exact.tsppc.state import PartialOrder, ProofState, Steps

SOURCE = "branch and cut"

_TRIAL_PIVOTS = 40
_PAIRS_AT_THE_ROOT = 16
_FEWEST_PAIRS = 4
_CUTS_IN_A_BRANCH = 30
_CUT_BYTES = 1500
_ENOUGH_CUTS = 40
_WORTH_THE_OTHER_SIDE = 0.3  # of the best score, if that side gained as much
_LEAST_GAIN = 1e-3
_FIRST_WIDTH = 64
_WIDER_PASSES = 4
_MANY_PAIRS = 2 / 3  # for a node; with more, the DP has few states, and one more pass pays
_CHEAP_STATES = 0.15  # for each pair of nodes
_FADING = 0.01  # of the gap: what the DP is thought to gain more, for each branch that it sits out


class _Cutting(NamedTuple):
    """Cutting has tailed off when this many rounds have closed less than this share of the gap."""

    rounds: int
    share: float
    compound: bool
    """With the cuts of several terms: blossoms and cycle-breaking cuts."""
    tries: int = 1
    """Separation is random, so it may take several to find a cut."""


_AT_THE_ROOT = _Cutting(12, 0.005, compound=True, tries=8)
_IN_A_BRANCH = _Cutting(2, 0.05, compound=True)
_IN_A_TRIAL = _Cutting(1, 2.0, compound=False)


class _Solved(NamedTuple):
    branch: Branch
    point: Point
    duals: Duals


class _Split(NamedTuple):
    """Branches that together hold all routes of their parent, and what that is likely to gain."""

    score: float = 0.0
    sides: tuple[Branch, ...] = ()


class BranchAndCut:
    """What the workers on one tree share.

    `root` holds the best duals so far that hold for all routes, and `dp_duals` the best of those
    whose cuts the DP can use.
    """

    def __init__(self, state: ProofState, duals: Duals, memory: int) -> None:
        """Each worker may take half of the `memory` for the DP; the branches get the same."""
        self.state, self.memory = state, memory // 2
        self.dp_duals = self.root = duals
        self.branches = 0
        self.pair_score: dict[tuple[int, int], float] = {}
        self._whole = Branch(0)
        branch_bytes = _CUTS_IN_A_BRANCH * (_CUT_BYTES + 6 * state.size)
        self.queue = BranchQueue(self._whole, 0, self.memory // branch_bytes)

    def steps(self) -> Steps:
        """The first worker. It begins with the precedence cuts, which the DP can always use."""
        worker = _Worker(self)
        root = (
            yield from worker.tighten(self._whole, _AT_THE_ROOT._replace(compound=False))
        ).branch
        self.queue.replace(self._whole, [(self.state.rounded(root.bound), root)])
        yield from worker.steps()

    def further_steps(self) -> Steps:
        """Another worker, with an LP of its own. It joins once the root has been split."""
        while self.branches < 2 and not self.queue.is_done(self.state.cutoff):
            yield 0
        if self.branches >= 2:
            yield from _Worker(self).steps()

    def note_root(self, duals: Duals) -> None:
        self.state.prove(duals.bound, SOURCE)
        if duals.bound > self.root.bound:
            self.root = duals
        usable = self.state.all_cuts or all(cut.subpaths for cut in duals.cuts)
        if usable and duals.bound >= self.dp_duals.bound:
            self.dp_duals = duals


class _Worker:
    """Takes one branch after the other."""

    def __init__(self, tree: BranchAndCut) -> None:
        self._tree, self._state = tree, tree.state
        self._credit = {"pair": 4.0, "edge": 4.0}
        self._usual_gain = math.inf
        many = len(tree.state.order.pairs) > _MANY_PAIRS * tree.state.size
        self._wider_passes = _WIDER_PASSES + many
        self._lp = Relaxation(tree.state, tree.root)

    def steps(self) -> Steps:
        state, queue = self._state, self._tree.queue
        cutoff = state.big_m + 1
        while not queue.is_done(state.cutoff):
            if (taken := queue.take(state.cutoff)) is None:
                yield 0
                continue
            if state.cutoff < cutoff:
                cutoff = state.cutoff
                self._lp.eliminate_arcs(self._tree.root)
            yield from self._work_on(*taken)
            state.prove(queue.bound(state.cutoff), SOURCE)
        state.prove(queue.bound(state.cutoff), SOURCE)

    def _work_on(self, bound: int, branch: Branch) -> Steps:
        state, queue = self._state, self._tree.queue
        self._tree.branches += 1
        solved = yield from self.tighten(branch, _IN_A_BRANCH if branch.depth else _AT_THE_ROOT)
        bound = max(bound, (yield from self._run_dp(solved)))
        if bound >= state.cutoff:
            queue.replace(branch, [])
        elif sides := (yield from self._split(solved)).sides:
            state.log.split(branch, sides)
            queue.replace(branch, [(state.rounded(max(bound, s.bound)), s) for s in sides])
        else:  # the precision of the LP has run out
            queue.give_up(branch, bound)

    def tighten(
        self, branch: Branch, cutting: _Cutting, parent: _Solved | None = None
    ) -> Generator[float, None, _Solved]:
        """Add arcs and cuts while that pays. A `parent` lacks only the branch's last pair."""
        state, lp = self._state, self._lp
        order = state.order.with_pairs(branch.pairs)
        self._enter(branch, order)
        bounds = [branch.bound]
        if parent is not None:
            a, b = branch.pairs[-1]
            focus = order.after[a] | order.before[b]
            focus[[a, b]], focus[[0, -1]] = True, False
            lp.add(self._separate(order, parent.point, parent.duals, False, focus), local=True)
            bounds.append(branch.bound)
        while True:
            point, duals, basis, complete = yield from lp.solve()
            state.log.bound(branch, duals.bound, duals)
            bounds.append(max(bounds[-1], duals.bound))
            if not branch.depth:
                self._tree.note_root(duals)
            if whole := len(point.flow) == state.size - 1 and point.flow.min() >= 1 - WHOLE:
                state.offer_arcs(point.arcs[0], point.arcs[1], SOURCE)
            stalls = not whole and self._stalls(bounds, cutting)
            if (stalls and complete) or bounds[-1] >= state.cutoff:
                break
            if stalls and branch.depth:  # only arcs are missing
                continue
            for _ in range(cutting.tries if complete and len(order.pairs) else 1):
                if cuts := self._separate(order, point, duals, cutting.compound, None):
                    break
            if complete and not cuts:
                break
            lp.add(cuts, local=bool(branch.pairs))
        return _Solved(replace(branch, bound=bounds[-1], basis=basis), point, duals)

    def _separate(
        self, order: PartialOrder, point: Point, duals: Duals, compound: bool, focus: Bools | None
    ) -> list[Cut]:
        state = self._state
        if point.flow.sum() <= state.size - 1.5:  # the artificial column has a share
            return []
        active = [cut for cut in duals.cuts if cut.subpaths]
        cuts = separate_precedence_cuts(state, order, point, active, focus)
        if compound:
            cuts += separate_blossoms(point, state.size)
        if compound and state.all_cuts and len(order.pairs) > 1 and len(cuts) < _ENOUGH_CUTS:
            cuts += separate_cycle_cuts(state, order, point)
        return cuts

    def _enter(self, branch: Branch, order: PartialOrder) -> None:
        """Only the root has no basis, and it is solved first."""
        if branch.basis is not None:
            self._lp.enter_branch(branch.rules, branch.basis, order)

    def _run_dp(self, solved: _Solved) -> Generator[float, None, int]:
        """Raise a branch's bound by the dynamic program, while that is likely to close it.

        A pass tends to gain as much as the one before, and as those in other branches. One that
        costs less than a few LPs is worth a try anyway.
        """
        state, bound = self._state, solved.branch.bound
        if bound >= state.cutoff or not solved.branch.pairs:
            return bound
        if state.cutoff - bound > (self._wider_passes + 2) * self._usual_gain:
            self._usual_gain += (state.cutoff - bound) * _FADING
            return bound
        order, memory = state.order.with_pairs(solved.branch.pairs), self._tree.memory
        beams = [Beam(state, order, solved.duals, backward, memory) for backward in (False, True)]
        proven = []
        for beam in beams:
            proven.append((yield from beam.run(_FIRST_WIDTH)))
        beam, width, reached = beams[proven.index(max(proven))], _FIRST_WIDTH, max(proven)
        gain = reached - bound
        for passes_left in range(self._wider_passes, 0, -1):
            cheap = beam.states < _CHEAP_STATES * state.size**2
            hopeful = state.cutoff - reached < (passes_left + 0.5) * gain
            if beam.spent or reached >= state.cutoff or not (cheap or hopeful):
                break
            width *= GROWTH
            gain = (yield from beam.run(width)) - reached
            reached += max(0, gain)
        if reached < state.cutoff:
            usual = max(0, reached - bound) / (1 + math.log(width / _FIRST_WIDTH, GROWTH))
            self._usual_gain = (min(self._usual_gain, 2 * usual) + usual) / 2
        else:
            self._usual_gain = max(self._usual_gain, (state.cutoff - bound) / self._wider_passes)
        state.log.bound(solved.branch, reached, solved.duals, width, beam is beams[1])
        return max(bound, reached)

    def _stalls(self, bounds: list[int], cutting: _Cutting) -> bool:
        if len(bounds) <= cutting.rounds + 1:
            return False
        return bounds[-1] - bounds[-1 - cutting.rounds] < cutting.share * self._gap(bounds[-1])

    def _gap(self, bound: int) -> float:
        """To the cutoff, unless that is so far off that it says nothing."""
        return max(1, min(self._state.cutoff - bound, bound / 8 + self._state.granularity))

    def _split(self, solved: _Solved) -> Generator[float, None, _Split]:
        """The better of the two kinds. One that keeps losing is tried less and less often."""
        credit, splits = self._credit, {}
        kinds = {"edge": self._split_on_edge, "pair": self._split_on_pair}
        for kind, find in kinds.items():
            if credit[kind] >= 1:
                splits[kind] = yield from find(solved)
            credit[kind] += -1 if kind in splits else 0.1
        if not any(split.sides for split in splits.values()):
            splits["edge"] = yield from self._split_on_edge(solved)
        winner = max(splits, key=lambda kind: splits[kind].score)
        credit[winner] = min(8, credit[winner] + 2)
        return splits[winner]

    def _split_on_edge(self, solved: _Solved) -> Generator[float, None, _Split]:
        branch, best = solved.branch, _Split()
        self._enter(branch, self._state.order.with_pairs(branch.pairs))
        rules = edge_rules(solved.point, self._state.size)
        values = yield from self._lp.try_rules(rules, _TRIAL_PIVOTS)
        for pair in (slice(first, first + 2) for first in range(0, len(rules), 2)):
            score = self._score(solved.duals.bound, values[pair])
            if score > best.score:
                sides = (replace(branch, rules=(*branch.rules, rule)) for rule in rules[pair])
                best = _Split(score, tuple(sides))
        return best

    def _split_on_pair(self, solved: _Solved) -> Generator[float, None, _Split]:
        """Try the pairs that are most in doubt, and those that have paid before."""
        branch, best, known = solved.branch, _Split(), self._tree.pair_score
        order = self._state.order.with_pairs(branch.pairs)
        doubt = undecided_pairs(self._state, order, solved.point, solved.duals)
        trials = max(_FEWEST_PAIRS, _PAIRS_AT_THE_ROOT // self._tree.branches)
        proved = heapq.nlargest(
            trials // 2, known.keys() & doubt, key=lambda p: known[p] * doubt[p] ** 0.5
        )
        fresh = heapq.nlargest(trials - len(proved), doubt.keys() - proved, key=doubt.__getitem__)
        for a, b in (*proved, *fresh):
            sides = []
            for pair in ((a, b), (b, a)):
                side = replace(branch, pairs=(*branch.pairs, pair))
                trial = yield from self.tighten(side, _IN_A_TRIAL, solved)
                sides.append(trial.branch)
                known[a, b] = self._score(branch.bound, [sides[0].bound, sides[-1].bound])
                if known[a, b] < _WORTH_THE_OTHER_SIDE * best.score:
                    break
            if known[a, b] > best.score:
                best = _Split(known[a, b], tuple(sides))
            if best.score > 0.25:
                break
        return best

    def _score(self, bound: int, values: list[float]) -> float:
        """The product of the shares of the gap that the two sides close."""
        shares = (np.array(values, np.float64) - bound) / self._gap(bound)
        return float(np.clip(shares, _LEAST_GAIN, 1).prod())
