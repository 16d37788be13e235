"""A published value belongs to data, never to a name."""

import csv

import pytest

import seqopt
from seqopt.experiments import literature, published
from seqopt.experiments.references import Reference

from support.data import DATA, EXAMPLES, needs_data
from support.studies import made_up


def test_the_example_of_sosic_is_found_under_any_name_but_in_no_other_variant():
    keys = seqopt.read(EXAMPLES / "sosic.json").to_dict()
    costs = seqopt.read(EXAMPLES / "sosic.json").costs
    assert keys["problem"] == "mlp"
    found = published(seqopt.MLP(costs, name="anything"))
    assert (found["name"], found["value"], found["bound"]) == ("TRP-S10-R1", 1303, 1303)
    changed = costs.copy()
    changed[3, 4] += 1
    for other in (
        seqopt.MLP(changed, name="TRP-S10-R1"),
        seqopt.MLP(costs, closed=True),
        seqopt.MLP(costs, start=1),
        seqopt.MLP(costs, precedences=[(1, 2)]),
        seqopt.MLP(costs, weights=[1] * 10 + [2]),
        seqopt.MLP(costs, service=[1] * 11),
        seqopt.MLP(costs + 0.25),
        seqopt.TSPPC(costs, start=0),
    ):
        assert published(other) is None


@needs_data
@pytest.mark.parametrize(
    ("file", "options", "value"),
    [
        ("routing/tsplib/st70.tsp", {}, 675),
        ("routing/tsplib/st70.tsp", {"rounding": "floor"}, None),
        ("routing/tsplib/st70.tsp", {"closed": False}, None),
        ("routing/tsplib/st70.tsp", {"problem": "mlp"}, None),
        ("routing/tsplib/st70.tsp", {"problem": "mlp", "closed": True}, 20557),
        ("routing/tsplib/st70.tsp", {"problem": "mlp", "rounding": "floor"}, 19215),
        ("projects/psplib/j301_1.sm", {"objective": "makespan"}, 43),
        ("projects/psplib/j301_1.sm", {}, None),
    ],
)
def test_variant_and_rounding_decide(file, options, value):
    assert (published(seqopt.read(DATA / file, **options)) or {}).get("value") == value


@needs_data
def test_the_table_still_matches_the_files():
    """One instance of each set: a change to the normal form would lose them all."""
    with (DATA / "routing" / "best_known.csv").open(encoding="utf-8") as file:
        firsts = {row["set"]: row for row in reversed(list(csv.DictReader(file)))}
    for row in firsts.values():
        options = {"rounding": "floor"} if row["rounding"] == "floor" else {}
        if row["problem"] == "mlp":
            options |= {"problem": "mlp", "closed": row["variant"] == "circuit"}
        found = published(seqopt.read(DATA / "routing" / row["file"], **options))
        assert (found["name"], found["value"]) == (row["instance"], int(row["best_known"]))


@pytest.mark.parametrize("cost", [3, 3.25])
def test_the_signature_covers_windows_due_times_and_the_objective(cost):
    costs, times = [[0, 2, cost], [2, 0, 4], [5, 4, 0]], [None, 8, 9]
    others = [None, 8, 9.001 if cost % 1 else 10]
    problems = [
        *(seqopt.TSPPC(costs, start=0, earliest=t) for t in (None, times, others)),
        *(seqopt.TSPPC(costs, start=0, latest=t) for t in (times, others)),
        seqopt.TSPPC(costs, start=0, earliest=times, objective="makespan"),
        *(seqopt.MLP(costs, due=t, objective="tardiness") for t in (times, others)),
        seqopt.MLP(costs),
    ]
    assert len(set(map(literature.signature, problems))) == len(problems)


@needs_data
@pytest.mark.parametrize(
    ("file", "options", "value"),
    [
        ("Dumas/n20w20.001.txt", {}, 378),
        ("Dumas/n20w20.001.txt", {"objective": "makespan"}, 387),
        ("Dumas/n20w20.001.txt", {"problem": "mlp"}, 2528),
        ("Dumas/n20w20.001.txt", {"closed": False}, None),
        ("SolomonPesant/rc201.0", {}, 628.62),
        ("Langevin/N40ft403.dat", {"objective": "makespan"}, 903.1),
        ("wt_sds/wt_sds_1.instance", {}, 453),
        ("wt_sds/wt_sds_1.instance", {"objective": "completion"}, None),
        ("pdtsp_dumitrescu/prob10a.txt", {}, 4896),
    ],
)
def test_instances_with_time_are_found(file, options, value):
    assert (published(seqopt.read(DATA / "timed" / file, **options)) or {}).get("value") == value


ROUNDED = {"value": 628.62, "bound": 628.62, "source": "X", "margin": 0.005}


@pytest.mark.parametrize("optimum", [628.6151, 628.6249])
def test_a_rounded_optimum_is_reached_by_what_rounds_to_it(optimum):
    assert optimum <= literature.target(ROUNDED) < 628.626
    reference = Reference([made_up("p", "a", [(1, optimum)], bound=optimum, published=ROUNDED)])
    assert (reference.contradiction, reference.against) == (None, "optimum")
    assert reference.best.value == optimum
    reference = Reference([made_up("p", "a", [(1, 628.63)], bound=optimum, published=ROUNDED)])
    assert (reference.contradiction, reference.is_reached_by(628.63)) == (None, False)


@pytest.mark.parametrize(("value", "bound"), [(628.614, None), (700, 628.626)])
def test_beyond_its_rounding_a_published_figure_is_contradicted(value, bound):
    run = made_up("p", "a", [(1, value)], bound=bound, published=ROUNDED)
    assert "below the bound" in Reference([run]).contradiction
