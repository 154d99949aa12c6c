"""Options side by side, replacements, and suggested weights."""

import random
from itertools import permutations

import pandas as pd
import pytest

import crewlab
from crewlab import InputError
from crewlab.analysis.state import load
from crewlab.analysis.terms import score, term_totals
from crewlab.settings import Settings
from tests.cases import away, crews, events, flight, need, out, schedule, squadron


def test_options_are_distinct_legal_and_undominated(sample, sample_week, tmp_path):
    busiest = sample_week.schedule.pilot.value_counts().index[0]
    options = crewlab.repair_options(sample, sample_week.schedule, events(out(busiest, 0, 168)))
    scores = options.table[["changes", "overqualification", "training"]] * [-1, 1, 1]
    assert len(options) >= 3 and options.table.changes.is_monotonic_increasing
    assert not any((a >= b).all() for a, b in permutations(scores.to_numpy(), 2))
    assert all(crewlab.check(option.squadron, option.schedule).violations.empty for option in options)
    options.write(tmp_path)
    assert (
        len(pd.read_csv(tmp_path / "options.csv")) == len(list(tmp_path.glob("option_*/changes.csv"))) == len(options)
    )


def test_replacements_are_ranked_and_the_others_explained():
    flights = [flight("f", 0, 4, "B", trains="s"), flight("g", 2, 3)]
    tables = {"unavailability": [away("b3", 0, 9, reason="leave")], "training": [need("a1", "s", 2)]}
    data, plan = squadron("a1 a2 b1 b2 b3 b4 c", flights, **tables), schedule("f B b1", "g C b4")
    table = crewlab.replacements(data, plan, "f", "b1").set_index("pilot")
    assert table.objective[table.can].to_dict() == {"a1": 1.5, "b2": 0, "a2": -0.5}
    assert list(table.index[:3]) == ["a1", "b2", "a2"] and table.training["a1"] == 2
    assert table.reason[~table.can].tolist() == ["leave until 05 Jan 09:00", "on g", "C is not eligible for B"]
    limited = crewlab.replacements(data, plan, "f", "b1", candidate="b2", settings={"flying_limits": "1:3"})
    assert len(limited) == 1 and "the limit is 3 h" in limited.reason[0]
    assert crewlab.replacements(data, schedule("f B", "g C b4"), "f").can.sum() == 4
    with pytest.raises(InputError, match="nearest is 'b1'"):
        crewlab.replacements(data, plan, "f", "b2")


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


def test_a_term_counted_alone_has_its_value_in_the_whole_score(sample, sample_week):
    state, settings = load(sample, sample_week), Settings.read({"buffer_hours": 48, "slip_fraction": 0.5})
    whole = score(state.crewing, state.windows(), settings).sum()
    alone = {name: term_totals(state.crewing, state.windows(), settings, [name])[name] for name in whole.index}
    assert alone == pytest.approx(whole.to_dict()) and all(whole[["buffer", "expected_changes", "seat_cover"]])
