"""`sa`, `vns`, `gvns` and `gvns-sa`: Algorithms 4, 1, 3 and 5 of the thesis.

The last three differ only in the local search that follows a shake. The cooling is section 5.5's.
"""

from collections.abc import Callable, Iterator
from typing import Annotated

from seqopt.core.budget import Budget
from seqopt.core.errors import InputError
from seqopt.core.outcome import Outcome
from seqopt.core.parameters import About
from seqopt.heuristics.operators.moves import Neighbourhood
from seqopt.heuristics.operators.run import Run, count_of
from seqopt.heuristics.operators.tour import Tour
from seqopt.heuristics.sosic.descent import NEIGHBOURHOODS, variable_descent
from seqopt.instances.routing.form import Routing

Hot = Annotated[float | None, About("The first temperature. By default 6n.", low=1e-100)]
Cold = Annotated[float | None, About("The last temperature. By default hot / 12.", low=1e-100)]
Cooling = Annotated[float, About("The factor between temperatures.", low=0.01, high=0.9999)]
Trials = Annotated[
    int | None, About("Random moves in each of the hot / T repeats. By default 10n.", low=1)
]
Quench = Annotated[bool, About("A cooling ends with a descent to a local optimum.")]
Rounds = Annotated[int | None, count_of("Rounds through the five neighbourhoods.", "n / 4")]

LocalSearch = Callable[[Tour, Neighbourhood], object]


class Schedule:
    """A geometric cooling, which stays longer at a temperature the lower that is."""

    def __init__(self, form: Routing, hot: Hot, cold: Cold, cooling: float, trials: Trials) -> None:
        n = form.size - 1
        self.hot = hot or 6.0 * n
        self.cold, self.cooling, self.trials = cold or self.hot / 12, cooling, trials or 10 * n
        if self.cold > self.hot:
            raise InputError(f"cold ({cold:g}) must not be above hot ({self.hot:g})")

    def __iter__(self) -> Iterator[tuple[float, int]]:
        """Each temperature, with its number of moves."""
        temperature = self.hot
        while temperature >= self.cold:
            yield temperature, int(min(self.hot / temperature, 1e18)) * self.trials
            temperature *= self.cooling


def _cool(tour: Tour, schedule: Schedule, quench: bool) -> None:
    """Cool once, and leave the tour at the best route that it has met."""
    best = tour.save()
    for temperature, moves in schedule:
        if tour.run.budget.exhausted:
            break
        best = tour.anneal(NEIGHBOURHOODS, temperature, moves, best)
    if quench:
        variable_descent(tour)
    if best.score < tour.score:
        tour.restore(best)


def sa(
    form: Routing,
    budget: Budget,
    *,
    rounds: Annotated[int | None, count_of("Coolings, each from the best route.", 1)] = None,
    hot: Hot = None,
    cold: Cold = None,
    cooling: Cooling = 0.9,
    trials: Trials = None,
    quench: Quench = True,
) -> Outcome:
    """Simulated annealing over the five neighbourhoods."""
    schedule = Schedule(form, hot, cold, cooling, trials)
    tour = Tour(Run(form, budget))
    for _ in tour.run.steps(rounds, 1):
        _cool(tour, schedule, quench)
    return tour.outcome()


def vns(form: Routing, budget: Budget, *, rounds: Rounds = None) -> Outcome:
    """Variable neighbourhood search: descend in the neighbourhood that was shaken."""
    return _shake_and_search(Run(form, budget), rounds, Tour.descend)


def gvns(form: Routing, budget: Budget, *, rounds: Rounds = None) -> Outcome:
    """General variable neighbourhood search: descend in all five."""
    return _shake_and_search(Run(form, budget), rounds, lambda tour, _: variable_descent(tour))


def gvns_sa(
    form: Routing,
    budget: Budget,
    *,
    rounds: Rounds = None,
    descents: Annotated[
        int | None, About("α: rounds before the annealing. By default half of them.", low=0)
    ] = None,
    hot: Hot = None,
    cold: Cold = None,
    cooling: Cooling = 0.9,
    trials: Trials = None,
    quench: Quench = True,
) -> Outcome:
    """The hybrid: descend in the first rounds, and anneal in the later ones."""
    schedule = Schedule(form, hot, cold, cooling, trials)
    run = Run(form, budget)
    alpha = ((rounds or _thesis_rounds(form)) + 1) // 2 if descents is None else descents

    def local_search(tour: Tour, _shaken: Neighbourhood) -> None:
        if run.iterations <= alpha:
            variable_descent(tour)
        else:
            _cool(tour, schedule, quench)

    return _shake_and_search(run, rounds, local_search)


def _shake_and_search(run: Run, rounds: int | None, local_search: LocalSearch) -> Outcome:
    """Shake in neighbourhood k and search; go back to the first one after each success."""
    tour = Tour(run)
    best = tour.save()
    for _ in run.steps(rounds, _thesis_rounds(run.form)):
        k = 0
        while k < len(NEIGHBOURHOODS) and not run.budget.exhausted:
            tour.restore(best)
            tour.shake(NEIGHBOURHOODS[k])
            local_search(tour, NEIGHBOURHOODS[k])
            best, k = (tour.save(), 0) if tour.score < best.score else (best, k + 1)
    return tour.outcome()


def _thesis_rounds(form: Routing) -> int:
    return max(1, (form.size - 1) // 4)
