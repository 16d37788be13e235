"""The prover that `auto` runs on timed forms: ever wider beams, under ever better bounds.

One iteration is the extension of 2,000 sets, or of 8,000 labels of the relaxation.
"""

import math
from contextlib import suppress

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.exact.dp.layers import NoRoom
from seqopt.exact.labelling import forms
from seqopt.exact.labelling.passes import Labelling
from seqopt.exact.labelling.proof import Finished, Proof
from seqopt.exact.labelling.relaxation import Relaxation
from seqopt.exact.labelling.window_bound import window_bound
from seqopt.instances.routing.form import Routing

_MOST_NODES = 2500
"""Beyond, one round of the tightening takes seconds, and cannot be stopped."""
_LEAST_BYTES = 100_000
_FIRST_WIDTH, _GROWTH = 32, 3
_ASCENT_FOR_A_PASS = 4
"""The work on the multipliers before a pass, as a multiple of the work of the pass before."""
_FEWEST_LATE_NODES = 4
_MOST_BACKWARD_PASSES = 5


def prove(form: Routing, budget: Budget) -> Outcome:
    """Post bounds and routes until the gap is closed, or the budget or the memory is spent."""
    proof = Proof(form, budget, budget.iterations)
    memory = budget.memory - 2 * forms.BYTES_PER_PAIR * form.size**2  # as much again for the grid
    with suppress(Finished, NoRoom, MemoryError):
        proof.prove(window_bound(form))
        proof.spend(0)
        if form.size <= _MOST_NODES and memory >= _LEAST_BYTES:
            _Prover(proof, memory).run()
    return proof.outcome


class _Prover:
    def __init__(self, proof: Proof, memory: int) -> None:
        self._proof, self._memory = proof, memory - memory // 4
        self._deadline = math.inf
        self._late_nodes = _FEWEST_LATE_NODES
        self._narrow_to(proof.form)
        self._relaxation = Relaxation(self._form, proof, memory // 4)

    def run(self) -> None:
        proof, width = self._proof, _FIRST_WIDTH
        while True:
            if self._form.objective == "makespan":
                with suppress(NoRoom):
                    self._bound_by_late_nodes(width)
                    self._search_backward(width)
            work_before = proof.work
            self._labelling.bounds = self._relaxation.bounds
            try:
                is_exact = self._labelling.prove(width)
            except NoRoom:
                self._relaxation.ascend(math.inf)
                self._labelling.bounds = self._relaxation.bounds
                is_exact = self._labelling.prove(width // 2)
            if is_exact:
                return
            self._relaxation.ascend(_ASCENT_FOR_A_PASS * (proof.work - work_before))
            width *= _GROWTH

    def _narrow_to(self, form: Routing) -> None:
        tight = forms.tightened(form, self._proof.budget)
        self._proof.prove(math.inf if tight is None else window_bound(tight))
        self._proof.spend(0)
        assert tight is not None
        self._form, self._labelling = tight, Labelling(tight, self._proof, self._memory)

    def _follow_the_incumbent(self) -> None:
        """A better makespan is a deadline for every node."""
        if (limit := self._proof.limit) < self._deadline:
            self._deadline = limit
            self._narrow_to(forms.ending_by(self._form, limit))
            self._relaxation.narrow_to(self._form)

    def _bound_by_late_nodes(self, width: int) -> None:
        """The nodes that open last often decide a makespan. Take ever more of them."""
        self._follow_the_incumbent()
        last_first = np.argsort(-self._form.windows[0], kind="stable")
        while self._late_nodes < self._form.size / 2:
            late = last_first[: self._late_nodes]
            relaxed = forms.restricted(self._form, late, self._labelling.shortest)
            found = Labelling(relaxed, self._proof, self._memory).run(width)
            self._proof.prove(min(found.estimate, found.least_dropped))
            if found.least_dropped < found.estimate:
                return
            self._late_nodes += self._late_nodes // 2

    def _search_backward(self, width: int) -> None:
        """Back from the deadline, labels soon die if it is too tight. Any route found is better."""
        for _ in range(_MOST_BACKWARD_PASSES):
            self._follow_the_incumbent()
            mirror = forms.mirrored(self._form)
            cutoff = math.nextafter(mirror.windows[1][-1], math.inf)
            found = Labelling(mirror, self._proof, self._memory, cutoff).run(width)
            if found.route is not None:
                self._proof.offer(mirror.size - 1 - found.route[::-1])
            elif found.least_dropped == math.inf:
                self._proof.prove(math.inf)
            if self._proof.limit >= self._deadline:
                return
            self._labelling.prove(_FIRST_WIDTH)
