"""What sets each published method apart: its example, its switches and its statistics."""

import numpy as np
import pytest

import seqopt
from seqopt.core.errors import InputError, Refusal
from seqopt.heuristics.sosic.metaheuristics import Schedule
from seqopt.instances.routing import generators

from support.data import DATA, EXAMPLES, needs_data

SUNG = generators.sung(20, seed=1)
MLP = generators.sosic(40, seed=1)
WOCT = generators.liu(30, 4, seed=1)
EVOLUTION = {"iterations": 15, "population": 20}


def generations(method, problem=SUNG, **parameters):
    return seqopt.solve(problem, method, **EVOLUTION | parameters).statistics["generations"]


@pytest.mark.parametrize("method", ["moon-ga", "penalty-ga", "adaptive-ea", "checked-ga"])
def test_moons_example_with_its_settings(method):
    settings = {"population": 10, "generations": 20, "crossover_rate": 0.6}
    result = seqopt.solve(seqopt.read(EXAMPLES / "moon.json"), method, **settings)
    assert result.objective == 39


@pytest.mark.parametrize("method", ["vns", "gvns", "sa", "gvns-sa", "gils-rvnd", "ils"])
def test_sosics_example(method):
    problem = seqopt.read(EXAMPLES / "sosic.json")
    assert seqopt.solve(problem, method, iterations=30, target=1303).objective == 1303


@pytest.mark.parametrize("method", ["h2-ls", "tabu", "ga", "ils"])
def test_lius_example(method):
    assert seqopt.solve(seqopt.read(EXAMPLES / "liu.json"), method, target=175).objective == 175


@pytest.mark.parametrize(
    ("problem", "method", "switches"),
    [
        (SUNG, "moon-ga", {"crossover": "ox", "elites": 0, "pressure": 9, "mutable_genes": 1}),
        (SUNG, "moon-ga", {"crossover": "position", "crossover_rate": 1, "mutation_rate": 0}),
        (SUNG, "penalty-ga", {"penalty": 1}),
        (SUNG, "adaptive-ea", {"selection": "best", "aging": False, "adaptive": False}),
        (SUNG, "adaptive-ea", {"lifespan": 1, "alpha": 1, "beta": 0, "spread": 0, "pressure": 1}),
        (SUNG, "checked-ga", {"attempts": 1, "selection": "best", "crossover_rate": 1}),
        (WOCT, "ga", {"crossover_rate": 0, "mutation_rate": 0}),
        (WOCT, "ga", {"crossover_rate": 1}),
        (WOCT, "h1-ls", {"passes": None}),
        (WOCT, "tabu", {"neighbourhood": "2-exchange", "neighbours": 5}),
        (WOCT, "ils", {"swaps": 9, "exchanges": 0}),
        (MLP, "sa", {"hot": 50, "cold": 1, "cooling": 0.5, "trials": 1, "quench": False}),
        (MLP, "gvns-sa", {"descents": 0, "rounds": 1}),
        (MLP, "gils-rvnd", {"patience": 1, "spread": 1}),
    ],
)
def test_each_switch_changes_the_run(problem, method, switches):
    limits = EVOLUTION if method.endswith(("ga", "ea")) else {"iterations": 3}
    usual = seqopt.solve(problem, method, **limits).statistics
    for name, value in switches.items():
        assert seqopt.solve(problem, method, **limits, **{name: value}).statistics != usual, name


@pytest.mark.parametrize("switch", [{"tenure": 1}, {"aspiration": "current"}])
def test_the_tabu_list_leads_out_of_a_local_optimum(switch):
    """With every neighbour in sight, a search that may step back swings between two routes."""

    def total(**parameters):
        problems = (generators.liu(10, 3, seed=seed) for seed in range(12))
        options = {"neighbourhood": "2-exchange", "neighbours": 400, "steps": 60} | parameters
        return sum(seqopt.solve(problem, "tabu", **options).objective for problem in problems)

    assert total(tenure=30) < total(**{"tenure": 30} | switch)


@pytest.mark.parametrize(
    ("limits", "expected"),
    [({}, 10), ({"iterations": 14}, 14), ({"rounds": 4}, 4), ({"rounds": 4, "iterations": 2}, 2)],
)
def test_an_iteration_limit_stands_in_for_the_papers_count(limits, expected):
    assert seqopt.solve(MLP, "vns", **limits).statistics["iterations"] == expected


def test_an_elitist_ga_records_a_best_that_never_rises():
    result = seqopt.solve(SUNG, "moon-ga", **EVOLUTION)
    columns = result.statistics["generations"]
    assert {len(column) for column in columns.values()} == {16}
    assert columns["best"] == sorted(columns["best"], reverse=True)
    assert columns["best"][-1] == result.objective < columns["mean"][-1]
    assert set(columns["mutation_rate"]) == {0.2}


def test_statistics_of_real_costs_are_in_the_users_units():
    problem = seqopt.TSPPC(np.random.default_rng(0).random((12, 12)) / 1000)
    result = seqopt.solve(problem, "moon-ga", **EVOLUTION)
    assert result.statistics["generations"]["best"][-1] == pytest.approx(result.objective)


