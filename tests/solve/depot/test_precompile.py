"""The second process of a first solve."""

import subprocess
import sys

import pytest

from loadgraph import Options, generate_problem, solve_problem
from loadgraph.runtime.budget import Budget
from loadgraph.solve.depot import precompile


@pytest.fixture
def helpers(monkeypatch):
    """Those that are started, as if nothing had been compiled."""
    started, start = [], subprocess.Popen

    def record(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(precompile, "is_compiled", lambda _: False)
    monkeypatch.setattr(subprocess, "Popen", record)
    return started


def test_the_helper_runs_to_its_end(helpers):
    with precompile.helping(Budget(threads=2), with_graphs=True) as wait:
        wait()
    assert [helper.returncode for helper in helpers] == [0]


def test_the_helper_does_not_outlive_the_solve(helpers):
    with precompile.helping(Budget(threads=2), with_graphs=True):
        pass
    assert len(helpers) == 1 and helpers[0].poll() is not None


@pytest.mark.parametrize("python", ["/bin/false", "/no/such/python"])
def test_a_solve_does_without_a_helper_that_fails(helpers, monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    assert solve_problem(generate_problem(8), Options(threads=2)).status == "optimal"
