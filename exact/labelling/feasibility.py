"""Quick proofs that some of a form's windows leave no route. False always means "not proven"."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Numbers
from seqopt.core.budget import Budget
from seqopt.exact.dp.layers import NoRoom
from seqopt.exact.labelling import forms
from seqopt.exact.labelling.passes import Labelling
from seqopt.exact.labelling.proof import Finished, Proof
from seqopt.instances.routing.form import Routing

_MOST_NODES = 500
_BEAM_WIDTH = 8
_EXACT_BYTES = 8_000_000


def with_windows_of(form: Routing, kept: Bools) -> Routing:
    """The form without the windows of all other nodes."""
    earliest, latest = form.windows
    return replace(
        form, earliest=np.where(kept, earliest, 0), latest=np.where(kept, latest, form.horizon)
    )


def clashing_pair(form: Routing, shortest: Numbers) -> Ints:
    """Two nodes of which neither can come before the other, or none. Node 0 is tried first."""
    earliest, latest = form.windows
    too_late = form.before.T | (np.maximum(earliest, shortest[0])[:, None] + shortest > latest)
    return np.argwhere(np.triu(too_late & too_late.T, 1))[:1].ravel()


def has_no_route_through(form: Routing, nodes: Ints, shortest: Numbers, budget: Budget) -> bool:
    """Is there none even if all other nodes may be skipped?"""
    is_small = len(nodes) <= _MOST_NODES
    return is_small and has_no_route(forms.restricted(form, nodes, shortest), budget)


def has_no_route(form: Routing, budget: Budget) -> bool:
    """By tightening, a narrow beam, and a small exact pass. The budget has no incumbent."""
    if form.size > _MOST_NODES or budget.exhausted:
        return False
    if (tight := forms.tightened(form.as_tsppc("makespan"), budget)) is None:
        return True
    cutoff = math.nextafter(tight.windows[1][-1], math.inf)
    labelling = Labelling(tight, Proof(tight, budget), _EXACT_BYTES, cutoff)
    with suppress(Finished, NoRoom):
        found = labelling.run(_BEAM_WIDTH)
        if found.route is None and found.least_dropped < math.inf:
            found = labelling.run()
        return found.route is None
    return False
