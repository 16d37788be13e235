"""From a Pyomo model to the arrays of a program."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.core.errors import InputError
from seqopt.models.formulation import Formulation
from seqopt.models.program import Program, Row, Rows

_PLAIN = {pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.Var}
_PLAIN |= {pyo.BuildAction, pyo.BuildCheck, pyo.RangeSet, pyo.Set, pyo.SetOf, pyo.Suffix}


def translate(formulation: Formulation) -> Program:
    """The model as it stands. Variables that a user added come after the formulation's own."""
    return Translation(formulation).program


def check_components(model: Any) -> None:
    for kind in model.collect_ctypes(active=True) - _PLAIN:
        raise InputError(f"the model holds a {kind.__name__}; write it as linear constraints")


class Translation:
    """Makes a program, and keeps the variable of each column and the constraint of each row."""

    def __init__(self, formulation: Formulation) -> None:
        model, watched = formulation.model, formulation.watched
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"the model needs one active objective, not {len(objectives)}")
        check_components(model)
        self.sign = 1 if objectives[0].is_minimizing() else -1
        self.variables, self._column_of = list(formulation.columns), dict(formulation.column_of)
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        rows = Rows.of([self._row(constraint) for constraint in watched(self.constraints)])
        columns, weights, offset = self._linear(objectives[0], objectives[0].expr)
        cost = np.zeros(len(self.variables))
        cost[columns] = self.sign * weights
        numbers = np.concatenate([cost, rows.weights, [offset]])
        if not (np.isfinite(numbers).all() and (np.append(rows.low, -rows.high) < math.inf).all()):
            raise InputError("the model holds a coefficient that is infinite or not a number")
        ranges = [_range(variable) for variable in watched(self.variables)]
        lower, upper, integer = np.array(ranges, np.float64).reshape(-1, 3).T.copy()
        self.program = Program(cost, lower, upper, integer > 0, rows, self.sign * offset)

    def _row(self, constraint: Any) -> Row:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        columns, weights, constant = self._linear(constraint, body)
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        return Row(columns, weights, low - constant, high - constant)

    def _linear(self, owner: Any, expression: Any) -> tuple[Ints, Reals, float]:
        """The columns, their coefficients and the constant."""
        terms = generate_standard_repn(expression, quadratic=False)
        if terms.nonlinear_expr is not None:
            raise InputError(f"{owner.name} is not linear")
        columns, weights = [], []
        for variable, weight in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            if weight:
                columns.append(self._column_of.setdefault(id(variable), len(self.variables)))
                weights.append(weight)
                if columns[-1] == len(self.variables):
                    self.variables.append(variable)
        return np.array(columns, np.int64), np.array(weights, np.float64), terms.constant


def _range(variable: Any) -> tuple[float, float, bool]:
    """The bounds of a variable, and whether it is whole."""
    low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
    step = variable.domain.get_interval()[2]
    if step not in (0, 1):
        raise InputError(f"{variable.name} must range over an interval of reals or of integers")
    return -math.inf if low is None else low, math.inf if high is None else high, step == 1
