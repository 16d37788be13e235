"""While a method runs: a live line on a terminal, and Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.spinner import Spinner

from seqopt.cli.console import console, literal
from seqopt.core import clock
from seqopt.core.state import Progress
from seqopt.core.wording import figure

_SAME_KEYSTROKE_SECONDS = 0.5  # wrappers such as `timeout` and `uv run` pass one signal on twice


class Abandoned(BaseException):
    """A second Ctrl-C: the user will not wait for the method to stop."""


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C sets, so that the run ends with what it has."""
    cancel = threading.Event()
    first: list[float] = []

    def interrupt(_signal: int, _frame: object) -> None:
        if not first:
            first.append(time.monotonic())
            cancel.set()
        elif time.monotonic() - first[0] > _SAME_KEYSTROKE_SECONDS:
            raise Abandoned

    if threading.current_thread() is not threading.main_thread():
        yield cancel
        return
    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def live_progress(method: str, cancel: threading.Event) -> Iterator[Callable[[Progress], None]]:
    """A callback whose news is shown on standard error, if that is a terminal."""
    latest = [Progress(0, None, None)]
    now = clock.current().now
    started = [now()]
    spinner = Spinner("dots")

    def tell(progress: Progress) -> None:
        latest[0], started[0] = progress, now() - progress.seconds

    def line() -> Spinner:
        hint = "stopping" if cancel.is_set() else "Ctrl-C stops"
        facts = [method, f"{now() - started[0]:.1f} s", *_figures(latest[0])]
        spinner.update(text=literal("  ".join(facts)).append(f"  ({hint})", "dim"))
        return spinner

    if not sys.stderr.isatty():
        yield tell
        return
    with Live(
        console=console(stderr=True),
        get_renderable=line,
        refresh_per_second=8,
        transient=True,
        redirect_stdout=False,
    ):
        yield tell


def _figures(progress: Progress) -> Iterator[str]:
    objective, bound = progress.objective, progress.bound
    if objective is not None:
        yield f"best {figure(objective)}"
    if bound is not None:
        yield f"bound {figure(bound)}"
    if objective and bound is not None:
        yield f"gap {max(0, objective - bound) / objective:.2%}"
