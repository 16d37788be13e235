"""The tables for a paper."""

import csv
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

import seqopt

from support.files import run
from support.studies import made_up, stored

MACHINE = {"processor": "Z80", "cores": 2, "memory": 8.0, "system": "Linux", "versions": {}}


def annealing(instance, cooling, trace, **more):
    one = made_up(instance, f"sa cooling={cooling}", trace, method="sa", machine=MACHINE, **more)
    return replace(one, solver=replace(one.solver, parameters={"cooling": cooling, "steps": 9}))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    runs = [annealing("a", 0.8, [(1, 200), (2 + s, 100 + 10 * s)], seed=s) for s in range(3)]
    runs += [annealing("b", 0.8, [(1, 130)]), annealing("b", 0.8, [], seed=1, status="hung")]
    runs += [annealing("a", 0.9, [(1, 100)], bound=90), annealing("b", 0.9, [(1, 100)])]
    return stored(tmp_path_factory.mktemp("paper") / "store", runs)


def test_the_figures_of_an_instance_and_of_a_method(results):
    row = results.instance_table().iloc[0]
    expected = {"best": 100, "mean": 110, "deviation": 10, "time_to_best": 3, "best_bound": 90}
    expected |= {"gap": 0.1, "margin": 4.303 * 10 / 3**0.5, "param_cooling": 0.8}
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)
    assert "param_steps" not in row
    row = results.method_table().iloc[0]
    assert (row.runs, row.solved) == (5, 4)
    assert (row.gap, row.margin) == pytest.approx((0.2, 12.706 * 0.1), rel=1e-3)
    with pytest.raises(seqopt.InputError, match="level must lie"):
        results.method_table(95)


def test_a_parameter_that_one_label_names_is_shown_for_its_siblings(tmp_path):
    named, plain = annealing("a", 0.8, [(1, 5)]), annealing("b", 0.8, [(1, 5)])
    plain = replace(plain, solver=replace(plain.solver, id="sa", label="sa"))
    assert list(stored(tmp_path / "s", [named, plain]).method_table().param_cooling) == [0.8, 0.8]


def test_the_critical_difference_is_that_of_demsars_example(tmp_path):
    """Four methods on 14 instances: 1.25. Here ranks 1 apart are joined, and 2 apart are not."""
    runs = [made_up(f"i{i}", f"m{m}", [(1, 100 + m)]) for i in range(14) for m in range(4)]
    ranked = stored(tmp_path / "store", runs)
    assert set(ranked.critical_differences().critical_difference.round(2)) == {1.25}
    lines = ranked.plot("critical-difference").axes[0].lines
    bars = [list(line.get_ydata()) for line in lines if line.get_color() == "black"]
    assert bars == [[0, 1], [1, 2], [2, 3]]


def test_the_command_writes_every_format(results, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    outs = [f"--out=t.{suffix}" for suffix in ("tex", "md", "html", "csv", "xlsx")]
    assert run(capsys, "report", results.store, "--paper", *outs) == (0, "", "")
    setting = "10 s, 1 thread, 3 seeds for sa cooling=0.8; 10 s, 1 thread, 1 seed for sa "
    setting += "cooling=0.9. Machine: Z80, 2 cores, 8 GB, Linux."
    for suffix, count in (("tex", 2), ("md", 2), ("html", 2), ("csv", 4)):
        assert (tmp_path / f"t.{suffix}").read_text("utf-8").count(setting) >= count
    markdown = re.sub(" +", " ", (tmp_path / "t.md").read_text("utf-8"))
    assert "| sa | 0.8 | 2 | 5 | 4 | 20.00% | 127.06% |" in markdown
    assert "| a | 100 | 90 | 3 | 3 | 100 | 110.0 | 10.0 | 3.00 | 10.00% | 100 |" in markdown
    assert r"\label{tab:t-instances-of-tsppc}" in (tmp_path / "t.tex").read_text("utf-8")
    with (tmp_path / "t.csv").open(newline="") as file:
        assert next(csv.DictReader(file))["param_cooling"] == "0.8"
    assert "did you mean 'mean'" in run(capsys, "report", results.store, "--columns", "meen").err


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_fits_the_page(tmp_path):
    names = [r"WWW_long \name #1 of 100% M&M " * 2, *(f"TRP-S200-R{i}" for i in range(44))]
    runs = [
        made_up(name, f"{label} crossover={m}", [(1, 10**7 + 999 * m + seed)], seed=seed)
        for name in names
        for m, label in enumerate(["ga", "W" * 40, "$x_1$"])
        for seed in range(2)
    ]
    runs.append(made_up("i", "broken", [], status="crashed", message="a long message " * 200))
    many = stored(tmp_path / "store", runs)
    many.paper(tmp_path / "paper.tex")
    many.report(tmp_path / "report.tex")
    document = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    document += r"\input{paper}\clearpage\input{report}\end{document}"
    command = ["pdflatex", "-halt-on-error", "-draftmode", "-jobname=article", document]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert not re.search("Overfull|too large", log)
    labels = re.findall(r"\\newlabel\{(.*?)\}", (tmp_path / "article.aux").read_text())
    assert len(labels) == len(set(labels)) > 10
