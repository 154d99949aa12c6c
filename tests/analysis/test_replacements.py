"""Who could take a seat, and why the others cannot."""

import pytest

import crewlab
from crewlab import InputError
from tests.cases import away, flight, need, schedule, squadron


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


@pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
def test_advice_on_one_seat():
    data = squadron("b c1 c2", [flight(name, 24 * k, 24 * k + 10) for k, name in enumerate("fgh")])
    tired = schedule("f C c1", "g C c1", "h C c1")
    assert crewlab.replacements(data, tired, "h", "c1", settings={"flying_limits": "7:15"}).can.all()
    data = squadron("c1 c2", [flight("f", 0, 4, max_crew=2)])
    assert crewlab.replacements(data, schedule("f C c1", "f extra c2"), "f", "c1").can.all()
