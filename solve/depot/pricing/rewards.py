"""The duals of a relaxation, as pricing reads them."""

from typing import NamedTuple

import numpy as np

from ....kernels.depot.labels import Cuts
from ....kernels.depot.reduced_costs import Duals
from ....kernels.jit import Array
from ..exact.rows import RowTable
from .rank_one import RankOneTable


class Rewards(NamedTuple):
    legs: Array
    """[from, to]: what the rows charge, less the reward of `from`."""
    by_pool: Array
    """What the rows charge each of its trips."""
    timing: Duals
    """Of these, only the moments count."""
    value: float
    cuts: Cuts

    @classmethod
    def of_orders(cls, rewards: Array, pools: int) -> "Rewards":
        legs = np.broadcast_to(-rewards[:, None], (len(rewards),) * 2)
        timing = RowTable([], 1, pools).duals(np.zeros(1), np.empty(0))
        return cls(
            legs,
            np.zeros(pools),
            timing,
            float(rewards.sum()),
            RankOneTable([], len(rewards)).charging(np.empty(0)),
        )
