"""In `mlp` with equal weights, how much weight waits for the arc at each position."""

from seqopt.instances.features import Feature
from seqopt.instances.routing.form import Routing


def has_equal_weights(form: Routing) -> bool:
    """Do the inner nodes weigh the same? The last node may differ, as its position is known."""
    return Feature.UNEQUAL_WEIGHTS not in form.features


def waiting_at(form: Routing) -> list[float]:
    """For each position, the weight of the nodes from there on: the papers' n − l + 1."""
    each, final = form.node_weight[[1, -1]].tolist()
    return [each * (form.size - 1 - place) + final for place in range(form.size)]
