"""A user's own function as a method, or as a bound."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from seqopt.core.budget import Budget
from seqopt.core.errors import InputError, WrongAnswer
from seqopt.core.outcome import Outcome
from seqopt.instances.problem import Problem
from seqopt.instances.validation import finite_number
from seqopt.result import Result
from seqopt.verdict import checked_value


def run_user_method(
    function: Callable[..., Any], problem: Problem, budget: Budget, parameters: Mapping[str, Any]
) -> Outcome:
    """Call `function(problem, **parameters)`, and check its answer.

    The function also gets those of `seed`, `time_limit`, `iterations`, `target`, `threads`,
    `warm_start` and `report` that it names; `report(solution)` records a solution on the way.
    It returns a solution, None, a Result, or a mapping with the keys of a JSON result.
    A status or bound that it claims cannot be checked, and goes into `statistics["claims"]`.
    """

    def report(solution: Any, claimed: float | None = None) -> None:
        try:
            if claimed is not None and problem.other_form(solution):  # its schedule may idle
                claimed = min(claimed, checked_value(problem, solution, None, budget.source))
            value = checked_value(problem, solution, claimed, budget.source)
        except InputError as error:
            raise WrongAnswer(f"{budget.source} returned no solution: {error}") from None
        budget.report(problem.encode(solution), value)

    try:
        answer = _call(function, problem, budget, parameters, report=report)
    except KeyboardInterrupt:
        return Outcome()
    answer = answer.to_dict() if isinstance(answer, Result) else answer
    is_keyed = isinstance(answer, Mapping) and problem.solution_key in answer
    keys = answer if is_keyed or problem.other_form(answer) else {}
    if (solution := problem.solution_in(answer)) is not None:
        report(solution, keys.get("objective"))
    claims = {key: keys[key] for key in ("status", "bound") if keys.get(key) is not None}
    return Outcome(statistics={"claims": claims} if claims else {})


def run_user_bound(
    function: Callable[..., Any], problem: Problem, budget: Budget, parameters: Mapping[str, Any]
) -> Outcome:
    """Call a function that returns a lower bound or None, as a method's is called."""
    if (bound := _call(function, problem, budget, parameters)) is None:
        return Outcome()
    if (number := finite_number(bound)) is None:
        raise WrongAnswer(f"{budget.source} returned {bound!r:.60}, which is no bound")
    return Outcome(bound=number)


def _call(
    function: Callable[..., Any],
    problem: Problem,
    budget: Budget,
    parameters: Mapping[str, Any],
    **more: Any,
) -> Any:
    on_offer = {
        "seed": budget.seed,
        "time_limit": budget.time_limit,
        "iterations": budget.iterations,
        "target": budget.target,
        "threads": budget.threads,
        "warm_start": budget.best and problem.decode(budget.best.solution),
        **more,
    }
    signature = inspect.signature(function)
    wanted = {
        key: value
        for key, value in on_offer.items()
        if (argument := signature.parameters.get(key))
        and (value is not None or argument.default is argument.empty)
    }
    try:
        call = signature.bind(problem, **wanted, **parameters)
    except TypeError as error:
        raise InputError(f"{budget.source}{signature} cannot be called: {error}") from None
    return function(*call.args, **call.kwargs)
