"""Tuning finds better parameters, and never sees an instance that is reported."""

from pathlib import Path

import pytest

import seqopt
from seqopt.experiments import Study, generated, load, tune
from seqopt.experiments.tuning import _distributions, _score, _split

from support.files import run
from support.studies import line

pytest.importorskip("optuna")

OWN = """
def walk(problem, way="back", luck=0.0):
    assert way != "lost"
    return [0, 1, 2, 3] if way == "on" and luck > 0.1 else [0, 3, 2, 1]
"""


def test_the_command_tunes_on_some_instances_and_reports_the_others(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("own.py").write_text(OWN)
    for step in range(1, 5):
        seqopt.write(line(f"line{step}", step), f"{step}.json")
    flags = "--method own.py:walk --tune way=lost,on --tune luck=0.0:1 --trials 5 --workers 1"
    status, out, _ = run(capsys, "bench", "*.json", "--store", "s.db", *flags.split())
    assert status == 0
    assert "Tuned on 2 instances, set aside: way=on luck=0." in out
    reported, trials = load("s.db").runs, load("s.tuning.db").runs
    assert list(reported.gap_to_best.round(2)) == [0.67, 0] * 2
    assert "crashed" in set(trials.status)
    assert not set(reported.instance_hash) & set(trials.instance_hash)


def test_the_split_keeps_copies_together_and_every_group_reported():
    instances = generated("sosic", 4, nodes=[5, 6])
    study = Study([instances, instances[:4], generated("sosic", nodes=7)], "nearest")
    used, reported = _split(study, "nearest", 0.9, 0)
    assert not {one.name for one in used} & {one.name for one in reported}
    assert len({one.name for one in reported}) == len({one.group for one in reported}) == 3


def test_a_real_parameter_between_integers_stays_real():
    def study_at(point):
        return Study(line(), seqopt.experiments.variants("moon-ga", **point))

    found = _distributions({"mutation_rate": (0, 1), "population": (10, 99, "log")}, study_at)
    assert [type(one).__name__ for one in found.values()] == [
        "FloatDistribution",
        "IntDistribution",
    ]


def test_a_failure_scores_worse_than_any_value():
    def score(value, status="feasible"):
        row = {"objective": value, "status": status, "instance_hash": "i", "seed": 0}
        return _score([row], {("i", 0): 10})

    assert [score(0), score(10), score(40), score(None), score(1, "wrong")] == [-1, 0, 0.75, 1, 1]


@pytest.mark.parametrize(
    ("space", "options", "message"),
    [
        ({"cooling": (0.5, 0.9)}, {"training": generated("sosic", nodes=5)}, "cannot be tuned on"),
        ({"cooling": (0.5, 0.9)}, {"training": 1}, "a share between"),
        ({"cooling": (0.5, 0.9)}, {"method": "ga"}, "no method 'ga'"),
        ({"cooling": (0.9, 0.5)}, {}, "from low to high"),
        ({"cooling": (0.5, 7)}, {}, "cooling must be"),
        ({"coling": [0.5]}, {}, "did you mean 'cooling'"),
        ({"seeds": [1]}, {}, "not a parameter"),
    ],
)
def test_bad_settings_are_refused_before_any_run(tmp_path, space, options, message):
    with pytest.raises(seqopt.InputError, match=message):
        tune(Study(generated("sosic", 2, nodes=5), "sa"), space, store=tmp_path / "s", **options)
    assert not list(tmp_path.iterdir())
