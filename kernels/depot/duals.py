"""Smooth duals for the set-partitioning relaxation."""

import numpy as np

from ..jit import Array, kernel


@kernel
def balance(
    offsets: Array, trips: Array, shares: Array, rewards: Array, softness: float, sweeps: int
) -> None:
    """Scale each order's trips in turn until their shares add up to one, as in Sinkhorn's method.

    A share is exp(-reduced cost / softness). Order o is in trips[offsets[o] : offsets[o + 1]].
    """
    for _ in range(sweeps):
        for order in range(1, len(rewards)):
            total, squares, repeats = 1e-9, 1e-9, 0
            for index in range(offsets[order], offsets[order + 1]):
                repeats = repeats + 1 if index > offsets[order] and trips[index] == trips[index - 1] else 0
                total += shares[trips[index]]
                squares += shares[trips[index]] * (2 * repeats + 1)
            # Going only part of the way keeps the first orders from taking all the reward. A walk that
            # repeats the order is scaled once for each visit, so the step is as many times shorter.
            factor = total ** (-0.7 * total / squares)
            rewards[order] += softness * np.log(factor)
            for index in range(offsets[order], offsets[order + 1]):
                shares[trips[index]] *= factor
