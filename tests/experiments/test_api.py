"""The public names are plain attributes with working examples, and cost a worker no import."""

import doctest
import subprocess
import sys

import pytest

from seqopt import experiments


@pytest.mark.parametrize("name", sorted(set(experiments.__all__) - {"Contradiction"}))
def test_a_public_name_has_an_example_that_holds(name):
    thing = vars(experiments)[name]
    (example,) = doctest.DocTestFinder(recurse=False).find(thing)
    assert example.examples
    assert not doctest.DocTestRunner().run(example).failed


def test_a_worker_imports_no_large_library():
    program = "import sys, seqopt.experiments.running.child; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "seqopt.experiments.results" in loaded
    assert not loaded & {
        "pandas",
        "matplotlib",
        "scipy",
        "numba",
        "openpyxl",
        "distributed",
        "tqdm",
    }
