"""The position model in Šošić (2014), after Angel-Bello, Alvarez and García, for `mlp`.

x[i, k] puts node i at position k, and y[i, j, k] has j follow it. The paper's path ends at
position n; the arc from there to a fixed end, or back to the start, is priced like the first.
"""

from collections.abc import Iterator
from typing import Any

from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Arc, Formulation, Values, steps, total


class Position(Formulation):
    name = "mip-position"
    presolve = False

    @classmethod
    def count(cls, form: Routing) -> int:
        return form.size * int(form.allowed[1:, :-1].sum() + form.size)

    def build(self) -> None:
        nodes = places = self.inner
        n, waiting, allowed = len(nodes), self.waiting_weights(), self.form.allowed
        x = self.variables("x", ((i, k) for i in nodes for k in places))  # (2.6)
        y = self.variables(
            "y", ((i, j, k) for i, j in self.inner_arcs for k in places[:-1])
        )  # (2.7)

        def one_arc_out(i: int, k: int) -> Any:
            return total(y[i, j, k] for j in self.heads[i] if j != self.last) == x[i, k]

        def one_arc_in(i: int, k: int) -> Any:
            return total(y[j, i, k] for j in self.tails[i] if j) == x[i, k + 1]

        self.minimise(  # (2.1)
            (waiting[place] * self.cost[i][j], variable)
            for i, j, place, variable in self._placed_arcs()
        )
        self.require("one_position", nodes, lambda i: total(x[i, k] for k in places) == 1)  # (2.2)
        self.require("one_node", places, lambda k: total(x[i, k] for i in nodes) == 1)  # (2.3)
        links = [(i, k) for i in nodes for k in places[:-1]]
        self.require("one_arc_out", links, one_arc_out)  # (2.4), with i up to n
        self.require("one_arc_in", links, one_arc_in)  # (2.5), with j up to n
        barred = {(i, 1) for i in nodes if not allowed[0, i]}
        barred |= {(i, n) for i in nodes if not allowed[i, -1]}
        self.require("no_forbidden_end", sorted(barred), lambda i, k: x[i, k] == 0)
        self.require_precedences()

    def _placed_arcs(self) -> Iterator[tuple[int, int, int, Any]]:
        """Tail, head, the head's position, and the variable that says so."""
        x = self.model.x
        yield from ((0, j, 1, x[j, 1]) for j in self.heads[0])
        yield from ((i, j, k + 1, variable) for (i, j, k), variable in self.model.y.items())
        yield from ((i, self.last, self.last, x[i, self.last - 1]) for i in self.tails[-1])

    def arc_variables(self) -> Iterator[tuple[Arc, Any]]:
        return (((i, j), variable) for i, j, _, variable in self._placed_arcs())

    def position(self, node: int) -> Any:
        return total(k * self.model.x[node, k] for k in self.inner)

    def values(self, route: list[int]) -> Values:
        for place, (i, j) in steps(route[:-1]):
            yield self.model.x[j, place], 1
            if i:
                yield self.model.y[i, j, place - 1], 1
