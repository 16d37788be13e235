"""The clocks of time limits. A solve's clock stands still while it compiles or loads kernels.

Each thread has a clock of its own, and the threads of one solve share their caller's. So one
solve's compilation does not lengthen another solve.
"""

import threading
import time


class Clock:
    """Wall-clock seconds, less the pauses. Safe to share between threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0
        self._lost = 0.0
        self._cpu_paused_at = 0.0
        self.cpu_lost = 0.0
        """The processor time that the process has spent in the pauses that are over."""

    def now(self) -> float:
        """Seconds from an arbitrary origin."""
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._lost

    def pause(self) -> None:
        """Stop the clock. Pauses may nest, and overlap between threads."""
        with self._lock:
            if not self._pauses:
                self._paused_at, self._cpu_paused_at = time.perf_counter(), time.process_time()
            self._pauses += 1

    def resume(self) -> None:
        """End one `pause`."""
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._lost += time.perf_counter() - self._paused_at
                self.cpu_lost += time.process_time() - self._cpu_paused_at

    def paused_for(self) -> float:
        """All seconds so far for which the clock has stood still."""
        return time.perf_counter() - self.now()


class _OfThread(threading.local):
    def __init__(self) -> None:
        self.clock = Clock()


_thread = _OfThread()


def current() -> Clock:
    """The clock of this thread."""
    return _thread.clock


def adopt(clock: Clock) -> None:
    """Put this thread on the clock of the thread that it works for."""
    _thread.clock = clock


def now() -> float:
    """The time on this thread's clock."""
    return _thread.clock.now()
