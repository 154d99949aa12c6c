"""A plan remembers its disruptions."""

import pandas as pd
import pytest

import crewlab
from crewlab import examples
from tests.cases import at, crews, events, out, squadron
from tests.plans.test_load import THREE_WEEKS, WEEK, moved

pytestmark = pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")


def test_disruptions_are_remembered_once_and_the_data_has_the_last_word(tmp_path):
    data = squadron("b c", THREE_WEEKS)
    late = events({"event": "delay", "flight": "g", "hours": 100}, out("b", 2 * WEEK, 3 * WEEK))
    repaired = crewlab.repair(data, crewlab.solve(data, weeks=1), late)
    typed_in = data.replace(flights=repaired.squadron.flights)
    for given in (data, repaired.squadron, typed_in):
        extended = crewlab.solve(given, start=at(WEEK), fixed=repaired)
        assert extended.squadron == repaired.squadron and crews(extended)["h"] == "b"
    assert crewlab.repair(moved(data, "g", 2), repaired).squadron.flights.end[1] == at(86)
    back = crewlab.write_squadron(repaired.squadron.replace(unavailability=None), tmp_path / "back.xlsx")
    assert crewlab.repair(back, repaired).squadron.unavailability.empty


@pytest.mark.parametrize(
    "event", [{"event": "delay", "flight": "a", "hours": 24}, {"event": "exclude", "flight": "b", "pilot": "i"}]
)
def test_a_disruption_that_is_taken_back_and_reported_again_is_kept(event):
    squadron, report = examples.toy("ij", {"a": (8, 20), "b": (40, 44)}), pd.DataFrame([event])
    first = crewlab.repair(squadron, crewlab.solve(squadron, fixed=examples.crews(a="i", b="i")), report)
    taken_back = first.squadron.replace(flights=squadron.flights, exclusions=None)
    again = crewlab.repair(taken_back, crewlab.repair(taken_back, first), report)
    assert crewlab.repair(taken_back, again).squadron == again.squadron != taken_back
