"""A formulation in the user's hands: add constraints to it, solve it, or write it to a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from seqopt.core import imports
from seqopt.core.budget import Budget
from seqopt.core.errors import InputError, Refusal, suggest
from seqopt.core.files import PathLike, atomic_path
from seqopt.core.outcome import Outcome
from seqopt.instances.problem import Problem
from seqopt.instances.routing.constraints import Measure
from seqopt.instances.routing.form import Route, Routing
from seqopt.instances.routing.labels import Label
from seqopt.instances.routing.normalise import DUMMY, layout, measure_in_form
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.methods.table import find_method, refuse_unsupported
from seqopt.result import Result
from seqopt.solving import run

if TYPE_CHECKING:
    from seqopt.models.added import Measures

_FORMATS = {".lp": "cpxlp", ".mps": "mps"}


class Model:
    """The Pyomo model of a routing problem, in the formulation that a method's name picks.

    `pyomo` is the `ConcreteModel`. Its indices are places in `nodes`; `arc`, `position`,
    `completion` and `before` take the problem's own labels, and work alike in every formulation.
    With the constraints that you add, it goes wherever a problem does: see `as_problem`.

    Examples
    --------
    >>> model = seqopt.Model(seqopt.MLP([[0, 5, 1], [5, 0, 2], [1, 2, 0]]))
    >>> _ = model.add(model.before(1, 2))
    >>> model.solve().objective
    12
    >>> seqopt.evaluate(model, [0, 2, 1]).violations
    ('constraint broken: added[1]: position(1) - position(2) <= -1, but the route has 1',)
    """

    def __init__(self, problem: Problem, method: str = "mip") -> None:
        pyo = imports.load("pyomo.environ")

        from seqopt.models.edits import Edits
        from seqopt.models.translation import translate

        if not isinstance(problem, RoutingProblem):
            raise InputError(
                f"formulations are for tsppc, mlp and woct problems, not for {problem!r:.60}"
            )
        self.problem, self.method = problem, method
        self._measures = _build(problem, method)
        self._formulation = self._measures.formulation
        self._original = translate(self._formulation)
        self._nodes: list[int] = layout(problem).tolist()
        self.pyomo: Any = self._formulation.model
        self.pyomo.added = pyo.ConstraintList()
        self._edits = Edits(self._formulation)
        self._expressions: dict[Measure, Any] = {}

    @property
    def nodes(self) -> list[Label | None]:
        """For each index, its node; None for a free start, a free end or a tour's return."""
        return [None if node == DUMMY else self.problem.labels[node] for node in self._nodes]

    def arc(self, a: Label, b: Label) -> Any:
        """An expression that is 1 if the route goes straight from a to b, and else 0."""
        return self._expression("arc", a, b)

    def position(self, node: Label) -> Any:
        """An expression for the node's place in the sequence, from 0."""
        return self._expression("position", node)

    def completion(self, node: Label) -> Any:
        """An expression for the time at which the node's processing is done.

        It is the route's own time: a route waits for an `earliest` time, and for nothing else.
        """
        if self.problem.form.integral and self.problem.form.horizon >= 2**53:
            raise Refusal("completion: a model cannot hold whole times of 2^53 or more")
        if not any(measure.kind == "completion" for measure in self._expressions):
            earlier = self._edits.parts()
            self._measures.times  # noqa: B018
            self._edits.adopt(earlier)
        return self._expression("completion", node)

    def before(self, a: Label, b: Label) -> Any:
        """The constraint that a comes some time before b."""
        return self.position(a) + 1 <= self.position(b)

    def add(self, constraint: Any, name: str | None = None) -> Any:
        """Add a linear constraint, and return it as Pyomo holds it. An evaluation cites `name`."""
        from pyomo.core.expr.relational_expr import RelationalExpression

        if not isinstance(constraint, RelationalExpression):
            raise InputError(
                f"add takes a constraint, such as model.arc(a, b) == 1, not {constraint!s:.60}"
            )
        added = self.pyomo.added.add(constraint)
        self._edits.names[id(added)] = name or added.name
        return added

    def as_problem(self) -> RoutingProblem:
        """The problem with the added constraints as plain data, which its `evaluate` checks.

        `seqopt.solve`, `bound`, `evaluate`, `write` and a `Study` call this on a model.

        Raises
        ------
        Refusal
            For an edit that has no plain form: another objective, a variable that is not whole
            and bounded, or a use of the formulation's own variables.
        """
        return self.problem.with_constraints(**self._edits.to_dict())

    def solve(self, *, warm_start: Any = None, **options: Any) -> Result:
        """Solve the model as it stands, and load the solution into its variables.

        It takes the options of `seqopt.solve`, and `solver`, `solver_options`, `gap` and `log`.
        The status and the bound are those of the routes that keep the added constraints. A warm
        start that breaks one is left out, with a warning.
        """
        from seqopt.models import methods
        from seqopt.models.driver import Settings
        from seqopt.models.edited import solve_edited

        start = self._start(warm_start)

        def edited(
            _form: Routing,
            budget: Budget,
            *,
            solver: methods.Solver = "highs",
            gap: methods.Gap = 0.0,
            log: methods.Log = False,
            solver_options: methods.SolverOptions = None,
        ) -> Outcome:
            settings = Settings(solver, gap, log, solver_options or {})
            return solve_edited(self._formulation, self._original, budget, settings, start)

        return run(self.problem, self.method, edited, options)

    def write(self, path: PathLike) -> None:
        """Write the model as it stands, as `.lp` or `.mps`."""
        from pyomo.opt import ProblemFormat

        from seqopt.models.translation import translate

        kind = ProblemFormat[model_format(path)]
        translate(self._formulation)  # names what a file could not hold
        with atomic_path(path) as draft:
            self.pyomo.write(str(draft), kind, io_options={"symbolic_solver_labels": True})

    def _expression(self, kind: str, *nodes: Label) -> Any:
        labels = self.problem.labels
        measure = Measure(kind, tuple(labels.index(node, "the model") for node in nodes))
        if measure not in self._expressions:
            plain = self._measures.expression(measure_in_form(self.problem, self._nodes, measure))
            term = [kind, *(labels[node] for node in measure.of)]
            self._expressions[measure] = self._edits.named(plain, term)
        return self._expressions[measure]

    def _start(self, given: Any) -> Route | None:
        if given is None:
            return None
        sequence = self.problem.solution_in(given)
        if sequence is None:
            raise InputError("the warm start has no solution in it")
        if broken := self.problem.evaluate(sequence).violations:
            raise InputError(f"the warm start is infeasible: {'; '.join(broken[:3])}")
        return self.problem.encode(sequence)

    def __repr__(self) -> str:
        counts = f"{self.pyomo.nvariables()} variables, {self.pyomo.nconstraints()} constraints"
        return f"Model({self.problem.kind} as {self.method}, {counts})"


def model_format(path: PathLike) -> str:
    """Pyomo's name for the format of a file's suffix."""
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"{path}: a model is written as .lp or .mps")
    return _FORMATS[suffix]


def _build(problem: RoutingProblem, method: str) -> "Measures":
    from seqopt.models import solving
    from seqopt.models.methods import FAMILIES

    names = [name for name, family in FAMILIES.items() if problem.kind in family.kinds]
    if method not in names:
        raise InputError(
            f"{problem.kind} has no formulation {method!r}{suggest(method, names)}; "
            f"its formulations are {', '.join(names)}"
        )
    refuse_unsupported(find_method(problem.kind, method), problem.form.features)
    return solving.build_alone(FAMILIES[method].choose(problem.form), problem.form)
