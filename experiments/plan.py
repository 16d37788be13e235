"""The plan of a study: its checked solvers, and their runs in the stages in which they start."""

import inspect
import math
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

import cloudpickle

from seqopt.core.errors import InputError, suggest
from seqopt.core.parameters import About, Parameter, parameters_of, settle
from seqopt.experiments import peers
from seqopt.experiments.best_known import with_best_known
from seqopt.experiments.fingerprint import digest, fingerprint, is_library, late_imports, plain
from seqopt.experiments.literature import published
from seqopt.experiments.store import InstanceFacts, Record, Role, Run, SolverFacts, document_of
from seqopt.experiments.suites import Instance
from seqopt.experiments.variant import LIMIT_NAMES, Variant
from seqopt.instances.problem import Problem
from seqopt.methods.table import find_method, list_methods
from seqopt.solving import LIMITS

PUBLISHED = "published"
"""As a `target`: each instance's published value, where it has one."""

_SEED_COUNT = Parameter("seeds", int, 1, About("Their number.", low=1, high=10**6))
_LIMITS = {limit.name: limit for limit in LIMITS}


@dataclass(frozen=True, eq=False)
class Solver:
    """A variant, made ready to run on one kind of problem."""

    facts: SolverFacts
    call: bytes
    """The pickled method, as a name or a function, and its parameters."""
    seeds: list[int]
    groups: tuple[str, ...] | None
    starter: "Solver | None"
    """The solver whose solutions are its warm starts."""
    expected_seconds: float | None
    """Its time limit, or the one that its method takes by default."""
    imports: list[str]
    """What a user's function imports as it runs."""

    @property
    def depth(self) -> int:
        """How many solvers must run before it."""
        return 0 if self.starter is None else self.starter.depth + 1


@dataclass(frozen=True, eq=False)
class Task:
    """A run that is yet to be done, or to be found in the store."""

    problem: Problem
    instance: InstanceFacts
    solver: Solver
    seed: int

    @cached_property
    def key(self) -> str:
        """Whatever could change the answer changes the key."""
        return digest(self.instance.id, self.solver.facts.id, self.seed)

    @property
    def start_task(self) -> "Task | None":
        """The run whose solution is the warm start. If it lacks this seed, its least is taken."""
        if (starter := self.solver.starter) is None:
            return None
        seed = self.seed if self.seed in starter.seeds else min(starter.seeds)
        return Task(self.problem, self.instance, starter, seed)

    def ended(self, record: Record) -> Run:
        return Run(self.key, self.instance, self.solver.facts, self.seed, record)


class Plan:
    """The `instances`, `solvers` and `stages` of a study. Building it checks the whole study."""

    def __init__(self, instances: Iterable[Instance], best_known: Any = None) -> None:
        listed = list(instances)
        all_facts = with_best_known([_facts(instance) for instance in listed], best_known)
        described = zip(all_facts, (instance.problem for instance in listed), strict=True)
        self._problems = {facts.id: (facts, problem) for facts, problem in described}
        self.instances = [facts for facts, _ in self._problems.values()]
        self.solvers: list[Solver] = []
        self.stages: list[list[Task]] = []

    @property
    def tasks(self) -> Iterator[Task]:
        return (task for stage in self.stages for task in stage)

    def add_methods(self, variants: list[Variant], defaults: dict[str, Any]) -> None:
        """Methods take turns on each instance, so that a change of load hits them all alike."""
        for variant in variants:
            self._add(variant, "method", defaults)
        for depth in sorted({solver.depth for solver in self.solvers}):
            self._add_stage([solver for solver in self.solvers if solver.depth == depth])
        served = {task.instance.id for task in self.tasks}
        unserved = [self._problems.pop(key)[0] for key in [*self._problems] if key not in served]
        if unserved:
            more = f" and {len(unserved) - 1} more" if len(unserved) > 1 else ""
            warnings.warn(f"no method of the study takes {unserved[0].name}{more}", stacklevel=4)

    def add_references(self, variants: list[Variant], defaults: dict[str, Any]) -> None:
        """Each is a stage of its own, for it need not run where an earlier one has a proof."""
        for variant in variants:
            if variant.warm_start:
                raise InputError(f"{variant.label}: a reference starts from the best solution")
            role: Role = "relaxation" if variant.bound_only else "reference"
            self._add_stage(self._add(variant, role, defaults))

    def _add(self, variant: Variant, role: Role, defaults: dict[str, Any]) -> list[Solver]:
        if variant.bound_only and role == "method":
            raise InputError(f"{variant.label} gives no solution; list it under references")
        added = []
        for kind in self._kinds_for(variant):
            solver = _solver(variant, kind, role, defaults, self._starter(variant, kind))
            for twin in self.solvers:
                if twin.facts.id == solver.facts.id and twin.facts.label != variant.label:
                    raise InputError(f"{twin.facts.label} and {variant.label} are the same method")
            added.append(solver)
        self.solvers += added
        return added

    def _kinds_for(self, variant: Variant) -> list[str]:
        groups = {facts.group for facts in self.instances}
        for group in variant.groups or ():
            if not any(_covers((group,), facts) for facts in self.instances):
                raise InputError(f"{variant.label}: no group {group!r}{suggest(group, groups)}")
        offered = dict.fromkeys(f.problem for f in self.instances if _covers(variant.groups, f))
        kinds = [kind for kind in offered if takes(variant, kind)]
        if not kinds:
            names = dict.fromkeys(row.name for kind in offered for row in list_methods(kind))
            hint = suggest(variant.name, [*names, *peers.PEERS])
            raise InputError(
                f"{' or '.join(offered)} has no method {variant.name!r}{hint}; "
                f"the methods are {', '.join(names)}"
            )
        return kinds

    def _starter(self, variant: Variant, kind: str) -> Solver | None:
        if variant.warm_start is None:
            return None
        earlier = {one.facts.label: one for one in self.solvers if one.facts.problem == kind}
        if variant.warm_start not in earlier:
            raise InputError(
                f"{variant.label}: its warm start {variant.warm_start!r} must be the label of a "
                f"method for {kind} that is listed before it{suggest(variant.warm_start, earlier)}"
            )
        return earlier[variant.warm_start]

    def _add_stage(self, members: list[Solver]) -> None:
        tasks = (
            Task(problem, facts, solver, seed)
            for facts, problem in self._problems.values()
            for solver in members
            if solver.facts.problem == facts.problem and _covers(solver.groups, facts)
            for seed in solver.seeds
        )
        self.stages.append(list({task.key: task for task in tasks}.values()))


