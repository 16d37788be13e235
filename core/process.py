"""Child processes that can be killed at any moment, and that never outlive their parent.

A child is a fresh interpreter, not a `multiprocessing` child: that would run a script's main code
again, and daemons may not have one. Parent and child exchange pickles through the child's pipes.

A child may be stuck in native code that holds the GIL, so it cannot notice its parent's death
itself. This file therefore also runs as a script, the watchdog, and imports nothing of seqopt.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from subprocess import DEVNULL, PIPE, Popen
from typing import IO, Any, cast

import psutil

_WATCHDOG_SECONDS = 0.1
_RESCAN_SECONDS = 0.5  # finding a process's descendants means reading all processes


class Child:
    """The parent's side. The child runs `serve()` of a module, with the parent's import path."""

    def __init__(self, module: str, stderr: IO[bytes] | int | None, env: Mapping[str, str]) -> None:
        env = {**env, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        # In a session of its own, Ctrl-C does not reach it: that is for the parent to handle.
        start = partial(Popen, stderr=stderr, env=env, start_new_session=True)
        python, program = [sys.executable, "-P", "-u"], f"from {module} import serve; serve()"
        self.process = start([*python, "-c", program], stdin=PIPE, stdout=PIPE)
        self._handle = psutil.Process(self.process.pid)
        ids = [str(os.getpid()), str(self.process.pid)]
        self._watchdog = start([*python, __file__, *ids], stdin=DEVNULL, stdout=DEVNULL)
        self._family, self._scanned = [self._handle], time.monotonic()
        self._requests = cast(IO[bytes], self.process.stdin)
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, message: object) -> None:
        """Start to send, without waiting for the child to read. Send no more until it answers."""
        threading.Thread(target=self._write, args=(message,), daemon=True).start()

    def receive(self, timeout: float) -> Any:
        """The next message, or None if none comes in time. `EOFError` if the child is gone."""
        dead = self.process.poll() is not None  # a child of its own may still hold the pipe open
        try:
            message = self._inbox.get(timeout=1 if dead else timeout)
        except queue.Empty:
            message = EOFError if dead else None
        if message is EOFError:
            raise EOFError
        return message

    def resident_bytes(self) -> int:
        """The memory of the child and its descendants."""
        if time.monotonic() - self._scanned > _RESCAN_SECONDS:
            self._family, self._scanned = _family(self._handle), time.monotonic()
        total = 0
        for process in self._family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def kill(self) -> None:
        """Kill the child and all that it has started."""
        kill_family(self._handle)
        for process in (self.process, self._watchdog):
            process.kill()
            process.wait()
        with suppress(OSError):
            self._requests.close()

    def _write(self, message: object) -> None:
        with suppress(OSError, ValueError):  # it has died or been killed, as `receive` will find
            pickle.dump(message, self._requests, pickle.HIGHEST_PROTOCOL)
            self._requests.flush()

    def _read(self) -> None:
        with cast(IO[bytes], self.process.stdout) as answers, suppress(Exception):
            while True:
                self._inbox.put(pickle.load(answers))
        self._inbox.put(EOFError)


class Parent:
    """The child's side. It moves the pipes aside, so that other input and output miss them."""

    def __init__(self) -> None:
        self._input, self._output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        self._lock = threading.Lock()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def receive(self) -> Any:
        return pickle.load(self._input)

    def send(self, message: object) -> None:
        with self._lock:
            pickle.dump(message, self._output)
            self._output.flush()


def kill_family(leader: psutil.Process) -> None:
    """Kill a process, its descendants, and the orphans in its process group if it leads one."""
    for process in _family(leader):
        with suppress(psutil.Error):
            process.kill()
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader.pid, signal.SIGKILL)


def _family(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [process, *process.children(recursive=True)]
    return []


def _watch(parent_id: int, child_id: int) -> None:
    """It polls, for a fork of the parent would keep a pipe open after the parent's death."""
    child = psutil.Process(child_id)
    with suppress(psutil.Error):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCHDOG_SECONDS)
    kill_family(child)


if __name__ == "__main__":
    with suppress(psutil.Error):
        _watch(*map(int, sys.argv[1:]))
