import numpy as np
import pytest

import seqopt
from seqopt.generating import GENERATORS
from seqopt.instances.routing import generators


@pytest.mark.parametrize("kind", GENERATORS)
def test_a_seed_fixes_the_instance(kind):
    first, again, other = (seqopt.generate(kind, 12, seed=s).to_dict() for s in (1, 1, 2))
    assert first == again
    assert first | {"name": ""} != other | {"name": ""}


@pytest.mark.parametrize(("nodes", "asked", "count"), [(20, None, 31), (40, None, 56), (9, 36, 36)])
def test_moon_has_the_shape_of_the_paper(nodes, asked, count):
    problem = generators.moon(nodes, asked, seed=3)
    assert len(np.unique(problem.precedences, axis=0)) == count
    assert problem.conflict is None
    assert np.array_equal(problem.costs, problem.costs.T)
    assert set(problem.costs[~np.eye(nodes, dtype=bool)]) <= set(range(1, 16))


def test_liu_leaves_no_order_empty():
    problem = generators.liu(jobs=8, orders=8, seed=0)
    assert [len(order.nodes) for order in problem.orders] == [1] * 8
    assert problem.dtype is np.int64


def test_lius_latency_instances_are_closed_tours_with_rounded_distances():
    problem = seqopt.generate("liu-latency", 8)
    points = np.array(problem.coordinates)
    assert problem.closed
    assert (problem.costs == np.linalg.norm(points[:, None] - points, axis=2).round()).all()


@pytest.mark.parametrize(
    ("probability", "low", "high"), [(0, 0, 0), ("0.3", 320, 415), (1, 1225, 1225)]
)
def test_a_link_probability_holds_for_each_pair_of_tasks(probability, low, high):
    tasks = seqopt.generate("yokoyama", 50, link_probability=probability).to_dict()["tasks"]
    assert low <= sum(len(task.get("after", ())) for task in tasks) <= high


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        ("mon", {}, "did you mean 'moon'"),
        ("moon", {"size": 4, "precedences": 7}, "allow 0 to 6"),
        ("sosic", {"size": 10**9}, "at most 20000"),
        ("sosic", {"orders": 2}, "no parameter 'orders'"),
        ("liu", {"size": 2, "orders": 3}, "from 1 to the number of jobs"),
        ("liu", {"seed": -1}, "seed"),
        ("yokoyama", {"link_probability": 1.5}, "at most 1"),
        ("yokoyama", {"link_probability": 0.3, "predecessors": 2}, "only one of"),
        ("yokoyama", {"link_probability": 0.3, "size": 5000}, "1,000,000 links"),
    ],
)
def test_bad_parameters_are_named(kind, parameters, message):
    with pytest.raises(seqopt.InputError, match=message):
        seqopt.generate(kind, **parameters)
