"""The growing programme against GLOP, through random changes."""

import math

import numpy as np
import pytest

from loadgraph.emit.backends.glop import SmallLp
from loadgraph.emit.backends.growing_lp import GrowingLp, NumericalError
from support.cases import for_cases, one_of, seeds


class Twin:
    """A set-partitioning programme with an artificial column for each of its first rows."""

    def __init__(self, seed, rows, ties):
        self.draw, self.first, self.ties = np.random.default_rng(seed), rows, ties
        self.lower, self.upper, self.matrix = np.ones(rows), np.ones(rows), np.eye(rows)
        self.costs, self.is_open = np.full(rows, 90.0), np.ones(rows, bool)
        self.lp = GrowingLp(10.0, lambda: None)
        self.lp.add_rows(self.lower, self.upper, np.empty((rows, 0)))
        self.lp.add_columns(self.costs, self.matrix)

    def add_columns(self):
        new = self.draw.choice([0, 1, 2], (25, len(self.lower)), p=[0.8, 0.18, 0.02])
        costs = self.draw.integers(0, 3, 25) * 1.0 if self.ties else self.draw.uniform(5, 15, 25)
        self.lp.add_columns(costs, new)
        self.matrix, self.costs = np.vstack([self.matrix, new]), np.append(self.costs, costs)
        self.is_open = np.append(self.is_open, np.ones(25, bool))

    def add_rows(self):
        new = self.draw.integers(0, 2, (3, len(self.costs))) * (np.arange(len(self.costs)) >= self.first)
        lower, upper = self.draw.choice([-math.inf, 0], 3), self.draw.integers(0, 4, 3) * 1.0
        self.lp.add_rows(lower, upper, new)
        self.matrix = np.hstack([self.matrix, new.T])
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)

    def drop(self):
        rows, columns = (self.draw.random(len(items)) < 0.7 for items in (self.lower, self.costs))
        rows[: self.first] = columns[: self.first] = True
        self.lp.keep(rows, columns)
        self.matrix, self.lower, self.upper = (
            self.matrix[columns][:, rows],
            self.lower[rows],
            self.upper[rows],
        )
        self.costs, self.is_open = self.costs[columns], self.is_open[columns]

    def close(self):
        self.is_open[self.first :] = self.draw.random(len(self.costs) - self.first) < 0.7
        self.lp.set_open(self.first, self.is_open[self.first :])

    def optimum(self):
        glop = SmallLp()
        for cost, is_open in zip(self.costs, self.is_open, strict=True):
            glop.column(0, math.inf if is_open else 0, cost)
        for entries, lower, upper in zip(self.matrix.T, self.lower, self.upper, strict=True):
            glop.row({int(column): entries[column] for column in np.flatnonzero(entries)}, lower, upper)
        assert glop.solve()
        return sum(cost * glop.value(column) for column, cost in enumerate(self.costs))


@for_cases(30, seed=seeds, rows=one_of([3, 12, 30]), ties=one_of([False, True]))
def test_values_and_duals_are_optimal_after_every_change(seed, rows, ties):
    twin = Twin(seed, rows, ties)
    changes = [twin.add_columns, twin.add_columns, twin.add_rows, twin.drop, twin.close]
    for _ in range(20):
        for change in twin.draw.choice(changes, twin.draw.integers(1, 3)):
            change()
        solution, optimum = twin.lp.solve(), pytest.approx(twin.optimum(), abs=1e-6)
        assert solution.objective == optimum and solution.dual_value == optimum
        assert np.all((twin.costs - twin.matrix @ solution.duals)[twin.is_open] > -1e-7)
        sums = solution.values @ twin.matrix
        assert np.all((twin.lower - 1e-7 < sums) & (sums < twin.upper + 1e-7))
        assert solution.values.min() > -1e-7 and np.all(solution.values[~twin.is_open] < 1e-7)


@for_cases(10, seed=seeds)
def test_a_trial_estimates_the_tighter_programme_and_leaves_no_trace(seed):
    twin = Twin(seed, 12, False)
    for _ in range(4):
        twin.add_columns()
    before = twin.lp.solve()
    with twin.lp.trial():
        twin.close()
        assert twin.lp.estimate(math.inf, 1000) == pytest.approx(twin.optimum())
    assert twin.lp.solve().values == pytest.approx(before.values)


@for_cases(10, seed=seeds)
def test_a_forced_column_is_used_and_counted_in_the_dual_value(seed):
    twin = Twin(seed, 12, False)
    twin.add_columns()
    twin.lp.solve()
    forced = 12 + int(np.flatnonzero(twin.matrix[12:].max(axis=1) == 1)[-1])
    twin.lp.force(np.array([forced]))
    solution = twin.lp.solve()
    twin.lower = twin.upper = 1 - twin.matrix[forced]
    optimum = pytest.approx(twin.costs[forced] + twin.optimum())
    assert solution.values[forced] == pytest.approx(1)
    assert solution.objective == optimum and solution.dual_value == optimum


@for_cases(10, seed=seeds, is_whole=one_of([False, True]))
def test_any_basis_is_a_start(seed, is_whole):
    twin, other = Twin(seed, 12, False), Twin(seed + (not is_whole), 12, False)
    for one in (twin, other):
        one.add_columns()
        one.add_rows()
    other.lp.solve()
    twin.lp.start_from(other.lp.basis_among(np.ones(15, bool), np.ones(37, bool)))
    assert twin.lp.solve().objective == pytest.approx(twin.optimum())


def test_a_programme_without_a_solution_is_an_error():
    lp = GrowingLp(1.0, lambda: None)
    lp.add_rows(np.array([1.0, 2.0]), np.array([1.0, 2.0]), np.empty((2, 0)))
    lp.add_columns(np.ones(1), np.ones((1, 2)))
    with pytest.raises(NumericalError):
        lp.solve()
