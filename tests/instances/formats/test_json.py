import json

import pytest

import seqopt
from seqopt.instances.formats import json_instance

from support.files import put

COSTS = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def woct(*orders):
    return {"problem": "woct", "orders": [{"nodes": nodes, "weight": 1} for nodes in orders]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"costs": [[0, 1, 2], [3, 0], [5, 6, 0]]}, "row 1 has 2 entries"),
        ({"costs": COSTS[:2]}, "row 0 has 3 entries, but .* needs 2"),
        ({"costs": []}, "0 rows"),
        ({"costs": [[0, float("nan")], [1, 0]]}, r"costs\[0\]\[1\]: NaN"),
        ({"costs": [[0, 1], [float("inf"), 0]]}, r"costs\[1\]\[0\]: .* null forbids an arc"),
        ({"costs": [[0, -1], [1, 0]]}, "row 0, column 1: -1 is negative"),
        ({"costs": [[0, "1"], [1, 0]]}, "row 0, column 1: '1' is not a number"),
        ({"costs": [[0, True], [1, 0]]}, "True is not a number"),
        ({"costs": [[0, 2**60], [1, 0]]}, "overflow"),
        ({"costs": [[0, 10**400], [1, 0]]}, "overflow"),
        ({"precedences": [[0, 3]]}, r"precedences\[0\]: unknown node 3"),
        ({"names": ["a", "b", "a"]}, "'a' is the name of two nodes"),
        ({"names": ["a", "b", "\ud800"]}, r"names\[2\]: .*surrogate"),
        (woct([1, 1]), "job 1 is listed 2 times"),
        (woct([1, 2], []), r"orders\[1\] is empty"),
        ({"precedence": []}, "did you mean 'precedences'"),
        ({"weights": [1, 1, 1]}, "'weights' for tsppc: it belongs to mlp"),
        ({"warnings": []}, "unknown key 'warnings'"),
        ({"problem": "tsp"}, "did you mean 'tsppc'"),
        ({"problem": None}, "'problem' is missing"),
        ({"format": 2}, "format 2 is newer"),
        ({"format": True}, "format must be a version number"),
    ],
)
def test_bad_data_is_named_with_its_place(tmp_path, keys, message):
    path = put(tmp_path, "a.json", {"problem": "tsppc", "costs": COSTS} | keys)
    with pytest.raises(seqopt.InputError, match=rf"a\.json: .*{message}"):
        seqopt.read(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"problem": "mlp",\n"costs": [[0]],}', "line 2, column 1[56]"),
        ('{"problem": "mlp", "costs": [[0]], "costs": [[0]]}', "'costs' appears twice"),
        ('{"problem": "mlp", "costs": [[0, 1e999], [1, 0]]}', "infinite"),
        ('{"problem": "mlp", "costs": [[' + "1" * 5000 + "]]}", "overflow"),
        ("[" * 100_000, "nested"),
        ('{"costs": ' + "[" * 200 + "]" * 200 + "}", "nested"),
        ("[1, 2]", "JSON object"),
        (" \n", "empty"),
        (b"{\0\0\1" + bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_bad_text_is_named(tmp_path, text, message):
    with pytest.raises(seqopt.InputError, match=message):
        seqopt.read(put(tmp_path, "a.json", text))


@pytest.mark.parametrize(
    ("problem", "key", "entry", "count"),
    [
        ("mlp", "coordinates", [1, 2], 20_000),
        ("mlp", "costs", [], 20_000),
        ("ccpm", "tasks", {}, 200_000),
    ],
)
def test_a_file_past_the_limits_is_refused(tmp_path, problem, key, entry, count):
    with pytest.raises(seqopt.InputError, match=f"seqopt takes 1 to {count:,}"):
        seqopt.read(put(tmp_path, "a.json", {"problem": problem, key: [entry] * (count + 1)}))


def test_a_file_too_large_for_the_memory_is_refused_unparsed(tmp_path, monkeypatch):
    monkeypatch.setattr(json_instance, "_LARGE_FILE", 0)
    monkeypatch.setattr(json_instance, "free_memory", lambda: 100)
    with pytest.raises(seqopt.InputError, match="more than is free"):
        seqopt.read(put(tmp_path, "a.json", "{ this is not JSON"))


def test_a_large_file_at_the_limit_is_read(tmp_path):
    keys = {"problem": "mlp", "coordinates": [[1, 2]] * 20_000, "names": list(range(20_000))}
    assert seqopt.read(put(tmp_path, "a.json", keys)).size == 20_000


def test_resources_that_are_spelt_alike_stay_two_with_a_warning(tmp_path):
    tasks = [{"id": k, "duration": 1, "resources": [r]} for k, r in enumerate(["Kim", "KIM "])]
    text = json.dumps({"format": 1.0, "problem": "ccpm", "tasks": tasks})
    project = seqopt.read(put(tmp_path, "plan.json", text))
    assert project.capacities == {"Kim": 1, "KIM ": 1}
    assert "two resources" in project.warnings[0]
