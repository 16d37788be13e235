"""The cores and the memory that this process may use."""

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from seqopt.core.errors import Refusal

_CGROUPS = {  # controller: its root, and the files of limit and usage (versions 2 and 1)
    "": ("/sys/fs/cgroup", "memory.max", "memory.current"),
    "memory": ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes"),
}
_RESERVED = {"-v": (0.9e9, 0.1e9), "-d": (0.5e9, 0.02e9)}
"""For each `ulimit`: the bytes that the solvers' libraries reserve, and that each thread adds."""


def cores() -> int:
    """The number of cores at hand."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def free_memory() -> int:
    """Bytes that can still be allocated under the machine's, container's and process's limits."""
    room = [int(psutil.virtual_memory().available), *_container_room()]
    room += [limit - taken for limit, taken in _process_limits().values()]
    return max(0, min(room))


def check_address_space(threads: int = 1) -> None:
    """Refuse a `ulimit` that is too low. LLVM and OpenBLAS would abort the process at it."""
    for flag, (limit, _) in _process_limits().items():
        libraries, each = _RESERVED[flag]
        if limit < (needed := libraries + each * threads):
            fewer = f", or take fewer than {threads} threads" if limit >= libraries + each else ""
            raise Refusal(
                f"there is not enough memory: ulimit {flag} allows {limit / 1e9:.2f} GB, and the "
                f"solvers reserve {needed / 1e9:.2f} GB; raise that limit{fewer}"
            )


def _container_room() -> list[int]:
    room = []
    for limit, usage in _cgroup_files():
        with suppress(OSError, ValueError):  # no such file, or the limit is "max"
            most = int(limit.read_text())
            if most < psutil.virtual_memory().total:
                lines = limit.with_name("memory.stat").read_text().splitlines()
                cached = int(dict(line.split() for line in lines).get("inactive_file", 0))
                room.append(most - int(usage.read_text()) + cached)
    return room


@cache
def _cgroup_files() -> list[tuple[Path, Path]]:
    """For this process's control group, and for each above it."""
    files = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            if controller in _CGROUPS:
                root, limit, usage = _CGROUPS[controller]
                own = Path(group.lstrip("/"))
                files += [(Path(root, g, limit), Path(root, g, usage)) for g in (own, *own.parents)]
    return files


def _process_limits() -> dict[str, tuple[int, int]]:
    """For each `ulimit` on memory that is set: its bytes, and those in use."""
    if sys.platform != "linux":
        return {}
    import resource

    used = psutil.Process().memory_info()
    limits = {
        "-v": (resource.getrlimit(resource.RLIMIT_AS)[0], used.vms),
        "-d": (resource.getrlimit(resource.RLIMIT_DATA)[0], used.data),
    }
    return {flag: pair for flag, pair in limits.items() if pair[0] != resource.RLIM_INFINITY}
