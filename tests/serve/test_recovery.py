"""Restarts, limits and lost machines."""

import json
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import psutil
import pytest

from loadgraph import InputError
from loadgraph.serve.dispatcher import LocalSolver
from loadgraph.serve.limits import Limits
from loadgraph.serve.service import Service
from loadgraph.serve.store import Result, Store
from loadgraph.serve.submission import Submission
from loadgraph.serve.worker import CrashError
from support.command import wait_until
from support.service import ENDLESS, as_csv, order_rows, serving, solvers_among


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("state", "progress"),
    [("running", "Starting"), ("cancelled", "Starting"), ("done", None), ("failed", None)],
)
def test_a_job_that_ends_while_it_is_read_shows_no_progress(state, progress):
    """A cancelled one may still be storing its last plan."""
    service = SimpleNamespace(
        dispatcher=SimpleNamespace(progress=lambda _: "Starting"),
        store=SimpleNamespace(view=lambda *_: ({"state": state}, None)),
    )
    assert json.loads(Service.view(service, "job"))["progress"] == progress


def test_no_accepted_job_is_lost_to_kill_9(tmp_path):
    with serving(tmp_path, "--workers", 1) as server:
        done = server.wait(server.submit(order_rows(4)))
        running, waiting = server.under_way(), [server.submit(order_rows(5, seed)) for seed in range(3)]
        best, workers = server.get(f"/v1/jobs/{running}").json()["plan"], server.children()
        with pytest.raises(InputError, match="another service is using it"):
            Store(tmp_path / "data")
        server.process.kill()
    wait_until(lambda: all(map(is_gone, workers)))
    with serving(tmp_path, "--workers", 1, "--max-time", 1, token="open-sesame") as server:
        assert server.get(f"/v1/jobs/{done['id']}").json() == done
        assert server.plan(running)["objective"] <= best["objective"]  # and the time limit ended it
        assert [len(server.plan(job)["unserved"]) for job in waiting] == [0, 0, 0]
        for header in ("", "Bearer", "Bearer open", "Basic open-sesame"):
            answers = [
                server.get(path, headers={"Authorization": header}) for path in ("/health", "/v1/jobs")
            ]
            assert [answer.status_code for answer in answers] == [200, 401]


def test_a_search_that_starts_again_keeps_the_better_plan(tmp_path):
    store = Store(tmp_path)
    job = store.add(Submission(), {}, [], Limits())
    store.take()
    kept = []
    for unserved, cost in ((1, 5.0), (0, 9.0), (0, 10.0), (1, 2.0), (0, None), (0, 8.0)):
        summary = {"status": "feasible", "objective": cost, "bound": None}
        summary |= {"unserved": ["A"] * unserved, "rank": [unserved, cost or 0]}
        store.keep(job, Result(json.dumps(cost), summary))
        kept.append(json.loads(store.plan(job)))
    store.close()
    assert kept == [5, 9, 9, 9, 9, 8]


def test_a_solve_over_the_memory_limit_is_ended():
    solver = LocalSolver(Limits(memory_gb=0.05))
    submission = Submission(files={"a.csv": as_csv(order_rows(30)).encode()}, orders="a.csv", options=ENDLESS)
    try:
        with pytest.raises(CrashError, match=r"memory limit of 0\.05 GB"):
            solver.solve(submission, 1, lambda kind, content: None, None)
    finally:
        solver.close()
    assert solvers_among(psutil.Process().children()) == []


@contextmanager
def dask_worker(scheduler):
    """Without a nanny, so that none takes its place until the test says so."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, "--host", "127.0.0.1"]
    with subprocess.Popen([*command, "--nthreads", "1", "--no-nanny", "--no-dashboard"]) as process:
        try:
            yield psutil.Process(process.pid)
        finally:
            process.kill()


def test_jobs_on_a_dask_cluster(tmp_path):
    distributed, dask = pytest.importorskip("distributed"), pytest.importorskip("dask")
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "10s"}),
        distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        ) as cluster,
        serving(tmp_path, "--scheduler", cluster.scheduler_address) as server,
    ):
        with dask_worker(cluster.scheduler_address):
            stopped = server.delete(f"/v1/jobs/{server.under_way()}").json()
            assert (stopped["state"], stopped["plan"]["status"]) == ("cancelled", "feasible")
            assert solvers_among(server.children()) == []
            moved, waiting = server.under_way(), server.submit(order_rows(5))
        server.wait(moved, lambda job: job["state"] == "queued")
        with dask_worker(cluster.scheduler_address) as machine:
            server.wait(moved, lambda job: job["progress"] not in (None, "Starting"))
            solvers_among(machine.children())[0].kill()
            assert "crashed" in server.wait(moved)["error"]
            assert server.plan(waiting)["status"] == "optimal"
