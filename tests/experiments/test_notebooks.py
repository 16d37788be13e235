"""The notebooks in examples/ run from top to bottom, in a real kernel."""

import re
import shutil
import sys

import nbclient
import nbformat
import pytest

from support.data import EXAMPLES

EXPECTED = {  # what the output of each must hold
    "gap-analysis": ["optimum", "p_holm"],
    "own-variant": ["constraint broken: deadline", "cannot take added constraints", "toprule"],
    "plan-a-project": ["'optimal'", "a second developer"],
    "solve-to-optimality": ["1303", "precedence broken"],
    "validate-a-heuristic": ["wrong: ignores_precedences", "wrong: too_sure", "saved"],
}


@pytest.mark.parametrize("name", sorted(file.stem for file in EXAMPLES.glob("*.ipynb")))
def test_a_notebook_runs_and_draws(name, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    folder = shutil.copytree(EXAMPLES, tmp_path / "examples")
    notebook = nbformat.read(folder / f"{name}.ipynb", as_version=4)
    client = nbclient.NotebookClient(
        notebook, timeout=600, resources={"metadata": {"path": folder}}
    )
    client.km = client.create_kernel_manager()
    client.km.kernel_spec.argv[0] = sys.executable  # not a `python3` that the user has registered
    client.execute(cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "".join(one.get("text") or one.data.get("text/plain", "") for one in outputs)
    assert [words for words in EXPECTED[name] if words not in text] == []
    assert any("image/png" in output.get("data", {}) for output in outputs)
    nbformat.write(notebook, tmp_path / "executed.ipynb")


@pytest.mark.parametrize("name", EXPECTED)
def test_a_notebook_is_kept_with_small_outputs_that_name_no_folder(name):
    text = (EXAMPLES / f"{name}.ipynb").read_text(encoding="utf-8")
    assert '"execution_count": null' not in text
    assert "image/png" in text
    assert len(text) < 250_000
    assert not re.search(r"""[ "'(]/(home|Users|root|tmp|var)/""", text)
