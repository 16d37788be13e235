"""Overruns, late imports, and references of one's own."""

import sys
import time
from dataclasses import replace

import pytest

import seqopt
from seqopt.experiments import Study, check_store, relaxation, variants
from seqopt.experiments.fingerprint import fingerprint, late_imports

from support.studies import backward, by_label, forward, line, made_up, stored


def sleeper(problem, time_limit):
    time.sleep(time_limit + 0.2)
    return forward(problem)


def late_improver(problem, report, time_limit):
    report(backward(problem))
    return sleeper(problem, time_limit)


def never_returns(problem, report):
    report(backward(problem))
    time.sleep(600)


def two_steps(problem):
    return 2


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    model = seqopt.Model(line("hurried"))
    model.add(model.completion(3) <= 3)
    model.add(model.position(3) <= 1)
    methods = [variants(one, time_limit=0.1) for one in (sleeper, late_improver, never_returns)]
    store = tmp_path_factory.mktemp("fair") / "study.sqlite"
    Study(model, [forward, backward]).run(store, workers=1)
    study = Study(line(), [backward, *methods], references=relaxation(two_steps), kill_after=1)
    return study.run(store, workers=1)


def test_an_overrun_is_scored_by_what_it_had_reported(results, tmp_path):
    values = {row["label"]: (row["objective"], row["flags"]) for row in results.run_rows()}
    assert values == {
        "backward": (5, ""),
        "sleeper": (None, "overran"),
        "late_improver": (5, "overran"),
        "never_returns": (5, "overran"),
    }
    assert not check_store(results.store).faults
    results.report(tmp_path / "report.md")
    assert "overran" in (tmp_path / "report.md").read_text()


def test_an_own_bound_is_a_reference(results):
    (row,) = results.reference_rows()
    assert (row["best_known"], row["best_bound"], row["bound_by"]) == (5, 2, "two_steps (bound)")


def test_an_answer_that_breaks_an_added_constraint_is_a_failed_run(results):
    hurried = seqopt.experiments.load(results.store).select(instance="hurried")
    assert by_label(hurried) == {"forward": "wrong", "backward": "feasible"}
    assert "constraint broken: added[2]" in by_label(hurried, "message")["forward"]
    assert hurried.runs.instance_hash[0] != results.runs.instance_hash[0]


def test_only_the_last_version_of_an_own_bound_counts(tmp_path):
    runs = [made_up("a", "mine", [(1, 10)])]
    for code, bound in (("faulty", 10), ("mended", 7)):
        run = made_up("a", code, [], role="relaxation", bound=bound)
        runs.append(replace(run, solver=replace(run.solver, label="own", code=code)))
    assert stored(tmp_path / "s", runs).references.best_bound[0] == 7


@pytest.mark.parametrize(("role", "against"), [("reference", "optimum"), ("method", "best known")])
def test_a_peers_proof_counts_where_it_is_a_reference(role, against, tmp_path):
    peer = made_up("a", "cabs", [(1, 8)], role=role, claims={"status": "optimal"})
    assert stored(tmp_path / "s", [made_up("a", "mine", [(1, 9)]), peer]).runs.against[0] == against


def test_a_module_that_is_imported_in_the_body_is_in_the_fingerprint(tmp_path, monkeypatch):
    def mine(problem):
        import json

        from own_moves import inner

        return inner.order(json)

    monkeypatch.syspath_prepend(tmp_path)
    (package := tmp_path / "own_moves").mkdir()
    (package / "__init__.py").write_text("")
    (package / "inner.py").write_text("from .deep import order")
    prints = []
    for text in ("order = 1", "# a comment\norder = 1", "order = 2"):
        (package / "deep.py").write_text(text)
        prints.append(fingerprint(mine))
    assert prints[0] == prints[1] != prints[2]
    assert {"json", "own_moves.deep"} <= {*late_imports(mine)}
    assert "own_moves" not in sys.modules


@pytest.mark.parametrize(
    "text", ["instance,value\nline,3.5\nother,9", "Results\n\nName;BKS;LB\nLINE;3,5;-", "line\t3.5"]
)
def test_own_best_known_values_in_a_file(text, tmp_path):
    (file := tmp_path / "best.csv").write_text(text)
    known = Study(line(), forward, best_known=file).plan().instances[0].published
    assert (known["value"], known["bound"], known["source"]) == (3.5, None, "best.csv")


def test_own_best_known_values_must_name_one_instance():
    plan = Study(line(), forward, best_known={"line": (4, 3)}).plan()
    assert plan.instances[0].published["bound"] == 3
    with pytest.raises(seqopt.InputError, match="names none of the instances"):
        Study(line(), forward, best_known={"lime": 3}).plan()
    with pytest.raises(seqopt.InputError, match="several instances are called 'line'"):
        Study([line(), line(step=2)], forward, best_known={"line": 3}).plan()


def test_progress_has_the_solution():
    news = []
    seqopt.solve(line(), forward, warm_start=[0, 3, 2, 1], progress=news.append)
    assert [one.solution for one in news] == [[0, 3, 2, 1], [0, 1, 2, 3]]
