"""What CP-SAT itself says of the models and the search that we ask for."""

import re
from dataclasses import replace

import pytest

from loadgraph import Options, generate_problem, solve_problem
from loadgraph.emit.backends import cp_sat
from loadgraph.emit.linear import ModelBuilder
from loadgraph.runtime.budget import Budget


@pytest.mark.parametrize(("threads", "least_kinds"), [(2, 1), (4, 3), (8, 5)])
def test_more_threads_get_more_kinds_of_search_and_one_uses_the_whole_lp(monkeypatch, threads, least_kinds):
    log, new_solver = [], cp_sat.new_solver

    def logging_solver(budget, seed):
        solver = new_solver(budget, seed)
        solver.parameters.num_workers = threads  # whatever this machine has
        solver.parameters.log_search_progress, solver.parameters.log_to_stdout = True, False
        solver.log_callback = log.append
        return solver

    monkeypatch.setattr(cp_sat, "new_solver", logging_solver)
    plan = solve_problem(
        replace(generate_problem(6), drones=4), Options(method="milp", backend="cp-sat", threads=2)
    )
    kinds = re.findall(r"[a-z_]+", re.search(r"full problem subsolvers?: \[(.*)\]", "\n".join(log))[1])
    assert plan.status == "optimal"
    assert "max_lp" in kinds
    assert len(set(kinds)) >= least_kinds


def test_a_long_row_of_mixed_units_does_not_overflow():
    """One of 3,000 jobs must be done, and the shortest takes 0.25 of the time of two workers."""
    builder = ModelBuilder()
    jobs, times = builder.integers("jobs", 3000), builder.reals("times", 2, (0, 1), 1.0, cost=1)
    builder.rows("one", 1, [(0, jobs, 1)], lower=1)
    builder.rows("work", 1, [(0, jobs, 0.25 + jobs / 4000), (0, times, [-1, -0.5])], upper=0)
    solution = cp_sat.solve(builder.build(), Budget(threads=1), 1e-6, 0)
    assert solution.is_finished and 0.25 * (1 - 1e-4) <= solution.bound <= 0.25
