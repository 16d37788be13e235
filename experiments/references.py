"""What gaps are measured against: the best value and the best bound of each instance."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from seqopt.core.errors import WrongAnswer
from seqopt.core.outcome import at_most
from seqopt.experiments.store import WRONG, Run


class Contradiction(WrongAnswer):
    """A value lies below a bound, so a solver or a published figure is wrong."""


class Evidence(NamedTuple):
    """A value or a bound, who found it, and the key of that run. All is None if there is none."""

    value: Any = None
    source: str | None = None
    run: str | None = None


class Reference:
    """The `best` value and the best `bound` of an instance, from runs and published figures.

    A published value that is rounded gives way to a run's that rounds to it. A rounded bound is
    lowered by its margin.
    """

    def __init__(self, runs: list[Run]) -> None:
        instance = runs[-1].instance
        self._tolerance = instance.tolerance
        values = [Evidence(run.record.objective, run.solver.label, run.key) for run in runs]
        bounds = [Evidence(_proven_by(run), run.solver.label, run.key) for run in runs]
        found = _extreme(min, values)
        self.best_run = found.run
        self._margin = margin = (instance.published or {}).get("margin", 0)
        if published := instance.published:
            if not (margin and self._at_most(found.value, published["value"] + margin)):
                values.insert(0, Evidence(published["value"], published["source"]))
            if published["bound"] is not None:
                bounds.append(Evidence(published["bound"] - margin, published["source"]))
        self.best, self.bound = best, bound = _extreme(min, values), _extreme(max, bounds)
        self.contradiction = None
        denials = [run.solver.label for run in runs if run.record.status == "infeasible"]
        if best.value is not None and denials:
            rival = f"{denials[0]} calls the instance infeasible"
        elif bound.value is not None and self.refutes(bound.value):
            rival = f"that is below the bound {bound.value} ({bound.source})"
        else:
            return
        self.bound = Evidence()
        self.contradiction = (
            f"{instance.name} has the value {best.value} ({best.source}), but {rival}"
        )

    @property
    def against(self) -> str | None:
        """What the best value is: the "optimum", or the "best known" one."""
        if self.best.value is None:
            return None
        least = self.best.value - (2 * self._margin if self.bound.run is None else 0)
        return "optimum" if self._at_most(least, self.bound.value) else "best known"

    def is_reached_by(self, value: float | None) -> bool:
        """Is a value as good as the best?"""
        return self._at_most(value, self.best.value)

    def refutes(self, bound: float) -> bool:
        """Is there a value below this bound?"""
        margin = self._margin if self.best.run is None else 0
        return self.best.value is not None and not self._at_most(bound, self.best.value + margin)

    def _at_most(self, a: float | None, b: float | None) -> bool:
        return a is not None and b is not None and at_most(a, b, self._tolerance)


def _extreme(pick: Callable[..., Evidence], found: list[Evidence]) -> Evidence:
    known = (one for one in found if one.value is not None)
    return pick(known, key=lambda one: one.value, default=Evidence())


def _proven_by(run: Run) -> float | None:
    """Its bound. A peer that is a reference is believed when it calls its solution optimal."""
    is_peer = run.solver.role == "reference" and run.solver.code is None
    proves = is_peer and run.record.claims.get("status") == "optimal"
    return run.record.objective if proves else run.record.bound


def references_of(
    runs: Iterable[Run], trusted: Container[str] | None = None
) -> dict[str, Reference]:
    """A reference for each instance hash.

    A user's own bound is no proof, so it counts only in the `trusted` runs; by default, in those
    of the function's last version.
    """
    runs = list(runs)
    if trusted is None:
        trusted = {*{(run.instance.id, run.solver.label): run.key for run in runs}.values()}
    by_hash = defaultdict(list)
    for run in runs:
        is_own_bound = run.solver.role == "relaxation" and run.solver.code is not None
        if is_own_bound and run.key not in trusted:
            run = replace(run, record=replace(run.record, bound=None))
        by_hash[run.instance.hash].append(run)
    return {key: Reference(own) for key, own in by_hash.items()}


def with_claims_checked(run: Run, reference: Reference) -> Run:
    """The run; as `wrong` if a known value refutes what a user's function claimed."""
    claims, objective = run.record.claims, run.record.objective
    if not claims or reference.best.value is None:
        return run
    if claims.get("status") == "infeasible":
        claim = "that there is no solution"
    elif claims.get("status") == "optimal" and not reference.is_reached_by(objective):
        claim = f"that {objective} is optimal"
    elif isinstance(bound := claims.get("bound"), int | float) and reference.refutes(bound):
        claim = f"the bound {bound}"
    else:
        return run
    best = reference.best
    message = f"{run.solver.label} claims {claim}, but {best.value} is known ({best.source})"
    return replace(run, record=replace(run.record, status=WRONG, message=message))