def test_rates_follow_the_generation_and_the_variation():
    by_age = generations("adaptive-ea", alpha=0.1, beta=0)
    assert (np.diff(by_age["crossover_rate"]) > 0).all()
    assert (np.diff(by_age["mutation_rate"]) < 0).all()
    by_variation = generations("adaptive-ea", alpha=0)
    trend = np.sign(np.diff(by_variation["variation"]))
    assert (np.sign(np.diff(by_variation["crossover_rate"])) == trend).all()
    assert (np.sign(np.diff(by_variation["mutation_rate"])) == -trend).all()
    assert set(generations("adaptive-ea", adaptive=False, mutation_rate=1)["mutation_rate"]) == {1}


def test_only_aging_takes_the_best_from_the_fittest():
    options = {"selection": "best", "lifespan": 1, "iterations": 60}
    assert (np.diff(generations("adaptive-ea", aging=False, **options)["best"]) <= 0).all()
    assert (np.diff(generations("adaptive-ea", aging=True, **options)["best"]) > 0).any()


@pytest.mark.parametrize("method", ["adaptive-ea", "checked-ga"])
def test_stagnation_ends_the_run_after_its_patience(method):
    best = generations(method, termination="stagnation", patience=6, iterations=5000)["best"]
    assert len(best) - 1 - np.argmin(best) == 6


def test_the_checked_ga_lets_no_infeasible_offspring_in():
    result = seqopt.solve(SUNG, "checked-ga", pressure=0, **EVOLUTION)
    means = result.statistics["generations"]["mean"]
    assert result.statistics["rejected"] > 0
    assert max(means) < 1.15 * means[0]


@pytest.mark.parametrize("method", ["moon-ga", "penalty-ga", "adaptive-ea", "checked-ga"])
def test_a_warm_start_joins_the_first_population(method):
    good = seqopt.solve(SUNG, "adaptive-ea", spread=0, **EVOLUTION)
    assert generations(method, warm_start=good, iterations=0)["best"] == [good.objective]


def test_a_penalty_ga_with_nothing_feasible_says_unknown():
    chain = seqopt.TSPPC(np.ones((30, 30), int), precedences=[(k + 1, k) for k in range(29)])
    assert seqopt.solve(chain, "penalty-ga", iterations=1).status == "unknown"
    assert seqopt.solve(chain, "moon-ga", iterations=1).objective == 29


def test_nearest_goes_to_the_nearest_node_that_it_may():
    line = {"coordinates": [[0], [2], [-1], [5], [-4]]}
    assert seqopt.solve(seqopt.MLP(**line), "nearest").sequence == [0, 2, 1, 3, 4]
    held_back = seqopt.MLP(**line, precedences=[(3, 2)])
    assert seqopt.solve(held_back, "nearest").sequence == [0, 1, 3, 2, 4]


def test_h1_tries_each_first_job_even_after_a_start_that_takes_time():
    problem = seqopt.MLP(MLP.costs, processing=[1] * MLP.size)
    assert seqopt.solve(problem, "h1-ls").statistics["iterations"] == MLP.size - 1


@pytest.mark.parametrize("method", ["h1-ls", "h2-ls"])
def test_h1_and_h2_make_one_pass_from_each_first_job(method):
    jobs = WOCT.size - 1
    assert seqopt.solve(WOCT, method).statistics["evaluations"] == jobs * (jobs * (jobs - 1) // 2)


def test_the_cooling_of_the_thesis():
    """From 6n down to n / 2 by 0.9, with 1 repeat at first and 11 at the end."""
    steps = list(Schedule(MLP.form, None, None, 0.9, 1))
    assert (len(steps), steps[0], steps[-1][1]) == (24, (240, 1), 11)
    with pytest.raises(InputError, match="cold"):
        seqopt.solve(MLP, "sa", cold=1000)


@pytest.mark.parametrize("method", ["gvns", "gils-rvnd", "ils", "tabu"])
def test_searches_find_their_way_through_a_sparse_graph(method, monkeypatch):
    monkeypatch.setattr("seqopt.solving.greedy_route", lambda _: None)
    rng = np.random.default_rng(3)
    costs = np.where(rng.random((25, 25)) < 0.7, np.inf, rng.random((25, 25)))
    problem = seqopt.MLP(np.minimum(costs, costs.T), closed=True)
    assert seqopt.solve(problem, "nearest").status == "unknown"
    assert seqopt.solve(problem, method, target=1e9).status == "feasible"


def test_a_population_beyond_the_memory_is_refused():
    with pytest.raises(Refusal, match="population"):
        seqopt.solve(SUNG, "moon-ga", population=10**12)


@needs_data
@pytest.mark.parametrize("method", ["gvns-sa", "gils-rvnd"])
def test_the_published_optimum_of_s50_r1(method):
    problem = seqopt.read(DATA / "routing/trp/TRP-S50-R1.txt", problem="mlp", rounding="floor")
    assert seqopt.solve(problem, method, target=12198).objective == 12198


def test_a_greedy_route_does_not_flatter_a_method_that_has_a_route_of_its_own():
    costs = [[abs(a - b) for b in range(30)] for a in range(30)]
    costs[3][20] = None
    result = seqopt.solve(seqopt.TSPPC(costs, start=0), "moon-ga", iterations=1, population=10)
    assert (result.solution_by, result.objective > 29) == ("moon-ga", True)
