"""Watch Numba's one-off compilation, which time limits do not count and progress lines explain."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numba.core import event


class _Watch(event.Listener):  # type: ignore[misc]
    """Adds up the time during which any event of one kind is under way."""

    def __init__(self) -> None:
        self._depth, self._lock = 0, threading.Lock()
        # One tuple, so that other threads never see half an update: seconds so far, and the running start.
        self.state: tuple[float, float | None] = (0.0, None)

    def on_start(self, _: Any) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self.state = (self.state[0], time.monotonic())

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._depth -= 1
            seconds, started = self.state
            if self._depth == 0 and started is not None:
                self.state = (seconds + time.monotonic() - started, None)


_compiling, _loading_or_compiling = _Watch(), _Watch()
event.register("numba:compile", _compiling)
event.register("numba:compiler_lock", _loading_or_compiling)


@contextmanager
def compiling_elsewhere() -> Iterator[None]:
    """While waiting for another process to compile."""
    watches = _compiling, _loading_or_compiling
    for watch in watches:
        watch.on_start(None)
    try:
        yield
    finally:
        for watch in watches:
            watch.on_end(None)


def is_compiling() -> bool:
    return _compiling.state[1] is not None


def working_clock(counts_loading: bool) -> float:
    """A monotonic clock that stands still while kernels are compiled, and perhaps while they are loaded."""
    seconds, started = (_compiling if counts_loading else _loading_or_compiling).state
    return (time.monotonic() if started is None else started) - seconds


def is_compiled(kernel: Any) -> bool:
    """Whether its machine code is in memory or on disk."""
    folder = kernel.stats.cache_path
    return bool(kernel.signatures or (folder and any(Path(folder).glob(f"*.{kernel.__name__}-*.nbc"))))
