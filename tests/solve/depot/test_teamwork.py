"""A table's tree on several threads."""

import contextlib
import math
import threading
from dataclasses import replace

import pytest

from loadgraph import Options, generate_problem
from loadgraph.compiler.depot.network import lower_network
from loadgraph.runtime.budget import Budget, OutOfTimeError
from loadgraph.solve.depot.day import Day
from loadgraph.solve.depot.exact import teamwork
from loadgraph.solve.depot.exact.branch_and_bound import BranchAndBound
from loadgraph.solve.depot.exact.fleet_sizes import explore
from loadgraph.solve.depot.job import Job
from support.busy_days import every_trip
from support.cases import for_cases, seeds


class Record:
    def __init__(self):
        self.cutoff, self.bounds = 1e7, []

    def offer(self, routes, cost):
        self.cutoff = min(self.cutoff, cost * (1 - 1e-9))

    def hear(self, bound):
        assert threading.current_thread() is threading.main_thread()
        self.bounds.append(bound)


def solve_table(seed, target, helpers):
    day = Day.of(lower_network(replace(generate_problem(22, seed=seed), drones=22), Budget()))
    lender = (lambda: contextlib.nullcontext(helpers)) if helpers else None
    return explore(Job(day, Options(), Budget()), every_trip(day), target, lender=lender)


@pytest.fixture(autouse=True)
def without_cuts(monkeypatch):
    """So that small days branch."""
    monkeypatch.setattr(BranchAndBound, "_separate", lambda *_: [])
    monkeypatch.setattr(teamwork, "_NODES_ALONE", 1)


@for_cases(8, seed=seeds)
def test_a_team_proves_what_one_thread_does_and_no_bound_on_the_way_is_too_high(seed):
    alone, team = Record(), Record()
    solve_table(seed, alone, 0)
    assert solve_table(seed, team, 3) == pytest.approx(alone.cutoff, rel=1e-7)
    assert team.cutoff == pytest.approx(alone.cutoff, rel=1e-7)
    assert max(team.bounds) <= alone.cutoff * (1 + 1e-7) < math.inf


@pytest.mark.parametrize("error", [OutOfTimeError, MemoryError])
@pytest.mark.parametrize("on_main_thread", [True, False])
def test_a_fault_on_any_thread_ends_them_all(error, on_main_thread, monkeypatch):
    expand, has_failed, threads = BranchAndBound._expand, threading.Event(), set(threading.enumerate())

    def expand_or_fail(tree, node):
        if node.depth and (threading.current_thread() is threading.main_thread()) == on_main_thread:
            has_failed.set()
            raise error
        # The root has two children, so that each thread gets one.
        assert not node.depth or has_failed.wait(60)
        return expand(tree, node) if node.depth else [node._replace(depth=1)] * 2

    monkeypatch.setattr(BranchAndBound, "_expand", expand_or_fail)
    with pytest.raises(error):
        solve_table(1, Record(), 1)
    assert set(threading.enumerate()) <= threads
