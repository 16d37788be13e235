"""Late imports of the large libraries: numba, Pyomo, OR-Tools, pandas and matplotlib."""

import pkgutil
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from seqopt.core import machine


def load(entry: str) -> Any:
    """What `module` or `module:name` stands for. Ctrl-C takes effect once the import is whole.

    Such a library is broken for the rest of the process if its import is cut short. So the import
    runs in a thread, which Ctrl-C does not reach.
    """
    if entry.partition(":")[0] in sys.modules:
        return pkgutil.resolve_name(entry)
    machine.check_address_space()
    with ThreadPoolExecutor(1, thread_name_prefix="seqopt-import") as pool:
        return pool.submit(pkgutil.resolve_name, entry if ":" in entry else f"{entry}:").result()
