"""A route's arcs, positions and completion times in any formulation, and constraints over them."""

from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo

from seqopt.instances.routing.constraints import TOLERANCE, AddedConstraints, Constraint, Measure
from seqopt.models.formulation import Formulation, Values, power_of_two, total
from seqopt.models.mip.time_flow import TimeFlowModel
from seqopt.models.times import TimeFlow


class Measures:
    """Expressions for the measures of a route. It adds the form's own added constraints at once."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        if (added := formulation.form.added) is not None:
            self._require(added)

    @cached_property
    def times(self) -> TimeFlow:
        """The route's own completion times, which enter the model on first use."""
        of = self.formulation
        flow = of.times if isinstance(of, TimeFlowModel) else TimeFlow(of, "completion_")
        flow.forbid_idling()
        return flow

    def expression(self, measure: Measure) -> Any:
        of, node = self.formulation, measure.of[0]
        if measure.kind == "variable":
            return self._own[node] + self._added.variables[node].start
        if measure.kind == "arc":
            return total(of.variables_of_arc.get(measure.of, ()))
        if measure.kind == "position":
            plain = of.position(node) if node in of.inner else total([node])
        else:
            plain = self.times.unit * self.times.time[node] if node else total([0])
        return plain + measure.offset

    def _require(self, added: AddedConstraints) -> None:
        of, self._added = self.formulation, added
        widths = {name: len(values) - 1 for name, values in added.variables.items()}
        self._own = of.variables("own", widths, widths.get, pyo.Integers)
        rows = [self._row(row) for row in of.watched(added.rows)]
        of.require("given", range(len(rows)), rows.__getitem__)
        of.further_values.append(self._values)

    def _row(self, row: Constraint) -> tuple[float | None, Any, float | None]:
        """Scaled, and so wide that it loses no route which the evaluator takes."""
        size = sum(abs(weight) * self._greatest(measure) for weight, measure in row.terms)
        slack = 0 if isinstance(size, int) and size < 2**53 else 2 * TOLERANCE * size
        unit = power_of_two(max((abs(weight) for weight, _ in row.terms), default=0) or 1)
        body = sum((w / unit * self.expression(measure) for w, measure in row.terms), total([]))
        reach = 2 * size + unit  # any bound beyond means the same
        low, high = (
            None if side is None else (min(max(side, -reach), reach) + margin) / unit
            for side, margin in ((row.low, -slack), (row.high, slack))
        )
        return low, body, high

    def _greatest(self, measure: Measure) -> float:
        if measure.kind == "variable":
            values = self._added.variables[measure.of[0]]
            return max(-values.start, values.stop)
        form = self.formulation.form
        greatest = {"arc": 1, "position": form.size, "completion": form.horizon}[measure.kind]
        return greatest + abs(measure.offset)

    def _values(self, route: list[int]) -> Values:
        for _, chosen in self._added.settle(self.formulation.form.measures(np.array(route))):
            for name, value in (chosen or {}).items():
                yield self._own[name], value - self._added.variables[name].start
