"""What holds for every format: encodings, options, and damage."""

import gzip
import random
import re

import pytest

import seqopt
from seqopt.instances.formats import text

from support.files import SAMPLES, put

WAYS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
}
JUNK = ["", "-1", "0", "7", "1e308", "9" * 25, "nan", "x", '"x"', "null", "true", "[]", "{}", "\n"]
JUNK += ["[[1]]", '{"a": 1}', "0.5", "-", "EOF", "\0", "²", "٣"]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, name):
    clean = seqopt.read(put(tmp_path, name)).to_dict()
    for way, encode in WAYS.items():
        assert seqopt.read(put(tmp_path, name, encode(SAMPLES[name]))).to_dict() == clean, way
    packed = put(tmp_path, f"{name}.gz", gzip.compress(SAMPLES[name].encode()))
    assert seqopt.read(packed).to_dict() == clean
    assert seqopt.read(put(tmp_path, name.split(".")[0], SAMPLES[name])).to_dict() == clean


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "name;x;y\n@;0;0\nB;3;4\n"),
        ("plan.csv", "task\tduration\n@\t3\n"),
        ("a.json", '{"problem": "tsppc", "costs": [[0, 1], [1, 0]], "names": ["@", "B"]}'),
        (
            "a.tsp",
            "NAME: @\nTYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\n"
            "NODE_COORD_SECTION\n1 0 0\n2 3 4\n",
        ),
        (
            "a.xml",
            "<Project><Task><UID>1</UID><Name>@</Name><Duration>PT8H</Duration></Task></Project>",
        ),
    ],
)
@pytest.mark.parametrize(
    ("word", "encoding"),
    [("Łódź", "cp1250"), ("Šťáva", "cp1250"), ("Café", "cp1252"), ("東京", "cp932")],
)
def test_text_that_is_not_unicode_is_doubted(tmp_path, name, content, word, encoding):
    path = put(tmp_path, name, content.replace("@", word).encode(encoding))
    assert "--encoding" in seqopt.read(path, strict=True).warnings[0]
    told = seqopt.read(path, encoding=encoding)
    assert word in str(told.to_dict()) or name == "a.tsp"  # which keeps no text
    assert "--encoding" not in str(told.warnings)


def test_an_encoding_that_is_given(tmp_path):
    stops = "name,x,y\nŁódź,0,0\nB,3,4\n"
    path = put(tmp_path, "a.csv", stops.encode("utf-16-le"))
    for encoding, message in [(None, "--encoding utf-16-le"), ("hex", "not a text encoding")]:
        with pytest.raises(seqopt.InputError, match=message):
            seqopt.read(path, encoding=encoding)
    problem = seqopt.read(path, encoding="utf-16-le")
    with pytest.raises(seqopt.InputError, match="not utf-8 text"):
        seqopt.read(put(tmp_path, "b.csv", stops.encode("cp1250")), encoding="utf-8")
    for saved in ("utf-8-sig", "cp1250"):
        route = put(tmp_path, "route.csv", "B\nŁódź\n".encode(saved))
        assert seqopt.read_solution(route, problem, encoding="cp1250") == ["B", "Łódź"]
    with pytest.warns(UserWarning, match="--encoding"):
        seqopt.read_solution(route, problem)


def damaged(sample, rng):
    pieces = re.findall(r'"[^"]*"|[\w.-]+|\s+|.', sample)
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(pieces))
        pieces[at] = rng.choice([rng.choice(JUNK), rng.choice(pieces), pieces[at] * 2])
    data = "".join(pieces).encode()
    at = rng.randrange(len(data))
    return rng.choice([*[data] * 6, data[:at], data[:at] + rng.randbytes(1) + data[at + 1 :]])


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_problem_or_an_input_error(tmp_path, name):
    rng, messages = random.Random(name), []
    for _ in range(300):
        try:
            problem = seqopt.read(put(tmp_path, name, damaged(SAMPLES[name], rng)))
        except seqopt.InputError as error:
            messages.append(str(error))
        else:
            assert problem.conflict or problem.form is not None
    assert 0 < len(messages) < 300
    assert all(name in message and len(message) < 1000 for message in messages)


