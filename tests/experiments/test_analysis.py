"""Every measure on made-up runs, against figures that can be worked out on paper."""

import math
from dataclasses import replace

import pytest

import seqopt
from seqopt.experiments import Contradiction
from seqopt.experiments.analysis.statistics import holm

from support.studies import made_up, stored

OPTIMUM = {"value": 100, "bound": 100, "source": "X"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """p has the published optimum 100; q has the best value 50, and the bound 40."""
    runs = [
        made_up("p", "a", [(1, 200), (4, 100)], published=OPTIMUM),
        made_up("p", "a", [(2, 125)], seed=1, published=OPTIMUM),
        made_up("p", "b", [(2, 100)], published=OPTIMUM),
        made_up("p", "b", [], seed=1, status="crashed", seconds=5, published=OPTIMUM),
        made_up("q", "a", [(3, 50)], bound=30),
        made_up("q", "b", [(1, 60)]),
        made_up("q", "lp", [], bound=40, role="relaxation"),
    ]
    return stored(tmp_path_factory.mktemp("analysis") / "store", runs)


def close(column, *values):
    return list(column) == pytest.approx(list(values), nan_ok=True)


def test_every_gap_says_what_it_is_measured_against(results):
    runs = results.runs
    assert list(runs.against) == ["optimum"] * 4 + ["best known"] * 2
    assert close(runs.gap_to_best, 0, 0.25, 0, math.nan, 0, 0.2)
    assert close(runs.gap_to_bound, 0, 0.25, 0, math.nan, 0.25, 0.5)
    assert close(runs.gap.dropna(), 0.4)
    assert list(results.references.bound_by) == ["X", "lp"]
    assert close(results.bounds.below_best, 0.4, 0.2)


def test_the_summary_counts_failures_as_misses(results):
    summary = results.summary()
    assert close(summary.solved, 3, 2)
    assert close(summary.failed, 0, 1)
    assert close(summary.reached, 2 / 3, 1 / 3)
    assert close(summary.mean_gap, 0.25 / 3, 0.1)
    assert close(summary.best_gap, 0, 0.1)
    assert set(summary.against) == {"optimum or best known"}
    assert list(results.summary("instance").against) == ["optimum"] * 2 + ["best known"] * 2


def test_a_selection_keeps_the_references_of_the_whole(results):
    assert close(results.select(label="b", instance=["q"]).runs.gap_to_best, 0.2)
    with pytest.raises(seqopt.InputError, match="no column 'colour'"):
        results.select(colour=1)


def test_values_at_a_time(results):
    assert close(results.values_at(1).objective, 200, *[math.nan] * 4, 60)
    assert close(results.values_at(4).objective, 100, 125, 100, math.nan, 50, 60)


def test_expected_times_charge_the_misses(results):
    assert close(results.times_to_target(0.25).time, 4, 2, 2, math.nan, 3, 1)
    assert close(results.expected_times().expected_time, 4 + 10, 2 + 5, 3, math.inf)


def test_the_profile_never_counts_a_miss(results):
    profile = results.performance_profile().sort_values(["label", "ratio"])
    assert profile[["label", "ratio", "share"]].values.tolist() == [
        ["a", 1, 0.5],
        ["a", 2, 1],
        ["b", 1, 0.5],
    ]


def test_primal_integrals(results):
    """The first run: 1 s without a solution, 3 s at (200 − 100) / 200, then 0; over 10 s."""
    assert close(results.primal_integrals().primal_integral, 0.25, 0.36, 0.2, 1, 0.3, 0.25)
    assert close(results.primal_integrals(2).primal_integral[:2], 0.75, 1)


def test_convergence_is_the_mean_primal_gap(results):
    curve = results.convergence().query("label == 'a'")
    assert close(curve.primal_gap.iloc[[0, -1]], 2.5 / 3, 0.2 / 3)
    assert curve.primal_gap.is_monotonic_decreasing


def test_holm():
    assert close(holm([0.04, 0.01, 0.03, 0.6]), 0.09, 0.04, 0.09, 0.6)


def test_paired_tests_take_instances_as_the_unit(tmp_path):
    """Eight wins of eight have the two-sided p = 2 / 2⁸, however many seeds there are."""
    runs = [
        made_up(f"i{n}", label, [] if value is None else [(1, value)], seed=seed)
        for n in range(8)
        for label, value in (("worse", 101 + n), ("good", 100), ("same", 100), ("fails", None))
        for seed in range(3)
    ]
    results = stored(tmp_path / "store", runs)
    tests = results.paired_tests("best")
    assert tests[["label", "other", "wins", "ties"]].values.tolist() == [
        ["good", "worse", 8, 0],
        ["good", "same", 0, 8],
        ["good", "fails", 8, 0],
    ]
    assert close(tests.p[:2], 2 / 256, 1)
    assert tests.p_holm[0] == pytest.approx(6 / 256)
    assert list(tests.better.fillna("neither")) == ["good", "neither", "good"]
    assert list(results.paired_tests().better[:3]) == ["good", "same", "worse"]
    ranks = results.mean_ranks()
    assert close(ranks.mean_rank, 3, 1.5, 1.5, 4)
    assert ranks.friedman_p[0] < 0.001


def test_a_warm_start_pays_for_its_own_time(tmp_path):
    runs = [
        made_up("i", "ga", [(1, 110)], seconds=1),
        made_up("i", "mip", [(9, 125)], bound=100),
        made_up(
            "i",
            "warm",
            [(0, 100)],
            bound=100,
            status="optimal",
            seconds=3,
            method="mip",
            donor="ga",
        ),
    ]
    results = stored(tmp_path / "store", runs)
    assert close(results.select(label="warm").times_to_target().time, 1)
    (row,) = results.warm_start_savings().itertuples()
    assert (row.cold_proven, row.warm_proven, row.cold_gap, row.warm_gap) == (0, 1, 0.2, 0)
    assert row.saved == pytest.approx(0.6)


def test_an_optimum_of_zero(tmp_path):
    runs = [made_up("i", "a", [(1, 0)], bound=0), made_up("i", "b", [(1, 3)])]
    results = stored(tmp_path / "store", runs)
    assert close(results.runs.gap_to_best, 0, math.inf)
    assert close(results.primal_integrals().primal_integral, 0.1, 1)
    assert list(results.paired_tests().wins) == [1]


@pytest.mark.parametrize("rival", [{"bound": 101}, {"status": "infeasible"}])
def test_runs_that_contradict_each_other_are_an_error(tmp_path, rival):
    runs = [made_up("i", "a", [(1, 100)]), made_up("i", "b", [], **rival)]
    with pytest.raises(Contradiction, match=r"i has the value 100 \(a\), but"):
        stored(tmp_path / "store", runs).check()


def test_real_values_agree_to_the_tolerance(tmp_path):
    runs = [made_up("i", "a", [(1, 0.3)]), made_up("i", "b", [(1, 0.1 + 0.2)], bound=0.1 + 0.2)]
    runs = [replace(run, instance=replace(run.instance, tolerance=1e-8)) for run in runs]
    checked = stored(tmp_path / "store", runs).check().runs
    assert list(checked.gap_to_best) == [0, 0]
    assert set(checked.against) == {"optimum"}


def test_namesakes_are_never_averaged_together(tmp_path):
    runs = [made_up("i", key, [(1, 100)]) for key in ("one", "two", "three")]
    limits = [{"time_limit": 1.0}, {"time_limit": 2.0}, {"time_limit": 2.0}]
    runs = [
        replace(run, solver=replace(run.solver, label="ga", limits=own))
        for run, own in zip(runs, limits, strict=True)
    ]
    labels = list(stored(tmp_path / "store", runs).summary().label)
    assert labels == ["ga time_limit=1.0", "ga time_limit=2.0@two", "ga time_limit=2.0"]
