import csv

import numpy as np
import pytest

import seqopt

from support.data import DATA, needs_data

pytestmark = needs_data
ROUTING = DATA / "routing"


def best_known(**wanted):
    with (ROUTING / "best_known.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if wanted.items() <= row.items()]
    return {row["instance"]: int(row["best_known"]) for row in rows}


@pytest.mark.parametrize(
    ("folder", "kind", "count"),
    [
        ("sop", "tsppc", 41),
        ("soplib", "tsppc", 28),
        ("compilers", "tsppc", 27),
        ("tsplib", "tsppc", 117),
        ("trp", "mlp", 136),
    ],
)
def test_every_file_loads(folder, kind, count):
    paths = [p for p in (ROUTING / folder).rglob("*.*") if p.suffix != ".tour"]
    kinds = [seqopt.read(path).kind for path in paths]
    assert kinds == [kind] * count


def test_every_optimal_tour_has_its_published_length():
    lengths, published = {}, best_known(problem="tsp")
    for tour in (ROUTING / "tsplib").glob("*.opt.tour"):
        problem = seqopt.read(tour.with_name(tour.name.replace(".opt.tour", ".tsp")))
        lengths[problem.name] = problem.evaluate(seqopt.read_solution(tour, problem)).objective
    assert len(lengths) == 32
    assert lengths == {name: published[name] for name in lengths}


def test_both_trp_formats_agree():
    for original in (ROUTING / "trp" / "original").iterdir():
        twin = seqopt.read(ROUTING / "trp" / original.name)
        assert np.array_equal(seqopt.read(original).coordinates, twin.coordinates)


def test_trp_has_its_published_optima():
    optima = best_known(set="trp-s10")
    problems = {name: seqopt.read(ROUTING / "trp" / f"{name}.txt") for name in optima}
    assert {name: seqopt.solve(p, "dp").objective for name, p in problems.items()} == optima
