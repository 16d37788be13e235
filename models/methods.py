"""The formulations as methods: each has a function that solves it, and one for its LP bound."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.core.parameters import About
from seqopt.instances.features import Feature
from seqopt.instances.routing.form import Routing
from seqopt.models import solving
from seqopt.models.driver import Settings
from seqopt.models.formulation import Formulation
from seqopt.models.mip.arcs import ArcModel
from seqopt.models.mip.order_flows import OrderFlowModel
from seqopt.models.mip.time_flow import TimeFlowModel
from seqopt.models.mip.time_indexed import TimeIndexedModel
from seqopt.models.papers.bip import LatencyBip, OrderBip
from seqopt.models.papers.latency_flow import LatencyFlow
from seqopt.models.papers.position import Position
from seqopt.models.papers.single_commodity import SingleCommodity
from seqopt.models.papers.two_commodity import TwoCommodity

Solver = Annotated[str, About("The MIP solver, by its name in Pyomo.")]
Gap = Annotated[float, About("Stop at this relative gap.", low=0, high=1)]
Log = Annotated[bool, About("Print the solver's log to standard error.")]
SolverOptions = Annotated[
    dict[str, Any] | None,
    About("The solver's own options, by its names. It then uses its own tree."),
]
Branching = Annotated[
    Literal["own", "solver"],
    About("Whose tree: ours cuts at every node. Any solver but highs uses its own."),
]


@dataclass(frozen=True)
class Family:
    """The formulations that go by one method name, for each problem."""

    kinds: dict[str, type[Formulation]]

    def choose(self, form: Routing) -> type[Formulation]:
        return self.kinds[form.kind]

    def solve(
        self,
        form: Routing,
        budget: Budget,
        *,
        solver: Solver = "highs",
        gap: Gap = 0.0,
        log: Log = False,
        solver_options: SolverOptions = None,
    ) -> Outcome:
        settings = Settings(solver, gap, log, solver_options or {})
        return solving.solve(self.choose(form), form, budget, settings, own_tree=False)

    def relax(self, form: Routing, budget: Budget) -> Outcome:
        return solving.relax(self.choose(form), form, budget)


class _BranchAndCutFamily(Family):
    def choose(self, form: Routing) -> type[Formulation]:
        if form.is_timed:
            return TimeFlowModel
        weighted = Feature.UNEQUAL_WEIGHTS in form.features
        return OrderFlowModel if weighted else self.kinds[form.kind]

    def solve(
        self,
        form: Routing,
        budget: Budget,
        *,
        solver: Solver = "highs",
        gap: Gap = 0.0,
        log: Log = False,
        solver_options: SolverOptions = None,
        branching: Branching = "own",
    ) -> Outcome:
        own_tree = branching == "own" and solver == "highs" and not solver_options
        settings = Settings(solver, gap, log, solver_options or {})
        return solving.solve(self.choose(form), form, budget, settings, own_tree)


mip = _BranchAndCutFamily({"tsppc": ArcModel, "mlp": TimeIndexedModel, "woct": OrderFlowModel})
mip_two_commodity = Family({"tsppc": TwoCommodity})
mip_single_commodity = Family({"tsppc": SingleCommodity})
mip_position = Family({"mlp": Position})
mip_flow = Family({"mlp": LatencyFlow})
mip_bip = Family({"mlp": LatencyBip, "woct": OrderBip})

FAMILIES = {
    next(iter(family.kinds.values())).name: family
    for family in (mip, mip_two_commodity, mip_single_commodity, mip_position, mip_flow, mip_bip)
}
