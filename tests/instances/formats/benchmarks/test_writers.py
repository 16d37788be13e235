import itertools

import pytest

import seqopt
from seqopt.instances.formats import writers

from support.files import SAMPLES, put
from support.routing import brute_force, random_routing, same_value


@pytest.mark.parametrize("name", SAMPLES)
def test_json_holds_everything(tmp_path, name):
    problem = seqopt.read(put(tmp_path, name))
    seqopt.write(problem, tmp_path / "copy.json")
    assert seqopt.read(tmp_path / "copy.json").to_dict() == problem.to_dict()


@pytest.mark.parametrize("name", ["points.tsp", "triangle.tsp", "headed.sop", "profits.txt"])
def test_a_format_holds_what_was_read_from_it(tmp_path, name):
    path = put(tmp_path, name)
    problem = seqopt.read(path)
    assert writers.write(problem, path) == []
    assert seqopt.read(path).to_dict() == problem.to_dict()


def test_a_writer_keeps_the_optimum_or_refuses(tmp_path):
    written = set()
    for seed, suffix in itertools.product(range(120), ("json", "tsp", "atsp", "sop")):
        problem = random_routing(seed, "tsppc" if seed % 4 else None, most=4)
        try:
            writers.write(problem, tmp_path / f"a.{suffix}")
        except seqopt.InputError:
            continue
        written.add(suffix)
        copy = seqopt.read(tmp_path / f"a.{suffix}")
        assert same_value(brute_force(copy), brute_force(problem)), (seed, suffix)
    assert len(written) == 4


def test_lost_names_give_a_warning_and_a_name_stays_on_its_line(tmp_path):
    problem = seqopt.TSPPC([[0, 1], [2, 0]], names=["a", "b"], closed=True, name="x\nTYPE: SOP")
    with pytest.warns(UserWarning, match="names are left out"):
        seqopt.write(problem, tmp_path / "a.atsp")
    assert seqopt.read(tmp_path / "a.atsp").closed


def test_a_refusal_leaves_the_old_file(tmp_path):
    old = put(tmp_path, "points.tsp")
    with pytest.raises(seqopt.InputError, match="cannot hold woct"):
        seqopt.write(seqopt.generate("woct"), old)
    assert old.read_text(encoding="utf-8") == SAMPLES["points.tsp"]
    assert list(tmp_path.iterdir()) == [old]
