"""What a user has added to a formulation, as plain data that needs no formulation."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import replace_expressions
from pyomo.repn import generate_standard_repn

from seqopt.core.errors import InputError, Refusal
from seqopt.models.formulation import Formulation
from seqopt.models.translation import check_components

Parts = dict[int, tuple[Any, ...]]


class Edits:
    """Remembers a formulation as it was built, and the expressions that it has handed out."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._model = formulation, formulation.model
        self._model.measures = pyo.Expression(pyo.NonNegativeIntegers)
        self._own = self.parts()
        self._stand_ins: dict[int, Any] = {}
        self._terms: dict[int, list[Any]] = {}
        self.names: dict[int, str] = {}
        """For the `id` of a constraint, the user's name for it."""

    def parts(self) -> Parts:
        """Each active constraint and objective, and each of our variables, with its state."""
        found = self._model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)
        rules = {id(one): (one, one.expr, getattr(one, "sense", None)) for one in found}
        columns = self._formulation.columns
        return rules | {id(one): (one, one.domain, (one.fixed, one.bounds)) for one in columns}

    def adopt(self, earlier: Parts) -> None:
        """Count what has come since those `parts` as the formulation's own."""
        self._own |= {key: part for key, part in self.parts().items() if key not in earlier}

    def named(self, expression: Any, term: list[Any]) -> Any:
        """The expression, in a wrapper by which it is known again as this term."""
        wrapper = self._model.measures.add(len(self._terms), expression)
        stand_in = self._stand_ins[id(wrapper)] = pyo.Var()
        stand_in.construct()
        self._terms[id(stand_in)] = term
        return wrapper

    def to_dict(self) -> dict[str, Any]:
        """The keys `constraints` and `variables` of the JSON format. Other edits are refused."""
        check_components(self._model)
        now = self.parts()
        for key, (part, content, state) in self._own.items():
            if key not in now or now[key][1] is not content or now[key][2] != state:
                raise _refusal(f"{part.name} has been changed or taken out")
        variables: dict[str, list[int]] = {}
        rows = [self._row(new[0], variables) for key, new in now.items() if key not in self._own]
        bounded = [row for row in rows if (row["low"], row["high"]) != (None, None)]
        return {"constraints": bounded, "variables": variables}

    def _row(self, constraint: Any, variables: dict[str, list[int]]) -> dict[str, Any]:
        name = self.names.get(id(constraint), constraint.name)
        if constraint.ctype is pyo.Objective:
            raise _refusal(f"{name} is an objective of your own")
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        linear = generate_standard_repn(replace_expressions(body, self._stand_ins), quadratic=False)
        if linear.nonlinear_expr is not None:
            raise InputError(f"{name} is not linear")
        terms = []
        for weight, variable in zip(linear.linear_coefs, linear.linear_vars, strict=True):
            if id(variable) in self._formulation.column_of:
                raise _refusal(f"{name} holds the formulation's variable {variable.name}")
            if id(variable) not in self._terms:
                if not variable.is_integer() or None in variable.bounds:
                    raise _refusal(f"{name} holds {variable.name}, which is not whole and bounded")
                variables[variable.name] = [math.ceil(variable.lb), math.floor(variable.ub)]
            terms.append([weight, *self._terms.get(id(variable), ["variable", variable.name])])
        low, high = (None if side is None else side - linear.constant for side in (low, high))
        return {"name": name, "terms": terms, "low": low, "high": high}


def _refusal(cause: str) -> Refusal:
    return Refusal(
        f"only model.solve and model.write take this model, because {cause}; elsewhere a model "
        "may add constraints over arc, position, completion and whole, bounded variables"
    )
