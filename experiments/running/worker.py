"""The supervisor of a worker process: it holds each job to its time and its memory."""

import os
import platform
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from seqopt.core import machine
from seqopt.core.process import Child
from seqopt.experiments.running import child
from seqopt.experiments.running.child import Job
from seqopt.experiments.running.overruns import Standing, rescued
from seqopt.experiments.store import CRASHED, HUNG, OUT_OF_MEMORY, Record

_TICK_SECONDS = 0.05
_IMPORT_SECONDS = 300.0
_HEADROOM_BYTES = 500_000_000  # for libraries that load, and kernels that compile, during a run
_OUTPUT_BYTES = 4000
_OUTSIDE_SIGNALS = ("SIGKILL", "SIGTERM", "SIGHUP", "SIGINT")
_PACKAGES = ("seqopt", "numpy", "numba", "pyomo", "highspy", "ortools", "elkai", "didppy")


class Worker:
    """A process that does one job at a time, for as long as it is `usable`."""

    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self._child = Child(child.__name__, self._log, one_thread | os.environ)
        self._lock = threading.Lock()
        self.usable = True
        self.killed_from_outside = False

    def run(self, job: Job) -> Record:
        """Do a job, whose options hold a memory limit. Whatever happens, there is a record."""
        self._child.send(job)
        record, self.usable = self._wait(job)
        details = record.details | {"output": self._take_output()}
        return replace(record, machine=_describe_machine(), details=details)

    def kill(self) -> None:
        """Kill the process and all that it has started. Any thread may call this, at any time."""
        with self._lock:
            if not self._log.closed:
                self._child.kill()
                self._log.close()

    def _wait(self, job: Job) -> tuple[Record, bool]:
        """The record, and whether the process can do another job. Compilation is not timed."""
        allowed, gigabytes = _IMPORT_SECONDS, job.options["memory_limit"]
        since, paused, room = time.monotonic(), 0.0, gigabytes * 1e9 + _HEADROOM_BYTES
        start: child.Started | None = None
        reports: list[list[float]] = []
        last: Standing | None = None
        while True:
            seconds = max(0.0, time.monotonic() - since - paused)
            try:
                message = self._child.receive(_TICK_SECONDS)
            except EOFError:
                return Record(CRASHED, seconds=seconds, message=self._cause_of_death()), False
            if isinstance(message, child.Finished):
                return message
            if isinstance(message, child.Started):
                start, since, allowed, paused = message, time.monotonic(), job.kill_after, 0.0
            elif isinstance(message, child.Paused):
                paused = max(0.0, message.paused - (start.paused if start else 0.0))
            elif isinstance(message, Standing):
                reports.append([(last := message).seconds, message.objective or 0])
            elif seconds > allowed:
                record = Record(HUNG, seconds=seconds, message=f"ended after {allowed:g} s")
                if last and len(reports) > ("warm_start" in job.options) and seconds > job.deadline:
                    record = rescued(record, reports, last, job.deadline)
                return record, False
            elif start and self._child.resident_bytes() > start.resident + room:
                cause = f"took over {gigabytes:.3g} GB"
                return Record(OUT_OF_MEMORY, seconds=seconds, message=cause), False

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._child.process.wait(5)
        code = self._child.process.returncode
        name = {-number: number.name for number in signal.Signals}.get(code)
        self.killed_from_outside = name in _OUTSIDE_SIGNALS
        return "the process " + (f"was ended by {name}" if name else f"exited with status {code}")

    def _take_output(self) -> str:
        """The end of what the run has printed."""
        with self._lock:
            if self._log.closed or not (size := self._log.tell()):
                return ""
            self._log.seek(max(0, size - _OUTPUT_BYTES))
            text = self._log.read().decode(errors="replace")
            self._log.seek(0)
            self._log.truncate()
            return text


@cache
def _describe_machine() -> dict[str, Any]:
    """The hardware and the software. It names no host, user or folder."""
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {
        "processor": _processor(),
        "cores": machine.cores(),
        "memory": round(psutil.virtual_memory().total / 1e9, 1),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": versions,
    }


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
