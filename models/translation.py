"""From a Pyomo model to the arrays of a program."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from seqopt.core.errors import InputError
from seqopt.models.formulation import Formulation
from seqopt.models.program import Program, Rows

_PLAIN = {pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.Var}
_PLAIN |= {pyo.BuildAction, pyo.BuildCheck, pyo.RangeSet, pyo.Set, pyo.SetOf, pyo.Suffix}


def translate(formulation: Formulation) -> Program:
    """The model as it stands. Variables that a user added come after the formulation's own."""
    return Translation(formulation).program()


def objective_of(formulation: Formulation) -> Any:
    objectives = list(formulation.model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model needs one active objective, not {len(objectives)}")
    return objectives[0]


class Translation:
    """Makes a program, and keeps the variable of each column and the constraint of each row."""

    def __init__(self, formulation: Formulation) -> None:
        self._model, self._watched = formulation.model, formulation.watched
        self._objective = objective_of(formulation)
        self.variables = list(formulation.columns)
        self.constraints = list(self._model.component_data_objects(pyo.Constraint, active=True))
        self._number = formulation.column_numbers()

    def program(self) -> Program:
        for kind in self._model.collect_ctypes(active=True) - _PLAIN:
            raise InputError(f"the model holds a {kind.__name__}; write it as linear constraints")
        rows = self._rows()
        columns, weights, offset = self._linear(self._objective, self._objective.expr)
        sign = 1 if self._objective.is_minimizing() else -1
        cost = np.zeros(len(self.variables))
        cost[columns] = sign * np.array(weights, np.float64)
        numbers = np.concatenate([cost, rows.weights, [offset]])
        if not (np.isfinite(numbers).all() and (np.append(rows.low, -rows.high) < math.inf).all()):
            raise InputError("the model holds a coefficient that is infinite or not a number")
        ranges = [_range(variable) for variable in self._watched(self.variables)]
        lower, upper, integer = np.array(ranges, np.float64).reshape(-1, 3).T.copy()
        return Program(cost, lower, upper, integer > 0, rows, sign * offset)

    def _rows(self) -> Rows:
        lengths, columns, weights, lows, highs = [], [], [], [], []
        for constraint in self._watched(self.constraints):
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            own_columns, own_weights, constant = self._linear(constraint, body)
            lengths.append(len(own_columns))
            columns += own_columns
            weights += own_weights
            lows.append(-math.inf if low is None else low - constant)
            highs.append(math.inf if high is None else high - constant)
        return Rows(
            np.array(lengths, np.int64),
            np.array(columns, np.int64),
            np.array(weights, np.float64),
            np.array(lows, np.float64),
            np.array(highs, np.float64),
        )

    def _linear(self, owner: Any, expression: Any) -> tuple[list[int], list[float], float]:
        """The columns, their coefficients and the constant."""
        terms = generate_standard_repn(expression, quadratic=False)
        if terms.nonlinear_expr is not None:
            raise InputError(f"{owner.name} is not linear")
        columns, weights = [], []
        for variable, weight in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            if weight:
                column = self._number.setdefault(id(variable), len(self.variables))
                if column == len(self.variables):
                    self.variables.append(variable)
                columns.append(column)
                weights.append(weight)
        return columns, weights, terms.constant


def _range(variable: Any) -> tuple[float, float, bool]:
    """The bounds of a variable, and whether it is whole."""
    low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
    step = variable.domain.get_interval()[2]
    if step not in (0, 1):
        raise InputError(f"{variable.name} must range over an interval of reals or of integers")
    return -math.inf if low is None else low, math.inf if high is None else high, step == 1
