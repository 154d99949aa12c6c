"""A squadron that is written and read back is unchanged."""

import tempfile
import warnings
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crewlab
from tests.cases import at, flight, random_squadron, squadron
from tests.io.test_reader_fuzzed import NAMES

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=60)


@SEEDED
@given(st.lists(NAMES, min_size=1, max_size=5, unique=True), NAMES, st.floats(0, 99), st.integers(1, 10**6))
def test_writing_and_reading_back_changes_nothing(names, note, hours, minute):
    data = squadron(
        [{"pilot": name, "qualification": "C", "name": f"{note}\n{name}", "Remarks": note} for name in names],
        [flight(name, minute / 60, minute / 30, rest_hours=hours, type=note) for name in names],
        unavailability=[{"pilot": names[0], "start": at(0), "end": at(24), "reason": note}],
        requests=[{"pilot": names[-1], "flight": names[0], "value": -hours}],
    )
    assert list(data.pilots.pilot) == names
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        for name in ("folder", "book.xlsx"):
            again = crewlab.read_squadron(crewlab.write_squadron(data, Path(scratch, name)))
            for table in data.tables:
                pd.testing.assert_frame_equal(again.tables[table], data.tables[table], check_exact=True)


@pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
@pytest.mark.parametrize("seed", range(4))
def test_random_squadrons_round_trip(seed, tmp_path):
    for data in (random_squadron(seed, types=True), crewlab.generate(9, 2, seed=seed, loadmasters=3)):
        for name in ("folder", "book.xlsx"):
            assert crewlab.read_squadron(crewlab.write_squadron(data, tmp_path / name, overwrite=True)) == data
