"""Silva, Subramanian, Vidal and Ochi (2012): GILS-RVND for `mlp`."""

from typing import Annotated

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.core.parameters import About
from seqopt.heuristics.operators.moves import Neighbourhood
from seqopt.heuristics.operators.run import Run, count_of
from seqopt.heuristics.operators.tour import Tour
from seqopt.instances.routing.form import Routing

NEIGHBOURHOODS = (
    Neighbourhood.SWAP,
    Neighbourhood.TWO_OPT,
    Neighbourhood.REINSERT,
    Neighbourhood.OR_OPT_2,
    Neighbourhood.OR_OPT_3,
)


def gils_rvnd(
    form: Routing,
    budget: Budget,
    *,
    restarts: Annotated[int | None, count_of("Greedy starts.", 10)] = None,
    patience: Annotated[
        int | None, About("Failures in a row that end a start. By default min(100, n).", low=1)
    ] = None,
    spread: Annotated[
        float, About("The greatest α: the share of nearest nodes to draw from.", low=0, high=1)
    ] = 0.25,
) -> Outcome:
    """Iterated local search with RVND, from greedy randomised starts. Each is an iteration."""
    run = Run(form, budget)
    tour = Tour(run)
    for restart in run.steps(restarts, 10):
        if restart or run.warm_start is None:
            alpha = run.random.integers(round(100 * spread) + 1) / 100
            tour.load(run.construct(alpha))
        best, failures = tour.save(), 0
        while failures < (patience or min(100, form.size - 1)) and not budget.exhausted:
            tour.descend(*NEIGHBOURHOODS)
            failures = 1 if tour.score < best.score else failures + 1
            best = tour.keep_better(best)
            tour.shake(Neighbourhood.DOUBLE_BRIDGE)
    return tour.outcome()
