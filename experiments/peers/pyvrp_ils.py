"""PyVRP's iterated local search (Wouda, Lan and Kool 2024), for `tsppc` with windows.

It has one thread, and computes in integers.
"""

import math
import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp.constants import MAX_VALUE
from pyvrp.exceptions import PenaltyBoundWarning

from seqopt.core import clock
from seqopt.core.errors import Refusal
from seqopt.experiments.peers import Report, refuse_all_but
from seqopt.instances.features import Feature
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.problems import RoutingProblem

_SUPPORTS = frozenset(
    {Feature.EARLIEST_TIMES, Feature.LATEST_TIMES, Feature.MAKESPAN, Feature.FORBIDDEN_ARCS}
)
_DIGITS = 7
"""Real data is scaled by a power of ten, so that the longest arc has this many digits."""
_NOISE = 0.01
"""A scaled time that is this near to a whole number is that number."""


def pyvrp_ils(
    problem: RoutingProblem,
    report: Report,
    time_limit: float,
    seed: int = 0,
    target: float | None = None,
) -> None:
    deadline = clock.now() + time_limit
    form = problem.form
    if form.kind != "tsppc":
        raise Refusal("pyvrp cannot minimise latency or tardiness, only a length or a makespan")
    refuse_all_but(_SUPPORTS, form, "pyvrp")
    clients = [node for node in range(form.size - 1) if node not in form.forced_first]
    values = [math.inf]

    class Reporter(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
        def on_start(self, ils: Any) -> None:
            self.on_best(ils.initial_solution)

        def on_best(self, best: Any) -> None:
            stops = [stop.idx for tour in best.routes() for stop in tour if stop.is_client()]
            route = np.array(
                [*form.forced_first, *(clients[stop] for stop in stops), form.size - 1]
            )
            if len(route) == form.size and form.is_feasible(route):
                values.append(form.value(route))
                report(problem.decode(route))

    def is_over(_cost: float) -> bool:
        return clock.now() >= deadline or (target is not None and min(values) <= target)

    settings = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Reporter()))
    data = _data(form, clients)
    with warnings.catch_warnings():  # it warns when it finds no feasible route for a while
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        pyvrp.solve(data, is_over, seed % 2**32, collect_stats=False, params=settings)


def _data(form: Routing, clients: list[int]) -> Any:
    """The vehicle leaves from the last node of the form's head, as soon as that is complete.

    Durations are rounded up and windows inwards, so that its feasible routes are ours too.
    """
    longest = float(form.cost.max()) or 1
    scale = 1 if form.integral else 10.0 ** (_DIGITS - 1 - math.floor(math.log10(longest)))
    never = math.ceil(form.horizon * scale) + form.size + 1
    if never > MAX_VALUE:
        raise Refusal(f"pyvrp cannot take times above {MAX_VALUE / scale:.3g}")
    durations = np.where(form.allowed, np.ceil(form.cost * scale - _NOISE), never).astype(np.int64)
    np.fill_diagonal(durations, 0)
    opens = np.ceil(form.windows[0] * scale - _NOISE)
    closes = np.full(form.size, never) if form.latest is None else form.latest * scale + _NOISE
    closes = np.maximum(opens, np.minimum(closes, never))
    windows = [{"tw_early": int(a), "tw_late": int(b)} for a, b in zip(opens, closes, strict=True)]
    first, last, by_time = form.forced_first[-1], form.size - 1, form.objective == "makespan"
    durations[first, last] = 0  # its empty route
    leaves = math.ceil(form.completions(np.array(form.forced_first))[-1] * scale - _NOISE)
    vehicle = pyvrp.VehicleType(
        end_depot=1,
        tw_early=leaves,
        start_late=leaves,
        tw_late=windows[last]["tw_late"],
        unit_distance_cost=int(not by_time),
        unit_duration_cost=int(by_time),
    )
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(form.size)],
        [pyvrp.Client(node, **windows[node]) for node in clients],
        [pyvrp.Depot(first), pyvrp.Depot(last)],
        [vehicle],
        [durations],
        [durations],
    )
