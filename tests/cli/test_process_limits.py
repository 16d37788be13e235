"""A process with little memory, an ASCII locale, or Ctrl-C at a bad moment."""

import json
import os
import subprocess
import sys

import pytest

from support.data import EXAMPLES
from support.files import put

MOON = EXAMPLES / "moon.json"
CTRL_C_IN_AN_IMPORT = """
import os, signal, sys, time
import seqopt

class Interrupter:
    def find_spec(self, name, path, target=None):
        if name == {module!r}:
            sys.meta_path.remove(self)
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.2)

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupter())
problem = seqopt.read({file!r})
for _ in range(2):
    try:
        print({call}.status)
    except KeyboardInterrupt:
        print("interrupted")
"""


@pytest.mark.parametrize(
    ("module", "call", "first"),
    [
        ("pyomo.core.base.var", "seqopt.solve(problem, 'mip')", "unknown"),
        ("pyomo.core.base.var", "seqopt.Model(problem).solve()", "interrupted"),
        ("numba.np.ufunc", "seqopt.solve(problem, 'dp')", "unknown"),
    ],
)
def test_ctrl_c_in_a_first_import_breaks_no_later_solve(module, call, first):
    code = CTRL_C_IN_AN_IMPORT.format(module=module, call=call, file=str(MOON))
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == [first, "optimal"]


@pytest.mark.skipif(sys.platform != "linux", reason="the limits are read on Linux")
@pytest.mark.parametrize(
    ("limit", "threads", "status", "words"),
    [
        ("-v 900000", 2, 2, "ulimit -v allows 0.92 GB"),
        ("-d 300000", 2, 2, "ulimit -d allows 0.31 GB"),
        ("-v 1500000", 16, 2, "fewer than 16 threads"),
        ("-v 1500000", 2, 0, "optimal"),
    ],
)
def test_a_low_ulimit_is_named(limit, threads, status, words):
    command = [sys.executable, "-m", "seqopt", "solve", MOON, "--threads", str(threads)]
    ran = subprocess.run(
        ["sh", "-c", f'ulimit {limit} && exec "$@"', "sh", *command],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert (ran.returncode, words in ran.stdout + ran.stderr) == (status, True)


@pytest.mark.parametrize(
    ("arguments", "key"),
    [(["solve", "--json"], "sequence"), (["convert", "--format", "json"], "names")],
)
def test_json_keeps_its_names_in_an_ascii_locale(tmp_path, arguments, key):
    names = ["Köln", "Łódź 🚚"]
    path = put(tmp_path, "a.json", {"problem": "mlp", "costs": [[0, 1], [1, 0]], "names": names})
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "seqopt", *arguments, path]
    ran = subprocess.run(command, env=os.environ | ascii_only, capture_output=True, check=True)
    assert json.loads(ran.stdout)[key] == names
