"""`help()` shows the public API whole, and the examples in it are true."""

import doctest
import inspect
import pydoc
import shutil

import pytest

import seqopt

from support.data import EXAMPLES

PUBLIC = [getattr(seqopt, name) for name in seqopt.__all__]
WITH_EXAMPLES = [one for one in PUBLIC if ">>>" in (one.__doc__ or "")]


@pytest.mark.parametrize("thing", WITH_EXAMPLES, ids=lambda one: one.__name__)
def test_an_example_gives_what_it_shows(thing, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(thing.__doc__, {"seqopt": seqopt}, "", "", 0)
    assert doctest.DocTestRunner().run(test) == (0, len(test.examples))


def test_every_public_function_has_an_example():
    assert not [one for one in PUBLIC if inspect.isfunction(one) and one not in WITH_EXAMPLES]


@pytest.mark.parametrize("kind", ["tsppc", "mlp", "woct", "ccpm"])
def test_help_shows_every_key_of_a_problem_and_of_its_result(kind):
    problem = seqopt.generate(kind, 5)
    arguments = inspect.signature(type(problem)).parameters
    assert all(one.kind is not one.VAR_KEYWORD for one in arguments.values())
    assert problem.to_dict().keys() - {"format", "problem"} <= arguments.keys()
    shown = pydoc.render_doc(seqopt.Result, renderer=pydoc.plaintext).split()
    assert not seqopt.solve(problem).details.keys() - set(shown)
