"""Running another program, and watching the file in which it keeps its best solution."""

import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from seqopt.core import clock
from seqopt.core.errors import InputError, WrongAnswer
from seqopt.core.process import kill_family

_POLL_SECONDS = 0.01
_POLL_SHARE = 0.01


@contextmanager
def running(arguments: Sequence[str], folder: Path | None) -> Iterator["subprocess.Popen[bytes]"]:
    """A program that is killed, with all that it has started, at the end of the block."""
    try:
        process = subprocess.Popen(arguments, cwd=folder, stdin=subprocess.DEVNULL)
    except OSError as error:
        raise InputError(f"{arguments[0]} cannot be run: {error.strerror}") from None
    try:
        yield process
    finally:
        if process.poll() is None:
            kill_family(psutil.Process(process.pid))
        process.wait()


def watch(
    files: Sequence[Path], offer: Callable[[Path], object], is_over: Callable[[], bool]
) -> None:
    """Offer each file whenever it has changed. One that is half written or infeasible is skipped.

    The looks grow rarer with time, so they cost the program next to nothing.
    """
    started = clock.now()
    seen: dict[Path, tuple[int, int]] = {}
    while True:
        last_look = is_over()
        for file in files:
            with suppress(OSError, InputError, WrongAnswer):
                status = file.stat()
                if seen.get(file) != (stamp := (status.st_mtime_ns, status.st_size)):
                    seen[file] = stamp
                    offer(file)
        if last_look:
            return
        time.sleep(min(max(_POLL_SECONDS, _POLL_SHARE * (clock.now() - started)), 0.05))