def _covers(groups: tuple[str, ...] | None, instance: InstanceFacts) -> bool:
    own = instance.group
    return groups is None or any(own == group or fnmatchcase(own, group) for group in groups)


def _facts(instance: Instance) -> InstanceFacts:
    problem = instance.problem
    data = digest(document_of(problem))
    return InstanceFacts(
        id=digest(instance.name, data),
        hash=data,
        name=instance.name,
        problem=problem.kind,
        size=problem.size,
        group=instance.group,
        tolerance=problem.tolerance,
        published=published(problem),
    )


def takes(variant: Variant, kind: str) -> bool:
    """Is the method one for this kind of problem?"""
    if callable(variant.method):
        return True
    if variant.method in peers.PEERS:
        return kind in peers.PROBLEMS
    return any(row.name == variant.method for row in list_methods(kind))


def _seed_list(seeds: Any) -> list[int]:
    """From a count, or from the seeds themselves."""
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return list(range(_SEED_COUNT.accept(seeds)))
    if not (listed := [_LIMITS["seed"].accept(seed) or 0 for seed in seeds]):
        raise InputError("seeds: the list is empty")
    return list(dict.fromkeys(listed))


def _checked_limits(limits: dict[str, Any]) -> dict[str, Any]:
    """Those that are set, in one spelling, so that a limit of 1 and of 1.0 are the same run."""
    checked = {}
    for name, value in limits.items():
        exact = name == "target" and (value == PUBLISHED or type(value) is int)
        if not (name == "time_limit" and value == math.inf):
            checked[name] = value if exact else _LIMITS[name].accept(value)
    return {name: value for name, value in checked.items() if value is not None}


def _solver(
    variant: Variant, kind: str, role: Role, defaults: dict[str, Any], starter: Solver | None
) -> Solver:
    """Check a variant's settings. `defaults` holds the `seeds` and limits that it may override."""
    limits = _checked_limits({name: defaults[name] for name in LIMIT_NAMES} | variant.limits)
    method, code, default_seconds = variant.method, None, None
    if callable(method):
        parameters = _accepted_by(method, variant)
        code = fingerprint([method, sorted(parameters.items())])
    elif method in peers.PEERS:
        if "time_limit" not in limits:
            raise InputError(f"{variant.label} needs a time limit")
        method = peers.load(method)
        parameters = _accepted_by(method, variant)
    else:
        row = find_method(kind, method)
        known = parameters_of(row.load(variant.bound_only))
        parameters = settle(method, known, variant.parameters)
        if parameters.get("solver_options") is None:  # so that stored ids stay as they are
            parameters.pop("solver_options", None)
        default_seconds = None if "iterations" in limits else row.default_seconds
    if variant.bound_only and variant.method in [*peers.PEERS]:
        raise InputError(f"{variant.label}: a peer gives no bound alone; list it as a reference")
    identity: dict[str, Any] = {
        "problem": kind,
        "method": variant.name,
        "role": role,
        "parameters": plain(parameters),
        "limits": limits,
        "code": code,
        "warm_start": None if starter is None else starter.facts.id,
    }
    return Solver(
        SolverFacts(digest(identity), variant.label, **identity),
        _pickled(variant.label, method, parameters),
        _seed_list(defaults["seeds"] if variant.seeds is None else variant.seeds),
        variant.groups,
        starter,
        limits.get("time_limit", default_seconds),
        late_imports(method) if code else [],
    )


def _accepted_by(function: Callable[..., Any], variant: Variant) -> dict[str, Any]:
    try:
        inspect.signature(function).bind_partial(None, **variant.parameters)
    except (TypeError, ValueError) as error:
        raise InputError(f"{variant.label} cannot be called with a problem: {error}") from None
    return variant.parameters


def _pickled(label: str, method: Any, parameters: dict[str, Any]) -> bytes:
    """A user's own module is pickled by value if it can be: a worker may not find its file."""
    call = (method, parameters)
    home = sys.modules.get(getattr(getattr(method, "func", method), "__module__", ""))
    registered = cloudpickle.list_registry_pickle_by_value()
    if home and not is_library(home.__name__) and home.__name__ not in registered:
        cloudpickle.register_pickle_by_value(home)
        try:
            with suppress(Exception):
                return bytes(cloudpickle.dumps(call))
        finally:
            cloudpickle.unregister_pickle_by_value(home)
    try:
        return bytes(cloudpickle.dumps(call))
    except Exception as error:  # an object's own pickling code can raise anything
        raise InputError(
            f"{label} cannot be sent to a worker process: {error}; "
            "create that object inside the function"
        ) from None
