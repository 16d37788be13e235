"""Routes that the solvers did not find themselves, and the check that every route passes."""

from seqopt.core.budget import Budget
from seqopt.instances.routing.form import Numbers, Route, Routing
from seqopt.models.polish import shorten
from seqopt.solverkit.greedy import greedy_route


def offer(form: Routing, budget: Budget, path: Route | None) -> None:
    """Report a path if it keeps all rules."""
    if path is not None and form.is_feasible(path):
        budget.report(path, form.value(path))


def offer_greedy(form: Routing, budget: Budget, price: Numbers | None = None) -> None:
    """Report the route that follows the lowest prices, shortened where length is the objective."""
    route = greedy_route(form, price)
    if route is not None and form.kind == "tsppc":
        route = shorten(form, route, budget.flag)
    offer(form, budget, route)
