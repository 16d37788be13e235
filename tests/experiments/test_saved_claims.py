"""A saved result holds no proof: its status and bound are claims."""

import pytest

import seqopt
from seqopt.experiments import Study

from support.files import put

PROBLEM = seqopt.MLP(coordinates=[[0, 0], [-2, 0], [3, 0], [4, 0], [5, 0]], rounding="floor")


@pytest.fixture
def edited():
    """A heuristic's result, which is not optimal, edited to say that it is."""
    saved = seqopt.solve(PROBLEM, "nearest").to_dict()
    assert saved["objective"] > seqopt.solve(PROBLEM, "dp").objective
    return saved | {"status": "optimal", "bound": saved["objective"], "gap": 0.0}


@pytest.mark.parametrize("trace", [[], [[0.1, 1]], [[0.1]], [[0.1, "high"]]])
def test_a_bound_that_the_run_did_not_record_is_refused(tmp_path, edited, trace):
    with pytest.raises(seqopt.InputError, match=r"r\.json: the bound .* not one that its run"):
        seqopt.read_result(put(tmp_path, "r.json", edited | {"bound_trace": trace}), PROBLEM)


def test_a_thorough_edit_loads_as_a_claim_and_proves_nothing(tmp_path, edited):
    path = put(tmp_path, "r.json", edited | {"bound_trace": [[0.1, edited["bound"]]]})
    loaded = seqopt.read_result(path, PROBLEM)
    assert loaded.claimed
    assert "optimal (as its file claims)" in repr(loaded)
    assert seqopt.solve(PROBLEM, "nearest", warm_start=loaded).bound is None

    def recall(problem):
        return seqopt.read_result(path, problem)

    alone = Study(PROBLEM, recall).run(workers=1).runs
    assert list(alone.status) == ["feasible"]
    assert alone[["bound", "best_bound"]].isna().all(axis=None)
    refuted = Study(PROBLEM, recall, references="dp").run(workers=1).runs
    assert refuted.set_index("label").status["recall"] == "wrong"
