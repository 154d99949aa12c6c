"""Sweeps, on local processes and on Dask."""

import importlib
import os
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import crewlab
from crewlab.examples import toy
from crewlab.experiments import jobs, workers
from tests.conftest import ROOT

GRID = {"overqualification": 1, "training": [0, 1, 2]}


@pytest.mark.usefixtures("without_workers")
def test_the_command_makes_one_tidy_table(cli, sample, tmp_path):
    words = ("--weight", "overqualification=1", "training=0,2", "--set", "buffer_hours=5,9", "--seeds", 0, 1)
    status, _ = cli("sweep", ROOT / "data/sample", tmp_path / "absent", "--out", tmp_path, "--weeks", 1, *words)
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert status == 1 and table.status.value_counts().to_dict() == {"optimal": 8, "failed": 8}
    direct = crewlab.solve(sample, weights={"overqualification": 1, "training": 2}, weeks=1)
    assert table.query("weight_training == 2").objective.dropna().tolist() == pytest.approx([direct.objective] * 4)


def test_a_failed_or_dead_cell_loses_no_other(sample):
    def rule(m):
        if m.weights["training"] == 0:
            os._exit(1)
        if m.weights["training"] == 1:
            raise ValueError("no")

    with pytest.warns(crewlab.CrewlabWarning, match="2 of 3 cells failed"):
        table = crewlab.sweep(sample, weights=GRID, rules=[rule], weeks=1, workers=1)
    assert list(table.status) == ["failed", "failed", "optimal"] and table.error[1] == "ValueError: no"
    assert "the worker died" in table.error[0]


def test_an_interrupted_sweep_resumes_and_a_changed_one_does_not(sample, tmp_path, monkeypatch):
    solved, budget = [], [2]

    def in_process(function, waiting, _):
        for key, arguments in waiting.items():
            if len(solved) == budget[0]:
                raise KeyboardInterrupt
            solved.append(key)
            yield key, function(*arguments)

    def run(most=9, data=sample):
        rules = [lambda m: m.addConstr(m.x.sum("P01", "*") <= most)]
        return crewlab.sweep(data, weights=GRID, rules=rules, weeks=1, out=tmp_path)

    monkeypatch.setattr(workers, "on_processes", in_process)
    with pytest.raises(KeyboardInterrupt):
        run()
    budget[0] = 99
    assert set(run().status) == {"optimal"} and len(solved) == 3
    run(most=0)
    run(data=sample.replace(training=None))
    assert len(solved) == 9


def test_on_a_dask_cluster(sample, tmp_path):
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    dask, address = Path(sys.executable).with_name("dask"), f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", str(port)], *[["worker", address, "--nthreads", "1", "--no-nanny"]] * 2]
    children = [subprocess.Popen([dask, *words, *local], cwd=tmp_path, stderr=subprocess.DEVNULL) for words in commands]

    def process(m):
        if m.weights["training"] == 0:
            raise ValueError("no")
        return os.getpid()

    try:
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        options = {"weights": GRID | {"process": 0}, "terms": {"process": process}, "seeds": range(4), "weeks": 1}
        with pytest.warns(crewlab.CrewlabWarning, match="4 of 12"):
            table = crewlab.sweep(sample, dask=address, **options)
    finally:
        for child in children:
            child.kill()
            child.wait()
    assert set(table.process.dropna()) == {child.pid for child in children[1:]}
    assert table.objective[4] == pytest.approx(crewlab.solve(sample, weeks=1).objective)


HELPER = """
MOST = 9


class Cap:
    most = 9

    def __init__(self):
        self.extra = 0

    def __call__(self, m):
        m.addConstr(m.x.sum() <= self.most + self.extra)


def most():
    return 9
"""


def test_a_sweep_never_returns_a_stale_cell(tmp_path, monkeypatch):
    (tmp_path / "my_helper.py").write_text(HELPER)
    monkeypatch.syspath_prepend(tmp_path)
    helper, data = importlib.import_module("my_helper"), toy("ij", {"f": (0, 1), "g": (2, 3), "h": (4, 5)})
    cap = helper.Cap()

    def rule(m):
        m.addConstr(m.x.sum() <= min(helper.MOST, helper.most()))

    def run(**options):
        return crewlab.sweep(data, rules=[rule, cap], out=tmp_path, workers=1, **options).iloc[0]

    first = run()
    assert first.open_seats == 0 and run().seconds == first.seconds and run(force=True).seconds != first.seconds
    for owner, name, value in (
        (helper, "MOST", 2),
        (helper.Cap, "most", 1),
        (cap, "extra", -9),
        (helper, "most", lambda: 2),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, value)
            assert run().open_seats == crewlab.solve(data, rules=[rule, cap]).summary["open_seats"] > 0
    monkeypatch.setattr(crewlab.limits, "MODEL_SIZE", 2)
    with pytest.warns(crewlab.CrewlabWarning, match="1 of 1 cells failed"):
        assert "over the limit of 2" in run().error


@pytest.mark.usefixtures("without_workers")
def test_unknown_inputs_are_solved_again_unless_vouched_for(tmp_path):
    path, data = tmp_path / "most.txt", toy("ij", {"f": (0, 1), "g": (2, 3)})
    name = str(path)

    def rule(m):
        m.addConstr(m.x.sum() <= int(Path(name).read_text()))

    def run(most, **options):
        path.write_text(str(most))
        return crewlab.sweep(data, rules=[rule], out=tmp_path, workers=1, **options).open_seats[0]

    assert run(2) == 0
    with pytest.warns(crewlab.CrewlabWarning, match="solved again.*pathlib"):
        assert run(1) == 1
    assert [run(2, version=1), run(1, version=1), run(1, version=2)] == [0, 0, 1]


def at_most(n):
    def rule(m):
        m.addConstr(m.x.sum() <= n)

    return rule


@pytest.mark.usefixtures("without_workers")
def test_a_version_neither_merges_nor_hides_functions_of_one_name(tmp_path):
    data = toy("ij", {"f": (0, 1), "g": (2, 3)})

    def open_seats(*caps):
        formulations = {f"entry {k}": {"rules": [at_most(n)]} for k, n in enumerate(caps)}
        options = {"seeds": [0], "simulations": {}, "version": "1", "out": tmp_path, "workers": 1}
        with pytest.warns(crewlab.CrewlabWarning, match="differ in their open seats"):
            return list(crewlab.compare(data, formulations, **options).metric("open_seats")["mean"])

    assert open_seats(1, 2) == [1, 0]
    assert open_seats(2, 0) == [0, 2]


def test_a_new_process_reuses_the_cells_of_the_same_data_in_another_folder(sample, tmp_path):
    def seconds(seed):
        crewlab.write_squadron(sample, tmp_path / seed)
        words = ["sweep", tmp_path / seed, "--out", tmp_path / "out", "--weeks", "1"]
        command = [Path(sys.executable).with_name("crewlab"), *words]
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed}, check=True, capture_output=True)
        return pd.read_csv(tmp_path / "out/sweep.csv").seconds[0]

    assert seconds("1") == seconds("2") and len(list((tmp_path / "out/cells").iterdir())) == 1


def test_the_cells_of_a_worker_with_other_software_are_not_stored(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "_software", lambda: "edited here")
    with pytest.warns(crewlab.CrewlabWarning, match="another crewlab or solver"):
        table = crewlab.sweep(toy("i", {"f": (0, 1)}), out=tmp_path, workers=1)
    assert table.status[0] == "optimal" and not (tmp_path / "cells").exists()
