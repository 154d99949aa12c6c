"""A job has the same result on Dask as here, and a cluster in trouble gives failed cells with a reason."""

import os
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import crewlab
from crewlab.examples import crews, toy
from crewlab.experiments import workers
from crewlab.solvers.environment import using_parameter_file

distributed = pytest.importorskip("distributed")
DATA = toy("ij", {"f": (0, 1)})
GRID = {"training": [1, 2, 3]}


class Cluster:
    """A scheduler, and workers of two threads that nothing restarts. They work in a folder of their own."""

    def __init__(self, folder):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.folder, self.address, self.processes = folder, f"tcp://127.0.0.1:{port}", []
        self.scheduler = self._start("scheduler", "--port", str(port))

    def _start(self, *words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [Path(sys.executable).with_name("dask"), *words, *local]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def start_worker(self):
        self._start("worker", self.address, "--nthreads", "2", "--no-nanny")

    def with_workers(self, count):
        for _ in range(count):
            self.start_worker()
        with distributed.Client(self.address, timeout=60) as client:
            if count:
                client.wait_for_workers(count, timeout=60)
        return self.address


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "cluster").mkdir()
    started = Cluster(tmp_path / "cluster")
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


def test_the_callers_gurobi_env_holds_and_never_the_workers(cluster, tmp_path, monkeypatch):
    (cluster.folder / "gurobi.env").write_text("Seed 5\nMIPFocus 1\n")
    terms = {"seed_used": lambda m: m.Params.Seed, "focus": lambda m: m.Params.MIPFocus}
    options = {"terms": terms, "weights": {"seed_used": 1, "focus": [1, 2]}, "dask": cluster.with_workers(1)}

    def parameters():
        table = crewlab.sweep(DATA, **options)
        return set(zip(table.seed_used, table.focus, strict=True))

    def as_another_user(seed):
        with using_parameter_file(f"Seed {seed}"):
            return parameters()

    monkeypatch.chdir(tmp_path)
    assert parameters() == {(0, 0)}
    (tmp_path / "gurobi.env").write_text("Seed 7\n")
    assert parameters() == {(7, 0)}
    with ThreadPoolExecutor() as threads:
        assert list(threads.map(as_another_user, [1, 2])) == [{(1, 0)}, {(2, 0)}]


def test_a_dead_worker_costs_only_the_job_that_killed_it(cluster, tmp_path):
    accident = tmp_path / "accident"

    def rule(m):
        if m.weights["training"] == 1:
            os._exit(1)
        if m.weights["training"] == 2 and not accident.exists():
            accident.touch()
            os._exit(1)

    with pytest.warns(crewlab.CrewlabWarning, match="1 of 3 cells failed"):
        table = crewlab.sweep(DATA, weights=GRID, rules=[rule], dask=cluster.with_workers(4))
    assert list(table.status) == ["failed", "optimal", "optimal"] and "the worker died" in table.error[0]


def test_the_first_worker_is_waited_for_but_not_one_after_the_last(cluster, monkeypatch):
    address = cluster.with_workers(0)
    monkeypatch.setattr(workers, "PATIENCE", 2)
    threading.Timer(0.5, cluster.start_worker).start()
    with pytest.raises(crewlab.CrewlabError, match=r"'a' failed.*all its workers have died"):
        crewlab.compare(DATA, {"a": {"rules": [lambda m: os._exit(1)]}}, seeds=[0], dask=address)


@pytest.mark.skipif(os.name != "posix", reason="it needs signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGSTOP"])
def test_a_lost_scheduler_fails_the_unfinished_cells(cluster, tmp_path, monkeypatch, how):
    address, scheduler, stop = cluster.with_workers(1), cluster.scheduler.pid, int(getattr(signal, how))
    monkeypatch.setattr(workers, "PATIENCE", 3)

    def rule(m):
        if m.weights["training"] == 2:
            os.kill(scheduler, stop)

    with pytest.warns(crewlab.CrewlabWarning, match="2 of 3 cells failed"):
        table = crewlab.sweep(DATA, weights=GRID, rules=[rule], dask=address, out=tmp_path)
    assert table.status[0] == "optimal" and table.error[1:].str.contains(f"{address} was lost").all()
    assert len(list((tmp_path / "cells").iterdir())) == 1


def test_a_policy_and_a_scheduler_give_the_same_numbers_as_here(cluster):
    data = toy("ijk", {"a": (0, 10), "b": (12, 14), "c": (2, 6), "d": (16, 20)})
    address, plan = cluster.with_workers(1), crews(a="i", b="i", c="j", d="i")

    def patient(briefing):
        if (briefing.news.hours > 6).any():
            return crewlab.repair(briefing.squadron, briefing.plan, now=briefing.now)

    def in_turn(squadron, seed):
        return crews(**{name: "ijk"[k % (2 + seed)] for k, name in enumerate(squadron.flights.flight.sort_values())})

    late = pd.DataFrame({"scenario": ["waited out", "repaired"], "event": "delay", "flight": "a", "hours": [5, 9]})
    replay = {"recovery": patient, "scenarios": late}
    here, there = (crewlab.simulate(data, plan, **replay, **where).runs for where in ({}, {"dask": address}))
    assert here.changes.any() and here.pd_hours.any() and here.equals(there)

    found = crewlab.compare(data, {"mine": in_turn}, seeds=[0, 1], simulations={"replay": replay}, dask=address)
    for seed, runs in found.runs.query("source == 'replay'").groupby("seed"):
        here = crewlab.simulate(data, in_turn(data, seed), **replay).runs
        assert runs.groupby("metric").value.agg(list).to_dict() == here.to_dict("list")
    assert found.runs.query("metric == 'broken_rules'").value.tolist() == [1, 0]
