"""Watch Numba's one-off compilation, which time limits do not count and progress lines explain."""

import time
from typing import Any

from numba.core import event


class _Watch(event.Listener):  # type: ignore[misc]
    """Numba compiles under one lock, so these events nest but never overlap."""

    def __init__(self) -> None:
        self._depth = 0
        # One tuple, so that other threads never see half an update: seconds so far, and the running start.
        self.state: tuple[float, float | None] = (0.0, None)

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self.state = (self.state[0], time.monotonic())

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        seconds, started = self.state
        if self._depth == 0 and started is not None:
            self.state = (seconds + time.monotonic() - started, None)


_watch = _Watch()
event.register("numba:compile", _watch)


def is_compiling() -> bool:
    return _watch.state[1] is not None


def working_clock() -> float:
    """A monotonic clock that stands still while kernels are compiled."""
    seconds, started = _watch.state
    return (time.monotonic() if started is None else started) - seconds
