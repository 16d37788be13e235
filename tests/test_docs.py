"""The manual's Python examples run, and the links and source paths in it lead somewhere."""

import re
import shutil

import pytest

import seqopt
import seqopt.experiments

from support.data import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
FOLDERS = "|".join(sorted(init.parent.name for init in ROOT.glob("*/__init__.py")))
SOURCE = re.compile(rf"(?:`(\w+)` in\s)?`((?:{FOLDERS}|tests|examples|\.ci)/[\w./-]*)`")


def text(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text(p))], ids=lambda p: p.stem)
def test_python_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in BLOCK.findall(text(page)):
        exec(compile(block, page.name, "exec"), names)
    assert len(names) > 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_source_that_the_manual_names_exists():
    named = [(page.name, *found) for page in PAGES for found in SOURCE.findall(text(page))]
    assert ("architecture.md", "grow_ng_sets", "exact/ssdp/ng_sets.py") in named
    for page, name, path in named:
        assert (ROOT / path).exists(), f"{page}: {path}"
        if name and path.endswith(".py"):
            defined = re.search(rf"^(def |class )?{name}\b", text(ROOT / path), re.MULTILINE)
            assert defined, f"{page}: {name} in {path}"


def test_the_pages_that_the_source_names_exist():
    for folder in FOLDERS.split("|"):
        for module in (ROOT / folder).rglob("*.py"):
            for page in re.findall(r"\bdocs/[\w/-]+\.md", text(module)):
                assert (ROOT / page).exists(), f"{module}: {page}"


@pytest.mark.parametrize("package", [seqopt, seqopt.experiments], ids=lambda p: p.__name__)
def test_the_reference_has_every_public_name(package):
    listed = {name for page in PAGES for name in re.findall(r"^::: (\S+)", text(page), re.M)}
    assert {f"{package.__name__}.{name}" for name in package.__all__} <= listed
