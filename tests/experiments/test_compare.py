"""Formulations on the same draws, with intervals that cover the seeds as well."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import crewlab
from crewlab import InputError
from crewlab.experiments import workers
from crewlab.experiments.comparison import estimate
from crewlab.views.labels import label_points
from tests.conftest import ROOT

BASELINE = {"overqualification": 1, "training": 1}


@pytest.mark.usefixtures("without_workers")
def test_the_same_draws_paired_differences_and_resuming(sample, tmp_path, monkeypatch):
    def first_pilot(m):
        return m.x.sum("P01", "*")

    formulations = {
        "Baseline": {},
        "Wary": {"weights": BASELINE | {"expected_delay": 1}, "settings": {"delay_hours": 40}},
        "Own": {"weights": BASELINE | {"first_pilot": 5}, "terms": {"first_pilot": first_pilot}},
    }
    simulations = {"wait": {"replications": 30}, "repair": {"option": 2, "replications": 2}}
    options = {"weeks": 1, "seeds": [0, 1], "simulations": simulations, "out": tmp_path, "baseline": "Wary"}
    found = crewlab.compare(sample, formulations, **options)
    drawn, late = found.metric("npd_hours", "wait"), found.metric("pd_hours")
    assert (drawn[["difference", "difference_low", "difference_high"]] == 0).all(axis=None) and (
        drawn.low < drawn.high
    ).all()
    assert list(late.difference) == pytest.approx(list(late["mean"] - late["mean"]["Wary"]))
    by_hand = [crewlab.simulate(sample, crewlab.solve(sample, weeks=1, seed=seed), replications=30) for seed in (0, 1)]
    assert late["mean"]["Baseline"] == pytest.approx(np.mean([each.runs.pd_hours for each in by_hand]))
    assert found.metric("first_pilot")["mean"]["Own"] > 0 and len(found.plot().containers) == 3

    def nothing_left(function, jobs, count):
        assert not jobs
        yield from ()

    monkeypatch.setattr(workers, "on_processes", nothing_left)
    again = crewlab.compare(sample, formulations, **options)
    pd.testing.assert_frame_equal(again.table, found.table)


@pytest.mark.usefixtures("without_workers")
def test_the_interval_covers_both_kinds_of_variation():
    rng = np.random.default_rng(0)
    for by_seed, by_draw in ((1, 0.1), (0.1, 3), (1, 3)):
        grids = (by_seed * rng.normal(size=(4, 1)) + by_draw * rng.normal(size=30) for _ in range(1000))
        covered = np.mean([found.low <= 0 <= found.high for found in map(estimate, grids)])
        assert 0.91 <= covered <= 0.99


@pytest.mark.parametrize(
    ("formulations", "options", "message"),
    [
        ({"a": {"weights": {"bufer": 1}}}, {}, "the nearest is 'buffer'"),
        ({"a": {}}, {"baseline": "b"}, "unknown baseline"),
        ({"a": {}}, {"simulations": {"x": {"replicatons": 3}}}, "the nearest is 'replications'"),
        ({}, {}, "needs a squadron, a formulation"),
    ],
)
@pytest.mark.usefixtures("without_workers")
def test_mistakes_are_named_before_any_work(sample, formulations, options, message):
    with pytest.raises(InputError, match=message):
        crewlab.compare(sample, formulations, **options)


def test_the_command(cli, tmp_path):
    named = ["--formulation", "Plain", "--formulation", "Careful: buffer=2 buffer_hours=20"]
    flags = ["--weight", "training=1", "--weeks", 1, "--seeds", 0, 1, "--replications", 50, "--out", tmp_path]
    status, text = cli("compare", ROOT / "data/sample", *named, *flags)
    late = pd.read_csv(tmp_path / "comparison.csv").query("metric == 'pd_hours'").set_index("formulation")
    assert status == 0 and "pd_hours" in text and late.difference["Careful"] < 0


@pytest.mark.usefixtures("without_workers")
def test_points_that_coincide_share_a_label():
    ax = Figure().subplots()
    points = [(0, 0, "1"), (100, 5, "2"), (101, 5, "10")]
    ax.plot([x for x, _, _ in points], [y for _, y, _ in points])
    label_points(ax, points)
    assert [text.get_text() for text in ax.texts] == ["1", "2, 10"]
