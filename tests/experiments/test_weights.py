"""Weights that are suggested from the squadron, or inferred from choices."""

import random

import pandas as pd
import pytest

import crewlab
from tests.cases import crews, flight, need, squadron


def test_suggested_weights_follow_backlog_and_popups():
    def flies(needed, popups):
        data = squadron("a c", [flight("f", 0, 1, trains="s")], training=[need("a", "s", needed)])
        return crews(crewlab.solve(data, weights=crewlab.suggest_weights(data, popups_per_week=popups).weights))["f"]

    assert [flies(1, 0), flies(1, 0.5), flies(4, 0.5)] == ["a", "c", "a"]


def test_weights_inferred_from_options_predict_other_choices():
    rng, hidden = random.Random(0), pd.Series({"changes": 1, "overqualification": 6, "training": 0.3})

    def choice():
        rows = [[-rng.randrange(2, 20), -rng.uniform(10, 14), rng.randrange(40, 100)] for _ in range(5)]
        options = pd.DataFrame(rows, columns=hidden.index)
        return options, int((options @ hidden).argmax())

    fitted = [(options.to_dict("records"), taken) for options, taken in (choice() for _ in range(40))]
    found = crewlab.infer_weights(fitted)
    hits = [(options @ pd.Series(found.weights)).argmax() == taken for options, taken in (choice() for _ in range(100))]
    assert found.explained == 1 and sum(hits) >= 95
    worst = [(options, int((pd.DataFrame(options) @ hidden).argmin())) for options, _ in fitted[:10]]
    assert crewlab.infer_weights(fitted + worst).explained <= 0.8


def test_weights_inferred_from_a_schedule_reproduce_other_weeks(sample):
    hidden = {"overqualification": 7, "training": 1}
    found = crewlab.infer_weights(schedules=[(sample, crewlab.solve(sample, weights=hidden, weeks=3, gap=0).schedule)])
    assert found.explained == 1
    misses = 0
    for start in ("2032-02-02", "2032-02-09", "2032-02-16"):
        best, ours, default = (
            crewlab.solve(sample, weights=weights, start=start, weeks=1, gap=0).terms[list(hidden)] @ pd.Series(hidden)
            for weights in (hidden, found.weights, None)
        )
        assert ours == pytest.approx(best)
        misses += default < best - 1e-6
    assert misses
