"""Fingerprints of source code, which key the cache of compiled kernels.

A kernel's machine code holds its callees, their constants and the layouts of named tuples, however
their modules were imported. So a fingerprint covers whole packages: seqopt, and the kernel's own.
"""

import hashlib
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path


class _Snapshot:
    """Source files as they were at one moment."""

    def __init__(self, files: Iterable[Path]) -> None:
        self._stamps = {file: _stamp(file) for file in sorted(files)}

    @property
    def unchanged(self) -> bool:
        return all(_stamp(file) == stamp for file, stamp in self._stamps.items())

    @cache  # noqa: B019, for a snapshot lasts as long as the process
    def digest(self) -> str:
        whole = hashlib.sha256()
        for file in self._stamps:
            with suppress(OSError):  # such as an editor's lock file, a link to nothing
                whole.update(file.name.encode() + hashlib.sha256(file.read_bytes()).digest())
        return whole.hexdigest()


def _stamp(file: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        status = file.stat()
        return status.st_mtime_ns, status.st_size
    return None


def _modules_in(folder: Path) -> list[Path]:
    """Its own, and those of its packages. An editable install has other folders beside these."""
    packages = (marker.parent for marker in folder.glob("*/__init__.py"))
    return [*folder.glob("*.py"), *(file for inner in packages for file in _modules_in(inner))]


_SEQOPT = _Snapshot(_modules_in(Path(__file__).parents[1]))
"""Taken by `import seqopt`, so that it shows the code that this process runs."""


@cache
def _snapshots(package: str) -> tuple[_Snapshot, ...]:
    if package == "seqopt":
        return (_SEQOPT,)
    home = sys.modules[package]
    if folders := getattr(home, "__path__", None):
        return _SEQOPT, _Snapshot(file for one in folders for file in Path(one).rglob("*.py"))
    return _SEQOPT, _Snapshot(Path(str(home.__file__)).parent.glob("*.py"))


def fingerprint(module: str) -> str | None:
    """A hash of all sources of seqopt and of the module's package; for a script, of its folder.

    It is None for a module without a file, such as a notebook's.
    """
    package = module.partition(".")[0]
    file = getattr(sys.modules.get(module), "__file__", None)
    if package not in sys.modules or not Path(file or "").is_file():
        return None
    return " ".join(snapshot.digest() for snapshot in _snapshots(package))


def unchanged(module: str) -> bool:
    """Does the fingerprint still hold? After an edit, a process may run a mix of old and new."""
    return all(snapshot.unchanged for snapshot in _snapshots(module.partition(".")[0]))
