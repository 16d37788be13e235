"""The method `dp` on timed forms."""

import math
from contextlib import suppress

from seqopt.core.budget import Budget
from seqopt.core.errors import Refusal
from seqopt.core.outcome import Outcome
from seqopt.exact.dp import layers
from seqopt.exact.dp.state_count import count_states
from seqopt.exact.labelling import forms
from seqopt.exact.labelling.passes import Labelling
from seqopt.exact.labelling.proof import Finished, Proof
from seqopt.instances.routing.form import Routing

_FIRST_WIDTH = 300
_HOPELESS = 1000
"""Without latest times, pruning is not expected to shrink the states by more than this factor."""
_SECONDS_FOR_A_STATE = 4e-7
_SECONDS_FOR_A_TRIPLE = 1e-8  # of nodes, in the tightening
_MOST_NODES_TO_ESTIMATE = 400


def solve(form: Routing, budget: Budget) -> Outcome:
    """An optimal route, or the proof that none exists. A narrow beam finds one to prune by."""
    proof, memory = Proof(form, budget), budget.memory
    try:
        with suppress(Finished):
            _label(proof, memory - forms.BYTES_PER_PAIR * form.size**2)
    except (layers.NoRoom, MemoryError):
        raise Refusal(
            f"dp has more labels of cost and time here than fit in the {memory / 1e9:.3g} GB of "
            "memory that it may use; use auto, or search"
        ) from None
    return proof.outcome


def _label(proof: Proof, memory: int) -> None:
    if memory <= 0:
        raise layers.NoRoom
    form = forms.tightened(proof.form, proof.budget)
    if form is None:
        return proof.prove(math.inf)
    proof.spend(0)
    labelling = Labelling(form, proof, memory)
    labelling.prove(_FIRST_WIDTH)
    most_states = _HOPELESS * memory / layers.TRAIL_BYTES
    if form.latest is None and count_states(form, most_states, proof.budget) > most_states:
        raise layers.NoRoom
    if form.objective == "makespan":
        form = forms.tightened(forms.ending_by(form, proof.limit), proof.budget)
        if form is None:
            return proof.prove(math.inf)
        labelling = Labelling(form, proof, memory)
    labelling.prove()
    return None


def expected_seconds(form: Routing, budget: Budget) -> float:
    """By the states that the tightened precedences allow. Pruning often leaves far fewer."""
    if form.size > _MOST_NODES_TO_ESTIMATE:
        return math.inf
    most_states = budget.memory / layers.TRAIL_BYTES
    tight = forms.tightened(form, budget)
    states = 0 if tight is None else count_states(tight, most_states, budget)
    seconds = states * _SECONDS_FOR_A_STATE + form.size**3 * _SECONDS_FOR_A_TRIPLE
    return seconds if states <= most_states else math.inf
