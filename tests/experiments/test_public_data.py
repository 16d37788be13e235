"""Fetching public sets, from a server on localhost. No test asks a public address."""

import hashlib
import io
import threading
import tomllib
import zipfile
from fnmatch import fnmatch
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import seqopt
from seqopt.experiments import fetch_set, public_data, public_sets, read_study, shipped_studies
from seqopt.experiments.variant import flatten

from support.data import DATA, needs_data
from support.files import SAMPLES, run

SOP, TRP = SAMPLES["headed.sop"].encode(), SAMPLES["profits.txt"].encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if (content := self.server.files.get(self.path)) is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(content) + (content == b"broken off")))
        self.end_headers()
        return self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """It stands in for the host, with a registry of its own files."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("in/1.txt", TRP)
    sop, zipped = (hashlib.sha256(data).hexdigest() for data in (SOP, packed.getvalue()))
    rule = {"member": "in/{k}.txt", "name": "TRP-{k}.txt", "k": [1]}
    origins = {
        "sop": {"path": "s", "suffix": ".sop", "files": {"ESC25": sop, "b": sop}},
        "trp": {"path": "t", "archive": rule, "files": {"all.zip": zipped}},
    }
    sets = {k: {"folder": f"routing/{k}", "about": "", "origin": [v]} for k, v in origins.items()}
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {"/s/ESC25": SOP, "/s/b": SOP, "/t/all.zip": packed.getvalue()}
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(public_data, "_HOST", server.url)
        monkeypatch.setattr(public_data, "_registry", lambda: sets)
        monkeypatch.setattr(public_data, "data_folder", lambda: tmp_path / "cache")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_shipped_study_names_the_command_and_then_finds_the_set(server, capsys, monkeypatch):
    monkeypatch.setattr("seqopt.experiments.study_file._SHIPPED", home := public_data.data_folder())
    home.mkdir()
    (home / "own.toml").write_text('instances = ["routing/sop/*", "routing/trp/TRP-*"]')
    with pytest.raises(seqopt.InputError, match="`seqopt data fetch sop trp`"):
        read_study("own")
    assert run(capsys, "data", "fetch", "SOP", "trp").status == 0
    assert [one.file.name for one in read_study("own").instances] == [
        "ESC25.sop",
        "b.sop",
        "TRP-1.txt",
    ]
    assert run(capsys, "data", "list").out.count(" yes ") == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "answers 404"),
        (b"broken off", "cut short"),
        (SOP[:-9], "checksum"),
        (SOP.replace(b"7", b"8"), "checksum"),
    ],
)
def test_a_missing_cut_or_altered_file_is_named_and_not_kept(server, capsys, content, cause):
    server.files["/s/ESC25"] = content
    status, _, err = run(capsys, "data", "fetch", "all")
    assert status == 2
    assert any("/s/ESC25: " in line and cause in line for line in err.splitlines())
    sop, trp = public_sets()
    assert (sop.fetched, trp.fetched, contents(sop.folder)) == (False, True, {"b.sop": SOP})
    server.files["/s/ESC25"], server.asked = SOP, []
    fetch_set("sop")
    assert server.asked == ["/s/ESC25"]


def test_fetching_again_mends_the_folder(server, tmp_path):
    server.files |= {f"/copy{path}": content for path, content in server.files.items()}
    for name in ("sop", "trp"):
        folder = fetch_set(name, tmp_path / "own", mirror=f"{server.url}/copy/")
        whole = contents(folder)
        next(folder.iterdir()).write_text("edited")
        assert contents(fetch_set(name, tmp_path / "own")) == whole
    assert [path.startswith("/copy/") for path in server.asked] == [True, True, False, True]


def test_an_unknown_set_fetches_nothing(server, capsys):
    assert "did you mean 'trp'" in run(capsys, "data", "fetch", "sop", "trpp").err
    assert not server.asked


def downloads():
    return [one for s in public_data._registry().values() for one in public_data._downloads(s)]


def test_every_file_of_a_shipped_study_can_be_fetched():
    known = [file.as_posix() for one in downloads() for file in (one.file, *one.members.values())]
    for study in shipped_studies().values():
        for entry in tomllib.loads(study.read_text("utf-8"))["instances"]:
            for pattern in flatten([t.get("files", []) for t in (entry, entry.get("quick") or {})]):
                assert any(fnmatch(file, pattern) for file in known), (study.name, pattern)
                assert Path(pattern).parent.name.lower() in public_data._registry()


@needs_data
def test_the_checksums_are_those_of_the_public_files():
    for one in downloads():
        if not one.members:
            assert hashlib.sha256((DATA / one.file).read_bytes()).hexdigest() == one.sha256
