"""Other people's solvers as methods of a study. They are for comparison, and never in `solve`.

The module and name of each peer, and of `Command`, are part of the ids in a store: keep them.
"""

import importlib.util
from collections.abc import Callable
from typing import Any

from seqopt.core import imports
from seqopt.core.errors import InputError, Refusal
from seqopt.instances.features import UNTIMED, Feature
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.problems import RoutingProblem

Report = Callable[[Any], object]

PROBLEMS = ("tsppc", "mlp")

PEERS = {  # name: the package that it needs, and its function
    "lkh": ("elkai", "seqopt.experiments.peers.lkh:lkh"),
    "cabs": ("didppy", "seqopt.experiments.peers.didp:cabs"),
    "lnbs": ("didppy", "seqopt.experiments.peers.didp:lnbs"),
    "ortools-routing": ("ortools", "seqopt.experiments.peers.ortools_routing:ortools_routing"),
    "pyvrp": ("pyvrp", "seqopt.experiments.peers.pyvrp_ils:pyvrp_ils"),
}


def load(name: str) -> Callable[..., Any]:
    """A peer, as a function like a user's own."""
    package, entry = PEERS[name]
    if importlib.util.find_spec(package) is None:
        raise InputError(f"{name} needs the package {package}: pip install {package}")
    function: Callable[..., Any] = imports.load(entry)
    return function


def refuse_all_but(supported: frozenset[Feature], form: Routing, peer: str) -> None:
    if lacking := sorted(form.features - supported):
        raise Refusal(f"{peer} cannot take {' or '.join(one.words for one in lacking)}")


def integer_form(problem: RoutingProblem, peer: str) -> Routing:
    """Peers get the same normal form as seqopt's methods, and build it on their clock too."""
    form = problem.form
    refuse_all_but(UNTIMED, form, peer)
    if not form.integral:
        raise Refusal(f"{peer} takes integer data only; give a rounding")
    return form
