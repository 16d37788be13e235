import base64
import csv
import re
from xml.etree import ElementTree

import openpyxl
import pytest

import seqopt
from seqopt.experiments.reports.figures import FIGURES
from seqopt.experiments.reports.formats import SUFFIXES
from seqopt.experiments.reports.table import Table

from support.studies import made_up, stored

NAMES = ["<script>alert(1)</script>", "=1+1", r"\input{x} 5% & $a_b$", "[a|b]\n*c*"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    runs = [
        made_up(name, label, [(1, 100 + place)], bound=90, group=name)
        for name in NAMES
        for place, label in enumerate(["_$\\frac$", *NAMES[:2]])
    ]
    runs.append(made_up(NAMES[0], "broken", [], status="crashed", message=NAMES[0]))
    return stored(tmp_path_factory.mktemp("reports") / "store", runs)


def written(results, path, **options):
    results.report(path, **options)
    return path.read_text("utf-8-sig")


def test_the_page_stands_alone_and_keeps_text_as_text(results, tmp_path):
    page = written(results, tmp_path / "report.html")
    assert "<script" not in page
    assert "<td>&lt;script&gt;alert(1)&lt;/script&gt;</td>" in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == 5
    assert all(source.startswith("data:image/svg+xml;base64,") for source in sources)
    picture = ElementTree.fromstring(base64.b64decode(sources[1].partition(",")[2]))
    assert {"_$\\frac$", NAMES[0]} <= {text.strip() for text in picture.itertext()}


def test_the_csv_has_a_row_for_each_run_with_the_names_of_a_result(results, tmp_path):
    written(results, tmp_path / "report.csv", at=[0.5, 2])
    with (tmp_path / "report.csv").open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 13
    expected = {"problem": "tsppc", "seed": "0", "status": "feasible", "objective": "100"}
    expected |= {"bound": "90", "gap": "0.1", "parameters": "{}", "objective_at_0.5": ""}
    assert expected.items() <= rows[0].items()
    assert float(rows[0]["objective_at_2"]) == 100
    assert "'=1+1" in {row["instance"] for row in rows}
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_the_workbook_holds_no_formula(results, tmp_path):
    results.report(tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


def test_latex_and_markdown_keep_text_as_text(results, tmp_path):
    latex = written(results, tmp_path / "report.tex")
    assert r"\textbackslash{}input\{x\} 5\% \& \$a\_b\$" in latex
    assert r"\textless{}script\textgreater{}" in latex
    assert not re.search(r"^[\[*]|[^\\\n]%", latex, re.MULTILINE)
    markdown = written(results, tmp_path / "report.md")
    assert "<" not in markdown
    assert r"| \[a\|b\]\\n\*c\* |" in re.sub(" +", " ", markdown)


@pytest.mark.parametrize(
    "runs", [[], [made_up("i", "a", [], status="hung")]], ids=["none", "failed"]
)
def test_a_store_without_a_solution_has_every_report(tmp_path, runs):
    results = stored(tmp_path / "store", runs)
    for suffix in SUFFIXES:
        results.report(tmp_path / f"report{suffix}", at=[1])
    assert len((tmp_path / "report.csv").read_text().splitlines()) == 1 + len(runs)
    assert ("hung" in (tmp_path / "report.html").read_text("utf-8")) == bool(runs)
    assert all(results.plot(kind).axes[0].get_title() for kind in FIGURES)


def test_a_contradiction_heads_the_report(tmp_path):
    runs = [made_up("i", "a", [(1, 5)]), made_up("i", "b", [], bound=6)]
    assert "**Error: i has the value 5" in written(
        stored(tmp_path / "store", runs), tmp_path / "r.md"
    )


def test_a_report_never_takes_the_place_of_its_store(tmp_path):
    results = stored(tmp_path / "store.csv", [made_up("i", "a", [(1, 5)])])
    for name, message in (("store.csv", "this is the store"), ("report.pdf", "one of .html")):
        with pytest.raises(seqopt.InputError, match=message):
            results.report(tmp_path / name)


def test_a_wide_table_is_split_for_a_narrow_terminal():
    table = Table(
        "", "", ["method", "a", "b", "c"], [False, *[True] * 3], [["ga", *["12345678"] * 3]]
    )
    assert [part.headers for part in table.split(30)] == [["method", "a", "b"], ["method", "c"]]
    assert table.split(80) == [table]
