"""Write the certificate of a run, and hand one to the checker."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seqopt.checker.document import FORMAT, MOST_BYTES
from seqopt.checker.instance import Instance
from seqopt.core import imports
from seqopt.core.budget import Budget
from seqopt.core.errors import InputError, Refusal
from seqopt.core.files import PathLike, check_writable, write_text
from seqopt.core.parameters import About, Parameter
from seqopt.core.state import SolveState
from seqopt.exact import arc_bound
from seqopt.exact.evidence import CHEAPEST_ARCS, Evidence, Goal
from seqopt.instances.features import Feature, present
from seqopt.instances.problem import Problem, Variation, problem_of
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.result import Result

MOST_NODES = 5000
_CERTIFYING_METHODS = ("auto", "dp")
_WIDEST_REAL_WEIGHTS = 2**16
_MEMORY_LIMIT = Parameter("memory_limit", float, 4.0, About("Gigabytes.", low=0.001))


def verify(
    problem: Problem | Variation, path: PathLike, *, memory_limit: float = 4
) -> dict[str, Any]:
    """Check a certificate of `solve` or `bound` against a problem, and derive its bound again.

    Parameters
    ----------
    memory_limit
        Gigabytes that the check may take.

    Returns
    -------
    dict
        `verified`: does all that the file claims follow? If not, `failures` says why. `bound` and
        `objective` are the checker's own, and `optimal` says that they meet.

    Raises
    ------
    InputError
        If the file is no certificate. A `Refusal`, if it or the problem is beyond the limits.

    Examples
    --------
    >>> problem = seqopt.MLP([[0, 5, 1], [5, 0, 2], [1, 2, 0]])
    >>> result = seqopt.solve(problem, certificate="proof.json")
    >>> seqopt.verify(problem, "proof.json")
    {'verified': True, 'bound': 4, 'objective': 4, 'optimal': True, 'failures': []}
    """
    routing, memory = _covered(problem_of(problem)), int(_MEMORY_LIMIT.accept(memory_limit) * 1e9)
    nodes = np.arange(routing.size)
    instance = Instance(
        routing.kind,
        [str(label) for label in routing.labels],
        *routing.arcs.between(nodes[:, None], nodes[None, :]),
        routing.processing,
        routing.service,
        routing.start,
        routing.end,
        routing.closed,
        list(routing.prefix),
        routing.precedences,
        routing.order_of,
        routing.order_weight,
    )
    try:
        return dict(imports.load("seqopt.checker.verdict:verify")(instance, Path(path), memory))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _covered(problem: Problem) -> RoutingProblem:
    """The problem, if the checker has a rule for all that is in it."""
    if not isinstance(problem, RoutingProblem):
        what = "projects" if isinstance(problem, Problem) else f"{problem!r:.60}"
        raise Refusal(f"a certificate covers the problems tsppc, mlp and woct, and not {what}")
    found = {
        Feature.EARLIEST_TIMES: any(problem.earliest),
        Feature.LATEST_TIMES: any(time is not None for time in problem.latest),
        Feature.TARDINESS: problem.objective == "tardiness",
        Feature.SHARED_JOBS: problem.shared,
        Feature.ADDED_CONSTRAINTS: problem.added,
    }
    if features := present(found):
        words = " or ".join(feature.words for feature in sorted(features))
        raise Refusal(f"a certificate cannot cover {words}")
    if problem.size > MOST_NODES:
        raise Refusal(f"a certificate covers up to {MOST_NODES:,} nodes, not {problem.size:,}")
    return problem


def refuse_uncovered(problem: Problem, method: str, path: PathLike) -> None:
    """Before a run that is to write a certificate."""
    weights = _covered(problem).order_weight
    if method not in _CERTIFYING_METHODS:
        raise Refusal(f"{method} cannot give a certificate; use auto or dp")
    least = weights.min(where=weights > 0, initial=weights.max(initial=0))
    if problem.tolerance and weights.sum() > _WIDEST_REAL_WEIGHTS * float(least):
        raise Refusal(
            "with real-valued data, a certificate cannot cover weights whose sum is more than "
            f"{_WIDEST_REAL_WEIGHTS:,} times the least"
        )
    check_writable(Path(path))


def prove_by_cheapest_arcs(form: Routing, budget: Budget) -> None:
    """The bound that every certificate can have."""
    by_any_arc = arc_bound.smith_bound(form, arc_bound.quick_entries(form).least)
    budget.part(source=arc_bound.SOURCE).prove(by_any_arc, CHEAPEST_ARCS)


def write(result: Result, state: SolveState, path: PathLike, with_route: bool) -> Result:
    """Returns the result, with a lower bound if the evidence for its own is too large a file."""
    if result.bound is None or state.bound is None or not isinstance(state.evidence, Evidence):
        return _warned(result, f"{path} is not written, because there is no bound to certify")
    for share in (0, *(2.0**-bits for bits in range(12, -1, -1))):
        bound = result.bound - type(result.bound)(share * result.bound)
        document = {
            "certificate": FORMAT,
            "bound": bound,
            "objective": result.objective if with_route else None,
            "sequence": result.solution if with_route else None,
        } | state.evidence.proof(Goal(result.model.form, min(bound, state.bound)))
        if len(text := json.dumps(document, separators=(",", ":"))) < MOST_BYTES:
            break
    if bound != result.bound:
        note = f"the bound {result.bound} is lowered, as its certificate would be too large"
        status = "unknown" if result.objective is None else "feasible"
        result = _warned(replace(result, bound=bound, status=status), note)  # type: ignore[arg-type]
    try:
        write_text(path, text + "\n")
    except InputError as error:  # the result must not be lost with it
        return _warned(result, str(error))
    return result


def _warned(result: Result, warning: str) -> Result:
    return replace(result, warnings=[*result.warnings, warning])
