"""The duals of a relaxation, as pricing reads them."""

from typing import NamedTuple

import numpy as np

from ....kernels.depot.labels import CUT_WORDS, MOST_CUTS
from ....kernels.depot.reduced_costs import Duals
from ....kernels.jit import Array
from ..exact.rows import RowTable


class Rewards(NamedTuple):
    legs: Array
    """[from, to]: what the rows charge, less the reward of `from`."""
    timing: Duals
    """Of these, only the moments count."""
    value: float
    cut_members: Array
    cut_memory: Array
    cut_charges: Array

    @classmethod
    def of_orders(cls, rewards: Array, pools: int) -> "Rewards":
        legs = np.broadcast_to(-rewards[:, None], (len(rewards),) * 2)
        no_cuts = (
            np.zeros((len(rewards), CUT_WORDS), np.int64),
            np.zeros((0, 0, CUT_WORDS), np.int64),
            np.zeros(MOST_CUTS),
        )
        return cls(
            legs, RowTable([], 1, pools).duals(np.zeros(1), np.empty(0)), float(rewards.sum()), *no_cuts
        )
