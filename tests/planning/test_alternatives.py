"""Several repairs side by side."""

from itertools import permutations

import pandas as pd

import crewlab
from tests.cases import events, out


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
