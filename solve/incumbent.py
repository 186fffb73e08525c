"""The best plan so far, which several threads may improve."""

import math
import threading

from ..compiler.lowering import Lowered
from ..instances.plan import Objective
from .goal import Chains
from .timetable import value_of


class Incumbent:
    def __init__(self, lowered: Lowered, objective: Objective) -> None:
        self._lowered, self._objective = lowered, objective
        self._lock = threading.Lock()
        self.chains: Chains | None = None
        self.value = math.inf

    def offer(self, chains: Chains | None) -> None:
        value = math.inf if chains is None else value_of(self._lowered, self._objective, chains)
        with self._lock:
            if value < self.value:
                self.chains, self.value = chains, value
