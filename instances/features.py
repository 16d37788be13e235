"""What an instance may have that some methods cannot honour.

A normal form lists its `features`, and a row of the method table lists those that it `supports`.
`solve` refuses the rest, so no method has to know of a rule in order not to ignore it.
"""

from enum import StrEnum

ROUTING = ("tsppc", "mlp", "woct")
PROBLEMS = (*ROUTING, "ccpm")


class Feature(StrEnum):
    """Its name, the words for it in a refusal, and the problems that can have it."""

    words: str
    problems: tuple[str, ...]

    PRECEDENCES = "precedences", "precedences", ROUTING
    FORBIDDEN_ARCS = "forbidden-arcs", "forbidden arcs", ROUTING
    UNEQUAL_WEIGHTS = "unequal-weights", "weights that differ from node to node", ("mlp",)
    DEPENDENT_SETUPS = (
        "dependent-setups",
        "a cost, service time or forbidden arc that depends on the job before",
        ("mlp", "woct"),
    )
    EARLIEST_TIMES = "earliest", "earliest times", ROUTING
    LATEST_TIMES = "latest", "latest times", ROUTING
    PREFIX = "prefix", "a prefix", ROUTING
    MAKESPAN = "makespan", "the objective makespan", ("tsppc",)
    TARDINESS = "tardiness", "the objective tardiness", ("mlp", "woct")
    SHARED_JOBS = "shared-jobs", "jobs that are in several orders", ("woct",)
    UNORDERED_JOBS = "unordered-jobs", "jobs that are in no order", ("woct",)
    ADDED_CONSTRAINTS = "added-constraints", "added constraints", ROUTING
    POOLS = "pools", "a resource with a capacity above 1", ("ccpm",)
    LAGS = "lags", "links with lags, or of other types than finish-to-start", ("ccpm",)
    RELEASE_TIMES = "release-times", "release times", ("ccpm",)

    def __new__(cls, name: str, words: str, problems: tuple[str, ...]) -> "Feature":
        feature = str.__new__(cls, name)
        feature._value_, feature.words, feature.problems = name, words, problems
        return feature


CLASSICAL = frozenset(
    {Feature.PRECEDENCES, Feature.FORBIDDEN_ARCS, Feature.UNEQUAL_WEIGHTS, Feature.DEPENDENT_SETUPS}
)
"""The features of the papers' routing problems."""

UNTIMED = CLASSICAL | {Feature.PREFIX, Feature.MAKESPAN, Feature.UNORDERED_JOBS}
"""`CLASSICAL`, and what the normal form reduces to it. Without waiting, a makespan is a length."""

ALL_ROUTING = UNTIMED | {
    Feature.EARLIEST_TIMES,
    Feature.LATEST_TIMES,
    Feature.TARDINESS,
    Feature.SHARED_JOBS,
}
"""Listed one by one, so that no method claims a new feature before it honours it."""

SORTABLE = CLASSICAL - {Feature.PRECEDENCES, Feature.DEPENDENT_SETUPS}
"""Those under which the weighted shortest processing time rule is optimal."""


def present(found: dict[Feature, object]) -> frozenset[Feature]:
    """Those whose test has come out true."""
    return frozenset(feature for feature, is_there in found.items() if is_there)
