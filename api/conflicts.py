"""Why a routing problem has no route: a few windows that cannot all be met, in plain words.

The windows are found by deletion filtering (Chinneck and Dravnieks 1991). One is left out only when
the rest are proven to leave no route, so the list is a conflict whenever the search ends.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from seqopt.algorithms.arrays import Numbers
from seqopt.core import imports
from seqopt.core.budget import Budget
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.labels import Label
from seqopt.instances.routing.normalise import layout
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.solverkit.windows import shortest_times

_LEAST_SECONDS, _MOST_SECONDS = 0.5, 3.0
_MOST_NAMED = 6
_ADVICE = "widen a window, or use --soft to allow lateness"


def explain(problem: RoutingProblem, budget: Budget) -> tuple[list[Label], str]:
    """The `conflict` and the `message` for a problem that is proven to be infeasible."""
    cause = "the forbidden arcs leave no route that visits every node as required"
    if problem.added:
        cause = "no route keeps both the added constraints and the problem's own rules"
    if problem.conflict or problem.added or problem.form.latest is None:
        return [], problem.conflict or cause
    seconds = min(max(budget.remaining, _LEAST_SECONDS), _MOST_SECONDS)
    search = _DeletionFilter(problem, Budget(time_limit=seconds, cancelled=budget.cancelled))
    with suppress(KeyboardInterrupt):
        search.run()
    if not search.nodes:
        return [], f"{cause}, whatever the windows"
    return [problem.labels[node] for node in search.nodes], f"{_in_words(search)}; {_ADVICE}"


class _DeletionFilter:
    def __init__(self, problem: RoutingProblem, budget: Budget) -> None:
        self.problem, self._budget = problem, budget
        self._proofs = imports.load("seqopt.exact.labelling.feasibility")
        self.owner = layout(problem)
        """For each node of the form, the problem's node whose window it has."""
        if problem.closed:
            self.owner[-1] = problem.depot or 0
        opens, closes = problem.earliest, problem.latest
        timed = [node for node in range(problem.size) if opens[node] or closes[node] is not None]
        self.nodes = sorted(timed, key=lambda k: (closes[k] is None, closes[k] or opens[k] or 0))
        """Always a conflict. By time, since windows that clash are close."""

    @cached_property
    def shortest(self) -> Numbers:
        return shortest_times(self.problem.form)

    def run(self) -> None:
        form = self.problem.form
        if form.has_forbidden_arcs and self._fails_in_full([]):
            self.nodes = []
            return
        pair = {*self.owner[self._proofs.clashing_pair(form, self.shortest)], self.problem.depot}
        if self._fails_alone(few := [node for node in self.nodes if node in pair]):
            self.nodes = few
        self._delete(self._fails_alone)
        self._delete(self._fails_in_full)

    def _delete(self, fails: Callable[[list[int]], bool]) -> None:
        """Try to leave out halves of the nodes, then quarters, and at last each one."""
        count = len(self.nodes)
        while count > 1:
            count = (count + 1) // 2
            for place in reversed(range(0, len(self.nodes), count)):
                if self._budget.exhausted:
                    return
                if (rest := self.nodes[:place] + self.nodes[place + count :]) and fails(rest):
                    self.nodes = rest

    def _form_with(self, nodes: list[int]) -> Routing:
        form: Routing = self._proofs.with_windows_of(self.problem.form, np.isin(self.owner, nodes))
        return form

    def _fails_in_full(self, nodes: list[int]) -> bool:
        return bool(self._proofs.has_no_route(self._form_with(nodes), self._budget))

    def _fails_alone(self, nodes: list[int]) -> bool:
        """Is there no route even if all other nodes may be skipped, but for the first ones?"""
        first = [] if self.problem.depot is None else [self.problem.depot]
        visited = np.flatnonzero(np.isin(self.owner, [*first, *self.problem.prefix, *nodes]))
        form = self._form_with(nodes)
        return bool(self._proofs.has_no_route_through(form, visited, self.shortest, self._budget))


def _in_words(search: _DeletionFilter) -> str:
    problem = search.problem
    stops = [node for node in search.nodes if node != problem.depot]
    windows = [_window(problem, node) for node in stops]
    if len(stops) > _MOST_NAMED:
        windows[_MOST_NAMED - 1 :] = [f"{len(stops) - _MOST_NAMED + 1} more in their windows"]
    listed = " and ".join(filter(None, [", ".join(windows[:-1]), *windows[-1:]]))
    words = f"no route reaches {listed}" if stops else "no route visits every node"
    if len(stops) == 2:
        words = f"{listed} are {_distance(search, *stops)}, so no route meets both"
    if problem.depot is None or problem.depot not in search.nodes:
        return words
    opens, closes = problem.earliest[problem.depot], problem.latest[problem.depot]
    depot, clock = _name(problem, problem.depot), problem.clock
    if problem.closed and closes is not None:
        words += f" and is back at {depot} by {clock.text(closes)}"
    return words + (f", with a start from {depot} at {clock.text(opens)}" if opens else "")


def _name(problem: RoutingProblem, node: int) -> str:
    """A bare number would read as a time."""
    label = str(problem.labels[node])
    return f"node {label}" if label.isdigit() else label


def _window(problem: RoutingProblem, node: int) -> str:
    opens, closes, text = problem.earliest[node], problem.latest[node], problem.clock.text
    if closes is None:
        return f"{_name(problem, node)} from {text(opens or 0)}"
    when = f"between {text(opens)} and {text(closes)}" if opens else f"by {text(closes)}"
    return f"{_name(problem, node)} {when}"


def _distance(search: _DeletionFilter, one: int, other: int) -> str:
    """The least time from the beginning of one visit to that of the other."""
    problem, place = search.problem, search.owner.tolist().index
    ways = {
        search.shortest[place(a), place(b)] + problem.processing[a] - problem.processing[b]: (a, b)
        for a, b in ((one, other), (other, one))
        if not problem.form.before[place(b), place(a)]
    }
    least = min(ways)
    apart = f"{'at least ' * (len(ways) > 1)}{problem.clock.span(least.item())} apart"
    first, second = ways[least]
    is_fixed = problem.form.before[place(first), place(second)]
    return f"{apart}, and {_name(problem, first)} must come first" if is_fixed else apart