@pytest.mark.parametrize(
    ("name", "sample"),
    [
        ("jobs.json", "TYPE: TOUR\nDIMENSION: 3\nTOUR_SECTION\n1\n2\n3\n-1\nEOF\n"),
        ("jobs.json", '{"format": 1, "sequence": ["a", "é", "c"]}'),
        ("plan.json", '{"status": "optimal", "orders": {"R#1": ["A"], "R#2": []}}'),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not Unicode")
def test_a_damaged_solution_gives_a_verdict_or_an_input_error(tmp_path, name, sample):
    problem, rng, outcomes = seqopt.read(put(tmp_path, name)), random.Random(1), set()
    for _ in range(300):
        try:
            solution = seqopt.read_solution(put(tmp_path, "s", damaged(sample, rng)), problem)
            outcomes.add(seqopt.evaluate(problem, solution).feasible)
        except seqopt.InputError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}


@pytest.mark.parametrize(
    ("name", "options", "sequence", "value"),
    [
        ("points.tsp", {}, [2, 3, 1], 13),
        ("points.tsp", {"problem": "tsppc"}, [1, 2, 3], 13),
        ("points.tsp", {"closed": False}, [3, 2, 1], 7),
        ("points.tsp", {"rounding": "floor"}, [1, 2, 3], 12),
        ("points.tsp", {"metric": "manhattan"}, [1, 2, 3], 18),
        ("points.tsp", {"problem": "mlp"}, [1, 2, 3], 5 + 7),
        ("points.tsp", {"problem": "mlp"}, [2, 1, 3], None),
        ("points.tsp", {"problem": "mlp", "start": "2"}, [2, 1, 3], 5 + 11),
        ("points.tsp", {"problem": "mlp", "end": 2}, [1, 2, 3], None),
        ("points.tsp", {"problem": "mlp", "closed": True}, [1, 2, 3], 5 + 7 + 13),
        ("triangle.tsp", {"rounding": "tsplib"}, [1, 2, 3], 13),
        ("bare.sop", {"problem": "mlp"}, [1, 2, 3, 4], 2 + 5 + 10),
        ("profits.txt", {"rounding": "none"}, [0, 1, 2], 5 + 6.6),
        ("profits.txt", {"problem": "tsppc"}, [2, 1, 0], None),
    ],
)
def test_options_override_the_file(tmp_path, name, options, sequence, value):
    problem = seqopt.read(put(tmp_path, name), **options)
    assert seqopt.evaluate(problem, sequence).objective == pytest.approx(value)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("points.tsp", {"objective": "buffered"}, "not one of length, makespan"),
        ("points.tsp", {"problem": "ccpm"}, "--problem ccpm does not apply"),
        ("points.tsp", {"problem": "woct"}, "needs orders"),
        ("points.tsp", {"columns": {"x": "y"}}, "--column does not apply"),
        ("points.tsp", {"start": "9"}, "start: unknown node '9'"),
        ("points.tsp", {"rouding": "floor"}, "did you mean 'rounding'"),
        ("triangle.tsp", {"metric": "manhattan"}, "--metric does not apply"),
        ("bare.sop", {"closed": True}, "--closed does not apply"),
        ("jobs.json", {"closed": True}, "closed"),
        ("jobs.json", {"problem": "mlp", "strict": True}, "--strict .* orders"),
        ("plan.json", {"closed": False}, "--open does not apply"),
        ("plan.json", {"rounding": "none"}, "--rounding does not apply"),
        ("plan.json", {"problem": "mlp"}, "--problem mlp does not apply"),
    ],
)
def test_an_option_without_effect_is_refused_by_name(tmp_path, name, options, message):
    with pytest.raises(seqopt.InputError, match=message):
        seqopt.read(put(tmp_path, name), **options)


def test_files_that_cannot_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 100)
    monkeypatch.setattr(text, "MOST_STREAMED_BYTES", 100)
    for paths, message in (
        ([tmp_path / "absent.json"], "No such file"),
        ([tmp_path], "cannot be read"),
        ([put(tmp_path, "a.xls", "x")], "save it as xlsx"),
        ([put(tmp_path, "a.gz", "x")], "cannot be read"),
        ([put(tmp_path, "jobs.json")], "larger than the limit"),
        ([put(tmp_path, "b.gz", gzip.compress(bytes(1000)))], "larger than the limit"),
        ([put(tmp_path, "bare.sop")] * 2, "only tables combine"),
    ):
        with pytest.raises(seqopt.InputError, match=message):
            seqopt.read(*paths)
