"""A method refuses exactly the features that its row does not list."""

import pytest

import seqopt
from seqopt.instances.features import Feature

FLAT = [[0, 3, 5, 2]] * 4
ORDERS = {"orders": [{"nodes": [1, 2]}, {"nodes": [3], "weight": 2}]}
ROUTES = {
    Feature.PRECEDENCES: {"precedences": [(1, 2)]},
    Feature.FORBIDDEN_ARCS: {"costs": [[0, None, 5, 2], *FLAT[1:]]},
    Feature.UNEQUAL_WEIGHTS: {"weights": [1, 1, 2, 3]},
    Feature.EARLIEST_TIMES: {"earliest": [None, 9, None, None]},
    Feature.LATEST_TIMES: {"latest": [None, 9, None, None]},
    Feature.ADDED_CONSTRAINTS: {"constraints": [{"terms": [[1, "position", 2]], "high": 2}]},
    Feature.PREFIX: {"prefix": [2]},
    Feature.MAKESPAN: {"objective": "makespan"},
    Feature.TARDINESS: {"objective": "tardiness"},
    Feature.SHARED_JOBS: {"orders": [{"nodes": [1, 2]}, {"nodes": [2, 3]}]},
    Feature.UNORDERED_JOBS: {"orders": [{"nodes": [1, 2]}]},
    Feature.DEPENDENT_SETUPS: {"service": [0, 1, 2, 3]},
}
PROJECTS = {
    Feature.POOLS: ({"resources": ["R"]}, {"R": 2}),
    Feature.LAGS: ({"after": [{"task": "A", "lag": 1}]}, None),
    Feature.RELEASE_TIMES: ({"release": 3}, None),
}


def instance_with(kind, feature):
    if kind == "ccpm":
        keys, capacities = PROJECTS[feature]
        tasks = [{"id": "A", "duration": 2, "resources": ["R"]}, {"id": "B", "duration": 1, **keys}]
        return seqopt.Project(tasks, capacities=capacities)
    keys = {"costs": FLAT} | (ORDERS if kind == "woct" else {}) | ROUTES[feature]
    return getattr(seqopt, kind.upper())(**keys)


@pytest.mark.parametrize("method", seqopt.list_methods(), ids=lambda m: f"{m.problem}-{m.name}")
def test_a_feature_is_supported_or_refused_by_name(method):
    for feature in method.supports | method.refuses:
        problem = instance_with(method.problem, feature)
        assert feature in problem.form.features
        if problem.form.features <= method.supports:
            result = seqopt.solve(problem, method.name, threads=1, time_limit=0)
            assert result.status != "infeasible"
        else:
            with pytest.raises(seqopt.Refusal, match=f"{method.name} cannot take") as refusal:
                seqopt.solve(problem, method.name)
            assert feature.words in str(refusal.value)


def test_a_model_refuses_what_its_formulation_lacks():
    with pytest.raises(seqopt.Refusal, match="mip-position cannot take weights"):
        seqopt.Model(instance_with("mlp", Feature.UNEQUAL_WEIGHTS), "mip-position")
